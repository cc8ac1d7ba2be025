"""Markovian rates that stand in for an infection law with memory.

With δ the recovery rate, L(u) = E[exp(−uT)] for a gap T, S(u) = (1 − L(u))/u and c = L(δ) + (1 − L(δ))/⟨k⟩:

    λ_mf     = δ·E[M], where M is the number of firings in one infectious period
    λ_app    = [L(δ) − c·L(2δ)] / [S(δ) − c·S(2δ)]
    φ_app(τ) = Ψ(τ)·exp(−δτ)·(1 − c·exp(−δτ)) / [S(δ) − c·S(2δ)]

λ_app is Eq. (12) of Starnini, Gleeson and Boguñá, Phys. Rev. Lett. 118, 128301 (2017). Its two differences
are rearranged here into sums of positive terms, because they cancel for short gaps.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from epidash.arrays import Floats
from epidash.errors import InputError, number_above
from epidash.laws import MEAN_RANGE, Law
from epidash.model import MAX_FIRINGS, Model
from epidash.theory.ansatz import ansatz_integral
from epidash.theory.integrals import Laplace, Transforms
from epidash.theory.renewal import first_firing_chance, mean_firings


def why_lambda_app_undefined(model: Model) -> str | None:
    """A sentence that says why the model has no λ_app, or None if it has one."""
    _check_model(model)
    reasons = []
    if model.recovery.erlang_stages != 1:
        reasons.append("recovery is not exponential")
    if model.rule != "renewal":
        reasons.append("the rule is not renewal")
    if model.immunity is not None:
        reasons.append("there is immunity")
    return f"λ_app is not defined here, because {' and '.join(reasons)}." if reasons else None


def lambda_app(model: Model, *, mean_degree: float) -> float:
    """The rate of the Markovian epidemic that matches this one at low prevalence.

    It needs exponential recovery, the renewal rule and no immunity. A mean degree below 1 counts as 1,
    since both ends of an active link have at least that link.
    """
    _require_lambda_app(model)
    transforms = Laplace(model.infection)(1 / model.recovery.mean)
    return _apparent(transforms, _other_links(mean_degree)) / model.recovery.mean


def lambda_mf(model: Model) -> float:
    """The mean-field rate: a link's mean number of firings in one infectious period, over its mean length.

    Mean field takes the neighbour to be always susceptible. So immunity plays no part, `reset` restarts
    the clock at each firing just as `renewal` does, and `single` counts the first firing only.
    """
    _check_model(model)
    count = first_firing_chance if model.rule == "single" else mean_firings
    return count(model.infection, model.recovery) / model.recovery.mean


def phi_app(model: Model, tau: ArrayLike, *, mean_degree: float) -> Floats:
    """The density of the ages τ of active links at low prevalence, defined wherever λ_app is."""
    _require_lambda_app(model)
    try:
        ages = np.asarray(tau, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"tau must be an age or an array of ages, not {tau!r}.") from None
    rate, others = 1 / model.recovery.mean, _other_links(mean_degree)
    transforms = Laplace(model.infection)(rate)
    exponent = -rate * np.maximum(ages, 0)
    # 1 − c·e is written (1 − e) + (1 − c)·e.
    shape = np.exp(exponent) * (others * transforms.late * np.exp(exponent) - np.expm1(exponent))
    return (ages >= 0) * rate * model.infection.survival(ages) * shape / _active_time(transforms, others)


def lambda_ansatz(model: Model, *, prevalence: float) -> float:
    """The rate from the exponential ansatz, Eqs. (16) and (18) of the paper's supplement.

    It is NaN for a discrete law, which has no hazard, and for a NaN prevalence. A steeply rising hazard
    makes it enormous, and inf once that passes the range of a double.
    """
    if reason := why_lambda_app_undefined(model):
        raise InputError(reason.replace("λ_app", "The exponential ansatz") + " Use the measured λ_eff.")
    if isinstance(prevalence, float) and math.isnan(prevalence):
        return math.nan
    if not 0 <= number_above("prevalence", prevalence, -math.inf) <= 1:
        raise InputError(f"prevalence must be between 0 and 1, not {prevalence!r}.")
    if model.infection.atoms is not None:
        return math.nan
    return ansatz_integral(model.infection, 1 / model.recovery.mean, float(prevalence))


def mean_gap_for(law: Law, *, lambda_app: float, mean_degree: float, recovery_mean: float = 1.0) -> float:
    """The mean to give `law` (its own is ignored) so that λ_app takes the wanted value.

    For a law with well separated clusters of gaps, several means can do so. The longest is returned.
    """
    if not isinstance(law, Law):
        raise InputError(f"law must be a law such as epidash.Weibull(shape=0.5), not {law!r}.")
    period = number_above("recovery_mean", recovery_mean)
    wanted, others = number_above("lambda_app", lambda_app) * period, _other_links(mean_degree)
    shortest, longest = (math.log(mean / period) for mean in MEAN_RANGE)
    unreachable = f"No {law.title} law of this shape gives λ_app = {lambda_app:g}: "
    too_weak = InputError(unreachable + f"its mean would be above {MEAN_RANGE[1]:g}. Choose a higher rate.")
    too_strong = InputError(
        unreachable + f"a link would fire over {MAX_FIRINGS:.0f} times in one infectious period. "
        "Choose a lower rate, or a less bursty law."
    )
    if law.erlang_stages == 1:
        if not 1 / MEAN_RANGE[1] <= lambda_app <= MAX_FIRINGS / period:
            raise too_strong if wanted > MAX_FIRINGS else too_weak
        return 1 / float(lambda_app)
    laplace = Laplace(law.with_mean(1.0))

    def excess(log_mean: float) -> float:
        return _log(_apparent(laplace(math.exp(log_mean)), others)) - math.log(wanted)

    def bound_excess(log_mean: float) -> float:
        """λ_app is at most 2δL/(1 − L)², and that falls steadily as the mean grows."""
        transforms = laplace(math.exp(log_mean))
        return _log(2 * transforms.early) - 2 * _log(transforms.late) - math.log(wanted)

    high, stride = 0.0, 1.0
    while bound_excess(high) > 0:
        if high >= longest:
            raise too_weak
        high, stride = min(high + stride, longest), 2 * stride
    stride = 0.25 if law.atoms is not None else 1.0
    while excess(high - stride) < 0:
        high -= stride
        if high < shortest or _fires_too_often(laplace(math.exp(high))):
            raise too_strong
        if law.atoms is None:
            stride = min(2 * stride, 8)
    log_mean = _falling_root(excess, high - stride, high)
    if _fires_too_often(laplace(math.exp(log_mean))):
        raise too_strong
    return period * math.exp(log_mean)


def _falling_root(function: Callable[[float], float], low: float, high: float) -> float:
    """The Illinois method. Importing scipy.optimize would cost 20 times what the whole search does."""
    above, below, last_side = function(low), function(high), 0
    for _ in range(200):
        middle = low + (high - low) * above / (above - below)
        value = function(middle)
        if abs(value) < 1e-13 or high - low < 1e-13:
            break
        if value > 0:
            low, above, below, last_side = middle, value, below / (2 if last_side > 0 else 1), 1
        else:
            high, below, above, last_side = middle, value, above / (2 if last_side < 0 else 1), -1
    return middle


def _log(value: float) -> float:
    return math.log(max(value, 5e-324))


def _fires_too_often(transforms: Transforms) -> bool:
    return transforms.early > MAX_FIRINGS * transforms.late


def _other_links(mean_degree: float) -> float:
    """1 − 1/⟨k⟩, so that 1 − c is this times 1 − L(δ)."""
    return 1 - 1 / max(number_above("mean_degree", mean_degree), 1.0)


def _active_time(transforms: Transforms, others: float) -> float:
    """δ·[S(δ) − c·S(2δ)]."""
    one_minus_c = others * transforms.late
    return one_minus_c * transforms.late + (1 - one_minus_c) * transforms.late_late / 2


def _apparent(transforms: Transforms, others: float) -> float:
    """λ_app/δ."""
    infections = transforms.early_late + others * transforms.late * transforms.early_early
    return infections / _active_time(transforms, others)


def _check_model(model: Model) -> None:
    if not isinstance(model, Model):
        raise InputError(f"model must be an epidash.Model, such as Model(infection=law), not {model!r}.")


def _require_lambda_app(model: Model) -> None:
    if reason := why_lambda_app_undefined(model):
        raise InputError(f"{reason} Use the measured λ_eff instead.")

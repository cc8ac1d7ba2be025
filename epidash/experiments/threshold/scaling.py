"""The finite-size scaling laws, fitted together so that they share λ_c and the exponents.

    P(λ_c), P_p      ~ X^(−β/ν⊥)
    λ_p − λ_c, width ~ X^(−1/ν⊥)
    ⟨Tⁿ⟩_p           ~ X^(γ_n/ν⊥)

The shift λ_p − λ_c is only about half the peak's width, too small to fix ν⊥ alone, hence the width's law.
Each law has its own amplitude, and its own leading correction: in 1/L for a side, and otherwise in proportion
to the peak's width, which is about 1/√N.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from epidash.arrays import Floats
from epidash.experiments.threshold.peaks import SizeFit

LAWS = ("critical_probability", "peak_probability", "shift", "width", "square_lifetime", "lifetime")
_SHIFT = LAWS.index("shift")
# Later corrections are left out, so no size is trusted further than this, however many runs it has.
_MODEL_ERROR = 0.005


@dataclass(frozen=True)
class Scaling:
    """`estimates` holds λ_c, β, ν⊥ and δ, each for the data and then for each resample.

    `fitted` is by size and law, as `measured` is; `powers` is by law.
    """

    fits: Sequence[SizeFit]
    estimates: Floats
    powers: Floats
    fitted: Floats
    chi_square: float
    freedom: int


def measured(fit: SizeFit, log_threshold: float) -> Floats:
    """By law and resample: the logarithm of each quantity, but for the shift, which may have either sign."""
    peak = fit.square_lifetime
    return np.array(
        [
            fit.probability.log_at(log_threshold),
            fit.probability.log_at(peak.log_rate),
            np.expm1(peak.log_rate - log_threshold),
            np.log(peak.width),
            peak.log_height,
            fit.lifetime.log_height,
        ]
    )


def fit_scaling(fits: Sequence[SizeFit], *, low_dimensional: bool) -> Scaling:
    """Generalised least squares. Each resample is refitted by one Gauss–Newton step from the best fit."""
    laws = len(LAWS) if low_dimensional else len(LAWS) - 1  # ⟨T⟩_p is a power law only in low dimensions
    sizes = np.array([fit.size for fit in fits], dtype=float)
    log_size = np.log(sizes / sizes[-1])[:, None]
    widths = np.array([fit.square_lifetime.width[0] for fit in fits])
    narrowing = -np.polyfit(log_size[:, 0], np.log(widths), 1)[0]
    correction = (sizes[0] / sizes)[:, None] ** (1 if low_dimensional else np.clip(narrowing, 0.25, 1))
    units = np.where(np.arange(laws) == _SHIFT, widths[:, None], 1.0)

    @functools.cache
    def observed(log_threshold: float) -> Floats:
        return np.array([measured(fit, log_threshold)[:laws] for fit in fits]) / units[..., None]

    # The parameters are ln λ_c, β/ν⊥, 1/ν⊥, γ_2/ν⊥, γ_1/ν⊥, and each law's amplitude and correction.
    def powers(parameters: Floats) -> Floats:
        return (parameters[[1, 1, 2, 2, 3, 4]] * [-1, -1, -1, -1, 1, 1])[:laws]

    def predicted(parameters: Floats) -> Floats:
        amplitudes, corrections = parameters[5:].reshape(2, laws)
        level, growth = amplitudes + corrections * correction, powers(parameters) * log_size
        values = level + growth
        values[:, _SHIFT] = widths[-1] * level[:, _SHIFT] * np.exp(growth[:, _SHIFT])
        return values

    def residuals(parameters: Floats, weights: Floats, resamples: int | None = 1) -> Floats:
        misses = observed(parameters[0])[..., :resamples] - (predicted(parameters) / units)[..., None]
        return np.concatenate(weights @ misses)

    best = np.zeros(5 + 2 * laws)
    best[0], best[2] = fits[-1].square_lifetime.log_rate[0], narrowing
    for _ in range(2):  # the weights depend a little on λ_c
        weights = _weights(observed(best[0]))
        with np.errstate(over="ignore", invalid="ignore"):
            solution = least_squares(
                lambda parameters, weights: residuals(parameters, weights)[:, 0],
                best,
                args=(weights,),
                x_scale=np.r_[widths[-1], np.ones(best.size - 1)],
                max_nfev=50,
            )
        best = solution.x
    misses = residuals(best, weights, None)
    refitted = best[:, None] - np.linalg.pinv(solution.jac, 1e-10) @ (misses - misses[:, :1])
    return Scaling(
        fits,
        _estimates(refitted, low_dimensional),
        powers(best),
        predicted(best),
        2 * solution.cost,
        len(misses) - best.size + (not low_dimensional),
    )


def _weights(observed: Floats) -> Floats:
    """For each size, the matrix that makes its errors independent and of unit variance.

    Scaling makes the sizes' covariances alike up to a factor, and pooling them steadies the weights.
    """
    covariances = np.array([np.cov(laws[:, 1:]) for laws in observed])
    factors = np.exp(np.log(np.einsum("sii->si", covariances) + 1e-30).mean(axis=1))[:, None, None]
    pooled = factors * (covariances / factors).mean(axis=0)
    return np.linalg.inv(np.linalg.cholesky(pooled + _MODEL_ERROR**2 * np.eye(observed.shape[1])))


def _estimates(parameters: Floats, low_dimensional: bool) -> Floats:
    log_threshold, decay, narrowing, second, first = parameters[:5]
    with np.errstate(all="ignore"):
        delta = (second - 2 * first) / (second - first) if low_dimensional else 2 - second / narrowing
        return np.array([np.exp(log_threshold), decay / narrowing, 1 / narrowing, delta])

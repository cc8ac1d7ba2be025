"""The integral behind the exponential ansatz.

With w = δρ/(1 − ρ), h the hazard of the gaps and ∗ for convolution:

    λ_ans = δ ∫ h(τ)·exp(−δτ)·[exp(−wτ) + (w·exp(−wt) ∗ Ψ)(τ) / (1 − L(δ))] dτ

A rising hazard puts the weight where the other factors underflow, so the integrand is built in logarithms.
"""

import numpy as np

from epidash.arrays import Floats
from epidash.laws import Law
from epidash.theory.integrals import Laplace, landmarks


def ansatz_integral(gaps: Law, recovery_rate: float, prevalence: float) -> float:
    transforms = Laplace(gaps)(recovery_rate)
    if prevalence > 1 - 1e-9:
        return recovery_rate * transforms.early / transforms.late  # the convolution becomes Ψ itself
    reinfection = recovery_rate * prevalence / (1 - prevalence)
    shortest, longest = 1e-9 / (recovery_rate + reinfection), 3e3 / recovery_rate
    marks = np.log(np.clip(landmarks(gaps), shortest * 1e-180, longest))
    coarse = np.union1d(np.arange(np.log(shortest), np.log(longest), 0.02), marks)
    fine = np.union1d(coarse, (coarse[1:] + coarse[:-1]) / 2)
    rough, better = (
        _trapezoid(gaps, np.exp(grid), recovery_rate, reinfection, transforms.late) for grid in (coarse, fine)
    )
    return recovery_rate * (better + (better - rough) / 3) if np.isfinite(rough + better) else np.inf


def _trapezoid(gaps: Law, ages: Floats, recovery_rate: float, reinfection: float, late: float) -> float:
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        memory = np.logaddexp(-reinfection * ages, _log_convolution(gaps, ages, reinfection) - np.log(late))
        integrand = np.exp(_log_hazard(gaps, ages) + np.log(ages) - recovery_rate * ages + memory)
        return float(gaps.cumulative_hazard(ages[0]) + np.trapezoid(integrand, np.log(ages)))


def _log_hazard(gaps: Law, ages: Floats) -> Floats:
    """ln h. Where h overflows, it goes on as the power of τ that it last followed."""
    values, log_ages = np.log(gaps.hazard(ages)), np.log(ages)
    overflow = values == np.inf
    if overflow[-1]:
        last = np.flatnonzero(~overflow)[-1]
        power = (values[last] - values[last - 5]) / (log_ages[last] - log_ages[last - 5])
        values[last:] = values[last] + power * (log_ages[last:] - log_ages[last])
    return values


def _log_convolution(gaps: Law, ages: Floats, rate: float) -> Floats:
    """ln (w·exp(−wt) ∗ Ψ) at each age, exact for a Ψ that is linear between them."""
    survival = gaps.survival(np.append(0.0, ages))
    widths = rate * np.diff(ages, prepend=0.0)
    mass = -np.expm1(-widths)
    older = np.where(widths > 1e-4, mass / widths - np.exp(-widths), mass * (0.5 - widths / 12))
    gains = np.log(older * survival[:-1] + (mass - older) * survival[1:])
    return np.logaddexp.accumulate(gains + rate * ages) - rate * ages

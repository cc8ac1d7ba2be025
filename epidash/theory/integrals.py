"""Expectations over a waiting-time law that stay accurate in its far tails."""

import functools
from typing import NamedTuple

import numpy as np

from epidash.arrays import Floats
from epidash.laws import Law

# Panels in ln H, down to the smallest probability that a double holds.
_PANELS = np.concatenate([np.arange(-700.0, -40.0, 4.0), np.arange(-40.0, -4.0), np.arange(-4.0, 6.5, 0.25)])
_LOG_HAZARDS = np.concatenate([np.arange(-40.0, -8.0, 0.5), np.arange(-8.0, 4.0, 0.05)])
# Below this, the part of the lower tail that `Law.quadrature` leaves out is no longer negligible.
_FAINT = 1e-14

_legendre = functools.cache(np.polynomial.legendre.leggauss)


def gauss_points(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre points and weights, one row for each interval between `edges`."""
    points, weights = _legendre(order)
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + points), half * weights


@functools.lru_cache(maxsize=4)
def landmarks(law: Law) -> Floats:
    """Sorted times between which the law's survival function is smooth and changes little."""
    if law.atoms is not None:
        return np.unique(law.atoms)
    return law.inverse_cumulative_hazard(np.exp(_LOG_HAZARDS))


def quadrature_between(law: Law, breaks: Floats) -> tuple[Floats, Floats]:
    """Times and weights for E[f(T)], where f is smooth only between the times `breaks`."""
    if law.atoms is not None:
        return law.quadrature()
    inner = np.log(np.clip(law.cumulative_hazard(breaks), np.exp(_PANELS[0]), np.exp(_PANELS[-1])))
    log_hazards, widths = gauss_points(np.union1d(_PANELS, inner), 8)
    hazards = np.exp(log_hazards.ravel())
    return law.inverse_cumulative_hazard(hazards), widths.ravel() * hazards * np.exp(-hazards)


def poisson_breaks(largest: int) -> Floats:
    """Breaks that resolve e^−x·xⁿ for every n up to `largest`."""
    return np.concatenate([np.exp(np.arange(-36.0, 0.0)), np.arange(1.0, np.sqrt(largest) + 28, 0.5) ** 2])


def mean_survival(law: Law, edges: Floats) -> Floats:
    """The average of Ψ over each interval between `edges`."""
    marks = landmarks(law)
    fine = np.union1d(edges, marks[(marks > edges[0]) & (marks < edges[-1])])
    times, weights = gauss_points(fine, 2)
    areas = np.einsum("ij,ij->i", law.survival(times), weights)
    return np.add.reduceat(areas, np.searchsorted(fine, edges[:-1])) / np.diff(edges)


class Transforms(NamedTuple):
    """With e = exp(−uT), the means of e, 1 − e and their products. None is found by subtraction."""

    early: float  # L(u): the chance that a gap ends before an exponential time of rate u
    late: float  # 1 − L(u)
    early_early: float
    early_late: float
    late_late: float


class Laplace:
    """The transforms of one law, for any number of rates."""

    def __init__(self, law: Law) -> None:
        self._law = law
        self._times, self._weights = law.quadrature()

    def __call__(self, rate: float) -> Transforms:
        transforms = _transforms(rate, self._times, self._weights)
        if transforms.early < _FAINT:
            return _transforms(rate, *quadrature_between(self._law, poisson_breaks(0) / rate))
        return transforms


def _transforms(rate: float, times: Floats, weights: Floats) -> Transforms:
    with np.errstate(over="ignore"):
        exponent = -rate * times
    early, late = np.exp(exponent), -np.expm1(exponent)
    terms = (early, late, early * early, early * late, late * late)
    return Transforms(*(float(np.einsum("i,i", weights, term)) for term in terms))

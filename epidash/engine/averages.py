"""From a meter's totals to estimates with errors."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epidash.arrays import Floats
from epidash.estimate import Estimate

UNKNOWN = Estimate(math.nan, math.nan)
_FEWEST_BATCHES = 8


@dataclass(frozen=True, eq=False)
class Measurements:
    """Averages so far. `lambda_hazard` is None for a law without a hazard."""

    prevalence: Estimate
    lambda_eff: Estimate
    lambda_hazard: Estimate | None
    tau_edges: Floats
    tau_counts: Floats

    def tau_density(self, edges: ArrayLike) -> Floats:
        """φ(τ_ji) on the given bins, normalised over all ages, those outside the bins too."""
        edges = np.asarray(edges, dtype=float)
        below = np.concatenate(([0.0], np.cumsum(self.tau_counts)))
        return np.diff(np.interp(edges, self.tau_edges, below)) / np.diff(edges) / max(below[-1], 1.0)


def error_of_mean(batches: Floats) -> float:
    """The standard error of the mean of consecutive, correlated batches.

    Overlapping batch means fall short by a term in 1/(batch length). Two lengths extrapolate it away
    (a flat-top window), as long as that raises the estimate.
    """
    n = batches.size
    if n < _FEWEST_BATCHES:
        return math.nan
    running = np.concatenate(([0.0], np.cumsum(batches - batches.mean())))

    def variance(length: int) -> float:
        sums = running[length:] - running[:-length]
        return float(sums @ sums) / (length * (n - length) * sums.size)

    short, long = variance(max(n // 32, 1)), variance(2 * max(n // 32, 1))
    return math.sqrt(max(2 * long - short, long))


def mean_prevalence(totals: NDArray[Any], latest: Any, batch: float, elapsed: float, nodes: int) -> Estimate:
    if not elapsed > 0:
        return UNKNOWN
    areas = np.diff(totals["area"])
    value = (latest["area"] - totals["area"][0]) / (elapsed * nodes)
    error = error_of_mean(areas / (batch * nodes)) * math.sqrt(areas.size * batch / elapsed)
    return Estimate(min(max(float(value), 0.0), 1.0), error)


def ratio(totals: NDArray[Any], latest: Any, above: list[str], below: list[str], unit: float) -> Estimate:
    """A product of totals over another, with the error of its linear expansion in the batches."""
    sums = {name: float(latest[name] - totals[name][0]) for name in above + below}
    if not all(sums[name] > 0 for name in below):
        return UNKNOWN
    value = math.prod(sums[name] for name in above) / math.prod(sums[name] for name in below) / unit
    if value == 0:
        return Estimate(0.0, math.nan)
    shares = np.sum([np.diff(totals[name]) / sums[name] * (1 if name in above else -1) for name in sums], 0)
    return Estimate(value, value * shares.size * error_of_mean(shares))

"""Smooth curves through one size's points: Gaussian peaks for ⟨T⟩ and ⟨T²⟩, and a cubic for ln P.

Every array has one entry for the data, followed by one for each bootstrap resample.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import polynomial

from epidash.arrays import Floats
from epidash.experiments.threshold.sampling import ENDEMIC, RUNS, Sample, averages

RESAMPLES = 400
_LEAST_REPLICAS, _LEAST_ENDEMIC = 8, 50
_LEAST_SIGNIFICANCE = 3  # of a peak's curvature, in standard errors


@dataclass(frozen=True)
class Fit:
    """The logarithm of a quantity, as a polynomial in the rate's `place` among the sampled `rates`.

    `coefficients` is by power, then by resample.
    """

    rates: Floats
    coefficients: Floats

    @classmethod
    def through(cls, rates: Floats, values: Floats, degree: int, weights: Floats | None = None) -> Self:
        places = cls(rates, np.zeros(0)).place(rates)
        return cls(rates, np.asarray(polynomial.polyfit(places, np.log(values).T, degree, w=weights), float))

    def place(self, rate: Floats | float) -> Floats:
        """From −1 at the lowest sampled rate to 1 at the highest."""
        return (np.asarray(rate) - self.rates[0]) / self._half_span - 1

    def log_at(self, rate: Floats | float) -> Floats:
        return np.asarray(polynomial.polyval(self.place(rate), self.coefficients, tensor=False), float)

    def curve(self) -> Floats:
        """At the sampled rates, for the data alone."""
        return np.exp(polynomial.polyval(self.place(self.rates), self.coefficients[:, 0]))

    @property
    def _half_span(self) -> float:
        return (self.rates[-1] - self.rates[0]) / 2


class Peak(Fit):
    """A Gaussian, whose `width` is its standard deviation."""

    @property
    def rate(self) -> Floats:
        place = np.clip(self.coefficients[1] / (2 * self._curvature), -1, 1)
        return self.rates[0] + (place + 1) * self._half_span

    @property
    def log_height(self) -> Floats:
        return self.log_at(self.rate)

    @property
    def width(self) -> Floats:
        return self._half_span / np.sqrt(2 * self._curvature)

    @property
    def is_clear(self) -> bool:
        """Whether the curve bends down beyond doubt, and turns inside the window."""
        _, slope, bend = self.coefficients
        return bool(-bend[0] > _LEAST_SIGNIFICANCE * bend[1:].std() and abs(slope[0]) < -1.6 * bend[0])

    @property
    def _curvature(self) -> Floats:
        return np.maximum(-self.coefficients[2], 0.01)  # a rare resample has no peak


@dataclass(frozen=True)
class SizeFit:
    size: int
    probability: Fit
    lifetime: Peak
    square_lifetime: Peak


def fit_size(sample: Sample, resampled: Floats, *, both_peaks: bool) -> SizeFit | str:
    """The curves of one size from `sample.resampled`, or the reason why it has no usable peak."""
    if len(sample.sums) < _LEAST_REPLICAS:
        return "too few runs have finished"
    _, lifetime, square = averages(resampled)
    if not np.all(square[0] > 0):
        return "at some rates no run died out"
    endemic = resampled[..., ENDEMIC]
    if endemic[0].sum() < _LEAST_ENDEMIC or np.count_nonzero(endemic[0]) < 5:
        return "too few runs became endemic"
    shares = np.maximum(endemic, 0.5) / resampled[..., RUNS]
    probability = Fit.through(sample.rates, shares, 3, np.sqrt(endemic[0]))
    first, second = (
        Peak.through(sample.rates, np.where(moment > 0, moment, moment[0]), 2)
        for moment in (lifetime, square)
    )
    if not second.is_clear or (both_peaks and not first.is_clear):
        return f"{'⟨T⟩' if second.is_clear else '⟨T²⟩'} has no clear peak"
    return SizeFit(sample.size, probability, first, second)

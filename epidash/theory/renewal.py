"""E[M], the mean number of times that a link fires in one infectious period R.

M counts the partial sums of gaps that fall strictly before R. With U(t) their expected number before t
(the renewal function), E[M] = E[U(R)]. Exponential gaps, Erlang recovery and discrete gaps have exact
answers. For the rest, the renewal equation is solved on a ladder of grids, each 8 times as coarse as the
last, since both laws may spread over many decades.
"""

import math

import numpy as np
from scipy import special

from epidash.arrays import Floats
from epidash.laws import Law
from epidash.theory.integrals import Laplace, landmarks, mean_survival, poisson_breaks, quadrature_between

# Times this close are one moment, so that three gaps of 0.1 tie with a period of 0.3.
TIE = 1e-11
_MOST_STAGES = 512
_CELLS = 4096
_COARSENING = 8
_MOST_MOMENTS = 2**18


def first_firing_chance(gaps: Law, recovery: Law) -> float:
    """P(T < R)."""
    if gaps.atoms is None and recovery.atoms is not None:
        periods, weights = recovery.quadrature()
        return float(weights @ -np.expm1(-gaps.cumulative_hazard(periods)))
    times, weights = quadrature_between(gaps, recovery.inverse_cumulative_hazard(poisson_breaks(0)[:-2]))
    return float(weights @ recovery.survival(times * (1 + TIE)))


def mean_firings(gaps: Law, recovery: Law) -> float:
    """E[M] for a clock that starts again at each firing."""
    if gaps.erlang_stages == 1:
        return recovery.mean / gaps.mean
    stages = recovery.erlang_stages
    if stages == 1:
        transforms = Laplace(gaps)(1 / recovery.mean)
        return transforms.early / transforms.late
    if stages is not None and stages <= _MOST_STAGES:
        return _firings_in_stages(gaps, stages, stages / recovery.mean)
    horizon = float(recovery.inverse_cumulative_hazard(np.array([40.0]))[0])
    if gaps.atoms is not None and (moments := _firing_moments(gaps, horizon)) is not None:
        times, counts = moments
        return float(counts @ recovery.survival(times * (1 + TIE)))
    return first_firing_chance(gaps, recovery) + _later_firings(gaps, recovery, horizon)


def _firings_in_stages(gaps: Law, stages: int, rate: float) -> float:
    """p[n] is the chance that n stages end within one gap, and u[n] the mean firings in stage n."""
    times, weights = quadrature_between(gaps, poisson_breaks(stages) / rate)
    x, n = np.clip(times, 1e-300 / rate, 1e6 / rate) * rate, np.arange(stages)[:, None]
    p = np.exp(n * np.log(x) - x - special.gammaln(n + 1)) @ weights
    leaves_stage = weights @ -np.expm1(-x)
    u = np.zeros(stages)
    for stage in range(stages):
        u[stage] = (p[stage] + p[stage:0:-1] @ u[:stage]) / leaves_stage
    return float(u.sum())


def _reciprocal_series(series: Floats) -> Floats:
    """The power series 1/series to as many terms, by Newton's doubling."""
    inverse = np.array([1 / series[0]])
    while inverse.size < series.size:
        size = 2 * inverse.size
        known, given = np.fft.rfft(inverse, 2 * size), np.fft.rfft(series[:size], 2 * size)
        inverse = np.fft.irfft(known * (2 - known * given))[:size]
    return inverse[: series.size]


def _firing_moments(gaps: Law, horizon: float) -> tuple[Floats, Floats] | None:
    """The times up to `horizon` at which discrete gaps can fire and the chance of each, unless too many."""
    values, chances = gaps.quadrature()
    values, chances = values[values <= horizon], chances[values <= horizon]
    if values.size == 0:
        return values, chances
    tick = _common_tick(values, horizon / _MOST_MOMENTS)
    if tick is None:
        return _distinct_sums(values, chances, horizon)
    ticks = np.arange(1, int(horizon / tick) + 1, dtype=float)
    if values.size == 1:
        return tick * ticks, chances[0] ** ticks
    series = np.append(1.0, np.zeros(ticks.size + 1))
    np.subtract.at(series, np.rint(values / tick).astype(int), chances)
    return tick * ticks, np.maximum(_reciprocal_series(series)[1:-1], 0)


def _common_tick(values: Floats, smallest: float) -> float | None:
    """The longest time of which all values are whole multiples (Euclid's algorithm, with rounding)."""
    tick = float(values[0])
    while tick >= smallest:
        remainders = np.abs(values - tick * np.rint(values / tick))
        misfits = remainders[remainders > TIE / 10 * values]
        if misfits.size == 0:
            return tick
        # Rounding errors grow from one remainder to the next unless the tick is tied to a given value.
        shorter = float(values[0] / np.rint(values[0] / misfits.min()))
        if shorter >= tick:
            return None
        tick = shorter
    return None


def _distinct_sums(values: Floats, chances: Floats, horizon: float) -> tuple[Floats, Floats] | None:
    generations, work = [(values, chances)], 0
    while generations[-1][0].size:
        times, reach = generations[-1]
        work += times.size * values.size + 100
        if work > _MOST_MOMENTS:
            return None
        times, reach = np.add.outer(times, values).ravel(), np.outer(reach, chances).ravel()
        order = np.argsort(times)[: np.count_nonzero(times <= horizon)]
        times, reach = times[order], reach[order]
        new = np.diff(times, prepend=0.0) > TIE / 10 * times
        generations.append((times[new], np.bincount(np.cumsum(new) - 1, reach).astype(float)))
    all_times, all_chances = zip(*generations, strict=True)
    return np.concatenate(all_times), np.concatenate(all_chances)


def _later_firings(gaps: Law, recovery: Law, horizon: float) -> float:
    """E[M] without the first firing: E[V(R)], where V = U − P(T < t)."""
    steady = max(1e3 * gaps.mean, min(10 * float(landmarks(gaps)[-1]), 1e6 * recovery.mean))
    top = min(horizon * 1.01, steady)
    total, beyond_top = 0.0, None
    while True:
        step = top / _CELLS
        edges = step * (np.arange(_CELLS // _COARSENING, _CELLS + 1) + 0.5)
        later = _later_renewals(gaps, step)[_CELLS // _COARSENING :]
        lasting = recovery.survival(edges[[0, -1]] - step / 2)
        # Each rung covers its own stretch of R exactly, so the two end cells are cut to fit.
        ends = np.interp([top / _COARSENING, top], edges, later)
        edges[[0, -1]], later[[0, -1]] = (top / _COARSENING, top), ends
        total += ends[0] * lasting[0] - ends[1] * lasting[1] + np.diff(later) @ mean_survival(recovery, edges)
        if beyond_top is None:
            beyond_top = ends[1] * lasting[1] + _excess(recovery, top, horizon) / gaps.mean
        top /= _COARSENING
        if ends[0] * (1 - lasting[0]) <= 1e-8 * total or top < 1e-250:
            return max(float(total + beyond_top), 0.0)


def _later_renewals(gaps: Law, step: float) -> Floats:
    """V at (j + ½)·step, with each gap shared between its two nearest grid points so as to keep its mean."""
    edges = step * np.arange(_CELLS + 2, dtype=float)
    survival = mean_survival(gaps, edges)
    renewals = np.cumsum(np.cumsum(_reciprocal_series(survival))) - 1
    # V is at most F²/(1 − F), which keeps rounding noise out where firings are very rare.
    hazard = np.minimum(gaps.cumulative_hazard(edges[1:]), 300)
    return np.clip(renewals - (1 - survival), 0, np.expm1(hazard) * -np.expm1(-hazard))


def _excess(recovery: Law, top: float, horizon: float) -> float:
    """E[max(R − top, 0)]. That far out, a link fires once every mean gap."""
    if top >= horizon:
        return 0.0
    start = float(np.clip(landmarks(recovery)[0], top * 1e-60, top / 2))
    edges: Floats = np.append(
        0.0, np.geomspace(start, top, 20 * math.ceil(math.log(top / start)) + 2, dtype=float)
    )
    return max(recovery.mean - float(mean_survival(recovery, edges) @ np.diff(edges)), 0.0)

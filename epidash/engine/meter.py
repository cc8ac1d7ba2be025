"""Measuring a run while it advances. The meter only reads the epidemic, so it never alters the trajectory.

Time is cut into equal batches, and each batch into equal slices. Prevalence is integrated exactly. Links are
inspected once a slice, at an instant drawn uniformly within it, which cannot lock onto a fixed law's period.
On a large network an inspection covers only every `stride`-th run of nodes, taking them in turn.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epidash.arrays import Floats, Integers
from epidash.engine.calendar import Calendar
from epidash.engine.dice import Dice, uniform_at
from epidash.engine.epidemic import RESET, SINGLE, Epidemic
from epidash.engine.spreading import ARRIVED, OUT_OF_WORK, advance
from epidash.engine.tables import Segments, segment_of
from epidash.jit import inlined, kernel, subroutine
from epidash.laws import Law
from epidash.model import Model

BATCHES = 64
_RUN_OF_NODES = 32
_MOST_NODES_AT_ONCE = 32_768

# Running totals since the averages began. The last three add up inspections.
TOTALS = np.dtype([(name, "f8") for name in ("area", "infections", "sources", "active", "hazard")])

_STATE = np.dtype(
    [
        ("origin", "f8"),  # infinite while nothing is measured
        ("slice", "f8"),
        ("slices_per_batch", "i8"),
        ("slices", "i8"),
        ("boundaries", "i8"),  # how many rows of `totals` are filled
        ("stride", "i8"),
        ("jitter", "u8"),
        ("sources", "f8"),
        ("active", "f8"),
        ("hazard", "f8"),
        ("counted", "i8"),
    ],
    align=True,
)


class Meter(NamedTuple):
    state: NDArray[Any]
    totals: NDArray[Any]  # at the origin, and at the end of each batch
    age_bins: Segments
    age_counts: Floats
    mean_hazards: Floats


def new_meter(model: Model, n_nodes: int, origin: float, duration: float | None, jitter: int) -> Meter:
    """Without a `duration`, the batches start short and are merged in pairs as the run grows."""
    period = model.recovery.mean
    # Inspecting all nodes once every 8 infectious periods costs a few percent. Small runs can afford more.
    affordable = 20_000 if duration is None else 50_000 * period / duration
    nodes_per_period = max(n_nodes / 8, affordable)
    wanted_slice = period * max(min(1.0, _MOST_NODES_AT_ONCE / nodes_per_period, n_nodes / affordable), 0.02)
    batch = period / 8 if duration is None else duration / BATCHES
    slices_per_batch = math.ceil(min(batch / wanted_slice, 2**40))
    state = np.zeros(1, _STATE)
    state["origin"], state["jitter"] = origin, jitter
    state["slice"], state["slices_per_batch"] = batch / slices_per_batch, slices_per_batch
    stride = round(n_nodes / (nodes_per_period * batch / slices_per_batch / period))
    state["stride"] = min(max(stride, 1), max(n_nodes // (4 * _RUN_OF_NODES), 1))
    bins, hazards = _age_bins(model.infection, math.frexp(period)[1])
    return Meter(state, np.zeros(BATCHES + 1, TOTALS), bins, np.zeros(hazards.size), hazards)


def age_edges(bins: Segments) -> Floats:
    return np.concatenate(([0.0], bins.edges()[1:]))


@functools.lru_cache(maxsize=16)
def _age_bins(infection: Law, octave: int) -> tuple[Segments, Floats]:
    """Bins a quarter of a percent wide, and the mean hazard in each."""
    bins = Segments.over(octave - 22, octave + 14, bits=8)
    edges = age_edges(bins)
    with np.errstate(invalid="ignore", over="ignore"):
        hazards = np.diff(infection.cumulative_hazard(edges)) / np.diff(edges)
    return bins, np.nan_to_num(hazards, nan=0.0, posinf=0.0)


@functools.partial(kernel, fastmath={"reassoc", "nsz"})
def time_left_infected(recovers: Floats, now: float) -> float:
    total = 0.0
    for i in range(recovers.size):
        total += recovers[i] - now if recovers[i] > now else 0.0
    return total


@inlined
def _count_infected(recovers: Floats, now: float) -> int:
    count = 0
    for i in range(recovers.size):
        count += recovers[i] > now
    return count


@subroutine
def _inspect_links(epidemic: Epidemic, meter: Meter, now: float) -> None:
    state, rule, n_nodes = meter.state[0], epidemic.state[0].rule, epidemic.free.size
    sources, links, active_links, hazard = 0, 0, 0, 0.0
    for first in range(state.slices % state.stride * _RUN_OF_NODES, n_nodes, state.stride * _RUN_OF_NODES):
        for node in range(np.uint64(first), np.uint64(min(first + _RUN_OF_NODES, n_nodes))):
            if epidemic.recovers[node] <= now:
                continue
            sources += 1
            infected = epidemic.infected[node]
            for link in range(epidemic.indptr[node], epidemic.indptr[node + np.uint64(1)]):
                free = epidemic.free[epidemic.indices[link]]
                active = can_fire = free <= now
                if rule == SINGLE:
                    since = infected
                    can_fire &= not infected < epidemic.last_firing[link] <= now
                else:
                    since = max(infected, free if rule == RESET else epidemic.last_firing[link])
                age_bin = segment_of(meter.age_bins, abs(now - since))
                meter.age_counts[age_bin] += active
                hazard += can_fire * meter.mean_hazards[age_bin]
                active_links += active
                links += 1
    state.sources += sources
    state.active += active_links
    state.hazard += hazard
    epidemic.state[0].work -= 1 + (links + n_nodes // state.stride) // 16


@subroutine
def _close_batch(epidemic: Epidemic, meter: Meter, now: float) -> None:
    state, totals = meter.state[0], meter.totals
    if state.boundaries > BATCHES:
        for batch in range(BATCHES // 2 + 1):
            totals[batch] = totals[2 * batch]
        state.boundaries = BATCHES // 2 + 1
        state.slices_per_batch *= 2
        return
    row = totals[state.boundaries]
    row.area = epidemic.state[0].infected_time - time_left_infected(epidemic.recovers, now)
    row.infections = epidemic.state[0].infections
    row.sources, row.active, row.hazard = state.sources, state.active, state.hazard
    state.boundaries += 1
    epidemic.state[0].work -= epidemic.free.size // 128


@functools.partial(kernel, _nrt=False)
def advance_and_measure(
    epidemic: Epidemic,
    calendar: Calendar,
    dice: Dice,
    meter: Meter,
    until: float,
    census_times: Floats,
    census: Integers,
) -> int:
    """`advance`, pausing for the meter, and to count the infected at each of `census_times`."""
    state = meter.state[0]
    while epidemic.state[0].work > 0:
        batch_end = state.boundaries * state.slices_per_batch
        boundary = state.origin + batch_end * state.slice
        instant = (
            state.origin + (state.slices + uniform_at(state.jitter + np.uint64(state.slices))) * state.slice
        )
        next_census = census_times[state.counted] if state.counted < census.size else np.inf
        now = min(boundary, instant, next_census, until)
        outcome = advance(epidemic, calendar, dice, now)
        if outcome != ARRIVED:
            return outcome
        epidemic.state[0].now = now
        if now == next_census:
            census[state.counted] = _count_infected(epidemic.recovers, now)
            state.counted += 1
            epidemic.state[0].work -= epidemic.free.size // 128
        elif now == boundary:
            _close_batch(epidemic, meter, now)
        elif now != instant:
            return ARRIVED
        elif epidemic.state[0].last_recovery <= now:
            state.slices = batch_end  # it has died out, so there is nothing to inspect
        else:
            _inspect_links(epidemic, meter, now)
            state.slices += 1
    return OUT_OF_WORK

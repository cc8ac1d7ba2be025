"""The clocks on the links: when each fires next. A link has at most one firing in the calendar."""

import numpy as np

from epidash.engine.calendar import Calendar, file, schedule
from epidash.engine.dice import Dice, draw_exponential, draw_gap
from epidash.engine.epidemic import SINGLE, Epidemic
from epidash.engine.tables import quantile
from epidash.engine.window import put
from epidash.jit import inlined, subroutine


@inlined
def start_clocks(
    epidemic: Epidemic, calendar: Calendar, dice: Dice, node: int, now: float, spell: int
) -> int:
    """Schedule the first firing of each link out of a newly infected node. Returns the work done.

    Silent links cost nothing. Lay the links' cumulative hazards over the infectious period end to end:
    an Exp(1) variate passes over the silent ones, and what remains of it gives the next one's firing time.
    A ceiling on that hazard serves as well as the true value, since a firing that comes too late is dropped.
    """
    pools = dice.pools[0]
    period, ceiling, inverse = pools.periods[spell], pools.ceilings[spell], pools.inverse_ceilings[spell]
    link, stop = np.int64(epidemic.indptr[node]), np.int64(epidemic.indptr[node + np.uint32(1)])
    work = 0
    while True:
        variate = draw_exponential(pools)
        silent = variate * inverse
        if silent >= stop - link:
            return work
        link += int(silent)
        gap = quantile(dice.gap, abs(variate - np.floor(silent) * ceiling))
        if gap < period:
            schedule(calendar, now + gap, now + period, epidemic.indices[np.uint64(link)], np.uint32(link))
            if epidemic.state[0].rule == SINGLE and epidemic.last_firing.size:
                epidemic.last_firing[np.uint64(link)] = now + gap
        link += 1
        work += 1


@inlined
def restart_clocks(epidemic: Epidemic, calendar: Calendar, dice: Dice, node: int, now: float) -> int:
    """The reset rule: draw a clock for each link of a newly infected node, from when it will next be active.

    Such a firing holds only if its target is not infected again first, so its `limit` records the target's
    present `free` time. Of the firings at the node itself, only the earliest can hold.
    """
    pools = dice.pools[0]
    recovers, free = epidemic.recovers[node], epidemic.free[node]
    start, stop = epidemic.indptr[node], epidemic.indptr[node + np.uint32(1)]
    earliest, earliest_link, outgoing = np.inf, start, 0
    for link in range(start, stop):
        neighbour = epidemic.indices[link]
        # The link will be active one way or the other, never both, so one gap serves.
        gap = draw_gap(pools, dice.gap)
        time = max(now, epidemic.free[neighbour]) + gap
        put(epidemic.due, outgoing, time, epidemic.free[neighbour], neighbour, np.uint32(link))
        outgoing += time < recovers
        inward = free + gap if free + gap < epidemic.recovers[neighbour] else np.inf
        earliest_link = link if inward < earliest else earliest_link
        earliest = min(inward, earliest)
    put(epidemic.due, outgoing, earliest, free, node, np.uint32(earliest_link))
    outgoing += earliest < np.inf
    for i in range(outgoing):
        event = epidemic.due[i]
        schedule(calendar, event.time, event.limit, event.target, event.link)
    return np.int64(stop - start)


@inlined
def draw_forward(
    epidemic: Epidemic, calendar: Calendar, dice: Dice, time: float, limit: float, target: int, link: int
) -> int:
    """Renew a link that fired at `time`, passing over the firings wasted on its target. Returns the work."""
    pools, free = dice.pools[0], epidemic.free[target]
    work = 1
    following = time + draw_gap(pools, dice.gap)
    while following < free:
        time = following
        following += draw_gap(pools, dice.gap)
        work += 1
    if epidemic.last_firing.size:
        epidemic.last_firing[link] = time
    if following < limit:
        schedule(calendar, following, limit, target, link)
    return work


@subroutine
def draw_postponed_forward(epidemic: Epidemic, calendar: Calendar, dice: Dice) -> None:
    """One step of `draw_forward` for every postponed link, written so that no branch depends on a draw."""
    state, pools, postponed = epidemic.state[0], dice.pools[0], epidemic.postponed
    count, still_wasted, renewed = state.postponed, 0, 0
    for i in range(count):
        time, limit, target, link = (
            postponed[i].time,
            postponed[i].limit,
            postponed[i].target,
            postponed[i].link,
        )
        if epidemic.last_firing.size:
            epidemic.last_firing[link] = time
        time += draw_gap(pools, dice.gap)
        wasted = time < epidemic.free[target]
        put(postponed, still_wasted, time, limit, target, link)
        put(epidemic.due, renewed, time, limit, target, link)
        still_wasted += wasted
        renewed += (time < limit) & (not wasted)
    for i in range(renewed):
        event = epidemic.due[i]
        file(calendar, event.time, event.limit, event.target, event.link)
    calendar.state[0].pending -= count - still_wasted - renewed
    state.postponed = still_wasted
    state.work -= count

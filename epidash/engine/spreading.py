"""The event loop.

Infections must happen in order, but little else must. A firing at a target that stays infected or immune to
the end of the present window cannot change anything in it, and nor can that link's later firings. Such links
are *postponed*, and drawn forward together between windows, in loops without unpredictable branches.
A link whose target outlasts its source is simply dropped.
"""

import numpy as np

from epidash.engine import calendar as queue
from epidash.engine.calendar import Calendar
from epidash.engine.dice import Dice, draw_spell
from epidash.engine.epidemic import NO_LINK, RENEWAL, RESET, Epidemic
from epidash.engine.intrinsics import prefetch
from epidash.engine.links import draw_forward, draw_postponed_forward, restart_clocks, start_clocks
from epidash.engine.window import heap_drop_first, load, put
from epidash.jit import inlined, subroutine

# Why `advance` stopped.
ARRIVED, OUT_OF_WORK, OUT_OF_ROOM, GOAL_REACHED = range(4)

_LOOK_AHEAD = 8


@inlined
def _infect(epidemic: Epidemic, calendar: Calendar, dice: Dice, node: int, link: int, now: float) -> int:
    state, pools = epidemic.state[0], dice.pools[0]
    spell = draw_spell(dice)
    recovers = now + pools.periods[spell]
    free = recovers + pools.immunities[spell]
    if epidemic.reached.size:
        epidemic.reached[np.uint64(state.reached)] = node
        state.reached += epidemic.free[node] == 0
    if epidemic.infected.size:
        epidemic.infected[node] = now
    if epidemic.log.size:
        entry = epidemic.log[state.logged]
        entry.time, entry.recovers, entry.free, entry.node, entry.link = now, recovers, free, node, link
        state.logged += 1
    epidemic.recovers[node], epidemic.free[node] = recovers, free
    state.infections += 1
    state.infected_time += pools.periods[spell]
    state.last_recovery = max(state.last_recovery, recovers)
    if state.rule == RESET:
        return restart_clocks(epidemic, calendar, dice, node, now)
    return start_clocks(epidemic, calendar, dice, node, now, spell)


@subroutine
def _open_window(epidemic: Epidemic, calendar: Calendar) -> None:
    """Sort the next bucket into the window, less the firings that are certain to be wasted."""
    state, times = epidemic.state[0], calendar.state[0]
    start = times.horizon
    tail = queue.take_bucket(calendar)
    horizon, renews = times.horizon, state.rule == RENEWAL
    seen = early = due = postponed = 0
    while tail:
        first = queue.block_start(tail)
        for slot in range(first, tail):
            event = calendar.slots[np.uint64(slot)]
            time, limit, target, link = event.time, event.limit, event.target, event.link
            if time >= horizon:
                queue.file(calendar, time, limit, target, link)
                early += 1
                continue
            free = epidemic.free[target]
            prefetch(epidemic.indptr, target)
            put(epidemic.due, due, time, limit, target, link)
            put(epidemic.postponed, postponed, time, limit, target, link)
            due += free < horizon
            postponed += (free >= horizon) & (free < limit) & renews
        seen += tail - first
        tail = queue.release_block(calendar, tail)
    load(calendar.window, epidemic.due, due, start, times.inverse_width)
    state.postponed = postponed
    state.work -= 1 + seen - due
    times.pending -= seen - early - due - postponed
    times.review_events += seen - early
    times.review_effort += 4 + seen


@inlined
def _run_window(epidemic: Epidemic, calendar: Calendar, dice: Dice, until: float, most_pending: int) -> bool:
    """Handle the window's events in order. True if none is left up to `until`; False if interrupted."""
    state, times, order = epidemic.state[0], calendar.state[0], calendar.window.state[0]
    line, heap = calendar.window.line, calendar.window.heap
    while state.work > 0 and times.pending <= most_pending and state.reached < state.goal:
        if state.seeds_left:
            state.seeds_left -= 1
            now, limit, target, link = 0.0, 0.0, epidemic.seeds[state.seeds_left], np.uint32(NO_LINK)
        else:
            event = line[np.uint64(order.front)]
            from_heap = order.heaped > 0 and heap[0].time < event.time
            if from_heap:
                event = heap[0]
            now, limit, target, link = event.time, event.limit, event.target, event.link
            if now > until:
                return True
            if from_heap:
                heap_drop_first(order, heap)
            else:
                order.front += 1
            times.pending -= 1
            coming = line[np.uint64(min(order.front + _LOOK_AHEAD, order.back))].target
            prefetch(epidemic.indices, epidemic.indptr[coming])
            prefetch(epidemic.infected, coming)

        state.now = now
        work = 1
        free = epidemic.free[target]
        if free == limit if state.rule == RESET else free <= now:
            work += _infect(epidemic, calendar, dice, target, link, now)
        if state.rule == RENEWAL:
            free = epidemic.free[target]
            if free >= times.horizon:
                put(epidemic.postponed, state.postponed, now, limit, target, link)
                state.postponed += free < limit
                times.pending += free < limit
            elif free < limit:
                work += draw_forward(epidemic, calendar, dice, now, limit, target, link)
        state.work -= work
    return False


@subroutine
def advance(epidemic: Epidemic, calendar: Calendar, dice: Dice, until: float) -> int:
    """Handle every firing up to and including `until`, or say why not. Stopping never alters what follows."""
    state, times = epidemic.state[0], calendar.state[0]
    room = times.capacity - state.max_degree - 2
    while state.reached < state.goal:
        flat = times.horizon == np.inf
        if state.work <= 0:
            return OUT_OF_WORK
        if times.pending > room:
            return OUT_OF_ROOM
        if flat and times.pending > queue.FLAT_UP_TO:
            queue.rebuild(calendar, state.now)
        elif not _run_window(epidemic, calendar, dice, until, queue.FLAT_UP_TO if flat else room):
            continue
        elif times.horizon > until:
            return ARRIVED
        elif state.postponed:
            while state.postponed and state.work > 0:
                draw_postponed_forward(epidemic, calendar, dice)
        elif queue.needs_rebuilding(times):
            queue.rebuild(calendar, times.horizon)
        else:
            _open_window(epidemic, calendar)
    return GOAL_REACHED

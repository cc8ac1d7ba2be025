"""The queue of future firings: a calendar of time buckets, of which only the present one is sorted.

A bucket is a chain of fixed-size blocks, so filing an event is one write. Buckets form a ring; an event more
than one turn ahead is filed again when its bucket comes up. Widths are powers of two, which makes every
bucket's bounds exact. The calendar watches how many events it holds and how fast they fall due, and rebuilds
itself to keep a set number in each bucket. While it holds a mere handful it is *flat*: one endless window.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epidash.arrays import Integers
from epidash.engine.intrinsics import bits_of, double_of
from epidash.engine.window import EVENT, Events, Window, clear, insert, new_window, put
from epidash.jit import inlined, subroutine

BLOCK = 32
FLAT_BELOW, FLAT_UP_TO = 12, 48
_BUCKETS_PER_WAIT = 6  # the ring spans at least this many mean waits of an event
_SMALLEST_LOAD, _LARGEST_LOAD = 16.0, 384.0

_STATE = np.dtype(
    [
        ("pending", "i8"),  # events anywhere: in buckets, in the window, or being drawn forward
        ("capacity", "i8"),
        ("horizon", "f8"),  # the end of the present window
        ("inverse_width", "f8"),
        ("mask", "i8"),  # the number of buckets, less one
        ("spares", "i8"),
        ("blocks_used", "i8"),
        ("turnover", "f8"),  # events due per unit time, for each one pending
        ("review_time", "f8"),
        ("review_pending", "i8"),
        ("review_events", "i8"),
        ("review_effort", "i8"),
    ],
    align=True,
)


class Calendar(NamedTuple):
    state: NDArray[Any]
    slots: Events  # block 0 stays unused, so that 0 can mean "none"
    tails: Integers  # for each bucket, the slot after its last event
    old_tails: Integers
    earlier: Integers  # for each block, the bucket's tail before that block was added
    spare: Integers  # a stack of free blocks
    window: Window


def new_calendar(capacity: int, turnover: float) -> Calendar:
    state = np.zeros(1, _STATE)
    state["horizon"], state["turnover"], state["blocks_used"] = np.inf, turnover, 1
    return _allocate(state, capacity, new_window(capacity))


def enlarged(old: Calendar, capacity: int) -> Calendar:
    new = _allocate(old.state, capacity, new_window(capacity, old.window))
    blocks = int(old.state["blocks_used"][0])
    new.slots[: blocks * BLOCK] = old.slots[: blocks * BLOCK]
    new.earlier[:blocks], new.spare[:blocks] = old.earlier[:blocks], old.spare[:blocks]
    new.tails[: old.tails.size] = old.tails
    return new


def _allocate(state: NDArray[Any], capacity: int, window: Window) -> Calendar:
    state["capacity"] = capacity
    buckets = int(2 * _BUCKETS_PER_WAIT * capacity / _load.py_func(capacity)) + 16  # type: ignore[attr-defined]
    blocks = (
        capacity // BLOCK + 2 * buckets + 4
    )  # during a rebuild, old and new buckets have part-filled blocks
    tails, old_tails = np.zeros((2, buckets), np.uint32)
    earlier, spare = np.empty((2, blocks), np.uint32)
    return Calendar(state, np.empty(blocks * BLOCK, EVENT), tails, old_tails, earlier, spare, window)


@inlined
def _load(pending: int) -> float:
    """Events wanted in a bucket: more amortise its handling, fewer keep the window short."""
    return min(max(1.5 * math.sqrt(pending), _SMALLEST_LOAD), _LARGEST_LOAD)


@inlined
def _bucket_at(state: Any, time: float) -> int:
    return np.uint64(int(min(time * state.inverse_width, 2.0**62)) & state.mask)


@inlined
def file(calendar: Calendar, time: float, limit: float, target: int, link: int) -> None:
    """Put an event in its bucket. It is already counted as pending."""
    state = calendar.state[0]
    bucket = _bucket_at(state, time)
    slot = np.int64(calendar.tails[bucket])
    if slot & (BLOCK - 1) == 0:
        if state.spares:
            state.spares -= 1
            block = np.int64(calendar.spare[np.uint64(state.spares)])
        else:
            block = state.blocks_used
            state.blocks_used += 1
        calendar.earlier[np.uint64(block)] = slot
        slot = block * BLOCK
    put(calendar.slots, slot, time, limit, target, link)
    calendar.tails[bucket] = slot + 1


@inlined
def schedule(calendar: Calendar, time: float, limit: float, target: int, link: int) -> None:
    state = calendar.state[0]
    state.pending += 1
    if time < state.horizon:
        insert(calendar.window, time, limit, target, link)
    else:
        file(calendar, time, limit, target, link)


@inlined
def block_start(tail: int) -> int:
    return (tail - 1) & -BLOCK


@inlined
def release_block(calendar: Calendar, tail: int) -> int:
    """Free the block that ends at `tail`, and return the end of the one before it in the chain."""
    state, block = calendar.state[0], np.uint64((tail - 1) // BLOCK)
    calendar.spare[np.uint64(state.spares)] = block
    state.spares += 1
    return np.int64(calendar.earlier[block])


@inlined
def take_bucket(calendar: Calendar) -> int:
    """Move the horizon on by a bucket, and detach that bucket's chain. Returns the chain's tail."""
    state = calendar.state[0]
    bucket = _bucket_at(state, state.horizon)
    state.horizon += 1 / state.inverse_width
    tail = np.int64(calendar.tails[bucket])
    calendar.tails[bucket] = 0
    return tail


@subroutine
def _schedule_again(calendar: Calendar, events: Events, start: int, stop: int) -> None:
    calendar.state[0].pending -= stop - start
    for i in range(start, stop):
        schedule(calendar, events[i].time, events[i].limit, events[i].target, events[i].link)


@inlined
def _wanted_inverse_width(state: Any, now: float) -> float:
    wanted = state.turnover * state.pending / _load(state.pending)
    return min(max(wanted, 1e-200), 2.0**45 / now)  # bucket numbers must stay exact in a double


@inlined
def _start_review(state: Any, now: float) -> None:
    state.review_time, state.review_pending = now, state.pending
    state.review_events = state.review_effort = 0


@subroutine
def rebuild(calendar: Calendar, now: float) -> None:
    """Refile every event at the width that suits their number. None is earlier than `now`."""
    state, window = calendar.state[0], calendar.window
    old_buckets = state.mask + 1
    for bucket in range(old_buckets):
        calendar.old_tails[bucket], calendar.tails[bucket] = calendar.tails[bucket], 0
    front, back, heaped = window.state[0].front, window.state[0].back, window.state[0].heaped
    state.mask = 0
    if state.pending < FLAT_BELOW:
        state.horizon = np.inf
    else:
        nearest_power_of_two = bits_of(_wanted_inverse_width(state, now) * math.sqrt(2)) >> 52 << 52
        state.inverse_width = double_of(nearest_power_of_two)
        state.horizon = int(now * state.inverse_width) / state.inverse_width
        while state.mask + 1 < _BUCKETS_PER_WAIT * state.pending / _load(state.pending):
            state.mask = 2 * state.mask + 1
        _schedule_again(calendar, window.line, front, back)
        _schedule_again(calendar, window.heap, 0, heaped)
    clear(window, 0)
    for bucket in range(old_buckets):
        tail = np.int64(calendar.old_tails[bucket])
        while tail:
            _schedule_again(calendar, calendar.slots, block_start(tail), tail)
            tail = release_block(calendar, tail)
    _start_review(state, now)


@inlined
def needs_rebuilding(state: Any) -> bool:
    """Between two windows: update the turnover now and then, and tell whether the width has gone stale."""
    now = state.horizon
    if state.review_effort > 3 * state.review_pending + 256 and now > state.review_time:
        exposure = (now - state.review_time) * (state.pending + state.review_pending) / 2
        state.turnover = (state.review_events + 1) / exposure
        _start_review(state, now)
    ratio = _wanted_inverse_width(state, now) / state.inverse_width
    return state.pending < FLAT_BELOW or not 0.4 < ratio < 2.5


@inlined
def empty(calendar: Calendar) -> None:
    state = calendar.state[0]
    for bucket in range(state.mask + 1):
        calendar.tails[bucket] = 0
    state.pending = state.spares = state.mask = 0
    state.blocks_used, state.horizon = 1, np.inf
    clear(calendar.window, 0)

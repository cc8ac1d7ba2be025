"""The events of the present time window, in order.

They stand sorted in an array with free room at its front. A new event is usually among the very next, so it
moves in from the front. The rare one that belongs deep inside goes to a binary heap instead, which keeps
the worst case logarithmic.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epidash.arrays import Integers
from epidash.jit import inlined, subroutine

# A firing of `link` at `target`. `limit` is when its source recovers; the reset rule has its own use for it.
EVENT = np.dtype([("time", "f8"), ("limit", "f8"), ("target", "u4"), ("link", "u4")], align=True)
Events = NDArray[Any]

FRONT_ROOM = 512
_DEEPEST = 192
_MOST_BINS = 4096

_STATE = np.dtype([("front", "i8"), ("back", "i8"), ("heaped", "i8")], align=True)


class Window(NamedTuple):
    state: NDArray[Any]
    line: Events  # sorted from `front` to `back`, where an event at infinity ends it
    heap: Events
    bins: Integers


def new_window(capacity: int, old: Window | None = None) -> Window:
    line, heap = np.empty(FRONT_ROOM + capacity + 1, EVENT), np.empty(capacity, EVENT)
    if old is None:
        line[FRONT_ROOM] = (np.inf, 0, 0, 0)
        state = np.array([(FRONT_ROOM, FRONT_ROOM, 0)], _STATE)
        return Window(state, line, heap, np.empty(_MOST_BINS, np.uint32))
    _, back, heaped = old.state.item()
    line[: back + 1], heap[:heaped] = old.line[: back + 1], old.heap[:heaped]
    return old._replace(line=line, heap=heap)


@inlined
def put(events: Events, index: int, time: float, limit: float, target: int, link: int) -> None:
    event = events[np.uint64(index)]
    event.time, event.limit, event.target, event.link = time, limit, target, link


@subroutine
def _heap_push(state: Any, heap: Events, time: float, limit: float, target: int, link: int) -> None:
    hole = state.heaped
    state.heaped += 1
    while hole > 0 and heap[(hole - 1) >> 1].time > time:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    put(heap, hole, time, limit, target, link)


@subroutine
def heap_drop_first(state: Any, heap: Events) -> None:
    state.heaped -= 1
    size, hole = state.heaped, 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += heap[child + 1].time < heap[child].time
        if heap[child].time >= heap[size].time:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = heap[size]


@inlined
def insert(window: Window, time: float, limit: float, target: int, link: int) -> None:
    state, line = window.state[0], window.line
    hole = state.front - 1
    if hole < 0 or line[np.uint64(min(hole + _DEEPEST, state.back))].time < time:
        _heap_push(state, window.heap, time, limit, np.uint32(target), np.uint32(link))
        return
    state.front = hole
    while line[np.uint64(hole + 1)].time < time:
        line[np.uint64(hole)] = line[np.uint64(hole + 1)]
        hole += 1
    put(line, hole, time, limit, target, link)


@inlined
def clear(window: Window, size: int) -> None:
    """Empty the window, leaving room for `size` events more than the usual."""
    state = window.state[0]
    state.front = state.back = FRONT_ROOM + size
    state.heaped = 0
    put(window.line, state.back, np.inf, 0.0, np.uint32(0), np.uint32(0))


@subroutine
def load(window: Window, events: Events, count: int, start: float, inverse_width: float) -> None:
    """Fill the window with events that lie within one width after `start`.

    A counting sort on the time leaves them almost in order, and insertion does the rest.
    """
    state, line, bins = window.state[0], window.line, window.bins
    clear(window, count)
    n_bins = min(2 * count, _MOST_BINS)
    scale = inverse_width * n_bins * (1 - 1e-9)
    for b in range(n_bins):
        bins[b] = 0
    for i in range(count):
        bins[np.uint32((events[i].time - start) * scale)] += 1
    total = FRONT_ROOM
    for b in range(n_bins):
        bins[b], total = total, total + bins[b]
    for i in range(count):
        b = np.uint32((events[i].time - start) * scale)
        line[bins[b]] = events[i]
        bins[b] += 1

    front = state.back
    for i in range(front - 1, FRONT_ROOM - 1, -1):
        event = line[np.uint64(i)]
        if (i == front - 1) & (event.time <= line[np.uint64(front)].time):
            front = i
        else:
            state.front = front
            insert(window, event.time, event.limit, event.target, event.link)
            front = state.front
    state.front = front

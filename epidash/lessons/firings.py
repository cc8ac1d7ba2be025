"""A plain exact simulation that keeps every firing, for the timeline of one link.

The engine skips wasted firings, which is much of its speed, so they cannot be read from its event log.
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from epidash.laws import Law
from epidash.model import Model
from epidash.networks import Network

Link = tuple[int, int]  # from j to i

# At one instant, a node becomes susceptible before any link fires.
_FREED, _FIRES = 0, 1


class Spell(NamedTuple):
    """One infection of one node, which is immune from `recovers` until `free`."""

    start: float
    recovers: float
    free: float


@dataclass
class History:
    """All that happened up to `end`. A firing is its time, and whether it infected."""

    end: float
    spells: dict[int, list[Spell]] = field(default_factory=lambda: defaultdict(list))
    firings: dict[Link, list[tuple[float, bool]]] = field(default_factory=lambda: defaultdict(list))


def record_history(
    network: Network,
    model: Model,
    starters: list[int],
    *,
    t_max: float,
    seed: int,
    most_events: float = math.inf,
) -> History:
    """Run until `t_max`, or end earlier if `most_events` are used up."""
    rng = np.random.default_rng(seed)
    gaps, periods = _draws(model.infection, rng), _draws(model.recovery, rng)
    immune_periods = _draws(model.immunity, rng) if model.immunity else itertools.repeat(0.0)
    neighbours = [row.tolist() for row in np.split(network.indices, network.indptr[1:-1])]
    latest = [Spell(-math.inf, -math.inf, -math.inf)] * network.n_nodes
    history = History(t_max)
    queue: list[tuple[float, int, int, int, float]] = []
    digits = 12 - round(math.log10(model.recovery.mean))

    def after(now: float, wait: float) -> float:
        """Rounded, so that fixed waits which should end at one instant do: 0.1 + 0.2 is 0.3."""
        return round(now + wait, digits)

    def wind(j: int, i: int, now: float) -> None:
        if (time := after(now, next(gaps))) < latest[j].recovers:
            heapq.heappush(queue, (time, _FIRES, j, i, now))

    def infect(j: int, now: float) -> None:
        recovers = after(now, next(periods))
        latest[j] = Spell(now, recovers, after(recovers, next(immune_periods)))
        history.spells[j].append(latest[j])
        if model.rule == "reset":
            heapq.heappush(queue, (latest[j].free, _FREED, j, j, now))
        for i in neighbours[j]:
            if model.rule != "reset" or latest[i].free <= now:
                wind(j, i, now)

    for node in starters:
        infect(node, 0.0)
    for count in itertools.count():
        if not queue or queue[0][0] > t_max:
            break
        now, kind, j, i, wound = heapq.heappop(queue)
        if count >= most_events:
            history.end = now
            break
        if kind == _FREED:
            for source in neighbours[i]:
                if latest[source].recovers > now:
                    wind(source, i, now)
        elif model.rule != "reset" or latest[i].start < wound:  # or else i's infection stopped this clock
            infects = latest[i].free <= now
            history.firings[j, i].append((now, infects))
            if infects:
                infect(i, now)
            if model.rule == "renewal":
                wind(j, i, now)
    return history


def _draws(law: Law, rng: np.random.Generator) -> Iterator[float]:
    while True:
        yield from law.sample(4096, seed=rng).tolist()

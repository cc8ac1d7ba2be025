"""The Markov chain of an epidemic on a star: the hub's phase, and the number of leaves in each phase.

A node's phases are susceptible (0), the infectious stages (1 to η) and, with immunity, immune (η + 1).
States are sorted by level, the number of infected leaves, which a transition changes by at most one.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epidash.arrays import Floats, Integers


class Chain(NamedTuple):
    """State 0 is the start. States with no infected node are left out: `deaths` are the rates to them."""

    sources: Integers
    targets: Integers
    rates: Floats
    deaths: Floats
    levels: Integers


@dataclass(frozen=True)
class Star:
    """Rates are in units of the recovery rate δ. `waning` is None without immunity."""

    leaves: int
    stages: int
    infection: float
    waning: float | None

    @property
    def phases(self) -> int:
        return self.stages + (1 if self.waning is None else 2)

    @property
    def log_states(self) -> float:
        leaves, phases = self.leaves, self.phases
        return math.log(phases) + sum(math.log1p(leaves / part) for part in range(1, phases))

    def level_sizes(self) -> Floats:
        """The number of states at each level."""
        infected = np.arange(self.leaves + 1.0)
        sizes = np.full_like(infected, self.phases)
        for part in range(1, self.stages):
            sizes *= 1 + infected / part
        return sizes if self.waning is None else sizes * (self.leaves + 1 - infected)

    @property
    def fastest_exit(self) -> float:
        """A rate above that at which any state is left."""
        return (self.leaves + 1) * max(self.stages + self.infection, self.waning or 0.0)

    def chain(self) -> Chain:
        counts = _compositions(self.leaves, self.phases)
        infected = counts[:, 1 : self.stages + 1].sum(axis=1)
        hub_infected = (np.arange(self.phases) >= 1) & (np.arange(self.phases) <= self.stages)
        alive = (infected > 0)[:, None] | hub_infected
        levels = np.broadcast_to(infected[:, None], alive.shape)[alive]
        order = np.argsort(levels, kind="stable")
        number = np.full(alive.shape, -1)
        number[alive] = np.argsort(order, kind="stable")

        # Every phase leads to the next, and the last back to the first.
        leaving = np.array([self.infection, *[self.stages] * self.stages, self.waning or 0.0])[: self.phases]
        hub_rates = np.tile(leaving, (len(counts), 1))
        hub_rates[:, 0] *= infected
        moves = [(number, np.roll(number, -1, axis=1), hub_rates)]
        for phase in range(self.phases):
            rows = np.flatnonzero(counts[:, phase])
            after = counts[rows]
            after[:, phase] -= 1
            after[:, (phase + 1) % self.phases] += 1
            possible = hub_infected | (phase > 0)
            leaf_rates = np.outer(counts[rows, phase], leaving[phase] * possible)
            moves.append((number[rows], number[_rank(after, self.leaves)], leaf_rates))

        sources, targets, rates = (np.concatenate(part).ravel() for part in zip(*moves, strict=True))
        real = (sources >= 0) & (rates > 0)
        fatal, inner = real & (targets < 0), real & (targets >= 0)
        deaths = np.bincount(sources[fatal], rates[fatal], levels.size).astype(float)
        return Chain(sources[inner], targets[inner], rates[inner], deaths, levels[order])


def _compositions(total: int, parts: int) -> Integers:
    """Every way to share `total` among `parts`, starting with all in the first, in the order of `_rank`."""
    tails: Integers = np.array([[total]])
    for _ in range(parts - 1):
        choices = tails[:, -1] + 1
        last = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
        tails = np.column_stack([np.repeat(tails, choices, axis=0), last])
    return -np.diff(tails, append=0)


def _rank(counts: Integers, total: int) -> Integers:
    """The combinatorial number system, applied to the sums of the last 1, 2, … counts."""
    before, tail, rank = np.arange(total + 1), np.zeros(len(counts), int), np.zeros(len(counts), int)
    for column in counts.T[:0:-1]:
        tail += column
        rank += before[tail]
        before = np.cumsum(before)
    return rank

"""The paper's algorithm in numba, measuring prevalence only: what the engine's speed is compared with.

One `heapq` heap of events. On infection, push the recovery and, for every link, every firing before it.
It is compiled afresh for each pair of laws, so that it never pays for a choice between them.
"""

import heapq
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

import epidash as ed
from epidash.arrays import Floats, Integers
from epidash.laws import Law

Sampler = Callable[[np.random.Generator], float]
RECOVERY = -1


def _sampler(law: Law) -> Sampler:
    """NumPy's own generators (ziggurat exponentials and normals), with no power where the shape is 1."""
    mean, stages = law.mean, law.erlang_stages
    if stages == 1:
        return numba.njit(lambda rng: mean * rng.standard_exponential())
    if isinstance(law, ed.Weibull):
        scale, power = mean / math.gamma(1 + 1 / law.shape), 1 / law.shape
        return numba.njit(lambda rng: scale * rng.standard_exponential() ** power)
    if isinstance(law, ed.Gamma | ed.Erlang):
        shape = law.shape if isinstance(law, ed.Gamma) else float(law.stages)
        return numba.njit(lambda rng: mean / shape * rng.standard_gamma(shape))
    if isinstance(law, ed.LogNormal):
        sigma = law.sigma
        return numba.njit(lambda rng: mean * math.exp(sigma * (rng.standard_normal() - sigma / 2)))
    if isinstance(law, ed.Fixed):
        return numba.njit(lambda rng: mean)
    raise NotImplementedError(law)


def compile_baseline(model: ed.Model) -> Callable[..., tuple[int, float]]:
    """A function of (indptr, indices, starts, t_max, goal, rng) that returns state changes and prevalence.

    Each row of `starts` is one run's starting nodes. A run ends at `t_max`, or on reaching `goal` nodes.
    """
    gap, period = _sampler(model.infection), _sampler(model.recovery)
    renews, resets = model.rule == "renewal", model.rule == "reset"

    @numba.njit(inline="always")
    def infect(node: int, now: float, heap: Any, graph: Any, recovers: Floats, rng: Any) -> None:
        indptr, indices, infected, spells = graph
        infected[node] = True
        spells[node] += 1
        recovers[node] = end = now + period(rng)
        heapq.heappush(heap, (end, np.int32(RECOVERY), np.int32(node)))
        for link in range(indptr[node], indptr[node + 1]):
            neighbour = indices[link]
            if resets and infected[neighbour]:
                continue
            time = now + gap(rng)
            while time < end:
                heapq.heappush(heap, (time, spells[neighbour] if resets else np.int32(0), neighbour))
                if not renews:
                    break
                time += gap(rng)

    @numba.njit
    def run(
        indptr: Integers, indices: Integers, starts: Integers, t_max: float, goal: int, rng: Any
    ) -> tuple[int, float]:
        n = indptr.size - 1
        infected, spells, recovers = np.zeros(n, np.bool_), np.zeros(n, np.int32), np.zeros(n)
        graph, reached = (indptr, indices, infected, spells), np.empty(n, np.int32)
        changes, area = 0, 0.0
        for seeds in starts:
            heap = [(0.0, np.int32(0), np.int32(0))]
            heap.pop()
            count = n_reached = seeds.size
            reached[:count], before = seeds, 0.0
            for seed in seeds:
                infect(seed, 0.0, heap, graph, recovers, rng)
            while heap and heap[0][0] <= t_max and n_reached < goal:
                now, kind, node = heapq.heappop(heap)
                area += count * (now - before)
                before = now
                if kind == RECOVERY:
                    infected[node] = False
                    count -= 1
                    changes += 1
                    if resets:
                        for link in range(indptr[node], indptr[node + 1]):
                            source = indices[link]
                            firing = now + gap(rng) if infected[source] else np.inf
                            if firing < recovers[source]:
                                heapq.heappush(heap, (firing, spells[node], node))
                elif not infected[node] and not (resets and kind != spells[node]):
                    if spells[node] == 0:
                        reached[n_reached] = node
                        n_reached += 1
                    infect(node, now, heap, graph, recovers, rng)
                    count += 1
                    changes += 1
            for node in reached[:n_reached]:
                infected[node], spells[node] = False, 0
        return changes, area / (n * t_max)

    return run

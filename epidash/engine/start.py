"""Which nodes are infected at the start."""

import numbers
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from epidash.arrays import Integers
from epidash.errors import InputError, whole_number
from epidash.networks import Network


@dataclass(frozen=True)
class Hubs:
    """The `count` nodes of highest degree; among equals, those that come first."""

    count: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", whole_number("The number of hubs", self.count, 1))


# A fraction (float), a count (int), the largest hubs, a list of labels, or a boolean array over the nodes.
Start = float | int | Hubs | Iterable[Hashable]


def starting_nodes(network: Network, initial: Start, rng: np.random.Generator) -> Integers:
    """Their numbers, in order and without repeats."""
    n = network.n_nodes
    nodes: Integers
    if isinstance(initial, np.ndarray) and initial.dtype == bool:
        if initial.shape != (n,):
            raise InputError(f"A mask of starting nodes needs one flag for each of the {n} nodes.")
        nodes = np.flatnonzero(initial)
    elif isinstance(initial, Hubs):
        nodes = np.sort(np.argsort(-network.degrees, kind="stable")[: _at_most(initial.count, n)])
    elif isinstance(initial, numbers.Integral):
        count = _at_most(whole_number("The number of starting nodes", initial, 1), n)
        nodes = _random_nodes(n, count, rng)
    elif isinstance(initial, numbers.Real):
        if not 0 < float(initial) <= 1:
            raise InputError(
                f"The starting fraction must be above 0 and at most 1, not {initial!r}. "
                "For a number of nodes, give an int."
            )
        return starting_nodes(network, max(round(float(initial) * n), 1), rng)
    else:
        nodes = np.unique(network.index_of(initial))  # type: ignore[arg-type]
    if not nodes.size:
        raise InputError("Nobody is infected at the start: name at least one node.")
    return nodes


def _random_nodes(n_nodes: int, count: int, rng: np.random.Generator) -> Integers:
    if count < n_nodes / 32:
        return np.sort(rng.choice(n_nodes, count, replace=False, shuffle=False))
    # For many, it is far quicker to toss a slightly generous coin for each node, and drop the surplus.
    chance, nodes = (count + 3 * count**0.5) / n_nodes, np.empty(0, np.int64)
    while nodes.size < count:
        nodes = np.flatnonzero(rng.random(n_nodes, np.float32) < chance)
    return np.delete(nodes, rng.choice(nodes.size, nodes.size - count, replace=False, shuffle=False))


def _at_most(count: int, n_nodes: int) -> int:
    if count > n_nodes:
        raise InputError(f"Cannot start with {count} infected nodes: the network has only {n_nodes}.")
    return count

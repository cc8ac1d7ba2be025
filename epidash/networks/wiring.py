"""The random processes behind the generated families. Each returns distinct, loop-free edge keys."""

import numpy as np

from epidash.networks.edges import BLOCK, Keys, Nodes, can_join, loops, pack, repeats, unpack

PATIENCE = 200  # rounds of rewiring; even the densest graph, half full, needs fewer than 100


def all_pairs(nodes: int) -> Keys:
    return np.concatenate([u << 32 | np.arange(u + 1, nodes, dtype=np.int64) for u in range(nodes)])


def ring_pairs(nodes: int, reach: int) -> tuple[Nodes, Nodes]:
    """Each node of a ring, paired with the `reach` nodes that follow it."""
    starts = np.arange(nodes, dtype=np.int32)
    ends: Nodes = np.add.outer(starts, np.arange(1, reach + 1, dtype=np.int32))
    ends %= nodes
    return np.repeat(starts, reach), ends.ravel()


def independent_pairs(nodes: int, probability: float, rng: np.random.Generator) -> Keys:
    """Each pair with the same probability, by skipping geometric distances along the list of all pairs."""
    pairs, last, found = nodes * (nodes - 1) // 2, -1, []
    rate = -np.log1p(-probability) if probability < 1 else np.inf
    while last < pairs:
        with np.errstate(all="ignore"):
            skips = np.fmin(np.floor(rng.standard_exponential(BLOCK // 16) / rate), pairs) + 1
        places = last + np.cumsum(skips.astype(np.int64))
        last, places = places[-1], places[places < pairs]
        # Pair number v(v − 1)/2 + u is {u, v}. The square root can be one too high after rounding.
        v = ((1 + np.sqrt(1 + 8.0 * places)) / 2).astype(np.int64)
        v -= v * (v - 1) // 2 > places
        found.append(pack(places - v * (v - 1) // 2, v))
    return np.concatenate(found)


def with_degrees(degrees: Nodes, rng: np.random.Generator) -> Keys:
    """The configuration model, made simple without changing any degree."""
    while True:
        stubs = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
        rng.shuffle(stubs)
        keys = pack(stubs[::2], stubs[1::2])
        del stubs
        if _swap_until_simple(keys, rng):  # a tiny graph can reach a dead end
            return keys


def _swap_until_simple(keys: Keys, rng: np.random.Generator) -> bool:
    """Let each loop or repeated edge exchange one end with a random edge, if that makes two new edges."""
    keys.sort()
    for _ in range(PATIENCE):
        faulty = np.flatnonzero(loops(keys) | repeats(keys))
        if not len(faulty):
            return True
        partners = np.setdiff1d(rng.integers(len(keys), size=len(faulty)), faulty)
        faulty = rng.permutation(faulty)[: len(partners)]
        (a, b), (c, d) = unpack(keys[faulty]), unpack(keys[partners])
        crossed = rng.random(len(faulty)) < 0.5
        proposed = np.stack([pack(a, np.where(crossed, d, c)), pack(b, np.where(crossed, c, d))])
        accepted = can_join(keys, proposed.ravel()).reshape(2, -1).all(axis=0)
        keys[faulty[accepted]], keys[partners[accepted]] = proposed[:, accepted]
        keys.sort(kind="stable")  # merges runs, so it is quick when few keys are out of place
    return False


def regular(nodes: int, degree: int, rng: np.random.Generator) -> Keys:
    if 2 * degree < nodes:
        return with_degrees(np.full(nodes, degree, np.int32), rng)
    # Swaps rarely succeed in a graph that is over half full, but its complement is regular too.
    keys = all_pairs(nodes)
    return np.delete(keys, np.searchsorted(keys, regular(nodes, nodes - 1 - degree, rng)))


def rewired_ring(nodes: int, reach: int, probability: float, rng: np.random.Generator) -> Keys:
    """Watts and Strogatz's rule: an edge keeps its start, and may move its end to a new random node."""
    starts, ends = ring_pairs(nodes, reach)
    keys = pack(starts, ends)
    moving = np.flatnonzero(rng.random(len(keys), dtype=np.float32) < probability)
    for _ in range(PATIENCE):  # an edge that finds no free place in an almost complete graph stays
        if not len(moving):
            break
        proposed = pack(starts[moving], rng.integers(nodes, size=len(moving), dtype=np.int32))
        accepted = can_join(np.sort(keys), proposed)
        keys[moving[accepted]] = proposed[accepted]
        moving = moving[~accepted]
    return keys


def preferential(nodes: int, links: int, rng: np.random.Generator) -> Keys:
    """Growth from a star. A random entry of the list of edge ends is a node chosen by its degree."""
    from epidash.networks.attachment import attach

    ends = np.zeros(2 * links * (nodes - links), np.int32)
    ends[1 : 2 * links : 2] = np.arange(1, links + 1)
    chosen_by, filled = np.zeros(nodes, np.int32), 2 * links
    while filled < len(ends):
        filled = attach(ends, filled, links, chosen_by, rng.random(BLOCK))
    return pack(ends[::2], ends[1::2])

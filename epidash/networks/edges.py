"""Edge sets as sorted arrays of 64-bit keys, and their conversion to CSR.

The key of the edge {u, v}, u ≤ v, holds u in its high half and v in its low half. Sorting keys is the only
heavy step: NumPy does it in place and without the GIL, and nothing has to be compiled. Everything else works
in blocks, so that scratch memory stays small and other threads get their turn.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from epidash.errors import InputError

Keys = NDArray[np.int64]
Nodes = NDArray[np.integer]

MAX_NODES = 50_000_000
MAX_EDGES = 100_000_000
BLOCK = 1 << 16


def require_buildable(nodes: int, edges: float = 0) -> None:
    """Refuse a size that would exhaust memory, before anything is allocated."""
    for count, limit, unit in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            amount = f"{count:,.0f}" if count < 1e15 else "so many"
            raise InputError(f"A network of {amount} {unit} is too large: the limit is {limit:,} {unit}.")


def blocks(count: int) -> Iterator[slice]:
    return (slice(start, min(start + BLOCK, count)) for start in range(0, count, BLOCK))


def pack(sources: Nodes, targets: Nodes) -> Keys:
    keys = np.empty(len(sources), np.int64)
    for block in blocks(len(keys)):
        u, v = sources[block].astype(np.int64), targets[block].astype(np.int64)
        keys[block] = np.minimum(u, v) << 32 | np.maximum(u, v)
    return keys


def unpack(keys: Keys) -> tuple[Keys, Keys]:
    return keys >> 32, keys & 0xFFFFFFFF


def loops(keys: Keys) -> NDArray[np.bool_]:
    found = np.empty(len(keys), bool)
    for block in blocks(len(keys)):
        found[block] = np.equal(*unpack(keys[block]))
    return found


def repeats(sorted_keys: Keys) -> NDArray[np.bool_]:
    """Marks every copy of a key but the first."""
    found = np.zeros(len(sorted_keys), bool)
    np.equal(sorted_keys[1:], sorted_keys[:-1], out=found[1:])
    return found


def can_join(sorted_keys: Keys, candidates: Keys) -> NDArray[np.bool_]:
    """Marks the candidates that are no loop, are not yet present, and repeat no other marked candidate."""
    order = np.argsort(candidates, kind="stable")
    ordered = candidates[order]
    present = sorted_keys.take(np.searchsorted(sorted_keys, ordered), mode="clip") == ordered
    free = np.empty(len(candidates), bool)
    free[order] = ~(present | repeats(ordered) | loops(ordered))
    return free


def to_csr(nodes: int, keys: Keys) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """CSR arrays, each row sorted, from distinct loop-free keys. `keys` is used as scratch."""
    if np.any(keys[1:] < keys[:-1]):
        keys.sort()
    # Row r holds its lower neighbours, then its higher ones. These count each kind in the rows before r.
    lower_before, higher_before = np.zeros(nodes + 1, np.int32), np.zeros(nodes + 1, np.int32)
    for block in blocks(len(keys)):
        u, v = unpack(keys[block])
        np.add.at(higher_before, u + 1, np.int32(1))
        np.add.at(lower_before, v + 1, np.int32(1))
    np.cumsum(lower_before, out=lower_before)
    np.cumsum(higher_before, out=higher_before)

    indices = np.empty(2 * len(keys), np.int32)
    for block in blocks(len(keys)):
        u, v = unpack(keys[block])
        indices[np.arange(block.start, block.stop) + lower_before[u + 1]] = v
        keys[block] = v << 32 | u
    keys.sort()
    for block in blocks(len(keys)):
        v, u = unpack(keys[block])
        indices[np.arange(block.start, block.stop) + higher_before[v]] = u
    return lower_before + higher_before, indices

"""Preferential attachment, the one generator whose steps depend on each other and so need compiling."""

import numpy as np
from numpy.typing import NDArray

from epidash.arrays import Floats
from epidash.jit import kernel


@kernel
def attach(
    ends: NDArray[np.int32], filled: int, links: int, chosen_by: NDArray[np.int32], uniforms: Floats
) -> int:
    """Extend `ends` past its first `filled` entries until it is full or the uniform variates run out."""
    for uniform in uniforms:
        if filled == len(ends):
            break
        batches = filled // (2 * links)
        newcomer = links + batches
        target = ends[int(uniform * (2 * links * batches))]
        if chosen_by[target] != newcomer:
            chosen_by[target] = newcomer
            ends[filled], ends[filled + 1] = newcomer, target
            filled += 2
    return filled

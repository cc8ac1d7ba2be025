"""The inner loop of the layout: Fruchterman and Reingold's forces, summed over all pairs.

For a few thousand nodes the plain double loop, which the compiler vectorises, needs no tree.
"""

import numpy as np
from numpy.typing import NDArray

from epidash.jit import kernel

Coordinates = NDArray[np.float32]


def _relax(
    x: Coordinates, y: Coordinates, indptr: NDArray[np.int32], indices: NDArray[np.int32], reach: Coordinates
) -> None:
    """One sweep for each entry of `reach`: every node in turn moves along its force, at most that far."""
    zero, one, softening = np.float32(0), np.float32(1), np.float32(1e-4)
    for limit in reach:
        for i in range(len(x)):
            here_x, here_y, force_x, force_y, stiffness = x[i], y[i], zero, zero, one
            for j in range(len(x)):
                dx, dy = here_x - x[j], here_y - y[j]
                push = one / (dx * dx + dy * dy + softening)
                force_x += push * dx
                force_y += push * dy
            for link in range(indptr[i], indptr[i + 1]):
                dx, dy = here_x - x[indices[link]], here_y - y[indices[link]]
                pull = np.sqrt(dx * dx + dy * dy)
                force_x -= pull * dx
                force_y -= pull * dy
                stiffness += pull
            step = one / max(stiffness, np.sqrt(force_x * force_x + force_y * force_y) / limit)
            x[i] += step * force_x
            y[i] += step * force_y


relax = kernel(_relax, fastmath=True)

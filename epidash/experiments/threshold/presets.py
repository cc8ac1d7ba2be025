"""How large the networks are, and how much is simulated on them."""

from dataclasses import dataclass

# Their size is a length, and the peak of ⟨T⟩ grows as a power of it. On the others it grows as log N.
LOW_DIMENSIONAL = ("lattice", "ring")


@dataclass(frozen=True)
class Preset:
    """`infections` is the work of the whole study. `sizes` is by family, and `nodes` serves the rest."""

    infections: float
    sizes: dict[str, tuple[int, ...]]
    nodes: tuple[int, ...]


_SIDES = (8, 12, 16, 24, 32, 48, 64, 96)
_RINGS = (12, 16, 24, 32, 48, 64, 96, 128)
_DENSE = (32, 64, 128, 256, 512, 1024)
_NODES = (250, 500, 1000, 2000, 4000, 8000, 16_000, 32_000, 64_000, 128_000)

PRESETS = {
    "quick": Preset(
        1.8e8, {"lattice": _SIDES[:6], "ring": _RINGS[:6], "complete": _DENSE, "star": _DENSE}, _NODES[:6]
    ),
    "paper": Preset(
        3.5e9, {"lattice": _SIDES, "ring": _RINGS, "complete": _DENSE, "star": _DENSE}, _NODES[1:]
    ),
}

"""Networks to run an epidemic on: generated families and a few real ones."""

from epidash.networks.bundled import florentine_families, karate_club, les_miserables
from epidash.networks.families import (
    barabasi_albert,
    complete,
    erdos_renyi,
    lattice,
    random_regular,
    ring,
    scale_free,
    small_world,
    star,
)
from epidash.networks.network import Network

__all__ = [
    "Network",
    "barabasi_albert",
    "complete",
    "erdos_renyi",
    "florentine_families",
    "karate_club",
    "lattice",
    "les_miserables",
    "random_regular",
    "ring",
    "scale_free",
    "small_world",
    "star",
]

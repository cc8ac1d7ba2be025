"""Random variates, made in batches so that the compiler can use vector instructions.

The generator is SplitMix64, whose n-th output is a hash of n: no draw waits for the one before.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epidash.arrays import Floats
from epidash.engine.intrinsics import bits_of, double_of
from epidash.engine.tables import HazardCeilings, Quantiles, hazard_ceilings, quantile, segment_of, tabulate
from epidash.errors import whole_number
from epidash.jit import inlined, subroutine
from epidash.model import Model

Seed = int | Sequence[int] | None

BATCH = 256
_STEP = np.uint64(0x9E3779B97F4A7C15)
_ONE = 0x3FF0000000000000
_ROOT_HALF = 0x3FE6A09E667F3BCD
_LN2 = 0.6931471805599453

_POOLS = np.dtype(
    [
        ("exponentials", "f8", BATCH),
        ("gaps", "f8", BATCH),
        ("periods", "f8", BATCH),
        ("immunities", "f8", BATCH),
        ("ceilings", "f8", BATCH),
        ("inverse_ceilings", "f8", BATCH),
        ("counter", "u8"),
        ("exponentials_left", "i8"),
        ("gaps_left", "i8"),
        ("spells_left", "i8"),
        ("has_immunity", "?"),
    ],
    align=True,
)


class Dice(NamedTuple):
    pools: NDArray[Any]
    gap: Quantiles
    period: Quantiles
    immunity: Quantiles
    ceilings: HazardCeilings


def seed_sequence(seed: Seed) -> np.random.SeedSequence:
    if seed is None:
        return np.random.SeedSequence()
    parts = seed if isinstance(seed, list | tuple | np.ndarray) else [seed]
    return np.random.SeedSequence([whole_number("The seed", part) for part in parts])


def new_dice(model: Model, rng: np.random.Generator) -> Dice:
    pools = np.zeros(1, _POOLS)
    pools["counter"] = rng.integers(2**64, dtype=np.uint64)
    pools["has_immunity"] = model.immunity is not None
    period = tabulate(model.recovery)
    immunity = period if model.immunity is None else tabulate(model.immunity)
    ceilings = hazard_ceilings(model.infection, model.recovery.mean)
    return Dice(pools, tabulate(model.infection), period, immunity, ceilings)


@inlined
def uniform_at(position: np.uint64) -> float:
    """The generator's output number `position`, strictly between 0 and 1."""
    z = np.uint64(position) * _STEP
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return double_of(np.int64(z >> np.uint64(12)) | _ONE) - (1 - 2.0**-53)


@inlined
def logarithm(x: float) -> float:
    """ln x to 1e-15, by the series of artanh. Unlike the C library's, it compiles to vector code."""
    octave = (bits_of(x) - _ROOT_HALF) >> 52
    mantissa = double_of(bits_of(x) - (octave << 52))
    s = (mantissa - 1) / (mantissa + 1)
    z = s * s
    z2 = z * z
    even = 2 + z2 * (2 / 5 + z2 * (2 / 9 + z2 * (2 / 13 + z2 * (2 / 17))))
    odd = 2 / 3 + z2 * (2 / 7 + z2 * (2 / 11 + z2 * (2 / 15)))
    return np.int32(octave) * _LN2 + s * (even + z * odd)


@subroutine
def _fill_exponential(pools: Any, out: Floats) -> None:
    start = pools.counter
    for i in range(BATCH):
        out[i] = -logarithm(uniform_at(start + np.uint64(i)))
    pools.counter = start + np.uint64(BATCH)


@subroutine
def _fill(pools: Any, out: Floats, table: Quantiles) -> None:
    _fill_exponential(pools, out)
    for i in range(BATCH):
        out[i] = quantile(table, out[i])


@inlined
def draw_exponential(pools: Any) -> float:
    if pools.exponentials_left == 0:
        _fill_exponential(pools, pools.exponentials)
        pools.exponentials_left = BATCH
    pools.exponentials_left -= 1
    return pools.exponentials[np.uint64(pools.exponentials_left)]


@inlined
def draw_gap(pools: Any, table: Quantiles) -> float:
    if pools.gaps_left == 0:
        _fill(pools, pools.gaps, table)
        pools.gaps_left = BATCH
    pools.gaps_left -= 1
    return pools.gaps[np.uint64(pools.gaps_left)]


@subroutine
def _fill_spells(dice: Dice) -> None:
    pools = dice.pools[0]
    _fill(pools, pools.periods, dice.period)
    if pools.has_immunity:
        _fill(pools, pools.immunities, dice.immunity)
    for i in range(BATCH):
        pools.ceilings[i] = dice.ceilings.values[segment_of(dice.ceilings.segments, pools.periods[i])]
    for i in range(BATCH):
        pools.inverse_ceilings[i] = 1 / pools.ceilings[i]
    pools.spells_left = BATCH


@inlined
def draw_spell(dice: Dice) -> int:
    """An index into the pools of periods, immunities and ceilings."""
    pools = dice.pools[0]
    if pools.spells_left == 0:
        _fill_spells(dice)
    pools.spells_left -= 1
    return np.uint64(pools.spells_left)

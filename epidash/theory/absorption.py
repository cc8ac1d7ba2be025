"""Two ways to the time that a Markov chain takes to die. Neither subtracts, so both keep every digit.

Elimination (Grassmann, Taksar and Heyman) removes states from the top level down, and suits narrow levels.
Uniformisation follows the distribution until it only decays. It suits wide levels, and also gives the
survival curve.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from epidash.arrays import Floats, Integers
from epidash.jit import kernel
from epidash.theory.star_chain import Chain

# Smaller probabilities are dropped, because arithmetic on subnormal numbers is a hundred times slower.
_NEGLIGIBLE = 1e-290


def log_mean_by_elimination(chain: Chain) -> float:
    """ln of the mean time to die from state 0."""
    levels = np.arange(chain.levels[-1] + 2)
    upper_level = chain.levels[np.maximum(chain.sources, chain.targets)]
    order = np.argsort(upper_level, kind="stable")
    state_starts = np.searchsorted(chain.levels, levels)
    width = 2 * np.diff(state_starts).max()
    moves = (chain.sources[order], chain.targets[order], chain.rates[order])
    move_starts = np.searchsorted(upper_level[order], levels)
    scratch = (chain.deaths.copy(), np.zeros(chain.deaths.size), np.zeros((width, width)))
    return _eliminate(*moves, move_starts, state_starts, *scratch)


@kernel
def _eliminate(
    sources: Integers,
    targets: Integers,
    rates: Floats,
    move_starts: Integers,
    state_starts: Integers,
    deaths: Floats,
    log_dwell: Floats,
    window: Floats,
) -> float:
    """`window` holds the rates within two levels. Time in removed states is credited to `log_dwell`."""
    for level in range(state_starts.size - 2, -1, -1):
        base, first, end = state_starts[max(level - 1, 0)], state_starts[level], state_starts[level + 1]
        below, size = first - base, end - first
        for row in range(size - 1, -1, -1):  # last round's lower level is now the upper one
            for column in range(size - 1, -1, -1):
                window[below + row, below + column] = window[row, column]
        for row in range(below + size):
            for column in range(below + size if row < below else below):
                window[row, column] = 0.0
        for move in range(move_starts[level], move_starts[level + 1]):
            window[sources[move] - base, targets[move] - base] += rates[move]

        for state in range(end - 1, max(first, 1) - 1, -1):
            last, start = state - base, 0
            while start < last and window[last, start] == 0:
                start += 1
            onward = window[last, start:last]
            exit_rate = deaths[state]  # a sum, where Gaussian elimination has a difference
            for rate in onward:
                exit_rate += rate
            for row in range(last):
                share = window[row, last] / exit_rate
                if share > _NEGLIGIBLE:
                    through = window[row, start:last]
                    for column in range(onward.size):
                        through[column] += share * onward[column]
                    deaths[base + row] += share * deaths[state]
                    log_dwell[base + row] = np.logaddexp(
                        log_dwell[base + row], log_dwell[state] + math.log(share)
                    )
    return log_dwell[0] - math.log(deaths[0])


class Decay(NamedTuple):
    """The chance `alive[n]` to outlast n ticks of a Poisson clock, then a constant `hazard` a tick."""

    tick_rate: float
    alive: Floats
    hazard: float

    @property
    def mean(self) -> float:
        return float(self.alive[:-1].sum() + self.alive[-1] / self.hazard) / self.tick_rate

    def survival(self, times: Floats) -> Floats:
        last = self.alive.size - 1
        log_factorials = special.gammaln(np.arange(last + 1) + 1.0)
        expected = np.minimum(times, 1e300 / self.tick_rate) * self.tick_rate
        early = np.zeros(times.size)
        for index, mean in enumerate(expected):
            reach = 10 * math.sqrt(mean) + 40
            if mean - reach < last:
                ticks = np.arange(int(max(mean - reach, 0)), int(min(mean + reach, last)) + 1)
                early[index] = (
                    np.exp(special.xlogy(ticks, mean) - mean - log_factorials[ticks]) @ self.alive[ticks]
                )
        with np.errstate(divide="ignore"):
            log_late = np.log(self.alive[-1] * special.gammainc(last + 1, expected * (1 - self.hazard)))
        late = np.exp(log_late - expected * self.hazard - last * math.log1p(-self.hazard))
        return np.minimum(early + late, 1.0)


def decay(chain: Chain, most_time: float) -> Decay | None:
    """None if the decay has not settled by `most_time`, or is too slow for a double."""
    size = chain.deaths.size
    exit_rates = chain.deaths + np.bincount(chain.sources, chain.rates, size)
    tick_rate = 1.05 * float(exit_rates.max())
    order = np.argsort(chain.targets, kind="stable")
    starts = np.searchsorted(chain.targets[order], np.arange(size + 1)).astype(np.uint32)
    moves = (starts, chain.sources[order].astype(np.uint32), chain.rates[order] / tick_rate)
    staying = 1 - exit_rates / tick_rate
    chances, spare = np.zeros(size), np.zeros(size)
    chances[0] = 1
    history, means = [np.ones(1)], [math.nan, math.nan]
    for _ in range(math.ceil(most_time)):
        history.append(np.empty(2 * math.ceil(tick_rate / 2)))
        _tick(*moves, staying, chances, spare, history[-1])
        hazard = float(np.einsum("i,i", chances, chain.deaths) / tick_rate / history[-1][-1])
        if hazard > 1e20 * _NEGLIGIBLE:
            result = Decay(tick_rate, np.concatenate(history), hazard)
            if all(abs(result.mean - mean) < 1e-11 * mean for mean in means[-2:]):
                return result
            means.append(result.mean)
    return None


@kernel
def _tick(
    starts: Integers,
    sources: Integers,
    moving: Floats,
    staying: Floats,
    chances: Floats,
    spare: Floats,
    alive: Floats,
) -> None:
    """Advance `chances` by `alive.size` ticks, an even number, and record their sum after each."""
    for tick in range(alive.size):
        total = 0.0
        for state in range(chances.size):
            chance = staying[state] * chances[state]
            for move in range(starts[state], starts[state + 1]):
                chance += moving[move] * chances[sources[move]]
            spare[state] = chance if chance > _NEGLIGIBLE else 0.0
            total += chance
        alive[tick] = total
        chances, spare = spare, chances

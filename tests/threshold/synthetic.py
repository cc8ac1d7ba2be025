"""An executor that answers a threshold study's tasks from known scaling functions, with sampling noise."""

from concurrent.futures import Executor, Future
from dataclasses import dataclass

import numpy as np


@dataclass
class Synthetic(Executor):
    """`wander` moves the threshold with the size, and `ripple` bends the heights away from any power law."""

    threshold: float
    beta: float
    nu: float
    delta: float
    lattice: bool = True
    runs: int = 20_000
    wander: float = 0.0
    ripple: float = 0.0

    @property
    def truth(self):
        return [self.threshold, self.beta, self.nu, self.delta]

    def submit(self, function, /, *, values, rates, infections, seed, **_):
        future = Future()
        sums = self._sums(next(iter(values.values())), np.array(rates), np.random.default_rng(seed))
        future.set_result({"rates": rates, "sums": np.insert(sums, 2, infections / len(rates), axis=1)})
        return future

    def _sums(self, size, rates, rng):
        correction = 1 / size if self.lattice else size**-0.5
        distance = np.log(rates / self.threshold * size**self.wander) * size ** (1 / self.nu) / 1.5
        probability = size ** (-self.beta / self.nu) * (1 - correction) * np.logaddexp(0, 2 * distance) / 2
        endemic = rng.binomial(self.runs, np.minimum(probability, 0.9))

        peak = (1 + (distance + 0.5) ** 2 / 4) ** -2 * (1 - 2 * correction)
        peak *= 1 + self.ripple * np.sin(5 * np.log(size))
        time = size ** (1.8 if self.lattice else 1 / self.nu)
        lifetime = (time ** (1 - self.delta) if self.lattice else np.log(size)) * np.sqrt(peak)
        square = time ** (2 - self.delta) * peak
        long_runs = self.runs * size ** (-self.beta / self.nu) / 4  # they carry the moments, and their noise
        noise = rng.gamma(long_runs, 1 / long_runs, (2, rates.size))
        died = self.runs - endemic
        return np.column_stack(
            [
                np.full(rates.size, self.runs),
                endemic,
                died * lifetime * noise.mean(0),
                died * square * noise[0],
            ]
        )

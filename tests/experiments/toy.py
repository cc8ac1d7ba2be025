"""A small study of two rounds, for testing the machinery without the engine."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

from epidash.errors import Cancelled
from epidash.experiments.study import Study, Task


def draw(*, scale, seed, cancelled):
    return {"value": scale * np.random.default_rng(seed).random(), "missing": float("nan")}


def wait_for_cancel(*, marker, seed, cancelled):
    Path(marker).write_text(str(os.getpid()))
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        if cancelled():
            Path(marker).write_text("stopped")
            raise Cancelled
        time.sleep(0.01)
    return {}


def fail(*, seed, cancelled):
    raise ZeroDivisionError("in a task")


class Toy(Study):
    name = "toy"

    def __init__(self, count=6, seed=1, extra=()):
        self.count, self.seed, self.extra = count, seed, list(extra)

    def settings(self):
        return {"count": self.count}

    def rounds(self):
        results = yield [Task(("=first", i), draw, {"scale": 1.0}) for i in range(self.count)] + self.extra
        best = max(result["value"] for result in results.values())
        yield [Task(("second", i, best), draw, {"scale": best}) for i in range(self.count)]

    def expected_cost(self):
        return 2.0 * self.count

    def tables(self, results):
        return {"toy": pd.DataFrame([{"round": key[0], "number": key[1], **r} for key, r in results.items()])}

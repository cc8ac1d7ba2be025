"""CPU time of the theory's functions, each the median over distinct inputs so that no cache helps."""

import itertools
import statistics
import time
from collections.abc import Callable
from functools import partial

import epidash as ed
from epidash.laws import Law
from epidash.theory import star

LAWS: dict[str, Callable[[float], Law]] = {
    "Weibull 0.1": lambda nudge: ed.Weibull(shape=0.1 * nudge, mean=1e9),
    "Weibull 0.5": lambda nudge: ed.Weibull(shape=0.5 * nudge, mean=20),
    "Weibull 50": lambda nudge: ed.Weibull(shape=50 * nudge, mean=1.2),
    "gamma 0.3": lambda nudge: ed.Gamma(shape=0.3 * nudge, mean=8),
    "log-normal 1.5": lambda nudge: ed.LogNormal(sigma=1.5 * nudge, mean=6),
}
NUDGES = itertools.count(1.0, 1e-6)
STARS = [(1, None, 10_000), (2, None, 100), (4, None, 16), (1, 1.0, 100), (2, 1.0, 30)]


def milliseconds(prepare: Callable[[float], Callable[[], object]], repeats: int = 9) -> str:
    times = []
    for _ in range(repeats):
        call = prepare(next(NUDGES))
        started = time.process_time()
        call()
        times.append(time.process_time() - started)
    return f"{1e3 * statistics.median(times):.2f}"


def rate_row(name: str) -> list[str]:
    law = LAWS[name]
    return [
        name,
        milliseconds(lambda nudge: partial(ed.lambda_app, ed.Model(infection=law(nudge)), mean_degree=8)),
        milliseconds(lambda nudge: partial(ed.mean_gap_for, law(nudge), lambda_app=0.3, mean_degree=8)),
        milliseconds(
            lambda nudge: partial(ed.lambda_mf, ed.Model(infection=law(nudge), recovery=ed.Fixed()))
        ),
    ]


def star_row(stages: int, immunity: float | None, leaves: int) -> list[str]:
    def prepare(nudge: float) -> Callable[[], object]:
        model = ed.Model(
            infection=ed.Exponential(mean=2 * nudge),
            recovery=ed.Erlang(stages=stages),
            immunity=None if immunity is None else ed.Exponential(mean=immunity),
        )
        return partial(star.exact_log_lifetime, model, leaves, max_seconds=1.0)

    return [str(stages), "yes" if immunity else "no", str(leaves), milliseconds(prepare, 3)]


def print_table(header: list[str], rows: list[list[str]]) -> None:
    print("\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows]), end="\n\n")


if __name__ == "__main__":
    print_table(
        ["gaps", "λ_app, ms (target 2)", "its inverse, ms (target 20)", "λ_mf with fixed recovery, ms"],
        [rate_row(name) for name in LAWS],
    )
    print_table(
        ["stages", "immunity", "leaves", "exact star lifetime, ms"], [star_row(*case) for case in STARS]
    )

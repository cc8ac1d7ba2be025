"""Wall-clock times of the default studies, and what a second worker gains. Prints a Markdown table."""

import os
import platform
import time
from collections.abc import Callable

from epidash.experiments.collapse import CollapseStudy
from epidash.experiments.executors import local_cores, open_executor
from epidash.experiments.runner import Progress, run_study
from epidash.experiments.stars import LEAVES, StarsStudy
from epidash.experiments.study import Study
from epidash.theory import star

REPEATS = 2


def timed(make: Callable[[], Study], workers: int) -> tuple[float, float]:
    """Seconds to the first result and to the finished tables, planning included."""
    for function in vars(star).values():  # exact lifetimes are remembered between calls
        getattr(function, "cache_clear", lambda: None)()
    started, moments = time.perf_counter(), []

    def note(_: Progress) -> None:
        moments.append(time.perf_counter() - started)

    with open_executor(workers=workers) as executor:
        study = make()
        study.tables(run_study(study, executor, on_progress=note).results)
    return moments[0], time.perf_counter() - started


def seconds_to_cancel() -> float:
    """From the request, half a second in, until every worker has stopped."""
    study, asked = CollapseStudy(t_max=1e5), time.perf_counter() + 0.5
    with open_executor(workers=2) as executor:
        run_study(study, executor, cancelled=lambda: time.perf_counter() > asked)
    return time.perf_counter() - asked


def default_stars() -> Study:
    return StarsStudy(survival_leaves=LEAVES)


def main() -> None:
    timed(lambda: CollapseStudy(points=2, t_max=2), 2)  # compile, or load the compiled kernels
    timed(lambda: StarsStudy(leaves=3, survival_leaves=3, runs=20), 2)
    pairs = [(timed(CollapseStudy, 1), timed(CollapseStudy, 2)) for _ in range(REPEATS)]
    alone, (first, together) = (
        min(one[1] for one, _ in pairs),
        min((two for _, two in pairs), key=lambda two: two[1]),
    )
    stars = min(timed(default_stars, 2)[1] for _ in range(REPEATS))
    rows = [
        ("default collapse, first point", f"{first:.2f} s", "≤ 2 s"),
        ("default collapse, complete", f"{together:.1f} s", "≤ 20 s"),
        ("default star curves, with survival", f"{stars:.1f} s", "≤ 3 s"),
        ("collapse on 2 workers against 1", f"{alone / together:.2f}×", "≥ 1.8×"),
        ("cancelling", f"{seconds_to_cancel():.2f} s", "≤ 1 s"),
    ]
    load = f", load {os.getloadavg()[0]:.1f}" if hasattr(os, "getloadavg") else ""
    print(f"{platform.machine()}, {local_cores()} cores{load}; best of {REPEATS}, kernels already compiled\n")
    print("| what, on 2 workers | measured | target |\n|---|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()

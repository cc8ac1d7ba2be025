"""Runs a study's plan through any `concurrent.futures` executor."""

import json
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from types import MappingProxyType

from epidash.errors import InputError
from epidash.experiments.executors import capacity, stop_for
from epidash.experiments.study import Key, Result, Results, Study, Task, task_seed, to_json

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Progress:
    """A snapshot that other threads may keep. `new` holds the keys finished since the one before."""

    results: Results
    new: tuple[Key, ...] = ()
    fraction: float = 0.0
    elapsed: float = 0.0
    remaining: float | None = None  # seconds; None until a task has finished
    complete: bool = False

    def __str__(self) -> str:
        if self.complete:
            return f"Finished in {_duration(self.elapsed)}"
        left = "starting" if self.remaining is None else f"about {_duration(self.remaining)} left"
        return f"{min(self.fraction, 0.99):.0%}, {left}"


def run_study(
    study: Study,
    executor: Executor,
    *,
    finished: Results | None = None,
    on_progress: Callable[[Progress], object] = lambda progress: None,
    cancelled: Callable[[], bool] = lambda: False,
    in_flight: int | None = None,
) -> Progress:
    """Run the tasks not already in `finished`, and return the last snapshot, which is partial if cancelled.

    `on_progress` is called in this thread whenever tasks finish, and once at the end. Only `in_flight` tasks
    (by default one more than the executor runs at once) are submitted at a time, to keep a shared pool fair.
    """
    run = _Run(study, executor, finished or {}, in_flight)
    try:
        for new in run.steps():
            if new:
                on_progress(run.snapshot(new))
            if cancelled():
                break
    finally:
        run.abandon()
    on_progress(last := run.snapshot(()))
    return last


class _Run:
    def __init__(self, study: Study, executor: Executor, finished: Results, in_flight: int | None) -> None:
        self._study, self._executor, self._in_flight = study, executor, in_flight
        self._results = dict(finished)
        self._costs: dict[Key, float] = {}  # of every task planned so far, in the plan's order
        self._running: dict[Future[Result], Task] = {}
        self._stop = stop_for(executor)
        self._started = time.monotonic()
        self._cost_run = self._cost_done = self._cost_planned = 0.0
        self._expected_cost = study.expected_cost()
        self._complete = False

    def steps(self) -> Iterator[tuple[Key, ...]]:
        """Yield the keys just finished, or none when nothing has finished for a moment."""
        plan = self._study.rounds()
        tasks = next(plan, None)
        while tasks is not None:
            yield from self._round(tasks)
            try:
                tasks = plan.send({key: self._results[key] for key in self._costs})
            except StopIteration:
                tasks = None
        self._complete = True

    def _round(self, tasks: Sequence[Task]) -> Iterator[tuple[Key, ...]]:
        for task in tasks:
            assert task.key not in self._costs, f"two tasks have the key {task.key}"
            self._costs[task.key] = task.cost
            self._cost_planned += task.cost
            self._cost_done += task.cost if task.key in self._results else 0
        waiting = deque(task for task in tasks if task.key not in self._results)
        while waiting or self._running:
            self._submit(waiting)
            done = wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done
            failed = [future for future in done if future.cancelled() or future.exception()]
            new = tuple(self._collect(future) for future in done if future not in failed)
            if not failed:
                self._submit(waiting)  # before anyone is told, so that no worker waits for them
            yield new
            for future in failed:
                if future.cancelled():
                    raise InputError("The workers went away before the study had finished. Run it again.")
                future.result()

    def _submit(self, waiting: deque[Task]) -> None:
        limit = self._in_flight or capacity(self._executor) + 1
        while waiting and len(self._running) < limit:
            task = waiting.popleft()
            seed = task_seed(self._study.seed, task.key)
            future = self._executor.submit(task.function, **task.arguments, seed=seed, cancelled=self._stop)
            self._running[future] = task

    def _collect(self, future: Future[Result]) -> Key:
        task = self._running.pop(future)
        # Through JSON, so that a fresh result is exactly what a resumed study would read from disk.
        self._results[task.key] = json.loads(to_json(future.result()))
        self._cost_run += task.cost
        self._cost_done += task.cost
        return task.key

    def abandon(self) -> None:
        if self._running:
            for future in self._running:
                future.cancel()
            self._stop.set()

    def snapshot(self, new: tuple[Key, ...]) -> Progress:
        elapsed = time.monotonic() - self._started
        total = self._cost_done if self._complete else max(self._expected_cost, self._cost_planned)
        return Progress(
            results=MappingProxyType(
                {key: self._results[key] for key in self._costs if key in self._results}
            ),
            new=new,
            fraction=self._cost_done / total if total else float(self._complete),
            elapsed=elapsed,
            remaining=elapsed * (total - self._cost_done) / self._cost_run if self._cost_run else None,
            complete=self._complete,
        )


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"

"""The collapse: steady prevalence against rate, for a family of models beside the Markovian one.

Every curve is run at the same `rate`s, each the λ_app of its plain model (exponential recovery, the renewal
rule, no immunity). The Markovian reference is run on a finer and wider grid, so that it can be interpolated
wherever any of the four axes puts a point.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from epidash import networks
from epidash.engine.run import simulate
from epidash.errors import InputError, number_above, whole_number
from epidash.experiments import collapse_tables
from epidash.experiments.compute import RunOptions, compute
from epidash.experiments.curves import Curve, as_list, coarse_first, curves_of, point_count
from epidash.experiments.study import Key, Result, Results, Rounds, Study, Tables, Task, task_seed
from epidash.laws import Exponential
from epidash.model import Model
from epidash.networks import Network
from epidash.scenario import Scenario
from epidash.scenario.build import at_lambda_app
from epidash.theory.rates import lambda_ansatz, lambda_app, lambda_mf, why_lambda_app_undefined
from epidash.theory.threshold import mean_field_threshold

if TYPE_CHECKING:
    import pandas as pd

PAPER = "paper"
PAPER_NETWORKS: dict[str, dict[str, Any]] = {
    "square lattice": {"network.family": "lattice", "network.side": 70},
    "Erdős–Rényi": {"network.family": "erdos_renyi", "network.nodes": 5000, "network.mean_degree": 8},
    "random regular": {"network.family": "random_regular", "network.nodes": 5000, "network.degree": 8},
    "scale-free": {
        "network.family": "scale_free",
        "network.nodes": 5000,
        "network.exponent": 2.5,
        "network.min_degree": 3,
    },
}
POINTS = 10

Networks = Network | Mapping[str, Network] | Iterable[Network] | str | None


def collapse(
    network: Networks = None,
    model: Model | None = None,
    *,
    vary: str = "shape",
    values: Iterable[float | str] | None = None,
    rates: Iterable[float] | None = None,
    points: int = POINTS,
    t_max: float = 300.0,
    burn_in: float | None = None,
    initial: Any = 0.5,
    seed: int = 1,
    **options: Unpack[RunOptions],
) -> "pd.DataFrame":
    """One row for each run: its rate on each of the four axes, its prevalence and its residuals.

    `network` is one network, several, or "paper" for the paper's four. The curves are copies of `model` (its
    mean gap is ignored) in which `vary` ("shape", "stages" or "rule") takes each of the `values`. Each is run
    at these `rates`, or at `points` rates from about the threshold to high prevalence.
    """
    study = CollapseStudy(
        network,
        model,
        vary=vary,
        values=values,
        rates=rates,
        points=points,
        t_max=t_max,
        burn_in=burn_in,
        initial=initial,
        seed=seed,
    )
    return compute(study, **options)["collapse"]


@dataclass(frozen=True)
class Point:
    network: str
    curve: Curve
    rate: float
    model: Model
    axes: dict[str, float]  # those known before the run

    @property
    def key(self) -> Key:
        return self.network, self.curve.label, self.rate


class CollapseStudy(Study):
    name = "collapse"

    def __init__(
        self,
        network: Networks = None,
        model: Model | None = None,
        *,
        vary: str = "shape",
        values: Iterable[float | str] | None = None,
        rates: Iterable[float] | None = None,
        points: int = POINTS,
        t_max: float = 300.0,
        burn_in: float | None = None,
        initial: Any = 0.5,
        seed: int = 1,
    ) -> None:
        self.seed = whole_number("seed", seed)
        self.networks = _named_networks(network)
        self.model = Scenario().build_model(networks.lattice(3)) if model is None else model
        self.vary, self.curves = vary, curves_of(self.model, vary, values)
        self.rates = sorted({number_above("Each rate", rate) for rate in as_list("rates", rates)})
        self.count = point_count(max(len(self.rates), 2) if self.rates else points)
        self.t_max = number_above("t_max", t_max)
        self.burn_in = self.t_max / 5 if burn_in is None else burn_in
        if self.burn_in != 0 and number_above("burn_in", self.burn_in) >= self.t_max:
            raise InputError(f"burn_in must be below t_max ({self.t_max:g}), not {self.burn_in:g}.")
        self.initial = initial
        self.reference = _markovian(self.model)
        self.plan = [point for name in self.networks for point in self._points_on(name)]

    def settings(self) -> dict[str, Any]:
        return {
            "networks": self.networks,
            "vary": self.vary,
            "values": [curve.value for curve in self.curves],
            "points": len(self.rates) or self.count,
            "rates": self.rates or None,
            "infection": self.model.infection.with_mean(1.0),
            "recovery": self.model.recovery,
            "immunity": self.model.immunity,
            "rule": self.model.rule,
            "t_max": self.t_max,
            "burn_in": float(self.burn_in),
            "initial": self.initial,
        }

    def rounds(self) -> Rounds:
        yield self._tasks

    def expected_cost(self) -> float:
        """About the number of infections, weighted by the firings that each needs."""
        return sum(task.cost for task in self._tasks)

    def tables(self, results: Results) -> Tables:
        rows = [self._row(point, results[point.key]) for point in self.plan if point.key in results]
        table = collapse_tables.with_residuals(rows, self.vary)
        return {"collapse": table, "quality": collapse_tables.collapse_quality(table)}

    @cached_property
    def _tasks(self) -> list[Task]:
        return [self._task(point) for point in coarse_first(self.plan, lambda point: point.key[:2])]

    def _task(self, point: Point) -> Task:
        network = self.networks[point.network]
        arguments = {"network": network, "model": point.model, "initial": self.initial}
        period = point.model.recovery.mean
        prevalence = max(1 - 1 / (point.rate * period * network.mean_degree), 0.05)  # in mean field
        firings = point.axes["lambda_mf"] * period * network.mean_degree
        cost = network.n_nodes * self.t_max / period * prevalence * (0.25 + firings / 16)
        return Task(point.key, _measure, arguments | {"t_max": self.t_max, "burn_in": self.burn_in}, cost)

    def _points_on(self, name: str) -> list[Point]:
        network, period = self.networks[name], self.model.recovery.mean
        floor = mean_field_threshold(network)  # no Markovian epidemic lasts below it
        rates = self.rates or _rounded(
            np.geomspace(*_rate_span(floor, network.mean_degree), self.count) / period
        )
        points = [self._point(name, curve, rate) for curve in self.curves for rate in rates]
        highest = max(x for point in points for x in point.axes.values() if math.isfinite(x))
        grid = _reference_rates(rates, floor / period, min(1.2 * highest, 1e3 / period))
        if any(curve.rule == "reset" for curve in self.curves):  # its λ_eff can far exceed every formula
            grid += _rounded(rate for n in (2, 4, 8, 16) if (rate := n * grid[-1]) <= 1e3 / period)
        return [self._point(name, self.reference, rate) for rate in grid] + points

    def _point(self, name: str, curve: Curve, rate: float) -> Point:
        degree = self.networks[name].mean_degree
        model = curve.with_infection(at_lambda_app(curve.infection, rate, degree, curve.recovery.mean))
        axes = {
            "inverse_mean_gap": 1 / model.infection.mean,
            "lambda_mf": lambda_mf(model),
            "lambda_app": math.nan
            if why_lambda_app_undefined(model)
            else lambda_app(model, mean_degree=degree),
        }
        return Point(name, curve, rate, model, axes)

    def _row(self, point: Point, result: Result) -> dict[str, Any]:
        return {
            "network": point.network,
            "curve": point.curve.label,
            self.vary: None if point.curve is self.reference else point.curve.value,
            "markovian": point.curve.is_markovian,
            "rate": point.rate,
            "mean_gap": point.model.infection.mean,
            **point.axes,
            **result,
            "seed": task_seed(self.seed, point.key),
        }

    def changes_for(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """The scenario keys that turn the study's model into that of one row."""
        curve = next(curve for curve in (self.reference, *self.curves) if curve.label == row["curve"])
        return {"infection.lambda_app": row["rate"], **curve.changes}


def _measure(
    *, network: Network, model: Model, seed: int, cancelled: Callable[[], bool], **run_options: Any
) -> Result:
    run = simulate(network, model, seed=seed, cancelled=cancelled, **run_options)
    died = run.extinction_time is not None
    has_ansatz = not died and why_lambda_app_undefined(model) is None and run.prevalence.value < 1
    return {
        "lambda_eff": run.lambda_eff.value,
        "lambda_eff_error": run.lambda_eff.error,
        "lambda_ansatz": lambda_ansatz(model, prevalence=run.prevalence.value) if has_ansatz else math.nan,
        "prevalence": 0.0 if died else run.prevalence.value,
        "prevalence_error": 0.0 if died else run.prevalence.error,
        "died_out": died,
        "extinction_time": run.extinction_time if died else math.nan,
    }


def _named_networks(network: Networks) -> dict[str, Network]:
    if network is None:
        network = Scenario().build_network()
    if isinstance(network, str) and network == PAPER:
        return {name: Scenario(changes).build_network() for name, changes in PAPER_NETWORKS.items()}
    items = list(network.values()) if isinstance(network, Mapping) else as_list("network", network)
    if not items or not all(isinstance(item, Network) for item in items):
        raise InputError(
            f"network must be an epidash.Network, several of them, or {PAPER!r}, not {network!r:.60}. "
            "Network.from_networkx converts a graph."
        )
    names = [str(name) for name in network] if isinstance(network, Mapping) else [item.name for item in items]
    if len(set(names)) < len(names):
        names = [f"{name} ({number})" for number, name in enumerate(names, 1)]
    return dict(zip(names, items, strict=True))


def _markovian(model: Model) -> Curve:
    changes: dict[str, Any] = {"infection.law": "exponential", "rule": "renewal"}
    changes |= {"recovery.law": "exponential", "recovery.mean": model.recovery.mean}
    immunity = None
    if model.immunity is not None:
        immunity = Exponential(mean=model.immunity.mean)
        changes |= {"immunity.law": "exponential", "immunity.mean": immunity.mean}
    recovery = Exponential(mean=model.recovery.mean)
    return Curve(collapse_tables.REFERENCE, "", Exponential(), recovery, immunity, "renewal", changes)


def _rate_span(mean_field: float, mean_degree: float) -> tuple[float, float]:
    """From just above the pair approximation's threshold, 1/(Λ − 1), to a prevalence of about 0.8."""
    low = 1.1 / max(1 / mean_field - 1, 0.5)
    return low, max(3.5 * low, min(5 / mean_degree, 10 * low))


def _reference_rates(rates: Sequence[float], lowest: float, highest: float) -> list[float]:
    """The curves' own rates, and others between and beyond them that leave no wide gap."""
    marks = sorted({*rates, min(lowest, rates[0]), max(highest, rates[-1])})
    grid = []
    for low, high in itertools.pairwise(marks):
        step = 1.1 if high <= 2.5 * lowest else 1.3  # the curve bends most near its threshold
        count = math.ceil(math.log(high / low) / math.log(step))
        grid += list(np.geomspace(low, high, min(count, 12) + 1))
    return sorted(
        {*rates, *(rate for rate in _rounded(grid) if not np.isclose(rate, rates, rtol=0.01).any())}
    )


def _rounded(rates: Iterable[float]) -> list[float]:
    """To four digits: easy to read, and the same on every machine."""
    return sorted({float(f"{rate:.4g}") for rate in rates})

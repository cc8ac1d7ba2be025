"""Stars: how long a hub keeps an epidemic alive, against its number of leaves or against the rate."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from epidash.errors import InputError, number_above, whole_number
from epidash.experiments import star_tasks
from epidash.experiments.compute import RunOptions, compute
from epidash.experiments.curves import Curve, as_list, coarse_first, curves_of, point_count
from epidash.experiments.study import Key, Results, Rounds, Study, Tables, Task
from epidash.laws import Exponential
from epidash.model import Model
from epidash.scenario.build import at_lambda_app
from epidash.theory.rates import lambda_app
from epidash.theory.star import growth_exponent, growth_rate, log_asymptote

if TYPE_CHECKING:
    import pandas as pd

RATE, MAX_LEAVES, LEAVES, POINTS, RUNS, BUDGET = 0.5, 64, 40, 8, 2000, 1_200_000
MEAN_DEGREE = 2.0  # of a large star
IMMUNITY = {"both": (False, True), "off": (False,), "on": (True,)}

_LEAVES_LIMIT = 1_000_000


def stars(
    model: Model | None = None,
    *,
    vary: str = "stages",
    values: Iterable[float | str] | None = None,
    against: str = "leaves",
    leaves: int | Iterable[int] | None = None,
    max_leaves: int = MAX_LEAVES,
    rates: float | Iterable[float] | None = None,
    points: int = POINTS,
    immunity: str = "both",
    runs: int = RUNS,
    budget: float = BUDGET,
    seed: int = 1,
    **options: Unpack[RunOptions],
) -> "pd.DataFrame":
    """One row for each mean lifetime, whose `method` is "exact", "simulated" or "lower bound".

    The curves are copies of `model` in which `vary` ("stages", "shape" or "rule") takes each of the `values`,
    with immunity "off", "on" or "both". They run `against` "leaves" or "rate", over the given `leaves` and
    `rates`, or else over `points` sizes up to `max_leaves` (further with immunity) or rates up to twice the
    model's. A rate is λ_app on a large star, which for exponential gaps is 1/mean. A simulated point takes up
    to `runs` runs and about `budget` events. A lifetime too long for a float is given as a Decimal.
    """
    study = StarsStudy(
        model,
        vary=vary,
        values=values,
        against=against,
        leaves=leaves,
        max_leaves=max_leaves,
        rates=rates,
        points=points,
        immunity=immunity,
        runs=runs,
        budget=budget,
        seed=seed,
    )
    return compute(study, **options)["stars"]


def star_survival(
    model: Model | None = None,
    *,
    leaves: int = LEAVES,
    vary: str = "stages",
    values: Iterable[float | str] | None = None,
    rate: float | None = None,
    immunity: str = "both",
    runs: int = RUNS,
    budget: float = BUDGET,
    seed: int = 1,
    **options: Unpack[RunOptions],
) -> "pd.DataFrame":
    """P(lifetime > time) on a star of one size, for the same curves as `stars`."""
    study = StarsStudy(
        model,
        vary=vary,
        values=values,
        rates=rate,
        immunity=immunity,
        runs=runs,
        budget=budget,
        seed=seed,
        survival_leaves=leaves,
    )
    study.plan = []
    return compute(study, **options)["survival"]


def _leaves_grid(largest: int, points: int, immune: bool) -> list[int]:
    """Even steps for exponential growth. A power law needs decades, and its short lifetimes are cheap."""
    count = point_count(points)
    if immune:
        sizes = np.geomspace(2, max(largest, min(10 * largest, 2000)), count)
    else:
        sizes = np.linspace(0, largest, count + 1)[1:]
    return sorted({max(1, round(size)) for size in sizes})


def _rate_grid(largest: float, points: int) -> list[float]:
    return [float(f"{rate:.4g}") for rate in np.linspace(0, largest, point_count(points) + 1)[1:]]


@dataclass(frozen=True)
class Point:
    curve: Curve
    leaves: int
    rate: float
    model: Model

    def key(self, table: str) -> Key:
        return table, self.curve.label, int(self.model.immunity is not None), self.leaves, self.rate


class StarsStudy(Study):
    name = "stars"

    def __init__(
        self,
        model: Model | None = None,
        *,
        vary: str = "stages",
        values: Iterable[float | str] | None = None,
        against: str = "leaves",
        leaves: int | Iterable[int] | None = None,
        max_leaves: int = MAX_LEAVES,
        rates: float | Iterable[float] | None = None,
        points: int = POINTS,
        immunity: str = "both",
        runs: int = RUNS,
        budget: float = BUDGET,
        seed: int = 1,
        survival_leaves: int | None = None,
    ) -> None:
        for name, value, choices in (
            ("against", against, ("leaves", "rate")),
            ("immunity", immunity, tuple(IMMUNITY)),
        ):
            if value not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
        self.model = Model(infection=Exponential(mean=1 / RATE)) if model is None else model
        self.vary, self.against, self.immunity = vary, against, immunity
        self.curves = curves_of(self.model, vary, values)
        self.seed, self.runs = whole_number("seed", seed), whole_number("runs", runs, 2)
        self.budget = max(number_above("budget", budget), 100.0)

        own_rate = _rate_of(self.model)
        given = sorted({_leaves(size) for size in as_list("leaves", leaves)})
        sizes = {
            immune: given
            or (_leaves_grid(_leaves(max_leaves), points, immune) if against == "leaves" else [LEAVES])
            for immune in IMMUNITY[immunity]
        }
        self.leaves = list(sizes.values())
        chosen = as_list("rates", rates) or (
            _rate_grid(2 * own_rate, points) if against == "rate" else [own_rate]
        )
        self.rates = sorted({number_above("Each rate", rate) for rate in chosen})
        if len(self.rates if against == "leaves" else given) > 1:
            raise InputError(
                'Give several leaves and one rate with against="leaves", or the reverse with against="rate".'
            )

        self.survival_leaves = None if survival_leaves is None else _leaves(survival_leaves)
        held = self.rates[0] if against == "leaves" else own_rate
        self.plan: list[Point] = []
        self._survivals: list[Point] = []
        for immune in sizes:
            self.plan += self._points(immune, sizes[immune], self.rates)
            if self.survival_leaves:
                self._survivals += self._points(immune, [self.survival_leaves], [held])

    def _points(self, immune: bool, sizes: list[int], rates: list[float]) -> list[Point]:
        protection = self.model.immunity or Exponential(mean=self.model.recovery.mean)
        points = []
        for plain in self.curves:
            curve = dataclasses.replace(plain, immunity=protection if immune else None)
            for rate in rates:
                model = curve.with_infection(
                    at_lambda_app(curve.infection, rate, MEAN_DEGREE, curve.recovery.mean)
                )
                points += [Point(curve, size, rate, model) for size in sizes]
        return points

    def settings(self) -> dict[str, Any]:
        names = (
            "vary",
            "against",
            "leaves",
            "rates",
            "immunity",
            "runs",
            "budget",
            "survival_leaves",
            "model",
        )
        return {"values": [curve.value for curve in self.curves]} | {
            name: getattr(self, name) for name in names
        }

    def rounds(self) -> Rounds:
        points = coarse_first(self.plan, lambda point: point.key("stars")[:3])
        yield [self._task("stars", point) for point in points] + [
            self._task("survival", point) for point in self._survivals
        ]

    def expected_cost(self) -> float:
        """An upper estimate of the number of events."""
        return self.budget * (len(self.plan) + len(self._survivals))

    def _task(self, table: str, point: Point) -> Task:
        function = star_tasks.lifetime if table == "stars" else star_tasks.survival
        arguments = {"model": point.model, "leaves": point.leaves, "runs": self.runs, "budget": self.budget}
        return Task(point.key(table), function, arguments, self.budget)

    def tables(self, results: Results) -> Tables:
        import pandas as pd

        done = [(point, results[point.key("stars")]) for point in self.plan if point.key("stars") in results]
        rows = [
            self._identity(point)
            | result
            | {
                "lifetime": _power_of_ten(result["log10_lifetime"]),
                "log10_asymptote": self._asymptote(point, done),
            }
            for point, result in done
        ]
        steps = [
            self._identity(point)
            | {"time": time, "survival": chance, "error": error, "method": result["method"]}
            for point in self._survivals
            if (result := results.get(point.key("survival")))
            for time, chance, error in zip(result["time"], result["survival"], result["error"], strict=True)
        ]
        first = ["curve", self.vary, "immunity", "leaves", "rate", "mean_gap"]
        return {
            "stars": pd.DataFrame(
                rows,
                columns=[*first, "lifetime", "error", "log10_lifetime", "method", "runs", "log10_asymptote"],
            ),
            "survival": pd.DataFrame(steps, columns=[*first, "time", "survival", "error", "method"]),
        }

    def _identity(self, point: Point) -> dict[str, Any]:
        return {
            "curve": point.curve.label,
            self.vary: point.curve.value,
            "immunity": point.model.immunity is not None,
            "leaves": point.leaves,
            "rate": point.rate,
            "mean_gap": point.model.infection.mean,
        }

    def _asymptote(self, point: Point, done: list[tuple[Point, dict[str, Any]]]) -> float:
        """Where theory gives only the slope, the line goes through the curve's last mean."""
        if (whole := log_asymptote(point.model, point.leaves)) is not None:
            return float(whole) / math.log(10)
        means = [
            pair
            for pair in done
            if pair[0].curve is point.curve and pair[1]["method"] != star_tasks.LOWER_BOUND
        ]
        if self.against == "rate" or not means:
            return math.nan
        last, result = means[-1]
        if (rate := growth_rate(point.model)) is not None:
            return result["log10_lifetime"] + rate * (point.leaves - last.leaves) / math.log(10)
        if (exponent := growth_exponent(point.model)) is not None:
            return result["log10_lifetime"] + exponent * math.log10(point.leaves / last.leaves)
        return math.nan


def _rate_of(model: Model) -> float:
    plain = Model(infection=model.infection, recovery=Exponential(mean=model.recovery.mean))
    return float(f"{lambda_app(plain, mean_degree=MEAN_DEGREE):.12g}")


def _leaves(size: object) -> int:
    if (count := whole_number("The number of leaves", size, 1)) > _LEAVES_LIMIT:
        raise InputError(f"A star of {count} leaves is too large: use at most {_LEAVES_LIMIT}.")
    return count


def _power_of_ten(exponent: float) -> float | Decimal:
    return 10**exponent if exponent < 308 else Context(prec=10, Emax=10**9).power(10, Decimal(exponent))

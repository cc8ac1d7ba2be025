"""The threshold study: its settings, checked once, and the function that runs it."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from epidash.errors import InputError, did_you_mean, number_above, whole_number
from epidash.experiments.compute import RunOptions, compute
from epidash.experiments.curves import as_list
from epidash.experiments.study import Results, Rounds, Study, Tables
from epidash.experiments.threshold.presets import PRESETS
from epidash.experiments.threshold.search import Search
from epidash.laws import Weibull
from epidash.model import Model
from epidash.networks.families import FAMILIES
from epidash.networks.family import Family

SIZED_FAMILIES = [name for name, family in FAMILIES.items() if family.parameters]
COVERAGE = 0.9
_MOST_SIZES, _MOST_EFFORT = 16, 1000


def threshold(
    family: str = "lattice",
    model: Model | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    preset: str = "quick",
    sizes: Iterable[int] | None = None,
    effort: float = 1.0,
    coverage: float = COVERAGE,
    seed: int = 1,
    **options: Unpack[RunOptions],
) -> Tables:
    """λ_c, β, ν⊥ and δ by the lifespan method, as the tables "threshold", "curves", "peaks" and "scaling".

    `family` names a generator of `epidash.networks`. The study sets its first argument to each of the
    `sizes`, and `parameters` are its others, such as {"degree": 4}. The mean gap of `model` is ignored. The
    `preset` ("quick" or "paper") chooses the sizes and the amount of work, which `effort` multiplies.
    """
    study = ThresholdStudy(
        family,
        model,
        parameters=parameters,
        preset=preset,
        sizes=sizes,
        effort=effort,
        coverage=coverage,
        seed=seed,
    )
    return compute(study, **options)


class ThresholdStudy(Study):
    name = "threshold"

    def __init__(
        self,
        family: str = "lattice",
        model: Model | None = None,
        *,
        parameters: Mapping[str, Any] | None = None,
        preset: str = "quick",
        sizes: Iterable[int] | None = None,
        effort: float = 1.0,
        coverage: float = COVERAGE,
        seed: int = 1,
    ) -> None:
        self.seed = whole_number("seed", seed)
        generated = FAMILIES[_one_of("network family", family, SIZED_FAMILIES)]
        plan = PRESETS[_one_of("preset", preset, PRESETS)]
        model = Model(infection=Weibull(shape=0.5)) if model is None else model
        if not isinstance(model, Model):
            raise InputError(f"model must be an epidash.Model, such as Model(infection=law), not {model!r}.")
        given = sorted({whole_number("Each size", size, 1) for size in as_list("sizes", sizes)})
        if len(given) > _MOST_SIZES:
            raise InputError(f"{len(given)} sizes are too many to tell apart: use at most {_MOST_SIZES}.")
        if number_above("effort", effort) > _MOST_EFFORT:
            raise InputError(
                f"effort multiplies the preset's work by at most {_MOST_EFFORT}, not {effort:g}."
            )
        if number_above("coverage", coverage) > 1:
            raise InputError(f"coverage is a fraction of the nodes, so at most 1, not {coverage:g}.")
        self.search = Search(
            model,
            generated,
            _other_parameters(generated, {} if parameters is None else parameters),
            given or plan.sizes.get(family, plan.nodes),
            float(coverage),
            float(effort) * plan.infections,
        )
        self.network_sizes = [self.search.network_size(size) for size in self.search.sizes]

    def settings(self) -> dict[str, Any]:
        search, model = self.search, self.search.model
        return {
            "family": search.family.name,
            "parameters": {name: float(value) for name, value in search.parameters.items()},
            "sizes": search.sizes,
            "infections": search.infections,
            "coverage": search.coverage,
            "infection": model.infection.with_mean(1.0),
            "recovery": model.recovery,
            "immunity": model.immunity,
            "rule": model.rule,
        }

    def expected_cost(self) -> float:
        """About the number of infections. Finding the peaks adds a little to measuring them."""
        return 1.05 * self.search.infections

    def rounds(self) -> Rounds:
        return self.search.rounds()

    def tables(self, results: Results) -> Tables:
        from epidash.experiments.threshold.tables import threshold_tables  # pandas is slow to load

        return threshold_tables(self.search, results, self.seed)


def _other_parameters(family: Family, given: Mapping[str, Any]) -> dict[str, Any]:
    size, *others = family.parameters
    if not isinstance(given, Mapping):
        raise InputError(f"parameters must be a dict such as {{'degree': 4}}, not {given!r:.60}.")
    if size.name in given:
        raise InputError(f"The study varies {size.name} itself. Give its values as sizes.")
    return {parameter.name: parameter.default for parameter in others} | dict(given)


def _one_of(kind: str, name: str, choices: Iterable[str]) -> str:
    if not isinstance(name, str) or name not in choices:
        raise InputError(
            f"A threshold study needs a {kind} among {', '.join(choices)}, not {name!r:.60}."
            + did_you_mean(str(name)[:100], choices)
        )
    return name

"""Which settings exist, and which of them apply given the others.

Each section is a generator that reads the values chosen so far, so a new law or network family gets its keys
and widgets without a change here.
"""

import dataclasses
import functools
from collections.abc import Iterator, Mapping
from typing import Any

from epidash.laws import LAWS, Erlang
from epidash.model import RULES
from epidash.networks.families import FAMILIES
from epidash.parameter import Parameter
from epidash.scenario.field import Field

Values = Mapping[str, Any]

ROLES = ("infection", "recovery", "immunity")
FROM_FILE = "file"
EMPIRICAL = "empirical"
NO_IMMUNITY = "none"

# Where the default scenario departs from a family's or a law's own default.
_DEFAULTS = {("lattice", "network.side"): 64, ("weibull", "infection.shape"): 0.5}

_LAW_HELP = {
    "infection": "The law of the gaps between a link's attempts to infect.",
    "recovery": "The law of the time that a node stays infected.",
    "immunity": "The law of the time that a node stays immune after it recovers.",
}
_STRENGTH = Field(
    "infection.strength",
    "Set strength by",
    "Hold either the mean gap or the effective rate λ_app fixed while the shape changes.",
    "choice",
    "lambda_app",
    {"lambda_app": "λ_app", "mean": "Mean gap"},
)
_LAMBDA_APP = Field(
    "infection.lambda_app",
    "λ_app",
    "The rate of the equivalent Markovian epidemic. Where it is undefined (stages, immunity, other link "
    "rules), the mean gap is the one that would give this rate without them.",
    "float",
    0.7,
    low=0.01,
    high=5,
    log=True,
)
_MEANS = {
    role: Field(
        f"{role}.mean",
        label,
        text,
        "float",
        default,
        low=low,
        high=high,
        log=True,
        advanced=role == "recovery",
    )
    for role, label, text, default, low, high in (
        ("infection", "Mean gap", "The mean time between a link's attempts to infect.", 3.5, 0.1, 1e4),
        ("recovery", "Mean infectious period", "The mean time that a node stays infected.", 1.0, 0.1, 10),
        ("immunity", "Mean immune period", "The mean time that a node stays immune.", 1.0, 0.05, 100),
    )
}
_RULE = Field(
    "rule",
    "Link rule",
    " ".join(f"{name.capitalize()}: {text}" for name, text in RULES.items()),
    "choice",
    "renewal",
    {name: name.capitalize() for name in RULES},
    advanced=True,
)
_START_KIND = Field(
    "start.kind",
    "Start with",
    "Which nodes are infected at time 0.",
    "choice",
    "fraction",
    {
        "fraction": "A random fraction",
        "count": "A few random nodes",
        "nodes": "Named nodes",
        "hubs": "The largest hubs",
    },
    advanced=True,
)
_START_COUNT = Field(
    "start.count",
    "Nodes infected",
    "How many nodes are infected at time 0.",
    "int",
    1,
    low=1,
    high=100,
    advanced=True,
)
_START = {
    "fraction": Field(
        "start.fraction",
        "Fraction infected",
        "The fraction of the nodes infected at time 0.",
        "float",
        0.5,
        low=0.001,
        high=1,
        log=True,
        advanced=True,
    ),
    "count": _START_COUNT,
    "hubs": _START_COUNT,
    "nodes": Field(
        "start.nodes",
        "Nodes",
        "Their labels, with commas between them. If empty, the first node.",
        "list",
        (),
        advanced=True,
    ),
}
_RUN = (
    Field("seed", "Seed", "The same seed gives the same epidemic.", "int", 1, advanced=True),
    Field(
        "t_max",
        "Length of a run",
        "When a saved, scripted or study run ends.",
        "float",
        300.0,
        low=10,
        high=1000,
        log=True,
        advanced=True,
    ),
    Field(
        "burn_in",
        "Burn-in",
        "The time left for the epidemic to settle before averages start. A collapse leaves at least a fifth "
        "of each run.",
        "float",
        10.0,
        low=0,
        high=100,
        advanced=True,
    ),
    Field(
        "speed",
        "Speed",
        "Simulated time per second in the dashboard.",
        "float",
        4.0,
        low=0.1,
        high=100,
        log=True,
    ),
)


def applicable_fields(values: Values) -> Iterator[Field]:
    """The fields that apply, in order. `values` must hold each field's value before the next is asked for."""
    yield from _network_fields(values)
    for role in ROLES:
        yield from _law_fields(role, values)
    yield _RULE
    yield _START_KIND
    yield _START[values["start.kind"]]
    yield from _RUN


def _network_fields(values: Values) -> Iterator[Field]:
    titles = {name: _sentence_case(family.title) for name, family in FAMILIES.items()}
    yield Field(
        "network.family",
        "Network",
        "Who can infect whom.",
        "choice",
        "lattice",
        titles | {FROM_FILE: "From a file"},
    )
    if values["network.family"] == FROM_FILE:
        yield Field("network.file", "File", "An edge list, contact list, matrix or graph file.", "file", "")
        yield Field(
            "network.columns",
            "Columns",
            "The two columns that hold a link's ends. If empty, they are detected.",
            "list",
            (),
            advanced=True,
        )
    else:
        family = FAMILIES[values["network.family"]]
        yield from (_from_parameter("network", family.name, parameter) for parameter in family.parameters)
        if not family.random:
            return
        yield Field(
            "network.seed", "Network seed", "The same seed gives the same network.", "int", 1, advanced=True
        )
    yield Field(
        "network.largest_component",
        "Largest component only",
        "Drop the nodes that cannot be reached from it.",
        "bool",
        False,
        advanced=True,
    )


def _law_fields(role: str, values: Values) -> Iterator[Field]:
    titles = {name: _sentence_case(law.title) for name, law in LAWS.items()} | {EMPIRICAL: "From a file"}
    if role == "immunity":
        titles = {NO_IMMUNITY: "None"} | titles
    default = {"infection": "weibull", "recovery": "exponential", "immunity": NO_IMMUNITY}[role]
    yield Field(f"{role}.law", f"{role.capitalize()} law", _LAW_HELP[role], "choice", default, titles)

    name = values[f"{role}.law"]
    if name == NO_IMMUNITY:
        return
    if name == EMPIRICAL:
        yield Field(
            f"{role}.file", "File", "A column of waiting times, or a list of timed contacts.", "file", ""
        )
        yield Field(
            f"{role}.column",
            "Column",
            "The column of waiting times. If empty, it is detected.",
            "text",
            "",
            advanced=True,
        )
        yield Field(
            f"{role}.rescale",
            "Rescale",
            "Stretch the times to a chosen mean, keeping their shape.",
            "bool",
            False,
        )
        if not values[f"{role}.rescale"]:
            return
    elif (role, name) == ("recovery", "exponential"):
        # The number of stages is always at hand: more than one makes the law Erlang.
        yield dataclasses.replace(_from_parameter(role, name, Erlang.parameters[0]), default=1)
    else:
        yield from (_from_parameter(role, name, parameter) for parameter in LAWS[name].parameters)

    if role == "infection":
        yield _STRENGTH
    yield _LAMBDA_APP if role == "infection" and values[_STRENGTH.key] == "lambda_app" else _MEANS[role]


def _from_parameter(section: str, owner: str, parameter: Parameter) -> Field:
    key = f"{section}.{parameter.name}"
    default = _DEFAULTS.get((owner, key), parameter.default)
    return Field(
        key,
        parameter.label,
        parameter.help,
        "int" if parameter.whole else "float",
        int(default) if parameter.whole else float(default),
        low=parameter.low,
        high=parameter.high,
        log=parameter.log,
    )


def _sentence_case(title: str) -> str:
    return title[:1].upper() + title[1:]


@functools.cache
def all_keys() -> tuple[str, ...]:
    """Every key that applies to some scenario."""
    network = ["family", *(p.name for family in FAMILIES.values() for p in family.parameters)]
    network += ["seed", "file", "columns", "largest_component"]
    law = [
        "law",
        *(p.name for law in LAWS.values() for p in law.parameters),
        "mean",
        "file",
        "column",
        "rescale",
    ]
    keys = [f"network.{name}" for name in network] + [f"{role}.{name}" for role in ROLES for name in law]
    keys += [field.key for field in (_STRENGTH, _LAMBDA_APP, _RULE, _START_KIND, *_START.values(), *_RUN)]
    return tuple(dict.fromkeys(keys))

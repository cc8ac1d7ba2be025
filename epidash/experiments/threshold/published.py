"""Table I of Starnini, Gleeson and Boguñá (2017), for showing beside a result. No search or fit reads it."""

import math
from collections.abc import Mapping
from typing import Any

from epidash.laws import Weibull
from epidash.model import Model
from epidash.theory.rates import why_lambda_app_undefined

# λ_c, β, ν⊥ and δ by family and Weibull shape. The paper quotes the rows of shape 1 from the literature.
TABLE_I: dict[tuple[str, float], tuple[float, float, float, float]] = {
    ("lattice", 0.5): (0.4194, 0.596, 0.739, 0.453),
    ("lattice", 2): (0.4200, 0.594, 0.727, 0.445),
    ("lattice", 1): (0.4122, 0.583, 0.733, 0.4505),
    ("random_regular", 0.5): (0.3438, 1.01, 2.06, 1.04),
    ("random_regular", 2): (0.3491, 1.01, 2.06, 1.04),
    ("random_regular", 1): (0.3452, 1, 2, 1),
}
# The paper leaves out the degree of its random regular graphs. Only this one has those thresholds.
DEGREE = 4
CASES = (
    "The paper has values for the square lattice and the random regular graph of degree 4, with Weibull "
    "shapes 0.5, 1 and 2, exponential recovery and no immunity."
)


def published(model: Model, family: str, parameters: Mapping[str, Any]) -> tuple[float, ...]:
    """The paper's row for this case, in the model's unit of time; NaNs if it has none."""
    law = model.infection
    shape = 1 if law.erlang_stages == 1 else law.shape if isinstance(law, Weibull) else 0
    row = TABLE_I.get((family, shape))
    if row is None or why_lambda_app_undefined(model) or parameters.get("degree", DEGREE) != DEGREE:
        return (math.nan,) * 4
    return row[0] / model.recovery.mean, *row[1:]

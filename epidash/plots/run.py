"""The plots of a single run."""

from typing import Any

import numpy as np

from epidash.engine.run import Run
from epidash.model import Model
from epidash.plots import palette
from epidash.plots.chart import Chart, line
from epidash.theory.rates import phi_app, why_lambda_app_undefined


def run_figure(
    run: Run, *, model: Model | None = None, mean_degree: float | None = None, dark: bool = False
) -> Any:
    """Prevalence against time, and the ages of active links. With `model` and `mean_degree`, φ_app too."""
    from epidash.plots.figures import to_layout

    return to_layout(run_charts(run, model, mean_degree), dark=dark)


def run_charts(run: Run, model: Model | None, mean_degree: float | None) -> list[Chart]:
    return [_prevalence(run), _ages(run, model, mean_degree)]


def _prevalence(run: Run) -> Chart:
    died = run.extinction_time is not None
    return Chart(
        title=f"Died out at t = {run.extinction_time:.4g}" if died else f"Prevalence ρ = {run.prevalence}",
        x_label="Time",
        y_label="Prevalence ρ",
        layers=[line(run.series["time"], run.series["prevalence"], palette.MODEL)],
        y_range=(0.0, 1.0),
    )


def _ages(run: Run, model: Model | None, mean_degree: float | None) -> Chart:
    bins = run.tau_histogram
    edges = np.column_stack([bins["left"], bins["right"]]).ravel()
    layers = [line(edges, np.repeat(bins["density"].to_numpy(), 2), palette.MODEL, "measured")]
    if model is not None and mean_degree is not None and why_lambda_app_undefined(model) is None:
        theory = phi_app(model, bins["tau"], mean_degree=mean_degree)
        layers.append(line(bins["tau"], theory, palette.LAMBDA_APP, "φ_app"))
    measured = bool((bins["density"] > 0).any())
    return Chart(
        title="Ages of active links",
        x_label="Age τ of the link",
        y_label="Density φ(τ)",
        layers=layers,
        note="" if measured else "No link was active after the burn-in.",
    )

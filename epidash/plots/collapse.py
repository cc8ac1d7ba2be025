"""The plots of a collapse, from its table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from epidash.errors import InputError, did_you_mean
from epidash.experiments.collapse_tables import AXES, REFERENCE, collapse_quality
from epidash.plots import palette
from epidash.plots.chart import GUIDE, INK, Chart, Layer, bars, line, points, span
from epidash.plots.palette import Style

AXIS_LABELS = {
    "inverse_mean_gap": "1/⟨t_I⟩, the inverse of the mean gap",
    "lambda_mf": "λ_mf, the mean-field rate",
    "lambda_app": "λ_app, the apparent rate",
    "lambda_eff": "λ_eff, the measured rate",
}
_ESTIMATES = (
    ("lambda_app", "λ_app", palette.LAMBDA_APP),
    ("lambda_mf", "λ_mf", palette.LAMBDA_MF),
    ("lambda_ansatz", "ansatz", palette.LAMBDA_ANSATZ),
)
_WORST_SHOWN = 100.0  # per cent; the ansatz can be off by many orders of magnitude


def collapse_figure(table: pd.DataFrame, *, x: str | None = None, dark: bool = False) -> Any:
    """For each network: prevalence and residuals against `x`, and the rates compared, as a HoloViews layout.

    `x` is "inverse_mean_gap", "lambda_mf", "lambda_app" or "lambda_eff"; by default λ_app if it is defined.
    """
    from epidash.plots.figures import to_layout

    if x is not None and x not in AXES:
        raise InputError(f"x must be one of {', '.join(AXES)}, not {x!r}." + did_you_mean(x, AXES))
    return to_layout(collapse_charts(table, x or best_axis(table)), dark=dark)


def collapse_charts(table: pd.DataFrame, axis: str) -> list[Chart]:
    table = table.reset_index(drop=True)
    curves = [label for label in table["curve"].unique() if label != REFERENCE]
    networks = [runs for _, runs in table.groupby("network", sort=False)] or [table]
    pairs = [draw(runs, axis, curves) for runs in networks for draw in (prevalence_chart, residual_chart)]
    return pairs + [rates_chart(runs) for runs in networks]


def best_axis(table: pd.DataFrame) -> str:
    """λ_app, unless some curve has none."""
    return "lambda_eff" if table["lambda_app"].isna().any() else "lambda_app"


def prevalence_chart(runs: pd.DataFrame, axis: str, curves: Sequence[str]) -> Chart:
    """`runs` are the rows of one network, and `curves` the labels of the whole family, in order."""
    layers: list[Layer] = []
    for label, style in [(REFERENCE, INK), *_styles(curves)]:
        rows = runs[runs["curve"] == label]
        x, y = _positions(rows, axis), rows["prevalence"].to_numpy(float)
        layers.append(line(x, y, style, label))
        layers += _marks(rows, x, y, style, label)
    layers.append(points([], [], GUIDE, "died out", marker="x", hollow=True))
    return Chart(
        title="Prevalence",
        subtitle=_network(runs),
        x_label=AXIS_LABELS[axis],
        y_label="steady prevalence ρ",
        layers=layers,
        log_x=True,
        x_range=_x_range(runs, axis),
        y_range=(-0.04, 1.0),
        note=_axis_note(runs, axis),
    )


def residual_chart(runs: pd.DataFrame, axis: str, curves: Sequence[str]) -> Chart:
    x_range = _x_range(runs, axis)
    layers, markovian = [line(x_range, [0, 0], INK, REFERENCE)], runs[runs["curve"] == REFERENCE]
    for label, style in _styles(curves):
        rows = runs[runs["curve"] == label]
        x, y = rows[axis].to_numpy(float), rows[f"residual_{axis}"].to_numpy(float)
        theirs = np.interp(x, markovian["rate"], markovian["prevalence_error"]) if len(markovian) else 0.0
        layers += [line(x, y, style, label), *_marks(rows, x, y, style, label, extra_error=theirs)]
    quality = collapse_quality(runs).set_index("axis")["rms_residual"].get(axis, np.nan)
    return Chart(
        title="Residual",
        subtitle=f"{quality:.3f} root mean square" if np.isfinite(quality) else "",
        x_label=AXIS_LABELS[axis],
        y_label="ρ − Markovian ρ",
        layers=layers,
        log_x=True,
        x_range=x_range,
        y_range=span([-0.01, 0.01, *runs[f"residual_{axis}"]]),
    )


def rates_chart(runs: pd.DataFrame) -> Chart:
    """Each estimate of the rate, as a percentage above or below the measured one."""
    rows = runs[~runs["markovian"] & ~runs["died_out"]]
    measured = rows["lambda_eff"].to_numpy(float)
    x_range = span(measured, log=True)
    layers, hidden = [line(x_range, [0, 0], GUIDE, "λ_eff")], []
    for column, label, style in _ESTIMATES:
        with np.errstate(all="ignore"):
            off = 100 * (rows[column].to_numpy(float) / measured - 1)
        if beyond := int((np.abs(off) > _WORST_SHOWN).sum()):
            hidden.append(f"{beyond} of {label}")
        text = [
            f"{curve}: {label} is {value:+.1f}% off" for curve, value in zip(rows["curve"], off, strict=True)
        ]
        shown = np.where(np.abs(off) > _WORST_SHOWN, np.nan, off)
        layers.append(points(measured, shown, style, label, text=text, rows=rows.index))
    return Chart(
        title="Rates",
        subtitle=_network(runs),
        x_label=AXIS_LABELS["lambda_eff"],
        y_label="difference from λ_eff (%)",
        layers=layers,
        log_x=True,
        x_range=x_range,
        note=f"Points over {_WORST_SHOWN:.0f}% off, and not drawn: {', '.join(hidden)}." if hidden else "",
    )


def _styles(curves: Sequence[str]) -> list[tuple[str, Style]]:
    return list(zip(curves, palette.series(len(curves)), strict=True))


def _network(runs: pd.DataFrame) -> str:
    return runs["network"].iloc[0] if len(runs) else ""


def _positions(rows: pd.DataFrame, axis: str) -> Any:
    """A run that died before λ_eff was measured is still marked, at the rate it was given."""
    x = rows[axis].to_numpy(float)
    if axis != "lambda_eff":
        return x
    return np.where((rows["curve"] == REFERENCE) | ~(x > 0), rows["rate"].to_numpy(float), x)


def _x_range(runs: pd.DataFrame, axis: str) -> tuple[float, float]:
    x = _positions(runs[runs["curve"] != REFERENCE], axis)
    return span(
        [*x, *runs.loc[runs["curve"] != REFERENCE, "rate"]] if np.isfinite(x).any() else runs["rate"],
        log=True,
    )


def _marks(
    rows: pd.DataFrame, x: Any, y: Any, style: Style, label: str, *, extra_error: Any = 0.0
) -> list[Layer]:
    died, error = rows["died_out"].to_numpy(bool), rows["prevalence_error"].to_numpy(float)
    text = np.array([_describe(row) for row in rows.itertuples()], dtype=object)
    deaths = points(
        x[died], y[died], style, text=text[died].tolist(), rows=rows.index[died], marker="x", hollow=True
    )
    error = np.hypot(error, extra_error)
    return [
        bars(x, y - error, y + error, style, label),
        points(
            x[~died],
            y[~died],
            style,
            label,
            text=text[~died].tolist(),
            rows=rows.index[~died],
            marker="dot" if label == REFERENCE else None,
            hollow=label == REFERENCE,
        ),
        deaths,
    ]


def _describe(row: Any) -> str:
    where = f"{row.curve}, mean gap {row.mean_gap:.4g}"
    if row.died_out:
        return f"{where}: died out at t = {row.extinction_time:.1f}"
    return f"{where}: ρ = {row.prevalence:.4f} ± {row.prevalence_error:.4f}, λ_eff = {row.lambda_eff:.4g}"


def _axis_note(runs: pd.DataFrame, axis: str) -> str:
    missing = runs.loc[runs[axis].isna(), "curve"].unique()
    if axis != "lambda_app" or not len(missing):
        return ""
    return (
        f"λ_app is not defined for: {', '.join(missing)}. It needs exponential recovery, the renewal rule "
        "and no immunity. Use λ_eff."
    )

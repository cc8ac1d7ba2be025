"""A plot as plain data, so that each figure is described once and drawn two ways.

`figures.to_holoviews` draws it for notebooks and files. The dashboard streams it into Bokeh sources, since a
HoloViews redraw for every new point would stall the server. To keep that cheap, give a chart the same layers
whatever the data, and leave them empty until there is something to show.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from epidash.plots.palette import Style, Theme

# These take their colour from the theme.
INK = Style("ink")
GUIDE = Style("muted", "dashed")

Range = tuple[float, float]


@dataclass(frozen=True)
class Layer:
    """Layers with the same `label` share one entry in the legend; an empty label has none.

    Lines have the columns x and y; points also have `text` (their tooltip) and `row` (their row in the
    table); bars have x, y and y1. A layer that does not `fit` is left out when the axes are ranged.
    """

    kind: Literal["line", "points", "bars"]
    label: str
    style: Style
    data: dict[str, Any] = field(compare=False, repr=False)
    hollow: bool = False
    fit: bool = True

    def color(self, theme: Theme) -> str:
        return getattr(theme, self.style.color, self.style.color)


@dataclass(frozen=True, kw_only=True)
class Chart:
    """`note` is a remark shown under the plot. A range that is not given is fitted to the data."""

    title: str
    subtitle: str = ""
    x_label: str
    y_label: str
    layers: Sequence[Layer]
    log_x: bool = False
    log_y: bool = False
    x_range: Range | None = None
    y_range: Range | None = None
    legend: bool = True
    note: str = ""

    @property
    def heading(self) -> str:
        return f"{self.title}: {self.subtitle}" if self.subtitle else self.title

    def ranges(self) -> tuple[Range, Range]:
        return (
            self.x_range or span(self._values("x"), log=self.log_x),
            self.y_range or span(self._values("y", "y1"), log=self.log_y),
        )

    def _values(self, *columns: str) -> ArrayLike:
        fitted = [layer.data for layer in self.layers if layer.fit]
        return np.concatenate([[], *(data[name] for data in fitted for name in columns if name in data)])


def span(values: ArrayLike, *, log: bool = False) -> Range:
    """A range that holds the finite values with a small margin."""
    with np.errstate(all="ignore"):
        scaled = np.log10(np.asarray(values, dtype=float)) if log else np.asarray(values, dtype=float)
    scaled = scaled[np.isfinite(scaled)]
    low, high = (float(scaled.min()), float(scaled.max())) if scaled.size else (0.0, 1.0)
    margin = 0.05 * (high - low) or (0.3 if log else 0.1 * abs(high) or 1.0)
    low, high = low - margin, high + margin
    return (10 ** max(low, -307), 10 ** min(high, 307)) if log else (low, high)


def line(x: ArrayLike, y: ArrayLike, style: Style, label: str = "", *, fit: bool = True) -> Layer:
    return Layer("line", label, style, _columns(x=x, y=y), fit=fit)


def points(
    x: ArrayLike,
    y: ArrayLike,
    style: Style,
    label: str = "",
    *,
    text: Sequence[str] | None = None,
    rows: ArrayLike | None = None,
    marker: str | None = None,
    hollow: bool = False,
) -> Layer:
    data = _columns(x=x, y=y)
    shown = np.isfinite(data["x"]) & np.isfinite(data["y"])
    if text is None:
        text = [f"{label} ({a:.4g}, {b:.4g})".strip() for a, b in zip(data["x"], data["y"], strict=True)]
    data["text"] = np.array(text, dtype=object)
    data["row"] = np.full(len(shown), -1, np.int32) if rows is None else np.asarray(rows, dtype=np.int32)
    style = dataclasses.replace(style, marker=marker or style.marker)
    return Layer("points", label, style, {name: column[shown] for name, column in data.items()}, hollow)


def bars(x: ArrayLike, low: ArrayLike, high: ArrayLike, style: Style, label: str = "") -> Layer:
    """Vertical error bars."""
    data = _columns(x=x, y=low, y1=high)
    shown = np.isfinite(list(data.values())).all(axis=0)
    return Layer("bars", label, style, {name: column[shown] for name, column in data.items()})


def _columns(**columns: ArrayLike) -> dict[str, Any]:
    return {name: np.array(values, dtype=float) for name, values in columns.items()}

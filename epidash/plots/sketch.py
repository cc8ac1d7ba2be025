"""A Bokeh figure copied into plain data, which another thread can draw while the figure goes on changing."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.property.vectorization import Field, Value

from epidash.plots.palette import Style

SUBSCRIPT = re.compile(r"(?:(?<=[λτφ])|(?<=⟨t))_([A-Za-z]+)")  # as in λ_app


@dataclass(frozen=True)
class Axis:
    """A `label` of None means that no axis is drawn. `ticks`, if given, maps their places to their texts."""

    label: str | None
    limits: tuple[float, float] | None
    log: bool
    ticks: dict[float, str] | None


@dataclass(frozen=True)
class Mark:
    """`kind` is the name of a Bokeh glyph. Each of its `properties` is one value, or an array of them."""

    kind: str
    properties: dict[str, Any]


@dataclass(frozen=True)
class LegendEntry:
    """`shape` is "line", "marker", "area" or "none"."""

    label: str
    style: Style
    shape: str


@dataclass(frozen=True)
class Sketch:
    title: str
    subtitle: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    legend: Sequence[LegendEntry]
    equal_scales: bool


def sketch(figure: Any, title: str, subtitle: str, legend: Sequence[LegendEntry]) -> Sketch:
    return Sketch(
        title,
        subtitle,
        _axis([*figure.below, *figure.above], figure.x_range, figure.x_scale),
        _axis([*figure.left, *figure.right], figure.y_range, figure.y_scale),
        list(_marks(figure)),
        legend,
        figure.match_aspect,
    )


def _axis(sides: list[Any], span: Any, scale: Any) -> Axis:
    axis = next((side for side in sides if isinstance(side, models.Axis) and side.visible), None)
    limits = (span.start, span.end) if isinstance(span, models.Range1d) else None
    log, ticks = isinstance(scale, models.LogScale), None
    if axis is None:
        return Axis(None, limits, log, ticks)
    # A log axis gets ticks to suit the picture, unless it is meant to have none.
    if isinstance(axis.ticker, models.FixedTicker) and not (log and len(axis.ticker.ticks)):
        ticks = {tick: str(axis.major_label_overrides.get(tick, f"{tick:g}")) for tick in axis.ticker.ticks}
    return Axis(axis.axis_label or "", limits, log, ticks)


def _marks(figure: Any) -> Iterator[Mark]:
    for renderer in figure.renderers:
        if not (isinstance(renderer, models.GlyphRenderer) and renderer.visible):
            continue
        data = renderer.data_source.data
        if any(len(column) for column in data.values()):
            specs = renderer.glyph.properties_with_values(include_undefined=True)
            properties = {name: _resolve(spec, data) for name, spec in specs.items()}
            if isinstance(renderer.glyph, models.Image):
                properties["image"] = _colors(properties["image"][0], properties.pop("color_mapper"))
            yield Mark(type(renderer.glyph).__name__, properties)


def _resolve(spec: Any, data: Any) -> Any:
    if isinstance(spec, Value):
        return spec.value
    if not isinstance(spec, Field):
        return spec
    column = np.array(data.get(spec.field, ()))
    return _colors(column, spec.transform) if isinstance(spec.transform, models.LinearColorMapper) else column


def _colors(values: Any, mapper: Any) -> Any:
    count = len(mapper.palette)
    places = (values - mapper.low) / (mapper.high - mapper.low) * count
    return np.array(mapper.palette)[np.clip(places, 0, count - 1).astype(int)]

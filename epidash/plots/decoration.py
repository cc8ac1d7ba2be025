"""The look of a chart in Bokeh: glyphs, legend, note and colours."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from bokeh.models import FixedTicker, Legend, LegendItem, Title

from epidash.plots.chart import Chart, Layer
from epidash.plots.palette import Theme

_NOTE_WIDTH = 80
_FINE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def glyph_options(layer: Layer, colors: Theme) -> dict[str, Any]:
    color = layer.color(colors)
    if layer.kind == "points":
        return {
            "marker": layer.style.marker,
            "size": 10 if layer.hollow else 8,
            "line_color": color,
            "line_width": 1.6 if layer.hollow else 0.5,
            "fill_color": color,
            "fill_alpha": 0.0 if layer.hollow else 1.0,
        }
    if layer.kind == "bars":
        return {"line_color": color, "line_width": 1.3}
    return {"line_color": color, "line_dash": layer.style.dash, "line_width": 1.8 if layer.fit else 1.2}


def glyph_columns(layer: Layer) -> dict[str, Any]:
    """Bokeh draws a legend's symbol from the first row, so an empty labelled layer gets an invisible one."""
    if layer.label and not len(layer.data["x"]):
        return {name: [{"text": "", "row": -1}.get(name, math.nan)] for name in layer.data}
    return {
        name: column.tolist() if column.dtype == object else column for name, column in layer.data.items()
    }


def legend_items(drawn: Sequence[tuple[Layer, Any]]) -> list[LegendItem]:
    groups: dict[str, list[Any]] = {}
    for layer, renderer in drawn:
        if layer.label and layer.kind != "bars":
            groups.setdefault(layer.label, []).append(renderer)
    return [LegendItem(label={"value": label}, renderers=renderers) for label, renderers in groups.items()]


def decorate(figure: Any, chart: Chart, drawn: Sequence[tuple[Layer, Any]]) -> None:
    """Put the legend and the note outside the plotting area, where they cover no data."""
    if chart.legend and (items := legend_items(drawn)):
        legend = Legend(items=items, location="top_left", spacing=0, padding=4, margin=10, glyph_width=26)
        figure.add_layout(legend, "right")
    note = Title(name="note", text=textwrap.fill(chart.note, _NOTE_WIDTH), visible=bool(chart.note))
    note.update(text_font_size="11px", text_font_style="normal")
    figure.add_layout(note, "below")


def format_log_axes(figure: Any, chart: Chart) -> None:
    """Over a decade or two, Bokeh's own ticks are too sparse or oddly placed."""
    for axis, is_log, (low, high) in zip(
        (figure.xaxis[0], figure.yaxis[0]), (chart.log_x, chart.log_y), chart.ranges(), strict=True
    ):
        if not is_log:
            continue
        if not isinstance(axis.ticker, FixedTicker):
            axis.ticker = FixedTicker()
        labels = log_ticks(low, high)
        axis.ticker.ticks = list(labels)
        axis.major_label_overrides = labels


def log_ticks(low: float, high: float) -> dict[float, str]:
    """The densest of the usual sets of ticks that has at most eight, with their labels."""
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    steps = (1, 2, 5, 10, 20, 50, 100)
    for mantissas, step in [
        (_FINE, 1),
        ((1, 1.5, 2, 3, 5, 7), 1),
        ((1, 2, 5), 1),
        ((1, 3), 1),
        *(((1,), s) for s in steps),
    ]:
        powers = range(first + -first % step, last + 1, step)
        ticks = {
            tick: power
            for power in powers
            for m in mantissas
            if low <= (tick := float(f"{m}e{power}")) <= high
        }
        if len(ticks) <= 8:
            break
    if mantissas == (1,) and not -4 <= first <= last <= 5:
        return {tick: f"10{str(power).translate(_SUPERSCRIPTS)}" for tick, power in ticks.items()}
    between = [float(f"{low * (high / low) ** part:.3g}") for part in (0.2, 0.5, 0.8)]
    return {tick: f"{tick:g}" for tick in (ticks if len(ticks) > 1 else between)}


def paint(figure: Any, colors: Theme) -> None:
    figure.update(background_fill_color=colors.paper, border_fill_color=colors.paper, outline_line_color=None)
    figure.title.update(text_color=colors.ink, text_font_size="14px")
    for grid in figure.grid:
        grid.update(grid_line_color=colors.grid, grid_line_alpha=1)
    for axis in figure.axis:
        axis.update(axis_label_text_color=colors.ink, axis_label_text_font_style="normal")
        axis.update(major_label_text_color=colors.muted, axis_line_color=colors.muted)
        axis.update(major_tick_line_color=colors.muted, minor_tick_line_color=None)
    for legend in figure.legend:
        legend.update(label_text_color=colors.ink, label_text_font_size="12px")
        legend.update(background_fill_alpha=0, border_line_color=None)
    for note in figure.select(name="note"):
        note.text_color = colors.muted

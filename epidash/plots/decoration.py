"""The look of a chart in Bokeh: glyphs, legend, note and colours."""

import textwrap
from collections.abc import Sequence
from typing import Any

from bokeh.models import Legend, LegendItem, Title

from epidash.plots.chart import Chart, Layer
from epidash.plots.palette import Theme

_NOTE_WIDTH = 80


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


def legend_items(drawn: Sequence[tuple[Layer, Any]]) -> list[LegendItem]:
    groups: dict[str, list[Any]] = {}
    for layer, renderer in drawn:
        if layer.label and layer.kind != "bars":
            groups.setdefault(layer.label, []).append(renderer)
    return [LegendItem(label={"value": label}, renderers=renderers) for label, renderers in groups.items()]


def decorate(figure: Any, chart: Chart, drawn: Sequence[tuple[Layer, Any]]) -> None:
    """Put the legend and the note outside the plotting area, where they cover no data."""
    if chart.legend and (items := legend_items(drawn)):
        legend = Legend(items=items, location="top_left", spacing=0, padding=4, margin=4, glyph_width=26)
        figure.add_layout(legend, "right")
    note = Title(name="note", text=textwrap.fill(chart.note, _NOTE_WIDTH), visible=bool(chart.note))
    note.update(text_font_size="11px", text_font_style="normal")
    figure.add_layout(note, "below")


def paint(figure: Any, colors: Theme) -> None:
    figure.update(background_fill_color=colors.paper, border_fill_color=colors.paper, outline_line_color=None)
    figure.title.update(text_color=colors.ink, text_font_size="14px")
    figure.grid.update(grid_line_color=colors.grid, grid_line_alpha=1)
    for axis in figure.axis:
        axis.update(axis_label_text_color=colors.ink, axis_label_text_font_style="normal")
        axis.update(major_label_text_color=colors.muted, axis_line_color=colors.muted)
        axis.update(major_tick_line_color=colors.muted, minor_tick_line_color=None)
    for legend in figure.legend:
        legend.update(label_text_color=colors.ink, label_text_font_size="12px")
        legend.update(background_fill_alpha=0, border_line_color=None)
    for note in figure.select(name="note"):
        note.text_color = colors.muted

"""A chart drawn straight into Bokeh, where new data can be streamed into it."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, GlyphRenderer, HoverTool, Line, Range1d, Scatter, Segment
from bokeh.plotting import figure

from epidash.plots import decoration
from epidash.plots.chart import Chart, Layer
from epidash.plots.palette import Theme


class Canvas:
    """`figure` has the chart's axes and layers; its title, legend and note are left to the caller."""

    def __init__(self, chart: Chart, colors: Theme, *, tools: str = "", **options: Any) -> None:
        self.chart, self._colors = chart, colors
        x_range, y_range = chart.ranges()
        self.figure = figure(
            x_axis_type="log" if chart.log_x else "linear",
            y_axis_type="log" if chart.log_y else "linear",
            x_axis_label=chart.x_label,
            y_axis_label=chart.y_label,
            x_range=Range1d(*x_range),
            y_range=Range1d(*y_range),
            tools=tools,
            **options,
        )
        self.renderers = [self._draw(layer) for layer in chart.layers]
        self.figure.renderers = self.renderers
        marks = [renderer for layer, renderer in self.drawn() if layer.kind == "points"]
        self.figure.add_tools(HoverTool(renderers=marks, tooltips="@text", visible=False))
        decoration.format_log_axes(self.figure, chart)

    def drawn(self) -> list[tuple[Layer, Any]]:
        return list(zip(self.chart.layers, self.renderers, strict=True))

    def accepts(self, chart: Chart) -> bool:
        """Whether `chart` differs from the one drawn only in what `update` can change."""
        old = self.chart
        return (list(old.layers), old.log_x, old.log_y) == (list(chart.layers), chart.log_x, chart.log_y)

    def update(self, chart: Chart) -> None:
        for (old, renderer), new in zip(self.drawn(), chart.layers, strict=True):
            if not all(_same(old.data[name], column) for name, column in new.data.items()):
                renderer.data_source.data = decoration.glyph_columns(new)
        for axis_range, (start, end) in zip(
            (self.figure.x_range, self.figure.y_range), chart.ranges(), strict=True
        ):
            axis_range.update(start=start, end=end, reset_start=start, reset_end=end)
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = chart.x_label, chart.y_label
        decoration.format_log_axes(self.figure, chart)
        self.chart = chart

    def recolor(self, colors: Theme) -> None:
        self._colors = colors
        for layer, renderer in self.drawn():
            renderer.glyph.update(**decoration.glyph_options(layer, colors))

    def _draw(self, layer: Layer) -> Any:
        options = decoration.glyph_options(layer, self._colors)
        source = ColumnDataSource(decoration.glyph_columns(layer))
        if layer.kind == "bars":
            glyph = Segment(x0="x", y0="y", x1="x", y1="y1", **options)
        else:
            glyph = (Line if layer.kind == "line" else Scatter)(x="x", y="y", **options)
        # `figure.line` and its kin would make four glyphs for each one drawn.
        return GlyphRenderer(data_source=source, glyph=glyph, nonselection_glyph=None, selection_glyph=None)


def _same(old: Any, new: Any) -> bool:
    return np.array_equal(old, new, equal_nan=old.dtype.kind == "f")

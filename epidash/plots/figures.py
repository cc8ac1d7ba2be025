"""Charts as HoloViews figures."""

import sys
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend, so that options can be set

from epidash.plots import decoration
from epidash.plots.chart import Chart, Layer
from epidash.plots.palette import Theme, theme


def to_holoviews(chart: Chart, *, dark: bool = False, width: int = 430, height: int = 300) -> hv.Overlay:
    """`width` and `height` are those of the plotting area."""
    colors = theme(dark)
    axes = hv.Dimension("x", label=chart.x_label), hv.Dimension("y", label=chart.y_label)
    x_range, y_range = chart.ranges()
    layers = [
        layer for layer in chart.layers if len(layer.data["x"]) or (layer.label and layer.kind != "bars")
    ]
    elements = [_element(layer, axes, colors) for layer in layers] or [hv.Curve([], *axes)]
    return hv.Overlay(elements).opts(
        title=chart.heading.replace("{", "{{").replace("}", "}}"),
        logx=chart.log_x,
        logy=chart.log_y,
        xlim=x_range,
        ylim=y_range,
        frame_width=width,
        frame_height=height,
        show_legend=False,
        active_tools=[],
        hooks=[partial(_finish, chart, layers, colors)],
        backend="bokeh",
    )


def to_layout(charts: Sequence[Chart], *, columns: int = 2, dark: bool = False) -> hv.Layout:
    if "IPython" in sys.modules and sys.modules["IPython"].get_ipython():
        _prepare_notebook()
    layout = hv.Layout([to_holoviews(chart, dark=dark) for chart in charts]).cols(columns)
    return layout.opts(shared_axes=False, toolbar="right", backend="bokeh")


@cache
def _prepare_notebook() -> None:
    """Without this, a notebook shows a figure as a line of text."""
    hv.extension("bokeh", logo=False)


def _element(layer: Layer, axes: tuple[hv.Dimension, hv.Dimension], colors: Theme) -> Any:
    data, (x, y) = decoration.glyph_columns(layer), axes
    if layer.kind == "line":
        element = hv.Curve((data["x"], data["y"]), x, y, label=layer.label)
    elif layer.kind == "points":
        element = hv.Scatter((data["x"], data["y"], data["text"]), x, [y, "text"], label=layer.label)
        element = element.opts(hover_tooltips="@text", backend="bokeh")
    else:
        element = hv.Segments((data["x"], data["y"], data["x"], data["y1"]), [x, y, "x1", "y1"])
    return element.opts(**decoration.glyph_options(layer, colors), backend="bokeh")


def _finish(chart: Chart, layers: Sequence[Layer], colors: Theme, plot: Any, _element: Any) -> None:
    figure = plot.state
    figure.sizing_mode = None  # the size follows from the plotting area
    if not any(model.name == "note" for model in figure.below):  # hooks run again on every update
        decoration.decorate(figure, chart, list(zip(layers, figure.renderers, strict=False)))
        decoration.format_log_axes(figure, chart)
        decoration.paint(figure, colors)

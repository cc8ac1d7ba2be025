"""Bokeh's glyphs, drawn by matplotlib. To export another kind of glyph, add a line to `_PAINTERS`."""

from collections.abc import Callable
from dataclasses import astuple
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array

from epidash.arrays import Floats
from epidash.plots.palette import DARK, LIGHT
from epidash.plots.sketch import Mark

Properties = dict[str, Any]

POINTS_PER_PIXEL = 0.75
MARKERS = {"circle": "o", "square": "s", "triangle": "^", "inverted_triangle": "v", "diamond": "d"}
MARKERS |= {"hex": "H", "plus": "P", "star": "*", "x": "x", "cross": "+"}
_DASHES = {"solid": (), "dashed": (6,), "dotted": (2, 4), "dotdash": (2, 4, 6, 4), "dashdot": (6, 4, 2, 4)}
# Files are for white paper, whatever the page's theme. A picture's blends of node colours cannot be redone.
_ON_WHITE = dict(zip(astuple(DARK), astuple(LIGHT), strict=True)) | {DARK.susceptible: DARK.susceptible}


def paint(axes: Axes, mark: Mark, typeset: Callable[[str], str]) -> None:
    if mark.kind == "Text":
        _text(axes, mark.properties, typeset)
    else:
        _PAINTERS[mark.kind](axes, mark.properties)


def rgba(colors: Any, alpha: Any = 1.0) -> Floats:
    """One row for each colour. None is transparent."""
    names, places = np.unique(np.ravel("none" if colors is None else colors), return_inverse=True)
    table = to_rgba_array([_ON_WHITE.get(name, name) for name in names.tolist()])[places]
    opacity = table[:, 3] * alpha
    return np.column_stack([np.broadcast_to(table[:, :3], (len(opacity), 3)), opacity])


def dashes(dash: Any, width: float) -> Any:
    """Bokeh measures dashes in pixels, and matplotlib in line widths."""
    pattern = _DASHES[dash] if isinstance(dash, str) else tuple(dash)
    return (0, tuple(length / max(width, 1) for length in pattern * 2)) if pattern else "solid"


def _color(glyph: Properties, part: str) -> Floats:
    return rgba(glyph[f"{part}_color"], glyph[f"{part}_alpha"])


def _stroke(glyph: Properties) -> dict[str, Any]:
    width = glyph["line_width"]
    return {"linewidth": POINTS_PER_PIXEL * width, "linestyle": dashes(glyph["line_dash"], np.max(width))}


def _columns(*columns: Any) -> Any:
    return np.broadcast_arrays(*(np.atleast_1d(np.asarray(column, dtype=float)) for column in columns))


def _line(axes: Axes, glyph: Properties) -> None:
    steps = {"before": "steps-pre", "after": "steps-post", "center": "steps-mid"}.get(glyph.get("mode", ""))
    axes.plot(glyph["x"], glyph["y"], color=_color(glyph, "line")[0], drawstyle=steps, **_stroke(glyph))


def _scatter(axes: Axes, glyph: Properties) -> None:
    marker = MARKERS.get(np.ravel(glyph["marker"])[0], "o")
    line, fill = _color(glyph, "line"), _color(glyph, "fill")
    colors: Properties = {"color": line} if marker in "x+" else {"facecolors": fill, "edgecolors": line}
    x, y = _columns(glyph["x"], glyph["y"])
    axes.scatter(
        x,
        y,
        s=(POINTS_PER_PIXEL * glyph["size"]) ** 2,
        marker=marker,
        linewidths=POINTS_PER_PIXEL * glyph["line_width"],
        **colors,
    )


def _strokes(axes: Axes, glyph: Properties, *ends: Any, transform: Any = None) -> None:
    segments = np.column_stack(_columns(*ends)).reshape(-1, 2, 2)
    lines = LineCollection(list(segments), colors=_color(glyph, "line"), **_stroke(glyph))
    lines.set_transform(transform or axes.transData)
    axes.add_collection(lines, autolim=transform is None)


def _boxes(axes: Axes, glyph: Properties, left: Any, right: Any, bottom: Any, top: Any) -> None:
    corners = np.column_stack(_columns(left, bottom, right, bottom, right, top, left, top)).reshape(-1, 4, 2)
    fill, line = _color(glyph, "fill"), _color(glyph, "line")
    axes.add_collection(PolyCollection(list(corners), facecolors=fill, edgecolors=line, **_stroke(glyph)))


def _around(middle: Any, size: Any) -> tuple[Any, Any]:
    return middle - size / 2, middle + size / 2


def _area(axes: Axes, glyph: Properties) -> None:
    columns = _columns(glyph["x"], glyph["y1"], glyph["y2"])
    axes.fill_between(*columns, color=_color(glyph, "fill"), linewidth=0)


def _image(axes: Axes, glyph: Properties) -> None:
    x, y, names = glyph["x"], glyph["y"], glyph["image"]
    axes.imshow(
        rgba(names).reshape(*names.shape, 4),
        extent=(x, x + glyph["dw"], y, y + glyph["dh"]),
        origin="upper" if glyph["origin"].startswith("top") else "lower",
        interpolation="none",
        aspect=axes.get_aspect(),
    )


def _text(axes: Axes, glyph: Properties, typeset: Callable[[str], str]) -> None:
    x, y, right, down = _columns(glyph["x"], glyph["y"], glyph["x_offset"], glyph["y_offset"])
    colors = np.broadcast_to(_color(glyph, "text"), (len(x), 4))
    texts, aligns, baselines = (
        np.broadcast_to(glyph[name], len(x)) for name in ("text", "text_align", "text_baseline")
    )
    for i, text in enumerate(texts):
        axes.annotate(
            typeset(str(text)),
            (x[i], y[i]),
            (POINTS_PER_PIXEL * right[i], -POINTS_PER_PIXEL * down[i]),
            textcoords="offset points",
            color=colors[i],
            fontsize="small",
            ha=aligns[i],
            va={"top": "top", "middle": "center"}.get(baselines[i], "bottom"),
        )


_PAINTERS: dict[str, Callable[[Axes, Properties], None]] = {
    "Line": _line,
    "Step": _line,
    "Scatter": _scatter,
    "VArea": _area,
    "Image": _image,
    "Segment": lambda axes, g: _strokes(axes, g, g["x0"], g["y0"], g["x1"], g["y1"]),
    "VSpan": lambda axes, g: _strokes(axes, g, g["x"], 0, g["x"], 1, transform=axes.get_xaxis_transform()),
    "HSpan": lambda axes, g: _strokes(axes, g, 0, g["y"], 1, g["y"], transform=axes.get_yaxis_transform()),
    "Quad": lambda axes, g: _boxes(axes, g, g["left"], g["right"], g["bottom"], g["top"]),
    "HBar": lambda axes, g: _boxes(axes, g, g["left"], g["right"], *_around(g["y"], g["height"])),
    "VBar": lambda axes, g: _boxes(axes, g, *_around(g["x"], g["width"]), g["bottom"], g["top"]),
}

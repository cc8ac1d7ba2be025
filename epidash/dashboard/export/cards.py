"""A card's data as CSV, and its plot as PNG or SVG."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

from bokeh.models import Plot

from epidash.dashboard.components.card import PlotCard
from epidash.errors import InputError
from epidash.experiments.folder import to_csv
from epidash.plots.sketch import LegendEntry, Sketch, sketch

if TYPE_CHECKING:
    import pandas as pd


def save_csv(card: PlotCard) -> None:
    _require_results(card)
    table = card.table()
    _save(card, "csv", lambda: csv_file(table))


def save_png(card: PlotCard) -> None:
    _save_picture(card, "png")


def save_svg(card: PlotCard) -> None:
    _save_picture(card, "svg")


def has_results(card: PlotCard) -> bool:
    """False while the card is veiled, since what is under the veil belongs to other settings."""
    return card.plot is not None and not card.busy


def sketch_of(card: PlotCard) -> Sketch:
    figure = card.plot
    if not isinstance(figure, Plot):
        import holoviews

        figure = holoviews.render(figure, backend="bokeh")
    legend = [LegendEntry(key.label, key.style, key.shape) for key in card.legend if key.on]
    return sketch(figure, card.title, card.note, legend)


def picture_file(drawing: Sketch, kind: Literal["png", "svg"]) -> bytes:
    """For a worker thread, which also bears the cost of importing matplotlib."""
    from epidash.plots.static import picture

    return picture(drawing, kind)


def csv_file(table: "pd.DataFrame") -> bytes:
    text = to_csv(table)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to show accents


def file_name(card: PlotCard, suffix: str) -> str:
    words = re.findall(r"[^\W_]+", card.title.lower())
    return f"{'-'.join(['epidash', *words])}.{suffix}"


def _require_results(card: PlotCard) -> None:
    if not has_results(card):
        raise InputError(f"“{card.title}” has nothing to save yet. Try again once it is drawn.")


def _save_picture(card: PlotCard, kind: Literal["png", "svg"]) -> None:
    _require_results(card)
    drawing = sketch_of(card)
    _save(card, kind, lambda: picture_file(drawing, kind))


def _save(card: PlotCard, suffix: str, write: Callable[[], bytes]) -> None:
    store, name = card.store, file_name(card, suffix)
    store.jobs.run(
        f"{name} of {id(card)}", lambda _: write(), lambda contents: store.download(name, contents)
    )

"""Figures from result tables, for the dashboard and for notebooks.

Each `*_figure` returns a HoloViews object, which a notebook shows and `holoviews.save` writes.
"""

import importlib
from typing import Any

# Loaded on first use, since they need pandas and HoloViews while the palette does not.
_HOMES = {
    "collapse_figure": "collapse",
    "run_figure": "run",
    "stars_figure": "stars",
    "threshold_figure": "threshold",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

"""How a law or a network family describes its arguments, so that widgets and scenario keys follow."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameter:
    """One keyword argument. `low` and `high` span its slider; the constructor decides what is valid."""

    name: str
    label: str
    help: str
    default: float
    low: float
    high: float
    whole: bool = False
    log: bool = False

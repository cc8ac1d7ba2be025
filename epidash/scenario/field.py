"""One setting: what its widget shows, and how its value is read from text and written back."""

import contextlib
import csv
import io
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from epidash.errors import InputError, did_you_mean

Kind = Literal["choice", "float", "int", "bool", "text", "file", "list"]

_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
_LARGEST_WHOLE = 2**63 - 1  # TOML's limit


@dataclass(frozen=True)
class Field:
    """`low` and `high` span a slider, and do not limit the value. `choices` maps values to their labels.

    A "file" is a name among the caller's files, never a path to open. A "list" is a tuple of strings,
    written with commas between them. `advanced` fields are rarely used, and can be folded away.
    """

    key: str
    label: str
    help: str
    kind: Kind
    default: Any
    choices: Mapping[str, str] = field(default_factory=dict, hash=False)
    low: float | None = None
    high: float | None = None
    log: bool = False
    advanced: bool = False

    @property
    def section(self) -> str:
        """The part of the key before the dot, or "" if there is none."""
        return self.key.rpartition(".")[0]

    def parse(self, raw: object) -> Any:
        """The value in its own type, from that type or from text."""
        if self.kind in ("float", "int"):
            return parse_number(self.key, raw, whole=self.kind == "int")
        if self.kind == "list":
            return parse_list(self.key, raw)
        if self.kind == "bool":
            if (truth := _TRUTH.get(str(raw).strip().lower())) is None:
                raise InputError(f"{self.key} must be true or false, not {shorten(raw)}.")
            return truth
        if self.kind == "choice":
            return self._choose(raw)
        return _text(self.key, raw)

    def _choose(self, raw: object) -> str:
        for value in self.choices:
            if _letters(value) == _letters(str(raw)):
                return value
        raise InputError(
            f"{self.key} must be one of {', '.join(self.choices)}, not {shorten(raw)}."
            + did_you_mean(str(raw)[:100].lower(), self.choices)
        )


def as_text(value: Any) -> str:
    """The text that `Field.parse` reads back as `value`."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace("e+", "e")  # a plus sign means a space in a link
    if isinstance(value, tuple):
        items = [as_text(item) for item in value]
        plain = all(item == item.strip() for item in items)
        line = io.StringIO()
        csv.writer(line, quoting=csv.QUOTE_MINIMAL if plain else csv.QUOTE_ALL).writerow(items)
        return line.getvalue().removesuffix("\r\n")
    return str(value)


def shorten(raw: object) -> str:
    """A value as it appears in a message."""
    text = repr(raw)
    return text if len(text) <= 60 else text[:57] + "..."


def parse_number(key: str, raw: object, *, whole: bool = False) -> Any:
    value = raw
    if isinstance(raw, str):
        for convert in (float, int):
            with contextlib.suppress(ValueError):
                value = convert(raw.replace("−", "-"))
    if isinstance(value, numbers.Integral) and abs(int(value)) > _LARGEST_WHOLE:
        value = float(value) if not whole and abs(int(value)) < 1e300 else math.inf
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        hint = " Write decimals with a point." if isinstance(raw, str) and "," in raw else ""
        raise InputError(f"{key} must be a finite number, not {shorten(raw)}.{hint}")
    if not whole:
        return float(value)
    rounded = int(value) if isinstance(value, numbers.Integral) else int(float(value))
    if rounded != value or abs(rounded) > _LARGEST_WHOLE:
        raise InputError(f"{key} must be a whole number, not {shorten(raw)}.")
    return rounded


def parse_list(key: str, raw: object) -> tuple[str, ...]:
    if isinstance(raw, str):
        try:
            rows = list(csv.reader(io.StringIO(raw, newline=""), skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{key} must be a list with commas between its items: {error}.") from None
        return tuple(
            _text(key, item) if '"' in raw else _text(key, item).strip()
            for row in rows
            for item in row
            if item
        )
    items = raw if isinstance(raw, Iterable) and not isinstance(raw, Mapping | bytes) else [raw]
    return tuple(text for item in items if (text := _text(key, item)))


def _text(key: str, raw: object) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | numbers.Real):
        raise InputError(f"{key} must be text, not {shorten(raw)}.")
    return str(raw).encode(errors="replace").decode()  # a lone surrogate could not be saved


def _letters(word: str) -> str:
    return "".join(filter(str.isalnum, word.lower()))

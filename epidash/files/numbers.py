"""A column of numbers as people write them: decimal commas, grouped thousands, h:mm:ss, and dates."""

import contextlib
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import numpy as np

from epidash.arrays import Floats, Integers
from epidash.errors import InputError
from epidash.files.text import quoted

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "?"}
LARGEST = 1e100

_EITHER = re.compile(r"-?[1-9]\d{0,2},\d{3}")  # 1,234: a fraction, or over a thousand
_SPELLINGS = {
    ".": re.compile(r"[-+]?(\d{1,3}([, '’\xa0\u202f]\d{3})+|\d*)(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d{1,3}([. '’\xa0\u202f]\d{3})+|\d*)(,\d*)?([eE][-+]?\d+)?"),
}
_CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):(\d\d):(\d\d(?:\.\d+)?)")


def read_numbers(cells: Sequence[str], lines: Integers, dates: bool = False) -> tuple[Floats, list[str]]:
    """The values, NaN where one is missing, and what was assumed. Clock times and dates become seconds."""
    notes: list[str] = []
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        convert = _converter(cells, lines, dates, notes)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = np.nan if cell.lower() in MISSING else convert(cell)
            except (ValueError, OverflowError):
                example = "a number such as 2.5" + (" or a date such as 2024-03-31 14:05:00" if dates else "")
                raise InputError(
                    f"Line {lines[row]:,}: {quoted(cell)} is not {example}, written like the rest of its "
                    "column. Correct or delete it."
                ) from None
    for row in np.flatnonzero(np.abs(values) > LARGEST)[:1]:
        raise InputError(f"Line {lines[row]:,}: {quoted(cells[row])} is too large to be a time. Delete it.")
    return values, notes


def _converter(
    cells: Sequence[str], lines: Integers, dates: bool, notes: list[str]
) -> Callable[[str], float]:
    first = next((cell for cell in cells if cell.lower() not in MISSING), "")
    if _CLOCK.fullmatch(first):
        notes.append("Times written as h:mm:ss were converted to seconds.")
        return _clock_seconds
    if dates and re.match(r"\d{4}[-/]\d\d[-/]", first):
        notes.append("Dates were converted to seconds.")
        return _date_seconds
    if dates and re.match(r"\d\d?[-/.]\d\d?[-/.]\d{4}", first):
        return _local_date_converter(cells, lines, notes)
    mark = _decimal_mark(cells, lines, notes)
    spelling = _SPELLINGS[mark]
    plain = str.maketrans({**dict.fromkeys(".,'’ \xa0\u202f"), mark: "."})

    def convert(cell: str) -> float:
        if mark == "." or "." not in cell:
            with contextlib.suppress(ValueError):
                return float(cell.replace(mark, "."))
        cell = cell.replace("−", "-")
        if not spelling.fullmatch(cell):
            raise ValueError(cell)
        return float(cell.translate(plain))

    return convert


def _decimal_mark(cells: Sequence[str], lines: Integers, notes: list[str]) -> str:
    """The first cell that can be read only one way settles it for the column."""
    marked = (cell for cell in cells if ("," in cell or "." in cell) and cell != ".")
    for cell in marked:
        marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(cell)]
        if marks == [","] or (len(marks) == 2 and cell.startswith("0,")):
            notes.append("Commas were read as decimal marks.")
            return ","
        if marks == ["."] or (marks and cell.startswith("0.")):
            return "."
    unclear = next((row for row, cell in enumerate(cells) if _EITHER.fullmatch(cell)), None)
    if unclear is None:
        return "."
    if all(_EITHER.fullmatch(cell) or cell.lower() in MISSING for cell in cells):
        notes.append("Commas were read as decimal marks; if they mark thousands, only the unit differs.")
        return ","
    raise InputError(
        f"Line {lines[unclear]:,}: the comma in {quoted(cells[unclear])} could mark decimals or thousands. "
        "Write the numbers with a decimal point and no thousands mark."
    )


def _clock_seconds(cell: str) -> float:
    if not (clock := _CLOCK.fullmatch(cell)):
        raise ValueError(cell)
    return sum(
        float(part or 0) * unit for part, unit in zip(clock.groups(), (86400, 3600, 60, 1), strict=True)
    )


def _date_seconds(cell: str) -> float:
    moment = datetime.fromisoformat(cell.replace("/", "-"))
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _local_date_converter(cells: Sequence[str], lines: Integers, notes: list[str]) -> Callable[[str], float]:
    """For 31/03/2024 and 03/31/2024, where some date shows the order or all are on one day."""
    pattern = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?:[ T]+(\d\d?)(:.*))?")
    days = {(int(date[1]), int(date[2])) for date in map(pattern.fullmatch, set(cells)) if date}
    month_first = any(second > 12 for _, second in days)
    if len(days) > 1 and not month_first and all(first <= 12 for first, _ in days):
        raise InputError(
            f"Line {lines[0]:,}: in dates such as {quoted(cells[0])} the day could come first or second. "
            "Write them as 2024-03-31 14:05:00."
        )
    notes.append(
        f"Dates were read with the {'month' if month_first else 'day'} first, and converted to seconds."
    )

    def convert(cell: str) -> float:
        if not (date := pattern.fullmatch(cell)):
            raise ValueError(cell)
        day, month = (date[2], date[1]) if month_first else (date[1], date[2])
        return _date_seconds(f"{date[3]}-{month:0>2}-{day:0>2} {date[4] or 0:0>2}{date[5] or ':00'}")

    return convert

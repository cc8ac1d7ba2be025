"""Waiting times from a file: a column of them, or the gaps in a list of contacts."""

import dataclasses
import re
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from epidash.arrays import Floats
from epidash.errors import InputError
from epidash.files import headings
from epidash.files.grid import Grid
from epidash.files.numbers import read_numbers
from epidash.files.parts import Part, choice_notes, parts_of, read_best
from epidash.files.source import Source, load, naming
from epidash.files.table import Table, is_numeric
from epidash.files.text import counted, quoted
from epidash.networks.readers.roles import Roles, find_roles, whole_numbers
from epidash.timings.contacts import contact_gaps

_ONE_NUMBER = re.compile(
    r"-?[.,]?\d+([.,]\d*)?([eE][-+]?\d+)?"
    r"|\d{1,3}([.\xa0\u202f]\d{3})+(,\d+)?|\d{1,3}( \d{3})+,\d+|\d{1,3}(,\d{3})+\.\d+"  # with thousands marks
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Timings:
    """`samples` are positive, in the file's own unit. `str()` says what was read and assumed."""

    samples: Floats
    kind: Literal["column", "contacts"]
    column: str
    available_columns: tuple[str, ...]
    notes: tuple[str, ...]

    def __str__(self) -> str:
        what = "gap" if self.kind == "contacts" else "waiting time"
        origin = "between contacts, timed by" if self.kind == "contacts" else "from"
        headline = (
            f"{counted(len(self.samples), what)} {origin} {quoted(self.column)}: "
            f"mean {self.samples.mean():.6g}, median {np.median(self.samples):.6g}, "
            f"from {self.samples.min():.6g} to {self.samples.max():.6g}."
        )
        return "\n".join([headline, *self.notes])


def read_timings(source: Source, *, name: str | None = None, column: str | int | None = None) -> Timings:
    """Read a path, bytes or a binary file. Pass the result's `samples` to `Empirical` or `fit_laws`.

    A list of contacts (`t i j`) gives the gaps between them. Any other table gives its column of waiting
    times; `column` picks one by name, or by number from 1.
    """
    file = load(source, name)
    with naming(file.name):
        parts = parts_of(file)
        part, timings = read_best(
            parts,
            partial(_read, column=None if column == "" else column),
            promise=lambda part: headings.mentions(part.short_name, headings.WAIT_WORDS),
            certain=lambda found: found.kind == "contacts" or _names_waits(found.column),
        )
    return dataclasses.replace(timings, notes=(*timings.notes, *part.notes, *choice_notes(parts, [part])))


def _read(part: Part, column: str | int | None) -> Timings:
    table = Table(_grid(part), [column])
    chosen = None if column is None else table.index(column)
    roles = _contact_roles(table)
    if roles and roles.time is not None and chosen in (None, roles.time):
        samples, notes = contact_gaps(table, roles, roles.time)
        return _timings(samples, "contacts", table, roles.time, notes)

    chosen = _column_of_waits(table) if chosen is None else chosen
    cells: list[str] = []
    lines: list[np.ndarray] = []
    for block in table.blocks([chosen]):
        if block.wide and chosen == table.width - 1 and is_numeric(block.wide[0][1][-1]):
            raise InputError(
                f"Line {block.wide[0][0]:,} has more numbers than the others. Give one waiting time a line, "
                "with a decimal point, or with a decimal comma inside quotes."
            )
        cells += block.columns[0]
        lines.append(np.array(block.lines, np.int64))
    samples, notes = _waiting_times(cells, np.concatenate(lines))
    return _timings(samples, "column", table, chosen, notes)


def _timings(
    samples: Floats, kind: Literal["column", "contacts"], table: Table, column: int, notes: list[str]
) -> Timings:
    return Timings(
        samples=samples,
        kind=kind,
        column=table.names[column],
        available_columns=table.names,
        notes=(*notes, *table.notes),
    )


def _grid(part: Part) -> Grid:
    """As for any table, except that one column of numbers must not be split at its commas or spaces."""
    grid = part.grid()
    lines = [line for line in grid.text[:100_000].split("\n") if line.strip(" \t,;")]
    if (
        len(lines) == len(grid.sample) == 1
        and len(row := grid.sample[0][1]) > 2
        and all(map(is_numeric, row))
    ):
        return Grid("\n".join(row), "\t")
    if grid.separator not in (",", " "):
        return grid
    start = next((i for i, line in enumerate(lines) if re.match(r"\s*[\d.]", line)), len(lines))
    heading, body = lines[max(start - 1, 0) : start], [line.strip().rstrip(";") for line in lines[start:]]
    if all(line.endswith(",") for line in body):
        return grid
    numbers = [line for line in body if re.search(r"\d", line)]
    single = sum(bool(_ONE_NUMBER.fullmatch(line)) for line in numbers)
    if not numbers or single < 0.9 * len(numbers):
        return grid
    if all("," in line and not re.search(r",0\d|\.", line) for line in numbers):
        # `1,5` could be a row number and a whole waiting time.
        firsts = [line.partition(",")[0] for line in numbers]
        counting = len(firsts) > 3 and firsts in (
            [str(i + one) for i in range(len(firsts))] for one in (0, 1)
        )
        if counting or any(len(grid.split(line, ",")) == 2 and ", " not in line for line in heading):
            return grid
    return Grid(part.text, ";")


def _names_waits(heading: str) -> bool:
    return headings.mentions(heading, headings.WAIT_WORDS)


def _contact_roles(table: Table) -> Roles | None:
    roles = find_roles(table) if table.width > 2 else None
    if roles is None or roles.time is None or roles.declared:
        return roles
    # Without headings that say so, the two columns must look like nodes, not like more measurements.
    measured = (
        table.is_numeric(i) and whole_numbers(table.column(i)) is None for i in (roles.source, roles.target)
    )
    if any(map(_names_waits, table.header)) or any(measured):
        return None
    if table.header and set(table.column(roles.source)).isdisjoint(table.column(roles.target)):
        return None
    return roles


def _column_of_waits(table: Table) -> int:
    filled = [index for index in range(min(table.width, 1000)) if table.column(index)]
    numeric = [i for i in filled if 2 * sum(map(is_numeric, table.column(i))) >= len(table.column(i))]
    named = [index for index in filled if _names_waits(table.names[index])]
    for candidates in (filled, [index for index in named if any(map(str.isdigit, table.column(index)[0]))]):
        if len(candidates) == 1:
            return candidates[0]
    if not numeric:
        raise table.column_error("No column holds numbers, and waiting times must be plain numbers.")
    measured = [index for index in numeric if not _is_bookkeeping(table, index)] or numeric
    for candidates in (
        [index for index in numeric if _names_waits(table.names[index])],
        measured,
        [index for index in measured if headings.mentions(table.names[index], headings.UNIT_WORDS)],
    ):
        if len(candidates) == 1:
            return candidates[0]
    raise table.column_error("Several columns hold numbers, and it is not clear which are the waiting times.")


def _is_bookkeeping(table: Table, index: int) -> bool:
    """Row numbers, ids and dates."""
    cells = table.column(index)
    if headings.mentions(table.names[index], {"id", "index", "row"}) or re.match(
        r"\d+([-/.])\d+\1\d+", cells[0]
    ):
        return True
    return len(cells) > 1 and any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _waiting_times(cells: list[str], lines: np.ndarray) -> tuple[Floats, list[str]]:
    values, notes = read_numbers(cells, lines)
    for row in np.flatnonzero(values < 0)[:1]:
        raise InputError(
            f"Line {lines[row]:,}: a waiting time cannot be negative, as {quoted(cells[row])} is."
        )
    for noun, left_out in (("missing value", lines[np.isnan(values)]), ("zero", lines[values == 0])):
        if len(left_out):
            notes.append(f"Left out {counted(len(left_out), noun)}, first on line {left_out[0]:,}.")
    if not np.any(values > 0):
        raise InputError("The column holds no waiting time above 0.")
    if len(values) > 10 and np.all(np.diff(values) >= 0):
        notes.append(
            "The values never fall. If they are clock times, not waits, give their differences instead."
        )
    return values[values > 0], notes

"""A grid with its title and header told apart from its data."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from epidash.errors import InputError, did_you_mean
from epidash.files import headings
from epidash.files.grid import SEPARATORS, Block, Grid, Row
from epidash.files.text import listed, quoted

_NUMERIC = re.compile(r"[-+−]?[.,]?\d[\d.,:/+\-\sTZeE]*")  # dates and clock times too
_MOST_TITLE_ROWS = 30


class ColumnError(InputError):
    """The columns to read are unclear or wrong. A user interface can offer `available_columns`."""

    available_columns: tuple[str, ...] = ()


def is_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None


class Table:
    """`named` are columns that the user asked for by name: a row that holds them all is the header."""

    def __init__(self, grid: Grid, named: Iterable[object] = ()) -> None:
        self.grid, rows = grid, grid.sample
        if not rows:
            raise InputError("The file has no rows of data, only comments or blank lines.")
        self._named = {name.casefold() for name in named if isinstance(name, str) and not name.isdecimal()}
        self._typical = [cells for _, cells in rows[min(len(rows) // 2, _MOST_TITLE_ROWS) :]]
        self.width = Counter(map(len, reversed(self._typical))).most_common(1)[0][0]

        start, header = self._find_start(rows)
        if start == len(rows):
            raise InputError(f"Line {rows[-1][0]:,} looks like a header, and no rows of data follow it.")
        titles = [row for row in rows[:start] if header is None or row[0] != header[0]]
        self.sample = [cells for _, cells in rows[start:]]
        self.first_line = rows[start][0]
        self.header = self._aligned(header[1] if header else self._header_in_comments())
        self.width = max(self.width, len(self.header))
        self.notes = list(grid.notes)
        if titles:
            lines = ", ".join(
                f"line {line} ({quoted(' '.join(cells).strip())})" for line, cells in titles[:3]
            )
            self.notes.append(f"Skipped as a title: {lines}{' and more' if len(titles) > 3 else ''}.")

    @cached_property
    def names(self) -> tuple[str, ...]:
        """A distinct name for each column."""
        given, repeats = self.header + [""] * (self.width - len(self.header)), Counter(self.header)
        return tuple(
            name if name and repeats[name] == 1 else f"column {i + 1}" for i, name in enumerate(given)
        )

    def column(self, index: int) -> list[str]:
        """The sampled cells of a column that are not empty."""
        return [cells[index] for cells in self.sample if index < len(cells) and cells[index]]

    def is_numeric(self, index: int) -> bool:
        return _mostly_numeric(self.column(index)[:200])

    def index(self, choice: object) -> int:
        """The column that a user means by a name, or by a number counted from 1."""
        text = str(choice).strip()
        for names, wanted in (
            (list(self.names), text),
            ([n.casefold() for n in self.names], text.casefold()),
        ):
            if wanted in names and isinstance(choice, str):
                return names.index(wanted)
        if (number := re.fullmatch(r"(?:column )?(\d{1,6})", text)) and 1 <= int(number[1]) <= self.width:
            return int(number[1]) - 1
        raise self.column_error(f"There is no column {quoted(text)}.{did_you_mean(text, self.names)}")

    def skip_first_row(self, as_what: str) -> None:
        self.notes.append(
            f"Skipped line {self.first_line:,} ({quoted(' '.join(self.sample[0]))}) as {as_what}."
        )
        self.sample, self.first_line = self.sample[1:], self.first_line + 1

    def column_error(self, problem: str) -> ColumnError:
        error = ColumnError(f"{problem} Choose by name, or by number from 1, among {listed(self.names)}.")
        error.available_columns = self.names
        return error

    def blocks(self, wanted: Sequence[int]) -> Iterator[Block]:
        """The data in the `wanted` columns, without the repeats of the header that joining files leaves."""
        heading = [self.header[index] for index in wanted if index < len(self.header)]
        for block in self.grid.blocks(wanted, self.width, after=self.first_line - 1):
            if heading and not is_numeric(heading[0]) and heading[0] in block.columns[0]:
                kept = [i for i, row in enumerate(zip(*block.columns, strict=True)) if list(row) != heading]
                columns = [[column[i] for i in kept] for column in block.columns]
                block = Block([block.lines[i] for i in kept], columns, block.wide)
            yield block

    def _find_start(self, rows: list[Row]) -> tuple[int, Row | None]:
        """The position of the first row of data, and the header above it."""
        top = rows[:_MOST_TITLE_ROWS]
        numeric = [
            index
            for index in range(min(self.width, 50))
            if _mostly_numeric(
                [cells[index] for cells in self._typical[:200] if any(cells[index : index + 1])]
            )
        ]
        seen = Counter(cell for _, cells in rows for cell in set(cells) if cell)
        start = next((i for i, (_, cells) in enumerate(top) if self._is_data(cells, numeric, seen)), 0)
        if len(rows) > start + 2 and self._is_sentence(rows[start], rows[start + 1 :], seen):
            start += 1
        # Titles that pass for data can still stand above a header that is beyond doubt.
        for position, (line, cells) in enumerate(top[: start + 5]):
            for spelling in self._spellings(cells):
                if self._is_surely_header(spelling):
                    return max(position + 1, start), (line, spelling)
        # The nearest row wins, unless it has fewer of the usual words: it may give units.
        for line, cells in sorted(top[:start], key=lambda row: (-self._known_words(row[1]), -row[0])):
            for spelling in self._spellings(cells):
                if self._fits_as_header(spelling):
                    return start, (line, spelling)
        if start + 1 < len(rows) and self._is_likely_header(rows[start][1], rows[start + 1 :], seen):
            return start + 1, rows[start]
        return start, None

    def _is_sentence(self, row: Row, below: list[Row], seen: Counter[str]) -> bool:
        """Whether a row such as `Contacts, spring term` has a space after its comma, unlike the rest."""
        line, cells = row
        if self.grid.separator != "," or any(seen[cell] > 1 for cell in cells) or is_numeric(cells[0]):
            return False
        spaced = [", " in self.grid.line(number) for number in (line, below[0][0], below[1][0])]
        return spaced == [True, False, False] and '"' not in self.grid.line(line)

    def _known_words(self, cells: list[str]) -> int:
        return headings.count_known(cells) if len(cells) == self.width else 0

    def _spellings(self, cells: list[str]) -> list[list[str]]:
        """A header that was added by hand need not use the separator of the data."""
        line = self.grid.separator.join(cells)
        others = [self.grid.split(line, separator) for separator in SEPARATORS]
        fitting = [other for other in others if len(other) == self.width > 1]
        return [*fitting, cells] if len(cells) == 1 or self.grid.separator == " " else [cells]

    def _is_data(self, cells: list[str], numeric: list[int], seen: Counter[str]) -> bool:
        filled = [cell for cell in cells if cell]
        if len(filled) < min(2, self.width) and not is_numeric(filled[0]):
            return False
        if len(filled) == 1 < self.width:  # a lone count, above the rows that it counts
            return seen[filled[0]] > 1 and len(cells) > 1
        if not cells[0] and cells[1:] == [str(i) for i in range(len(cells) - 1)] and self._typical[-1][0]:
            return False  # the column numbers that pandas writes
        if not cells[0] and all(seen[cell] == 1 for cell in filled) and self._has_row_names():
            return False  # R and pandas write no heading over their row numbers
        known = any(seen[cell] > 1 for cell in filled[:2])
        if any(cells[i] and not is_numeric(cells[i]) for i in numeric if i < len(cells)):
            if len(cells) != self.width or headings.count_known(cells) > len(cells) // 2:
                return len(filled) > 1 and all(map(is_numeric, filled[:2]))
            return (known and self.width > 1) or sum(map(is_numeric, cells)) >= 2
        # Split at spaces, a sentence differs in length from the rows and names none of their nodes.
        known = known or (len(cells) <= self.width + 2 and seen[filled[-1]] > 1)
        return known or self.grid.separator != " " or len(cells) == self.width or all(map(is_numeric, filled))

    def _fits_as_header(self, cells: list[str]) -> bool:
        if self.grid.separator == " " and self.width > 1:
            return len(cells) == self.width or (len(cells) == self.width - 1 > 1 and self._has_row_names())
        return len(cells) >= self.width - 1 and sum(map(bool, cells)) >= min(2, self.width)

    def _is_surely_header(self, cells: list[str]) -> bool:
        if self._named and self._named <= {cell.casefold() for cell in cells}:
            return True
        return self._fits_as_header(cells) and headings.named_ends(cells, plain_only=True) is not None

    def _is_likely_header(self, cells: list[str], below: list[Row], seen: Counter[str]) -> bool:
        """Among names alone, a header shows by its vocabulary and by being unlike the rows below."""
        if any(seen[cell] > 1 or is_numeric(cell) for cell in cells):
            return False
        if cells[:2] in (["i", "j"], ["u", "v"]):
            return True
        shapes = {headings.shape(cell) for _, row in below[:200] for cell in row}
        if any(headings.shape(cell) in shapes for cell in cells if cell):
            return False
        return bool(headings.end_pairs(cells)) or 2 * headings.count_known(cells) >= len(cells)

    def _header_in_comments(self) -> list[str]:
        for _, (comment,) in reversed(self.grid.comments[-3:]):
            for separator in (self.grid.separator, *SEPARATORS):
                cells = self.grid.split(comment, separator)
                if len(cells) >= self.width and self._is_surely_header(cells):
                    return cells
                # Spaces split any sentence, so there every word must be a usual heading.
                needed = len(cells) if separator == " " else 1
                usual = headings.end_pairs(cells) or headings.count_known(cells) >= needed
                if len(cells) == self.width and usual:
                    return cells
        return []

    def _has_row_names(self) -> bool:
        firsts = [cells[0] for cells in self._typical]
        return len(set(firsts)) == len(firsts) and all(map(str.isdecimal, firsts))

    def _aligned(self, header: list[str]) -> list[str]:
        """R writes no heading over its column of row numbers."""
        numbered = [cells[0] for cells in self.sample] == [str(i + 1) for i in range(len(self.sample))]
        return ["", *header] if header and len(header) == self.width - 1 and numbered else header


def _mostly_numeric(cells: list[str]) -> bool:
    return bool(cells) and sum(map(is_numeric, cells)) >= 0.8 * len(cells)

"""MatrixMarket, in its coordinate and array forms, with the liberties that Network Repository takes."""

import re
from itertools import islice

import numpy as np

from epidash.errors import InputError
from epidash.files.grid import Block, Grid
from epidash.files.text import counted, quoted
from epidash.networks.edges import Nodes
from epidash.networks.readers.edge_list import read_edge_list
from epidash.networks.readers.matrix import is_directed
from epidash.networks.readers.reading import (
    DIRECTION,
    TWO_MODE,
    WEIGHTS,
    Reading,
    require_plausible,
    serial_labels,
    whole,
)


def has_size_line(grid: Grid) -> bool:
    """Whether a file without a banner starts `nodes nodes entries` all the same."""
    if len(grid.sample) < 2 or len(grid.sample[0][1]) != 3:
        return False
    (line, first), rest = grid.sample[0], grid.sample[1:]
    rows, columns, entries = map(whole, first)
    if not rows or rows != columns or not entries or entries < len(rest):
        return False
    if any((whole(cell) or rows + 1) > rows for _, cells in rest for cell in cells[:2]):
        return False
    return entries == sum(1 for _ in islice(grid.rows(after=line), min(entries, len(grid.text)) + 1))


def read_matrix_market(text: str) -> Reading:
    banner = re.search(r"(?i)%[ \t]*MatrixMarket([^\n]*)", text[:50_000])
    kind = re.findall(r"[a-z-]+", banner[1].lower()) if banner else []
    start = banner.start() if banner else 0
    grid = Grid("\n" * text.count("\n", 0, start) + text[start:])
    if not grid.sample:
        raise InputError("The MatrixMarket file has no size line and no entries.")
    line, cells = grid.sample[0]
    if "array" not in kind and len(cells) == 2:  # the size line is missing, or is a comment
        return read_edge_list(grid, ())
    sizes = [size for size in map(whole, cells) if size is not None]
    if not len(sizes) == len(cells) == (2 if "array" in kind else 3):
        raise InputError(f"Line {line:,} should give the size of the matrix, not {quoted(' '.join(cells))}.")
    rows, columns = sizes[:2]
    require_plausible(rows if rows == columns else rows + columns, len(text), line)

    notes = list(grid.notes)
    if "array" in kind:
        sources, targets, values = _array_entries(grid, rows, columns, kind)
    else:
        sources, targets, values = _coordinate_entries(grid, rows, columns, "pattern" in kind)
        if len(sources) < sizes[2]:
            raise InputError(
                f"Line {line:,} announces {sizes[2]:,} entries, but only {len(sources):,} follow. "
                "The file is cut short: fetch it again, or correct that number."
            )
        if len(sources) > sizes[2]:
            notes.append(f"All {len(sources):,} entries were read, although {sizes[2]:,} are announced.")
        if zeros := int(np.sum(values == 0)):
            notes.append(f"Entries equal to 0 are no edges: left out {counted(zeros, 'row')}.")
    sources, targets = sources[values != 0], targets[values != 0]
    if np.any((values != 0) & (values != 1)):
        notes.append(WEIGHTS)
    first = 0 if len(sources) and min(sources.min(), targets.min()) == 0 else 1
    if first == 0 and (sources.max() == rows or targets.max() == columns):
        raise InputError(f"Line {line:,} declares {rows:,} rows, but the entries run from 0 to {rows:,}.")
    sources, targets, labels = sources - first, targets - first, serial_labels(rows, first)
    if rows != columns:
        labels = serial_labels(rows, first, "row ") + serial_labels(columns, first, "column ")
        targets += rows
        notes.append(TWO_MODE)
    elif "general" in kind and is_directed(sources, targets):
        notes.append(DIRECTION)
    return Reading(format="MatrixMarket", labels=labels, sources=sources, targets=targets, notes=notes)


def _coordinate_entries(
    grid: Grid, rows: int, columns: int, pattern: bool
) -> tuple[Nodes, Nodes, np.ndarray]:
    line = grid.sample[0][0]
    width = 2 if pattern else min(max(len(grid.sample[-1][1]), 2), 4)
    parts = [np.empty((3, 0))]
    for block in grid.blocks(range(width), width, after=line):
        i, j, *values = (_numbers(block, column) for column in range(width))
        outside = np.flatnonzero(
            ~((i >= 0) & (i <= rows) & (j >= 0) & (j <= columns)) | (i != i.round()) | (j != j.round())
        )
        if len(outside):
            raise InputError(
                f"Line {block.lines[outside[0]]:,}: the entry lies outside the {rows:,} × {columns:,} matrix "
                f"that line {line:,} declares."
            )
        parts.append(np.stack([i, j, np.abs(values).max(axis=0) if values else np.ones(len(i))]))
    i, j, value = np.concatenate(parts, axis=1)
    return i.astype(np.int32), j.astype(np.int32), value


def _array_entries(grid: Grid, rows: int, columns: int, kind: list[str]) -> tuple[Nodes, Nodes, np.ndarray]:
    """Values run down each column in turn; a symmetric matrix gives only its lower triangle."""
    width = 2 if "complex" in kind else 1
    blocks = grid.blocks(range(width), width, after=grid.sample[0][0])
    parts = [np.abs([_numbers(block, column) for column in range(width)]).max(axis=0) for block in blocks]
    values = np.concatenate([np.empty(0), *parts])
    triangular, skew = "general" not in kind and rows == columns, "skew-symmetric" in kind
    expected = rows * (rows + 1) // 2 - skew * rows if triangular else rows * columns
    if len(values) != expected or not expected:
        raise InputError(
            f"A {rows:,} × {columns:,} array needs {expected:,} values, one a line, not {len(values):,}."
        )
    j, i = np.triu_indices(rows, int(skew)) if triangular else np.divmod(np.arange(expected), rows)
    return i + 1, j + 1, values


def _numbers(block: Block, column: int) -> np.ndarray:
    cells = block.columns[column]
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        numbers = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            numbers[row] = float(cell.replace(",", "."))
        except ValueError:
            found = quoted(cell) if cell else "nothing"
            raise InputError(f"Line {block.lines[row]:,}: expected a number, but found {found}.") from None
    return numbers

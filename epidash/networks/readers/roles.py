"""Which columns of a table hold the two nodes, and which the time.

A header usually says. Without one, `t i j` must be told from `i j weight` and `i j t`: the two columns of
nodes share their values and never agree within a row, and times mostly rise, in steps of a clock.
"""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from epidash.files import headings
from epidash.files.table import Table

_EPOCH = 1e8  # seconds since 1970 are above this
_PLAIN_NUMBER = re.compile(r"\d{1,30}(\.\d*)?([eE]\+?\d\d?)?")


@dataclass(frozen=True)
class Roles:
    source: int
    target: int
    time: int | None = None
    declared: bool = False  # by the file or the user, and not inferred from the values


def konect_kind(table: Table) -> str | None:
    """`sym`, `asym` or `bip`, from the first comment of a KONECT or Network Repository file."""
    kinds = (re.match(r"(sym|asym|bip)\b", comment) for _, (comment,) in table.grid.comments[:2])
    return next((kind[1] for kind in kinds if kind), None)


def find_roles(table: Table, chosen: tuple[str | int, ...] = ()) -> Roles | None:
    """None if fewer than two columns hold anything."""
    filled = [index for index in range(min(table.width, 50)) if table.column(index)]
    if chosen:
        source, target = map(table.index, chosen)
        if source == target:
            raise table.column_error("The two columns must differ.")
    elif len(filled) < 2:
        return None
    elif konect_kind(table):
        return Roles(0, 1, 3 if table.width > 3 else None, declared=True)
    elif pair := _named_pair(table, filled):
        source, target = pair
    else:
        source, target = _likely_pair(table, filled)
        return Roles(source, target, _time_column(table, filled, source, target))
    return Roles(source, target, _time_column(table, filled, source, target), declared=True)


def _named_pair(table: Table, filled: list[int]) -> tuple[int, int] | None:
    pairs = [pair for pair in headings.end_pairs(table.header) if set(pair) <= set(filled)]
    if len(pairs) < 2 or headings.named_ends(table.header, plain_only=True):
        return pairs[0] if pairs else None
    # Beside `i` and `j`, `class_i` and `class_j` have fewer values.
    variety = [len({*table.column(a), *table.column(b)}) for a, b in pairs]
    return next(pair for pair, count in zip(pairs, variety, strict=True) if 2 * count > max(variety))


def _likely_pair(table: Table, filled: list[int]) -> tuple[int, int]:
    plain = [i for i in filled if i < len(table.header) and not headings.is_attribute(table.header[i])]
    if len(plain) == 1 and headings.words(table.header[filled[0]]) == ["id"]:
        plain.insert(0, filled[0])
    candidates = plain if len(plain) >= 2 else filled
    first, second = candidates[:2]
    if len(candidates) > 2 and _leads_with_time(table, *candidates[:3]):
        return second, candidates[2]
    if overlap(table, first, second) == 0:
        # Such as `Ann knows Bob`. Two numeric columns further on are more often measurements.
        fewest = min(len(set(table.column(index))) for index in (first, second))
        for a, b in combinations(candidates[:8], 2):
            if overlap(table, a, b) > 0.1 and not table.is_numeric(a) and len(set(table.column(a))) >= fewest:
                return a, b
    return first, second


def overlap(table: Table, a: int, b: int) -> float:
    """The share of two columns' values that are in both."""
    first, second = set(table.column(a)), set(table.column(b))
    return len(first & second) / len(first | second)


def whole_numbers(cells: list[str]) -> np.ndarray | None:
    """None unless nearly all the cells are whole numbers, however they are written."""
    numbers = [float(cell) for cell in cells if _PLAIN_NUMBER.fullmatch(cell)]
    whole = [number for number in numbers if number.is_integer()]
    return np.array(whole) if len(whole) > 0.98 * len(cells) else None


def _leads_with_time(table: Table, t: int, i: int, j: int) -> bool:
    rows = [(cells[t], cells[i], cells[j]) for cells in table.sample if len(cells) > j]
    if not rows or not table.is_numeric(t) or table.is_numeric(i) != table.is_numeric(j):
        return False
    before, after = overlap(table, t, i), overlap(table, i, j)
    if not table.is_numeric(i):
        return True
    times, firsts, seconds = (whole_numbers(list(column)) for column in zip(*rows, strict=True))
    if firsts is None or seconds is None:
        return after > 2 * before and after > 0.1
    if sum(a == b for _, a, b in rows) > 0.02 * len(rows) and not (before < 0.05 and after > 0.5):
        return False
    if times is None:  # fractions, dates or clock times
        return True

    rising = bool(np.mean(np.diff(times) >= 0) > 0.95) if len(rows) > 1 else True
    highest = max(firsts.max(), seconds.max())
    if len(rows) >= 20 and np.all(np.diff(times) == 1) and times.max() > 1.5 * highest and after > 0.3:
        return True  # row numbers, which run on past the last node
    if times.min() > highest:
        ticking = times.min() >= _EPOCH > highest or not np.any(np.diff(times) % 20)
        # With ids as large as the times, only shared values can tell.
        if rising and ticking and (after > 0 or len(rows) < 10 or len(set(seconds)) > 20):
            return after > 0 or times.min() >= _EPOCH or times.max() > times.min()
    # An edge list seldom joins a node to itself, or lists a pair twice with different weights.
    triples = set(rows)
    clashes = sum(a == b for a, b, _ in triples) + len(triples) - len({row[:2] for row in triples})
    could_be_ids = times.max() <= highest and (before > 0 or times.min() == times.max() < 20)
    if could_be_ids and (not clashes or len(rows) < 20):
        return False
    if after > 2 * before:
        return rising or after > 0.2
    # Times that count 1, 2, 3 look just like ids, but it is the pairs of nodes that come again.
    pairs_recur = len({row[1:] for row in rows}) < len({row[:2] for row in rows})
    return rising and after > 0.3 and clashes > 0 and pairs_recur and not any(a == b for _, a, b in rows)


def _time_column(table: Table, filled: list[int], source: int, target: int) -> int | None:
    others = [index for index in filled if index not in (source, target) and table.is_numeric(index)]
    if table.header:
        named = [i for i in others if headings.mentions(table.names[i], headings.TIME_WORDS)]
        return next((i for i in named if not headings.mentions(table.names[i], headings.WAIT_WORDS)), None)
    if others and others[0] < min(source, target):
        return others[0]
    for index in others:
        if all(_PLAIN_NUMBER.fullmatch(cell) and float(cell) >= _EPOCH for cell in table.column(index)):
            return index
    return None

"""Tables with one edge, or one contact, to a row."""

from collections.abc import Iterator

import numpy as np

from epidash.errors import InputError
from epidash.files import headings
from epidash.files.grid import SEPARATORS, Block, Grid
from epidash.files.parts import Part
from epidash.files.table import Table, is_numeric
from epidash.files.text import counted, listed, quoted
from epidash.networks.edges import Nodes, pack
from epidash.networks.readers import doubts
from epidash.networks.readers.numbering import Numbering
from epidash.networks.readers.reading import DIRECTION, TIMES, TWO_MODE, WEIGHTS, Reading, whole
from epidash.networks.readers.roles import Roles, find_roles, konect_kind


def read_edge_list(grid: Grid, chosen: tuple[str | int, ...]) -> Reading:
    table = Table(grid, chosen)
    if _opens_with_counts(table):
        table.skip_first_row("the numbers of nodes and edges")
    roles = find_roles(table, chosen)
    if roles is None:
        raise doubts.one_column(table)
    if not roles.declared:
        doubts.require_plausible_guess(table, roles)
    numbers, two_mode = Numbering(), konect_kind(table) == "bip"
    ends = np.concatenate(
        [pair for pair, _ in numbered_blocks(table, roles, numbers, two_mode=two_mode, trusted=bool(chosen))]
    )
    labels = list(numbers)
    kind = "KONECT edge list" if konect_kind(table) else "edge list" if roles.time is None else "contact list"
    return Reading(
        format=f"{kind} ({SEPARATORS[grid.separator]})",
        labels=labels,
        sources=ends[::2],
        targets=ends[1::2],
        notes=[*([TWO_MODE] if two_mode else []), *_notes(table, roles, ends, labels), *table.notes],
        columns=(table.names[roles.source], table.names[roles.target]),
        available_columns=table.names,
        certain=roles.declared,
    )


def _opens_with_counts(table: Table) -> bool:
    """Whether the first row is `nodes edges`: `edges` counts the other rows, and is too large for an id."""
    first, *rest = table.sample
    nodes, edges = (whole(cell) for cell in first) if len(first) == 2 else (None, None)
    if table.header or nodes is None or edges is None or edges <= nodes:
        return False
    ids = [whole(cell) for cells in rest for cell in cells[:2]]
    return all(i is not None and i <= nodes for i in ids) and table.grid.text.strip().count("\n") == edges


def numbered_blocks(
    table: Table, roles: Roles, numbers: Numbering, *extra: int, two_mode: bool = False, trusted: bool = False
) -> Iterator[tuple[Nodes, Block]]:
    """Each block with its node numbers, source and target by turns. Its columns go on with `extra`."""
    for block in table.blocks([roles.source, roles.target, *extra]):
        sources, targets = block.columns[:2]
        if "" in sources or "" in targets:
            row = min(column.index("") for column in (sources, targets) if "" in column)
            column = table.names[roles.target if sources[row] else roles.source]
            raise table.column_error(
                f"Line {block.lines[row]:,} has no node under {quoted(column)}. Complete or delete the line, "
                "or read other columns."
            )
        if not trusted:
            doubts.require_clear_rows(table, roles, block)
        if two_mode:
            sources, targets = [f"left {cell}" for cell in sources], [f"right {cell}" for cell in targets]
        ids = sources + targets
        ids[::2], ids[1::2] = sources, targets
        yield numbers.of(ids), block


def _notes(table: Table, roles: Roles, ends: Nodes, labels: list[str]) -> Iterator[str]:
    used = (roles.source, roles.target)
    others = [i for i in range(min(table.width, 1000)) if i not in used and table.column(i)]
    if roles.time is not None:
        yield TIMES
    if (roles.time != 0 or roles.declared) and not _declares_undirected(table, others):
        both_ways = _pairs_listed_both_ways(ends)
        yield DIRECTION.removesuffix(".") + (
            f", and {counted(both_ways, 'pair')} ran both ways." if both_ways else "."
        )
    numeric = [i for i in others if i != roles.time and table.is_numeric(i)]
    if any(headings.mentions(name, headings.WEIGHT_WORDS) for name in table.header) or (
        not table.header and numeric[:1] == [max(used) + 1] and roles.time != 0
    ):
        yield WEIGHTS
    if others:
        yield f"Columns not used: {listed([table.names[i] for i in others])}."
    if any(len(cells) > table.width for cells in table.sample):
        yield f"Some rows have more than {table.width} cells; the extra ones were ignored."
    if not table.header and not table.is_numeric(roles.source):
        first = " – ".join(quoted(table.sample[0][i]) for i in used)
        yield f"No header was recognised, so line {table.first_line} ({first}) was read as an edge."
    if table.is_numeric(roles.source) and table.is_numeric(roles.target) and not konect_kind(table):
        odd = [label for label in labels if not label.isdecimal() and not is_numeric(label)]
        if odd:
            yield f"Most ids are numbers, but these are not, and are nodes too: {listed(odd, 5)}."


def _declares_undirected(table: Table, others: list[int]) -> bool:
    comments = " ".join(comment for _, (comment,) in table.grid.comments)
    types = ({cell.lower() for cell in table.column(index)} for index in others)
    return konect_kind(table) in ("sym", "bip") or "Undirected" in comments or {"undirected"} in types


def _pairs_listed_both_ways(ends: Nodes) -> int:
    sources, targets = ends[::2], ends[1::2]
    keys = pack(sources, targets) << 1 | (sources < targets)
    keys.sort()
    return int(np.count_nonzero(keys[1:] ^ keys[:-1] == 1))


def add_node_table(reading: Reading, part: Part) -> bool:
    """Add isolated nodes and names from a table of nodes, if one of its columns holds the edges' ids."""
    try:
        table = Table(part.grid())
        known = set(reading.labels)
        id_column = max(range(min(table.width, 10)), key=lambda i: len(known.intersection(table.column(i))))
        titles = [name.lower() for name in table.names]
        name_column = next((titles.index(title) for title in ("name", "label") if title in titles), id_column)
        names: dict[str, str] = {}
        for block in table.blocks([id_column, name_column]):
            names.update(zip(*block.columns, strict=True))
    except InputError as error:
        reading.notes.append(f"The table of nodes could not be read. {error}")
        return False
    if 2 * len(known.intersection(names)) < len(known):
        return False
    reading.labels = [*reading.labels, *(node_id for node_id in names if node_id and node_id not in known)]
    reading.use_names(names)
    return True

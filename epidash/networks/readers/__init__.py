"""Reading a network from a file whose content, not its name, decides the format.

To add a format, write a function from text to `Reading` and list it in `_FORMATS` with its opening.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial

from epidash.errors import InputError
from epidash.files.parts import Part, choice_notes, parts_of, read_best
from epidash.files.source import Source, load, naming
from epidash.networks.network import Network
from epidash.networks.readers.edge_list import add_node_table, read_edge_list
from epidash.networks.readers.gml import read_gml
from epidash.networks.readers.matrix import read_adjacency_matrix
from epidash.networks.readers.matrix_market import has_size_line, read_matrix_market
from epidash.networks.readers.node_link import read_node_link
from epidash.networks.readers.pajek import read_pajek
from epidash.networks.readers.reading import Reading
from epidash.networks.readers.xml_graph import read_xml

_TITLE = r"(?:[^\n]*\n){0,200}?[ \t]*"
_FORMATS: list[tuple[str, Callable[[str], Reading]]] = [
    (r"\s*<(\?xml|!|(\w+:)?(graphml|gexf|graph|html|svg)[\s>])", read_xml),
    (r"\s*(//[^\n]*\s*)*+(\{\s*([\"'}/]|\w+\s*:|$)|\[\s*([\[\]{]|$))", read_node_link),
    (_TITLE + r"\*(vertices|arcs|edges)(\b|list)", read_pajek),
    (_TITLE + r"(\w+\s+(\"[^\"]*\"|\d+)\s+)?graph\s*\[", read_gml),
    (_TITLE + r"%+\s*MatrixMarket", read_matrix_market),
]
_UNSUPPORTED = {
    "a Graphviz DOT": r"\s*(strict\s+)?(di)?graph\b[^\n{]{0,100}\s*\{",
    "a UCINET DL": r"\s*dl\b[\s,]*(n[rmc]?\s*=|format)",
    "a DIMACS": r"(c( [^\n]*)?\n+)*p (edges?|col|sp) +\d+ +\d+ *\n",
    "a GDF": r"\s*nodedef>",
    "a PDF": r"%PDF-",
}
_NETWORK_NAME = re.compile(r"edge|link|^out\.|\.(graphml|gexf|gml|net|paj|mtx)$")
_NODE_TABLE_NAME = re.compile(r"(?<![a-z])(nodes?|vertices)(list)?(?![a-z])")


def read_network(
    source: Source,
    *,
    name: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    largest_component: bool = False,
) -> Network:
    """Read a path, bytes or a binary file. The result's `summary` says how, and what was left out.

    `columns` are the two columns of a table that hold the node ids, by name or by number from 1.
    """
    file, chosen = load(source, name), _two_columns(columns)
    with naming(file.name):
        parts = parts_of(file)
        part, reading = read_best(
            parts, partial(_read, columns=chosen), _promise, lambda found: found.certain
        )
        used = [part]
        node_tables = [other for other in parts if other is not part and _promise(other) < 0]
        if reading.columns and len(node_tables) == 1 and add_node_table(reading, node_tables[0]):
            used += node_tables
        reading.notes += [*part.notes, *choice_notes(parts, used)]
        reading.format += "".join(f", in {wrapper}" for wrapper in reversed(part.wrappers))
        network = reading.network(file.name or "network")
    return network.largest_component() if largest_component else network


def _two_columns(columns: str | Sequence[str | int] | None) -> tuple[str | int, ...]:
    if columns is None or columns in ("", (), []):
        return ()
    pair = [name.strip() for name in columns.split(",")] if isinstance(columns, str) else columns
    if not isinstance(pair, Sequence) or len(pair) != 2:
        raise InputError(f"Name two columns, such as ('from', 'to') or (2, 3), not {columns!r}.")
    return tuple(pair)


def _promise(part: Part) -> int:
    name = part.short_name
    if re.search(r"_(coord|nodename|b)\.(mtx|txt)$", name):  # the side files of a SuiteSparse archive
        return 0
    return 1 if _NETWORK_NAME.search(name) else -1 if _NODE_TABLE_NAME.search(name) else 0


def _read(part: Part, columns: tuple[str | int, ...]) -> Reading:
    opening = "" if part.is_sheet else part.text[:50_000]
    for kind, pattern in _UNSUPPORTED.items():
        if re.match(pattern, opening, re.IGNORECASE):
            raise InputError(
                f"This is {kind} file, which is not read. Export an edge list or GraphML instead."
            )
    for pattern, reader in _FORMATS:
        if re.match(pattern, opening, re.IGNORECASE):
            reading = reader(part.text)
            if columns:
                reading.notes.append("The choice of columns was ignored, since this format has none.")
            return reading
    grid = part.grid()
    if not columns and has_size_line(grid):
        return read_matrix_market(part.text)
    return (None if columns else read_adjacency_matrix(grid)) or read_edge_list(grid, columns)

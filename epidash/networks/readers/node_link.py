"""Node-link JSON as D3, networkx, vis.js, Cytoscape, graphology and the JSON Graph Format write it."""

import json
import re
from typing import Any

from epidash.errors import InputError
from epidash.files.text import normalised, quoted
from epidash.networks.readers.reading import DIRECTION, WEIGHTS, GraphBuilder, Reading, whole

_LINK_KEYS = ("links", "edges", "adjacency")
_END_KEYS = [("source", "target"), ("from", "to"), ("src", "dst")]


def read_node_link(text: str) -> Reading:
    document = _graph_in(_parsed(text))
    nodes, links = _nodes(document), _links(document)
    graph = GraphBuilder()
    if document.get("directed"):
        graph.note(DIRECTION)

    own_ids = [_first(node, "id", "key") for node in nodes]
    names = [_text(_first(node, "name", "label")) for node in nodes]
    ends = [_text(end) for number, link in enumerate(links, 1) for end in _ends(link, number, graph)]
    ids = [_text(given) or name or str(i) for i, (given, name) in enumerate(zip(own_ids, names, strict=True))]
    known = {_text(given) for given in own_ids}
    # D3's older files, among others, point at nodes by their place in the list.
    if (
        nodes
        and not set(ids).issuperset(ends)
        and all(whole(end.removeprefix("-")) is not None for end in ends)
    ):
        strays = [i for i, end in enumerate(ends) if not 0 <= int(end) < len(nodes)]
        if strays and known == {""}:
            raise InputError(
                f"Link number {strays[0] // 2 + 1:,} points at node {quoted(ends[strays[0]])}, "
                f"but the nodes are numbered 0 to {len(nodes) - 1:,}."
            )
        if not strays and not all(map(str.isdecimal, known)):
            names, ids = ids, [str(i) for i in range(len(nodes))]
    for node_id, name in zip(ids, names, strict=True):
        graph.node(node_id, name)
    for source, target in zip(ends[::2], ends[1::2], strict=True):
        graph.edge(source, target)
    return graph.reading("node-link JSON")


def _parsed(text: str) -> Any:
    try:
        return json.loads(re.sub(r"(?m)^[ \t]*//.*", "", text) if "//" in text else text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"Line {error.lineno:,}, column {error.colno:,}: the JSON is broken ({error.msg})."
        ) from None
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply, or holds a number of absurd length.") from None


def _graph_in(document: Any) -> dict[str, Any]:
    """The object that has the links, which some programs wrap in one or two others."""
    for _ in range(4):
        if isinstance(document, list):
            return {"links": document}
        if not isinstance(document, dict):
            break
        fields = {key.lower(): value for key, value in document.items()}
        if any(isinstance(fields.get(key), list) for key in _LINK_KEYS):
            return fields
        document = _first(fields, "elements", "graph", "network", "data")
    raise InputError('This JSON has no list of "links" or "edges", so it is not a node-link network.')


def _record(item: dict[str, Any]) -> dict[str, Any]:
    inner = _first(item, "data", "attributes")
    fields = {**inner, **item} if isinstance(inner, dict) else item
    return {key.strip().lower(): value for key, value in fields.items()}


def _nodes(document: dict[str, Any]) -> list[dict[str, Any]]:
    nodes = _first(document, "nodes", "vertices") or []
    if isinstance(nodes, dict):
        return [
            {**(_record(node) if isinstance(node, dict) else {}), "id": key} for key, node in nodes.items()
        ]
    if not isinstance(nodes, list):
        raise InputError('In node-link JSON, "nodes" must be a list.')
    return [_record(node) if isinstance(node, dict) else {"id": node} for node in nodes]


def _links(document: dict[str, Any]) -> list[Any]:
    lists = {key: document[key] for key in _LINK_KEYS if isinstance(document.get(key), list)}
    if "adjacency" not in lists:
        return [link for links in lists.values() for link in links]
    rows, nodes = lists["adjacency"], _nodes(document)
    if len(rows) != len(nodes) or not all(isinstance(row, list) for row in rows):
        raise InputError('"adjacency" must hold one list of neighbours for each node.')
    if not all(isinstance(neighbour, dict) for row in rows for neighbour in row):
        raise InputError('Each neighbour under "adjacency" must be an object with an "id".')
    return [[node, neighbour] for node, row in zip(nodes, rows, strict=True) for neighbour in row]


def _ends(link: Any, number: int, graph: GraphBuilder) -> list[Any]:
    ends: list[Any] = []
    if isinstance(link, list) and len(link) in (2, 3):
        ends, weighted = link[:2], len(link) == 3
    elif isinstance(link, dict):
        link = link if "source" in link and "target" in link else _record(link)
        ends = next(([link[a], link[b]] for a, b in _END_KEYS if a in link and b in link), [])
        weighted = "weight" in link or "value" in link
    ends = [_first(end, "id", "name", "index") if isinstance(end, dict) else end for end in ends]
    if not ends or None in ends or "" in ends:
        raise InputError(f'Link number {number:,} needs a "source" and a "target".')
    if weighted:
        graph.note(WEIGHTS)
    return ends


def _first(record: dict[str, Any], *keys: str) -> Any:
    return next((record[key] for key in keys if record.get(key) is not None), None)


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = "" if value is None else str(value).strip()
    return (
        text if text.isascii() else normalised(text.encode("utf-8", "backslashreplace").decode())
    )  # JSON allows half characters

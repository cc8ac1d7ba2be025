"""GraphML and GEXF of any version, streamed through expat. Entities are refused, so none can expand."""

from xml.parsers import expat

from epidash.errors import InputError
from epidash.files.text import quoted
from epidash.networks.readers.reading import DIRECTION, TIMES, WEIGHTS, GraphBuilder, Reading, require_shallow

_FORMATS = {"graphml": "GraphML", "gexf": "GEXF"}
_PIECE = 1 << 20


def read_xml(text: str) -> Reading:
    document = text.lstrip()
    handler = _Handler(lines_above=text.count("\n", 0, len(text) - len(document)))
    try:
        for start in range(0, len(document), _PIECE):
            handler.parser.Parse(document[start : start + _PIECE], start + _PIECE >= len(document))
    except expat.ExpatError as error:
        raise InputError(
            f"Line {error.lineno + handler.lines_above:,}: the XML is broken "
            f"({expat.ErrorString(error.code)}). The file may be cut short, or a name may hold a bare & or <."
        ) from None
    return handler.graph.reading(handler.format)


class _Handler:
    def __init__(self, lines_above: int) -> None:
        self.lines_above, self.format, self.graph = lines_above, "", GraphBuilder()
        self.path: list[str] = []
        self.open_nodes: list[str] = []
        self.meanings: dict[str, str] = {}  # of GraphML's keys
        self.graphs = 0
        self.name: list[str] | None = None  # the text of a node's name, while it is being read

        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.CharacterDataHandler = self.characters
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self.refuse_declaration

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_above

    def refuse_declaration(self, *_: object) -> None:
        raise InputError(
            f"Line {self.line:,} declares an XML entity or default, which could expand without limit. "
            "Remove the DOCTYPE block."
        )

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        parent = self.path[-1] if self.path else None
        self.path.append(tag)
        require_shallow(len(self.path), self.line)
        if parent is None:
            if tag not in _FORMATS:
                raise InputError(
                    f"This is XML or a web page (it starts with {quoted(tag)}), not GraphML or GEXF."
                )
            self.format = _FORMATS[tag]
        elif tag == "graph" and len(self.path) == 2:
            self.graphs += 1
            if self.graphs > 1:
                self.graph.note("Only the first graph in the file was read.")
            elif attributes.get("edgedefault", attributes.get("defaultedgetype")) == "directed":
                self.graph.note(DIRECTION)
        elif self.graphs <= 1:
            self.element(tag, parent, attributes)

    def element(self, tag: str, parent: str, attributes: dict[str, str]) -> None:
        if tag == "node" and parent in ("graph", "nodes"):
            self.open_nodes.append(self.required(attributes, "id"))
            self.graph.node(self.open_nodes[-1], attributes.get("label"))
            if len(self.open_nodes) > 1:
                self.graph.note("Nested graphs were flattened; each group is a node too.")
        elif tag == "edge" and parent in ("graph", "edges"):
            self.graph.edge(self.required(attributes, "source"), self.required(attributes, "target"))
            if "weight" in attributes:
                self.graph.note(WEIGHTS)
            if attributes.get("directed") == "true" or attributes.get("type") == "directed":
                self.graph.note(DIRECTION)
        elif tag == "hyperedge":
            self.graph.note("Hyperedges were ignored.")
        elif tag in ("key", "attribute"):
            meaning = attributes.get("attr.name", attributes.get("title", "")).lower()
            self.meanings[attributes.get("id", "")] = meaning
            if meaning == "weight":
                self.graph.note(WEIGHTS)
        elif self.open_nodes and "edge" not in self.path:
            names_node = tag == "data" and self.meanings.get(attributes.get("key", "")) in ("label", "name")
            if (names_node or tag == "NodeLabel") and not self.graph.names[self.open_nodes[-1]]:
                self.name = []
        if tag == "spell" or "start" in attributes or "timestamp" in attributes:
            self.graph.note(TIMES)

    def required(self, attributes: dict[str, str], key: str) -> str:
        if key not in attributes:
            raise InputError(f"Line {self.line:,}: this {self.path[-1]} has no {key}.")
        return attributes[key].strip()

    def characters(self, text: str) -> None:
        if self.name is not None:
            self.name.append(text)

    def end(self, _: str) -> None:
        tag = self.path.pop()
        if self.name is not None:
            self.graph.names[self.open_nodes[-1]], self.name = " ".join("".join(self.name).split()), None
        if tag == "node" and self.open_nodes and self.path[-1] in ("graph", "nodes"):
            self.open_nodes.pop()

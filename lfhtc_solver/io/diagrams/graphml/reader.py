"""GraphML, as NetworkX, igraph, Gephi and yEd write it.

Expat streams the elements, so memory follows the size of the graph and not that of the XML.
"""

from __future__ import annotations

import sys
from typing import NoReturn
from xml.parsers import expat

from ....support.errors import suggestion
from ...drafts.draft import Draft, mistake, quoted, require_edges, require_nesting, require_nodes
from ..drawing import (
    EDGE_TYPES,
    LATENT_FLAGS,
    NODE_TYPES,
    drawn_mark,
    is_marked_latent,
    is_true,
    mark_latents,
    stated_mark,
)

_UNDERSTOOD = {*LATENT_FLAGS, "name", "label", "shape", "bidirected"}
_WITH_TEXT = ("data", "default", "NodeLabel")
_TYPES = {*NODE_TYPES, *EDGE_TYPES}


class _Reader:
    """The handlers of one parse.

    `nodes` has the data and the line of each identifier, and `edges` each edge's source, mark,
    target and line.
    """

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.nodes: dict[str, tuple[dict[str, str], int]] = {}
        self.edges: list[tuple[str, str, str, int]] = []
        self._path: list[str] = []
        self._keys: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._graph: dict[str, str] | None = None
        # The open key, node or edge: its XML attributes, its data and its line.
        self._element: dict[str, str] = {}
        self._data: dict[str, str] = {}
        self._line = 0
        # The blank lines before the XML.
        self._skipped = 0
        # The key and the text of the open <data>.
        self._key = ""
        self._text: list[str] = []
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.EntityDeclHandler = self._refuse_entity

    def read(self, text: str) -> None:
        # XML allows nothing before its declaration, so leading blank lines are only counted.
        body = text.lstrip()
        self._skipped = text.count("\n", 0, len(text) - len(body))
        try:
            self._parser.Parse(body.encode(errors="surrogatepass"), True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise mistake(error.lineno + self._skipped, f"malformed XML: {cause}") from None
        if self._graph is None:
            raise mistake(0, "the XML has no <graph> element, so it is not GraphML")

    def _here(self) -> int:
        """Return the line of the text that the parser has reached."""
        return self._parser.CurrentLineNumber + self._skipped

    def _refuse_entity(self, *_: object) -> NoReturn:
        raise mistake(self._here(), "XML entities are not expanded: remove the <!DOCTYPE>")

    def _characters(self, text: str) -> None:
        if self._path[-1] in _WITH_TEXT:
            self._text.append(text)

    def _start(self, qualified: str, attributes: dict[str, str]) -> None:
        """Take in the opening tag of an element."""
        tag, line = qualified.rpartition(":")[2], self._here()
        if not self._path and tag != "graphml":
            raise mistake(line, f"the XML starts with {quoted(tag)}, so it is not GraphML")
        self._path.append(tag)
        require_nesting(len(self._path), line)
        if tag in _WITH_TEXT:
            self._text.clear()
        if tag in ("node", "edge", "key"):
            if self._path[-2] != ("graphml" if tag == "key" else "graph"):
                raise mistake(line, f"<{tag}> cannot stand inside <{self._path[-2]}>")
            self._element, self._line = attributes, line
            self._data = dict(self._defaults.get(tag, ()))
        elif tag == "data":
            self._key = attributes.get("key", "")
        elif tag == "graph" and self._graph is None:
            self._graph = attributes
        elif tag in ("graph", "hyperedge"):
            what = "a second or nested graph" if tag == "graph" else "a hyperedge"
            raise mistake(line, f"{what} cannot be read: save one graph with plain edges")
        elif tag == "Shape":
            self._data["shape"] = attributes.get("type", "")
        elif tag == "Arrows":
            ends = (attributes.get(end, "none") for end in ("source", "target"))
            self._data["drawn"] = drawn_mark(*ends)

    def _end(self, _: str) -> None:
        """Take in the element that closes, with its text."""
        tag = self._path.pop()
        text = ""
        if tag in _WITH_TEXT:
            text = "".join(self._text)
            self._text.clear()
        if tag == "edge":
            self._end_edge()
        elif tag == "node":
            self._end_node()
        elif tag == "key":
            self._end_key()
        elif tag == "default":
            self._data["default"] = text
        elif text.strip() and tag == "NodeLabel":
            self._data.setdefault("label", text)
        elif text.strip() and tag == "data":
            self._end_data(self._keys.get(self._key, self._key.lower()), text)

    def _end_key(self) -> None:
        name = self._element.get("attr.name", self._required("id")).lower()
        self._keys[self._required("id")] = name
        require_nodes(len(self._keys), self._line)
        for owner, defaults in self._defaults.items():
            applies = self._element.get("for", "all") in (owner, "all")
            if applies and "default" in self._data and name in (*_UNDERSTOOD, *_TYPES):
                defaults[name] = self._data["default"]

    def _end_data(self, key: str, text: str) -> None:
        owner = self._path[-1]
        if owner in ("node", "edge"):
            self._data[key] = text
            if key in _UNDERSTOOD or _is_kind(owner, {key: text}):
                return
        elif key in ("latent", "bidirected"):
            raise mistake(self._here(), f"{key!r} belongs on each node or edge, not on the graph")
        self.draft.note_each("passed over attributes", f"{key} ({owner})")

    def _end_node(self) -> None:
        identifier = self._required("id")
        if identifier in self.nodes:
            raise mistake(self._line, f"the node {quoted(identifier)} is repeated")
        self.nodes[identifier] = self._data, self._line
        require_nodes(len(self.nodes), self._line)

    def _end_edge(self) -> None:
        directed = (self._graph or {}).get("edgedefault") != "undirected"
        if "directed" in self._element:
            directed = is_true(self._element["directed"], self._line)
        stated = stated_mark(self._data, self._line) if self._data else None
        mark = stated or self._data.get("drawn") or "->"
        if not directed and mark != "<->" and "drawn" not in self._data:
            mark = "--"
        source, target = sys.intern(self._required("source")), sys.intern(self._required("target"))
        self.edges.append((source, mark, target, self._line))

    def _required(self, attribute: str) -> str:
        """Return an XML attribute that the open element must have."""
        if attribute not in self._element:
            raise mistake(self._line, f"an element has no {attribute!r}")
        return self._element[attribute]


def _is_kind(owner: str, data: dict[str, str]) -> bool:
    """Tell whether a general attribute, such as "type", has a value that is understood."""
    meaning = {"node": is_marked_latent, "edge": stated_mark}.get(owner)
    return meaning is not None and meaning(data, 0) is not None


def read(text: str, draft: Draft) -> None:
    require_edges(text.count("<edge ") + text.count(":edge "))
    reader = _Reader(draft)
    reader.read(text)
    names = _names({node: data for node, (data, _) in reader.nodes.items()}, draft)
    marked, shapes = {}, {}
    for node, (data, line) in reader.nodes.items():
        name = draft.declare(names[node], line)
        shapes[name] = data.get("shape", "").lower()
        if (latent := is_marked_latent(data, line)) is not None:
            marked[name] = latent
    for source, mark, target, line in reader.edges:
        if source not in names or target not in names:
            unknown = target if source in names else source
            hint = suggestion(unknown, names)
            raise mistake(line, f"the graph has no node {quoted(unknown)}{hint}")
        draft.link(names[source], mark, names[target], line)
    mark_latents(draft, marked, shapes)


def _names(nodes: dict[str, dict[str, str]], draft: Draft) -> dict[str, str]:
    """Return the name of each node.

    igraph and yEd number their nodes n0, n1, ..., and keep the names in the data.
    """
    numbered = all(node.removeprefix("n").isdigit() for node in nodes)
    for key in ("name", "label"):
        names = {node: data[key].strip() for node, data in nodes.items() if key in data}
        if any(node != name for node, name in names.items()):
            if numbered and len(set(names.values())) == len(nodes):
                draft.notes.append(f"named nodes by their attribute {key!r}")
                return names
            draft.notes.append(f"named nodes by their identifiers, not their attribute {key!r}")
    return {node: node for node in nodes}

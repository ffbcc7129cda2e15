"""Graphviz's DOT language."""

from __future__ import annotations

import html
import re
from typing import ClassVar

from lark import Token

from ....model.digraphs import Edge
from ...drafts.draft import Draft, mistake, quoted, require_edges
from ..braces import COMMENT, HTML, LETTERS, Attributes, Reader, attributes_pattern, name_pattern
from ..drawing import (
    KIND_KEYS,
    LATENT_KEYS,
    drawn_mark,
    is_marked_latent,
    mark_latents,
    stated_mark,
)

_STRING = r'"(?>(?:[^"\\]++|\\[\s\S]){0,50000})"'
_EDGE_OF_WORD = rf"(?![{LETTERS}.])"
_BARE = (
    rf"(?!(?i:node|edge|graph|digraph|subgraph|strict){_EDGE_OF_WORD}|[0-9])[{LETTERS}]++"
    rf"|(?<![{LETTERS}.])-?(?:\.[0-9]++|[0-9]++(?:\.[0-9]*+)?){_EDGE_OF_WORD}|{HTML}"
)
_NAME = name_pattern(_BARE, _STRING)
# Every other attribute only changes how the graph looks.
_MEANINGFUL = {
    *LATENT_KEYS,
    *KIND_KEYS,
    *("shape", "style", "arrowhead", "arrowtail", "bidirected"),
}
# DiagrammeR puts the value of the R code after `[1]:` in the place of each @@1.
_FOOTNOTE = re.compile(r"(?m)^[^\S\n]*+\[[0-9]++\]:")
_LABEL_OR_REFERENCE = re.compile(rf"(?:label|tooltip)\s*+=\s*+(?:{_STRING}|'[^'\n]*+')|(@@[0-9]++)")


class _Scope:
    """A graph or a subgraph: its nodes, its named subgraphs, and the defaults of attributes."""

    def __init__(self) -> None:
        self.members: dict[str, None] = {}
        self.named: dict[str, _Scope] = {}
        self.own: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.in_force: dict[str, dict[str, str]] = {"node": {}, "edge": {}}


class DotReader(Reader):
    """One parse of DOT.

    `marked` says for each node with such an attribute whether it is latent, and `shapes` has the
    shape of every node.
    """

    grammar = """
        start: header NAME? "{" body "}" ";"?
        header: HEADER
        ?end: nodes | group
        nodes: node | nodes "," node
        node: NAME (":" NAME)~0..2
        !open_group: (SUBGRAPH NAME?)? "{"
        extra: NAME "=" NAME -> body | ";" -> body | DEFAULT attributes -> set_defaults
    """
    terminals: ClassVar = {
        "HEADER": r"(?i:(?:strict\s++)?(?:di)?graph)\b",
        "SUBGRAPH": r"(?i:subgraph)\b",
        "DEFAULT": r"(?i:node|edge|graph)\b",
        "NAME": _NAME,
        "ARROW": r"->|--(?!>)",
        "ATTRIBUTES": attributes_pattern(_STRING),
        "SPACE": rf"\s++|{COMMENT}",
    }
    string = _STRING
    syntax_hint = (
        "a DOT file holds one digraph { ... } with -> edges, and names with other signs need "
        "quotes; for <- and <->, use --format dagitty"
    )

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.marked: dict[str, bool] = {}
        self.shapes: dict[str, str] = {}
        self._scopes = [_Scope()]
        self._strict: dict[Edge, str] | None = None
        self._spellings: dict[str, str] = {}
        self._revisited = 0

    @staticmethod
    def unquote(string: str) -> str:
        return re.sub(r'\\\n|\\(["\\])', r"\1", string[1:-1])

    def header(self, token: Token) -> None:
        if "digraph" not in token.lower():
            self.draft.refuse("marks", "an undirected graph, not a digraph", token.line or 0)
        self._strict = {} if "strict" in token.lower() else None

    def nodes(self, first: list[str], more: list[str] | None = None) -> list[str]:
        first += more or ()
        self.draft.expect(len(first))
        return first

    def set_defaults(self, kind: Token, brackets: tuple[Attributes, int]) -> None:
        kept = {key: value for key, value in brackets[0].items() if key in _MEANINGFUL}
        for defaults in self._scopes[-1].own, self._scopes[-1].in_force:
            defaults.get(kind.lower(), {}).update(kept)

    def open_group(self, *tokens: Token) -> None:
        """Enter a subgraph, which inherits the defaults of attributes that are in force."""
        super().open_group(*tokens)
        outer, scope = self._scopes[-1], _Scope()
        if len(tokens) == 3:
            # Within one parent, a name opens the same subgraph again.
            scope = outer.named.setdefault(self.text_of(tokens[1]), scope)
            self._revisited += 1 + len(scope.members)
            require_edges(self._revisited, tokens[1].line or 0)
        scope.in_force = {kind: outer.in_force[kind] | own for kind, own in scope.own.items()}
        self.groups[-1] = scope.members
        self._scopes.append(scope)

    def close_group(self, *_: object) -> dict[str, None]:
        self._scopes.pop()
        return super().close_group()

    def mention(self, word: str, line: int) -> str:
        name = super().mention(word, line)
        if name not in self.shapes:
            self.shapes[name] = "" if self.draft.named_latent else "ellipse"
            self.describe(name, self._scopes[-1].in_force["node"], line)
        if "\\" in name and self._spellings.setdefault(name, word) != word:
            raise mistake(
                line, f"two spellings stand for {quoted(name)}: use one, or rename a node"
            )
        return name

    def describe(self, name: str, attributes: Attributes, line: int) -> None:
        if not attributes:
            return
        if (latent := is_marked_latent(attributes, line)) is not None:
            self.marked[name] = latent
        if not attributes.get("shape", "").isascii():
            raise mistake(line, f"{quoted(attributes['shape'])} is not a shape: retype its quotes")
        if "shape" in attributes:
            self.shapes[name] = attributes["shape"].lower()
        if html.unescape(attributes.get("label", name)) not in (name, r"\N", ""):
            self.draft.note_each("named nodes by their identifiers, not their labels", name)
        if "invis" in attributes.get("style", ""):
            self.draft.note_each("read invisible nodes as variables", name)

    def mark(self, arrow: str, attributes: Attributes, line: int) -> str | None:
        if defaults := self._scopes[-1].in_force["edge"]:
            attributes = {**defaults, **attributes}
        if not attributes or arrow == "--":
            return arrow
        if "invis" in attributes.get("style", ""):
            self.draft.note_each("passed over invisible edges, which are layout", f"line {line}")
            return None
        stated = stated_mark(attributes, line)
        return stated if stated not in (None, "->") else _drawn(attributes, line)

    def link(self, left: str, mark: str, right: str, line: int) -> None:
        if self._strict is not None and self._strict.setdefault((left, right), mark) != mark:
            pair = quoted(f"{left} -> {right}")
            raise mistake(line, f"a strict digraph merges the two edges {pair}: remove 'strict'")
        self.draft.link(left, mark, right, line)


def _drawn(attributes: Attributes, line: int) -> str:
    """Return the kind of edge that Graphviz would draw for an edge's attributes."""
    direction = attributes.get("dir") or "forward"
    if direction not in ("forward", "back", "both", "none"):
        raise mistake(line, f"dir is forward, back, both or none, not {quoted(direction)}")
    tail, head = attributes.get("arrowtail", ""), attributes.get("arrowhead", "")
    # Graphviz hides an arrowtail without dir=both, but a circle there still marks a PAG.
    shows_tail = direction in ("back", "both") or "odot" in tail
    shows_head = direction in ("forward", "both")
    return drawn_mark(tail if shows_tail else "none", head if shows_head else "none")


def _without_footnotes(text: str, draft: Draft) -> str:
    """Return the graph without DiagrammeR's footnotes, if they only fill labels.

    Labels play no part in the model. Anywhere else, a footnote's value would.
    """
    footnote = _FOOTNOTE.search(text) if "@@" in text else None
    if footnote is None:
        return text
    graph = text[: footnote.start()]
    if not graph.rstrip().endswith("}"):
        return text
    for found in _LABEL_OR_REFERENCE.finditer(graph):
        if found[1]:
            raise mistake(
                graph.count("\n", 0, found.start()) + 1,
                f"DiagrammeR replaces {found[1]} by the value of R code, and no code is run here: "
                "write the value in its place, or use it in a quoted label only",
            )
    draft.notes.append("passed over DiagrammeR's footnotes, which only fill labels")
    return graph


def read(text: str, draft: Draft) -> None:
    reader = DotReader(draft)
    reader.read(_without_footnotes(text, draft))
    mark_latents(draft, reader.marked, reader.shapes)

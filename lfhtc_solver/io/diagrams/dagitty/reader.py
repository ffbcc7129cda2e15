"""dagitty's graph syntax."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import ClassVar

from lark import Token

from ....support.errors import suggestion
from ...drafts.draft import Draft, UnknownFormat, mistake, some
from ..braces import COMMENT, LETTERS, Attributes, Reader, attributes_pattern, name_pattern
from ..drawing import is_true

# A backslash escapes only a quote or a line end, and otherwise stands for itself.
_STRING = r'"(?>(?:[^"\\\n]++|\\["\n]|\\){0,50000})"'
_BARE = rf"[{LETTERS}.]++|(?<![{LETTERS}.])-[0-9][0-9.]*+(?![{LETTERS}])"
_NAME = name_pattern(_BARE, _STRING)
_LATENT = ("latent", "l", "unobserved", "u")
_LAYOUT = ("pos", "bb", "beta")
_ROLES = {
    **dict.fromkeys(("exposure", "e", "source"), "exposure"),
    **dict.fromkeys(("outcome", "o", "target"), "outcome"),
    **dict.fromkeys(("adjusted", "a"), "adjusted"),
}


class DagittyReader(Reader):
    """One parse of dagitty's syntax."""

    grammar = """
        start: header "{" body "}" | body
        header: HEADER
        ?end: node | group
        node: NAME
        !open_group: "{"
        extra: NAME "=" NAME -> option
    """
    terminals: ClassVar = {
        "HEADER": r"(?i:(?:strict\s++)?(?:dag|digraph|graph|pdag|mag|pag))\b"
        rf"\s*+(?:(?:{_NAME})\s*+)?(?=\{{)",
        "NAME": _NAME,
        "ARROW": r"<->|<-@|@->|--@|@--|@-@|->|<-|--(?!>)",
        "ATTRIBUTES": attributes_pattern(_STRING),
        "SPACE": rf"[\s;]++|{COMMENT}",
    }
    has_header = False
    string = _STRING
    syntax_hint = "dagitty has the edges ->, <- and <->, and names with other signs need quotes"

    @staticmethod
    def unquote(string: str) -> str:
        return re.sub(r'\\\n|\\(")', r"\1", string[1:-1])

    def header(self, token: Token) -> None:
        self.has_header = True
        kind = re.findall(r"[a-z]+", token.lower().removeprefix("strict"))[0]
        if kind in ("pdag", "mag", "pag"):
            self.draft.refuse("marks", f"the graph is a {kind.upper()}", token.line or 0)

    def option(self, key: Token, value: Token) -> None:
        self.describe("graph", {self.text_of(key): value}, key.line or 0)

    def describe(self, name: str, attributes: Attributes, line: int) -> None:
        for key, value in attributes.items():
            if name == "graph" or key not in (*_LATENT, *_ROLES, "selected", "s"):
                self._pass_over(key)
            elif key in _ROLES:
                self.draft.give_role(name, _ROLES[key])
            elif key not in _LATENT:
                self.draft.refuse("selection", f"{name} [selected]", line)
            elif is_true(value or "true", line):
                self.draft.latent.add(name)
            else:
                raise mistake(line, f"dagitty reads {key}={value} as latent: remove the attribute")

    def mark(self, arrow: str, attributes: Attributes, line: int) -> str:
        for key in attributes:
            if key in _LATENT:
                note = f"[{key}] after an edge belongs to the edge, and marks no node as latent"
                self.draft.note_each(note, f"line {line}")
            else:
                self._pass_over(key)
        return arrow

    def _pass_over(self, key: str) -> None:
        if key not in _LAYOUT:
            self.draft.note_each("passed over attributes", key + _slip(key))


@lru_cache(maxsize=256)
def _slip(key: str) -> str:
    """Return a suggestion if an unknown attribute looks like one that matters."""
    return "" if key == "label" else suggestion(key, ("latent", "unobserved", "selected"))


def read(text: str, draft: Draft) -> None:
    reader = DagittyReader(draft)
    reader.read(text)
    linked = {name for links in (draft.edges, draft.arcs) for link in links for name in link}
    # `graph [bb=...]` sets options, and dagitty has no variable of either name.
    if "graph" not in linked:
        draft.nodes.pop("graph", None)
    if "node" in draft.nodes and "node" not in linked:
        raise mistake(0, "dagitty has no defaults such as node [...]; for those, use --format dot")
    # A name with a space in it, left unquoted, falls apart into such nodes.
    if alone := [name for name in draft.nodes if name not in linked]:
        # Without a header, any sentence with an arrow is valid, and has a node for each word.
        loose = len(set(alone) - draft.latent) >= max(2, len(linked)) and re.search(r"\w +\w", text)
        if loose and not (draft.options.format or reader.has_header):
            raise UnknownFormat(
                f"cannot tell the format: an arrow stands among loose words ({some(alone, 3)}). "
                "If this is dagitty, put dag { } around it, and quote names that hold spaces"
            )
        draft.notes.append(f"no edge touches {some(alone)}")

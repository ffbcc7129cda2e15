"""What is known of a script's values without running it: literals, and strings joined from them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ...support.errors import LimitError
from ..source import MAX_BYTES

_FORMULA = re.compile(
    r"(?:^|;)[^\S\n]*+[\w.]++(?:\s*+[+,]\s*+[\w.]++){0,200}\s*+(?:[=<~] ?)?[~˜∼]\s*+[-+\w.(\"']"
    r"|\w\s{0,20}=~\s{0,20}\w",
    re.MULTILINE,
)
_DIAGRAM = re.compile(
    r"^[^\S\n]*+(?:strict\s++)?(?:(?:digraph|graph|dag|pdag|mag|pag)\b[^\n{]{0,100}+\s*+\{|graph\s*+\[)",
    re.MULTILINE,
)
_ARROW = re.compile(r"[\w\"}\]]\s{0,20}(?:<->|->|<-)\s{0,20}[\w\"{]")
_PLACEHOLDER = re.compile(r"%[-.\d]{0,9}[sdfgi]|\{[\w.$]{0,99}\}")
_LOOKED_AT = 50_000
# Strings can double at each assignment, so what is joined in one script is counted.
_MOST_JOINED = MAX_BYTES // 8
_MEMBER_SIZE = 8
_LONGEST_RANGE = 1000

SEPARATORS = {"paste": " ", "paste0": "", "str_c": ""}
TRIMMERS = ("dedent", "cleandoc", "strip", "lstrip", "rstrip", "trimws", "str_trim", "str")
TEMPLATES = (
    *("sprintf", "format", "glue", "str_glue", "gsub", "sub", "replace"),
    *("str_replace", "str_replace_all", "str_remove", "str_remove_all"),
)


class Use(NamedTuple):
    """A call that fits or changes a model. `name` is that of its result."""

    function: str
    arguments: dict[str, Value]
    line: int
    name: str = ""


@dataclass(eq=False)
class Value:
    """`items` is the vector, if it is literal. `size` is its length, if only that is known.

    `sketch` is the text as far as it is known, and `parts` are the values that it was made from.
    It is one of its `choices`, if it has any. The result of a fit has the `origin` of that fit.
    """

    items: tuple[str | bool | float, ...] | None = None
    line: int = 0
    sketch: str = ""
    parts: list[Value] = field(default_factory=list)
    size: int | None = None
    members: dict[str, Value] = field(default_factory=dict)
    closed: bool = True
    names: list[str] = field(default_factory=list)
    fits: list[Use] = field(default_factory=list)
    edits: list[Use] = field(default_factory=list)
    choices: list[Value] = field(default_factory=list)
    origin: Use | None = None

    @cached_property
    def is_model(self) -> bool:
        """Whether the text starts with a formula or the header of a graph."""
        start = self.sketch[:_LOOKED_AT]
        return bool(_FORMULA.search(start) or _DIAGRAM.search(start))

    @cached_property
    def has_arrow(self) -> bool:
        return bool(_ARROW.search(self.sketch, 0, _LOOKED_AT))

    @cached_property
    def strings(self) -> tuple[str, ...] | None:
        found = tuple(item for item in self.items or () if isinstance(item, str))
        return found if self.items is not None and len(found) == len(self.items) else None


class Joiner:
    """R's c(), paste() and templates, on values of which some may be unknown."""

    def __init__(self) -> None:
        self._joined = 0

    def vector(self, parts: list[Value], line: int) -> Value:
        items = None
        sketch = self._sketch("\n", parts)
        if all(part.items is not None for part in parts):
            items = tuple(item for part in parts for item in part.items or ())
        size = len(parts) if items is None else len(items)
        return self._made(items, sketch, parts, line, size)

    def range(self, ends: list[Value], line: int) -> Value:
        match ends[0].items, ends[1].items:
            case [float(first)], [float(last)] if 0 <= last - first < _LONGEST_RANGE:
                self._count(length := int(last - first) + 1)
                return Value(tuple(first + i for i in range(length)), line)
        return Value()

    def with_member(self, owner: Value, key: str, member: Value) -> Value:
        """Nothing is kept of the columns that a script adds to its data."""
        known = member.items is not None or member.sketch or member.members
        self._count(_MEMBER_SIZE * len(owner.members))
        members = owner.members | {key: member} if known or key in owner.members else owner.members
        return Value(parts=[owner, member], members=members)

    def paste(self, function: str, arguments: list[tuple[str, Value]], line: int) -> Value:
        """Any other named argument is one more piece, even the `sep` of paste0()."""
        options = ("collapse",) if function == "paste0" else ("collapse", "sep")
        named = {key: value for key, value in arguments if key in options}
        parts = [value for key, value in arguments if key not in options]
        separator = named.get("sep", Value((SEPARATORS[function],))).strings
        collapse = named.get("collapse", Value(())).strings
        sketch = self._sketch((separator or "\n")[0], parts)
        vectors = [tuple(map(as_text, part.items or ())) for part in parts]
        if not (separator and collapse is not None and vectors and all(vectors)):
            return self._made(None, sketch, parts, line)
        longest = max(map(len, vectors))
        self._count(longest * (sum(len(max(v, key=len)) + len(separator[0]) for v in vectors) + 1))
        items = tuple(separator[0].join(v[i % len(v)] for v in vectors) for i in range(longest))
        self._count(longest * len("".join(collapse)))
        items = (collapse[0].join(items),) if collapse else items
        return self._made(items, "\n".join(items), parts, line)

    def template(self, parts: list[Value], line: int) -> Value:
        return self._made(None, _PLACEHOLDER.sub("x", self._sketch("\n", parts)), parts, line)

    def _sketch(self, separator: str, parts: list[Value]) -> str:
        """An unknown part stands as a name."""
        self._count(sum(len(part.sketch) + len(separator) + 1 for part in parts))
        return separator.join(part.sketch or "x" for part in parts)

    def _count(self, characters: int) -> None:
        self._joined += characters
        if self._joined > _MOST_JOINED:
            raise LimitError(f"the script joins more than the limit of {_MOST_JOINED:,} characters")

    @staticmethod
    def _made(
        items: tuple[str | bool | float, ...] | None,
        sketch: str,
        parts: list[Value],
        line: int,
        size: int | None = None,
    ) -> Value:
        """The text starts on the line of its first string, unless that stands further up."""
        start = max(line, parts[0].line) if parts else line
        return Value(items, start, sketch, parts, size, closed=all(part.closed for part in parts))


def as_text(item: str | bool | float) -> str:
    """As R's paste() writes it."""
    if isinstance(item, str):
        return item
    return str(item).upper() if isinstance(item, bool) else f"{item:.15g}"

"""Deleting edges where the file of a diagram has them, and as it spells them."""

from __future__ import annotations

import re
from collections import Counter, deque
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from ...advice.suggestions import Edit
from ...model.reading import SourceText
from ...model.rows import COVARIANCE, EFFECT, Row, RowKey
from ...support.errors import LfhtcError
from ..drafts.draft import Draft
from ..languages import LANGUAGES
from ..quoting import quoted_edit
from .braces import COMMENT, Reader


class Link(NamedTuple):
    """An edge as a reader met it, with the `key` of its row."""

    left: str
    right: str
    key: RowKey
    line: int


class _Recorder(Draft):
    """A draft that lists the `links` in the order of the text."""

    def __init__(self) -> None:
        super().__init__()
        self.links: list[Link] = []

    def link(self, left: str, mark: str, right: str, line: int = 0) -> None:
        super().link(left, mark, right, line)
        row = Row(right, EFFECT, left) if mark == "->" else Row(left, EFFECT, right)
        if mark == "<->":
            row = Row(left, COVARIANCE, right)
        self.links.append(Link(left, right, row.key, line))


def links_in(source: SourceText) -> list[Link]:
    """Read a text again for its edges. List none if it cannot be read without its options."""
    recorder = _Recorder()
    try:
        LANGUAGES[source.format].load_reader().read(source.bare, recorder)
    except LfhtcError:
        return []
    return recorder.links


class Lines:
    """The edges of a file that has each on a line of its own, as the group `edge` of a pattern."""

    def __init__(self, source: SourceText, pattern: str) -> None:
        self._source, self._pattern = source, re.compile(pattern)
        self._links = links_in(source)
        self._starts = [0, *(found.end() for found in re.finditer("\n", source.bare))]

    def without(self, keys: Collection[RowKey]) -> list[Edit] | None:
        """List the edits that delete some edges, or return None if one cannot be told apart."""
        on_line = Counter(link.line for link in self._links)
        gone = [link for link in self._links if link.key in keys]
        if len({link.key for link in gone}) < len(keys):
            return None
        edits = []
        for link in gone:
            found = self._pattern.search(self._source.bare, self._starts[link.line - 1])
            edit = found and quoted_edit(self._source, *found.span("edge"), None)
            if not edit or not link.line or on_line[link.line] > 1:
                return None
            edits.append(edit)
        return edits


class Pair(NamedTuple):
    """The words for the two ends of an edge and for its arrow, with the `key` of its row."""

    left: str
    arrow: str
    right: str
    key: RowKey | None


class Chains:
    """The statements of dagitty or DOT that hold edges, such as `a -> {b c} <- d [...]`."""

    def __init__(self, source: SourceText, dialect: type[Reader]) -> None:
        self._source, self._dialect = source, dialect
        name, arrow, brackets = (dialect.terminals[k] for k in ("NAME", "ARROW", "ATTRIBUTES"))
        name = f"(?>{name})"
        end = rf"(?>{name}(?:\s*+,\s*+{name})*+|\{{(?:[\s;,]*+{name})*+[\s;,]*+\}})"
        self._name, self._part = re.compile(name), re.compile(rf"{arrow}|{end}")
        chain = rf"(?P<chain>{end}(?:\s*+(?:{arrow})\s*+{end})++)"
        rest = rf"(?P<brackets>(?:\s*+{brackets})*+)(?P<close>(?:[ \t]*+;)?)"
        pattern = re.compile(rf"{chain}{rest}|{COMMENT}|{brackets}|{name}|\w++")
        links = deque(links_in(source))
        found = (match for match in pattern.finditer(source.bare) if match["chain"])
        self._statements = [(match, list(self._pairs(match["chain"], links))) for match in found]
        if links:
            # The text has a form of which this knows nothing.
            self._statements = []

    def _pairs(self, chain: str, links: deque[Link]) -> Iterator[Pair]:
        """Yield the edges of a chain, each with the next of the links unless it is mere layout."""
        parts = [found[0] for found in self._part.finditer(chain)]
        ends = [dict.fromkeys(word[0] for word in self._name.finditer(e)) for e in parts[::2]]
        for arrow, (lefts, rights) in zip(parts[1::2], pairwise(ends), strict=False):
            for left, right in product(lefts, rights):
                names = self._dialect.text_of(left), self._dialect.text_of(right)
                is_next = bool(links) and links[0][:2] == names
                yield Pair(left, arrow, right, links.popleft().key if is_next else None)

    def without(self, keys: Collection[RowKey]) -> list[Edit] | None:
        """List the edits that delete some edges, or return None if one is not found.

        A statement with other edges too is replaced by those.
        """
        edits = []
        found: set[RowKey | None] = set()
        for match, pairs in self._statements:
            kept = [pair for pair in pairs if pair.key not in keys]
            if len(kept) < len(pairs):
                found.update(pair.key for pair in pairs)
                edits.append(self._edit(match, pairs, kept))
        has_all = all(edits) and found.issuperset(keys)
        return list(filter(None, edits)) if has_all else None

    def _edit(self, match: re.Match[str], pairs: list[Pair], kept: list[Pair]) -> Edit | None:
        """Return the edit that leaves a statement with the `kept` ones of its `pairs`."""
        new = _statements(kept, match["brackets"]) + match["close"] if kept else None
        return quoted_edit(self._source, *match.span(), new)


def _statements(pairs: Sequence[Pair], brackets: str) -> str:
    """Write edges as statements. Those with one left end and one arrow share theirs."""
    rights: dict[tuple[str, str], list[str]] = {}
    for left, arrow, right, _ in pairs:
        rights.setdefault((left, arrow), []).append(right)
    groups = {start: f"{{{' '.join(own)}}}" if own[1:] else own[0] for start, own in rights.items()}
    return "; ".join(f"{left} {arrow} {group}{brackets}" for (left, arrow), group in groups.items())

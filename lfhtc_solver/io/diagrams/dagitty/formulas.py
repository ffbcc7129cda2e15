"""Edits to the formulas of ggdag's dagify(), for which a text in dagitty's syntax stands."""

from __future__ import annotations

import re

from ....advice.suggestions import Edit
from ....model.reading import SourceText
from ...quoting import quotation_at
from ..spelled import Chains, Pair


def is_of_dagify(source: SourceText) -> bool:
    """Tell whether a text was made of a call, and does not stand in the file."""
    is_made = re.match(r'\s*+dag \{\s*+"', source.bare) and source.bare.strip() not in source.file
    return bool(is_made) and "dagify" in source.file


def formula_of(tail: str, head: str) -> str:
    """Write an edge as a formula."""
    left, right = (name if name.isidentifier() else f"`{name}`" for name in (head, tail))
    return f"{left} ~ {right}"


class Formulas(Chains):
    """The statements of such a text, of which each is one formula in the file."""

    def _edit(self, match: re.Match[str], pairs: list[Pair], kept: list[Pair]) -> Edit | None:
        file = self._source.file
        lines_before = file.split("\n")[: self._source.bare.count("\n", 0, match.start())]
        found = _pattern(pairs).search(file, sum(len(line) + 1 for line in lines_before))
        if not found:
            return None
        if not kept:
            return Edit("delete", quotation_at(file, *_with_comma(file, *found.span())))
        left, operator, *words = found.groups()
        rights = (word for word, pair in zip(words, pairs, strict=True) if pair in kept)
        old = quotation_at(file, *found.span())
        return Edit("replace", left + operator + " + ".join(rights), old)


def _pattern(pairs: list[Pair]) -> re.Pattern[str]:
    """Return the pattern of a formula, with a group for each name and for the operator."""

    def word(quoted: str) -> str:
        return rf"""([`"]?{re.escape(quoted[1:-1])}[`"]?)"""

    sign = r"~\s*~" if pairs[0].arrow == "<->" else "~"
    terms = r"\s*\+\s*".join(word(pair.right) for pair in pairs)
    return re.compile(rf"(?<![\w.]){word(pairs[0].left)}(\s*{sign}\s*){terms}(?=\s*[,)#])")


def _with_comma(file: str, start: int, end: int) -> tuple[int, int]:
    """Widen the stretch of an argument by the comma after it, or else by the one before it."""
    if after := re.compile(r"\s*+,").match(file, end):
        return start, after.end()
    before = file[:start].rstrip()
    return (len(before) - 1, end) if before.endswith(",") else (start, end)

"""Replacing terms where a file of lavaan or semopy has them, and as it spells them.

An edit quotes a formula from its start to the last term that changes. So the quoted text can be
searched for, and putting the new text in its place is all that there is to do.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...advice.suggestions import Edit
from ...model.reading import SourceText
from ...model.rows import EFFECT, INTERCEPT, OPERATORS, Row
from ..drafts.pasted import plain_equations
from ..quoting import quoted_edit
from .edits import Place
from .lavaan.terms import split_outside
from .statements import number

_OPERATOR = re.compile(r"[=<|:]~|~\*~|~~|~|:=|==|[<>|%]")
_HEADING = re.compile(r"(group|level):[^~=]*", re.IGNORECASE)
_LINE_END = re.compile(r"[^\S\n]*+(?:(?:[#!].*)?\n\s*+)++")

# The modifiers that each term is to have. Each of a term's is written before a copy of its name.
Modifiers = Mapping[Place, Sequence[str]]


class Word(NamedTuple):
    """A piece of a formula without its blanks, and where it lies in the text."""

    text: str
    start: int
    end: int


class Term(NamedTuple):
    """A term on the right side: the `whole` of it with any modifiers, and its `name`."""

    whole: Word
    name: Word


class Formula(NamedTuple):
    """One formula, with the numbers of the `group` and the `level` headings above it, or 0."""

    lefts: list[Word]
    operator: Word
    terms: list[Term]
    group: int
    level: int

    @property
    def start(self) -> int:
        return self.lefts[0].start

    @property
    def end(self) -> int:
        return self.terms[-1].whole.end

    def place(self, left: Word, term: Term) -> Place:
        return place_of(left.text, self.operator.text, term.name.text)

    def places(self) -> set[Place]:
        return {self.place(left, term) for left in self.lefts for term in self.terms}


class _Splice(NamedTuple):
    start: int
    end: int
    text: str


def place_of(left: str, operator: str, right: str) -> Place:
    """Return the place of the row that a term states."""
    if operator == EFFECT and number(right) is not None:
        operator, right = INTERCEPT, ""
    return Row(left, operator, right).key[1:]


def formulas_in(text: str, statements: Iterable[str], comment: str) -> Iterator[Formula]:
    """Find in a text the formulas among the `statements` that its reader makes of it.

    `comment` is the pattern of a comment. Without those and without blanks, the two agree.
    """
    blanked = re.sub(comment, lambda found: " " * len(found[0]), text)
    signs = [(k, plain_equations(sign).strip()) for k, sign in enumerate(blanked) if sign != ";"]
    offsets = [k for k, plain in signs for _ in plain]
    code = "".join(plain for _, plain in signs)
    position = group = level = 0
    for statement in statements:
        squeezed = "".join(statement.split())
        start = code.find(squeezed, position)
        if start < 0:
            continue
        position = start + len(squeezed)
        if heading := _HEADING.fullmatch(squeezed):
            group, level = (group + 1, 0) if heading[1].lower() == "group" else (group, level + 1)
        elif parts := _parts(squeezed, offsets[start:position]):
            yield Formula(*parts, group, level)


def _parts(text: str, offsets: list[int]) -> tuple[list[Word], Word, list[Term]] | None:
    """Split a statement without blanks, if it is a formula. `offsets` says where each sign is."""
    found = _OPERATOR.search(text)
    if not found or found[0] not in OPERATORS:
        return None

    def word(start: int, end: int) -> Word:
        return Word(text[start:end], offsets[start], offsets[end - 1] + 1)

    lefts = [word(*span) for span in _spans(text, 0, found.start(), "+,")]
    terms = []
    for start, end in _spans(text, found.end(), len(text), "+"):
        *_, name = _spans(text, start, end, "*?")
        terms.append(Term(word(start, end), word(*name)))
    return (lefts, word(*found.span()), terms) if lefts and terms else None


def _spans(text: str, start: int, end: int, signs: str) -> Iterator[tuple[int, int]]:
    """Yield where each piece between the signs lies, within a stretch of a text."""
    for piece in split_outside(text[start:end], signs):
        if piece:
            yield start, start + len(piece)
        start += len(piece) + 1


class Respelling:
    """The edits to the formulas of one text. `separator` may stand between two of them."""

    def __init__(self, source: SourceText, separator: str) -> None:
        self._source, self._text, self._separator = source, source.bare, separator

    def edits(self, formula: Formula, modifiers: Modifiers) -> list[Edit]:
        """List the edits that give a formula's terms their new modifiers, one for each line."""
        splices = [self._splices(formula, left, modifiers) for left in formula.lefts]
        if any(own != splices[0] for own in splices):
            return [self._edit(formula.start, formula.end, self._split_up(formula, splices))]
        by_line: dict[int, list[_Splice]] = defaultdict(list)
        for splice in splices[0]:
            line_start = self._text.rfind("\n", 0, splice.start) + 1
            by_line[max(line_start, formula.start)].append(splice)
        return [self._edit_of_line(formula, start, own) for start, own in by_line.items()]

    def _splices(self, formula: Formula, left: Word, modifiers: Modifiers) -> list[_Splice]:
        """List what changes in the terms of one left side. A term's repeats go, or become plain."""
        splices = []
        done = set()
        for before, term in zip([None, *formula.terms], formula.terms, strict=False):
            place, (_, start, end) = formula.place(left, term), term.whole
            if place not in modifiers:
                continue
            name = "1" if place[1] == INTERCEPT else self._text[term.name.start : end]
            if before is None or place not in done:
                new = " + ".join(f"{modifier}*{name}" for modifier in modifiers[place])
                splices.append(_Splice(start, end, new or name))
            elif "\n" in self._text[before.whole.end : start]:
                splices.append(_Splice(start, end, name))
            else:
                splices.append(_Splice(before.whole.end, end, ""))
            done.add(place)
        return splices

    def _split_up(self, formula: Formula, splices: Sequence[list[_Splice]]) -> str:
        """Write a formula for each of the left sides, since they do not change alike."""
        formulas = []
        for left, own in zip(formula.lefts, splices, strict=True):
            right = _LINE_END.sub(" ", self._spliced(formula.operator.start, formula.end, own))
            formulas.append(f"{self._text[left.start : left.end]} {right}")
        return self._separator.join(formulas)

    def _edit_of_line(self, formula: Formula, start: int, splices: list[_Splice]) -> Edit:
        """Quote up to the last change, or to the line's last term if a search needs more."""
        text, end = self._text, splices[-1].end
        while text[start].isspace():
            start += 1
        if self._source.file.count(text[start:end]) > 1:
            ends = (term.whole.end for term in formula.terms)
            end = max(other for other in ends if "\n" not in text[end:other])
        return self._edit(start, end, self._spliced(start, end, splices))

    def _spliced(self, start: int, end: int, splices: Iterable[_Splice]) -> str:
        pieces = []
        for splice in splices:
            pieces += [self._text[start : splice.start], splice.text]
            start = splice.end
        return "".join([*pieces, self._text[start:end]])

    def _edit(self, start: int, end: int, new: str) -> Edit:
        edit = quoted_edit(self._source, start, end, new)
        return edit or Edit("replace", new, self._text[start:end])

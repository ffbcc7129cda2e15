"""Changes to an input, both as edits for its user to make and as the text that they give."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ....advice.suggestions import Edit
from .commands import LINE_LENGTH
from .options import Option
from .outline import Outline, Span
from .terms import LEVELS

_BEFORE_VALUE = re.compile(r"\w++\s*+(?:=|(?:IS|ARE)\b)?", re.IGNORECASE)
# What is added in one place comes in this order.
_SEMICOLON, _STATEMENTS, _NEW_LEVEL, _NEW_COMMAND = range(4)
_INDENT = "  "


class _Splice(NamedTuple):
    """Text that takes the place of a stretch, which may be empty."""

    span: Span
    rank: int
    text: str


class Revision:
    """The changes to one input. Each is added to `edits`, and `text` makes all of them."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self.edits: list[Edit] = []
        self._splices: list[_Splice] = []
        self._new_commands: dict[str, list[str]] = {}
        self._closed: set[int] = set()

    def text(self) -> str:
        """Return the changed input."""
        splices = list(self._splices)
        for heading, lines in self._new_commands.items():
            command = ["", f"{heading}:", *(_INDENT + line for line in lines)]
            splices.append(self._lines_after(self._outline.last_model(), _NEW_COMMAND, command))
        pieces, done = [], 0
        for (start, end), _, text in sorted(splices, key=lambda splice: splice[:2]):
            pieces += [self._outline.text[done:start], text]
            done = end
        return "".join([*pieces, self._outline.text[done:]]).strip("\n") + "\n"

    def add_to_model(self, group: str, level: int | None, lines: Sequence[str]) -> None:
        """Add lines to the MODEL of a group, or to the overall one, and there to a level."""
        heading = f"MODEL {group}".rstrip()
        bodies = self._outline.bodies("MODEL", group)
        if level is None:
            self._add(heading, bodies, heading, lines, _STATEMENTS)
            return
        mark = f"%{LEVELS[level]}%"
        where = f"{mark} in {heading}"
        if parts := self._outline.levels(group, level):
            self._add(heading, parts, where, lines, _STATEMENTS)
        else:
            self._add(heading, bodies, heading, [mark], _NEW_LEVEL)
            self._add(heading, bodies, where, lines, _NEW_LEVEL)

    def add_constraints(self, lines: Sequence[str]) -> None:
        heading = "MODEL CONSTRAINT"
        self._add(heading, self._outline.bodies("MODEL CONSTRAINTS"), heading, lines, _STATEMENTS)

    def add_names(self, name: str, variables: Iterable[str]) -> None:
        """Add variables to the end of an option of VARIABLE, which is new if need be.

        MONTECARLO stands in for that command.
        """
        listed = " ".join(variables)
        if option := self._outline.options.last("VARIABLE", name):
            self.edits.append(Edit("add", listed, where=f"the end of {name}"))
            self._insert_words(self._outline.statement_of(option).end, listed)
        else:
            command = "MONTECARLO" if self._outline.bodies("MONTECARLO") else "VARIABLE"
            bodies = self._outline.bodies(command)
            self._add(command, bodies, command, [f"{name} = {listed};"], _STATEMENTS)

    def use_variables(self, variables: Iterable[str]) -> None:
        """Add variables to USEVARIABLES, unless all are used anyway.

        They go first, since those of the data must come before those that DEFINE makes.
        """
        options = self._outline.options.every("VARIABLE", "USEVARIABLES")
        if not options or options[0].tokens[0].word == "ALL":
            return
        listed = " ".join(variables)
        self.edits.append(Edit("add", listed, where="the start of USEVARIABLES"))
        opening = _BEFORE_VALUE.match(self._outline.code, *self._outline.statement_of(options[0]))
        assert opening is not None
        self._insert_words(opening.end(), f"{listed} ")

    def keep_settings(self, option: Option, settings: Sequence[str]) -> None:
        """Leave an option of ANALYSIS with just these settings, or delete it if there are none."""
        start, end = self._outline.statement_of(option)
        old = self._outline.text[start:end]
        if settings:
            new = f"{option.name} = {' '.join(settings)}"
            self.edits.append(Edit("replace", new, old, "ANALYSIS"))
            self._splices.append(_Splice(Span(start, end), _STATEMENTS, new))
            return
        if closing := re.compile(r"\s*+;").match(self._outline.code, end):
            end = closing.end()
        self.edits.append(Edit("delete", self._outline.text[start:end], where="ANALYSIS"))
        self._splices.append(_Splice(Span(start, end), _STATEMENTS, ""))

    def _add(
        self, heading: str, parts: Sequence[Span], where: str, lines: Sequence[str], rank: int
    ) -> None:
        """Add lines after the last of some parts of a command. Without any, it is a new one."""
        place = f"the end of {where}"
        if parts:
            self._close(parts[-1], place)
            indent = self._outline.indentation(parts[-1])
            self._splices.append(self._lines_after(parts[-1], rank, [indent + s for s in lines]))
        else:
            if heading not in self._new_commands:
                self.edits.append(Edit("add", f"{heading}:", where="the end of the input"))
            self._new_commands.setdefault(heading, []).extend(lines)
        self.edits += (Edit("add", line, where=place) for line in lines)

    def _close(self, part: Span, place: str) -> None:
        """End the last statement of a part, so that it does not run into the next."""
        if self._outline.lacks_semicolon(part) and part.end not in self._closed:
            self._closed.add(part.end)
            self.edits.append(Edit("add", "; ! this ends the last statement", where=place))
            self._insert(part.end, ";", _SEMICOLON)

    def _lines_after(self, part: Span, rank: int, lines: Iterable[str]) -> _Splice:
        place = self._outline.after_comment(part.end)
        text = "".join(f"\n{line}" for line in lines)
        if place < self._outline.line_around(place).end:
            text += "\n"
        return _Splice(Span(place, place), rank, text)

    def _insert_words(self, place: int, words: str) -> None:
        """Put words into a statement, with one space on each side that needs it."""
        has_space = self._outline.code[place : place + 1].isspace()
        # A semicolon may be added in the same place, and must follow.
        self._insert(place, f" {words.rstrip() if has_space else words}", _SEMICOLON - 1)

    def _insert(self, place: int, text: str, rank: int) -> None:
        """Put text into a line, or on one of its own if Mplus would then lose some of that."""
        start, end = self._outline.line_around(place)
        others = (len(s.text) for s in self._splices if start <= s.span.start <= place)
        if len(self._outline.code[start:end].rstrip()) + sum(others) + len(text) > LINE_LENGTH:
            rest = self._outline.code[place:end].strip()
            text = f"\n{_INDENT}{text.strip()}" + ("" if rest in ("", ";") else f"\n{_INDENT}")
        self._splices.append(_Splice(Span(place, place), rank, text))

"""What the parsers of R and Python leave of a script: strings, names, constants and calls.

An assignment is a call of ASSIGN, and a branch, a loop or a function's body is one of BRANCH. Any
other construct is a call of OTHER on its parts.
"""

from __future__ import annotations

from typing import NamedTuple

ASSIGN, BRANCH, OTHER = "<-", "{", ""


class StringLiteral(NamedTuple):
    value: str
    line: int
    closed: bool = True


class Identifier(NamedTuple):
    name: str


class Constant(NamedTuple):
    value: bool | float | None


class RFormula(NamedTuple):
    source: str
    line: int


class Argument(NamedTuple):
    """The key of a positional argument is empty, and that of a method's object is "self"."""

    key: str
    value: Code


class Call(NamedTuple):
    function: str
    arguments: list[Argument]
    line: int


Code = StringLiteral | Identifier | Constant | RFormula | Call


def call_of(function: str, parts: list[Code], line: int) -> Call:
    return Call(function, [Argument("", part) for part in parts], line)

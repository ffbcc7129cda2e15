"""What the parsers of R and Python leave of a script: strings, names, constants and calls.

Every construct is a call on its parts. One of the parts of a BRANCH runs. Those of a BLOCK run in
turn, those of a LOOP again and again, and those of a FUNCTION in a scope of their own. A parameter
or a loop's variable is assigned UNKNOWN. What has no name here is a call of OTHER.
"""

from __future__ import annotations

from typing import NamedTuple

# No function of a script has a backtick in its name.
ASSIGN, ASSIGN_OUTSIDE = "`<-", "`<<-"
BLOCK, BRANCH, LOOP, FUNCTION = "`{", "`if", "`for", "`function"
PLUS, RANGE, OTHER = "`+", "`:", ""


class StringLiteral(NamedTuple):
    """A string, and the line on which it starts. It is not `closed` if it lacks its last quote."""

    value: str
    line: int
    closed: bool = True


class Identifier(NamedTuple):
    """A name. That of a member has the form `owner$key`."""

    name: str


class Constant(NamedTuple):
    """A number or a truth value, or None for Python's None and for an empty expression."""

    value: bool | float | None


class RFormula(NamedTuple):
    """An expression with a tilde outside any string, as it is written."""

    source: str
    line: int


class Argument(NamedTuple):
    """An argument of a call.

    The key of a positional argument is empty, and that of a method's object is "self".
    """

    key: str
    value: Code


class Call(NamedTuple):
    """A call of a function, or one of the constructs above."""

    function: str
    arguments: list[Argument]
    line: int


Code = StringLiteral | Identifier | Constant | RFormula | Call

UNKNOWN = Call(OTHER, [], 0)


def call_of(function: str, parts: list[Code], line: int) -> Call:
    """Make a call whose arguments are all positional."""
    return Call(function, [Argument("", part) for part in parts], line)


def unknown_name(name: str, line: int) -> Call:
    """Make the assignment that gives a name an unknown value."""
    return call_of(ASSIGN, [Identifier(name), UNKNOWN], line)

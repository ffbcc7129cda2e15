r"""What SAT solvers print: the competition's `s` and `v` lines, MiniSat's file, or bare literals.

>>> parse_solution("c done\ns SATISFIABLE\nv 1 -2\nv 3 0\n"), parse_solution("SAT\n-1 0\n")
((1, -2, 3), (-1,))
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from textwrap import wrap

from ...hardness.reduction import FormulaAnswer
from ...support.errors import FormatError
from ..files import PathLike
from .dimacs import read_numbers

_STATUS = {True: "SATISFIABLE", False: "UNSATISFIABLE", None: "UNKNOWN"}
_FOUND = "SAT", "SATISFIABLE"
_NO_MODEL = "UNSAT", "UNSATISFIABLE", "UNKNOWN", "INDET", "INDETERMINATE"
_NUMBER = re.compile(r"-?[0-9]{1,18}")


def read_solution(path: PathLike) -> tuple[int, ...]:
    """Read the model in the output of a SAT solver.

    Parameters
    ----------
    path : path
        A file, or "-" for standard input. It holds the `s` and `v` lines of the SAT competitions,
        MiniSat's result, or bare literals.

    Returns
    -------
    tuple of int
        The literals, without the closing 0.

    Raises
    ------
    FormatError
        If the file cannot be read, is malformed, or says that there is no model.
    """
    return read_numbers(path, parse_solution)


def parse_solution(text: str) -> tuple[int, ...]:
    """Read the literals of the model in a solver's output, without the closing 0."""
    literals: list[int] = []
    closed = False
    for number, word in _values(text):
        if not _NUMBER.fullmatch(word):
            raise FormatError(f"line {number}: {word[:40]!r} is not a literal")
        if closed:
            raise FormatError(f"line {number}: literals follow the 0 that ends the model")
        if literal := int(word):
            literals.append(literal)
        else:
            closed = True
    if not literals and not closed:
        raise FormatError('there is no model: expected lines such as "v 1 -2 0"')
    return tuple(literals)


def _values(text: str) -> Iterator[tuple[int, str]]:
    """Yield each word that should be a literal, with the number of its line."""
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not words or words[0].startswith("c"):
            continue
        if words[0] in ("s", "v"):
            words = words[1:]
        status = " ".join(words).upper()
        if status in _NO_MODEL:
            raise FormatError(f"line {number}: the solver says {status}, so there is no model")
        if status not in _FOUND:
            yield from ((number, word) for word in words)


def competition_lines(answer: FormulaAnswer) -> str:
    """Write an answer in the output format of the SAT competitions."""
    lines = [f"s {_STATUS[answer.satisfiable]}"]
    if answer.assignment is not None:
        literals = " ".join(map(str, [*answer.assignment, 0]))
        lines += wrap(literals, 78, initial_indent="v ", subsequent_indent="v ")
    return "\n".join(lines) + "\n"

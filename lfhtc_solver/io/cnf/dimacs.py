"""DIMACS CNF, as benchmark collections and people write it.

>>> parse_dimacs('''c SATLIB closes its files with % and 0
... p cnf 3  2
...  1 -2
... 3 0 -1 0
... %
... 0
... ''')
Cnf(variables=3, clauses=((1, -2, 3), (-1,)))
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NoReturn, TypeVar

from ...hardness.cnf import Clause, Cnf
from ...model.diagram import MAX_NODES
from ...support.errors import FormatError, LimitError
from ..files import PathLike
from ..source import EncodingError, decode, label, normalised, read_bytes

_T = TypeVar("_T")

# The next word, as group 1, after any blanks and comments.
_WORD = re.compile(
    r"""
    (?: ^[^\S\n]*+ c .*+                # a line that starts with c is a comment,
      | (?<=\s0) [ \t]++ c(?!\S) .*+    # and so is a c with the rest of a line after a closing 0
      | [^\S\n]++
      | \n
    )*+
    (\S+)
    """,
    re.MULTILINE | re.VERBOSE,
)
_HEADER = re.compile(
    r"""
    p [^\S\n]+ cnf
    [^\S\n]+ ([0-9]{1,18})      # the number of variables
    [^\S\n]+ ([0-9]{1,18})      # the number of clauses
    [^\S\n]* $
    """,
    re.MULTILINE | re.VERBOSE,
)
_LITERAL = re.compile(r"[-+]?0*[1-9][0-9]{0,17}|0")
# What a letter in the place of a literal means.
_OTHER_FORMATS = {
    "p": "there is a second header",
    "a": "quantifiers (QDIMACS) are not supported",
    "e": "quantifiers (QDIMACS) are not supported",
    "x": "XOR clauses are not supported",
}


def read_dimacs(path: PathLike) -> Cnf:
    """Read a formula in the DIMACS CNF format.

    Parameters
    ----------
    path : path
        A file, which may be compressed with gzip, xz or bzip2, or "-" for standard input.

    Returns
    -------
    Cnf
        The number of variables and the clauses.

    Raises
    ------
    FormatError
        If the file cannot be read, is malformed, or disagrees with its header.
    LimitError
        If the file or the formula is larger than the documented limits.
    """
    return read_numbers(path, parse_dimacs)


def read_numbers(path: PathLike, parse: Callable[[str], _T]) -> _T:
    """Parse a file whose letters beyond ASCII are in comments, where any code page will do."""
    data, name = read_bytes(path), label(path)
    try:
        text = decode(data, name)
    except EncodingError:
        text = decode(data, name, "latin-1")
    try:
        return parse(text)
    except FormatError as error:
        raise type(error)(f"{name}: {error}") from None


def is_dimacs(text: str) -> bool:
    """Tell whether the first line that is not a comment is a DIMACS header."""
    first = _WORD.match(text)
    return bool(first and _HEADER.match(text, first.start(1)))


def parse_dimacs(text: str) -> Cnf:
    """Read the formula in a string. Its counts must be those of its header."""
    text = normalised(text)
    header = _header(text)
    variables, expected = int(header[1]), int(header[2])
    # The graph has five nodes for a variable, and at least two for a clause or a literal.
    if 5 * variables + 2 * expected > MAX_NODES:
        _too_large(header, "variables or clauses")
    clauses = tuple(_clauses(_body(text, header.end()), variables, expected))
    if len(clauses) < expected:
        _fail(
            header,
            f"the header announces {expected:,} clauses, but {len(clauses):,} follow: "
            "the file may be cut short",
        )
    return Cnf(variables, clauses)


def _header(text: str) -> re.Match[str]:
    first = _WORD.match(text)
    if first is None:
        raise FormatError('line 1: the header "p cnf VARIABLES CLAUSES" is missing')
    start = first.start(1)
    header = _HEADER.match(text, start)
    if header is None:
        found = text[start : start + 40].partition("\n")[0]
        _fail(first, f'expected the header "p cnf VARIABLES CLAUSES", but found {found!r}')
    return header


def _words(text: str, position: int) -> Iterator[re.Match[str]]:
    while word := _WORD.match(text, position):
        yield word
        position = word.end()


def _body(text: str, position: int) -> Iterator[re.Match[str]]:
    """Yield the words up to SATLIB's closing %. The 0 after that is not an empty clause."""
    words = _words(text, position)
    for word in words:
        if word[1] == "%":
            break
        yield word
    for count, word in enumerate(words):
        if count > 0 or word[1] != "0":
            _fail(word, f"{word[1][:40]!r} follows the % that ends the formula")


def _clauses(words: Iterator[re.Match[str]], variables: int, expected: int) -> Iterator[Clause]:
    """Yield the clauses, of which there may be no more than `expected`."""
    clause: list[int] = []
    done = 0
    for count, word in enumerate(words):
        literal = _literal(word, variables)
        if done == expected:
            _fail(word, f"this is clause {done + 1:,}, but the header announces {expected:,}")
        if 2 * count > MAX_NODES:
            _too_large(word, "literals")
        if literal:
            clause.append(literal)
        else:
            yield tuple(clause)
            clause = []
            done += 1
    if clause:
        _fail(word, "the last clause has no closing 0: the file may be cut short")


def _literal(word: re.Match[str], variables: int) -> int:
    """Read a word as a literal of one of the `variables`, or as the closing 0."""
    text = word[1]
    if len(text) > 40 or not _LITERAL.fullmatch(text):
        kind = _OTHER_FORMATS.get(text.rstrip("-0123456789"))
        _fail(word, kind or f"{text[:40]!r} is not a literal: expected a whole number such as -3")
    literal = int(text)
    if abs(literal) > variables:
        _fail(word, f"the literal {literal} is beyond the header's {variables:,} variables")
    return literal


def _too_large(place: re.Match[str], what: str) -> NoReturn:
    reason = f"more {what} than the limit of {MAX_NODES:,} nodes in the formula's graph allows"
    _fail(place, reason, LimitError)


def _fail(place: re.Match[str], reason: str, kind: type[FormatError] = FormatError) -> NoReturn:
    """Raise an error that names the line of a word or of the header."""
    line = place.string.count("\n", 0, place.start(1)) + 1
    raise kind(f"line {line}: {reason}")

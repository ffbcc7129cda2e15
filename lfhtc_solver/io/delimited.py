"""The one reader and the one writer of delimited text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain

SEPARATING_SIGNS = ("\t", ";", ",", "|")
# A space stands for any run of blanks.
SEPARATORS = (*SEPARATING_SIGNS, " ")

# The number of the line on which a row starts, and its cells.
Row = tuple[int, list[str]]

# A last line of our own. A quotation mark left open swallows it, and so gives itself away.
_END = "\uffff"
_DOS_END_OF_FILE = "\x1a"
_FORMULA = re.compile(
    r"""
    '*+                 # the apostrophes of text that is guarded already
    (?![-+][\d.]+$)     # unless it is a plain number,
    [=+\-@\t\r]         # a spreadsheet computes a cell that starts with one of these
    """,
    re.VERBOSE,
)
# A quoted cell ends with a mark before a blank, a separator or the end of the line.
_CLOSING_QUOTE = r'"(?![^\s,;|])'
# Whole lines whose quoted cells write a quotation mark as "", or as \".
_DOUBLED_QUOTES = re.compile(rf'(?: [^"]++ | " (?:[^"]++|"")*+ {_CLOSING_QUOTE} )*+', re.VERBOSE)
_ESCAPED_QUOTES = re.compile(
    rf'(?: [^"]++ | " (?:[^"\\]++|\\"?)*+ {_CLOSING_QUOTE} )*+', re.VERBOSE
)


class MalformedRow(ValueError):
    """The text cannot be cut into cells."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line, self.cause = line, cause


def split_rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """Yield the cells of each row, with its line number. A row of bare separators has no cells.

    >>> list(split_rows(['a,"b,c"', "", ",", '1,"2"'], ","))
    [(1, ['a', 'b,c']), (3, []), (4, ['1', '2'])]
    """
    if separator == " ":
        lines = (line.expandtabs(1).strip() for line in lines)
    lines = (_requoted(line) if '\\"' in line else line for line in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise MalformedRow(number, "a quotation mark is never closed")
            if any(map(str.strip, row)) and row != [_DOS_END_OF_FILE]:
                yield number, row
            elif len(row) > 1:
                yield number, []
            number = reader.line_num + 1
    except csv.Error as error:
        raise MalformedRow(number, f"{error}: is a quotation mark left open?") from None


def split_line(line: str, separator: str) -> list[str]:
    """Split a line by itself, so that a stray quote cannot swallow the next line."""
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    _, cells = next(split_rows([line], separator), (0, []))
    return cells


def usual_separator(lines: Iterable[str]) -> str:
    """Return the sign that most of the lines hold, or else a space.

    A few lines are not enough, since a comma may be a decimal mark or prose.
    """
    sample = [re.sub(r'"[^"]*"', "x", line[:10_000]) for line in lines]
    counts = {sign: sum(sign in line for line in sample) for sign in SEPARATING_SIGNS}
    best = max(counts, key=counts.__getitem__)
    return best if 2 * counts[best] >= len(sample) else " "


def _requoted(line: str) -> str:
    """Double the quotation marks within cells, as CSV does, if a backslash escapes them.

    R's write.table writes them that way.
    """
    if _ESCAPED_QUOTES.fullmatch(line) and not _DOUBLED_QUOTES.fullmatch(line):
        return line.replace('\\"', '""')
    return line


def guarded(text: str) -> str:
    """Put an apostrophe before the text, if a spreadsheet would take it for a formula.

    >>> guarded("=1+1"), guarded("-1"), unguarded(guarded("'=a"))
    ("'=1+1", '-1', "'=a")
    """
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """Return the text that `guarded` was given."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def csv_line(cells: Iterable[object], separator: str = ",") -> str:
    """Write one row with its line feed. No text in it becomes a formula."""
    line = io.StringIO()
    writer = csv.writer(line, delimiter=separator, lineterminator="\r\n")
    writer.writerow(guarded(cell) if isinstance(cell, str) else cell for cell in cells)
    return line.getvalue().removesuffix("\r\n") + "\n"

"""The one reader and the one writer of delimited text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain

# A space stands for any run of blanks.
SEPARATORS = ("\t", ";", ",", "|", " ")

Row = tuple[int, list[str]]

# A last line of our own. A quotation mark left open swallows it, and so gives itself away.
_END = "\uffff"
# A spreadsheet computes a cell that starts with one of these, unless it is a plain number.
_FORMULA = re.compile(r"'*+(?![-+][\d.]+$)[=+\-@\t\r]")
_DOUBLED_QUOTES = re.compile(r'(?:[^"]++|"(?:[^"]++|"")*+"(?![^\s,;|]))*+')
_ESCAPED_QUOTES = re.compile(r'(?:[^"]++|"(?:[^"\\]++|\\"?)*+"(?![^\s,;|]))*+')


class MalformedRow(ValueError):
    """The text cannot be cut into cells."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line, self.cause = line, cause


def split_rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """The cells of each row, with its line number. A row of bare separators has no cells.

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
            if any(map(str.strip, row)) and row != ["\x1a"]:
                yield number, row
            elif len(row) > 1:
                yield number, []
            number = reader.line_num + 1
    except csv.Error as error:
        raise MalformedRow(number, f"{error}: is a quotation mark left open?") from None


def split_line(line: str, separator: str) -> list[str]:
    """The cells of a line that is read alone, so that a stray quote cannot swallow the next."""
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    return next(split_rows([line], separator), (0, []))[1]


def usual_separator(lines: Iterable[str]) -> str:
    """The separator that most of the lines hold. A comma may be a decimal mark or prose."""
    sample = [re.sub(r'"[^"]*"', "x", line[:10_000]) for line in lines]
    counts = {sign: sum(sign in line for line in sample) for sign in SEPARATORS[:-1]}
    best = max(counts, key=counts.__getitem__)
    return best if 2 * counts[best] >= len(sample) else " "


def _requoted(line: str) -> str:
    """R's write.table puts a backslash before a quotation mark, where CSV doubles the mark."""
    if _ESCAPED_QUOTES.fullmatch(line) and not _DOUBLED_QUOTES.fullmatch(line):
        return line.replace('\\"', '""')
    return line


def guarded(text: str) -> str:
    """Text with an apostrophe before it, if a spreadsheet would take it for a formula.

    >>> guarded("=1+1"), guarded("-1"), unguarded(guarded("'=a"))
    ("'=1+1", '-1', "'=a")
    """
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """The text that `guarded` was given."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def csv_line(cells: Iterable[object], separator: str = ",") -> str:
    """One row with its line feed. No text in it becomes a formula."""
    line = io.StringIO()
    writer = csv.writer(line, delimiter=separator, lineterminator="\r\n")
    writer.writerow(guarded(cell) if isinstance(cell, str) else cell for cell in cells)
    return line.getvalue().removesuffix("\r\n") + "\n"

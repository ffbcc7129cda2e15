"""Delimited text and Excel sheets as streams of rows of text."""

from __future__ import annotations

import csv
import os
import warnings
import zlib
from codecs import BOM_UTF16_LE
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain, islice
from typing import Any, NamedTuple
from zipfile import BadZipFile

from ...estimation.columns import matches
from ...support.errors import DataError, FormatError, OptionError, suggestion
from ..files import PathLike
from ..source import label, open_text

# How far down a header may be.
HEAD_ROWS = 100
SEPARATORS = ("\t", ";", ",", "|", " ")

# A last line of our own. A quotation mark left open swallows it, and so gives itself away.
_END = "\uffff"
_OTHER_PROGRAMS = {
    ".dta": "read_stata",
    ".sav": "read_spss",
    ".sas7bdat": "read_sas",
    ".parquet": "read_parquet",
    ".feather": "read_feather",
    ".xls": "read_excel",
    ".ods": "read_excel",
}
_DAMAGED = (BadZipFile, KeyError, ValueError, TypeError, SyntaxError, EOFError, OSError, zlib.error)

Row = tuple[int, list[str]]


class Table(NamedTuple):
    """Rows with their line numbers. `separator` is None for a sheet."""

    rows: Iterator[Row]
    separator: str | None

    @property
    def usual_mark(self) -> str:
        return "," if self.separator == ";" else "."

    def place(self, number: int) -> str:
        return f"{'line' if self.separator else 'row'} {number}"


@contextmanager
def open_table(
    path: PathLike,
    names: Sequence[str],
    choose_separator: Callable[[list[str]], str],
    encoding: str | None,
    sheet: str | None,
) -> Iterator[Table]:
    """The table in a file. In a workbook it is on `sheet`, or else on the sheet with `names`."""
    suffix = os.path.splitext(path)[1].lower()
    # Some programs write plain text into a .xls file, and that is read.
    if suffix in _OTHER_PROGRAMS and b"\0" in _start(path) and _start(path)[:2] != BOM_UTF16_LE:
        raise FormatError(
            f"{label(path)}: {suffix} files are not read: save it as CSV or .xlsx, or pass "
            f"pandas.{_OTHER_PROGRAMS[suffix]}(...) to estimate"
        )
    if _start(path).startswith(b"PK\x03\x04") and suffix != ".zip":
        with _workbook(path) as book:
            yield Table(_sheet_rows(_sheet(book, names, sheet, path), path), None)
        return
    if sheet is not None:
        raise OptionError(f"a sheet was named, but {label(path)} is not an Excel workbook")
    with open_text(path, encoding) as stream:
        head = list(islice(stream, HEAD_ROWS))
        separator = choose_separator(head)
        yield Table(split(chain(head, stream), separator), separator)


def _start(path: PathLike) -> bytes:
    """The first bytes of a regular file. Any failure is left for the reading itself to report."""
    if path == "-" or not os.path.isfile(path) or not os.access(path, os.R_OK):
        return b""
    with open(path, "rb") as stream:
        return stream.read(256)


def split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """The rows that are not empty. A space stands for any run of blanks."""
    if separator == " ":
        lines = (line.expandtabs(1).strip() for line in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise DataError(f"line {number}: a quotation mark is never closed")
            if any(map(str.strip, row)) and row != ["\x1a"]:
                yield number, row
            elif len(row) > 1:
                yield number, []
            number = reader.line_num + 1
    except csv.Error as error:
        raise DataError(f"line {number}: {error}: is a quotation mark left open?") from None


def names_found(names: Sequence[str], cells: Sequence[str]) -> int:
    return sum(map(bool, matches(names, cells).values()))


@contextmanager
def _workbook(path: PathLike) -> Iterator[Any]:
    from openpyxl import load_workbook

    with open(path, "rb") as stream, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, and only values matter here.
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            book = load_workbook(stream, read_only=True, data_only=True)
        except _DAMAGED as error:
            raise _unreadable(path, error) from None
        with closing(book):
            yield book


def _unreadable(path: PathLike, error: Exception) -> FormatError:
    return FormatError(f"{label(path)} is damaged, or is not an Excel workbook: {error}")


def _sheet(book: Any, names: Sequence[str], wanted: str | None, path: PathLike) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None:
        if wanted not in sheets:
            raise DataError(f"there is no sheet {wanted!r}{suggestion(str(wanted), sheets)}")
        return sheets[wanted]
    scores = {}
    for title, sheet in sheets.items():
        if head := [cells for _, cells in islice(_sheet_rows(sheet, path), HEAD_ROWS)]:
            scores[title] = max(names_found(names, cells) for cells in head)
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if not best:
        raise DataError("the workbook is empty")
    if len(best) > 1:
        listing = ", ".join(map(repr, best))
        raise DataError(f"the sheets {listing} fit the model equally well: choose with --sheet")
    return sheets[best[0]]


def _sheet_rows(sheet: Any, path: PathLike) -> Iterator[Row]:
    # Some programs record a wrong extent, which would silently cut the table short.
    sheet.reset_dimensions()
    try:
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if any(cells := list(map(_text, values))):
                yield number, cells
    except _DAMAGED as error:
        raise _unreadable(path, error) from None


def _text(value: object) -> str:
    """A cell as text. A fraction gets an exponent, so that its point cannot separate thousands."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    return "" if value is None else str(value).strip()

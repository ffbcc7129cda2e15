"""The sheets of workbooks: xlsx through openpyxl, and xls, xlsb and ods through calamine."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache, partial
from typing import Any
from zipfile import ZipFile

from ...support.errors import FormatError
from ..delimited import Row
from ..files import PathLike
from ..source import first_bytes, label
from .libraries import library, reading_as
from .numbers import UNCOMPUTED

# For each title, a function that gives the filled rows of that sheet.
Sheets = dict[str, Callable[[], Iterator[Row]]]

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_KIND = "an Excel workbook"
# A cell of an ods file that has a formula, and no value in its attributes.
_BARE_FORMULA = re.compile(rb"<table:table-cell(?![^>]*value-type=)[^>]*table:formula=[^>]*/>")


def is_workbook(path: PathLike) -> bool:
    """Tell a workbook by its content, since some programs write plain text into a .xls file."""
    archive = os.fspath(path).lower().endswith(".zip")
    return first_bytes(path).startswith((_ZIP, _OLD_OFFICE)) and not archive


@contextmanager
def open_workbook(path: PathLike) -> Iterator[Sheets]:
    """Open the sheets of a workbook, each of which can be read more than once."""
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        # openpyxl warns of styles and extensions that it drops, and only values matter here.
        warnings.filterwarnings("ignore", module="openpyxl")
        with reading_as(_KIND, path):
            sheets = _sheets(path, stack)
        yield {title: partial(_filled, rows, path) for title, rows in sheets.items()}


def _sheets(path: PathLike, stack: ExitStack) -> dict[str, Callable[[], Iterable[Any]]]:
    """Return for each title a function that gives the rows of values. `stack` closes the files."""
    if first_bytes(path).startswith(_ZIP):
        archive = stack.enter_context(ZipFile(path))
        parts = set(archive.namelist())
        if "content.xml" in parts and _BARE_FORMULA.search(archive.read("content.xml")):
            raise FormatError(
                f"{label(path)} has a formula without a stored value: open it in a spreadsheet "
                "program and save it"
            )
        if not parts & {"content.xml", "xl/workbook.bin"}:
            settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in parts else b""
            return _xlsx_sheets(path, stack, b'fullCalcOnLoad="1"' in settings)
    calamine = library("python_calamine", "xls, xlsb and ods")
    with open(path, "rb") as stream:
        book = calamine.CalamineWorkbook.from_filelike(stream)
    return {title: partial(_calamine_rows, book, title) for title in book.sheet_names}


def _calamine_rows(book: Any, title: str) -> Any:
    return book.get_sheet_by_name(title).to_python(skip_empty_area=False)


def _xlsx_sheets(path: PathLike, stack: ExitStack, never_computed: bool) -> dict[str, Any]:
    """Open the sheets of an xlsx file.

    `never_computed` says that the file asks Excel to compute its formulas when it is opened.
    """
    from openpyxl import load_workbook

    @cache
    def book(values: bool) -> Any:
        stream = stack.enter_context(open(path, "rb"))  # noqa: SIM115
        opened = load_workbook(stream, read_only=True, data_only=values)
        return stack.enter_context(closing(opened))

    def cells(title: str, values: bool) -> Iterator[Any]:
        # Some programs record a wrong extent, which would silently cut the table short.
        book(values)[title].reset_dimensions()
        yield from enumerate(book(values)[title].iter_rows())

    def rows(title: str) -> Iterator[list[object]]:
        # The stored values of formulas take a second pass, which starts at the first formula.
        stored = cells(title, values=True)
        for index, row in cells(title, values=False):
            if all(cell.data_type != "f" for cell in row):
                yield [cell.value for cell in row]
                continue
            results = next(found for at, found in stored if at == index)
            yield [
                _result(result, never_computed) if cell.data_type == "f" else cell.value
                for cell, result in zip(row, results, strict=True)
            ]

    return {sheet.title: partial(rows, sheet.title) for sheet in book(False).worksheets}


def _result(cell: Any, never_computed: bool) -> object:
    """Return the stored value of a formula, or `UNCOMPUTED`.

    Programs that cannot compute store nothing, or store 0 and leave the rest to Excel.
    """
    absent = cell.value is None and cell.data_type != "str"
    return UNCOMPUTED if absent or (never_computed and cell.value == 0) else cell.value


def _filled(rows: Callable[[], Iterable[Any]], path: PathLike) -> Iterator[Row]:
    """Yield the rows that are not empty, as text and with their numbers."""
    with reading_as(_KIND, path):
        for number, values in enumerate(rows(), 1):
            cells = list(map(_text, values))
            if any(cells):
                yield number, cells


def _text(value: object) -> str:
    """Write a cell as text.

    A fraction gets an exponent, so that its point cannot be taken to separate thousands.
    """
    if not isinstance(value, float):
        return "" if value is None else str(value).strip()
    if value.is_integer():
        return str(int(value))
    text = repr(value)
    return text if "e" in text else f"{text}e0"

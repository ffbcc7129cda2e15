"""The sheets of workbooks: xlsx through openpyxl, and xls, xlsb and ods through calamine."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from typing import Any, BinaryIO
from zipfile import ZipFile

from ....support.errors import FormatError
from ...delimited import Row
from ...files import PathLike
from ...source import first_bytes, label
from ..cell_errors import CellErrors
from ..libraries import library, needs_password, reading_as
from . import ods, xls, xlsb, xlsx
from .compound import SIGNATURE, CompoundFile

# For each title, a function that gives the filled rows of that sheet. A chart sheet has none.
Sheets = dict[str, Callable[[], Iterator[Row]]]
# The same for all rows, with the values that a library gives.
_Values = dict[str, Callable[[], Iterable[Any]]]

_ZIP = b"PK\x03\x04"
_KIND = "an Excel workbook"


def is_workbook(path: PathLike) -> bool:
    """Tell a workbook by its content, since some programs write plain text into a .xls file."""
    archive = os.fspath(path).lower().endswith(".zip")
    return first_bytes(path).startswith((_ZIP, SIGNATURE)) and not archive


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


def _sheets(path: PathLike, stack: ExitStack) -> _Values:
    """Open a workbook of any format. `stack` closes the files."""
    file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    if first_bytes(path).startswith(SIGNATURE):
        return _compound_sheets(path, file)
    archive = stack.enter_context(ZipFile(path))
    if ods.is_encrypted(archive):
        raise needs_password(path)
    if ods.CONTENT in archive.namelist():
        return _ods_sheets(path, archive, file)
    if xlsb.BOOK in archive.namelist():
        return _calamine_sheets(file, lambda _, title: xlsb.cell_errors(archive, title))
    return xlsx.sheets(path, archive, stack)


def _compound_sheets(path: PathLike, file: BinaryIO) -> _Values:
    compound = CompoundFile(file.read())
    stream = xls.workbook_stream(compound)
    if "encryptedpackage" in compound.names or xls.is_encrypted(stream):
        raise needs_password(path)
    file.seek(0)
    return _calamine_sheets(file, lambda at, _: xls.cell_errors(stream, at))


def _ods_sheets(path: PathLike, archive: ZipFile, file: BinaryIO) -> _Values:
    content = archive.read(ods.CONTENT)
    if ods.has_uncomputed_formula(content):
        raise FormatError(
            f"{label(path)} has a formula without a stored value: open it in a spreadsheet "
            "program and save it"
        )
    return _calamine_sheets(ods.with_errors_as_text(archive, content) or file, lambda *_: {})


def _calamine_sheets(file: BinaryIO, errors_of: Callable[[int, str], CellErrors]) -> _Values:
    """Open the sheets with calamine, which leaves a cell empty if it holds an error.

    `errors_of` finds those of a sheet, given its position and its title.
    """
    calamine = library("python_calamine", "xls, xlsb and ods")
    book = calamine.CalamineWorkbook.from_filelike(file)
    errors = cache(errors_of)

    def rows(at: int, sheet: Any) -> Any:
        if sheet.typ != calamine.SheetTypeEnum.WorkSheet:
            return []
        table = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        _put_errors(table, errors(at, sheet.name))
        return table

    return {sheet.name: partial(rows, at, sheet) for at, sheet in enumerate(book.sheets_metadata)}


def _put_errors(table: list[list[object]], errors: CellErrors) -> None:
    """Write errors into their cells. The table may end before them, as they counted as empty."""
    for (row, column), text in errors.items():
        table += ([] for _ in range(len(table), row + 1))
        table[row] += [""] * (column + 1 - len(table[row]))
        table[row][column] = text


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

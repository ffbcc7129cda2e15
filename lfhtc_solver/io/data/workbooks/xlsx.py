"""The sheets of an xlsx workbook, through openpyxl."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import cache, partial
from typing import Any, BinaryIO
from zipfile import ZipFile

from ...files import PathLike
from ..numbers import UNCOMPUTED

_BOOK = "xl/workbook.xml"


def sheets(path: PathLike, archive: ZipFile, stack: ExitStack) -> dict[str, Any]:
    """Return for each title a function that gives the rows of values. `stack` closes the files."""
    settings = archive.read(_BOOK) if _BOOK in archive.namelist() else b""
    # The file asks Excel to compute its formulas when it is opened.
    never_computed = b'fullCalcOnLoad="1"' in settings

    @cache
    def opened(values: bool) -> tuple[Any, list[str]]:
        stream = stack.enter_context(open(path, "rb"))  # noqa: SIM115
        book, titles = _workbook(stream, values)
        return stack.enter_context(closing(book)), titles

    def cells(title: str, values: bool) -> Iterator[Any]:
        book, _ = opened(values)
        # Some programs record a wrong extent, which would silently cut the table short.
        book[title].reset_dimensions()
        yield from enumerate(book[title].iter_rows())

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

    book, titles = opened(False)
    with_cells = {sheet.title: partial(rows, sheet.title) for sheet in book.worksheets}
    return {title: with_cells.get(title, list) for title in titles}


def _workbook(stream: BinaryIO, values: bool) -> tuple[Any, list[str]]:
    """Open a workbook for its `values` or else its formulas, and list the titles of all sheets."""
    from openpyxl.reader.excel import ExcelReader

    reader: Any = ExcelReader(stream, read_only=True, data_only=values)
    # openpyxl fails on many a chart sheet.
    reader.read_chartsheet = lambda *_: None
    reader.read()
    return reader.wb, [sheet.name for sheet in reader.parser.sheets]


def _result(cell: Any, never_computed: bool) -> object:
    """Return the stored value of a formula, or `UNCOMPUTED`.

    Programs that cannot compute store nothing, or store 0 and leave the rest to Excel.
    """
    absent = cell.value is None and cell.data_type != "str"
    return UNCOMPUTED if absent or (never_computed and cell.value == 0) else cell.value

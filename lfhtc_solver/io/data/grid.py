"""Delimited text and the sheets of workbooks, as streams of rows of text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import NamedTuple

from ...support.errors import DataError, OptionError
from ..delimited import Row, split_rows
from ..files import PathLike
from ..source import label, open_text
from .choosing import best_fitting, named_part, names_found
from .workbooks import Sheets, is_workbook, open_workbook

# How far down a header may be.
HEAD_ROWS = 100


class Grid(NamedTuple):
    """The rows of a table, with their line numbers.

    `separator` is None for a sheet. `starts_quoted` says that one of the first lines starts with a
    quotation mark, as those that R writes do.
    """

    rows: Iterator[Row]
    separator: str | None
    starts_quoted: bool = False

    @property
    def usual_mark(self) -> str:
        """The decimal mark that goes with the separator."""
        return "," if self.separator == ";" else "."

    def place(self, number: int) -> str:
        """Return what messages call the row with this number."""
        return f"{'line' if self.separator else 'row'} {number}"


@contextmanager
def open_grid(
    path: PathLike,
    names: Sequence[str],
    choose_separator: Callable[[list[str]], str],
    encoding: str | None,
    sheet: str | None,
) -> Iterator[Grid]:
    """Open the table in a file. In a workbook it is on `sheet`, or on the sheet with `names`."""
    if is_workbook(path):
        with open_workbook(path) as sheets:
            read_rows = sheets[_title(sheets, names, sheet)]
            yield Grid(read_rows(), None)
        return
    if sheet is not None:
        raise OptionError(f"a sheet was named, but {label(path)} is not an Excel workbook")
    with open_text(path, encoding) as stream:
        head = list(islice(stream, HEAD_ROWS))
        separator = choose_separator(head)
        quoted = any(line.startswith('"') for line in head)
        yield Grid(split_rows(chain(head, stream), separator), separator, quoted)


def _title(sheets: Sheets, names: Sequence[str], wanted: str | None) -> str:
    """Choose the sheet that is wanted, or else the one that has the most of `names` in a row."""
    if wanted is not None:
        titles = list(sheets)
        title = titles[named_part(wanted, titles, "sheet")]
        if next(sheets[title](), None) is None:
            raise DataError(f"the sheet {title!r} is empty, or holds only a chart")
        return title
    scores = {}
    for title, rows in sheets.items():
        if head := [cells for _, cells in islice(rows(), HEAD_ROWS)]:
            scores[title] = (max(names_found(names, cells) for cells in head),)
    if not scores:
        raise DataError("the workbook is empty")
    titles = list(scores)
    return titles[best_fitting(titles, list(scores.values()), "sheets")]

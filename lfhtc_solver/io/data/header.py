"""The top of a table of cases: its separator, its header, and any rows of questions or units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ...support.errors import DataError
from ..delimited import SEPARATING_SIGNS, MalformedRow, Row, split_rows
from .cell_errors import is_cell_error
from .choosing import names_found
from .coding import Coding
from .grid import Grid
from .numbers import is_number

# Qualtrics writes the questions and their identifiers below the names.
_MOST_SUBHEADINGS = 2
_IMPORT_ID = '{"ImportId":'
# So many rows show whether the first column names the rows.
_ROWS_FOR_NAMES = 10


class Header(NamedTuple):
    """The headings of the columns, the first rows below them, and what to say about the reading."""

    cells: list[str]
    below: list[Row]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def data_separator(names: Sequence[str], head: list[str]) -> str:
    """Choose the separator under which some line has the most `names`, and then the most cells."""
    scores = {sign: _separator_score(sign, names, head) for sign in SEPARATING_SIGNS}
    best = max(scores, key=scores.__getitem__)
    found, _ = scores[best]
    # A title may name every variable between spaces, so a real separator comes first.
    if found > 1 or scores[best] >= _separator_score(" ", names, head):
        return best
    return " "


def _separator_score(separator: str, names: Sequence[str], head: list[str]) -> tuple[int, int]:
    """Count the names and the cells of the best line. Cells between blanks do not count."""
    best = 0, 0
    with suppress(MalformedRow):
        for _, cells in split_rows(head, separator):
            found = names_found(names, cells)
            width = 0 if separator == " " else len(cells)
            best = max(best, (found, width))
            if found == len(names) and separator != " ":
                break
    return best


def find_header(grid: Grid, head: list[Row], coding: Coding) -> Header:
    """Find the row with the most of the model's names, and then with the most words."""
    scores = [(names_found(coding.columns, cells), _count_words(cells)) for _, cells in head]
    start = scores.index(max(scores))
    found, _ = scores[start]
    if not found and _starts_with_numbers(head):
        raise DataError("there are no column names: give them in order with --names A,B,C")
    _, cells = head[start]
    header = Header(cells, head[start + 1 :])
    return _with_spare_cell(header, grid, coding.names) if _has_spare_cell(header) else header


def _count_words(cells: list[str]) -> int:
    return sum(1 for cell in cells if not is_number(cell) and cell.strip())


def _starts_with_numbers(head: list[Row]) -> bool:
    """Tell whether the first filled row is mostly numbers, even if it was cut at the wrong sign."""
    first = next(cells for _, cells in head if cells)
    pieces = re.split(r"[\s;]+", " ".join(first))
    return 2 * sum(map(is_number, pieces)) > len(pieces)


def _has_spare_cell(header: Header) -> bool:
    """Tell whether the rows have one cell more than the header, and a first one fit to name them.

    R's write.table gives the column of row names no heading, not even an empty one.
    """
    rows = [cells for _, cells in header.below if cells][:_ROWS_FOR_NAMES]
    if len(rows) < 2 or any(len(cells) != len(header.cells) + 1 for cells in rows):
        return False
    firsts = [cells[0] for cells in rows]
    like_names = all(name.isdigit() or (name and not is_number(name)) for name in firsts)
    return like_names and len(set(firsts)) == len(firsts)


def _with_spare_cell(header: Header, grid: Grid, names: Sequence[str]) -> Header:
    """Take the spare cell for a row name, unless a last separator leaves it empty."""
    start = "the rows have one cell more than the header"
    if any(cells[-1] for _, cells in header.below if len(cells) > len(header.cells)):
        shifted = header._replace(cells=["", *header.cells])
        message = f"{start}, so the first was taken as a row name"
        from_r = grid.starts_quoted or grid.separator in (" ", "\t")
        if from_r:
            return shifted._replace(notes=(message,))
        return shifted._replace(warnings=(message,))
    if grid.separator and (grid.starts_quoted or names_found(names, header.cells[:1])):
        message = (
            f"{start}, and the last is empty, so it was passed over: if the first is a row "
            "name, give it a heading, or every column is misread"
        )
        return header._replace(warnings=(message,))
    return header


def given_header(grid: Grid, head: list[Row], names: Sequence[str]) -> Header:
    """Head the table with the user's names. It may have a header of its own only if they agree."""
    headings = list(map(str, names))
    filled = [(number, cells) for number, cells in head if cells]
    data = ((number, cells) for number, cells in filled if not is_remark(cells))
    start, first = next(data, filled[0])
    if names_found(headings, first) and not any(map(is_number, first)):
        if list(map(str.strip, first)) != headings:
            raise DataError(f"{grid.place(start)} is a header, so --names is not needed")
        return Header(headings, [(number, cells) for number, cells in head if number > start])
    size = filled_width(first)
    if size > len(names) or (grid.separator and len(first) < len(names)):
        raise DataError(
            f"--names has {len(names)} names, but {grid.place(start)} has {size} cells: "
            "name every column, row names included"
        )
    return Header(headings, head)


def filled_width(cells: list[str]) -> int:
    """Count the cells up to the last one that is not blank."""
    return max((count for count, cell in enumerate(cells, 1) if cell.strip()), default=0)


def is_remark(cells: list[str]) -> bool:
    """Tell whether a row is a comment, or a lone cell in which no separator sets off a number."""
    if is_cell_error(cells[0]) or (cells[0] == "#N/A" and len(cells) > 1):
        return False
    words = len(cells) == 1 and not any(map(is_number, re.split("[;,\t|]", cells[0])))
    return words or cells[0].startswith("#")


def count_subheadings(below: list[Row], positions: list[int], coding: Coding) -> int:
    """Count the rows of questions or units below the header.

    `coding` remembers the words that it reads, so it should not be the one that reads the cases.
    """
    top = [cells for _, cells in below[:_MOST_SUBHEADINGS]]
    count = 0
    for index, cells in enumerate(top):
        if any(_IMPORT_ID in cell for cell in cells):
            count = index + 1
            break
    while count < len(top) and _is_subheading(top[count], positions, coding):
        count += 1
    return count


def _is_subheading(cells: list[str], positions: list[int], coding: Coding) -> bool:
    """Tell whether a row has no numbers, and has words that stand for no value."""
    ours = [cells[at] for at in positions if at < len(cells)]
    meanings = [coding.word(column, cell) for column, cell in enumerate(ours)]
    has_yes_or_no = 0 in meanings or 1 in meanings
    if None not in meanings or has_yes_or_no or any(map(is_cell_error, ours)):
        return False
    # A case has its number somewhere, and one code in several cells is no row of questions.
    distinct = len(ours) > 1 and len(set(ours)) == len(ours)
    return not any(map(is_number, ours if distinct else cells))

"""Covariance and correlation matrices as papers and programs print them.

A matrix may be full or a triangle, with or without its diagonal, a header and row names. Rows or
columns of means are passed over, and standard deviations turn correlations into covariances.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...estimation.columns import case_notes, locate, tidy
from ...estimation.sample import Array, MatrixSample
from ...support.errors import DataError
from .numbers import BadCell, Numbers, is_number
from .rows import Table, names_found

_BLANK = re.compile(r"[-–—.]*|na|nan", re.IGNORECASE)
_NUMBERING = re.compile(r"^\(?\d+[.)] +(?=\S)")
_DEVIATION = re.compile(r"s\.?d\.?|std\.? ?dev\.?|std|standard deviations?", re.IGNORECASE)
_STATISTIC = re.compile(rf"m|means?|n|{_DEVIATION.pattern}", re.IGNORECASE)
_CAPTION = re.compile(r"(table|notes?|source)\b|[*†#]|n ?=", re.IGNORECASE)

_Row = tuple[str, list[str]]


class _Line(NamedTuple):
    place: str
    name: str
    cells: list[str]


def matrix_separator(head: list[str]) -> str:
    """Blanks between numbers mean that any comma is a decimal mark."""
    lines = [line.strip() for line in head if line.strip()]
    for separator in (";", "\t", "|"):
        if 2 * sum(separator in line for line in lines) >= len(lines) > 0:
            return separator
    spaced = sum(bool(re.search(r"\d\** +[-−]?[.,]?\d", line)) for line in lines)
    return "," if sum("," in line for line in lines) > 2 * spaced else " "


def read_matrix(
    table: Table,
    names: Sequence[str],
    n: int | None,
    model_order: Sequence[str],
    order: Sequence[str] | None,
    decimal: str | None,
) -> MatrixSample:
    """The sample of `names`. A matrix without names follows `order`, or else `model_order`."""
    sheet = _Sheet(table, names, decimal)
    labels = sheet.labels()
    if labels and order is not None:
        raise DataError("the matrix names its own variables, so --names is not needed")
    variables = labels or list(model_order if order is None else order)
    positions = locate(names, variables, "variable")
    matrix, deviations = sheet.matrix(variables), sheet.deviations(len(variables))
    notes = (*case_notes(names, variables), *sheet.numbers.notes())
    if deviations is not None and np.allclose(np.diag(matrix), 1):
        matrix = matrix * np.outer(deviations, deviations)
        notes += ("the correlations were scaled by the standard deviations in the file",)
    sample = MatrixSample(names, matrix[np.ix_(positions, positions)], n)
    sample.notes += notes
    if not labels and order is None:
        sample.warnings = (
            f"the matrix has no names, so its rows were taken to be {', '.join(variables)}: "
            "give --names if that is wrong",
        )
    return sample


class _Sheet:
    """A table taken apart into its header, the lines of the matrix, and the statistics."""

    def __init__(self, table: Table, names: Sequence[str], decimal: str | None) -> None:
        self.names, self.spaced = names, table.separator == " "
        rows = [(table.place(i), [_bare(c) for c in cells]) for i, cells in table.rows if cells]
        while rows and not any(cells and cells[0] for _, cells in rows):
            rows = [(place, cells[1:]) for place, cells in rows if any(cells)]
        header, body = self._find_header(rows)
        self.lines = self._lines(body)
        self.numbers = Numbers(decimal, table.usual_mark)
        self._settle()
        self.spread = self._take_statistic_rows()
        self.header = self._take_statistic_columns(self._without_corner(header))

    def _known(self, cell: str) -> bool:
        return bool(names_found(self.names, [_unnumbered(cell)]))

    def _is_statistic(self, cell: str) -> bool:
        return bool(_STATISTIC.fullmatch(cell)) and cell not in self.names

    def _find_header(self, rows: list[_Row]) -> tuple[list[str], list[_Row]]:
        """The header and what is below it. A title may name variables too, but stands higher."""
        pairs = enumerate(pairwise(cells for _, cells in rows))
        found = [i for i, (cells, below) in pairs if self._is_header(cells, below)]
        if not found:
            return [], rows
        # Where names are numbers, a row of whole numbers can pass for a header.
        at = found[0] if any(map(is_number, self.names)) else found[-1]
        return rows[at][1], rows[at + 1 :]

    def _is_header(self, cells: list[str], below: list[str]) -> bool:
        filled = [_unnumbered(cell) for cell in cells if cell]
        if not self._is_row(below):
            return False
        if _counts_up(filled) and self._split(below)[0]:
            return not self._known(filled[0]) or is_number(filled[0])
        values = [cell for cell in filled if is_number(cell) and not self._known(cell)]
        enough = names_found(self.names, filled) >= min(2, len(self.names))
        return enough and (not values or _counts_up(filled))

    def _is_row(self, cells: list[str]) -> bool:
        """Whether the row belongs to the matrix, and is no title or footnote."""
        name, values = self._split(cells)
        if self._known(name):
            return not self.spaced or not any(map(_is_word, values[:1]))
        return any(map(is_number, values)) and not _CAPTION.match(name)

    def _split(self, cells: list[str]) -> tuple[str, list[str]]:
        """The name of a row, if it starts with words, and the rest."""
        if not self.spaced:
            return (_unnumbered(cells[0]), cells[1:]) if _is_word(cells[0]) else ("", cells)
        skip = len(cells) > 1 and bool(_NUMBERING.match(f"{cells[0]} x")) and _is_word(cells[1])
        end = next((i for i in range(skip, len(cells)) if not _is_word(cells[i])), len(cells))
        return " ".join(cells[skip:end]), cells[end:]

    def _lines(self, rows: list[_Row]) -> list[_Line]:
        inside = [i for i, (_, cells) in enumerate(rows) if self._is_row(cells)]
        if not inside:
            raise DataError("the file holds no matrix of numbers")
        # A triangle without its diagonal begins or ends with a bare name.
        first, last = inside[0], inside[-1]
        first -= first > 0 and self._is_bare_name(rows[first - 1][1], rows[first][1])
        last += last + 1 < len(rows) and self._is_bare_name(rows[last + 1][1], rows[last][1])
        rows = rows[first : last + 1]
        firsts = [cells[0] for _, cells in rows]
        if all(map(is_number, firsts)) and names_found(self.names, firsts) >= max(
            2, len(self.names) - 1
        ):
            return [_Line(place, cells[0], cells[1:]) for place, cells in rows]
        return [_Line(place, *self._split(cells)) for place, cells in rows]

    def _is_bare_name(self, cells: list[str], neighbour: list[str]) -> bool:
        """Whether the row is one word, beside a row that has a name too."""
        name, values = self._split(cells)
        alone = bool(re.fullmatch(r"\w\S*", name)) and not any(map(_is_word, values))
        return alone and bool(self._split(neighbour)[0]) and not _CAPTION.match(name)

    def _settle(self) -> None:
        try:
            self.numbers.settle(cell for line in self.lines for cell in line.cells)
        except BadCell as error:
            raise DataError(str(error)) from None

    def _take_statistic_rows(self) -> _Line | None:
        lines = self.lines
        self.lines = [line for line in lines if not self._is_statistic(line.name)]
        others = (line for line in lines if self._is_statistic(line.name))
        return next((line for line in others if _DEVIATION.fullmatch(line.name)), None)

    def _without_corner(self, header: list[str]) -> list[str]:
        """The header less the cell above the row names, which may be empty, absent or a word."""
        cells = [_unnumbered(cell) for cell in header if cell]
        row_names = [line.name for line in self.lines]
        if not cells or not header[0] or not any(row_names):
            return cells
        first = cells[0]
        heading = self._known(first) or self._is_statistic(first) or is_number(first)
        return cells if heading or first in row_names else cells[1:]

    def _take_statistic_columns(self, header: list[str]) -> list[str]:
        while header and (self._is_statistic(header[0]) or self._is_statistic(header[-1])):
            at = 0 if self._is_statistic(header[0]) else -1
            name, cells = header.pop(at), []
            for line in self.lines:
                line.cells[:] = [cell for cell in line.cells if cell]
                cells.append(line.cells.pop(at) if line.cells else "")
            if _DEVIATION.fullmatch(name):
                self.spread = _Line(f"the column {name!r}", name, cells)
        return header

    def labels(self) -> list[str]:
        """The variables in the order of the rows, or nothing if the file names none."""
        rows, header = [line.name for line in self.lines], self._named_header()
        if not any(rows):
            return header
        # A triangle without its diagonal may leave out its empty row.
        if header and header[0] not in rows and header[1:] == rows[: len(header) - 1]:
            return [header[0], *rows]
        if header and header[-1] not in rows and header[:-1] == rows[-(len(header) - 1) :]:
            return [*rows, header[-1]]
        return rows

    def _named_header(self) -> list[str]:
        return self.header if any(map(self._known, self.header)) else []

    def _values(self, line: _Line) -> list[float]:
        try:
            return [self.numbers.value(cell) for cell in line.cells if not _BLANK.fullmatch(cell)]
        except BadCell as error:
            raise DataError(f"{line.place}: {str(error).partition('; if it')[0]}") from None

    def deviations(self, size: int) -> Array | None:
        if self.spread is None:
            return None
        values = np.array(self._values(self.spread))
        if len(values) != size or not (values > 0).all():
            raise DataError(f"{self.spread.place} must hold {size} positive standard deviations")
        return values

    def matrix(self, variables: list[str]) -> Array:
        """The matrix, with NaN where the file leaves a triangle out."""
        rows = [(line.place, values) for line in self.lines if (values := self._values(line))]
        shape = _shape(rows, len(variables))
        matrix = np.where(np.eye(len(variables)), 1.0, np.nan)
        matrix[shape] = [value for _, values in rows for value in values]
        header = self._named_header()
        if shape.all() and header:
            matrix = matrix[:, locate(variables, header)]
        elif header and not any(header == variables[i : i + len(header)] for i in (0, 1)):
            raise DataError("the rows and the columns of a triangle must be in the same order")
        for empty in (np.triu_indices_from(matrix, 1), np.tril_indices_from(matrix, -1)):
            # Some programs fill the unused triangle with zeros.
            if not matrix[empty].any() and shape.all():
                matrix[empty] = np.nan
        return matrix


def _shape(rows: list[tuple[str, list[float]]], size: int) -> np.ndarray:
    """Which entries are given, going by the number of values in each row."""
    full = np.ones((size, size), bool)
    shapes = full, np.tril(full), np.triu(full), np.tril(full, -1), np.triu(full, 1)
    counts = [len(values) for _, values in rows]
    patterns = [[int(count) for count in shape.sum(axis=1) if count] for shape in shapes]
    if counts in patterns:
        return shapes[patterns.index(counts)]
    for pattern in patterns:
        # One row out of line is a slip in that row. More than one is a wrong number of variables.
        off = [i for i, pair in enumerate(zip(counts, pattern, strict=False)) if pair[0] != pair[1]]
        if len(pattern) == len(counts) and len(off) == 1:
            raise DataError(f"{rows[off[0]][0]} has {counts[off[0]]} values, not {pattern[off[0]]}")
    raise DataError(
        f"{len(rows)} rows of numbers make neither a matrix of {size} variables nor a triangle"
    )


def _bare(cell: str) -> str:
    """A cell without its significance stars."""
    text = tidy(cell)
    return text.rstrip("*†") if is_number(text.rstrip("*†")) else text


def _unnumbered(cell: str) -> str:
    return _NUMBERING.sub("", cell)


def _is_word(cell: str) -> bool:
    return not is_number(cell) and not _BLANK.fullmatch(cell)


def _counts_up(cells: list[str]) -> bool:
    """Whether the numbers are 1, 2, 3 and so on, as in the header of a printed table."""
    numbers = [cell.strip("().") for cell in cells if is_number(cell.strip("()"))]
    return len(numbers) > 1 and numbers == [str(i + 1) for i in range(len(numbers))]

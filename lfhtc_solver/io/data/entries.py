"""Putting the values of a printed matrix in their places, whichever part of it the table gives."""

from __future__ import annotations

from collections import Counter
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...estimation.columns import locate
from ...estimation.sample import Array
from ...support.errors import DataError
from .matrix_layout import MatrixLayout, PrintedLine
from .numbers import BadCell, Numbers
from .printed import is_bracketed, is_placeholder, is_word, parts

# For each variable its line, and the columns of the values in that line.
_Fit = list[tuple[PrintedLine, list[int]]]


def read_entries(layout: MatrixLayout, variables: list[str], numbers: Numbers) -> Array:
    """Return the square matrix of the figures as printed, with NaN where the table has none."""
    size = len(variables)
    matrix = np.full((size, size), np.nan)
    lines = [_filled(line, numbers) for line in layout.lines]
    for row, (line, columns) in enumerate(_fit(lines, size)):
        _require_dashes_outside(line, columns)
        cells = [cell for cell in line.cells if not is_placeholder(cell)]
        for column, cell in zip(columns, cells, strict=True):
            if is_bracketed(cell) and column != row:
                raise DataError(f"{line.place}: {cell!r} is in brackets, but off the diagonal")
            figure, _ = parts(cell)
            matrix[row, column] = printed_number(figure, line, numbers)
        if layout.header and len(columns) > len(layout.header):
            raise DataError(f"{line.place} has more values than the header has columns")
    both_triangles = not np.isnan(matrix[~np.eye(size, dtype=bool)]).any()
    if header := layout.named_header():
        matrix = _in_order_of_rows(matrix, variables, header)
    if both_triangles:
        _drop_triangle_of_zeros(matrix)
    return matrix


def printed_number(text: str, line: PrintedLine, numbers: Numbers) -> float:
    """Read one number of a line, or raise an error that names the line."""
    try:
        return numbers.value(text)
    except BadCell as error:
        # The advice to name a code for missing values does not apply to a matrix.
        cause, _, _ = str(error).partition("; if it")
        raise DataError(f"{line.place}: {cause}") from None


def _filled(line: PrintedLine, numbers: Numbers) -> PrintedLine:
    """Drop the empty cells of a line. A word among its values fails as a number."""
    for cell in filter(is_word, line.cells):
        printed_number(cell, line, numbers)
    return line._replace(cells=list(filter(None, line.cells)))


def _fit(lines: list[PrintedLine], size: int) -> _Fit:
    """Find the shape that agrees with the number of values in each line."""
    # A triangle without its diagonal may leave out its empty row.
    left_out = [PrintedLine("", "", [])] if len(lines) == size - 1 else []
    square = lines, [range(size)] * size
    lower = left_out + lines, [range(row + 1) for row in range(size)]
    upper = lines + left_out, [range(row, size) for row in range(size)]
    slips = []
    for with_diagonal, (rows, spans) in product((True, False), (square, lower, upper)):
        if len(rows) != size:
            continue
        fit = [(line, _columns(line, at, spans[at], with_diagonal)) for at, line in enumerate(rows)]
        misfits = [(line, columns) for line, columns in fit if len(columns) != _count(line)]
        if not misfits:
            return fit
        # One row out of line is a slip in that row. More are a wrong number of variables.
        line, columns = misfits[0]
        if len(misfits) == 1 and line.place:
            slips.append(f"{line.place} has {_count(line)} values, not {len(columns)}")
    if slips:
        raise DataError(slips[0])
    raise DataError(
        f"{len(lines)} rows of numbers make neither a matrix of {size} variables nor a triangle"
    )


def _count(line: PrintedLine) -> int:
    """Count the values in a line whose empty cells are gone."""
    return sum(not is_placeholder(cell) for cell in line.cells)


def _columns(line: PrintedLine, row: int, span: range, with_diagonal: bool) -> list[int]:
    """List the columns of `span` in which the line should have a value."""
    # Even where the diagonal has values, some rows may have a dash there.
    count = _count(line)
    dashed = count == len(span) - 1 and count < len(line.cells)
    if with_diagonal and not dashed:
        return list(span)
    return [column for column in span if column != row]


def _require_dashes_outside(line: PrintedLine, columns: list[int]) -> None:
    """Raise for a dash before a value unless an entry is left out there. It may be a lost sign."""
    values = [at for at, cell in enumerate(line.cells) if not is_placeholder(cell)]
    previous_at = previous_column = -1
    for at, column in zip(values, columns, strict=True):
        if at - previous_at > column - previous_column:
            raise DataError(
                f"{line.place} has {line.cells[at - 1]!r} before {line.cells[at]!r}: if it is a "
                "minus sign, remove the blank after it"
            )
        previous_at, previous_column = at, column


def _in_order_of_rows(matrix: Array, variables: list[str], header: list[str]) -> Array:
    """Sort the columns of a full matrix like its rows. Those of a triangle must be so already."""
    if header == variables:
        return matrix
    if not np.isnan(matrix).any():
        if repeated := [name for name, count in Counter(variables).items() if count > 1]:
            raise DataError(f"the matrix has more than one row named {repeated[0]!r}")
        return matrix[:, locate(variables, header)]
    # An upper triangle without its diagonal has no column for the first variable.
    if header not in (variables[: len(header)], variables[1 : len(header) + 1]):
        raise DataError("the rows and the columns of a triangle must be in the same order")
    return matrix


def _drop_triangle_of_zeros(matrix: Array) -> None:
    """Blank the triangle that some programs fill with zeros since they do not use it."""
    for triangle in triangles(matrix):
        if not matrix[triangle].any():
            matrix[triangle] = np.nan
            return


def triangles(matrix: Array) -> list[tuple[NDArray[np.intp], ...]]:
    """List the indices of the entries above the diagonal, and of those below it."""
    return [np.triu_indices_from(matrix, 1), np.tril_indices_from(matrix, -1)]

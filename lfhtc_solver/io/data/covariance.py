"""Covariance and correlation matrices as papers and programs print them.

A matrix may be full or a triangle, with or without its diagonal, a header and row names. Every
cell is used, reported as passed over, or the cause of an error.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from ...estimation.columns import case_notes, locate
from ...estimation.sample import Array, MatrixSample
from ...support.errors import DataError
from . import printed
from .diagonal import (
    DEVIATIONS,
    LONE_VARIANCES,
    ONES,
    RELIABILITIES,
    VARIANCES,
    Clues,
    judge_diagonal,
)
from .grid import Grid
from .matrix_layout import MatrixLayout, PrintedLine
from .numbers import BadCell, Numbers
from .options import DataOptions
from .printed import is_bracketed, is_placeholder, parts, statistic

# Two printed figures that are derived from one another agree this closely.
_ROUNDING = 0.015


def read_matrix(
    grid: Grid,
    names: Sequence[str],
    n: int | None,
    model_order: Sequence[str],
    options: DataOptions,
) -> MatrixSample:
    """The sample of `names`. A matrix without names follows the options, or else `model_order`."""
    layout = MatrixLayout(grid, names)
    labels = layout.labels()
    if labels and options.names is not None:
        raise DataError("the matrix names its own variables, so --names is not needed")
    variables = labels or list(model_order if options.names is None else options.names)
    positions = locate(names, variables, "variable")
    reading = _Reading(layout, variables, Numbers(options.decimal, grid.usual_mark))
    matrix, means = reading.covariance(), reading.margin(printed.MEAN, positions)
    reading.require_symmetry(matrix, positions)
    sample = MatrixSample(names, matrix[np.ix_(positions, positions)], n, means)
    sample.notes += (*case_notes(names, variables), *reading.notes, *reading.passed_over())
    sample.warnings = tuple(dict.fromkeys(reading.warnings))
    if not labels and options.names is None:
        sample.warnings += (
            f"the matrix has no names, so its rows were taken to be {', '.join(variables)}: "
            "give --names if that is wrong",
        )
    return sample


class _Reading:
    """The numbers of a table whose parts are known."""

    def __init__(self, layout: MatrixLayout, variables: list[str], numbers: Numbers) -> None:
        self.layout, self.variables, self.numbers = layout, variables, numbers
        self.cells = [cell for line in layout.lines for cell in line.cells if cell]
        beside = [cell for line in layout.margins for cell in line.cells if self._is_used(line)]
        try:
            numbers.settle(part for cell in self.cells + beside for part in parts(cell))
        except BadCell as error:
            raise DataError(str(error)) from None
        self.notes = list(numbers.notes())
        self.warnings = [
            f"{line.place} was passed over, as its heading names no variable or known statistic"
            for line in layout.margins
            if not statistic(line.name)
        ]

    @staticmethod
    def _is_used(line: PrintedLine) -> bool:
        return statistic(line.name) not in ("", printed.OTHER)

    def passed_over(self) -> Iterator[str]:
        layout = self.layout
        if others := [
            line.name for line in layout.margins if statistic(line.name) == printed.OTHER
        ]:
            yield f"the table's {', '.join(others)} {'were' if others[1:] else 'was'} not used"
        if any(parts(cell)[1] for cell in self.cells):
            yield "the figures beside the entries, such as intervals or p-values, were not used"
        for numbers, what in (
            (layout.asides, "intervals or p-values"),
            ([number for number, _ in layout.captions], "titles or notes"),
        ):
            if numbers:
                places = ", ".join(map(layout.grid.place, numbers[:5])) + " and more" * (
                    len(numbers) > 5
                )
                yield f"passed over as {what}: {places}"

    def _value(self, text: str, place: str) -> float:
        try:
            return self.numbers.value(text)
        except BadCell as error:
            raise DataError(f"{place}: {str(error).partition('; if it')[0]}") from None

    def margin(self, kind: str, positions: Sequence[int]) -> Array | None:
        """The means, deviations or variances of some variables, if the table has them all."""
        both = printed.MEAN_AND_DEVIATION if kind != printed.VARIANCE else kind
        lines = [line for line in self.layout.margins if statistic(line.name) in (kind, both)]
        if not lines:
            return None
        if len(lines) > 1:
            raise DataError(
                f"{lines[0].place} and {lines[1].place} give the same statistic: keep one"
            )
        (line,), second = lines, kind == printed.DEVIATION and statistic(lines[0].name) == both
        cells = self._margin_cells(line)
        if len(cells) != len(self.variables):
            if kind == printed.MEAN:
                self.notes.append(f"{line.place} was not used: it lacks a mean for some variable")
                return None
            raise DataError(
                f"{line.place} must hold {len(self.variables)} positive standard deviations"
            )
        texts = [parts(cells[at])[second] for at in positions]
        if statistic(line.name) != printed.MEAN_AND_DEVIATION and any(parts(c)[1] for c in cells):
            self.warnings.append(
                f"{line.place} has figures beside its own, which were not used: if they are "
                "standard deviations, write the heading as 'M (SD)'"
            )
        values = np.array(
            [self._value(t, line.place) if printed.is_value(t) else np.nan for t in texts]
        )
        if kind == printed.MEAN and np.isnan(values).any():
            self.notes.append(f"{line.place} was not used: it lacks a mean for some variable")
            return None
        return values

    def _margin_cells(self, line: PrintedLine) -> list[str]:
        cells = line.cells
        if len(cells) != len(self.variables):
            cells = list(filter(None, cells))
        if statistic(line.name) == printed.MEAN_AND_DEVIATION and len(cells) == 2 * len(
            self.variables
        ):
            return [
                f"{mean} {spread}" for mean, spread in zip(cells[::2], cells[1::2], strict=True)
            ]
        return cells

    def _deviations(self) -> Array | None:
        """NaN stands for one that is left out, which will do for a variable outside the model."""
        everyone = range(len(self.variables))
        deviations, kind = self.margin(printed.DEVIATION, everyone), "standard deviation"
        if (
            deviations is None
            and (variances := self.margin(printed.VARIANCE, everyone)) is not None
        ):
            deviations, kind = np.sign(variances) * np.sqrt(abs(variances)), "variance"
        for at in locate(self.layout.names, self.variables) if deviations is not None else ():
            if deviations is not None and not deviations[at] > 0:
                raise DataError(f"the table has no positive {kind} for {self.variables[at]!r}")
        return deviations

    def covariance(self) -> Array:
        """The matrix in the units of the data, with NaN where the file leaves a triangle out."""
        matrix, deviations = self._entries(), self._deviations()
        texts = [" ".join(cells) for _, cells in self.layout.captions]
        caption = "\n".join([*(f"{line.name}." for line in self.layout.margins), *texts])
        bracketed = any(map(is_bracketed, self.cells))
        starred = any("*" in cell for cell in self.cells)
        rounded = not any(re.search(r"[.,]\d{4}", cell) for cell in self.cells)
        if not np.allclose(np.diag(matrix), 1) and _drop_correlation_triangle(matrix):
            self.notes.append("one triangle holds correlations, and the covariances were used")
            return matrix
        content, warning = judge_diagonal(
            matrix, Clues(caption, deviations, bracketed, starred, rounded)
        )
        self.warnings += [warning] * bool(warning)
        if content == VARIANCES:
            return matrix
        if content in (DEVIATIONS, LONE_VARIANCES) and deviations is None:
            if not (np.diag(matrix) > 0).all():
                raise DataError(f"the diagonal holds {content}, so it must be positive throughout")
            deviations = np.diag(matrix) ** (1 if content == DEVIATIONS else 0.5)
        if content != ONES:
            unused = ", which were not used" * (content == RELIABILITIES)
            self.notes.append(f"the diagonal holds {content}{unused}")
        np.fill_diagonal(matrix, 1)
        for i, j in np.argwhere(abs(matrix) > 1)[:1]:
            raise DataError(
                f"the matrix is not positive definite: {matrix[i, j]:g}, for {self.variables[i]!r} "
                f"and {self.variables[j]!r}, is no correlation"
            )
        if deviations is None:
            return matrix
        self.notes.append("the correlations were scaled by the standard deviations in the file")
        return matrix * np.outer(deviations, deviations)

    def require_symmetry(self, matrix: Array, positions: Sequence[int]) -> None:
        """Triangles that differ throughout are two matrices. A single slip is named later."""
        part = matrix[np.ix_(positions, positions)]
        if (abs(part - part.T) > 1e-6 * abs(part)).sum() > max(2, len(part) * (len(part) - 1) / 2):
            raise DataError(
                "the matrix is not symmetric: if its triangles are two groups or two kinds of "
                "figure, keep one of them"
            )

    def _entries(self) -> Array:
        size, header = len(self.variables), self.layout.named_header()
        matrix = np.full((size, size), np.nan)
        lines = [self._filled(line) for line in self.layout.lines]
        for row, (line, columns) in enumerate(_fit(lines, size)):
            cells = [cell for cell in line.cells if not is_placeholder(cell)]
            _require_dashes_outside(line, columns)
            for column, cell in zip(columns, cells, strict=True):
                if is_bracketed(cell) and column != row:
                    raise DataError(f"{line.place}: {cell!r} is in brackets, but off the diagonal")
                matrix[row, column] = self._value(parts(cell)[0], line.place)
            if len(columns) > len(self.layout.header) > 0:
                raise DataError(f"{line.place} has more values than the header has columns")
        full = not np.isnan(matrix[~np.eye(size, dtype=bool)]).any()
        if header and not np.isnan(matrix).any():
            matrix = matrix[:, locate(self.variables, header)]
        elif header and not any(header == self.variables[i : i + len(header)] for i in (0, 1)):
            raise DataError("the rows and the columns of a triangle must be in the same order")
        for empty in (np.triu_indices_from(matrix, 1), np.tril_indices_from(matrix, -1)):
            # Some programs fill the unused triangle with zeros.
            if full and not matrix[empty].any():
                matrix[empty] = np.nan
                break
        return matrix

    def _filled(self, line: PrintedLine) -> PrintedLine:
        for cell in filter(printed.is_word, line.cells):
            self._value(cell, line.place)
        return line._replace(cells=list(filter(None, line.cells)))


def _fit(lines: list[PrintedLine], size: int) -> list[tuple[PrintedLine, list[int]]]:
    """For each variable its line and the columns of its values, going by how many those are."""
    nothing = [PrintedLine("", "", [])] * (len(lines) == size - 1)
    shapes = (
        (lines, [range(size)] * size),
        (nothing + lines, [range(row + 1) for row in range(size)]),
        (lines + nothing, [range(row, size) for row in range(size)]),
    )
    slips = []
    for diagonal, (rows, spans) in product((True, False), shapes):
        if len(rows) != size:
            continue
        fitted = [(line, _columns(line, i, spans[i], diagonal)) for i, line in enumerate(rows)]
        off = [(line, len(columns)) for line, columns in fitted if len(columns) != _count(line)]
        if not off:
            return fitted
        # One row out of line is a slip in that row. More are a wrong number of variables.
        if len(off) == 1 and (line := off[0][0]).place:
            slips.append(f"{line.place} has {_count(line)} values, not {off[0][1]}")
    shapeless = f"make neither a matrix of {size} variables nor a triangle"
    raise DataError(slips[0] if slips else f"{len(lines)} rows of numbers {shapeless}")


def _count(line: PrintedLine) -> int:
    return sum(not is_placeholder(cell) for cell in line.cells)


def _columns(line: PrintedLine, row: int, span: range, diagonal: bool) -> list[int]:
    """Even where the diagonal has values, some rows may have a dash there."""
    dashed = _count(line) == len(span) - 1 < len(line.cells)
    return [column for column in span if column != row or (diagonal and not dashed)]


def _require_dashes_outside(line: PrintedLine, columns: list[int]) -> None:
    """A dash before a value stands for an entry that is left out, or else it is a lost sign."""
    values = [at for at, cell in enumerate(line.cells) if not is_placeholder(cell)]
    for at, before, column, previous in zip(
        values, [-1, *values], columns, [-1, *columns], strict=False
    ):
        if at - before > column - previous:
            raise DataError(
                f"{line.place} has {line.cells[at - 1]!r} before {line.cells[at]!r}: if it is a "
                "minus sign, remove the blank after it"
            )


def _drop_correlation_triangle(matrix: Array) -> bool:
    """If one triangle holds the correlations of the other's covariances, blank it."""
    variances = np.diag(matrix)
    if np.isnan(matrix).any() or (variances <= 0).any() or np.allclose(matrix, matrix.T):
        return False
    implied = matrix.T / np.sqrt(np.outer(variances, variances))
    for triangle in np.triu_indices_from(matrix, 1), np.tril_indices_from(matrix, -1):
        if np.allclose(matrix[triangle], implied[triangle], rtol=0, atol=_ROUNDING):
            matrix[triangle] = np.nan
            return True
    return False

"""Covariance and correlation matrices as papers and programs print them.

A matrix may be full or a triangle, with or without its diagonal, a header and row names. Every
cell is used, reported as passed over, or the cause of an error.

The steps are to find the table in the file (printed_table.py), part the matrix from the statistics
beside it (matrix_layout.py), place its values (entries.py) and judge its diagonal (diagonal.py).
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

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
from .entries import printed_number, read_entries, triangles
from .grid import Grid
from .matrix_layout import MatrixLayout, PrintedLine
from .numbers import BadCell, Numbers
from .options import DataOptions
from .printed import has_second_figure, is_bracketed, parts, statistic
from .printed_table import PrintedTable

# Two printed figures that are derived from one another agree this closely.
_ROUNDING = 0.015
_FOUR_DECIMALS = re.compile(r"[.,]\d{4}")
_PLACES_SHOWN = 5


def read_matrix(
    grid: Grid,
    names: Sequence[str],
    n: int | None,
    model_order: Sequence[str],
    options: DataOptions,
) -> MatrixSample:
    """Read the sample of `names` from a printed table.

    The rows of a matrix without names follow `options.names`, or else `model_order`.
    """
    layout = MatrixLayout(PrintedTable(grid, names))
    labels = layout.labels()
    if labels and options.names is not None:
        raise DataError("the matrix names its own variables, so --names is not needed")
    variables = labels or list(model_order if options.names is None else options.names)
    positions = locate(names, variables, "variable")
    reading = _Reading(layout, variables, Numbers(options.decimal, grid.usual_mark))
    matrix = reading.covariance()[np.ix_(positions, positions)]
    means = reading.means(positions)
    _refuse_two_matrices(matrix)
    sample = MatrixSample(names, matrix, n, means)
    sample.notes += (*case_notes(names, variables), *reading.notes, *reading.passed_over())
    sample.warnings = tuple(dict.fromkeys(reading.warnings))
    if not labels and options.names is None:
        sample.warnings += (assumed_order(variables),)
    return sample


def assumed_order(variables: Sequence[str]) -> str:
    """Word the warning for a file whose matrix has no names."""
    return (
        f"the matrix has no names, so its rows were taken to be {', '.join(variables)}: "
        "give --names if that is wrong"
    )


class _Reading:
    """The numbers of a table whose parts are known, and what to say about them."""

    def __init__(self, layout: MatrixLayout, variables: list[str], numbers: Numbers) -> None:
        self.layout = layout
        self.variables = variables
        self.numbers = numbers
        self.cells = [cell for line in layout.lines for cell in line.cells if cell]
        used = [line for line in layout.margins if printed.is_used_statistic(line.name)]
        beside = [cell for line in used for cell in line.cells]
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

    def covariance(self) -> Array:
        """Return the matrix in the units of the data, with NaN for a triangle that is left out."""
        matrix = read_entries(self.layout, self.variables, self.numbers)
        deviations = self._deviations()
        if not np.allclose(np.diag(matrix), 1) and _drop_correlation_triangle(matrix):
            self.notes.append("one triangle holds correlations, and the covariances were used")
            return matrix
        content, warning = judge_diagonal(matrix, self._clues(deviations))
        if warning:
            self.warnings.append(warning)
        if content == VARIANCES:
            return matrix
        if content in (DEVIATIONS, LONE_VARIANCES) and deviations is None:
            deviations = _deviations_on_diagonal(matrix, content)
        if content == RELIABILITIES:
            self.notes.append(f"the diagonal holds {content}, which were not used")
        elif content != ONES:
            self.notes.append(f"the diagonal holds {content}")
        np.fill_diagonal(matrix, 1)
        self._require_correlations(matrix)
        if deviations is None:
            return matrix
        self.notes.append("the correlations were scaled by the standard deviations in the file")
        return matrix * np.outer(deviations, deviations)

    def means(self, positions: Sequence[int]) -> Array | None:
        """Return the means of the variables at `positions`, if the table has them all."""
        line = self._margin(printed.MEAN, printed.MEAN_AND_DEVIATION)
        if line is None:
            return None
        if len(line.cells) == len(self.variables):
            figures = [parts(line.cells[at]) for at in positions]
            means = self._values(line, [mean for mean, _ in figures])
            if not np.isnan(means).any():
                return means
        self.notes.append(f"{line.place} was not used: it lacks a mean for some variable")
        return None

    def passed_over(self) -> Iterator[str]:
        """Name the parts of the file that were not used."""
        table = self.layout.table
        others = [
            line.name for line in self.layout.margins if statistic(line.name) == printed.OTHER
        ]
        if others:
            yield f"the table's {', '.join(others)} {'were' if len(others) > 1 else 'was'} not used"
        if any(map(has_second_figure, self.cells)):
            yield "the figures beside the entries, such as intervals or p-values, were not used"
        if table.asides:
            yield f"passed over as intervals or p-values: {_places(table.grid, table.asides)}"
        if captions := [number for number, _ in table.captions]:
            yield f"passed over as titles or notes: {_places(table.grid, captions)}"

    def _clues(self, deviations: Array | None) -> Clues:
        headings = [f"{line.name}." for line in self.layout.margins]
        texts = [" ".join(cells) for _, cells in self.layout.table.captions]
        return Clues(
            caption="\n".join(headings + texts),
            deviations=deviations,
            bracketed=any(map(is_bracketed, self.cells)),
            starred=any("*" in cell for cell in self.cells),
            rounded=not any(map(_FOUR_DECIMALS.search, self.cells)),
        )

    def _require_correlations(self, matrix: Array) -> None:
        too_large = np.argwhere(abs(matrix) > 1)
        if len(too_large):
            i, j = too_large[0]
            raise DataError(
                f"the matrix is not positive definite: {matrix[i, j]:g}, for {self.variables[i]!r} "
                f"and {self.variables[j]!r}, is no correlation"
            )

    def _deviations(self) -> Array | None:
        """Return the standard deviations that stand beside the matrix, perhaps as variances.

        NaN stands for one that is left out, which will do for a variable outside the model.
        """
        if line := self._margin(printed.DEVIATION, printed.MEAN_AND_DEVIATION):
            kind = "standard deviation"
            deviations = self._spreads(line)
        elif line := self._margin(printed.VARIANCE):
            kind = "variance"
            variances = self._spreads(line)
            deviations = np.sign(variances) * np.sqrt(abs(variances))
        else:
            return None
        for at in locate(self.layout.table.names, self.variables):
            if not deviations[at] > 0:
                raise DataError(f"the table has no positive {kind} for {self.variables[at]!r}")
        return deviations

    def _spreads(self, line: PrintedLine) -> Array:
        """Read the standard deviations or the variances in a margin."""
        if len(line.cells) != len(self.variables):
            raise DataError(
                f"{line.place} must hold {len(self.variables)} positive standard deviations"
            )
        figures = list(map(parts, line.cells))
        if statistic(line.name) == printed.MEAN_AND_DEVIATION:
            return self._values(line, [beside for _, beside in figures])
        return self._values(line, [first for first, _ in figures])

    def _margin(self, *kinds: str) -> PrintedLine | None:
        """Find the one margin of these kinds, and give it one cell for each variable if it can."""
        lines = [line for line in self.layout.margins if statistic(line.name) in kinds]
        if not lines:
            return None
        if len(lines) > 1:
            raise DataError(
                f"{lines[0].place} and {lines[1].place} give the same statistic: keep one"
            )
        (line,) = lines
        size = len(self.variables)
        cells = line.cells if len(line.cells) == size else list(filter(None, line.cells))
        if statistic(line.name) == printed.MEAN_AND_DEVIATION and len(cells) == 2 * size:
            pairs = zip(cells[::2], cells[1::2], strict=True)
            cells = [f"{mean} {deviation}" for mean, deviation in pairs]
        return line._replace(cells=cells)

    def _values(self, line: PrintedLine, texts: list[str]) -> Array:
        """Read some figures of a margin, with NaN for any that is no number."""
        holds_pairs = statistic(line.name) == printed.MEAN_AND_DEVIATION
        if not holds_pairs and any(map(has_second_figure, line.cells)):
            self.warnings.append(
                f"{line.place} has figures beside its own, which were not used: if they are "
                "standard deviations, write the heading as 'M (SD)'"
            )
        return np.array(
            [
                printed_number(text, line, self.numbers) if printed.is_value(text) else np.nan
                for text in texts
            ]
        )


def _places(grid: Grid, numbers: list[int]) -> str:
    shown = ", ".join(map(grid.place, numbers[:_PLACES_SHOWN]))
    return f"{shown} and more" if len(numbers) > _PLACES_SHOWN else shown


def _deviations_on_diagonal(matrix: Array, content: str) -> Array:
    """Take the standard deviations from a diagonal that holds them or their squares."""
    diagonal = np.diag(matrix).copy()
    if not (diagonal > 0).all():
        raise DataError(f"the diagonal holds {content}, so it must be positive throughout")
    return diagonal if content == DEVIATIONS else np.sqrt(diagonal)


def _refuse_two_matrices(matrix: Array) -> None:
    """Raise if the triangles differ throughout. A single slip is named by `MatrixSample`."""
    size = len(matrix)
    unlike_their_mirror = (abs(matrix - matrix.T) > 1e-6 * abs(matrix)).sum()
    if unlike_their_mirror > max(2, size * (size - 1) / 2):
        raise DataError(
            "the matrix is not symmetric: if its triangles are two groups or two kinds of "
            "figure, keep one of them"
        )


def _drop_correlation_triangle(matrix: Array) -> bool:
    """Blank a triangle that holds the correlations of the other's covariances. Tell if one did."""
    variances = np.diag(matrix)
    if np.isnan(matrix).any() or (variances <= 0).any() or np.allclose(matrix, matrix.T):
        return False
    implied = matrix.T / np.sqrt(np.outer(variances, variances))
    for triangle in triangles(matrix):
        if np.allclose(matrix[triangle], implied[triangle], rtol=0, atol=_ROUNDING):
            matrix[triangle] = np.nan
            return True
    return False

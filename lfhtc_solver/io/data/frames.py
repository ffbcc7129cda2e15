"""Samples from data frames and arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...estimation.columns import case_notes, locate
from ...estimation.sample import Array, MatrixSample
from ...support.errors import DataError
from .cases import CaseBlock, Cases, group_label
from .coding import Coding
from .grid import HEAD_ROWS
from .misplaced import refuse_matrix
from .request import GROUP_NAMES, NOTES, VALUE_LABELS
from .summaries import STATISTIC

_BLOCK_ROWS = 1 << 16
# A matrix may have rows of means, deviations and counts too.
_STATISTICS = 3
# NumPy's letters for the kinds of type: Booleans, integers and reals; times and complex numbers.
_NUMERIC_KINDS = "biuf"
_REFUSED_KINDS = "mMc"


class FrameCases(Cases):
    """The rows of a DataFrame, or of a mapping from names to columns."""

    def __init__(self, data: Any, coding: Coding) -> None:
        super().__init__(coding)
        self.frame = _frame(data)
        self.find_columns(list(self.frame.columns))
        self.group_names = self.frame.attrs.get(GROUP_NAMES, {})
        self.notes += self.frame.attrs.get(NOTES, ())
        labelled = self.frame.attrs.get(VALUE_LABELS, {})
        for column, at in enumerate(self.positions):
            labels = labelled.get(self.frame.columns[at])
            # The cells of a categorical column are the labels themselves.
            if labels and self.frame.iloc[:, at].dtype.name != "category":
                coding.take_labels(column, labels)
        self._refuse_matrix()
        self._refuse_summary()

    def _refuse_summary(self) -> None:
        labels = self.frame.index
        if len(labels) == 0:
            return
        last = str(labels[-1])
        if STATISTIC.fullmatch(last) and labels.is_unique:
            raise DataError(
                f"the last row is called {last!r}, and looks like a summary of the rows above it: "
                "remove it, or rename it if it is a case"
            )

    def _refuse_matrix(self) -> None:
        frame = self.frame
        if len(frame) > len(frame.columns) + _STATISTICS:
            return
        # A computed matrix is symmetric only up to rounding.
        rows = [
            [f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row]
            for row in frame.iloc[:HEAD_ROWS].itertuples()
        ]
        refuse_matrix(["", *map(str, frame.columns)], rows)

    def blocks(self) -> Iterator[CaseBlock]:
        for start in range(0, len(self.frame), _BLOCK_ROWS):
            part = self.frame.iloc[start : start + _BLOCK_ROWS]
            columns = [
                self._numbers(index, part.iloc[:, at]) for index, at in enumerate(self.positions)
            ]
            yield CaseBlock(self.coding.decoded(np.column_stack(columns)), self._groups(part))

    def _groups(self, part: Any) -> list[str]:
        """List the group of each row, with "" for a missing one."""
        if self.group_position is None:
            return []
        column = part.iloc[:, self.group_position]
        cells = zip(column, column.isna(), strict=True)
        return ["" if absent else group_label(cell) for cell, absent in cells]

    def _numbers(self, index: int, column: Any) -> Array:
        """Return the values of a column, which belongs to the variable at `index`."""
        name = column.name
        if column.dtype.kind in _REFUSED_KINDS:
            raise DataError(f"the column {name!r} is not numeric: its type is {column.dtype}")
        if column.dtype.kind in _NUMERIC_KINDS:
            values: Array = column.to_numpy(dtype=float, na_value=np.nan)
        else:
            values = self._parsed(index, column.astype(object))
        infinite = np.flatnonzero(np.isinf(values))
        if infinite.size:
            raise DataError(f"the column {name!r} is infinite in row {column.index[infinite[0]]}")
        return values

    def _parsed(self, index: int, column: Any) -> Array:
        """Return the values of a column of objects, which may be numbers as text, or words."""
        import pandas as pd

        numbers = pd.to_numeric(column, errors="coerce")
        values: Array = numbers.to_numpy(dtype=float, na_value=np.nan, copy=True)
        cells = column.to_numpy()
        for position in np.flatnonzero(np.isnan(values) & column.notna().to_numpy()):
            if (value := self.coding.word(index, str(cells[position]))) is None:
                raise DataError(
                    f"the column {column.name!r} is not numeric: row {column.index[position]} has "
                    f"{cells[position]!r}; if it marks a missing value, name it with --missing"
                )
            values[position] = value
        return values


def matrix_sample(
    names: Sequence[str], matrix: Any, n: int | None, order: Sequence[str]
) -> MatrixSample:
    """Read the matrix in a DataFrame, or in an array whose rows follow `order`."""
    rows = columns = list(order)
    notes: Sequence[str] = ()
    if isinstance(matrix, Mapping) or hasattr(matrix, "columns"):
        matrix = _frame(matrix)
        columns = list(matrix.columns)
        rows = _row_names(matrix)
        notes = matrix.attrs.get(NOTES, ())
    try:
        values = np.asarray(matrix, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"the covariance matrix is not a table of numbers: {error}") from None
    if values.shape != (len(rows), len(columns)):
        raise DataError(
            f"the covariance matrix has the shape {values.shape}, but there are {len(rows)} "
            "variables: give a DataFrame with their names, or names="
        )
    chosen = np.ix_(locate(names, rows, "matrix row"), locate(names, columns, "matrix column"))
    sample = MatrixSample(names, values[chosen], n)
    sample.notes += (*notes, *case_notes(names, columns))
    return sample


def _row_names(frame: Any) -> list[Any]:
    """List the names of a matrix's rows. Rows that are only numbered follow the columns."""
    rows, columns = list(frame.index), list(frame.columns)
    numbered = rows == list(range(len(columns)))
    return columns if numbered and set(rows) != set(columns) else rows


def _frame(data: Any) -> Any:
    """Return a DataFrame as it is, and make one of a mapping from names to columns."""
    import pandas as pd

    if isinstance(data, pd.DataFrame):
        return data
    if not isinstance(data, Mapping):
        raise DataError(
            f"the data must be a pandas DataFrame or a dict of columns, not {type(data).__name__}"
        )
    try:
        return pd.DataFrame(dict(data))
    except ValueError as error:
        raise DataError(f"the columns do not form a table: {error}") from None

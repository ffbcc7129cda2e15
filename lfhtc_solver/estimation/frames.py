"""Samples from data frames and arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..support.errors import DataError
from .columns import case_notes, locate
from .sample import Array, MatrixSample, RawSample

_BLOCK_ROWS = 1 << 16


def frame_sample(names: Sequence[str], data: Any) -> RawSample:
    """The sample in a DataFrame, or in a mapping from names to columns."""
    frame = _frame(data)
    labels = list(frame.columns)
    columns = [frame.iloc[:, position] for position in locate(names, labels)]
    blocks = (
        np.column_stack([_numbers(column.iloc[start : start + _BLOCK_ROWS]) for column in columns])
        for start in range(0, len(frame), _BLOCK_ROWS)
    )
    sample = RawSample(names, blocks)
    sample.notes = case_notes(names, labels)
    return sample


def matrix_sample(
    names: Sequence[str], matrix: Any, n: int | None, order: Sequence[str]
) -> MatrixSample:
    """The sample of a DataFrame that holds a matrix, or of an array whose rows follow `order`."""
    rows = columns = list(order)
    if isinstance(matrix, Mapping) or hasattr(matrix, "columns"):
        matrix = _frame(matrix)
        columns = list(matrix.columns)
        unlabelled = list(matrix.index) == list(range(len(columns)))
        rows = columns if unlabelled and set(matrix.index) != set(columns) else list(matrix.index)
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
    sample.notes += case_notes(names, columns)
    return sample


def _frame(data: Any) -> Any:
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


def _numbers(column: Any) -> Array:
    if column.dtype.kind in "mMc":
        raise DataError(f"the column {column.name!r} is not numeric: its type is {column.dtype}")
    if column.dtype.kind in "biuf":
        values: Array = column.to_numpy(dtype=float, na_value=np.nan)
    else:
        values = _parsed(column.astype(object))
    for position in np.flatnonzero(np.isinf(values))[:1]:
        raise DataError(f"the column {column.name!r} is infinite in row {column.index[position]}")
    return values


def _parsed(column: Any) -> Array:
    import pandas as pd

    values: Array = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    blank = (column.isna() | column.isin(["", ".", "NA"])).to_numpy()
    for position in np.flatnonzero(np.isnan(values) & ~blank)[:1]:
        raise DataError(
            f"the column {column.name!r} is not numeric: "
            f"row {column.index[position]} has {column.iloc[position]!r}"
        )
    return values

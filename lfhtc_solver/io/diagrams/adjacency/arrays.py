"""Adjacency matrices that are already in memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....support.errors import FormatError, OptionError
from ...drafts.draft import Draft, require_edges, require_nodes
from . import reader as adjacency


def read(matrix: Any, names: Sequence[str] | None, bidirected: Any, draft: Draft) -> None:
    """Put the nodes and edges of a matrix, and the arcs of a second one, into the draft."""
    ones = _ones(matrix, "the matrix")
    size = len(ones)
    labels, columns = _labels(matrix)
    if names is not None:
        if len(names) != size:
            raise OptionError(f"there are {len(names)} names for {size} rows")
        if labels and columns and labels != columns and set(labels) == set(columns):
            raise OptionError("rows and columns are in different orders, so names cannot apply")
        labels, columns = None, list(names)
    body = [(0, labels[i] if labels else None, row) for i, row in enumerate(ones)]
    heads = adjacency.add_matrix(draft, columns, body, size)
    if bidirected is not None:
        _add_bidirected(bidirected, heads, names is None, draft)


def _add_bidirected(matrix: Any, heads: list[str], by_label: bool, draft: Draft) -> None:
    """Add the arcs of a second matrix. Like SEMID, take a 1 on either side of the diagonal."""
    ones = _ones(matrix, "the bidirected matrix")
    if len(ones) != len(heads):
        raise FormatError(f"the bidirected matrix has {len(ones)} rows, the other {len(heads)}")
    lefts: Sequence[str] = heads
    rights: Sequence[str] = heads
    labels, columns = _labels(matrix) if by_label else (None, None)
    if labels or columns:
        lefts, rights = adjacency.names(labels, columns, len(heads))
    for left, row in zip(lefts, ones, strict=True):
        for j in row:
            draft.link(draft.declared(left), "<->", draft.declared(rights[j]))


def _labels(matrix: Any) -> tuple[list[str] | None, list[str] | None]:
    """Return the labels of the rows and of the columns, if the matrix is a data frame."""
    if not hasattr(matrix, "columns"):
        return None, None
    return _axis_labels(getattr(matrix, "index", ())), _axis_labels(matrix.columns)


def _axis_labels(axis: Any) -> list[str] | None:
    """Return the labels of an axis as strings. The default numbering from 0 is none."""
    return None if list(axis) == list(range(len(axis))) else [str(label) for label in axis]


def _ones(matrix: Any, what: str) -> list[list[int]]:
    """List, for each row, the columns that hold a 1. Messages call the matrix `what`."""
    array = matrix.tocsr() if hasattr(matrix, "tocsr") else _dense(matrix, what)
    if len(array.shape) != 2 or array.shape[0] != array.shape[1]:
        raise FormatError(f"{what} is not square: its shape is {array.shape}")
    require_nodes(array.shape[0])
    require_edges(array.nnz if hasattr(array, "nnz") else int(np.count_nonzero(array)))
    rows, columns = array.nonzero()
    values = np.asarray(array[rows, columns]).ravel() if len(rows) else np.ones(0)
    if np.any(values != 1):
        k = np.flatnonzero(values != 1)[0]
        raise FormatError(
            f"{what} holds {values[k]} in row {rows[k] + 1}, column {columns[k] + 1}, but "
            f"{adjacency.NOT_BINARY}; for weights, pass matrix != 0"
        )
    ones: list[list[int]] = [[] for _ in range(array.shape[0])]
    for i, j in zip(rows.tolist(), columns.tolist(), strict=True):
        ones[i].append(j)
    return ones


def _dense(matrix: Any, what: str) -> Any:
    """Return a matrix as a NumPy array of numbers, or raise FormatError."""
    try:
        array = np.asarray(matrix)
        return array if array.dtype.kind in "biufc" else array.astype(float)
    except (TypeError, ValueError):
        raise FormatError(
            f"{what} must be a square table of numbers, with any names as its index and columns"
        ) from None

"""The files of R: an object from saveRDS(), or a workspace from save().

A first pass outlines the tables of the file (outline.py, tables.py) and passes over all else, such
as functions and fitted models (skipping.py). A second pass reads the columns that the model needs
(columns.py). No code in the file is run.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from typing import Any

import numpy as np

from ....support.errors import DataError, LimitError
from ...source import first_bytes, label, require_encoding
from ..choosing import best_fitting, named_part, names_found
from ..request import NOTES, Request
from .columns import time_unit
from .outline import Outline
from .stream import Stream, is_workspace, open_stream
from .strings import Decoder
from .tables import Table, tables_in

# The values in the columns that are read. They take 8 bytes each, and a sequence none in the file.
MAX_VALUES = 10**9

# A covariance matrix in a data frame may have a column of names, and rows of statistics.
_NEARLY_SQUARE = range(-2, 4)


def read_r_file(program: str, request: Request) -> Any:
    """Read the model's columns as a DataFrame, or a table without names as an array."""
    require_encoding(request.options.encoding)
    head = first_bytes(request.path, unpacked=True)
    with closing(open_stream(request.path, head)) as stream:
        tables = _tables(stream, is_workspace(head), request.options.encoding)
        table = _chosen(tables, request)
        if len(tables) == 1 or request.options.sheet is not None:
            return _content(table, request)
        try:
            frame = _content(table, request)
        except DataError as error:
            raise DataError(f"in the table {table.name!r}: {error}") from None
    frame.attrs[NOTES].insert(0, f"of the tables in the file, {table.name!r} was read")
    return frame


def _tables(stream: Stream, in_workspace: bool, encoding: str | None) -> list[Table]:
    outline = Outline(stream)
    decoder = Decoder(outline.encoding, encoding)
    tables: list[Table] = []
    if in_workspace:
        for name, vector in outline.workspace():
            tables += tables_in(decoder.string(name) or "", vector, decoder)
    else:
        tables += tables_in("", outline.object(), decoder)
    stream.finish()
    if not tables:
        raise DataError("the file holds no data frame or matrix")
    return tables


def _chosen(tables: list[Table], request: Request) -> Table:
    """Choose the table that --sheet names, or else the one that suits the model best."""
    names = [table.name for table in tables]
    if request.options.sheet is not None:
        return tables[named_part(request.options.sheet, names, "table")]
    if len(tables) == 1:
        return tables[0]
    scores = [_score(table, request) for table in tables]
    return tables[best_fitting(names, scores, "tables")]


def _score(table: Table, request: Request) -> tuple[int, bool, bool]:
    """Rank a table by the model's names in it, then by its kind, then by standing alone."""
    found = names_found(request.wanted, table.labels)
    if not found:
        return 0, False, False
    return found, table.names_rows_as_columns() == request.is_matrix, not table.is_member


def _content(table: Table, request: Request) -> Any:
    if request.is_matrix and not table.labels and table.height == table.width:
        table.labels = table.row_names()
    return _frame(table, request) if table.labels else _array(table, request)


def _array(table: Table, request: Request) -> Any:
    if request.options.names is None and not request.is_matrix:
        raise DataError("there are no column names: give them in order with --names A,B,C")
    if not table.width:
        raise DataError("the table has no columns")
    return np.column_stack(_columns(table, range(table.width), request))


def _frame(table: Table, request: Request) -> Any:
    import pandas as pd

    needed = positions = request.positions(table.labels)
    if not request.is_matrix and table.height - table.width in _NEARLY_SQUARE:
        # It takes the other columns to tell whether this is a covariance matrix.
        readable = (at for at in range(len(table.labels)) if not table.fault(at))
        positions = sorted({*needed, *readable})
    frame = pd.DataFrame(dict(enumerate(_columns(table, positions, request))), copy=False)
    frame.columns = pd.Index([table.labels[at] for at in positions])
    if request.is_matrix:
        frame.index = pd.Index(_matrix_rows(table))
    request.keep_labels(frame, {table.labels[at]: table.value_labels(at) for at in needed})
    frame.attrs[NOTES] = _notes(table, needed)
    return frame


def _columns(table: Table, positions: Sequence[int], request: Request) -> list[Any]:
    for at in positions:
        if fault := table.fault(at):
            name = table.labels[at] if at < len(table.labels) else at + 1
            raise DataError(f"the column {name!r} {fault}")
    if table.height * len(positions) > MAX_VALUES:
        raise LimitError(
            f"{label(request.path)}: {len(positions)} columns of {table.height:,} rows are more "
            f"than the limit of {MAX_VALUES:,} values for a file of R: write them as CSV"
        )
    return table.columns(positions)


def _matrix_rows(table: Table) -> list[str]:
    """List the names of a matrix's rows. Rows that are only numbered follow the columns."""
    if names := table.row_names():
        return names
    if table.height != len(table.labels):
        raise DataError(
            f"this is no covariance matrix: it has {table.height:,} rows without names, and "
            f"{table.width:,} columns"
        )
    return table.labels


def _notes(table: Table, positions: Sequence[int]) -> list[str]:
    notes = []
    for at in positions:
        name = table.labels[at]
        if unit := time_unit(table.holder(at), table.decoder):
            notes.append(f"the column {name!r} was read as R counts it, in {unit}")
        if name in table.decoder.guessed:
            notes.append(f"the name {name!r} is not UTF-8, and was read as cp1252")
    return notes

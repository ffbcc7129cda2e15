"""Reading data and covariance matrices, from files or from memory.

A source first becomes one of two things. Delimited text and sheets become a *grid*, whose cells are
text (grid.py). The files of statistics programs become a DataFrame (statistical.py), as do data in
memory. Either may hold *cases*, the rows of raw data, or a matrix:

              cases       matrix
    grid      rows.py     covariance.py
    frame     frames.py   frames.py
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from ...estimation.sample import MatrixSample, RawSample, Sample, TooFewRows
from ...support.errors import DataError, OptionError
from ..delimited import MalformedRow
from ..files import PathLike
from ..source import EncodingError, label
from .cases import Kept
from .coding import Coding
from .covariance import assumed_order, read_matrix
from .frames import FrameCases, matrix_sample
from .grid import Grid, open_grid
from .header import data_separator
from .options import DataOptions
from .printed import matrix_separator
from .request import Request, refuse_names
from .rows import GridCases
from .statistical import read_frame

__all__ = ["DataOptions", "read_covariance", "read_groups", "read_rows", "read_sample"]

_Read = TypeVar("_Read")


def read_sample(
    variables: Sequence[str],
    data: Any,
    covariance: Any,
    n: int | None,
    options: DataOptions,
    model_order: Sequence[str] | None = None,
) -> Sample:
    """Read the sample of `variables` from `data`, or from `covariance` with its `n`.

    Close it after use.
    """
    if (data is None) == (covariance is None):
        raise OptionError("give either data, or a covariance matrix with its n")
    if data is None:
        return read_covariance(variables, covariance, n, options, model_order)
    if n is not None:
        raise OptionError("--n and n= belong to a matrix: give it with --covariance (covariance=)")
    return read_groups(variables, data, None, options)[""]


def read_groups(
    variables: Sequence[str],
    data: Any,
    group: str | None,
    options: DataOptions,
    labels: Sequence[str] = (),
) -> dict[str, RawSample]:
    """Read a sample for each value of the column `group`, or for each of `labels`.

    Without labels the groups come in order of first appearance. Without a group the one key is "".
    The first sample carries the notes and warnings about the whole source. Close each sample after
    use.
    """
    return read_rows(RawSample, variables, data, group, options, labels)


def read_rows(
    kind: type[Kept],
    variables: Sequence[str],
    data: Any,
    group: str | None,
    options: DataOptions,
    labels: Sequence[str] = (),
) -> dict[str, Kept]:
    """Read the rows of each group as `read_groups` does, and keep them as a `kind`."""
    if isinstance(options.missing, Iterator):
        options = options._replace(missing=list(options.missing))

    def from_frame(frame: Any) -> dict[str, Kept]:
        frame = _with_names(frame, options.names)
        return FrameCases(frame, Coding(variables, options.missing, group)).samples(kind, labels)

    def from_grid(grid: Grid) -> dict[str, Kept]:
        coding = Coding(variables, options.missing, group)
        return GridCases(grid, coding, options).samples(kind, labels)

    if not isinstance(data, (str, os.PathLike)):
        _refuse_file_options(options)
        return from_frame(data)
    wanted = [*variables] if group is None else [*variables, group]
    with _naming(data):
        if (frame := read_frame(Request(data, variables, group, options))) is not None:
            return from_frame(frame)
    separator = partial(data_separator, wanted) if options.names is None else matrix_separator
    samples, notes = _read_grid(data, wanted, separator, from_grid, options)
    first = next(iter(samples.values()))
    first.notes += notes
    return samples


def read_covariance(
    variables: Sequence[str],
    matrix: Any,
    n: int | None,
    options: DataOptions,
    model_order: Sequence[str] | None = None,
) -> MatrixSample:
    """Read the sample in a matrix.

    The rows of a matrix without names follow `options.names`, or else `model_order`.
    """
    default = variables if model_order is None else model_order
    order = default if options.names is None else options.names
    if not isinstance(matrix, (str, os.PathLike)):
        _refuse_file_options(options)
        return matrix_sample(variables, matrix, n, order)
    with _naming(matrix):
        request = Request(matrix, variables, None, options, is_matrix=True)
        if (frame := read_frame(request)) is not None:
            sample = matrix_sample(variables, frame, n, order)
            if options.names is None and not hasattr(frame, "columns"):
                sample.warnings += (assumed_order(order),)
            return sample
    reader = partial(read_matrix, names=variables, n=n, model_order=default, options=options)
    sample, notes = _read_grid(matrix, variables, matrix_separator, reader, options)
    sample.notes += notes
    return sample


def _refuse_file_options(options: DataOptions) -> None:
    if (options.encoding, options.decimal, options.sheet) != (None, None, None):
        raise OptionError("encoding, decimal and sheet apply to files only")


def _with_names(data: Any, names: Sequence[str] | None) -> Any:
    """Turn an array into columns with the given names, if any are given."""
    if names is None or isinstance(data, Mapping) or hasattr(data, "columns"):
        refuse_names(names)
        return data
    if getattr(data, "ndim", 0) != 2 or data.shape[1] != len(names):
        raise DataError(f"{len(names)} names need an array with as many columns")
    import pandas as pd

    return pd.DataFrame(data, columns=list(names), copy=False)


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of an error in its data."""
    try:
        yield
    except TooFewRows as error:
        raise TooFewRows(f"{label(path)}: {error}") from None
    except (DataError, MalformedRow) as error:
        raise DataError(f"{label(path)}: {error}") from None


def _read_grid(
    path: PathLike,
    names: Sequence[str],
    separator: Callable[[list[str]], str],
    reader: Callable[[Grid], _Read],
    options: DataOptions,
) -> tuple[_Read, tuple[str, ...]]:
    """Return what `reader` makes of the file, and a note if its code page was guessed."""

    def attempt(codec: str | None) -> _Read:
        with _naming(path), open_grid(path, names, separator, codec, options.sheet) as grid:
            return reader(grid)

    try:
        return attempt(options.encoding), ()
    except EncodingError as undecodable:
        if options.encoding is not None or path == "-" or not os.path.isfile(path):
            raise
        # Only numbers and names are used, so a wrong guess cannot change a value.
        for codec in ("cp1252", "latin-1"):
            try:
                return attempt(codec), (f"the file is not UTF-8, and was read as {codec}",)
            except EncodingError:
                continue
            except DataError as error:
                raise type(error)(f"{error}\n{undecodable}") from None
        raise

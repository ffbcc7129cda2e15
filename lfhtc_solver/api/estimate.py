"""`estimate` for data in memory or in a file, and writing simulated data."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from .. import estimation
from ..estimation import Estimation, Simulation
from ..estimation.estimator import Model, Proxies, graph_of, require_one_source, variables
from ..estimation.sample import Sample
from ..io.data.cases import data_separator, read_rows
from ..io.data.covariance import matrix_separator, read_matrix
from ..io.data.rows import Table, open_table
from ..io.files import PathLike
from ..io.source import EncodingError, label
from ..support.clock import ProgressCallback
from ..support.errors import DataError, OptionError


def estimate(
    g: Model,
    data: Any = None,
    *,
    covariance: Any = None,
    n: int | None = None,
    names: Sequence[str] | None = None,
    proxies: Proxies | None = None,
    level: float = 0.95,
    bootstrap: int = 0,
    seed: int = 0,
    method: str = "auto",
    time_limit: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: Iterable[str | float] = (),
    sheet: str | None = None,
    progress: ProgressCallback | None = None,
) -> Estimation:
    """Estimate every effect that has a certificate, with a standard error and an interval.

    `g` is a graph or a result of `identify`. Give `data` (a DataFrame, a dict of columns or a
    file), or a `covariance` or correlation matrix (a DataFrame, an array or a file) with its `n`.
    A matrix without names follows `names`, or else `g.observed`.

    `proxies` fixes the set Z of some nodes, as in {"lwage": ["IQ"]}. `bootstrap` is a number of
    resamples, to use in place of the delta method. `encoding`, `decimal`, `missing` (further codes
    for a missing value) and `sheet` say how to read a file.

    >>> from lfhtc_solver import example, simulate
    >>> g = example("figure-1")
    >>> data = simulate(g, 5000, effects={("T1", "O1"): 0.5}).data
    >>> effect = estimate(g, data).effect("T1", "O1")
    >>> effect.ci_low < 0.5 < effect.ci_high
    True
    """
    graph = graph_of(g)
    require_one_source(data, covariance, n, names)
    wanted = variables(graph)
    codes = list(map(str, [missing] if isinstance(missing, (str, int, float)) else missing))
    if isinstance(data, (str, os.PathLike)):
        rows = partial(read_rows, names=wanted, decimal=decimal, missing=codes)
        data = _read(data, wanted, partial(data_separator, wanted), rows, encoding, sheet)
    elif isinstance(covariance, (str, os.PathLike)):
        matrix = partial(
            read_matrix, names=wanted, n=n, model_order=graph.observed, order=names, decimal=decimal
        )
        covariance = _read(covariance, wanted, matrix_separator, matrix, encoding, sheet)
    elif (encoding, decimal, codes, sheet) != (None, None, [], None):
        raise OptionError("encoding, decimal, missing and sheet apply to files only")
    return estimation.estimate(
        g,
        data,
        covariance=covariance,
        n=n,
        names=names,
        proxies=proxies,
        level=level,
        bootstrap=bootstrap,
        seed=seed,
        method=method,
        time_limit=time_limit,
        progress=progress,
    )


def _read(
    path: PathLike,
    names: Sequence[str],
    separator: Callable[[list[str]], str],
    reader: Callable[[Table], Sample],
    encoding: str | None,
    sheet: str | None,
) -> Sample:
    def attempt(codec: str | None) -> Sample:
        try:
            with open_table(path, names, separator, codec, sheet) as table:
                return reader(table)
        except DataError as error:
            raise DataError(f"{label(path)}: {error}") from None

    try:
        return attempt(encoding)
    except EncodingError as undecodable:
        if encoding is not None or path == "-" or not os.path.isfile(path):
            raise
        # Only numbers and the model's names are used, so a wrong guess cannot change a value.
        for codec in ("cp1252", "latin-1"):
            try:
                sample = attempt(codec)
            except EncodingError:
                continue
            except DataError as error:
                raise DataError(f"{error}\n{undecodable}") from None
            sample.notes += (f"the file is not UTF-8, and was read as {codec}",)
            return sample
        raise


def csv_text(simulation: Simulation, separator: str = ",") -> Iterator[str]:
    """The simulated data in pieces, with every digit kept."""
    header = io.StringIO()
    csv.writer(header, delimiter=separator, lineterminator="\n").writerow(simulation.graph.observed)
    yield header.getvalue()
    for block in simulation.blocks():
        yield "".join([separator.join(map(repr, row)) + "\n" for row in block.tolist()])

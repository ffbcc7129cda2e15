"""The data frames and matrices in a file of R, through the library rdata."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...support.errors import DataError
from ..files import PathLike
from ..source import first_bytes
from .libraries import library


def r_tables(path: PathLike, encoding: str | None) -> dict[str, Any]:
    """Read the tables of a file, by name. The one object of an rds file has the name ""."""
    rdata = library("rdata", "R")
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": partial(_data_frame, rdata.conversion.DEFAULT_CLASS_MAP["data.frame"]),
        "haven_labelled_spss": _without_user_missing,
        "integer64": _long_integers,
    }
    convert = partial(
        rdata.conversion.convert, constructor_dict=classes, default_encoding=encoding or "utf-8"
    )
    is_workspace = first_bytes(path, unpacked=True).startswith(b"RD")
    content = _parsed(rdata, path, is_workspace).object
    if is_workspace:
        objects = {convert(tag): convert(value) for tag, value in _tables(content, convert)}
    else:
        found = convert(content)
        objects = found if isinstance(found, dict) else {"": found}
    return {
        str(name): _table(value)
        for name, value in objects.items()
        if getattr(value, "ndim", 0) == 2
    }


def _parsed(rdata: Any, path: PathLike, is_workspace: bool) -> Any:
    """Parse the file into rdata's tree of R objects."""
    sequences = {**rdata.parser.DEFAULT_ALTREP_MAP}
    sequences[b"compact_intseq"] = partial(_whole_sequence, sequences[b"compact_intseq"])
    ending = ".rda" if is_workspace else ".rds"
    try:
        return rdata.parser.parse_file(
            os.fspath(path), altrep_constructor_dict=sequences, extension=ending
        )
    except (ValueError, NotImplementedError):
        raise DataError(
            "the file is damaged, or holds an object that cannot be read, such as a fitted model: "
            "save the data frame alone, with saveRDS()"
        ) from None


def _tables(workspace: Any, convert: Callable[[Any], Any]) -> Iterator[tuple[Any, Any]]:
    """Yield the tag and the value of each object that has rows.

    The others are never converted, since rdata fails on many a function.
    """
    for tag, value in _pairs(workspace):
        if any(convert(name) in ("row.names", "dim") for name, _ in _pairs(value.attributes)):
            yield tag, value


def _pairs(node: Any) -> Iterator[tuple[Any, Any]]:
    """Yield the tags and the values of one of R's linked lists."""
    while node is not None and node.tag is not None:
        yield node.tag, node.value[0]
        node = node.value[1]


def _whole_sequence(expand: Callable[[Any], Any], state: Any) -> Any:
    """Expand a sequence such as 6:1, of which rdata 1.1 drops the last two numbers if it falls."""
    size, start, step = map(int, state.value)
    info, _ = expand(state)
    return info, (start + step * np.arange(size)).astype(np.int32)


def _data_frame(construct: Callable[[Any, Any], Any], columns: Any, attributes: Any) -> Any:
    """Build a DataFrame, some of whose columns may be matrices.

    scale() gives one of width 1, which is flattened. Wider ones are left out.
    """
    flat = {
        name: np.ravel(column) if getattr(column, "ndim", 1) > 1 else column
        for name, column in columns.items()
        if getattr(column, "shape", ())[1:] in ((), (1,))
    }
    return construct(flat, attributes)


def _table(table: Any) -> Any:
    """Turn a matrix with names, which arrives as an array of xarray, into a DataFrame."""
    return table.to_pandas() if hasattr(table, "to_pandas") else table


def _long_integers(values: Any, attributes: dict[str, Any]) -> Any:
    """Read the integers that the package bit64 keeps in the bits of reals.

    data.table's fread uses that package. The least integer is its NA.
    """
    whole = np.asarray(values, float).view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)


def _without_user_missing(values: Any, attributes: dict[str, Any]) -> Any:
    """Put NaN for the declared codes of a column that R's package haven read from SPSS.

    haven keeps those codes as attributes.
    """
    import pandas as pd

    column = pd.Series(values)
    declared = column.isin(attributes.get("na_values", ()))
    if "na_range" in attributes:
        declared |= column.between(*attributes["na_range"])
    return column.mask(declared).to_numpy()

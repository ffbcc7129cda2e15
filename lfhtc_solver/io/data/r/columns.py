"""What the values of one of R's vectors mean, given its class and its other attributes."""

from __future__ import annotations

from math import prod
from typing import Any

import numpy as np

from ....estimation.sample import Array
from .outline import Vector
from .skipping import ALTREP
from .stream import COMPLEX, LIST, LOGICAL, NA_INTEGER, RAW, REAL, STRING
from .strings import Decoder

_NO_COLUMN = {
    LIST: "is not numeric: it holds a list, a data frame or times of the class POSIXlt",
    COMPLEX: "is not numeric: it holds complex numbers",
    RAW: "is not numeric: it holds raw bytes",
    ALTREP: "is stored in the form of a package: copy it in R with c(), and save the data again",
}
_TIMES = {"Date": "days since 1970", "POSIXct": "seconds since 1970"}


def fault_of(vector: Vector) -> str:
    """Say why a member of a data frame cannot serve as one column, or return "" if it can."""
    if vector.load is None:
        return _NO_COLUMN.get(vector.kind, "is not numeric: it is no vector")
    # scale() gives a matrix of one column, which will do.
    width = prod(map(int, vector.attribute("dim").values()[1:]))
    if width != 1:
        return f"is a matrix of {width} columns: give each a name of its own in the data frame"
    return ""


def cells(vector: Vector, values: Any, decoder: Decoder) -> Any:
    """Turn some values of a vector into a column for pandas, with NaN or None for NA."""
    import pandas as pd

    if vector.kind == STRING:
        decoded = {text: decoder.string(text) for text in set(values)}
        return pd.Series([decoded[text] for text in values], dtype=object)
    classes = decoder.names(vector.attribute("class"))
    if "factor" in classes:
        return pd.Series(_levels(vector, values, decoder), dtype=object)
    numbers = _long_integers(values) if "integer64" in classes else _numbers(vector.kind, values)
    return pd.Series(numbers, dtype="boolean" if vector.kind == LOGICAL else float)


def _numbers(kind: int, values: Any) -> Array:
    absent = np.isnan(values) if kind == REAL else values == NA_INTEGER
    # R's NA is a NaN that signals, so arithmetic with it would warn.
    return np.where(absent, np.nan, values)


def _long_integers(values: Array) -> Array:
    """Read the integers that the package bit64 keeps in the bits of reals.

    data.table's fread uses that package. The least integer is its NA.
    """
    whole = values.view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)


def _levels(factor: Vector, codes: Any, decoder: Decoder) -> Any:
    """Put its level for each code of a factor. A level may itself be NA, after addNA()."""
    levels = factor.attribute("levels")
    by_code = np.array([None, *cells(levels, levels.values(), decoder)], object)
    return by_code[np.where(codes == NA_INTEGER, 0, codes).astype(int)]


def without_declared_codes(vector: Vector, column: Any, decoder: Decoder) -> Any:
    """Blank the codes that a file of SPSS declared missing, which the package haven keeps."""
    if codes := _listed(vector.attribute("na_values"), decoder):
        column = column.mask(column.isin(codes))
    ends = _listed(vector.attribute("na_range"), decoder)
    if ends and column.dtype == float:
        column = column.mask(column.between(*ends))
    return column


def value_labels(vector: Vector, stata_labels: Vector, decoder: Decoder) -> dict[Any, str]:
    """Map codes to their labels, as the packages haven and foreign keep them.

    `stata_labels` are those that foreign's read.dta() keeps with the whole data frame.
    """
    if "factor" in decoder.names(vector.attribute("class")):
        return {}
    for codes in vector.attribute("labels"), vector.attribute("value.labels"), stata_labels:
        if texts := decoder.names(codes.attribute("names")):
            return dict(zip(_listed(codes, decoder), texts, strict=False))
    return {}


def _listed(vector: Vector, decoder: Decoder) -> list[Any]:
    return list(cells(vector, vector.values(), decoder)) if vector.load else []


def time_unit(vector: Vector, decoder: Decoder) -> str:
    """Name the unit in which R counts a column of dates, times or durations, or return ""."""
    for name in decoder.names(vector.attribute("class")):
        if name == "difftime":
            return "".join(decoder.names(vector.attribute("units")))
        if name in _TIMES:
            return _TIMES[name]
    return ""

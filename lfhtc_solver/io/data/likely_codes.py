"""Numbers that probably stand for a missing value, though the user did not name them.

Such a number has a value label like "Don't know", or it is a customary code such as 99 or -1 that
lies apart from the other values of its column. It is reported, and used as a number all the same.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...estimation.sample import Array

# Fewer ordinary values than this say too little about their range.
_ENOUGH_VALUES = 5
# A rating scale this short may well go on to -1 or 9.
_LONGEST_SCALE = 10
_COLUMNS_SHOWN = 5

# The names of the columns that hold some number, each with how often it does.
_Places = list[tuple[str, int]]


def _customary_codes() -> Array:
    """List 9, 99, 999 and so on with their neighbours, 77 and 88 likewise, and their negatives."""
    nines = [10**digits - back for digits in range(1, 10) for back in (1, 2, 3)]
    repeated = [int(digit * count) for digit in "678" for count in range(2, 7)]
    sizes = [*nines, *repeated, 9.9, 9.99, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99]
    return np.unique([*sizes, *(-size for size in sizes), *range(-6, 0)])


_CUSTOMARY = _customary_codes()


def equal_to_code(values: Array, code: float) -> Any:
    """Mark the values that equal a code, even in single precision, in which Stata keeps 99.9."""
    with np.errstate(over="ignore"):
        single = code if code.is_integer() else float(np.float32(code))
    return (values == code) | (values == single)


class ColumnValues:
    """The customary codes in one column, and the range of its other, ordinary values.

    `labels` are the value labels that say that a number is no answer. `labelled` counts how often
    each of those numbers occurs, and `customary` how often each customary code does.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.labels: Mapping[float, str] = {}
        self.labelled: dict[float, int] = {}
        self.customary: dict[float, int] = {}
        self.is_binary = True
        self._ordinary = 0
        self._low, self._high = np.inf, -np.inf
        self._is_whole = True

    def add(self, column: Array) -> None:
        """Take in the next block of the column."""
        column = column[~np.isnan(column)]
        for value in self.labels:
            if count := int(equal_to_code(column, value).sum()):
                self.labelled[value] = self.labelled.get(value, 0) + count
        self.is_binary = self.is_binary and bool(((column == 0) | (column == 1)).all())
        # The first code that is no smaller than each value, or else the last code.
        nearest = _CUSTOMARY[np.searchsorted(_CUSTOMARY[:-1], column)]
        codes, counts = np.unique(column[nearest == column], return_counts=True)
        for code, count in zip(codes.tolist(), counts.tolist(), strict=True):
            self.customary[code] = self.customary.get(code, 0) + count
        ordinary = column[nearest != column]
        if ordinary.size:
            self._ordinary += ordinary.size
            self._low = min(self._low, ordinary.min())
            self._high = max(self._high, ordinary.max())
            self._is_whole = self._is_whole and bool((ordinary == ordinary.round()).all())

    def suspects(self) -> Iterator[tuple[float, int]]:
        """Yield the customary codes that a gap sets apart from the other values, with counts."""
        if self._ordinary < _ENOUGH_VALUES:
            return
        low, high = self._low, self._high
        # From the inside out, so that a scale of 1 to 9 grows to include its 7, 8 and 9.
        for value in sorted(self.customary, key=lambda value: max(low - value, value - high)):
            gap = max(low - value, value - high)
            span = high - low
            next_in_line = self._is_whole and gap <= 1 and span <= _LONGEST_SCALE
            # Among values that are never negative, a negative code needs no wide gap.
            only_negative = value < 0 and low >= 0
            if not next_in_line and (gap > span / 2 or only_negative):
                yield value, self.customary[value]
            else:
                low, high = min(low, value), max(high, value)


def code_warnings(columns: Sequence[ColumnValues]) -> Iterator[str]:
    """Warn of each likely code once, with the option that would make it a missing value."""
    yield from _labelled_warnings(columns)
    yield from _customary_warnings(columns)


def _labelled_warnings(columns: Sequence[ColumnValues]) -> Iterator[str]:
    found: dict[tuple[float, str], _Places] = {}
    for column in columns:
        for value, count in column.labelled.items():
            found.setdefault((value, column.labels[value]), []).append((column.name, count))
    for (value, label), places in sorted(found.items()):
        # The option names the columns, because the number may be an answer in others.
        option = ",".join(f"{name}={value:.10g}" for name, _ in places)
        yield (
            f"{value:.10g} is labelled {label!r} but not declared missing, and was used as a "
            f"number ({_counts(places)}): if it is no answer, give --missing {option}"
        )


def _customary_warnings(columns: Sequence[ColumnValues]) -> Iterator[str]:
    found: dict[float, _Places] = {}
    for column in columns:
        for value, count in column.suspects():
            if value not in column.labels:
                found.setdefault(value, []).append((column.name, count))
    for value, places in sorted(found.items()):
        code = f"{value:.10g}"
        if value < -9 or len(places) > 1:
            option = f"--missing={code}"
        else:
            name, _ = places[0]
            option = f"--missing {name}={code}"
        yield (
            f"{code} looks like a code for a missing value, but was used as a number "
            f"({_counts(places)}): if it is one, give {option}"
        )


def _counts(places: _Places) -> str:
    """Say how often a number occurs in the first few columns that have it."""
    shown = ", ".join(f"{count:,} in {name!r}" for name, count in places[:_COLUMNS_SHOWN])
    return f"{shown} and more" if len(places) > _COLUMNS_SHOWN else shown

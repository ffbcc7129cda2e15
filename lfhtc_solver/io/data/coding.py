"""What the cells of a column stand for: missing values, and yes and no."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from ...estimation.columns import matches
from ...estimation.sample import Array
from ...support.errors import DataError, OptionError, suggestion

Missing = str | float | Iterable[str | float] | Mapping[str, Any]

MISSING_WORDS = ("", ".", "NA", "N/A", "#N/A", "<NA>", "NaN", "NULL", "#NULL!", "None")

# Stata and SAS write their further missing values as .a to .z.
_ALWAYS_MISSING = {
    *map(str.casefold, MISSING_WORDS),
    *(f".{c}" for c in "abcdefghijklmnopqrstuvwxyz_"),
}
_ANSWERS = {
    "true": 1.0,
    "false": 0.0,
    "yes": 1.0,
    "no": 0.0,
    "y": 1.0,
    "n": 0.0,
    "t": 1.0,
    "f": 0.0,
}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_COMMA_NUMBER = re.compile(r"[-+]?\d+,\d+")


def _customary_codes() -> Array:
    """9, 99, 999 and so on with their neighbours, 77 and 88 likewise, and their negatives."""
    nines = [10**digits - back for digits in range(1, 10) for back in (1, 2, 3)]
    repeated = [int(digit * count) for digit in "678" for count in range(2, 7)]
    sizes = [*nines, *repeated, 9.9, 9.99, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99]
    return np.unique([*sizes, *(-size for size in sizes), *range(-6, 0)])


_CUSTOMARY = _customary_codes()
# Fewer ordinary values than this say too little about their range.
_ENOUGH_VALUES = 5
# A rating scale this short may well go on to -1 or 9.
_LONGEST_SCALE = 10


@dataclass
class _Code:
    """A code that the user named. `column` is None if it holds for every column."""

    text: str
    column: int | None
    # The list that it came from, if that can also be read as a number with a decimal comma.
    or_number: str = ""
    matched: bool = False


class Coding:
    """Reads the words and codes in the columns `names`, and remembers what is worth reporting.

    The column `group` may have codes too, and is numbered after the others.
    """

    def __init__(
        self, names: Sequence[str], missing: Missing = (), group: str | None = None
    ) -> None:
        self.names, self.group = names, group
        self.columns = [*names] if group is None else [*names, group]
        self._codes: list[_Code] = []
        self._lists: dict[tuple[int | None, str], list[_Code]] = {}
        for column, text in self._entries(missing):
            self._add(column, text)
        self._answers: list[dict[str, float]] = [{} for _ in names]
        self._ranges = [_Range() for _ in names]

    def _entries(self, missing: Any) -> Iterator[tuple[int | None, str]]:
        if not isinstance(missing, Mapping):
            yield from ((None, text) for text in _texts(missing))
            return
        for name, codes in missing.items():
            if (column := self._column(name)) is None:
                hint = suggestion(str(name), self.columns)
                raise OptionError(f"missing names {name!r}, which is not in the model{hint}")
            yield from ((column, text) for text in _texts(codes))

    def _column(self, name: str) -> int | None:
        return next(iter(matches([name], self.columns)[name]), None)

    def _add(self, column: int | None, text: str) -> None:
        """Take `A,B`, `COLUMN=A,B` or `COLUMN=A,OTHER=B`. The whole text is a code too."""
        name, equals, rest = text.rpartition("=")
        if equals and self._column(name) is not None:
            column, text = self._column(name), rest.strip()
        whole = self._lists.setdefault((column, text.casefold()), [])
        or_number = text if _COMMA_NUMBER.fullmatch(text) else ""
        for part in re.split("[,;]", text):
            name, equals, rest = part.rpartition("=")
            if equals:
                # The codes of a column outside the model hold for none of ours.
                column = -1 if (found := self._column(name)) is None else found
            code = _Code((part if column == -1 else rest).strip(), column, or_number)
            self._codes.append(code)
            whole.append(code)
            self._lists.setdefault((column, code.text.casefold()), []).append(code)

    def watch(self, column: int, labels: Mapping[float, str]) -> None:
        """Report these values if they are used, as their labels say that they are no answers."""
        self._ranges[column].labels = labels

    def is_missing(self, column: int | None, text: str) -> bool:
        """Whether the text of a cell marks a missing value."""
        word = text.strip().casefold()
        codes = [*self._lists.get((None, word), ()), *self._lists.get((column, word), ())]
        for code in codes:
            code.matched = True
        return bool(codes) or word in _ALWAYS_MISSING

    def is_missing_group(self, label: str) -> bool:
        """As `is_missing`, but "None" is a common name of a group."""
        column, spellings = len(self.names), [label]
        if _NUMBER.fullmatch(label):
            numbers = (code.text for code in self._codes if _NUMBER.fullmatch(code.text))
            spellings += [text for text in numbers if float(text) == float(label)]
        if label.casefold() == "none" and (column, "none") not in self._lists:
            return False
        return any(self.is_missing(column, text) for text in spellings)

    def word(self, column: int, text: str) -> float | None:
        """The value of a cell that holds no number, or None if it has none."""
        if self.is_missing(column, text):
            return nan
        value = _ANSWERS.get(text.strip().casefold())
        if value is not None:
            self._answers[column].setdefault(text.strip(), value)
        return value

    def decoded(self, values: Array, decimal_comma: bool = False) -> Array:
        """A block of rows, with NaN in place of the numbers that were named as codes."""
        given = values
        for code in self._codes:
            one_number = decimal_comma and code.or_number
            text = code.or_number.replace(",", ".") if one_number else code.text
            if _NUMBER.fullmatch(text := text.replace("\u2212", "-")):
                hits = _equal(given, float(text))
                if code.column is not None:
                    hits &= np.arange(len(self.names)) == code.column
                code.matched |= bool(hits.any())
                code.text = code.or_number if one_number else code.text
                values = np.where(hits, nan, values)
        for name, answers, seen, column in zip(
            self.names, self._answers, self._ranges, values.T, strict=True
        ):
            seen.add(column)
            if answers and not seen.is_binary:
                raise DataError(
                    f"the column {name!r} has both numbers and {next(iter(answers))!r}; "
                    "if that marks a missing value, name it with --missing"
                )
        return values

    def notes(self) -> Iterator[str]:
        for name, answers in zip(self.names, self._answers, strict=True):
            if answers:
                key = ", ".join(f"{word} as {value:g}" for word, value in sorted(answers.items()))
                yield f"the column {name!r} was read with {key}"

    def warnings(self) -> Iterator[str]:
        yield from dict.fromkeys(self._unmatched(code) for code in self._codes if not code.matched)
        yield from self._labelled()
        found: dict[float, list[tuple[str, int]]] = {}
        for name, seen in zip(self.names, self._ranges, strict=True):
            for value, count in seen.suspects():
                if value not in seen.labels:
                    found.setdefault(value, []).append((name, count))
        for value, places in sorted(found.items()):
            code = f"{value:.10g}"
            option = f"={code}" if value < -9 or len(places) > 1 else f" {places[0][0]}={code}"
            yield (
                f"{code} looks like a code for a missing value, but was used as a number "
                f"({_counts(places)}): if it is one, give --missing{option}"
            )

    def _labelled(self) -> Iterator[str]:
        """The option names the columns, because the number may be an answer in others."""
        found: dict[tuple[float, str], list[tuple[str, int]]] = {}
        for name, seen in zip(self.names, self._ranges, strict=True):
            for value, count in seen.labelled.items():
                found.setdefault((value, seen.labels[value]), []).append((name, count))
        for (value, label), places in sorted(found.items()):
            option = ",".join(f"{name}={value:.10g}" for name, _ in places)
            yield (
                f"{value:.10g} is labelled {label!r} but not declared missing, and was used as a "
                f"number ({_counts(places)}): if it is no answer, give --missing {option}"
            )

    def _unmatched(self, code: _Code) -> str:
        start = f"the missing code {code.text!r} matched nothing"
        if code.column == -1:
            hint = suggestion(code.text.partition("=")[0], self.columns)
            return f"{start}: its column is not in the model{hint}"
        where = "the model's columns" if code.column is None else repr(self.columns[code.column])
        hint = "; beside decimal commas, a list takes semicolons" * ("," in code.text)
        return f"{start} in {where}{hint}"


def _counts(places: Sequence[tuple[str, int]]) -> str:
    shown = ", ".join(f"{count:,} in {name!r}" for name, count in places[:5])
    return shown + " and more" * (len(places) > 5)


def _texts(codes: Any) -> list[str]:
    listed = codes if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
    return [str(code).strip() for code in listed]


def _equal(values: Array, code: float) -> Any:
    """Stata keeps 99.9 in single precision."""
    with np.errstate(over="ignore"):
        single = code if code.is_integer() else float(np.float32(code))
    return (values == code) | (values == single)


class _Range:
    """The customary codes in one column, and the range of its other values.

    `labelled` counts the values that have one of the `labels`.
    """

    def __init__(self) -> None:
        self.counts: dict[float, int] = {}
        self.labels: Mapping[float, str] = {}
        self.labelled: dict[float, int] = {}
        self.low, self.high, self.others = np.inf, -np.inf, 0
        self.is_binary = self.is_whole = True

    def add(self, column: Array) -> None:
        column = column[~np.isnan(column)]
        for value in self.labels:
            if count := int(_equal(column, value).sum()):
                self.labelled[value] = self.labelled.get(value, 0) + count
        self.is_binary = self.is_binary and bool(((column == 0) | (column == 1)).all())
        nearest = _CUSTOMARY[np.searchsorted(_CUSTOMARY[:-1], column)]
        for value, count in zip(
            *np.unique(column[nearest == column], return_counts=True), strict=True
        ):
            self.counts[float(value)] = self.counts.get(float(value), 0) + int(count)
        if (others := column[nearest != column]).size:
            self.low, self.high = min(self.low, others.min()), max(self.high, others.max())
            self.others += others.size
            self.is_whole = self.is_whole and bool((others == others.round()).all())

    def suspects(self) -> Iterator[tuple[float, int]]:
        """The codes that a gap sets apart from the other values."""
        if self.others < _ENOUGH_VALUES:
            return
        low, high = self.low, self.high
        # From the inside out, so that a scale of 1 to 9 grows to include its 7, 8 and 9.
        for value in sorted(self.counts, key=lambda value: max(low - value, value - high)):
            gap, span = max(low - value, value - high), high - low
            next_in_line = self.is_whole and gap <= 1 and span <= _LONGEST_SCALE
            # Among values that are never negative, a negative code needs no wide gap.
            only_negative = value < 0 <= low
            if not next_in_line and (gap > span / 2 or only_negative):
                yield value, self.counts[value]
            else:
                low, high = min(low, value), max(high, value)

"""What the cells of a column stand for: missing values, and yes and no."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from ...estimation.columns import matches, tidy
from ...estimation.sample import Array
from ...support.errors import DataError, OptionError, suggestion
from .likely_codes import ColumnValues, code_warnings, equal_to_code
from .value_labels import non_answers, numbered_labels

Missing = str | float | Iterable[str | float] | Mapping[str, Any]

MISSING_WORDS = ("", ".", "NA", "N/A", "#N/A", "<NA>", "NaN", "NULL", "#NULL!", "None")

# Stata and SAS write their further missing values as .a to .z.
_ALWAYS_MISSING = {
    *map(str.casefold, MISSING_WORDS),
    # Excel's #N/A as text files have it in German, Romance languages, Dutch and Russian.
    *("#nv", "#n/d", "#n/b", "#н/д"),
    *(f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz_"),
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
# Stands for a column that is not in the model. Its codes hold for none of ours.
_OUTSIDE = -1


@dataclass
class _Code:
    """A code that the user named. `column` is None if it holds for every column."""

    text: str
    column: int | None
    # The list that it came from, if that can also be read as a number with a decimal comma.
    or_number: str = ""
    matched: bool = False


class Coding:
    """A reader of the words and codes in the columns `names`.

    A *code* is a number or a word that the user named as a missing value. What is worth reporting
    is remembered. The column `group` may have codes too, and is numbered after the others.
    """

    def __init__(
        self, names: Sequence[str], missing: Missing = (), group: str | None = None
    ) -> None:
        self.names = names
        self.group = group
        self.columns = [*names] if group is None else [*names, group]
        self._codes: list[_Code] = []
        # For a column and the `_folded` text of a cell, the codes that such a cell matches.
        self._by_text: dict[tuple[int | None, str], list[_Code]] = {}
        for column, text in self._entries(missing):
            self._add(column, text)
        # The words for yes and no that each column has had.
        self._answers: list[dict[str, float]] = [{} for _ in names]
        self._seen = [ColumnValues(name) for name in names]

    def _entries(self, missing: Any) -> Iterator[tuple[int | None, str]]:
        """Yield each text of the option `missing`, with its column or None for all."""
        if not isinstance(missing, Mapping):
            yield from ((None, text) for text in _texts(missing))
            return
        for name, codes in missing.items():
            if (column := self._column(name)) is None:
                hint = suggestion(str(name), self.columns)
                raise OptionError(f"missing names {name!r}, which is not in the model{hint}")
            yield from ((column, text) for text in _texts(codes))

    def _column(self, name: str) -> int | None:
        positions = matches([name], self.columns)[name]
        return positions[0] if positions else None

    def _add(self, column: int | None, text: str) -> None:
        """Take `A,B`, `COLUMN=A,B` or `COLUMN=A,OTHER=B`. The whole text is a code too."""
        name, equals, rest = text.rpartition("=")
        if equals and self._column(name) is not None:
            column = self._column(name)
            text = rest.strip()
        whole = self._by_text.setdefault((column, _folded(text)), [])
        or_number = text if _COMMA_NUMBER.fullmatch(text) else ""
        for part in re.split("[,;]", text):
            name, equals, rest = part.rpartition("=")
            if equals:
                found = self._column(name)
                column = _OUTSIDE if found is None else found
            # A code outside the model keeps the name of its column, for the warning.
            written = part if column == _OUTSIDE else rest
            code = _Code(written.strip(), column, or_number)
            self._codes.append(code)
            whole.append(code)
            self._by_text.setdefault((column, _folded(code.text)), []).append(code)

    def take_labels(self, column: int, labels: Mapping[Any, object]) -> None:
        """Take in a column's value labels.

        A value is missing if the user named its label, as it would be in a file that spells the
        label out. Other values whose labels say that they are no answers get a warning.
        """
        numbered = numbered_labels(labels)
        self._seen[column].labels = non_answers(numbered)
        for value, text in numbered.items():
            if not _NUMBER.fullmatch(text.strip()) and self._is_code(column, text):
                self._codes.append(_Code(repr(value), column, matched=True))

    def is_missing(self, column: int | None, text: str) -> bool:
        """Tell whether the text of a cell marks a missing value."""
        return self._is_code(column, text) or text.strip().casefold() in _ALWAYS_MISSING

    def _is_code(self, column: int | None, text: str) -> bool:
        """Tell whether the user named this text as a missing value."""
        word = _folded(text)
        codes = [*self._by_text.get((None, word), ()), *self._by_text.get((column, word), ())]
        for code in codes:
            code.matched = True
        return bool(codes)

    def is_missing_group(self, label: str) -> bool:
        """Tell whether a cell of the group column marks a missing value.

        "None" is a common name of a group, so it counts only as a code of this very column.
        """
        column = len(self.names)
        spellings = [label]
        if _NUMBER.fullmatch(label):
            numbers = (code.text for code in self._codes if _NUMBER.fullmatch(code.text))
            spellings += [text for text in numbers if float(text) == float(label)]
        if label.casefold() == "none" and (column, "none") not in self._by_text:
            return False
        return any(self.is_missing(column, text) for text in spellings)

    def word(self, column: int, text: str) -> float | None:
        """Return the value of a cell that holds no number, or None if it has none."""
        if self.is_missing(column, text):
            return nan
        value = _ANSWERS.get(text.strip().casefold())
        if value is not None:
            self._answers[column].setdefault(text.strip(), value)
        return value

    def decoded(self, values: Array, decimal_comma: bool = False) -> Array:
        """Return a block of rows with NaN in place of the numbers that were named as codes."""
        decoded = values
        for code in self._codes:
            number = code.text
            if decimal_comma and code.or_number:
                code.text = code.or_number
                number = code.or_number.replace(",", ".")
            number = number.replace("\u2212", "-")
            if _NUMBER.fullmatch(number):
                hits = equal_to_code(values, float(number))
                if code.column is not None:
                    hits &= np.arange(len(self.names)) == code.column
                code.matched |= bool(hits.any())
                decoded = np.where(hits, nan, decoded)
        self._observe(decoded)
        return decoded

    def _observe(self, values: Array) -> None:
        """Keep track of each column's values. Beside yes and no, only 0 and 1 may stand."""
        for seen, answers, column in zip(self._seen, self._answers, values.T, strict=True):
            seen.add(column)
            if answers and not seen.is_binary:
                raise DataError(
                    f"the column {seen.name!r} has both numbers and {next(iter(answers))!r}; "
                    "if that marks a missing value, name it with --missing"
                )

    def notes(self) -> Iterator[str]:
        """Say how the words for yes and no were read."""
        for name, answers in zip(self.names, self._answers, strict=True):
            if answers:
                key = ", ".join(f"{word} as {value:g}" for word, value in sorted(answers.items()))
                yield f"the column {name!r} was read with {key}"

    def warnings(self) -> Iterator[str]:
        """Name the codes that matched nothing, and the numbers that may be codes too."""
        yield from dict.fromkeys(self._unmatched(code) for code in self._codes if not code.matched)
        yield from code_warnings(self._seen)

    def _unmatched(self, code: _Code) -> str:
        """Word the warning for a code that matched no cell."""
        start = f"the missing code {code.text!r} matched nothing"
        if code.column == _OUTSIDE:
            hint = suggestion(code.text.partition("=")[0], self.columns)
            return f"{start}: its column is not in the model{hint}"
        where = "the model's columns" if code.column is None else repr(self.columns[code.column])
        hint = "; beside decimal commas, a list takes semicolons" if "," in code.text else ""
        return f"{start} in {where}{hint}"


def _folded(text: str) -> str:
    """Return a code in small letters, and with the apostrophe that a keyboard has."""
    return tidy(text).casefold().replace("’", "'")


def _texts(codes: Any) -> list[str]:
    """List one code, or several, as text."""
    listed = codes if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
    return [str(code).strip() for code in listed]

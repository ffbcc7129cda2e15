"""The cells of a table as numbers, whichever decimal mark they use."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from math import isfinite

import numpy as np

from ...estimation.sample import Array
from ...support.errors import OptionError
from .coding import MISSING_WORDS

# Stands in a sheet for a formula that was never computed.
UNCOMPUTED = "\ufffe"

_MISSING_AS_NAN = dict.fromkeys(MISSING_WORDS, "nan")
# A typeset minus sign or en dash, and the narrow or unbreakable spaces between thousands.
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_OTHER_MARK = {".": ",", ",": "."}
# For each decimal mark, the form of a number.
_GRAMMAR = {
    mark: re.compile(
        rf"""
        [-+]?
        (?: [1-9]\d{{0,2}} (?:[{other} '’]\d{{3}})+ (?:[{mark}]\d*)?    # in groups of thousands
          | (?: \d+ (?:[{mark}]\d*)? | [{mark}]\d+ ) (?:[eE][-+]?\d+)?  # or without groups
        )
        """,
        re.VERBOSE,
    )
    for mark, other in _OTHER_MARK.items()
}
# For each decimal mark, the translation of such a number into what `float` reads.
_TO_PYTHON = {mark: str.maketrans(mark, ".", f"{other} '’") for mark, other in _OTHER_MARK.items()}
# A number of three digits. Codes for a missing value, such as 888 or 997, are left out.
_HUNDREDS = re.compile(r"(?!99|(\d)\1\1)[1-9]\d\d")


class BadCell(ValueError):
    """A cell that cannot be read as a number. `position` is its place among those given."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


def _clean(cell: str) -> str:
    """Put the plain minus sign and blank for typeset ones, and trim the cell."""
    return cell.translate(_SIGNS).strip()


def is_number(cell: str) -> bool:
    """Tell whether the cell is a number under either decimal mark."""
    return any(grammar.fullmatch(_clean(cell)) for grammar in _GRAMMAR.values())


def shown_mark(cell: str) -> str:
    """Return the decimal mark if the cell is a number under only one, and otherwise ""."""
    marks = [mark for mark, grammar in _GRAMMAR.items() if grammar.fullmatch(_clean(cell))]
    return marks[0] if len(marks) == 1 else ""


def _doubt(cell: str, position: int) -> BadCell:
    """Return the error for a number such as 1,234, which may be read in two ways."""
    return BadCell(
        f"{cell!r} may have a decimal mark or a thousands separator: "
        "say which mark the file uses with --decimal . or --decimal ,",
        position,
    )


class Numbers:
    """A reader of the cells of one file, whose decimal mark the first cells that show it settle.

    `usual` is the mark that goes with the file's separator. It decides 1.234 or 1,234 when that is
    the mark in them, and nothing else says more. `grouped` is the first number that was read with
    the other mark between its thousands.
    """

    def __init__(self, decimal: str | None, usual: str) -> None:
        if decimal not in (None, ".", ","):
            raise OptionError(f"the decimal mark must be '.' or ',', not {decimal!r}")
        self.mark = decimal
        self._usual = usual
        self.grouped = ""

    def notes(self) -> Iterator[str]:
        if self.mark == ",":
            yield "the decimal mark is a comma"
        if self.grouped:
            yield f"numbers such as {self.grouped} were read as having a thousands separator"

    def settle(self, cells: Iterable[str]) -> bool:
        """Look for the decimal mark, unless it is known. Tell whether the usual one was assumed."""
        if self.mark:
            return False
        assumed = False
        doubt = None
        for position, cell in enumerate(cells):
            if "." not in cell and "," not in cell:
                continue
            if mark := shown_mark(cell):
                self.mark = mark
                return False
            if not is_number(cell):
                continue
            # This is a number under both marks, so a later cell may still settle it.
            if self._usual in cell:
                assumed = True
            elif doubt is None:
                doubt = _doubt(cell.strip(), position)
        if doubt is not None:
            raise doubt
        if assumed:
            self.mark = self._usual
        return assumed

    def require_undisputed(self, cells: Sequence[str], shown: set[str]) -> None:
        """Raise if anything speaks against a mark for which only the separator spoke.

        A column does if it has 950 beside 1.250. `shown` has the marks of the file's other numbers.
        """
        marked = (at for at, cell in enumerate(cells) if self._usual in cell and is_number(cell))
        first = next(marked, None)
        if first is None:
            return
        hundreds = {cell for cell in map(_clean, cells) if _HUNDREDS.fullmatch(cell)}
        if len(hundreds) > 1 or shown == {_OTHER_MARK[self._usual]}:
            raise _doubt(cells[first].strip(), first)

    def column(self, cells: Sequence[str], word: Callable[[str], float | None]) -> Array:
        """Read a column. `word` gives the value of a cell that is no plain number, if it can."""
        values = self._quickly(cells)
        if values is not None:
            return values
        known: dict[str, float] = {}
        for position, cell in enumerate(cells):
            if cell not in known:
                meaning = None if self._is_plain(cell) else word(cell)
                known[cell] = self.value(cell, position) if meaning is None else meaning
        return np.array([known[cell] for cell in cells])

    def _is_plain(self, cell: str) -> bool:
        return bool(_GRAMMAR[self.mark or "."].fullmatch(_clean(cell)))

    def last_digit(self, cell: str) -> float:
        """Return the unit to which a number is rounded: 0.01 for 3.25."""
        digits = _clean(cell).translate(_TO_PYTHON[self.mark or "."])
        return 10.0 ** min(int(Decimal(digits).as_tuple().exponent), 0)

    def _quickly(self, cells: Sequence[str]) -> Array | None:
        """Read a column in one go if all its cells are plain, and otherwise return None.

        `float` also takes 1_000 and inf, which are not plain.
        """
        # Each cell is its own default. The joined text is searched and changed at the speed of C.
        texts = list(map(_MISSING_AS_NAN.get, cells, cells))
        joined = "\0".join(texts)
        if self.mark == ",":
            texts = joined.replace(",", ".").split("\0")
        if "_" not in joined and _OTHER_MARK[self.mark or "."] not in joined:
            with suppress(ValueError):
                values = np.fromiter(map(float, texts), float, len(texts))
                if len(values) == len(cells) and not np.isinf(values).any():
                    return values
        return None

    def value(self, cell: str, position: int = 0) -> float:
        """Read one number, or raise a `BadCell` with this `position`."""
        text = _clean(cell)
        mark = self.mark or "."
        if _GRAMMAR[mark].fullmatch(text):
            if _OTHER_MARK[mark] in text and not self.grouped:
                self.grouped = text
            value = float(text.translate(_TO_PYTHON[mark]))
            if isfinite(value):
                return value
            raise BadCell(f"{text[:40]!r} is too large", position)
        if text == UNCOMPUTED:
            raise BadCell(
                "the formula has no stored value: open the workbook in a spreadsheet program and "
                "save it",
                position,
            )
        if is_number(text):
            raise BadCell(f"{text!r} does not have the file's decimal mark {mark!r}", position)
        raise BadCell(
            f"{text[:40]!r} is not a number; if it marks a missing value, name it with --missing",
            position,
        )

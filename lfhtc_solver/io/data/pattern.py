"""Rows at the top or the foot of a table that are not filled in as its cases are.

A summary that no label or statistic gives away, such as a row of medians or of the means of a
group, still has a word or a blank where each case has its number.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

import numpy as np

from ...estimation.sample import Array
from ..delimited import Row
from .coding import MISSING_WORDS
from .numbers import is_number

# Summaries are looked for among this many last rows.
FOOT_ROWS = 20
_TOP_ROWS = 2
# Fewer cases than this show no pattern.
_ENOUGH_CASES = 10


class CasePattern:
    """The columns outside the model in which the first cases all have a number."""

    def __init__(self, header: Sequence[str], head: Sequence[Row], used: Sequence[int]) -> None:
        self.header = header
        filled = [cells for _, cells in head if cells][_TOP_ROWS:]
        cases = filled[: max(_ENOUGH_CASES, len(filled) - FOOT_ROWS)]
        self._numeric: list[int] = []
        if len(cases) >= _ENOUGH_CASES:
            others = (at for at in range(len(header)) if at not in used)
            self._numeric = [at for at in others if _all_numbers(cases, at)]
        self._top: list[Row] = []
        self._foot: deque[Row] = deque(maxlen=FOOT_ROWS)

    def is_numeric(self, column: int) -> bool:
        return column in self._numeric

    def add(self, rows: Sequence[Row], values: Array) -> None:
        """Keep the first and last few of the complete rows, which alone can change an estimate."""
        complete = np.flatnonzero(~np.isnan(values).any(axis=1))
        self._top += [rows[i] for i in complete[: _TOP_ROWS - len(self._top)]]
        self._foot.extend(rows[i] for i in complete[-FOOT_ROWS:])

    def warnings(self, place: Callable[[int], str]) -> Iterator[str]:
        """Warn of the odd rows at the top, and of those at the foot."""
        top = list(takewhile(self._oddity, self._top))
        foot = list(takewhile(self._oddity, reversed(self._foot)))[::-1]
        for rows in top, foot:
            if not rows:
                continue
            number, _ = rows[0]
            if len(rows) == 1:
                counted = "counted as a case"
            else:
                counted = f"and {len(rows) - 1} more below it counted as cases"
            yield (
                f"{place(number)} {counted}, but it has {self._oddity(rows[0])}, where the others "
                "have a number: remove any heading or summary"
            )

    def _oddity(self, row: Row) -> str:
        """Say what a row has where the cases have a number, or return "" if it is like them."""
        _, cells = row
        for at in self._numeric:
            cell = cells[at].strip()
            # Any column may have missing values, but the first tends to number the cases.
            lacks_case_number = at == 0 and not cell
            if lacks_case_number or not (is_number(cell) or cell in MISSING_WORDS):
                content = repr(cell[:40]) if cell else "nothing"
                column = repr(self.header[at]) if self.header[at] else f"column {at + 1}"
                return f"{content} in {column}"
        return ""


def _all_numbers(rows: Sequence[list[str]], column: int) -> bool:
    return all(column < len(cells) and is_number(cells[column]) for cells in rows)

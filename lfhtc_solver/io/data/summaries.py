"""Telling rows of totals, means and the like from the cases above them."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from ...estimation.sample import Array
from ...support.errors import DataError
from ..delimited import Row
from .column_statistics import ColumnStatistics
from .grid import Grid
from .numbers import BadCell, Numbers, is_number
from .pattern import CasePattern

# A row is a summary if a case would agree with the statistics less often than this.
_CHANCE = 1e-5
_CHANCE_IF_SET_APART = 1e-2

# Up to two words may come first, as in "Grand Total".
_TOTALS = (
    r"(\w+ ){0,2}(sub-?)?totals?|sums?"
    r"|summe|gesamt\w*|insgesamt|totale|totaal|somme|suma|合計|合计"
)
_MOMENTS = (
    r"means?|averages?|avg|mittelwert|moyenne|promedio|gemiddelde|median|variance"
    r"|s\.?d|st\.? ?dev|std\.? ?dev(iation)?|std|standard deviations?|standardabweichung"
)
# These label a summary only with other evidence, since a case may be called Max.
_DOUBTFUL = r"m|n|se|var|min|max|minimum|maximum|count|mode|range|skew\w*|kurt\w*|\d\d ?%"

_TOTAL = re.compile(rf"\s*({_TOTALS})[.:]?\s*", re.IGNORECASE)
STATISTIC = re.compile(rf"\s*({_TOTALS}|{_MOMENTS})[.:]?\s*", re.IGNORECASE)
_ANY_STATISTIC = re.compile(rf"\s*({_TOTALS}|{_MOMENTS}|{_DOUBTFUL})[.:]?\s*", re.IGNORECASE)


class Summaries:
    """A judge of whether a row sums up the rows above it, by its label and by its numbers.

    The *label* of a row is its first cell that is not empty. `statistics` must be given each block
    of cases. `positions` are the columns of the model.
    """

    def __init__(
        self, grid: Grid, positions: list[int], numbers: Numbers, pattern: CasePattern
    ) -> None:
        self.statistics = ColumnStatistics(len(positions))
        self._grid = grid
        self._positions = positions
        self._numbers = numbers
        self._pattern = pattern
        # The labels, such as "Average", that cases higher up have too.
        self._categories: set[str] = set()

    def refuse_subtotals(self, rows: list[Row]) -> None:
        """Raise if one of these rows, which stand among the cases, has the label of a summary."""
        for row in rows:
            _, cells = row
            # This runs for every row of a file, so the cheap tests come first.
            label = cells[0] or _label(cells)
            if not label[-1:].isdigit() and _ANY_STATISTIC.fullmatch(label):
                among_numbers = self._pattern.is_numeric(cells.index(label))
                if _TOTAL.fullmatch(label) or (among_numbers and STATISTIC.fullmatch(label)):
                    raise self._doubtful(row)
                self._categories.add(label)

    def kind(self, row: Row, above: Row, below: list[Row]) -> str:
        """Say what kind of summary a row near the foot is, or return "" if it is a case.

        `above` is the last case, and `below` are the filled rows that follow. It is an error if
        the row may be either.
        """
        _, cells = row
        label = _label(cells)
        is_new = label not in self._categories
        labelled = is_new and bool(_ANY_STATISTIC.fullmatch(label))
        clearly_labelled = is_new and bool(STATISTIC.fullmatch(label))
        after_gap = _follows_gap(row, above)

        statistic, chance = self._match(cells)
        set_apart = after_gap or labelled or _lacks_first_cell(row, above)
        by_numbers = chance < (_CHANCE_IF_SET_APART if set_apart else _CHANCE)

        labels = [label, *(_label(other) for _, other in below)]
        all_labelled = _name_different_statistics(labels)
        is_block = len(labels) > 2 and any(map(STATISTIC.fullmatch, labels))
        confirmed = (clearly_labelled and bool(statistic)) or after_gap or is_block
        by_label = labelled and all_labelled and confirmed

        if (by_numbers or by_label) and not any(self._is_case(other, above) for other in below):
            return statistic or label.strip()
        if by_numbers or (clearly_labelled and all_labelled):
            raise self._doubtful(row)
        return ""

    def _is_case(self, row: Row, case: Row) -> bool:
        """Tell whether a row below a summary is filled in just like a case, and is no statistic."""
        _, cells = row
        if _filling(row) != _filling(case) or _ANY_STATISTIC.fullmatch(_label(cells)):
            return False
        statistic, _ = self._match(cells)
        return not statistic

    def _match(self, cells: list[str]) -> tuple[str, float]:
        """Compare the numbers in the model's columns, as they are rounded, with the statistics."""
        values: Array = np.full(len(self._positions), np.nan)
        units = values.copy()
        for column, at in enumerate(self._positions):
            with suppress(BadCell):
                values[column] = self._numbers.value(cells[at])
                units[column] = self._numbers.last_digit(cells[at])
        return self.statistics.match(values, units)

    def _doubtful(self, row: Row) -> DataError:
        number, cells = row
        return DataError(
            f"{self._grid.place(number)} starts with {_label(cells).strip()!r}, and looks like a "
            "summary of the rows above it: remove it, or rename it if it is a case"
        )


def _label(cells: list[str]) -> str:
    return next(filter(None, cells), "")


def _follows_gap(row: Row, above: Row) -> bool:
    """Tell whether empty lines part two rows. A cell of several lines only seems to leave a gap."""
    number, _ = row
    number_above, cells_above = above
    return number > number_above + 1 and not any("\n" in cell for cell in cells_above)


def _lacks_first_cell(row: Row, above: Row) -> bool:
    """Tell whether the first cell of a row is empty, though that of the row above is not."""
    _, cells = row
    _, cells_above = above
    return cells[0] == "" and cells_above[0] != ""


def _name_different_statistics(labels: list[str]) -> bool:
    return all(map(_ANY_STATISTIC.fullmatch, labels)) and len(set(labels)) == len(labels)


def _filling(row: Row) -> list[tuple[bool, bool]]:
    """Tell for each cell whether it is filled, and whether with a number."""
    _, cells = row
    return [(cell != "", is_number(cell)) for cell in cells]

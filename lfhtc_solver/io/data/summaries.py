"""Telling rows of totals, means and the like from the cases above them."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ...estimation.sample import Array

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

TOTAL = re.compile(rf"\s*({_TOTALS})[.:]?\s*", re.IGNORECASE)
STATISTIC = re.compile(rf"\s*({_TOTALS}|{_MOMENTS})[.:]?\s*", re.IGNORECASE)
ANY_STATISTIC = re.compile(rf"\s*({_TOTALS}|{_MOMENTS}|{_DOUBTFUL})[.:]?\s*", re.IGNORECASE)


class ColumnStatistics:
    """Running statistics of each column, as a spreadsheet would compute them."""

    def __init__(self, columns: int) -> None:
        self.count, self.total, self.squares = np.zeros((3, columns))
        self.low, self.high = np.full(columns, np.inf), np.full(columns, -np.inf)

    @np.errstate(all="ignore")
    def add(self, block: Array) -> None:
        count, total = (~np.isnan(block)).sum(axis=0), np.nansum(block, axis=0)
        # The sums of squares about two means are joined by the distance between those.
        shift = np.nan_to_num(total / count - self.total / self.count)
        self.squares += np.nansum((block - total / count) ** 2, axis=0)
        self.squares += np.nan_to_num(shift**2 * count * self.count / (count + self.count))
        self.count, self.total = self.count + count, self.total + total
        self.low = np.fmin(self.low, np.fmin.reduce(block, axis=0))
        self.high = np.fmax(self.high, np.fmax.reduce(block, axis=0))

    def _statistics(self) -> Iterator[tuple[str, Array]]:
        yield from (("totals", self.total), ("means", self.total / self.count))
        for divisor in (self.count - 1, self.count):
            yield "standard deviations", np.sqrt(self.squares / divisor)
            yield "variances", self.squares / divisor
        yield from (("counts", self.count), ("minima", self.low), ("maxima", self.high))

    @np.errstate(all="ignore")
    def match(self, row: Array, units: Array) -> tuple[str, float]:
        """The statistic that `row` holds, rounded to `units`, and roughly the chance that a case
        would come as close. The name is empty if there is none."""
        filled, spread = ~np.isnan(row), np.sqrt(self.squares / self.count)
        for name, expected in self._statistics() if filled.any() else ():
            close = abs(row - expected) <= np.maximum(0.51 * units, 1e-9 * abs(expected))
            if close[filled].all():
                span = self.high - self.low
                far = (row > self.high + span) | (row < self.low - span)
                # Cases often lie at the floor or the ceiling of every scale.
                each = np.fmin(units / spread, 1) if name not in ("minima", "maxima") else units**0
                return name, float(np.where(far, each / 1000, each)[filled].prod())
        return "", 1.0

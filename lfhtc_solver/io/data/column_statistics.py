"""The statistics of each column so far, by which a row that holds them gives itself away."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...estimation.sample import Array

# A value far outside the range of its column is so many times less likely to be that of a case.
_RARITY_OF_OUTLIERS = 1000


class ColumnStatistics:
    """Running statistics of each column, as a spreadsheet would compute them.

    `squares` is the sum of the squared distances from the mean.
    """

    def __init__(self, columns: int) -> None:
        self.count = np.zeros(columns)
        self.total = np.zeros(columns)
        self.squares = np.zeros(columns)
        self.low = np.full(columns, np.inf)
        self.high = np.full(columns, -np.inf)

    @np.errstate(all="ignore")
    def add(self, block: Array) -> None:
        """Take in some rows, which have NaN for missing values."""
        count = (~np.isnan(block)).sum(axis=0)
        total = np.nansum(block, axis=0)
        # The sums of squares about two means are joined by the distance between those.
        shift = np.nan_to_num(total / count - self.total / self.count)
        self.squares += np.nansum((block - total / count) ** 2, axis=0)
        self.squares += np.nan_to_num(shift**2 * count * self.count / (count + self.count))
        self.count += count
        self.total += total
        self.low = np.fmin(self.low, np.fmin.reduce(block, axis=0))
        self.high = np.fmax(self.high, np.fmax.reduce(block, axis=0))

    @np.errstate(all="ignore")
    def match(self, row: Array, units: Array) -> tuple[str, float]:
        """Name the statistic that `row` holds, rounded to `units`, or give "" if there is none.

        Beside the name comes a rough chance that a case would be as close to that statistic.
        """
        filled = ~np.isnan(row)
        if not filled.any():
            return "", 1.0
        for name, expected in self._statistics():
            close = abs(row - expected) <= np.maximum(0.51 * units, 1e-9 * abs(expected))
            if close[filled].all():
                return name, float(self._chances(name, row, units)[filled].prod())
        return "", 1.0

    def _statistics(self) -> Iterator[tuple[str, Array]]:
        """Yield each statistic that a row may hold, with its name in messages."""
        yield "totals", self.total
        yield "means", self.total / self.count
        for divisor in (self.count - 1, self.count):
            yield "standard deviations", np.sqrt(self.squares / divisor)
            yield "variances", self.squares / divisor
        yield "counts", self.count
        yield "minima", self.low
        yield "maxima", self.high

    def _chances(self, statistic: str, row: Array, units: Array) -> Array:
        """Estimate for each column how often a case would have the value that `row` has."""
        if statistic in ("minima", "maxima"):
            # Cases often lie at the floor or the ceiling of every scale.
            chances = np.ones(len(row))
        else:
            spread = np.sqrt(self.squares / self.count)
            chances = np.fmin(units / spread, 1)
        span = self.high - self.low
        far = (row > self.high + span) | (row < self.low - span)
        return np.where(far, chances / _RARITY_OF_OUTLIERS, chances)

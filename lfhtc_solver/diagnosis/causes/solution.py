"""Estimates with their errors, and how far they are from a condition."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ...model.linear import LinearModel
from ...model.matrices import IDLE
from ...model.real import Array, ModelMatrices
from ...model.rows import COVARIANCE
from ...model.structure import Variable
from ..conditions import (
    EQUAL_LOADINGS,
    PERFECT_CORRELATION,
    Condition,
    Tie,
    difference,
    rows_of_condition,
    ties_of,
)

# A share of a variable's variance that is only rounding.
_ROUNDING = 1e-8


class ChiSquare(NamedTuple):
    """A test of some conditions."""

    statistic: float
    df: int

    @property
    def p(self) -> float:
        return float(chdtrc(self.df, self.statistic))

    def __str__(self) -> str:
        chance = "p < 0.001" if self.p < 0.001 else f"p = {self.p:.2g}"
        return f"chi-square({self.df}) = {self.statistic:.2f}, {chance}"


class Spread(NamedTuple):
    """The variance of a variable, and that of its own noise."""

    total: float
    own: float


def spreads_at(matrices: ModelMatrices, rows: Array) -> dict[Variable, Spread]:
    """Compute the spread of each variable. That of an ordinal one is its response's."""
    found = {}
    for number, block in enumerate(matrices.blocks, 1):
        covariances, _ = block.moments(rows)
        variances = zip(np.diag(covariances), np.diag(block.stated_noise(rows)), strict=False)
        # A response comes after its standardized copy, and so it is the one that stays.
        for name, (total, own) in zip(block.names, variances, strict=False):
            found[Variable(number, name)] = Spread(float(total), float(own))
    return found


@dataclass(frozen=True)
class Solution:
    """The `values` and `errors` of a model's rows, by position. Whatever is unknown is NaN.

    `root @ root.T` is the covariance matrix of the values. Without it they count as independent.
    """

    model: LinearModel
    values: Array
    errors: Array
    spreads: Mapping[Variable, Spread]
    root: Array | None = None

    def has(self, condition: Condition) -> bool:
        """Tell whether the model has the rows of a condition, which may be another model's."""
        if condition.kind in (EQUAL_LOADINGS, PERFECT_CORRELATION):
            return True
        return condition.row.key in self.model.structure.row_of

    def standardized(self, position: int) -> float:
        """Return the value of a row with all variables standardized, as lavaan's std.all."""
        return float(self.values[position]) * self._factor(position)

    def correlation(self, condition: Condition) -> float:
        """Return the correlation of the two factors of a condition."""
        (row,) = rows_of_condition(self.model.structure, condition)
        return self.standardized(row)

    def distance(self, condition: Condition) -> float:
        """Return how far the values are from a condition, in standardized units."""
        if condition.kind == PERFECT_CORRELATION:
            return float(np.maximum(1 - self.correlation(condition) ** 2, 0))
        rows = rows_of_condition(self.model.structure, condition)
        values = self.values[rows]
        centre = values.mean() if len(rows) > 1 else 0
        return float(abs((values - centre) * list(map(self._factor, rows))).max())

    def wald(self, condition: Condition) -> ChiSquare | None:
        """Test a condition by the errors, or return None if one that it needs is unknown."""
        rows, gaps, slopes = self._contrasts(condition)
        if not (np.isfinite(self.errors[rows]).all() and np.isfinite(gaps).all()):
            return None
        root = np.diag(self.errors[rows]) if self.root is None else self.root[rows]
        spread = slopes @ root
        if not (np.isfinite(spread).all() and spread.any()):
            return None
        whitened, _, rank, _ = np.linalg.lstsq(spread, gaps)
        return ChiSquare(float(whitened @ whitened), int(rank))

    def _contrasts(self, condition: Condition) -> tuple[list[int], Array, Array]:
        """Return some rows, the functions of them that a condition makes zero, and their slopes."""
        structure = self.model.structure
        ties = ties_of(structure, condition)
        if variances := next((tie.variances for tie in ties if tie.variances), None):
            rows = [*rows_of_condition(structure, condition), *variances]
            c, u, v = self.values[rows]
            with np.errstate(all="ignore"):
                square = c * c / (u * v)
                slopes = np.array([[-2 * square / c, square / u, square / v]])
            return rows, np.array([1 - square]), slopes
        return self._differences([tie for tie in ties if difference(structure, tie)])

    def _differences(self, ties: list[Tie]) -> tuple[list[int], Array, Array]:
        rows = sorted({row for tie in ties for row in (tie.row, tie.other) if row is not None})
        slopes = np.zeros((len(ties), len(rows)))
        for slope, tie in zip(slopes, ties, strict=True):
            slope[rows.index(tie.row)] = 1
            if tie.other is not None:
                slope[rows.index(tie.other)] = -1
        return rows, slopes @ self.values[rows], slopes

    def free_rows(self) -> list[int]:
        """List the paths, covariances and variances that depend on a parameter."""
        structure = self.model.structure
        return [
            position
            for position, row in enumerate(self.model.rows)
            if (row.edge or row.op == COVARIANCE)
            and structure.places[position][0] != IDLE
            and list(structure.uses(position))
        ]

    def relative_error(self, position: int) -> float:
        """Return the error of a path or a covariance, in standard deviations of its variables."""
        row = self.model.rows[position]
        error = float(self.errors[position])
        if row.op != COVARIANCE:
            return error * self._factor(position)
        left, right = (self._deviation(row.block, name) for name in row.variables)
        # A variance is a square, so its relative error is twice that of its root.
        return error / (left * right) / (2 if row.is_variance else 1)

    def negative_variances(self) -> Iterator[int]:
        """Yield the free variances that are below zero."""
        for position in self.model.scope.parameters:
            row = self.model.rows[position]
            spread = self.spreads.get(Variable(row.block, row.lhs))
            least = -_ROUNDING * abs(spread.total) if spread else 0
            if row.is_variance and self.values[position] < least:
                yield position

    def _factor(self, position: int) -> float:
        """Return what turns the value of a row into its standardized one."""
        row = self.model.rows[position]
        if row.edge:
            tail, head = (self._deviation(row.block, name) for name in row.edge)
            return tail / head
        if row.op != COVARIANCE:
            return 1 / self._deviation(row.block, row.lhs)
        own = not row.is_variance
        left, right = (self._deviation(row.block, name, own) for name in row.variables)
        return 1 / (left * right)

    def _deviation(self, block: int, name: str, own: bool = False) -> float:
        """Return the root of a variance, whose sign is passed over. It is NaN for zero."""
        spread = self.spreads.get(Variable(block, name))
        if spread is None:
            return np.nan
        return float(abs(spread.own if own else spread.total) ** 0.5 or np.nan)

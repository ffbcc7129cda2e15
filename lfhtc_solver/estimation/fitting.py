"""Two-stage least squares for one system, from a covariance matrix."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.graph import Edge
from ..proof.certificates import Term
from .sample import Array
from .systems import System, subtracted

# Staiger and Stock's rule of thumb for the first-stage F.
WEAK_BELOW = 10.0
_SINGULAR = 1e-10
_EXOGENOUS = 1e-12


@dataclass(frozen=True)
class Fit:
    """A solved system. `rows` and `error` are combinations of the variables.

    `transform` takes the moments Cov(rows, error) to the change in the solution, followed by the
    standardized moments that the solution cannot absorb. `canonical` holds the canonical
    correlations of the rows with the columns, largest first.
    """

    system: System
    solution: Array
    rows: Array
    error: Array
    error_variance: float
    transform: Array
    canonical: Array
    spread: Array

    @property
    def effects(self) -> dict[Edge, float]:
        return dict(zip(self.system.edges, map(float, self.solution), strict=False))

    def strength(self, n: int) -> float | None:
        """The Cragg–Donald F, or None for plain regression, where each column is its own row."""
        unexplained = 1 - self.canonical**2
        exogenous, rows = int((unexplained < _EXOGENOUS).sum()), self.rows.shape[1]
        if exogenous == len(self.canonical):
            return None
        ratio = self.canonical[-1] ** 2 / unexplained[-1]
        return float((n - rows - 1) / (rows - exogenous) * ratio)

    def is_weak(self, n: int) -> bool:
        strength = self.strength(n)
        return strength is not None and strength < WEAK_BELOW

    @property
    def imprecision(self) -> float:
        """The mean log variance of the effects, were the earlier effects known."""
        count = len(self.system.step.parents)
        return float(np.log(self.error_variance * self.spread[:count]).mean())


class Fitter:
    """Solves systems in turn on one matrix. `effects` holds the values so far."""

    def __init__(self, names: Sequence[str], covariance: Array) -> None:
        self.index = {name: i for i, name in enumerate(names)}
        self.covariance = covariance
        self.effects: dict[Edge, float] = {}

    def fit(self, system: System) -> Fit | None:
        """The fit, or None if the system is singular on these data."""
        step, covariance = system.step, self.covariance
        rows, columns = self._weights(system.rows), self._weights(step.columns)
        try:
            white_rows, white_columns = self._whitener(rows), self._whitener(columns)
            cross = white_rows @ rows.T @ covariance @ columns @ white_columns.T
            left, canonical, right = np.linalg.svd(cross)
        except np.linalg.LinAlgError:
            return None
        if not canonical[-1] > _SINGULAR:
            return None
        size = len(canonical)
        inverse = white_columns.T @ right.T / canonical
        transform = np.vstack([inverse @ left.T[:size], left.T[size:]]) @ white_rows
        target = self._weights([step.target])[:, 0]
        solution = transform[:size] @ (rows.T @ (covariance @ target))
        error = target - columns @ solution
        variance = max(float(error @ covariance @ error), np.finfo(float).tiny)
        spread = (inverse**2).sum(axis=1)
        return Fit(system, solution, rows, error, variance, transform, canonical, spread)

    def sensitivity(self, fit: Fit, position: Mapping[Edge, int]) -> Array:
        """The derivative of the moments in the earlier effects, which stand at `position`."""
        step, index = fit.system.step, self.index
        with_rows, with_error = self.covariance @ fit.rows, self.covariance @ fit.error
        result = np.zeros((fit.rows.shape[1], len(position)))
        for i, row in enumerate(fit.system.rows):
            for edge in subtracted(row):
                result[i, position[edge]] -= with_error[index[edge[0]]]
        for term, value in [(step.target, -1.0), *zip(step.columns, fit.solution, strict=True)]:
            for edge in subtracted(term):
                result[:, position[edge]] += value * with_rows[index[edge[0]]]
        return result

    def _weights(self, terms: Sequence[Term]) -> Array:
        weights = np.zeros((len(self.index), len(terms)))
        for i, term in enumerate(terms):
            weights[self.index[term.node], i] = 1
            for edge in subtracted(term):
                weights[self.index[edge[0]], i] = -self.effects[edge]
        return weights

    def _whitener(self, weights: Array) -> Array:
        root = np.linalg.cholesky(weights.T @ self.covariance @ weights)
        return np.asarray(np.linalg.inv(root), dtype=float)

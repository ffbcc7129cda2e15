"""Two-stage least squares for one system, from a covariance matrix."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.digraphs import Edge
from ...proof.certificates import Term
from ..sample import Array
from .systems import System, subtracted
from .whitening import Whiteners, whitener

# Staiger and Stock's rule of thumb for the first-stage F.
WEAK_BELOW = 10.0
_SINGULAR = 1e-10
_EXOGENOUS = 1e-12


@dataclass(frozen=True)
class Fit:
    """A solved system. `error` is a combination of the variables.

    `canonical` holds the canonical correlations of the rows with the columns, largest first.
    `spread` has the variance of each entry of `solution`, up to the factor `error_variance` / n.
    """

    system: System
    solution: Array
    error: Array
    error_variance: float
    canonical: Array
    spread: Array

    @property
    def effects(self) -> dict[Edge, float]:
        return dict(zip(self.system.edges, map(float, self.solution), strict=False))

    def strength(self, n: int) -> float | None:
        """Return the Cragg–Donald F, or None for plain regression, whose columns are rows."""
        unexplained = 1 - self.canonical**2
        exogenous = int((unexplained < _EXOGENOUS).sum())
        rows = len(self.canonical) + len(self.system.spare_rows)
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
    """A solver of systems, in turn, on one matrix. `effects` holds the values so far.

    Many systems share their terms, so each term's covariances with the others are kept.
    """

    def __init__(self, names: Sequence[str], covariance: Array) -> None:
        self.index = {name: i for i, name in enumerate(names)}
        self.covariance = covariance
        self.effects: dict[Edge, float] = {}
        self._place = {Term(name): i for name, i in self.index.items()}
        # By place: each term as a combination of the variables, and the covariances of the terms.
        self._weights = np.eye(len(names))
        self._among = covariance
        self._whiteners = Whiteners()

    def fit(self, system: System) -> Fit | None:
        """Return the fit, or None if the system is singular on these data."""
        return self.fit_each([system])[0]

    def fit_each(self, systems: Sequence[System]) -> list[Fit | None]:
        """Fit rival systems, which costs less together than one by one."""
        rows = [frozenset(self._places(s.step.rows + s.spare_rows)) for s in systems]
        sides = [self._places([*s.step.columns, s.step.target]) for s in systems]
        whiteners = self._whiteners.each(self._among, rows)
        return [
            self._solved(system, side, white.cross(self._among, side)) if white else None
            for system, side, white in zip(systems, sides, whiteners, strict=True)
        ]

    def _solved(self, system: System, side: list[int], cross: Array) -> Fit | None:
        """Solve one system, or return None if it is singular.

        `side` has the places of its columns and then of its target, and `cross` the covariances of
        the whitened rows with these.
        """
        *columns, target = side
        if not (white := whitener(self._among, columns)):
            return None
        left, canonical, right = np.linalg.svd(white.solve(cross[:, :-1].T).T, full_matrices=False)
        # This is written so that NaN counts as singular.
        if not canonical[-1] > _SINGULAR:
            return None
        inverse = white.solve(right.T, transposed=True) / canonical
        solution = inverse @ (cross[:, -1] @ left)
        error = self._weights[target] - solution @ self._weights[columns]
        used = np.flatnonzero(error)
        variance = float(error[used] @ self.covariance[used] @ error)
        spread = (inverse**2).sum(axis=1)
        return Fit(system, solution, error, max(variance, sys.float_info.min), canonical, spread)

    def transform(self, system: System, spare: bool) -> Array:
        """Return the matrix that takes the moments Cov(rows, error) to the change in the solution.

        With `spare`, it takes them instead to the standardized moments that no solution can absorb.
        """
        white = whitener(self._among, self._places(system.rows))
        assert white, "only a system that was fitted has errors"
        cross = white.cross(self._among, self._places(system.step.columns))
        axes, triangle = np.linalg.qr(cross, mode="complete" if spare else "reduced")
        if spare:
            return white.solve(axes[:, cross.shape[1] :], transposed=True).T
        return np.asarray(np.linalg.solve(triangle, white.solve(axes, transposed=True).T), float)

    def weights(self, terms: Sequence[Term]) -> Array:
        """Return each term as a combination of the variables, one in each row."""
        # Finding the places may replace the matrix by a longer one, so it comes first.
        places = self._places(terms)
        return self._weights[places]

    def sensitivity(self, fit: Fit, position: Mapping[Edge, int]) -> Array:
        """Return the moments' derivative in the earlier effects, which stand at `position`."""
        step, index = fit.system.step, self.index
        rows = self._places(fit.system.rows)
        with_error = self.covariance @ fit.error
        result = np.zeros((len(rows), len(position)))
        for i, row in enumerate(fit.system.rows):
            for edge in subtracted(row):
                result[i, position[edge]] -= with_error[index[edge[0]]]
        for term, value in [(step.target, -1.0), *zip(step.columns, fit.solution, strict=True)]:
            for edge in subtracted(term):
                result[:, position[edge]] += value * self._among[index[edge[0]], rows]
        return result

    def _places(self, terms: Sequence[Term]) -> list[int]:
        """Return the place of each term among the kept ones, adding those that are new."""
        try:
            return list(map(self._place.__getitem__, terms))
        except KeyError:
            self._add([term for term in dict.fromkeys(terms) if term not in self._place])
            return self._places(terms)

    def _add(self, terms: Sequence[Term]) -> None:
        weights = np.zeros((len(terms), len(self.index)))
        for row, term in zip(weights, terms, strict=True):
            self._place[term] = len(self._place)
            row[self.index[term.node]] = 1
            for edge in subtracted(term):
                row[self.index[edge[0]]] -= self.effects[edge]
        old = len(self._weights)
        self._weights = np.vstack([self._weights, weights])
        new = weights @ self.covariance @ self._weights.T
        self._among = np.vstack([np.hstack([self._among, new[:, :old].T]), new])

"""Matrices at one random point over a prime field, where a zero is a zero of the model.

This is the search's arithmetic. What it finds is checked again in `systems`.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

import numpy as np
from flint import nmod_mat
from numpy.typing import NDArray

from ...model.graph import LatentFactorGraph
from ...model.point import Point, Vector, pivot_columns
from ...proof.certificates import Term

Residues = NDArray[np.uint64]

# A residue is cut into four pieces of 16 bits, which start at these bits.
_SHIFTS = (0, 16, 32, 48)
_PIECE = 2**16


class MatrixPoint(Point):
    """A random point that gives covariances of terms as matrices, and keeps them."""

    def __init__(self, graph: LatentFactorGraph) -> None:
        super().__init__(graph, Random("estimation"))
        self._against: dict[Term, Vector] = {}

    def against(self, term: Term) -> Vector:
        """Return the covariance of every variable with `term`."""
        if term not in self._against:
            self._against[term] = self.with_observed(term)
        return self._against[term]

    def matrix(self, rows: Sequence[Term], columns: Sequence[Term]) -> nmod_mat:
        """Return Cov(rows, columns)."""
        entries = [self.evaluate(c, values) for values in map(self.against, rows) for c in columns]
        return nmod_mat(len(rows), len(columns), entries, self.prime)

    def loadings(self, latents: Sequence[str], nodes: Sequence[str]) -> nmod_mat:
        """Return the loadings, with a row for each latent and a column for each node."""
        entries = [self.weight.get((h, node), 0) for h in latents for node in nodes]
        return nmod_mat(len(latents), len(nodes), entries, self.prime)

    def independent(self, rows: Sequence[Term], columns: Sequence[Term]) -> list[Term]:
        """Return the first rows that span the rows of Cov(rows, columns)."""
        return [rows[k] for k in pivot_columns(*self.matrix(columns, rows).rref())]

    def vanishing(self, terms: Sequence[tuple[int, Residues]]) -> NDArray[np.bool_]:
        """Mark where a sum of multiples of vectors is zero, without products of more than 64 bits.

        It is zero where its quotient by the prime is whole. Fractional parts are held in units of
        2⁻⁶⁴, so whole parts overflow and drop out. Rounding them up adds less than 2¹⁶ units for
        each piece, and a sum that is not zero gets that small with a chance of 2⁻⁴⁸ for each.
        """
        fractions = _fractional_parts([factor for factor, _ in terms], self.prime)
        vectors = np.array([vector for _, vector in terms])
        shifted = vectors[:, None] >> np.array(_SHIFTS, np.uint64)[:, None]
        pieces = shifted & np.uint64(_PIECE - 1)
        total = np.array(fractions, np.uint64) @ pieces.reshape(len(fractions), -1)
        return np.asarray(total < len(fractions) * _PIECE)

    def pivots(self, matrix: list[list[int]]) -> list[int]:
        """Return the first columns that span those of a matrix."""
        return pivot_columns(*nmod_mat(matrix, self.prime).rref())


def _fractional_parts(factors: Sequence[int], prime: int) -> list[int]:
    """List the fractional part of factor · 2^shift / prime, for each factor and each piece.

    Each is in units of 2⁻⁶⁴, and adding prime - 1 before the division rounds it up.
    """
    remainders = [(factor << shift) % prime for factor in factors for shift in _SHIFTS]
    return [((remainder << 64) + prime - 1) // prime for remainder in remainders]

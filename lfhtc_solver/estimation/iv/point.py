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


class MatrixPoint(Point):
    def __init__(self, graph: LatentFactorGraph) -> None:
        super().__init__(graph, Random("estimation"))
        self._against: dict[Term, Vector] = {}

    def against(self, term: Term) -> Vector:
        """The covariance of every variable with `term`."""
        if term not in self._against:
            self._against[term] = self.with_observed(term)
        return self._against[term]

    def matrix(self, rows: Sequence[Term], columns: Sequence[Term]) -> nmod_mat:
        """Cov(rows, columns)."""
        entries = [self.evaluate(c, values) for values in map(self.against, rows) for c in columns]
        return nmod_mat(len(rows), len(columns), entries, self.prime)

    def loadings(self, latents: Sequence[str], nodes: Sequence[str]) -> nmod_mat:
        entries = [self.weight.get((h, node), 0) for h in latents for node in nodes]
        return nmod_mat(len(latents), len(nodes), entries, self.prime)

    def independent(self, rows: Sequence[Term], columns: Sequence[Term]) -> list[Term]:
        """The first rows that span the rows of Cov(rows, columns)."""
        return [rows[k] for k in pivot_columns(*self.matrix(columns, rows).rref())]

    def vanishing(self, terms: Sequence[tuple[int, Residues]]) -> NDArray[np.bool_]:
        """Where a sum of multiples of vectors is zero, without products of more than 64 bits.

        It is zero where its quotient by the prime is whole. Fractional parts are held in units of
        2⁻⁶⁴, so whole parts overflow and drop out. Rounding them up adds less than 2¹⁶ units for
        each piece, and a sum that is not zero gets that small with a chance of 2⁻⁴⁸ for each.
        """
        prime = self.prime
        fractions = [-(-((c << s) % prime << 64) // prime) for c, _ in terms for s in _SHIFTS]
        vectors = np.array([vector for _, vector in terms])
        pieces = vectors[:, None] >> np.array(_SHIFTS, np.uint64)[:, None] & np.uint64(0xFFFF)
        total = np.array(fractions, np.uint64) @ pieces.reshape(len(fractions), -1)
        return np.asarray(total < len(fractions) << 16)

    def pivots(self, matrix: list[list[int]]) -> list[int]:
        """The first columns that span those of a matrix."""
        return pivot_columns(*nmod_mat(matrix, self.prime).rref())

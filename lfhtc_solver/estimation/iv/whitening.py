"""Cholesky factors of sets of rows, which are most of the work of fitting a large system.

The rival systems of one node share most of their rows, and systems of different nodes with the same
proxies often share them all. So factors are built on that of the shared rows, and are kept.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf

from ..sample import Array

# The factors that were used longest ago go when all together have more entries than this.
_MOST_ENTRIES = 4_000_000

Rows = frozenset[int]


class Whitener(NamedTuple):
    """A way to make some rows uncorrelated, with variance 1.

    `root` is the lower Cholesky factor of the covariances of the rows at `places`.
    """

    places: NDArray[np.intp]
    root: Array

    def cross(self, covariance: Array, others: Sequence[int]) -> Array:
        """Return the covariances of the whitened rows with others."""
        return self.solve(covariance.take(others, axis=0).take(self.places, axis=1).T)

    def solve(self, right: Array, transposed: bool = False) -> Array:
        """Solve with the root, or with its transpose."""
        return np.asarray(dtrsm(1.0, self.root, right, lower=1, trans_a=transposed))


def whitener(covariance: Array, rows: Sequence[int]) -> Whitener | None:
    """Return the whitener of some rows, or None if they are linearly dependent."""
    root = _root(covariance.take(rows, axis=0).take(rows, axis=1))
    return None if root is None else Whitener(np.array(rows, np.intp), root)


class Whiteners:
    """A store of whiteners for one matrix, which may gain rows and columns between calls."""

    def __init__(self) -> None:
        self._kept: dict[Rows, Whitener] = {}
        self._entries = 0

    def each(self, covariance: Array, rivals: Sequence[Rows]) -> list[Whitener | None]:
        """Return the whitener of each set of rows, or None where they are dependent."""
        new = [rows for rows in dict.fromkeys(rivals) if rows not in self._kept]
        found = _on_shared_rows(covariance, new) if new else {}
        self._entries += sum(made.root.size for made in found.values())
        # Taking them out and putting them back keeps the store in the order of last use.
        found |= {rows: self._kept.pop(rows) for rows in rivals if rows in self._kept}
        self._kept |= found
        while self._entries > _MOST_ENTRIES:
            oldest = next(iter(self._kept))
            self._entries -= self._kept.pop(oldest).root.size
        return [found.get(rows) for rows in rivals]


def _on_shared_rows(covariance: Array, rivals: Sequence[Rows]) -> dict[Rows, Whitener]:
    """Factor the rows that all rivals share once, and extend that factor for each."""
    shared = Rows.intersection(*rivals)
    size = len(shared)
    base = whitener(covariance, sorted(shared))
    if base is None:
        return {}
    others = sorted(Rows.union(*rivals) - shared)
    white = base.cross(covariance, others)
    partial = covariance.take(others, axis=0).take(others, axis=1) - white.T @ white
    found = {}
    for rows in rivals:
        extra = np.array(sorted(rows - shared), np.intp)
        own = np.searchsorted(others, extra)
        corner = _root(partial.take(own, axis=0).take(own, axis=1))
        if corner is not None:
            root = np.zeros((len(rows), len(rows)), order="F")
            root[:size, :size] = base.root
            root[size:, size:] = corner
            root[size:, :size] = white[:, own].T
            found[rows] = Whitener(np.concatenate([base.places, extra]), root)
    return found


def _root(covariance: Array) -> Array | None:
    """Return the lower Cholesky factor, if there is one. The matrix may be overwritten."""
    if not len(covariance):
        return covariance
    root, failure = dpotrf(covariance.T, lower=1, overwrite_a=1)
    return None if failure else np.asarray(root)

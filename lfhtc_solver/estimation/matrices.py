"""A model's matrices at real values of its parameters.

A block with means has one more variable, the constant 1, which comes last. Its effects are the
intercepts, and second moments about zero then take the place of covariances.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..model.affine import CONSTANT
from ..model.rows import COVARIANCE, INTERCEPT
from ..model.structure import Structure
from .sample import Array

Positions = NDArray[np.intp]


class Entries(NamedTuple):
    """Some rows of the table, and the entry (i, j) of each in its block's matrix."""

    rows: Positions
    i: Positions
    j: Positions

    def where(self, kept: NDArray[np.bool_]) -> Entries:
        return Entries(self.rows[kept], self.i[kept], self.j[kept])


class BlockMatrices:
    """One group or level. Its variables are numbered from 0, the observed ones first."""

    def __init__(self, structure: Structure, block: int, rows: Sequence[int]) -> None:
        members = [v for v, variable in enumerate(structure.variables) if variable.block == block]
        self.names = [structure.variables[v].name for v in members]
        self.observed = self.names[: len(structure.observed_blocks[block - 1])]
        self.has_means = structure.has_means
        self.size = len(members) + self.has_means
        effects, covariances = [], []
        for row in rows:
            op, i, j = structure.places[row]
            i, j = i - members[0], len(members) if op == INTERCEPT else j - members[0]
            if op == COVARIANCE:
                covariances.append((row, i, j))
            else:
                effects.append((row, i, j))
        self.effects, self.covariances = (
            Entries(*np.array(part, np.intp).reshape(-1, 3).T) for part in (effects, covariances)
        )

    def direct(self, values: Array) -> Array:
        """B, from the value of each row."""
        matrix = np.zeros((self.size, self.size))
        matrix[self.effects.i, self.effects.j] = values[self.effects.rows]
        return matrix

    def total(self, values: Array) -> Array:
        """The inverse of I - B."""
        return np.asarray(np.linalg.inv(np.eye(self.size) - self.direct(values)), float)

    def noise(self, values: Array) -> Array:
        """Ψ."""
        matrix, (rows, i, j) = np.zeros((self.size, self.size)), self.covariances
        matrix[i, j] = matrix[j, i] = values[rows]
        if self.has_means:
            matrix[-1, -1] = 1
        return matrix

    def moments(self, values: Array) -> tuple[Array, Array]:
        """The covariances and the means of all variables."""
        count, total = len(self.names), self.total(values)
        paths, noise = total[:count, :count], self.noise(values)[:count, :count]
        return paths @ noise @ paths.T, total[:count, -1] * self.has_means


class ModelMatrices:
    """The rows are `offset + slopes @ parameters`, for the independent parameters."""

    def __init__(self, structure: Structure) -> None:
        self.structure, model = structure, structure.model
        column = {parameter: k for k, parameter in enumerate(structure.parameters)}
        self.offset = np.array([float(entry.get(CONSTANT, 0)) for entry in structure.entries])
        terms = [
            (row, column[p], float(entry[p]))
            for row, entry in enumerate(structure.entries)
            for p in structure.uses(row)
        ]
        rows, columns, factors = np.array(terms).reshape(-1, 3).T
        places = rows.astype(int), columns.astype(int)
        self.slopes = csr_array((factors, places), shape=(len(self.offset), len(column)))
        self.varies = np.diff(self.slopes.indptr) > 0
        by_block: list[list[int]] = [[] for _ in range(model.groups * model.levels)]
        for position, row in enumerate(model.rows):
            if structure.entries[position]:
                by_block[row.block - 1].append(position)
        self.blocks = [BlockMatrices(structure, b, part) for b, part in enumerate(by_block, 1)]

    def rows(self, parameters: Array) -> Array:
        return np.asarray(self.offset + self.slopes @ parameters)

    def with_positive(self, values: Array, flips: Iterable[tuple[int, Iterable[int]]]) -> Array:
        """The rows once each flip's row is positive. A flip lists the latents that change sign."""
        for row, latents in flips:
            if values[row] < 0:
                flipped = set(latents)
                odd = [
                    (i in flipped) != (op != INTERCEPT and j in flipped)
                    for op, i, j in self.structure.places
                ]
                values = np.where(odd, -values, values)
        return values

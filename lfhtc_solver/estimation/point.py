"""The model at one random point over a prime field, where a zero is a zero of the model.

This is the search's own arithmetic. What it finds is checked again in `systems`.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from flint import nmod_mat

from ..criterion.certificates import Term
from ..graph import LatentFactorGraph

PRIME = 2**61 - 1


class Point:
    def __init__(self, graph: LatentFactorGraph) -> None:
        source = Random(0)
        self.weight = {edge: source.randrange(1, PRIME) for edge in graph.edges}
        self._index = {node: i for i, node in enumerate(graph.observed)}
        self._sigma = [list(map(int, row)) for row in self._covariances(graph, source).tolist()]
        self._against: dict[Term, list[int]] = {}

    def _covariances(self, graph: LatentFactorGraph, source: Random) -> nmod_mat:
        index, size = self._index, len(graph.observed)
        omega, paths = nmod_mat(size, size, PRIME), nmod_mat(size, size, PRIME)
        loadings = nmod_mat(len(graph.latent), size, PRIME)
        for i in range(size):
            omega[i, i], paths[i, i] = source.randrange(PRIME), 1
        for a, b in graph.bidirected:
            omega[index[a], index[b]] = omega[index[b], index[a]] = source.randrange(PRIME)
        for tail, head in graph.effects:
            paths[index[tail], index[head]] = -self.weight[tail, head]
        for i, latent in enumerate(graph.latent):
            for child in graph.children[latent]:
                loadings[i, index[child]] = self.weight[latent, child]
        inverse = paths.inv()
        return inverse.transpose() * (omega + loadings.transpose() * loadings) * inverse

    def against(self, term: Term) -> list[int]:
        """The covariance of every variable with `term`."""
        if term not in self._against:
            values = self._sigma[self._index[term.node]]
            for parent in term.minus:
                effect, row = self.weight[parent, term.node], self._sigma[self._index[parent]]
                values = [(a - effect * b) % PRIME for a, b in zip(values, row, strict=True)]
            self._against[term] = values
        return self._against[term]

    def apply(self, term: Term, values: Sequence[int]) -> int:
        """Cov(term, e), where `values` holds the covariance of every variable with e."""
        total = values[self._index[term.node]]
        for parent in term.minus:
            total -= self.weight[parent, term.node] * values[self._index[parent]]
        return total % PRIME

    def matrix(self, rows: Sequence[Term], columns: Sequence[Term]) -> nmod_mat:
        """Cov(rows, columns)."""
        entries = [self.apply(c, values) for values in map(self.against, rows) for c in columns]
        return nmod_mat(len(rows), len(columns), entries, PRIME)

    def loadings(self, latents: Sequence[str], nodes: Sequence[str]) -> nmod_mat:
        entries = [self.weight.get((h, node), 0) for h in latents for node in nodes]
        return nmod_mat(len(latents), len(nodes), entries, PRIME)

    def independent(self, rows: Sequence[Term], columns: Sequence[Term]) -> list[Term]:
        """The first rows that span the rows of Cov(rows, columns)."""
        echelon, rank = self.matrix(columns, rows).rref()
        pivots, position = [], 0
        for i in range(rank):
            while not int(echelon[i, position]):
                position += 1
            pivots.append(rows[position])
        return pivots

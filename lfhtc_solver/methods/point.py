"""A random parameter point over a prime field, and the covariances that it implies.

Write e_u for X_u less all its observed parents' effects: its noise plus its latents. Vectors are
sparse and computed on demand, so a question about one corner of a large graph stays cheap.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from random import Random

from flint import nmod_mat

from ..model.graph import Edge, LatentFactorGraph
from ..proof.certificates import Term
from ..support.clock import Clock
from ..support.errors import TooLarge

PRIME = 2**61 - 1
# Inverting I - Λ on a set of feedback loops is one native call that nothing can interrupt.
LARGEST_CYCLE = 1000
_BATCH = 50_000

Vector = dict[str, int]


class Point:
    """`weight` holds Λ and Γ by edge. A point where I - Λ is singular is redrawn."""

    def __init__(
        self,
        graph: LatentFactorGraph,
        source: Random,
        prime: int = PRIME,
        clock: Clock | None = None,
    ) -> None:
        self.graph, self.prime = graph, prime
        self._block = {node: i for i, block in enumerate(graph.blocks) for node in block}
        if max(map(len, graph.blocks), default=0) > LARGEST_CYCLE:
            raise TooLarge(f"more than {LARGEST_CYCLE:,} nodes lie on common cycles")
        draw, top = source.getrandbits, prime - 1
        while True:
            self.weight: dict[Edge, int] = {}
            for start in range(0, len(graph.edges), _BATCH):
                if clock:
                    clock.check()
                self.weight |= {e: draw(96) % top + 1 for e in graph.edges[start : start + _BATCH]}
            try:
                self._inverse = {
                    i: self._invert(b) for i, b in enumerate(graph.blocks) if len(b) > 1
                }
                break
            except ZeroDivisionError:
                continue
        self._variance = {node: draw(96) % top + 1 for node in graph.observed}
        self._covariance = {frozenset(pair): draw(96) % top + 1 for pair in graph.bidirected}
        self._with_noise: dict[str, Vector] = {}
        self._sigma: dict[str, Vector] = {}

    def with_noise(self, node: str) -> Vector:
        """Cov(X_node, e_u) by u."""
        if node not in self._with_noise:
            self._with_noise[node] = self._times_omega(self._spread({node: 1}, upwards=True))
        return self._with_noise[node]

    def sigma(self, node: str) -> Vector:
        """Cov(X_node, X_u) by u."""
        if node not in self._sigma:
            self._sigma[node] = self._spread(self.with_noise(node), upwards=False)
        return self._sigma[node]

    def with_observed(self, term: Term) -> Vector:
        """Cov(term, X_u) by u, not reduced."""
        column = self.sigma(term.node)
        if term.minus:
            column = column.copy()
            for parent in term.minus:
                effect = self.weight[parent, term.node]
                for u, value in self.sigma(parent).items():
                    column[u] = column.get(u, 0) - effect * value
        return column

    def evaluate(self, term: Term, column: Vector) -> int:
        """Cov(term, W), from Cov(X_u, W) by u."""
        value = column.get(term.node, 0)
        for parent in term.minus:
            value -= self.weight[parent, term.node] * column.get(parent, 0)
        return value % self.prime

    def _invert(self, block: tuple[str, ...]) -> nmod_mat:
        position = {node: i for i, node in enumerate(block)}
        matrix = nmod_mat(len(block), len(block), self.prime)
        for node, j in position.items():
            matrix[j, j] = 1
            for parent in self.graph.parents[node]:
                if parent in position:
                    matrix[position[parent], j] = -self.weight[parent, node]
        return matrix.inv()

    def _spread(self, start: Vector, upwards: bool) -> Vector:
        """Multiply by the inverse of I - Λ, or by its transpose, one block at a time."""
        graph, weight, rank = self.graph, self.weight, self._block
        neighbours: Mapping[str, tuple[str, ...]] = graph.parents if upwards else graph.children
        sign = -1 if upwards else 1
        values = defaultdict(int, start)
        seen = {rank[node] for node in start}
        heap = [sign * index for index in seen]
        heapify(heap)
        while heap:
            index = sign * heappop(heap)
            if index in self._inverse:
                values.update(self._around_cycles(index, values, upwards))
            for node in graph.blocks[index]:
                value = values[node] = values[node] % self.prime
                for other in neighbours[node]:
                    if rank[other] != index:
                        values[other] += value * weight[(other, node) if upwards else (node, other)]
                        if rank[other] not in seen:
                            seen.add(rank[other])
                            heappush(heap, sign * rank[other])
        return dict(values)

    def _around_cycles(self, index: int, values: Vector, upwards: bool) -> Vector:
        block, inverse = self.graph.blocks[index], self._inverse[index]
        entries = [values[node] for node in block]
        if upwards:
            product = inverse * nmod_mat(len(block), 1, entries, self.prime)
        else:
            product = nmod_mat(1, len(block), entries, self.prime) * inverse
        return dict(zip(block, map(int, product.entries()), strict=True))

    def _times_omega(self, vector: Vector) -> Vector:
        graph, weight = self.graph, self.weight
        result: Vector = defaultdict(int)
        factors: Vector = defaultdict(int)
        for node, value in vector.items():
            result[node] += value * self._variance[node]
            for other in graph.siblings[node]:
                result[other] += value * self._covariance[frozenset((node, other))]
            for latent in graph.latent_parents[node]:
                factors[latent] += value * weight[latent, node]
        for latent, value in factors.items():
            for child in graph.children[latent]:
                result[child] += value * weight[latent, child]
        return {node: value % self.prime for node, value in result.items()}

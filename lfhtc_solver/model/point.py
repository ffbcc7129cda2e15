"""A random parameter point over a prime field, and the covariances that it implies.

Write e_u for X_u less all its observed parents' effects: its noise plus what the latents' own noise
adds. In a diagram, parents and effects are the semi-direct ones. Vectors are sparse and computed on
demand, so a question about one corner of a large graph stays cheap.
"""

from __future__ import annotations

from collections import defaultdict
from random import Random
from typing import Generic

from flint import nmod_mat

from ..support.clock import Clock
from .diagram import Diagram, Term
from .digraphs import Blocks, Edge, Neighbours
from .graph import GraphT_co
from .paths import PathSums

PRIME = 2**61 - 1
_BATCH = 50_000

Vector = dict[str, int]


class Point(Generic[GraphT_co]):
    """Random values for the parameters of a diagram, modulo a prime.

    `weight` holds the effects between observed nodes, and the edges at latents.

    Each latent's noise has variance 1. A point where I - Λ is singular is redrawn.
    """

    def __init__(
        self, graph: GraphT_co, source: Random, prime: int = PRIME, clock: Clock | None = None
    ) -> None:
        self.graph, self.prime = graph, prime
        self._among_latents: PathSums[str] | None = None
        clock = clock or Clock()
        # draw(96) % top + 1 is all but uniform on 1 to prime - 1, and much faster than randrange.
        draw, top = source.getrandbits, prime - 1
        while True:
            self.weight: dict[Edge, int] = {}
            for start in range(0, len(graph.edges), _BATCH):
                clock.check()
                self.weight |= {e: draw(96) % top + 1 for e in graph.edges[start : start + _BATCH]}
            try:
                children = graph.children
                if graph.relays:
                    children = self._add_paths_through_latents(graph, clock)
                self._among_observed = self._path_sums(graph.blocks, graph.parents, children)
                break
            except ZeroDivisionError:
                continue
        self._variance = {node: draw(96) % top + 1 for node in graph.observed}
        self._covariance = {frozenset(pair): draw(96) % top + 1 for pair in graph.bidirected}
        self._with_noise: dict[str, Vector] = {}
        self._sigma: dict[str, Vector] = {}

    def with_noise(self, node: str) -> Vector:
        """Return Cov(X_node, e_u) for each u."""
        if node not in self._with_noise:
            self._with_noise[node] = self._times_omega(self._among_observed.up({node: 1}))
        return self._with_noise[node]

    def noise_covariance(self, a: str, b: str) -> int:
        """Return the covariance of the noise terms of two nodes, which the graph must join."""
        return self._variance.get(a, 1) if a == b else self._covariance[frozenset((a, b))]

    def sigma(self, node: str) -> Vector:
        """Return Cov(X_node, X_u) for each u."""
        if node not in self._sigma:
            self._sigma[node] = self._among_observed.down(self.with_noise(node))
        return self._sigma[node]

    def with_observed(self, term: Term) -> Vector:
        """Return Cov(term, X_u) for each u, not reduced modulo the prime."""
        column = self.sigma(term.node)
        if term.minus:
            column = column.copy()
            for parent in term.minus:
                effect = self.weight[parent, term.node]
                for u, value in self.sigma(parent).items():
                    column[u] = column.get(u, 0) - effect * value
        return column

    def evaluate(self, term: Term, column: Vector) -> int:
        """Return Cov(term, W), given Cov(X_u, W) for each u as `column`."""
        value = column.get(term.node, 0)
        for parent in term.minus:
            value -= self.weight[parent, term.node] * column.get(parent, 0)
        return value % self.prime

    def _path_sums(
        self, blocks: Blocks, parents: Neighbours, children: Neighbours
    ) -> PathSums[str]:
        weight = self.weight
        return PathSums(blocks, parents, children, lambda *edge: weight[edge], self.prime)

    def _add_paths_through_latents(self, graph: Diagram, clock: Clock) -> Neighbours:
        """Turn direct effects into semi-direct ones, and return the semi-direct children."""
        weight, observed = self.weight, graph.parents
        inner = {
            h: tuple([c for c in graph.children[h] if c not in observed]) for h in graph.latent
        }
        self._among_latents = self._path_sums(graph.latent_blocks, graph.latent_parents, inner)
        children: dict[str, list[str]] = {node: [] for node in observed}
        for tail, head in graph.effects:
            children[tail].append(head)
        for tail in observed:
            clock.check()
            entering = {h: weight[tail, h] for h in graph.children[tail] if h not in observed}
            for head, value in self._onto_observed(entering, defaultdict(int)).items():
                weight[tail, head] = (weight.get((tail, head), 0) + value) % self.prime
        return {node: tuple(heads) for node, heads in children.items()}

    def _times_omega(self, vector: Vector) -> Vector:
        """Climb to the noise terms, multiply by their covariances, and come down again."""
        graph, weight = self.graph, self.weight
        result: Vector = defaultdict(int)
        factors: Vector = defaultdict(int)
        for node, value in vector.items():
            result[node] += value * self._variance[node]
            for other in graph.siblings[node]:
                result[other] += value * self._covariance[frozenset((node, other))]
            for latent in graph.latent_parents[node]:
                factors[latent] += value * weight[latent, node]
        if self._among_latents:
            for latent, value in self._among_latents.up(factors).items():
                result[latent] += value
                for other in graph.siblings[latent]:
                    result[other] += value * self._covariance[frozenset((latent, other))]
            factors = {node: result.pop(node) for node in list(result) if node not in graph.parents}
        self._onto_observed(factors, result)
        return {node: value % self.prime for node, value in result.items()}

    def _onto_observed(self, factors: Vector, result: Vector) -> Vector:
        """Add to `result` what inputs to the latents do to their nearest observed descendants."""
        graph, weight, observed = self.graph, self.weight, self.graph.parents
        if self._among_latents:
            factors = self._among_latents.down(factors)
        for latent, value in factors.items():
            for child in graph.children[latent]:
                if not self._among_latents or child in observed:
                    result[child] += value * weight[latent, child]
        return result


def pivot_columns(echelon: nmod_mat, rank: int) -> list[int]:
    """List the column of each row's first non-zero entry, from what `rref` returns."""
    pivots: list[int] = []
    column = 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column)
    return pivots

"""Total effects: the entries of (I − Λ)⁻¹ whose every path has been estimated."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..model.digraphs import Edge, closure
from ..model.graph import LatentFactorGraph
from .sample import Array


class Totals:
    """The total effects that follow from the estimated `edges`. `pairs` lists their ends.

    A method's `effects` holds a value for each of `edges`.
    """

    def __init__(self, graph: LatentFactorGraph, edges: Sequence[Edge]) -> None:
        self._graph = graph
        self._index = {node: i for i, node in enumerate(graph.observed)}
        self._tails, self._heads = self._positions(edges)
        self._reach = {node: self._descendants([node]) for node in graph.observed}
        spoiled = self.resting_on(set(graph.effects).difference(edges))
        joined = ((a, b) for b in graph.observed for a in graph.observed if b in self._reach[a])
        self.pairs = [(a, b) for a, b in joined if a != b and (a, b) not in spoiled]
        self._sources, self._targets = self._positions(self.pairs)

    def _positions(self, pairs: Sequence[Edge]) -> tuple[list[int], list[int]]:
        return [self._index[a] for a, _ in pairs], [self._index[b] for _, b in pairs]

    def _descendants(self, nodes: Iterable[str]) -> set[str]:
        return set(closure(nodes, self._graph.children))

    def matrix(self, effects: Array) -> Array:
        """Return Λ, with zeros for the effects that are not estimated."""
        result = np.zeros((len(self._index), len(self._index)))
        result[self._tails, self._heads] = effects
        return result

    def _inverse(self, effects: Array) -> Array:
        paths = np.eye(len(self._index)) - self.matrix(effects)
        return np.asarray(np.linalg.inv(paths), dtype=float)

    def values(self, effects: Array) -> Array:
        """Return the total effect for each of `pairs`."""
        return self._inverse(effects)[self._sources, self._targets]

    def variances(self, effects: Array, covariance: Array) -> Array:
        """Return the variance of each total effect, by the delta method.

        The sources are taken one at a time, to keep the gradients small.
        """
        inverse = self._inverse(effects)
        sources, targets = np.array(self._sources, int), np.array(self._targets, int)
        heads = np.array(self._heads, int)
        result = np.zeros(len(self.pairs))
        for source in np.unique(sources):
            mine = sources == source
            into = inverse[source, self._tails]
            used = np.flatnonzero(into)
            gradient = inverse[heads[used]][:, targets[mine]].T * into[used]
            result[mine] = ((gradient @ covariance[used][:, used]) * gradient).sum(axis=1)
        return result

    def resting_on(self, edges: Iterable[Edge]) -> set[Edge]:
        """Return the pairs with one of `edges` on a path between them."""
        marked = list(edges)
        result: set[Edge] = set()
        for node, reached in self._reach.items():
            beyond = self._descendants(head for tail, head in marked if tail in reached)
            result.update((node, other) for other in beyond)
        return result

"""The equations of the fibre of a latent-factor graph through a random point.

The *fibre* is the set of parameters that give the same covariances Σ as the point. Write Λ for the
effects, Γ for the loadings, and e_u for X_u less the effects of its observed parents. With Σ fixed,
(I - Λ)ᵀ Σ (I - Λ) - ΓᵀΓ must vanish off the diagonal, except at the *free pairs*: those that a
bidirected edge or a two-child latent joins.

So there is one equation for each other pair of nodes. The unknowns are the changes in the open
effects and in the loadings. This module has the linear part of each equation, which is a row of the
Jacobian, and the quadratic part, which Gröbner bases need as well.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice

from networkx.utils import UnionFind

from ...model.digraphs import Edge
from ...model.point import Point
from ...support.clock import Clock
from ...support.errors import TooLarge
from .kernel import Vector

Pair = tuple[str, str]

# A triangle that fixes loadings is sought among only so many children of a latent.
_TRIANGLE_AMONG = 12
MOST_ENTRIES = 2_000_000


class Fibre:
    """The equations of the fibre through `point`, on which only the open `effects` may change.

    `unknowns` lists these effects and then the loadings that may change, and a position in it is a
    column. `effect_count` is the number of the former. `loading_count` is that of all the loadings
    of latents with more than two children.
    """

    def __init__(self, point: Point, effects: Sequence[Edge], clock: Clock) -> None:
        self.point, self.clock, self.graph = point, clock, point.graph
        graph = self.graph
        pairs = [graph.children[h] for h in graph.latent if len(graph.children[h]) == 2]
        self.free_pairs = {_pair(*pair) for pair in (*graph.bidirected, *pairs)}
        # For a node with open effects, the column and the tail of each.
        self._into: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for column, (tail, head) in enumerate(effects):
            self._into[head].append((column, tail))
        factors = [h for h in graph.latent if len(graph.children[h]) > 2]
        self.loading_count = sum(len(graph.children[h]) for h in factors)
        self.effect_count = len(effects)
        self.unknowns = [*effects, *(edge for h in factors for edge in self._unpinned(h))]

    def _unpinned(self, latent: str) -> list[Edge]:
        """List the loadings of a latent that may change on the fibre.

        A node is settled if no effect on it is open. Where two settled nodes share this latent
        alone, the product of their loadings is known. A triangle of such pairs fixes three
        loadings, up to a sign that changes nothing, and each further pair with a fixed loading
        fixes one more.
        """
        self.clock.check()
        children = self.graph.children[latent]
        settled = [child for child in children if child not in self._into]
        triangles = (
            triple
            for triple in combinations(islice(settled, _TRIANGLE_AMONG), 3)
            if all(self._share_one(a, b) for a, b in combinations(triple, 2))
        )
        pinned = dict.fromkeys(next(triangles, ()))
        if pinned:
            for child in settled:
                self.clock.check()
                if child not in pinned and any(self._share_one(child, other) for other in pinned):
                    pinned[child] = None
        return [(latent, child) for child in children if child not in pinned]

    def _share_one(self, a: str, b: str) -> bool:
        """Tell whether one latent is all that confounds two nodes."""
        shared = set(self.graph.latent_parents[a]).intersection(self.graph.latent_parents[b])
        return len(shared) == 1 and _pair(a, b) not in self.free_pairs

    def with_noise(self, node: str) -> dict[str, int]:
        """Return the covariances of a node, observed or latent, with each e_u."""
        if node in self.graph.parents:
            return self.point.with_noise(node)
        return {child: self.point.weight[node, child] for child in self.graph.children[node]}

    def linear_parts(self) -> dict[Pair, Vector]:
        """Return the linear part of each pair's equation, as its coefficients by column."""
        rows: dict[Pair, Vector] = defaultdict(dict)
        room = MOST_ENTRIES
        for column, (tail, head) in enumerate(self.unknowns):
            self.clock.check()
            entries = self.with_noise(tail)
            room -= len(entries)
            if room < 0:
                raise TooLarge(f"the Jacobian has more than {MOST_ENTRIES:,} entries")
            for other, value in entries.items():
                # This is `_pair`, written out for speed.
                pair = (head, other) if head < other else (other, head)
                if value and other != head and pair not in self.free_pairs:
                    rows[pair][column] = value
        return rows

    def quadratic_parts(self) -> Iterator[tuple[Pair, int, int, int]]:
        """Yield each product of two unknowns: its equation, their columns and its coefficient."""
        yield from self._products_of_effects()
        yield from self._products_of_loadings()

    def _products_of_effects(self) -> Iterator[tuple[Pair, int, int, int]]:
        """Yield the terms -Σ_pq of the effects p -> a and q -> b, in the equation of a and b."""
        for a, b in combinations(self._into, 2):
            self.clock.check()
            pair = _pair(a, b)
            if pair in self.free_pairs:
                continue
            for i, p in self._into[a]:
                sigma = self.point.sigma(p)
                for j, q in self._into[b]:
                    if sigma.get(q):
                        yield pair, i, j, -sigma[q]

    def _products_of_loadings(self) -> Iterator[tuple[Pair, int, int, int]]:
        """Yield the terms of the loadings of a and b on one latent, in the equation of a and b."""
        by_latent: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for column in range(self.effect_count, len(self.unknowns)):
            latent, child = self.unknowns[column]
            by_latent[latent].append((column, child))
        for loadings in by_latent.values():
            for (i, a), (j, b) in combinations(loadings, 2):
                pair = _pair(a, b)
                if pair not in self.free_pairs:
                    yield pair, i, j, 1


def _pair(a: str, b: str) -> Pair:
    """Return two nodes in sorted order, which is how an equation is named."""
    return (a, b) if a < b else (b, a)


def independent_groups(
    supports: Iterable[Iterable[int]], items: Iterable[int] = ()
) -> list[list[int]]:
    """Split what the supports hold, and further `items`, into groups that no support straddles.

    >>> independent_groups([[0, 3], [3, 1]], range(4))
    [[0, 1, 3], [2]]
    """
    groups = UnionFind(items)
    for support in supports:
        groups.union(*support)
    return sorted(map(sorted, groups.to_sets()))

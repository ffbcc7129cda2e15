"""The equations of the fibre: which other parameters give the same Σ as a random point?

With Σ fixed, (I - Λ)ᵀ Σ (I - Λ) - ΓᵀΓ must vanish off the diagonal, except at pairs that a
bidirected edge or a two-child latent leaves free. The unknowns are the changes in the open effects
and in the loadings. This module has the linear part of each equation, which is a row of the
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

_TRIANGLE_AMONG = 12
MOST_ENTRIES = 2_000_000


class Fibre:
    """`unknowns` lists the open effects and then the loadings that may change."""

    def __init__(self, point: Point, effects: Sequence[Edge], clock: Clock) -> None:
        self.point, self.clock, self.graph = point, clock, point.graph
        graph = self.graph
        pairs = [graph.children[h] for h in graph.latent if len(graph.children[h]) == 2]
        self.free_pairs = {_pair(*pair) for pair in (*graph.bidirected, *pairs)}
        self._into: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for column, (tail, head) in enumerate(effects):
            self._into[head].append((column, tail))
        factors = [h for h in graph.latent if len(graph.children[h]) > 2]
        self.loadings = sum(len(graph.children[h]) for h in factors)
        self.effects = len(effects)
        self.unknowns = [*effects, *(edge for h in factors for edge in self._unpinned(h))]

    def _unpinned(self, latent: str) -> list[Edge]:
        """Where two settled nodes share this latent alone, the product of their loadings is known.
        A triangle of such pairs fixes three loadings, up to a sign that changes nothing, and each
        further pair with a fixed loading fixes one more."""
        self.clock.check()
        children = self.graph.children[latent]
        settled = [child for child in children if child not in self._into]
        triangles = (
            triple
            for triple in combinations(islice(settled, _TRIANGLE_AMONG), 3)
            if all(self._share_one(a, b) for a, b in combinations(triple, 2))
        )
        pinned = dict.fromkeys(next(triangles, ()))
        for child in settled if pinned else ():
            self.clock.check()
            if child not in pinned and any(self._share_one(child, other) for other in pinned):
                pinned[child] = None
        return [(latent, child) for child in children if child not in pinned]

    def _share_one(self, a: str, b: str) -> bool:
        shared = set(self.graph.latent_parents[a]).intersection(self.graph.latent_parents[b])
        return len(shared) == 1 and _pair(a, b) not in self.free_pairs

    def with_noise(self, node: str) -> dict[str, int]:
        """The covariances of a node, observed or latent, with each e_u."""
        if node in self.graph.parents:
            return self.point.with_noise(node)
        return {child: self.point.weight[node, child] for child in self.graph.children[node]}

    def linear_parts(self) -> dict[Pair, Vector]:
        rows: dict[Pair, Vector] = defaultdict(dict)
        room = MOST_ENTRIES
        for column, (tail, head) in enumerate(self.unknowns):
            self.clock.check()
            entries = self.with_noise(tail)
            if (room := room - len(entries)) < 0:
                raise TooLarge(f"the Jacobian has more than {MOST_ENTRIES:,} entries")
            for other, value in entries.items():
                pair = (head, other) if head < other else (other, head)
                if value and other != head and pair not in self.free_pairs:
                    rows[pair][column] = value
        return rows

    def quadratic_parts(self) -> Iterator[tuple[Pair, int, int, int]]:
        """Each product of two unknowns: its equation, their columns and its coefficient."""
        for a, b in combinations(self._into, 2):
            self.clock.check()
            for i, p in self._into[a] if _pair(a, b) not in self.free_pairs else ():
                sigma = self.point.sigma(p)
                yield from (
                    (_pair(a, b), i, j, -sigma[q]) for j, q in self._into[b] if sigma.get(q)
                )
        by_latent: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for column, (latent, child) in enumerate(self.unknowns[self.effects :], self.effects):
            by_latent[latent].append((column, child))
        for loadings in by_latent.values():
            for (i, a), (j, b) in combinations(loadings, 2):
                if _pair(a, b) not in self.free_pairs:
                    yield _pair(a, b), i, j, 1


def _pair(a: str, b: str) -> Pair:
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

"""The solver-neutral constraint model of a query, in which a solver chooses everything at once.

The selection layer chooses H and Z, pairs them, and works out which nodes may be in Y. The routing
layer chooses the half-treks. The cover clauses follow from the routing layer; with the selection
layer alone they form a small relaxation. `docs/encoding.md` has the model in full.

Variables are numbered from 1, and a negative number is a negation, as in DIMACS.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field

from ...proof.certificates import LfhtcStep
from ...support.clock import Clock
from .bitgraph import members
from .query import Query, certificate


@dataclass
class Layer:
    """Clauses, and lists of variables of which at most a given number may be true."""

    clauses: list[list[int]] = field(default_factory=list)
    at_most: list[tuple[list[int], int]] = field(default_factory=list)


class ConstraintModel:
    """The variables of one query. `meanings[i - 1]` is a kind and the vertices of variable i."""

    def __init__(self, query: Query, clock: Clock, merge_twins: bool = False) -> None:
        self.query, self.clock, self.graph = query, clock, query.graph
        self.meanings: list[tuple[str, tuple[int, ...]]] = []
        self.in_h = self._each("H", members(query.latents))
        self.in_z = self._each("Z", members(query.controls))
        self.may_be_y = self._sources(merge_twins)
        self.pairs: dict[int, dict[int, int]] = {}
        self.arcs: dict[int, dict[int, int]] = {}

    @property
    def size(self) -> int:
        return len(self.meanings)

    def new(self, kind: str, *vertices: int) -> int:
        self.meanings.append((kind, vertices))
        return len(self.meanings)

    def _each(self, kind: str, vertices: Iterable[int]) -> dict[int, int]:
        return {vertex: self.new(kind, vertex) for vertex in vertices}

    def _sources(self, merge_twins: bool) -> dict[int, int]:
        """Solved nodes with the same latents and the same links are barred together: twins."""
        shared: dict[object, int] = {}
        variables = {}
        for y in members(self.query.sources):
            twin = merge_twins and not self.query.unsolved >> y & 1
            key = (self.graph.bars[y], self.graph.latents[y]) if twin else y
            variables[y] = shared[key] = shared.get(key) or self.new("allowed", y)
        return variables

    def complete(self, cover: bool = False) -> list[Layer]:
        return [self.selection(), self.routing(), *([self.cover()] if cover else [])]

    def selection(self) -> Layer:
        out = Layer()
        self._pair_latents(out)
        barring = {**self.in_z, **self._open_latents(out)}
        self._bar_sources(out, barring)
        self._bar_unsolved(out, barring)
        if self.query.limit < min(len(self.in_h), len(self.in_z)):
            out.at_most.append((list(self.in_h.values()), self.query.limit))
        return out

    def _pair_latents(self, out: Layer) -> None:
        """Each latent of H has a child in Z to itself, and each node of Z serves some latent."""
        serving: dict[int, list[int]] = {z: [] for z in self.in_z}
        for h, in_h in self.in_h.items():
            self.clock.check()
            children = members(self.graph.direct[h] & self.query.controls)
            self.pairs[h] = {z: self.new("pair", h, z) for z in children}
            out.clauses.append([-in_h, *self.pairs[h].values()])
            for z, pair in self.pairs[h].items():
                out.clauses += [-pair, in_h], [-pair, self.in_z[z]]
                serving[z].append(pair)
        for z, pairs in serving.items():
            out.clauses.append([-self.in_z[z], *pairs])
            out.at_most.append((pairs, 1))

    def _open_latents(self, out: Layer) -> dict[int, int]:
        """A latent parent of v or Z is in H, or else open."""
        is_open: dict[int, int] = {}
        for child in (self.query.node, *self.in_z):
            self.clock.check()
            unless = [-self.in_z[child]] if child in self.in_z else []
            for h in members(self.graph.latents[child]):
                if h in is_open and self.graph.latents[self.query.node] >> h & 1:
                    continue
                is_open[h] = is_open.get(h) or self.new("open", h)
                out.clauses.append(
                    [*unless, is_open[h], *([self.in_h[h]] if h in self.in_h else [])]
                )
        return is_open

    def _bar_sources(self, out: Layer, barring: dict[int, int]) -> None:
        """Condition (ii)."""
        for vertex, active in barring.items():
            self.clock.check()
            out.clauses += ([-active, -y] for y in self._among(self.graph.bars[vertex]))

    def _bar_unsolved(self, out: Layer, barring: dict[int, int]) -> None:
        """`reached` over-approximates htr_H(Z ∪ {v}), and bars the unsolved nodes in it."""
        at_risk = members(self.query.sources & self.query.unsolved)
        ancestry = self._ancestors(at_risk, 0)
        reached = self._each("reached", ancestry)
        relevant = sum(1 << u for u in ancestry)
        for vertex, active in barring.items():
            self.clock.check()
            out.clauses += (
                [-active, reached[u]] for u in members(self.graph.bars[vertex] & relevant)
            )
        out.clauses += ([-reached[p], reached[u]] for u in ancestry for p in self.graph.parents[u])
        out.clauses += ([-reached[y], -self.may_be_y[y]] for y in at_risk)

    def routing(self) -> Layer:
        """Condition (iii). A vertex in use needs an arc in, and has at most one use. Walking back
        from a target therefore ends at a source, and cycles need no ordering."""
        out, query = Layer(), self.query
        inner = self._ancestors(members(query.parents), query.parents)
        # A latent parent of v is in H or open, so no trek to a parent of v passes through it.
        closed = query.parents | self.graph.latents[query.node] | 1 << query.node
        feeders = {u: [x for x in self.graph.feeders[u] if not closed >> x & 1] for u in inner}
        latents = [x for u in inner for x in feeders[u] if x >= self.graph.size]
        uses: dict[int, list[int]] = defaultdict(list)
        for vertex in dict.fromkeys([*inner, *latents, *self.in_h]):
            self.clock.check()
            sources = members(self.graph.direct[vertex] & query.sources)
            tails = [*(~y for y in sources), *feeders.get(vertex, ())]
            self.arcs[vertex] = {tail: self.new("arc", tail, vertex) for tail in tails}
            for tail, arc in self.arcs[vertex].items():
                uses[tail].append(arc)
        out.clauses += (list(self.arcs[p].values()) for p in members(query.parents))
        for h, in_h in self.in_h.items():
            uses[h].append(in_h)
        for vertex, literals in uses.items():
            self.clock.check()
            self._limit_uses(out, vertex, literals)
        return out

    def _limit_uses(self, out: Layer, vertex: int, uses: list[int]) -> None:
        if vertex < 0:
            out.clauses += ([-use, self.may_be_y[~vertex]] for use in uses)
        else:
            busy = uses[0] if len(uses) == 1 else self.new("used", vertex)
            out.clauses += ([-use, busy] for use in uses if use != busy)
            out.clauses.append([-busy, *self.arcs[vertex].values()])
            if vertex in self.in_z:
                out.clauses.append([-busy, -self.in_z[vertex]])
        out.at_most.append((uses, 1))

    def cover(self) -> Layer:
        """Each parent of v and each latent of H needs some source that has a trek to it."""
        out, graph, query = Layer(), self.graph, self.query
        for parent in members(query.parents):
            self.clock.check()
            sources = latents = 0
            for u in self._ancestors([parent], query.parents):
                sources |= graph.direct[u] | graph.bars[u]
                latents |= graph.latents[u]
            for h in members(latents & ~graph.latents[query.node]):
                sources |= graph.direct[h]
            out.clauses.append(self._among(sources))
        out.clauses += ([-in_h, *self._among(graph.direct[h])] for h, in_h in self.in_h.items())
        return out

    def _among(self, nodes: int) -> list[int]:
        return list(dict.fromkeys([self.may_be_y[y] for y in members(nodes & self.query.sources)]))

    def _ancestors(self, start: Iterable[int], avoiding: int) -> list[int]:
        """The start nodes and all with a directed path to one that avoids the given nodes."""
        found = list(start)
        seen = set(found)
        for u in found:
            for parent in self.graph.parents[u]:
                if parent not in seen and not avoiding >> parent & 1:
                    seen.add(parent)
                    found.append(parent)
        return found

    def selected(self, true: Container[int]) -> dict[int, int]:
        """The latents of H with their nodes of Z, from the true variables of a solution."""
        return {h: _chosen(self.pairs[h], true) for h, in_h in self.in_h.items() if in_h in true}

    def step(self, true: Container[int]) -> LfhtcStep:
        """The certificate in a solution of the complete model."""
        partners = self.selected(true)
        feeder = {}
        for vertex in (*members(self.query.parents), *partners):
            while vertex >= 0:
                feeder[vertex] = _chosen(self.arcs[vertex], true)
                vertex = feeder[vertex]
        return certificate(self.query, feeder, partners)


def _chosen(options: dict[int, int], true: Container[int]) -> int:
    return next(option for option, variable in options.items() if variable in true)

"""The solver-neutral constraint model of a query, in which a solver chooses everything at once.

The model comes in layers. The *selection* layer chooses H and Z, pairs them, and works out which
nodes may be in Y. The *routing* layer chooses the half-treks. The *cover* clauses follow from the
routing layer; with the selection layer alone they form a small relaxation. `query` has the
conditions (i) to (iii) and defines the terms, and `docs/encoding.md` has the model in full.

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
    """The variables of one query. Building a layer adds those that it needs.

    in_h[h], in_z[z]   true if h is in H, or z in Z
    may_be_y[y]        true only if nothing bars the source y
    pairs[h][z]        true only if z can be the partner of h
    arcs[x][tail]      true if a half-trek enters x from that tail, which for a source y is ~y

    `meanings[i - 1]` is the kind of variable i, and its vertices.
    """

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
        """The number of variables so far."""
        return len(self.meanings)

    def new(self, kind: str, *vertices: int) -> int:
        """Add a variable, and return its number."""
        self.meanings.append((kind, vertices))
        return len(self.meanings)

    def _each(self, kind: str, vertices: Iterable[int]) -> dict[int, int]:
        """Add a variable for each vertex."""
        return {vertex: self.new(kind, vertex) for vertex in vertices}

    def _sources(self, merge_twins: bool) -> dict[int, int]:
        """Add the variables that say which sources may be in Y.

        Twins are solved nodes with the same latents and the same links. They are barred together,
        so with `merge_twins` they share a variable.
        """
        shared: dict[object, int] = {}
        variables = {}
        for y in members(self.query.sources):
            may_have_twins = merge_twins and not self.query.unsolved >> y & 1
            key = (self.graph.bars[y], self.graph.latents[y]) if may_have_twins else y
            if key not in shared:
                shared[key] = self.new("allowed", y)
            variables[y] = shared[key]
        return variables

    def complete(self, cover: bool = False) -> list[Layer]:
        """Build the layers whose solutions are the triples. The cover clauses are optional."""
        layers = [self.selection(), self.routing()]
        if cover:
            layers.append(self.cover())
        return layers

    def selection(self) -> Layer:
        """Build the layer that chooses H and Z, and bars sources accordingly."""
        out = Layer()
        self._pair_latents(out)
        # For each vertex that can bar sources, the variable that says that it does.
        barring = {**self.in_z, **self._open_latents(out)}
        self._bar_sources(out, barring)
        self._bar_unsolved(out, barring)
        if self.query.limit < min(len(self.in_h), len(self.in_z)):
            out.at_most.append((list(self.in_h.values()), self.query.limit))
        return out

    def _pair_latents(self, out: Layer) -> None:
        """Give each latent of H a child in Z to itself, and each node of Z a latent to serve."""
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
        """Put each latent parent of v or Z in H, or else open it. Return the variables for open."""
        is_open: dict[int, int] = {}
        for child in (self.query.node, *self.in_z):
            self.clock.check()
            unless = [-self.in_z[child]] if child in self.in_z else []
            for h in members(self.graph.latents[child]):
                if h not in is_open:
                    is_open[h] = self.new("open", h)
                elif self.graph.latents[self.query.node] >> h & 1:
                    # A latent parent of v has its clause already, and with no condition.
                    continue
                clause = [*unless, is_open[h]]
                if h in self.in_h:
                    clause.append(self.in_h[h])
                out.clauses.append(clause)
        return is_open

    def _bar_sources(self, out: Layer, barring: dict[int, int]) -> None:
        """Require condition (ii): keep out of Y what the nodes of Z and the open latents bar."""
        for vertex, active in barring.items():
            self.clock.check()
            out.clauses += ([-active, -y] for y in self._among(self.graph.bars[vertex]))

    def _bar_unsolved(self, out: Layer, barring: dict[int, int]) -> None:
        """Keep out of Y the unsolved nodes that a half-trek from Z ∪ {v} reaches, avoiding H.

        The variables `reached` hold at least on those nodes, which the paper calls htr_H(Z ∪ {v}).
        """
        at_risk = members(self.query.sources & self.query.unsolved)
        ancestry = self._ancestors(at_risk, avoiding=0)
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
        """Build the layer that chooses the half-treks, for condition (iii).

        A vertex in use needs an arc in, and has at most one use. Walking back from a target
        therefore ends at a source, and cycles need no ordering.
        """
        out = Layer()
        query = self.query
        inner = self._ancestors(members(query.parents), query.parents)
        # A latent parent of v is in H or open, so no trek to a parent of v passes through it.
        closed = query.parents | self.graph.latents[query.node] | (1 << query.node)
        feeders = {u: [x for x in self.graph.feeders[u] if not closed >> x & 1] for u in inner}
        latents = [x for u in inner for x in feeders[u] if x >= self.graph.size]
        # The uses of a vertex are the variables of its arcs out, and that for being in H.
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
        """Allow a vertex one use at most.

        A source in use must be allowed in Y. Any other vertex needs an arc in, and is not in Z.
        """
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
        """Build the clauses that give each target some allowed source with a trek to it."""
        out = Layer()
        graph, query = self.graph, self.query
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
        """List the variables of the sources among some nodes, each once."""
        return list(dict.fromkeys([self.may_be_y[y] for y in members(nodes & self.query.sources)]))

    def _ancestors(self, start: Iterable[int], avoiding: int) -> list[int]:
        """List the start nodes, and all with a directed path to one that avoids a bitset."""
        found = list(start)
        seen = set(found)
        for u in found:
            for parent in self.graph.parents[u]:
                if parent not in seen and not avoiding >> parent & 1:
                    seen.add(parent)
                    found.append(parent)
        return found

    def selected(self, true: Container[int]) -> dict[int, int]:
        """Map the latents of H to their nodes of Z, given the true variables of a solution."""
        return {h: _chosen(self.pairs[h], true) for h, in_h in self.in_h.items() if in_h in true}

    def step(self, true: Container[int]) -> LfhtcStep:
        """Read the certificate from the true variables of a solution of the complete model."""
        partners = self.selected(true)
        feeder = {}
        for vertex in (*members(self.query.parents), *partners):
            while vertex >= 0:
                feeder[vertex] = _chosen(self.arcs[vertex], true)
                vertex = feeder[vertex]
        return certificate(self.query, feeder, partners)


def _chosen(options: dict[int, int], true: Container[int]) -> int:
    """Return the first option whose variable is true."""
    return next(option for option, variable in options.items() if variable in true)

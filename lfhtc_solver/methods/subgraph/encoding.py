"""The solver-neutral constraint model of a query: a solver chooses Y, Z, H1, H2 and the treks.

`docs/latent-subgraph.md` has the model in words, and `network` defines its terms. Variables are
numbered from 1, and a negative number is a negation, as in DIMACS.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable

from ...proof.certificates import LscStep
from ...support.clock import Clock
from ..criteria.bitgraph import members
from ..criteria.model import Layer
from .network import SubgraphQuery


class SubgraphEncoding:
    """`size` variables under `constraints`. Only vertices with a path to a target take part."""

    def __init__(self, query: SubgraphQuery, clock: Clock) -> None:
        self.query, self.network, self.clock = query, query.network, clock
        self.size, self.constraints = 0, Layer()
        network, shift = self.network, self.network.size
        controls = query.controls << shift if query.limit else 0
        self._in_z = self._each(controls)
        towards_z = self._behind(controls, network.latent_feeders)
        self._cut = self._each(towards_z & network.cuttable)
        self._exposed = self._each(
            towards_z | self._behind(1 << shift + query.node, network.latent_feeders)
        )
        towards_parents = self._behind(query.parents << shift, network.feeders)
        self._used = self._each(towards_z | towards_parents)
        self._arcs: dict[int, dict[int, int]] = {}
        for x in members((towards_z | towards_parents) & ~network.sources):
            clock.check()
            feeders = network.feeders if towards_parents >> x & 1 else network.latent_feeders
            self._arcs[x] = self._each(feeders[x] & ~(query.parents << shift))
        self._expose()
        self._bar_sources()
        self._route()
        self._keep_latent(towards_z)
        self._pair_cut(towards_z)
        if query.limit < min(len(self._cut), len(self._in_z)):
            self.constraints.at_most.append((list(self._cut.values()), query.limit))

    def new(self, kind: str = "") -> int:
        self.size += 1
        return self.size

    def _each(self, vertices: int) -> dict[int, int]:
        return {x: self.new() for x in members(vertices)}

    def _add(self, *literals: int | None) -> None:
        """Add a clause. None stands for a variable that does not exist, and so is false."""
        self.constraints.clauses.append([literal for literal in literals if literal])

    def _behind(self, vertices: int, feeders: list[int]) -> int:
        """These vertices, and all with a path to one."""
        found = 0
        while vertices:
            self.clock.check()
            found |= vertices
            for x in members(vertices):
                vertices |= feeders[x]
            vertices &= ~found
        return found

    def _expose(self) -> None:
        """Z and v are exposed, and so is each latent feeder of an exposed vertex, unless cut."""
        exposed = self._exposed
        self._add(exposed[self.network.size + self.query.node])
        for x, in_z in self._in_z.items():
            self._add(-in_z, exposed[x])
        for x, variable in exposed.items():
            self.clock.check()
            for tail in members(self.network.latent_feeders[x]):
                self._add(-variable, exposed[tail], self._cut.get(tail))

    def _bar_sources(self) -> None:
        """Y misses lr, and holds no unsolved node of elr."""
        network = self.network
        reached = self._each(network.sources)
        for u, variable in reached.items():
            self.clock.check()
            for parent in network.graph.parents[network.names[u]]:
                self._add(-reached[network.number[parent]], variable)
            if u in self._exposed:
                self._add(-self._exposed[u], variable)
            barring = reached if self.query.unsolved >> u & 1 else self._exposed
            if u in self._used and u in barring:
                self._add(-self._used[u], -barring[u])

    def _route(self) -> None:
        """A vertex in use has one arc in and one use. Walking back from a target therefore ends at
        a source, and cycles need no ordering."""
        uses = defaultdict(list, {x: [in_z] for x, in_z in self._in_z.items()})
        for x, arcs in self._arcs.items():
            self.clock.check()
            self._add(-self._used[x], *arcs.values())
            self.constraints.at_most.append((list(arcs.values()), 1))
            for tail, arc in arcs.items():
                self._add(-arc, self._used[x])
                uses[tail].append(arc)
        for x, literals in uses.items():
            self.constraints.at_most.append((literals, 1))
            for literal in literals:
                self._add(-literal, self._used[x])
        for parent in members(self.query.parents):
            self._add(self._used[self.network.size + parent])

    def _keep_latent(self, towards_z: int) -> None:
        """The right part of a trek into Z has latent arcs only."""
        size = self.network.size
        into_z = self._each(towards_z >> size << size & ~self.network.observed_right) | self._in_z
        for x, variable in into_z.items():
            self.clock.check()
            for tail, arc in self._arcs[x].items():
                if self.network.observed_right >> tail & 1:
                    self._add(-variable, -arc)
                elif tail >= size:
                    self._add(-variable, -arc, into_z[tail])

    def _pair_cut(self, towards_z: int) -> None:
        """From each vertex of the cut a path runs on to Z, and meets the cut no more.

        So the cut is no larger than Z. It is no smaller, since each trek into Z must cross it.
        """
        network, cut = self.network, self._cut
        inner = towards_z & ~network.sources & ~network.observed_right
        past = self._each(inner) | self._in_z
        onward: dict[int, list[int]] = defaultdict(list)
        for x, variable in past.items():
            self.clock.check()
            self._add(-variable, self._exposed[x])
            for tail, arc in self._arcs[x].items():
                if inner >> tail & 1:
                    onward[tail].append(arc)
                    for before in _present([past[tail], cut.get(tail)]):
                        self._add(-arc, -before, variable)
                    self._add(-arc, -variable, past[tail], cut.get(tail))
        for x in members(inner):
            for before in _present([past[x], cut.get(x)]):
                self._add(-before, *onward[x])
            if x in cut:
                self._add(-cut[x], -self._exposed[x])

    def step(self, true: Container[int]) -> LscStep:
        """The certificate in a solution, from its true variables."""
        controls, cut = (
            sum([1 << x for x, variable in variables.items() if variable in true])
            for variables in (self._in_z, self._cut)
        )
        arcs = ((x, *pair) for x, options in self._arcs.items() for pair in options.items())
        feeder = {x: tail for x, tail, arc in arcs if arc in true}
        return self.query.certificate(controls >> self.network.size, cut, feeder)


def _present(variables: Iterable[int | None]) -> list[int]:
    return [variable for variable in variables if variable]

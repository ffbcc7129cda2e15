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
    """The model of one query: `size` variables under `constraints`.

    Only vertices with a path to a target take part. Each table maps a vertex x to a variable.

    _in_z[x]         x is the right vertex of a node of Z
    _cut[x]          x is in the cut
    _exposed[x]      true at least if x is exposed
    _used[x]         x lies on a trek
    _arcs[x][tail]   that trek comes to x from this tail
    """

    def __init__(self, query: SubgraphQuery, clock: Clock) -> None:
        self.query, self.network, self.clock = query, query.network, clock
        self.size = 0
        self.constraints = Layer()
        network = self.network
        # Shifting a set of nodes by the size of the network gives their right vertices.
        controls = query.controls << network.size if query.limit > 0 else 0
        parents = query.parents << network.size
        node = 1 << (network.size + query.node)
        towards_z = self._behind(controls, network.latent_feeders)
        towards_v = self._behind(node, network.latent_feeders)
        towards_parents = self._behind(parents, network.feeders)

        self._in_z = self._each(controls)
        self._cut = self._each(towards_z & network.cuttable)
        self._exposed = self._each(towards_z | towards_v)
        self._used = self._each(towards_z | towards_parents)
        self._arcs: dict[int, dict[int, int]] = {}
        for x in members((towards_z | towards_parents) & ~network.sources):
            clock.check()
            feeders = network.feeders if towards_parents >> x & 1 else network.latent_feeders
            self._arcs[x] = self._each(feeders[x] & ~parents)

        self._expose()
        self._bar_sources()
        self._route()
        self._keep_latent(towards_z)
        self._pair_cut(towards_z)
        if query.limit < min(len(self._cut), len(self._in_z)):
            self.constraints.at_most.append((list(self._cut.values()), query.limit))

    def new(self, kind: str = "") -> int:
        """Add a variable, and return its number. This model keeps no record of kinds."""
        self.size += 1
        return self.size

    def _each(self, vertices: int) -> dict[int, int]:
        """Add a variable for each vertex of a bitset."""
        return {x: self.new() for x in members(vertices)}

    def _add(self, *literals: int | None) -> None:
        """Add a clause. None stands for a variable that does not exist, and so is false."""
        self.constraints.clauses.append([literal for literal in literals if literal])

    def _behind(self, vertices: int, feeders: list[int]) -> int:
        """Return some vertices together with all that have a path to one along `feeders`."""
        found = 0
        while vertices:
            self.clock.check()
            found |= vertices
            for x in members(vertices):
                vertices |= feeders[x]
            vertices &= ~found
        return found

    def _expose(self) -> None:
        """Expose Z and v, and each latent feeder of an exposed vertex unless it is cut."""
        exposed = self._exposed
        self._add(exposed[self.network.size + self.query.node])
        for x, in_z in self._in_z.items():
            self._add(-in_z, exposed[x])
        for x, variable in exposed.items():
            self.clock.check()
            for tail in members(self.network.latent_feeders[x]):
                self._add(-variable, exposed[tail], self._cut.get(tail))

    def _bar_sources(self) -> None:
        """Keep out of Y the exposed sources, and those of their descendants that are unsolved."""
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
        """Require disjoint paths from the sources to pa(v) and Z.

        A vertex in use has one arc in and one use: an arc out, or being in Z. Walking back from a
        target therefore ends at a source, and cycles need no ordering.
        """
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
        """Allow only latent arcs in the right part of a trek into Z."""
        size = self.network.size
        left_vertices = (1 << size) - 1
        right_of_latents = towards_z & ~left_vertices & ~self.network.observed_right
        # For a right vertex, the variable that says that it lies on a trek into Z.
        into_z = self._each(right_of_latents) | self._in_z
        for x, variable in into_z.items():
            self.clock.check()
            for tail, arc in self._arcs[x].items():
                if self.network.observed_right >> tail & 1:
                    self._add(-variable, -arc)
                elif tail >= size:
                    self._add(-variable, -arc, into_z[tail])

    def _pair_cut(self, towards_z: int) -> None:
        """Make the cut as large as Z.

        From each vertex of the cut a path runs on to Z, and meets the cut no more. So the cut is no
        larger than Z. It is no smaller, since each trek into Z must cross it.
        """
        network, cut = self.network, self._cut
        inner = towards_z & ~network.sources & ~network.observed_right
        # For a vertex, the variable that says that it lies between the cut and Z on such a path.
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
        """Read the certificate from the true variables of a solution."""
        controls = _true_among(self._in_z, true) >> self.network.size
        feeder = {
            x: tail for x, arcs in self._arcs.items() for tail, arc in arcs.items() if arc in true
        }
        return self.query.certificate(controls, _true_among(self._cut, true), feeder)


def _true_among(variables: dict[int, int], true: Container[int]) -> int:
    """Return the bitset of the vertices whose variables are true."""
    return sum([1 << x for x, variable in variables.items() if variable in true])


def _present(variables: Iterable[int | None]) -> list[int]:
    """List the variables that exist."""
    return [variable for variable in variables if variable]

"""A diagram as a network whose paths are treks, and one query of the criterion on it.

The criterion asks for observed sets Y and Z and latent sets H1 and H2, with |Z| = |H1| + |H2|.
Treks with no sided intersection must lead from Y to pa(v) and Z, and Y must miss the set lr(Z ∪
{v}) defined below. `docs/latent-subgraph.md` has the conditions in full.

Node i has a *left vertex* i and a *right vertex* n + i, and observed nodes come first. A path
starts at a *source*, the left vertex of an observed node. It climbs through left vertices, crosses
at the top or along a bidirected edge, and descends through right vertices. Treks with no sided
intersection are paths with no common vertex. An arc is *latent* unless it stands for an edge out of
an observed node. The tails of the arcs into a vertex are its *feeders*.

H1 and H2 together are a *cut*: left and right vertices of latents. Walking latent arcs backwards
from the right vertices of Z and v, short of the cut, visits the *exposed* vertices. The exposed
sources are lr(Z ∪ {v}), and with their descendants they are elr(Z ∪ {v}), whose nodes may be in Y
only if they are solved. All sets are bitsets.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...model.diagram import Diagram
from ...model.digraphs import Blocks, Neighbours
from ...proof.certificates import LscStep, Trek
from ...support.clock import Clock
from ...support.errors import TooLarge
from ..criteria.bitgraph import members

# The tables grow with the square of the number of nodes, to about 400 MB here.
MOST_NODES = 20_000


class TrekNetwork:
    """The tables that the searches read, indexed by vertex.

    feeders[x]          the tails of the arcs into x
    latent_feeders[x]   the tails of the latent arcs into x
    below[u]            the observed node u and its observed descendants
    shadow[u]           elr({u}) for an empty cut
    starts[x], ends[x]  the observed nodes where a latent trek through x can start and end

    `size` is the number n of nodes. `sources` and `observed_right` are the left and the right
    vertices of the observed nodes, and `cuttable` has the vertices that a cut may need.
    """

    def __init__(self, graph: Diagram, clock: Clock) -> None:
        self.graph = graph
        self.names = [node for block in graph.blocks for node in block] + list(graph.latent)
        size = self.size = len(self.names)
        if size > MOST_NODES:
            raise TooLarge(f"the latent-subgraph criterion takes at most {MOST_NODES:,} nodes")
        self.number = {name: i for i, name in enumerate(self.names)}
        self.sources = (1 << len(graph.observed)) - 1
        self.observed_right = self.sources << size
        self._index_arcs(clock)
        self._index_treks(clock)

    def bitset(self, names: Iterable[str]) -> int:
        """Return the bitset of some nodes, which is also that of their left vertices."""
        number = self.number
        mask = 0
        for name in names:
            mask |= 1 << number[name]
        return mask

    def _index_arcs(self, clock: Clock) -> None:
        """Fill `feeders` and `latent_feeders`."""
        graph, size = self.graph, self.size
        # Nothing feeds a source, and a path climbs to the left vertex of a latent from a child.
        left = [0] * len(graph.observed) + [self.bitset(graph.children[h]) for h in graph.latent]
        self.feeders = left
        self.latent_feeders = left.copy()
        # A path comes to a right vertex across the top or a bidirected edge, or down from a parent.
        for i, name in enumerate(self.names):
            clock.check()
            latent = (1 << i) | self.bitset(graph.siblings.get(name, ()))
            latent |= self.bitset(graph.latent_parents.get(name, ())) << size
            self.latent_feeders.append(latent)
            self.feeders.append(latent | (self.bitset(graph.direct_parents[name]) << size))

    def _index_treks(self, clock: Clock) -> None:
        """Fill `below`, `shadow`, `starts`, `ends` and `cuttable`."""
        graph, size = self.graph, self.size
        observed_count = len(graph.observed)
        each_alone = [1 << u for u in range(observed_count)]
        self.below = each_alone.copy()
        self._pass_up(self.below, graph.blocks, graph.parents, clock)
        _, shadows = self._along_latent_treks(self.below, clock)
        self.shadow = shadows[:observed_count]
        down, around = self._along_latent_treks(each_alone, clock)
        # The entries of the left vertices come first, and those of the right vertices follow.
        self.starts = down + around
        self.ends = around + down
        left_vertices = (1 << size) - 1
        self.cuttable = left_vertices & ~self.sources
        # A trek through the right vertex of a latent with one latent feeder passes that feeder too.
        for x in range(size + observed_count, 2 * size):
            if self.latent_feeders[x].bit_count() > 1:
                self.cuttable |= 1 << x

    def _along_latent_treks(self, marks: list[int], clock: Clock) -> tuple[list[int], list[int]]:
        """Gather for each node the `marks` of the observed nodes that it leads to.

        Return two tables: one for the directed paths of latent arcs, and one for their treks.
        """
        graph, number = self.graph, self.number
        blocks = graph.latent_blocks + tuple([(node,) for node in graph.observed])
        down = marks + [0] * len(graph.latent)
        self._pass_up(down, blocks, graph.latent_parents, clock)
        around = down.copy()
        for block in blocks:
            clock.check()
            union = 0
            for node in block:
                union |= down[number[node]]
                for other in graph.siblings.get(node, ()):
                    union |= down[number[other]]
                for parent in graph.latent_parents.get(node, ()):
                    union |= around[number[parent]]
            for node in block:
                around[number[node]] = union
        return down, around

    def _pass_up(self, table: list[int], blocks: Blocks, parents: Neighbours, clock: Clock) -> None:
        """Add to each node's entry those of its descendants."""
        number = self.number
        for block in reversed(blocks):
            clock.check()
            union = 0
            for node in block:
                union |= table[number[node]]
            for node in block:
                for parent in parents.get(node, ()):
                    table[number[parent]] |= union


class SubgraphQuery(NamedTuple):
    """The task to solve `node` with Z among `controls` and a cut of at most `limit` vertices."""

    network: TrekNetwork
    node: int
    parents: int
    unsolved: int
    controls: int
    limit: int

    @classmethod
    def of(cls, network: TrekNetwork, node: str, unsolved: int, limit: int | None) -> SubgraphQuery:
        """Return the query for a node. Any solved node but v and its parents may be in Z."""
        v = network.number[node]
        parents = network.bitset(network.graph.parents[node])
        controls = network.sources & ~(unsolved | parents | (1 << v))
        largest_cut = controls.bit_count()
        if limit is not None:
            largest_cut = min(limit, largest_cut)
        return cls(network, v, parents, unsolved, controls, largest_cut)

    def certificate(self, controls: int, cut: int, feeder: Mapping[int, int]) -> LscStep:
        """Turn a solution into a step. `feeder` maps each vertex on a path to the one before it."""
        network = self.network
        names, size = network.names, network.size
        parents = [network.number[name] for name in network.graph.parents[names[self.node]]]
        treks = [_trek(network, feeder, size + u) for u in (*parents, *members(controls))]
        left_vertices = (1 << size) - 1
        return LscStep(
            names[self.node],
            tuple([trek.left[-1] for trek in treks]),
            _named(names, controls),
            _named(names, cut & left_vertices),
            _named(names, cut >> size),
            tuple(treks),
        )


def _named(names: Sequence[str], nodes: int) -> tuple[str, ...]:
    return tuple([names[i] for i in members(nodes)])


def _trek(network: TrekNetwork, feeder: Mapping[int, int], vertex: int) -> Trek:
    """Follow the feeders back from a right vertex to a source, and name that trek."""
    names, size = network.names, network.size
    right = []
    while vertex >= size:
        top = vertex - size
        right.append(names[top])
        vertex = feeder[vertex]
    if feeder.get(size + vertex) == top:
        # Two treks cross one bidirected edge in opposite directions, so each can stay at its end.
        vertex = top
    left = [names[vertex]]
    while not network.sources >> vertex & 1:
        vertex = feeder[vertex]
        left.append(names[vertex])
    return Trek(tuple(left), tuple(reversed(right)))

"""A diagram as a network whose paths are treks, and one query of the criterion on it.

Node i has a left vertex i and a right vertex n + i, and observed nodes come first. A path starts at
a *source*, the left vertex of an observed node. It climbs through left vertices, crosses at the
top or along a bidirected edge, and descends through right vertices. Treks with no sided
intersection are paths with no common vertex. An arc is *latent* unless it stands for an edge out of
an observed node.

H1 and H2 together are a *cut*: left and right vertices of latents. Walking latent arcs backwards
from the right vertices of Z and v, short of the cut, visits the *exposed* vertices. The exposed
sources are lr(Z ∪ {v}). All sets are bitsets.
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
    """

    def __init__(self, graph: Diagram, clock: Clock) -> None:
        self.graph = graph
        self.names = [node for block in graph.blocks for node in block] + list(graph.latent)
        self.size = size = len(self.names)
        if size > MOST_NODES:
            raise TooLarge(f"the latent-subgraph criterion takes at most {MOST_NODES:,} nodes")
        self.number = {name: i for i, name in enumerate(self.names)}
        self.sources = (1 << len(graph.observed)) - 1
        self.observed_right = self.sources << size
        self._index_arcs(clock)
        self._index_treks(clock)

    def bitset(self, names: Iterable[str]) -> int:
        number, mask = self.number, 0
        for name in names:
            mask |= 1 << number[name]
        return mask

    def _index_arcs(self, clock: Clock) -> None:
        graph, size = self.graph, self.size
        left = [0] * len(graph.observed) + [self.bitset(graph.children[h]) for h in graph.latent]
        self.feeders, self.latent_feeders = left, left.copy()
        for i, name in enumerate(self.names):
            clock.check()
            latent = 1 << i | self.bitset(graph.siblings.get(name, ()))
            latent |= self.bitset(graph.latent_parents.get(name, ())) << size
            self.latent_feeders.append(latent)
            self.feeders.append(latent | self.bitset(graph.direct_parents[name]) << size)

    def _index_treks(self, clock: Clock) -> None:
        graph, size, count = self.graph, self.size, len(self.graph.observed)
        self.below = [1 << u for u in range(count)]
        self._pass_up(self.below, graph.blocks, graph.parents, clock)
        self.shadow = self._along_latent_treks(self.below, clock)[1][:count]
        down, around = self._along_latent_treks([1 << u for u in range(count)], clock)
        self.starts, self.ends = down + around, around + down
        # A trek through the right vertex of a latent with one latent feeder passes that feeder too.
        self.cuttable = (1 << size) - 1 & ~self.sources
        for x in range(size + count, 2 * size):
            if self.latent_feeders[x].bit_count() > 1:
                self.cuttable |= 1 << x

    def _along_latent_treks(self, marks: list[int], clock: Clock) -> tuple[list[int], list[int]]:
        """For each node, the marks of the observed nodes that latent paths and treks lead to."""
        graph, number = self.graph, self.number
        blocks = graph.latent_blocks + tuple(zip(graph.observed))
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
    """Solve `node` with Z among `controls` and a cut of at most `limit` vertices."""

    network: TrekNetwork
    node: int
    parents: int
    unsolved: int
    controls: int
    limit: int

    @classmethod
    def of(cls, network: TrekNetwork, node: str, unsolved: int, limit: int | None) -> SubgraphQuery:
        v, parents = network.number[node], network.bitset(network.graph.parents[node])
        controls = network.sources & ~(unsolved | parents | 1 << v)
        most = controls.bit_count()
        return cls(
            network, v, parents, unsolved, controls, most if limit is None else min(limit, most)
        )

    def certificate(self, controls: int, cut: int, feeder: Mapping[int, int]) -> LscStep:
        """Name a solution. `feeder` maps each vertex on a path to the one before it."""
        network = self.network
        names, size = network.names, network.size
        parents = [network.number[name] for name in network.graph.parents[names[self.node]]]
        treks = [_trek(network, feeder, size + u) for u in (*parents, *members(controls))]
        return LscStep(
            names[self.node],
            tuple([trek.left[-1] for trek in treks]),
            _named(names, controls),
            _named(names, cut & (1 << size) - 1),
            _named(names, cut >> size),
            tuple(treks),
        )


def _named(names: Sequence[str], nodes: int) -> tuple[str, ...]:
    return tuple([names[i] for i in members(nodes)])


def _trek(network: TrekNetwork, feeder: Mapping[int, int], vertex: int) -> Trek:
    names, size = network.names, network.size
    right = []
    while vertex >= size:
        right.append(names[vertex - size])
        top, vertex = vertex - size, feeder[vertex]
    if feeder.get(size + vertex) == top:
        # Two treks cross one bidirected edge in opposite directions, so each can stay at its end.
        vertex = top
    left = [names[vertex]]
    while not network.sources >> vertex & 1:
        vertex = feeder[vertex]
        left.append(names[vertex])
    return Trek(tuple(left), tuple(reversed(right)))

"""Running the searches for linear steps over a whole graph."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from random import Random

from networkx.utils import UnionFind

from ...model.diagram import MAX_EDGES, Diagram
from ...model.digraphs import Edge, closure
from ...model.graph import LatentFactorGraph
from ...model.point import Point
from ...proof.certificates import LinearStep
from ...proof.checker import Ledger
from ...support.clock import Clock
from ...support.errors import TooLarge
from . import SMALL
from .greedy import Greedy
from .systems import Systems

_QUICK_TRIES = 2
_THOROUGH_TRIES = 12
_RESTARTS = 12
_MOVES_PER_NODE = 60

Blocks = list[tuple[str, ...]]


class LinearSearch:
    """Adds linear steps to a ledger, and calls `solved` when that completes a node."""

    def __init__(
        self, ledger: Ledger[Diagram], source: Random, clock: Clock, solved: Callable[[], None]
    ) -> None:
        self.ledger, self.source, self.clock, self._solved = ledger, source, clock, solved
        self.systems = Systems(ledger, Point(ledger.graph, source, clock=clock), clock)
        clock.check()
        self._outline = _outline(ledger.graph, clock)
        self._components = _components(self._outline)
        clock.check()
        self._searches: dict[int, Greedy] = {}

    def run(self, wanted: Collection[Edge], thorough: bool) -> None:
        """Search for the wanted effects until nothing changes."""
        heads = {head for _, head in wanted}
        wanted = set(wanted)
        while True:
            steps, solved = len(self.ledger.steps), len(self.ledger.solved)
            for index, blocks in enumerate(self._components):
                nodes = [node for block in blocks for node in block]
                for step in self._steps(index, [n for n in nodes if n in heads], wanted, thorough):
                    self.ledger.add(step, self.clock)
            if len(self.ledger.solved) > solved:
                self._solved()
            if len(self.ledger.steps) == steps:
                return

    def _open(self, heads: list[str], wanted: set[Edge]) -> list[Edge]:
        return [(p, v) for v in heads for p in self.systems.open_parents(v) if (p, v) in wanted]

    def _steps(
        self, index: int, heads: list[str], wanted: set[Edge], thorough: bool
    ) -> Iterator[LinearStep]:
        """One pass over a component. Each step must be in the ledger before the next is sought."""
        if not self._open(heads, wanted):
            return
        blocks, before = self._components[index], len(self.ledger.steps)
        if index not in self._searches:
            self._searches[index] = Greedy(
                self.systems, self._outline, blocks, self.source, self.clock
            )
        greedy = self._searches[index]
        small = greedy.bits.size <= SMALL
        for attempt in range(_THOROUGH_TRIES if thorough and not small else _QUICK_TRIES):
            for node in heads:
                while self._open([node], wanted) and (
                    step := greedy.grow(node, min(attempt / 2, 1))
                ):
                    yield step
            if len(self.ledger.steps) > before:
                return
        if thorough and small:
            yield from filter(None, [self._exhaustive(blocks, self._open(heads, wanted))])
        elif thorough:
            tries = (greedy.anneal(_MOVES_PER_NODE * greedy.bits.size) for _ in range(_RESTARTS))
            yield from filter(None, [next(filter(None, tries), None)])

    def _exhaustive(self, blocks: Blocks, wanted: list[Edge]) -> LinearStep | None:
        from .exhaustive import find_step

        nodes = [node for block in blocks for node in block]
        return find_step(self._small_systems, self.systems, nodes, wanted, self.clock)

    @cached_property
    def _small_systems(self) -> Systems:
        from .exhaustive import PRIME

        point = Point(self.ledger.graph, self.source, PRIME, self.clock)
        return Systems(self.ledger, point, self.clock)


def _components(graph: LatentFactorGraph) -> list[Blocks]:
    """The blocks of each connected component, in order."""
    rank = {node: i for i, block in enumerate(graph.blocks) for node in block}
    joined: UnionFind[int] = UnionFind()
    for link in (*graph.effects, *graph.bidirected, *(graph.children[h] for h in graph.latent)):
        joined.union(*[rank[node] for node in link])
    groups: dict[int, Blocks] = {}
    for i, block in enumerate(graph.blocks):
        groups.setdefault(joined[i], []).append(block)
    return list(groups.values())


def _outline(graph: Diagram, clock: Clock) -> LatentFactorGraph:
    """A latent-factor graph whose model contains the diagram's. It only guides the search.

    Each source of noise becomes a factor of the observed nodes that it reaches through latents.
    """
    if isinstance(graph, LatentFactorGraph):
        return graph
    observed, inner = graph.parents, {h: graph.children[h] for h in graph.latent}
    edges = [edge for edge in graph.effects if edge[0] != edge[1]]
    # The outline's factors are numbered, behind a prefix that is longer than any observed name.
    prefix = "_" * max(map(len, observed), default=0)
    factors: list[str] = []
    for origin in (*zip(graph.latent), *graph.bidirected):
        clock.check()
        factors.append(f"{prefix}{len(factors)}")
        edges += [(factors[-1], node) for node in closure(origin, inner) if node in observed]
        if len(edges) > MAX_EDGES:
            raise TooLarge(f"paths through latents join more than {MAX_EDGES:,} pairs of nodes")
    return LatentFactorGraph(graph.observed, factors, edges)

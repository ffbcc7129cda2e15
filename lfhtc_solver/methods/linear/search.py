"""The search for linear steps over a whole graph, one connected component at a time.

Each component first gets a few tries of the `greedy` search at each node. If these find nothing, a
thorough search goes on with the `exhaustive` one in a small component, and anneals in a large one.
"""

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
from ...support.errors import CertificateError, TooLarge
from . import SMALL
from .greedy import Greedy
from .systems import Systems

# The greedy tries at each node.
_QUICK_TRIES = 2
_THOROUGH_TRIES = 12
# How often annealing starts, and how long it runs for each node of the component.
_RESTARTS = 12
_MOVES_PER_NODE = 60

Blocks = list[tuple[str, ...]]


class LinearSearch:
    """The search that adds linear steps to a ledger. It calls `solved` when they solve a node."""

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
        # A step that fails its check must not cost the others.
        invalid: CertificateError | None = None
        while True:
            steps_before = len(self.ledger.steps)
            solved_before = len(self.ledger.solved)
            for index, blocks in enumerate(self._components):
                heads_inside = [node for block in blocks for node in block if node in heads]
                for step in self._steps(index, heads_inside, wanted, thorough):
                    try:
                        self.ledger.add(step, self.clock)
                    except CertificateError as error:
                        invalid = invalid or error
                        wanted -= {edge for edge in wanted if edge[1] == step.node}
            if len(self.ledger.solved) > solved_before:
                self._solved()
            if len(self.ledger.steps) == steps_before:
                break
        if invalid is not None:
            raise invalid

    def _open(self, heads: list[str], wanted: set[Edge]) -> list[Edge]:
        """List the wanted effects into some nodes that are not identified yet."""
        return [(p, v) for v in heads for p in self.systems.open_parents(v) if (p, v) in wanted]

    def _steps(
        self, index: int, heads: list[str], wanted: set[Edge], thorough: bool
    ) -> Iterator[LinearStep]:
        """Yield the steps of one pass over a component.

        Each step must be in the ledger before the next is sought.
        """
        if not self._open(heads, wanted):
            return
        blocks = self._components[index]
        if index not in self._searches:
            self._searches[index] = Greedy(
                self.systems, self._outline, blocks, self.source, self.clock
            )
        greedy = self._searches[index]
        small = greedy.bits.size <= SMALL
        steps_before = len(self.ledger.steps)
        tries = _THOROUGH_TRIES if thorough and not small else _QUICK_TRIES
        for attempt in range(tries):
            yield from self._grow_each(greedy, heads, wanted, randomness=min(attempt / 2, 1))
            if len(self.ledger.steps) > steps_before:
                return
        if thorough:
            step = self._exhaustive(blocks, self._open(heads, wanted)) if small else _anneal(greedy)
            if step:
                yield step

    def _grow_each(
        self, greedy: Greedy, heads: list[str], wanted: set[Edge], randomness: float
    ) -> Iterator[LinearStep]:
        """Yield greedy steps for each node, for as long as it has open effects and gets a step."""
        for node in heads:
            while self._open([node], wanted):
                step = greedy.grow(node, randomness)
                if step is None:
                    break
                yield step

    def _exhaustive(self, blocks: Blocks, wanted: list[Edge]) -> LinearStep | None:
        """Try every square system of a component."""
        from .exhaustive import find_step

        nodes = [node for block in blocks for node in block]
        return find_step(self._small_systems, self.systems, nodes, wanted, self.clock)

    @cached_property
    def _small_systems(self) -> Systems:
        """The systems at a second point, whose prime is small enough for NumPy's integers."""
        from .exhaustive import PRIME

        point = Point(self.ledger.graph, self.source, PRIME, self.clock)
        return Systems(self.ledger, point, self.clock)


def _anneal(greedy: Greedy) -> LinearStep | None:
    """Anneal from several random starts, until one gives a step."""
    for _ in range(_RESTARTS):
        if step := greedy.anneal(_MOVES_PER_NODE * greedy.bits.size):
            return step
    return None


def _components(graph: LatentFactorGraph) -> list[Blocks]:
    """List the connected components, each as its blocks in order."""
    rank = {node: i for i, block in enumerate(graph.blocks) for node in block}
    joined: UnionFind[int] = UnionFind()
    for link in (*graph.effects, *graph.bidirected, *(graph.children[h] for h in graph.latent)):
        joined.union(*[rank[node] for node in link])
    groups: dict[int, Blocks] = {}
    for i, block in enumerate(graph.blocks):
        groups.setdefault(joined[i], []).append(block)
    return list(groups.values())


def _outline(graph: Diagram, clock: Clock) -> LatentFactorGraph:
    """Return a latent-factor graph whose model contains the diagram's. It only guides the search.

    Each source of noise becomes a factor of the observed nodes that it reaches through latents.
    """
    if isinstance(graph, LatentFactorGraph):
        return graph
    observed = graph.parents.keys()
    out_of_latents = {h: graph.children[h] for h in graph.latent}
    edges = [(tail, head) for tail, head in graph.effects if tail != head]
    # The outline's factors are numbered, behind a prefix that is longer than any observed name.
    prefix = "_" * max(map(len, observed), default=0)
    factors: list[str] = []
    # A source of noise enters at one latent, or at both ends of a bidirected edge.
    for origin in (*[(h,) for h in graph.latent], *graph.bidirected):
        clock.check()
        factors.append(f"{prefix}{len(factors)}")
        reached = closure(origin, out_of_latents)
        edges += [(factors[-1], node) for node in reached if node in observed]
        if len(edges) > MAX_EDGES:
            raise TooLarge(f"paths through latents join more than {MAX_EDGES:,} pairs of nodes")
    return LatentFactorGraph(graph.observed, factors, edges)

"""One instance of LF-HTC(G, v) on a BitGraph, and what every engine has in common."""

from __future__ import annotations

from collections.abc import Callable, Container, Generator
from typing import NamedTuple

from ...model.graph import LatentFactorGraph
from ...proof.certificates import HalfTrek, LfhtcStep
from ...support.clock import Clock
from .bitgraph import BitGraph


class Settings(NamedTuple):
    """The options of a search, already validated."""

    engine: str = "auto"
    max_latents: int | None = None
    min_children: int = 3
    smallest: bool = False
    presolve: bool = True
    workers: int = 1

    @property
    def searches_briefly(self) -> bool:
        """Whether the brief search comes before the engine."""
        return self.presolve and self.engine == "auto"


class Query(NamedTuple):
    """Find Y among `sources`, Z among `controls` and H among `latents`, with |H| ≤ `limit`.

    `sources` already leaves out what v itself bars. All sets are bitsets.
    """

    graph: BitGraph
    node: int
    parents: int
    unsolved: int
    sources: int
    controls: int
    latents: int
    limit: int

    def barred_by(self, x: int) -> int:
        """The nodes kept out of Y by a node x in Z, or by a latent x of Z or v outside H."""
        return self.graph.bars[x] | self.graph.shadow[x] & self.unsolved


# A search yields after each round of work, and rounds double in length. It returns a step, or None
# when it has proved that there is no triple. It raises TimeUp when the clock runs out.
Search = Generator[None, None, LfhtcStep | None]
Engine = Callable[[Query, Settings, Clock, int], Search]


def make_query(graph: BitGraph, node: int, unsolved: int, limit: int | None) -> Query:
    everything = (1 << graph.size) - 1
    parents = 0
    for parent in graph.parents[node]:
        parents |= 1 << parent
    sources = everything & ~(graph.bars[node] | graph.shadow[node] & unsolved)
    controls = everything & ~(unsolved | parents | 1 << node)
    bound = graph.size if limit is None else limit
    return Query(graph, node, parents, unsolved, sources, controls, graph.eligible, bound)


def certificate(query: Query, feeder: dict[int, int], partners: dict[int, int]) -> LfhtcStep:
    """Name the half-treks of a flow.

    `feeder` maps each vertex on a path to the one before it, a source y being ~y. `partners` maps
    each latent of H to its node of Z.
    """
    graph = query.graph
    names = graph.names
    treks = [_half_trek(graph, feeder, parent) for parent in graph.parents[query.node]]
    for h, z in partners.items():
        treks.append(HalfTrek(names[~feeder[h]], names[h], (names[z],)))
    return LfhtcStep(
        names[query.node],
        tuple([trek[0] for trek in treks]),
        tuple([names[z] for z in partners.values()]),
        tuple([names[h] for h in partners]),
        tuple(treks),
    )


def _half_trek(graph: BitGraph, feeder: dict[int, int], target: int) -> HalfTrek:
    names = graph.names
    vertex = feeder[target]
    if vertex == ~target:
        return HalfTrek(names[target], None, (names[target],))
    path = [target]
    while vertex >= 0:
        path.append(vertex)
        vertex = feeder[vertex]
    path.reverse()
    source, first, latent = ~vertex, path[0], None
    if source in path:
        del path[: path.index(source)]
    elif first >= graph.size:
        latent = names[path.pop(0)]
    elif feeder.get(source) == ~first:
        # Two treks cross one link in opposite directions, so each can start where it lands.
        source = first
    else:
        latent = _link(graph, names[source], names[first])
    return HalfTrek(names[source], latent, tuple([names[u] for u in path]))


def _link(graph: BitGraph, a: str, b: str) -> str | None:
    """The two-child latent that joins two nodes, or None for a bidirected edge."""
    of_b = set(graph.source.latent_parents[b])
    shared = (h for h in graph.source.latent_parents[a] if h in of_b and h not in graph.number)
    return next(shared, None)


def query_for(
    graph: LatentFactorGraph, node: str, solved: Container[str], settings: Settings, clock: Clock
) -> Query:
    """A single query on the whole of a graph."""
    bits = BitGraph(graph, settings.min_children, clock)
    unsolved = sum(1 << bits.number[other] for other in graph.observed if other not in solved)
    return make_query(bits, bits.number[node], unsolved, settings.max_latents)

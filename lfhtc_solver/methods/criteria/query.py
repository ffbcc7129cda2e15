"""A query, which asks whether one node v has a triple, and what every engine has in common.

A triple (Y, Z, H) has observed nodes in Y and Z, and latents in H. It satisfies the LF-HTC if

(i)    |Y| = |pa(v)| + |H| and |Z| = |H|, and Z holds no parent of v;
(ii)   Y misses Z ∪ {v}, and every latent parent that it shares with Z ∪ {v} is in H;
(iii)  half-treks with no sided intersection lead from Y to pa(v) and Z, and each of those into Z
       is y <- h -> z with h in H.

The nodes of Z must be *solved*, which means that the effects into them are identified. So must the
nodes of Y that a half-trek from Z ∪ {v} reaches without passing through H.

The searches speak of this in the following terms.

source    a node that may still be in Y
control   a node that may still be in Z
partner   the node z of Z that goes with a latent h of H, on the half-trek y <- h -> z
target    a parent of v or a latent of H, each of which needs a node of Y to itself
open      of a latent parent of v or Z: not in H
to bar    to keep out of Y, as v, the nodes of Z and the open latents each do to some nodes

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Section 3.
"""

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
    """The task to find Y among `sources`, Z among `controls`, H among `latents`, |H| ≤ `limit`.

    `node` is the number of v, and `parents` is pa(v). `sources` already leaves out what v itself
    bars. All sets are bitsets.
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
        """Return the nodes that x keeps out of Y, if it is a node of Z or an open latent."""
        return self.graph.bars[x] | (self.graph.shadow[x] & self.unsolved)


# A search yields after each round of work, and rounds double in length. It returns a step, or None
# when it has proved that there is no triple. It raises TimeUp when the clock runs out.
Search = Generator[None, None, LfhtcStep | None]
# An engine starts a search. Its last argument is the number of the round to begin with.
Engine = Callable[[Query, Settings, Clock, int], Search]


def make_query(graph: BitGraph, node: int, unsolved: int, limit: int | None) -> Query:
    """Return the query for a node, with every candidate that the node itself does not rule out."""
    everything = (1 << graph.size) - 1
    parents = 0
    for parent in graph.parents[node]:
        parents |= 1 << parent
    barred = graph.bars[node] | (graph.shadow[node] & unsolved)
    sources = everything & ~barred
    controls = everything & ~(unsolved | parents | (1 << node))
    bound = graph.size if limit is None else limit
    return Query(graph, node, parents, unsolved, sources, controls, graph.eligible, bound)


def certificate(query: Query, feeder: dict[int, int], partners: dict[int, int]) -> LfhtcStep:
    """Turn a flow into a step, with the names of its triple and of its half-treks.

    `feeder` maps each vertex on a path to the one before it. A path starts at the negative number
    ~y, which stands for the source y. `partners` maps each latent of H to its node of Z.
    """
    graph = query.graph
    names = graph.names
    treks = [_half_trek(graph, feeder, parent) for parent in graph.parents[query.node]]
    for h, z in partners.items():
        treks.append(HalfTrek(names[~feeder[h]], names[h], (names[z],)))
    return LfhtcStep(
        names[query.node],
        tuple([trek.source for trek in treks]),
        tuple([names[z] for z in partners.values()]),
        tuple([names[h] for h in partners]),
        tuple(treks),
    )


def _half_trek(graph: BitGraph, feeder: dict[int, int], target: int) -> HalfTrek:
    """Follow the feeders back from a parent of v, and name the half-trek that they form."""
    names = graph.names
    vertex = feeder[target]
    if vertex == ~target:
        return HalfTrek(names[target], None, (names[target],))
    path = [target]
    while vertex >= 0:
        path.append(vertex)
        vertex = feeder[vertex]
    path.reverse()
    source, first = ~vertex, path[0]
    latent = None
    if source in path:
        # The path starts at its source or comes back to it. From there on it is directed.
        del path[: path.index(source)]
    elif first >= graph.size:
        # The first vertex is a latent parent of the source.
        latent = names[path.pop(0)]
    elif feeder.get(source) == ~first:
        # Two treks cross one link in opposite directions, so each can start where it lands.
        source = first
    else:
        latent = _link(graph, names[source], names[first])
    return HalfTrek(names[source], latent, tuple([names[u] for u in path]))


def _link(graph: BitGraph, a: str, b: str) -> str | None:
    """Return the two-child latent that joins two nodes, or None if a bidirected edge does."""
    of_b = set(graph.source.latent_parents[b])
    shared = (h for h in graph.source.latent_parents[a] if h in of_b and h not in graph.number)
    return next(shared, None)


def query_for(
    graph: LatentFactorGraph, node: str, solved: Container[str], settings: Settings, clock: Clock
) -> Query:
    """Index the whole of a graph, and return the query for one of its nodes."""
    bits = BitGraph(graph, settings.min_children, clock)
    unsolved = sum(1 << bits.number[other] for other in graph.observed if other not in solved)
    return make_query(bits, bits.number[node], unsolved, settings.max_latents)

"""Hypothesis strategies for latent-factor graphs, to test any implementation of the LF-HTC.

Uniformly random small graphs are nearly all trivial. These lean towards the hard cases: overlapping
factors that need |H| ≥ 2, three-child latents, bows, cycles, and queries whose answer is "no".

>>> from hypothesis import given
>>> import lfhtc_solver as lf
>>> @given(queries(max_observed=5))
... def test_engines_agree(q):
...     assert lf.decide(*q[:3], "flow", *q[3:]).answer == lf.decide(*q[:3], "auto", *q[3:]).answer
>>> test_engines_agree()
"""

from __future__ import annotations

from random import Random
from typing import NamedTuple

from hypothesis import strategies as st

from .graph import Edge, LatentFactorGraph

__all__ = ["QueryCase", "graphs", "queries", "relabellings"]


class QueryCase(NamedTuple):
    """The arguments of one LF-HTC(G, v) query. `solved` is None or holds every parentless node."""

    graph: LatentFactorGraph
    node: str
    solved: tuple[str, ...] | None
    max_latents: int | None
    min_children: int


def _sizes(least: int, most: int) -> st.SearchStrategy[int]:
    """Sizes that shrink towards `least`, but are mostly near `most`."""
    return st.sampled_from([n for n in range(least, most + 1) for _ in range((n - least + 1) ** 2)])


@st.composite
def graphs(
    draw: st.DrawFn,
    max_observed: int = 7,
    max_latent: int = 3,
    cyclic: bool | None = None,
    bidirected: bool = True,
    bow_free: bool = False,
) -> LatentFactorGraph:
    """Graphs on x0, x1, ... and h0, h1, .... `cyclic` allows or forbids cycles; None does both."""
    observed = [f"x{i}" for i in range(draw(_sizes(2, max_observed)))]
    size = len(observed)
    # Hypothesis draws the counts and shrinks them. A seeded generator places the edges, because
    # Hypothesis's own choices repeat themselves too much to cover the structures that matter.
    source = Random(draw(st.integers(0, 2**32)))
    fanouts = st.sampled_from(
        [min(size, n) for n in (1, 2, 3, 3, 3, 4, 4, 5, size - 1, size, size)]
    )
    latents = {
        f"h{i}": source.sample(observed, draw(fanouts))
        for i in range(
            draw(st.sampled_from([0, *range(1, max_latent + 1), *range(2, max_latent + 1)]))
        )
    }
    pairs = [(a, b) for i, a in enumerate(observed) for b in observed[i + 1 :]]
    arcs = _some(source, pairs, draw(st.sampled_from([0, 0, 1, 2, size])) if bidirected else 0)
    if draw(st.booleans()) if cyclic is None else cyclic:
        pairs += [(b, a) for a, b in pairs]
    if bow_free:
        groups = [*latents.values(), *arcs]
        pairs = [(a, b) for a, b in pairs if not any(a in group and b in group for group in groups)]
    effects = _some(source, pairs, draw(st.integers(1, size + 2)))
    loadings = [(h, child) for h, children in latents.items() for child in children]
    return LatentFactorGraph(source.sample(observed, size), latents, effects + loadings, arcs)


def _some(source: Random, pairs: list[Edge], count: int) -> list[Edge]:
    return source.sample(pairs, len(pairs))[:count]


@st.composite
def queries(
    draw: st.DrawFn, max_observed: int = 7, max_latent: int = 3, cyclic: bool | None = None
) -> QueryCase:
    """A graph, a node with parents, a solved set, a bound on |H| and a least number of children."""
    graph = draw(graphs(max_observed, max_latent, cyclic))
    heads = [node for node in graph.observed if graph.parents[node]]
    node = draw(st.sampled_from(heads))
    solved = None
    if draw(st.integers(0, 3)):
        unsolved = {node, *(other for other in heads if draw(st.booleans()))}
        solved = tuple(other for other in graph.observed if other not in unsolved)
    bound = draw(st.sampled_from([None, None, None, None, 0, 1, 2]))
    return QueryCase(graph, node, solved, bound, draw(st.sampled_from([3, 3, 3, 4])))


@st.composite
def relabellings(
    draw: st.DrawFn, graph: LatentFactorGraph
) -> tuple[LatentFactorGraph, dict[str, str]]:
    """The same graph with new names and everything in a new order, and the map from old to new."""
    source = Random(draw(st.integers(0, 2**32)))
    names = graph.observed + graph.latent
    new = {old: f"n{i}" for i, old in enumerate(source.sample(names, len(names)))}
    observed, latent = (
        [new[name] for name in source.sample(part, len(part))]
        for part in (graph.observed, graph.latent)
    )
    edges, arcs = (
        [(new[a], new[b]) for a, b in source.sample(part, len(part))]
        for part in (graph.edges, graph.bidirected)
    )
    return LatentFactorGraph(observed, latent, edges, arcs), new

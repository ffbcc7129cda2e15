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

from itertools import combinations
from random import Random
from typing import NamedTuple

from hypothesis import strategies as st

from .model.graph import LatentFactorGraph

__all__ = ["QueryCase", "graphs", "queries", "relabellings"]


class QueryCase(NamedTuple):
    """The arguments of one LF-HTC(G, v) query. `solved` is None or holds every parentless node."""

    graph: LatentFactorGraph
    node: str
    solved: tuple[str, ...] | None
    max_latents: int | None
    min_children: int


# Small structures that chance seldom draws, as the children of each latent and the effects.
_MOTIFS: tuple[tuple[list[list[int]], list[tuple[int, int]]], ...] = (
    # The recursion needs the three-child latent.
    ([[0, 2, 3, 4], [1, 4, 5]], [(0, 2), (0, 3), (1, 2)]),
    # H holds a latent that is not a parent of v.
    ([[0, 1, 2, 3, 4, 5], [0, 3, 4, 5]], [(1, 2)]),
    # The only free route to a parent of v leads through the only candidate for Z.
    ([[1, 2, 3, 4]], [(0, 1), (1, 3), (2, 4), (3, 4)]),
)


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
    size = draw(_sizes(2, max_observed))
    # Hypothesis draws the counts and shrinks them. A seeded generator places the edges, because
    # Hypothesis's own choices repeat themselves too much to cover the structures that matter.
    source = Random(draw(st.integers(0, 2**32)))
    if size >= 6 and max_latent >= 2 and source.random() < 1 / 3:
        groups, effects = source.choice(_MOTIFS)
        extra, links = draw(st.integers(0, 2)), draw(st.sampled_from([0, 0, 0, 1]))
    else:
        fanouts = st.sampled_from([min(size, n) for n in (1, 2, 3, 3, 4, 4, 5, size - 1, size)])
        count = draw(st.sampled_from([0, *range(1, max_latent + 1), *range(2, max_latent + 1)]))
        groups, effects = [source.sample(range(size), draw(fanouts)) for _ in range(count)], []
        extra, links = draw(st.integers(1, size + 2)), draw(st.sampled_from([0, 0, 1, 2, size]))
    pairs = list(combinations(range(size), 2))
    arcs = source.sample(pairs, len(pairs))[: links * bidirected]
    if draw(st.booleans()) if cyclic is None else cyclic:
        pairs += [(b, a) for a, b in pairs]
    effects = effects + source.sample(pairs, len(pairs))[:extra]
    if bow_free:
        effects = [e for e in effects if not any({*e} <= {*group} for group in (*groups, *arcs))]
    return LatentFactorGraph(
        [f"x{u}" for u in source.sample(range(size), size)],
        [f"h{i}" for i in range(len(groups))],
        [(f"x{a}", f"x{b}") for a, b in effects]
        + [(f"h{i}", f"x{u}") for i, group in enumerate(groups) for u in group],
        [(f"x{a}", f"x{b}") for a, b in arcs],
    )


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

"""Hypothesis strategies for latent-factor graphs and linear models, to test any method on them.

Uniformly random small graphs are nearly all trivial. These lean towards the hard cases: overlapping
factors that need two latents in H, three-child latents, bows, cycles, and queries answered "no".

>>> from hypothesis import given
>>> import lfhtc_solver as lf
>>> @given(queries(max_observed=5))
... def test_engines_agree(query):
...     asked = query.graph, query.node, query.solved
...     bounds = {"max_latents": query.max_latents, "min_children": query.min_children}
...     by_flow = lf.decide(*asked, engine="flow", **bounds)
...     assert lf.decide(*asked, engine="auto", **bounds).answer == by_flow.answer
>>> test_engines_agree()
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from random import Random
from typing import NamedTuple, TypeVar

from hypothesis import strategies as st

from .model.graph import LatentFactorGraph
from .model.linear import LinearModel
from .model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row, RowKey

__all__ = ["QueryCase", "graphs", "linear_models", "queries", "relabellings"]

_Item = TypeVar("_Item")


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
    """Draw sizes that shrink towards `least`, but are mostly near `most`."""
    weighted: list[int] = []
    for rank, size in enumerate(range(least, most + 1), 1):
        weighted += [size] * rank**2
    return st.sampled_from(weighted)


def _shuffled(source: Random, items: Sequence[_Item]) -> list[_Item]:
    return source.sample(items, len(items))


def _allows_cycles(draw: st.DrawFn, cyclic: bool | None) -> bool:
    """Follow the caller's choice, or draw one if there is none."""
    return draw(st.booleans()) if cyclic is None else cyclic


@st.composite
def graphs(
    draw: st.DrawFn,
    max_observed: int = 7,
    max_latent: int = 3,
    cyclic: bool | None = None,
    bidirected: bool = True,
    bow_free: bool = False,
) -> LatentFactorGraph:
    """Draw latent-factor graphs on x0, x1, ... and h0, h1, ....

    Parameters
    ----------
    max_observed, max_latent
        The most nodes of each kind.
    cyclic
        Allows or forbids cycles. None does both.
    bidirected
        Allows bidirected edges.
    bow_free
        Forbids an effect between two nodes that share a latent or a bidirected edge.

    Returns
    -------
    A strategy for LatentFactorGraph.
    """
    size = draw(_sizes(2, max_observed))
    # Hypothesis draws the counts and shrinks them. A seeded generator places the edges, because
    # Hypothesis's own choices repeat themselves too much to cover the structures that matter.
    source = Random(draw(st.integers(0, 2**32)))
    if size >= 6 and max_latent >= 2 and source.random() < 1 / 3:
        children, effects = source.choice(_MOTIFS)
        more_effects = draw(st.integers(0, 2))
        most_arcs = draw(st.sampled_from([0, 0, 0, 1]))
    else:
        fanouts = st.sampled_from([min(size, n) for n in (1, 2, 3, 3, 4, 4, 5, size - 1, size)])
        count = draw(st.sampled_from([0, *range(1, max_latent + 1), *range(2, max_latent + 1)]))
        children = [source.sample(range(size), draw(fanouts)) for _ in range(count)]
        effects = []
        more_effects = draw(st.integers(1, size + 2))
        most_arcs = draw(st.sampled_from([0, 0, 1, 2, size]))
    pairs = list(combinations(range(size), 2))
    arcs = _shuffled(source, pairs)[:most_arcs]
    if not bidirected:
        arcs = []
    if _allows_cycles(draw, cyclic):
        pairs += [(b, a) for a, b in pairs]
    effects = effects + _shuffled(source, pairs)[:more_effects]
    if bow_free:
        confounded = [set(nodes) for nodes in (*children, *arcs)]
        effects = [edge for edge in effects if not any(set(edge) <= nodes for nodes in confounded)]
    loadings = [(f"h{i}", f"x{child}") for i, nodes in enumerate(children) for child in nodes]
    return LatentFactorGraph(
        [f"x{node}" for node in _shuffled(source, range(size))],
        [f"h{i}" for i in range(len(children))],
        [(f"x{a}", f"x{b}") for a, b in effects] + loadings,
        [(f"x{a}", f"x{b}") for a, b in arcs],
    )


@st.composite
def queries(
    draw: st.DrawFn, max_observed: int = 7, max_latent: int = 3, cyclic: bool | None = None
) -> QueryCase:
    """Draw queries: a graph, a node with parents, a solved set, and limits on H.

    The limits are a bound on the size of H, and the least number of children of a latent in it.

    Parameters
    ----------
    max_observed, max_latent, cyclic
        As for `graphs`.

    Returns
    -------
    A strategy for QueryCase.
    """
    graph = draw(graphs(max_observed, max_latent, cyclic))
    heads = [node for node in graph.observed if graph.parents[node]]
    node = draw(st.sampled_from(heads))
    solved = None
    if draw(st.integers(0, 3)) > 0:
        unsolved = {node, *(other for other in heads if draw(st.booleans()))}
        solved = tuple(other for other in graph.observed if other not in unsolved)
    bound = draw(st.sampled_from([None, None, None, None, 0, 1, 2]))
    return QueryCase(graph, node, solved, bound, draw(st.sampled_from([3, 3, 3, 4])))


@st.composite
def relabellings(
    draw: st.DrawFn, graph: LatentFactorGraph
) -> tuple[LatentFactorGraph, dict[str, str]]:
    """Draw copies of a graph, with new names and everything in a new order.

    Parameters
    ----------
    graph
        The graph to relabel.

    Returns
    -------
    A strategy for pairs of a graph and the map from old names to new.
    """
    source = Random(draw(st.integers(0, 2**32)))
    names = graph.observed + graph.latent
    new = {old: f"n{i}" for i, old in enumerate(_shuffled(source, names))}
    observed = [new[name] for name in _shuffled(source, graph.observed)]
    latent = [new[name] for name in _shuffled(source, graph.latent)]
    edges = [(new[a], new[b]) for a, b in _shuffled(source, graph.edges)]
    arcs = [(new[a], new[b]) for a, b in _shuffled(source, graph.bidirected)]
    return LatentFactorGraph(observed, latent, edges, arcs), new


@st.composite
def linear_models(
    draw: st.DrawFn,
    max_observed: int = 7,
    max_latent: int = 3,
    cyclic: bool | None = None,
    *,
    max_groups: int = 2,
    two_levels: bool = True,
    means: bool = True,
    constraints: bool = True,
) -> LinearModel:
    """Draw parameter tables on x0, x1, ... and f0, f1, ..., of which many are not identified.

    Factors are correlated or have parents, and a loading, a variance or nothing sets their scale.

    Parameters
    ----------
    max_observed, max_latent, cyclic
        As for `graphs`.
    max_groups
        The most groups.
    two_levels, means
        Allow a second level, and intercepts.
    constraints
        Allow further fixed values, shared labels, a linear equality and a definition.

    Returns
    -------
    A strategy for LinearModel.
    """
    observed = [f"x{i}" for i in range(draw(_sizes(2, max_observed)))]
    latent = [f"f{i}" for i in range(draw(st.integers(0, min(max_latent, len(observed) // 2))))]
    groups = draw(st.sampled_from([1, 1, *range(1, max_groups + 1)]))
    most_levels = 2 if two_levels else 1
    levels = draw(st.sampled_from([1] * 7 + [most_levels]))
    with_means = means and draw(st.sampled_from([False, False, True]))
    loops = _allows_cycles(draw, cyclic)
    extra = draw(st.integers(0, 4))
    restrictions = draw(st.integers(0, 3))
    if not constraints:
        restrictions = 0
    source = Random(draw(st.integers(0, 2**32)))
    tables = [_block(source, observed, latent, extra, loops) for _ in range(levels)]
    if with_means:
        tables[0] += _intercepts(source, observed, latent)
    rows = [row._replace(block=i) for i, table in enumerate(tables * groups, 1) for row in table]
    if groups > 1 and constraints and draw(st.booleans()):
        rows = [_equal_across_groups(row, levels) for row in rows]
    equalities, definitions = _restrict(source, rows, restrictions)
    return LinearModel(
        rows,
        latent,
        observed=observed,
        equalities=equalities,
        definitions=definitions,
        groups=groups,
        levels=levels,
    )


def _block(
    source: Random, observed: list[str], latent: list[str], extra: int, cyclic: bool
) -> list[Row]:
    """Return the rows of one level: factors with their indicators, and random links.

    There are `extra` links, one more for each variable that measures no factor, and one more if
    there is no factor. Links that repeat a row are dropped.
    """
    rows = [Row(name, COVARIANCE, name) for name in observed]
    measured = observed[: source.randint(2 * len(latent), len(observed))]
    for i, factor in enumerate(latent):
        marker, variance = source.choice([(1, None)] * 5 + [(None, 1)] * 3 + [(None, None)])
        first, *others = measured[i :: len(latent)]
        rows += [
            Row(factor, LOADING, first, value=marker),
            Row(factor, COVARIANCE, factor, value=variance),
        ]
        rows += (Row(factor, LOADING, name) for name in others)
    for a, b in combinations(latent, 2):
        rows += source.choice([[Row(a, COVARIANCE, b)]] * 2 + [[Row(b, EFFECT, a)], []])
    # Edges that follow this order close no cycle.
    unmeasured = observed[len(measured) :]
    pairs = list(combinations([*unmeasured, *latent, *measured], 2))
    links = extra + len(unmeasured)
    if not latent:
        links += 1
    for tail, head in source.choices(pairs, k=links):
        if cyclic and source.random() < 1 / 3:
            tail, head = head, tail
        rows.append(source.choice([Row(head, EFFECT, tail)] * 2 + [Row(tail, COVARIANCE, head)]))
    unique: dict[RowKey, Row] = {}
    for row in rows:
        unique.setdefault(row.key, row)
    return list(unique.values())


def _intercepts(source: Random, observed: list[str], latent: list[str]) -> list[Row]:
    rows = [Row(name, INTERCEPT, value=source.choice([None, None, 0])) for name in observed]
    return rows + [Row(name, INTERCEPT, value=source.choice([None, 0])) for name in latent]


def _equal_across_groups(row: Row, levels: int) -> Row:
    """Give a free loading a label that it shares with its copies in the other groups."""
    if row.op != LOADING or row.value is not None:
        return row
    return row._replace(label=f"{row.lhs}_{row.rhs}_{(row.block - 1) % levels}")


def _restrict(
    source: Random, rows: list[Row], count: int
) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """Change `rows`, and return equalities and definitions. No row is in two restrictions."""
    equalities, definitions = [], []
    free = [i for i, row in enumerate(rows) if row.value is None and not row.label]
    source.shuffle(free)
    for n, i, j in zip(range(count), free[::2], free[1::2], strict=False):
        kind = source.choice(["fixed", "label", "equality", "definition"])
        if kind == "fixed":
            # Effects this small cannot make I - B singular.
            rows[i] = rows[i]._replace(value=source.choice([0.25, 0.5]))
            continue
        a = f"a{n}"
        b = a if kind == "label" else f"b{n}"
        rows[i] = rows[i]._replace(label=a)
        rows[j] = rows[j]._replace(label=b)
        if kind == "equality":
            equalities.append((f"{a} + 2*{b}", str(source.randint(0, 1))))
        elif kind == "definition":
            operator = source.choice(["*", "+"])
            definitions.append((f"d{n}", f"{a}{operator}{b}"))
    return equalities, definitions

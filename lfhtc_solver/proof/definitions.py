"""The sets and equations that the criterion is made of.

A half-trek from y is a directed path from y, or a step y <- h -> x followed by one. htr_H(U) holds
the nodes that a half-trek from U reaches without passing through H (Definition 3.4).

>>> from lfhtc_solver import example
>>> g = example("figure-3a")
>>> sorted(half_trek_reachable(g, ["1", "4"], avoiding=["h1"]))
['5']

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Sections 3 and 7.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from ..model.graph import LatentFactorGraph
from .certificates import LfhtcStep, LinearStep, Step, Term


def half_trek_reachable(
    graph: LatentFactorGraph, sources: Iterable[str], avoiding: Collection[str] = ()
) -> set[str]:
    """htr_H(sources) for H = `avoiding`."""
    reached: set[str] = set()
    for source in sources:
        tops = [h for h in graph.latent_parents[source] if h not in avoiding]
        stack, seen = [source, *tops, *graph.siblings[source]], {source, *graph.siblings[source]}
        while stack:
            fresh = set(graph.children[stack.pop()]) - seen
            seen |= fresh
            stack.extend(fresh)
        reached |= seen - {source}
    return reached


def is_reached(graph: LatentFactorGraph, step: LfhtcStep, nodes: Iterable[str]) -> bool:
    """Whether any of `nodes`, all outside Z and v, lies in htr_H(Z ∪ {v}).

    The walk goes up from the nodes, so it costs the size of their ancestry alone.
    """
    targets = {step.node, *step.Z}
    uncontrolled = {h for t in targets for h in graph.latent_parents[t]}.difference(step.H)
    seen = set(nodes)
    stack = list(seen)
    while stack:
        node = stack.pop()
        if (
            node in targets
            or not uncontrolled.isdisjoint(graph.latent_parents[node])
            or not targets.isdisjoint(graph.siblings[node])
        ):
            return True
        for parent in graph.parents[node]:
            if parent not in seen:
                seen.add(parent)
                stack.append(parent)
    return False


def identified_parents(graph: LatentFactorGraph, step: Step) -> tuple[str, ...]:
    """The tails of the edges that a step identifies."""
    return graph.parents[step.node] if isinstance(step, LfhtcStep) else step.parents


def equations(graph: LatentFactorGraph, step: Step) -> LinearStep:
    """The linear system behind a step. For a triple, that of the proof of Theorem 3.7."""
    if isinstance(step, LinearStep):
        return step
    parents = graph.parents
    rows = (Term(y, parents[y] if is_reached(graph, step, [y]) else ()) for y in step.Y)
    columns = [Term(p) for p in parents[step.node]] + [Term(z, parents[z]) for z in step.Z]
    return LinearStep(step.node, parents[step.node], Term(step.node), tuple(rows), tuple(columns))

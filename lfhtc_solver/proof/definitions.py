"""The sets and equations that the criteria are made of.

A half-trek from y is a directed path from y, or a step y <- h -> x followed by one. htr_H(U) holds
the nodes that a half-trek from U reaches without passing through H (Definition 3.4).

>>> from lfhtc_solver import example
>>> g = example("figure-3a")
>>> sorted(half_trek_reachable(g, ["1", "4"], avoiding=["h1"]))
['5']

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Sections 3 and 7;
for the latent subgraph, Sturma and Drton, arXiv:2507.18170.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from ..model.diagram import Diagram
from ..model.graph import LatentFactorGraph, require_graph
from .arithmetic import reachable
from .certificates import LfhtcStep, LinearStep, LscStep, Step, Term


def half_trek_reachable(
    graph: LatentFactorGraph, sources: Iterable[str], avoiding: Collection[str] = ()
) -> set[str]:
    """Return htr_H(sources), for H = `avoiding`."""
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
    """Tell whether any of `nodes`, all outside Z and v, lies in htr_H(Z ∪ {v}).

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


def latent_reachable(graph: Diagram, step: LscStep) -> set[str]:
    """Return lr(Z ∪ {v}), the observed nodes that a latent trek joins to Z or v.

    The trek climbs in the latent subgraph short of H2, and then descends in it short of H1.
    """
    climbed = reachable((step.node, *step.Z), graph.latent_parents, set(step.H2))
    tops = [*climbed, *(other for node in climbed for other in graph.siblings.get(node, ()))]
    stack, seen, reached = tops, set(step.H1), set()
    while stack:
        node = stack.pop()
        if node in graph.parents:
            reached.add(node)
        elif node not in seen:
            seen.add(node)
            stack += graph.children[node]
    return reached


def descends_from(graph: Diagram, nodes: Iterable[str], reached: set[str]) -> bool:
    """Tell whether any of `nodes` lies in elr, the set lr (`reached`) with its descendants.

    It costs the size of their ancestry alone.
    """
    return not reached.isdisjoint(reachable(nodes, graph.parents))


def identified_parents(graph: Diagram, step: Step) -> tuple[str, ...]:
    """Return the tails of the effects that a step identifies."""
    return step.parents if isinstance(step, LinearStep) else graph.parents.get(step.node, ())


def equations(graph: Diagram, step: Step) -> LinearStep:
    """Return the linear system behind a step.

    For a criterion, it is that of the proof of Theorem 3.7.
    """
    if isinstance(step, LinearStep):
        return step
    if isinstance(step, LscStep):
        reached = latent_reachable(graph, step)
        adjusted = {y for y in step.Y if descends_from(graph, [y], reached)}
    else:
        adjusted = {y for y in step.Y if is_reached(require_graph(graph), step, [y])}
    parents = graph.parents
    rows = (Term(y, parents[y] if y in adjusted else ()) for y in step.Y)
    columns = [Term(p) for p in parents[step.node]] + [Term(z, parents[z]) for z in step.Z]
    return LinearStep(step.node, parents[step.node], Term(step.node), tuple(rows), tuple(columns))

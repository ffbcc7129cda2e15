"""Directed graphs as maps from a node to its neighbours, and the walks that all parts need."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable, Mapping
from typing import TypeVar

T = TypeVar("T")
Edge = tuple[str, str]
Name = str | int
Neighbours = Mapping[str, tuple[str, ...]]
# Strongly connected components, parents before children.
Blocks = tuple[tuple[str, ...], ...]


def neighbours(nodes: Iterable[str], pairs: Iterable[Edge]) -> Neighbours:
    """Map each node to the second members of the pairs that it starts."""
    lists: dict[str, list[str]] = {node: [] for node in nodes}
    for node, other in pairs:
        lists[node].append(other)
    return {node: tuple(others) for node, others in lists.items()}


def closure(start: Iterable[str], adjacent: Neighbours, avoiding: Container[str] = ()) -> list[str]:
    """List the nodes that a walk from `start` reaches outside `avoiding`, nearest first."""
    found = [node for node in dict.fromkeys(start) if node not in avoiding]
    seen = set(found)
    for node in found:
        for other in adjacent.get(node, ()):
            if other not in seen and other not in avoiding:
                seen.add(other)
                found.append(other)
    return found


def strong_components(
    parents: Mapping[T, Collection[T]], children: Mapping[T, Collection[T]]
) -> tuple[tuple[T, ...], ...]:
    """Find the strongly connected components of the nodes in `parents`, parents first."""
    waiting = {node: len(tails) for node, tails in parents.items()}
    order = [node for node, count in waiting.items() if not count]
    for node in order:
        for head in children[node]:
            waiting[head] -= 1
            if not waiting[head]:
                order.append(head)
    if len(order) == len(waiting):
        return tuple(zip(order))
    # Most graphs have no cycle, and are spared this import.
    import networkx as nx

    # Numbers, not names, so that the order does not depend on string hashes.
    nodes, number = list(parents), {node: i for i, node in enumerate(parents)}
    numbered: nx.DiGraph[int] = nx.DiGraph()
    numbered.add_nodes_from(range(len(nodes)))
    numbered.add_edges_from((number[tail], number[h]) for tail in nodes for h in children[tail])
    dag = nx.condensation(numbered)
    members = (sorted(dag.nodes[block]["members"]) for block in nx.topological_sort(dag))
    return tuple(tuple(nodes[i] for i in block) for block in members)

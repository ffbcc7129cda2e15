"""Diagrams with any latent structure: latents may have parents, be correlated or lie on cycles.

The semi-direct effect of u on v sums the paths from u to v whose inner nodes are all latent.

>>> d = Diagram(["x", "y"], ["h"], [("x", "h"), ("h", "y")])
>>> d.effects
(('x', 'y'),)

Reference: Sturma and Drton, arXiv:2507.18170.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ..support.errors import LimitError
from .graph import (
    MAX_EDGES,
    Edge,
    LatentFactorGraph,
    Name,
    Neighbours,
    checked_parts,
    strong_components,
)

Blocks = tuple[tuple[str, ...], ...]


class Diagram:
    """`children`, `direct_parents`, `latent_parents` and `siblings` map every node to neighbours.

    `effects` holds the semi-direct effects, and `parents` their tails by observed head. An
    observed node is its own parent if a path through latents leads back to it.
    """

    def __init__(
        self,
        observed: Iterable[Name] = (),
        latent: Iterable[Name] = (),
        edges: Iterable[Sequence[Name]] = (),
        bidirected: Iterable[Sequence[Name]] = (),
        *,
        notes: Iterable[str] = (),
    ) -> None:
        parts = checked_parts(observed, latent, edges, bidirected)
        self.observed, self.latent, self.edges, self.bidirected = parts
        self.notes = tuple(notes)
        nodes = self.observed + self.latent
        self.children = neighbours(nodes, self.edges)
        self.direct_parents = neighbours(nodes, (edge[::-1] for edge in self.edges))
        self.siblings = neighbours(nodes, [*self.bidirected, *(a[::-1] for a in self.bidirected)])

    def simplest(self) -> Diagram | LatentFactorGraph:
        """The same diagram as a latent-factor graph, if it is one."""
        if any(self.direct_parents[h] or self.siblings[h] for h in self.latent):
            return self
        parts = self.observed, self.latent, self.edges, self.bidirected
        return LatentFactorGraph(*parts, notes=self.notes)

    def __repr__(self) -> str:
        return (
            f"Diagram(observed={list(self.observed)}, latent={list(self.latent)}, "
            f"edges={list(self.edges)}, bidirected={list(self.bidirected)})"
        )

    @cached_property
    def latent_parents(self) -> Neighbours:
        hidden = set(self.latent)
        pairs = ((head, tail) for tail, head in self.edges if tail in hidden)
        return neighbours(self.observed + self.latent, pairs)

    @cached_property
    def parents(self) -> Neighbours:
        hidden, parents, room = set(self.latent), {}, MAX_EDGES
        # Latents without an observed ancestor pass nothing on, however many there are.
        idle = hidden.difference(closure(self.observed, self.children))
        for node in self.observed:
            above = dict.fromkeys(self.direct_parents[node])
            waiting = [other for other in above if other in hidden]
            for latent in waiting:
                fresh = [p for p in self.direct_parents[latent] if p not in above and p not in idle]
                above.update(dict.fromkeys(fresh))
                waiting += [other for other in fresh if other in hidden]
            parents[node] = tuple([other for other in above if other not in hidden])
            if (room := room - len(above)) < 0:
                raise LimitError(
                    f"paths through latents join more than {MAX_EDGES:,} pairs of nodes"
                )
        return parents

    @cached_property
    def effects(self) -> tuple[Edge, ...]:
        return tuple((tail, head) for head, tails in self.parents.items() for tail in tails)

    @cached_property
    def blocks(self) -> Blocks:
        """The strongly connected components of the semi-direct effects, parents first."""
        return _blocks(self.observed, self.parents)

    @cached_property
    def latent_blocks(self) -> Blocks:
        """The strongly connected components of the edges among latents, parents first."""
        return _blocks(self.latent, self.latent_parents)


AnyGraph = Diagram | LatentFactorGraph

# For classes that hold either kind. Python's own TypeVar takes a default only from 3.13 on.
if TYPE_CHECKING:
    from typing_extensions import TypeVar

    GraphT_co = TypeVar("GraphT_co", bound=AnyGraph, covariant=True, default=LatentFactorGraph)
else:
    from typing import TypeVar

    GraphT_co = TypeVar("GraphT_co", bound=AnyGraph, covariant=True)


def closure(start: Iterable[str], adjacent: Neighbours, avoiding: Container[str] = ()) -> list[str]:
    """The nodes that a walk from `start` reaches without touching `avoiding`, nearest first."""
    found = [node for node in dict.fromkeys(start) if node not in avoiding]
    seen = set(found)
    for node in found:
        for other in adjacent.get(node, ()):
            if other not in seen and other not in avoiding:
                seen.add(other)
                found.append(other)
    return found


def _blocks(nodes: Sequence[str], parents: Neighbours) -> Blocks:
    children = neighbours(nodes, ((tail, head) for head in nodes for tail in parents[head]))
    return strong_components({node: parents[node] for node in nodes}, children)


def neighbours(nodes: Iterable[str], pairs: Iterable[Edge]) -> Neighbours:
    lists: dict[str, list[str]] = {node: [] for node in nodes}
    for node, other in pairs:
        lists[node].append(other)
    return {node: tuple(others) for node, others in lists.items()}

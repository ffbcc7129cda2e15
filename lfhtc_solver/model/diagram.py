"""Diagrams with any latent structure: latents may have parents, be correlated or lie on cycles.

The semi-direct effect of u on v sums the paths from u to v whose inner nodes are all latent.

>>> d = Diagram(["x", "y"], ["h"], [("x", "h"), ("h", "y")])
>>> d.effects
(('x', 'y'),)

Reference: Sturma and Drton, arXiv:2507.18170.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

from ..support.errors import GraphError, LimitError, suggestion
from .digraphs import Blocks, Edge, Name, Neighbours, closure, neighbours, strong_components

# The largest graph that is read from a file or built from something smaller.
MAX_NODES = 500_000
MAX_EDGES = 2_000_000


class Diagram:
    """Observed and latent nodes, joined by directed and bidirected edges.

    `children` and `direct_parents` map every node to its neighbours. `latent_parents` and
    `siblings` (across bidirected edges) map at least the observed nodes, and every latent that
    has any.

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
        both_ways = [*self.bidirected, *((b, a) for a, b in self.bidirected)]
        self.siblings = neighbours(nodes, both_ways)

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(observed={list(self.observed)}, latent={list(self.latent)}, "
            f"edges={list(self.edges)}, bidirected={list(self.bidirected)})"
        )

    @property
    def relays(self) -> tuple[str, ...]:
        """The latents that may have parents, and so may pass an effect on."""
        return self.latent

    @cached_property
    def direct_parents(self) -> Neighbours:
        pairs = ((head, tail) for tail, head in self.edges)
        return neighbours(self.observed + self.latent, pairs)

    @cached_property
    def latent_parents(self) -> Neighbours:
        hidden = set(self.latent)
        pairs = ((head, tail) for tail, head in self.edges if tail in hidden)
        return neighbours(self.observed + self.latent, pairs)

    @cached_property
    def parents(self) -> Neighbours:
        hidden = set(self.latent)
        parents = {}
        joined = 0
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
            joined += len(above)
            if joined > MAX_EDGES:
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


class Term(NamedTuple):
    """The variable X_node less the effects of the parents in `minus`.

    The linear systems of the certificates are made of covariances between such terms.
    """

    node: str
    minus: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"node": self.node, "minus": list(self.minus)}


def _blocks(nodes: Sequence[str], parents: Neighbours) -> Blocks:
    children = neighbours(nodes, ((tail, head) for head in nodes for tail in parents[head]))
    return strong_components({node: parents[node] for node in nodes}, children)


def checked_parts(
    observed: Iterable[Name],
    latent: Iterable[Name],
    edges: Iterable[Sequence[Name]],
    bidirected: Iterable[Sequence[Name]],
) -> tuple[tuple[str, ...], tuple[str, ...], tuple[Edge, ...], tuple[Edge, ...]]:
    """Return the nodes and edges of a diagram as strings, without repeats, or raise GraphError."""
    visible, hidden = checked_names(observed, "observed"), checked_names(latent, "latent")
    known = _distinct(visible, hidden)
    arrows = tuple(dict.fromkeys(_pairs(edges, "edges", "->", known)))
    return visible, hidden, arrows, _undirected(_pairs(bidirected, "bidirected", "<->", known))


def checked_name(value: object, where: str) -> str:
    """Return a name as a string. `where` tells an error message where it stood."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, str) and value:
        return str(value)
    raise GraphError(f"{value!r} in {where} is not a name: names are non-empty strings")


def checked_names(values: Iterable[object], where: str) -> tuple[str, ...]:
    """Return a list of names as strings. `where` tells an error message where it stood."""
    if isinstance(values, str) or not hasattr(values, "__iter__"):
        raise GraphError(f"{where} must be a list of names, not {values!r}")
    return tuple([v if type(v) is str and v else checked_name(v, where) for v in values])


def _distinct(observed: tuple[str, ...], latent: tuple[str, ...]) -> set[str]:
    known: set[str] = set()
    for name in observed + latent:
        if name in known:
            if name in observed and name in latent:
                raise GraphError(f"{name!r} is listed as both observed and latent")
            raise GraphError(f"the name {name!r} is repeated")
        known.add(name)
    return known


def _pairs(values: Iterable[Any], where: str, arrow: str, known: set[str]) -> list[Edge]:
    if not hasattr(values, "__iter__"):
        raise GraphError(f"{where} must be a list of pairs, not {values!r}")
    pairs: list[Edge] = []
    for pair in values:
        try:
            if isinstance(pair, (str, dict, set)):
                # These would unpack, but into nothing that a user means.
                raise TypeError
            tail, head = pair
        except (TypeError, ValueError):
            raise GraphError(
                f"entry {len(pairs) + 1} of {where} is {pair!r}, not a pair of names"
            ) from None
        if type(tail) is not str or type(head) is not str:
            tail, head = checked_name(tail, where), checked_name(head, where)
        if tail not in known or head not in known:
            name = head if tail in known else tail
            raise GraphError(
                f"the edge {tail!r} {arrow} {head!r} names the unknown node "
                f"{name!r}{suggestion(name, sorted(known))}"
            )
        if tail == head:
            raise GraphError(f"the edge {tail!r} {arrow} {head!r} is a self-loop")
        pairs.append((tail, head))
    return pairs


def _undirected(pairs: list[Edge]) -> tuple[Edge, ...]:
    kept: dict[Edge, None] = {}
    for pair in pairs:
        if pair[::-1] not in kept:
            kept[pair] = None
    return tuple(kept)

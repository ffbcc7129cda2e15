"""A graph, or a part of it, as integers and bitsets.

A *bitset* is a set of vertices, stored as the bits of one integer, so that `bitset >> x & 1` tells
whether x is a member. Observed nodes are 0..n-1, parents first, and latents follow.

A latent with two children never helps in H and a one-child latent does nothing, so only larger ones
get a number. A two-child latent, like a bidirected edge, becomes a *link* between two observed
nodes.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ...model.graph import LatentFactorGraph
from ...support.clock import Clock

Bitsets = list[int] | dict[int, int]


def _subsets(positions: range) -> list[tuple[int, ...]]:
    """List the subsets of some positions, in the order of their bitsets."""
    subsets: list[tuple[int, ...]] = [()]
    for position in positions:
        subsets += [(*subset, position) for subset in subsets]
    return subsets


# Listing members is most of the work of a short search. So the members of a small bitset are
# looked up, and those of a medium one are looked up byte by byte, unless it has only a few.
_SMALL = 1 << 10
_MEDIUM = 1 << 128
_FEW = 4
_SMALL_MEMBERS = _subsets(range(10))
_BYTE_MEMBERS = [_subsets(range(start, start + 8)) for start in range(0, 128, 8)]
# Long loops look at the clock once in so many turns.
_POLL_EVERY = 64


def members(mask: int) -> Sequence[int]:
    """List the members of a bitset, in ascending order.

    >>> list(members(1 << 40 | 5))
    [0, 2, 40]
    >>> list(members(1 << 127 | 15 << 6))
    [6, 7, 8, 9, 127]
    """
    if mask < _SMALL:
        return _SMALL_MEMBERS[mask]
    found: list[int] = []
    if mask < _MEDIUM and mask.bit_count() > _FEW:
        for i, byte in enumerate(mask.to_bytes((mask.bit_length() + 7) // 8, "little")):
            found += _BYTE_MEMBERS[i][byte]
        return found
    while mask:
        top = mask.bit_length() - 1
        found.append(top)
        mask ^= 1 << top
    found.reverse()
    return found


class BitGraph:
    """The tables that the engines read. Each is indexed by an observed node u, or by any vertex x.

    parents[u]    the observed parents of u, as a list
    feeders[x]    the numbered parents of x, latent and observed, as a list
    direct[x]     the nodes whose half-trek can have x as the first vertex on its right-hand side:
                  the children of a latent, or an observed node itself and those linked to it
    bars[x]       the nodes kept out of Y when x is v, in Z, or a latent of theirs outside H
    shadow[x]     bars[x] and their descendants, which are kept out of Y while unsolved
    latents[u]    the latent parents of u that are `eligible`: large enough to be in H

    `size` is the number of observed nodes. `names` and `number` translate to and from `source`, the
    graph that is indexed.
    """

    __slots__ = (
        "bars",
        "direct",
        "eligible",
        "feeders",
        "latents",
        "names",
        "number",
        "parents",
        "shadow",
        "size",
        "source",
    )

    def __init__(
        self,
        graph: LatentFactorGraph,
        min_children: int,
        clock: Clock,
        blocks: Sequence[Sequence[str]] | None = None,
    ) -> None:
        """Index a graph, or only the nodes in `blocks`: parts of its blocks, in their order.

        A block is a strongly connected component. A latent with fewer than `min_children` children
        in the whole graph is not eligible.
        """
        self.source = graph
        self.names = names = [node for block in blocks or graph.blocks for node in block]
        self.size = len(names)
        self.number = number = {node: u for u, node in enumerate(names)}
        self.parents = [[number[p] for p in graph.parents[node] if p in number] for node in names]
        clock.check()
        self.feeders = [parents.copy() for parents in self.parents]
        self._index(min_children, clock, blocks)

    def _descendants(self, blocks: Sequence[Sequence[str]], clock: Clock) -> list[int]:
        """Return for each node the bitset of itself and its descendants."""
        down = [0] * self.size
        end = self.size
        for block in reversed(blocks):
            # The nodes of a block are start..end-1, and all have the same descendants.
            start = end - len(block)
            below = (1 << end) - (1 << start)
            for u in range(start, end):
                below |= down[u]
            for u in range(start, end):
                if (u + 1) % _POLL_EVERY == 0:
                    clock.check()
                down[u] = below
                for parent in self.parents[u]:
                    down[parent] |= below
            end = start
        return down

    def _index(
        self, min_children: int, clock: Clock, blocks: Sequence[Sequence[str]] | None
    ) -> None:
        """Number the latents, and fill the tables of bitsets."""
        graph = self.source
        children: Mapping[str, Sequence[str]] = graph.children
        latents: Iterable[str] = graph.latent
        if blocks is not None:
            children = _children_among(graph, self.names)
            latents = children.keys()
        down = self._descendants(blocks or graph.blocks, clock)
        self.direct: Bitsets = [1 << u for u in range(self.size)]
        self.shadow: Bitsets = down.copy()
        self.latents: Bitsets = [0] * self.size
        self.eligible = 0
        if graph.bidirected:
            self._link_siblings(down, clock)
        too_small = self._enter_latents(latents, children, min_children, down, clock)
        self.bars: Bitsets = self.direct.copy()
        # A latent that is too small is never in H, so each of its children bars all that it does.
        for h in too_small:
            for u in members(self.direct[h]):
                self.bars[u] |= self.direct[h]
                self.shadow[u] |= self.shadow[h]

    def _enter_latents(
        self,
        latents: Iterable[str],
        children: Mapping[str, Sequence[str]],
        min_children: int,
        down: list[int],
        clock: Clock,
    ) -> list[int]:
        """Enter each latent as a link or as a vertex. Return the vertices too small to be in H."""
        number, direct, shadow = self.number, self.direct, self.shadow
        # Only a lazy graph has other tables, and it does not come here.
        assert isinstance(direct, list) and isinstance(shadow, list)
        too_small = []
        for turn, latent in enumerate(latents, 1):
            if turn % _POLL_EVERY == 0:
                clock.check()
            group = [number[child] for child in children[latent]]
            if len(group) == 2:
                u, w = group
                direct[u] |= 1 << w
                direct[w] |= 1 << u
                shadow[u] |= down[w]
                shadow[w] |= down[u]
            elif len(group) > 2:
                h = self._number_latent(latent, group)
                mask = below = 0
                for u in group:
                    mask |= 1 << u
                    below |= down[u]
                direct.append(mask)
                shadow.append(below)
                if len(self.source.children[latent]) < min_children:
                    too_small.append(h)
                else:
                    self.eligible |= 1 << h
                    for u in group:
                        self.latents[u] |= 1 << h
        return too_small

    def _link_siblings(self, down: list[int], clock: Clock) -> None:
        """Enter the bidirected edges as links. `down` has each node with its descendants."""
        siblings, number = self.source.siblings, self.number
        direct, shadow = self.direct, self.shadow
        for u, node in enumerate(self.names):
            clock.check()
            for w in [number[other] for other in siblings[node] if other in number]:
                direct[u] |= 1 << w
                shadow[u] |= down[w]

    def _number_latent(self, latent: str, children: list[int]) -> int:
        """Give a latent the next number, enter it as a feeder of its children, and return it."""
        h = self.number[latent] = len(self.names)
        self.names.append(latent)
        self.feeders.append([])
        for u in children:
            self.feeders[u].append(h)
        return h


def _children_among(graph: LatentFactorGraph, nodes: Sequence[str]) -> Mapping[str, Sequence[str]]:
    """Map each latent parent of the nodes to its children among them."""
    children: dict[str, list[str]] = {}
    for node in nodes:
        for latent in graph.latent_parents[node]:
            children.setdefault(latent, []).append(node)
    return children

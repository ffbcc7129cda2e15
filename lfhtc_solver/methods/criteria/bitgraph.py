"""A graph, or a window of it, as integers and bitsets.

Observed nodes are 0..n-1, parents first, and latents follow. A latent with two children never helps
in H and a one-child latent does nothing, so only larger ones get a number: the others, like
bidirected edges, become direct links between observed nodes.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...model.graph import LatentFactorGraph
from ...support.clock import Clock

Bitsets = list[int] | dict[int, int]


def _subsets(positions: range) -> list[tuple[int, ...]]:
    """The subsets of some positions, in the order of their bitsets."""
    subsets: list[tuple[int, ...]] = [()]
    for position in positions:
        subsets += [(*subset, position) for subset in subsets]
    return subsets


# Listing members is most of the work of a short search. So the members of a small bitset are
# looked up, and those of a medium one are looked up byte by byte, unless it has only a few.
_SMALL, _MEDIUM, _FEW = 1 << 10, 1 << 128, 4
_SMALL_MEMBERS = _subsets(range(10))
_BYTE_MEMBERS = [_subsets(range(start, start + 8)) for start in range(0, 128, 8)]
# Long loops look at the clock once in 64 turns.
_POLL = 63


def members(mask: int) -> Sequence[int]:
    """The positions of the set bits, ascending.

    >>> list(members(1 << 40 | 5))
    [0, 2, 40]
    >>> list(members(1 << 127 | 15 << 6))
    [6, 7, 8, 9, 127]
    """
    if mask < _SMALL:
        return _SMALL_MEMBERS[mask]
    found: list[int] = []
    if mask < _MEDIUM and mask.bit_count() > _FEW:
        for i, byte in enumerate(mask.to_bytes(mask.bit_length() + 7 >> 3, "little")):
            found += _BYTE_MEMBERS[i][byte]
        return found
    while mask:
        top = mask.bit_length() - 1
        found.append(top)
        mask ^= 1 << top
    found.reverse()
    return found


class BitGraph:
    """The tables that the engines read. Each is indexed by a node or a latent, x.

    direct[x]     the nodes whose half-trek can have x as the first vertex on its right-hand side
    feeders[x]    the numbered parents of x, latent and observed
    bars[x]       the nodes kept out of Y when x is v, in Z, or a latent of theirs outside H
    shadow[x]     bars[x] and their descendants, which are kept out of Y while unsolved
    latents[u]    the latent parents of the node u that are large enough to be in H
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
        """`blocks` selects a window: parts of the graph's blocks, in their order."""
        self.source = graph
        self.names = names = [node for block in blocks or graph.blocks for node in block]
        self.size = len(names)
        self.number = number = {node: u for u, node in enumerate(names)}
        self.parents = [[number[p] for p in graph.parents[node] if p in number] for node in names]
        clock.check()
        self.feeders = [parents.copy() for parents in self.parents]
        self._index(min_children, clock, blocks)

    def _descendants(self, blocks: Sequence[Sequence[str]], clock: Clock) -> list[int]:
        """Each node with its descendants."""
        down = [0] * self.size
        end = self.size
        for block in reversed(blocks):
            start = end - len(block)
            below = (1 << end) - (1 << start)
            for u in range(start, end):
                below |= down[u]
            for u in range(start, end):
                if u & _POLL == _POLL:
                    clock.check()
                down[u] = below
                for parent in self.parents[u]:
                    down[parent] |= below
            end = start
        return down

    def _index(
        self, min_children: int, clock: Clock, blocks: Sequence[Sequence[str]] | None
    ) -> None:
        graph, number = self.source, self.number
        children = graph.children if blocks is None else _window_children(graph, self.names)
        down = self._descendants(blocks or graph.blocks, clock)
        direct, shadow = [1 << u for u in range(self.size)], down.copy()
        self.direct: Bitsets = direct
        self.shadow: Bitsets = shadow
        self.latents: Bitsets = [0] * self.size
        self.eligible = 0
        if graph.bidirected:
            for u, node in enumerate(self.names):
                clock.check()
                for w in [number[other] for other in graph.siblings[node] if other in number]:
                    direct[u] |= 1 << w
                    shadow[u] |= down[w]
        small = []
        for count, latent in enumerate(graph.latent if children is graph.children else children):
            if count & _POLL == _POLL:
                clock.check()
            group = [number[child] for child in children[latent]]
            if len(group) == 2:
                for u, w in (group, group[::-1]):
                    direct[u] |= 1 << w
                    shadow[u] |= down[w]
            elif len(group) > 2:
                h = self._number_latent(latent, group)
                mask = below = 0
                for u in group:
                    mask |= 1 << u
                    below |= down[u]
                direct.append(mask)
                shadow.append(below)
                if len(graph.children[latent]) < min_children:
                    small.append(h)
                else:
                    self.eligible |= 1 << h
                    for u in group:
                        self.latents[u] |= 1 << h
        self.bars: Bitsets = direct.copy()
        for h in small:
            for u in members(direct[h]):
                self.bars[u] |= direct[h]
                shadow[u] |= shadow[h]

    def _number_latent(self, latent: str, children: list[int]) -> int:
        h = self.number[latent] = len(self.names)
        self.names.append(latent)
        self.feeders.append([])
        for u in children:
            self.feeders[u].append(h)
        return h


def _window_children(graph: LatentFactorGraph, nodes: Sequence[str]) -> dict[str, list[str]]:
    children: dict[str, list[str]] = {}
    for node in nodes:
        for latent in graph.latent_parents[node]:
            children.setdefault(latent, []).append(node)
    return children

"""Local queries in a large graph, whose cost does not grow with the graph.

A *window* is a ball of nodes around v, which is searched as if it were the whole graph. A triple
found inside it is a triple of the graph, provided that no unsolved source has an ancestor outside,
through which a half-trek could reach it unseen. A "no" holds only if the window is a whole
connected component.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import groupby

from ...model.graph import LatentFactorGraph
from ...support.clock import Clock
from .bitgraph import BitGraph, members
from .query import Query, Settings, make_query

_NEIGHBOURS_A_TURN = 3
# A window is larger by this much for each parent of its node.
_NODES_PER_PARENT = 3


class Windows:
    """The windows of one graph, and the failed queries that wait for a node to be solved."""

    def __init__(self, graph: LatentFactorGraph, settings: Settings, clock: Clock) -> None:
        self.graph, self.settings, self.clock = graph, settings, clock
        self._watchers: dict[str, dict[str, int]] = {}
        self._block: Mapping[str, int] = {
            node: position for position, block in enumerate(graph.blocks) for node in block
        }

    def watch(self, query: Query, size: int) -> None:
        """Remember that a failed query depends on the unsolved nodes of its window."""
        names = query.graph.names
        for u in members(query.unsolved):
            self._watchers.setdefault(names[u], {}).setdefault(names[query.node], size)

    def watchers(self, node: str) -> Iterable[tuple[str, int]]:
        """Return the nodes to try again once `node` is solved, each with its size of window."""
        return self._watchers.pop(node, {}).items()

    def query(self, node: str, size: int, solved: Container[str]) -> tuple[Query, bool]:
        """Return the query in a window of about `size` nodes, and whether it is a component."""
        size += _NODES_PER_PARENT * len(self.graph.parents[node])
        nodes = self._ball(node, size)
        ordered = sorted(nodes, key=self._block.__getitem__)
        blocks = [list(block) for _, block in groupby(ordered, self._block.__getitem__)]
        bits = BitGraph(self.graph, self.settings.min_children, self.clock, blocks)
        unsolved = 0
        # The nodes that a half-trek may reach by way of a parent outside the window.
        exposed = 0
        for u, name in enumerate(ordered):
            if name not in solved:
                unsolved |= 1 << u
            if len(bits.parents[u]) < len(self.graph.parents[name]):
                exposed |= bits.shadow[u]
        query = make_query(bits, bits.number[node], unsolved, self.settings.max_latents)
        safe_sources = query.sources & ~(exposed & unsolved)
        is_whole_component = len(nodes) < size
        return query._replace(sources=safe_sources), is_whole_component

    def _ball(self, node: str, size: int) -> list[str]:
        """List the node, its parents, and the nearest others, up to `size` in all.

        Members take turns to add a few neighbours each. In plain breadth-first order, the children
        of one latent would fill a small window, and leave no room for the instruments behind the
        parents.
        """
        found = dict.fromkeys([node, *self.graph.parents[node]])
        latents: set[str] = set()
        turns = deque(self._neighbours(member, latents) for member in found)
        while turns:
            neighbours = turns.popleft()
            goal = len(found) + _NEIGHBOURS_A_TURN
            for neighbour in neighbours:
                if neighbour in found:
                    continue
                if len(found) >= size:
                    return list(found)
                found[neighbour] = None
                turns.append(self._neighbours(neighbour, latents))
                if len(found) == goal:
                    turns.append(neighbours)
                    break
        return list(found)

    def _neighbours(self, node: str, latents: set[str]) -> Iterator[str]:
        """Yield the nodes next to a node. `latents` records those whose children are taken."""
        graph = self.graph
        yield from graph.parents[node]
        for latent in graph.latent_parents[node]:
            if latent not in latents:
                latents.add(latent)
                yield from graph.children[latent]
        yield from graph.siblings[node]
        yield from graph.children[node]

"""A BitGraph for the few nodes of a large sparse graph that no window settles.

Full tables take memory quadratic in the size of the graph, and a short search reads little of them.
So an entry is worked out when it is read, and only recent ones are kept. If that comes to cost more
than the full tables would, they are built after all.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from ...support.clock import Clock
from .bitgraph import BitGraph

_ENTRIES_KEPT = 200
# Work is counted in nodes visited.
_WORK_PER_NODE = 300
_WORK_PER_ENTRY = 20


class _LazyBitsets(dict[int, int]):
    def __init__(self, fill: Callable[[_LazyBitsets, int], None]) -> None:
        self._fill = fill

    def __missing__(self, x: int) -> int:
        self._fill(self, x)
        return self[x]


class LazyBitGraph(BitGraph):
    """It has the numbers and entries of a BitGraph of the whole graph. Keep `clock` current."""

    def _index(
        self, min_children: int, clock: Clock, blocks: Sequence[Sequence[str]] | None
    ) -> None:
        graph, number = self.source, self.number
        self.clock, self._min_children = clock, max(3, min_children)
        self._work_left = _WORK_PER_NODE * self.size
        for latent in graph.latent:
            clock.check()
            if len(children := graph.children[latent]) > 2:
                self._number_latent(latent, [number[child] for child in children])
        self.eligible = self._mask(filter(self._is_eligible, self.names[self.size :]))
        # Most nodes of a graph with many cycles have this block, and all below it, as descendants.
        self._hub: frozenset[str] = frozenset()
        self._below_hub = 0
        hub = max(graph.blocks, key=len)
        self._hub, self._below_hub = frozenset(hub), self._descend(hub)
        rules: dict[str, Callable[[str], int]] = {
            "direct": lambda name: self._mask(self._linked(name, 3)),
            "bars": lambda name: self._mask(self._barred(name)),
            "shadow": lambda name: self._descend(self._barred(name)),
            "latents": lambda name: self._mask(
                filter(self._is_eligible, graph.latent_parents[name])
            ),
        }
        self._tables = {key: _LazyBitsets(partial(self._fill, rule)) for key, rule in rules.items()}
        self.direct, self.bars, self.shadow, self.latents = self._tables.values()

    def _fill(self, rule: Callable[[str], int], table: _LazyBitsets, x: int) -> None:
        self.clock.check()
        if self._work_left < 0:
            full = BitGraph(self.source, self._min_children, self.clock)
            for key, each in self._tables.items():
                each.update(enumerate(getattr(full, key)))
            return
        if len(table) >= _ENTRIES_KEPT:
            table.clear()
        self._work_left -= _WORK_PER_ENTRY
        table[x] = rule(self.names[x])

    def _is_eligible(self, latent: str) -> bool:
        return len(self.source.children[latent]) >= self._min_children

    def _barred(self, name: str) -> Sequence[str]:
        return self._linked(name, self._min_children)

    def _linked(self, name: str, fewer_than: int) -> Sequence[str]:
        """A latent's children; or a node, its siblings and the children of its smaller latents."""
        graph = self.source
        if self.number[name] >= self.size:
            return graph.children[name]
        linked = [name, *graph.siblings[name]]
        for latent in graph.latent_parents[name]:
            if len(graph.children[latent]) < fewer_than:
                linked += graph.children[latent]
        return linked

    def _descend(self, nodes: Sequence[str]) -> int:
        """Some nodes with their descendants."""
        children, hub = self.source.children, self._hub
        queue, seen, below = list(nodes), set(nodes), 0
        for node in queue:
            if node in hub:
                below = self._below_hub
                continue
            for child in children[node]:
                if child not in seen:
                    seen.add(child)
                    queue.append(child)
            self._work_left -= len(children[node])
        return self._mask(queue) | below

    def _mask(self, names: Iterable[str]) -> int:
        flags = bytearray(len(self.names) // 8 + 1)
        for name in names:
            x = self.number[name]
            flags[x >> 3] |= 1 << (x & 7)
            self._work_left -= 1
        return int.from_bytes(flags, "little")

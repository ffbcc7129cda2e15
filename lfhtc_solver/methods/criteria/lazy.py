"""A BitGraph whose tables are filled on demand.

It serves the few nodes of a large sparse graph that no local search in a `window` settles. Full
tables take memory quadratic in the size of the graph, and a short search reads little of them. So
an entry is worked out when it is read, and only recent ones are kept. If that comes to cost more
than the full tables would, they are built after all.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from ...support.clock import Clock
from .bitgraph import BitGraph

_ENTRIES_KEPT = 200
# The unit of work is a visit to a node. The full tables cost about this much for each node.
_WORK_PER_NODE = 300
# An entry costs this much beyond its visits.
_WORK_PER_ENTRY = 20
# A latent with fewer children than this gets no number.
_FEWEST_CHILDREN = 3


class _LazyBitsets(dict[int, int]):
    """A table that calls `fill` to enter what is missing from it."""

    def __init__(self, fill: Callable[[_LazyBitsets, int], None]) -> None:
        self._fill = fill

    def __missing__(self, x: int) -> int:
        self._fill(self, x)
        return self[x]


class LazyBitGraph(BitGraph):
    """A BitGraph of a whole graph, with the same numbers and entries as the full one.

    Reading a table may take time, so the owner must keep `clock` current.
    """

    def _index(
        self, min_children: int, clock: Clock, blocks: Sequence[Sequence[str]] | None
    ) -> None:
        """Number the latents, and give each table the rule for its entries."""
        graph, number = self.source, self.number
        self.clock = clock
        self._min_children = max(_FEWEST_CHILDREN, min_children)
        self._work_left = _WORK_PER_NODE * self.size
        for latent in graph.latent:
            clock.check()
            children = graph.children[latent]
            if len(children) >= _FEWEST_CHILDREN:
                self._number_latent(latent, [number[child] for child in children])
        self.eligible = self._mask(filter(self._is_eligible, self.names[self.size :]))
        # The hub is the largest block. In a graph with many cycles, most nodes have it and all
        # below it as descendants, so these are found once, by a descent that knows no hub yet.
        self._hub: frozenset[str] = frozenset()
        self._below_hub = 0
        hub = max(graph.blocks, key=len)
        self._below_hub = self._descend(hub)
        self._hub = frozenset(hub)
        rules: dict[str, Callable[[str], int]] = {
            "direct": lambda name: self._mask(self._linked(name, _FEWEST_CHILDREN)),
            "bars": lambda name: self._mask(self._barred(name)),
            "shadow": lambda name: self._descend(self._barred(name)),
            "latents": lambda name: self._mask(
                filter(self._is_eligible, graph.latent_parents[name])
            ),
        }
        self._tables = {key: _LazyBitsets(partial(self._fill, rule)) for key, rule in rules.items()}
        self.direct = self._tables["direct"]
        self.bars = self._tables["bars"]
        self.shadow = self._tables["shadow"]
        self.latents = self._tables["latents"]

    def _fill(self, rule: Callable[[str], int], table: _LazyBitsets, x: int) -> None:
        """Enter x in a table by its rule. Once the work is used up, fill every table instead."""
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
        """List the nodes of the entry `bars` for a vertex."""
        return self._linked(name, self._min_children)

    def _linked(self, name: str, fewer_than: int) -> Sequence[str]:
        """List a latent's children, or an observed node and those that are confounded with it.

        These are its siblings, and the children of its latents with `fewer_than` children.
        """
        graph = self.source
        if self.number[name] >= self.size:
            return graph.children[name]
        linked = [name, *graph.siblings[name]]
        for latent in graph.latent_parents[name]:
            if len(graph.children[latent]) < fewer_than:
                linked += graph.children[latent]
        return linked

    def _descend(self, nodes: Sequence[str]) -> int:
        """Return the bitset of some nodes and their descendants."""
        children, hub = self.source.children, self._hub
        queue, seen = list(nodes), set(nodes)
        below = 0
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
        """Return the bitset of some names.

        It is built as bytes, since setting one bit of an integer copies all the others.
        """
        flags = bytearray(len(self.names) // 8 + 1)
        for name in names:
            x = self.number[name]
            flags[x // 8] |= 1 << (x % 8)
            self._work_left -= 1
        return int.from_bytes(flags, "little")

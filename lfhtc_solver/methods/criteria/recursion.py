"""The LF-HTC at each node of a graph, on the schedule of `methods/recursion.py`.

The cheap attempt is a plain regression or the brief search, and a hard node goes to the engine. A
large sparse graph is first searched in small windows, which need no index of the whole graph.
"""

from __future__ import annotations

from collections import OrderedDict
from itertools import islice

from ...proof.certificates import HalfTrek, LfhtcStep
from ...proof.checker import Ledger
from ...support.clock import ProgressCallback
from ..recursion import Recursion
from . import dispatch
from .bitgraph import BitGraph
from .brief import BriefSearch
from .lazy import LazyBitGraph
from .query import Query, Search, Settings, make_query
from .window import Windows

# Windows pay off from this many nodes on, if at most one pair of nodes in so many is linked.
_WINDOWS_FROM = 400
_SPARSITY = 50
_WINDOW_SIZES = 8, 32, 128, 512
# Only so many searches keep their solver between rounds. The others start again.
_LIVE_SEARCHES = 8


class LfhtcRecursion(Recursion[LfhtcStep]):
    """The search that solves the nodes of a latent-factor graph by the LF-HTC."""

    stage = "criterion"

    def __init__(
        self, ledger: Ledger, settings: Settings, progress: ProgressCallback | None = None
    ) -> None:
        super().__init__(ledger, settings, progress)
        self.graph = ledger.graph
        # The index of the whole graph, built on first use, and its bitset of unsolved nodes.
        self._bits: BitGraph | None = None
        self._unsolved = 0
        self._brief = BriefSearch()
        self._cheap_attempt_searches = settings.searches_briefly
        # The engine's search for each hard node, paused between two rounds.
        self._live: dict[str, Search] = {}

    def _prepare(self) -> None:
        self.clock.check()
        if self._bits is not None:
            self._find_unsolved()
        if isinstance(self._bits, LazyBitGraph):
            self._bits.clock = self.clock
        if self._suits_windows():
            self._local_passes()

    def _try_cheaply(self, node: str) -> bool:
        if self._by_regression(node):
            return True
        if not self._cheap_attempt_searches:
            return False
        ended = self._brief.settle(self._query(node), self.clock)
        if ended is None:
            return False
        self._settle(node, ended.step)
        return True

    def _advance(self, node: str, number: int) -> bool:
        live = self._live
        if node not in live:
            live[node] = dispatch.search(self._query(node), self.settings, self.clock, number)
        try:
            next(live[node])
        except StopIteration as finished:
            del live[node]
            self._settle(node, finished.value)
            return True
        if len(live) > _LIVE_SEARCHES:
            live.pop(node).close()
        return False

    def _end_turns(self) -> None:
        live, self._live = self._live, {}
        for search in live.values():
            search.close()

    def _smaller(self, step: LfhtcStep) -> LfhtcStep | None:
        return dispatch.improve(self._query(step.node), step, self.settings, self.clock)

    def _mark_solved(self, node: str) -> None:
        if self._bits is not None:
            self._unsolved ^= 1 << self._bits.number[node]

    def _by_regression(self, node: str) -> bool:
        """Solve a node by regression on its parents, if that works. Return whether it did.

        Y = pa(v) is a triple when the parents are solved and share no confounder with v.
        """
        graph = self.graph
        parents, latent_parents = graph.parents[node], graph.latent_parents
        if not self.settings.presolve or not self.ledger.solved.issuperset(parents):
            return False
        confounders = {*latent_parents[node], *graph.siblings[node]}
        for parent in parents:
            if parent in confounders or not confounders.isdisjoint(latent_parents[parent]):
                return False
        treks = tuple([HalfTrek(parent, None, (parent,)) for parent in parents])
        self._accept(LfhtcStep(node, parents, (), (), treks))
        return True

    def _suits_windows(self) -> bool:
        """Tell whether the graph is large, and a node's neighbours are a small part of it."""
        size = len(self._order)
        if size < _WINDOWS_FROM:
            return False
        sparse = size * size >= _SPARSITY * (len(self.graph.edges) + len(self.graph.bidirected))
        return sparse and self.settings.searches_briefly and not self.settings.smallest

    def _local_passes(self) -> None:
        """Try ever larger windows, each size for about what indexing the whole graph would cost."""
        solved = self.ledger.solved
        windows = Windows(self.graph, self.settings, self.clock)
        # The nodes that their whole component refutes.
        closed: set[str] = set()
        for size in _WINDOW_SIZES:
            waiting = (node for node in self._order if node not in solved and node not in closed)
            # The smallest window is tried at every node, and a larger one at fewer in proportion.
            most_tries = len(self._order) * _WINDOW_SIZES[0] // size
            for node in islice(waiting, most_tries):
                self._cascade(node, size, windows, closed)
        self._refuted.update(dict.fromkeys(closed, len(solved)))

    def _cascade(self, first: str, size: int, windows: Windows, closed: set[str]) -> None:
        """Try a node in a window, and then every earlier failure that a success may undo."""
        solved = self.ledger.solved
        queue = OrderedDict({first: size})
        while queue:
            node, size = queue.popitem(last=False)
            if node in solved:
                continue
            self.clock.check()
            closed.discard(node)
            if not self._by_regression(node):
                query, whole = windows.query(node, size, solved)
                ended = self._brief.settle(query, self.clock)
                if ended is None or ended.step is None:
                    windows.watch(query, size)
                    if ended and whole:
                        closed.add(node)
                    continue
                self._accept(ended.step)
            for other, watched in windows.watchers(node):
                queue.setdefault(other, watched)

    def _query(self, node: str) -> Query:
        """Return the query for a node on the whole graph."""
        if self._bits is None:
            kind = LazyBitGraph if self._suits_windows() else BitGraph
            self._bits = kind(self.graph, self.settings.min_children, self.clock)
            self._find_unsolved()
        return make_query(
            self._bits, self._bits.number[node], self._unsolved, self.settings.max_latents
        )

    def _find_unsolved(self) -> None:
        """Bring the bitset of the unsolved nodes up to date with the ledger."""
        solved = self.ledger.solved
        self._unsolved = sum(1 << u for u, node in enumerate(self._order) if node not in solved)

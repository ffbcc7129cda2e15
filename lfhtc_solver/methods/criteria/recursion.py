"""The recursion of Theorem 3.7: solve nodes until no triple is left.

Cheap attempts are made everywhere before a hard node gets more time, and hard nodes take turns in
rounds of doubling length. A larger solved set never loses a triple, so the order does not matter.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Container
from itertools import count, islice

from ...proof.certificates import HalfTrek, LfhtcStep
from ...proof.checker import Ledger
from ...proof.verdicts import CriterionOutcome
from ...support.clock import Clock, Progress, ProgressCallback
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


class Recursion:
    """Adds steps to a ledger. It may be run again after others have added theirs."""

    def __init__(
        self,
        ledger: Ledger,
        settings: Settings,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.ledger, self.graph = ledger, ledger.graph
        self.settings, self.progress = settings, progress
        self._order = [node for block in self.graph.blocks for node in block]
        self._bits: BitGraph | None = None
        self._unsolved = 0
        self._brief = BriefSearch()
        # The size of the solved set when a node was last refuted.
        self._refuted: dict[str, int] = {}
        # The size of the solved set when a node was last too hard for the cheap attempts.
        self._hard: dict[str, int] = {}

    def run(self, clock: Clock, nodes: Container[str] | None = None) -> None:
        """Search to the end, or raise TimeUp. Only `nodes`, if given, get the long search."""
        self._run(clock, nodes, None)

    def run_briefly(self, clock: Clock) -> None:
        """Give each query a small amount of work, which is counted and so the same in every run.

        That is the brief search, or without it the first round of the engine.
        """
        self._run(clock, None, 0 if self.settings.searches_briefly else 1)

    def _run(self, clock: Clock, nodes: Container[str] | None, rounds: int | None) -> None:
        self.clock = clock
        clock.check()
        self._bits = self._bits and self._index(self._bits)
        if isinstance(self._bits, LazyBitGraph):
            self._bits.clock = clock
        if self._suits_windows():
            self._local_passes()
        while hard := [node for node in self._sweep() if nodes is None or node in nodes]:
            live: dict[str, Search] = {}
            try:
                if not self._take_turns(hard, live, rounds):
                    return
            finally:
                for running in live.values():
                    running.close()

    def refutes(self, node: str) -> bool:
        """Whether the node is known to have no triple, given the nodes that are solved now."""
        return self._refuted.get(node) == len(self.ledger.solved)

    def outcome(self) -> CriterionOutcome:
        solved = self.ledger.solved
        if len(solved) == len(self._order):
            return CriterionOutcome(self.graph.observed, (), ())
        groups: tuple[list[str], list[str], list[str]] = [], [], []
        refuted, now = self._refuted, len(solved)
        for node in self.graph.observed:
            groups[0 if node in solved else 1 if refuted.get(node) == now else 2].append(node)
        return CriterionOutcome(tuple(groups[0]), tuple(groups[1]), tuple(groups[2]))

    def _sweep(self) -> list[str]:
        """Make the cheap attempts until they solve nothing more. Return the unsettled nodes."""
        solved, refuted, brief = self.ledger.solved, self._refuted, self.settings.searches_briefly
        hard, before, waiting = self._hard, -1, self._order
        while before < len(solved):
            before, waiting = len(solved), [node for node in waiting if node not in solved]
            for node in waiting:
                if len(solved) in (refuted.get(node), hard.get(node)):
                    continue
                self.clock.check()
                if self._by_regression(node):
                    continue
                if brief and (ended := self._brief.settle(self._query(node), self.clock)):
                    self._settle(node, ended.step)
                else:
                    hard[node] = len(solved)
        return [node for node in hard if hard[node] == before != refuted.get(node)]

    def _take_turns(self, waiting: list[str], live: dict[str, Search], rounds: int | None) -> bool:
        """Give the hard nodes rounds of work, until one is solved. Return whether one was."""
        solved = self.ledger.solved
        before = len(solved)
        for number in islice(count(), rounds):
            unsettled = []
            for node in waiting:
                self.clock.check()
                if not self._advance(node, number, live):
                    unsettled.append(node)
                if len(solved) > before and (number or self.settings.searches_briefly):
                    return True
            if not unsettled or len(solved) > before:
                break
            waiting = unsettled
        return len(solved) > before

    def _advance(self, node: str, number: int, live: dict[str, Search]) -> bool:
        """Give a node its round of work. Return whether that settled it."""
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
        self._report()
        return False

    def _settle(self, node: str, step: LfhtcStep | None) -> None:
        if step is None:
            self._refuted[node] = len(self.ledger.solved)
        else:
            self._accept(step)

    def _by_regression(self, node: str) -> bool:
        """Y = pa(v) is a triple when the parents are solved and share no confounder with v."""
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
        """Whether the graph is large, and a node's neighbours are a small part of it."""
        if (size := len(self._order)) < _WINDOWS_FROM:
            return False
        sparse = size * size >= _SPARSITY * (len(self.graph.edges) + len(self.graph.bidirected))
        return sparse and self.settings.searches_briefly and not self.settings.smallest

    def _local_passes(self) -> None:
        """Try ever larger windows, each size for about what indexing the whole graph would cost."""
        solved, windows = self.ledger.solved, Windows(self.graph, self.settings, self.clock)
        # The nodes that their whole component refutes.
        closed: set[str] = set()
        for size in _WINDOW_SIZES:
            waiting = (node for node in self._order if node not in solved and node not in closed)
            for node in islice(waiting, len(self._order) * _WINDOW_SIZES[0] // size):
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
                if not (ended and ended.step):
                    windows.watch(query, size)
                    closed.update([node] if ended and whole else ())
                    continue
                self._accept(ended.step)
            for other, watched in windows.watchers(node):
                queue.setdefault(other, watched)

    def _query(self, node: str) -> Query:
        if self._bits is None:
            kind = LazyBitGraph if self._suits_windows() else BitGraph
            self._bits = self._index(kind(self.graph, self.settings.min_children, self.clock))
        return make_query(
            self._bits, self._bits.number[node], self._unsolved, self.settings.max_latents
        )

    def _index(self, bits: BitGraph) -> BitGraph:
        solved = self.ledger.solved
        self._unsolved = sum(1 << u for u, node in enumerate(self._order) if node not in solved)
        return bits

    def _accept(self, step: LfhtcStep) -> None:
        try:
            if self.settings.smallest:
                query = self._query(step.node)
                while smaller := dispatch.improve(query, step, self.settings, self.clock):
                    step = smaller
        finally:
            # A step that is not known to be the smallest still outlives a time-out.
            self.ledger.add(step)
        if self._bits:
            self._unsolved ^= 1 << self._bits.number[step.node]
        self._report()

    def _report(self) -> None:
        if self.progress:
            self.progress(Progress("criterion", len(self.ledger.solved), len(self._order)))

"""The recursion of Theorem 3.7: solve nodes until no triple is left.

Cheap attempts are made everywhere before a hard node gets more time, and hard nodes take turns in
rounds of doubling length. A larger solved set never loses a triple, so the order does not matter.
"""

from __future__ import annotations

from collections import defaultdict, deque
from contextlib import suppress

from ..clock import Clock, Progress, ProgressCallback, TimeUp
from ..criterion.certificates import HalfTrek, LfhtcStep
from ..criterion.checker import Ledger
from ..criterion.results import CriterionOutcome
from . import branch, dispatch
from .bitgraph import BitGraph
from .query import Query, Search, Settings, make_query
from .window import Windows

_WINDOWS_FROM = 400
_WINDOW_SIZES = 16, 64, 256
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
        # The size of the solved set when a node was last refuted.
        self._refuted: dict[str, int] = {}

    def run(self, clock: Clock) -> None:
        """Reach the fixed point, or raise TimeUp."""
        self.clock = clock
        clock.check()
        self._bits = self._bits and self._index(self._bits)
        settings = self.settings
        if len(self._order) >= _WINDOWS_FROM and settings.presolve and not settings.smallest:
            self._local_pass()
        while self._sweep():
            pass

    def outcome(self) -> CriterionOutcome:
        solved, refuted = self.ledger.solved, self._refuted
        if len(solved) == len(self._order):
            return CriterionOutcome(self.graph.observed, (), ())
        groups: tuple[list[str], list[str], list[str]] = [], [], []
        for node in self.graph.observed:
            groups[0 if node in solved else 1 if node in refuted else 2].append(node)
        return CriterionOutcome(tuple(groups[0]), tuple(groups[1]), tuple(groups[2]))

    def _sweep(self) -> bool:
        """Work on every node without a current answer. Return whether any was solved."""
        solved, refuted = self.ledger.solved, self._refuted
        before = len(solved)
        waiting: list[str] = self._order
        live: dict[str, Search] = {}
        number = 0
        while waiting and len(solved) == before:
            unfinished = []
            for node in waiting:
                if node in solved or refuted.get(node) == len(solved):
                    continue
                if number and len(solved) > before:
                    break
                self.clock.check()
                if not self._by_regression(node) and not self._advance(node, number, live):
                    unfinished.append(node)
            waiting = unfinished
            number += 1
        return before < len(solved) < len(self._order)

    def _advance(self, node: str, number: int, live: dict[str, Search]) -> bool:
        """Give a node its round of work. Return whether that settled it."""
        resumed = live.pop(node, None)
        running = resumed or dispatch.search(self._query(node), self.settings, self.clock, number)
        try:
            next(running)
            if number and not resumed:
                next(running)
        except StopIteration as finished:
            if finished.value is None:
                self._refuted[node] = len(self.ledger.solved)
            else:
                self._accept(finished.value)
            return True
        self._refuted.pop(node, None)
        if len(live) < _LIVE_SEARCHES:
            live[node] = running
        self._report()
        return False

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

    def _local_pass(self) -> None:
        """Try each node in windows, and again whenever a node of its last window is solved."""
        solved = self.ledger.solved
        windows = Windows(self.graph, self.settings, self.clock)
        watchers: dict[str, list[str]] = defaultdict(list)
        queue, queued = deque(self._order), set(self._order)
        closed = set()
        while queue:
            node = queue.popleft()
            queued.remove(node)
            closed.discard(node)
            if node in solved:
                continue
            self.clock.check()
            if not self._by_regression(node) and self._in_windows(node, windows, watchers):
                closed.add(node)
            if node in solved:
                woken = [w for w in dict.fromkeys(watchers.pop(node, ())) if w not in queued]
                queue += woken
                queued.update(woken)
        self._refuted.update(dict.fromkeys(closed, len(solved)))

    def _in_windows(self, node: str, windows: Windows, watchers: dict[str, list[str]]) -> bool:
        """Try to solve a node. Return whether a whole component refutes it."""
        solved = self.ledger.solved
        refuted = False
        for size in _WINDOW_SIZES if self.settings.engine == "auto" else ():
            query, whole = windows.query(node, size, solved)
            try:
                next(branch.search(query, self.clock, dispatch.QUICK_BUDGET))
            except StopIteration as finished:
                if finished.value is not None:
                    self._accept(finished.value)
                    return False
                refuted = whole
            if whole or size == _WINDOW_SIZES[-1]:
                for other in query.graph.names[: query.graph.size]:
                    if other not in solved:
                        watchers[other].append(node)
                break
        return refuted

    def _query(self, node: str) -> Query:
        if self._bits is None:
            self._bits = self._index(BitGraph(self.graph, self.settings.min_children, self.clock))
        return make_query(
            self._bits, self._bits.number[node], self._unsolved, self.settings.max_latents
        )

    def _index(self, bits: BitGraph) -> BitGraph:
        solved = self.ledger.solved
        self._unsolved = sum([1 << u for u, node in enumerate(self._order) if node not in solved])
        return bits

    def _accept(self, step: LfhtcStep) -> None:
        try:
            if self.settings.smallest:
                with suppress(TimeUp):
                    query = self._query(step.node)
                    while smaller := dispatch.improve(query, step, self.settings, self.clock):
                        step = smaller
        finally:
            self.ledger.add(step)
        if self._bits:
            self._unsolved ^= 1 << self._bits.number[step.node]
        self._report()

    def _report(self) -> None:
        if self.progress:
            self.progress(Progress("criterion", len(self.ledger.solved), len(self._order)))

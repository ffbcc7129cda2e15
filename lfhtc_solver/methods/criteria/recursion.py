"""The recursion of Theorem 3.7: solve nodes until no triple is left.

Cheap attempts are made everywhere before a hard node gets more time, and hard nodes take turns in
rounds of doubling length. A larger solved set never loses a triple, so the order does not matter.
"""

from __future__ import annotations

from collections import OrderedDict
from itertools import count, islice

from ...proof.certificates import HalfTrek, LfhtcStep
from ...proof.checker import Ledger
from ...proof.results import CriterionOutcome
from ...support.clock import Clock, Progress, ProgressCallback
from . import dispatch
from .bitgraph import BitGraph
from .branch import glance
from .lazy import LazyBitGraph
from .query import Query, Search, Settings, make_query
from .window import Windows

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
        # The size of the solved set when a node was last refuted.
        self._refuted: dict[str, int] = {}

    def run(self, clock: Clock) -> None:
        """Reach the fixed point, or raise TimeUp."""
        self.clock = clock
        clock.check()
        self._bits = self._bits and self._index(self._bits)
        if isinstance(self._bits, LazyBitGraph):
            self._bits.clock = clock
        if self._suits_windows():
            self._local_passes()
        while hard := self._sweep():
            live: dict[str, Search] = {}
            try:
                if not self._take_turns(hard, live):
                    return
            finally:
                for running in live.values():
                    running.close()

    def outcome(self) -> CriterionOutcome:
        solved, refuted = self.ledger.solved, self._refuted
        if len(solved) == len(self._order):
            return CriterionOutcome(self.graph.observed, (), ())
        groups: tuple[list[str], list[str], list[str]] = [], [], []
        for node in self.graph.observed:
            current = refuted.get(node) == len(solved)
            groups[0 if node in solved else 1 if current else 2].append(node)
        return CriterionOutcome(tuple(groups[0]), tuple(groups[1]), tuple(groups[2]))

    def _sweep(self) -> list[str]:
        """Make the cheap attempts until they solve nothing more. Return the unsettled nodes."""
        solved, refuted, glances = self.ledger.solved, self._refuted, self.settings.glances
        # The size of the solved set when a node was last too hard for them.
        hard: dict[str, int] = {}
        before = -1
        while before < len(solved):
            before = len(solved)
            for node in self._order:
                if node in solved or len(solved) in (refuted.get(node), hard.get(node)):
                    continue
                self.clock.check()
                if self._by_regression(node):
                    continue
                if glances and (tree := glance(self._query(node), self.clock)):
                    self._settle(node, tree.step)
                else:
                    hard[node] = len(solved)
        return [node for node in hard if hard[node] == before and node not in solved]

    def _take_turns(self, waiting: list[str], live: dict[str, Search]) -> bool:
        """Give the hard nodes rounds of work, until one is solved. Return whether one was."""
        solved = self.ledger.solved
        before = len(solved)
        for number in count():
            unsettled = []
            for node in waiting:
                self.clock.check()
                if not self._advance(node, number, live):
                    unsettled.append(node)
                if len(solved) > before and (number or self.settings.glances):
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
        size, links = len(self._order), len(self.graph.edges) + len(self.graph.bidirected)
        sparse = size >= _WINDOWS_FROM and size * size >= _SPARSITY * links
        return sparse and self.settings.glances and not self.settings.smallest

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
                tree = glance(query, self.clock)
                if not (tree and tree.step):
                    windows.watch(query, size)
                    closed.update([node] if tree and whole else ())
                    continue
                self._accept(tree.step)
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

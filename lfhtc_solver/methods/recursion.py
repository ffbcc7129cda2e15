"""The schedule that both graphical criteria follow: solve nodes until none is left to solve.

A cheap attempt is made at every node before a hard one gets more time. Hard nodes then take turns,
in rounds of growing length. Each node that is solved gives all the others a fresh start. A larger
solved set never loses a step, so the order does not change which nodes are solved in the end.

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Theorem 3.7.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Container, Mapping
from itertools import count, islice
from typing import Any, ClassVar, Generic, TypeVar

from ..proof.certificates import LfhtcStep, LscStep
from ..proof.checker import Ledger
from ..proof.verdicts import CriterionOutcome
from ..support.clock import Clock, Progress, ProgressCallback
from ..support.errors import CertificateError
from .criteria.query import Settings

StepT = TypeVar("StepT", LfhtcStep, LscStep)


class Recursion(ABC, Generic[StepT]):
    """Adds a criterion's steps to a ledger. It may be run again after others have added theirs.

    A subclass supplies the search at one node, and reports each answer to `_settle`.
    """

    # The name under which progress is reported.
    stage: ClassVar[str]
    # Whether the cheap attempt is a search. If not, the first round has to be one.
    _cheap_attempt_searches = True

    def __init__(
        self, ledger: Ledger[Any], settings: Settings, progress: ProgressCallback | None = None
    ) -> None:
        self.ledger, self.settings, self.progress = ledger, settings, progress
        self._order: list[str] = [node for block in ledger.graph.blocks for node in block]
        # The size of the solved set when a node was last refuted.
        self._refuted: dict[str, int] = {}
        # The size of the solved set when a node was last too hard for the cheap attempt.
        self._hard: dict[str, int] = {}
        # Why the first step that failed its check did so. It waits until the others are found.
        self._invalid: CertificateError | None = None

    def run(self, clock: Clock, nodes: Container[str] | None = None) -> None:
        """Search to the end, or raise TimeUp. Only `nodes`, if given, get the long search."""
        self._run(clock, self.ledger.graph.parents if nodes is None else nodes, rounds=None)

    def run_briefly(self, clock: Clock) -> None:
        """Give each node a small amount of work, which is counted and so the same in every run."""
        if self._cheap_attempt_searches:
            self._run(clock, (), rounds=0)
        else:
            self._run(clock, self.ledger.graph.parents, rounds=1)

    def refutes(self, node: str) -> bool:
        """Tell whether the node is known to have no step, given the nodes that are solved now."""
        return self._refuted.get(node) == len(self.ledger.solved)

    def outcome(self) -> CriterionOutcome:
        """Sort the nodes into the solved, the refuted and the open ones."""
        return outcome_of(self.ledger, self._refuted)

    def _run(self, clock: Clock, wanted: Container[str], rounds: int | None) -> None:
        self.clock, self._wanted = clock, wanted
        self._prepare()
        while hard := self._sweep():
            try:
                if not self._take_turns(hard, rounds):
                    break
            finally:
                self._end_turns()
        error, self._invalid = self._invalid, None
        if error is not None:
            raise error

    def _sweep(self) -> list[str]:
        """Make cheap attempts until they solve nothing more. List the wanted nodes left open."""
        solved, refuted, hard = self.ledger.solved, self._refuted, self._hard
        waiting = self._order
        while True:
            before = len(solved)
            waiting = [node for node in waiting if node not in solved]
            for node in waiting:
                now = len(solved)
                if refuted.get(node) == now or hard.get(node) == now:
                    continue
                self.clock.check()
                if not self._try_cheaply(node):
                    hard[node] = now
            if len(solved) == before:
                break
        if not hard:
            return []
        unsettled = (node for node in hard if hard[node] == before and not self.refutes(node))
        return [node for node in unsettled if node in self._wanted]

    def _take_turns(self, waiting: list[str], rounds: int | None) -> bool:
        """Give the hard nodes rounds of work, until one is solved. Return whether one was."""
        solved = self.ledger.solved
        before = len(solved)
        for number in islice(count(), rounds):
            # A round that is the first search at its nodes is cheap, and so it is finished.
            is_first_search = number == 0 and not self._cheap_attempt_searches
            unsettled = []
            for node in waiting:
                self.clock.check()
                if not self._advance(node, number):
                    unsettled.append(node)
                    self._report()
                if len(solved) > before and not is_first_search:
                    return True
            if not unsettled or len(solved) > before:
                break
            waiting = unsettled
        return len(solved) > before

    def _settle(self, node: str, step: StepT | None) -> None:
        """Record the answer for a node: a step, or None if it has none."""
        if step is None:
            self._refuted[node] = len(self.ledger.solved)
        else:
            self._accept(step)

    def _accept(self, step: StepT) -> None:
        try:
            while self.settings.smallest and (smaller := self._smaller(step)):
                step = smaller
        finally:
            # A step that is not known to be the smallest still outlives a time-out.
            self._enter(step)
        self._report()

    def _enter(self, step: StepT) -> None:
        try:
            self.ledger.add(step)
        except CertificateError as error:
            self._invalid = self._invalid or error
        else:
            self._mark_solved(step.node)

    def _report(self) -> None:
        if self.progress:
            self.progress(Progress(self.stage, len(self.ledger.solved), len(self._order)))

    @abstractmethod
    def _prepare(self) -> None:
        """Get ready for a run. Other methods may have solved nodes since the last one."""

    @abstractmethod
    def _try_cheaply(self, node: str) -> bool:
        """Make the cheap attempt at a node. Return whether that settled it."""

    @abstractmethod
    def _advance(self, node: str, number: int) -> bool:
        """Give a hard node its work of round `number`. Return whether that settled it."""

    @abstractmethod
    def _end_turns(self) -> None:
        """Release whatever the searches of the hard nodes keep between rounds."""

    @abstractmethod
    def _smaller(self, step: StepT) -> StepT | None:
        """Find a step for the same node that cancels fewer latents, if there is one."""

    @abstractmethod
    def _mark_solved(self, node: str) -> None:
        """Tell the search's own index of the graph that a node is now solved."""


def outcome_of(ledger: Ledger[Any], refuted: Mapping[str, int]) -> CriterionOutcome:
    """Sort the observed nodes into those that the ledger solves, the refuted, and the rest.

    `refuted` gives the size of the solved set at each refutation, which lapses as that set grows.
    """
    observed, now = ledger.graph.observed, len(ledger.solved)
    if now == len(observed):
        return CriterionOutcome(observed, (), ())
    solved, no_triple, timed_out = [], [], []
    for node in observed:
        if node in ledger.solved:
            solved.append(node)
        elif refuted.get(node) == now:
            no_triple.append(node)
        else:
            timed_out.append(node)
    return CriterionOutcome(tuple(solved), tuple(no_triple), tuple(timed_out))

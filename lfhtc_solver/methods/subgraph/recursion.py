"""Solve nodes by the latent-subgraph criterion until none is left that it solves.

A larger solved set never loses a solution, so the order does not matter. The node that has had the
least work goes next, and each node that is solved gives all the others a fresh start.

>>> from lfhtc_solver.model.diagram import Diagram
>>> ledger = Ledger(Diagram(["x", "y"], ["h"], [("x", "h"), ("h", "y")]))
>>> SubgraphRecursion(ledger, Settings()).run(Clock())
>>> print(*ledger.steps[0].treks)
x
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container
from contextlib import suppress
from itertools import count
from math import inf

from ...model.diagram import AnyGraph
from ...proof.certificates import LscStep
from ...proof.checker import Ledger
from ...proof.verdicts import CriterionOutcome
from ...support.clock import Clock, Progress, ProgressCallback
from ..criteria.query import Settings
from .branch import OutOfWork
from .engines import attempt
from .network import SubgraphQuery, TrekNetwork

# A node that outlasts its first round this often gets no more fresh starts in a brief run.
_BRIEF_TRIES = 4


class SubgraphRecursion:
    """Adds steps to a ledger. It may be run again after others have added theirs."""

    def __init__(
        self, ledger: Ledger[AnyGraph], settings: Settings, progress: ProgressCallback | None = None
    ) -> None:
        self.ledger, self.graph = ledger, ledger.graph
        self.settings, self.progress = settings, progress
        self._network: TrekNetwork | None = None
        self._unsolved = 0
        # The rounds that each node has had with the present solved set. Refuted nodes need no more.
        self._rounds: dict[str, float] = {}
        self._solved_count = len(ledger.solved)
        self._outlasted: Counter[str] = Counter()

    def run(self, clock: Clock, nodes: Container[str] | None = None) -> None:
        """Search to the end, or raise TimeUp. Only `nodes`, if given, get the long search."""
        self._run(clock, self.graph.parents if nodes is None else nodes)

    def run_briefly(self, clock: Clock) -> None:
        """Give each query one small round of work, which is counted and the same in every run."""
        self._run(clock, ())

    def refutes(self, node: str) -> bool:
        """Whether the criterion is known to fail at the node, given those that are solved now."""
        return self._solved_count == len(self.ledger.solved) and self._rounds.get(node) == inf

    def outcome(self) -> CriterionOutcome:
        solved = self.ledger.solved
        others = [node for node in self.graph.observed if node not in solved]
        return CriterionOutcome(
            tuple([node for node in self.graph.observed if node in solved]),
            tuple([node for node in others if self.refutes(node)]),
            tuple([node for node in others if not self.refutes(node)]),
        )

    def _run(self, clock: Clock, thorough: Container[str]) -> None:
        solved = self.ledger.solved
        if len(solved) == len(self.graph.observed):
            return
        clock.check()
        network = self._network = self._network or TrekNetwork(self.graph, clock)
        waiting = [node for block in self.graph.blocks for node in block if node not in solved]
        self._unsolved = network.bitset(waiting)
        self._catch_up()
        while True:
            due = {n: self._rounds.get(n, 0) for n in waiting if self._is_due(n, n in thorough)}
            if not due:
                return
            number, before = int(min(due.values())), len(solved)
            for node in due:
                if due[node] == number and not (number and len(solved) > before):
                    self._try(network, node, number, clock)

    def _is_due(self, node: str, thorough: bool) -> bool:
        if node in self.ledger.solved or self.refutes(node):
            return False
        return thorough or (node not in self._rounds and self._outlasted[node] < _BRIEF_TRIES)

    def _catch_up(self) -> None:
        if self._solved_count != len(self.ledger.solved):
            self._solved_count = len(self.ledger.solved)
            self._rounds.clear()

    def _try(self, network: TrekNetwork, node: str, number: int, clock: Clock) -> None:
        clock.check()
        query = SubgraphQuery.of(network, node, self._unsolved, self.settings.max_latents)
        try:
            step = attempt(query, self.settings, clock, number)
        except OutOfWork:
            self._rounds[node] = number + 1
            self._outlasted[node] += not number
            self._report()
            return
        if step is None:
            self._rounds[node] = inf
        else:
            self._accept(query, step, clock)

    def _accept(self, query: SubgraphQuery, step: LscStep, clock: Clock) -> None:
        try:
            while self.settings.smallest and (smaller := self._improve(query, step, clock)):
                step = smaller
        finally:
            # A step that is not known to be the smallest still outlives a time-out.
            self.ledger.add(step)
        self._unsolved ^= 1 << query.node
        self._catch_up()
        self._report()

    def _improve(self, query: SubgraphQuery, step: LscStep, clock: Clock) -> LscStep | None:
        """A step with fewer latents in H1 and H2, if there is one."""
        for number in count() if step.Z else ():
            with suppress(OutOfWork):
                return attempt(query._replace(limit=len(step.Z) - 1), self.settings, clock, number)
        return None

    def _report(self) -> None:
        if self.progress:
            done, total = len(self.ledger.solved), len(self.graph.observed)
            self.progress(Progress("latent-subgraph criterion", done, total))

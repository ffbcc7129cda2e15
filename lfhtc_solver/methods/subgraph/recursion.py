"""The latent-subgraph criterion at each node, on the schedule of `methods/recursion.py`.

The cheap attempt is the engines' first round, and a hard node gets their later ones.

>>> from lfhtc_solver.model.diagram import Diagram
>>> from lfhtc_solver.support.clock import Clock
>>> ledger = Ledger(Diagram(["x", "y"], ["h"], [("x", "h"), ("h", "y")]))
>>> SubgraphRecursion(ledger, Settings()).run(Clock())
>>> print(*ledger.steps[0].treks)
x
"""

from __future__ import annotations

from collections import Counter
from functools import cached_property

from ...model.diagram import Diagram
from ...proof.certificates import LscStep
from ...proof.checker import Ledger
from ...support.clock import ProgressCallback
from ..criteria.query import Settings
from ..recursion import Recursion
from .branch import OutOfWork
from .engines import attempt
from .network import SubgraphQuery, TrekNetwork

# A node that has outlasted the cheap attempt this often gets no more of them in a brief run.
_BRIEF_TRIES = 4


class SubgraphRecursion(Recursion[LscStep]):
    """The search that solves the nodes of any diagram by the latent-subgraph criterion."""

    stage = "latent-subgraph criterion"

    def __init__(
        self, ledger: Ledger[Diagram], settings: Settings, progress: ProgressCallback | None = None
    ) -> None:
        super().__init__(ledger, settings, progress)
        self._unsolved = 0
        self._outlasted: Counter[str] = Counter()

    @cached_property
    def _network(self) -> TrekNetwork:
        return TrekNetwork(self.ledger.graph, self.clock)

    def _prepare(self) -> None:
        unsolved = [node for node in self._order if node not in self.ledger.solved]
        if unsolved:
            self.clock.check()
            self._unsolved = self._network.bitset(unsolved)

    def _try_cheaply(self, node: str) -> bool:
        if node not in self._wanted and self._outlasted[node] >= _BRIEF_TRIES:
            return False
        if self._try(node, engine_round=0):
            return True
        self._outlasted[node] += 1
        self._report()
        return False

    def _advance(self, node: str, number: int) -> bool:
        return self._try(node, engine_round=number + 1)

    def _end_turns(self) -> None:
        """Release nothing, since each round starts afresh."""

    def _try(self, node: str, engine_round: int) -> bool:
        """Give a node one round of the engines. Return whether that settled it."""
        query = self._query(node)
        try:
            step = attempt(query, self.settings, self.clock, engine_round)
        except OutOfWork:
            return False
        self._settle(node, step)
        return True

    def _smaller(self, step: LscStep) -> LscStep | None:
        if not step.Z:
            return None
        query = self._query(step.node)._replace(limit=len(step.Z) - 1)
        engine_round = 0
        while True:
            try:
                return attempt(query, self.settings, self.clock, engine_round)
            except OutOfWork:
                engine_round += 1

    def _mark_solved(self, node: str) -> None:
        self._unsolved ^= 1 << self._network.number[node]

    def _query(self, node: str) -> SubgraphQuery:
        return SubgraphQuery.of(self._network, node, self._unsolved, self.settings.max_latents)

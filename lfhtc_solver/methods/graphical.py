"""The rungs of the graphical criteria. A run uses one of the two, whichever suits its model."""

from __future__ import annotations

from typing import Any

from ..proof.checker import Ledger
from ..proof.verdicts import CriterionOutcome
from ..support.clock import Clock
from .criteria.recursion import LfhtcRecursion
from .recursion import Recursion, outcome_of
from .run import Run


class Criterion:
    """The criterion's search in one run."""

    def __init__(self, run: Run) -> None:
        self._ledger: Ledger[Any] = run.findings.ledger
        self._settings, self._progress = run.settings, run.progress
        # On a latent-factor graph, the latent-subgraph criterion adds nothing to the LF-HTC.
        self.by_subgraphs = run.method == "lsc" or run.model.graph is None
        self._recursion: Recursion[Any] | None = None
        self._remembered: CriterionOutcome | None = None

    @property
    def recursion(self) -> Recursion[Any]:
        """The search. Setting it up takes time on a large graph, so only a rung asks for it."""
        if self._recursion is None:
            self._recursion = self._start()
        return self._recursion

    def _start(self) -> Recursion[Any]:
        if self.by_subgraphs:
            from .subgraph.recursion import SubgraphRecursion

            return SubgraphRecursion(self._ledger, self._settings, self._progress)
        return LfhtcRecursion(self._ledger, self._settings, self._progress)

    def remember_outcome(self) -> None:
        """Keep the outcome as it stands, because another method is about to add steps."""
        self._remembered = self.outcome()

    def outcome(self) -> CriterionOutcome:
        """Return what the criterion alone says: its outcome before the first linear step."""
        if self._remembered and any(step.kind == "linear" for step in self._ledger.steps):
            return self._remembered
        if self._recursion is None:
            return outcome_of(self._ledger, refuted={})
        return self._recursion.outcome()


def has_basis(run: Run) -> bool:
    """Tell whether the model has a graph on which a criterion can work."""
    return run.model.scope.basis is not None


def search_to_the_end(run: Run, clock: Clock) -> None:
    """Settle every node."""
    run.kept(Criterion).recursion.run(clock)


def brief_search(run: Run, clock: Clock) -> None:
    """Settle the nodes that take little work."""
    run.kept(Criterion).recursion.run_briefly(clock)


def long_search(run: Run, clock: Clock) -> None:
    """Settle the nodes that can still change a verdict."""
    run.kept(Criterion).recursion.run(clock, _nodes_left(run))


def has_nodes_left(run: Run) -> bool:
    """Tell whether the long search can still change a verdict."""
    return len(_nodes_left(run)) > 0


def _nodes_left(run: Run) -> set[str]:
    """Find the nodes that the criterion has not refuted, and that have no hopeless effect.

    Those that elimination has settled count too, since a hopeful node may need them solved.
    """
    findings = run.findings
    possible = set(findings.possible_edges())
    hopeless = {head for tail, head in findings.open_edges() if (tail, head) not in possible}
    if all(head in hopeless for _, head in findings.hopeful_edges()):
        return set()
    recursion = run.kept(Criterion).recursion
    return {head for _, head in possible if not recursion.refutes(head)} - hopeless

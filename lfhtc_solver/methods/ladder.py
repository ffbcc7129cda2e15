"""The ladder of methods, cheapest first. Each rung gets only what those before it left open.

A brief search for the graphical criterion comes first, then linear steps, elimination and the
Jacobian test. The criterion's long search and Gröbner bases can take exponential time, so they
come last.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING, Any

from ..model.diagram import AnyGraph
from ..model.graph import Edge
from ..model.linear import LinearModel
from ..proof.assembly import assemble
from ..proof.checker import Ledger
from ..proof.findings import Findings
from ..proof.results import Identification
from ..proof.verdicts import IDENTIFIED, UNDECIDED, CriterionOutcome
from ..support.clock import Clock, Progress, ProgressCallback, TimeUp
from ..support.errors import GraphError, SolverError, TooLarge
from .criteria.query import Settings
from .criteria.recursion import Recursion
from .linear import SMALL

if TYPE_CHECKING:
    from ..model.quantities import Quantity
    from .algebra import Algebra
    from .subgraph.recursion import SubgraphRecursion

CRITERIA = ("lfhtc", "lsc", "htc")
METHODS = ("auto", *CRITERIA, "linear", "algebraic")

# The share of the remaining time that a rung may take when others follow it.
_SHARE = 0.6
# On a larger diagram, the work that elimination may spend on effects would go into setting it up.
_MOST_EDGES = 60_000

Rung = Callable[[Clock], None]


class Ladder:
    """The state of one run. Each rung adds to it, and keeps what it has when it is cut short."""

    def __init__(
        self,
        model: LinearModel,
        method: str,
        settings: Settings,
        clock: Clock,
        seed: int,
        progress: ProgressCallback | None = None,
        quantities: Sequence[Quantity] = (),
    ) -> None:
        self.model, self.method, self.settings = model, method, settings
        self.clock, self.seed, self.progress = clock, seed, progress
        basis = basis_of(model, method)
        self.findings = Findings(model, Ledger(basis) if basis else None, quantities)
        self.alone: CriterionOutcome | None = None
        self.stopped: str | None = None
        self.warnings: list[str] = []
        self._recursion: Recursion | SubgraphRecursion | None = None

    @property
    def ledger(self) -> Ledger[Any]:
        assert self.findings.ledger is not None
        return self.findings.ledger

    @property
    def _by_subgraphs(self) -> bool:
        """On a latent-factor graph, the latent-subgraph criterion adds nothing to the LF-HTC."""
        return self.method == "lsc" or self.model.graph is None

    @property
    def recursion(self) -> Recursion | SubgraphRecursion:
        """Setting it up takes time on a large graph, so a rung does that, under Ctrl-C's guard."""
        if self._recursion is None and self._by_subgraphs:
            from .subgraph.recursion import SubgraphRecursion

            self._recursion = SubgraphRecursion(self.ledger, self.settings, self.progress)
        elif self._recursion is None:
            self._recursion = Recursion(self.ledger, self.settings, self.progress)
        return self._recursion

    @cached_property
    def algebra(self) -> Algebra:
        from .algebra import Algebra

        return Algebra(self.findings, self.seed, self.clock)

    def climb(self) -> None:
        if self.method in CRITERIA:
            self.attempt(self.criterion)
        elif self.method == "linear":
            self._cheap_steps()
            if self._hopeful_edges():
                self.attempt(self.thorough_linear_steps, shared=bool(self._left_to_search()))
            self.attempt(self.long_search)
        else:
            self._all_methods()
        if self.method in ("lfhtc", "lsc", "linear") and self.findings.quantities:
            self._algebraic("elimination", lambda clock: self.algebra.substitution(clock))

    def _cheap_steps(self) -> None:
        findings = self.findings
        if findings.ledger:
            self.attempt(lambda clock: self.recursion.run_briefly(clock), shared=True)
        if findings.open_edges():
            self.attempt(self.quick_linear_steps, shared=True)
        if findings.open_edges() and self.model.graph and findings.graph_says_all:
            self.attempt(self.graph_jacobian, shared=True)

    def _all_methods(self) -> None:
        self._cheap_steps()
        if self.model.diagram is None or self.findings.quantities:
            self._algebraic("elimination", lambda clock: self.algebra.quick_elimination(clock))
        if self._needs_jacobian():
            self.attempt(self.jacobian, shared=True)
        if len(self.model.observed) > SMALL:
            # Here the thorough search for linear steps anneals, and is slower than elimination.
            self._formulas_and_counts()
        steps = self._steps()
        if self._hopeful_edges():
            self.attempt(self.thorough_linear_steps, shared=True)
        if len(self.model.observed) <= SMALL or self._steps() > steps:
            self._formulas_and_counts()
        algebraic = self.method == "algebraic"
        self.attempt(self.long_search, shared=algebraic)
        if algebraic:
            self.attempt(self.groebner)
            self.attempt(self.long_search)

    def _formulas_and_counts(self) -> None:
        diagram = self.model.diagram
        if diagram and not self.findings.quantities and len(diagram.edges) > _MOST_EDGES:
            return
        self._algebraic("elimination", lambda clock: self.algebra.thorough_elimination(clock))
        self._algebraic("elimination", lambda clock: self.algebra.slices(clock))
        self._algebraic("counting", lambda clock: self.algebra.counting(clock))

    def _algebraic(self, stage: str, method: Rung) -> None:
        def rung(clock: Clock) -> None:
            self._announce(stage, clock)
            method(clock)

        if self.findings.hopeful():
            self.attempt(rung, shared=True)

    def attempt(self, rung: Rung, shared: bool = False) -> bool:
        """Run a rung, within a share of the time if others follow. Return whether it finished."""
        try:
            rung(self.clock.share(_SHARE) if shared else self.clock)
        except TimeUp:
            self.stopped = "time_limit"
        except (TooLarge, SolverError) as obstacle:
            what = "was skipped" if isinstance(obstacle, TooLarge) else "failed"
            if (warning := f"a method {what}: {obstacle}") not in self.warnings:
                self.warnings.append(warning)
        else:
            return True
        return False

    def criterion(self, clock: Clock) -> None:
        self.recursion.run(clock)

    def long_search(self, clock: Clock) -> None:
        """The criterion to the end, where it can still change a verdict, and what follows."""
        if nodes := self._left_to_search():
            steps = len(self.ledger.steps)
            self.recursion.run(clock, nodes)
            if len(self.ledger.steps) > steps:
                if self._hopeful_edges():
                    self.thorough_linear_steps(clock)
                if self.method != "linear":
                    self._formulas_and_counts()

    def quick_linear_steps(self, clock: Clock) -> None:
        self._linear_steps(clock, thorough=False)

    def thorough_linear_steps(self, clock: Clock) -> None:
        self._linear_steps(clock, thorough=True)

    def _linear_steps(self, clock: Clock, thorough: bool) -> None:
        from .linear.search import LinearSearch

        def retry_criterion() -> None:
            self.attempt(lambda _: self.recursion.run_briefly(clock.share(_SHARE)))
            self._announce("linear steps", clock)

        self.alone = self._criterion_alone()
        self._announce("linear steps", clock)
        search = LinearSearch(
            self.ledger, Random(f"linear {thorough} {self.seed}"), clock, retry_criterion
        )
        search.run(self._hopeful_edges(or_identified=True), thorough)

    def graph_jacobian(self, clock: Clock) -> None:
        from .jacobian.effects import judge_effects

        self._announce("Jacobian test", clock)
        judge_effects(self.findings, Random(f"jacobian {self.seed}"), clock)

    def jacobian(self, clock: Clock) -> None:
        self._announce("Jacobian test", clock)
        self.algebra.jacobian(clock)

    def groebner(self, clock: Clock) -> None:
        from .groebner.settle import settle

        if self.findings.about:
            self._announce("Groebner bases", clock)
            settle(self.findings, Random(f"groebner {self.seed}"), clock)

    def _steps(self) -> int:
        return len(self.findings.ledger.steps) if self.findings.ledger else 0

    def _needs_jacobian(self) -> bool:
        """Equations need it for their rank, even where the graph's test has spoken."""
        findings = self.findings
        if self.model.diagram and self.model.graph and not findings.quantities:
            return False
        if self.model.diagram:
            return any(subject not in findings.about for subject in findings.hopeful())
        return any(findings.status(subject) != IDENTIFIED for subject in findings.asked())

    def _hopeful_edges(self, or_identified: bool = False) -> list[Edge]:
        """The open effects that no test has settled."""
        findings, statuses = self.findings, (UNDECIDED, IDENTIFIED)[: 1 + or_identified]
        return [
            e for e in findings.open_edges() if findings.status(findings.subject(e)) in statuses
        ]

    def _left_to_search(self) -> set[str]:
        """The nodes that the criterion has not refuted, and that have no hopeless effect.

        Those that elimination has settled count too, since a hopeful node may need them solved.
        """
        possible = set(self._hopeful_edges(or_identified=True))
        hopeless = {edge[1] for edge in self.findings.open_edges() if edge not in possible}
        if all(head in hopeless for _, head in self._hopeful_edges()):
            return set()
        return {head for _, head in possible if not self.recursion.refutes(head)} - hopeless

    def _criterion_alone(self) -> CriterionOutcome:
        """The criterion's outcome before the first step of another method."""
        if self.alone and any(step.kind == "linear" for step in self.ledger.steps):
            return self.alone
        if self._recursion is None:
            solved, nodes = self.ledger.solved, self.model.observed
            return CriterionOutcome(
                tuple(v for v in nodes if v in solved),
                (),
                tuple(v for v in nodes if v not in solved),
            )
        return self.recursion.outcome()

    def _announce(self, stage: str, clock: Clock) -> None:
        clock.check()
        if self.progress:
            self.progress(Progress(stage, *self.findings.tally()))

    def result(self) -> Identification:
        outcome = self._criterion_alone() if self.findings.ledger else None
        return assemble(
            self.findings,
            self.method,
            lfhtc=outcome if self.model.graph else None,
            lsc=outcome if self._by_subgraphs else None,
            max_latents=self.settings.max_latents,
            min_children=self.settings.min_children,
            stopped=self.stopped,
            warnings=tuple(self.warnings),
        )


def basis_of(model: LinearModel, method: str) -> AnyGraph | None:
    """The graph of which a method's graphical and linear steps speak, if there is one."""
    graph = model.graph
    if graph is None and (
        method in ("lfhtc", "htc") or (method in ("lsc", "linear") and not model.diagram)
    ):
        takes = "independent latents without parents" if method in ("lfhtc", "htc") else "a diagram"
        other = "lsc or auto" if model.diagram else "auto"
        raise GraphError(
            f"the method {method} needs {takes}, and no constraints, groups or levels. "
            f"This model needs the method {other}"
        )
    return graph.latent_projection() if graph and method == "htc" else graph or model.diagram

"""The ladder of methods: the criterion, then linear steps, the Jacobian test and Gröbner bases."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import prod
from random import Random

from ..model.graph import Edge, LatentFactorGraph, require_graph
from ..proof.checker import Ledger
from ..proof.results import CriterionOutcome, Dimension, EdgeVerdict, Identification
from ..support.clock import Clock, Progress, ProgressCallback, TimeUp
from ..support.errors import (
    Interrupted,
    OptionError,
    SolverError,
    TooLarge,
    require_choice,
    require_count,
)
from .criteria.dispatch import make_settings
from .criteria.query import Settings
from .criteria.recursion import Recursion

METHODS = ("auto", "lfhtc", "htc", "algebraic")

# The share of the remaining time that a rung may take when others follow it.
_SHARE = 0.6


def identify(
    g: LatentFactorGraph,
    method: str = "auto",
    engine: str = "auto",
    max_latents: int | None = None,
    min_children: int = 3,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    smallest: bool = False,
    presolve: bool = True,
    workers: int = 1,
    progress: ProgressCallback | None = None,
) -> Identification:
    """Give each edge between observed nodes a verdict. Every step has passed the checker.

    At the time limit, what is open stays undecided. Ctrl-C raises `Interrupted`, a
    KeyboardInterrupt that holds the result so far.

    >>> from lfhtc_solver import example
    >>> [identify(example(name)).verdict for name in ("figure-3a", "figure-3b", "figure-3c")]
    ['identified', 'undecided', 'not_identifiable']
    """
    require_choice("method", method, METHODS)
    require_count("seed", seed, 0)
    settings = make_settings(engine, max_latents, min_children, smallest, presolve, workers)
    if method == "algebraic":
        from .groebner.msolve import program

        program()
    ladder = Ladder(require_graph(g), method, settings, Clock(time_limit), int(seed), progress)
    try:
        ladder.climb()
    except KeyboardInterrupt:
        ladder.stopped = "interrupt"
        raise Interrupted(ladder.result()) from None
    return ladder.result()


def dimension(
    g: LatentFactorGraph, time_limit: float | None = None, seed: int = 0
) -> Dimension | None:
    """dim Im(τ), the model's dimension and its degrees of freedom; None at the time limit.

    `identify` reports them only when it needs the Jacobian test anyway.

    >>> from lfhtc_solver import example
    >>> dimension(example("figure-3a"))
    Dimension(latent_covariance=10, model=14, degrees_of_freedom=1)
    """
    require_count("seed", seed, 0)
    ladder = Ladder(require_graph(g), "auto", Settings(max_latents=0), Clock(time_limit), int(seed))
    ladder.attempt(ladder.criterion, _SHARE)
    ladder.attempt(ladder.jacobian)
    if ladder.warnings:
        raise OptionError(ladder.warnings[0])
    return ladder.dimension


class Ladder:
    """The state of one run. Each rung adds to it, and keeps what it has when it is cut short."""

    def __init__(
        self,
        graph: LatentFactorGraph,
        method: str,
        settings: Settings,
        clock: Clock,
        seed: int,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.graph, self.method, self.settings = graph, method, settings
        self.clock, self.seed, self.progress = clock, seed, progress
        self.ledger = Ledger(graph.latent_projection() if method == "htc" else graph)
        self.recursion = Recursion(self.ledger, settings, progress)
        self.alone: CriterionOutcome | None = None
        self.findings: dict[Edge, EdgeVerdict] = {}
        self.dimension: Dimension | None = None
        self.solutions: int | None = None
        self.stopped: str | None = None
        self.warnings: list[str] = []

    def climb(self) -> None:
        if self.method in ("lfhtc", "htc"):
            self.attempt(self.criterion)
            return
        finished = self.attempt(self.criterion, _SHARE)
        self.alone = self.recursion.outcome()
        if not self._is_open():
            return
        self.attempt(self.quick_linear_steps, _SHARE)
        if self._is_open():
            self.attempt(self.jacobian, _SHARE)
        if any(self._hopeful()):
            self.attempt(self.thorough_linear_steps, _SHARE if self.method == "algebraic" else 1)
        if self.method == "algebraic" and self.dimension and any(self._hopeful()):
            self.attempt(self.groebner)
        if not finished and any(self._hopeful()):
            self.attempt(self.criterion)

    def attempt(self, rung: Callable[[Clock], None], share: float = 1) -> bool:
        """Run a rung within its share of the time. Return whether it finished."""
        try:
            rung(self.clock if share == 1 else self.clock.share(share))
        except TimeUp:
            self.stopped = "time_limit"
        except (TooLarge, SolverError) as obstacle:
            if (warning := f"a method was skipped: {obstacle}") not in self.warnings:
                self.warnings.append(warning)
        else:
            return True
        return False

    def criterion(self, clock: Clock) -> None:
        self.recursion.run(clock)

    def quick_linear_steps(self, clock: Clock) -> None:
        self._linear_steps(clock, thorough=False)

    def thorough_linear_steps(self, clock: Clock) -> None:
        self._linear_steps(clock, thorough=True)

    def _linear_steps(self, clock: Clock, thorough: bool) -> None:
        from .linear.search import LinearSearch

        def retry_criterion() -> None:
            self.attempt(lambda _: self.criterion(clock.share(_SHARE)))
            self._announce("linear steps", clock)

        self._announce("linear steps", clock)
        search = LinearSearch(
            self.ledger, Random(f"linear {thorough} {self.seed}"), clock, retry_criterion
        )
        search.run(list(self._hopeful()), thorough)

    def jacobian(self, clock: Clock) -> None:
        from .jacobian.effects import jacobian_test

        self._announce("Jacobian test", clock)
        source = Random(f"jacobian {self.seed}")
        self.findings, self.dimension = jacobian_test(self.graph, self._open(), source, clock)

    def groebner(self, clock: Clock) -> None:
        from .groebner.fibres import count_solutions

        self._announce("Groebner bases", clock)
        source, counts = Random(f"groebner {self.seed}"), []
        for count in count_solutions(self.graph, self._open(), set(self._hopeful()), source, clock):
            self.findings.update(count.verdicts)
            counts.append(count.solutions)
        self.solutions = prod(counts)

    def _is_open(self) -> bool:
        return len(self.ledger.solved) < len(self.graph.observed)

    def _open(self) -> list[Edge]:
        return [edge for edge in self.graph.effects if not self.ledger.knows(*edge)]

    def _hopeful(self) -> Iterator[Edge]:
        """The open effects that no test has settled."""
        for edge in self.graph.effects:
            finding = self.findings.get(edge)
            if not self.ledger.knows(*edge) and (not finding or finding.status == "undecided"):
                yield edge

    def _announce(self, stage: str, clock: Clock) -> None:
        clock.check()
        if self.progress:
            self.progress(Progress(stage, len(self.ledger.solved), len(self.graph.observed)))

    def result(self) -> Identification:
        findings = self.findings and {e: self.findings[e] for e in self._open()}
        return Identification(
            self.graph,
            self.method,
            self.alone or self.recursion.outcome(),
            tuple(self.ledger.steps),
            self.settings.max_latents,
            self.settings.min_children,
            tuple(findings.values()),
            self.dimension,
            self.solutions,
            self.stopped,
            tuple(self.warnings),
        )

"""What elimination, counting and the general Jacobian test share within one run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from ..model.gauge import Gauge
from ..model.moments import Moments
from ..model.subjects import Subject, rows_in
from ..proof.verdicts import IDENTIFIED
from ..support.clock import Clock
from ..support.errors import CertificateError
from .elimination.budget import Budget, Exhausted
from .elimination.search import Elimination
from .linear import SMALL
from .run import Run

if TYPE_CHECKING:
    from .jacobian.parameters import NullSpace

# Operations on terms, about a microsecond each, for each rung. The effects of a diagram have had
# the criterion and linear steps already, and the rest seldom yields to a long search, except in a
# small diagram.
_WORK = 20_000_000
_WORK_ON_EFFECTS = 250_000
_WORK_ON_FEW_EFFECTS = 1_000_000
# The Jacobian of all parameters costs their number squared, so that it counts as work too.
_CHEAP_JACOBIAN = 500
# Formulas that were found in time get this long for their check, even past the time limit.
_GRACE_SECONDS = 0.5


class Algebra:
    """The algebraic methods of one run. They share one random point, and what is solved so far."""

    def __init__(self, run: Run) -> None:
        self.findings, self.deadline = run.findings, run.clock
        self.structure = run.model.structure
        self.source = run.source("algebra")
        self.budget = Budget(inf, run.clock)
        self.space: NullSpace | None = None
        self._checked = 0
        self._note_invalid = run.note_invalid

    @cached_property
    def point(self) -> Moments:
        return Moments.random(self.structure, self.source, clock=self.deadline)

    @cached_property
    def search(self) -> Elimination:
        return Elimination(
            self.point, Gauge(self.structure), self.budget, self.findings.scope.summed_effects
        )

    def substitution(self, clock: Clock) -> None:
        """Put the identified effects into the quantities, and solve nothing."""
        with self._working(clock):
            parts = (part for quantity in self.findings.quantities for part in quantity.parts)
            self.search.harvest(self.search.equations, parts)

    def quick_elimination(self, clock: Clock) -> None:
        """Solve the equations that yield at once."""
        with self._working(clock):
            self.search.derive(self.findings.hopeful(), thorough=False)

    def thorough_elimination(self, clock: Clock) -> None:
        """Solve what the budget of work allows."""
        self._choose_anchors()
        with self._working(clock):
            self.search.derive_in_larger_models(self.findings.hopeful())
            self.search.derive(self.findings.hopeful(), thorough=True)

    def _choose_anchors(self) -> None:
        """Start again if the Jacobian test has shown that other anchors would be better."""
        old, moving = self.search, self.findings.moving_rows()
        if not moving.isdisjoint(old.gauge.sizes):
            gauge = Gauge(self.structure, moving)
            if gauge.anchors != old.gauge.anchors and old.roots.keys() <= gauge.rooted.keys():
                self.budget.renew(inf, self.deadline)
                self.search = Elimination(
                    self.point, gauge, self.budget, self.findings.scope.summed_effects
                )
                self.search.found, self.search.roots = old.found, old.roots

    def slices(self, clock: Clock) -> None:
        """Hold the unknowns that the moments leave open at constants, and solve for the rest."""
        with self._working(clock):
            free, _ = self._fibre(clock)
            if free:
                self.search.derive_on_slices(self.findings.hopeful(), free)

    def counting(self, clock: Clock) -> None:
        """Count the values of what has no formula, with one unknown and then with two."""
        from .counting.search import Counting

        with self._working(clock):
            counting = Counting(self.search, *self._fibre(clock))
            for pairs in (False, True):
                for count in counting.run(self.findings.hopeful, pairs):
                    try:
                        self.findings.count(count, clock)
                    except CertificateError as error:
                        self._note_invalid(error)
                # A formula from a pair may be too deep to check, and must not take these with it.
                self._submit()

    def jacobian(self, clock: Clock) -> None:
        """Test which of the subjects without a formula are locally identifiable."""
        from .jacobian.parameters import derivatives
        from .jacobian.problems import moving_together, problems

        findings, structure = self.findings, self.structure
        space = self.space = self._null_space(clock)
        subjects = [s for s in findings.asked() if findings.status(s) != IDENTIFIED]
        slopes = dict(zip(subjects, derivatives(structure, space.motion, subjects), strict=True))
        findings.test(
            structure,
            space.motion,
            {s: (s, bool(x)) for s, x in slopes.items()},
            space.error_bound,
            clock,
        )
        findings.rank = structure.dimension - len(space.basis)
        if findings.scope.asks_parameters:
            findings.problems = tuple(problems(space))
        if not findings.moves_with:
            edges = {e: s for e, s in findings.edge_subjects().items() if slopes.get(s)}
            findings.moves_with = moving_together(space, edges, clock)

    def _null_space(self, clock: Clock) -> NullSpace:
        from .jacobian.parameters import NullSpace

        findings, structure = self.findings, self.structure
        # An effect with a step and a single edge is a parameter that cannot move.
        closed = set()
        for edge in findings.known_edges():
            rows = list(rows_in(("effect", *edge), structure))
            if len(rows) == 1:
                closed.add(rows[0])
        columns = [
            p
            for p in structure.parameters
            if p not in closed and findings.status(("row", p)) != IDENTIFIED
        ]
        return NullSpace(self.point, columns, self.source, clock)

    def _fibre(self, clock: Clock) -> tuple[list[int], set[int]]:
        """Return what the Jacobian says of the gauged unknowns, testing now if that is cheap."""
        if self.space is None:
            if len(self.structure.parameters) > _CHEAP_JACOBIAN:
                raise Exhausted
            self.space = self._null_space(clock)
        return self.space.gauged(self.search.gauge)

    @contextmanager
    def _working(self, clock: Clock) -> Iterator[None]:
        """Give a rung its work, and have what it finds checked, however it ends."""
        search = self.search
        self.budget.renew(self._work_allowed(), clock)
        try:
            with suppress(Exhausted):
                search.give(self.findings.known_edges())
                yield
        except KeyboardInterrupt:
            with suppress(Exception):
                self._submit(in_haste=True)
            raise
        except BaseException:
            self._submit()
            raise
        self._submit()

    def _work_allowed(self) -> int:
        findings = self.findings
        if findings.scope.asks_parameters or not all(map(_is_effect, findings.hopeful())):
            return _WORK
        return _WORK_ON_FEW_EFFECTS if len(findings.model.observed) <= SMALL else _WORK_ON_EFFECTS

    def _submit(self, in_haste: bool = False) -> None:
        """Have the new formulas checked. The check may outlast the rung's share of the time."""
        search = self.search
        if len(search.found) > self._checked:
            clock = Clock(max(0 if in_haste else self.deadline.remaining(), _GRACE_SECONDS))
            try:
                self._offer(list(search.found), clock)
            finally:
                # What did not pass is not offered again.
                search.found = {
                    s: v for s, v in search.found.items() if self.findings.status(s) == IDENTIFIED
                }
                self._checked = len(search.found)

    def _offer(self, subjects: list[Subject], clock: Clock) -> None:
        """Have formulas checked. If they fail, halve the new ones until the faulty stand alone."""
        accepted, waiting = subjects[: self._checked], [subjects[self._checked :]]
        while waiting:
            new = waiting.pop()
            try:
                self.findings.derive(self.search.derivation(accepted + new), clock)
            except CertificateError as error:
                if len(new) == 1:
                    self._note_invalid(error)
                else:
                    waiting += [new[len(new) // 2 :], new[: len(new) // 2]]
            else:
                accepted += new


def _is_effect(subject: Subject) -> bool:
    return isinstance(subject, tuple) and subject[0] == "effect"

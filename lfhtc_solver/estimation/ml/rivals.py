"""The rivals of a fit: the other real solutions that imply the very same moments.

The solutions that are admissible and stable *stand*, and the others are set aside. If none is, all
stand. The fit moves to one that stands.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from random import Random
from typing import NamedTuple

from ...methods.real_solutions import rivals_of
from ...model.subjects import Subject
from ...proof.results import Identification
from ...proof.rivals.rational import rational_point
from ...proof.rivals.roots import Work
from ...proof.rivals.search import Solution, Solved
from ...proof.verdicts import FINITE_TO_ONE
from ...support.clock import Clock, TimeUp
from ...support.errors import TooLarge
from .descent import descend
from .likelihood import Discrepancy
from .precision import Precision
from .signs import with_conventional_signs

# The bits that exact arithmetic may write, which takes some ten seconds.
_WORK = 3_000_000_000
# The solutions are those of the rounded estimates, so a few steps bring each to its maximum.
_POLISHING_STEPS = 5
_SAME_FIT = 1e-9


class Rival(NamedTuple):
    """One real solution, and the `defect` that speaks against it, if there is one."""

    precision: Precision
    defect: str | None


class Part(NamedTuple):
    """The real solutions for some `subjects`, with the rest of the model as it is in the fit.

    `rows` show the defects. The first that stands is the fit's own. Unless the part is `complete`,
    there may be more.
    """

    subjects: tuple[Subject, ...]
    rows: frozenset[int]
    standing: tuple[Rival, ...]
    set_aside: tuple[Rival, ...]
    complete: bool


class RivalsOfFit:
    """A fit that stands, as its `precision`, and the `parts` that have several values."""

    def __init__(
        self, point: Discrepancy, verdicts: Identification, rank: int, robust: bool, clock: Clock
    ) -> None:
        self._verdicts, self._rank, self._robust, self._clock = verdicts, rank, robust, clock
        self.precision = Precision(point, rank, robust)
        self.parts: list[Part] = []
        # The subjects that no change of signs alters, and those whose values the counts tell.
        self._unsigned: set[Subject] = set()
        self._covered: set[Subject] = set()
        with suppress(TimeUp, TooLarge, ZeroDivisionError):
            self._solve(point)

    def parts_of(self, subjects: Sequence[Subject]) -> list[Part]:
        return [part for part in self.parts if not set(part.subjects).isdisjoint(subjects)]

    def shows_all(self, subjects: Sequence[Subject], status: str) -> bool:
        """Tell whether the parts hold every real value of some subjects, which have this verdict.

        Only a finite-to-one verdict says on which signs they depend.
        """
        parts = self.parts_of(subjects)
        knows_signs = status == FINITE_TO_ONE or self._unsigned.issuperset(subjects)
        is_complete = self._covered.issuperset(subjects) and all(part.complete for part in parts)
        return len(parts) > 0 and is_complete and knows_signs

    def _solve(self, point: Discrepancy) -> None:
        rivals = rivals_of(self._verdicts, Random("rivals"), self._clock)
        if rivals is None:
            return
        values = dict(zip(rivals.structure.parameters, point.full.tolist(), strict=True))
        exact = rational_point(rivals.structure, values, self._clock)
        families = [family for family in rivals.at(exact, Work(_WORK)) if family.solutions]
        for family in families:
            best = _standing(family)[0]
            if best is not family.solutions[0] and (moved := self._moved(point, family, best)):
                point = moved
                self.precision = Precision(point, self._rank, self._robust)
        self.parts = [self._part(family) for family in families]
        self._covered = rivals.covered
        self._unsigned = {s for s, proxies in rivals.wanted.items() if list(proxies) == [s]}

    def _part(self, family: Solved) -> Part:
        """Give each solution its errors. One that is no maximum leaves the part incomplete."""
        own, *others = _standing(family)
        standing, set_aside = [Rival(self.precision, own.defect)], []
        complete = family.complete and self._is_at(family, own)
        for solution in family.solutions:
            if solution is own:
                continue
            point = self._moved(self.precision.point, family, solution)
            rival = point and Rival(Precision(point, self._rank, self._robust), solution.defect)
            if rival and solution in others:
                standing.append(rival)
            elif rival:
                set_aside.append(rival)
            elif solution in others:
                complete = False
        return Part(family.subjects, family.steady, tuple(standing), tuple(set_aside), complete)

    def _is_at(self, family: Solved, solution: Solution) -> bool:
        """Tell whether the fit is at a solution: it was found there, or it could move there."""
        point = self.precision.point
        return solution is family.solutions[0] or self._moved(point, family, solution) is not None

    def _moved(self, point: Discrepancy, family: Solved, solution: Solution) -> Discrepancy | None:
        """Return the fit with the family's rows at another solution, if that fits as well."""
        if not solution.whole:
            return None
        parameters = point.parameters.copy()
        for k, row in enumerate(self._verdicts.model.structure.parameters[: len(parameters)]):
            if row in family.rows:
                parameters[k] = solution.rows[row]
        start = Discrepancy(point.likelihood, parameters, units=point.units)
        if not abs(start.value - point.value) < _SAME_FIT:
            return None
        polished = descend(start, self._rank, self._clock, _POLISHING_STEPS).point
        return with_conventional_signs(polished, self._verdicts)


def _standing(family: Solved) -> list[Solution]:
    sound = [solution for solution in family.solutions if solution.defect is None]
    return sound or list(family.solutions)

"""The rivals of a fit: the other real solutions that imply the very same moments.

The solutions that are admissible and stable *stand*, and the others are set aside. If none is, all
stand. The fit moves to one that stands.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from random import Random
from typing import NamedTuple

import numpy as np

from ...methods.real_solutions import rivals_of
from ...model.subjects import Subject
from ...proof.results import Identification
from ...proof.rivals.rational import rational_point
from ...proof.rivals.roots import Work
from ...proof.rivals.search import Rivals, Solution, Solved
from ...support.clock import Clock, TimeUp
from ...support.errors import TooLarge
from .descent import descend
from .likelihood import Discrepancy
from .precision import Precision
from .signs import with_conventional_signs

# The bits that exact arithmetic may write, which takes up to a minute.
_WORK = 3_000_000_000
# The solutions are those of the rounded estimates, so a few steps bring each to its maximum.
_POLISHING_STEPS = 5
_SAME_FIT = 1e-9
_MOST_FITS, _FURTHER_STEPS = 4, 300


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


class _HigherMaximum(Exception):
    """The signal that a rival has led to a point that fits better."""

    def __init__(self, point: Discrepancy) -> None:
        self.point = point


class RivalsOfFit:
    """A fit that stands, as its `precision`, and the `parts` that have several values.

    A fit on the edge of what the model can imply may have a rival that is not on it, and from which
    the likelihood rises. The fit is then taken from there. If that does not converge, `warnings`
    says so, and there are no parts.
    """

    def __init__(
        self, point: Discrepancy, verdicts: Identification, rank: int, robust: bool, clock: Clock
    ) -> None:
        self._verdicts, self._rank, self._robust, self._clock = verdicts, rank, robust, clock
        self.precision = Precision(point, rank, robust)
        self.parts: list[Part] = []
        self.warnings: list[str] = []
        self._search: Rivals | None = None
        with suppress(TimeUp, TooLarge, ZeroDivisionError):
            self._search = rivals_of(verdicts, Random("rivals"), clock)
            if self._search is not None:
                self._settle(self._search)

    def parts_of(self, subjects: Sequence[Subject]) -> list[Part]:
        return [part for part in self.parts if not set(part.subjects).isdisjoint(subjects)]

    def shows_all(self, subjects: Sequence[Subject]) -> bool:
        """Tell whether the parts hold every real value of some subjects, apart from the signs."""
        search, parts = self._search, self.parts_of(subjects)
        if search is None or not parts:
            return False
        wanted = [subject for subject in subjects if subject in search.wanted]
        are_counted = all(s in search.covered and search.wanted[s] for s in wanted)
        return are_counted and all(part.complete for part in parts)

    def signs_of(self, subject: Subject) -> tuple[str, ...]:
        """List the latents on whose signs a subject depends, if there was a search."""
        return () if self._search is None else self._search.flips.signs_of(subject)

    def _settle(self, search: Rivals) -> None:
        """Find the parts, at this fit or at a better one to which its rivals lead."""
        for _ in range(_MOST_FITS):
            try:
                self._solve(search)
            except _HigherMaximum as higher:
                point, converged = descend(higher.point, self._rank, self._clock, _FURTHER_STEPS)
                if not converged:
                    break
                self._move_to(with_conventional_signs(point, self._verdicts))
            else:
                return
        self.warnings.append(
            "this is a local maximum: another solution has the same fit, and the likelihood rises "
            "from there on a path that does not converge"
        )

    def _move_to(self, point: Discrepancy) -> None:
        self.precision = Precision(point, self._rank, self._robust)

    def _solve(self, search: Rivals) -> None:
        full = self.precision.point.full.tolist()
        values = dict(zip(search.structure.parameters, full, strict=True))
        exact = rational_point(search.structure, values, self._clock)
        found = search.at(exact, Work(_WORK), lambda rows: self._at(enumerate(rows)) is not None)
        families = [family for family in found if family.solutions]
        # Whether the fit is at the first standing solution of each family.
        is_there = []
        for family in families:
            best = _standing(family)[0]
            moved = None if best is family.solutions[0] else self._moved(family, best)
            if moved:
                self._move_to(moved)
            is_there.append(moved is not None or best is family.solutions[0])
        self.parts = [self._part(f) for f, there in zip(families, is_there, strict=True) if there]

    def _part(self, family: Solved) -> Part:
        """Give each solution its errors. A rival that is no fit leaves the part incomplete."""
        own, *others = _standing(family)
        standing, set_aside = [Rival(self.precision, own.defect)], []
        complete = family.complete
        for solution in family.solutions:
            if solution is own:
                continue
            point = self._moved(family, solution)
            rival = point and Rival(Precision(point, self._rank, self._robust), solution.defect)
            if rival and solution in others:
                standing.append(rival)
            elif rival:
                set_aside.append(rival)
            elif solution in others:
                complete = False
        return Part(family.subjects, family.steady, tuple(standing), tuple(set_aside), complete)

    def _moved(self, family: Solved, solution: Solution) -> Discrepancy | None:
        """Return the fit with the family's rows at another solution, if that fits as well."""
        start = self._at((row, solution.rows[row]) for row in family.rows)
        if start is None or not solution.whole:
            return None
        polished = descend(start, self._rank, self._clock, _POLISHING_STEPS).point
        if polished.value < start.value - _SAME_FIT:
            raise _HigherMaximum(polished)
        return with_conventional_signs(polished, self._verdicts)

    def _at(self, changes: Iterable[tuple[int, float]]) -> Discrepancy | None:
        """Return the fit with other values for some rows, if these fit just as well."""
        point, values = self.precision.point, dict(changes)
        pairs = zip(self._verdicts.model.structure.parameters, point.parameters, strict=False)
        parameters = np.array([values.get(row, old) for row, old in pairs])
        other = Discrepancy(point.likelihood, parameters, units=point.units)
        return other if abs(other.value - point.value) < _SAME_FIT else None


def _standing(family: Solved) -> list[Solution]:
    sound = [solution for solution in family.solutions if solution.defect is None]
    return sound or list(family.solutions)

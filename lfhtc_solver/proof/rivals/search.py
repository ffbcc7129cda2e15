"""All real solutions at one point, from the counts of a result.

Counts that touch the same variables form a *family*, whose solutions combine their roots. Families
are independent of each other, so each is solved with the rest of the model at its true values.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import acb, ctx

from ...model.expressions import leaves
from ...model.flips import Flips
from ...model.linear import LinearModel
from ...model.subjects import Subject, rows_in
from ...support.errors import TooLarge
from ..derivation import Count
from ..implied import Implied
from .defects import defect_of
from .roots import Imprecise, Roots, Work, are_equal

_PRECISIONS = 256, 1024, 4096, 16384
_MOST_POINTS = 128

# A test of whether some values of the rows give the moments, to the precision that these have.
Fits = Callable[[Sequence[float]], bool]


class Solution(NamedTuple):
    """A real solution: the value of each row, and what speaks against it, if anything does.

    Rows that the moments leave free keep one value of many. If that value makes them complex, they
    have their real parts here, and the solution is not `whole`.
    """

    rows: tuple[float, ...]
    defect: str | None
    whole: bool


class Solved(NamedTuple):
    """The real solutions of a family, the given point first, which differ in some `rows`.

    Only the `steady` ones among these can show a defect. If it is `complete`, its `subjects` have
    no real value that the solutions do not show.
    """

    subjects: tuple[Subject, ...]
    rows: frozenset[int]
    steady: frozenset[int]
    solutions: tuple[Solution, ...]
    complete: bool


class _Family(NamedTuple):
    """Some counts, the wanted subjects that they may change, and the rows near these."""

    counts: tuple[Count, ...]
    subjects: tuple[Subject, ...]
    rows: frozenset[int]
    steady: frozenset[int]


class Rivals:
    """The search for the real solutions of one model, at any point.

    `wanted` maps the `subjects`, which may have several values, to their proxies under the
    `flips`. `steady` holds the rows that have finitely many values, once each latent has a scale.
    `covered` holds the wanted subjects whose values the counts tell.
    """

    def __init__(
        self,
        model: LinearModel,
        counts: Sequence[Count],
        subjects: Sequence[Subject],
        flips: Flips,
        steady: Collection[int],
    ) -> None:
        self._model, self.flips, self._steady = model, flips, steady
        self.wanted = {subject: flips.proxies(subject) for subject in subjects}
        self.structure = structure = model.structure
        self._rows_in = {subject: set(rows_in(subject, structure)) for subject in subjects}
        self._families = list(self._families_of(counts))
        self.covered = self._covered_by(counts)

    def at(self, point: Implied, work: Work, fits: Fits = lambda _: False) -> Iterator[Solved]:
        """Solve each family at a rational point. One that cannot be solved has no solutions.

        Rounding can make a solution complex. So one counts as real if its real parts pass `fits`.
        """
        for family in self._families:
            solved = Solved(family.subjects, family.rows, family.steady, (), complete=False)
            with suppress(ZeroDivisionError, TooLarge):
                solved = self._solve(family, point, work, fits)
            yield solved

    def _families_of(self, counts: Sequence[Count]) -> Iterator[_Family]:
        """Group the counts that share a row, a part of Ψ, a loop or a wanted subject."""
        # Every fit loads this module, and few have counts.
        from networkx.utils import UnionFind

        structure = self.structure
        joined: UnionFind[int] = UnionFind(range(len(structure.entries)))
        for row in range(len(structure.entries)):
            joined.union(row, *structure.uses(row))
        for covariances in structure.covariances:
            joined.union(*covariances.values())
        for component in structure.components:
            inside = set(component)
            edges = (structure.effects[head].items() for head in component)
            joined.union(*(row for own in edges for tail, row in own if tail in inside))
        supports = [_changed(count) | _held(count) for count in counts]
        for rows in (*supports, *self._rows_in.values()):
            joined.union(*rows)
        for rows in joined.to_sets():
            own = [c for c, support in zip(counts, supports, strict=True) if support & rows]
            if own:
                subjects = [s for s, inside in self._rows_in.items() if inside & rows]
                steady = frozenset(row for row in rows if row in self._steady)
                yield _Family(tuple(own), tuple(subjects), frozenset(rows), steady)

    def _covered_by(self, counts: Sequence[Count]) -> set[Subject]:
        """Collect the wanted subjects that follow from the unknowns of the counts."""
        claimed = {subject for count in counts for subject, _ in count.bound.claims}
        bounded = {s for s, proxies in self.wanted.items() if claimed.intersection(proxies)}
        loose = {
            s[1] for s in self.wanted.keys() - bounded if isinstance(s, tuple) and s[0] == "row"
        }
        follow = [_changed(count) for count in counts if loose.isdisjoint(_held(count))]
        loose.difference_update(*follow)
        # Only where each parameter has a verdict do the loose ones show what may vary.
        asks_rows = self._model.scope.asks_parameters
        for subject, rows in self._rows_in.items():
            parameters = {p for row in rows for p in self.structure.uses(row)}
            is_steady = all(row in self._steady for row in rows)
            if asks_rows and is_steady and loose.isdisjoint(parameters):
                bounded.add(subject)
        return bounded

    def _solve(self, family: _Family, truth: Implied, work: Work, fits: Fits) -> Solved:
        roots = [Roots(truth, count, work) for count in family.counts]
        for precision in _PRECISIONS:
            with ctx.workprec(precision), suppress(Imprecise):
                points, has_all = self._points(family, truth, roots)
                solutions = self._real_solutions(family, points, fits)
                complete = has_all and self.covered.issuperset(family.subjects)
                return Solved(family.subjects, family.rows, family.steady, solutions, complete)
        raise TooLarge("the roots of a count need too many digits")

    def _points(
        self, family: _Family, truth: Implied, all_roots: Sequence[Roots]
    ) -> tuple[list[Implied], bool]:
        """Combine the real roots of the counts. Tell too whether each root has got its point."""
        balls = {parameter: acb(value) for parameter, value in truth.parameters.items()}
        points = [Implied(self.structure, balls, acb, truth.clock)]
        try:
            # Each count must have its turn, whatever the earlier ones give.
            found = [self._add_points(family, points, roots) for roots in all_roots]
        except TooLarge:
            return points, False
        return points, all(found)

    def _add_points(self, family: _Family, points: list[Implied], roots: Roots) -> bool:
        """Add what one count makes of each point. Return whether each real root has got a point."""
        starts, unknown = list(points), roots.count.unknown
        has_all = True
        for root in roots.real():
            for start in starts:
                other = roots.completed(start, root)
                if other and not any(self._is_same(family, other, old) for old in points):
                    points.append(other)
                if len(points) >= _MOST_POINTS:
                    raise TooLarge("there are too many real solutions")
            if not any(are_equal(point.value(unknown), root) for point in points):
                has_all = False
        return has_all

    def _is_same(self, family: _Family, first: Implied, second: Implied) -> bool:
        """Tell whether two points come from the same roots."""
        unknowns = (count.unknown for count in family.counts)
        return all(are_equal(first.value(unknown), second.value(unknown)) for unknown in unknowns)

    def _real_solutions(
        self, family: _Family, points: list[Implied], fits: Fits
    ) -> tuple[Solution, ...]:
        """Keep the real points, one for each set of values of the subjects: a sound one if any."""
        proxies = [proxy for subject in family.subjects for proxy in self.wanted[subject]]
        found: list[tuple[list[acb], Solution]] = []
        for point in points:
            is_real = [are_equal(value, acb(value.real)) for value in point.rows]
            rows = tuple(float(value.real) for value in point.rows)
            is_whole = all(is_real) or fits(rows)
            if not is_whole and not all(is_real[row] for row in family.steady):
                continue
            defect = defect_of(self.structure, {row: rows[row] for row in family.steady})
            marks, solution = list(map(point.value, proxies)), Solution(rows, defect, is_whole)
            for k, (others, old) in enumerate(found):
                if all(map(are_equal, marks, others)):
                    if old.defect and not defect and k > 0:
                        found[k] = marks, solution
                    break
            else:
                found.append((marks, solution))
        return tuple(solution for _, solution in found)


def _changed(count: Count) -> set[int]:
    """Collect the parameters to which a count's completion gives new values."""
    return {row for subject, _ in count.completion.claims for _, row in leaves(subject)}


def _held(count: Count) -> set[int]:
    """Collect the rows whose values a count's completion takes from the point that it starts at."""
    used = (leaf for step in count.completion.steps for leaf in leaves(step))
    return {leaf[1] for leaf in used if leaf[0] == "row"}

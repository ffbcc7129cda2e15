"""A random point of a model, modulo a prime, at which some conditions hold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from random import Random

from flint import nmod
from flint.utils.flint_exceptions import DomainError

from ..model.affine import CONSTANT, Affine
from ..model.linear import LinearModel
from ..model.moments import Moments, Vector
from ..model.point import PRIME
from ..model.solving import residue
from ..support.clock import Clock
from ..support.errors import GraphError, LimitError
from .conditions import Condition, Tie, difference, ties_of
from .restricted import polynomials_of, restricted_model


class Undefined(Exception):
    """The signal that some conditions contradict the model, or leave it without moments."""


class OutOfReach(Undefined):
    """The signal that no point was found under some conditions, although there may be one."""


class Points:
    """The points of one model. They share the values that their conditions leave open."""

    def __init__(self, model: LinearModel, source: Random, clock: Clock) -> None:
        self._model, self._source, self._clock = model, source, clock
        self._structure = structure = model.structure
        # These are squares, because a perfect correlation needs the roots of two variances.
        self._drawn = {p: pow(source.randrange(1, PRIME), 2, PRIME) for p in structure.parameters}
        self._variances = [own[v] for v, own in enumerate(structure.covariances) if v in own]
        self._ties: dict[Condition, list[Tie]] = {}
        self._equations: dict[Tie, Vector] = {}

    def under(self, conditions: Sequence[Condition]) -> Moments:
        """Return a point that is random but for the conditions, or raise Undefined."""
        ties = [tie for condition in conditions for tie in self._ties_of(condition)]
        values = self._solution(ties)
        if self._structure.equalities:
            point = self._on_equalities(conditions, values)
        else:
            point = self._completed(values)
        # Only a condition may set a variance to zero, and not two that clash.
        vanishing = {row for row in self._variances if not point.rows[row]}
        if vanishing and not vanishing <= self._meant_to_vanish(ties):
            raise Undefined
        return point

    def holds(self, condition: Condition, point: Moments) -> bool:
        """Tell whether a condition holds at a point."""
        rows = point.rows
        for row, other, variances in self._ties_of(condition):
            if variances:
                polynomials = polynomials_of(self._structure, [condition])
                return not any(map(point.polynomial, polynomials))
            if rows[row] != (0 if other is None else rows[other]):
                return False
        return True

    def _ties_of(self, condition: Condition) -> list[Tie]:
        if condition not in self._ties:
            self._ties[condition] = ties_of(self._structure, condition)
        return self._ties[condition]

    def _meant_to_vanish(self, ties: Iterable[Tie]) -> set[int]:
        entries = self._structure.entries
        zeros = [entries[tie.row] for tie in ties if tie.other is None]
        return {row for row in self._variances if entries[row] in zeros}

    def _solution(self, ties: Sequence[Tie]) -> Vector:
        """Solve the ties for some parameters. The others keep their random values."""
        system = _System()
        for tie in ties:
            if tie.variances is None:
                system.add(self._equation(tie))
        values = system.solution(self._drawn)
        scaled = [tie for tie in ties if tie.variances]
        for tie in scaled:
            system.add(self._scaled_equation(tie, values))
        return system.solution(self._drawn) if scaled else values

    def _equation(self, tie: Tie) -> Vector:
        if tie not in self._equations:
            self._equations[tie] = _residues(difference(self._structure, tie))
        return self._equations[tie]

    def _scaled_equation(self, tie: Tie, values: Vector) -> Vector:
        """Make a tie linear, with the multiple that its variances have at some values."""
        assert tie.variances and tie.other is not None
        top, bottom = (self._root(self._equation(Tie(row)), values) for row in tie.variances)
        equation = {p: c * bottom for p, c in self._equation(Tie(tie.row)).items()}
        for p, c in self._equation(Tie(tie.other)).items():
            equation[p] = equation.get(p, 0) - c * top
        return {p: c % PRIME for p, c in equation.items() if c % PRIME}

    def _root(self, function: Vector, values: Vector) -> int:
        square = nmod(sum(c * values.get(p, 1) for p, c in function.items()), PRIME)
        try:
            return int(square.sqrt())
        except DomainError:
            raise OutOfReach from None

    def _completed(self, values: Vector) -> Moments:
        try:
            return Moments.on_constraints(self._structure, values, self._source, PRIME, self._clock)
        except (ZeroDivisionError, GraphError):
            raise Undefined from None

    def _on_equalities(self, conditions: Sequence[Condition], values: Vector) -> Moments:
        """Find a point that meets the model's nonlinear equalities too.

        Solving those may undo a condition. They are then solved anew, together with the conditions.
        """
        with suppress(Undefined):
            point = self._completed(dict(values))
            if all(self.holds(condition, point) for condition in conditions):
                return point
        try:
            restricted = restricted_model(self._model, conditions).structure
            rows = Moments.random(restricted, self._source, clock=self._clock).rows
            values |= {p: rows[p] for p in values if p < len(self._model.rows)}
            larger = self._structure.without_equalities()
            point = Moments.on_constraints(larger, values, self._source, PRIME, self._clock)
        except (GraphError, LimitError, ZeroDivisionError):
            raise OutOfReach from None
        return Moments(self._structure, point.parameters, PRIME)


def _residues(function: Affine) -> Vector:
    return {p: residue(coefficient, PRIME) for p, coefficient in function.items()}


class _System:
    """Linear equations modulo the prime. Each is solved for its last parameter."""

    def __init__(self) -> None:
        self._by_pivot: dict[int, Vector] = {}

    def add(self, equation: Vector) -> None:
        """Set a function to zero, or raise Undefined if that contradicts the others."""
        while equation:
            pivot = max(equation)
            if pivot == CONSTANT:
                raise Undefined
            earlier = self._by_pivot.setdefault(pivot, equation)
            if earlier is equation:
                return
            own, other = equation[pivot], earlier[pivot]
            rest = (
                (p, (equation.get(p, 0) * other - earlier.get(p, 0) * own) % PRIME)
                for p in equation | earlier
            )
            equation = {p: coefficient for p, coefficient in rest if coefficient}

    def solution(self, others: Vector) -> Vector:
        """Return the values of all parameters, given those of the ones that stay free."""
        values = others | {CONSTANT: 1}
        for pivot, equation in sorted(self._by_pivot.items()):
            values[pivot] = 0
            if rest := sum(coefficient * values[p] for p, coefficient in equation.items()):
                values[pivot] = -rest * pow(equation[pivot], -1, PRIME) % PRIME
        del values[CONSTANT]
        return values

"""Whether the evidence rules some conditions out.

The likelihood ratio decides where the model can be fitted again. Elsewhere the estimates do, by
their errors and their standardized sizes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import isnan
from typing import NamedTuple

from ...model.linear import LinearModel
from ...model.rows import WEIGHT
from ...support.errors import GraphError
from ..conditions import EQUAL_LOADINGS, ZERO, Condition, rows_of_condition
from ..restricted import restricted_model
from .refits import Refits
from .solution import ChiSquare, Solution

# For one instrument this level is about F = 10, the usual rule of thumb.
LEVEL = 0.001
# Errors are poor near a weak spot, so they alone rule out an equality only by a wide margin.
_LEVEL_OF_ERRORS = 1e-9
# The standardized distances within which a condition may hold, without a likelihood ratio: a zero
# that its error does not rule out, a zero without an error, and an equality.
_NEAR_WITH_ERROR, _NEAR_ZERO, _NEAR_EQUAL = 0.3, 0.15, 0.1
# An estimate whose standardized error is below this has come to no harm from a weak spot.
_PRECISE = 0.08
# Where the information is singular, lavaan may give an estimate of zero an error of zero.
_NO_ERROR = 1e-4


class Outcome(NamedTuple):
    """Whether some conditions may hold. `ratio` is the likelihood ratio, if that decided it."""

    may_hold: bool
    ratio: ChiSquare | None = None
    distance: float = 0.0


class Hypotheses:
    """The tests of conditions on one fit, whose estimates are `solution`.

    `undecided` gathers the conditions of which nothing is known. `fell_back` says that some had no
    likelihood ratio, although there are `refits`.
    """

    def __init__(self, solution: Solution, refits: Refits | None) -> None:
        self.solution, self.refits = solution, refits
        self.undecided: set[Condition] = set()
        self.fell_back = False
        self._outcomes: dict[tuple[Condition, ...], Outcome] = {}

    def is_precise(self) -> bool:
        """Tell whether every path, covariance and variance has a small error."""
        solutions = [self.solution, self.refits.solution] if self.refits else [self.solution]
        errors = (own.relative_error(row) for own in solutions for row in own.free_rows())
        return all(_NO_ERROR < error < _PRECISE for error in errors)

    def is_open(self, condition: Condition) -> bool:
        """Tell whether the estimates leave a condition open. This fits nothing."""
        if self.refits is None or not self._can_refit(condition):
            return self._by_estimates([condition]).may_hold
        if condition.kind == EQUAL_LOADINGS and _overlaps(self.refits.model, condition):
            # Such factors can trade variance, and so end far from equal loadings with small errors.
            return True
        if condition.kind == ZERO and (stated := self._wald(condition)):
            return stated.p > LEVEL
        test = self.refits.solution.wald(condition)
        return test is None or test.p > _LEVEL_OF_ERRORS

    def of(self, conditions: Sequence[Condition]) -> Outcome:
        """Test some conditions together."""
        key = tuple(conditions)
        if key not in self._outcomes:
            ratio = None
            if all(map(self._can_refit, conditions)):
                ratio = self.ratio(lambda model: restricted_model(model, conditions))
            found = Outcome(ratio.p > LEVEL, ratio) if ratio else self._by_estimates(conditions)
            self._outcomes[key] = found
        return self._outcomes[key]

    def _can_refit(self, condition: Condition) -> bool:
        if self.refits is None or not self.refits.solution.has(condition):
            return False
        # A weight of zero takes its indicator out of a composite, which makes another model.
        is_weight = condition.op == WEIGHT and condition.lhs in self.refits.model.composites
        return not (is_weight and condition.kind == ZERO)

    def ratio(self, restrict: Callable[[LinearModel], LinearModel]) -> ChiSquare | None:
        """Return the likelihood ratio of a restricted model, if it can be had."""
        if self.refits is None:
            return None
        try:
            restricted = restrict(self.refits.model)
            _ = restricted.structure
        except GraphError:
            found = None
        else:
            found = self.refits.ratio(restricted)
        self.fell_back = self.fell_back or found is None
        return found

    def _wald(self, condition: Condition) -> ChiSquare | None:
        if condition.kind == ZERO and self.solution.distance(condition) < _NO_ERROR:
            return None
        return self.solution.wald(condition)

    def _by_estimates(self, conditions: Sequence[Condition]) -> Outcome:
        solution = self.solution
        if not all(map(self._is_near, conditions)):
            return Outcome(False)
        tests = [test for condition in conditions if (test := self._wald(condition))]
        joint = ChiSquare(sum(t.statistic for t in tests), sum(t.df for t in tests))
        distances = [d for d in map(solution.distance, conditions) if not isnan(d)]
        return Outcome(not tests or joint.p > LEVEL, None, max(distances, default=0.0))

    def _is_near(self, condition: Condition) -> bool:
        if not self.solution.has(condition):
            self.undecided.add(condition)
            return False
        test, distance = self._wald(condition), self.solution.distance(condition)
        if test and test.p <= LEVEL:
            return False
        if isnan(distance):
            if test is None:
                self.undecided.add(condition)
            return test is not None
        if condition.kind != ZERO:
            return distance < _NEAR_EQUAL
        return distance < (_NEAR_WITH_ERROR if test else _NEAR_ZERO)


def _overlaps(model: LinearModel, condition: Condition) -> bool:
    """Tell whether some indicator of a condition's factor has another cause too."""
    structure = model.structure
    indicators = (structure.places[row][1] for row in rows_of_condition(structure, condition))
    return any(len(structure.effects[indicator]) > 1 for indicator in indicators)

"""Which divisors make a formula that holds under the hypotheses that a study tests.

A formula is right for almost all values, but it is 0/0 where its divisor vanishes, and a path or a
covariance may well be zero. A divisor is *safe* if it is not zero where all of these are. A
variance is safe, and so is a loading. Where elimination has a choice, it takes a safe one.
"""

from __future__ import annotations

from functools import cached_property

from flint import nmod

from ...model.expressions import Node
from ...model.moments import Moments
from ...model.rows import COVARIANCE, EFFECT
from ...model.structure import Variable
from .trace import LEAF, OPERATIONS, Traced, history


class Divisors:
    """A reader of traced numbers at a `point` whose free paths and covariances are set to zero."""

    def __init__(self, point: Moments) -> None:
        self._point = point
        self._seen: set[Traced] = set()
        # The value of each number so far. One that divides by zero has none.
        self._values: dict[Traced, nmod] = {}

    def is_safe(self, divisor: Traced) -> bool:
        """Tell whether a number is neither zero nor undefined there."""
        for node in history([divisor], self._seen):
            try:
                self._values[node] = self._compute(node)
            except (KeyError, ZeroDivisionError):
                continue
        return bool(self._values.get(divisor))

    @cached_property
    def _null_point(self) -> Moments:
        point = self._point
        rows = point.structure.rows

        def is_tested(row: int) -> bool:
            return rows[row].op in (EFFECT, COVARIANCE) and not rows[row].is_variance

        values = {p: 0 if is_tested(p) else value for p, value in point.parameters.items()}
        return Moments(point.structure, values, point.prime)

    def _compute(self, node: Traced) -> nmod:
        if node.op in OPERATIONS:
            value: nmod = OPERATIONS[node.op](*(self._values[part] for part in node.inputs))
            return value
        if node.op is LEAF and node.left[0] in ("cov", "effect"):
            return self._at_null_point(node.left)
        # No such zero makes a number, a mean, a threshold or a root vanish.
        return node.value

    def _at_null_point(self, leaf: Node) -> nmod:
        point = self._null_point
        if leaf[0] == "effect":
            return point.value(leaf)
        _, block, a, b = leaf
        measured = point.structure.measured
        i, j = measured[Variable(block, a)], measured[Variable(block, b)]
        return nmod(point.covariance(i, j), point.prime)

"""Traced numbers: numbers modulo a prime that remember how they were computed.

Elimination runs once, on numbers. Whatever it finds is thereby a formula.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from flint import nmod

from ...model.affine import Coefficient

NUMBER = "number"
LEAF = "leaf"
# How to do an operation again on other numbers.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}


class Traced:
    """A `value` modulo a prime, with the last operation of its formula. By `op`, that is

    +  -  *  /    the operation on the traced numbers `left` and `right`
    neg           the negative of `left`
    NUMBER        the whole number or fraction `left`
    LEAF          the leaf `left` of a derivation, such as an observed covariance
    sqrt          any square root of `left`
    root          the square root of `left` that is the value of the row `right`

    Arithmetic on exact numbers is done at once, and a term 0 or a factor ±1 leaves no trace.
    """

    __slots__ = ("left", "op", "right", "value")

    def __init__(self, value: nmod, op: str, left: Any, right: Any = None) -> None:
        self.value, self.op, self.left, self.right = value, op, left, right

    def __add__(self, other: Traced) -> Traced:
        if self.op is NUMBER:
            if other.op is NUMBER:
                return Traced(self.value + other.value, NUMBER, self.left + other.left)
            if not self.left:
                return other
        elif other.op is NUMBER and not other.left:
            return self
        return Traced(self.value + other.value, "+", self, other)

    def __sub__(self, other: Traced) -> Traced:
        if self.op is NUMBER or other.op is NUMBER:
            return self + -other
        return Traced(self.value - other.value, "-", self, other)

    def __neg__(self) -> Traced:
        if self.op is NUMBER:
            return Traced(-self.value, NUMBER, -self.left)
        if self.op == "neg":
            negated: Traced = self.left
            return negated
        return Traced(-self.value, "neg", self)

    def __mul__(self, other: Traced) -> Traced:
        if other.op is NUMBER:
            self, other = other, self
        if self.op is NUMBER:
            if self.left == 1:
                return other
            if self.left == -1:
                return -other
            if not self.left:
                return self
            if other.op is NUMBER:
                return Traced(self.value * other.value, NUMBER, self.left * other.left)
        return Traced(self.value * other.value, "*", self, other)

    def __truediv__(self, other: Traced) -> Traced:
        value = self.value / other.value
        if other.op is NUMBER and other.left in (1, -1):
            return self * other
        if other is self:
            return Traced(value, NUMBER, 1)
        if self.op is NUMBER:
            if not self.left:
                return Traced(value, NUMBER, self.left)
            if other.op is NUMBER:
                return Traced(value, NUMBER, Fraction(self.left) / other.left)
        return Traced(value, "/", self, other)

    @property
    def inputs(self) -> tuple[Traced, ...]:
        """The traced numbers from which this one was computed directly."""
        if self.op is NUMBER or self.op is LEAF:
            return ()
        return (self.left, self.right) if isinstance(self.right, Traced) else (self.left,)

    def become(self, other: Traced) -> None:
        """Give everything that was computed from this number another formula for it."""
        self.op, self.left, self.right = other.op, other.left, other.right


def number(exact: Coefficient, value: nmod) -> Traced:
    """Return the traced form of an exact number, whose residue is `value`."""
    return Traced(value, NUMBER, exact.numerator if exact.denominator == 1 else exact)


def history(results: Iterable[Traced], seen: set[Traced] | None = None) -> list[Traced]:
    """List everything that the results were computed from, inputs first.

    What is in `seen` is left out, and what is listed is added to it.
    """
    seen = set() if seen is None else seen
    order: list[Traced] = []
    # Each entry says whether the number's inputs have been listed.
    stack = [(result, False) for result in reversed(list(results))]
    while stack:
        node, finished = stack.pop()
        if finished:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack += [(part, False) for part in reversed(node.inputs)]
    return order

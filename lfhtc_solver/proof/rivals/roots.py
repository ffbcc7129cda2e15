"""One count at a rational point: the real roots of its polynomial, and the points that they give.

The polynomial is exact. Its roots and their completions are balls, which hold the true numbers.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from flint import acb, fmpq, fmpq_poly

from ...model.expressions import Expression, Node, operands
from ...support.errors import TooLarge
from ..derivation import Count
from ..derivation_checker import earlier, run
from ..implied import Implied

# Native calls on polynomials cannot be interrupted, so the bits in all coefficients are bounded.
_MOST_BITS = 20_000_000
# A step or a row of a completion takes about as long as writing so many bits exactly.
_BITS_OF_STEP = 1500
# Two balls hold the same number if their difference holds zero, and is this narrow beside them.
_NARROW = 2.0**-70


class Imprecise(Exception):
    """The signal that a ball is too wide to tell anything."""


class Work:
    """An allowance of bits in the results of exact operations. Unlike time, it never varies."""

    def __init__(self, bits: float) -> None:
        self.left = bits

    def spend(self, bits: int) -> None:
        self.left -= bits
        if self.left < 0:
            raise TooLarge("the real solutions take too much work")


class _Function:
    """A rational function of the unknown, in lowest terms and with a monic `bottom`."""

    def __init__(self, top: fmpq_poly, bottom: fmpq_poly, work: Work) -> None:
        if bottom.is_zero():
            raise ZeroDivisionError
        bits = _bits_in(top) + _bits_in(bottom)
        if bits > _MOST_BITS:
            raise TooLarge("the numbers in a count grow too long")
        work.spend(bits)
        if not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top // common, bottom // common
        self.top, self.bottom, self._work = top, bottom, work

    def __neg__(self) -> _Function:
        return _Function(-self.top, self.bottom, self._work)

    def __add__(self, other: _Function) -> _Function:
        top = self.top * other.bottom + other.top * self.bottom
        return _Function(top, self.bottom * other.bottom, self._work)

    def __sub__(self, other: _Function) -> _Function:
        top = self.top * other.bottom - other.top * self.bottom
        return _Function(top, self.bottom * other.bottom, self._work)

    def __mul__(self, other: _Function) -> _Function:
        return _Function(self.top * other.top, self.bottom * other.bottom, self._work)

    def __truediv__(self, other: _Function) -> _Function:
        return _Function(self.top * other.bottom, self.bottom * other.top, self._work)


class Roots:
    """The values of a count's unknown, other than the true one, at a rational point.

    Raises ZeroDivisionError if the point is too special for the count.
    """

    def __init__(self, truth: Implied, count: Count, work: Work) -> None:
        self.truth, self.count, self._work = truth, count, work
        self._known: dict[Node, fmpq] = {}
        self._polynomial = self._of_other_candidates()

    def real(self) -> list[acb]:
        """List the real ones, at the working precision."""
        roots: list[Any] = self._polynomial.complex_roots()
        return [root for root, _ in roots if root.imag.is_zero()]

    def completed(self, start: Implied, root: acb) -> Implied | None:
        """Return the point that a root gives in the place of `start`, if it has the same moments.

        Its rows may be complex. Raises Imprecise if the working precision cannot tell.
        """

        def leaf(node: Node, values: list[Any]) -> Any:
            if node[0] == "sqrt":
                return earlier(values, node[1]).sqrt()
            if node[0] == "row":
                return start.value(node)
            return root if node[0] == "unknown" else acb(self._value(node))

        completion, parameters = self.count.completion, dict(start.parameters)
        self._work.spend(_BITS_OF_STEP * (len(completion.steps) + len(start.rows)))
        steps = run(completion.steps, leaf, start.number, start.clock)
        for subject, step in completion.claims:
            assert isinstance(subject, tuple)
            parameters[subject[1]] = steps[step]
        other = Implied(start.structure, parameters, acb, start.clock)
        prints = zip(other.fingerprint(0), start.fingerprint(0), strict=True)
        return other if all(are_equal(a, b) for a, b in prints) else None

    def _value(self, leaf: Node) -> fmpq:
        """Return a moment, an identified effect, or the row that a root stands for."""
        if leaf not in self._known:
            if leaf[0] == "root":
                self._known[leaf] = self.truth.rows[leaf[1]]
            elif leaf[0] == "effect":
                self._known[leaf] = self.truth.value(leaf)
            else:
                self._known[leaf] = self.truth.moment(leaf)
        return self._known[leaf]

    def _of_other_candidates(self) -> fmpq_poly:
        """Find the polynomial whose roots meet the conditions, and make no divisor zero."""
        truth, steps, one = self.truth, self.count.bound.steps, fmpq_poly([1])

        def constant(value: fmpq) -> _Function:
            return _Function(fmpq_poly([value]), one, self._work)

        def number(exact: Fraction) -> _Function:
            return constant(truth.number(exact))

        def leaf(node: Node, _: object) -> _Function:
            if node[0] == "unknown":
                return _Function(fmpq_poly([0, 1]), one, self._work)
            return constant(self._value(node))

        divisors = dict.fromkeys(d for step in steps for d in _divisors(step))
        functions = run([*steps, *divisors], leaf, number, truth.clock)
        common = fmpq_poly()
        for position in self.count.conditions:
            common = common.gcd(functions[position].top)
        if common.is_zero():
            raise ZeroDivisionError
        common //= common.gcd(common.derivative())
        for divisor in functions[len(steps) :]:
            truth.clock.check()
            common //= common.gcd(divisor.top)
        others, rest = divmod(common, fmpq_poly([-truth.value(self.count.unknown), 1]))
        if not rest.is_zero():
            raise ZeroDivisionError
        return others


def are_equal(a: acb, b: acb) -> bool:
    """Tell whether two balls hold the same number, or raise Imprecise."""
    difference = a - b
    if not difference.contains(0):
        return False
    if not (difference.rad() <= _NARROW * abs(a) or difference.rad() <= _NARROW**2):
        raise Imprecise
    return True


def _bits_in(polynomial: fmpq_poly) -> int:
    return int(polynomial.length() * polynomial.numer().height_bits())


def _divisors(expression: Expression) -> Iterator[Expression]:
    if isinstance(expression, tuple):
        if expression[0] == "/":
            yield expression[2]
        for operand in operands(expression):
            yield from _divisors(operand)

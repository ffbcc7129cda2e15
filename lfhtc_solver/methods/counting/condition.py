"""What the equations that are left over say about the one unknown.

Elimination ran with the unknown at its true value. Its traced numbers are read again here, as
rational functions of the unknown. Each that vanished gives a polynomial. The *candidates* for the
unknown's value are the common roots of these, less the roots of the divisors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from flint import nmod_poly

from ..elimination.budget import Budget, Exhausted
from ..elimination.trace import OPERATIONS, Traced, history
from .polynomials import TracedPolynomial
from .ratio import Ratio

# After this many conditions in a row that remove no candidate, the rest are not read.
_PATIENCE = 60
# The search gives up at a rational function whose two degrees add up to more than this.
_HIGHEST_DEGREE = 1000
# A longer formula is of no use to anyone, and the count stands without it.
_LONGEST_FORMULA = 1_000_000


class Functions:
    """A reader of traced numbers as rational functions of `unknown`.

    `polynomial` makes a polynomial from traced coefficients, the constant term first. Of the
    numbers read so far, `varying` has those that depend on the unknown, and `quotients` those whose
    divisor does.
    """

    def __init__(
        self,
        unknown: Traced,
        one: Traced,
        polynomial: Callable[[list[Traced]], Any],
        budget: Budget,
    ) -> None:
        self._polynomial, self._budget = polynomial, budget
        self._one = polynomial([one])
        zero = one - one
        self.varying = {unknown: Ratio(polynomial([zero, one]), self._one)}
        self.quotients: list[Traced] = []
        self._seen = {unknown}

    def __call__(self, result: Traced) -> Ratio:
        """Return the function of a number, by doing again the part of its history that varies."""
        varying = self.varying
        for node in history([result], self._seen):
            self._budget.spend(1)
            if any(part in varying for part in node.inputs):
                value = OPERATIONS[node.op](*map(self._function, node.inputs))
                varying[node] = value
                degree = value.top.degree() + value.bottom.degree()
                if degree > _HIGHEST_DEGREE:
                    raise Exhausted
                self._budget.spend(3 + degree)
                if node.op == "/" and node.right in varying:
                    self.quotients.append(node)
        return self._function(result)

    def _function(self, node: Traced) -> Ratio:
        """Return the function of a number that has been read: a constant, unless it varies."""
        return self.varying.get(node) or Ratio(self._polynomial([node]), self._one)


class Condition:
    """The condition on one unknown: a `polynomial` whose roots are the candidates.

    It is zero if nothing constrains the unknown. `vanished` and `quotients` keep the numbers that
    it rests on: those that must be zero, and those whose divisors must not be.
    """

    def __init__(
        self, unknown: Traced, one: Traced, vanished: Iterable[Traced], budget: Budget
    ) -> None:
        self.unknown, self._one, self._budget = unknown, one, budget
        prime = one.value.modulus()
        self.function = Functions(
            unknown, one, lambda terms: nmod_poly([int(c.value) for c in terms], prime), budget
        )
        self.polynomial = nmod_poly([], prime)
        self.vanished: list[Traced] = []
        self.quotients: list[Traced] = []
        self._narrow(vanished)

    def _narrow(self, vanished: Iterable[Traced]) -> None:
        """Let each number rule out candidates, until one is left or the numbers stop helping."""
        idle = 0
        quotients_read = 0
        for node in vanished:
            top = self.function(node).top
            if top.degree() < 0:
                # The number vanishes whatever the unknown is.
                continue
            common = self.polynomial.gcd(top)
            if common.degree() == self.polynomial.degree():
                idle += 1
            else:
                idle = 0
                self.polynomial = common
                self.vanished.append(node)
            for quotient in self.function.quotients[quotients_read:]:
                self._avoid(quotient)
            quotients_read = len(self.function.quotients)
            if self.polynomial.degree() == 1 or idle > _PATIENCE:
                break

    def _avoid(self, quotient: Traced) -> None:
        """Rule out the candidates at which a quotient divides by zero."""
        smaller = _without(self.polynomial, self.function(quotient.right).top)
        if smaller.degree() < self.polynomial.degree():
            self.polynomial = smaller
            self.quotients.append(quotient)

    def fixes(self, node: Traced) -> bool:
        """Tell whether a number is the same for every candidate."""
        function = self.function(node)
        return bool((function.top - function.bottom * node.value) % self.polynomial == 0)

    def solve(self) -> bool:
        """Give the unknown a formula, and return whether that was possible.

        It is, if there is one candidate and the formula is not too long.
        """
        if not self.fixes(self.unknown):
            return False
        formula = next(self.formulas([self.unknown]), None)
        if formula is None:
            return False
        self.unknown.become(formula)
        return True

    def formulas(self, nodes: Iterable[Traced]) -> Iterator[Traced]:
        """Yield formulas without the unknown, for numbers that the condition fixes.

        The polynomial is computed again, with traced coefficients. The formulas end early where one
        gets too long.
        """
        budget = Budget(_LONGEST_FORMULA, self._budget.clock)
        zero = self._one - self._one
        function = Functions(
            self.unknown, self._one, lambda terms: TracedPolynomial(terms, zero, budget), budget
        )
        try:
            common = TracedPolynomial([], zero, budget)
            for node in self.vanished:
                common = common.gcd(function(node).top)
            for quotient in self.quotients:
                common = _without(common, function(quotient.right).top)
            for node in nodes:
                # Modulo the polynomial, the top is the wanted number times the bottom.
                top = function(node).top % common
                bottom = function(node).bottom % common
                yield top[bottom.degree()] / bottom[bottom.degree()]
        except Exhausted:
            return


def _without(polynomial: Any, other: Any) -> Any:
    """Return a polynomial less every root that it shares with another."""
    while (common := polynomial.gcd(other)).degree() > 0:
        polynomial //= common
    return polynomial

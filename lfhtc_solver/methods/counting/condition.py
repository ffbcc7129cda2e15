"""What the equations that are left over say about the one unknown.

Elimination ran with the unknown at its true value. Its traced numbers are now read again as
rational functions of the unknown. Each that vanished gives a polynomial, and the candidates are the
common roots of these, less the roots of the divisors.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from flint import nmod_poly

from ..elimination.system import Budget, Exhausted
from ..elimination.trace import Traced, history
from .polynomials import TracedPolynomial
from .ratio import Ratio

_OPERATIONS: dict[str, Callable[..., Ratio]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}
# After this many conditions in a row that remove no candidate, the rest are not read.
_PATIENCE = 60
_HIGHEST_DEGREE = 1000
# A longer formula is of no use to anyone, and the count stands without it.
_LONGEST_FORMULA = 1_000_000


class Functions:
    """Traced numbers as functions of `unknown`. `polynomial` makes one from traced coefficients."""

    def __init__(
        self,
        unknown: Traced,
        one: Traced,
        polynomial: Callable[[list[Traced]], Any],
        budget: Budget,
    ) -> None:
        self._polynomial, self._one, self._budget = polynomial, polynomial([one]), budget
        self.varying = {unknown: Ratio(polynomial([one - one, one]), self._one)}
        self.quotients: list[Traced] = []
        self._seen = {unknown}

    def __call__(self, result: Traced) -> Ratio:
        varying = self.varying
        for node in history([result], self._seen):
            self._budget.spend(1)
            if any(part in varying for part in node.inputs):
                value = varying[node] = _OPERATIONS[node.op](*map(self._function, node.inputs))
                if (degree := value.top.degree() + value.bottom.degree()) > _HIGHEST_DEGREE:
                    raise Exhausted
                self._budget.spend(3 + degree)
                if node.op == "/" and node.right in varying:
                    self.quotients.append(node)
        return self._function(result)

    def _function(self, node: Traced) -> Ratio:
        return self.varying.get(node) or Ratio(self._polynomial([node]), self._one)


class Condition:
    """`polynomial` has the candidates for roots. It comes from the numbers in `vanished` and the
    divisors of `quotients`, and is zero if nothing constrains the unknown."""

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
        idle = tried = 0
        for node in vanished:
            if (top := self.function(node).top).degree() < 0:
                continue
            common = self.polynomial.gcd(top)
            if common.degree() == self.polynomial.degree():
                idle += 1
            else:
                idle, self.polynomial = 0, common
                self.vanished.append(node)
            for quotient in self.function.quotients[tried:]:
                self._avoid(quotient)
            tried = len(self.function.quotients)
            if self.polynomial.degree() == 1 or idle > _PATIENCE:
                break

    def _avoid(self, quotient: Traced) -> None:
        smaller = _without(self.polynomial, self.function(quotient.right).top)
        if smaller.degree() < self.polynomial.degree():
            self.polynomial = smaller
            self.quotients.append(quotient)

    def fixes(self, node: Traced) -> bool:
        """Whether a number is the same for every candidate."""
        function = self.function(node)
        return bool((function.top - function.bottom * node.value) % self.polynomial == 0)

    def solve(self) -> bool:
        """Give the unknown a formula, if there is one candidate and the formula is not too long."""
        if self.fixes(self.unknown) and (formula := next(self.formulas([self.unknown]), None)):
            self.unknown.become(formula)
            return True
        return False

    def formulas(self, nodes: Iterable[Traced]) -> Iterator[Traced]:
        """The numbers that it fixes, without the unknown. It ends where a formula gets too long."""
        budget, zero = Budget(_LONGEST_FORMULA, self._budget.clock), self._one - self._one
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
                top, bottom = function(node).top % common, function(node).bottom % common
                yield top[bottom.degree()] / bottom[bottom.degree()]
        except Exhausted:
            return


def _without(polynomial: Any, other: Any) -> Any:
    """The polynomial less every root that it shares with the other."""
    while (common := polynomial.gcd(other)).degree() > 0:
        polynomial //= common
    return polynomial

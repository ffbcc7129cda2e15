"""Polynomials with traced coefficients: slow, but their arithmetic leaves a formula."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import zip_longest

from ..elimination.system import Budget
from ..elimination.trace import Traced


class TracedPolynomial:
    """The coefficients run from the constant term up. It has what `Ratio` needs."""

    def __init__(self, coefficients: Iterable[Traced], zero: Traced, budget: Budget) -> None:
        self.coefficients = [c if c.value else zero for c in coefficients]
        self.zero, self.budget = zero, budget
        while self.coefficients and self.coefficients[-1] is zero:
            self.coefficients.pop()
        budget.spend(len(self.coefficients))

    def _like(self, coefficients: Iterable[Traced]) -> TracedPolynomial:
        return TracedPolynomial(coefficients, self.zero, self.budget)

    def __getitem__(self, power: int) -> Traced:
        return self.coefficients[power] if 0 <= power <= self.degree() else self.zero

    def degree(self) -> int:
        return len(self.coefficients) - 1

    def __neg__(self) -> TracedPolynomial:
        return self._like(-c for c in self.coefficients)

    def __add__(self, other: TracedPolynomial) -> TracedPolynomial:
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=self.zero)
        return self._like(a + b for a, b in pairs)

    def __sub__(self, other: TracedPolynomial) -> TracedPolynomial:
        return self + -other

    def __mul__(self, other: TracedPolynomial) -> TracedPolynomial:
        self.budget.spend(len(self.coefficients) * len(other.coefficients))
        product = [self.zero] * (len(self.coefficients) + len(other.coefficients))
        for i, a in enumerate(self.coefficients):
            for j, b in enumerate(other.coefficients):
                product[i + j] += a * b
        return self._like(product)

    def __divmod__(self, other: TracedPolynomial) -> tuple[TracedPolynomial, TracedPolynomial]:
        rest, quotient = list(self.coefficients), []
        *lower, lead = other.coefficients
        while len(rest) > len(lower):
            self.budget.spend(len(lower) + 1)
            top = rest.pop()
            quotient.append(top / lead if top.value else self.zero)
            for k, coefficient in enumerate(lower, len(rest) - len(lower)):
                rest[k] -= quotient[-1] * coefficient
        return self._like(reversed(quotient)), self._like(rest)

    def __floordiv__(self, other: TracedPolynomial) -> TracedPolynomial:
        return divmod(self, other)[0]

    def __mod__(self, other: TracedPolynomial) -> TracedPolynomial:
        return divmod(self, other)[1]

    def gcd(self, other: TracedPolynomial) -> TracedPolynomial:
        while other.degree() >= 0:
            self, other = other, self % other
        return self

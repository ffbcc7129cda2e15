"""Polynomials with traced coefficients: slow, but their arithmetic leaves a formula."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import zip_longest

from ..elimination.budget import Budget
from ..elimination.trace import Traced


class TracedPolynomial:
    """A polynomial in one unknown, with the operations that `Ratio` needs.

    The coefficients run from the constant term up. The last is not zero, so the zero polynomial has
    none, and its degree is -1.
    """

    def __init__(self, coefficients: Iterable[Traced], zero: Traced, budget: Budget) -> None:
        self.coefficients = [c if c.value else zero for c in coefficients]
        self.zero, self.budget = zero, budget
        while self.coefficients and self.coefficients[-1] is zero:
            self.coefficients.pop()
        budget.spend(len(self.coefficients))

    def _like(self, coefficients: Iterable[Traced]) -> TracedPolynomial:
        """Return a polynomial that shares this one's zero and budget."""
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
        """Do long division. The quotient's coefficients arise from the highest power down."""
        rest = list(self.coefficients)
        quotient = []
        *lower, lead = other.coefficients
        while len(rest) > len(lower):
            self.budget.spend(len(lower) + 1)
            top = rest.pop()
            quotient.append(top / lead if top.value else self.zero)
            for k, coefficient in enumerate(lower, len(rest) - len(lower)):
                rest[k] -= quotient[-1] * coefficient
        return self._like(reversed(quotient)), self._like(rest)

    def __floordiv__(self, other: TracedPolynomial) -> TracedPolynomial:
        quotient, _ = divmod(self, other)
        return quotient

    def __mod__(self, other: TracedPolynomial) -> TracedPolynomial:
        _, remainder = divmod(self, other)
        return remainder

    def gcd(self, other: TracedPolynomial) -> TracedPolynomial:
        """Return a greatest common divisor, by Euclid's algorithm. It need not be monic."""
        a, b = self, other
        while b.degree() >= 0:
            a, b = b, a % b
        return a

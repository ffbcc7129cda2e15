"""All the equations of a model: those of its moments, and one for each of its relations.

A relation is a polynomial of any degree. A new unknown for each product keeps it quadratic.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Self

from ...model.affine import Coefficient
from ...model.gauge import Gauge
from ...model.moments import Moments
from ...model.relations import Monomial
from .budget import Budget
from .moment_equations import MomentEquations
from .system import UNIT, Polynomial


class Equations(MomentEquations):
    """The gauged system of a model at a point. A relation is written with its first variable."""

    def __init__(self, point: Moments, gauge: Gauge, budget: Budget) -> None:
        super().__init__(point, gauge, budget)
        # The relations that are not written yet, as positions, by each variable that they speak of.
        self._unwritten = set(range(len(self.structure.relations)))
        self._relations_of: dict[int, list[int]] = defaultdict(list)
        for k, (polynomial, _) in enumerate(self.structure.relations):
            for variable in self.structure.variables_in(polynomial):
                self._relations_of[variable].append(k)
        # The unknown that stands for each product of factors so far.
        self._products: dict[Monomial, int] = {}
        for powers in gauge.identities:
            self._add_identity(powers)

    def fork(self) -> Self:
        other = super().fork()
        other._unwritten, other._products = set(self._unwritten), dict(self._products)
        return other

    def _variables_of(self, unknown: int) -> Iterable[int]:
        """Return the variables in an unknown's rows, and in the relations of a multiplier."""
        variables = list(super()._variables_of(unknown))
        for (position, _), multiplier in self.gauge.multiplier_in.items():
            if unknown == self.first_multiplier + multiplier:
                polynomial, _ = self.structure.relations[position]
                variables += self.structure.variables_in(polynomial)
        return variables

    def _add_own(self, i: int) -> None:
        """Add the equations of a variable's mean, and the relations that speak of it."""
        super()._add_own(i)
        for position in self._relations_of.get(i, ()):
            if position not in self._unwritten:
                continue
            polynomial, statistic = self.structure.relations[position]
            terms = []
            for monomial, coefficient in polynomial.items():
                multiplier = self.gauge.multiplier_in.get((position, monomial))
                extra = [] if multiplier is None else [("multiplier", multiplier)]
                terms.append((coefficient, (*monomial, *extra)))
            known: Polynomial = {}
            if statistic is not None and (value := self.point.polynomial(polynomial)):
                known = {UNIT: self.leaf(statistic, value)}
            self._add_terms(terms, known)
            self._unwritten.remove(position)

    def _add_identity(self, powers: dict[int, int]) -> None:
        """Require that the product of these powers of the multipliers is 1."""
        above = [("multiplier", k) for k, power in powers.items() for _ in range(power)]
        below = [("multiplier", k) for k, power in powers.items() for _ in range(-power)]
        self._add_terms([(1, tuple(above)), (-1, tuple(below))], {})

    def _add_terms(self, terms: list[tuple[Coefficient, Monomial]], total: Polynomial) -> None:
        """Require that multiples of some monomials add up to `total`."""
        # Defining a product may eliminate unknowns, so all are defined before any form is read.
        for _, monomial in terms:
            self._define_product(monomial[:-1])
        products = []
        for coefficient, monomial in terms:
            first: Polynomial = {}
            factor = {UNIT: self.number(coefficient)}
            self.system.add_product(first, factor, self._product(monomial[:-1]))
            products.append((first, self._product(monomial[-1:])))
        self._add(products, total)

    def _define_product(self, factors: Monomial) -> None:
        """Give a product of two factors or more an unknown of its own."""
        if len(factors) < 2 or factors in self._products:
            return
        self._define_product(factors[:-1])
        unknown = self._products[factors] = self.system.new_unknown()
        parts = self._product(factors[:-1]), self._product(factors[-1:])
        self._add([parts], self.system.form(unknown))

    def _product(self, factors: Monomial) -> Polynomial:
        """Return the form of one factor, or of a product that has its unknown."""
        match factors:
            case ():
                return self._one
            case (("row", row),):
                return self.entry(row)
            case (("multiplier", k),):
                return self.system.form(self.first_multiplier + k)
            case (("expectation", i),):
                return self._mean(i)
            case (("covariance", i, j),):
                return self._covariance(i, j)
        return self.system.form(self._products[factors])

"""Arithmetic on the unknowns of a system, which keeps the system quadratic.

Each product or inverse becomes a new unknown, with the equation that defines it. An inverse also
rules out the solutions at which the divisor is zero.
"""

from __future__ import annotations

from ...model.affine import CONSTANT
from ..elimination.system import UNIT, Polynomial, QuadraticSystem
from ..elimination.trace import Traced


class LinearForm:
    """A linear polynomial in the unknowns of a system."""

    def __init__(self, system: QuadraticSystem, form: Polynomial) -> None:
        self.system, self._form = system, dict(form)

    @classmethod
    def constant(cls, system: QuadraticSystem, value: Traced) -> LinearForm:
        return cls(system, {UNIT: value} if value.value else {})

    @property
    def form(self) -> Polynomial:
        """The polynomial in the unknowns that are still open. The system may have moved on."""
        total: Polynomial = {}
        for (unknown, _), coefficient in self._form.items():
            part = {UNIT: self.system.one} if unknown == CONSTANT else self.system.form(unknown)
            self.system.add_product(total, {UNIT: coefficient}, part)
        return total

    def __neg__(self) -> LinearForm:
        return LinearForm(self.system, {monomial: -c for monomial, c in self._form.items()})

    def __add__(self, other: LinearForm) -> LinearForm:
        total = dict(self._form)
        self.system.add_product(total, {UNIT: self.system.one}, other._form)
        return LinearForm(self.system, total)

    def __sub__(self, other: LinearForm) -> LinearForm:
        return self + -other

    def __mul__(self, other: LinearForm) -> LinearForm:
        product: Polynomial = {}
        self.system.add_product(product, self.form, other.form)
        if all(second == CONSTANT for _, second in product):
            return LinearForm(self.system, product)
        stand_in = self.system.new_unknown(), CONSTANT
        self.system.require(product | {stand_in: -self.system.one})
        return LinearForm(self.system, {stand_in: self.system.one})

    def __truediv__(self, other: LinearForm) -> LinearForm:
        system = self.system
        inverse = {(system.new_unknown(), CONSTANT): system.one}
        equation = {UNIT: -system.one}
        system.add_product(equation, other.form, inverse)
        system.require(equation)
        return self * LinearForm(system, inverse)

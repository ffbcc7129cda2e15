"""Formulas in which the square roots of the anchors cancel, as in a share of variance.

Each number is kept as a rational formula times some of these roots. A root that meets itself leaves
its square.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction

from ...model.expressions import Node, evaluate
from ...model.gauge import product_of_powers
from ...model.structure import Structure, Variable
from ...model.subjects import Subject, value_of
from .equations import Equations
from .trace import Traced


class _RootsDiffer(ArithmeticError):
    """The signal that two terms of a sum do not have the same roots."""


class _Product:
    """A `rational` formula times the true `anchors`. `square` gives the square of each of those."""

    def __init__(
        self, rational: Traced, anchors: frozenset[int], square: Callable[[int], Traced]
    ) -> None:
        self.rational, self.anchors, self._square = rational, anchors, square

    def __neg__(self) -> _Product:
        return _Product(-self.rational, self.anchors, self._square)

    def __add__(self, other: _Product) -> _Product:
        if self.anchors != other.anchors:
            raise _RootsDiffer
        return _Product(self.rational + other.rational, self.anchors, self._square)

    def __sub__(self, other: _Product) -> _Product:
        return self + -other

    def __mul__(self, other: _Product) -> _Product:
        squares = [(self._square(anchor), 1) for anchor in sorted(self.anchors & other.anchors)]
        rational = product_of_powers(squares, self.rational * other.rational)
        return _Product(rational, self.anchors ^ other.anchors, self._square)

    def __truediv__(self, other: _Product) -> _Product:
        squares = [(self._square(anchor), -1) for anchor in sorted(other.anchors - self.anchors)]
        rational = product_of_powers(squares, self.rational / other.rational)
        return _Product(rational, self.anchors ^ other.anchors, self._square)


class RootFree:
    """The formulas that take no root, in the known unknowns and the `given` effects."""

    def __init__(self, equations: Equations, given: Mapping[Subject, Traced]) -> None:
        self._equations, self._given = equations, given
        self._gauge, self._known = equations.gauge, equations.system.known
        self._one = equations.number(1)
        self._gauged_rows: dict[int, Traced] = {}
        self._anchor_powers: dict[tuple[int, int], Traced] = {}

    def of(self, subject: Subject) -> Traced | None:
        """Return a subject's formula, if there is one without roots that is right at the point."""
        try:
            value = evaluate(subject, self._leaf, self._number)
            is_right = value.rational.value == self._equations.point.value(subject)
        except (KeyError, ArithmeticError):
            # The formula needs an unknown that is still open, divides by zero or keeps a root.
            return None
        return value.rational if is_right and not value.anchors else None

    def gauged_row(self, row: int) -> Traced:
        """Return the gauged value of a row, or raise KeyError if it needs an open unknown."""
        if row not in self._gauged_rows:
            self._gauged_rows[row] = self._gauge.gauged_row(
                row, self._known.__getitem__, self._multiplier, self._equations.number
            )
        return self._gauged_rows[row]

    def anchor_power(self, anchor: int, power: int) -> Traced:
        """Return a power of an anchor that has a `square`. It must be even for a rooted one."""
        if (anchor, power) not in self._anchor_powers:
            value = self._gauge.anchor_power(anchor, power, self._multiplier, self._one)
            self._anchor_powers[anchor, power] = value
        return self._anchor_powers[anchor, power]

    def square(self, anchor: int) -> Traced | None:
        """Return the square of an anchor, if the known multipliers give it a size."""
        try:
            square = self.anchor_power(anchor, 2)
        except (KeyError, ZeroDivisionError):
            return None
        return square if square.value else None

    def _multiplier(self, k: int) -> Traced:
        return self._known[self._equations.first_multiplier + k]

    def _product(self, rational: Traced, *anchors: int) -> _Product:
        return _Product(rational, frozenset(anchors), lambda anchor: self.anchor_power(anchor, 2))

    def _number(self, exact: Fraction) -> _Product:
        return self._product(self._equations.number(exact))

    def _leaf(self, leaf: Node) -> _Product:
        """Return the formula of a row, an effect or a total effect."""
        structure = self._equations.structure
        if leaf in self._given:
            return self._product(self._given[leaf])
        if leaf[0] == "row":
            return self._true_row(leaf[1])
        if not has_latent_end(structure, leaf):
            return self._product(value_of(leaf, structure, self.gauged_row, self._equations.number))
        total: _Product = value_of(leaf, structure, self._true_row, self._number)
        return total

    def _true_row(self, row: int) -> _Product:
        """Return the true value of a row. An anchor without a size is left out: it may cancel."""
        powers = []
        for anchor, power in self._gauge.weights.get(row, {}).items():
            if self.square(anchor) is None:
                continue
            if anchor in self._gauge.rooted:
                powers.append((self._product(self._one, anchor), power))
            else:
                powers.append((self._product(self.anchor_power(anchor, 1)), power))
        value: _Product = product_of_powers(powers, self._product(self.gauged_row(row)))
        return value


def has_latent_end(structure: Structure, leaf: Node) -> bool:
    """Tell whether an effect or a total effect starts or ends at a latent."""
    *_, tail, head = leaf
    block = 1 if leaf[0] == "effect" else leaf[1]
    return any(structure.is_latent[structure.index[Variable(block, v)]] for v in (tail, head))

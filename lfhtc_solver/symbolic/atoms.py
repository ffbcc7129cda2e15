"""The symbols that formulas are made of."""

from __future__ import annotations

from typing import NamedTuple

from ..model.linear import LinearModel
from ..model.quantities import Quantity
from ..model.rows import EFFECT

SIGMA, MEAN, LAMBDA, PARAMETER = "sigma", "mean", "lambda", "par"
TOTAL, DEFINED, SIGN, INTERMEDIATE = "total", "defined", "sign", "t"


class Atom(NamedTuple):
    """A symbol, and a leaf of an expression.

    `first` and `second` are the variables, or `first` is the name of a definition or the number of
    an intermediate result. A parameter, and the sign that is chosen for one, has the `op` of its
    row. So has an effect that is shown as a row. `block` is 0 unless the model has several.
    """

    kind: str
    first: str
    second: str
    op: str = ""
    block: int = 0

    @property
    def arguments(self) -> str:
        """What tells the symbol from others of its kind, as Python source."""
        arguments: list[object] = [self.first]
        if self.kind in (PARAMETER, SIGN):
            arguments += [self.op, self.second]
        elif self.second:
            arguments.append(self.second)
        if self.block:
            arguments.append(self.block)
        return ", ".join(map(repr, arguments))


class Atoms:
    """The symbols of one model."""

    def __init__(self, model: LinearModel) -> None:
        self.model = model
        self.one_block = model.groups * model.levels == 1
        self._rank = {name: i for i, name in enumerate(model.observed)}
        # Without a diagram to speak of, an effect is shown as its row.
        self._effect_op = EFFECT if model.scope.basis is None else ""

    def covariance(self, a: str, b: str, block: int = 1) -> Atom:
        """Return the symbol of a covariance, with its variables in the model's order."""
        if self._rank[a] > self._rank[b]:
            a, b = b, a
        return Atom(SIGMA, a, b, "", 0 if self.one_block else block)

    def mean(self, a: str, group: int = 1) -> Atom:
        return Atom(MEAN, a, "", block=group if self.model.groups > 1 else 0)

    def effect(self, tail: str, head: str) -> Atom:
        return Atom(LAMBDA, tail, head, self._effect_op)

    def row(self, position: int) -> Atom:
        """Return the symbol of a row. In a single block, an observed edge is an effect."""
        row = self.model.rows[position]
        if self.one_block and row.edge and all(name in self._rank for name in row.edge):
            return self.effect(*row.edge)
        return Atom(PARAMETER, row.lhs, row.rhs, row.op, 0 if self.one_block else row.block)

    def quantity(self, quantity: Quantity) -> Atom:
        if quantity.ends is None:
            return Atom(DEFINED, quantity.name, "")
        block, tail, head = quantity.ends
        return Atom(TOTAL, tail, head, block=0 if self.one_block else block)

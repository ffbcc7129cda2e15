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

    A parameter, and the sign that is chosen for one, has the `op` of its row. So has an effect that
    is shown as a row. `block` is 0 unless the model has several.
    """

    kind: str
    first: str
    second: str
    op: str = ""
    block: int = 0

    @property
    def arguments(self) -> str:
        """What tells it from others of its kind, as Python source."""
        names: list[object] = [self.first, self.second] if self.second else [self.first]
        if self.kind in (PARAMETER, SIGN):
            names = [self.first, self.op, self.second]
        return ", ".join(map(repr, names + [self.block] * bool(self.block)))


class Atoms:
    """The symbols of one model."""

    def __init__(self, model: LinearModel) -> None:
        self.model, self._basis = model, model.graph or model.diagram
        self._rank = {name: i for i, name in enumerate((self._basis or model).observed)}
        self.one_block = model.groups * model.levels == 1

    def covariance(self, a: str, b: str, block: int = 1) -> Atom:
        """Its variables are in the model's order."""
        if self._rank[a] > self._rank[b]:
            a, b = b, a
        return Atom(SIGMA, a, b, "", 0 if self.one_block else block)

    def mean(self, a: str, group: int = 1) -> Atom:
        return Atom(MEAN, a, "", block=group if self.model.groups > 1 else 0)

    def effect(self, tail: str, head: str) -> Atom:
        return Atom(LAMBDA, tail, head, "" if self._basis else EFFECT)

    def row(self, position: int) -> Atom:
        row = self.model.rows[position]
        if self.one_block and row.edge and all(name in self._rank for name in row.edge):
            return self.effect(*row.edge)
        return Atom(PARAMETER, row.lhs, row.rhs, row.op, 0 if self.one_block else row.block)

    def quantity(self, quantity: Quantity) -> Atom:
        if quantity.ends is None:
            return Atom(DEFINED, quantity.name, "")
        block, tail, head = quantity.ends
        return Atom(TOTAL, tail, head, block=0 if self.one_block else block)

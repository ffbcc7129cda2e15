"""Formulas for subjects, put together from the unknowns that elimination has solved.

Those unknowns are gauged: they hold where each anchor is 1. The true value of a row is its gauged
value times powers of the true anchors, which follow from the multipliers, perhaps by a square root.
`Gauge` defines these terms.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...model.digraphs import Edge
from ...model.expressions import Node, evaluate
from ...model.gauge import product_of_powers
from ...model.structure import Variable
from ...model.subjects import TOTALS, Subject, path_sum, paths, value_of
from .equations import Equations
from .trace import Traced


class Reusable(NamedTuple):
    """What a formula may build on, if it is allowed to hold square roots."""

    found: Mapping[Subject, Traced]  # the formulas of other subjects
    roots: dict[int, Traced]  # the square root that gives an anchor; new ones are added
    summed_effects: Sequence[Edge]  # the effects in which a total effect is best written


class Formulas:
    """The formulas that follow from the known unknowns of `equations` and the `given` effects.

    Without `reusable`, a formula holds no square root. Each part is built once, so that the
    formulas share their steps.
    """

    def __init__(
        self, equations: Equations, given: Mapping[Subject, Traced], reusable: Reusable | None
    ) -> None:
        self._equations, self._given, self._reusable = equations, given, reusable
        self._point, self._gauge = equations.point, equations.gauge
        self._structure = equations.structure
        self._known = equations.system.known
        self._one = equations.number(1)
        self._gauged_rows: dict[int, Traced] = {}
        self._true_rows: dict[tuple[int, int], Traced] = {}
        self._anchor_powers: dict[tuple[int, int], Traced] = {}

    def of(self, subject: Subject) -> Traced | None:
        """Return a subject's formula, if the known unknowns make one that is right at the point."""
        try:
            match subject:
                case ("^", ("row", row), 2):
                    value = self._true_row(row, exponent=2)
                case _:
                    value = evaluate(subject, self._leaf, self._equations.number)
            return value if value.value == self._point.value(subject) else None
        except (KeyError, ZeroDivisionError):
            # The formula needs an unknown that is still open, or divides by zero.
            return None

    def _leaf(self, leaf: Node) -> Traced:
        """Return the formula of a row, an effect or a total effect."""
        if leaf in self._given:
            return self._given[leaf]
        if self._reusable is not None:
            found = self._reusable.found.get(leaf) or self._by_effects(leaf, self._reusable)
            if found:
                return found
        if leaf[0] == "row":
            return self._true_row(leaf[1])
        # Rescaling a latent changes no sum over paths between observed variables.
        row_value = self._true_row if self._has_latent_end(leaf) else self._gauged_row
        total: Traced = value_of(leaf, self._structure, row_value, self._equations.number)
        return total

    def _has_latent_end(self, leaf: Node) -> bool:
        """Tell whether an effect or a total effect starts or ends at a latent."""
        *_, tail, head = leaf
        block = leaf[1] if leaf[0] in TOTALS else 1
        structure = self._structure
        return any(structure.is_latent[structure.index[Variable(block, v)]] for v in (tail, head))

    def _by_effects(self, leaf: Node, reusable: Reusable) -> Traced | None:
        """Write a total effect between observed variables in the summed effects along it."""
        if leaf[0] not in TOTALS or not reusable.summed_effects or self._has_latent_end(leaf):
            return None
        _, _, edges = paths(self._structure, leaf)
        along = {self._structure.variables[v].name for edge in edges for v in edge}
        *_, tail, head = leaf
        weights: dict[Edge, Traced] = {}
        for edge in reusable.summed_effects:
            is_cut = leaf[0] == "setting" and edge[1] == tail
            if along.issuperset(edge) and not is_cut:
                effect = ("effect", *edge)
                value = self._given.get(effect) or reusable.found.get(effect)
                if value is None:
                    return None
                weights[edge] = value
        total: Traced = path_sum(weights, tail, head, self._equations.number(1))
        return total

    def _multiplier(self, k: int) -> Traced:
        return self._known[self._equations.first_multiplier + k]

    def _gauged_row(self, row: int) -> Traced:
        if row not in self._gauged_rows:
            self._gauged_rows[row] = self._gauge.gauged_row(
                row, self._known.__getitem__, self._multiplier, self._equations.number
            )
        return self._gauged_rows[row]

    def _true_row(self, row: int, exponent: int = 1) -> Traced:
        """Return the true value of a row, or with the exponent 2 its square, free of roots."""
        if (row, exponent) not in self._true_rows:
            gauged = self._gauged_row(row)
            value = gauged if exponent == 1 else gauged * gauged
            for anchor, power in self._gauge.weights.get(row, {}).items():
                key = anchor, abs(power) * exponent
                if key not in self._anchor_powers:
                    self._anchor_powers[key] = self._anchor_power(*key)
                factor = self._anchor_powers[key]
                value = value * factor if power > 0 else value / factor
            self._true_rows[row, exponent] = value
        return self._true_rows[row, exponent]

    def _anchor_power(self, anchor: int, power: int) -> Traced:
        """Return a power of a true anchor, or failing that 1, in the hope that it cancels."""
        gauge, one = self._gauge, self._one
        try:
            square: Traced = gauge.anchor_power(anchor, 2, self._multiplier, one)
        except (KeyError, ZeroDivisionError):
            return one
        true = self._point.value(("row", anchor))
        if square.value != true * true:
            return one
        if power == 2:
            return square
        needs_root = anchor in gauge.flips and power % 2 == 1
        if not needs_root:
            rational: Traced = gauge.anchor_power(anchor, power, self._multiplier, one)
            return rational
        if self._reusable is None:
            return one
        root = self._reusable.roots.setdefault(anchor, Traced(true, "root", square, anchor))
        power_of_root: Traced = product_of_powers([(root, power)], one)
        return power_of_root

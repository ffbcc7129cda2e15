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
from ...model.subjects import TOTALS, Subject, path_sum, paths, value_of
from .equations import Equations
from .root_free import RootFree, has_latent_end
from .trace import Traced


class Reusable(NamedTuple):
    """What a formula may build on."""

    found: Mapping[Subject, Traced]  # the formulas of other subjects
    roots: dict[int, Traced]  # the square root that gives an anchor; new ones are added
    summed_effects: Sequence[Edge]  # the effects in which a total effect is best written


class Formulas:
    """The formulas that follow from the known unknowns of `equations` and the `given` effects.

    Each part is built once, so that the formulas share their steps.
    """

    def __init__(
        self, equations: Equations, given: Mapping[Subject, Traced], reusable: Reusable
    ) -> None:
        self._equations, self._given, self._reusable = equations, given, reusable
        self._point, self._gauge = equations.point, equations.gauge
        self._structure = equations.structure
        self._one = equations.number(1)
        self._root_free = RootFree(equations, given)
        self._true_rows: dict[int, Traced] = {}
        self._anchor_powers: dict[tuple[int, int], Traced] = {}

    def of(self, subject: Subject) -> Traced | None:
        """Return a subject's formula, if the known unknowns make one that is right at the point."""
        try:
            value: Traced = evaluate(subject, self._leaf, self._equations.number)
            if value.value == self._point.value(subject):
                return value
        except KeyError:
            # The formula needs an unknown that is still open.
            return None
        except ZeroDivisionError:
            pass
        # On a slice an anchor may have another size than its true one, which a subject may cancel.
        return self._root_free.of(subject) if self._gauge.sizes else None

    def _leaf(self, leaf: Node) -> Traced:
        """Return the formula of a row, an effect or a total effect."""
        if leaf in self._given:
            return self._given[leaf]
        if found := self._reusable.found.get(leaf) or self._by_effects(leaf):
            return found
        if leaf[0] == "row":
            return self._true_row(leaf[1])
        # Rescaling a latent changes no sum over paths between observed variables.
        is_scaled = has_latent_end(self._structure, leaf)
        row_value = self._true_row if is_scaled else self._root_free.gauged_row
        total: Traced = value_of(leaf, self._structure, row_value, self._equations.number)
        return total

    def _by_effects(self, leaf: Node) -> Traced | None:
        """Write a total effect between observed variables in the summed effects along it."""
        reusable = self._reusable
        if leaf[0] not in TOTALS or not reusable.summed_effects:
            return None
        if has_latent_end(self._structure, leaf):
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

    def _true_row(self, row: int) -> Traced:
        """Return the true value of a row."""
        if row not in self._true_rows:
            value = self._root_free.gauged_row(row)
            for anchor, power in self._gauge.weights.get(row, {}).items():
                key = anchor, abs(power)
                if key not in self._anchor_powers:
                    self._anchor_powers[key] = self._anchor_power(*key)
                factor = self._anchor_powers[key]
                value = value * factor if power > 0 else value / factor
            self._true_rows[row] = value
        return self._true_rows[row]

    def _anchor_power(self, anchor: int, power: int) -> Traced:
        """Return a power of a true anchor, or failing that 1, in the hope that it cancels."""
        square = self._root_free.square(anchor)
        true = self._point.value(("row", anchor))
        if square is None or square.value != true * true:
            return self._one
        if anchor not in self._gauge.rooted or power % 2 == 0:
            return self._root_free.anchor_power(anchor, power)
        root = self._reusable.roots.setdefault(anchor, Traced(true, "root", square, anchor))
        power_of_root: Traced = product_of_powers([(root, power)], self._one)
        return power_of_root

"""The check of a witness, by plain matrix algebra on the parameter table.

It has its own matrices, in witness_point.py, and uses the checkers' arithmetic. The search has its
own of each, in model/real.py, so that one slip cannot be on both sides.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..model.expressions import Node, operands, parse_expression
from ..model.table import Table
from ..proof.arithmetic import value_of
from .witness_point import PlainMatrices

TOLERANCE = 1e-9


class PlainPoint(PlainMatrices):
    """A value for each row of a model. Raises LinAlgError if I - B is singular."""

    def __init__(self, model: Table, values: Sequence[float]) -> None:
        super().__init__(model, values)
        self.values = values

    def obeys_model(self) -> bool:
        """Tell whether the constraints hold, and the values describe a real distribution."""
        return self._meets_constraints() and self._has_proper_errors() and self._has_proper_cuts()

    def _meets_constraints(self) -> bool:
        """Tell whether the fixed values, the labels and the equalities hold."""
        rows = list(zip(self.model.rows, self.values, strict=True))
        labels = self._labels()
        pairs = [(value, row.value) for row, value in rows if row.value is not None]
        pairs += [(value, labels[row.label]) for row, value in rows if row.label]
        try:
            pairs += [(self.formula(a, {}), self.formula(b, {})) for a, b in self.model.equalities]
        except ZeroDivisionError:
            return False
        return all(abs(a - b) <= TOLERANCE for a, b in pairs)

    def _has_proper_errors(self) -> bool:
        """Tell whether Ψ is positive definite where the model has variances, and zero elsewhere."""
        variances = [row for row in self.model.rows if row.is_variance and row.value != 0]
        noisy = sorted({*self.solved, *(self.at[row.block, row.lhs] for row in variances)})
        if np.delete(self.psi, noisy, axis=0).any():
            return False
        return bool(np.all(np.linalg.eigvalsh(self.psi[np.ix_(noisy, noisy)]) > 0))

    def _has_proper_cuts(self) -> bool:
        """Tell whether the scale factors are positive and each variable's thresholds increase."""
        steps = (
            upper - lower for own in self.thresholds.values() for lower, upper in pairwise(own)
        )
        return all(value > 0 for value in (*self.scale_factors.values(), *steps))

    def total_effect(self, block: int, tail: str, head: str) -> float:
        """Return the sum over all paths from `tail` to `head`."""
        return float(self.total[self.at[block, head], self.at[block, tail]])

    def effect_of_setting(self, block: int, tail: str, head: str) -> float:
        """Return the effect on `head` of a shock that moves `tail` by 1, feedback included."""
        return self.total_effect(block, tail, head) / self.total_effect(block, tail, tail)

    def semi_direct_effect(self, tail: str, head: str) -> float:
        """Return the sum over the paths from `tail` to `head` whose inner nodes are all latent."""
        b, hidden = self.b, self.hidden
        i, j = self.at[1, head], self.at[1, tail]
        among = np.eye(hidden.sum()) - b[np.ix_(hidden, hidden)]
        return float(b[i, j] + b[i, hidden] @ np.linalg.solve(among, b[hidden, j]))

    def formula(self, text: str, functions: Mapping[str, Callable[..., float]]) -> float:
        """Compute an expression in the model's labels and definitions."""
        labels = {"pi": np.pi, **self._labels()}
        defined = dict(self.model.definitions)

        def leaf(node: Node) -> float:
            name = node[1]
            if node[0] == "call":
                return functions[name](*(value_of(part, leaf, float) for part in operands(node)))
            return self.formula(defined[name], functions) if name in defined else labels[name]

        return float(value_of(parse_expression(text), leaf, float))

    def _labels(self) -> dict[str, float]:
        rows = zip(self.model.rows, self.values, strict=True)
        return {row.label: value for row, value in rows if row.label}


def discrepancy(first: PlainPoint, second: PlainPoint) -> float | None:
    """Return the largest gap between the moments of two points, or None if they are no witness."""
    gap = float(np.abs(first.moments() - second.moments()).max(initial=0))
    return gap if gap <= TOLERANCE and first.obeys_model() and second.obeys_model() else None

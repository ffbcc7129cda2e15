"""The check of a witness, by plain matrix algebra on the parameter table.

It builds its own matrices and uses the checkers' arithmetic. The search has its own of each, in
model/real.py, so that one slip cannot be on both sides.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..model.expressions import Node, operands, parse_expression
from ..model.rows import COVARIANCE, INTERCEPT
from ..model.table import Table
from ..proof.arithmetic import value_of

TOLERANCE = 1e-9


class PlainPoint:
    """A value for each row of a model. Raises LinAlgError if I - B is singular."""

    def __init__(self, model: Table, values: Sequence[float]) -> None:
        self.model, self.values = model, values
        places = ((row.block, name) for row in model.rows for name in (row.lhs, row.rhs) if name)
        at = self._at = {place: i for i, place in enumerate(dict.fromkeys(places))}
        size = len(at)
        self._b = np.zeros((size, size))
        self._psi = np.zeros((size, size))
        self._alpha = np.zeros(size)
        for row, value in zip(model.rows, values, strict=True):
            if row.op == INTERCEPT:
                self._alpha[at[row.block, row.lhs]] = value
            elif row.op == COVARIANCE:
                i, j = at[row.block, row.lhs], at[row.block, row.rhs]
                self._psi[i, j] = self._psi[j, i] = value
            elif row.edge:
                tail, head = row.edge
                self._b[at[row.block, head], at[row.block, tail]] = value
        self._total = np.linalg.inv(np.eye(size) - self._b)
        self._hidden = np.array([name in model.latent for _, name in at])

    def moments(self) -> Any:
        """List the observed covariances, and the means, which add up over the levels of a group."""
        seen = self._total[~self._hidden]
        means: dict[tuple[int, str], float] = {}
        for (block, name), mean in zip(self._at, self._total @ self._alpha, strict=True):
            if name not in self.model.latent:
                group = (block - 1) // self.model.levels
                means[group, name] = means.get((group, name), 0.0) + mean
        return np.append(seen @ self._psi @ seen.T, list(means.values()))

    def obeys_model(self) -> bool:
        """Tell whether the constraints hold and the errors have a proper covariance matrix."""
        return self._meets_constraints() and self._has_proper_errors()

    def _meets_constraints(self) -> bool:
        """Tell whether the fixed values, the labels and the equalities hold."""
        rows = list(zip(self.model.rows, self.values, strict=True))
        labels = self._labels()
        pairs = [(value, row.value) for row, value in rows if row.value is not None]
        pairs += [(value, labels[row.label]) for row, value in rows if row.label]
        pairs += [(self.formula(a, {}), self.formula(b, {})) for a, b in self.model.equalities]
        return all(abs(a - b) <= TOLERANCE for a, b in pairs)

    def _has_proper_errors(self) -> bool:
        """Tell whether Ψ is positive definite where the model has variances, and zero elsewhere."""
        variances = [row for row in self.model.rows if row.lhs == row.rhs and row.value != 0]
        noisy = [self._at[row.block, row.lhs] for row in variances]
        if np.delete(self._psi, noisy, axis=0).any():
            return False
        return bool(np.all(np.linalg.eigvalsh(self._psi[np.ix_(noisy, noisy)]) > 0))

    def total_effect(self, block: int, tail: str, head: str) -> float:
        """Return the sum over all paths from `tail` to `head`."""
        return float(self._total[self._at[block, head], self._at[block, tail]])

    def semi_direct_effect(self, tail: str, head: str) -> float:
        """Return the sum over the paths from `tail` to `head` whose inner nodes are all latent."""
        b, hidden = self._b, self._hidden
        i, j = self._at[1, head], self._at[1, tail]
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

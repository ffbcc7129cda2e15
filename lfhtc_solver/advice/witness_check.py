"""The check of a witness, by plain matrix algebra on the parameter table. It uses no search."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..model.expressions import Node, evaluate, parse_expression
from ..model.rows import COVARIANCE, INTERCEPT
from ..model.table import Table

TOLERANCE = 1e-9


class PlainPoint:
    """A value for each row of a model. Raises LinAlgError if I - B is singular."""

    def __init__(self, model: Table, values: Sequence[float]) -> None:
        self.model, self.values = model, values
        places = ((row.block, name) for row in model.rows for name in (row.lhs, row.rhs) if name)
        at = self._at = {place: i for i, place in enumerate(dict.fromkeys(places))}
        self._b, self._psi = np.zeros((len(at), len(at))), np.zeros((len(at), len(at)))
        self._alpha = np.zeros(len(at))
        for row, value in zip(model.rows, values, strict=True):
            if row.op == INTERCEPT:
                self._alpha[at[row.block, row.lhs]] = value
            elif row.op == COVARIANCE:
                i, j = at[row.block, row.lhs], at[row.block, row.rhs]
                self._psi[i, j] = self._psi[j, i] = value
            elif row.edge:
                self._b[at[row.block, row.edge[1]], at[row.block, row.edge[0]]] = value
        self._total = np.linalg.inv(np.eye(len(at)) - self._b)
        self._hidden = np.array([name in model.latent for _, name in at])

    def moments(self) -> Any:
        """The observed covariances, and the means, which add up over the levels of a group."""
        seen = self._total[~self._hidden]
        means: dict[tuple[int, str], float] = {}
        for (block, name), mean in zip(self._at, self._total @ self._alpha, strict=True):
            if name not in self.model.latent:
                key = (block - 1) // self.model.levels, name
                means[key] = means.get(key, 0.0) + mean
        return np.append(seen @ self._psi @ seen.T, list(means.values()))

    def obeys_model(self) -> bool:
        """Fixed values, labels and equalities hold, and the errors have a proper covariance."""
        rows, labels = list(zip(self.model.rows, self.values, strict=True)), self._labels()
        pairs = [(value, row.value) for row, value in rows if row.value is not None]
        pairs += [(value, labels[row.label]) for row, value in rows if row.label]
        pairs += [(self.formula(a, {}), self.formula(b, {})) for a, b in self.model.equalities]
        stated = [r for r in self.model.rows if r.lhs == r.rhs and r.value != 0]
        noisy = [self._at[row.block, row.lhs] for row in stated]
        return bool(
            all(abs(a - b) <= TOLERANCE for a, b in pairs)
            and not np.delete(self._psi, noisy, axis=0).any()
            and np.all(np.linalg.eigvalsh(self._psi[np.ix_(noisy, noisy)]) > 0)
        )

    def total_effect(self, block: int, tail: str, head: str) -> float:
        return float(self._total[self._at[block, head], self._at[block, tail]])

    def semi_direct_effect(self, tail: str, head: str) -> float:
        b, hidden, i, j = self._b, self._hidden, self._at[1, head], self._at[1, tail]
        among = np.eye(hidden.sum()) - b[np.ix_(hidden, hidden)]
        return float(b[i, j] + b[i, hidden] @ np.linalg.solve(among, b[hidden, j]))

    def formula(self, text: str, functions: Mapping[str, Callable[..., float]]) -> float:
        labels, defined = {"pi": np.pi, **self._labels()}, dict(self.model.definitions)

        def leaf(node: Node) -> float:
            if node[0] == "call":
                return functions[node[1]](*(evaluate(e, leaf, float) for e in node[2:]))
            name = node[1]
            return self.formula(defined[name], functions) if name in defined else labels[name]

        return evaluate(parse_expression(text), leaf, float)

    def _labels(self) -> dict[str, float]:
        return {r.label: x for r, x in zip(self.model.rows, self.values, strict=True) if r.label}


def discrepancy(first: PlainPoint, second: PlainPoint) -> float | None:
    """The largest difference between the moments of two points, or None if they are no witness."""
    gap = float(np.abs(first.moments() - second.moments()).max(initial=0))
    return gap if gap <= TOLERANCE and first.obeys_model() and second.obeys_model() else None

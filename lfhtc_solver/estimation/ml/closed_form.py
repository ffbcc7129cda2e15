"""The certificates of `identify`, evaluated on the sample's moments.

The values are consistent, and exact on exact moments. One that does not exist on this sample,
because a divisor is zero, is left out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...model.diagram import Term
from ...model.digraphs import Edge
from ...model.expressions import Node, evaluate
from ...model.subjects import Subject, rows_in
from ...proof.definitions import equations
from ...proof.derivation import Derivation
from ...proof.results import Identification
from ..sample import Array
from .likelihood import GroupMoments


def certified_rows(verdicts: Identification, groups: Sequence[GroupMoments]) -> dict[int, float]:
    """Return the value of each row that has a formula, by its position in the table."""
    with np.errstate(all="ignore"):
        effects = _effects(verdicts, groups[0])
        found: dict[Subject, float] = {("effect", *edge): x for edge, x in effects.items()}
        if verdicts.derivation:
            found |= _claims(verdicts.derivation, groups, effects)
    structure = verdicts.model.structure
    values = {}
    for subject, value in found.items():
        if isinstance(subject, tuple) and subject[0] in ("row", "effect") and np.isfinite(value):
            rows = list(rows_in(subject, structure))
            if len(rows) == 1:
                values[rows[0]] = float(value)
    return values


def _effects(verdicts: Identification, group: GroupMoments) -> dict[Edge, float]:
    """Solve the graphical and linear steps. An effect that they do not give reads as NaN."""
    effects: dict[Edge, float] = defaultdict(lambda: np.float64("nan"))
    index = {name: i for i, name in enumerate(group.block.observed)}

    def weights(terms: Sequence[Term]) -> Array:
        matrix = np.zeros((len(terms), len(index)))
        for row, (node, minus) in zip(matrix, terms, strict=True):
            row[index[node]] = 1
            row[[index[p] for p in minus]] -= [effects[p, node] for p in minus]
        return matrix

    for step in verdicts.steps:
        assert verdicts.basis is not None
        node, parents, target, rows, columns = equations(verdicts.basis, step)
        moments = weights(rows) @ group.covariance @ weights([*columns, target]).T
        with suppress(np.linalg.LinAlgError):
            solution = np.linalg.solve(moments[:, :-1], moments[:, -1])
            effects.update(zip(((p, node) for p in parents), solution, strict=False))
    return effects


def _claims(
    derivation: Derivation, groups: Sequence[GroupMoments], effects: dict[Edge, float]
) -> dict[Subject, float]:
    """Evaluate the formulas of a derivation, and return the value of each of its claims."""
    index = [{name: i for i, name in enumerate(group.block.observed)} for group in groups]
    steps: list[np.float64] = []

    def leaf(node: Node) -> np.float64:
        match node:
            case ("cov", block, a, b):
                own = index[block - 1]
                return np.float64(groups[block - 1].covariance[own[a], own[b]])
            case ("mean", group, a):
                return np.float64(groups[group - 1].mean[index[group - 1][a]])
            case ("effect", tail, head):
                return np.float64(effects[tail, head])
            case ("root", _, step):
                # Chance can make a square negative. Its size is still a fair place to start.
                return np.float64(abs(steps[step]) ** 0.5)
        return steps[int(node[1])]

    for expression in derivation.steps:
        steps.append(evaluate(expression, leaf, np.float64))
    return {subject: steps[step] for subject, step in derivation.claims}

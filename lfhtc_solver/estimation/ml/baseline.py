"""lavaan's baseline model, in which nothing covaries but the exogenous covariates.

It is saturated in the covariates and in each other variable, so its fit has a closed form.
"""

from __future__ import annotations

import numpy as np

from ...model.linear import LinearModel
from ...model.rows import COVARIANCE, INTERCEPT
from ..sample import RawSample
from .likelihood import GroupMoments, Likelihood


def covariates(model: LinearModel) -> list[list[str]]:
    """List the exogenous covariates of each group.

    As in lavaan, these are the observed causes that have no cause, and whose variance, covariances
    and mean the file leaves to a default. They count only if the model lets them all covary.
    """
    causes: list[dict[str, None]] = [{} for _ in range(model.groups)]
    modelled: list[set[str]] = [{*model.latent} for _ in range(model.groups)]
    covarying: list[list[tuple[str, str]]] = [[] for _ in range(model.groups)]
    for row in model.rows:
        group = row.block - 1
        if edge := row.edge:
            causes[group][edge[0]] = None
            modelled[group].update(edge if edge[1] in model.composites else edge[1:])
        elif row.op in (COVARIANCE, INTERCEPT) and not row.default and model.diagram is None:
            modelled[group].update(row.variables)
        elif row.op == COVARIANCE and row.lhs != row.rhs and row.value is None:
            covarying[group].append((row.lhs, row.rhs))
    groups = zip(causes, modelled, covarying, strict=True)
    return [_covarying([x for x in own if x not in others], pairs) for own, others, pairs in groups]


def _covarying(names: list[str], pairs: list[tuple[str, str]]) -> list[str]:
    """Return the names that covary with no other variable, if each two of them covary."""
    members = set(names)
    outward = {name for pair in pairs if not members.issuperset(pair) for name in pair}
    members -= outward
    inside = sum(members.issuperset(pair) for pair in pairs)
    is_complete = inside == len(members) * (len(members) - 1) // 2
    return [name for name in names if name in members] if is_complete else []


class Baseline:
    """The baseline model on the samples of a likelihood, with its `chi_square` and its `df`.

    `covariates` names those that covary in some group.
    """

    def __init__(self, likelihood: Likelihood, model: LinearModel) -> None:
        # One covariate alone is like any other variable.
        by_group = [names if len(names) > 1 else [] for names in covariates(model)]
        self.covariates = tuple(dict.fromkeys(name for names in by_group for name in names))
        self._groups = [
            (group, [group.block.observed.index(name) for name in names])
            for group, names in zip(likelihood.groups, by_group, strict=True)
        ]
        self.chi_square = max(sum(_chi_square(*group) for group in self._groups), 0.0)
        self.df = sum(_pairs(len(group.columns)) - _pairs(len(x)) for group, x in self._groups)

    def trace(self) -> float:
        """Return tr(H⁻¹ J), by which Yuan and Bentler scale the test. It needs rows of data."""
        return sum(_trace(*group) for group in self._groups)


def _pairs(count: int) -> int:
    return count * (count - 1) // 2


def _chi_square(group: GroupMoments, x: list[int]) -> float:
    kept = np.linalg.slogdet(group.correlation[np.ix_(x, x)])[1] if x else 0.0
    return float(group.sample.n * (kept - np.linalg.slogdet(group.correlation)[1]))


def _trace(group: GroupMoments, x: list[int]) -> float:
    """Add up the traces of the saturated models of the covariates `x` and of each other variable.

    That of a set is the mean of |z zᵀ - I|² / 2 over its whitened cases, with 1 for the means.
    """
    assert isinstance(group.sample, RawSample)
    root = np.linalg.inv(np.linalg.cholesky(group.correlation[np.ix_(x, x)]))
    constant = 1 if group.block.has_means else 0
    sizes = np.array([1] * (len(group.columns) - len(x)) + [len(x)]) + constant
    total = 0.0
    for rows in group.sample.rows():
        z = (rows[:, group.columns] - group.mean) / group.scale
        together = ((z[:, x] @ root.T) ** 2).sum(axis=1)
        lengths = np.column_stack([np.delete(z, x, axis=1) ** 2, together]) + constant
        total += float((lengths * (lengths - 2) + sizes).sum())
    return total / group.sample.n / 2

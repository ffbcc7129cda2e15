"""The checks that a restricted model is still a part of the user's, and has real values."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations

from ..model.affine import can_be_positive, can_increase
from ..model.linear import LinearModel
from ..model.rows import RowKey
from ..support.errors import GraphError


def require_sound(
    model: LinearModel, changed: LinearModel, restrictions: int, ended: Collection[RowKey]
) -> None:
    """Raise GraphError unless `changed` may be offered.

    It has that many more `restrictions`, and the rows in `ended` are zero on purpose.
    """
    if model.responses and not _thresholds_can_increase(changed):
        raise GraphError("the change leaves thresholds that do not increase")
    if model.structure.equalities and not _keeps_equalities(model, changed, restrictions):
        raise GraphError("the change makes a nonlinear equality fall apart")
    has_ties = model.structure.relations or model.equalities
    if has_ties and _ends_a_variance(model, changed, ended):
        raise GraphError("the change leaves a variance that cannot be positive")


def _thresholds_can_increase(model: LinearModel) -> bool:
    """Tell whether no two thresholds of a variable are forced to be equal, or out of order."""
    structure = model.structure
    pairs = (pair for rows in structure.thresholds.values() for pair in combinations(rows, 2))
    return all(can_increase(structure.entries[a], structure.entries[b]) for a, b in pairs)


def _keeps_equalities(model: LinearModel, changed: LinearModel, restrictions: int) -> bool:
    """Tell whether each restriction takes one dimension, and no equality gets another branch.

    `a == 0` takes none from `a*b == a*c`, since it frees b and c of each other.
    """
    before, after = model.structure, changed.structure
    added = sum(len(model.rows) <= p < len(changed.rows) for p in after.parameters)
    has_new_branch = not set(after.cautions).issubset(before.cautions)
    return after.dimension - added == before.dimension - restrictions and not has_new_branch


def _ends_a_variance(model: LinearModel, changed: LinearModel, ended: Collection[RowKey]) -> bool:
    """Tell whether the equalities force a variance that could vary to zero, or below."""
    entries = zip(model.rows, model.structure.entries, changed.structure.entries, strict=False)
    return any(
        can_be_positive(before) and not can_be_positive(after)
        for row, before, after in entries
        if row.is_variance and row.key not in ended
    )

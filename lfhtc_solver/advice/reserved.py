"""The rows and the variables that advice leaves alone, whatever the user allows.

A program that fits the model sets them by itself. It would refuse a change to one, overrule it, or
take it for a change of the variable's role.
"""

from __future__ import annotations

from ..model.digraphs import closure
from ..model.expressions import words_in
from ..model.linear import LinearModel, bare_ordinal
from ..model.matrices import IDLE
from ..model.rows import THRESHOLD, WEIGHT, Row, RowKey
from .covariates import covariates


def rotated_factors(model: LinearModel) -> set[str]:
    """Collect the exploratory factors. A restriction on one would not outlast the rotation."""
    return {factor for block in model.exploratory for factor in block}


def composite_indicators(model: LinearModel) -> set[str]:
    """Collect the variables that relate to the rest of the model only through a composite."""
    return {row.rhs for row in model.rows if row.op == WEIGHT and row.lhs in model.composites}


def is_idle(model: LinearModel, row: Row) -> bool:
    """Tell whether a row of the model has no effect on anything."""
    structure = model.structure
    op, _, _ = structure.places[structure.row_of[row.key]]
    return op == IDLE


def labels_in_inequalities(model: LinearModel) -> dict[str, None]:
    """List the labels of free rows that an inequality uses, directly or through a definition.

    A change to one of them could leave the inequality without a solution.
    """
    definitions = {name: tuple(words_in(text)) for name, text in model.definitions}
    words = set(closure(words_in(*model.reading.inequalities), definitions))
    return {row.label: None for row in model.free_rows if row.label and row.label in words}


def reserved_rows(model: LinearModel) -> set[RowKey]:
    """Collect the rows that are never removed, equated or given a value from elsewhere."""
    rotated = rotated_factors(model)
    # Their variances, covariances and means are those of the sample.
    given = composite_indicators(model).union(covariates(model))
    # Without thresholds, the variance and the mean of a response are conventions of the reader.
    stand_ins = bare_ordinal(model)
    # The reader of semopy ties some covariances to other rows, and no line of the file states them.
    tied = {left for left, _ in model.equalities} if model.source == "semopy" else set()

    def is_reserved(row: Row) -> bool:
        is_own_moment = row.op != THRESHOLD and row.rhs in ("", row.lhs)
        return (
            is_idle(model, row)
            or not rotated.isdisjoint(row.variables)
            or given.issuperset(row.variables)
            or (row.default and row.label in tied)
            or (is_own_moment and row.lhs in stand_ins)
        )

    return {row.key for row in model.rows if is_reserved(row)}

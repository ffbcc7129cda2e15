"""The stand-in for a model that maximum likelihood cannot fit.

It takes each ordinal variable as its continuous response, and each level as a group of its own.
Means cannot be told apart from thresholds or between levels, so it has none.
"""

from __future__ import annotations

from ...model.continuous import without_thresholds
from ...model.expressions import words_in
from ...model.linear import LinearModel
from ...model.rows import COVARIANCE, INTERCEPT, Row
from ...model.structure import Variable


def is_plain(model: LinearModel) -> bool:
    """Tell whether a model has continuous variables and one level."""
    return not model.responses and model.levels == 1


def plain_model(model: LinearModel) -> LinearModel:
    """Return the stand-in, which has the model's paths and covariances in the same blocks."""
    if is_plain(model):
        return model
    continuous = without_thresholds(model)
    rows = [row for row in continuous.rows if row.op != INTERCEPT]
    stated = {row.key for row in rows}
    present = dict.fromkeys(Variable(row.block, name) for row in rows for name in row.variables)
    ordinal = [v for v in present if v.name in model.responses]
    variances = (Row(name, COVARIANCE, name, block, default=True) for block, name in ordinal)
    # The residual variance of a response belongs to its first level.
    rows += [r for r in variances if r.key not in stated and (r.block - 1) % model.levels == 0]
    labels = {row.label for row in rows}
    dropped = {row.label for row in model.rows} - labels | dict(model.definitions).keys()
    equalities = [sides for sides in continuous.equalities if dropped.isdisjoint(words_in(*sides))]
    return continuous.with_rows(
        rows,
        equalities=equalities,
        definitions=(),
        groups=model.groups * model.levels,
        levels=1,
        ordinal=(),
    )

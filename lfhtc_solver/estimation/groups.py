"""A model for data that come in groups."""

from __future__ import annotations

from ..model.linear import LinearModel
from ..model.rows import INTERCEPT, Row
from ..support.errors import DataError

# How the reader of lavaan's syntax says that it had no use for `group_equal`.
_EQUALITIES_LOST = "no parameters are equal across groups"


def in_groups(model: LinearModel, count: int, with_means: bool) -> LinearModel:
    """The model with `count` groups. As in lavaan, one group is repeated with its labels."""
    rows = list(model.rows)
    if model.groups != count:
        if model.groups > 1 or any(_EQUALITIES_LOST in note for note in model.notes):
            raise DataError(
                f"the data have {count} group{'s' * (count > 1)}, and the model was read with "
                f"{model.groups}: read it with groups={count}"
            )
        rows = [row._replace(block=block) for block in range(1, count + 1) for row in rows]
    if with_means and count > 1 and all(row.op != INTERCEPT for row in rows):
        present = {(row.block, name) for row in rows for name in (row.lhs, row.rhs)}
        rows += [
            Row(name, INTERCEPT, block=block, default=True)
            for block in range(1, count + 1)
            for name in model.observed
            if (block, name) in present
        ]
        rows.sort(key=lambda row: row.block)
    return model if len(rows) == len(model.rows) else model.with_rows(rows, groups=count)

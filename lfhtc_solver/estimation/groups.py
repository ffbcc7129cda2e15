"""A model for data that come in groups."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..model.linear import LinearModel
from ..model.rows import INTERCEPT, Row
from ..support.errors import DataError


def in_groups(model: LinearModel, count: int, with_means: bool) -> LinearModel:
    """The model with `count` groups. As in lavaan, one group is repeated with its labels."""
    rows, reading = list(model.rows), model.reading
    if model.groups != count:
        if model.groups > 1 or reading.group_equal:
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
    if len(rows) == len(model.rows) and not reading.guess:
        return model
    notes = [note for note in model.notes if note != reading.guess]
    return model.with_rows(rows, groups=count, notes=notes, reading=reading._replace(guess=""))


def warnings_of_order(model: LinearModel, labels: Sequence[str]) -> Iterator[str]:
    """lavaan matches `group:` blocks to the data's groups by position, whatever their names."""
    known = {label.casefold() for label in labels}
    pairs = list(zip(model.reading.block_names, labels, strict=False))
    if any(name.casefold() in known - {label.casefold()} for name, label in pairs):
        fitted = ", ".join(f"the block {name!r} to the group {label!r}" for name, label in pairs)
        yield (
            f"group: blocks go by position and not by name, as in lavaan, so this fits {fitted}. "
            "Reorder the blocks or the data, or give group.label in the script's call"
        )

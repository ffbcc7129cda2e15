"""The model as its file would have it fitted: its groups, and the options of its call."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from ..io.equations.lavaan.fit_options import unfollowed
from ..model.linear import LinearModel
from ..model.rows import INTERCEPT, Row
from ..support.errors import DataError, OptionError
from .data_source import DataSource


def require_groups(model: LinearModel, source: DataSource) -> None:
    """Raise OptionError unless the data can supply the groups that the model's file speaks of."""
    if model.groups > 1 and not source.has_groups:
        raise OptionError(
            f"the model has {model.groups} groups: name their column with --group (group=)"
        )
    labels, call = model.reading.group_labels, model.reading.call
    if len(labels) == 1 and source.data is not None and source.group is None:
        raise OptionError(
            f"{call} fits the group {labels[0]!r} alone: name its column with --group (group=)"
        )
    if source.group is not None and model.reading.argument("group.label") == "":
        raise OptionError(
            f"group.label of {call} picks and orders the groups, but no code is run to find its "
            'value: write the labels out, as in group.label = c("a", "b")'
        )


def for_groups(
    model: LinearModel, count: int, source: DataSource, regroup: Callable[[int], LinearModel] | None
) -> LinearModel:
    """Groups bring means, unless the script's call refuses them."""
    if regroup and model.source == "lavaan":
        return in_groups(regroup(count), count, with_means=False)
    is_open = model.reading.argument("meanstructure") != "FALSE"
    return in_groups(model, count, with_means=source.group is not None and is_open)


def file_warnings(
    model: LinearModel, source: DataSource, estimator: str, robust: bool
) -> list[str]:
    """List the reader's warnings, and then what the file asks of the fit in vain."""
    group = None if source.group is None else str(source.group)
    return [*model.warnings, *unfollowed(model.reading, estimator, robust, group)]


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

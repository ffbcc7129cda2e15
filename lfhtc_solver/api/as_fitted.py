"""The model as its file would have it fitted: its groups, and the options of its call."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from ..io.languages import fitting_of, language_of
from ..model.linear import LinearModel
from ..model.reading import WARNING
from ..model.rows import INTERCEPT, Row
from ..support.errors import DataError, OptionError
from .data_source import DataSource


def estimable_reading(model: LinearModel) -> LinearModel:
    """Return the model, or the one without ordinal variables if its file may as well mean that."""
    if not model.responses:
        return model
    for other in model.alternatives:
        if not other.has_default and not other.model.ordinal:
            warning = (
                f"{WARNING}the file does not say {other.topic}. Ordinal ones cannot be estimated, "
                f"so these are the estimates {other.when}: {other.flag} settles it"
            )
            return other.model.with_rows(other.model.rows, notes=[*other.model.notes, warning])
    return model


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
    if source.group is not None:
        fitting_of(model).require_known_groups(model.reading)


def for_groups(
    model: LinearModel,
    count: int,
    source: DataSource,
    regroup: Callable[[int], LinearModel] | None,
    estimable: bool = True,
) -> LinearModel:
    """Return the model for data with `count` groups. These bring means, unless its file refuses.

    `regroup` reads the file again, which serves if its language has an option for the groups. Of
    its readings, the `estimable` one is then taken, or else the first.
    """
    language = language_of(model)
    if regroup is not None and language is not None and "groups" in language.own_options:
        model = regroup(count)
        return _in_groups(estimable_reading(model) if estimable else model, count, with_means=False)
    refuses_means = fitting_of(model).asks_for_means(model.reading) is False
    return _in_groups(model, count, with_means=source.group is not None and not refuses_means)


def file_warnings(
    model: LinearModel, source: DataSource, estimator: str, robust: bool
) -> list[str]:
    """List the reader's warnings, and then what the file asks of the fit in vain."""
    group = None if source.group is None else str(source.group)
    unfollowed = fitting_of(model).unfollowed(model.reading, estimator, robust, group)
    return [*model.warnings, *unfollowed]


def _in_groups(model: LinearModel, count: int, with_means: bool) -> LinearModel:
    """Return the model with `count` groups, and with each of its alternatives changed alike."""
    changed = _with_groups(model, count, with_means)
    if changed is model or not model.alternatives:
        return changed
    alternatives = [
        other._replace(model=_with_groups(other.model, count, with_means))
        for other in model.alternatives
    ]
    return changed.with_rows(changed.rows, alternatives=alternatives)


def _with_groups(model: LinearModel, count: int, with_means: bool) -> LinearModel:
    """Return one reading with `count` groups. A single group is repeated with its labels."""
    rows, reading = list(model.rows), model.reading
    if model.groups != count:
        if model.groups > 1 or reading.group_equal:
            noun = "groups" if count > 1 else "group"
            raise DataError(
                f"the data have {count} {noun}, and the model was read with {model.groups}: "
                f"read it with groups={count}"
            )
        rows = [row._replace(block=block) for block in range(1, count + 1) for row in rows]
    if with_means and count > 1 and all(row.op != INTERCEPT for row in rows):
        present = {(row.block, name) for row in rows for name in row.variables}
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
    """Warn if the file's groups may not go with those of the data, here `labels`, as was meant."""
    return fitting_of(model).warnings_of_order(model.reading, labels)

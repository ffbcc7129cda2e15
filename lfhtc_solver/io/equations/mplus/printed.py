"""A model beside what Mplus printed for it: its estimates, and a check of our reading."""

from __future__ import annotations

from collections.abc import Iterable

from ....model.linear import LinearModel
from ....model.mplus_naming import LONGEST_NAME
from ....model.reading import WARNING, StatedEstimate
from ....model.rows import Row, RowKey
from ...drafts.draft import some
from .output import DEFINED, Output, Printed
from .table import MplusTable
from .variants import Variant


def shortened(name: str) -> str:
    """Return a name as the output has it in most places."""
    return name.upper()[:LONGEST_NAME]


def beside_output(
    model: LinearModel, table: MplusTable, output: Output, variant: Variant
) -> LinearModel:
    """Give a model its estimates, and warn where it is not the one that Mplus fitted."""
    results = _Results(model, output.results(variant.invariance), table.new)
    notes = list(model.notes)
    if (printed := output.free_parameters(variant.heading)) is not None:
        notes.append(_on_counts(printed, model.structure.dimension, table.uncounted))
    if results.strangers:
        names = some(line.text for line in results.strangers)
        notes.append(f"{WARNING}Mplus estimated parameters that this reading lacks: {names}")
    reading = model.reading._replace(
        estimates=tuple(results.estimates), cases=output.cases, clusters=output.clusters
    )
    return model.with_rows(model.rows, notes=notes, reading=reading)


def _on_counts(printed: int, free: int, uncounted: int) -> str:
    """Return a note that the counts of free parameters agree, or a warning that they do not."""
    beside = f", beside {uncounted} sample moments that it does not count" if uncounted else ""
    if printed == free - uncounted:
        return f"Mplus counted {printed} free parameters, and so do we{beside}"
    return (
        f"{WARNING}Mplus counted {printed} free parameters, and we count {free - uncounted}"
        f"{beside}. So this may not be the model that it fitted: compare --all with its TECH1"
    )


class _Results:
    """The lines of MODEL RESULTS, matched with the rows of a model.

    Attributes
    ----------
    estimates
        The values of the rows and definitions that a line names without doubt.
    strangers
        The lines of estimated parameters that the model does not have.
    """

    def __init__(self, model: LinearModel, lines: Iterable[Printed], new: dict[str, Row]) -> None:
        self.estimates: list[StatedEstimate] = []
        self.strangers: list[Printed] = []
        rows: dict[RowKey, list[Row]] = {}
        for row in model.rows:
            rows.setdefault(_short_key(row), []).append(row)
        named = new | {name: Row(name, DEFINED) for name, _ in model.definitions}
        for name, row in named.items():
            rows.setdefault(_short_key(Row(name, DEFINED)), []).append(row)
        labels = [label.upper() for label in model.reading.block_names]
        for line in lines:
            group = labels.index(line.group) if line.group in labels else 0
            block = 1 if line.op == DEFINED else group * model.levels + line.level + 1
            found = rows.get(_short_key(Row(line.lhs, line.op, line.rhs, block)), [])
            self._match(line, [row for row in found if _may_be(row, line)])

    def _match(self, line: Printed, rows: list[Row]) -> None:
        if not rows and not line.is_fixed:
            self.strangers.append(line)
        if len(rows) == 1 and line.estimate is not None:
            error = None if line.is_fixed else line.error
            lhs, op, rhs, block = rows[0][:4]
            self.estimates.append(StatedEstimate(block, lhs, op, rhs, line.estimate, error))


def _short_key(row: Row) -> RowKey:
    return row._replace(lhs=shortened(row.lhs), rhs=shortened(row.rhs)).key


def _may_be(row: Row, line: Printed) -> bool:
    """Tell whether each name that is printed with more than eight letters is one of the row's."""
    names = (row.lhs.upper(), row.rhs.upper(), (row.label or "").upper())
    long_ones = [name for name in (line.lhs, line.rhs) if len(name) > LONGEST_NAME]
    return all(any(name.startswith(printed) for name in names) for printed in long_ones)

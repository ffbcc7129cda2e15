"""Results as the columns of data frames.

Each frame starts with the columns of `_PLACE`. `row` is the position of a parameter in the table
that was sent, if it is there, and `block_row` that of some row of the same block. From these R
takes the table's own names, groups and levels, so that the frame merges with it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..advice.suggestions import Advice, Suggestion
from ..model.rows import SCALE_FACTOR, Row
from ..proof.results import Identification
from ..proof.verdicts import IDENTIFIED, UNDECIDED, ParameterVerdict, QuantityVerdict, row_of
from ..report.text.reasons import parameter_reason
from .literals import Column
from .tables import SentTable

Entry = dict[str, Any]
Frame = dict[str, Column]

_TEXT, _WHOLE, _NUMBER, _TRUTH = "character", "integer", "double", "logical"
_PLACE = {"row": _WHOLE, "block_row": _WHOLE, "lhs": _TEXT, "op": _TEXT, "rhs": _TEXT}
_VERDICT = {
    "status": _TEXT,
    "reason": _TEXT,
    "problem": _WHOLE,
    "locally_identifiable": _TRUTH,
    "solutions": _NUMBER,
    "up_to_sign": _TEXT,
    "up_to_rotation": _TEXT,
    "error_bound": _NUMBER,
}
_CHANGE = {
    "suggestion": _WHOLE,
    "kind": _TEXT,
    "value": _NUMBER,
    "equal_to": _TEXT,
    "assumption": _TEXT,
    "identification": _TEXT,
    "syntax": _TEXT,
}
# By operator, why a free row of the table can be no parameter of the model.
_OUTSIDE = {"%": "the size of its group", SCALE_FACTOR: "the standard deviation of its variable"}
_ROTATED = "zero in the echelon form, and freed by the rotation"
_NO_DEFINITION = "repeated, or not arithmetic on labels"


def verdict_frame(result: Identification, table: SentTable) -> Frame:
    """Give a row to each free row and definition, in the table's order, then to each effect."""
    entries = {at: _at(at) | _without_parameter(result, op) for at, op in table.free.items()}
    problems = {
        result.model.rows[position].key: number
        for number, problem in enumerate(result.problems, 1)
        for position in problem.rows
    }
    for parameter in result.parameters:
        row = row_of(parameter)
        if at := table.position(row):
            entries[at] = _at(at) | _verdict(result, parameter) | {"problem": problems.get(row.key)}
    defined = {quantity.name: quantity for quantity in result.quantities if quantity.tail is None}
    # Of several definitions of one name, the last counts.
    last = {name: at for at, name in table.defined.items()}
    for at, name in table.defined.items():
        if name in defined and last[name] == at:
            entries[at] = _at(at) | _verdict(result, defined[name])
        else:
            entries[at] = _at(at) | {"status": UNDECIDED, "reason": _NO_DEFINITION}
    in_order = [entries[at] for at in sorted(entries)]
    return frame_of([*in_order, *_total_effects(result, table)], _VERDICT)


def _without_parameter(result: Identification, operator: str) -> Entry:
    """Speak of a row that lavaan takes as free, although the model has no parameter for it."""
    if operator in _OUTSIDE:
        return {"status": IDENTIFIED, "reason": _OUTSIDE[operator]}
    if not result.model.exploratory:
        return {"status": UNDECIDED, "reason": "no parameter of the model that was judged"}
    # The rotation computes it from the echelon form, so it is known if all of that is.
    status = IDENTIFIED if result.model_verdict == IDENTIFIED else UNDECIDED
    factors = dict.fromkeys(factor for block in result.model.exploratory for factor in block)
    return {"status": status, "reason": _ROTATED, "up_to_rotation": ", ".join(factors)}


def _total_effects(result: Identification, table: SentTable) -> Iterator[Entry]:
    for quantity in result.quantities:
        if quantity.tail is not None:
            row = Row(quantity.tail, "->", str(quantity.head), quantity.block or 1)
            yield place(row, table) | _verdict(result, quantity)


def _verdict(result: Identification, verdict: ParameterVerdict | QuantityVerdict) -> Entry:
    return {
        "status": verdict.status,
        "reason": parameter_reason(result, verdict),
        "locally_identifiable": verdict.locally_identifiable,
        "solutions": None if verdict.solutions is None else float(verdict.solutions),
        "up_to_sign": ", ".join(verdict.up_to_sign),
        "up_to_rotation": ", ".join(result.up_to_rotation(verdict)),
        "error_bound": verdict.error_bound,
    }


def change_frame(advice: Advice, table: SentTable) -> Frame:
    """Give a row to each change of each suggestion."""
    entries = (
        entry
        for number, suggestion in enumerate(advice.suggestions, 1)
        for entry in _changes(number, suggestion, table)
    )
    return frame_of(list(entries), _CHANGE)


def _changes(number: int, suggestion: Suggestion, table: SentTable) -> Iterator[Entry]:
    for change in suggestion.changes:
        yield place(change.row, table) | {
            "suggestion": number,
            "kind": change.kind,
            "value": change.value,
            "equal_to": change.other.name if change.other else None,
            "assumption": change.assumption,
            "identification": suggestion.identification,
            "syntax": "\n".join(edit.line for edit in suggestion.paste),
        }


def row_frame(rows: Iterable[Row], table: SentTable) -> Frame:
    """Give each row its place, and nothing else."""
    return frame_of([place(row, table) for row in rows], {})


def _at(position: int) -> Entry:
    return {"row": position, "block_row": position}


def place(row: Row, table: SentTable) -> Entry:
    """Return the columns that say where a row is in the table."""
    names = {"lhs": row.lhs, "op": row.op, "rhs": row.rhs}
    return names | {"row": table.position(row), "block_row": table.start_of(row.block)}


def frame_of(entries: Sequence[Entry], types: Mapping[str, str]) -> Frame:
    """Return the columns of the place, and then those that have these types."""
    return {
        name: Column(type, [entry.get(name) for entry in entries])
        for name, type in {**_PLACE, **types}.items()
    }

"""Names and figures for the sentences about a cause."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import isfinite

from ...model.linear import LinearModel
from ...model.rows import Row
from ...model.stored_names import stored_name
from ..conditions import EQUAL_LOADINGS, PERFECT_CORRELATION, ZERO, Condition, rows_of_condition
from .solution import Solution

_MOST_NAMED = 8


def shown_name(model: LinearModel, row: Row) -> str:
    """Name a row for people. An edge of a diagram is an arrow."""
    naming = model.naming
    if not model.scope.asks_parameters:
        return " -> ".join(row.edge) if row.edge else f"{row.lhs} <-> {row.rhs}"
    block = naming.block(naming.block_of(row))
    return f"{naming.row(row)} ({block})" if block else naming.row(row)


def involved(model: LinearModel, conditions: Sequence[Condition]) -> tuple[str, ...]:
    """List the stored names of the rows of some conditions, or of their factors."""
    names = []
    for condition in conditions:
        if condition.kind == EQUAL_LOADINGS:
            names.append(condition.lhs)
            continue
        for position in rows_of_condition(model.structure, condition):
            names.append(stored_name(model, model.rows[position]))
    return tuple(dict.fromkeys(names))


def figures(model: LinearModel, solution: Solution, conditions: Sequence[Condition]) -> str:
    """Give the estimates of which some conditions speak, in words that are a clause."""
    parts = [
        part
        for condition in conditions
        if solution.has(condition)
        for part in _figure(model, solution, condition)
    ]
    rest = f"; and {len(parts) - _MOST_NAMED:,} more" if len(parts) > _MOST_NAMED else ""
    return "; ".join(parts[:_MOST_NAMED]) + rest


def _figure(model: LinearModel, solution: Solution, condition: Condition) -> Iterator[str]:
    rows = rows_of_condition(solution.model.structure, condition)
    values = solution.values[rows]
    if not all(map(isfinite, values)):
        return
    names = [shown_name(model, solution.model.rows[row]) for row in rows]
    if condition.kind == EQUAL_LOADINGS:
        yield f"the loadings of {condition.lhs} run from {values.min():.3g} to {values.max():.3g}"
    elif condition.kind == PERFECT_CORRELATION:
        if isfinite(correlation := solution.correlation(condition)):
            yield f"{condition.lhs} and {condition.rhs} correlate at {correlation:.3f}"
    elif condition.kind == ZERO:
        yield f"{names[0]} is {_estimate(model, solution, rows[0])}"
    else:
        yield f"{names[0]} is {values[0]:.3g} and {names[1]} is {values[1]:.3g}"


def _estimate(model: LinearModel, solution: Solution, row: int) -> str:
    """Write the estimate of a row with its error and its standardized value, as far as known."""
    size = solution.standardized(row)
    standardized = f"{round(size, 2) + 0.0:.2f} once standardized"
    is_scaled = set(model.scope.unscaled).isdisjoint(solution.model.rows[row].variables)
    if not is_scaled and isfinite(size):
        return standardized
    words = f"{solution.values[row]:.3g}"
    if isfinite(error := solution.errors[row]):
        words += f" with the error {error:.2g}"
    return f"{words}, or {standardized}" if isfinite(size) else words

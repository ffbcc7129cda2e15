"""What a change assumes, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

from ..model.linear import LinearModel
from ..model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row
from .changes import EQUATE, FIX, INSTRUMENT, MEASURE, PROXY, SCALE, Move
from .suggestions import Change


def changes_of(move: Move, model: LinearModel) -> Iterator[Change]:
    """Turn a move into one change for each of its rows, with what the change assumes."""
    other = move.others[0] if move.others else None
    # Rows that share a label stay equal, so equating the first of them says it all.
    equates_free_rows = move.kind == EQUATE and move.value is None
    rows = move.rows[:1] if equates_free_rows else move.rows
    for row in rows:
        words = _assumption(move, row, model)
        place = row.block, row.lhs, row.op, row.rhs
        yield Change(move.kind, *place, words, move.value, other, move.new, move.role)


def _assumption(move: Move, row: Row, model: LinearModel) -> str:
    if move.kind == MEASURE:
        return _measurement(move, row)
    tail, head = row.edge or (row.lhs, row.rhs)
    # The same sentence serves all the rows of a move, so it names none of their blocks.
    is_shared = len(move.rows) > 1 and move.kind != EQUATE
    where = "" if is_shared else _where(row, model)
    if move.kind == SCALE and row.op == INTERCEPT:
        what = "an intercept" if _has_parents(tail, model) else "a mean"
        return f"Give {tail} {what} of 0{where}. This only sets its origin."
    if move.kind == SCALE:
        units = f"the units of {head}" if row.edge else f"a {_variance(row, model)} of 1"
        return f"Give {tail} {units}{where}. This only sets its scale."
    if move.kind == EQUATE:
        other = move.others[0]
        second = _described(other, model) + _where(other, model)
        return f"Assume that {_described(row, model)}{where} equals {second}."
    if move.kind == FIX:
        return (
            f"Assume that {_described(row, model)}{where} is known from elsewhere. "
            f"Put its value in the place of {move.value:g}."
        )
    if row.edge:
        return f"Assume that {tail} has no direct effect on {head}{where}."
    return f"Assume that {tail} and {head} have no common cause outside the model{where}."


def _measurement(move: Move, row: Row) -> str:
    if move.role == INSTRUMENT:
        return (
            f"Measure an instrument {move.new}: a cause of {row.lhs} that affects nothing else "
            "directly, and shares no cause with the errors or the latents."
        )
    if move.role == PROXY:
        what = f"a proxy {move.new} of the confounder {row.lhs}"
    else:
        what = f"another indicator {move.new} of {row.lhs}"
    return f"Measure {what}, whose error is unrelated to everything else."


def _described(row: Row, model: LinearModel) -> str:
    if row.op == LOADING:
        return f"the loading of {row.rhs} on {row.lhs}"
    if row.op == EFFECT:
        return f"the effect of {row.rhs} on {row.lhs}"
    if row.op != COVARIANCE:
        return f"the intercept of {row.lhs}"
    if row.lhs == row.rhs:
        return f"the {_variance(row, model)} of {row.lhs}"
    is_residual = _has_parents(row.lhs, model) or _has_parents(row.rhs, model)
    noun = "residual covariance" if is_residual else "covariance"
    return f"the {noun} of {row.lhs} and {row.rhs}"


def _variance(row: Row, model: LinearModel) -> str:
    return "residual variance" if _has_parents(row.lhs, model) else "variance"


def _has_parents(name: str, model: LinearModel) -> bool:
    edges = (row.edge for row in model.rows if row.edge and row.value != 0)
    return any(head == name for _, head in edges)


def _where(row: Row, model: LinearModel) -> str:
    """Say in which group and at which level a row is, as far as the model has several."""
    group, level = divmod(row.block - 1, model.levels)
    where = ""
    if model.groups > 1:
        where += f" in group {group + 1}"
    if model.levels > 1:
        where += f" at level {level + 1}"
    return where

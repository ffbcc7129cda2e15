"""What a change assumes, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

from ..model.linear import LinearModel
from ..model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row
from .changes import EQUATE, FIX, INSTRUMENT, PROXY, REMOVE, SCALE, Move
from .suggestions import Change


def changes_of(move: Move, model: LinearModel) -> Iterator[Change]:
    other = move.others[0] if move.others else None
    for row in move.rows[:1] if move.kind == EQUATE and move.value is None else move.rows:
        words = _assumption(move, row, model)
        place = row.block, row.lhs, row.op, row.rhs
        yield Change(move.kind, *place, words, move.value, other, move.new, move.role)


def _assumption(move: Move, row: Row, model: LinearModel) -> str:
    tail, head = row.edge or (row.lhs, row.rhs)
    where = "" if len(move.rows) > 1 and move.kind != EQUATE else _where(row, model)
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
    if move.kind == REMOVE and row.edge:
        return f"Assume that {tail} has no direct effect on {head}{where}."
    if move.kind == REMOVE:
        return f"Assume that {tail} and {head} have no common cause outside the model{where}."
    if move.role == INSTRUMENT:
        return (
            f"Measure an instrument {move.new}: a cause of {head} that affects nothing else "
            "directly, and shares no cause with the errors or the latents."
        )
    what = (
        f"a proxy {head} of the confounder"
        if move.role == PROXY
        else f"another indicator {head} of"
    )
    return f"Measure {what} {tail}, whose error is unrelated to everything else."


def _described(row: Row, model: LinearModel) -> str:
    if row.op == LOADING:
        return f"the loading of {row.rhs} on {row.lhs}"
    if row.op == EFFECT:
        return f"the effect of {row.rhs} on {row.lhs}"
    if row.op != COVARIANCE:
        return f"the intercept of {row.lhs}"
    if row.lhs == row.rhs:
        return f"the {_variance(row, model)} of {row.lhs}"
    residual = "residual " * any(_has_parents(name, model) for name in (row.lhs, row.rhs))
    return f"the {residual}covariance of {row.lhs} and {row.rhs}"


def _variance(row: Row, model: LinearModel) -> str:
    return "residual variance" if _has_parents(row.lhs, model) else "variance"


def _has_parents(name: str, model: LinearModel) -> bool:
    return any(row.edge and row.edge[1] == name and row.value != 0 for row in model.rows)


def _where(row: Row, model: LinearModel) -> str:
    group, level = divmod(row.block - 1, model.levels)
    in_group = f" in group {group + 1}" * (model.groups > 1)
    return in_group + f" at level {level + 1}" * (model.levels > 1)

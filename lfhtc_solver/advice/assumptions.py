"""What a change assumes, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

from ..model.linear import LinearModel
from ..model.naming import LAVAAN
from ..model.rows import (
    COVARIANCE,
    EFFECT,
    INTERCEPT,
    LOADING,
    SCALE_FACTOR,
    THRESHOLD,
    WEIGHT,
    Row,
)
from ..model.table import DELTA
from .changes import (
    EQUATE,
    FIX,
    FORGONE,
    INSTRUMENT,
    MARKER,
    MEASURE,
    NO_EFFECT,
    PROXY,
    SCALE,
    UNCOMPARED,
    Move,
)
from .covariates import is_conditional
from .rewrite import has_only_ordinal_outcomes
from .suggestions import Change


def changes_of(move: Move, model: LinearModel) -> Iterator[Change]:
    """Turn a move into one change for each of its rows, with what the change assumes."""
    if move.words:
        yield from _changes_of_customary(move, move.words)
        return
    other = move.others[0] if move.others else None
    # Rows that share a label stay equal, so equating the first of them says it all.
    equates_free_rows = move.kind == EQUATE and move.value is None
    rows = move.rows[:1] if equates_free_rows else move.rows
    for row in rows:
        words = _assumption(move, row, model)
        place = row.block, row.lhs, row.op, row.rhs
        yield Change(move.kind, *place, words, move.value, other, move.new, move.role)


def _changes_of_customary(move: Move, words: str) -> Iterator[Change]:
    """Yield a change for every free row that an assumption touches, each with the same words."""
    if move.kind != EQUATE:
        for row in move.rows:
            yield Change(move.kind, row.block, row.lhs, row.op, row.rhs, words, move.value)
        return
    equated: dict[Row, tuple[float | None, Row]] = {}
    for part in move.parts:
        if part.value is None:
            for row in part.others:
                equated.setdefault(row, (None, part.rows[0]))
        equated |= dict.fromkeys(part.rows, (part.value, part.others[0]))
    for row, (value, other) in equated.items():
        yield Change(EQUATE, row.block, row.lhs, row.op, row.rhs, words, value, other)


def _assumption(move: Move, row: Row, model: LinearModel) -> str:
    if move.kind == MEASURE:
        return _measurement(move, row, model)
    tail, head = row.edge or (row.lhs, row.rhs)
    # The same sentence serves all the rows of a move, so it names none of their blocks.
    is_shared = len(move.rows) > 1 and move.kind != EQUATE
    where = "" if is_shared else _where(row, model)
    if move.reason == NO_EFFECT:
        return f"Fix {_described(row, model)}{where}. {why_idle(row, model)}."
    if move.reason == MARKER:
        return (
            f"Give {row.lhs} the units of {row.rhs}{where}. Its variance is then that of the "
            "weighted sum and not 1, which restricts this model."
        )
    if move.kind == SCALE and row.lhs in model.naming.holders:
        return f"Fix {_described(row, model)} at 0. This leaves the rest of the model as it is."
    if move.kind == SCALE and row.op in (INTERCEPT, THRESHOLD):
        return _origin(move, row, where, model)
    if move.kind == SCALE:
        return _unit(row, where, model)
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


def why_idle(row: Row, model: LinearModel) -> str:
    """Say why a row has no effect, in a sentence without its full stop."""
    if row.lhs in model.composites:
        return "It has no effect, since it follows from the composite's weights and indicators"
    counts = "scale factor" if model.parameterization == DELTA else "residual variance"
    return (
        f"It has no effect under the {model.parameterization} parameterization, where it follows "
        f"from the {counts} of {row.lhs}"
    )


def _origin(move: Move, row: Row, where: str, model: LinearModel) -> str:
    if move.of:
        words = f"Fix {_described(row, model)} at 0{where}. This only sets the origin of {move.of}"
    else:
        what = "an intercept" if _has_parents(row.lhs, model) else "a mean"
        words = f"Give {_subject(row.lhs, model)} {what} of 0{where}. This only sets its origin"
    if move.reason == FORGONE:
        return f"{words}, but its mean is then no longer estimated."
    if move.reason == UNCOMPARED:
        return f"{words}, but its mean cannot then be compared across groups or waves."
    return f"{words}."


def _unit(row: Row, where: str, model: LinearModel) -> str:
    name = row.lhs
    if row.op == SCALE_FACTOR:
        unit = "a scale factor of 1"
    elif row.edge and row.op != WEIGHT:
        name, head = row.edge
        unit = f"the units of {head}"
    elif row.edge:
        unit = f"the units of {row.rhs}"
    else:
        unit = f"a {_variance(row, model)} of 1"
    return f"Give {_subject(name, model)} {unit}{where}. This only sets its scale."


def _subject(name: str, model: LinearModel) -> str:
    return f"the response behind {name}" if name in model.responses else name


def _measurement(move: Move, row: Row, model: LinearModel) -> str:
    if move.role == INSTRUMENT:
        words = (
            f"Measure an instrument {move.new}: a cause of {row.lhs} that affects nothing else "
            "directly, and shares no cause with the errors or the latents."
        )
        if is_conditional(model) and not model.conditional_on:
            as_in = ", as under conditional.x = TRUE" if model.naming.program == LAVAAN else ""
            words += f" The responses are standardized given it{as_in}."
        return words
    if move.role == PROXY:
        what = f"a proxy {move.new} of the confounder {row.lhs}"
    else:
        what = f"another indicator {move.new} of {row.lhs}"
    if not has_only_ordinal_outcomes(model):
        return f"Measure {what}, whose error is unrelated to everything else."
    words = f"Measure {what}, with two categories or more, and an error unrelated to all else."
    if model.groups > 1:
        words += " Its intercept and its scale are taken to be the same in all groups."
    return words


def _described(row: Row, model: LinearModel) -> str:
    if row.lhs in model.naming.holders:
        return f"the parameter {model.naming.row(row)}"
    if row.op == LOADING:
        return f"the loading of {row.rhs} on {row.lhs}"
    if row.op == EFFECT:
        return f"the effect of {row.rhs} on {row.lhs}"
    if row.op == WEIGHT:
        return f"the weight of {row.rhs} in {row.lhs}"
    if row.op == THRESHOLD:
        return f"the {model.naming.threshold(row)}"
    if row.op == SCALE_FACTOR:
        return f"the scale factor of {row.lhs}"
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
    if not model.naming.block_of(row):
        return ""
    group, level = divmod(row.block - 1, model.levels)
    where = ""
    if model.groups > 1:
        where += f" in group {model.naming.group(group + 1)}"
    if model.levels > 1:
        where += f" at {model.naming.level(level + 1)}"
    return where

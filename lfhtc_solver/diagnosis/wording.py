"""Conditions in plain words.

>>> from lfhtc_solver import parse_model
>>> from .conditions import conditions_of
>>> model = parse_model("f =~ a + b; g =~ c + d")
>>> clause(model, conditions_of(model)[:2])
'f and g are uncorrelated and all loadings of f are equal'
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from ..model.linear import LinearModel
from ..model.rows import EFFECT, INTERCEPT, LOADING, SCALE_FACTOR, THRESHOLD, WEIGHT, Row
from ..model.structure import Variable
from ..support.words import joined
from .conditions import EQUAL_GROUPS, EQUAL_LOADINGS, PERFECT_CORRELATION, ZERO, Condition


def clause(model: LinearModel, conditions: Sequence[Condition]) -> str:
    """Say that all of some conditions hold, in words that may follow "if"."""
    # Conditions that differ only in their blocks are said once.
    copies: dict[Condition, list[Condition]] = {}
    for condition in conditions:
        key = condition if condition.kind == EQUAL_GROUPS else condition._replace(block=0)
        copies.setdefault(key, []).append(condition)
    # Those that then differ in one name share a phrase.
    alike: dict[tuple[Hashable, str], list[Condition]] = {}
    for same in copies.values():
        key_of_phrase = _what_is_shared(model, same[0]), _where(model, same)
        alike.setdefault(key_of_phrase, []).append(same[0])
    phrases = [_phrase(model, group) + where for (_, where), group in alike.items()]
    if len(phrases) <= 2:
        return " and ".join(phrases)
    return f"{', '.join(phrases[:-1])}, and {phrases[-1]}"


def _what_is_shared(model: LinearModel, condition: Condition) -> Hashable:
    kind, block, lhs, op, _, other_block = condition
    if kind == EQUAL_LOADINGS:
        return kind
    if kind == EQUAL_GROUPS:
        return kind, block, other_block
    if kind == ZERO and op in (LOADING, EFFECT, WEIGHT) and not _tied_to(model, condition):
        return kind, lhs, op
    return condition


def _phrase(model: LinearModel, group: Sequence[Condition]) -> str:
    first = group[0]
    if first.kind == EQUAL_GROUPS:
        return _equal_groups(model, group)
    if first.kind == PERFECT_CORRELATION:
        return f"{first.lhs} and {first.rhs} correlate perfectly"
    if first.kind == EQUAL_LOADINGS and len(group) == 1:
        return f"all loadings of {first.lhs} are equal"
    if first.kind == EQUAL_LOADINGS:
        return f"{joined(condition.lhs for condition in group)} each have equal loadings"
    if tied := _tied_to(model, first):
        return f"{_zero(model, group)} (and likewise {joined(tied)})"
    return _zero(model, group)


def _zero(model: LinearModel, group: Sequence[Condition]) -> str:
    row = group[0].row
    names = joined([condition.rhs for condition in group])
    has, does = ("has", "does") if len(group) == 1 else ("have", "do")
    if row.op == LOADING and model.scope.asks_parameters:
        return f"{names} {does} not load on {row.lhs}"
    if row.op == LOADING:
        return f"{row.lhs} has no direct effect on {names}"
    if row.op == WEIGHT:
        return f"{names} {has} no weight in {row.lhs}"
    if row.op == EFFECT:
        return f"{names} {has} no direct effect on {row.lhs}"
    first, second = (_noise_of(model, row.block, name) for name in row.variables)
    if first != row.lhs and second != row.rhs:
        return f"the errors of {row.lhs} and {row.rhs} are uncorrelated"
    if first != row.lhs:
        # "The error of f and g" would be misread.
        first, second = second, first
    return f"{first} and {second} are uncorrelated"


def _noise_of(model: LinearModel, block: int, name: str) -> str:
    return f"the error of {name}" if _has_causes(model, block, name) else name


def _has_causes(model: LinearModel, block: int, name: str) -> bool:
    structure = model.structure
    return bool(structure.effects[structure.index[Variable(block, name)]])


def _equal_groups(model: LinearModel, group: Sequence[Condition]) -> str:
    naming, first = model.naming, group[0]
    names = joined([_noun(model, condition.row) for condition in group])
    verb = "is" if len(group) == 1 else "are"
    other = naming.block(first.other_block or 1)
    return f"{names} {verb} the same in {naming.block(first.block)} and {other}"


def _noun(model: LinearModel, row: Row) -> str:
    if row.is_variance:
        return f"the variance of {_noise_of(model, row.block, row.lhs)}"
    if row.op == INTERCEPT:
        noun = "intercept" if _has_causes(model, row.block, row.lhs) else "mean"
        return f"the {noun} of {row.lhs}"
    if row.op == THRESHOLD:
        return f"the {model.naming.threshold(row)}"
    if row.op == SCALE_FACTOR:
        return f"the scale factor of {row.lhs}"
    return model.naming.row(row)


def _copies(model: LinearModel, condition: Condition) -> list[Row]:
    """List the rows that are zero along with that of a condition, and itself."""
    if condition.kind != ZERO:
        return [condition.row]
    structure = model.structure
    entry = structure.entries[structure.row_of[condition.row.key]]
    return [row for row, own in zip(model.rows, structure.entries, strict=False) if own == entry]


def _tied_to(model: LinearModel, condition: Condition) -> list[str]:
    """Name the rows that are tied to that of a condition, but for its copies in other blocks."""
    rows = (row for row in _copies(model, condition) if row.key[1:] != condition.row.key[1:])
    return list(dict.fromkeys(map(model.naming.row, rows)))


def _where(model: LinearModel, conditions: Sequence[Condition]) -> str:
    """Name the blocks of which the copies of a condition speak, unless it names them itself."""
    if model.groups * model.levels == 1 or conditions[0].kind == EQUAL_GROUPS:
        return ""
    blocks = sorted({row.block for each in conditions for row in _copies(model, each)})
    if len(blocks) == model.groups * model.levels:
        return " in every group" if model.groups > 1 else " at both levels"
    article = "the " if model.groups == 1 else ""
    return f" in {joined([article + model.naming.block(block) for block in blocks])}"

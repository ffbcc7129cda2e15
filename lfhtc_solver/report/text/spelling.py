"""How reports name the parts of a model: as equations write them, or as a diagram draws them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...model.linear import LinearModel
from ...model.rows import Row
from ...model.scope import DIAGRAM, EQUATIONS


class Spelling(NamedTuple):
    """The words for one kind of model."""

    # One of the things that get a verdict or an estimate, and the same where they are counted.
    noun: str
    counted_noun: str
    # A row's left side, operator and right side.
    parts: Callable[[Row], tuple[str, str, str]]
    # A row's name, without its block.
    name: Callable[[Row], str]


def _equation_parts(row: Row) -> tuple[str, str, str]:
    return row.lhs, row.op, row.rhs


def _equation_name(row: Row) -> str:
    return row.name


def _link_parts(row: Row) -> tuple[str, str, str]:
    if row.edge is None:
        return row.lhs, "<->", row.rhs
    tail, head = row.edge
    return tail, "->", head


def _link_name(row: Row) -> str:
    if row.edge is None and row.lhs == row.rhs:
        return f"error variance of {row.lhs}"
    return " ".join(_link_parts(row))


_SPELLINGS = {
    EQUATIONS: Spelling("parameter", "free parameter", _equation_parts, _equation_name),
    DIAGRAM: Spelling("effect", "effect", _link_parts, _link_name),
}


def spelling_of(model: LinearModel) -> Spelling:
    """Return the words that suit the way in which a model was written."""
    return _SPELLINGS[model.scope.kind]


def block_prefix(model: LinearModel, block: int) -> str:
    """Return "2: " for block 2, as a target of `advise` names it, or nothing if there is one."""
    return f"{block}: " if model.groups * model.levels > 1 else ""

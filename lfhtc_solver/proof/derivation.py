"""Certificates for any linear model: straight-line programs in the observed moments.

Each step is an expression (see `model.expressions`) with these leaves.

| Leaf | Value |
| --- | --- |
| `("cov", block, a, b)` | The covariance of two observed variables. |
| `("mean", group, a)` | The mean of one. |
| `("threshold", group, a, k)` | Threshold k of an ordinal one, whose response is standardized. |
| `("step", k)` | That of an earlier step, counted from 0. |
| `("effect", tail, head)` | An effect that a graphical or linear step identifies. |
| `("root", row, k)` | The square root of step k that is the value of `row`: see `Derivation`. |
| `("unknown",)` | In a count, the one unknown. |
| `("row", i)`, `("sqrt", k)` | In a completion, the true value of a row, and any square root. |
"""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any, NamedTuple

from ..model.expressions import DEEPEST, LARGEST_POWER, Expression
from ..model.structure import Variable
from ..model.subjects import Subject
from ..support.documents import field, is_block_and_name
from ..support.errors import FormatError

_LEAVES = {
    "cov": (int, str, str),
    "mean": (int, str),
    "threshold": (int, str, int),
    "step": (int,),
    "effect": (str, str),
    "total": (int, str, str),
    "setting": (int, str, str),
    "root": (int, int),
    "unknown": (),
    "row": (int,),
    "sqrt": (int,),
}
_FRACTION = re.compile(r"-?\d{1,4000}(/[1-9]\d{0,4000})?")
_SAFE_INTEGER = 2**53


class Claim(NamedTuple):
    """The claim that the value of `step` is that of `subject`."""

    subject: Subject
    step: int


class Flip(NamedTuple):
    """A change of the sign of some latents that keeps the model and moments, and negates `row`."""

    row: int
    latents: tuple[Variable, ...]


class Derivation(NamedTuple):
    """Formulas for the subjects of `claims`.

    A root is that of a scale factor, which is positive, or else that of the row of a flip. With the
    latter, the formulas hold up to the `flips`.
    """

    steps: tuple[Expression, ...] = ()
    claims: tuple[Claim, ...] = ()
    flips: tuple[Flip, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "steps": [expression_to_json(step) for step in self.steps],
            "claims": [{"subject": expression_to_json(s), "step": k} for s, k in self.claims],
            "flips": [{"row": r, "latents": [list(f) for f in fs]} for r, fs in self.flips],
        }

    @classmethod
    def from_dict(cls, document: object, where: str) -> Derivation:
        return cls(
            _expressions(document, "steps", where),
            tuple(
                Claim(_expression(claim, "subject", where), field(claim, "step", int, where))
                for claim in field(document, "claims", list, where)
            ),
            tuple(_flip(flip, where) for flip in field(document, "flips", list, where, ())),
        )


class Count(NamedTuple):
    """A certificate for the number of values of the subjects of `bound`.

    `bound` gives them in the moments and one unknown, which stands for `unknown`. Its steps under
    `conditions` are zero, so they leave finitely many candidates for the unknown. `completion`
    gives, for each candidate, the rows that differ from the true ones and yet fit the moments.
    """

    unknown: Subject
    bound: Derivation
    conditions: tuple[int, ...]
    completion: Derivation

    def to_dict(self) -> dict[str, Any]:
        return {
            "unknown": expression_to_json(self.unknown),
            "bound": self.bound.to_dict(),
            "conditions": list(self.conditions),
            "completion": self.completion.to_dict(),
        }

    @classmethod
    def from_dict(cls, document: object, where: str) -> Count:
        conditions = tuple(field(document, "conditions", list, where))
        if any(type(step) is not int for step in conditions):
            raise FormatError(f'"conditions" of {where} must be a list of whole numbers')
        bound, completion = (
            Derivation.from_dict(field(document, key, dict, where), where)
            for key in ("bound", "completion")
        )
        return cls(_expression(document, "unknown", where), bound, conditions, completion)


def expression_to_json(part: Any) -> Any:
    """Write an expression as nested lists.

    A number that a JSON reader might round becomes a string, as in "1/3".
    """
    if isinstance(part, Fraction):
        return int(part) if part.denominator == 1 and abs(part) < _SAFE_INTEGER else str(part)
    return [expression_to_json(item) for item in part] if isinstance(part, tuple) else part


def expression_from_json(value: object, where: str, depth: int = 0) -> Expression:
    """Read an expression from its nested lists, or raise FormatError."""
    if type(value) is int or (isinstance(value, str) and _FRACTION.fullmatch(value)):
        return Fraction(value)
    if isinstance(value, list) and value and isinstance(value[0], str) and depth <= 2 * DEEPEST:
        head, *rest = value
        if tuple(map(type, rest)) == _LEAVES.get(head):
            return tuple(value)
        if _takes(head, rest):
            return (head, *(expression_from_json(item, where, depth + 1) for item in rest))
    raise FormatError(f"{where} holds something that is not an expression, or is nested too deep")


def _takes(operator: str, operands: list[Any]) -> bool:
    """Tell whether a stored operator is known, and has the right number of operands."""
    if operator in ("+", "*"):
        return len(operands) >= 2
    if operator in ("-", "/"):
        return len(operands) == 2
    if operator == "^":
        return len(operands) == 2 and type(operands[1]) is int and abs(operands[1]) <= LARGEST_POWER
    return operator == "neg" and len(operands) == 1


def _expression(document: object, key: str, where: str) -> Expression:
    return expression_from_json(field(document, key, object, where), where)


def _expressions(document: object, key: str, where: str) -> tuple[Expression, ...]:
    return tuple(expression_from_json(item, where) for item in field(document, key, list, where))


def _flip(document: object, where: str) -> Flip:
    latents = field(document, "latents", list, where)
    if not all(map(is_block_and_name, latents)):
        raise FormatError(f'"latents" of a flip of {where} must list pairs of a block and a name')
    return Flip(field(document, "row", int, where), tuple(Variable(*f) for f in latents))

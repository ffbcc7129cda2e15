"""The quantities that a user asks about: total effects and `:=` definitions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from random import Random
from typing import Any, NamedTuple

from flint import nmod

from ..support.errors import GraphError, OptionError, suggestion
from .expressions import Expression, Node, evaluate, operands
from .graph import Edge
from .linear import LinearModel
from .moments import residue
from .point import PRIME
from .structure import Structure
from .subjects import Subject, row_value

# Functions of R that are constant on no interval.
_NOWHERE_FLAT = (
    *("abs", "sqrt", "pow", "exp", "expm1", "log", "log10", "log1p", "log2"),
    *("sin", "cos", "tan", "asin", "atan", "tanh", "atanh", "plogis", "qlogis", "pnorm", "qnorm"),
)


class Quantity(NamedTuple):
    """A total effect or a definition, under the name that results give it."""

    name: str
    expression: Expression

    @property
    def parts(self) -> list[Subject]:
        """The largest rational parts. Only a function such as sqrt makes more than one."""
        return list(dict.fromkeys(_rational_parts(self.expression)))

    @property
    def ends(self) -> tuple[int, str, str] | None:
        """The block, the tail and the head of a total effect."""
        match self.expression:
            case ("total", block, tail, head):
                return block, tail, head
        return None

    @property
    def is_rational(self) -> bool:
        return not _has_call(self.expression)

    def varies_with_one(self, structure: Structure, parts: Sequence[Subject]) -> bool:
        """Whether `parts` is one part that matters and stands only once, so nothing cancels it."""
        once = sum(part in parts for part in _rational_parts(self.expression)) == 1
        before, after = (_stand_in(structure, self.expression, part) for part in (None, parts[0]))
        return once and before != after


def quantities(
    model: LinearModel, asked: Iterable[str | Sequence[str]] | str = ()
) -> list[Quantity]:
    """Those that were asked for, then the file's total effects, then its definitions."""
    found: dict[str, Expression] = {}
    defined = model.structure.definitions if model.definitions else {}
    for name, expression in defined.items():
        try:
            _stand_in(model.structure, expression)
            for part in _rational_parts(expression):
                _stand_in(model.structure, part)
        except ZeroDivisionError:
            raise GraphError(f"the definition of {name!r} divides by zero") from None
    for question in [*([asked] if isinstance(asked, str) else asked), *model.questions]:
        if isinstance(question, str) and question.strip() in defined:
            found[question.strip()] = defined[question.strip()]
        else:
            found.update(_totals(model, *_ends(model, question)))
    return [Quantity(*item) for item in (found | defined).items()]


def _ends(model: LinearModel, question: str | Sequence[str]) -> Edge:
    if isinstance(question, str):
        pieces = question.split("->")
        # A name may itself hold an arrow, so every split is tried.
        pairs = [
            ("->".join(pieces[:k]).strip(), "->".join(pieces[k:]).strip())
            for k in range(1, len(pieces))
        ]
        names = {*model.observed, *model.latent}
        ends: object = next((p for p in pairs if names.issuperset(p)), pairs[0] if pairs else ())
    else:
        ends = question
    if not isinstance(ends, (tuple, list)) or len(ends) != 2:
        hint = suggestion(str(question), (name for name, _ in model.definitions))
        raise OptionError(f'{question!r} is neither "x -> y" nor a name defined with :={hint}')
    tail, head = map(model.variable, ends)
    if tail == head:
        raise OptionError(f"a total effect needs two variables, and {tail!r} is named twice")
    return tail, head


def _totals(model: LinearModel, tail: str, head: str) -> Iterator[tuple[str, Expression]]:
    if model.groups * model.levels == 1:
        yield f"{tail} -> {head}", ("total", 1, tail, head)
        return
    index = model.structure.index
    blocks = [b for b, name in index if name == tail and (b, head) in index]
    if not blocks:
        raise GraphError(f"no group or level of the model has both {tail!r} and {head!r}")
    yield from ((f"{block}: {tail} -> {head}", ("total", block, tail, head)) for block in blocks)


def _has_call(expression: Expression) -> bool:
    return isinstance(expression, tuple) and (
        expression[0] == "call" or any(map(_has_call, operands(expression)))
    )


def _rational_parts(expression: Expression) -> Iterator[Subject]:
    if not _has_call(expression):
        yield expression
    elif isinstance(expression, tuple):
        for operand in operands(expression):
            yield from (part for part in _rational_parts(operand) if isinstance(part, tuple))


def _stand_in(structure: Structure, expression: Expression, shifted: Subject | None = None) -> Any:
    """The value at a fixed random point, with some polynomial in the place of each function.

    The part `shifted` is raised by one. A function that may be flat counts as a constant.
    """
    draw = cache(lambda key: nmod(Random(str(key)).randrange(PRIME), PRIME))

    def number(exact: Fraction) -> nmod:
        return nmod(residue(exact, PRIME), PRIME)

    def marked(part: Expression) -> Expression:
        if part == shifted:
            return ("+", part, Fraction(1))
        inner = [marked(operand) for operand in operands(part)] if isinstance(part, tuple) else []
        return (*part[: len(part) - len(inner)], *inner) if isinstance(part, tuple) else part

    def leaf(node: Node) -> Any:
        if node[0] == "row":
            return row_value(structure, node[1], draw, number)
        value = draw(node[1])
        for operand in operands(node) if node[1] in _NOWHERE_FLAT else ():
            value = value * value + evaluate(operand, leaf, number)
        return value

    return evaluate(marked(expression), leaf, number)

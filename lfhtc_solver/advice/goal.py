"""What is to be identified, named so that it can be found again in a changed model."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ..model.digraphs import Edge
from ..model.linear import LinearModel
from ..model.quantities import quantities
from ..model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row
from ..model.subjects import Subject, rows_in
from ..proof.results import Identification
from ..proof.verdicts import IDENTIFIED, EdgeVerdict, ParameterVerdict, QuantityVerdict
from ..support.errors import GraphError, OptionError, suggestion

PARAMETERS, EFFECTS, PARAMETER, EDGE = "parameters", "effects", "parameter", "edge"
TOTAL, DEFINITION = "total_effect", "definition"

_PREFIX = re.compile(r"(total|direct|\d{1,6})\s*:\s*(.+)", re.DOTALL)
# Longer operators come before those that they contain.
_OPERATORS = "<->", "->", "<-", LOADING, COVARIANCE, EFFECT

AnyVerdict = EdgeVerdict | ParameterVerdict | QuantityVerdict


class NeedsEquations(OptionError):
    """A diagram cannot ask this, but its equations can."""


class Goal(NamedTuple):
    """All `parameters` of equations, all `effects` of a diagram, or the things that it lists."""

    kind: str
    name: str
    rows: tuple[Row, ...] = ()
    effects: tuple[Edge, ...] = ()
    questions: tuple[Edge | str, ...] = ()
    block: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def is_whole(self) -> bool:
        return self.kind in (PARAMETERS, EFFECTS)

    def subjects(self, model: LinearModel) -> list[Subject]:
        structure = model.structure
        if self.kind == PARAMETERS:
            return [("row", p) for p in structure.parameters]
        found: list[Subject] = [("row", structure.row_of[row.key]) for row in self.rows]
        for edge in self._effects(model):
            rows = list(rows_in(("effect", *edge), structure))
            found.append(("row", rows[0]) if len(rows) == 1 else ("effect", *edge))
        return found + [part for asked in self._quantities(model) for part in asked.parts]

    def verdicts(self, result: Identification) -> list[AnyVerdict]:
        """What a result says of the goal. It must have been asked the `questions`."""
        if self.kind == PARAMETERS:
            return list(result.parameters)
        return [
            *(result.parameter(*row[:4]) for row in self.rows),
            *(result.edge(*edge) for edge in self._effects(result.model)),
            *(result.quantity(asked.name) for asked in self._quantities(result.model)),
        ]

    def _effects(self, model: LinearModel) -> tuple[Edge, ...]:
        return model.diagram.effects if model.diagram and self.kind == EFFECTS else self.effects

    def _quantities(self, model: LinearModel) -> Iterator[Any]:
        for asked in quantities(model, self.questions) if self.questions else ():
            block, *ends = asked.ends or (None,)
            if (tuple(ends) or asked.name) in self.questions and self.block in (None, block):
                yield asked


def is_locally_identified(verdicts: Iterable[AnyVerdict]) -> bool:
    return all(v.status == IDENTIFIED or v.locally_identifiable for v in verdicts)


def goal_of(model: LinearModel, target: object) -> Goal:
    """Read a user's target. None stands for the model's own question, or else for all of it."""
    if target is None:
        return _default_goal(model)
    text = _as_text(target)
    if text in dict(model.definitions):
        return Goal(DEFINITION, text, questions=(text,))
    way, block, rest = _prefixes(model, text)
    spelled = _split(model, rest)
    if spelled and spelled[1] == "->":
        return _effect_goal(model, (spelled[0], spelled[2]), way, block)
    if way == "total":
        raise OptionError(f'a total effect is written "total: x -> y", not {text!r}')
    rows = rows_named(model, text)
    if model.diagram is None:
        return _parameter_goal(model, PARAMETER, text, rows)
    if len(rows) > 1 or rows[0].edge is None:
        raise NeedsEquations(f"{text} is not an effect, and a diagram asks only about effects")
    return _effect_goal(model, rows[0].edge, "direct", block)


def rows_named(model: LinearModel, name: object, whole_variables: bool = False) -> list[Row]:
    """The rows that a label, an equation or an edge stands for, in one block or in all."""
    text = _as_text(name)
    _, block, rest = _prefixes(model, text)
    rows = [row for row in model.rows if block in (None, row.block)]
    if labelled := [row for row in rows if row.label == rest]:
        return labelled
    if whole_variables and rest in model.observed + model.latent:
        return [row for row in rows if rest in (row.lhs, row.rhs)]
    if spelled := _split(model, rest):
        left, op, right = spelled
        key = Row(left, {"->": LOADING, "<->": COVARIANCE}.get(op, op), right).key[1:]
        if found := [row for row in rows if row.key[1:] == key]:
            return found
    known = [*(r.label for r in rows if r.label), *dict(model.definitions), *(r.name for r in rows)]
    raise GraphError(f"the model has no parameter or edge {text!r}{suggestion(rest, known)}")


def _default_goal(model: LinearModel) -> Goal:
    for edge in model.questions:
        _require_scales(model, edge)
    if model.questions:
        name = ", ".join(map(" -> ".join, model.questions))
        return Goal(TOTAL, name, questions=model.questions)
    if model.diagram is None:
        return Goal(PARAMETERS, "every free parameter")
    note = (
        "the diagram has no such effects. For advice on its loadings, name one as the target, or "
        "write it as equations with lfhtc convert --to lavaan"
    )
    notes = (note,) if model.latent and not model.diagram.effects else ()
    return Goal(EFFECTS, "every effect between observed variables", notes=notes)


def _require_scales(model: LinearModel, edge: Edge) -> None:
    if model.diagram and (hidden := [end for end in edge if end in model.latent]):
        raise NeedsEquations(
            f"{' -> '.join(edge)} depends on the scale of {hidden[0]}, which a diagram cannot set"
        )


def _effect_goal(model: LinearModel, edge: Edge, way: str | None, block: int | None) -> Goal:
    name = " -> ".join(edge)
    _require_scales(model, edge)
    rows = [r for r in model.rows if r.edge == edge and r.value != 0 and block in (None, r.block)]
    is_edge = edge in model.diagram.effects if model.diagram else bool(rows)
    if way == "direct" and not is_edge:
        raise GraphError(f"the model has no edge {name}")
    shown = name if block is None else f"{block}: {name}"
    total = Goal(TOTAL, shown, questions=(edge,), block=block)
    if way == "total" or not is_edge:
        if not total.subjects(model):
            raise GraphError(f"block {block} of the model has no total effect {name}")
        return total
    goal = Goal(EDGE, shown, effects=(edge,))
    goal = goal if model.diagram else _parameter_goal(model, EDGE, shown, rows)
    if way is None and edge[0] != edge[1] and _rows_of(total, model) != _rows_of(goal, model):
        note = f'{name} was read as the edge. For the sum over all paths, write "total: {name}"'
        return goal._replace(notes=(note,))
    return goal


def _rows_of(goal: Goal, model: LinearModel) -> set[int]:
    return {row for subject in goal.subjects(model) for row in rows_in(subject, model.structure)}


def _parameter_goal(model: LinearModel, kind: str, name: str, rows: list[Row]) -> Goal:
    if free := tuple(row for row in rows if row.value is None):
        return Goal(kind, name, free)
    raise GraphError(f"{name!r} is fixed at {rows[0].value:g}, so there is nothing to identify")


def _as_text(name: object) -> str:
    if isinstance(name, str):
        return name.strip()
    if isinstance(name, tuple | list) and len(name) in (2, 3):
        return (" -> " if len(name) == 2 else " ").join(map(str, name))
    raise OptionError(f'{name!r} names nothing: write "f =~ x2", "x -> y" or a label')


def _prefixes(model: LinearModel, text: str) -> tuple[str | None, int | None, str]:
    """The word total or direct, the number of a block, and the rest."""
    way, block = None, None
    while (found := _PREFIX.fullmatch(text)) and not _split(model, text, strict=False):
        way, block = (way, int(found[1])) if found[1].isdecimal() else (found[1], block)
        text = found[2]
    if block is not None and not 1 <= block <= model.groups * model.levels:
        raise GraphError(f"the model has no block {block}")
    return way, block, text


def _split(model: LinearModel, text: str, strict: bool = True) -> tuple[str, str, str] | None:
    """Two variables and the operator between them. A name may itself hold an operator."""
    names = {*model.observed, *model.latent}
    splits = [
        (text[: found.start()].strip(), op, text[found.end() :].strip())
        for op in _OPERATORS
        for found in re.finditer(re.escape(op), text)
    ]
    for left, op, right in splits:
        if left in names and right in names:
            return (right, "->", left) if op == "<-" else (left, op, right)
        if left in names and (op, right) == (EFFECT, "1"):
            return left, INTERCEPT, ""
    for side in splits[0][::2] if splits and strict else ():
        model.variable(side)
    return None

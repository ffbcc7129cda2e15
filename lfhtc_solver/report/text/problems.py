"""What is amiss with the parameters of equations. Each problem is told once, as a group."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...model.linear import LinearModel
from ...model.rows import EFFECT, INTERCEPT, Row
from ...proof.results import Identification
from ...proof.verdicts import (
    FINITE_TO_ONE,
    IDENTIFIED,
    NOT_IDENTIFIABLE,
    UNDECIDED,
    ParameterVerdict,
    Problem,
)
from .layout import counted, listed
from .model_words import blocks_name, rows_listed

# How many names a line lists, and how many problems a report does, unless it is asked for all.
_MOST_NAMES, _MOST_PROBLEMS = 10, 12


class Told(NamedTuple):
    """A problem in words, with the positions of the rows that it moves."""

    words: str
    rows: tuple[int, ...]


def row_of(parameter: ParameterVerdict) -> Row:
    return Row(parameter.lhs, parameter.op, parameter.rhs, parameter.block)


def findings(result: Identification, everything: bool = False) -> list[str]:
    """List the problems of equations, and their parameters that are not plainly identified."""
    return [*problem_lines(result, everything), *parameter_lines(result, everything)]


def problem_lines(result: Identification, everything: bool = False) -> Iterator[str]:
    told = told_problems(result, everything)
    shown = told if everything else told[:_MOST_PROBLEMS]
    yield from (f"Problem: {problem.words}" for problem in shown)
    if len(shown) < len(told):
        yield f"And {counted(len(told) - len(shown), 'more problem')}, which --all lists."


def told_problems(result: Identification, everything: bool = False) -> list[Told]:
    """A problem that recurs in several groups is one, and so are all factors without a scale."""
    model, alike = result.model, dict[object, list[Problem]]()
    for problem in result.problems:
        if problem.kind == "scale":
            names = frozenset(name for _, name in problem.latents)
            key: object = names if len(names) > 1 else None
        else:
            key = frozenset(model.rows[position].name for position in problem.rows)
        alike.setdefault((problem.kind, key), []).append(problem)
    most = sys.maxsize if everything else _MOST_NAMES
    return [_told(model, problems, most) for problems in alike.values()]


def _told(model: LinearModel, problems: Sequence[Problem], most: int) -> Told:
    positions = tuple(sorted({position for problem in problems for position in problem.rows}))
    if problems[0].kind == "scale":
        words = _no_scale(model, problems, most)
    else:
        words = _trade_off(model, [model.rows[position] for position in positions], most)
    needed = counted(sum(problem.freedom for problem in problems), "constraint")
    return Told(f"{words} A repair takes {needed}.", positions)


def _no_scale(model: LinearModel, problems: Sequence[Problem], most: int) -> str:
    latents = [latent for problem in problems for latent in problem.latents]
    names = _latents_listed(model, latents, most)
    if len({name for _, name in problems[0].latents}) > 1:
        return f"{names} have no scale: they can be rescaled together."
    if len({name for _, name in latents}) > 1:
        return f"{names} have no scale: no fixed loading or variance sets their units."
    return f"{names} has no scale: no fixed loading or variance sets its unit."


def _trade_off(model: LinearModel, rows: Sequence[Row], most: int) -> str:
    names, count = rows_listed(model, rows, most), len({row.name for row in rows})
    hidden = set(model.latent)
    latents = [(row.block, row.lhs) for row in rows if row.lhs in hidden]
    if latents and all(row.op == INTERCEPT for row in rows):
        verb = "has" if len({name for _, name in latents}) == 1 else "have"
        lacking = _latents_listed(model, latents, most)
        return f"{lacking} {verb} no origin: these means and intercepts can shift: {names}."
    if count == 1:
        return f"{names} can change, and nothing observed shows it."
    return f"these {count:,} can trade off against each other: {names}."


def _latents_listed(model: LinearModel, latents: Iterable[tuple[int, str]], most: int) -> str:
    blocks: dict[str, list[int]] = {}
    for block, name in latents:
        blocks.setdefault(name, []).append(block)
    places = ((name, blocks_name(model, found)) for name, found in blocks.items())
    return listed((f"{name} ({where})" if where else name for name, where in places), most)


def parameter_lines(result: Identification, everything: bool = False) -> Iterator[str]:
    """The parameters that are neither plainly identified nor part of a problem, by verdict."""
    model, most = result.model, sys.maxsize if everything else _MOST_NAMES
    explained = {model.rows[position].key for p in result.problems for position in p.rows}
    groups: dict[str, list[Row]] = {}
    for parameter in result.parameters:
        row = row_of(parameter)
        if parameter.status != NOT_IDENTIFIABLE or row.key not in explained:
            groups.setdefault(_heading(result, parameter), []).append(row)
    for heading in sorted(filter(None, groups), reverse=True):
        yield f"{heading}: {rows_listed(model, groups[heading], most)}."
    signed = [parameter for parameter in result.parameters if parameter.up_to_sign]
    if latents := dict.fromkeys(name for parameter in signed for name in parameter.up_to_sign):
        yield (
            f"Identified up to the sign of {listed(latents, most)}: "
            f"{counted(len(signed), 'parameter')}. No data can tell a factor from its reverse."
        )


def _heading(result: Identification, parameter: ParameterVerdict) -> str:
    """The words before the list that holds this parameter. They are empty if none does."""
    if parameter.status == NOT_IDENTIFIABLE:
        return "Not identifiable"
    if parameter.status == FINITE_TO_ONE:
        return f"Finite-to-one, with {parameter.solutions or 'several'} values"
    if parameter.status == UNDECIDED:
        return "Undecided" + ", with finitely many values" * bool(parameter.locally_identifiable)
    spared = parameter.op == EFFECT and result.model_verdict != IDENTIFIED and not result.graph
    return "Identified all the same" if spared else ""

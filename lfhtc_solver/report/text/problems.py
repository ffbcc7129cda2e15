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
from .model_words import places_by_name, rows_listed

# How many names a line lists, and how many problems a report does, unless it is asked for all.
_MOST_NAMES = 10
_MOST_PROBLEMS = 12


class Told(NamedTuple):
    """A problem in words, with the positions of the rows that it moves."""

    words: str
    rows: tuple[int, ...]


def row_of(parameter: ParameterVerdict) -> Row:
    return Row(parameter.lhs, parameter.op, parameter.rhs, parameter.block)


def findings(result: Identification, everything: bool = False) -> list[str]:
    """List the problems of equations, and their parameters that are not plainly identified."""
    return [*_problem_lines(result, everything), *parameter_lines(result, everything)]


def _problem_lines(result: Identification, everything: bool = False) -> Iterator[str]:
    told = told_problems(result, everything)
    shown = told if everything else told[:_MOST_PROBLEMS]
    yield from (f"Problem: {problem.words}" for problem in shown)
    if len(shown) < len(told):
        yield f"And {counted(len(told) - len(shown), 'more problem')}, which --all lists."


def told_problems(result: Identification, everything: bool = False) -> list[Told]:
    """Put the problems into words.

    A problem that recurs in several groups is told as one, and so are all factors without a scale.
    """
    alike: dict[object, list[Problem]] = {}
    for problem in result.problems:
        alike.setdefault(_likeness(result.model, problem), []).append(problem)
    return [_told(result.model, problems, _most_names(everything)) for problems in alike.values()]


def _likeness(model: LinearModel, problem: Problem) -> tuple[str, frozenset[str] | None]:
    """Return a key that the problems which are told together have in common."""
    if problem.kind != "scale":
        return problem.kind, frozenset(model.rows[position].name for position in problem.rows)
    names = frozenset(name for _, name in problem.latents)
    return problem.kind, (names if len(names) > 1 else None)


def _most_names(everything: bool) -> int:
    return sys.maxsize if everything else _MOST_NAMES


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
    names = rows_listed(model, rows, most)
    hidden = set(model.latent)
    latents = [(row.block, row.lhs) for row in rows if row.lhs in hidden]
    if latents and all(row.op == INTERCEPT for row in rows):
        verb = "has" if len({name for _, name in latents}) == 1 else "have"
        lacking = _latents_listed(model, latents, most)
        return f"{lacking} {verb} no origin: these means and intercepts can shift: {names}."
    count = len({row.name for row in rows})
    if count == 1:
        return f"{names} can change, and nothing observed shows it."
    return f"these {count:,} can trade off against each other: {names}."


def _latents_listed(model: LinearModel, latents: Iterable[tuple[int, str]], most: int) -> str:
    places = places_by_name(model, latents).items()
    return listed((f"{name} ({where})" if where else name for name, where in places), most)


def parameter_lines(result: Identification, everything: bool = False) -> Iterator[str]:
    """List by verdict the parameters that are neither plainly identified nor part of a problem."""
    model, most = result.model, _most_names(everything)
    for heading, rows in sorted(_rows_by_heading(result).items(), reverse=True):
        yield f"{heading}: {rows_listed(model, rows, most)}."
    signed = [parameter for parameter in result.parameters if parameter.up_to_sign]
    if signed:
        latents = dict.fromkeys(name for parameter in signed for name in parameter.up_to_sign)
        yield (
            f"Identified up to the sign of {listed(latents, most)}: "
            f"{counted(len(signed), 'parameter')}. No data can tell a factor from its reverse."
        )


def _rows_by_heading(result: Identification) -> dict[str, list[Row]]:
    in_problems = {
        result.model.rows[position].key for problem in result.problems for position in problem.rows
    }
    groups: dict[str, list[Row]] = {}
    for parameter in result.parameters:
        row = row_of(parameter)
        if parameter.status == NOT_IDENTIFIABLE and row.key in in_problems:
            continue
        if heading := _heading(result, parameter):
            groups.setdefault(heading, []).append(row)
    return groups


def _heading(result: Identification, parameter: ParameterVerdict) -> str | None:
    """Return the words before the list that holds a parameter, or None if no list does."""
    if parameter.status == NOT_IDENTIFIABLE:
        return "Not identifiable"
    if parameter.status == FINITE_TO_ONE:
        return f"Finite-to-one, with {parameter.solutions or 'several'} values"
    if parameter.status == UNDECIDED and parameter.locally_identifiable:
        return "Undecided, with finitely many values"
    if parameter.status == UNDECIDED:
        return "Undecided"
    # The effects of a latent-factor graph have a table of their own.
    if parameter.op == EFFECT and result.model_verdict != IDENTIFIED and result.graph is None:
        return "Identified all the same"
    return None

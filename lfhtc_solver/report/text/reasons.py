"""Verdicts and steps in words."""

from __future__ import annotations

from ...proof.certificates import LfhtcStep, LinearStep, LscStep, Step, Term
from ...proof.results import Identification
from ...proof.verdicts import (
    COUNTING,
    ELIMINATION,
    FINITE_TO_ONE,
    GROEBNER,
    IDENTIFIED,
    NOT_IDENTIFIABLE,
    UNDECIDED,
    EdgeVerdict,
    ParameterVerdict,
    QuantityVerdict,
)
from .layout import arrow, counted, listed

Judged = EdgeVerdict | ParameterVerdict | QuantityVerdict

_STEP_WORDS = {"lfhtc": "LF-HTC", "htc": "HTC", "lsc": "LSC", "linear": "a linear step"}
STATUS_WORDS = {
    IDENTIFIED: "identified",
    FINITE_TO_ONE: "finite-to-one",
    NOT_IDENTIFIABLE: "not identifiable",
    UNDECIDED: "undecided",
}


def reason(result: Identification, edge: EdgeVerdict) -> str:
    """Say in one line how the verdict on an edge is known."""
    if edge.step is not None:
        step = result.steps[edge.step]
        if isinstance(step, LinearStep):
            return f"step {edge.step + 1}, linear system of {counted(len(step.rows), 'equation')}"
        return f"step {edge.step + 1}, {_STEP_WORDS[edge.by or step.kind]}: {triple(step)}"
    if edge.status == NOT_IDENTIFIABLE:
        others = listed((arrow(*other) for other in edge.moves_with), 4)
        return "Jacobian test: can move " + (f"with {others}" if others else "on its own")
    if edge.by:
        return method_reason(result, edge)
    outcome = result.lsc or result.lfhtc
    if outcome and edge.head in outcome.timed_out:
        return "the search was cut short" if was_cut_short(result) else "not settled"
    return "the criterion does not apply"


def method_reason(result: Identification, verdict: Judged) -> str:
    """Say how a verdict is known, in words that fit an edge, a parameter and a quantity alike."""
    if verdict.by in _STEP_WORDS:
        return _STEP_WORDS[verdict.by]
    if verdict.by == ELIMINATION:
        return "elimination gives a formula"
    if verdict.by == COUNTING:
        values = counted(verdict.solutions, "value") if verdict.solutions else "several values"
        return f"counting in one unknown: {values}"
    if verdict.by == GROEBNER:
        return f"Groebner basis: {counted(verdict.solutions or 0, 'complex solution')}"
    if verdict.status == NOT_IDENTIFIABLE:
        return "Jacobian test: infinitely many values"
    if verdict.locally_identifiable:
        return "Jacobian test: finitely many values, but no formula found"
    return "the search was cut short" if result.stopped else "the method does not settle it"


def parameter_reason(result: Identification, verdict: ParameterVerdict | QuantityVerdict) -> str:
    """Say how the verdict on a parameter is known, and which signs it leaves open."""
    words = method_reason(result, verdict)
    if verdict.up_to_sign:
        words += f", up to the sign of {listed(verdict.up_to_sign)}"
    return words


def lacks_bound(verdict: Judged) -> bool:
    """Tell whether the bound on a verdict's chance of error is too large to say anything."""
    return verdict.error_bound is not None and verdict.error_bound >= 1


def solver_failed(result: Identification) -> bool:
    return any(warning.startswith("a method failed") for warning in result.warnings)


def was_cut_short(result: Identification) -> bool:
    """Tell whether the time limit, Ctrl-C or a solver's failure ended a search."""
    return bool(result.stopped) or solver_failed(result)


def unknown_answer(node: str) -> str:
    """Answer a query for one node whose search was cut short."""
    return f"Answer: UNKNOWN. The search for {node} was cut short. This is not a no."


def step_sets(step: LfhtcStep | LscStep) -> dict[str, tuple[str, ...]]:
    """Return the sets of nodes of a graphical step, by their names in the criterion."""
    latents = {"H": step.H} if isinstance(step, LfhtcStep) else {"H1": step.H1, "H2": step.H2}
    return {"Y": step.Y, "Z": step.Z, **latents}


def triple(step: LfhtcStep | LscStep) -> str:
    """Write the sets of a graphical step. Y is always shown, and the others unless empty."""
    sets = step_sets(step).items()
    return ", ".join(
        f"{name} = {{{listed(nodes, 8)}}}" for name, nodes in sets if nodes or name == "Y"
    )


def step_lines(step: Step) -> list[str]:
    """Write a step in full."""
    if isinstance(step, LfhtcStep):
        return [triple(step), *(f"half-trek: {trek}" for trek in step.half_treks)]
    if isinstance(step, LscStep):
        return [triple(step), *(f"trek: {trek}" for trek in step.treks)]
    return [
        f"solve Cov(rows, columns) x = Cov(rows, {_term(step.target)})",
        f"rows: {', '.join(map(_term, step.rows))}",
        f"columns: {', '.join(map(_term, step.columns))}",
        f"x starts with the effects of {', '.join(step.parents)}",
    ]


def _term(term: Term) -> str:
    return f"({term.node} less {', '.join(term.minus)})" if term.minus else term.node

"""Verdicts and steps in words."""

from __future__ import annotations

from ...proof.certificates import LfhtcStep, LinearStep, LscStep, Step, Term
from ...proof.results import Identification
from ...proof.verdicts import (
    COUNTING,
    ELIMINATION,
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
    "finite_to_one": "finite-to-one",
    NOT_IDENTIFIABLE: "not identifiable",
    UNDECIDED: "undecided",
}


def reason(result: Identification, edge: EdgeVerdict) -> str:
    """One line on how the verdict on an edge is known."""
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
        return (
            "the search was cut short" if result.stopped or solver_failed(result) else "not settled"
        )
    return "the criterion does not apply"


def method_reason(result: Identification, verdict: Judged) -> str:
    """How a verdict is known, in the words that fit an edge, a parameter and a quantity alike."""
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
    signs = f", up to the sign of {listed(verdict.up_to_sign)}" * bool(verdict.up_to_sign)
    return method_reason(result, verdict) + signs


def lacks_bound(verdict: Judged) -> bool:
    return (verdict.error_bound or 0) >= 1


def solver_failed(result: Identification) -> bool:
    return any(warning.startswith("a method failed") for warning in result.warnings)


def step_sets(step: LfhtcStep | LscStep) -> dict[str, tuple[str, ...]]:
    latents = {"H": step.H} if isinstance(step, LfhtcStep) else {"H1": step.H1, "H2": step.H2}
    return {"Y": step.Y, "Z": step.Z, **latents}


def triple(step: LfhtcStep | LscStep) -> str:
    sets = step_sets(step).items()
    return ", ".join(
        f"{name} = {{{listed(nodes, 8)}}}" for name, nodes in sets if nodes or name == "Y"
    )


def step_lines(step: Step) -> list[str]:
    """A step in full."""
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

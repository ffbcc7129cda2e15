"""Verdicts and steps in words."""

from __future__ import annotations

from ...proof.certificates import LfhtcStep, Step, Term
from ...proof.results import IDENTIFIED, NOT_IDENTIFIABLE, UNDECIDED, EdgeVerdict, Identification
from .layout import arrow, counted, listed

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
        if isinstance(step, LfhtcStep):
            name = "HTC" if result.method == "htc" else "LF-HTC"
            return f"step {edge.step + 1}, {name}: {triple(step)}"
        return f"step {edge.step + 1}, linear system of {counted(len(step.rows), 'equation')}"
    if edge.by == "groebner":
        return f"Groebner basis: {counted(edge.solutions or 0, 'complex solution')}"
    if edge.status == NOT_IDENTIFIABLE:
        others = listed((arrow(*other) for other in edge.moves_with), 4)
        return "Jacobian test: can move " + (f"with {others}" if others else "on its own")
    if edge.locally_identifiable:
        return "Jacobian test: finitely many values, but no formula found"
    if edge.head in result.lfhtc.timed_out:
        return "the search was cut short"
    return "the criterion does not apply"


def triple(step: LfhtcStep) -> str:
    sets = zip("YZH", (step.Y, step.Z, step.H), strict=True)
    return ", ".join(
        f"{name} = {{{listed(nodes, 8)}}}" for name, nodes in sets if nodes or name == "Y"
    )


def step_lines(step: Step) -> list[str]:
    """A step in full."""
    if isinstance(step, LfhtcStep):
        return [triple(step), *(f"half-trek: {trek}" for trek in step.half_treks)]
    return [
        f"solve Cov(rows, columns) x = Cov(rows, {_term(step.target)})",
        f"rows: {', '.join(map(_term, step.rows))}",
        f"columns: {', '.join(map(_term, step.columns))}",
        f"x starts with the effects of {', '.join(step.parents)}",
    ]


def _term(term: Term) -> str:
    return f"({term.node} less {', '.join(term.minus)})" if term.minus else term.node

"""The signs that a fit is in trouble, which a verdict of no cause must not hide."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import isnan

from ...estimation.ml.tabulation import WEAK_ERROR, weak_error
from ...model.linear import rotated_blocks
from ...support.words import joined
from .evidence import Evidence
from .hypotheses import Hypotheses
from .refits import Refits
from .solution import Solution
from .words import shown_name


def doubts_about(evidence: Evidence, hypotheses: Hypotheses) -> Iterator[str]:
    """Yield a sentence for each sign of trouble."""
    model, solution, refits = evidence.model, hypotheses.solution, hypotheses.refits
    ours = refits if refits and solution is refits.solution else None
    if ours and not ours.optimum.converged:
        yield "Maximum likelihood does not converge, so the model may be wrong for these data."
        return
    # lavaan keeps no errors for factors before their rotation.
    if evidence.stated and not evidence.stated.has_errors and not rotated_blocks(model):
        yield (
            f"The fit by {model.naming.program} has no standard errors. Unless none were asked "
            "for, it failed: other starting values may help, or the model may be wrong."
        )

    def names(own: Solution, rows: Iterable[int]) -> list[str]:
        return [shown_name(model, own.model.rows[row]) for row in rows]

    settled = _settled(solution, ours)
    if negative := names(solution, (k for k in solution.negative_variances() if k in settled)):
        verb = "is" if len(negative) == 1 else "are"
        yield f"In the fit, {joined(negative)} {verb} negative: the model may be wrong."
    if refits and model.responses:
        # The errors of an ordinal fit are on the scale of its parameterization.
        solution, settled = refits.solution, _settled(refits.solution, refits)
    limit = weak_error(min(evidence.cases)) if evidence.cases else WEAK_ERROR
    weak = (
        row
        for row in settled
        if solution.relative_error(row) > limit or (ours and isnan(solution.errors[row]))
    )
    if barely_known := names(solution, weak):
        yield f"The data say little about {joined(barely_known)}."


def _settled(solution: Solution, refits: Refits | None) -> list[int]:
    """List the free paths, covariances and variances, but for those that `refits` leave open."""
    moving = refits.rank.moving if refits else set()
    uses = solution.model.structure.uses
    return [row for row in solution.free_rows() if moving.isdisjoint(uses(row))]

"""What a reader must know about the verdicts of `identify`, and what to run next."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...proof.results import Identification
from ...proof.verdicts import FINITE_TO_ONE, JACOBIAN, NOT_IDENTIFIABLE, UNDECIDED
from .headlines import moments_noun
from .layout import counted, further_warnings, listed
from .reasons import Judged, solver_failed

NEGATIVE = NOT_IDENTIFIABLE, FINITE_TO_ONE


def every_verdict(result: Identification) -> list[Judged]:
    return [*result.edges, *result.parameters, *result.quantities]


def is_negative(result: Identification) -> bool:
    """Whether something is known not to be identified, so that a change to the model may help."""
    return any(verdict.status in NEGATIVE for verdict in every_verdict(result))


def advice_target(result: Identification) -> str | None:
    """The first quantity that has a negative verdict, as `advise` names it.

    Without a target, `advise` takes the file's own question. So if there is a total effect and all
    is well with it, the target is the first edge that has a negative verdict.
    """
    for quantity in result.quantities:
        if quantity.status in NEGATIVE:
            total = f"total: {quantity.tail} -> {quantity.head}"
            return quantity.name if quantity.tail is None else total
    edges = result.edges if any(quantity.tail for quantity in result.quantities) else ()
    return next((f"direct: {e.tail} -> {e.head}" for e in edges if e.status in NEGATIVE), None)


def remarks(result: Identification) -> Iterator[str]:
    statuses = {verdict.status for verdict in every_verdict(result)}
    noun, same = _noun(result), f"give the same {moments_noun(result)}"
    if result.method == "htc":
        yield "The classical HTC speaks of the latent projection, not of the factor model."
        yield "An effect that it identifies need not be identifiable in the factor model."
    if result.model.diagram and not result.graph and result.edges:
        yield "An effect here sums the direct edge and the paths that pass through latents only."
    if NOT_IDENTIFIABLE in statuses:
        yield f"Not identifiable: infinitely many values of the {noun} {same}."
    if FINITE_TO_ONE in statuses:
        yield f"Finite-to-one: several values, some perhaps complex, {same}."
    if UNDECIDED in statuses:
        yield f"Undecided is not a no: these {noun}s may still be identifiable."
        yield from _next_steps(result)
    if result.dimension and getattr(result, "degrees_of_freedom", None) is None:
        image, model, freedom = result.dimension
        yield f"Model dimension {model}, degrees of freedom {freedom}, dim Im(tau) {image}."
    yield from _evidence(result)
    yield from _unfinished(result)
    yield from (f"Warning: {w}" for w in further_warnings(result.warnings, result.model.notes))


def _noun(result: Identification) -> str:
    return "effect" if result.model_verdict is None else "parameter"


def _next_steps(result: Identification) -> Iterator[str]:
    if result.stopped == "interrupt":
        yield "The run was interrupted."
    elif result.stopped:
        yield "The time limit was reached. Next: raise --time-limit."
    elif solver_failed(result):
        yield "A solver failed, so the search did not finish. Next: run it again."
    elif result.method in ("lfhtc", "lsc", "htc"):
        if any(edge.status == UNDECIDED for edge in result.edges):
            yield "The criterion is only sufficient. Next: --method auto."
        else:
            yield "The criterion examines only effects between observed variables."
            yield "Next: --method auto."
    elif result.method == "linear":
        yield "Next: --method auto also tries elimination and counting."
    elif result.method == "auto" and any(
        v.by == JACOBIAN and v.status == UNDECIDED for v in every_verdict(result)
    ):
        yield "Next: --method algebraic counts their values."


def _evidence(result: Identification) -> Iterator[str]:
    verdicts = [*(result.parameters or result.edges), *result.quantities]
    noun = "verdict" if result.quantities else _noun(result)
    if parts := list(_kinds_of_evidence(verdicts, noun)):
        yield f"Evidence: {'; '.join(parts)}."


def _kinds_of_evidence(verdicts: Sequence[Judged], noun: str) -> Iterator[str]:
    bounds = [verdict.error_bound for verdict in verdicts if verdict.error_bound is not None]
    if proofs := bounds.count(0):
        yield f"a checked graphical proof for {counted(proofs, noun)}"
    if tests := len(bounds) - proofs:
        chance = f"chance of error at most {max(bounds):.1g} each"
        if max(bounds) >= 1:
            chance = "independent points agreed, but the system is too large for an error bound"
        yield f"a randomized exact test for {counted(tests, noun)} ({chance})"


def _unfinished(result: Identification) -> Iterator[str]:
    outcome = result.lsc or result.lfhtc
    if not outcome or not outcome.timed_out:
        return
    cut = result.stopped or solver_failed(result)
    what = "did not finish" if cut else "was not needed to the end"
    yield f"The criterion's search {what} for: {listed(outcome.timed_out)}."
    if outcome.no_triple:
        yield f"So 'no triple' is provisional for: {listed(outcome.no_triple)}."

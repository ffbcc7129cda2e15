"""What a reader must know about the verdicts of `identify`, and what to run next."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ...proof.questions import questions
from ...proof.results import Identification, failures_in
from ...proof.verdicts import FINITE_TO_ONE, JACOBIAN, NOT_IDENTIFIABLE, UNDECIDED, QuantityVerdict
from ...symbolic.cases import topics_behind
from .dependences import is_in_headline
from .headlines import moments_noun
from .layout import counted, further_warnings, listed
from .reasons import Judged, was_cut_short
from .spelling import spelling_of
from .weak_spots import weak_spot_lines

NEGATIVE = NOT_IDENTIFIABLE, FINITE_TO_ONE


def every_verdict(result: Identification) -> list[Judged]:
    return [*result.edges, *result.parameters, *result.quantities]


def is_negative(result: Identification) -> bool:
    """Tell whether something is known not to be identified, so that a change may help."""
    return any(verdict.status in NEGATIVE for verdict in every_verdict(result))


def advice_target(result: Identification) -> str | None:
    """Return the first question that has a negative verdict, as `advise` names it.

    Without a target, `advise` takes the file's own question. So if there is a total effect and all
    is well with it, the target is the first edge that has a negative verdict.
    """
    for quantity in questions(result):
        if quantity.status in NEGATIVE:
            return _as_target(quantity)
    if any(quantity.tail for quantity in result.quantities):
        for edge in result.edges:
            if edge.status in NEGATIVE:
                return f"direct: {edge.tail} -> {edge.head}"
    return None


def _as_target(quantity: QuantityVerdict) -> str:
    if quantity.tail is None:
        return quantity.name
    return f"total: {quantity.tail} -> {quantity.head}"


def remarks(result: Identification) -> Iterator[str]:
    """Explain the verdicts that occur, their evidence, and what was left unfinished."""
    statuses = {verdict.status for verdict in every_verdict(result)}
    noun = spelling_of(result.model).noun
    same = f"give the same {moments_noun(result)}"
    yield from weak_spot_lines(result)
    if result.method == "htc":
        yield "The classical HTC speaks of the latent projection, not of the factor model."
        yield "An effect that it identifies need not be identifiable in the factor model."
    if result.model.scope.summed_effects and result.graph is None:
        yield "An effect here sums the direct edge and the paths that pass through latents only."
    if NOT_IDENTIFIABLE in statuses:
        yield f"Not identifiable: infinitely many values of the {noun} {same}."
    if FINITE_TO_ONE in statuses:
        unreal = "complex or with a negative scale factor" if result.model.responses else "complex"
        yield f"Finite-to-one: several values, some perhaps {unreal}, {same}."
        yield from _real_solutions(result)
    if UNDECIDED in statuses and not _only_the_file_is_unclear(result):
        yield f"Undecided is not a no: these {noun}s may still be identifiable."
        yield from _next_steps(result)
    # The dimensions are those of a graph, which knows nothing of thresholds or other readings.
    is_plain = not result.model.responses and not result.readings
    if result.dimension and result.degrees_of_freedom is None and is_plain:
        image, model, freedom = result.dimension
        yield f"Model dimension {model}, degrees of freedom {freedom}, dim Im(tau) {image}."
    yield from _evidence(result)
    yield from _unfinished(result)
    for warning in further_warnings(result.warnings, result.model.notes):
        if not is_in_headline(result, warning):
            yield f"Warning: {warning}"


def _real_solutions(result: Identification) -> Iterator[str]:
    """Say how many solutions anybody would report, at the random values that were tried."""
    if result.real_solutions is None:
        yield "How many of them are real and admissible was not counted."
        return
    found, complete = result.real_solutions
    times = Counter(found)
    cases = (f"{number} at {counted(times[number], 'draw')}" for number in sorted(times))
    tally = f"{found[0]} each time" if len(times) == 1 else ", ".join(cases)
    words = (
        f"At {counted(len(found), 'random draw')} of the parameters, the number of real, "
        f"admissible and stable solutions was {tally}."
    )
    yield words if complete else f"{words} The search may have missed some."
    yield "That is evidence and no verdict. Maximum likelihood finds those for your data."


def _only_the_file_is_unclear(result: Identification) -> bool:
    """Tell whether each undecided verdict is so because of what the file does not say."""
    undecided = (verdict for verdict in every_verdict(result) if verdict.status == UNDECIDED)
    return all(topics_behind(result, verdict) for verdict in undecided)


def _next_steps(result: Identification) -> Iterator[str]:
    if result.stopped == "interrupt":
        yield "The run was interrupted."
    elif result.stopped:
        yield "The time limit was reached. Next: raise --time-limit."
    elif failures_in(result):
        yield "A method failed, so the search did not finish. Next: run it again."
    elif result.method in ("lfhtc", "lsc", "htc"):
        if any(edge.status == UNDECIDED for edge in result.edges):
            yield "The criterion is only sufficient. Next: --method auto."
        else:
            yield "The criterion examines only effects between observed variables."
            yield "Next: --method auto."
    elif result.method == "linear":
        yield "Next: --method auto also tries elimination and counting."
    elif result.method == "auto" and _has_uncounted_values(result):
        yield "Next: --method algebraic counts their values."


def _has_uncounted_values(result: Identification) -> bool:
    """Tell whether something has finitely many values, and it is undecided how many."""
    verdicts = every_verdict(result)
    return any(verdict.by == JACOBIAN and verdict.status == UNDECIDED for verdict in verdicts)


def _evidence(result: Identification) -> Iterator[str]:
    # Where there are parameters, the edges are among them, and must not be counted twice.
    verdicts = [*(result.parameters or result.edges), *result.quantities]
    noun = "verdict" if result.quantities else spelling_of(result.model).noun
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
    """Name the nodes for which the criterion's search did not run to its end."""
    outcome = result.lsc or result.lfhtc
    if not outcome or not outcome.timed_out:
        return
    what = "did not finish" if was_cut_short(result) else "was not needed to the end"
    yield f"The criterion's search {what} for: {listed(outcome.timed_out)}."
    if outcome.no_triple:
        yield f"So 'no triple' is provisional for: {listed(outcome.no_triple)}."

"""The terminal view of `identify`: a verdict line, the edges, and what to make of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ...proof.results import (
    FINITE_TO_ONE,
    IDENTIFIED,
    NOT_IDENTIFIABLE,
    UNDECIDED,
    EdgeVerdict,
    Identification,
)
from .layout import arrow, counted, describe, listed, page, table
from .reasons import STATUS_WORDS, reason, step_lines


def text(result: Identification, steps: bool = False) -> str:
    rows = _rows(result)
    sections = [[*describe(result.graph), headline(result)], table(rows), list(remarks(result))]
    if steps:
        sections.append(list(_steps(result)))
    return "\n\n".join(page(section) for section in sections if section)


def html(result: Identification) -> str:
    """For notebooks, which run no scripts: the picture and the table."""
    from ..page import markup
    from ..pictures.scene import identification_scene

    return markup.notebook(
        markup.paragraphs(describe(result.graph)),
        f"<p><b>{markup.text(headline(result))}</b></p>",
        markup.notebook_figure(result.graph, lambda: identification_scene(result)),
        markup.notebook_table(("Effect", "Verdict", "Why"), _rows(result)),
        markup.paragraphs(remarks(result)),
    )


def _rows(result: Identification) -> list[tuple[str, str, str]]:
    edges = by_head(result)
    return [(arrow(e.tail, e.head), STATUS_WORDS[e.status], reason(result, e)) for e in edges]


def by_head(result: Identification) -> list[EdgeVerdict]:
    """The edges, equation by equation."""
    position = {node: i for i, node in enumerate(result.graph.observed)}
    return sorted(result.edges, key=lambda edge: (position[edge.head], position[edge.tail]))


def headline(result: Identification) -> str:
    counts = Counter(edge.status for edge in result.edges)
    total = counted(len(result.edges), "direct effect")
    if not result.edges:
        detail = "There is no direct effect between observed variables to recover."
    elif result.verdict == IDENTIFIED:
        detail = f"{len(result.edges):,} of {total} can be recovered from the covariances."
    else:
        parts = (f"{counts[s]:,} {words}" for s, words in STATUS_WORDS.items() if counts[s])
        detail = f"Of {total}: {', '.join(parts)}."
    scope = " on the latent projection" if result.method == "htc" else ""
    return f"Verdict{scope}: {STATUS_WORDS[result.verdict].upper()}. {detail}"


def remarks(result: Identification) -> Iterator[str]:
    """What a reader must know about the verdicts, and what to run next."""
    statuses = {edge.status for edge in result.edges}
    if result.method == "htc":
        yield "The classical HTC speaks of the latent projection, not of the factor model."
        yield "An effect that it identifies need not be identifiable in the factor model."
    if NOT_IDENTIFIABLE in statuses:
        yield "Not identifiable: infinitely many values of the effect give the same covariances."
    if FINITE_TO_ONE in statuses:
        yield "Finite-to-one: several values, some perhaps complex, give the same covariances."
    if UNDECIDED in statuses:
        yield from _next_steps(result)
    if result.dimension:
        image, model, freedom = result.dimension
        yield f"Model dimension {model}, degrees of freedom {freedom}, dim Im(tau) {image}."
    yield from _evidence(result)
    if result.lfhtc.timed_out:
        yield f"The criterion's search did not finish for: {listed(result.lfhtc.timed_out)}."
        if result.lfhtc.no_triple:
            yield f"So 'no triple' is provisional for: {listed(result.lfhtc.no_triple)}."
    yield from (f"Warning: {warning}" for warning in result.warnings)


def _next_steps(result: Identification) -> Iterator[str]:
    yield "Undecided is not a no: these effects may still be identifiable."
    if result.stopped == "interrupt":
        yield "The run was interrupted."
    elif result.stopped:
        yield "The time limit was reached. Next: raise --time-limit."
    elif result.method in ("lfhtc", "htc"):
        yield "The criterion is only sufficient. Next: --method auto."
    elif result.method == "auto" and any(
        e.by == "jacobian" and e.status == UNDECIDED for e in result.edges
    ):
        yield "Next: --method algebraic counts their values."


def _evidence(result: Identification) -> Iterator[str]:
    bounds = [edge.error_bound for edge in result.edges if edge.error_bound is not None]
    parts = []
    if proofs := bounds.count(0):
        parts.append(f"a checked graphical proof for {counted(proofs, 'effect')}")
    if tests := len(bounds) - proofs:
        chance = f"chance of error at most {max(bounds):.1g} each"
        if max(bounds) >= 1:
            chance = "independent points agreed, but the system is too large for an error bound"
        parts.append(f"a randomized exact test for {counted(tests, 'effect')} ({chance})")
    if parts:
        yield f"Evidence: {'; '.join(parts)}."


def _steps(result: Identification) -> Iterator[str]:
    for number, step in enumerate(result.steps, 1):
        first, *rest = step_lines(step)
        yield f"Step {number}, into {step.node}: {first}"
        yield from (f"  {line}" for line in rest)

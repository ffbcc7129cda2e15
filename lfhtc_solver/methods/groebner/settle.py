"""What is asked of Gröbner bases, and what their answers mean."""

from __future__ import annotations

from functools import partial
from random import Random

from ...model.gauge import Gauge
from ...model.moments import Moments
from ...model.subjects import Subject
from ...proof.findings import Findings
from ...proof.verdicts import ELIMINATION, FINITE_TO_ONE, GROEBNER, IDENTIFIED, Finding
from ...support.clock import Clock
from ..jacobian.parameters import NullSpace, derivatives
from .count import WANTED_BOUND, Tally, count_solutions
from .fibres import of_graph, of_model


def settle(findings: Findings, source: Random, clock: Clock) -> None:
    """Count the values of each subject that is locally identifiable and has no formula."""
    about = findings.about
    wanted = [
        subject
        for subject in findings.asked()
        if subject in about
        and about[subject].locally_identifiable
        and about[subject].by != ELIMINATION
    ]
    if findings.graph_says_all:
        wanted = _settle_effects(findings, wanted, source, clock)
    if wanted:
        _settle_any(findings, wanted, source, clock)


def _settle_effects(
    findings: Findings, wanted: list[Subject], source: Random, clock: Clock
) -> list[Subject]:
    """Settle the wanted effects by the sparse equations of the graph. Return the other subjects."""
    about, graph = findings.about, findings.scope.graph
    assert graph is not None
    edge_of = {
        subject: edge for edge, subject in findings.edge_subjects().items() if subject in about
    }
    may_change = []
    for edge in findings.open_edges():
        subject = findings.subject(edge)
        if findings.status(subject) != IDENTIFIED or subject in wanted:
            may_change.append(edge)
    chosen = {subject: edge_of[subject] for subject in wanted if subject in edge_of}
    # The groups of effects are independent, so their numbers of solutions multiply.
    solutions = 1
    if chosen:
        ask = partial(of_graph, graph, may_change, chosen, source, clock)
        for tally in count_solutions(ask, len(graph.observed), source, clock):
            solutions *= tally.together
            for subject, values in tally.values.items():
                _record(findings, subject, values, tally.error_bound)
    some_are_finite = any(about[subject].locally_identifiable for subject in edge_of)
    findings.solutions = solutions if some_are_finite else None
    return [subject for subject in wanted if subject not in chosen]


def _settle_any(findings: Findings, wanted: list[Subject], source: Random, clock: Clock) -> None:
    """Settle subjects of any model, each as soon as all its proxies are counted."""
    structure = findings.model.structure
    gauge = Gauge(structure, findings.moving_rows())
    proxies_of = _proxies(gauge, wanted, source, clock)
    asked = list(dict.fromkeys(proxy for proxies in proxies_of.values() for proxy in proxies))
    ask = partial(of_model, gauge, findings.known_edges(), asked, source, clock)
    # A further solution may only have a scale factor with the wrong sign, unless a flip mends that.
    counts_are_real = all(
        row in gauge.flips.latents or not list(structure.uses(row)) for row in structure.positive
    )
    tallies: dict[Subject, Tally] = {}
    for tally in count_solutions(ask, len(structure.variables), source, clock):
        tallies |= dict.fromkeys(tally.values, tally)
        for subject, proxies in proxies_of.items():
            has_news = any(proxy in tally.values for proxy in proxies)
            if not has_news or not all(proxy in tallies for proxy in proxies):
                continue
            values = [tallies[proxy].values[proxy] for proxy in proxies]
            bound = max(tallies[proxy].error_bound for proxy in proxies)
            # If a row's square has one value and its other proxy several, nothing is recorded.
            if (values[0] > 1 and counts_are_real) or max(values) == 1:
                _record(findings, subject, values[0], bound, gauge.flips.signs_of(subject))


def _proxies(
    gauge: Gauge, subjects: list[Subject], source: Random, clock: Clock
) -> dict[Subject, list[Subject]]:
    """List each subject's proxies. It is identified up to its flips if each of them has one value.

    The own row of a flip may have infinitely many values, and then so has a product with it. Such a
    subject is left out, since its count would never end.
    """
    structure = gauge.structure
    proxies = {subject: gauge.flips.proxies(subject) for subject in subjects}
    if all(len(own) < 2 for own in proxies.values()):
        return proxies
    point = Moments.random(structure, source, clock=clock)
    motion = NullSpace(point, structure.parameters, source, clock).motion
    return {s: own for s, own in proxies.items() if not any(derivatives(structure, motion, own))}


def _record(
    findings: Findings, subject: Subject, values: int, bound: float, signs: tuple[str, ...] = ()
) -> None:
    """Record a subject's number of values, with the `signs` up to which they are counted.

    A checked count gives way only to one that agrees with it, and is as sure as need be.
    """
    earlier = findings.about[subject].solutions
    if earlier is None or (earlier == values and bound <= WANTED_BOUND):
        findings.about[subject] = Finding(
            status=IDENTIFIED if values == 1 else FINITE_TO_ONE,
            by=GROEBNER,
            up_to_sign=signs,
            error_bound=bound,
            locally_identifiable=True,
            solutions=values,
        )

"""What is asked of Gröbner bases, and what their answers mean."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from math import prod
from random import Random

from ...model.scales import Gauge
from ...model.subjects import Subject
from ...proof.findings import Findings
from ...proof.verdicts import ELIMINATION, FINITE_TO_ONE, GROEBNER, IDENTIFIED, Finding
from ...support.clock import Clock
from .count import WANTED_BOUND, Tally, count_solutions
from .fibres import of_graph, of_model


def settle(findings: Findings, source: Random, clock: Clock) -> None:
    """Count the values of each subject that is locally identifiable and has no formula."""
    about, graph = findings.about, findings.scope.graph
    wanted = [
        s
        for s in findings.asked()
        if s in about and about[s].locally_identifiable and about[s].by != ELIMINATION
    ]
    if graph is not None and findings.graph_says_all:
        edges = {s: e for e, s in findings.edge_subjects().items() if s in about}
        effects = [
            e
            for e in findings.open_edges()
            if findings.status(findings.subject(e)) != IDENTIFIED or findings.subject(e) in wanted
        ]
        chosen = {s: edges[s] for s in wanted if s in edges}
        ask = partial(of_graph, graph, effects, chosen, source, clock)
        together = []
        for tally in count_solutions(ask, len(graph.observed), source, clock) if chosen else ():
            together.append(tally.together)
            for subject, values in tally.values.items():
                _record(findings, subject, values, tally.error_bound)
        findings.solutions = (
            prod(together) if any(about[s].locally_identifiable for s in edges) else None
        )
        wanted = [subject for subject in wanted if subject not in chosen]
    if wanted:
        _settle_any(findings, wanted, source, clock)


def _settle_any(findings: Findings, wanted: list[Subject], source: Random, clock: Clock) -> None:
    structure = findings.model.structure
    moving = findings.moving_rows()
    gauge = Gauge(structure, moving)
    proxies = {subject: _free_of_signs(gauge, subject, moving) for subject in wanted}
    asked = list(dict.fromkeys(proxy for found in proxies.values() for proxy in found))
    ask = partial(of_model, gauge, findings.known_edges(), asked, source, clock)
    tallies: dict[Subject, Tally] = {}
    for tally in count_solutions(ask, len(structure.variables), source, clock):
        tallies |= dict.fromkeys(tally.values, tally)
        for subject, found in proxies.items():
            if found and all(p in tallies for p in found) and any(p in tally.values for p in found):
                values = [tallies[proxy].values[proxy] for proxy in found]
                bound = max(tallies[proxy].error_bound for proxy in found)
                if values[0] > 1 or max(values) == 1:
                    _record(findings, subject, values[0], bound, gauge.signs_of(subject))


def _free_of_signs(gauge: Gauge, subject: Subject, moving: set[int]) -> list[Subject]:
    """What stands in for a subject. A row that flips is identified up to sign if its square is
    identified, and its product with the anchors that flip it."""
    if not gauge.signs_of(subject):
        return [subject]
    match subject:
        case ("row", row) if moving.isdisjoint(gauge.odd_anchors(row)):
            anchors = (("row", anchor) for anchor in gauge.odd_anchors(row))
            return [("^", subject, Fraction(2)), ("*", subject, *anchors)]
    return []


def _record(
    findings: Findings, subject: Subject, values: int, bound: float, signs: tuple[str, ...] = ()
) -> None:
    """A checked count gives way only to one that agrees with it, and is as sure as need be."""
    earlier = findings.about[subject].solutions
    if earlier is None or (earlier == values and bound <= WANTED_BOUND):
        status = IDENTIFIED if values == 1 else FINITE_TO_ONE
        findings.about[subject] = Finding(
            status, GROEBNER, signs if values == 1 else (), bound, True, values
        )

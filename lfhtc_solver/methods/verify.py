"""Re-checking a result without searching."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from random import Random
from typing import Any

from ..model.graph import LatentFactorGraph
from ..proof.certificates import LfhtcStep
from ..proof.checker import Ledger, check_step
from ..proof.results import (
    UNDECIDED,
    Decision,
    EdgeVerdict,
    Identification,
    overall_verdict,
    parse_result,
    saved_edges,
)
from ..proof.triple import solved_nodes
from ..support.clock import Clock
from ..support.errors import CertificateError
from ..support.views import Viewable
from .criteria.query import Settings
from .identify import METHODS, Ladder


@dataclass(frozen=True, repr=False)
class Verification(Viewable):
    """True when nothing is wrong. `unchecked` lists the claims that carry no certificate."""

    graph: LatentFactorGraph
    steps: int
    problems: tuple[str, ...]
    unchecked: tuple[str, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": "lfhtc-verification",
            "version": 1,
            "valid": self.valid,
            "steps": self.steps,
            "problems": list(self.problems),
            "unchecked": list(self.unchecked),
        }


def verify(
    result: Identification | Decision | Mapping[str, Any], time_limit: float | None = None
) -> Verification:
    """Check every step of a result, or of its `to_dict`, and that its verdicts follow from them.

    >>> from lfhtc_solver import example, identify
    >>> saved = identify(example("figure-3a")).to_dict()
    >>> verify(saved).valid
    True
    >>> saved["steps"].reverse()
    >>> verify(saved).valid
    False
    """
    document = result.to_dict() if isinstance(result, (Identification, Decision)) else result
    parsed = parse_result(document)
    if isinstance(parsed, Decision):
        unchecked = ('a "no" has no certificate here: `lfhtc decide --proof` writes one',)
        problems = tuple(_decision_problems(parsed))
        return Verification(
            parsed.graph, int(bool(parsed.step)), problems, unchecked * (parsed.answer == "no")
        )
    problems = tuple(_identification_problems(parsed, document, time_limit))
    return Verification(
        parsed.graph, len(parsed.steps), problems, tuple(_unchecked(parsed, document))
    )


def _unchecked(result: Identification, document: Mapping[str, Any]) -> Iterator[str]:
    if result.method == "htc":
        yield "anything about the factor model, as this result speaks of the latent projection"
    if "formulas" in document:
        yield "the text of the formulas, which `lf.formulas` writes anew from the steps"
    if result.lfhtc.no_triple:
        yield "that the criterion has no triple for the nodes under no_triple"
    if any(edge.moves_with for edge in result.findings):
        yield "which other effects a non-identifiable one moves with"


def _decision_problems(result: Decision) -> Iterator[str]:
    step = result.step
    if result.answer not in (("yes",) if step else ("no", "unknown")):
        yield f"the answer {result.answer!r} comes with {'a' if step else 'no'} step"
    if step is None:
        return
    if step.node != result.node:
        yield f"the step is for {step.node!r}, but the query is for {result.node!r}"
    try:
        check_step(result.graph, step, solved_nodes(result.graph, step.node, result.solved))
    except CertificateError as error:
        yield str(error)
    else:
        yield from _bound_problems(result, step)


def _bound_problems(result: Identification | Decision, step: LfhtcStep) -> Iterator[str]:
    if result.max_latents is not None and len(step.H) > result.max_latents:
        yield f"the step for {step.node!r} has more than max_latents latents in H"
    if any(len(result.graph.children[h]) < result.min_children for h in step.H):
        yield f"the step for {step.node!r} has a latent with fewer than min_children children"


def _identification_problems(
    result: Identification, document: Mapping[str, Any], time_limit: float | None
) -> Iterator[str]:
    projected = result.method == "htc"
    about = "latent projection" if projected else "factor model"
    if result.method not in METHODS or document.get("about", about) != about:
        yield f"the method {result.method!r} is unknown, or does not speak of what the result says"
    ledger = Ledger(result.graph.latent_projection() if projected else result.graph)
    by_criterion = set(ledger.solved)
    for number, step in enumerate(result.steps, 1):
        try:
            ledger.add(step)
        except CertificateError as error:
            yield f"step {number}: {error}"
            return
        if isinstance(step, LfhtcStep):
            yield from _bound_problems(result, step)
    by_criterion.update(s.node for s in takewhile(lambda s: s.kind == "lfhtc", result.steps))
    if unsupported := [node for node in result.lfhtc.solved if node not in by_criterion]:
        yield f"{unsupported[0]!r} is listed as solved, but no step of the criterion solves it"
    if sorted(node for nodes in result.lfhtc for node in nodes) != sorted(result.graph.observed):
        yield '"lfhtc" does not list each observed node once'
    claimed = saved_edges(document)
    yield from _edge_problems(result, ledger, claimed, time_limit)
    if document.get("verdict") != overall_verdict(edge.status for edge in claimed):
        yield f"the verdict {document.get('verdict')!r} does not follow from those on the edges"


def _edge_problems(
    result: Identification, ledger: Ledger, claimed: list[EdgeVerdict], time_limit: float | None
) -> Iterator[str]:
    if sorted((edge.tail, edge.head) for edge in claimed) != sorted(result.graph.effects):
        yield '"edges" does not list each edge between observed nodes once'
        return
    ladder = _repeat_tests(result, ledger, time_limit)
    if ladder.stopped or ladder.warnings:
        yield f"the algebraic tests could not be repeated: {(*ladder.warnings, 'time ran out')[0]}"
        return
    supported = replace(result, findings=tuple(ladder.findings.values()))
    for edge in claimed:
        actual = supported.edge(edge.tail, edge.head)
        if not _follows(edge, actual):
            claim = f"{edge.tail!r} -> {edge.head!r} is listed as {_summary(edge)}"
            yield f"{claim}, but the checks give {_summary(actual)}"
    for what in ("dimension", "solutions"):
        if getattr(result, what) not in (None, getattr(ladder, what)):
            yield f'"{what}" is not what the checks give'


def _repeat_tests(result: Identification, ledger: Ledger, time_limit: float | None) -> Ladder:
    """A Jacobian or Gröbner verdict has no certificate, so its test runs again at fresh points."""
    seed = Random().getrandbits(64)
    ladder = Ladder(result.graph, "auto", Settings(), Clock(time_limit), seed)
    if result.method != "htc" and (result.findings or result.dimension):
        ladder.ledger = ledger
        if ladder.attempt(ladder.jacobian) and any(e.by == "groebner" for e in result.findings):
            ladder.attempt(ladder.groebner)
    return ladder


def _follows(claim: EdgeVerdict, actual: EdgeVerdict) -> bool:
    if claim.status == UNDECIDED:
        return claim.locally_identifiable in (None, actual.locally_identifiable)
    return _summary(claim) == _summary(actual)


def _summary(edge: EdgeVerdict) -> str:
    values = f" with {edge.solutions} values" if (edge.solutions or 1) > 1 else ""
    return edge.status + values + (f" by {edge.by}, a {edge.evidence}" if edge.by else "")

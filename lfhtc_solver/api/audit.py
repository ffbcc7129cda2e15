"""Holding a saved result of `identify` to what its certificates and fresh tests give.

The result is built again, stage by stage. A run may have been cut short, so each of its claims
must equal that of some stage.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import takewhile
from random import Random
from typing import Any

from ..methods.criteria.query import Settings
from ..methods.groebner import rungs as groebner
from ..methods.jacobian import rungs as jacobian
from ..methods.ladder import METHODS
from ..methods.run import Run, Work
from ..proof.assembly import assemble
from ..proof.certificates import LfhtcStep, LinearStep, Step
from ..proof.results import Decision, Identification
from ..proof.stored import saved_edges
from ..proof.verdicts import COUNTING, GROEBNER, JACOBIAN, NOT_IDENTIFIABLE, overall_verdict
from ..support.clock import Clock, TimeUp
from ..support.errors import CertificateError, GraphError, TooLarge

# The lists of verdicts, each with the keys that say what a verdict is about.
_LISTS = {
    "edges": ("tail", "head"),
    "parameters": ("block", "lhs", "op", "rhs"),
    "quantities": ("name",),
}
_FIGURES = "dimension", "solutions", "free_parameters", "rank", "degrees_of_freedom", "problems"
_ABOUT_THE_RUN = "notes", "stopped", "warnings"
# A Jacobian's bound varies a little with what was open when it ran. That of Gröbner bases is an
# estimate, which six agreeing points cannot bring below this.
_JACOBIAN_SLACK = 0.25
_LEAST_GROEBNER_BOUND = 2.0 ** (-31 * 6)


class Audit:
    def __init__(self, result: Identification, document: Mapping[str, Any], clock: Clock) -> None:
        self.result, self.document, self.clock = result, document, clock
        self.edges = saved_edges(document)
        self.methods = {edge.by for edge in self.edges}
        self.methods |= {p.by for p in result.parameters} | {q.by for q in result.quantities}

    def unchecked(self) -> Iterator[str]:
        result, document = self.result, self.document
        if result.method == "htc":
            yield "anything about the factor model, as this result speaks of the latent projection"
        if "formulas" in document:
            yield "the text of the formulas, which `lf.formulas` writes anew from the certificates"
        outcomes = [outcome for outcome in (result.lfhtc, result.lsc) if outcome]
        if any(outcome.no_triple for outcome in outcomes):
            yield "that the criterion has no triple for the nodes under no_triple"
        if any(outcome.timed_out for outcome in outcomes):
            yield "that the criterion's search left open the nodes under timed_out"
        if any(edge.moves_with for edge in self.edges):
            yield "which other effects a non-identifiable one moves with"
        if GROEBNER in self.methods:
            yield "the error_bound of Groebner bases, which is an estimate"
        if told := [f'"{key}"' for key in _ABOUT_THE_RUN if document.get(key)]:
            yield f"how the file was read and how the run went: {', '.join(told)}"
        if others := document.keys() - result.to_dict().keys() - {"formulas"}:
            yield f"the keys {', '.join(sorted(map(repr, others)))}"

    def problems(self) -> Iterator[str]:
        result = self.result
        about = "latent projection" if result.method == "htc" else "factor model"
        if result.method not in METHODS or self.document.get("about", about) != about:
            yield f"the method {result.method!r} is unknown, or does not speak of what is said"
            return
        if result.graph != result.model.graph:
            yield '"graph" is not the graph view of "model"'
            return
        try:
            asked = [quantity.asked_of(result.model) for quantity in result.quantities]
            seed = Random().getrandbits(64)
            run = Run(result.model, result.method, Settings(), self.clock, seed, None, asked)
            yield from self._step_problems(run)
            stages = list(self._stages(run))
        except (CertificateError, GraphError, TooLarge) as error:
            yield str(error)
            return
        except TimeUp:
            yield "the certificates could not be checked: time ran out"
            return
        if run.stopped or run.warnings:
            reason = (*run.warnings, "time ran out")[0]
            yield f"the algebraic tests could not be repeated: {reason}"
            return
        yield from self._claim_problems(stages)

    def _step_problems(self, run: Run) -> Iterator[str]:
        result, ledger = self.result, run.findings.ledger
        outcomes = {"lfhtc": result.lfhtc, "lsc": result.lsc}
        if result.basis is None:
            if result.steps or any(outcomes.values()):
                raise CertificateError("the model has no graph of which steps could speak")
            return
        solved = set(ledger.solved)
        kinds = {"lsc": ["lsc"], "lfhtc": ["lfhtc"], "htc": ["lfhtc"]}.get(result.method)
        for number, step in enumerate(result.steps, 1):
            try:
                ledger.add(step, self.clock)
            except CertificateError as error:
                raise CertificateError(f"step {number}: {error}") from None
            if kinds and step.kind not in kinds:
                yield f"step {number} is not one of the method {result.method}"
            yield from bound_problems(result, step)
        solved.update(s.node for s in takewhile(lambda s: s.kind != "linear", result.steps))
        for key, outcome in outcomes.items():
            if outcome is None:
                continue
            if wrong := sorted(solved.symmetric_difference(outcome.solved)):
                listed, some = ("not listed", "a") if wrong[0] in solved else ("listed", "no")
                yield f"{wrong[0]!r} is {listed} as solved, but {some} step of the criterion does"
            if sorted(node for nodes in outcome for node in nodes) != sorted(result.model.observed):
                yield f'"{key}" does not list each observed node once'

    def _stages(self, run: Run) -> Iterator[dict[str, Any]]:
        """The result after the certificates, and after each test that it claims to have run."""
        result, findings = self.result, run.findings

        def stage() -> dict[str, Any]:
            return assemble(findings, result.method, lfhtc=result.lfhtc).to_dict()

        yield stage()
        if result.method == "htc":
            if result.derivation or result.counts:
                raise CertificateError("the method htc makes no derivation or count")
            return
        if result.derivation:
            findings.derive(result.derivation, self.clock)
        for count in result.counts:
            findings.count(count, self.clock)
        yield stage()
        for test in self._tests(run):
            run.attempt(test, self.clock)
            yield stage()

    def _tests(self, run: Run) -> Iterator[Work]:
        result, findings = self.result, run.findings
        claims = (claim for key in _LISTS for claim in self.document.get(key) or [])
        tested = GROEBNER in self.methods or any(map(_rests_on_jacobian, claims))
        if findings.graph_says_all and (result.dimension or tested):
            yield jacobian.graph_test
        left = any(subject not in findings.about for subject in findings.asked())
        figures = self.document.get("rank") is not None or self.document.get("problems")
        graph_test_suffices = result.graph is not None and not result.quantities
        if figures or (tested and left and not graph_test_suffices):
            yield jacobian.general_test
        counted = result.solutions is not None or GROEBNER in self.methods
        if counted and groebner.has_findings(run):
            yield groebner.count_values

    def _claim_problems(self, stages: list[dict[str, Any]]) -> Iterator[str]:
        document, result = self.document, self.result
        for key, fields in _LISTS.items():
            yield from _list_problems(key, fields, document.get(key) or [], stages)
        for key in _FIGURES:
            if document.get(key) not in [None, *(stage.get(key) for stage in stages)]:
                yield f'"{key}" is not what the checks give'
        free = {(e.tail, e.head) for e in self.edges if e.status == NOT_IDENTIFIABLE}
        for edge in self.edges:
            if edge.moves_with and not free.issuperset([edge[:2], *edge.moves_with]):
                yield f"{edge.tail!r} -> {edge.head!r} has a moves_with that cannot be"
        by_edges = result.model.scope.leads_with_effects
        verdict = (
            overall_verdict(e.status for e in self.edges) if by_edges else result.model_verdict
        )
        if document.get("verdict") != verdict:
            yield f"the verdict {document.get('verdict')!r} does not follow from the others"
        if document.get("model_verdict") != result.model_verdict:
            yield '"model_verdict" does not follow from those on the parameters'
        if result.stopped not in (None, "time_limit", "interrupt"):
            yield f'"stopped" cannot be {result.stopped!r}'


def _rests_on_jacobian(claim: Mapping[str, Any]) -> bool:
    """A count that gives no number may have left it to that test to show that it is finite."""
    by = claim.get("by")
    return by == JACOBIAN or (by == COUNTING and claim.get("solutions") is None)


def _list_problems(
    key: str, fields: tuple[str, ...], claims: list[Any], stages: list[dict[str, Any]]
) -> Iterator[str]:
    def subject(entry: Mapping[str, Any]) -> tuple[Any, ...]:
        return tuple(entry[field] for field in fields)

    tables = [{subject(entry): entry for entry in stage[key]} for stage in stages]
    if sorted(map(subject, claims)) != sorted(tables[0]):
        what = "edge between observed nodes" if key == "edges" else "of the model's"
        yield f'"{key}" does not list each {what} once'
        return
    for claim in claims:
        actual = [table[subject(claim)] for table in tables]
        if all(_differences(claim, entry) for entry in actual):
            closest = min(reversed(actual), key=lambda entry: len(_differences(claim, entry)))
            keys = _differences(claim, closest)
            given, true = (
                ", ".join(f"{k} {entry.get(k)}" for k in keys) for entry in (claim, closest)
            )
            name = (" -> " if key == "edges" else " ").join(map(repr, subject(claim)))
            yield f"{name} is listed with {given}, but the checks give {true}"


def _differences(claim: Mapping[str, Any], actual: Mapping[str, Any]) -> list[str]:
    def follows(key: str) -> bool:
        if key != "error_bound" or not claim[key] or not actual[key]:
            return key == "moves_with" or claim[key] == actual.get(key, NotImplemented)
        least = actual[key] * (_JACOBIAN_SLACK if _rests_on_jacobian(actual) else 1 - 1e-9)
        return bool(
            (_LEAST_GROEBNER_BOUND if actual["by"] == GROEBNER else least) <= claim[key] <= 1
        )

    keys = dict.fromkeys([*claim, "status", "by"])
    return [key for key in keys if not (follows(key) if key in claim else actual[key] is None)]


def bound_problems(result: Identification | Decision, step: Step) -> Iterator[str]:
    """Whether a step of a criterion keeps to the options that the result states."""
    if isinstance(step, LinearStep):
        return
    if result.max_latents is not None and len(step.Z) > result.max_latents:
        yield f"the step for {step.node!r} has more than max_latents latents in H"
    latents = step.H if isinstance(step, LfhtcStep) else ()
    if any(len(result.graph.children[h]) < result.min_children for h in latents):
        yield f"the step for {step.node!r} has a latent with fewer than min_children children"

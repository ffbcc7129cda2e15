"""The immutable results of `decide` and `identify`, and their JSON form."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

from ..model.graph import Edge, LatentFactorGraph, Name
from ..support.documents import field, require_format, strings
from ..support.errors import FormatError, GraphError
from ..support.views import Viewable
from .certificates import LfhtcStep, Step, step_from_dict
from .definitions import identified_parents

IDENTIFIED = "identified"
NOT_IDENTIFIABLE = "not_identifiable"
FINITE_TO_ONE = "finite_to_one"
UNDECIDED = "undecided"

RESULT_FORMAT = "lfhtc-result"
DECISION_FORMAT = "lfhtc-decision"


class EdgeVerdict(NamedTuple):
    """What is known about one edge, and how.

    `by` names the method, and `step` is the position of its certificate among the result's steps.
    `error_bound` is 0 for a graphical proof and bounds the chance of error of a randomized test.
    `moves_with` is a minimal set of other edges that can change along with this one while Σ stays.
    `solutions` counts the complex values of the effect that give the same Σ.
    """

    tail: str
    head: str
    status: str = UNDECIDED
    by: str | None = None
    step: int | None = None
    error_bound: float | None = None
    locally_identifiable: bool | None = None
    moves_with: tuple[Edge, ...] = ()
    solutions: int | None = None

    @property
    def evidence(self) -> str | None:
        if self.by is None:
            return None
        return "graphical proof" if self.error_bound == 0 else "randomized exact test"

    def to_dict(self) -> dict[str, Any]:
        moves_with = [list(edge) for edge in self.moves_with]
        return {**self._asdict(), "moves_with": moves_with, "evidence": self.evidence}

    @classmethod
    def from_dict(cls, document: object, where: str) -> EdgeVerdict:
        pairs = [
            strings({"moves_with": pair}, "moves_with", where)
            for pair in field(document, "moves_with", list, where, ())
        ]
        if any(len(pair) != 2 for pair in pairs):
            raise FormatError(f'"moves_with" of {where} must be a list of edges')
        return cls(
            field(document, "tail", str, where),
            field(document, "head", str, where),
            field(document, "status", str, where),
            field(document, "by", str, where, None),
            field(document, "step", int, where, None),
            field(document, "error_bound", float, where, None),
            field(document, "locally_identifiable", bool, where, None),
            tuple((pair[0], pair[1]) for pair in pairs),
            field(document, "solutions", int, where, None),
        )


class CriterionOutcome(NamedTuple):
    """The nodes by what the criterion alone says. With any time-out, `no_triple` is provisional."""

    solved: tuple[str, ...]
    no_triple: tuple[str, ...]
    timed_out: tuple[str, ...]


class Dimension(NamedTuple):
    """dim Im(τ), the dimension of the model, and d(d + 1)/2 less that dimension."""

    latent_covariance: int
    model: int
    degrees_of_freedom: int


def overall_verdict(statuses: Iterable[str]) -> str:
    """The verdict on a graph is that on its worst edge."""
    present = set(statuses)
    return next(
        (s for s in (NOT_IDENTIFIABLE, UNDECIDED, FINITE_TO_ONE) if s in present), IDENTIFIED
    )


@dataclass(frozen=True, repr=False)
class Identification(Viewable):
    """The answer of `identify`. `findings` holds the verdicts that do not come from `steps`.

    `solutions` counts the complex values that the locally identifiable effects can take together.
    `stopped` is "time_limit" or "interrupt" when the work was cut short.
    """

    graph: LatentFactorGraph
    method: str
    lfhtc: CriterionOutcome
    steps: tuple[Step, ...]
    max_latents: int | None = None
    min_children: int = 3
    findings: tuple[EdgeVerdict, ...] = ()
    dimension: Dimension | None = None
    solutions: int | None = None
    stopped: str | None = None
    warnings: tuple[str, ...] = ()

    @cached_property
    def edges(self) -> tuple[EdgeVerdict, ...]:
        """One verdict for each edge between observed nodes, in the graph's order."""
        return tuple(self._verdicts.values())

    @cached_property
    def verdict(self) -> str:
        if len(self.lfhtc.solved) == len(self.graph.observed):
            return IDENTIFIED
        return overall_verdict(edge.status for edge in self.edges)

    def edge(self, tail: Name, head: Name) -> EdgeVerdict:
        """The verdict on one edge."""
        key = self.graph.observed_node(tail), self.graph.observed_node(head)
        if key not in self._verdicts:
            raise GraphError(f"the graph has no edge {key[0]!r} -> {key[1]!r}")
        return self._verdicts[key]

    @cached_property
    def _verdicts(self) -> dict[Edge, EdgeVerdict]:
        found = {(edge.tail, edge.head): edge for edge in self.findings}
        certified: dict[Edge, EdgeVerdict] = {}
        bound = 0.0
        for position, step in enumerate(self.steps):
            if not isinstance(step, LfhtcStep):
                from .linear_checker import error_bound

                # Later steps may rest on this one, so the bounds add up.
                bound += error_bound(self.graph, step)
            by = "htc" if self.method == "htc" else step.kind
            for tail in identified_parents(self.graph, step):
                verdict = EdgeVerdict(tail, step.node, IDENTIFIED, by, position, bound, True, (), 1)
                certified.setdefault((tail, step.node), verdict)
        return {e: certified.get(e) or found.get(e) or EdgeVerdict(*e) for e in self.graph.effects}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": RESULT_FORMAT,
            "version": 1,
            "graph": self.graph.to_dict(),
            "notes": list(self.graph.notes),
            "method": self.method,
            "about": "latent projection" if self.method == "htc" else "factor model",
            "max_latents": self.max_latents,
            "min_children": self.min_children,
            "verdict": self.verdict,
            "lfhtc": {key: list(nodes) for key, nodes in self.lfhtc._asdict().items()},
            "edges": [edge.to_dict() for edge in self.edges],
            "steps": [step.to_dict() for step in self.steps],
            "dimension": self.dimension._asdict() if self.dimension else None,
            "solutions": self.solutions,
            "stopped": self.stopped,
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True, repr=False)
class Decision(Viewable):
    """The answer of `decide`: "yes" with a step, "no", or "unknown".

    `smallest` says that no triple has a smaller H.
    """

    graph: LatentFactorGraph
    node: str
    answer: str
    step: LfhtcStep | None
    solved: tuple[str, ...] | None = None
    max_latents: int | None = None
    min_children: int = 3
    smallest: bool = False

    def __bool__(self) -> NoReturn:
        raise TypeError('a decision has three values: compare its answer with "yes" or "no"')

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": DECISION_FORMAT,
            "version": 1,
            "graph": self.graph.to_dict(),
            "notes": list(self.graph.notes),
            "node": self.node,
            "solved": None if self.solved is None else list(self.solved),
            "max_latents": self.max_latents,
            "min_children": self.min_children,
            "answer": self.answer,
            "step": self.step.to_dict() if self.step else None,
            "smallest": self.smallest,
        }


def parse_result(document: Mapping[str, Any]) -> Identification | Decision:
    """Rebuild a result from its `to_dict`. Nothing is checked here but the form."""
    where = "the result"
    kind = field(document, "format", str, where)
    require_format(document, kind if kind == DECISION_FORMAT else RESULT_FORMAT, 1, where)
    notes = strings(document, "notes", where, ())
    graph = LatentFactorGraph.from_dict(field(document, "graph", dict, where), notes)
    bounds = (
        field(document, "max_latents", int, where, None),
        field(document, "min_children", int, where, 3),
    )
    if kind == DECISION_FORMAT:
        return _parse_decision(document, graph, *bounds)
    return _parse_identification(document, graph, *bounds)


def saved_edges(document: Mapping[str, Any]) -> list[EdgeVerdict]:
    """The edge verdicts as a saved result states them."""
    entries = enumerate(field(document, "edges", list, "the result"), 1)
    return [EdgeVerdict.from_dict(entry, f"edge {i} of the result") for i, entry in entries]


def _parse_decision(
    document: Mapping[str, Any],
    graph: LatentFactorGraph,
    max_latents: int | None,
    min_children: int,
) -> Decision:
    where = "the result"
    step = None if document.get("step") is None else step_from_dict(document["step"])
    if step is not None and not isinstance(step, LfhtcStep):
        raise FormatError('the step of a decision must have "kind": "lfhtc"')
    return Decision(
        graph,
        field(document, "node", str, where),
        field(document, "answer", str, where),
        step,
        None if document.get("solved") is None else strings(document, "solved", where),
        max_latents,
        min_children,
        field(document, "smallest", bool, where, False),
    )


def _parse_identification(
    document: Mapping[str, Any],
    graph: LatentFactorGraph,
    max_latents: int | None,
    min_children: int,
) -> Identification:
    where = "the result"
    nodes, sizes = (
        field(document, "lfhtc", dict, where),
        field(document, "dimension", dict, where, None),
    )
    steps = enumerate(field(document, "steps", list, where), 1)
    return Identification(
        graph,
        field(document, "method", str, where),
        CriterionOutcome(*(strings(nodes, key, '"lfhtc"') for key in CriterionOutcome._fields)),
        tuple(step_from_dict(step, f"step {i}") for i, step in steps),
        max_latents,
        min_children,
        tuple(edge for edge in saved_edges(document) if edge.by in ("jacobian", "groebner")),
        Dimension(*(field(sizes, key, int, '"dimension"') for key in Dimension._fields))
        if sizes
        else None,
        field(document, "solutions", int, where, None),
        field(document, "stopped", str, where, None),
        strings(document, "warnings", where, ()),
    )

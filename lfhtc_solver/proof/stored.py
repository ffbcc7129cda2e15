"""Results from their JSON form. Nothing is checked here but the form."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel
from ..support.documents import field, require_format, strings
from ..support.errors import FormatError
from .certificates import LfhtcStep, step_from_dict
from .derivation import Count, Derivation
from .readings import merge
from .results import DECISION_FORMAT, RESULT_FORMAT, Decision, Identification, ModelIdentification
from .totals import quantity_verdict_from_dict
from .verdicts import (
    ALGEBRAIC,
    CriterionOutcome,
    Dimension,
    EdgeVerdict,
    ParameterVerdict,
    Problem,
    RealSolutions,
)

T = TypeVar("T")
_WHERE = "the result"


def parse_result(document: Mapping[str, Any]) -> Identification | Decision:
    """Rebuild a result from its `to_dict`."""
    if field(document, "format", str, _WHERE) == DECISION_FORMAT:
        require_format(document, DECISION_FORMAT, 1, _WHERE)
        return _decision(document)
    require_format(document, RESULT_FORMAT, 3, _WHERE)
    if document.get("graph") is None and document.get("lfhtc") is not None:
        raise FormatError('the result has "lfhtc" but no "graph"')
    parameters = _each(document, "parameters", "parameter", ParameterVerdict.from_dict)
    if document.get("model") is None:
        return Identification(
            _graph(document), **_shared(document), lfhtc=_outcome(document, "lfhtc")
        )
    notes = strings(document, "notes", _WHERE, ())
    model = LinearModel.from_dict(field(document, "model", dict, _WHERE), notes)
    if model.alternatives:
        return merge(model, _readings(document, len(model.alternatives) + 1))
    has_graph = document.get("graph") is not None
    return ModelIdentification(
        _graph(document) if has_graph else None,
        **_shared(document),
        lfhtc=_outcome(document, "lfhtc") if has_graph else None,
        linear_model=model,
        parameter_verdicts=parameters,
        rank=field(document, "rank", int, _WHERE, None),
        problems=_each(
            document, "problems", "problem", lambda p, w: Problem.from_dict(p, w, model)
        ),
    )


def _readings(document: Mapping[str, Any], count: int) -> list[Identification]:
    """Parse the results for the readings of a model with alternatives."""
    entries = field(document, "readings", list, _WHERE)
    readings = []
    for entry in entries:
        is_flat = field(entry, "readings", list, "a reading of the result", None) is None
        if is_flat and isinstance(reading := parse_result(entry), ModelIdentification):
            readings.append(reading)
    if len(entries) != count or len(readings) != count:
        raise FormatError(
            '"readings" of the result must hold one result for the model and for each alternative'
        )
    return list(readings)


def saved_edges(document: Mapping[str, Any]) -> tuple[EdgeVerdict, ...]:
    """Read the edge verdicts as a saved result states them."""
    field(document, "edges", list, _WHERE)
    return _each(document, "edges", "edge", EdgeVerdict.from_dict)


def _each(
    document: Mapping[str, Any], key: str, noun: str, parse: Callable[[object, str], T]
) -> tuple[T, ...]:
    entries = enumerate(field(document, key, list, _WHERE, ()), 1)
    return tuple(parse(entry, f"{noun} {i} of the result") for i, entry in entries)


def _graph(document: Mapping[str, Any]) -> LatentFactorGraph:
    notes = strings(document, "notes", _WHERE, ())
    return LatentFactorGraph.from_dict(field(document, "graph", dict, _WHERE), notes)


def _outcome(document: Mapping[str, Any], key: str) -> CriterionOutcome:
    nodes = field(document, key, dict, _WHERE)
    return CriterionOutcome(
        *(strings(nodes, part, f'"{key}"') for part in CriterionOutcome._fields)
    )


def _bounds(document: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "max_latents": field(document, "max_latents", int, _WHERE, None),
        "min_children": field(document, "min_children", int, _WHERE, 3),
    }


def _shared(document: Mapping[str, Any]) -> dict[str, Any]:
    steps = enumerate(field(document, "steps", list, _WHERE), 1)
    return _bounds(document) | {
        "method": field(document, "method", str, _WHERE),
        "steps": tuple(step_from_dict(step, f"step {i}") for i, step in steps),
        "findings": tuple(edge for edge in saved_edges(document) if _is_finding(edge)),
        "dimension": _dimension(document),
        "solutions": field(document, "solutions", int, _WHERE, None),
        "stopped": field(document, "stopped", str, _WHERE, None),
        "warnings": strings(document, "warnings", _WHERE, ()),
        "quantities": _each(document, "quantities", "quantity", quantity_verdict_from_dict),
        "asked_definitions": strings(document, "asked_definitions", _WHERE, ()),
        "derivation": _derivation(document),
        "counts": _each(document, "counts", "count", Count.from_dict),
        "real_solutions": _real_solutions(document),
        "lsc": None if document.get("lsc") is None else _outcome(document, "lsc"),
    }


def _dimension(document: Mapping[str, Any]) -> Dimension | None:
    sizes = field(document, "dimension", dict, _WHERE, None)
    if not sizes:
        return None
    return Dimension(*(field(sizes, key, int, '"dimension"') for key in Dimension._fields))


def _real_solutions(document: Mapping[str, Any]) -> RealSolutions | None:
    evidence = field(document, "real_solutions", dict, _WHERE, None)
    return None if evidence is None else RealSolutions.from_dict(evidence, '"real_solutions"')


def _derivation(document: Mapping[str, Any]) -> Derivation | None:
    derivation = field(document, "derivation", dict, _WHERE, None)
    return None if derivation is None else Derivation.from_dict(derivation, "the derivation")


def _is_finding(edge: EdgeVerdict) -> bool:
    """Tell whether a verdict says something that does not follow from the steps."""
    is_blank = edge == EdgeVerdict(edge.tail, edge.head)
    return edge.by in (None, *ALGEBRAIC) and not is_blank


def _decision(document: Mapping[str, Any]) -> Decision:
    step = None if document.get("step") is None else step_from_dict(document["step"])
    if step is not None and not isinstance(step, LfhtcStep):
        raise FormatError('the step of a decision must have "kind": "lfhtc"')
    return Decision(
        _graph(document),
        field(document, "node", str, _WHERE),
        field(document, "answer", str, _WHERE),
        step,
        None if document.get("solved") is None else strings(document, "solved", _WHERE),
        **_bounds(document),
        smallest=field(document, "smallest", bool, _WHERE, False),
    )

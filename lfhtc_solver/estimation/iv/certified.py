"""The certificates that the systems of `iv` rest on."""

from __future__ import annotations

from dataclasses import replace

from ...model.graph import LatentFactorGraph
from ...proof.checker import Ledger
from ...proof.results import Identification
from ...proof.verdicts import (
    COUNTING,
    ELIMINATION,
    GROEBNER,
    IDENTIFIED,
    EdgeVerdict,
    why_not_identified,
)
from ..request import Request, identification, refuse_projection


def certificates(
    graph: LatentFactorGraph, given: Identification | None, request: Request
) -> Identification:
    """Return verdicts with as many steps as can be had. `given` is a result that the user has."""
    verdicts = _searched(graph, request) if given is None else _rechecked(given)
    if any(e.status == IDENTIFIED and e.by in (ELIMINATION, COUNTING) for e in verdicts.edges):
        # Elimination may have settled an effect before the search for its linear system was over.
        again = _searched(graph, replace(request, method="linear"))
        return max(verdicts, again, key=_effects_with_steps)
    return verdicts


def _effects_with_steps(verdicts: Identification) -> int:
    return sum(edge.step is not None for edge in verdicts.edges)


def _searched(graph: LatentFactorGraph, request: Request) -> Identification:
    """Identify the graph with its nodes and edges sorted.

    Certificates depend on the order in which the model is written, and estimates must not.
    """
    arcs = sorted(sorted(pair) for pair in graph.bidirected)
    ordered = LatentFactorGraph(
        sorted(graph.observed), sorted(graph.latent), sorted(graph.edges), arcs
    )
    # Only graphical and linear steps give systems.
    method = "linear" if request.method == "auto" else request.method
    return identification(ordered, replace(request, method=method, quantities=()))


def _rechecked(result: Identification) -> Identification:
    """Return a result that may have come from a file, once its steps have passed the checker."""
    refuse_projection(result.method)
    ledger = Ledger(result.graph)
    for step in result.steps:
        ledger.add(step)
    return result


def why_uncertified(result: Identification, edge: EdgeVerdict) -> str:
    """Say why an edge without a step has no system."""
    if edge.status != IDENTIFIED:
        return why_not_identified(edge, result.stopped)
    if edge.by == GROEBNER:
        return "identified by a Groebner basis, which gives no formula"
    return f"identified by {edge.by}, which gives no linear system"

"""The terminal view of a formula's graph."""

from __future__ import annotations

from ...hardness.reduction import Reduction
from .layout import counted, page


def text(result: Reduction) -> str:
    formula, graph = result.formula, result.graph
    return page(
        [
            f"Formula: {counted(formula.variables, 'variable')}, "
            f"{counted(len(formula.clauses), 'clause')}.",
            f"Graph: {counted(len(graph.observed), 'observed node')}, "
            f"{counted(len(graph.latent), 'latent')}, {counted(len(graph.edges), 'edge')}. "
            f"The query node is {result.node}.",
        ]
    )

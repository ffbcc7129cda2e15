"""The scene of a formula's graph, with one frame for each variable and one for the clauses."""

from __future__ import annotations

from ...hardness.cnf import Clause
from ...hardness.reduction import FormulaAnswer, Reduction
from ...model.graph import LatentFactorGraph
from ...proof.certificates import HalfTrek, LfhtcStep
from ..text.reduction import clause_text
from .scene import Node, Scene, diagram_scene, highlighted

_ARCS = "A dashed arc stands for a latent with just those two children."


def reduction_scene(built: Reduction) -> Scene:
    scene = diagram_scene(_with_arcs(built))
    clauses = dict(zip(built.graph.parents[built.node], built.formula.clauses, strict=True))
    nodes = tuple(_annotated(node, clauses.get(node.name)) for node in scene.nodes)
    # The gadgets come in pairs: that of a variable, and that of its negation.
    frames = [
        (f"variable {x.node}", (x.latent, *x.clique, x.switch, not_x.latent, *not_x.clique))
        for x, not_x in zip(built.gadgets[::2], built.gadgets[1::2], strict=True)
    ]
    return Scene(nodes, scene.links, (_ARCS,), (*frames, ("clauses", tuple(clauses))))


def _with_arcs(built: Reduction) -> LatentFactorGraph:
    """Return the formula's graph with an arc in the place of each latent that has two children."""
    graph, children = built.graph, built.graph.children
    large = [gadget.latent for gadget in built.gadgets]
    loadings = [(latent, child) for latent in large for child in children[latent]]
    pairs = [children[latent] for latent in graph.latent if len(children[latent]) == 2]
    return LatentFactorGraph(graph.observed, large, [*graph.effects, *loadings], pairs)


def _annotated(node: Node, clause: Clause | None) -> Node:
    return node if clause is None else node._replace(note=clause_text(clause))


def answer_scene(answer: FormulaAnswer) -> Scene:
    """Return the scene of a formula's graph with the answer, and with the triple if it has one."""
    built = answer.reduction
    scene = reduction_scene(built)
    if answer.step is None:
        words = "Search cut short." if answer.satisfiable is None else "Unsatisfiable: no triple."
        return highlighted(scene, built.node, (), words)
    literals = " ".join(map(str, answer.assignment or ()))
    step = _along_arcs(answer.step)
    return highlighted(scene, built.node, [step], f"Satisfiable. Assignment: {literals}")


def _along_arcs(step: LfhtcStep) -> LfhtcStep:
    """Let the half-treks of a step use the arcs that are drawn.

    A latent outside H on a half-trek of this graph has two children, so it is drawn as an arc.
    """
    treks = (
        trek if trek.latent in step.H else HalfTrek(trek.source, None, trek.path)
        for trek in step.half_treks
    )
    return step._replace(half_treks=tuple(treks))

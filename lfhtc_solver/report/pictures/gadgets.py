"""The scene of a formula's graph, with one frame for each variable and one for the clauses."""

from __future__ import annotations

from ...hardness.reduction import FormulaAnswer, Reduction
from ...model.graph import LatentFactorGraph
from ...proof.certificates import HalfTrek, LfhtcStep
from ..text.explanation import clause_text
from .scene import Scene, graph_scene, highlighted

_ARCS = "A dashed arc stands for a latent with just those two children."


def reduction_scene(built: Reduction) -> Scene:
    graph = built.graph
    large = [gadget.latent for gadget in built.gadgets]
    loadings = [(h, child) for h in large for child in graph.children[h]]
    pairs = [graph.children[h] for h in graph.latent if len(graph.children[h]) == 2]
    scene = graph_scene(
        LatentFactorGraph(graph.observed, large, [*graph.effects, *loadings], pairs)
    )
    notes = dict(zip(graph.parents[built.node], built.formula.clauses, strict=True))
    nodes = (
        n._replace(note=clause_text(notes[n.name])) if n.name in notes else n for n in scene[0]
    )
    frames = [
        (f"variable {x.node}", (x.latent, *x.clique, x.switch, not_x.latent, *not_x.clique))
        for x, not_x in zip(built.gadgets[::2], built.gadgets[1::2], strict=True)
    ]
    return Scene(tuple(nodes), scene.links, (_ARCS,), (*frames, ("clauses", tuple(notes))))


def answer_scene(answer: FormulaAnswer) -> Scene:
    built = answer.reduction
    scene = reduction_scene(built)
    if answer.step is None:
        words = "Search cut short." if answer.satisfiable is None else "Unsatisfiable: no triple."
        return highlighted(scene, built.node, (), words)
    literals = " ".join(map(str, answer.assignment or ()))
    step = _along_arcs(answer.step)
    return highlighted(scene, built.node, [step], f"Satisfiable. Assignment: {literals}")


def _along_arcs(step: LfhtcStep) -> LfhtcStep:
    """A latent outside H on a half-trek of this graph has two children, and is drawn as an arc."""
    treks = (t if t.latent in step.H else HalfTrek(t.source, None, t.path) for t in step.half_treks)
    return step._replace(half_treks=tuple(treks))

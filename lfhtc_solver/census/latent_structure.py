"""A latent structure, and its symmetries.

An isomorphism permutes the observed nodes and fixes each latent (Section 6 of Barber, Drton, Sturma
and Weihs). So it may exchange two nodes exactly when they have the same latent parents, which we
call having the same colour. A bidirected edge counts as a latent with two children.
"""

from __future__ import annotations

from collections import defaultdict

from ..model.graph import LatentFactorGraph, require_graph
from ..support.errors import GraphError, LimitError
from .orderly import Code, arrows

MOST_NODES = 20


class LatentStructure:
    """`graph` has no edge between observed nodes. `nodes` lists those nodes colour by colour."""

    def __init__(self, g: LatentFactorGraph) -> None:
        _require_size(len(require_graph(g).observed))
        self.graph = _without_effects(g)
        classes = _colour_classes(g)
        self.nodes = [node for members in classes for node in members]
        self.colours = tuple(i for i, members in enumerate(classes) for _ in members)

    def with_dag(self, code: Code) -> LatentFactorGraph:
        """The structure together with a DAG on its observed nodes."""
        g, nodes = self.graph, self.nodes
        effects = sorted((nodes[tail], nodes[head]) for tail, head in arrows(code))
        return LatentFactorGraph(g.observed, g.latent, [*effects, *g.edges], g.bidirected)


def _require_size(size: int) -> None:
    if not size:
        raise GraphError("a census needs a latent structure with at least one observed node")
    if size > MOST_NODES:
        raise LimitError(f"a census takes up to {MOST_NODES} observed nodes, not {size:,}")


def _without_effects(g: LatentFactorGraph) -> LatentFactorGraph:
    loadings = [(h, child) for h in g.latent for child in g.children[h]]
    note = "set aside the edges between observed nodes, since a census tries every DAG on them"
    notes = [*g.notes, note] if g.effects else g.notes
    return LatentFactorGraph(g.observed, g.latent, loadings, g.bidirected, notes=notes)


def _colour_classes(g: LatentFactorGraph) -> list[list[str]]:
    classes: dict[object, list[str]] = defaultdict(list)
    for node in g.observed:
        arcs = frozenset(frozenset((node, sibling)) for sibling in g.siblings[node])
        classes[frozenset(g.latent_parents[node]), arcs].append(node)
    # With the largest class last, the tasks of a census are small and even.
    return sorted(classes.values(), key=len)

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
    """The latents of a graph with their children, and its bidirected edges.

    `graph` has no edge between observed nodes. `nodes` lists those nodes colour by colour, and
    `colours` gives the colour of each.
    """

    def __init__(self, graph: LatentFactorGraph) -> None:
        _require_size(len(require_graph(graph).observed))
        self.graph = _without_effects(graph)
        classes = _colour_classes(graph)
        self.nodes = [node for members in classes for node in members]
        self.colours = tuple(i for i, members in enumerate(classes) for _ in members)

    def with_dag(self, code: Code) -> LatentFactorGraph:
        """Return the structure together with a DAG on its observed nodes."""
        effects = sorted((self.nodes[tail], self.nodes[head]) for tail, head in arrows(code))
        edges = [*effects, *self.graph.edges]
        return LatentFactorGraph(
            self.graph.observed, self.graph.latent, edges, self.graph.bidirected
        )


def _require_size(size: int) -> None:
    if not size:
        raise GraphError("a census needs a latent structure with at least one observed node")
    if size > MOST_NODES:
        raise LimitError(f"a census takes up to {MOST_NODES} observed nodes, not {size:,}")


def _without_effects(graph: LatentFactorGraph) -> LatentFactorGraph:
    loadings = [(latent, child) for latent in graph.latent for child in graph.children[latent]]
    note = "set aside the edges between observed nodes, since a census tries every DAG on them"
    notes = [*graph.notes, note] if graph.effects else graph.notes
    return LatentFactorGraph(graph.observed, graph.latent, loadings, graph.bidirected, notes=notes)


def _colour_classes(graph: LatentFactorGraph) -> list[list[str]]:
    """Group the observed nodes that have the same latent parents and bidirected edges."""
    classes: dict[object, list[str]] = defaultdict(list)
    for node in graph.observed:
        arcs = frozenset(frozenset((node, sibling)) for sibling in graph.siblings[node])
        classes[frozenset(graph.latent_parents[node]), arcs].append(node)
    # With the largest class last, the tasks of a census are small and even.
    return sorted(classes.values(), key=len)

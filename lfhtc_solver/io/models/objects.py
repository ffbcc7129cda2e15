"""Diagrams that are already in memory, as matrices or networkx graphs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ...model.diagram import Diagram
from ...model.digraphs import Name
from ...model.graph import LatentFactorGraph, simplest
from ...model.linear import LinearModel
from ...support.errors import GraphError
from ..drafts.draft import Draft
from ..drafts.options import names_in, read_options
from .as_graph import graph_of

if TYPE_CHECKING:
    import networkx as nx


def model_from_adjacency(
    matrix: Any,
    latent: Iterable[Name] | None = None,
    *,
    names: Iterable[Name] | None = None,
    bidirected: Any = None,
) -> LinearModel:
    """Return the diagram of an adjacency matrix, with any latent structure.

    >>> model_from_adjacency([[0, 0, 1], [0, 0, 0], [0, 1, 0]], latent=[3]).diagram.effects
    (('1', '2'),)

    Parameters
    ----------
    matrix
        A NumPy, SciPy or pandas matrix, or nested lists. A 1 at [i, j] is the edge i -> j.
    latent
        The names of the latents.
    names
        The names of the nodes. By default a data frame's labels, or else 1, 2, ..., as in SEMID.
    bidirected
        A second matrix, SEMID's O.

    Returns
    -------
    LinearModel

    Raises
    ------
    FormatError
        A matrix is not square, or holds other values than 0 and 1.
    GraphError
        The matrix has a self-loop, or `latent` names no node.
    OptionError
        The names do not fit the matrix.
    """
    return _read_matrix(matrix, names, bidirected, Draft(read_options(latent=latent)))


def from_adjacency(
    matrix: Any,
    latent: Iterable[Name] | None = None,
    *,
    names: Iterable[Name] | None = None,
    bidirected: Any = None,
) -> LatentFactorGraph:
    """Return the latent-factor graph of an adjacency matrix.

    >>> from_adjacency([[0, 1, 0], [0, 0, 0], [1, 1, 0]], latent=[3]).edges
    (('1', '2'), ('3', '1'), ('3', '2'))

    Parameters
    ----------
    matrix, latent, names, bidirected
        As for `model_from_adjacency`.

    Returns
    -------
    LatentFactorGraph

    Raises
    ------
    GraphError
        A latent has a parent or a bidirected edge, which `model_from_adjacency` takes.
    FormatError, OptionError
        As for `model_from_adjacency`.
    """
    draft = Draft(read_options(latent=latent), for_graph=True)
    return graph_of(_read_matrix(matrix, names, bidirected, draft), draft, "model_from_adjacency")


def model_from_networkx(
    graph: nx.DiGraph[Any], latent: Iterable[Name] | None = None
) -> LinearModel:
    """Return the diagram of a directed networkx graph, with any latent structure.

    Parameters
    ----------
    graph
        A true node attribute `latent` marks a latent. `bidirected` is a graph attribute that lists
        pairs, or a flag on an edge.
    latent
        Further nodes to mark as latent.

    Returns
    -------
    LinearModel

    Raises
    ------
    GraphError
        The graph is undirected or has a self-loop, or `latent` names no node.
    """
    if not hasattr(graph, "is_directed") or not graph.is_directed():
        raise GraphError("model_from_networkx needs a directed networkx graph")
    links = [(a, b, data.get("bidirected")) for a, b, data in graph.edges(data=True)]
    edges = [(tail, head) for tail, head, both in links if not both]
    arcs = [*graph.graph.get("bidirected", ()), *((a, b) for a, b, both in links if both)]
    # With every node observed, this checks the names and finds those in `latent`.
    flat = LinearModel.of_diagram(LatentFactorGraph(graph))
    marked = {str(node) for node, data in graph.nodes(data=True) if data.get("latent")}
    marked.update(map(flat.variable, names_in(latent)))
    observed = [name for name in flat.observed if name not in marked]
    hidden = [name for name in flat.observed if name in marked]
    return LinearModel.of_diagram(simplest(Diagram(observed, hidden, edges, arcs)), (), "networkx")


def _read_matrix(
    matrix: Any, names: Iterable[Name] | None, bidirected: Any, draft: Draft
) -> LinearModel:
    from ..diagrams.adjacency import arrays

    arrays.read(matrix, None if names is None else names_in(names), bidirected, draft)
    return draft.finish("adjacency")

"""Latent-factor graphs.

A latent-factor graph has observed nodes V and latent nodes L. Edges among V may form cycles, and
latent nodes have no parents. A bidirected edge stands for a private latent with two children.

>>> g = LatentFactorGraph(["z", "x", "y"], ["h"], [("z", "x"), ("x", "y"), ("h", "x"), ("h", "y")])
>>> g.parents["y"], g.latent_parents["y"]
(('x',), ('h',))
>>> g.latent_projection().bidirected
(('x', 'y'),)

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Sections 2 and 4.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from math import comb
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NoReturn

from ..support.documents import field, require_format
from ..support.errors import FormatError, GraphError, LimitError, suggestion
from .accents import own_spelling
from .diagram import MAX_EDGES, Diagram, checked_name, checked_names, checked_parts
from .digraphs import Blocks, Edge, Name, Neighbours, strong_components

if TYPE_CHECKING:
    import networkx as nx

_FORMAT = "lfhtc-graph"
_KEYS = ("format", "version", "observed", "latent", "edges", "bidirected", "query")


class LatentFactorGraph(Diagram):
    """An immutable graph whose latents are independent and have no parents.

    Names are strings, and a whole number stands for its decimal text.

    `parents` (observed ones), `latent_parents` and `siblings` (across bidirected edges) map each
    observed node to its neighbours; `children` maps every node. `effects` holds the edges between
    observed nodes. `notes` says what a reader added or passed over, and plays no part in equality.
    """

    observed: tuple[str, ...]
    latent: tuple[str, ...]
    edges: tuple[Edge, ...]
    bidirected: tuple[Edge, ...]
    effects: tuple[Edge, ...]
    notes: tuple[str, ...]
    parents: Neighbours
    latent_parents: Neighbours
    children: Neighbours
    siblings: Neighbours

    def __init__(
        self,
        observed: Iterable[Name] = (),
        latent: Iterable[Name] = (),
        edges: Iterable[Sequence[Name]] = (),
        bidirected: Iterable[Sequence[Name]] = (),
        *,
        notes: Iterable[str] = (),
    ) -> None:
        visible, hidden, arrows, arcs = checked_parts(observed, latent, edges, bidirected)
        vars(self).update(
            _adjacency(visible, hidden, arrows),
            observed=visible,
            latent=hidden,
            edges=arrows,
            bidirected=arcs,
            siblings=_siblings(visible, arcs),
            notes=tuple(notes),
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a LatentFactorGraph is immutable: build a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.observed, self.latent, self.edges, self.bidirected
        return type(self), parts, {"notes": self.notes}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LatentFactorGraph) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[frozenset[Any], ...]:
        arcs = map(frozenset, self.bidirected)
        return tuple(frozenset(part) for part in (self.observed, self.latent, self.edges, arcs))

    def observed_node(self, name: Name) -> str:
        """Return the observed node called `name`, or raise GraphError with a suggestion."""
        node = checked_name(name, "the query")
        if node not in self.children and node not in self.parents:
            node = own_spelling(node, self.observed + self.latent)
        if node in self.parents:
            return node
        if node in self.children:
            raise GraphError(f"{node!r} is latent, and an observed node is needed here")
        raise GraphError(f"the graph has no node {node!r}{suggestion(node, self.observed)}")

    @property
    def relays(self) -> tuple[str, ...]:
        """The latents that pass an effect on. There are none, since none has a parent."""
        return ()

    @cached_property
    def latent_blocks(self) -> Blocks:
        """The components of the latents. Each is alone, since no edge joins two of them."""
        return tuple((latent,) for latent in self.latent)

    @cached_property
    def blocks(self) -> Blocks:
        """The strongly connected components of the observed part, parents before children."""
        return strong_components(self.parents, self.children)

    def latent_projection(self) -> LatentFactorGraph:
        """Build the mixed graph that joins every two children of a latent (Definition 4.1).

        Returns
        -------
        LatentFactorGraph
            A graph without latents.

        Raises
        ------
        LimitError
            If it would join more than 2,000,000 pairs.
        """
        pairs = sum(comb(len(self.children[h]), 2) for h in self.latent)
        if pairs > MAX_EDGES:
            raise LimitError(
                f"the latent projection joins {pairs:,} pairs, and the limit is {MAX_EDGES:,}"
            )
        cliques = (pair for h in self.latent for pair in combinations(self.children[h], 2))
        return LatentFactorGraph(self.observed, (), self.effects, [*self.bidirected, *cliques])

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": _FORMAT,
            "version": 1,
            "observed": list(self.observed),
            "latent": list(self.latent),
            "edges": [list(edge) for edge in self.edges],
            "bidirected": [list(edge) for edge in self.bidirected],
        }

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], notes: Iterable[str] = ()) -> LatentFactorGraph:
        """Build a graph from its `to_dict`.

        Other keys are noted, and refused if they look like slips.
        """
        require_format(document, _FORMAT, 1, "the graph")
        others = [str(key) for key in document if key not in _KEYS]
        for key in others:
            if hint := suggestion(key, ("observed", "latent", "edges", "bidirected")):
                raise FormatError(f"the graph has an unknown key {key!r}{hint}")
        return cls(
            field(document, "observed", list, "the graph"),
            field(document, "latent", list, "the graph", ()),
            field(document, "edges", list, "the graph"),
            field(document, "bidirected", list, "the graph", ()),
            notes=[*notes, *(f"ignored the key {key!r}" for key in others)],
        )

    def to_networkx(self) -> nx.DiGraph[str]:
        """Convert the graph for networkx.

        Returns
        -------
        networkx.DiGraph
            It has the node attribute `latent`, and the pairs of `bidirected` as a graph attribute.
        """
        import networkx as nx

        result: nx.DiGraph[str] = nx.DiGraph(bidirected=list(self.bidirected))
        result.add_nodes_from(self.observed, latent=False)
        result.add_nodes_from(self.latent, latent=True)
        result.add_edges_from(self.edges)
        return result

    @classmethod
    def from_networkx(
        cls, graph: nx.DiGraph[Any], latent: Iterable[Name] | None = None
    ) -> LatentFactorGraph:
        """Build a graph from one of networkx, such as `to_networkx` gives.

        Parameters
        ----------
        graph
            A directed graph. The node attribute `latent` marks latents. `bidirected` is read as a
            graph attribute that lists pairs, and as an edge attribute that is true or false.
        latent
            Further nodes that are latent.

        Returns
        -------
        LatentFactorGraph
            The graph, with each node named by its text.

        Raises
        ------
        GraphError
            If it is no latent-factor graph. `model_from_networkx` takes any latent structure.
        """
        if not hasattr(graph, "is_directed") or not graph.is_directed():
            raise GraphError("from_networkx needs a directed networkx graph")
        nodes = checked_names(graph, "the networkx graph")
        marked = {str(node) for node, data in graph.nodes(data=True) if data.get("latent")}
        for given in checked_names(latent or (), "latent"):
            name = own_spelling(given, nodes)
            if name not in nodes:
                raise GraphError(f"the graph has no node {name!r}{suggestion(name, nodes)}")
            marked.add(name)
        links = [(a, b, data.get("bidirected")) for a, b, data in graph.edges(data=True)]
        return cls(
            [node for node in nodes if node not in marked],
            [node for node in nodes if node in marked],
            [(tail, head) for tail, head, both in links if not both],
            [*graph.graph.get("bidirected", ()), *((a, b) for a, b, both in links if both)],
        )


# For classes that hold any diagram, and by default a latent-factor graph.
# Python's own TypeVar takes a default only from 3.13 on.
if TYPE_CHECKING:
    from typing_extensions import TypeVar

    GraphT_co = TypeVar("GraphT_co", bound=Diagram, covariant=True, default=LatentFactorGraph)
else:
    from typing import TypeVar

    GraphT_co = TypeVar("GraphT_co", bound=Diagram, covariant=True)


def simplest(diagram: Diagram) -> Diagram:
    """Return the same diagram as a latent-factor graph, if it is one."""
    if any(diagram.direct_parents[h] or diagram.siblings.get(h) for h in diagram.latent):
        return diagram
    parts = diagram.observed, diagram.latent, diagram.edges, diagram.bidirected
    return LatentFactorGraph(*parts, notes=diagram.notes)


def require_graph(value: object) -> LatentFactorGraph:
    """Return `value` if it is a graph, and otherwise say how to get one."""
    if not isinstance(value, LatentFactorGraph):
        raise GraphError(
            f"a LatentFactorGraph is needed, not a {type(value).__name__}: "
            "see read_graph and from_networkx"
        )
    return value


def _frozen(lists: dict[str, list[str]]) -> Neighbours:
    return MappingProxyType(dict(zip(lists, map(tuple, lists.values()), strict=True)))


def _adjacency(
    observed: tuple[str, ...], latent: tuple[str, ...], edges: tuple[Edge, ...]
) -> dict[str, Any]:
    parents: dict[str, list[str]] = {node: [] for node in observed}
    latent_parents: dict[str, list[str]] = {node: [] for node in observed}
    children: dict[str, list[str]] = {node: [] for node in observed + latent}
    effects = []
    for edge in edges:
        tail, head = edge
        if head not in parents:
            raise GraphError(
                f"the latent {head!r} has the parent {tail!r}, but here latents have none: "
                "model_from_networkx and read_model take any latent structure"
            )
        children[tail].append(head)
        if tail in parents:
            parents[head].append(tail)
            effects.append(edge)
        else:
            latent_parents[head].append(tail)
    return {
        "parents": _frozen(parents),
        "latent_parents": _frozen(latent_parents),
        "children": _frozen(children),
        "effects": tuple(effects),
    }


def _siblings(observed: tuple[str, ...], arcs: tuple[Edge, ...]) -> Neighbours:
    siblings: dict[str, list[str]] = {node: [] for node in observed}
    for a, b in arcs:
        if a not in siblings or b not in siblings:
            raise GraphError(
                f"the edge {a!r} <-> {b!r} touches the latent {b if a in siblings else a!r}, "
                "but latents must be independent of each other and of the noise here: "
                "model_from_networkx and read_model take any latent structure"
            )
        siblings[a].append(b)
        siblings[b].append(a)
    return _frozen(siblings)

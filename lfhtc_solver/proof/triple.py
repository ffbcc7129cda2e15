"""Checking a bare triple: networkx's max-flow looks for the half-treks (Theorem 5.1).

>>> from lfhtc_solver import example
>>> g = example("figure-3a")
>>> bool(check_triple(g, "4", Y=["2", "3"], Z=["1"], H=["h1"]))
True
>>> check_triple(g, "4", Y=["3"]).condition
'ii'
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ..model.digraphs import Name
from ..model.graph import LatentFactorGraph, require_graph
from ..support.errors import CertificateError, OptionError
from .certificates import HalfTrek, LfhtcStep
from .checker import check_sets, check_step

if TYPE_CHECKING:
    import networkx as nx

_SOURCE, _SINK = -1, -2


class TripleCheck(NamedTuple):
    """The answer of `check_triple`, which is true when the triple is valid.

    Then `step` has its half-treks. Otherwise `condition` is the first of "form", "i", "ii", "iii"
    and "order" that fails, and `reason` says how.
    """

    step: LfhtcStep | None
    condition: str | None = None
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.step is not None

    def to_dict(self) -> dict[str, Any]:
        step = self.step.to_dict() if self.step else None
        return {
            "valid": bool(self),
            "condition": self.condition,
            "reason": self.reason,
            "step": step,
        }


def solved_nodes(graph: LatentFactorGraph, node: str, solved: Iterable[Name] | None) -> set[str]:
    """Collect the nodes that a query may take as solved.

    These are the given and the parentless nodes, or with None all other nodes.
    """
    if solved is None:
        return set(graph.observed) - {node}
    if isinstance(solved, str):
        raise OptionError(f"solved must be a list of nodes, not the string {solved!r}")
    parentless = {other for other, parents in graph.parents.items() if not parents}
    return (parentless | {graph.observed_node(name) for name in solved}) - {node}


def check_triple(
    g: LatentFactorGraph,
    node: Name,
    Y: Iterable[Name],
    Z: Iterable[Name] = (),
    H: Iterable[Name] = (),
    solved: Iterable[Name] | None = None,
) -> TripleCheck:
    """Check a triple of your own against the LF-HTC, and find its half-treks.

    Parameters
    ----------
    g
        The graph.
    node
        The observed node whose incoming edges the triple should identify.
    Y, Z, H
        The instruments, the proxies, and the latents that they cancel.
    solved
        The nodes whose incoming edges are identified already. None stands for every other node.

    Returns
    -------
    TripleCheck
        The step, or the condition that fails.

    Raises
    ------
    GraphError
        If `node` or a name in `solved` is not an observed node.
    """
    node = require_graph(g).observed_node(node)
    known: Container[str] = solved_nodes(g, node, solved)
    ys, zs, hs = (
        tuple(map(str, [names] if isinstance(names, str) else names)) for names in (Y, Z, H)
    )
    step = LfhtcStep(node, ys, zs, hs, ())
    try:
        check_sets(g, step)
        step = step._replace(half_treks=_find_half_treks(g, step))
        check_step(g, step, known)
    except CertificateError as error:
        return TripleCheck(None, error.condition, str(error))
    return TripleCheck(step)


def _find_half_treks(graph: LatentFactorGraph, step: LfhtcStep) -> tuple[HalfTrek, ...]:
    import networkx as nx

    # A bidirected edge is a latent numbered after the named nodes. Vertices are plain numbers, so
    # that the flow found does not depend on string hashes.
    names = graph.observed + graph.latent
    number = {name: i for i, name in enumerate(names)}
    size = len(names) + len(graph.bidirected)
    value, flow = nx.maximum_flow(_network(graph, step, number, size), _SOURCE, _SINK)
    if value < len(step.Y):
        raise CertificateError(
            f"condition (iii) fails for {step.node!r}: only {value} of the {len(step.Y)} "
            "half-treks can be chosen without a sided intersection",
            "iii",
        )
    treks = []
    for y in step.Y:
        visited = [vertex for vertex in _follow(flow, 2 * size + number[y]) if vertex < size]
        starts_at_latent = len(graph.observed) <= visited[0] < len(names)
        latent = names[visited[0]] if starts_at_latent else None
        path = tuple(names[i] for i in visited if i < len(graph.observed))
        treks.append(HalfTrek(y, latent, path))
    return tuple(treks)


def _follow(flow: dict[int, dict[int, Any]], vertex: int) -> Iterator[int]:
    """Yield the vertices that the unit of flow through `vertex` passes on its way to the sink."""
    while True:
        vertex = next(other for other, units in flow[vertex].items() if units)
        if vertex == _SINK:
            return
        yield vertex


def _network(
    graph: LatentFactorGraph, step: LfhtcStep, number: dict[str, int], size: int
) -> nx.DiGraph[int]:
    """Build the flow network of Theorem 5.1, in which each node carries one unit at most.

    Node i is entered at vertex i and left at size + i. Its copy on the left side of a half-trek is
    2 size + i.
    """
    import networkx as nx

    controls, sources = set(step.Z), set(step.Y)
    loadings = [(number[h], child) for h in graph.latent for child in graph.children[h]]
    loadings += [(i, end) for i, pair in enumerate(graph.bidirected, len(number)) for end in pair]
    arcs = [(i, size + i) for i in range(size)]
    arcs += [(_SOURCE, 2 * size + number[y]) for y in step.Y]
    arcs += [(2 * size + number[y], number[y]) for y in step.Y]
    arcs += [(2 * size + number[child], h) for h, child in loadings if child in sources]
    arcs += [(size + h, number[child]) for h, child in loadings]
    arcs += [(size + number[u], number[w]) for u, w in graph.effects if w not in controls]
    arcs += [(size + number[w], _SINK) for w in graph.parents[step.node] + step.Z]
    network: nx.DiGraph[int] = nx.DiGraph()
    network.add_nodes_from((_SOURCE, _SINK))
    network.add_edges_from(arcs, capacity=1)
    return network

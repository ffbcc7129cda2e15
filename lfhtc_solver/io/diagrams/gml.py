"""GML, as DoWhy, NetworkX, igraph and yEd write it. NetworkX parses it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import networkx as nx

from ..drafts.draft import Draft, mistake, require_edges, require_nodes
from .drawing import drawn_mark, is_marked_latent, mark_latents, stated_mark

_GRAPH = re.compile(r"\bgraph\s*+\[")


def read(text: str, draft: Draft) -> None:
    require_nodes(sum(1 for _ in re.finditer(r"\bnode\s*+\[", text)))
    require_edges(sum(1 for _ in re.finditer(r"\bedge\s*+\[", text)))
    graph = _parse(text)
    names = _names(graph, draft)
    marked, shapes = {}, {}
    for node, data in graph.nodes(data=True):
        name = draft.declare(names[node])
        shapes[name] = _texts(data.get("graphics")).get("type", "").lower()
        if (latent := is_marked_latent(_texts(data), 0)) is not None:
            marked[name] = latent
    for tail, head, data in graph.edges(data=True):
        draft.link(names[tail], _mark(data, graph.is_directed()), names[head])
    if not graph.is_directed():
        draft.refuse("marks", "the graph does not say 'directed 1'", 0)
    mark_latents(draft, marked, shapes)


def _parse(text: str) -> Any:
    """Return the text as a multigraph, since two nodes may have an effect and a covariance."""
    if not re.search(r"\bmultigraph\s", text):
        text = _GRAPH.sub(r"\g<0> multigraph 1 ", text, count=1)
    try:
        return nx.parse_gml(text.split("\n"), label="id")
    except nx.NetworkXError as error:
        place = re.fullmatch(r"(.*) at \((\d+), \d+\)", str(error), re.DOTALL)
        line, cause = (int(place[2]), place[1]) if place else (0, str(error))
        raise mistake(line, f"malformed GML: {cause[:200]}") from None
    except (RecursionError, AttributeError, LookupError, TypeError, ValueError):
        raise mistake(0, "malformed GML: it is not one graph of nodes and edges") from None


def _texts(data: object) -> dict[str, str]:
    """Return attributes as strings with keys in lower case. What is no mapping has none."""
    items = data.items() if isinstance(data, Mapping) else ()
    return {str(key).lower(): str(value) for key, value in items}


def _names(graph: Any, draft: Draft) -> dict[Any, str]:
    """Return the name of each node. Where identifiers only count, a name or a label serves."""
    for key in "name", "label":
        names = {node: str(data[key]) for node, data in graph.nodes(data=True) if key in data}
        if any(str(node) != name for node, name in names.items()):
            if len(set(names.values())) == len(graph) and all(type(n) is int for n in graph):
                return names
            draft.notes.append(f"named nodes by their identifiers, not their attribute {key!r}")
    return {node: str(node) for node in graph}


def _mark(data: Mapping[str, Any], directed: bool) -> str:
    """Return the kind of an edge, from its attributes, its arrowheads or else the graph's kind."""
    drawn = _texts(data.get("graphics"))
    if stated := stated_mark(_texts(data), 0):
        return stated
    if "sourcearrow" in drawn or "targetarrow" in drawn:
        return drawn_mark(drawn.get("sourcearrow", "none"), drawn.get("targetarrow", "none"))
    return "->" if directed else "--"

"""Our own JSON: graphs and saved results."""

from __future__ import annotations

import json
from typing import Any

from ...model.graph import MAX_NODES, LatentFactorGraph
from ...support.errors import FormatError, GraphError
from .draft import Draft, require_edges, require_nodes

# Brackets and commas outside the lists of nodes and edges.
_SLACK = 1000


def parse_json(text: str) -> Any:
    """Parse JSON, refusing a repeated key, which would silently drop its first value."""
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise FormatError(
            f"line {error.lineno}, column {error.colno}: malformed JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise FormatError("malformed JSON: it is nested too deeply") from None
    except ValueError as error:
        raise FormatError(f"malformed JSON: {error}") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise ValueError(f"the key {key!r} is repeated")
        document[key] = value
    return document


def dump_json(document: dict[str, Any]) -> str:
    """JSON with one line for each key, and one for each object in a list."""
    lines = []
    for key, value in document.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        else:
            text = json.dumps(value)
        lines.append(f" {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read(text: str, draft: Draft) -> LatentFactorGraph | None:
    """Read our JSON graph. It is returned as it stands unless the draft has to change it."""
    # Counting is far cheaper than building the lists, and a pair takes two commas.
    require_edges(text.count("[") + text.count("{") - _SLACK)
    require_edges((text.count(",") - MAX_NODES - _SLACK) // 2)
    document = parse_json(text)
    if not isinstance(document, dict):
        raise FormatError('a JSON graph is an object with the keys "observed" and "edges"')
    require_nodes(_size(document, "observed") + _size(document, "latent"))
    require_edges(_size(document, "edges") + _size(document, "bidirected"))
    try:
        graph = LatentFactorGraph.from_dict(document, draft.notes)
    except GraphError:
        _explain(document, draft)
        raise
    if not draft.named_latent:
        return graph
    _copy(graph, draft)
    return None


def write(g: LatentFactorGraph) -> str:
    return dump_json(g.to_dict())


def _size(document: dict[str, Any], key: str) -> int:
    value = document.get(key)
    return len(value) if isinstance(value, list) else 0


def _explain(document: dict[str, Any], draft: Draft) -> None:
    """If only the latents are at fault, refuse as the other formats do, with a way forward."""
    latent = document.get("latent") or []
    try:
        flat = {**document, "observed": [*document["observed"], *latent], "latent": []}
        _copy(LatentFactorGraph.from_dict(flat), draft)
    except GraphError:
        return
    draft.latent.update(map(str, latent))
    draft.finish()


def _copy(graph: LatentFactorGraph, draft: Draft) -> None:
    for name in graph.observed + graph.latent:
        draft.node(name)
    draft.latent.update(graph.latent)
    draft.edges.update(dict.fromkeys(graph.edges, 0))
    draft.arcs.update(dict.fromkeys(graph.bidirected, 0))
    draft.notes = list(graph.notes)

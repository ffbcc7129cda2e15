"""Our own JSON: graphs, models and saved results."""

from __future__ import annotations

import json
from typing import Any

from ...model.graph import MAX_NODES, LatentFactorGraph
from ...model.linear import FORMAT, LinearModel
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


def read(text: str, draft: Draft) -> LinearModel | None:
    """Read a graph or a model. It is returned as it stands unless the draft has to change it."""
    # Counting is far cheaper than building the lists. A pair takes two commas, and a row seven.
    rows = text.count('"lhs"')
    require_edges(text.count("[") + text.count("{") - min(rows, MAX_NODES) - _SLACK)
    require_edges((text.count(",") - 7 * rows - MAX_NODES - _SLACK) // 2)
    document = parse_json(text)
    if not isinstance(document, dict):
        raise FormatError('a JSON graph is an object with the keys "observed" and "edges"')
    require_nodes(_size(document, "observed") + _size(document, "latent"))
    require_edges(_size(document, "edges") + _size(document, "bidirected"))
    if document.get("format", FORMAT if "rows" in document else None) == FORMAT:
        model = LinearModel.from_dict(document, draft.notes)
    else:
        try:
            graph = LatentFactorGraph.from_dict(document, draft.notes)
        except GraphError:
            if _copy_any_latent_structure(document, draft):
                return None
            raise
        model = LinearModel.of_diagram(graph, source="json")
    if not draft.named_latent:
        return model
    if model.diagram is None:
        return model.with_rows(
            model.rows, latent=[*model.latent, *map(model.variable, draft.named_latent)]
        )
    _copy(model, draft)
    return draft.finish(model.source, model.questions)


def write(g: LatentFactorGraph) -> str:
    return dump_json(g.to_dict())


def _size(document: dict[str, Any], key: str) -> int:
    value = document.get(key)
    return len(value) if isinstance(value, list) else 0


def _copy_any_latent_structure(document: dict[str, Any], draft: Draft) -> bool:
    """Copy a diagram that is at fault as a graph only for its latents."""
    latent = document.get("latent") or []
    try:
        flat = {**document, "observed": [*document["observed"], *latent], "latent": []}
        _copy(LinearModel.of_diagram(LatentFactorGraph.from_dict(flat, draft.notes)), draft)
    except GraphError:
        return False
    draft.latent.update(map(str, latent))
    return True


def _copy(model: LinearModel, draft: Draft) -> None:
    assert model.diagram is not None
    for name in model.observed + model.latent:
        draft.node(name)
    draft.latent.update(model.latent)
    draft.edges.update(dict.fromkeys(model.diagram.edges, 0))
    draft.arcs.update(dict.fromkeys(model.diagram.bidirected, 0))
    draft.notes = list(model.notes)

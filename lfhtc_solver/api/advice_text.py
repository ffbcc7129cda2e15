"""A suggestion as text: the whole changed model, and the edits that make it of the user's file."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from html import escape
from typing import NamedTuple

from ..advice.suggestions import Edit, Suggestion
from ..io.diagrams.dagitty.reader import quoted_name as dagitty_name
from ..io.diagrams.dot.quoting import quote as dot_name
from ..io.equations.lavaan.edits import EquationFile, restrictions
from ..io.equations.lavaan.values import with_values_as_equalities, without_row_numbers
from ..io.models import format_graph, format_model, parse_model
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel
from ..support.errors import LfhtcError


class _Notation(NamedTuple):
    """How a format for diagrams writes a node, an edge and an arc, and in which part of a file."""

    name: Callable[[str], str]
    node: str | None
    edge: str
    arc: str
    places: tuple[str | None, str | None, str | None] = (None, None, None)


_NOTATIONS = {
    "dagitty": _Notation(dagitty_name, None, "{} -> {}", "{} <-> {}"),
    "dot": _Notation(dot_name, "{} [shape=box];", "{} -> {};", "{} -> {} [dir=both];"),
    "json": _Notation(
        json.dumps, "{}", "[{}, {}]", "[{}, {}]", ('"observed"', '"edges"', '"bidirected"')
    ),
    "edge-list": _Notation(str, None, "{} -> {}", "{} <-> {}", (None, "the rows", "the rows")),
    "tetrad": _Notation(
        str, "{}", "{} --> {}", "{} <-> {}", ("Graph Nodes", "Graph Edges", "Graph Edges")
    ),
    "graphml": _Notation(
        escape,
        '<node id="{}"/>',
        '<edge source="{}" target="{}"/>',
        '<edge source="{}" target="{}"/>',
        (None, None, "the bidirected edges"),
    ),
}
# Matrices and the like have no line to paste, so their edits name the nodes and edges.
_PLAIN = _Notation(str, "{}", "{} -> {}", "{} <-> {}", ("the nodes", "the edges", "the edges"))


def written(model: LinearModel, suggestions: Iterable[Suggestion]) -> Iterator[Suggestion]:
    """The suggestions with their texts. Each changed model is now what its text reads as."""
    file = EquationFile(model)
    for suggestion in suggestions:
        changed = suggestion.changed
        paste: Iterable[Edit] = ()
        if changed.diagram:
            paste = _diagram_edits(model, changed)
        elif model.diagram is None:
            if model.source != "json":
                changed = with_values_as_equalities(model, changed)
            paste = file.edits(changed)
        format, text, read = _text(without_row_numbers(changed))
        yield suggestion._replace(changed=read, model=text, format=format, paste=tuple(paste))


def _text(model: LinearModel) -> tuple[str, str, LinearModel]:
    """In the model's own format or the nearest that can be written. JSON can hold any model."""
    if model.diagram is None:
        format = "json" if model.source == "json" else "lavaan"
    else:
        format = model.source if model.source in ("dot", "json") else "dagitty"
    graph = model.diagram if format == "json" and not model.questions else None
    with suppress(LfhtcError):
        is_graph = isinstance(graph, LatentFactorGraph)
        text = format_graph(graph) if is_graph else format_model(model, format)  # type: ignore[arg-type]
        if _meaning(read := parse_model(text)) == _meaning(model):
            return format, text, read
    return "json", format_model(model), model


def _meaning(model: LinearModel) -> object:
    """All that counts. A row that is fixed at zero says the same as no row."""
    parts = model.observed, model.latent, model.equalities, model.definitions, model.questions
    sizes = model.groups, model.levels, model.diagram is None, model.structure.has_means
    return restrictions(model.rows), [set(part) for part in (*parts, model.ordinal)], sizes


def _diagram_edits(model: LinearModel, changed: LinearModel) -> Iterator[Edit]:
    notation = _NOTATIONS.get(model.source or "dagitty", _PLAIN)
    if model.source == "dot" and not model.latent:
        # Here a box could make latents of all ellipses. Where shapes do mark the latents, this
        # attribute would override them.
        notation = notation._replace(node="{} [latent=false];")
    for name in changed.observed[len(model.observed) :] if notation.node else ():
        yield Edit("add", str(notation.node).format(notation.name(name)), where=notation.places[0])
    for action, source, other in (("delete", model, changed), ("add", changed, model)):
        for row in source.rows:
            if row.lhs != row.rhs and row.key not in other.structure.row_of:
                names = map(notation.name, row.edge or (row.lhs, row.rhs))
                line = (notation.edge if row.edge else notation.arc).format(*names)
                yield Edit(action, line, where=notation.places[1 if row.edge else 2])

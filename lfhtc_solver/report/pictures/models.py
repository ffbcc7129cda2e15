"""The scene of any model, with or without the verdicts of `identify`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from textwrap import wrap

from ...model.diagram import Diagram
from ...model.digraphs import Edge, closure
from ...model.linear import LinearModel
from ...model.rows import COVARIANCE as COVARIES
from ...model.rows import Row, RowKey
from ...proof.results import Identification
from ..text.headlines import answers
from ..text.model_words import block_name, placed
from ..text.problems import findings, row_of
from .scene import (
    ARC,
    CAPTION_WIDTH,
    COVARIANCE,
    EFFECT,
    FIXED,
    INTO_LATENT,
    LATENT,
    LOADING,
    OBSERVED,
    STRAIGHT,
    SUM,
    Link,
    LinkKey,
    Node,
    Scene,
    cut_short,
    graph_scene,
    highlighted,
)


def identification_scene(result: Identification, node: str | None = None) -> Scene:
    """The verdicts, with the answers and the problems as a caption."""
    scene = verdict_scene(result)
    lines = (*answers(result), *findings(result))
    caption = cut_short([part for line in lines for part in wrap(line, CAPTION_WIDTH)])
    scene = scene._replace(caption=(*scene.caption, *caption))
    if node is None:
        return scene
    steps = [step for step in result.steps if step.node == node]
    if steps:
        return highlighted(scene, node, steps if steps[0].kind == "linear" else steps[:1])
    if result.basis and not result.basis.parents[node]:
        return highlighted(scene, node, (), f"{node} has no observed parent, so it needs no step.")
    return highlighted(scene, node, (), f"No step identifies an effect on {node}.")


def verdict_scene(result: Identification) -> Scene:
    verdicts = {(edge.tail, edge.head): edge.status for edge in result.edges}
    if result.method == "htc":
        scene = graph_scene(result.graph.latent_projection(), verdicts)
        return scene._replace(caption=("Verdicts on the latent projection, not the model.",))
    if result.model.diagram:
        return model_scene(result.model, verdicts)
    return _table_scene(result.model, {row_of(p).key: p.status for p in result.parameters})


def model_scene(model: LinearModel, verdicts: Mapping[Edge, str] | None = None) -> Scene:
    if model.diagram is None:
        return _table_scene(model, {})
    if model.graph is None:
        return _diagram_scene(model.diagram, verdicts or {})
    return graph_scene(model.graph, verdicts)


def node_name(model: LinearModel, block: int, name: str) -> str:
    """The node of a variable. Each group and level has its own."""
    return placed(model, name, block)


def row_link(model: LinearModel, row: Row) -> LinkKey | None:
    """The key of a row's link. A variance or an intercept has none."""
    if not row.rhs or row.lhs == row.rhs:
        return None
    tail, head = (node_name(model, row.block, name) for name in row.edge or (row.lhs, row.rhs))
    return tail, head, ARC if row.op == COVARIES else STRAIGHT


def _table_scene(model: LinearModel, verdicts: Mapping[RowKey, str]) -> Scene:
    hidden = set(model.latent)
    nodes, frames = [], dict[str, list[str]]()
    for block, name in model.structure.variables:
        own = node_name(model, block, name)
        nodes.append(Node(own, LATENT if name in hidden else OBSERVED, shown=name))
        frames.setdefault(block_name(model, block), []).append(own)
    links = []
    for row in model.rows:
        if row.value != 0 and (key := row_link(model, row)):
            kind = FIXED if row.value else verdicts.get(row.key) or _bare_kind(row, hidden)
            links.append(Link(key[0], key[1], kind, form=key[2], label=_link_label(row)))
    groups = tuple((title, tuple(names)) for title, names in frames.items() if title)
    return Scene(tuple(nodes), tuple(links), groups=groups)


def _bare_kind(row: Row, hidden: set[str]) -> str:
    if row.edge is None:
        return COVARIANCE
    return LOADING if row.edge[0] in hidden and row.op != "~" else EFFECT


def _link_label(row: Row) -> str:
    value = [] if row.value is None else [f"{row.value:g}"]
    return " = ".join([*filter(None, [row.label]), *value])


def _diagram_scene(diagram: Diagram, verdicts: Mapping[Edge, str]) -> Scene:
    """A verdict on paths through latents gets a link of its own, since it is on their sum."""
    nodes = [Node(name, OBSERVED) for name in diagram.observed]
    nodes += (Node(name, LATENT) for name in diagram.latent)
    hidden, indirect = set(diagram.latent), dict.fromkeys(_through_latents(diagram))
    links = []
    for edge in diagram.edges:
        kind = EFFECT if edge in indirect else verdicts.get(edge, EFFECT)
        kind = LOADING if edge[0] in hidden else INTO_LATENT if edge[1] in hidden else kind
        links.append(Link(*edge, kind))
    links += (Link(a, b, COVARIANCE, form=ARC) for a, b in diagram.bidirected)
    for tail, head in indirect if verdicts else ():
        label = "direct and " * (tail in diagram.direct_parents[head]) + "via latents"
        links.append(Link(tail, head, verdicts[tail, head], form=SUM, label=label))
    return Scene(tuple(nodes), tuple(links))


def _through_latents(diagram: Diagram) -> Iterator[Edge]:
    for head in diagram.observed:
        for latent in closure(diagram.latent_parents[head], diagram.latent_parents):
            yield from ((p, head) for p in diagram.direct_parents[latent] if p in diagram.parents)

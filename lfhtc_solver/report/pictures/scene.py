"""What a picture shows, before any layout: nodes, links, groups and a caption."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from ...model.graph import Edge, LatentFactorGraph
from ...proof.certificates import HalfTrek, LfhtcStep, Step
from ...proof.results import Decision, Identification
from ..text.layout import listed
from ..text.reasons import step_lines

EFFECT, LOADING, COVARIANCE = "effect", "loading", "covariance"
OBSERVED, LATENT = "observed", "latent"
TARGET, ROW, COLUMN = "v", "row", "column"

_MOST_CAPTION_LINES = 7


class Node(NamedTuple):
    """`kind` is OBSERVED or LATENT. `roles` are its parts in the highlighted step."""

    name: str
    kind: str
    roles: tuple[str, ...] = ()
    note: str = ""


class Link(NamedTuple):
    """`kind` is a verdict, EFFECT without one, LOADING or COVARIANCE."""

    tail: str
    head: str
    kind: str
    on_trek: bool = False


class Scene(NamedTuple):
    """`groups` maps the title of each frame to the nodes inside it."""

    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    caption: tuple[str, ...] = ()
    groups: tuple[tuple[str, tuple[str, ...]], ...] = ()

    def focused(self) -> Scene:
        """The highlighted part: the nodes with a role or on a half-trek, and v's parents."""
        kept = {node.name for node in self.nodes if node.roles}
        target = {node.name for node in self.nodes if TARGET in node.roles}
        for link in self.links:
            if link.on_trek or (link.head in target and link.kind not in (LOADING, COVARIANCE)):
                kept.update(link[:2])
        return Scene(
            tuple(node for node in self.nodes if node.name in kept),
            tuple(link for link in self.links if kept.issuperset(link[:2])),
            (*self.caption, f"Only {len(kept):,} of the {len(self.nodes):,} nodes are shown."),
        )


def graph_scene(graph: LatentFactorGraph, verdicts: Mapping[Edge, str] | None = None) -> Scene:
    nodes = [Node(name, OBSERVED) for name in graph.observed]
    nodes += (Node(name, LATENT) for name in graph.latent)
    kinds = verdicts or dict.fromkeys(graph.effects, EFFECT)
    links = [Link(*edge, kinds.get(edge, LOADING)) for edge in graph.edges]
    links += (Link(a, b, COVARIANCE) for a, b in graph.bidirected)
    return Scene(tuple(nodes), tuple(links))


def identification_scene(result: Identification, node: str | None = None) -> Scene:
    projected = result.method == "htc"
    graph = result.graph.latent_projection() if projected else result.graph
    scene = graph_scene(graph, {(edge.tail, edge.head): edge.status for edge in result.edges})
    if projected:
        scene = scene._replace(caption=("Verdicts on the latent projection, not the model.",))
    if node is None:
        return scene
    steps = [step for step in result.steps if step.node == node]
    if steps:
        return highlighted(scene, node, steps[:1] if steps[0].kind == "lfhtc" else steps)
    if not graph.parents[node]:
        return highlighted(scene, node, (), f"{node} has no observed parent, so it needs no step.")
    return highlighted(scene, node, (), f"No step identifies an effect on {node}.")


def decision_scene(result: Decision) -> Scene:
    given = "every other node" if result.solved is None else "the given nodes"
    bound = "" if result.max_latents is None else f" with |H| <= {result.max_latents}"
    answer = {"yes": "A triple", "no": "No triple"}.get(result.answer, "Search cut short")
    remark = f"{answer} for {result.node}{bound}, taking {given} as solved."
    steps = [result.step] if result.step else []
    return highlighted(graph_scene(result.graph), result.node, steps, remark)


def highlighted(scene: Scene, node: str, steps: Iterable[Step], remark: str = "") -> Scene:
    """The scene with `node` and its steps marked, and spelled out in the caption."""
    roles: dict[str, dict[str, None]] = {node: {TARGET: None}}
    walked: set[tuple[str, str, bool]] = set()
    lines = []
    for step in steps:
        for name, role in step_roles(step):
            roles.setdefault(name, {})[role] = None
        walked |= step_links(step)
        lines += _caption(step)
    return scene._replace(
        nodes=tuple(n._replace(roles=tuple(roles.get(n.name, ()))) for n in scene.nodes),
        links=tuple(link._replace(on_trek=link_key(link) in walked) for link in scene.links),
        caption=(*scene.caption, *filter(None, [remark]), *_cut(lines)),
    )


def step_roles(step: Step) -> Iterator[tuple[str, str]]:
    if isinstance(step, LfhtcStep):
        for role, names in zip("YZH", (step.Y, step.Z, step.H), strict=True):
            yield from ((name, role) for name in names)
    else:
        yield from ((term.node, ROW) for term in step.rows)
        yield from ((term.node, COLUMN) for term in step.columns)


def link_key(link: Link) -> tuple[str, str, bool]:
    """A covariance and an effect may join the same two nodes."""
    return link.tail, link.head, link.kind == COVARIANCE


def step_links(step: Step) -> set[tuple[str, str, bool]]:
    """The keys of the links that a step's half-treks walk along."""
    treks = step.half_treks if isinstance(step, LfhtcStep) else ()
    return {key for trek in treks for key in _trek_links(trek)}


def _trek_links(trek: HalfTrek) -> Iterator[tuple[str, str, bool]]:
    source, latent, path = trek
    yield from ((tail, head, False) for tail, head in pairwise(path))
    if latent is not None:
        yield from ((latent, source, False), (latent, path[0], False))
    elif source != path[0]:
        yield from ((source, path[0], True), (path[0], source, True))


def _caption(step: Step) -> list[str]:
    if not isinstance(step, LfhtcStep):
        return [f"A linear system gives the effects of {listed(step.parents)} on {step.node}."]
    return step_lines(step)


def _cut(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_CAPTION_LINES:
        return lines
    shown = _MOST_CAPTION_LINES - 1
    return [*lines[:shown], f"and {len(lines) - shown:,} more"]

"""What a picture shows, before any layout: nodes, links, groups and a caption."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...model.digraphs import Edge
from ...model.graph import LatentFactorGraph
from ...proof.certificates import HalfTrek, LfhtcStep, LinearStep, LscStep, Step, Trek
from ...proof.results import Decision
from ..text.layout import listed
from ..text.reasons import step_lines, step_sets

EFFECT, LOADING, COVARIANCE = "effect", "loading", "covariance"
FIXED, INTO_LATENT = "fixed", "into latent"
# The forms of a link: an edge, a two-headed arc, and a sum of paths through latents.
STRAIGHT, ARC, SUM = "straight", "arc", "sum"
OBSERVED, LATENT = "observed", "latent"
TARGET, ROW, COLUMN = "v", "row", "column"

CAPTION_WIDTH, _MOST_CAPTION_LINES = 100, 7

LinkKey = tuple[str, str, str]


class Node(NamedTuple):
    """`kind` is OBSERVED or LATENT. `roles` are its parts in the highlighted step.

    `shown` is its label, where the name also has to tell its group.
    """

    name: str
    kind: str
    roles: tuple[str, ...] = ()
    note: str = ""
    shown: str = ""


class Link(NamedTuple):
    """`kind` is a verdict, or else EFFECT, LOADING, INTO_LATENT, COVARIANCE or FIXED."""

    tail: str
    head: str
    kind: str
    on_trek: bool = False
    form: str = STRAIGHT
    label: str = ""


class Scene(NamedTuple):
    """`groups` maps the title of each frame to the nodes inside it.

    `full_treks` says that the marked links lie on treks, and not on half-treks.
    """

    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    caption: tuple[str, ...] = ()
    groups: tuple[tuple[str, tuple[str, ...]], ...] = ()
    full_treks: bool = False

    def focused(self) -> Scene:
        """The highlighted part: the nodes with a role or on a half-trek, and v's parents."""
        kept = {node.name for node in self.nodes if node.roles}
        target = {node.name for node in self.nodes if TARGET in node.roles}
        for link in self.links:
            if link.on_trek or (link.head in target and link.kind != LOADING and link.form != ARC):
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
    links += (Link(a, b, COVARIANCE, form=ARC) for a, b in graph.bidirected)
    return Scene(tuple(nodes), tuple(links))


def decision_scene(result: Decision) -> Scene:
    given = "every other node" if result.solved is None else "the given nodes"
    bound = "" if result.max_latents is None else f" with |H| <= {result.max_latents}"
    answer = {"yes": "A triple", "no": "No triple"}.get(result.answer, "Search cut short")
    remark = f"{answer} for {result.node}{bound}, taking {given} as solved."
    steps = [result.step] if result.step else []
    return highlighted(graph_scene(result.graph), result.node, steps, remark)


def highlighted(scene: Scene, node: str, steps: Sequence[Step], remark: str = "") -> Scene:
    """The scene with `node` and its steps marked, and spelled out in the caption."""
    roles: dict[str, dict[str, None]] = {node: {TARGET: None}}
    walked: set[LinkKey] = set()
    lines = []
    for step in steps:
        for name, role in step_roles(step):
            roles.setdefault(name, {})[role] = None
        walked |= step_links(step)
        lines += _caption(step)
    return scene._replace(
        nodes=tuple(n._replace(roles=tuple(roles.get(n.name, ()))) for n in scene.nodes),
        links=tuple(link._replace(on_trek=link_key(link) in walked) for link in scene.links),
        caption=(*scene.caption, *filter(None, [remark]), *cut_short(lines)),
        full_treks=any(isinstance(step, LscStep) for step in steps),
    )


def step_roles(step: Step) -> Iterator[tuple[str, str]]:
    if isinstance(step, LinearStep):
        yield from ((term.node, ROW) for term in step.rows)
        yield from ((term.node, COLUMN) for term in step.columns)
    else:
        yield from ((name, role) for role, names in step_sets(step).items() for name in names)


def link_key(link: Link) -> LinkKey:
    """Links of different forms may join the same two nodes."""
    return link.tail, link.head, link.form


def step_links(step: Step) -> set[LinkKey]:
    """The keys of the links that a step's treks walk along."""
    treks = step.treks if isinstance(step, LscStep) else ()
    if isinstance(step, LfhtcStep):
        treks = tuple(map(_as_trek, step.half_treks))
    return {key for trek in treks for key in _trek_links(trek)}


def _as_trek(half: HalfTrek) -> Trek:
    top = () if half.latent is None else (half.latent,)
    return Trek((*top, half.source), (*top, *half.path))


def _trek_links(trek: Trek) -> Iterator[LinkKey]:
    yield from ((tail, head, STRAIGHT) for side in trek for tail, head in pairwise(side))
    if (a := trek.left[0]) != (b := trek.right[0]):
        yield from ((a, b, ARC), (b, a, ARC))


def _caption(step: Step) -> list[str]:
    if isinstance(step, LinearStep):
        return [f"A linear system gives the effects of {listed(step.parents)} on {step.node}."]
    return step_lines(step)


def cut_short(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_CAPTION_LINES:
        return lines
    shown = _MOST_CAPTION_LINES - 1
    return [*lines[:shown], f"and {len(lines) - shown:,} more"]

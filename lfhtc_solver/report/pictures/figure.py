"""From a scene to a finished figure.

`dot` places the scene. A second run with every position fixed then adds what `dot` would scatter or
let bend the layout: the bands under the half-treks, the legend and the caption.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...support.clock import Clock
from . import graphviz
from .dot_source import document, frame_look, label, link_look, node_look, scene_source, statement
from .scene import CAPTION_WIDTH, LATENT, OBSERVED, TARGET, Scene
from .styles import LINKS, NODES, ROLES, TREK, Attributes, Style

_POINTS_PER_INCH = 72
# The legend, in points: the height of a key, the gap to the graph, and the widths of a key's
# sample and of its words.
_KEY_HEIGHT = 21
_GAP = 26
_SAMPLE_WIDTH = 40
_WORDS_WIDTH = 90
# The caption, in points. Graphviz measures a text only after it is placed, so the room for a letter
# is a generous guess.
_LINE_HEIGHT = 15
_LETTER_WIDTH = 5.9
_DPI = 192
_MOST_PIXELS = 8000


class _Layout(NamedTuple):
    """Positions in points, as Graphviz writes them. The origin is at the bottom left.

    `places` and `label_places` go by the ids of nodes and links. `frames` holds the name of each
    cluster, with its left, bottom, right and top.
    """

    width: float
    height: float
    places: dict[str, str]
    label_places: dict[str, str]
    frames: list[tuple[str, list[float]]]


def render(scene: Scene, format: str, clock: Clock) -> bytes:
    return graphviz.in_child(clock, _drawn, scene, format)


def _drawn(scene: Scene, format: str) -> bytes:
    """Run Graphviz twice: to place the scene, and to draw it with its legend."""
    layout = _layout(scene)
    parts = [*_frames(scene, layout), *_nodes_and_links(scene, layout), *_legend(scene, layout)]
    options: Attributes = {"splines": "line", "bgcolor": "white"}
    if format == "png":
        inches = max(layout.width, layout.height, 1) / _POINTS_PER_INCH
        options["dpi"] = round(min(_DPI, _MOST_PIXELS / inches), 2)
    return graphviz.run(document(options, parts), "nop2", format)


def _layout(scene: Scene) -> _Layout:
    done = json.loads(graphviz.run(scene_source(scene), "dot", "json0"))
    items: list[dict[str, Any]] = [*done.get("objects", ()), *done.get("edges", ())]
    *_, width, height = _numbers(done["bb"])
    return _Layout(
        width,
        height,
        places={item["id"]: item["pos"] for item in items if "pos" in item},
        label_places={item["id"]: item["lp"] for item in done.get("edges", ()) if "lp" in item},
        frames=[(item["name"], _numbers(item["bb"])) for item in items if "bb" in item],
    )


def _numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def _frames(scene: Scene, layout: _Layout) -> Iterator[str]:
    for name, (left, bottom, right, top) in layout.frames:
        title, _ = scene.groups[int(name.removeprefix("cluster"))]
        box = _box((left + right) / 2, (bottom + top) / 2, right - left, top - bottom)
        yield statement(name, {**frame_look(title), **box, "shape": "box", "labelloc": "t"})


def _nodes_and_links(scene: Scene, layout: _Layout) -> Iterator[str]:
    # Links are drawn in the order of their tails, so the bands hang on a node that comes first.
    yield statement("band", _point(layout.width / 2, layout.height / 2))
    ids = {node.name: f"n{i}" for i, node in enumerate(scene.nodes)}
    for node, name in zip(scene.nodes, ids.values(), strict=True):
        yield statement(name, {"id": name, **node_look(node), "pos": layout.places[name]})
    for i, link in enumerate(scene.links):
        route = {"pos": layout.places[f"e{i}"]} if f"e{i}" in layout.places else {}
        if link.on_trek and route:
            yield statement("band -> band", {**TREK.attributes, **route, "class": "band"})
        look = {"id": f"e{i}", **link_look(link), **route}
        if f"e{i}" in layout.label_places:
            look["lp"] = layout.label_places[f"e{i}"]
        yield statement(f"{ids[link.tail]} -> {ids[link.head]}", look)


def _legend(scene: Scene, layout: _Layout) -> Iterator[str]:
    """Place the keys in a column to the right of the graph, and the caption below both."""
    x, y = layout.width + _GAP, layout.height - _KEY_HEIGHT / 2
    for i, (style, is_link) in enumerate(_keys(scene)):
        if is_link:
            yield statement(f"from{i}", _point(x, y))
            yield statement(f"to{i}", _point(x + _SAMPLE_WIDTH, y))
            yield statement(f"from{i} -> to{i}", style.attributes)
        else:
            sample = {**style.attributes, **_box(x + _SAMPLE_WIDTH / 2, y, 24, 11), "label": ""}
            yield statement(f"sample{i}", sample)
        yield statement(f"key{i}", _text(x + _SAMPLE_WIDTH + 8, y, style.words, _WORDS_WIDTH))
        y -= _KEY_HEIGHT
    yield from _caption(scene, top=min(y, -_KEY_HEIGHT), width=x + _SAMPLE_WIDTH + _WORDS_WIDTH)


def _caption(scene: Scene, top: float, width: float) -> Iterator[str]:
    for i, line in enumerate(scene.caption):
        room = max(width, _LETTER_WIDTH * min(len(line), CAPTION_WIDTH))
        yield statement(f"caption{i}", _text(0, top - _LINE_HEIGHT * i, line, room))


def _keys(scene: Scene) -> list[tuple[Style, bool]]:
    """List the styles in use, each with whether it is that of a link."""
    used = {node.kind for node in scene.nodes} | {link.kind for link in scene.links}
    roles = {role for node in scene.nodes for role in node.roles}
    links = [style for kind, style in LINKS.items() if kind in used]
    if any(link.on_trek for link in scene.links):
        links.append(TREK._replace(words="trek") if scene.full_treks else TREK)
    nodes = [style for kind, style in NODES.items() if kind in used]
    for role, (words, look) in ROLES.items():
        if role in roles:
            base = NODES[LATENT if role.startswith("H") else OBSERVED].attributes
            nodes.append(Style("chosen node" if role == TARGET else words, {**base, **look}))
    return [*((style, True) for style in links), *((style, False) for style in nodes)]


def _box(x: float, y: float, width: float, height: float) -> Attributes:
    size = {
        "width": f"{width / _POINTS_PER_INCH:.3f}",
        "height": f"{height / _POINTS_PER_INCH:.3f}",
    }
    return {"pos": f"{x:.1f},{y:.1f}", "fixedsize": "true", **size}


def _point(x: float, y: float) -> Attributes:
    return {**_box(x, y, 1, 1), "shape": "point", "style": "invis"}


def _text(left: float, y: float, words: str, width: float) -> Attributes:
    flush_left = label(words, most=CAPTION_WIDTH) + "\\l"
    look = {"shape": "plaintext", "style": "", "margin": 0, "fontsize": 11, "label": flush_left}
    return {**_box(left + width / 2, y, width, 14), **look}

"""Graphviz's SVG, tidied: users' names as tooltips, and the numbers of the nodes and links."""

from __future__ import annotations

import re
from xml.etree import ElementTree

from ..text.layout import arrow, plain
from .scene import ARC, Link, Scene
from .styles import LINKS

_NAMESPACE = "http://www.w3.org/2000/svg"


def tidied(svg: bytes, scene: Scene) -> str:
    """An element that can stand alone or inside HTML. Ids go, as a page may hold many pictures."""
    root = ElementTree.fromstring(svg)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    root.set("xmlns", _NAMESPACE)
    for group in root.iter("g"):
        _retitle(group, group.attrib.pop("id", ""), scene)
    return ElementTree.tostring(root, "unicode") + "\n"


def _retitle(group: ElementTree.Element, name: str, scene: Scene) -> None:
    title, ours = group.find("title"), re.fullmatch(r"([ne])([0-9]+)", name)
    if title is None:
        return
    if ours is None:
        group.remove(title)
    elif ours[1] == "n":
        group.set("data-node", ours[2])
        title.text = plain(scene.nodes[int(ours[2])].name)
    else:
        group.set("data-link", ours[2])
        title.text = plain(_link_title(scene.links[int(ours[2])]))


def _link_title(link: Link) -> str:
    ends = f"{link.tail} <-> {link.head}" if link.form == ARC else arrow(*link[:2])
    return f"{ends}: {LINKS[link.kind].words}" + f" ({link.label})" * bool(link.label)

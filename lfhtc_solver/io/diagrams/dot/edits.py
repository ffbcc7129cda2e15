"""Edits to a DOT file."""

from __future__ import annotations

from ....model.linear import LinearModel
from ..edits import DiagramEditor
from .quoting import quote


class DotEditor(DiagramEditor):
    """Statements, which may stand anywhere within the braces."""

    edge = "{} -> {};"
    arc = "{} -> {} [dir=both];"
    node_place = edge_place = arc_place = None

    def __init__(self, model: LinearModel) -> None:
        super().__init__(model)
        # Without latents, a box could make latents of all ellipses. Where shapes do mark the
        # latents, the attribute would override them.
        self.node = "{} [shape=box];" if model.latent else "{} [latent=false];"

    def quote(self, name: str) -> str:
        return quote(name)

"""Edits to a DOT file."""

from __future__ import annotations

from collections.abc import Collection

from ....advice.suggestions import Edit
from ....model.linear import LinearModel
from ....model.reading import SourceText
from ....model.rows import RowKey
from ..edits import DiagramEditor
from ..spelled import Chains
from .quoting import quote
from .reader import DotReader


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

    def deletions(self, keys: Collection[RowKey], source: SourceText) -> list[Edit] | None:
        return Chains(source, DotReader).without(keys)

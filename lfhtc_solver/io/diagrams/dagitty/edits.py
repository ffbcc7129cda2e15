"""Edits to a dagitty file."""

from __future__ import annotations

from ..edits import DiagramEditor
from .writer import quote


class DagittyEditor(DiagramEditor):
    """Statements, which may stand anywhere within the braces."""

    node = None
    edge_place = arc_place = None

    def quote(self, name: str) -> str:
        return quote(name)

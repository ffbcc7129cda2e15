"""Edits to a GraphML file."""

from __future__ import annotations

from html import escape

from ..edits import DiagramEditor


class GraphmlEditor(DiagramEditor):
    """Elements. Each file has its own way to mark an arc, so an edit only says that it is one."""

    node = '<node id="{}"/>'
    edge = arc = '<edge source="{}" target="{}"/>'
    node_place = edge_place = None
    arc_place = "the bidirected edges"
    edge_on_line = r"(?P<edge><edge\b[^>]*+(?:(?<=/)>|[\s\S]*?</edge\s*>))"

    def quote(self, name: str) -> str:
        return escape(name)

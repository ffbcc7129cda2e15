"""Edits to an edge list."""

from __future__ import annotations

from ..edits import DiagramEditor


class EdgeListEditor(DiagramEditor):
    """Edges by their ends, since the order of the columns is the file's own."""

    node = None
    edge_place = arc_place = "the rows"
    edge_on_line = r"(?P<edge>.*\S)"

"""Edits to a file of Tetrad."""

from __future__ import annotations

from ..edits import DiagramEditor


class TetradEditor(DiagramEditor):
    """Entries for the two sections of the file."""

    edge = "{} --> {}"
    node_place = "Graph Nodes"
    edge_place = arc_place = "Graph Edges"
    edge_on_line = r"\s*+(?i:graph\s++edges\s*+:)?\s*+(?P<edge>.*\S)"

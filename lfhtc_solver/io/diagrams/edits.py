"""The edits that turn the file of a diagram into a changed one."""

from __future__ import annotations

from collections.abc import Collection

from ...advice.suggestions import Edit
from ...model.linear import LinearModel
from ...model.reading import SourceText
from ...model.rows import Row, RowKey
from ..editors import Editor
from .spelled import Lines


class DiagramEditor(Editor):
    """Edits that name the nodes and edges, for matrices and the like, which have no line to paste.

    A language that has such lines overrides the patterns, and the parts of the file to which they
    belong. An arc is a bidirected edge. `node` is None where an edge brings its nodes along.
    """

    node: str | None = "{}"
    edge = "{} -> {}"
    arc = "{} <-> {}"
    node_place: str | None = "the nodes"
    edge_place: str | None = "the edges"
    arc_place: str | None = "the edges"
    # The pattern of an edge, in a language that has each on a line of its own.
    edge_on_line: str | None = None

    def quote(self, name: str) -> str:
        """Return a name as the file must spell it."""
        return name

    def edits(self, changed: LinearModel) -> list[Edit]:
        edits = []
        if self.node is not None:
            for name in changed.observed[len(self.model.observed) :]:
                edits.append(Edit("add", self.node.format(self.quote(name)), where=self.node_place))
        edits += (self._edit("delete", row) for row in links_only_in(self.model, changed))
        edits += (self._edit("add", row) for row in links_only_in(changed, self.model))
        return edits

    def quoted(self, edits: list[Edit], changed: LinearModel, source: SourceText) -> list[Edit]:
        gone = {row.key for row in links_only_in(self.model, changed)}
        deletions = self.deletions(gone, source) if gone else None
        if deletions is None:
            return edits
        return [*deletions, *(edit for edit in edits if edit.action != "delete")]

    def deletions(self, keys: Collection[RowKey], source: SourceText) -> list[Edit] | None:
        """Quote the edits that delete some edges from a text, or return None if that fails."""
        return Lines(source, self.edge_on_line).without(keys) if self.edge_on_line else None

    def _edit(self, action: str, row: Row) -> Edit:
        if row.edge is None:
            line = self.arc.format(self.quote(row.lhs), self.quote(row.rhs))
            return Edit(action, line, where=self.arc_place)
        return Edit(action, self.edge.format(*map(self.quote, row.edge)), where=self.edge_place)


def links_only_in(model: LinearModel, other: LinearModel) -> list[Row]:
    """List the edges and arcs that a model has and the other lacks."""
    shared = other.structure.row_of
    return [row for row in model.rows if row.lhs != row.rhs and row.key not in shared]

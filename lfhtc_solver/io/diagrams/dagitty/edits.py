"""Edits to a dagitty file."""

from __future__ import annotations

from collections.abc import Collection

from ....advice.suggestions import Edit
from ....model.linear import LinearModel
from ....model.reading import SourceText
from ....model.rows import RowKey
from ..edits import DiagramEditor, links_only_in
from ..spelled import Chains
from .formulas import Formulas, formula_of, is_of_dagify
from .reader import DagittyReader
from .writer import quote


class DagittyEditor(DiagramEditor):
    """Statements, which may stand anywhere within the braces."""

    node = None
    edge_place = arc_place = None

    def quote(self, name: str) -> str:
        return quote(name)

    def deletions(self, keys: Collection[RowKey], source: SourceText) -> list[Edit] | None:
        statements = Formulas if is_of_dagify(source) else Chains
        return statements(source, DagittyReader).without(keys)

    def quoted(self, edits: list[Edit], changed: LinearModel, source: SourceText) -> list[Edit]:
        edits = super().quoted(edits, changed, source)
        if not is_of_dagify(source):
            return edits
        new = (row.edge for row in links_only_in(changed, self.model) if row.edge)
        added = [Edit("add", formula_of(*edge), where="the formulas of dagify()") for edge in new]
        return [edit for edit in edits if edit.action != "add"] + added

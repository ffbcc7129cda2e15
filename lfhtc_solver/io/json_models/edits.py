"""Edits to our own JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Collection

from ...advice.suggestions import Edit
from ...model.linear import LinearModel
from ...model.reading import SourceText
from ...model.rows import EFFECT, RowKey
from ..diagrams.edits import DiagramEditor
from ..equations.lavaan.edits import TableEditor
from ..quoting import quoted_edit


class JsonDiagramEditor(DiagramEditor):
    """Entries for the lists of a graph."""

    edge = arc = "[{}, {}]"
    node_place = '"observed"'
    edge_place = '"edges"'
    arc_place = '"bidirected"'

    def quote(self, name: str) -> str:
        return json.dumps(name)

    def deletions(self, keys: Collection[RowKey], source: SourceText) -> list[Edit] | None:
        edits = [self._deletion(key, source) for key in sorted(keys)]
        return list(filter(None, edits)) if all(edits) else None

    def _deletion(self, key: RowKey, source: SourceText) -> Edit | None:
        """Quote the entry of an edge, which follows the key of its list with no other between."""
        _, head, operator, tail = key
        first, second = (re.escape(json.dumps(name, ensure_ascii=False)) for name in (tail, head))
        where, ends = self.edge_place, rf"{first}\s*+,\s*+{second}"
        if operator != EFFECT:
            where, ends = self.arc_place, rf"{ends}|{second}\s*+,\s*+{first}"
        found = re.search(rf"{where}\s*+:[^:]*?(\[\s*+(?:{ends})\s*+\])", source.bare)
        edit = quoted_edit(source, *found.span(1), None) if found else None
        return edit._replace(where=where) if edit else None


class JsonTableEditor(TableEditor):
    """Rows for the table of a model."""

    def for_this_file(self, changed: LinearModel) -> LinearModel:
        """Return `changed` itself, since JSON holds any table."""
        return changed

    def edits(self, changed: LinearModel) -> list[Edit]:
        new = [name for name in changed.conditional_on if name not in self.model.conditional_on]
        listed = [Edit("add", json.dumps(name), where='"conditional_on"') for name in new]
        return super().edits(changed) + listed

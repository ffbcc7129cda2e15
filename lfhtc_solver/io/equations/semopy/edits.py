"""The lines that turn a user's semopy file into a changed model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from ....advice.suggestions import Edit
from ....model.expressions import mentioned_in
from ....model.linear import LinearModel
from ....model.rows import INTERCEPT, LOADING, SCALE_FACTOR, THRESHOLD, Row, RowKey
from ....support.errors import GraphError
from ...drafts.draft import Draft
from ...drafts.options import ReadOptions
from ...drafts.pasted import plain_equations
from ..edits import Options
from ..lavaan.edits import LavaanEditor, own_label
from ..spelled import Formula, formulas_in
from .options import SemopyOptions
from .own_terms import (
    constrained_labels,
    in_own_terms,
    new_labels_of_offset_rows,
    offsets_of,
    with_offsets_in_constraints,
)
from .reader import read
from .theta import Offset


class SemopyEditor(LavaanEditor):
    """Formulas as in lavaan, but with one modifier for a term, and a label in the place of NA."""

    # A latent without =~ is known to semopy if the file defines it, and not if the user names it.
    possible_options = tuple(
        {"orthogonal": orthogonal, "defined": defined}
        for orthogonal in (False, True)
        for defined in (False, True)
    )
    equality = "CONSTRAINT({} = {})"
    freeing = "free"
    separator = "\n"

    def formulas(self, text: str) -> Iterator[Formula]:
        lines = (line.partition("#")[0] for line in plain_equations(text).split("\n"))
        return formulas_in(text, lines, comment=r"#.*")

    def for_this_file(self, changed: LinearModel) -> LinearModel:
        # A label that only an offset uses is in no constraint of the file, and can give way.
        fixed = (row.label for row in changed.rows if row.value is not None)
        with suppress(GraphError):
            if not constrained_labels(self.model).isdisjoint(fixed):
                changed = super().for_this_file(changed)
            changed = with_offsets_in_constraints(self.model, changed)
        return changed

    def edits(self, changed: LinearModel) -> list[Edit]:
        if not self._keeps_offsets(changed):
            return []
        if not offsets_of(self.model):
            return super().edits(changed)
        model = self.model
        added = changed.equalities[len(model.equalities) :]
        own = in_own_terms(changed, added, new_labels_of_offset_rows(model, changed))
        return LavaanEditor.edits(SemopyEditor(in_own_terms(model, (), {})), own)

    def _keeps_offsets(self, changed: LinearModel) -> bool:
        """Tell whether a change calls for no new offset, and means the same to semopy."""
        model = self.model
        before, after = offsets_of(model), offsets_of(changed)
        if not _causes(after) <= _causes(before):
            return False
        differing = set(changed.rows).difference(model.rows)
        tied = mentioned_in(changed.equalities[len(model.equalities) :])
        tied.update(row.label for row in differing if row.label)
        restated = new_labels_of_offset_rows(model, changed)
        plain = {row.key for row in model.free_rows if not row.label}
        for row in changed.rows:
            is_touched = row in differing or row.label in tied
            is_offset = row.key in after or (row.key in before and row.key not in plain)
            if is_touched and is_offset and row.label not in restated:
                return False
        return True

    def can_state(self, row: Row) -> bool:
        if row.op == INTERCEPT and not SemopyOptions.of_reading(self.model.reading).intercepts:
            return False
        has_one_modifier = row.value is None or not row.label
        return has_one_modifier and row.op not in (THRESHOLD, SCALE_FACTOR)

    def read_back(self, rows: Sequence[Row], latent: list[str], options: Options) -> LinearModel:
        text = self.text_of(rows)
        if options["defined"] and latent:
            text += f"\nDEFINE(latent) {' '.join(latent)}"
        draft = Draft(ReadOptions(latent=tuple(latent), orthogonal=options["orthogonal"]))
        draft.call = SemopyOptions.of_reading(self.model.reading)._asdict()
        return read(text, draft, as_residuals=False)

    def displaced(self, stated: Iterable[Row], pasted: Iterable[Row]) -> list[Row]:
        """List the loadings at 1 that semopy no longer fixes once the file fixes another."""
        factors = {row.lhs for row in pasted if row.op == LOADING and row.value is not None}
        return [
            row for row in stated if row.op == LOADING and row.lhs in factors and row.value == 1
        ]

    def modifiers(self, rows: Sequence[Row]) -> list[list[str]]:
        modifiers = super().modifiers(rows)
        if modifiers and modifiers[0] == ["NA"]:
            return modifiers[1:] or [[own_label(rows[0])]]
        return modifiers

    def needs_freeing(self, row: Row) -> bool:
        return row.op == LOADING and all(other.value is None for other in self.loadings_beside(row))


def _causes(offsets: dict[RowKey, list[Offset]]) -> set[tuple[RowKey, RowKey]]:
    return {(one.covariance.key, one.path.key) for some in offsets.values() for one in some}

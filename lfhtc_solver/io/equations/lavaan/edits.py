"""The lines that turn a user's lavaan file, or a saved parameter table, into a changed model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import ClassVar

from ....advice.changes import ROW_NUMBER
from ....advice.suggestions import Edit
from ....model.linear import LinearModel
from ....model.reading import SourceText
from ....model.rows import (
    COVARIANCE,
    EFFECT,
    INTERCEPT,
    LOADING,
    SCALE_FACTOR,
    THRESHOLD,
    WEIGHT,
    Row,
)
from ....model.table import THETA
from ...drafts.versions import CURRENT, OLDEST
from ...models import parse_model
from ..edits import EquationEditor, Options, by_place, in_block
from ..spelled import Formula, Respelling, formulas_in
from ..statements import number_text
from .quoting import with_terms_quoted
from .remarks import needs_old_version
from .special_terms import terms_of
from .syntax import statements_in
from .values import with_values_as_equalities, without_row_numbers

# The word for each operator in a label that is made up.
_WORDS = {
    LOADING: "by",
    EFFECT: "on",
    COVARIANCE: "with",
    INTERCEPT: "mean",
    THRESHOLD: "at",
    SCALE_FACTOR: "scale",
    WEIGHT: "of",
}


class LavaanEditor(EquationEditor):
    """Formulas and constraints in lavaan's syntax."""

    by_group_hint = "in a file with group: blocks, give each block its own entry of c()"
    possible_options: ClassVar[Sequence[Options]] = ({}, {"defaults": "lavaan"})
    equality = "{} == {}"
    # The modifier that keeps a default from fixing a loading.
    freeing = "NA"
    # What stands between two formulas.
    separator = "; "
    # Where a row goes if the model has only one block.
    single_place: ClassVar[str | None] = None

    def __init__(self, model: LinearModel) -> None:
        super().__init__(model)
        # The formulas of the file are found once, for all suggestions.
        self._formulas: list[Formula] = []

    def for_this_file(self, changed: LinearModel) -> LinearModel:
        return with_values_as_equalities(self.model, changed)

    @staticmethod
    def for_new_file(changed: LinearModel) -> LinearModel:
        return without_row_numbers(changed)

    def edits(self, changed: LinearModel) -> list[Edit]:
        rows = self.rows_to_state(changed)
        rows += [row for row in self._freed_by_equal_thresholds(changed) if row not in rows]
        if not all(map(self.can_state, rows)):
            return []
        if self._groups_are_alike():
            edits = [self._edit_of_all_groups(changed, row) for row in by_place(rows).values()]
        else:
            edits = [self._edit_of_one_block(row) for row in rows]
        added = changed.equalities[len(self.model.equalities) :]
        return edits + [Edit("add", self.equality.format(*sides)) for sides in added]

    def quoted(self, edits: list[Edit], changed: LinearModel, source: SourceText) -> list[Edit]:
        if self.model.reading.block_names:
            edits = [own for edit in edits for own in self._in_each_group(edit)]
        if all(edit.old is None for edit in edits):
            return edits
        self._formulas = self._formulas or list(self.formulas(source.bare))
        formulas = ((self._headings_above(each), each) for each in self._formulas)
        return with_terms_quoted(edits, formulas, Respelling(source, self.separator))

    def formulas(self, text: str) -> Iterator[Formula]:
        """Find the formulas of the file."""
        return formulas_in(text, statements_in(text), comment=r"[#!].*")

    def _in_each_group(self, edit: Edit) -> list[Edit]:
        """Give each `group:` block its own form of an edit that speaks of all groups."""
        lines = enumerate(edit.by_group, 1)
        return [Edit(edit.action, line, edit.old, self._headings(k)) for k, line in lines] or [edit]

    def _headings_above(self, formula: Formula) -> str | None:
        """Return the headings of a formula's block, or None if it serves several groups."""
        if self.model.groups > 1 and not formula.group:
            return None
        group, level = max(formula.group, 1), max(formula.level, 1)
        return self._headings((group - 1) * self.model.levels + level) or None

    def _freed_by_equal_thresholds(self, changed: LinearModel) -> list[Row]:
        """List the origin and the scale of each new response, if lavaan would free them."""
        model = self.model
        if model.groups == 1 or "thresholds" not in model.reading.group_equal:
            return []
        new = set(changed.responses).difference(model.responses)
        scale = COVARIANCE if model.parameterization == THETA else SCALE_FACTOR
        return [row for row in changed.rows if row.lhs in new and row.op in (INTERCEPT, scale)]

    def needed_rows(self, changed: LinearModel, block: int) -> list[Row]:
        """List what puts a new response on both levels, and what a first covariate calls for."""
        rows = in_block(changed.rows, block)
        new = set(changed.responses).difference(self.model.responses)
        needed = [row for row in rows if changed.levels > 1 and row.is_variance and row.lhs in new]
        if changed.conditional_on and not self.model.conditional_on:
            covariates = set(changed.conditional_on)
            for terms in terms_of(rows, changed):
                right, *_ = terms.rights
                if terms.operator == EFFECT and terms.value == 0 and right in covariates:
                    needed.append(Row(terms.left, EFFECT, right, block, 0.0))
        return needed

    def can_state(self, row: Row) -> bool:
        """Tell whether the syntax has a way to state a row."""
        return True

    def read_back(self, rows: Sequence[Row], latent: list[str], options: Options) -> LinearModel:
        model = self.model
        names = {name for row in rows for name in row.variables}
        if ordered := [name for name in model.responses if name in names]:
            options = options | {"ordered": ordered, "parameterization": model.parameterization}
        means, text = model.structure.has_means, self.text_of(rows)
        version = version_for(model)
        return parse_model(
            text, "lavaan", latent, meanstructure=means, lavaan_version=version, **options
        )

    def text_of(self, rows: Sequence[Row]) -> str:
        """Return a file that states these rows with their values, and without their labels."""
        lines = []
        for row in rows:
            if row.value is not None:
                lines.append(_formula(row, [number_text(row.value)]))
            elif row.op in (LOADING, WEIGHT):
                lines.append(_formula(row, [self.freeing]))
            else:
                lines.append(_formula(row))
        return "\n".join(lines)

    def modifiers(self, rows: Sequence[Row]) -> list[list[str]]:
        """List what a row needs of values and of labels, each with an entry for each of `rows`."""
        modifiers = []
        if any(row.value is not None for row in rows) or self.needs_freeing(rows[0]):
            values = [row.value for row in rows]
            modifiers.append(["NA" if value is None else number_text(value) for value in values])
        if any(map(_given_label, rows)):
            modifiers.append([_given_label(row) or own_label(row) for row in rows])
        return modifiers

    def needs_freeing(self, row: Row) -> bool:
        """Tell whether a default would fix this row, if it were stated plainly."""
        if row.op not in (LOADING, WEIGHT):
            return row.is_variance and row.lhs in self.model.latent
        loadings = self.loadings_beside(row)
        return not loadings or loadings[0].key == row.key

    def loadings_beside(self, loading: Row) -> list[Row]:
        """List the loadings, or the weights, that the same latent has in the same block."""
        rows = in_block(self.model.rows, loading.block)
        return [row for row in rows if row.op == loading.op and row.lhs == loading.lhs]

    def _groups_are_alike(self) -> bool:
        """Tell whether there are groups that all state the same rows, so that c() serves them."""
        model = self.model
        blocks = (in_block(model.rows, block) for block in range(1, model.groups + 1))
        shapes = {frozenset((row.key[1:], row.default) for row in rows) for rows in blocks}
        return model.groups > 1 and model.levels == 1 and len(shapes) == 1

    def _edit_of_one_block(self, row: Row) -> Edit:
        old, where = self._stated(row), self._headings(row.block) or self.single_place
        return Edit("replace" if old else "add", self._statement([row]), old, where)

    def _edit_of_all_groups(self, changed: LinearModel, row: Row) -> Edit:
        rows, positions = [], changed.structure.row_of
        for block in range(1, changed.groups + 1):
            moved = row._replace(block=block)
            rows.append(changed.rows[positions[moved.key]] if moved.key in positions else moved)
        old = self._stated(row)
        by_group = tuple(self._statement([one]) for one in rows)
        return Edit("replace" if old else "add", self._statement(rows), old, None, by_group)

    def _headings(self, block: int) -> str:
        """Return the headings under which a block stands, or nothing if it is the only one."""
        model, headings = self.model, []
        group, level = divmod(block - 1, model.levels)
        if model.groups > 1:
            names = model.reading.block_names
            headings.append(f"group: {names[group] if group < len(names) else group + 1}")
        if model.levels > 1:
            headings.append(f"level: {level + 1}")
        return ", ".join(headings)

    def _stated(self, row: Row) -> str | None:
        """Return the formula, without modifiers, of a row that the file states already."""
        position = self.model.structure.row_of.get(row.key)
        is_stated = position is not None and not self.model.rows[position].default
        return _formula(row) if is_stated else None

    def _statement(self, rows: Sequence[Row]) -> str:
        """Return the formula of one row, or of the same row in each group."""
        modifiers = self.modifiers(rows)
        if len(rows) == 1:
            return _formula(rows[0], [entries[0] for entries in modifiers])
        return _formula(rows[0], [f"c({', '.join(entries)})" for entries in modifiers])


class TableEditor(LavaanEditor):
    """The rows of a parameter table, as formulas. A table has no defaults to undo."""

    possible_options = ()
    single_place = "the table"

    def edits(self, changed: LinearModel) -> list[Edit]:
        # Whoever hands over a fit from R goes on to edit its syntax, to which defaults do apply.
        if self.model.reading.call:
            return LavaanEditor(self.model).edits(changed)
        return super().edits(changed)

    def quoted(self, edits: list[Edit], changed: LinearModel, source: SourceText) -> list[Edit]:
        """Return the edits as they are, since a table has no formulas."""
        return edits


def version_for(model: LinearModel) -> str:
    """Return a version of lavaan in whose syntax the rows of a model mean what they do here."""
    has_causes = not model.composites and any(row.op == WEIGHT for row in model.rows)
    return OLDEST if has_causes or needs_old_version(model) else CURRENT


def own_label(row: Row) -> str:
    """Return a label that ties the row to no other.

    A blank would not do: lavaan 0.6 reads c(a, "") as a in every group.
    """
    return f"{row.lhs}_{_WORDS[row.op]}_{row.rhs}{row.block}".replace(":", ".")


def _given_label(row: Row) -> str | None:
    """Return a row's label, unless that is only lavaan's number for it."""
    return None if ROW_NUMBER.fullmatch(row.label or "") else row.label


def _formula(row: Row, modifiers: Sequence[str] = ()) -> str:
    """Return a row as a formula. lavaan takes one modifier at a time, so each has its own term."""
    left, operator, right = row.lhs, row.op, row.rhs
    if operator == INTERCEPT:
        operator, right = "~", "1"
    elif operator == COVARIANCE and ":" in left:
        # lavaan 0.6 takes a product only on the right.
        left, right = right, left
    terms = " + ".join(f"{modifier}*{right}" for modifier in modifiers)
    return f"{left} {operator} {terms or right}"

"""The parameter table of equations after some moves."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..model.expressions import mentioned_in
from ..model.linear import LinearModel
from ..model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, SCALE_FACTOR, THRESHOLD, Row
from .changes import EQUATE, INSTRUMENT, REMOVE, ROW_NUMBER, Move, steps_of
from .covariates import covariates, is_conditional
from .soundness import require_sound

# The words by which group.equal ties a new variable's rows, even where some like them are untied.
_IN_GROUP_EQUAL = {
    LOADING: "loadings",
    EFFECT: "regressions",
    THRESHOLD: "thresholds",
    INTERCEPT: "intercepts",
    COVARIANCE: "residuals",
}


def rewritten(model: LinearModel, moves: Sequence[Move]) -> LinearModel:
    """Make the moves in equations, or raise GraphError if the result is no model to offer."""
    table = _Rewrite(model)
    steps = steps_of(moves)
    for step in steps:
        if step.value is not None:
            table.set_value(step.rows, step.value)
        elif step.kind == EQUATE:
            table.equate(step.rows[0], step.others[0])
    if measurements := [move for move in moves if move.new]:
        table.measure(measurements)
    changed = model.with_rows(
        table.rows.values(), equalities=table.equalities, conditional_on=table.conditions, notes=()
    )
    ended = {row.key for move in moves if move.kind == REMOVE for row in move.rows}
    require_sound(model, changed, len(steps) - len(measurements), ended)
    return changed


def has_only_ordinal_outcomes(model: LinearModel) -> bool:
    """Tell whether a new indicator is to be ordinal, as `ordered = TRUE` would make it."""
    if not model.responses:
        return False
    return {*model.responses, *covariates(model)}.issuperset(model.observed)


class _Rewrite:
    """A parameter table while it is being changed."""

    def __init__(self, model: LinearModel) -> None:
        self.model = model
        self.equalities = list(model.equalities)
        self.conditions = list(model.conditional_on)
        self.rows = {row.key: row for row in model.rows}
        self._mentioned = mentioned_in(model.equalities + model.definitions)
        self._old_labels = {row.label for row in model.rows if row.label}
        taken = {*self._old_labels, *self._mentioned, *model.observed, *model.latent}
        self._new_labels = model.naming.new_names("eq", "", taken)

    def set_value(self, rows: Iterable[Row], value: float) -> None:
        """Fix rows at a value. A label stays only if an equality or a definition needs it."""
        for row in rows:
            label = row.label if row.label in self._mentioned else None
            self.rows[row.key] = row._replace(value=value, label=label, default=False)

    def equate(self, first: Row, second: Row) -> None:
        """Give two rows one label. The user's labels stay, so two of them make an equality."""
        pair = self.rows[first.key], self.rows[second.key]
        if pair[0].label and pair[0].label == pair[1].label:
            return
        kept = [row.label for row in pair if row.label and self._is_users(row.label)]
        if len(kept) == 2:
            self.equalities.append((kept[0], kept[1]))
            return
        label = kept[0] if kept else next(self._new_labels)
        relabelled = [row for row in pair if row.label != label]
        if replaced := {row.label for row in relabelled if row.label is not None}:
            relabelled += (row for row in self.rows.values() if row.label in replaced)
        self._put(row._replace(label=label, default=False) for row in relabelled)

    def _is_users(self, label: str) -> bool:
        """Tell whether the user wrote a label, or used one that lavaan made up."""
        if label in self._mentioned:
            return True
        return label in self._old_labels and not ROW_NUMBER.fullmatch(label)

    def measure(self, moves: Sequence[Move]) -> None:
        """Add the rows of the new variables.

        An instrument may covary with the exogenous covariates and with other instruments.
        """
        instrumented = {
            (row.block, row.lhs) for move in moves if move.role == INSTRUMENT for row in move.rows
        }
        partners = [variable for variable in self._covariates() if variable not in instrumented]
        for move in moves:
            new = str(move.new)
            blocks = [row.block for row in move.rows]
            self._add_free(move.rows)
            if move.role == INSTRUMENT:
                self._add_instrument(new, blocks, partners)
                partners += [(block, new) for block in blocks]
            elif has_only_ordinal_outcomes(self.model):
                self._add_response(new)
            else:
                self._add_moments(new, blocks)

    def _add_instrument(
        self, new: str, blocks: Sequence[int], partners: Sequence[tuple[int, str]]
    ) -> None:
        # In an ordinal model it must stay a covariate, and a label would end that.
        self._add_moments(new, blocks, may_tie=not self.model.responses)
        self._put(Row(name, COVARIANCE, new, block) for block, name in partners if block in blocks)
        if is_conditional(self.model):
            self.conditions.append(new)

    def _add_response(self, new: str) -> None:
        """Make a new variable binary, with the usual scale and origin. It is on every level."""
        levels = self.model.levels
        blocks = range(1, self.model.groups * levels + 1)
        upper = [block for block in blocks if block % levels == 0 and levels > 1]
        lower = [block for block in blocks if block not in upper]
        self._add_free([Row(new, THRESHOLD, "t1", block) for block in upper or lower])
        self._add_free([Row(new, COVARIANCE, new, block) for block in upper])
        self._put(Row(new, COVARIANCE, new, block, 1.0, default=True) for block in lower)
        self._put(Row(new, SCALE_FACTOR, new, block, 1.0, default=True) for block in blocks)
        if self.model.structure.has_means:
            self._put(Row(new, INTERCEPT, "", block, 0.0, default=True) for block in blocks)

    def _add_moments(self, new: str, blocks: Sequence[int], may_tie: bool = True) -> None:
        """Give a new number a variance, and a mean if the model has means.

        As in lavaan, one on both levels has its mean on the upper one.
        """
        add = self._add_free if may_tie else self._put
        add([Row(new, COVARIANCE, new, block) for block in blocks])
        if self.model.structure.has_means:
            levels = self.model.levels
            lower = [block for block in blocks if block % levels != 0 and block + 1 in blocks]
            self._put(Row(new, INTERCEPT, "", block, 0.0, default=True) for block in lower)
            add([Row(new, INTERCEPT, "", block) for block in blocks if block not in lower])

    def _put(self, rows: Iterable[Row]) -> None:
        self.rows |= {row.key: row for row in rows}

    def _add_free(self, rows: Sequence[Row]) -> None:
        """Add one free row to several blocks. On each level, it may be equal across groups."""
        levels = self.model.levels
        for level in sorted({row.block % levels for row in rows}):
            copies = [row for row in rows if row.block % levels == level]
            label = next(self._new_labels) if self._is_invariant(copies) else None
            self._put(row._replace(label=label) for row in copies)

    def _is_invariant(self, copies: Sequence[Row]) -> bool:
        """Tell whether a new row is to be equal across groups. It is if all of its kind are."""
        if len(copies) == 1:
            return False
        word = _IN_GROUP_EQUAL.get(copies[0].op)
        if self.model.responses and word in self.model.reading.group_equal:
            return True
        kind = self._kind(copies[0])
        alike = [row for row in self.model.free_rows if self._kind(row) == kind]
        in_first = {row.label for row in alike if row.block == copies[0].block}
        in_last = {row.label for row in alike if row.block == copies[-1].block}
        return bool(in_first) and None not in in_first and in_first == in_last

    def _kind(self, row: Row) -> tuple[str, bool, bool]:
        """Sort a row by its operator, by whether it is a variance, and by whose moment it is."""
        unobserved = self.model.latent + self.model.responses
        is_moment_of_latent = row.op in (COVARIANCE, INTERCEPT) and row.lhs in unobserved
        return row.op, row.is_variance, is_moment_of_latent

    def _covariates(self) -> list[tuple[int, str]]:
        """List the observed causes that have no parent, and covary only with such variables."""
        model, structure = self.model, self.model.structure
        if model.responses:
            # A covariance with any other variable would end the instrument's role as a covariate.
            names = covariates(model)
            return [variable for variable in structure.index if variable.name in names]
        exogenous = {
            i
            for i, parents in enumerate(structure.effects)
            if not parents and not structure.is_latent[i]
        }
        return [
            structure.variables[i]
            for i in sorted(exogenous)
            if structure.children[i] and exogenous.issuperset(structure.covariances[i])
        ]

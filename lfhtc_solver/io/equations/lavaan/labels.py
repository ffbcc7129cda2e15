"""How lavaan ties parameters together.

Each row has a name: its label, or else its formula, as in "f=~x2.g2" for group 2. Rows of one name
are equal. So `equal("f=~x2")` is only a label, and `group.equal` drops the group from the name.
The n-th row is also known as `.pn.` in a constraint.
"""

from __future__ import annotations

import re
from collections import defaultdict

from ....model.rows import EFFECT, INTERCEPT, LOADING, Row
from ...drafts.draft import key_of, mistake
from ..statements import Statements, is_name
from .options import LavaanOptions

ROW_NUMBER = re.compile(r"\.p([0-9]{1,9})\.")


class Ties:
    """The equalities among a model's rows that its labels and lavaan's options ask for.

    `levels` has the name of each level, and `covariates` those of the first group.
    """

    def __init__(
        self, equations: Statements, options: LavaanOptions, levels: list[str], covariates: set[str]
    ) -> None:
        self._equations = equations
        self._draft = equations.draft
        self._options = options
        self._levels = levels
        self._covariates = covariates
        self._taken: set[str | None] = set()

    def apply(self, rows: list[Row]) -> None:
        """Give equal rows one label. If one of them is fixed, so are the others."""
        self._taken = {row.label for row in rows}
        has_labels = any(label is not None for label in self._taken)
        if self._options.group_equal or has_labels:
            for members in self._classes(rows):
                self._tie(rows, members)
        self._label_numbered_rows(rows)
        self._code_effects(rows)

    def _classes(self, rows: list[Row]) -> list[list[int]]:
        """List the positions of each set of rows that share a name."""
        shared = {key_of(row) for row in rows if self._is_shared(row)}
        classes: dict[str, list[int]] = defaultdict(list)
        for i, row in enumerate(rows):
            group, level = divmod(row.block - 1, len(self._levels))
            name = _formula_name(row)
            if group > 0 and key_of(row) not in shared:
                name += f".g{group + 1}"
            if level > 0:
                name += f".l{self._levels[level]}"
            classes[row.label or name].append(i)
        for name, members in classes.items():
            if "~" in name and all(rows[i].label for i in members):
                self._draft.note_each("no unlabelled parameter has the name in equal()", name)
        return [members for members in classes.values() if len(members) > 1]

    def _is_shared(self, row: Row) -> bool:
        """Tell whether `group.equal` ties this row of the first group to those of the others."""
        return (
            row.block <= len(self._levels)
            and self._kind(row) in self._options.group_equal
            and _formula_name(row) not in self._options.group_partial
        )

    def _kind(self, row: Row) -> str:
        """Return what `group.equal` calls the row."""
        latent = row.lhs in self._draft.latent
        if row.op in (LOADING, EFFECT):
            return "loadings" if row.op == LOADING else "regressions"
        if row.lhs in self._covariates:
            return ""
        if row.op == INTERCEPT:
            return "means" if latent else "intercepts"
        if row.lhs == row.rhs:
            return "lv.variances" if latent else "residuals"
        return "lv.covariances" if latent else "residual.covariances"

    def _tie(self, rows: list[Row], members: list[int]) -> None:
        """Give the rows at these positions one label, and the first value that any of them has."""
        values = [rows[i].value for i in members if rows[i].value is not None]
        label = rows[members[0]].label
        if len(set(values)) > 1:
            note = "lavaan gives equal parameters the first of their fixed values"
            self._draft.note_each(note, rows[members[0]].name)
        if not label or "~" in label:
            label = None if values else self._new_label(members[0])
        for i in members:
            rows[i] = rows[i]._replace(value=values[0] if values else None, label=label)

    def _new_label(self, position: int) -> str:
        """Return lavaan's number for the row as a label, with more dots if that is taken."""
        label = f".p{position + 1}."
        while label in self._taken:
            label += "."
        self._taken.add(label)
        return label

    def _label_of(self, rows: list[Row], position: int) -> str:
        """Return a label of the row that can stand in an expression, and give it one if need be."""
        old = rows[position].label
        if old and is_name(old):
            return old
        new = self._new_label(position)
        sharing = [i for i, row in enumerate(rows) if row.label == old] if old else [position]
        for i in sharing:
            rows[i] = rows[i]._replace(label=new)
        return new

    def _label_numbered_rows(self, rows: list[Row]) -> None:
        """Put labels in the place of the row numbers, such as .p2., that constraints use."""
        constraints = self._equations.constraints
        new = {}
        for word in constraints.words():
            numbered = ROW_NUMBER.fullmatch(word)
            if numbered and 0 < int(numbered[1]) <= len(rows):
                if self._equations.ordinal:
                    raise mistake(0, f"with thresholds, only the data tell which row {word} is")
                new[word] = self._label_of(rows, int(numbered[1]) - 1)
        constraints.rename(new)

    def _code_effects(self, rows: list[Row]) -> None:
        """Add the constraints of `effect.coding`.

        A factor's loadings then average 1, and its indicators' intercepts 0.
        """
        coding = self._options.effect_coding
        if not coding:
            return
        place = {row.key: i for i, row in enumerate(rows)}
        factors: dict[tuple[int, str], list[int]] = defaultdict(list)
        for i in place.values():
            if rows[i].op == LOADING:
                factors[rows[i].block, rows[i].lhs].append(i)
        for (block, factor), loadings in factors.items():
            if "loadings" in coding:
                self._fix_sum(rows, loadings, len(loadings))
            mean = place.get((block, factor, INTERCEPT, ""))
            if "intercepts" in coding and mean is not None:
                intercepts = [place[block, rows[i].rhs, INTERCEPT, ""] for i in loadings]
                if self._fix_sum(rows, intercepts, 0) and rows[mean].default:
                    rows[mean] = rows[mean]._replace(value=None)

    def _fix_sum(self, rows: list[Row], members: list[int], total: int) -> bool:
        """Constrain the sum of these rows unless one is fixed, and tell whether it was done."""
        if any(rows[i].value is not None for i in members):
            return False
        terms = " + ".join(self._label_of(rows, i) for i in members)
        self._equations.constraints.add(terms, "==", str(total), 0)
        return True


def _formula_name(row: Row) -> str:
    """Return the name of a row in the first block, as in "f=~x2"."""
    return row.lhs + row.op + row.rhs

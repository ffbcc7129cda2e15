"""How lavaan ties parameters together.

Each row has a name: its label, or else its formula, as in "f=~x2.g2" for group 2. Rows of one name
are equal. So `equal("f=~x2")` is only a label, and `group.equal` drops the group from the name.
The n-th row is also known as `.pn.` in a constraint.
"""

from __future__ import annotations

import re
from collections import defaultdict

from ....model.rows import EFFECT, INTERCEPT, LOADING, Row
from ...drafts.draft import mistake
from ..statements import Statements, is_name
from .options import LavaanOptions

ROW_NUMBER = re.compile(r"\.p([0-9]{1,9})\.")


class Ties:
    """`levels` has the name of each level, and `covariates` those of the first group."""

    def __init__(
        self, equations: Statements, options: LavaanOptions, levels: list[str], covariates: set[str]
    ) -> None:
        self._equations, self._options, self._draft = equations, options, equations.draft
        self._levels, self._covariates = levels, covariates
        self._taken: set[str | None] = set()

    def apply(self, rows: list[Row]) -> None:
        """Give equal rows one label. If one of them is fixed, so are the others."""
        self._taken = {row.label for row in rows}
        if self._options.group_equal or len(self._taken) > 1 or None not in self._taken:
            for members in self._classes(rows):
                self._tie(rows, members)
        self._label_numbered_rows(rows)
        self._code_effects(rows)

    def _classes(self, rows: list[Row]) -> list[list[int]]:
        shared = {row[:3] for row in rows if self._is_shared(row)}
        classes: dict[str, list[int]] = defaultdict(list)
        for i, row in enumerate(rows):
            group, level = divmod(row.block - 1, len(self._levels))
            name = "".join(row[:3])
            name += f".g{group + 1}" if group and row[:3] not in shared else ""
            name += f".l{self._levels[level]}" if level else ""
            classes[row.label or name].append(i)
        for name, members in classes.items():
            if "~" in name and all(rows[i].label for i in members):
                self._draft.note_each("no unlabelled parameter has the name in equal()", name)
        return [members for members in classes.values() if len(members) > 1]

    def _is_shared(self, row: Row) -> bool:
        return (
            row.block <= len(self._levels)
            and self._kind(row) in self._options.group_equal
            and "".join(row[:3]) not in self._options.group_partial
        )

    def _kind(self, row: Row) -> str:
        """What `group.equal` calls the row."""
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
        values = [value for i in members if (value := rows[i].value) is not None]
        label = rows[members[0]].label
        if len(set(values)) > 1:
            note = "lavaan gives equal parameters the first of their fixed values"
            self._draft.note_each(note, rows[members[0]].name)
        if not label or "~" in label:
            label = None if values else self._new_label(members[0])
        for i in members:
            rows[i] = rows[i]._replace(value=values[0] if values else None, label=label)

    def _new_label(self, position: int) -> str:
        label = f".p{position + 1}."
        while label in self._taken:
            label += "."
        self._taken.add(label)
        return label

    def _label_of(self, rows: list[Row], position: int) -> str:
        """A label of the row that can stand in an expression."""
        old = rows[position].label
        if old and is_name(old):
            return old
        new = self._new_label(position)
        for i in [i for i, row in enumerate(rows) if row.label == old] if old else [position]:
            rows[i] = rows[i]._replace(label=new)
        return new

    def _label_numbered_rows(self, rows: list[Row]) -> None:
        constraints, new = self._equations.constraints, {}
        for word in constraints.words():
            numbered = ROW_NUMBER.fullmatch(word)
            if numbered and 0 < int(numbered[1]) <= len(rows):
                if self._equations.ordinal:
                    raise mistake(0, f"with thresholds, only the data tell which row {word} is")
                new[word] = self._label_of(rows, int(numbered[1]) - 1)
        constraints.rename(new)

    def _code_effects(self, rows: list[Row]) -> None:
        """Under `effect.coding`, a factor's loadings average 1 and its indicators' intercepts 0."""
        coding = self._options.effect_coding
        place = {row.key: i for i, row in enumerate(rows)} if coding else {}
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
        if any(rows[i].value is not None for i in members):
            return False
        terms = " + ".join(self._label_of(rows, i) for i in members)
        self._equations.constraints.add(terms, "==", str(total), 0)
        return True

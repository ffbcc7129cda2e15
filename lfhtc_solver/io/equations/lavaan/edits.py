"""The lines that turn a user's lavaan or semopy file into a changed model.

A new line can give a variable another role, and so switch defaults on or off. To see which, the
rows that the file states are read with and without the new lines. Whatever else differs is then
stated too.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from ....advice.changes import ROW_NUMBER
from ....advice.suggestions import Edit
from ....model.linear import LinearModel
from ....model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row, RowKey
from ....support.errors import LfhtcError
from ...models import parse_model

Place = tuple[str, str, str]
# The value of each row of a block that is not zero, or None if it is free.
Values = dict[Place, float | None]

# The options that add the most by default, and those that add the least.
_READINGS: dict[str, list[dict[str, Any]]] = {
    "lavaan": [{}, {"defaults": "lavaan"}],
    "semopy": [{}, {"orthogonal": True}],
}


def restrictions(rows: Iterable[Row]) -> dict[RowKey, tuple[float | None, str | None]]:
    return {row.key: (row.value, row.label) for row in rows if row.value != 0 or row.label}


class EquationFile:
    """What is known of the file behind a model: the rows that it states."""

    def __init__(self, model: LinearModel) -> None:
        self.model = model
        self.format = "semopy" if model.source == "semopy" else "lavaan"
        self._readings: dict[int, list[tuple[dict[str, Any], Values]]] = {}

    def edits(self, changed: LinearModel) -> list[Edit]:
        old, new = restrictions(self.model.rows), restrictions(changed.rows)
        blocks = range(1, changed.groups * changed.levels + 1)
        rows = [row for row in changed.rows if old.get(row.key) != new.get(row.key)]
        # A table has no defaults, and names that the syntax cannot spell come only from one.
        if self.model.source in _READINGS:
            with suppress(LfhtcError):
                rows = [r for b in blocks for r in self._to_state(changed, _in(rows, b))]
        if self.format == "semopy" and any(row.label and row.value is not None for row in rows):
            return []
        if self._groups_are_alike():
            edits = [
                self._for_groups(changed, row) for row in {r.key[1:]: r for r in rows}.values()
            ]
        else:
            edits = [self._edit(row) for row in rows]
        form = "CONSTRAINT({} = {})" if self.format == "semopy" else "{} == {}"
        added = changed.equalities[len(self.model.equalities) :]
        return edits + [Edit("add", form.format(*sides)) for sides in added]

    def _to_state(self, changed: LinearModel, differing: list[Row]) -> list[Row]:
        """The rows of one block that the file must state, or state anew."""
        if not differing:
            return []
        block, known = differing[0].block, self.model.structure.row_of
        stated = {row.key[1:]: row for row in _in(self.model.rows, block) if not row.default}
        wanted = {row.key[1:]: row for row in _in(changed.rows, block)}
        pasted = {r.key[1:]: r for r in differing if r.key in known or r.edge or r.label}
        if self.format == "semopy":
            pasted |= _markers(stated.values(), pasted.values())
        fresh = {row.key[1:] for row in differing}
        while not pasted.keys() <= stated.keys():
            missing: dict[Place, Row] = {}
            for options, before in self._readings_of(block):
                after = self._read([*(stated | pasted).values()], options)
                for place in [*after, *before, *wanted]:
                    row = wanted.get(place) or Row(*place, block, 0.0)
                    moved = place in fresh or after.get(place, 0) != before.get(place, 0)
                    if moved and after.get(place, 0) != row.value and place not in pasted:
                        missing[place] = row
            if not missing:
                break
            pasted |= missing
        return list(pasted.values())

    def _readings_of(self, block: int) -> list[tuple[dict[str, Any], Values]]:
        """The options that give this block, or all if none does, each with what it gives."""
        if block not in self._readings:
            rows = _in(self.model.rows, block)
            stated = [row for row in rows if not row.default]
            readings = [
                (options, self._read(stated, options)) for options in _READINGS[self.format]
            ]
            self._readings[block] = [r for r in readings if r[1] == _values(rows)] or readings
        return self._readings[block]

    def _read(self, rows: Sequence[Row], options: dict[str, Any]) -> Values:
        names = {name for row in rows for name in (row.lhs, row.rhs)}
        latent = [name for name in self.model.latent if name in names]
        free = "NA*" if self.format == "lavaan" else "free*"
        lines = [
            _line(
                row,
                [_number(row.value) + "*" if row.value is not None else free * (row.op == LOADING)],
            )
            for row in rows
        ]
        if self.format == "lavaan":
            options = {**options, "meanstructure": self.model.structure.has_means}
        return _values(parse_model("\n".join(lines), self.format, latent, **options).rows)

    def _edit(self, row: Row) -> Edit:
        model, where = self.model, None
        if model.groups * model.levels > 1:
            group, level = divmod(row.block - 1, model.levels)
            name = (model.reading.block_names[group:] or [str(group + 1)])[0]
            parts = [f"group: {name}"] * (model.groups > 1)
            where = ", ".join(parts + [f"level: {level + 1}"] * (model.levels > 1))
        if model.source not in (None, *_READINGS):
            where = where or "the table"
        old = self._stated(row)
        return Edit("replace" if old else "add", self._statement([row]), old, where)

    def _for_groups(self, changed: LinearModel, row: Row) -> Edit:
        rows, position = [], changed.structure.row_of
        for block in range(1, changed.groups + 1):
            key = (block, *row.key[1:])
            rows.append(
                changed.rows[position[key]] if key in position else row._replace(block=block)
            )
        old, each = self._stated(row), tuple(self._statement([one]) for one in rows)
        return Edit("replace" if old else "add", self._statement(rows), old, None, each)

    def _groups_are_alike(self) -> bool:
        model = self.model
        blocks = (_in(model.rows, block) for block in range(1, model.groups + 1))
        shapes = {frozenset((row.key[1:], row.default) for row in rows) for rows in blocks}
        return model.groups > 1 and model.levels == 1 and len(shapes) == 1

    def _stated(self, row: Row) -> str | None:
        position = self.model.structure.row_of.get(row.key)
        is_stated = position is not None and not self.model.rows[position].default
        return _line(row, [""]) if is_stated else None

    def _statement(self, rows: Sequence[Row]) -> str:
        """One row, or the same row in each group. lavaan takes one modifier at a time."""
        row, modifiers = rows[0], []
        labels = [r.label if r.label and not ROW_NUMBER.fullmatch(r.label) else "" for r in rows]
        if any(r.value is not None for r in rows) or self._needs_freeing(row):
            modifiers.append(["NA" if r.value is None else _number(r.value) for r in rows])
        if any(labels):
            modifiers.append(
                [label or _own_label(r) for label, r in zip(labels, rows, strict=True)]
            )
        if self.format == "semopy" and modifiers[:1] == [["NA"]]:
            modifiers = modifiers[1:] or [[_own_label(row)]]
        vectors = [f"c({', '.join(m)})*" if len(rows) > 1 else f"{m[0]}*" for m in modifiers]
        return _line(row, vectors or [""])

    def _needs_freeing(self, row: Row) -> bool:
        """Whether a default would fix this row, if it were stated plainly."""
        rows = self.model.rows
        if row.op != LOADING:
            return self.format == "lavaan" and row.lhs == row.rhs and row.lhs in self.model.latent
        loadings = [r for r in rows if r[:2] == row[:2] and r.block == row.block]
        if self.format == "semopy":
            return all(r.value is None for r in loadings)
        return not loadings or loadings[0].key == row.key


def _markers(stated: Iterable[Row], pasted: Iterable[Row]) -> dict[Place, Row]:
    """semopy no longer fixes a factor's first loading once the file fixes another."""
    factors = {row.lhs for row in pasted if row.op == LOADING and row.value is not None}
    return {r.key[1:]: r for r in stated if r.op == LOADING and r.lhs in factors and r.value == 1}


def _own_label(row: Row) -> str:
    """A label that ties the row to no other. lavaan 0.6 reads c(a, "") as a in every group."""
    word = {LOADING: "by", EFFECT: "on", COVARIANCE: "with", INTERCEPT: "mean"}[row.op]
    return f"{row.lhs}_{word}_{row.rhs}{row.block}".replace(":", ".")


def _in(rows: Iterable[Row], block: int) -> list[Row]:
    return [row for row in rows if row.block == block]


def _values(rows: Iterable[Row]) -> Values:
    return {row.key[1:]: row.value for row in rows if row.value != 0}


def _line(row: Row, modifiers: Sequence[str]) -> str:
    op, rhs = ("~", "1") if row.op == INTERCEPT else (row.op, row.rhs)
    # lavaan 0.6 takes a product term only on the right.
    lhs, rhs = (rhs, row.lhs) if op == COVARIANCE and ":" in row.lhs else (row.lhs, rhs)
    return f"{lhs} {op} {' + '.join(modifier + rhs for modifier in modifiers)}"


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")

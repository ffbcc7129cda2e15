"""The changes that advice is made of, and the model that a set of them gives."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from ..model.diagram import Diagram
from ..model.expressions import mentioned_in
from ..model.graph import simplest
from ..model.linear import LinearModel
from ..model.rows import COVARIANCE, INTERCEPT, Row

SCALE, EQUATE, MEASURE, REMOVE, FIX = KINDS = "scale", "equate", "measure", "remove", "fix"
INDICATOR, PROXY, INSTRUMENT = "indicator", "proxy", "instrument"

# The labels that lavaan makes up, as for group.equal.
ROW_NUMBER = re.compile(r"\.p\d+\.")


class Move(NamedTuple):
    """One step of a repair. `rows` are all the rows that share a label, or a new row in each block.

    `others` are the rows that they come to equal, and `value` is the number that they take. A
    measurement has a `role` and a `new` variable, and a second indicator comes `after` the first.
    """

    kind: str
    cost: int
    rows: tuple[Row, ...]
    value: float | None = None
    others: tuple[Row, ...] = ()
    role: str | None = None
    new: str | None = None
    after: str | None = None

    @property
    def variables(self) -> set[tuple[int, str]]:
        return {(r.block, name) for r in self.rows + self.others for name in (r.lhs, r.rhs) if name}


def conflict(moves: Iterable[Move]) -> bool:
    """Whether a row would be given a value, and be changed in some other way too."""
    valued = [row.key for move in moves if move.value is not None for row in move.rows]
    tied = {row.key for move in moves if move.value is None for row in move.rows + move.others}
    return len(set(valued)) < len(valued) or not tied.isdisjoint(valued)


def changed_model(model: LinearModel, moves: Sequence[Move]) -> LinearModel:
    """Raises GraphError if a move contradicts an equality of the model."""
    if not moves:
        return model
    if model.diagram:
        gone = {row.key for move in moves if move.kind == REMOVE for row in move.rows}
        new = [move for move in moves if move.new]
        rows = [row for row in model.rows if row.key not in gone] + [m.rows[0] for m in new]
        return diagram_with(model, rows, [str(move.new) for move in new])
    table = _Rewrite(model)
    for move in moves:
        if move.value is not None:
            table.set_value(move.rows, move.value)
        elif move.kind == EQUATE:
            table.equate(move.rows[0], move.others[0])
    table.measure([move for move in moves if move.new])
    return model.with_rows(table.rows.values(), equalities=table.equalities, notes=())


def diagram_with(model: LinearModel, rows: list[Row], new: Sequence[str] = ()) -> LinearModel:
    """The diagram that has these rows, and some `new` observed variables."""
    edges = [row.edge for row in rows if row.edge]
    arcs = [(row.lhs, row.rhs) for row in rows if row.op == COVARIANCE and row.lhs != row.rhs]
    diagram = simplest(Diagram([*model.observed, *new], model.latent, edges, arcs))
    return LinearModel.of_diagram(diagram, model.questions, model.source)


def loose_ends(model: LinearModel) -> set[tuple[int, str]]:
    """The latents that affect nothing, and the observed variables that are joined to nothing."""
    s = model.structure
    return {
        variable
        for i, variable in enumerate(s.variables)
        if not s.children[i]
        and (s.is_latent[i] or not (s.effects[i] or s.covariances[i].keys() - {i}))
    }


def unused_names(stem: str, taken: Collection[str]) -> Iterator[str]:
    return (name for i in count(1) if (name := f"{stem}{i}") not in taken)


class _Rewrite:
    """A parameter table while it is being changed."""

    def __init__(self, model: LinearModel) -> None:
        self.model, self.equalities = model, list(model.equalities)
        self.rows = {row.key: row for row in model.rows}
        self._mentioned = mentioned_in(model.equalities + model.definitions)
        self._own = {row.label for row in model.rows if row.label}
        taken = {*self._own, *self._mentioned, *model.observed, *model.latent}
        self._labels = unused_names("eq", taken)

    def set_value(self, rows: Iterable[Row], value: float) -> None:
        for row in rows:
            label = row.label if row.label in self._mentioned else None
            self.rows[row.key] = row._replace(value=value, label=label, default=False)

    def equate(self, first: Row, second: Row) -> None:
        """The user's labels stay, so two of them make an equality."""
        pair = self.rows[first.key], self.rows[second.key]
        kept = [row.label for row in pair if row.label and self._is_users(row.label)]
        if len(kept) == 2:
            self.equalities.append((kept[0], kept[1]))
            return
        label, old = kept[0] if kept else next(self._labels), {row.label for row in pair} - {None}
        for key, row in self.rows.items():
            if (row in pair or row.label in old) and row.label != label:
                self.rows[key] = row._replace(label=label, default=False)

    def _is_users(self, label: str) -> bool:
        return label in self._mentioned or (label in self._own and not ROW_NUMBER.fullmatch(label))

    def measure(self, moves: Sequence[Move]) -> None:
        """An instrument may covary with the exogenous covariates and with other instruments."""
        instrumented = {(r.block, r.lhs) for m in moves if m.role == INSTRUMENT for r in m.rows}
        covariates = [v for v in self._covariates() if v not in instrumented] if moves else []
        for move in moves:
            new, blocks = str(move.new), [row.block for row in move.rows]
            self._add(move.rows)
            self._add([Row(new, COVARIANCE, new, block) for block in blocks])
            if self.model.structure.has_means:
                # As in lavaan, a variable on both levels has its mean on the upper one.
                lower = [b for b in blocks if b % self.model.levels and b + 1 in blocks]
                zeros = [Row(new, INTERCEPT, "", b, 0.0, default=True) for b in lower]
                self.rows |= {row.key: row for row in zeros}
                self._add([Row(new, INTERCEPT, "", b) for b in blocks if b not in lower])
            if move.role == INSTRUMENT:
                rows = [Row(x, COVARIANCE, new, b) for b, x in covariates if b in blocks]
                self.rows |= {row.key: row for row in rows}
                covariates += [(block, new) for block in blocks]

    def _add(self, rows: Sequence[Row]) -> None:
        levels = self.model.levels
        for level in sorted({row.block % levels for row in rows}):
            self._add_on_one_level([row for row in rows if row.block % levels == level])

    def _add_on_one_level(self, rows: Sequence[Row]) -> None:
        """A new row is equal across groups if all of its kind are."""
        kind = self._kind(rows[0])
        kin = [r for r in self.model.free_rows if self._kind(r) == kind] if len(rows) > 1 else []
        first, last = (
            {r.label for r in kin if r.block == row.block} for row in (rows[0], rows[-1])
        )
        label = next(self._labels) if first and first == last and None not in first else None
        self.rows |= {row.key: row._replace(label=label) for row in rows}

    def _kind(self, row: Row) -> tuple[str, bool, bool]:
        return row.op, row.lhs == row.rhs, row.edge is None and row.lhs in self.model.latent

    def _covariates(self) -> list[tuple[int, str]]:
        s = self.model.structure
        plain = {i for i, parents in enumerate(s.effects) if not parents and not s.is_latent[i]}
        return [
            s.variables[i]
            for i in sorted(plain)
            if s.children[i] and plain >= set(s.covariances[i])
        ]

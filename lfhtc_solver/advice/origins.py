"""Latent means that can be set to zero without assuming anything.

The observed means are linear in the intercepts. So a null vector that moves only the intercepts of
a latent and of its descendants spans a whole line of models with the same moments. Along it the
latent is shifted, and at one point its intercept is zero.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

from ..methods.jacobian.parameters import NullSpace
from ..model.digraphs import closure, neighbours
from ..model.linear import LinearModel
from ..model.point import PRIME
from ..model.rows import INTERCEPT, Row, RowKey
from ..model.view import links
from .candidates import tied_rows
from .changes import SCALE, Move, changed_model
from .probe import Probe


def origins(base: Probe, scales: list[Move], kept: Collection[RowKey]) -> list[Move]:
    """An intercept of 0 for each free origin that the goal depends on, once the scales are set."""
    moves: list[Move] = []
    hidden, probe = set(base.model.latent), None
    for position, rows in tied_rows(base.model).items():
        if all(r.op == INTERCEPT and r.lhs in hidden and r.key not in kept for r in rows):
            probe = probe or Probe(changed_model(base.model, scales + moves), base.goal, base.clock)
            move = Move(SCALE, 0, rows, 0.0)
            if any(_shifts(probe, position)) and base.keeps_goal(
                changed_model(probe.model, [move])
            ):
                moves.append(move)
                probe = None
    return moves


def _shifts(probe: Probe, position: int) -> Iterator[bool]:
    """For each shift that moves the intercept at `position`, whether it moves the goal."""
    rows, structure = probe.model.rows, probe.model.structure
    below = _with_descendants(probe.model, rows[position])
    columns = [p for p in structure.parameters if rows[p].op == INTERCEPT and rows[p].lhs in below]
    for vector in NullSpace(probe.point, columns, probe.source, probe.clock).basis:
        rates = probe.point.row_values(vector, PRIME)
        moved = (row for row, rate in zip(rows, rates, strict=True) if rate)
        if rates[position] and all(row.op == INTERCEPT for row in moved):
            yield any(probe.slopes(vector))


def _with_descendants(model: LinearModel, row: Row) -> set[str]:
    children = neighbours(model.observed + model.latent, links(model)[0])
    return set(closure([row.lhs], children))

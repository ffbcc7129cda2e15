"""The changes that advice is made of."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from ..model.linear import LinearModel
from ..model.rows import Row, RowKey
from ..support.words import joined

SCALE, EQUATE, MEASURE, REMOVE, FIX = "scale", "equate", "measure", "remove", "fix"
KINDS = SCALE, EQUATE, MEASURE, REMOVE, FIX
# The roles of a variable that is newly measured.
INDICATOR, PROXY, INSTRUMENT = "indicator", "proxy", "instrument"
# The reasons for a convention that needs more words than a unit or an origin does. It fixes a row
# that has no effect, or a threshold that gives a mean its origin, or one that does so although the
# mean was to be compared, or a mean that was to be estimated.
NO_EFFECT, ANCHOR, UNCOMPARED, FORGONE = "no effect", "anchor", "uncompared", "forgone"
# The reason for weights of 1 that are no convention.
MARKER = "marker"
# An equality or a value that costs this much has no ground in the model's design.
ARBITRARY = 8

# Rows that can vary and share a label, by the position of the first.
TiedRows = dict[int, tuple[Row, ...]]

# The labels that lavaan makes up, as for group.equal.
ROW_NUMBER = re.compile(r"\.p\d+\.")


class Move(NamedTuple):
    """One step of a repair. `rows` are all the rows that share a label, or a new row in each block.

    `others` are the rows that they come to equal, and `value` is the number that they take. A
    measurement has a `role` and a `new` variable, and a second indicator comes `after` the first.
    A move may have a `reason`, and a threshold may set the origin `of` another variable.

    A *customary* move is an assumption that people make of many rows at once. It has its own
    `words`, and `parts` that are one restriction each.
    """

    kind: str
    cost: int
    rows: tuple[Row, ...]
    value: float | None = None
    others: tuple[Row, ...] = ()
    role: str | None = None
    new: str | None = None
    after: str | None = None
    reason: str | None = None
    of: str | None = None
    parts: tuple[Move, ...] = ()
    words: str | None = None

    @property
    def is_customary(self) -> bool:
        return bool(self.parts)

    @property
    def is_arbitrary(self) -> bool:
        """Whether it equates unlike parameters, or fixes one at an invented value."""
        return self.kind in (EQUATE, FIX) and self.cost >= ARBITRARY

    @property
    def steps(self) -> tuple[Move, ...]:
        """The single restrictions or measurements of which the move consists."""
        return self.parts or (self,)

    @property
    def effects(self) -> frozenset[Hashable]:
        """A value for each step, which two steps share if they do the same."""
        return frozenset(map(_effect, self.steps))

    @property
    def variables(self) -> set[tuple[int, str]]:
        """The block and the name of each variable that the move touches."""
        rows = self.rows + self.others
        return {(row.block, name) for row in rows for name in row.variables}


def _effect(step: Move) -> Hashable:
    if step.value is not None:
        return step.value, step.rows
    return frozenset([step.rows, step.others])


def tied_rows(model: LinearModel) -> TiedRows:
    """Group the rows that can vary by their labels. A row without a label stands alone."""
    first: dict[Hashable, int] = {}
    groups: dict[int, list[Row]] = defaultdict(list)
    for position, row in enumerate(model.rows):
        if list(model.structure.uses(position)):
            groups[first.setdefault(row.label or position, position)].append(row)
    return {position: tuple(rows) for position, rows in groups.items()}


def rows_by_key(tied: TiedRows) -> dict[RowKey, tuple[Row, ...]]:
    """Map each of the rows to all that share its label."""
    return {row.key: rows for rows in tied.values() for row in rows}


def steps_of(moves: Iterable[Move]) -> list[Move]:
    """List the steps of some moves. One that two assumptions share is taken once."""
    return list({_effect(step): step for move in moves for step in move.steps}.values())


def in_words(names: Sequence[str]) -> str:
    """Join names as a sentence does, each once, and cut a long list short."""
    return joined(dict.fromkeys(names))


def conflict(moves: Iterable[Move]) -> bool:
    """Tell whether a row would be given a value, and be changed in some other way too."""
    moves = steps_of(moves)
    valued = [row.key for move in moves if move.value is not None for row in move.rows]
    tied = {row.key for move in moves if move.value is None for row in move.rows + move.others}
    return len(set(valued)) < len(valued) or not tied.isdisjoint(valued)

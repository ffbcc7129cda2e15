"""The testing of sets of moves, and the proof that no smaller set is a repair."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from math import comb

from ..model.point import PRIME
from ..support.clock import Progress, ProgressCallback
from ..support.errors import GraphError
from .changes import MEASURE, Move, conflict
from .hitting import Items
from .probe import Drift, Probe
from .rules import changed_model

NOTHING: Items = frozenset()


class OutOfTests(Exception):
    """A search has used the tests that it was given."""


class Workshop:
    """A place to test sets of moves on one model. An item is the position of a move.

    A repair is a set of moves that makes the goal locally identifiable. A restriction is any move
    but a measurement, and has one step or several. A search sets `clock` and `tests_left` to what
    it may spend.
    """

    def __init__(self, base: Probe, moves: Sequence[Move], progress: ProgressCallback | None):
        self.base, self.moves, self.progress = base, moves, progress
        self.clock = base.clock
        self.tests_left = 0
        self._outcomes: dict[Items, list[Drift] | None] = {NOTHING: base.obstacles}
        self._customary = {k: move.effects for k, move in enumerate(moves) if move.is_customary}

    def chosen(self, items: Items) -> list[Move]:
        return [self.moves[item] for item in sorted(items)]

    def obstacles(self, items: Items) -> list[Drift] | None:
        """List the null vectors that still move the goal, or return None if `probe` does.

        A set that has not been tested before takes one of the tests that are left.
        """
        if items not in self._outcomes:
            if self.tests_left <= 0:
                raise OutOfTests
            self.tests_left -= 1
            probe = self.probe(items)
            self._outcomes[items] = probe.obstacles if probe else None
            if self.progress:
                self.progress(Progress("testing changed models", len(self._outcomes) - 1, None))
        return self._outcomes[items]

    def is_repair(self, items: Items) -> bool:
        return self.obstacles(items) == []

    def probe(self, items: Items) -> Probe | None:
        """Probe the changed model. Return None if the moves clash, or lose the question."""
        self.clock.check()
        moves = self.chosen(items)
        if conflict(moves):
            return None
        try:
            model = changed_model(self.base.model, moves)
            if self.base.keeps_goal(model, moves):
                return Probe(model, self.base.goal, self.clock)
            return None
        except GraphError:
            return None

    def in_sequence(self, items: Items) -> bool:
        """Tell whether each second indicator comes with the first, which is the item before it."""
        return all(item - 1 in items for item in items if self.moves[item].after)

    def pruned(self, items: Items) -> Items:
        """Drop the moves that a repair does not need, the most costly first."""
        for item in sorted(items, key=lambda item: (self.moves[item].cost, item), reverse=True):
            rest = items - {item}
            if len(rest) >= self.least(rest) and self.in_sequence(rest) and self.is_repair(rest):
                items = rest
        return items

    def least(self, pool: Items) -> int:
        """Return a number of moves that any repair from a pool needs.

        Rank can only fall at a special point, so each step ends one null vector at most. If all
        parameters are asked for, every null vector must go.
        """
        only_restricts = all(self.moves[item].kind != MEASURE for item in pool)
        if not (self.base.goal.is_every_parameter and only_restricts):
            return 1
        needed = len(self.base.obstacles)
        powers = sorted(self._powers(self.base.obstacles, pool).values(), reverse=True)
        enough = (count for count, ended in enumerate(accumulate(powers), 1) if ended >= needed)
        return next(enough, len(pool) + 1)

    def _powers(self, obstacles: list[Drift], pool: Iterable[int]) -> dict[int, int]:
        """Bound for each restriction of a pool how many of the null vectors it can end.

        A step that breaks none of them here breaks none at a special point either.
        """

        def power(move: Move) -> int:
            if len(move.steps) == 1:
                return 1
            return sum(any(rate_of(step, drift) for drift in obstacles) for step in move.steps)

        return {item: power(self.moves[item]) for item in pool if not self.moves[item].new}

    def shortened(self, items: Items) -> Items:
        """Put each customary move in the place of several that together do just the same."""
        for item, effects in self._customary.items():
            inside = frozenset(other for other in items if self.moves[other].effects <= effects)
            if len(inside) > 1 and effects == frozenset().union(
                *(self.moves[other].effects for other in inside)
            ):
                items = (items - inside) | {item}
        return items

    def exhaust(self, pool: Items, size: int) -> Iterator[Items]:
        """Yield every minimal repair with at most `size` moves of the pool, and perhaps others."""
        tries_every_set = not self.base.goal.is_every_parameter
        if tries_every_set and comb(len(pool), size) > self.tests_left:
            raise OutOfTests
        return self._extensions(NOTHING, sorted(pool, key=self._measurements_first), size)

    def _measurements_first(self, item: int) -> tuple[bool, int, int]:
        move = self.moves[item]
        return move.kind != MEASURE, move.cost, item

    def _extensions(self, items: Items, pool: list[int], room: int) -> Iterator[Items]:
        """Yield the repairs that add at most `room` moves of the pool to `items`."""
        obstacles = self.obstacles(items) if self.in_sequence(items) else None
        if obstacles == []:
            yield items
        if not obstacles or room == 0:
            return
        for item in self._options(obstacles, pool, room):
            pool = [other for other in pool if other != item]
            yield from self._extensions(items | {item}, pool, room - 1)

    def _options(self, obstacles: list[Drift], pool: list[int], room: int) -> list[int]:
        """List moves of which any repair with at most `room` more must have one.

        If all parameters are asked for, columns that are dependent stay so under any further
        restriction, and the null vector must be hit. For a narrower goal nothing is ruled out.
        Measurements are first in the pool, so only restrictions follow a restriction.
        """
        if not self.base.goal.is_every_parameter:
            return pool
        powers = self._powers(obstacles, pool)
        needed = len(obstacles) - sum(sorted(powers.values(), reverse=True)[: room - 1])
        drift = min(obstacles, key=len)

        def may_serve(item: int) -> bool:
            move = self.moves[item]
            return bool(move.new) or (powers[item] >= needed and breaks(move, drift))

        return list(filter(may_serve, pool))


def variables_in(drifts: Iterable[Drift]) -> set[tuple[int, str]]:
    """Collect the block and the name of each variable in a row that some null vectors move."""
    keys = (key for drift in drifts for key in drift)
    return {(block, name) for block, left, _, right in keys for name in (left, right)}


def breaks(move: Move, drift: Drift) -> bool:
    """Tell whether a null vector breaks some step of a restriction."""
    if move.parts:
        return any(rate_of(part, drift) for part in move.parts)
    return rate_of(move, drift) != 0


def rate_of(step: Move, drift: Drift) -> int:
    """Return how fast a null vector breaks one step of a restriction."""
    other = drift.get(step.others[0].key, 0) if step.others else 0
    return (drift.get(step.rows[0].key, 0) - other) % PRIME

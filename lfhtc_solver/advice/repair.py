"""The search for small sets of moves that make a goal locally identifiable.

Fixing rows at generic values identifies the goal exactly when no null vector that moves it is
left. So each such vector is a set of moves to hit. A zero, an equality or a new variable is not
generic, so every set is then tested on the changed model, and a failure adds that model's null
vectors. These clauses only guide the search. What is smallest is settled by `exhaust`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import comb

from ..methods.jacobian.kernel import null_space
from ..model.moments import Vector
from ..model.point import PRIME
from ..support.clock import Progress, ProgressCallback
from ..support.errors import GraphError
from .changes import MEASURE, Move, conflict
from .hitting import Clause, HittingSet, Items
from .probe import Drift, Probe
from .rules import changed_model

_NOTHING: Items = frozenset()
# One move fewer outweighs any difference in cost.
_PER_MOVE = 10_000
# After this many lightest sets that fall short, the next is completed greedily and tested.
_ROUNDS = 12


class OutOfTests(Exception):
    """A search has used the tests that it was given."""


class Workshop:
    """A place to test sets of moves on one model. An item is the position of a move.

    A repair is a set of moves that makes the goal locally identifiable. A restriction is any move
    but a measurement. A search sets `clock` and `tests_left` to what it may spend.
    """

    def __init__(self, base: Probe, moves: Sequence[Move], progress: ProgressCallback | None):
        self.base, self.moves, self.progress = base, moves, progress
        self.clock = base.clock
        self.tests_left = 0
        self._outcomes: dict[Items, list[Drift] | None] = {_NOTHING: base.obstacles}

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
            return Probe(model, self.base.goal, self.clock) if self.base.keeps_goal(model) else None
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

        Rank can only fall at a special point, so a restriction ends one null vector at most. If
        all parameters are asked for, every null vector must go.
        """
        only_restricts = all(self.moves[item].kind != MEASURE for item in pool)
        if self.base.goal.is_every_parameter and only_restricts:
            return len(self.base.obstacles)
        return 1

    def exhaust(self, pool: Items, size: int) -> Iterator[Items]:
        """Yield every minimal repair with at most `size` moves of the pool, and perhaps others."""
        tries_every_set = not self.base.goal.is_every_parameter
        if tries_every_set and comb(len(pool), size) > self.tests_left:
            raise OutOfTests
        return self._extensions(_NOTHING, sorted(pool, key=self._measurements_first), size)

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
        """
        if not self.base.goal.is_every_parameter:
            return pool
        if len(obstacles) > room:
            return [item for item in pool if self.moves[item].new]
        drift = min(obstacles, key=len)
        return [item for item in pool if self.moves[item].new or _rate(self.moves[item], drift)]


class RepairSearch:
    """A search for repairs from a pool of moves, light ones first.

    None contains a set that has been excluded.
    """

    def __init__(self, shop: Workshop, pool: Items) -> None:
        self.shop, self.pool = shop, pool
        weights = [_PER_MOVE + move.cost for move in shop.moves]
        self.problem = HittingSet(weights, shop.least(pool))
        for item in sorted(pool):
            if shop.moves[item].after:
                self.problem.clauses.append(Clause(frozenset([item]), frozenset([item - 1])))
        self.problem.clauses += self._clauses_against(shop.base.obstacles)

    def exclude(self, items: Items) -> None:
        """Rule out every set that contains these moves."""
        self.problem.clauses.append(Clause(items, _NOTHING))

    def next_repair(self, most: int) -> Items | None:
        """Find the next repair of at most `most` moves."""
        while True:
            items = self._proposal()
            if items is None or len(items) > most:
                return None
            obstacles = self.shop.obstacles(items)
            if obstacles is None:
                self.exclude(self._culprits(items))
            elif not obstacles:
                return self.shop.pruned(items)
            else:
                for drift in obstacles:
                    near = self._near(drift, items) or items
                    self.problem.clauses.append(Clause(near, self._hitting(drift) - items))

    def _proposal(self) -> Items | None:
        """Choose the next set to test.

        The lightest set that meets the clauses so far is a lower bound. Completing it greedily
        gives a candidate, and adds clauses. The rounds end when a candidate is as light.
        """
        problem = self.problem
        best = self._completed(_NOTHING)
        for _ in range(_ROUNDS):
            lightest = problem.solve(self.shop.clock)
            if lightest is None:
                return best
            if best is None or problem.weight(lightest) < problem.weight(best):
                found = [items for items in (best, self._completed(lightest)) if items]
                best = min(found, key=problem.weight, default=None)
            if best is not None and problem.weight(best) <= problem.weight(lightest):
                break
        return best or lightest

    def _completed(self, items: Items) -> Items | None:
        """Add light moves until the null space of the unchanged model raises no objection."""
        while True:
            self.shop.clock.check()
            unmet = [clause for clause in self.problem.clauses if clause.rejects(items)]
            if not unmet:
                unmet = self._clauses_against(self._drifts_left(items))
                self.problem.clauses += unmet
            if not unmet:
                return items
            larger = self._with_one_of(items, unmet[0].hit)
            if larger is None:
                return None
            items = larger

    def _with_one_of(self, items: Items, options: Items) -> Items | None:
        """Add the lightest of the options that completes no excluded set."""
        excluded = [clause.given for clause in self.problem.clauses if not clause.hit]
        for item in self.problem.in_order(options):
            larger = items | {item}
            if not any(given <= larger for given in excluded):
                return larger
        return None

    def _drifts_left(self, items: Items) -> Iterator[Drift]:
        """Yield the null vectors that move the goal, and that these restrictions would leave.

        Each mixes null vectors of the unchanged model. These say nothing of a new variable, so a
        set with a measurement gets none.
        """
        base, moves = self.shop.base, self.shop.chosen(items)
        if any(move.new for move in moves):
            return
        rows = [{k: _rate(move, drift) for k, drift in enumerate(base.drifts)} for move in moves]
        for mix in null_space(rows, len(base.drifts), PRIME, self.shop.clock):
            if _moves_goal(mix, base.gradients):
                yield _mixed(mix, base.drifts)

    def _clauses_against(self, drifts: Iterable[Drift]) -> list[Clause]:
        return [Clause(_NOTHING, self._hitting(drift)) for drift in drifts]

    def _hitting(self, drift: Drift) -> Items:
        """Find the restrictions that a null vector breaks, and measurements of what it moves."""
        moves = self.shop.moves
        measurements = self._near(drift, frozenset(item for item in self.pool if moves[item].new))
        return measurements.union(
            item for item in self.pool if not moves[item].new and _rate(moves[item], drift)
        )

    def _near(self, drift: Drift, items: Items) -> Items:
        """Keep the moves that share a variable with a row that a null vector moves."""
        moves = self.shop.moves
        moved = {(block, name) for block, left, _, right in drift for name in (left, right)}
        return frozenset(item for item in items if not moved.isdisjoint(moves[item].variables))

    def _culprits(self, items: Items) -> Items:
        """Shrink a set whose moves clash, or lose the question, to a part that still does."""
        for item in sorted(items):
            if not self.shop.moves[item].new and self.shop.probe(items - {item}) is None:
                items -= {item}
        return items


def _rate(move: Move, drift: Drift) -> int:
    """Return how fast a null vector breaks a restriction."""
    other = drift.get(move.others[0].key, 0) if move.others else 0
    return (drift.get(move.rows[0].key, 0) - other) % PRIME


def _moves_goal(mix: Vector, gradients: Sequence[Sequence[int]]) -> bool:
    """Tell whether some part of the goal changes along a weighted sum of null vectors."""
    weighted = ([weight * slope for slope in gradients[k]] for k, weight in mix.items())
    return any(sum(slopes) % PRIME for slopes in zip(*weighted, strict=True))


def _mixed(mix: Vector, drifts: Sequence[Drift]) -> Drift:
    """Return a weighted sum of null vectors."""
    total: Drift = {}
    for k, weight in mix.items():
        for key, rate in drifts[k].items():
            total[key] = (total.get(key, 0) + weight * rate) % PRIME
    return {key: rate for key, rate in total.items() if rate}

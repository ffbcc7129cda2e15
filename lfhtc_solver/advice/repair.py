"""The search for small sets of moves that make a goal locally identifiable.

Fixing rows at generic values identifies the goal exactly when no null vector that moves it is
left. So each such vector is a set of moves to hit. A zero, an equality or a new variable is not
generic, so every set is then tested on the changed model, and a failure adds that model's null
vectors. These clauses only guide the search. What is smallest is settled by `exhaust`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import comb

from ..methods.jacobian.kernel import null_space
from ..model.point import PRIME
from ..support.clock import Progress, ProgressCallback
from ..support.errors import GraphError
from .changes import MEASURE, Move, changed_model, conflict
from .goal import PARAMETERS
from .hitting import Clause, HittingSet, Items
from .probe import Drift, Probe

_NOTHING: Items = frozenset()
# One move fewer outweighs any difference in cost.
_PER_MOVE = 10_000
# After this many lightest sets that fall short, the next is completed greedily and tested.
_ROUNDS = 12


class OutOfTests(Exception):
    """A search has used the tests that it was given."""


class Workshop:
    """Tests sets of moves on one model. Moves are known by their positions."""

    def __init__(self, base: Probe, moves: Sequence[Move], progress: ProgressCallback | None):
        self.base, self.moves, self.progress = base, moves, progress
        self.clock, self.tests_left = base.clock, 0
        self._outcomes: dict[Items, list[Drift] | None] = {_NOTHING: base.obstacles}

    def chosen(self, items: Items) -> list[Move]:
        return [self.moves[item] for item in sorted(items)]

    def obstacles(self, items: Items) -> list[Drift] | None:
        """The null vectors that still move the goal, or None if the set is no repair at all."""
        if items not in self._outcomes:
            if self.tests_left <= 0:
                raise OutOfTests
            self.tests_left -= 1
            probe = self.probe(items)
            self._outcomes[items] = probe.obstacles if probe else None
            if self.progress:
                self.progress(Progress("testing changed models", len(self._outcomes) - 1, None))
        return self._outcomes[items]

    def probe(self, items: Items) -> Probe | None:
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
        """Whether each second indicator comes with the first."""
        return all(item - 1 in items for item in items if self.moves[item].after)

    def pruned(self, items: Items) -> Items:
        """A repair without the moves that it does not need."""
        for item in sorted(items, key=lambda item: (-self.moves[item].cost, -item)):
            rest = items - {item}
            if len(rest) >= self.least(rest) and self.in_sequence(rest):
                items = rest if self.obstacles(rest) == [] else items
        return items

    def least(self, pool: Items) -> int:
        """Rank can only fall at a special point, so a restriction ends one null vector at most."""
        return len(self.base.obstacles) if self._counts(pool) else 1

    def _counts(self, pool: Items) -> bool:
        whole = self.base.goal.kind == PARAMETERS
        return whole and all(self.moves[item].kind != MEASURE for item in pool)

    def exhaust(self, pool: Items, size: int) -> Iterator[Items]:
        """Every minimal repair with at most `size` moves of the pool, and perhaps others."""
        if self.base.goal.kind != PARAMETERS and comb(len(pool), size) > self.tests_left:
            raise OutOfTests
        order = sorted(pool, key=lambda x: (self.moves[x].kind != MEASURE, self.moves[x].cost, x))
        return self._extensions(_NOTHING, order, size)

    def _extensions(self, items: Items, pool: list[int], room: int) -> Iterator[Items]:
        """If all parameters are asked for, columns that are dependent stay so under any further
        restriction, and the null vector must be hit. For a narrower goal nothing is ruled out."""
        obstacles = self.obstacles(items) if self.in_sequence(items) else None
        if obstacles == []:
            yield items
        if not obstacles or not room:
            return
        options = pool
        if self.base.goal.kind == PARAMETERS:
            drift = min(obstacles, key=len) if len(obstacles) <= room else {}
            options = [x for x in pool if self.moves[x].new or rate(self.moves[x], drift)]
        for item in options:
            pool = [other for other in pool if other != item]
            yield from self._extensions(items | {item}, pool, room - 1)


class RepairSearch:
    """Gives repairs from a pool of moves, light ones first. None contains an earlier one."""

    def __init__(self, shop: Workshop, pool: Items) -> None:
        self.shop, self.pool = shop, pool
        weights = [_PER_MOVE + move.cost for move in shop.moves]
        self.problem = HittingSet(weights, shop.least(pool))
        for item in sorted(pool):
            if shop.moves[item].after:
                self.problem.clauses.append(Clause(frozenset([item]), frozenset([item - 1])))
        self.problem.clauses += [Clause(_NOTHING, self._hitting(d)) for d in shop.base.obstacles]

    def exclude(self, items: Items) -> None:
        self.problem.clauses.append(Clause(items, _NOTHING))

    def next_repair(self, most: int) -> Items | None:
        """The next repair of at most `most` moves."""
        while (items := self._proposal()) is not None and len(items) <= most:
            obstacles = self.shop.obstacles(items)
            if obstacles == []:
                return self.shop.pruned(items)
            if obstacles is None:
                self.exclude(self._culprits(items))
            for drift in obstacles or ():
                near = self._near(drift, items) or items
                self.problem.clauses.append(Clause(near, self._hitting(drift) - items))
        return None

    def _proposal(self) -> Items | None:
        problem, best = self.problem, self._completed(_NOTHING)
        for _ in range(_ROUNDS):
            if (lightest := problem.solve(self.shop.clock)) is None:
                return best
            if best is None or problem.weight(lightest) < problem.weight(best):
                found = filter(None, (best, self._completed(lightest)))
                best = min(found, key=problem.weight, default=None)
            if best is not None and problem.weight(best) <= problem.weight(lightest):
                break
        return best or lightest

    def _completed(self, items: Items) -> Items | None:
        """Add light moves until the null space of the unchanged model raises no objection."""
        clauses = self.problem.clauses
        while True:
            self.shop.clock.check()
            unmet = [clause for clause in clauses if clause.rejects(items)]
            if not unmet:
                clauses += (
                    unmet := [Clause(_NOTHING, self._hitting(d)) for d in self._left(items)]
                )
            if not unmet:
                return items
            barred = [clause.given for clause in clauses if not clause.hit]
            larger = (items | {item} for item in self.problem.in_order(unmet[0].hit))
            allowed = next((new for new in larger if not any(b <= new for b in barred)), None)
            if allowed is None:
                return None
            items = allowed

    def _left(self, items: Items) -> Iterator[Drift]:
        """The null vectors that move the goal, and that these restrictions would leave."""
        base, moves = self.shop.base, self.shop.chosen(items)
        if any(move.new for move in moves):
            return
        rows = [{k: rate(move, drift) for k, drift in enumerate(base.drifts)} for move in moves]
        for mix in null_space(rows, len(base.drifts), PRIME, self.shop.clock):
            slopes = zip(*([c * x for x in base.gradients[k]] for k, c in mix.items()), strict=True)
            if any(sum(parts) % PRIME for parts in slopes):
                total: Drift = {}
                for k, c in mix.items():
                    for key, x in base.drifts[k].items():
                        total[key] = (total.get(key, 0) + c * x) % PRIME
                yield {key: x for key, x in total.items() if x}

    def _hitting(self, drift: Drift) -> Items:
        """The restrictions that a null vector breaks, and the measurements of what it moves."""
        moves = self.shop.moves
        measurements = self._near(drift, frozenset(x for x in self.pool if moves[x].new))
        return measurements.union(
            x for x in self.pool if not moves[x].new and rate(moves[x], drift)
        )

    def _near(self, drift: Drift, items: Items) -> Items:
        moved = {(block, name) for block, left, _, right in drift for name in (left, right)}
        return frozenset(x for x in items if not moved.isdisjoint(self.shop.moves[x].variables))

    def _culprits(self, items: Items) -> Items:
        """A small part of a set that is no repair, and that is enough to make it so."""
        for item in sorted(items):
            if not self.shop.moves[item].new and self.shop.probe(items - {item}) is None:
                items -= {item}
        return items


def rate(move: Move, drift: Drift) -> int:
    """How fast a null vector breaks a restriction."""
    other = drift.get(move.others[0].key, 0) if move.others else 0
    return (drift.get(move.rows[0].key, 0) - other) % PRIME

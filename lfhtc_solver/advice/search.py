"""The search for small sets of moves that make a goal locally identifiable.

Fixing rows at generic values identifies the goal exactly when no null vector that moves it is
left. So each such vector is a set of moves to hit. A zero, an equality or a new variable is not
generic, so every set is then tested on the changed model, and a failure adds that model's null
vectors. These clauses only guide the search. What is smallest is settled by the workshop.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ..methods.jacobian.kernel import null_space
from ..model.moments import Vector
from ..model.point import PRIME
from .changes import steps_of
from .hitting import Clause, HittingSet, Items
from .probe import Drift
from .repair import NOTHING, Workshop, breaks, rate_of, variables_in

# One move fewer outweighs any difference in cost.
_PER_MOVE = 10_000
# After this many lightest sets that fall short, the next is completed greedily and tested.
_ROUNDS = 12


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
        # A clause on other moves would bring them into the problem, where they could be chosen.
        if items <= self.pool:
            self.problem.clauses.append(Clause(items, NOTHING))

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
        best = self._completed(NOTHING)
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
        drifts = list(enumerate(base.drifts))
        rows = [{k: rate_of(step, drift) for k, drift in drifts} for step in steps_of(moves)]
        for mix in null_space(rows, len(base.drifts), PRIME, self.shop.clock):
            if _moves_goal(mix, base.gradients):
                yield _mixed(mix, base.drifts)

    def _clauses_against(self, drifts: Iterable[Drift]) -> list[Clause]:
        return [Clause(NOTHING, self._hitting(drift)) for drift in drifts]

    def _hitting(self, drift: Drift) -> Items:
        """Find the restrictions that a null vector breaks, and measurements of what it moves."""
        moves = self.shop.moves
        measurements = self._near(drift, frozenset(item for item in self.pool if moves[item].new))
        return measurements.union(
            item for item in self.pool if not moves[item].new and breaks(moves[item], drift)
        )

    def _near(self, drift: Drift, items: Items) -> Items:
        """Keep the moves that share a variable with a row that a null vector moves."""
        moves = self.shop.moves
        moved = variables_in([drift])
        return frozenset(item for item in items if not moved.isdisjoint(moves[item].variables))

    def _culprits(self, items: Items) -> Items:
        """Shrink a set whose moves clash, or lose the question, to a part that still does."""
        for item in sorted(items):
            if not self.shop.moves[item].new and self.shop.probe(items - {item}) is None:
                items -= {item}
        return items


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

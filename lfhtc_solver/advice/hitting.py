"""The lightest set of items that satisfies some clauses: a hitting set, with conditions.

>>> problem = HittingSet([2, 3, 2])
>>> problem.clauses += [Clause(frozenset(), frozenset(hit)) for hit in ({0, 1}, {1, 2})]
>>> sorted(problem.solve(Clock()))
[1]
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from ..support.clock import Clock

# Importing CP-SAT costs as much as 100,000 of these nodes, and starting it as much as 1,000.
PLAIN_NODES = 600
# In CP-SAT's deterministic seconds, so that the answer does not depend on the machine.
_EFFORT = 0.5

Items = frozenset[int]


class Clause(NamedTuple):
    """The condition that a set with all of `given` has one of `hit`."""

    given: Items
    hit: Items

    def rejects(self, chosen: Items) -> bool:
        return self.given <= chosen and self.hit.isdisjoint(chosen)


class _TooHard(Exception):
    """Plain branching has used up its nodes."""


class HittingSet:
    """Items with `weights`, and `clauses` that a set of them must satisfy.

    `least` is a number of items that any solution is known to need.
    """

    def __init__(self, weights: Sequence[int], least: int = 0) -> None:
        self.weights, self.least = weights, least
        self.clauses: list[Clause] = []

    def weight(self, chosen: Items) -> int:
        return sum(self.weights[item] for item in chosen)

    def in_order(self, items: Items) -> list[int]:
        """Sort items, the lightest first."""
        return sorted(items, key=lambda item: (self.weights[item], item))

    def solve(self, clock: Clock) -> Items | None:
        """Return a solution or None. It is the lightest unless CP-SAT ran out of effort."""
        clock.check()
        try:
            return self._by_branching()
        except _TooHard:
            return self._by_cpsat(clock)

    def _by_branching(self) -> Items | None:
        """Search depth first, and branch on the unmet clause that leaves the fewest choices."""
        best: Items | None = None
        bound = inf
        nodes = 0
        # Each entry holds the items that are chosen, and those that its branch may not choose.
        stack: list[tuple[Items, Items]] = [(frozenset(), frozenset())]
        while stack:
            chosen, barred = stack.pop()
            weight = self.weight(chosen)
            if weight >= bound:
                continue
            nodes += 1
            if nodes > PLAIN_NODES:
                raise _TooHard
            unmet = [clause.hit - barred for clause in self.clauses if clause.rejects(chosen)]
            unmet.sort(key=len)
            if not unmet:
                best, bound = chosen, weight
            elif unmet[0] and weight + self._still_needed(unmet) < bound:
                stack += reversed(self._branches(chosen, barred, unmet[0]))
        return best

    def _branches(self, chosen: Items, barred: Items, options: Items) -> list[tuple[Items, Items]]:
        """Choose each option in turn. Those before it are barred, so no set is reached twice."""
        order = self.in_order(options)
        return [(chosen | {item}, barred.union(order[:i])) for i, item in enumerate(order)]

    def _still_needed(self, unmet: list[Items]) -> int:
        """Bound the weight that is still to come. Clauses without a common item need one each."""
        total = 0
        used: set[int] = set()
        for items in unmet:
            if used.isdisjoint(items):
                total += min(self.weights[item] for item in items)
                used |= items
        return total

    def _by_cpsat(self, clock: Clock) -> Items | None:
        from ortools.sat.python import cp_model

        from ..methods.criteria.cpsat import running

        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        items = sorted({item for clause in self.clauses for item in clause.given | clause.hit})
        has = {item: model.new_bool_var("") for item in items}
        for given, hit in self.clauses:
            lacking = [~has[item] for item in sorted(given)]
            model.add_bool_or([*lacking, *(has[item] for item in sorted(hit))])
        model.add(sum(has.values()) >= min(self.least, len(items)))
        model.minimize(sum(self.weights[item] * has[item] for item in items))
        with running(solver, model, _EFFORT, workers=1) as run:
            solved = run.wait(clock)
        return frozenset(item for item in items if solver.value(has[item])) if solved else None

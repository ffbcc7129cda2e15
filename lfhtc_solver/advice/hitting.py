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
    """A set that has all of `given` must have one of `hit`."""

    given: Items
    hit: Items

    def rejects(self, chosen: Items) -> bool:
        return self.given <= chosen and self.hit.isdisjoint(chosen)


class _TooHard(Exception):
    pass


class HittingSet:
    """`least` is a number of items that any solution is known to need."""

    def __init__(self, weights: Sequence[int], least: int = 0) -> None:
        self.weights, self.least = weights, least
        self.clauses: list[Clause] = []

    def weight(self, chosen: Items) -> int:
        return sum(self.weights[item] for item in chosen)

    def in_order(self, items: Items) -> list[int]:
        return sorted(items, key=lambda item: (self.weights[item], item))

    def solve(self, clock: Clock) -> Items | None:
        """A solution or None. It is the lightest unless CP-SAT ran out of effort."""
        clock.check()
        try:
            return self._by_branching()
        except _TooHard:
            return self._by_cpsat(clock)

    def _by_branching(self) -> Items | None:
        best, bound, nodes = None, inf, 0
        stack: list[tuple[Items, Items]] = [(frozenset(), frozenset())]
        while stack:
            chosen, barred = stack.pop()
            if (weight := self.weight(chosen)) >= bound:
                continue
            if (nodes := nodes + 1) > PLAIN_NODES:
                raise _TooHard
            unmet = sorted((c.hit - barred for c in self.clauses if c.rejects(chosen)), key=len)
            if not unmet:
                best, bound = chosen, weight
            elif unmet[0] and weight + self._still_needed(unmet) < bound:
                order = self.in_order(unmet[0])
                stack += reversed(
                    [(chosen | {x}, barred.union(order[:i])) for i, x in enumerate(order)]
                )
        return best

    def _still_needed(self, unmet: list[Items]) -> int:
        """Clauses without a common item need one each."""
        total, used = 0, set[int]()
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
            model.add_bool_or([*(~has[x] for x in sorted(given)), *(has[x] for x in sorted(hit))])
        model.add(sum(has.values()) >= min(self.least, len(items)))
        model.minimize(sum(self.weights[item] * has[item] for item in items))
        with running(solver, model, _EFFORT, workers=1) as run:
            solved = run.wait(clock)
        return frozenset(x for x in items if solver.value(has[x])) if solved else None

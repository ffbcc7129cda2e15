"""The sets of conditions of which nothing is known yet: the *map* of MARCO.

A set is a number, with a bit for each condition. What is known is kept as intervals: all sets that
hold a `low` one and lie within a `high` one. Each interval is a clause, and a SAT solver finds a
set in none of them.

Reference: Liffiton, Previti, Malik and Marques-Silva, Constraints 21(2), 2016.

>>> sets = Unexplored(3)
>>> sets.settle_above(0b011)
>>> sets.settle(0, 0b101)
>>> bin(sets.largest_within(0b111))
'0b110'
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any


def members(chosen: int) -> Iterator[int]:
    """Yield the positions of the bits of a set, from the lowest."""
    while chosen:
        lowest = chosen & -chosen
        yield lowest.bit_length() - 1
        chosen ^= lowest


def is_within(part: int, whole: int) -> bool:
    return part | whole == whole


class Unexplored:
    """The subsets of `count` conditions that have not been settled. The empty one has been."""

    def __init__(self, count: int) -> None:
        self.everything = (1 << count) - 1
        self._intervals = [(0, 0)]
        # A set that gains a condition can only enter an interval whose low end has it.
        self._needing: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._solver: Any = None
        self._clauses = 0

    def settle(self, low: int, high: int) -> None:
        """Take away all sets from `low` to `high`."""
        self._intervals.append((low, high))
        for member in members(low):
            self._needing[member].append((low, high))

    def settle_above(self, low: int) -> None:
        """Take away a set and all that hold it."""
        self.settle(low, self.everything)

    def __contains__(self, chosen: int) -> bool:
        return not _lies_in(chosen, self._intervals)

    def largest_within(self, pool: int) -> int | None:
        """Find a set of the pool that can take no further condition, or None if all are settled."""
        # Most searches need no more than these two steps, and so never start the solver.
        if any(low == 0 and is_within(pool, high) for low, high in self._intervals):
            return None
        if (chosen := self.grown(0, pool)) in self:
            return chosen
        start = self._solve(pool)
        return None if start is None else self.grown(start, pool)

    def grown(self, chosen: int, pool: int) -> int:
        """Add to a set each condition of a pool that does not take it into a further interval."""
        for member in members(pool & ~chosen):
            larger = chosen | 1 << member
            if not _lies_in(larger, self._needing[member]):
                chosen = larger
        return chosen

    def _solve(self, pool: int) -> int | None:
        if self._solver is None:
            from pysat.solvers import Minisat22

            self._solver = Minisat22()
        for low, high in self._intervals[self._clauses :]:
            lacks = [-member - 1 for member in members(low)]
            exceeds = [member + 1 for member in members(self.everything & ~high)]
            self._solver.add_clause(lacks + exceeds)
        self._clauses = len(self._intervals)
        if not self._solver.solve([-member - 1 for member in members(self.everything & ~pool)]):
            return None
        return sum(1 << (literal - 1) for literal in self._solver.get_model() if literal > 0)


def _lies_in(chosen: int, intervals: list[tuple[int, int]]) -> bool:
    return any(low & chosen == low and chosen & high == chosen for low, high in intervals)


def shrunk(chosen: int, fails: Callable[[int], bool]) -> int:
    """Drop conditions from a set for as long as it still fails, the least relevant first.

    They go in batches, and a batch that cannot go is halved.
    """
    batches = _halves(list(members(chosen)))
    while batches:
        batch = batches.pop()
        rest = chosen - sum(1 << k for k in batch)
        if rest and fails(rest):
            chosen = rest
        elif len(batch) > 1:
            batches += _halves(batch)
    return chosen


def _halves(items: list[int]) -> list[list[int]]:
    middle = len(items) // 2
    return [half for half in (items[:middle], items[middle:]) if half]

"""Which searches for repairs to make, and what each may spend."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from .changes import EQUATE, FIX, MEASURE, REMOVE, Move
from .hitting import Items
from .offers import SHARE, Offers
from .ranking import are_customary
from .repair import OutOfTests, Workshop
from .search import RepairSearch

# Work is counted in tests of changed models, so that the answer does not depend on the machine.
# A search gets these many for each null vector, and a proof these many in all. A user who allows
# only one kind of change wants the smallest of that kind, and gets the larger numbers.
_SEARCH_TESTS, _LONE_SEARCH_TESTS = 15, 200
_PROOF_TESTS, _LONE_PROOF_TESTS = 60, 3000
# So many customary repairs compete for the first places. Any others follow those.
_LEADING = 3


class _Best(NamedTuple):
    """The first repair that a `search` found, by its `cost` and its `size`."""

    cost: int
    size: int
    search: RepairSearch


class Campaign:
    """The searches in one workshop. Every repair that they offer starts with the `scales`.

    No repair has fewer moves than `least`.
    """

    def __init__(self, offers: Offers, shop: Workshop, scales: list[Move]) -> None:
        self._offers, self._shop, self._scales = offers, shop, scales
        self._offered: list[Items] = []
        # Whether there are moves of one kind only.
        self._is_lone = len({move.kind for move in shop.moves}) == 1
        self._customary: _Best | None = None
        self._by_kind: dict[str, _Best] = {}
        # Customary repairs have their own search. The others offer one only if it is shorter.
        self._customary_below = len(shop.moves) + 1
        self.least = 1

    def find_best(self) -> None:
        """Find customary repairs, the best of each kind, a mixture, and then the proof.

        None of this depends on how many suggestions are wanted.
        """
        shop, offers = self._shop, self._offers
        everything = frozenset(range(len(shop.moves)))
        customary = frozenset(item for item in everything if shop.moves[item].is_customary)
        pools = _pools_by_kind(shop)
        if customary:
            self._find_customary(customary)
        for kind, pool in pools.items():
            if best := self._best(pool):
                self._by_kind[kind] = best
        if REMOVE in pools and not self._is_lone:
            removal = self._by_kind.get(REMOVE)
            self._shorter(pools[REMOVE], removal.size if removal else None, _PROOF_TESTS)
        is_searched = everything in (customary, *pools.values())
        if not is_searched and offers.shortest() != 1:
            self._next(RepairSearch(shop, everything), offers.shortest() or len(everything))
        tests = _LONE_PROOF_TESTS if self._is_lone else _PROOF_TESTS
        self.least = self._shorter(everything, offers.shortest(), tests)

    def find_more(self) -> None:
        """Find the other customary repairs, and then the next best of each kind, while wanted."""
        self._offers.list_leading()
        if self._customary:
            self._customary_below = self._customary.size + 2
            self._take_turns([self._customary])
        self._offers.list_the_rest()
        # One that turned up from here on would rank below an arbitrary repair.
        self._customary_below = 0
        self._take_turns(sorted(self._by_kind.values(), key=lambda best: best.cost))
        if REMOVE in self._by_kind and not self._offers.goal.is_every_parameter:
            self._other_removals(self._by_kind[REMOVE])

    def _take_turns(self, firsts: list[_Best]) -> None:
        """Let the searches offer one repair each until none finds more, and then longer ones."""
        for extra in (0, 1):
            waiting = deque(firsts)
            while waiting and self._offers.wants_more():
                best = waiting.popleft()
                if self._next(best.search, best.size + extra):
                    waiting.append(best)

    def _other_removals(self, best: _Best) -> None:
        """Offer the removals that work only because zero is special. A hitting set misses them."""
        with self._spending(_PROOF_TESTS):
            repairs = self._shop.exhaust(best.search.pool, best.size)
            while self._offers.wants_more() and (items := next(repairs, None)):
                self._offer(self._shop.pruned(items))

    def _find_customary(self, pool: Items) -> None:
        """Offer the first few customary repairs. They may have one move more than the shortest."""
        best = self._customary = self._best(pool)
        if best is None:
            return
        for _ in range(_LEADING - 1):
            if not self._next(best.search, best.size + 1):
                break
        self._customary_below = best.size

    def _best(self, pool: Items) -> _Best | None:
        """Offer the first repair from a pool."""
        shop = self._shop
        search = RepairSearch(shop, pool)
        items = self._next(search, len(pool))
        if not items and shop.moves[min(pool)].kind == MEASURE:
            items = self._of_all_measurements(pool)
        if not items:
            return None
        return _Best(sum(move.cost for move in shop.chosen(items)), len(items), search)

    def _of_all_measurements(self, pool: Items) -> Items | None:
        """Offer what is needed of all measurements. More never do harm, so these show if any do."""
        with self._spending(len(pool) + 1):
            if self._shop.is_repair(pool):
                items = self._shop.pruned(pool)
                return items if self._offer(items) else None
        return None

    def _next(self, search: RepairSearch, most: int) -> Items | None:
        """Offer the next repair of at most `most` moves, and return it."""
        tests = _LONE_SEARCH_TESTS if self._is_lone else _SEARCH_TESTS
        with self._spending(tests * len(self._shop.base.obstacles)):
            for earlier in self._offered:
                search.exclude(earlier)
            while items := search.next_repair(most):
                search.exclude(items)
                if self._offer(items):
                    return items
        return None

    def _shorter(self, pool: Items, size: int | None, tests: int) -> int:
        """Offer a repair of fewer than `size` moves, if any, and return a proved lower bound."""
        least = self._shop.least(pool)
        too_many = size or len(pool) + 1
        with self._spending(tests):
            while least < too_many:
                if items := next(self._shop.exhaust(pool, least), None):
                    self._offer(items)
                    break
                least += 1
        return least

    @contextmanager
    def _spending(self, tests: int) -> Iterator[None]:
        """Give a block some tests and a share of the time. It ends when either runs out."""
        self._shop.tests_left = tests
        self._shop.clock = self._offers.clock.share(SHARE)
        with self._offers.attempt(), suppress(OutOfTests):
            yield

    def _offer(self, items: Items) -> bool:
        """Offer a repair that has not been offered yet, and tell whether it is kept."""
        shortened = self._shop.shortened(items)
        moves = self._shop.chosen(shortened)
        if shortened in self._offered or (
            are_customary(moves) and len(moves) >= self._customary_below
        ):
            return False
        self._offered += dict.fromkeys([items, shortened])
        return self._offers.offer(self._scales + moves)


def _pools_by_kind(shop: Workshop) -> dict[str, Items]:
    """Collect the moves of one step, for each kind of which there are some."""
    single = [(item, move) for item, move in enumerate(shop.moves) if len(move.steps) == 1]
    pools = {}
    for kind in (EQUATE, MEASURE, REMOVE, FIX):
        if pool := frozenset(item for item, move in single if move.kind == kind):
            pools[kind] = pool
    return pools

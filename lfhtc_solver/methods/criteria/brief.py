"""The brief search: a few short attempts that every query gets before any solver.

First comes a little branching that keeps H small. Then come branching that lets H grow, and a try
with every latent in H. Each has a budget of work, not of time, so every run ends alike.
"""

from __future__ import annotations

from collections.abc import Callable

from ...support.clock import Clock
from .branch import branching
from .given_h import with_given_h
from .presolve import drop_unmatchable, keep_connected
from .query import Query
from .work import Resumable

# In units of work. The first is enough for a few branches, and the second for several hundred.
_SMALL_FIRST_BUDGET = 400
_BUDGET = 30_000
# The attempt with every latent in H succeeds at once or seldom, so it gets only a part of that.
_ALL_LATENTS_PART = 8
# Hard queries come in crowds, so each failure in a row halves the budget, up to this many times.
_MOST_HALVINGS = 2

# An attempt returns its search if that has settled the query within the budget, and else None.
Attempt = Callable[[Query, int, Clock], Resumable | None]


class BriefSearch:
    """The brief search on one graph. It learns which attempt to make first, and how long to try."""

    def __init__(self) -> None:
        self._attempts: list[Attempt] = [_large_first, _all_latents]
        self._failures = 0

    def settle(self, query: Query, clock: Clock) -> Resumable | None:
        """Make the attempts in turn. Return the search that settled the query, if one did."""
        search = Resumable(branching(query, small_first=True))
        if search.advance(_SMALL_FIRST_BUDGET, clock):
            return search
        budget = _BUDGET >> min(self._failures, _MOST_HALVINGS)
        for attempt in self._attempts:
            if ended := attempt(query, budget, clock):
                self._attempts.remove(attempt)
                self._attempts.insert(0, attempt)
                self._failures = 0
                return ended
        self._failures += 1
        return None


def _large_first(query: Query, budget: int, clock: Clock) -> Resumable | None:
    """Branch, and try each latent in H before opening it."""
    search = Resumable(branching(query, small_first=False))
    return search if search.advance(budget, clock) else None


def _all_latents(query: Query, budget: int, clock: Clock) -> Resumable | None:
    """Put every latent in H that can be there. That can only say yes.

    Under many overlapping latents, branching would reach this H only one latent at a time.
    """
    query = keep_connected(drop_unmatchable(query))
    if not 0 < query.latents.bit_count() <= min(query.limit, query.controls.bit_count()):
        return None
    search = Resumable(with_given_h(query, query.latents))
    search.advance(budget // _ALL_LATENTS_PART, clock)
    return search if search.step else None

"""Searches that can be paused and resumed.

Their effort is measured as *work*, which is estimated from sizes and not timed. So they pause at
the same places in every run, and find the same certificates.
"""

from __future__ import annotations

from collections.abc import Generator

from ...proof.certificates import LfhtcStep
from ...support.clock import Clock

# A search yields what each piece of its work cost, in units of about a microsecond. It returns a
# step, or None when there is no triple of the kind that it looks for.
Work = Generator[int, None, LfhtcStep | None]


class Resumable:
    """A search that is run in portions. Once it has ended, `step` is its answer."""

    __slots__ = ("step", "work")

    def __init__(self, work: Work) -> None:
        self.work = work
        self.step: LfhtcStep | None = None

    def advance(self, budget: int, clock: Clock) -> bool:
        """Spend about `budget` units of work. Return whether the search has ended."""
        try:
            budget -= next(self.work)
            while budget >= 0:
                clock.check()
                budget -= next(self.work)
        except StopIteration as end:
            self.step = end.value
            return True
        return False

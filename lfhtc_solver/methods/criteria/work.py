"""Searches that count their work, so that they can pause at the same place in every run."""

from __future__ import annotations

from collections.abc import Generator

from ...proof.certificates import LfhtcStep
from ...support.clock import Clock

# A search yields what each piece of its work cost, estimated from sizes in units of about a
# microsecond. It returns a step, or None when there is no triple of the kind that it looks for.
Work = Generator[int, None, LfhtcStep | None]


class Resumable:
    """Runs a search in portions."""

    __slots__ = ("step", "work")

    def __init__(self, work: Work) -> None:
        self.work = work
        self.step: LfhtcStep | None = None

    def advance(self, budget: int, clock: Clock) -> bool:
        """Spend about `budget` units. Return whether the search has ended, with `step`."""
        try:
            while (budget := budget - next(self.work)) >= 0:
                clock.check()
        except StopIteration as end:
            self.step = end.value
            return True
        return False

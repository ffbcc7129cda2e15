"""The allowance of work that ends a search at the same place on every machine."""

from __future__ import annotations

from ...support.clock import Clock

_POLL_EVERY = 2000


class Exhausted(Exception):
    """The signal that the allowed work is used up. Unlike time, work is the same everywhere."""


class Budget:
    """An allowance of operations on terms. Spending it also polls the clock."""

    def __init__(self, operations: float, clock: Clock) -> None:
        self.renew(operations, clock)

    def renew(self, operations: float, clock: Clock) -> None:
        """Start afresh, with a new allowance and a new clock."""
        self.left, self.clock = operations, clock
        self._until_poll = 0

    def spend(self, operations: int) -> None:
        """Record some operations. Now and then, raise Exhausted or TimeUp if either is due."""
        self._until_poll -= operations
        if self._until_poll < 0:
            # Everything since the last poll is charged at once.
            self.left -= _POLL_EVERY - self._until_poll
            self._until_poll = _POLL_EVERY
            self.clock.check()
            if self.left < 0:
                raise Exhausted

"""Deadlines and progress events, shared by every long computation."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from time import monotonic
from typing import NamedTuple

from .errors import OptionError


class Progress(NamedTuple):
    """A report on a long computation: `done` of `total` items are finished in the named stage.

    `total` is None if it is unknown.
    """

    stage: str
    done: int
    total: int | None


ProgressCallback = Callable[[Progress], None]


class TimeUp(Exception):
    """The signal that unwinds a search to whoever set the deadline. It never reaches a user."""


class Clock:
    """A deadline that loops poll."""

    __slots__ = ("deadline",)

    def __init__(self, time_limit: float | None = None) -> None:
        if time_limit is None:
            self.deadline = math.inf
        elif isinstance(time_limit, Real) and time_limit >= 0:
            self.deadline = monotonic() + time_limit
        else:
            raise OptionError(f"time_limit must be seconds, 0 or more, not {time_limit!r}")

    def remaining(self) -> float:
        """Return the seconds that are left, which are infinite without a limit."""
        return max(0.0, self.deadline - monotonic())

    def share(self, fraction: float) -> Clock:
        """Return a deadline after a fraction of the time left. The rest is for later stages."""
        return Clock(self.remaining() * fraction)

    def check(self) -> None:
        """Raise TimeUp if the deadline has passed."""
        if monotonic() >= self.deadline:
            raise TimeUp

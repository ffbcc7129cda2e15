"""The rung that counts the values of what has no formula."""

from __future__ import annotations

from ...support.clock import Clock
from ..run import Run


def count_values(run: Run, clock: Clock) -> None:
    """Reduce the equations to one or two unknowns, and count their solutions."""
    from ..algebra import Algebra

    run.announce("counting", clock)
    run.kept(Algebra).counting(clock)

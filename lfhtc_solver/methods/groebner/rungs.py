"""The rung that counts values by Gröbner bases."""

from __future__ import annotations

from ...support.clock import Clock
from ..run import Run


def has_findings(run: Run) -> bool:
    """Tell whether there is a finding to refine. Only what is locally identifiable is counted."""
    return len(run.findings.about) > 0


def count_values(run: Run, clock: Clock) -> None:
    """Count the values of each subject that is locally identifiable and has no formula."""
    from .settle import settle

    run.announce("Groebner bases", clock)
    settle(run.findings, run.source("groebner"), clock)

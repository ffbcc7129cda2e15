"""The rungs that search for linear steps."""

from __future__ import annotations

from ...support.clock import Clock
from ..graphical import Criterion, brief_search
from ..run import SHARE, Run


def has_open_edges(run: Run) -> bool:
    """Tell whether some effect of the basis has no step."""
    return len(run.findings.open_edges()) > 0


def has_hopeful_edges(run: Run) -> bool:
    """Tell whether some effect of the basis has no verdict."""
    return len(run.findings.hopeful_edges()) > 0


def quick_search(run: Run, clock: Clock) -> None:
    """Make a few greedy attempts at each node."""
    _search(run, clock, thorough=False)


def thorough_search(run: Run, clock: Clock) -> None:
    """Try every square system of a small graph, and anneal on a large one."""
    _search(run, clock, thorough=True)


def _search(run: Run, clock: Clock, thorough: bool) -> None:
    from .search import LinearSearch

    def retry_criterion() -> None:
        """A node that linear steps have solved may give other nodes a triple."""
        run.attempt(brief_search, clock.share(SHARE))
        run.announce("linear steps", clock)

    run.kept(Criterion).remember_outcome()
    run.announce("linear steps", clock)
    source = run.source(f"linear {thorough}")
    search = LinearSearch(run.findings.ledger, source, clock, retry_criterion)
    search.run(run.findings.possible_edges(), thorough)

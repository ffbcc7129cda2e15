"""The rungs that find formulas by elimination."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...support.clock import Clock
from ..run import Run

if TYPE_CHECKING:
    from ..algebra import Algebra

# On a larger diagram, the work that elimination may spend on effects would go into setting it up.
_MOST_EDGES = 60_000


def asks_more_than_effects(run: Run) -> bool:
    """Tell whether something is open, in a run that asks what no step can answer."""
    return run.findings.asks_beyond_effects and len(run.findings.hopeful()) > 0


def is_worth_trying(run: Run) -> bool:
    """Tell whether something is open, unless only the effects of a huge diagram are asked."""
    findings = run.findings
    if not findings.asks_beyond_effects and len(findings.ledger.graph.edges) > _MOST_EDGES:
        return False
    return len(findings.hopeful()) > 0


def has_open_quantities(run: Run) -> bool:
    """Tell whether something is open, in a run that asks about total effects or definitions."""
    return len(run.findings.quantities) > 0 and len(run.findings.hopeful()) > 0


def substitution(run: Run, clock: Clock) -> None:
    """Put the identified effects into the quantities, and solve nothing."""
    _algebra(run, clock).substitution(clock)


def quick_search(run: Run, clock: Clock) -> None:
    """Solve the equations that yield at once."""
    _algebra(run, clock).quick_elimination(clock)


def thorough_search(run: Run, clock: Clock) -> None:
    """Solve what the budget of work allows."""
    _algebra(run, clock).thorough_elimination(clock)


def search_on_slices(run: Run, clock: Clock) -> None:
    """Hold what is not identifiable at constants, and solve for the rest."""
    _algebra(run, clock).slices(clock)


def _algebra(run: Run, clock: Clock) -> Algebra:
    from ..algebra import Algebra

    run.announce("elimination", clock)
    return run.kept(Algebra)

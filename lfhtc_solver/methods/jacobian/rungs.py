"""The rungs that test local identifiability: one for latent-factor graphs, one for any model."""

from __future__ import annotations

from ...proof.verdicts import IDENTIFIED
from ...support.clock import Clock
from ..run import Run


def suits_graph_test(run: Run) -> bool:
    """Tell whether some effect is open, in a model whose graph view says all there is."""
    return run.findings.graph_says_all and len(run.findings.open_edges()) > 0


def needs_general_test(run: Run) -> bool:
    """Tell whether there is anything that the graph's test has not told."""
    findings = run.findings
    if findings.scope.asks_parameters:
        # Equations need this test for their rank, even where the graph's test has spoken.
        return any(findings.status(subject) != IDENTIFIED for subject in findings.asked())
    if findings.graph_says_all and not findings.quantities:
        return False
    return any(subject not in findings.about for subject in findings.hopeful())


def graph_test(run: Run, clock: Clock) -> None:
    """Test the open effects of a latent-factor graph, with sparse arithmetic."""
    from .effects import judge_effects

    run.announce("Jacobian test", clock)
    judge_effects(run.findings, run.source("jacobian"), clock)


def general_test(run: Run, clock: Clock) -> None:
    """Test whatever is asked and has no formula."""
    from ..algebra import Algebra

    run.announce("Jacobian test", clock)
    run.kept(Algebra).jacobian(clock)

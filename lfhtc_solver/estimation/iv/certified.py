"""The certificates that estimates and formulas may rest on."""

from __future__ import annotations

from ...proof.checker import Ledger
from ...proof.results import Identification
from ...proof.verdicts import FINITE_TO_ONE, NOT_IDENTIFIABLE, EdgeVerdict
from ...support.errors import OptionError


def refuse_projection(method: str) -> None:
    if method == "htc":
        raise OptionError(
            "the method htc speaks of the latent projection, and its equations need not hold in "
            "the factor model: estimates and formulas need the method auto or lfhtc"
        )


def rechecked(result: Identification) -> Identification:
    """A result that may have come from a file, once its steps have passed the checker."""
    refuse_projection(result.method)
    ledger = Ledger(result.graph)
    for step in result.steps:
        ledger.add(step)
    return result


def why_uncertified(result: Identification, edge: EdgeVerdict) -> str:
    """Why an edge has no system."""
    if edge.status == NOT_IDENTIFIABLE:
        return "not identifiable: infinitely many values give the same covariances"
    if edge.status == FINITE_TO_ONE:
        return "finite-to-one: several values give the same covariances"
    if edge.by == "groebner":
        return "identified by a Groebner basis, which gives no formula"
    if result.stopped:
        return "undecided: the search was cut short"
    if edge.locally_identifiable:
        return "undecided: finitely many values, but no formula was found"
    return "undecided: no formula was found"

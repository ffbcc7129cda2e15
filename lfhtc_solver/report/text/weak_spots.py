"""What a weak spot costs, in words, and the line about one in the report of `identify`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...model.linear import LinearModel
from ...proof.results import Identification
from .spelling import spelling_of

if TYPE_CHECKING:
    from ...diagnosis.results import WeakSpot

_MOST_NAMED = 2


def lost_names(model: LinearModel, spot: WeakSpot) -> list[str]:
    """Name all that a weak spot loses. A total effect is told from the edge with the same ends."""
    shown, defined = model.naming.shown, dict(model.definitions)
    quantities = (
        shown(name) if name in defined else f"the total effect {shown(name)}"
        for name in spot.loses_quantities
    )
    return [*map(shown, spot.loses), *quantities]


def loss(model: LinearModel, spot: WeakSpot) -> str:
    """Say what is lost, by name if it is little. Quantities count only where nothing else does."""
    names = lost_names(model, spot)
    noun = "quantities"
    if spot.loses:
        names, noun = names[: len(spot.loses)], f"{spelling_of(model).noun}s"
    if len(names) > _MOST_NAMED:
        return f"{len(names):,} {noun} are lost"
    return f"{' and '.join(names)} {'is' if len(names) == 1 else 'are'} lost"


def weak_spot_lines(result: Identification) -> list[str]:
    """Return the line about a weak spot of paths and covariances, if a quick look finds one."""
    from ...diagnosis.glance import weak_spot_at_a_glance
    from ...diagnosis.wording import clause

    spot = weak_spot_at_a_glance(result)
    if spot is None:
        return []
    condition, lost = clause(result.model, spot.conditions), loss(result.model, spot)
    return [f"Weak spot: if {condition}, {lost}. Run diagnose for more."]

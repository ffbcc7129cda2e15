"""A quick look for one weak spot of paths and covariances, for the report of `identify`."""

from __future__ import annotations

from ..model.linear import LinearModel
from ..proof.results import Identification
from ..support.clock import Clock
from ..support.errors import GraphError, TooLarge
from .results import WeakSpot
from .search import Search

# A trial computes about the square of the number of parameters, and all together may compute so
# much. That is one trial up to 316 parameters, and all of them up to 57.
_WORK, _TRIALS = 100_000, 30


def weak_spot_at_a_glance(result: Identification) -> WeakSpot | None:
    """Find a weak spot that every reading of the file has, within a small fixed amount of work."""
    if result.stopped or result.method == "htc":
        return None
    spot = _first(result.model)
    if spot is None:
        return None
    others = (other.model for other in result.model.alternatives if not other.has_default)
    if all(Search(other, Clock()).among(spot.conditions) for other in others):
        return spot
    return None


def _first(model: LinearModel) -> WeakSpot | None:
    # Each variable has a row, and this spares a large diagram the making of its table.
    if len(model.observed) ** 2 > _WORK:
        return None
    size = len(model.structure.parameters) + 1
    if size**2 > _WORK:
        return None
    try:
        return Search(model, Clock()).first_among_paths(min(_TRIALS, _WORK // size**2))
    except (GraphError, TooLarge):
        return None

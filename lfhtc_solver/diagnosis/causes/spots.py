"""The cause `weak_spot`: the evidence does not rule out the conditions of one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...model.linear import LinearModel
from ..conditions import Condition
from ..results import WEAK_SPOT, Cause, WeakSpot
from ..search import Search
from ..wording import clause
from .hypotheses import Hypotheses, Outcome
from .words import figures, involved

# A weak spot that is only just not ruled out comes after those with this p, or this standardized
# distance. It counts only in a fit that is in trouble.
_FITS_WELL, _NEAR = 0.01, 0.1
# Below this chi-square per degree of freedom, a weak spot that is ruled out may still do harm.
_NARROWLY = 15


class Spots:
    """The weak spots that the evidence leaves open, sought until `wanted` of them fit well.

    They consist of the conditions in `pool`. `left_open` has them, the most likely first.
    `nearest` is the best of those that a likelihood
    ratio ruled out narrowly. The search `is_complete` if it has passed over none.
    """

    def __init__(
        self, search: Search, hypotheses: Hypotheses, wanted: int, is_in_trouble: bool = True
    ) -> None:
        self._hypotheses, self._wanted, self._is_in_trouble = hypotheses, wanted, is_in_trouble
        self._tested: dict[WeakSpot, Outcome] = {}
        self.pool: list[Condition] = []
        self.is_complete = True
        if hypotheses.is_precise():
            return
        for condition in search.conditions:
            search.clock.check()
            if hypotheses.is_open(condition):
                self.pool.append(condition)
        self._seek(search)
        if self.is_complete or self.left_open:
            return
        # The search has a fixed amount of work, which goes further among fewer conditions.
        fewer = [condition for condition in self.pool if not self._is_ruled_out(condition)]
        if len(fewer) < len(self.pool):
            self.pool = fewer
            self._seek(search)

    def _seek(self, search: Search) -> None:
        self._test(search.among(self.pool) if self.pool else [])
        self.is_complete = search.has_settled(self.pool)

    def _test(self, spots: Sequence[WeakSpot]) -> None:
        for spot in spots:
            if sum(map(_fits_well, self._tested.values())) >= self._wanted:
                return
            self._tested[spot] = self._hypotheses.of(spot.conditions)

    def _is_ruled_out(self, condition: Condition) -> bool:
        """Test a condition by itself, if some weak spot that was ruled out has it."""
        is_suspect = any(condition in spot.conditions for spot in self._tested)
        return is_suspect and not self._hypotheses.of([condition]).may_hold

    @property
    def left_open(self) -> list[tuple[WeakSpot, Outcome]]:
        found = [(spot, outcome) for spot, outcome in self._tested.items() if outcome.may_hold]
        likely = [entry for entry in found if _fits_well(entry[1])]
        others = [entry for entry in found if not _fits_well(entry[1])]
        return likely + others if self._is_in_trouble else likely

    @property
    def nearest(self) -> tuple[WeakSpot, Outcome] | None:
        found = [
            (spot, outcome)
            for spot, outcome in self._tested.items()
            if outcome.ratio and not outcome.may_hold and _per_degree(outcome) < _NARROWLY
        ]
        return min(found, key=lambda entry: _per_degree(entry[1]), default=None)


def _fits_well(outcome: Outcome) -> bool:
    if outcome.ratio is None:
        return outcome.may_hold and outcome.distance < _NEAR
    return outcome.ratio.p > _FITS_WELL


def _per_degree(outcome: Outcome) -> float:
    assert outcome.ratio is not None
    return outcome.ratio.statistic / outcome.ratio.df


def weak_spots(model: LinearModel, hypotheses: Hypotheses, spots: Spots) -> Iterator[Cause]:
    """Yield a cause for each weak spot that is left open."""
    for spot, outcome in spots.left_open:
        words = clause(model, spot.conditions)
        estimates = figures(model, hypotheses.solution, spot.conditions)
        if outcome.ratio:
            sentences = [f"The data do not rule out that {words} ({outcome.ratio})."]
        else:
            sentences = [f"The estimates do not rule out that {words}."]
        if estimates:
            sentences.append(f"In the fit, {estimates}.")
        yield Cause(WEAK_SPOT, involved(model, spot.conditions), tuple(sentences), spot)

"""The best of several descents."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ...support.clock import Clock, Progress, ProgressCallback, TimeUp
from ..estimates import EstimationError
from ..sample import Array
from .descent import Descent, descend
from .likelihood import Discrepancy, Likelihood
from .reversals import reversals
from .starts import Starts

# Starts to try: always, while the best fit is rejected or improper, and while there is none.
_USUAL_STARTS, _DOUBTFUL_STARTS, _MOST_STARTS = 2, 5, 12
_REJECTED_BELOW = 0.001
_ROUNDS_OF_REVERSALS = 4
_REPAIR_STEPS, _FIRST_STEPS, _FURTHER_STEPS = 10, 35, 300
# Discrepancies this close are the same, and chi-squares this far apart are worth a warning.
_TIE, _NOTABLE = 1e-11, 0.01


class Optimum(NamedTuple):
    """The best point that was found, and the doubts that the search leaves.

    `least` is the lowest discrepancy of all descents, whether they converged or not.
    """

    point: Discrepancy
    warnings: tuple[str, ...]
    least: float
    converged: bool = True


class NoMaximum(EstimationError):
    """No descent converged. `best` is where the lowest of them ended, if any could start."""

    def __init__(self, message: str, best: Optimum | None = None) -> None:
        super().__init__(message)
        self.best = best


def maximise(
    likelihood: Likelihood,
    first: Mapping[int, float],
    rank: int,
    seed: int,
    clock: Clock,
    progress: ProgressCallback | None,
) -> Optimum:
    """Return the highest maximum of the likelihood that is found, or raise NoMaximum.

    `first` has values for some rows, by their positions, from which to start first.
    """
    structure = likelihood.matrices.structure
    starts = Starts(likelihood, seed)
    points = starts.points(first)
    df = structure.moments - rank
    search = _Search(rank, df, clock)
    warnings = []
    try:
        for tried, start in enumerate(islice(points, _MOST_STARTS), 1):
            if progress:
                progress(Progress("maximum likelihood, start", tried, None))
            search.add(from_start(likelihood, start, starts.units, rank, clock))
            if tried >= _USUAL_STARTS:
                search.pursue()
            if tried >= search.starts_needed():
                break
        if structure.equalities:
            search.reverse_factors(reversals(likelihood.matrices))
    except TimeUp:
        if search.best is None:
            raise
        warnings.append("the time limit ended the search for a higher maximum of the likelihood")
    runaway = search.runaway
    if search.best is None:
        lowest = Optimum(runaway, (), runaway.value, converged=False) if runaway else None
        raise NoMaximum(_why_not(runaway, starts), lowest)
    least = search.best.value
    if runaway and search.runaway_leads():
        least = runaway.value
        warnings.append(
            "this is a local maximum: the likelihood is higher on a path that does not converge, "
            f"along which {_largest(runaway, starts)} move farthest"
        )
    return Optimum(search.best, tuple(warnings), least)


class _Search:
    """The descents so far.

    `best` is the lowest that converged, and `runaway` the lowest that did not.
    """

    def __init__(self, rank: int, df: int, clock: Clock) -> None:
        self.rank, self.df, self.clock = rank, df, clock
        self.best: Discrepancy | None = None
        self.runaway: Discrepancy | None = None
        self._pursued: Discrepancy | None = None

    def add(self, descent: Descent) -> None:
        point, converged = descent
        if converged and (self.best is None or _beats(point, self.best)):
            self.best = point
        elif not converged and point.value < (self.runaway.value if self.runaway else np.inf):
            self.runaway = point

    def pursue(self) -> None:
        """Give the runaway more steps, once, if it is ahead of the best.

        Most descents that are slow never end, so no other gets them.
        """
        if self.runaway and self.runaway is not self._pursued and self.runaway_leads():
            point = self.runaway
            self.runaway = None
            self.add(descend(point, self.rank, self.clock, _FURTHER_STEPS))
            self._pursued = self.runaway

    def reverse_factors(self, reversals: Sequence[Array]) -> None:
        """While the best fit is rejected, start from it with one reversal after another."""
        failures = 0
        for signs in islice(cycle(reversals), _ROUNDS_OF_REVERSALS * len(reversals)):
            best = self.best
            if best is None or failures == len(reversals) or not self._is_rejected(best):
                return
            start = signs * best.parameters
            self.add(from_start(best.likelihood, start, best.units, self.rank, self.clock))
            failures = failures + 1 if self.best is best else 0

    def _is_rejected(self, point: Discrepancy) -> bool:
        """Tell whether the test rejects a fit. Without degrees of freedom, any misfit does."""
        if not self.df:
            return point.value >= _TIE
        return bool(chdtrc(self.df, 2 * point.likelihood.n * point.value) < _REJECTED_BELOW)

    def runaway_leads(self) -> bool:
        """Tell whether a descent that did not converge fits notably better than all that did."""
        if self.runaway is None or self.best is None:
            return self.runaway is not None
        return 2 * self.best.likelihood.n * (self.best.value - self.runaway.value) > _NOTABLE

    def starts_needed(self) -> int:
        """Return how many starts to try in all, given what has been found."""
        best = self.best
        if best is None or self.runaway_leads():
            return _MOST_STARTS
        if best.value < _TIE:
            return 1
        if self._is_rejected(best) or not _is_proper(best):
            return _DOUBTFUL_STARTS
        return _USUAL_STARTS


def from_start(
    likelihood: Likelihood, start: Array, units: Array, rank: int, clock: Clock
) -> Descent:
    """Descend from a start. If its Σ is not definite, first come closer by least squares."""
    point = Discrepancy(likelihood, start, units=units)
    if point.value == np.inf:
        rough = Discrepancy(likelihood, start, least_squares=True, units=units)
        if rough.value < np.inf:
            closer = descend(rough, rank, clock, _REPAIR_STEPS).point
            point = Discrepancy(likelihood, closer.parameters)
    if point.value == np.inf:
        return Descent(point, False)
    return descend(point, rank, clock, _FIRST_STEPS)


def _beats(point: Discrepancy, best: Discrepancy) -> bool:
    """Tell whether a point fits better than the best, or as well and is alone in being proper."""
    if abs(point.value - best.value) > _TIE:
        return point.value < best.value
    return _is_proper(point) and not _is_proper(best)


def _is_proper(point: Discrepancy) -> bool:
    """Tell whether no variance is negative."""
    blocks = point.likelihood.matrices.blocks
    return all((np.diag(block.stated_noise(point.rows)) >= 0).all() for block in blocks)


def _largest(point: Discrepancy, starts: Starts) -> str:
    """Name the two rows, other than intercepts, that have moved farthest from the guess."""
    matrices = point.likelihood.matrices
    sizes = np.where(matrices.varies, abs(point.rows - starts.guess) / starts.unit, 0)
    rows, naming = matrices.structure.model.rows, matrices.structure.model.naming
    order = np.argsort(-sizes[: len(rows)])
    names = (naming.row(rows[k]) for k in order if rows[k].rhs and matrices.varies[k])
    return " and ".join(islice(names, 2))


def _why_not(runaway: Discrepancy | None, starts: Starts) -> str:
    """Say why no descent converged."""
    if runaway is None and starts.matrices.structure.equalities:
        return (
            "maximum likelihood cannot start: no real values were found that meet the model's "
            "equalities and make its covariance matrix positive definite"
        )
    if runaway is None:
        return (
            "maximum likelihood cannot start: no values were found that make the model's "
            "covariance matrix positive definite. Look for variances that are fixed at zero"
        )
    return (
        f"maximum likelihood did not converge from any of {_MOST_STARTS} starts, so there are no "
        f"estimates. {_largest(runaway, starts)} moved farthest"
    )

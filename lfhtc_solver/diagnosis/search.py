"""The search for weak spots.

A condition can only lower the rank of the Jacobian. So where the rank holds under a set of
conditions, it holds under all subsets, and where it falls, some subset is a weak spot. The search
tests the largest sets of which nothing is known, and shrinks those that fail.

>>> from lfhtc_solver import parse_model
>>> search = Search(parse_model("f =~ a + b; g =~ c + d"), Clock())
>>> search.run()
>>> [spot.conditions[0].row.name for spot in search.spots], search.is_complete
(['f ~~ g', 'f =~ b', 'g =~ d'], True)
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property

from ..model.linear import LinearModel
from ..proof.results import FAILURE
from ..support.clock import Clock, Progress, ProgressCallback
from ..support.errors import CertificateError
from .conditions import (
    ALL_PAIRS_OF_GROUPS,
    EQUAL_GROUPS,
    EQUALITY,
    NO_PATH,
    Condition,
    conditions_of,
    redundant_pairs,
    relevance,
)
from .points import OutOfReach, Undefined
from .results import WeakSpot
from .trials import Trial, Trials
from .unexplored import Unexplored, is_within, members, shrunk

# The parts of the list, each of which may be complete while the whole is not. They are the weak
# spots of zero paths and covariances, those that may have equal loadings or groups too, and those
# of any one condition.
PATHS, EQUALITIES, SINGLE = "paths", "equalities", "single"

# Work is counted in trials, so that the answer does not depend on the machine. Each part gets the
# first number of them. The rest, which needs zero loadings or perfect correlations, is seldom of
# interest and grows exponentially with the factors, so it gets the second.
_TRIALS_OF_PART, _TRIALS_OF_REST = 150, 30
# A trial computes about the cube of the number of parameters. A part may compute so much.
_WORK_OF_PART = 1_000_000_000
_FEWEST_TRIALS = 2
# A probe only asks whether a set is defined. Those beside a trial may handle so many parameters.
_WORK_OF_PROBES, _FEWEST_PROBES = 1000, 4


class _OutOfTrials(Exception):
    """The signal that a part of the search has used what it was given."""


class Search:
    """The weak spots of one model, as far as they have been sought.

    Within this class, a set of conditions is a number with a bit for each of `conditions`.
    `finished` names the parts of the list that are complete, and `failures` has the checks that
    failed. Any method raises TooLarge for a model that is too large for the Jacobian test.
    """

    def __init__(
        self, model: LinearModel, clock: Clock, progress: ProgressCallback | None = None
    ) -> None:
        self.model, self.clock, self._progress = model, clock, progress
        self.finished: list[str] = []
        self.failures: list[str] = []
        self._is_exhausted = False
        self._passed_over = 0
        self._trials_left = self._probes_left = 0
        self._out_of_reach: set[int] = set()
        self._tried: dict[int, Trial | None] = {}
        # The sets that are known to keep the rank, each with all that it implies.
        self._sound: list[int] = []
        self._spots: dict[int, WeakSpot] = {}

    @cached_property
    def trials(self) -> Trials:
        return Trials(self.model, self.clock)

    @cached_property
    def conditions(self) -> list[Condition]:
        """All conditions of the model, the most relevant first."""
        return conditions_of(self.model)

    @property
    def spots(self) -> list[WeakSpot]:
        """The weak spots that have been found, the most relevant first."""
        return self._spots_within(-1)

    @property
    def is_complete(self) -> bool:
        """Whether the model is known to have no further weak spot."""
        return self._is_exhausted and self._covers(self._unexplored.everything)

    def run(self, effort: int = 1) -> None:
        """Seek all weak spots, the relevant ones first, with a multiple of the usual work."""
        everything = self._unexplored.everything
        paths, equalities = self._up_to(NO_PATH), self._up_to(EQUALITY)
        parts = (
            (PATHS, paths, self._explore),
            (EQUALITIES, equalities, self._explore),
            (SINGLE, everything, self._explore_singly),
        )
        for name, pool, explore in parts:
            with self._spending(effort * self._affordable(_TRIALS_OF_PART)):
                explore(pool)
                if self._covers(pool):
                    self.finished.append(name)
        with self._spending(effort * self._affordable(_TRIALS_OF_REST)):
            self._explore(everything)
            self._is_exhausted = True

    def among(self, conditions: Iterable[Condition]) -> list[WeakSpot]:
        """List the weak spots that need only these conditions, within a fixed amount of work."""
        pool = self._chosen(conditions)
        for explore in self._explore_singly, self._explore:
            with self._spending(self._affordable(_TRIALS_OF_PART)):
                explore(pool)
        return self._spots_within(pool)

    def has_settled(self, conditions: Iterable[Condition]) -> bool:
        """Tell whether every weak spot that needs only these conditions has been found.

        A set does not count if it sets a row to zero whose own condition is not among them.
        """
        pool = self._chosen(conditions)
        return not self._unexplored.largest_within(pool) and not self._passed_over & pool

    def first_among_paths(self, trials: int) -> WeakSpot | None:
        """Find one weak spot of zero paths and covariances, within a number of trials."""
        paths = self._up_to(NO_PATH)
        with self._spending(trials):
            while not self._spots and (chosen := self._unexplored.largest_within(paths)):
                self._settle(chosen)
        return next(iter(self.spots), None)

    def trial_of(self, spot: WeakSpot) -> Trial:
        """Return the trial that showed a weak spot."""
        trial = self._tried[self._chosen(spot.conditions)]
        assert trial is not None
        return trial

    def _set_of(self, belongs: Callable[[Condition], bool]) -> int:
        return sum(1 << k for k, condition in enumerate(self.conditions) if belongs(condition))

    def _chosen(self, conditions: Iterable[Condition]) -> int:
        wanted = set(conditions)
        return self._set_of(lambda condition: condition in wanted)

    def _up_to(self, rank: int) -> int:
        return self._set_of(lambda condition: relevance(condition) <= rank)

    def _listed(self, chosen: int) -> list[Condition]:
        return [self.conditions[k] for k in members(chosen)]

    def _affordable(self, trials: int) -> int:
        size = len(self.model.structure.parameters) + 1
        return min(trials, max(_FEWEST_TRIALS, _WORK_OF_PART // size**3))

    @contextmanager
    def _spending(self, trials: int) -> Iterator[None]:
        """Give a block some trials. It ends when they run out."""
        size = len(self.model.structure.parameters) + 1
        self._trials_left = trials
        self._probes_left = trials * max(_FEWEST_PROBES, _WORK_OF_PROBES // size)
        with suppress(_OutOfTrials):
            yield

    @cached_property
    def _unexplored(self) -> Unexplored:
        """The map. From the start it lacks the sets that hold a redundant pair."""
        unexplored = Unexplored(len(self.conditions))
        for first, second in redundant_pairs(self.model.structure, self.conditions):
            unexplored.settle_above(1 << first | 1 << second)
        return unexplored

    def _covers(self, pool: int) -> bool:
        """Tell whether no weak spot was passed over when all sets of a pool were settled."""
        if self._passed_over & pool:
            return False
        if self.model.groups <= ALL_PAIRS_OF_GROUPS:
            return True
        # Distant groups are not compared, which matters only if comparing near ones does.
        used = (condition for spot in self._spots_within(pool) for condition in spot.conditions)
        return all(condition.kind != EQUAL_GROUPS for condition in used)

    def _explore(self, pool: int) -> None:
        """Settle every subset of a pool."""
        while chosen := self._unexplored.largest_within(pool):
            self._settle(chosen)

    def _explore_singly(self, pool: int) -> None:
        """Settle each condition of a pool by itself. Many are tried at once, and halved at need."""
        waiting = [k for k in members(pool) if 1 << k in self._unexplored]
        if len(waiting) == 1:
            self._settle(1 << waiting[0])
            return
        # Conditions that lose something together tend to stand side by side.
        for half in waiting[0::2], waiting[1::2]:
            chosen = self._unexplored.grown(0, sum(1 << k for k in half))
            if chosen:
                self._trial(chosen)
                self._explore_singly(sum(1 << k for k in half))

    def _settle(self, chosen: int) -> None:
        """Test a set, and take from the map all that the outcome decides."""
        self.clock.check()
        trial = self._trial(chosen)
        if trial is None:
            low = shrunk(chosen, self._is_undefined)
            if low in self._out_of_reach:
                self._passed_over |= low
            self._unexplored.settle_above(low)
            return
        if not self.trials.loses_rank(trial):
            return
        if not self._loses(chosen):
            # The rank falls, but only for what is not asked or was never identified. Between a set
            # and a larger one of the same rank, the larger cannot lose more.
            nullity = len(trial.basis)
            low = shrunk(chosen, lambda part: self._nullity(part) == nullity)
            if not self._loses(low):
                self._unexplored.settle(low, chosen)
                return
            chosen = low
        self._record(shrunk(chosen, self._loses))

    def _record(self, chosen: int) -> None:
        """Keep a set that loses something, once it is checked and no subset does."""
        if self.trials.generic.basis:
            # A subset may lose something although a set in between does not. The trials may run
            # out here, so the set itself stays on the map until then.
            for member in members(chosen):
                self._explore(chosen - (1 << member))
        self._unexplored.settle_above(chosen)
        trial = self._trial(chosen)
        assert trial is not None
        lost = self.trials.lost(trial)
        try:
            self.trials.check(trial, lost)
        except CertificateError as error:
            self.failures.append(f"{FAILURE}: a weak spot did not pass its check ({error})")
            self._passed_over |= chosen
            return
        self._spots[chosen] = WeakSpot(
            trial.conditions,
            tuple(asset.name for asset in lost if not asset.is_quantity),
            loses_quantities=tuple(asset.name for asset in lost if asset.is_quantity),
        )

    def _trial(self, chosen: int) -> Trial | None:
        """Test a set, or return None if it is undefined. One that keeps the rank is settled."""
        if chosen not in self._tried:
            self._spend()
            try:
                trial = self._tried[chosen] = self.trials.under(self._listed(chosen))
            except Undefined as signal:
                if isinstance(signal, OutOfReach):
                    self._out_of_reach.add(chosen)
                self._tried[chosen] = None
                return None
            if not self.trials.loses_rank(trial):
                implied = self._implied(trial)
                self._sound.append(implied)
                self._unexplored.settle(0, implied)
        return self._tried[chosen]

    def _spend(self) -> None:
        if self._trials_left <= 0:
            raise _OutOfTrials
        self._trials_left -= 1
        if self._progress:
            self._progress(Progress("looking for weak spots", len(self._tried), None))

    def _implied(self, trial: Trial) -> int:
        """Return the set of all conditions that hold at the point of a trial."""
        holds = self.trials.points.holds
        return self._set_of(lambda condition: holds(condition, trial.point))

    def _trial_if_in_doubt(self, chosen: int) -> Trial | None:
        if not chosen or any(is_within(chosen, sound) for sound in self._sound):
            return None
        return self._trial(chosen)

    def _loses(self, chosen: int) -> bool:
        trial = self._trial_if_in_doubt(chosen)
        return trial is not None and len(self.trials.lost(trial)) > 0

    def _nullity(self, chosen: int) -> int | None:
        trial = self._trial_if_in_doubt(chosen)
        return len(trial.basis) if trial else None

    def _is_undefined(self, chosen: int) -> bool:
        self.clock.check()
        if self._probes_left <= 0:
            raise _OutOfTrials
        self._probes_left -= 1
        try:
            self.trials.points.under(self._listed(chosen))
        except OutOfReach:
            self._out_of_reach.add(chosen)
            return True
        except Undefined:
            return True
        return False

    def _spots_within(self, pool: int) -> list[WeakSpot]:
        """List the weak spots in a pool in their order, but for special cases of others."""

        def order(chosen: int) -> tuple[int, int, list[int]]:
            return relevance(self._listed(chosen)[-1]), chosen.bit_count(), list(members(chosen))

        found = sorted((chosen for chosen in self._spots if is_within(chosen, pool)), key=order)
        implied = {chosen: self._implied(self.trial_of(self._spots[chosen])) for chosen in found}
        kept: list[int] = []
        for chosen in found:
            wider = [other for other in found if is_within(other, implied[chosen])]
            # Of those that say the same, the first stays.
            if all(is_within(chosen, implied[other]) and other not in kept for other in wider):
                kept.append(chosen)
        return [self._spots[chosen] for chosen in kept]

"""The suggestions of one run, each of which `identify` has confirmed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile

from ..methods.identify import identify
from ..model.linear import LinearModel
from ..proof.results import Identification, failures_in
from ..proof.verdicts import (
    IDENTIFIED,
    EdgeVerdict,
    overall_verdict,
)
from ..support.clock import Clock, TimeUp
from .assumptions import changes_of
from .changes import SCALE, Move
from .goal import AnyVerdict, Goal, is_locally_identified
from .ranking import Offer, ranked
from .readings import Readings
from .rules import changed_model
from .suggestions import Suggestion

# What it adds to the cost of a suggestion if several values may still fit.
_ONLY_LOCAL = 3
# The share of the remaining time for one search, or for one run of `identify`.
SHARE = 0.5


class Offers:
    """What a run has found for some `goal`, and why it `stopped` if it was cut short.

    A run makes its first offers whatever `most` is, and they wait until they are ranked and listed.
    From then on the list only grows at its end, so a longer list starts with the shorter one.
    """

    def __init__(self, goal: Goal, most: int, clock: Clock) -> None:
        self.goal, self.most, self.clock = goal, most, clock
        self._listed: list[Offer] = []
        self._waiting: list[Offer] = []
        self._is_listing = False
        self.stopped: str | None = None
        self.failures: list[str] = []
        # The models that the file may mean, once they have been probed.
        self.readings: Readings | None = None

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Note it if the time runs out inside this block, and go on after it."""
        try:
            yield
        except TimeUp:
            self.stopped = "time_limit"

    def wants_more(self) -> bool:
        return sum(not offer.fails_elsewhere for offer in self._listed) < self.most

    def list_leading(self) -> None:
        """List the first offers, up to one that is arbitrary. Later offers follow as they come."""
        waiting = ranked(self._waiting)
        leading = list(takewhile(lambda offer: not offer.is_arbitrary, waiting))
        self._listed += leading
        self._waiting, self._is_listing = waiting[len(leading) :], True

    def list_the_rest(self) -> None:
        """List the first offers that are still waiting."""
        self._listed += self._waiting
        self._waiting = []

    @property
    def found(self) -> list[Suggestion]:
        """All suggestions in their order, with those last that fail in another reading."""
        waiting = self._waiting if self._is_listing else ranked(self._waiting)
        offers = sorted([*self._listed, *waiting], key=lambda offer: offer.fails_elsewhere)
        return [offer.suggestion for offer in offers]

    def shortest(self) -> int | None:
        return min((suggestion.size for suggestion in self.found), default=None)

    def offer(self, moves: list[Move], only_full: bool = False) -> bool:
        """Keep a set of moves if `identify` agrees that it works, and tell whether it does.

        With `only_full`, local identification is not enough.
        """
        assert self.readings is not None
        read = self.readings.chosen.probe.model
        changed = changed_model(read, moves)
        if any(suggestion.changed == changed for suggestion in self.found):
            return False
        result = self.identify(changed)
        verdicts = self.readings.chosen.probe.goal.verdicts(result)
        for model, goal in self.readings.try_out(changed, moves):
            verdicts += goal.verdicts(self.identify(model))
        status = overall_verdict(verdict.status for verdict in verdicts)
        if not is_locally_identified(verdicts) or (only_full and status != IDENTIFIED):
            return False
        cost = sum(move.cost for move in moves)
        if status != IDENTIFIED:
            cost += _ONLY_LOCAL
        signs, freedom = _open_signs(verdicts), _degrees_of_freedom(result)
        assumed = tuple(move for move in moves if move.kind != SCALE)
        suggestion = Suggestion(
            tuple(change for move in moves for change in changes_of(move, read)),
            changed,
            status,
            size=len(assumed),
            cost=cost,
            up_to_sign=tuple(name for name in changed.latent if name in signs),
            testable=None if freedom is None else freedom > 0,
        )
        offers = self._listed if self._is_listing else self._waiting
        offers.append(Offer(suggestion, assumed, self.readings.fails_elsewhere(changed)))
        return True

    def identify(self, model: LinearModel) -> Identification:
        self.clock.check()
        seconds = self.clock.remaining() * SHARE
        result = identify(model, time_limit=seconds, quantities=self.goal.questions, draws=0)
        self.stopped = self.stopped or result.stopped
        self.failures += failures_in(result)
        return result


def _degrees_of_freedom(result: Identification) -> int | None:
    if result.dimension:
        return result.dimension.degrees_of_freedom
    return result.degrees_of_freedom


def _open_signs(verdicts: Sequence[AnyVerdict]) -> set[str]:
    """Find the latents whose signs the verdicts leave open. An edge's verdict leaves none."""
    signed = (verdict for verdict in verdicts if not isinstance(verdict, EdgeVerdict))
    return {latent for verdict in signed for latent in verdict.up_to_sign}

"""One run of `advise`: repairs for a goal that needs them, or else what it rests on."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from ..model.linear import LinearModel
from ..model.rows import RowKey
from ..proof.verdicts import (
    FINITE_TO_ONE,
    NOT_IDENTIFIABLE,
    UNDECIDED,
    Dependence,
    overall_verdict,
)
from ..support.clock import Clock, Progress, ProgressCallback
from ..support.errors import TooLarge
from .absences import Absence
from .assumptions import why_idle
from .campaign import Campaign
from .candidates import candidates, markers_of_composites
from .changes import EQUATE, FIX, SCALE, Move
from .conventions import conventions
from .goal import Goal
from .offers import Offers
from .plausible import AbsentRows, closed_variables
from .probe import Probe
from .ranking import varied_order
from .readings import Readings
from .repair import Workshop
from .reserved import is_idle
from .rules import changed_model, rules_of
from .suggestions import Advice

# The single changes that are tried on a target with several values.
_SINGLE_TRIES = 30


class Adviser:
    """One run of `advise`, which keeps what it has found when it is cut short.

    `kinds` holds the allowed kinds of change that the model has a place for. No suggestion changes
    a row in `kept`, and `most` suggestions are wanted. The suggestions change the model `read`,
    which is the one to repair among those that the file may mean.
    """

    def __init__(
        self,
        model: LinearModel,
        goal: Goal,
        allow: Sequence[str],
        kept: Collection[RowKey],
        most: int,
        clock: Clock,
        progress: ProgressCallback | None,
    ) -> None:
        self.model, self.goal, self.allow, self.kept = model, goal, tuple(allow), kept
        self.clock, self.progress = clock, progress
        self.kinds = [kind for kind in allow if kind in rules_of(model).kinds]
        self.read = model
        self.status = UNDECIDED
        self.is_local: bool | None = None
        self.offers = Offers(goal, most, clock)
        self.absences: list[Absence] = []
        self.notes = list(goal.notes)
        self._campaign: Campaign | None = None
        self._depends_on: tuple[Dependence, ...] = ()

    def run(self) -> None:
        """Look for repairs or, if the goal needs none, for what its identification rests on."""
        try:
            with self.offers.attempt():
                self._advise(Readings(self.model, self.goal, self.clock))
        except TooLarge as obstacle:
            self.notes.append(f"the model is too large for advice: {obstacle}")

    def _advise(self, readings: Readings) -> None:
        probe = readings.chosen.probe
        self.offers.readings = readings
        self.read, self.is_local = probe.model, readings.is_local
        self.notes += [*readings.notes(), *_notes_on_idle_targets(probe)]
        if self.is_local is False:
            self.status = NOT_IDENTIFIABLE
        else:
            self._judge_as_it_stands()
        if self.is_local:
            self._review(readings)
        else:
            self._repair(probe)

    def _judge_as_it_stands(self) -> None:
        """Find the verdict on a goal that is locally identifiable in some reading."""
        result = self.offers.identify(self.model)
        self._depends_on = result.depends_on
        if self.is_local:
            self.status = overall_verdict(verdict.status for verdict in self.goal.verdicts(result))

    def _review(self, readings: Readings) -> None:
        """Test what is absent from a model whose goal is locally identifiable."""
        probe = readings.chosen.probe
        if self.status == FINITE_TO_ONE:
            self._single_out(probe)
        if not probe.subjects:
            return
        if closed := closed_variables(self.read):
            self.notes.append(
                "the absences leave out exploratory factors and the indicators of composites, "
                f"which cannot gain one path by itself: {', '.join(closed)}"
            )
        total = len(AbsentRows(self.read))
        for absence in readings.absences(self.notes):
            self.absences.append(absence)
            if self.progress:
                self.progress(Progress("freeing what is absent", len(self.absences), total))

    def _single_out(self, probe: Probe) -> None:
        """Look for one change that leaves one value of the several."""
        possible = candidates(probe, self.kinds, self.kept, anywhere=True)
        moves = [move for move in possible if not move.after]
        shop = Workshop(probe, moves, None)
        self.offers.list_leading()
        for item in varied_order(moves)[:_SINGLE_TRIES]:
            changed = self.offers.wants_more() and shop.probe(frozenset([item]))
            if changed and not changed.obstacles:
                self.offers.offer([moves[item]], only_full=True)

    def _repair(self, probe: Probe) -> None:
        """Set the units and origins of latents, and search further if that is not enough."""
        scales = []
        if SCALE in self.kinds:
            scales = conventions(probe, self.kept, leave_compared=EQUATE in self.kinds)
        scaled = self._after(probe, scales)
        if scaled.obstacles:
            self._offer_markers(scaled, scales)
            shop = Workshop(scaled, candidates(scaled, self.kinds, self.kept), self.progress)
            self._campaign = Campaign(self.offers, shop, scales)
            self._campaign.find_best()
        if SCALE in self.kinds and (probe.model.responses or not scaled.obstacles):
            self._offer_conventions(probe)
        if self._campaign:
            self._campaign.find_more()

    def _offer_conventions(self, probe: Probe) -> None:
        """Offer each choice of units and origins that is enough by itself."""
        choices = [conventions(probe, self.kept, by_variance) for by_variance in (False, True)]
        if probe.model.responses:
            choices.append(conventions(probe, self.kept, by_variance=False, keep_means=False))
        for moves in choices:
            if not self._after(probe, moves).obstacles:
                self.offers.offer(moves)

    def _offer_markers(self, probe: Probe, scales: list[Move]) -> None:
        """Offer to give each composite a marker, where that is more than a convention."""
        move = markers_of_composites(probe.model, self.kept) if FIX in self.kinds else None
        if move and probe.allows(probe.model, move) and not self._after(probe, [move]).obstacles:
            self.offers.offer([*scales, move])

    def _after(self, probe: Probe, moves: list[Move]) -> Probe:
        return Probe(changed_model(probe.model, moves), probe.goal, self.clock) if moves else probe

    def result(self) -> Advice:
        """Return the advice that has been found so far."""
        absences = sorted(self.absences)
        best, notes = self.offers.found[: self.offers.most], list(self.notes)
        if readings := self.offers.readings:
            notes += readings.notes_on(best)
        suggestions = tuple(
            suggestion._replace(proved_smallest=suggestion.size <= self._least())
            for suggestion in best
        )
        return Advice(
            self.model,
            self.goal.name,
            self.goal.kind,
            self.allow,
            self.status,
            self.is_local,
            suggestions,
            can_free=tuple(absence.row for absence in absences if absence.harmless),
            rests_on=tuple(absence.row for absence in absences if not absence.harmless),
            untested=self._untested(),
            stopped=self.offers.stopped,
            notes=tuple(notes),
            depends_on=self._depends_on,
            failures=tuple(dict.fromkeys(self.offers.failures)),
        )

    def _least(self) -> int:
        """Return a number of moves that every repair is proved to need."""
        # The proof covers the moves of the search, and other suggestions may be shorter yet.
        proved = self._campaign.least if self._campaign else 1
        return min([proved, *(suggestion.size for suggestion in self.offers.found)])

    def _untested(self) -> int:
        """Count the absences that `_review` would have tested, had it not been cut short."""
        if self.is_local and self.goal.subjects(self.read):
            return len(AbsentRows(self.read)) - len(self.absences)
        return 0


def _notes_on_idle_targets(probe: Probe) -> Iterator[str]:
    """Yield a sentence for each target that has no effect, and so can have no repair."""
    idle = (row for row in probe.goal.rows if is_idle(probe.model, row))
    for row in {row.name: row for row in idle if row.key in probe.moving}.values():
        yield f"no data can tell {probe.model.naming.row(row)}. {why_idle(row, probe.model)}"

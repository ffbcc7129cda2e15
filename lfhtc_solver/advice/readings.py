"""Advice on a file that may mean several models.

The search works on one *reading*: the first in which the goal needs a repair. What it finds is
then tried in the others, and a note says where they differ and which flag settles it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..model.linear import Alternative, LinearModel
from ..model.rows import Row
from ..support.clock import Clock
from ..support.errors import GraphError
from .absences import Absence, tested_absences
from .changes import NO_EFFECT, SCALE, Move
from .goal import Goal
from .probe import Probe
from .reserved import is_idle
from .rules import changed_model
from .suggestions import Suggestion

# What can be wrong with a suggestion in another reading.
FAILS = "would not identify the target"
RESTRICTS = "would be an assumption, and no mere convention"


class Reading(NamedTuple):
    """One model that the file may mean. `unsaid` is None for the model as it was read."""

    probe: Probe
    unsaid: Alternative | None = None

    @property
    def decides(self) -> bool:
        """Whether a verdict must hold in it. It need not if it departs from a default."""
        return self.unsaid is None or not self.unsaid.has_default


class Readings:
    """The readings in which the goal has a meaning, with the `chosen` one and the `others`."""

    def __init__(self, model: LinearModel, goal: Goal, clock: Clock) -> None:
        plain = model.with_rows(model.rows) if model.alternatives else model
        readings = [Reading(Probe(plain, goal, clock))]
        for other in model.alternatives:
            if (there := _goal_in(other.model, goal)) is not None:
                readings.append(Reading(Probe(other.model, there, clock), other))
        broken = [reading for reading in readings if reading.decides and reading.probe.obstacles]
        self.chosen = (broken or readings)[0]
        self.others = [reading for reading in readings if reading is not self.chosen]
        # What is wrong with each changed model in the other readings, by their positions.
        self._flaws: dict[LinearModel, dict[int, str]] = defaultdict(dict)

    @property
    def is_local(self) -> bool | None:
        """Whether the goal is locally identifiable, or None if that depends on the reading."""
        if any(other.decides for other in self._differing()):
            return None
        return not self.chosen.probe.obstacles

    def _differing(self) -> list[Reading]:
        is_broken = bool(self.chosen.probe.obstacles)
        return [other for other in self.others if bool(other.probe.obstacles) != is_broken]

    def notes(self) -> Iterator[str]:
        """Yield a sentence for each open question under which the goal fares otherwise."""
        verdict = "locally identifiable" if self.chosen.probe.obstacles else "not identifiable"
        for others in self._by_topic(self._differing()):
            own = self._case(self.chosen, beside=others[0])
            caveat = self._caveat(others, f"the target is {verdict}")
            yield f"this advice is for the model {own}. The file may mean another: {caveat}"

    def _unsaid(self, other: Reading) -> Alternative:
        """Return what sets another reading apart from the chosen one."""
        unsaid = other.unsaid or self.chosen.unsaid
        assert unsaid is not None
        return unsaid

    def _by_topic(self, others: Sequence[Reading]) -> list[list[Reading]]:
        groups: dict[str, list[Reading]] = defaultdict(list)
        for other in others:
            groups[self._unsaid(other).topic].append(other)
        return list(groups.values())

    def _caveat(self, others: Sequence[Reading], fact: str) -> str:
        """Say that a fact holds in readings on one topic, and how to settle which is meant."""
        unsaid = self._unsaid(others[0])
        cases = ", or ".join(self._case(other, self.chosen) for other in others)
        return f"{cases}, {fact}. {unsaid.flag} settles {unsaid.topic}"

    @staticmethod
    def _case(reading: Reading, beside: Reading) -> str:
        """Say when the file means one reading, in words that set it off from another."""
        if reading.unsaid is not None:
            return reading.unsaid.when
        assert beside.unsaid is not None
        return beside.unsaid.otherwise

    def try_out(
        self, changed: LinearModel, moves: Sequence[Move]
    ) -> list[tuple[LinearModel, Goal]]:
        """Make the moves that gave `changed` in the other readings, and keep what is wrong there.

        Return those that they repair and that decide, as changed, each with its goal.
        """
        repaired = []
        for k, other in enumerate(self.others):
            if flaw := _flaw(other.probe, moves):
                self._flaws[changed][k] = flaw
            if other.decides and flaw != FAILS:
                repaired.append((_after(other.probe, moves).model, other.probe.goal))
        return repaired

    def fails_elsewhere(self, changed: LinearModel) -> bool:
        """Tell whether the moves that gave `changed` fail in another reading which decides."""
        flaws = self._flaws[changed].items()
        return any(flaw == FAILS and self.others[k].decides for k, flaw in flaws)

    def notes_on(self, suggestions: Sequence[Suggestion]) -> Iterator[str]:
        """Yield a sentence for each flaw that some suggestions have in another reading."""
        numbers: dict[tuple[int, str], list[str]] = defaultdict(list)
        for number, suggestion in enumerate(suggestions, 1):
            for k, flaw in self._flaws[suggestion.changed].items():
                numbers[k, flaw].append(str(number))
        readings: dict[str, list[Reading]] = defaultdict(list)
        for (k, flaw), own in sorted(numbers.items()):
            noun = "suggestion" if len(own) == 1 else "suggestions"
            readings[f"{noun} {', '.join(own)} {flaw}"].append(self.others[k])
        for fact, concerned in readings.items():
            yield from (self._caveat(others, fact) for others in self._by_topic(concerned))

    def absences(self, notes: list[str]) -> Iterator[Absence]:
        """Test every absence. It is harmless only if it is so in each reading that decides.

        Where the readings differ, a sentence is added to `notes`.
        """
        elsewhere = [
            (other, {absence.row.key: absence.harmless for absence in tested_absences(other.probe)})
            for other in self.others
            if other.decides
        ]
        for absence in tested_absences(self.chosen.probe):
            harmless = absence.harmless
            for other, outcomes in elsewhere:
                if outcomes.get(absence.row.key, absence.harmless) != absence.harmless:
                    harmless = False
                    caveat = self._caveat([other], "identification rests on other absences")
                    note = f"{caveat}. Those of every reading are listed"
                    if note not in notes:
                        notes.append(note)
            yield absence._replace(harmless=harmless)


def _goal_in(model: LinearModel, goal: Goal) -> Goal | None:
    """Narrow a goal to the rows that are free in a reading. Return None if there is none."""
    free = {row.key for row in model.free_rows}
    rows = tuple(row for row in goal.rows if row.key in free)
    return goal._replace(rows=rows) if rows or not goal.rows else None


def _flaw(probe: Probe, moves: Sequence[Move]) -> str | None:
    try:
        if _after(probe, moves).obstacles:
            return FAILS
        scales = [move for move in moves if move.kind == SCALE]
        idle = (row for move in moves if move.reason == NO_EFFECT for row in move.rows)
        have_effects = not all(is_idle(probe.model, row) for row in idle)
        loses_rank = bool(scales) and _after(probe, scales).rank < probe.rank
        return RESTRICTS if have_effects or loses_rank else None
    except GraphError:
        return FAILS


def _after(probe: Probe, moves: Sequence[Move]) -> Probe:
    """Probe a reading after the moves of another, or raise GraphError if it lacks their rows."""
    model = probe.model

    def own(row: Row) -> Row:
        if row.key not in model.structure.row_of:
            raise GraphError(f"this reading has no row {row.name}")
        return model.rows[model.structure.row_of[row.key]]

    def carried(move: Move) -> Move:
        if move.new:
            return move
        rows, others = tuple(map(own, move.rows)), tuple(map(own, move.others))
        return move._replace(rows=rows, others=others, parts=tuple(map(carried, move.parts)))

    return Probe(changed_model(model, list(map(carried, moves))), probe.goal, probe.clock)

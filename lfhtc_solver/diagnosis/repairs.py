"""A change to the model that removes a weak spot.

The changes are those of `advise`. One is kept if the same conditions then leave less open, until
they lose nothing of what they lost.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ..advice.assumptions import changes_of
from ..advice.candidates import candidates
from ..advice.changes import EQUATE, INSTRUMENT, MEASURE, REMOVE, Move, conflict
from ..advice.goal import Goal
from ..advice.probe import Drift, Probe
from ..advice.repair import breaks, variables_in
from ..advice.rules import changed_model, rules_of
from ..model.linear import LinearModel
from ..support.errors import GraphError
from .conditions import NO_LOADING, ZERO, Condition, relevance, rows_of_condition
from .points import Undefined
from .results import Repair, WeakSpot
from .search import Search
from .trials import Trial, Trials

# The changed models that are tried for one weak spot. Each takes about the square of the number of
# parameters, and so a large model gets fewer.
_TRIES, _FEWEST_TRIES, _WORK = 25, 3, 1_000_000

Moves = tuple[Move, ...]


class _Left(NamedTuple):
    """What a weak spot still costs: the number of null vectors, and of the things that are lost."""

    nullity: int
    lost: int


class Repairs:
    """The repairs of one model's weak spots, which share the changed models."""

    def __init__(self, search: Search) -> None:
        self._search, self._model = search, search.model
        self._changed: dict[Moves, Trials | None] = {}

    def of(self, spot: WeakSpot) -> Repair | None:
        """Find a repair, or return None if no customary change was found to be one."""
        trial = self._search.trial_of(spot)
        probe = self._probe(trial)
        size = len(self._model.structure.parameters) + 1
        tries = min(_TRIES, max(_FEWEST_TRIES, _WORK // size**2))
        chosen: Moves = ()
        left = _Left(self._excess(self._search.trials, trial), len(_names(spot)))
        for step in islice(self._steps(probe, spot), tries):
            moves = tuple(dict.fromkeys([*chosen, *step]))
            after = self._left_after(moves, spot, probe)
            if after is None:
                continue
            if after.lost == 0:
                return self._repair(self._pruned(moves, spot, probe))
            if after < left:
                chosen, left = moves, after
        return self._as_assumption(spot, probe)

    def _probe(self, trial: Trial) -> Probe:
        """Return a probe for advice that stands at the point of a trial."""
        rules = rules_of(self._model)
        probe = Probe(self._model, Goal(rules.whole_kind, rules.whole_name), self._search.clock)
        probe.point, probe.basis = trial.point, trial.basis
        return probe

    def _steps(self, probe: Probe, spot: WeakSpot) -> Iterator[Moves]:
        """Yield the moves that may block a null vector. None speaks of a row of the conditions."""
        structure = self._model.structure
        drifts = probe.obstacles or probe.drifts
        kinds = {EQUATE, MEASURE, REMOVE}.intersection(rules_of(self._model).kinds)
        if relevance(spot.conditions[-1]) == NO_LOADING:
            # Where an indicator may fail, another is a better remedy than an assumption.
            yield from _in_order(self._measurements, drifts)
            kinds.remove(MEASURE)
        rows = (row for c in spot.conditions for row in rows_of_condition(structure, c))
        kept = {self._model.rows[row].key for row in rows}
        yield from _in_order(candidates(probe, kinds, kept), drifts)

    @cached_property
    def _measurements(self) -> list[Move]:
        return candidates(self._probe(self._search.trials.generic), [MEASURE], ())

    def _pruned(self, moves: Moves, spot: WeakSpot, probe: Probe) -> Moves:
        """Drop the earlier moves that the last one has made needless."""
        for move in moves[:-1]:
            rest = tuple(other for other in moves if other != move)
            if any(other.after and other.after == move.new for other in rest):
                continue
            after = self._left_after(rest, spot, probe)
            if after is not None and after.lost == 0:
                moves = rest
        return moves

    def _as_assumption(self, spot: WeakSpot, probe: Probe) -> Repair | None:
        """Offer to make one of the zeros part of the model, which helps where it enters squared."""
        zeros = {condition.row.key for condition in spot.conditions if condition.kind == ZERO}
        for move in candidates(probe, [REMOVE], ()):
            if zeros.isdisjoint(row.key for row in move.rows):
                continue
            after = self._left_after((move,), spot, probe)
            if after is not None and after.lost == 0:
                return self._repair((move,))
        return None

    def _left_after(self, moves: Moves, spot: WeakSpot, probe: Probe) -> _Left | None:
        """Test a weak spot in a changed model. Return None if that is no model to offer."""
        trials = self._trials(moves, probe)
        if trials is None:
            return None
        try:
            trial = trials.under(_still_open(spot.conditions, moves))
        except Undefined:
            return None
        if not trial.basis:
            return _Left(0, 0)
        lost = _names(spot)
        wanted = [asset for asset in trials.asked() if asset.name in lost]
        # Where the rank falls, the Jacobian may hide a movement that it shows everywhere else.
        moved = {*trials.moved(trial, wanted), *trials.moved(trials.generic, wanted)}
        return _Left(self._excess(trials, trial), len(moved))

    def _trials(self, moves: Moves, probe: Probe) -> Trials | None:
        if moves not in self._changed:
            changed = None if conflict(moves) else _changed(probe, moves)
            self._changed[moves] = Trials(changed, self._search.clock) if changed else None
        return self._changed[moves]

    def _excess(self, trials: Trials, trial: Trial) -> int:
        """Count the null vectors that the conditions add."""
        if not self._search.trials.generic.basis:
            return len(trial.basis)
        return len(trial.basis) - len(trials.generic.basis)

    def _repair(self, moves: Moves) -> Repair:
        trials = self._changed[moves]
        assert trials is not None
        changes = tuple(change for move in moves for change in changes_of(move, self._model))
        return Repair(changes, trials.model)


def _names(spot: WeakSpot) -> set[str]:
    return {*spot.loses, *spot.loses_quantities}


def _changed(probe: Probe, moves: Moves) -> LinearModel | None:
    """Return the model after some moves, or None if they clash with it or lose an effect."""
    try:
        changed = changed_model(probe.model, moves)
    except GraphError:
        return None
    keeps_effects = set(changed.scope.summed_effects).issuperset(probe.model.scope.summed_effects)
    return changed if keeps_effects and probe.keeps_goal(changed, moves) else None


def _still_open(conditions: Sequence[Condition], moves: Moves) -> list[Condition]:
    """Leave out the zeros that the moves have made part of the model."""
    removed = {row.key for move in moves if move.kind == REMOVE for row in move.rows}
    return [c for c in conditions if c.kind != ZERO or c.row.key not in removed]


def _in_order(moves: Sequence[Move], drifts: Sequence[Drift]) -> list[Moves]:
    """List the moves that may help, the cheapest first. A second indicator brings the first."""
    near = variables_in(drifts)

    def may_block(move: Move) -> bool:
        if move.new:
            return not near.isdisjoint(move.variables)
        return any(breaks(move, drift) for drift in drifts)

    useful = list(filter(may_block, moves))
    firsts = {move.new: move for move in useful}
    steps = [(firsts[move.after], move) if move.after else (move,) for move in useful]

    def order(step: Moves) -> tuple[bool, int, bool, int]:
        first = step[0]
        return first.is_arbitrary, first.cost, first.role == INSTRUMENT, len(step)

    return sorted(steps, key=order)

"""One run of `advise`: which searches to make, and the order of what they find."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress

from ..methods.identify import identify
from ..model.linear import LinearModel
from ..model.rows import RowKey
from ..proof.verdicts import FINITE_TO_ONE, IDENTIFIED, NOT_IDENTIFIABLE, UNDECIDED, overall_verdict
from ..support.clock import Clock, Progress, ProgressCallback, TimeUp
from ..support.errors import TooLarge
from .absences import Absence, count_absences, tested_absences
from .assumptions import changes_of
from .candidates import candidates, scalings
from .changes import EQUATE, FIX, MEASURE, REMOVE, SCALE, Move, changed_model
from .goal import PARAMETERS, AnyVerdict, Goal, is_locally_identified
from .hitting import Items
from .origins import origins
from .probe import Probe
from .repair import OutOfTests, RepairSearch, Workshop
from .suggestions import Advice, Suggestion

# Work is counted in tests of changed models, so that the answer does not depend on the machine.
# A search gets these many for each null vector, and a proof these many in all. A user who allows
# only one kind of change wants the smallest of that kind, and gets the larger numbers.
_SEARCH_TESTS, _LONE_SEARCH_TESTS = 15, 200
_PROOF_TESTS, _LONE_PROOF_TESTS = 60, 3000
# The single changes that are tried on a target with several values.
_SINGLE_TRIES = 30
# What it adds to the cost of a suggestion if several values may still fit.
_ONLY_LOCAL = 3
# The share of the remaining time for one search, or for one run of `identify`.
_SHARE = 0.5


class Adviser:
    """Keeps what it has found when it is cut short."""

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
        self.most, self.clock, self.progress = most, clock, progress
        self.kinds = [k for k in allow if model.diagram is None or k in (REMOVE, MEASURE)]
        self.status = UNDECIDED
        self.is_local: bool | None = None
        self.found: list[Suggestion] = []
        self.absences: list[Absence] = []
        self.stopped: str | None = None
        self.notes = list(goal.notes)
        # No repair has fewer moves than this.
        self._least = 1
        self._scales: list[Move] = []
        self._offered: list[Items] = []

    def run(self) -> None:
        try:
            with self._attempt():
                probe = Probe(self.model, self.goal, self.clock)
                self.is_local = not probe.obstacles
                if self.is_local:
                    self._review(probe)
                else:
                    self.status = NOT_IDENTIFIABLE
                    self._repair(probe)
        except TooLarge as obstacle:
            self.notes.append(f"the model is too large for advice: {obstacle}")

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        try:
            yield
        except TimeUp:
            self.stopped = "time_limit"

    def _review(self, probe: Probe) -> None:
        self.status = overall_verdict(verdict.status for verdict in self._judge(self.model)[0])
        if self.status == FINITE_TO_ONE:
            self._single_out(probe)
        total = count_absences(self.model)
        for absence in tested_absences(probe) if probe.subjects else ():
            self.absences.append(absence)
            if self.progress:
                self.progress(Progress("freeing what is absent", len(self.absences), total))

    def _single_out(self, probe: Probe) -> None:
        """Look for one change that leaves one value of the several."""
        moves = [m for m in candidates(probe, self.kinds, self.kept, anywhere=True) if not m.after]
        shop = Workshop(probe, moves, None)
        order = _varied([(move.kind, (move.cost, i)) for i, move in enumerate(moves)])
        for item in order[:_SINGLE_TRIES]:
            changed = shop.probe(frozenset([item]))
            if len(self.found) < self.most and changed and not changed.obstacles:
                self._offer([moves[item]], only_full=True)

    def _repair(self, probe: Probe) -> None:
        if SCALE in self.kinds and (scales := self._conventions(probe, by_variance=True)):
            scaled = Probe(changed_model(self.model, scales), self.goal, self.clock)
            if not scaled.obstacles:
                markers = self._conventions(probe, by_variance=False)
                for moves in [markers] * (markers != scales) + [scales]:
                    self._offer(moves)
                return
            probe, self._scales = scaled, scales
        self._search(Workshop(probe, candidates(probe, self.kinds, self.kept), self.progress))

    def _conventions(self, probe: Probe, by_variance: bool) -> list[Move]:
        """The units and the origins of latents, which assume nothing."""
        units = scalings(probe, self.kept, by_variance)
        return units + origins(probe, units, self.kept)

    def _search(self, shop: Workshop) -> None:
        """The best of each kind, then mixtures, then the proof, and then the next best."""
        everything = frozenset(range(len(shop.moves)))
        kinds = [kind for kind in (EQUATE, MEASURE, REMOVE, FIX) if kind in self.kinds]
        pools = {k: frozenset(x for x in everything if shop.moves[x].kind == k) for k in kinds}
        searches = {kind: RepairSearch(shop, pool) for kind, pool in pools.items() if pool}
        lone = len(searches) == 1
        sizes = {kind: self._best(search, lone) for kind, search in searches.items()}
        if REMOVE in searches and not lone:
            self._shorter(shop, pools[REMOVE], sizes[REMOVE], _PROOF_TESTS)
        if len(searches) > 1 and self._shortest() != 1:
            self._next(RepairSearch(shop, everything), self._shortest() or len(everything), lone)
        tests = _LONE_PROOF_TESTS if lone else _PROOF_TESTS
        self._least = self._shorter(shop, everything, self._shortest(), tests)
        for longer in (0, 1):
            active = [(searches[kind], size + longer) for kind, size in sizes.items() if size]
            while active and len(self.found) < self.most:
                search, size = active.pop(0)
                active += [(search, size)] * bool(self._next(search, size, lone))
        if (fewest := sizes.get(REMOVE)) and self.goal.kind != PARAMETERS:
            self._other_removals(shop, pools[REMOVE], fewest)

    def _other_removals(self, shop: Workshop, pool: Items, size: int) -> None:
        """Those that work only because zero is special escape the hitting set."""
        with self._spending(shop, _PROOF_TESTS):
            repairs = shop.exhaust(pool, size)
            while len(self.found) < self.most and (items := next(repairs, None)):
                self._offer_items(shop, shop.pruned(items))

    def _best(self, search: RepairSearch, lone: bool) -> int | None:
        """Measuring more never does harm, so all measurements together show if any will do."""
        shop, pool = search.shop, search.pool
        if not shop.moves[min(pool)].new:
            return self._next(search, len(pool), lone)
        if size := self._next(search, len(pool), lone):
            return size
        with self._spending(shop, len(pool) + 1):
            if shop.obstacles(pool) == []:
                return self._offer_items(shop, shop.pruned(pool))
        return None

    def _next(self, search: RepairSearch, most: int, lone: bool) -> int | None:
        """Offer the next repair, and give its size."""
        shop, tests = search.shop, _LONE_SEARCH_TESTS if lone else _SEARCH_TESTS
        with self._spending(shop, tests * len(shop.base.obstacles)):
            for earlier in self._offered:
                search.exclude(earlier)
            while items := search.next_repair(most):
                search.exclude(items)
                if size := self._offer_items(shop, items):
                    return size
        return None

    def _shorter(self, shop: Workshop, pool: Items, size: int | None, tests: int) -> int:
        """Offer a repair of fewer than `size` moves if there is one. Give a proved lower bound."""
        least = shop.least(pool)
        with self._spending(shop, tests):
            while least < (size or len(pool) + 1):
                if items := next(shop.exhaust(pool, least), None):
                    self._offer_items(shop, items)
                    break
                least += 1
        return least

    @contextmanager
    def _spending(self, shop: Workshop, tests: int) -> Iterator[None]:
        shop.tests_left, shop.clock = tests, self.clock.share(_SHARE)
        with self._attempt(), suppress(OutOfTests):
            yield

    def _shortest(self) -> int | None:
        return min((suggestion.size for suggestion in self.found), default=None)

    def _offer_items(self, shop: Workshop, items: Items) -> int | None:
        if items in self._offered:
            return None
        self._offered.append(items)
        return len(items) if self._offer(self._scales + shop.chosen(items)) else None

    def _offer(self, moves: list[Move], only_full: bool = False) -> bool:
        """Keep a set of moves if `identify` agrees that it works."""
        changed = changed_model(self.model, moves)
        verdicts, freedom = self._judge(changed)
        status = overall_verdict(verdict.status for verdict in verdicts)
        if not is_locally_identified(verdicts) or (only_full and status != IDENTIFIED):
            return False
        signs = {name for verdict in verdicts for name in getattr(verdict, "up_to_sign", ())}
        self.found.append(
            Suggestion(
                tuple(change for move in moves for change in changes_of(move, self.model)),
                changed,
                status,
                size=sum(move.kind != SCALE for move in moves),
                cost=sum(move.cost for move in moves) + _ONLY_LOCAL * (status != IDENTIFIED),
                up_to_sign=tuple(name for name in changed.latent if name in signs),
                testable=None if freedom is None else freedom > 0,
            )
        )
        return True

    def _judge(self, model: LinearModel) -> tuple[list[AnyVerdict], int | None]:
        """The verdicts of `identify` on the goal, and the degrees of freedom if it knows them."""
        self.clock.check()
        seconds = self.clock.remaining() * _SHARE
        result = identify(model, time_limit=seconds, quantities=self.goal.questions)
        self.stopped = self.stopped or result.stopped
        freedom = getattr(result.dimension or result, "degrees_of_freedom", None)
        return self.goal.verdicts(result), freedom

    def result(self) -> Advice:
        absences = sorted(self.absences)
        asks = self.is_local and self.goal.subjects(self.model)
        return Advice(
            self.model,
            self.goal.name,
            self.goal.kind,
            self.allow,
            self.status,
            self.is_local,
            tuple(s._replace(proved_smallest=s.size <= self._least) for s in self._ranked()),
            can_free=tuple(absence.row for absence in absences if absence.harmless),
            rests_on=tuple(absence.row for absence in absences if not absence.harmless),
            untested=count_absences(self.model) - len(self.absences) if asks else 0,
            stopped=self.stopped,
            notes=tuple(self.notes),
        )

    def _ranked(self) -> list[Suggestion]:
        """The shortest of each kind by cost, then the second of each kind, and so on."""
        entries = [(_kind_of(s), (s.cost, s.size)) for s in self.found]
        order = _varied(entries, within=[s.size for s in self.found])
        return [self.found[i] for i in order[: self.most]]


def _kind_of(suggestion: Suggestion) -> str:
    kinds = {change.kind for change in suggestion.changes} - {SCALE}
    return kinds.pop() if len(kinds) == 1 else "mixed"


def _varied(
    entries: Sequence[tuple[str, tuple[int, int]]], within: Sequence[int] = ()
) -> list[int]:
    """Positions, so that no kind has its second turn before each has had its first. An entry is
    a kind and a rank. Among those of one kind, `within` goes before the rank."""
    turns, seen = {}, Counter[str]()
    for i in sorted(range(len(entries)), key=lambda i: (within[i : i + 1], entries[i][1])):
        seen[entries[i][0]] += 1
        turns[i] = seen[entries[i][0]]
    return sorted(turns, key=lambda i: (turns[i], entries[i][1], i))

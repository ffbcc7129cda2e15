"""The engine `auto` on a hard query: the partition search, branching, CaDiCaL and CP-SAT in turns.

With a few dozen overlapping latents, the partition search is by far the strongest, and gets most of
the work. CaDiCaL starts on the *relaxation*: the constraint model without its routing layer, and so
with no flow in it. If that has no solution, there is no triple. If it has one, branching looks for
a triple within the chosen H and Z, and only when that fails does the solver get the routing layer.
CP-SAT is slow to start, so it joins in late, or *races* beside CaDiCaL when there are several
workers.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from typing import TYPE_CHECKING

from ...proof.certificates import LfhtcStep
from ...support.clock import Clock
from . import sat
from .bitgraph import members
from .branch import branching
from .cadical import Cadical
from .cnf import clauses
from .model import ConstraintModel
from .query import Query, Search, Settings
from .work import Resumable

if TYPE_CHECKING:
    from .cpsat import CpSat

# Units of work in the first round. Each round doubles them.
_PARTITION_BUDGET = 160_000
_BRANCH_BUDGET = 20_000
# Beside the partition search, the others' budgets start to double this many rounds late.
_HEAD_START = 4
# Its arrays have a row for each candidate for Y or Z, so it gets no query with more than this.
_MANY_NODES = 500
# It decides a query only if the latents overlap: a node must have more than this many on average.
_LEAST_OVERLAP = 2
# Neither it nor branching often ends a search over more latents than this. Branching then gets
# only a part of its budget, and CP-SAT, whose model is large, waits for some more rounds.
_MANY_LATENTS = 60
_BRANCH_PART_WITH_MANY = 16
_CPSAT_DELAY_WITH_MANY = 2
_CPSAT_FROM_ROUND = 6
# In CP-SAT's deterministic seconds.
_CPSAT_BUDGET = 0.5
_RACE_FROM_ROUND = 3
# In a race, CaDiCaL looks after this many conflicts whether CP-SAT has won.
_RACE_CONFLICTS = 4000
# Completing a solution of the relaxation takes about this much work per target and latent of H.
_COMPLETION_WORK = 20

# The outcome of a turn is a step, False for "no", or None when its effort is used up.
Turn = LfhtcStep | bool | None


def search(query: Query, settings: Settings, clock: Clock, first_round: int) -> Search:
    """Play rounds until one of the searches settles the query."""
    number = first_round
    with closing(Cadical(clock)) as solver:
        portfolio = Portfolio(query, settings, solver)
        while (outcome := portfolio.round(number)) is None:
            number += 1
            yield
    return outcome if isinstance(outcome, LfhtcStep) else None


class Portfolio:
    """The searches on one query. Each is built when it first gets a turn, and then resumed."""

    def __init__(self, query: Query, settings: Settings, solver: Cadical) -> None:
        self.query, self.settings, self.clock = query, settings, solver.clock
        self._empty_solver = solver
        self._relaxed = settings.presolve
        self._many_latents = query.latents.bit_count() > _MANY_LATENTS

    def round(self, number: int) -> Turn:
        """Give each search its turn, until one settles the query."""
        for outcome in self._turns(number):
            if outcome is not None:
                return outcome
        return None

    def _turns(self, number: int) -> Iterator[Turn]:
        """Yield the outcome of each turn of a round. A turn is taken only when it is asked for."""
        if self._partition:
            yield self._advance(self._partition, _PARTITION_BUDGET << number)
            number = max(0, number - _HEAD_START)
        part = _BRANCH_PART_WITH_MANY if self._many_latents else 1
        for tree in self._trees:
            yield self._advance(tree, (_BRANCH_BUDGET << number) // part)
        conflicts = sat.FIRST_ROUND << number
        if self.settings.workers > 1 and number >= _RACE_FROM_ROUND:
            yield self._race(conflicts)
            return
        yield self._cadical(conflicts)
        cpsat_round = number - _CPSAT_FROM_ROUND
        if self._many_latents:
            cpsat_round -= _CPSAT_DELAY_WITH_MANY
        if cpsat_round >= 0 or not self.settings.presolve:
            effort = _CPSAT_BUDGET * 2.0 ** max(cpsat_round, number // 2)
            yield self._cpsat_answer(self._cpsat.solve(effort, 1))

    def _advance(self, search: Resumable, budget: int) -> Turn:
        """Give the partition search or a branching search its turn."""
        if not search.advance(budget, self.clock):
            return None
        return False if search.step is None else search.step

    @cached_property
    def _partition(self) -> Resumable | None:
        """The partition search, if it suits the query."""
        query = self.query
        nodes = query.sources | query.controls
        if self._many_latents or nodes.bit_count() > _MANY_NODES or not self.settings.presolve:
            return None
        loadings = sum((query.graph.direct[h] & nodes).bit_count() for h in members(query.latents))
        if loadings <= _LEAST_OVERLAP * nodes.bit_count():
            return None
        from .partition import partition

        return Resumable(partition(query))

    @cached_property
    def _trees(self) -> list[Resumable]:
        """The branching searches: one that lets H grow, and one that keeps it small."""
        if not self.settings.presolve:
            return []
        return [Resumable(branching(self.query, small_first)) for small_first in (False, True)]

    @cached_property
    def _model(self) -> ConstraintModel:
        return ConstraintModel(self.query, self.clock, merge_twins=self.settings.presolve)

    @cached_property
    def _solver(self) -> Cadical:
        """CaDiCaL with its first clauses: the relaxation, or without presolve the whole model."""
        model, solver = self._model, self._empty_solver
        selection = model.selection()
        rest = model.cover() if self._relaxed else model.routing()
        solver.add(clauses(model, selection))
        solver.add(clauses(model, rest))
        return solver

    def _cadical(self, conflicts: int) -> Turn:
        """Give CaDiCaL its turn, and the routing layer if the relaxation proves too weak."""
        answer = self._solver.solve(conflicts)
        if not answer:
            return answer
        true = self._solver.true_variables()
        if not self._relaxed:
            return self._model.step(true)
        if step := self._complete(self._model.selected(true)):
            return step
        self._relaxed = False
        self._solver.add(clauses(self._model, self._model.routing()))
        return self._cadical(conflicts)

    def _complete(self, partners: dict[int, int]) -> LfhtcStep | None:
        """Look briefly for a triple within the H and Z of a solution of the relaxation."""
        latents = sum(1 << h for h in partners)
        controls = sum(1 << z for z in partners.values())
        within = self.query._replace(latents=latents, controls=controls)
        search = Resumable(branching(within, small_first=False))
        targets = len(partners) + self.query.parents.bit_count()
        search.advance(_BRANCH_BUDGET + _COMPLETION_WORK * targets * len(partners), self.clock)
        return search.step

    @cached_property
    def _whole_model(self) -> ConstraintModel:
        """CP-SAT's own copy of the model, since CaDiCaL's grows layer by layer."""
        return ConstraintModel(self.query, self.clock, merge_twins=self.settings.presolve)

    @cached_property
    def _cpsat(self) -> CpSat:
        from .cpsat import CpSat

        layers = self._whole_model.complete(cover=self.settings.presolve)
        return CpSat(self._whole_model.size, layers, self.clock)

    def _cpsat_answer(self, answer: bool | None) -> Turn:
        """Turn CP-SAT's answer into the outcome of its turn."""
        return self._whole_model.step(self._cpsat.true_variables()) if answer else answer

    def _race(self, conflicts: int) -> Turn:
        """Run CP-SAT on the other threads for as long as CaDiCaL's turn lasts."""
        with self._cpsat.running(float("inf"), self.settings.workers - 1) as run:
            for _ in range(0, conflicts, _RACE_CONFLICTS):
                outcome = self._cadical(_RACE_CONFLICTS)
                if outcome is not None:
                    return outcome
                if run.done(0):
                    return self._cpsat_answer(run.answer())
        return None

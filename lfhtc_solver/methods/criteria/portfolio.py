"""The engine `auto` on a hard query: branching, CaDiCaL and CP-SAT take turns.

CaDiCaL starts on the relaxation, which has no flow in it. If that has no solution, there is no
triple. If it has one, branching looks for a triple within the chosen H and Z, and only when that
fails does the solver get the routing layer. CP-SAT is slow to start but can count, so it joins in
late, or runs beside the others when there are several workers.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

from ...proof.certificates import LfhtcStep
from ...support.clock import Clock
from . import sat
from .branch import Tree
from .cadical import Cadical
from .cnf import clauses
from .model import Model
from .query import Query, Search, Settings

if TYPE_CHECKING:
    from .cpsat import CpSat

_BRANCH_BUDGET = 20_000
# Branching seldom ends a search over more latents than this.
_MANY_LATENTS = 60
_COMPLETION_WORK = 20
_CPSAT_FROM_ROUND = 6
_RACE_FROM_ROUND = 3

# Each attempt gives a step, False for "no", or None when its effort is used up.
Attempt = LfhtcStep | bool | None


def search(query: Query, settings: Settings, clock: Clock, first_round: int) -> Search:
    rounds = count(first_round)
    with closing(Cadical(clock)) as solver:
        team = _Team(query, settings, solver)
        while (outcome := team.round(next(rounds))) is None:
            yield
    return outcome if isinstance(outcome, LfhtcStep) else None


class _Team:
    def __init__(self, query: Query, settings: Settings, solver: Cadical) -> None:
        self.query, self.settings, self.clock = query, settings, solver.clock
        self._empty_solver = solver
        self._model = Model(query, self.clock, merge_twins=settings.presolve)
        self._relaxed = settings.presolve

    def round(self, number: int) -> Attempt:
        return next((found for found in self._attempts(number) if found is not None), None)

    def _attempts(self, number: int) -> Iterator[Attempt]:
        many = self.query.latents.bit_count() > _MANY_LATENTS
        for tree in self._trees:
            if tree.explore(_BRANCH_BUDGET << number >> 4 * many, self.clock):
                yield tree.step or False
        conflicts = sat.FIRST_ROUND << number
        if self.settings.workers > 1 and number >= _RACE_FROM_ROUND:
            yield self._race(conflicts)
            return
        yield self._cadical(conflicts)
        if (late := number - _CPSAT_FROM_ROUND - 2 * many) >= 0 or not self.settings.presolve:
            yield self._cpsat_answer(self._cpsat.solve(0.5 * 2.0 ** max(late, number // 2), 1))

    @cached_property
    def _trees(self) -> list[Tree]:
        return [Tree(self.query, True), Tree(self.query, False)] if self.settings.presolve else []

    @cached_property
    def _solver(self) -> Cadical:
        model, solver = self._model, self._empty_solver
        for layer in (model.selection(), model.cover() if self._relaxed else model.routing()):
            solver.add(clauses(model, layer))
        return solver

    def _cadical(self, conflicts: int) -> Attempt:
        if not (answer := self._solver.solve(conflicts)):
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
        """A triple within the H and Z of a solution of the relaxation."""
        latents, controls = (sum(1 << x for x in part) for part in (partners, partners.values()))
        tree = Tree(self.query._replace(latents=latents, controls=controls), True)
        size = len(partners) + self.query.parents.bit_count()
        tree.explore(_BRANCH_BUDGET + _COMPLETION_WORK * size * len(partners), self.clock)
        return tree.step

    @cached_property
    def _cpsat(self) -> CpSat:
        from .cpsat import CpSat

        return CpSat(self.query, self.settings.presolve, self.clock)

    def _cpsat_answer(self, answer: bool | None) -> Attempt:
        return self._cpsat.step() if answer else answer

    def _race(self, conflicts: int) -> Attempt:
        """CP-SAT runs on the other threads for as long as CaDiCaL's round lasts."""
        with self._cpsat.running(float("inf"), self.settings.workers - 1) as run:
            for _ in range(0, conflicts, sat.FIRST_ROUND * 4):
                if (outcome := self._cadical(sat.FIRST_ROUND * 4)) is not None:
                    return outcome
                if run.done(0):
                    return self._cpsat_answer(run.answer())
        return None

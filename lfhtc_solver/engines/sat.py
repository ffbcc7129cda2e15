"""The constraint model on CaDiCaL, through PySAT.

CaDiCaL cannot be interrupted and holds the GIL, so it runs in short slices of conflicts. PySAT
takes over SIGINT whenever it solves on the main thread, and then leaves the signal blocked, so the
slices run on another thread and Ctrl-C reaches Python between two of them.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

from pysat.solvers import Cadical195

from ..clock import Clock
from .cnf import clauses
from .model import Constraints, Model
from .query import Query, Search, Settings

FIRST_ROUND = 1000
_BATCH = 20_000
# A conflict costs more in a larger formula. Slices depend on its size and not on the clock, so that
# the solution found is the same in every run.
_SLICE_WORK = 200_000_000
_SLICE_RANGE = 20, 4000


class Cadical:
    """An incremental solver for the layers of one model."""

    def __init__(self, model: Model, clock: Clock) -> None:
        self.model, self.clock = model, clock
        self._solver = Cadical195()
        self._clauses = 1

    def add(self, *layers: Constraints) -> None:
        for layer in layers:
            stream = clauses(self.model, layer)
            while batch := list(islice(stream, _BATCH)):
                self.clock.check()
                self._clauses += len(batch)
                for clause in batch:
                    self._solver.add_clause(clause)

    def solve(self, conflicts: int) -> bool | None:
        """True, False, or None when the conflicts are used up."""
        size = min(max(_SLICE_WORK // self._clauses, _SLICE_RANGE[0]), _SLICE_RANGE[1], conflicts)
        with ThreadPoolExecutor(1, "lfhtc CaDiCaL") as thread:
            for _ in range(0, conflicts, size):
                self.clock.check()
                self._solver.conf_budget(size)
                answer: bool | None = thread.submit(self._solver.solve_limited).result()
                if answer is not None:
                    return answer
        return None

    def true_variables(self) -> set[int]:
        return {literal for literal in self._solver.get_model() or () if literal > 0}


def search(query: Query, settings: Settings, clock: Clock, first_round: int) -> Search:
    model = Model(query, clock, merge_twins=settings.presolve)
    solver = Cadical(model, clock)
    solver.add(*model.complete(cover=settings.presolve))
    rounds = count(first_round)
    while (answer := solver.solve(FIRST_ROUND << next(rounds))) is None:
        yield
    return model.step(solver.true_variables()) if answer else None

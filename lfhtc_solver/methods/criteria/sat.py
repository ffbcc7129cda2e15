"""The engine `sat`: the constraint model on CaDiCaL."""

from __future__ import annotations

from contextlib import closing

from ...support.clock import Clock
from .cadical import Cadical
from .cnf import clauses
from .model import ConstraintModel
from .query import Query, Search, Settings

# The conflicts of the first round.
FIRST_ROUND = 1000


def search(query: Query, settings: Settings, clock: Clock, first_round: int) -> Search:
    """Solve the complete model, with twice as many conflicts in each round as in the last."""
    model = ConstraintModel(query, clock, merge_twins=settings.presolve)
    with closing(Cadical(clock)) as solver:
        for layer in model.complete(cover=settings.presolve):
            solver.add(clauses(model, layer))
        conflicts = FIRST_ROUND << first_round
        while (answer := solver.solve(conflicts)) is None:
            conflicts *= 2
            yield
        return model.step(solver.true_variables()) if answer else None

"""The engine `auto` on a hard query: branching, CaDiCaL and CP-SAT take turns."""

from __future__ import annotations

from itertools import count

from ..clock import Clock
from . import branch, sat
from .model import Model
from .query import Query, Search, Settings

_COMPLETION_BUDGET = 2_000_000


def search(query: Query, settings: Settings, clock: Clock, first_round: int) -> Search:
    return _relaxation_first(query, settings, clock, first_round)


def _relaxation_first(query: Query, settings: Settings, clock: Clock, first_round: int) -> Search:
    model = Model(query, clock, merge_twins=True)
    solver = sat.Cadical(model, clock)
    solver.add(model.selection(), model.cover())
    rounds = count(first_round)
    while (answer := solver.solve(sat.FIRST_ROUND << next(rounds))) is None:
        yield
    if not answer:
        return None
    partners = model.selected(solver.true_variables())
    narrowed = query._replace(
        latents=sum(1 << h for h in partners), controls=sum(1 << z for z in partners.values())
    )
    if step := branch.attempt(narrowed, clock, _COMPLETION_BUDGET):
        return step
    solver.add(model.routing())
    while (answer := solver.solve(sat.FIRST_ROUND << next(rounds))) is None:
        yield
    return model.step(solver.true_variables()) if answer else None

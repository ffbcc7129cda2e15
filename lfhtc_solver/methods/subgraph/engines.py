"""One round of work on a query, by the engine that the settings name.

Work is measured in steps of the search and not in time, so the certificate found is the same in
every run. Each round starts afresh with four times the work of the last, so the earlier rounds
waste at most a third.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress
from typing import NamedTuple

from ...proof.certificates import LscStep
from ...support.clock import Clock
from ..criteria.query import Settings
from .branch import BranchingSearch, OutOfWork
from .network import SubgraphQuery

_GROWTH = 4
# A first round's work: visits to vertices, CaDiCaL's conflicts, CP-SAT's deterministic seconds.
_VISITS = 1000
_VISITS_PER_PARENT = 20
_CONFLICTS = 1000
_EFFORT = 0.25
# `auto` starts with the branching search alone, and adds each solver from this round on.
_SAT_FROM = 3
_CPSAT_FROM = 4

# An engine answers a query or raises OutOfWork. Its last argument multiplies a first round's work.
_Engine = Callable[[SubgraphQuery, Settings, Clock, int], LscStep | None]


class _Strategy(NamedTuple):
    """One try of the branching search: a bound on the cut, and whether it cuts before it exposes.

    Cutting first finds solutions near the node, and exposing first keeps a larger cut lean.
    """

    largest_cut: int | None
    cut_first: bool


_STRATEGIES = (
    _Strategy(largest_cut=1, cut_first=True),
    _Strategy(largest_cut=None, cut_first=False),
    _Strategy(largest_cut=None, cut_first=True),
)


def attempt(query: SubgraphQuery, settings: Settings, clock: Clock, number: int) -> LscStep | None:
    """Return a step, or None if there is none. Raise OutOfWork if round `number` cannot tell."""
    for engine, start in _engines(settings).items():
        if number >= start:
            with suppress(OutOfWork):
                return engine(query, settings, clock, _GROWTH ** (number - start))
    raise OutOfWork


def _engines(settings: Settings) -> dict[_Engine, int]:
    """Map the engines that take turns to the round in which each joins."""
    if settings.engine != "auto":
        by_name = {"flow": _branch, "sat": _sat, "cpsat": _cpsat}
        return {by_name[settings.engine]: 0}
    if not settings.presolve:
        return {_sat: 0, _cpsat: _CPSAT_FROM - _SAT_FROM}
    return {_branch: 0, _sat: _SAT_FROM, _cpsat: _CPSAT_FROM}


def _branch(query: SubgraphQuery, settings: Settings, clock: Clock, scale: int) -> LscStep | None:
    """Try an empty cut, and then each strategy. A "no" holds only if its try left out no cut."""
    budget = scale * (_VISITS + _VISITS_PER_PARENT * query.parents.bit_count())
    with suppress(OutOfWork):
        step = BranchingSearch(query, clock, budget).without_cut()
        if step or query.limit == 0:
            return step
    for largest_cut, cut_first in _STRATEGIES:
        limit = query.limit if largest_cut is None else min(query.limit, largest_cut)
        with suppress(OutOfWork):
            step = BranchingSearch(query._replace(limit=limit), clock, budget, cut_first).run()
            if step or limit == query.limit:
                return step
    raise OutOfWork


def _sat(query: SubgraphQuery, settings: Settings, clock: Clock, scale: int) -> LscStep | None:
    """Solve the constraint model with CaDiCaL."""
    from ..criteria.cadical import Cadical
    from ..criteria.cnf import clauses
    from .encoding import SubgraphEncoding

    encoding = SubgraphEncoding(query, clock)
    with closing(Cadical(clock)) as solver:
        solver.add(clauses(encoding, encoding.constraints))
        answer = solver.solve(_CONFLICTS * scale)
        if answer is None:
            raise OutOfWork
        return encoding.step(solver.true_variables()) if answer else None


def _cpsat(query: SubgraphQuery, settings: Settings, clock: Clock, scale: int) -> LscStep | None:
    """Solve the constraint model with CP-SAT."""
    from ..criteria.cpsat import CpSat
    from .encoding import SubgraphEncoding

    encoding = SubgraphEncoding(query, clock)
    solver = CpSat(encoding.size, [encoding.constraints], clock)
    answer = solver.solve(_EFFORT * scale, settings.workers)
    if answer is None:
        clock.check()
        raise OutOfWork
    return encoding.step(solver.true_variables()) if answer else None

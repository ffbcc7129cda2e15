"""One round of work on a query, by the engine that the settings name.

Work is counted and not timed, so the certificate found is the same in every run. Each round starts
afresh with four times the work of the last, so the earlier rounds waste at most a third.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress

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
# The branching search's tries: a bound on the cut, and whether it cuts before it exposes. Cutting
# first finds solutions near the node, and exposing first keeps a larger cut lean.
_STRATEGIES = (1, True), (None, False), (None, True)
# `auto` starts with the branching search alone, and adds each solver from this round on.
_SAT_FROM = 3
_CPSAT_FROM = 4

_Engine = Callable[[SubgraphQuery, Settings, Clock, int], LscStep | None]


def attempt(query: SubgraphQuery, settings: Settings, clock: Clock, number: int) -> LscStep | None:
    """A step, or None if there is none. Raises OutOfWork if round `number` cannot tell."""
    for engine, start in _engines(settings).items():
        if number >= start:
            with suppress(OutOfWork):
                return engine(query, settings, clock, _GROWTH ** (number - start))
    raise OutOfWork


def _engines(settings: Settings) -> dict[_Engine, int]:
    """The engines that take turns, and the round in which each joins."""
    if settings.engine != "auto":
        return {{"flow": _branch, "sat": _sat, "cpsat": _cpsat}[settings.engine]: 0}
    if not settings.presolve:
        return {_sat: 0, _cpsat: _CPSAT_FROM - _SAT_FROM}
    return {_branch: 0, _sat: _SAT_FROM, _cpsat: _CPSAT_FROM}


def _branch(query: SubgraphQuery, settings: Settings, clock: Clock, scale: int) -> LscStep | None:
    budget = scale * (_VISITS + _VISITS_PER_PARENT * query.parents.bit_count())
    with suppress(OutOfWork):
        step = BranchingSearch(query, clock, budget).without_cut()
        if step or not query.limit:
            return step
    for most, cut_first in _STRATEGIES:
        narrow = query._replace(limit=min(query.limit, most or query.limit))
        with suppress(OutOfWork):
            step = BranchingSearch(narrow, clock, budget, cut_first).run()
            if step or narrow.limit == query.limit:
                return step
    raise OutOfWork


def _sat(query: SubgraphQuery, settings: Settings, clock: Clock, scale: int) -> LscStep | None:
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
    from ..criteria.cpsat import CpSat
    from .encoding import SubgraphEncoding

    encoding = SubgraphEncoding(query, clock)
    solver = CpSat(encoding.size, [encoding.constraints], clock)
    if (answer := solver.solve(_EFFORT * scale, settings.workers)) is None:
        clock.check()
        raise OutOfWork
    return encoding.step(solver.true_variables()) if answer else None

"""The constraint model on OR-Tools CP-SAT, whose linear relaxation can count.

The solver runs on a thread of its own with its SIGINT handler off, so that Ctrl-C stays Python's.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from itertools import chain, count, islice, repeat
from threading import Thread

from ortools.sat.python import cp_model

from ...proof.certificates import LfhtcStep
from ...support.clock import Clock
from ...support.errors import SolverError
from .model import Constraints, Model
from .query import Query, Search, Settings

# In CP-SAT's deterministic seconds. It cannot resume, so its rounds grow fourfold.
FIRST_ROUND = 0.5
_BATCH = 20_000
_POLL_SECONDS = 0.05


class CpSat:
    """A solver for one complete model."""

    def __init__(self, query: Query, presolve: bool, clock: Clock) -> None:
        self.clock = clock
        self.model = model = Model(query, clock, merge_twins=presolve)
        layers = model.complete(cover=presolve)
        self._native = cp_model.CpModel()
        self._solver = cp_model.CpSolver()
        # Parsing text is several times faster than one Python call for each constraint.
        lines = chain(repeat("variables{domain:[0,1]}", model.size), *map(_as_text, layers))
        while batch := "".join(islice(lines, _BATCH)):
            clock.check()
            self._native.proto.merge_text_format(batch)

    def solve(self, effort: float, workers: int) -> bool | None:
        """True, False, or None when the effort is used up."""
        with self.running(effort, workers) as run:
            while not run.done(_POLL_SECONDS):
                self.clock.check()
            return run.answer()

    @contextmanager
    def running(self, effort: float, workers: int) -> Iterator[Run]:
        """Solve in the background, and stop on leaving the block."""
        parameters = self._solver.parameters
        parameters.catch_sigint_signal = False
        parameters.num_workers = workers
        parameters.linearization_level = 2
        parameters.max_deterministic_time = effort
        parameters.max_time_in_seconds = self.clock.remaining()
        run = Run(self._solver, self._native)
        try:
            Thread(target=run.work, name="lfhtc CP-SAT").start()
            yield run
        finally:
            run.stop()

    def step(self) -> LfhtcStep:
        """The certificate in the last solution."""
        values = enumerate(self._solver.response_proto.solution, 1)
        return self.model.step({variable for variable, value in values if value})


class Run:
    """One call of the solver. It can be stopped at any moment, even before it has begun."""

    def __init__(self, solver: cp_model.CpSolver, model: cp_model.CpModel) -> None:
        self._solver, self._model = solver, model
        self._future: Future[object] = Future()

    def work(self) -> None:
        if self._future.set_running_or_notify_cancel():
            try:
                self._future.set_result(self._solver.solve(self._model))
            except Exception as error:
                self._future.set_exception(error)

    def stop(self) -> None:
        # CP-SAT misses a stop that comes before its search has begun, so repeat it.
        while not self._future.cancel() and not self._future.done():
            self._solver.stop_search()
            self.done(_POLL_SECONDS)

    def done(self, timeout: float) -> bool:
        return bool(wait([self._future], timeout).done)

    def answer(self) -> bool | None:
        status = self._future.result()
        if status == cp_model.MODEL_INVALID:
            raise SolverError("CP-SAT rejected the constraint model")
        return None if status == cp_model.UNKNOWN else status != cp_model.INFEASIBLE


def _as_text(layer: Constraints) -> Iterable[str]:
    """CP-SAT numbers variables from 0, and writes the negation of i as -i - 1."""
    for clause in layer.clauses:
        yield f"constraints{{bool_or{{literals:{[x - 1 if x > 0 else x for x in clause]}}}}}"
    for variables, bound in layer.at_most:
        indices = [x - 1 for x in variables]
        if bound != 1:
            terms = f"vars:{indices} coeffs:{[1] * len(indices)}"
            yield f"constraints{{linear{{{terms} domain:[0,{bound}]}}}}"
        elif len(indices) > 1:
            yield f"constraints{{at_most_one{{literals:{indices}}}}}"


def search(query: Query, settings: Settings, clock: Clock, first_round: int) -> Search:
    solver = CpSat(query, settings.presolve, clock)
    efforts = (FIRST_ROUND * 4.0**number for number in count(first_round))
    while (answer := solver.solve(next(efforts), settings.workers)) is None:
        clock.check()
        yield
    return solver.step() if answer else None

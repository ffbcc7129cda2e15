"""The engine `cpsat`: the constraint model on OR-Tools CP-SAT.

CP-SAT has a linear relaxation, which can make the pigeonhole arguments that clauses alone cannot.
Its *effort* is given in deterministic seconds, a measure of work that is the same in every run. The
solver runs on a thread of its own with its SIGINT handler off, so that Ctrl-C stays Python's.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, contextmanager
from itertools import chain, islice, repeat
from threading import Thread

from ortools.sat.python import cp_model

from ...support.clock import Clock
from ...support.errors import SolverError
from .model import ConstraintModel, Layer
from .query import Query, Search, Settings

# The effort of the first round. CP-SAT cannot resume, so its rounds grow fourfold.
FIRST_ROUND = 0.5
# The constraints that are parsed between two looks at the clock.
_BATCH = 20_000
_POLL_SECONDS = 0.05


class CpSat:
    """A solver for some layers of constraints on the Boolean variables 1 to `variables`."""

    def __init__(self, variables: int, layers: Iterable[Layer], clock: Clock) -> None:
        self.clock = clock
        self._native = cp_model.CpModel()
        self._solver = cp_model.CpSolver()
        # Parsing text is several times faster than one Python call for each constraint.
        lines = chain(repeat("variables{domain:[0,1]}", variables), *map(_as_text, layers))
        while batch := "".join(islice(lines, _BATCH)):
            clock.check()
            self._native.proto.merge_text_format(batch)

    def solve(self, effort: float, workers: int) -> bool | None:
        """Tell whether there is a solution, or return None if the effort is used up first."""
        with self.running(effort, workers) as run:
            return run.wait(self.clock)

    def running(self, effort: float, workers: int) -> AbstractContextManager[Run]:
        """Solve in the background, until the deadline or the end of the `with` block."""
        self._solver.parameters.max_time_in_seconds = self.clock.remaining()
        return running(self._solver, self._native, effort, workers)

    def true_variables(self) -> set[int]:
        """Return the true variables of the last solution."""
        values = enumerate(self._solver.response_proto.solution, 1)
        return {variable for variable, value in values if value}


@contextmanager
def running(
    solver: cp_model.CpSolver, model: cp_model.CpModel, effort: float, workers: int
) -> Iterator[Run]:
    """Solve in the background, and stop on leaving the block."""
    parameters = solver.parameters
    parameters.catch_sigint_signal = False
    parameters.num_workers = workers
    # The linear relaxation of the clauses gives the bounds that end a search.
    parameters.linearization_level = 2
    parameters.max_deterministic_time = effort
    run = Run(solver, model)
    try:
        Thread(target=run.work, name="lfhtc CP-SAT").start()
        yield run
    finally:
        run.stop()


class Run:
    """One call of the solver. It can be stopped at any moment, even before it has begun."""

    def __init__(self, solver: cp_model.CpSolver, model: cp_model.CpModel) -> None:
        self._solver, self._model = solver, model
        self._future: Future[object] = Future()

    def work(self) -> None:
        """Call the solver, unless the run was stopped already. This is the thread's task."""
        if self._future.set_running_or_notify_cancel():
            try:
                self._future.set_result(self._solver.solve(self._model))
            except Exception as error:
                self._future.set_exception(error)

    def wait(self, clock: Clock) -> bool | None:
        """Wait for the answer and return it, or raise TimeUp at the deadline."""
        while not self.done(_POLL_SECONDS):
            clock.check()
        return self.answer()

    def stop(self) -> None:
        """End the search, and wait until it has ended."""
        # CP-SAT misses a stop that comes before its search has begun, so repeat it.
        while not self._future.cancel() and not self._future.done():
            self._solver.stop_search()
            self.done(_POLL_SECONDS)

    def done(self, timeout: float) -> bool:
        """Wait at most `timeout` seconds, and tell whether the solver has ended."""
        return bool(wait([self._future], timeout).done)

    def answer(self) -> bool | None:
        """Tell whether there is a solution, or return None if the solver ended undecided."""
        status = self._future.result()
        if status == cp_model.MODEL_INVALID:
            raise SolverError("CP-SAT rejected the constraint model")
        if status == cp_model.UNKNOWN:
            return None
        return status != cp_model.INFEASIBLE


def _as_text(layer: Layer) -> Iterable[str]:
    """Yield the constraints of a layer in the text format of CP-SAT's protocol buffer.

    CP-SAT numbers variables from 0, and writes the negation of i as -i - 1. So a positive literal
    of ours drops by one, and a negative one stays as it is.
    """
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
    """Solve the complete model, afresh in each round and with four times the effort of the last."""
    model = ConstraintModel(query, clock, merge_twins=settings.presolve)
    layers = model.complete(cover=settings.presolve)
    solver = CpSat(model.size, layers, clock)
    effort = FIRST_ROUND * 4.0**first_round
    while (answer := solver.solve(effort, settings.workers)) is None:
        clock.check()
        effort *= 4
        yield
    return model.step(solver.true_variables()) if answer else None

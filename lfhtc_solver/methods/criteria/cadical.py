"""The SAT solver CaDiCaL, made to obey a deadline and Ctrl-C.

CaDiCaL cannot be interrupted and holds the GIL, so it runs in slices of conflicts. A slice is short
only while the formula is small and the search is young. After that the solver moves to a child
process, which can be killed. PySAT takes over SIGINT whenever it solves on the main thread, and
leaves the signal blocked, so every call goes through another thread.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from ...support.child import Child
from ...support.clock import Clock
from ...support.interrupts import ctrl_c_deferred
from . import native

# These three are in conflicts or clauses, not in time, so that every run finds the same solution.
_SLICE = 2000
_CLAUSES_IN_PROCESS = 50_000
_CONFLICTS_IN_PROCESS = 100_000
# The clauses that are added between two looks at the clock.
_BATCH = 10_000
_POLL_SECONDS = 0.05


class Cadical:
    """An incremental solver. Close it, or its child process stays."""

    def __init__(self, clock: Clock, with_proof: bool = False) -> None:
        self.clock, self._with_proof = clock, with_proof
        self._thread = ThreadPoolExecutor(1, "lfhtc CaDiCaL")
        self._local = native.Native(with_proof)
        self._child: Child | None = None
        self._clauses: list[Sequence[int]] = []
        self._conflicts = 0

    def add(self, clauses: Iterable[Sequence[int]]) -> None:
        """Add clauses. They are kept as long as a move to a child process may need them again."""
        stream = iter(clauses)
        while batch := list(islice(stream, _BATCH)):
            self._call("add", batch)
            if not self._child:
                self._clauses += batch
                if len(self._clauses) > _CLAUSES_IN_PROCESS:
                    self._move_out()

    def solve(self, conflicts: int) -> bool | None:
        """Tell whether the clauses are satisfiable, or return None if `conflicts` are too few."""
        for done in range(0, conflicts, _SLICE):
            if not self._child and self._conflicts >= _CONFLICTS_IN_PROCESS:
                self._move_out()
            size = min(_SLICE, conflicts - done)
            self._conflicts += size
            answer: bool | None = self._call("solve", size)
            if answer is not None:
                return answer
        return None

    def true_variables(self) -> set[int]:
        """Return the true variables of the last solution."""
        true: set[int] = self._call("true_variables")
        return true

    def trace(self) -> Iterator[bytes]:
        """Yield the binary proof of a refutation, in pieces."""
        offset = 0
        while chunk := self._call("trace", offset):
            offset += len(chunk)
            yield chunk

    def close(self) -> None:
        """End the child process and the thread, and free the solver."""
        if self._child:
            self._child.close()
        self._free_local()
        self._thread.shutdown()

    def _free_local(self) -> None:
        """Have the thread free the solver in this process.

        That takes a while. Left to a destructor, it would swallow a Ctrl-C in that time.
        """
        self._thread.submit(self._local.close)

    def _move_out(self) -> None:
        """Start again in a child. Its own group keeps the terminal's Ctrl-C away from it."""
        self._child = Child("CaDiCaL", self.clock, own_group=True)
        self._child.keep(native.Native, self._with_proof)
        clauses, self._clauses = self._clauses, []
        self._free_local()
        self.add(clauses)

    def _call(self, name: str, *arguments: object) -> Any:
        """Call a method of `Native`, wherever the solver is, and watch the clock meanwhile."""
        if self._child:
            return self._child.ask(name, *arguments)
        self.clock.check()
        # The executor would forget a thread that Ctrl-C caught while it was starting. A second one
        # would then free the solver under it.
        with ctrl_c_deferred():
            future = self._thread.submit(getattr(self._local, name), *arguments)
        while not wait([future], _POLL_SECONDS).done:
            self.clock.check()
        return future.result()

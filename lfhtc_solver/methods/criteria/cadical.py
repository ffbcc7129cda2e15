"""CaDiCaL under a deadline and Ctrl-C.

It cannot be interrupted and holds the GIL, so it runs in slices of conflicts. A slice is short only
while the formula is small and the search is young. After that the solver moves to a child process,
which can be killed. PySAT takes over SIGINT whenever it solves on the main thread, and leaves the
signal blocked, so every call goes through another thread.
"""

from __future__ import annotations

import pickle
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from typing import Any

from ...support.clock import Clock
from ...support.errors import SolverError
from . import native

# All three count work and not time, so that the solution found is the same in every run.
_SLICE = 2000
_CLAUSES_IN_PROCESS = 50_000
_CONFLICTS_IN_PROCESS = 100_000
_BATCH = 10_000
_POLL_SECONDS = 0.05


class Cadical:
    """An incremental solver. Close it, or its child process stays."""

    def __init__(self, clock: Clock, with_proof: bool = False) -> None:
        self.clock, self._with_proof = clock, with_proof
        self._thread = ThreadPoolExecutor(1, "lfhtc CaDiCaL")
        self._local = native.Native(with_proof)
        self._child: subprocess.Popen[bytes] | None = None
        self._clauses: list[Sequence[int]] = []
        self._conflicts = 0

    def add(self, clauses: Iterable[Sequence[int]]) -> None:
        stream = iter(clauses)
        while batch := list(islice(stream, _BATCH)):
            self._call("add", batch)
            if not self._child:
                self._clauses += batch
                if len(self._clauses) > _CLAUSES_IN_PROCESS:
                    self._move_out()

    def solve(self, conflicts: int) -> bool | None:
        """True, False, or None when the conflicts are used up."""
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
        true: set[int] = self._call("true_variables", None)
        return true

    def trace(self) -> Iterator[bytes]:
        """The binary proof of a refutation, in pieces."""
        offset = 0
        while chunk := self._call("trace", offset):
            offset += len(chunk)
            yield chunk

    def close(self) -> None:
        if self._child:
            self._child.kill()
        self._thread.shutdown()
        if self._child:
            with suppress(OSError), self._child:
                pass
            self._child.wait()

    def _move_out(self) -> None:
        """Start again in a child. Its own session keeps the terminal's Ctrl-C away from it."""
        command = [sys.executable, "-P", native.__file__, *["proof"] * self._with_proof]
        pipe = subprocess.PIPE
        try:
            self._child = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True
            )
        except OSError as error:
            raise SolverError(f"cannot start CaDiCaL's process: {error.strerror}") from None
        clauses, self._clauses = self._clauses, []
        del self._local
        self.add(clauses)

    def _call(self, name: str, argument: object) -> Any:
        self.clock.check()
        future = self._thread.submit(self._perform, name, argument)
        while not wait([future], _POLL_SECONDS).done:
            self.clock.check()
        return future.result()

    def _perform(self, name: str, argument: object) -> Any:
        if not (self._child and self._child.stdin and self._child.stdout):
            return getattr(self._local, name)(argument)
        try:
            pickle.dump((name, argument), self._child.stdin)
            self._child.stdin.flush()
            return pickle.load(self._child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise SolverError("CaDiCaL's process died, perhaps for lack of memory") from None

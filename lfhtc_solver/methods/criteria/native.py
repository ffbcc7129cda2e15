"""PySAT's CaDiCaL behind a few calls that can cross a pipe.

The file also runs as a script that serves those calls, so it imports nothing from the package.
"""

from __future__ import annotations

import pickle
import sys
from collections.abc import Sequence
from contextlib import suppress

import pysolvers
from pysat.solvers import Cadical195

_CHUNK = 2**18


class Native:
    def __init__(self, with_proof: bool) -> None:
        self._solver = Cadical195(with_proof=with_proof)

    def add(self, clauses: Sequence[Sequence[int]]) -> None:
        for clause in clauses:
            self._solver.add_clause(clause)

    def solve(self, conflicts: int) -> bool | None:
        self._solver.conf_budget(conflicts)
        answer: bool | None = self._solver.solve_limited()
        return answer

    def true_variables(self, _: None) -> set[int]:
        return {literal for literal in self._solver.get_model() or () if literal > 0}

    def trace(self, offset: int) -> bytes:
        """A piece of the binary proof."""
        # Without this, the end of the proof stays in a buffer of the C library.
        pysolvers.flushpr(self._solver.prfp)
        self._solver.prfile.seek(offset)
        return bytes(self._solver.prfile.read(_CHUNK))


def _serve(native: Native) -> None:
    """Answer calls until the parent goes away."""
    with suppress(EOFError, BrokenPipeError):
        while True:
            name, argument = pickle.load(sys.stdin.buffer)
            pickle.dump(getattr(native, name)(argument), sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(Native("proof" in sys.argv[1:]))

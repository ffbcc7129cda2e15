"""PySAT's CaDiCaL behind a few calls whose arguments and results can cross a pipe."""

from __future__ import annotations

from collections.abc import Sequence

import pysolvers
from pysat.solvers import Cadical195

# The bytes of proof in one reply.
_CHUNK = 2**18


class Native:
    """The solver itself. `Cadical` keeps one, in its own process or in a child."""

    def __init__(self, with_proof: bool) -> None:
        self._solver = Cadical195(with_proof=with_proof)

    def add(self, clauses: Sequence[Sequence[int]]) -> None:
        for clause in clauses:
            self._solver.add_clause(clause)

    def solve(self, conflicts: int) -> bool | None:
        """Tell whether the clauses are satisfiable, or return None if `conflicts` are too few."""
        self._solver.conf_budget(conflicts)
        answer: bool | None = self._solver.solve_limited()
        return answer

    def true_variables(self) -> set[int]:
        solution = self._solver.get_model() or ()
        return {literal for literal in solution if literal > 0}

    def close(self) -> None:
        self._solver.delete()

    def trace(self, offset: int) -> bytes:
        """Return the piece of the binary proof that starts at `offset`. It is empty at the end."""
        # Without this, the end of the proof stays in a buffer of the C library.
        pysolvers.flushpr(self._solver.prfp)
        self._solver.prfile.seek(offset)
        return bytes(self._solver.prfile.read(_CHUNK))

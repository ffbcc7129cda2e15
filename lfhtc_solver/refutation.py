"""DRAT refutations of a formula, from CaDiCaL through PySAT.

The solver runs in slices on another thread, for the reasons given in `engines/sat.py`. It traces
binary DRAT to a temporary file, which is turned into text piece by piece: PySAT's own `get_proof`
holds the whole proof in memory and knows no deadline.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO

import pysolvers  # type: ignore[import-not-found, unused-ignore]
from pysat.solvers import Cadical195

from .clock import Clock, Progress, ProgressCallback
from .errors import SolverError
from .formula import Cnf

_POLL = 4095
_CHUNK = 2**18
_SLICE_WORK = 50_000_000
_SLICE_RANGE = 20, 4000
_NUMBER = re.compile(rb"[\x80-\xff]*[\x00-\x7f]")


def refutation(
    formula: Cnf, clock: Clock, progress: ProgressCallback | None = None
) -> Iterator[bytes]:
    """The text of a proof, in pieces. It ends with the empty clause, or an error is raised."""
    with Cadical195(with_proof=True) as solver:
        for position, clause in enumerate(formula.clauses):
            if not position & _POLL:
                clock.check()
            solver.add_clause(clause)
        if _solve(solver, len(formula.clauses), clock, progress):
            raise SolverError('the query has a solution, so its "no" is wrong and has no proof')
        # Without this, the end of the proof stays in a buffer of the C library.
        pysolvers.flushpr(solver.prfp)
        solver.prfile.seek(0)
        yield from _as_text(solver.prfile, clock)


def _solve(solver: Cadical195, size: int, clock: Clock, progress: ProgressCallback | None) -> bool:
    conflicts = min(max(_SLICE_WORK // (size + 1), _SLICE_RANGE[0]), _SLICE_RANGE[1])
    answer, spent = None, 0
    with ThreadPoolExecutor(1) as thread:
        while answer is None:
            if progress:
                progress(Progress("proof conflicts", spent, None))
            clock.check()
            solver.conf_budget(conflicts)
            answer = thread.submit(solver.solve_limited).result()
            spent += conflicts
    return bool(answer)


class _Literals(dict[bytes, bytes]):
    """Binary DRAT writes 2x for x and 2x + 1 for -x, seven bits to a byte, low bits first."""

    def __missing__(self, code: bytes) -> bytes:
        value = sum((byte & 127) << 7 * position for position, byte in enumerate(code))
        self[code] = b"%d " % (-(value >> 1) if value & 1 else value >> 1)
        return self[code]


def _as_text(trace: IO[bytes], clock: Clock) -> Iterator[bytes]:
    """A step is "a" for an addition or "d" for a deletion, then literals and a zero byte."""
    literal, rest = _Literals().__getitem__, b""
    while chunk := trace.read(_CHUNK):
        clock.check()
        *steps, rest = (rest + chunk).split(b"\0")
        text: list[bytes] = []
        for step in steps:
            if step == b"a":
                yield b"".join([*text, b"0\n"])
                return
            text.append(b"d " if step.startswith(b"d") else b"")
            text += map(literal, _NUMBER.findall(step, 1))
            text.append(b"0\n")
        yield b"".join(text)
    raise SolverError(
        "CaDiCaL's proof stops short of the empty clause: is the temporary disk full?"
    )

"""DRAT refutations of a formula, from CaDiCaL through PySAT.

The solver traces binary DRAT to a temporary file, which is turned into text piece by piece: PySAT's
own `get_proof` holds the whole proof in memory and knows no deadline.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import count

from ..methods.criteria.cadical import Cadical
from ..support.clock import Clock, Progress, ProgressCallback
from ..support.errors import SolverError
from .cnf import Cnf

# Progress is reported after this many conflicts.
_CONFLICTS = 4000
# In binary DRAT, every byte of a number but the last has its high bit set.
_NUMBER = re.compile(rb"[\x80-\xff]*[\x00-\x7f]")


def refutation(
    formula: Cnf, clock: Clock, progress: ProgressCallback | None = None
) -> Iterator[bytes]:
    """Yield the text of a proof in pieces. It ends with the empty clause, or with an error."""
    with closing(Cadical(clock, with_proof=True)) as solver:
        solver.add(formula.clauses)
        spent = count(0, _CONFLICTS)
        answer = None
        while answer is None:
            if progress:
                progress(Progress("proof conflicts", next(spent), None))
            answer = solver.solve(_CONFLICTS)
        if answer:
            raise SolverError('the query has a solution, so its "no" is wrong and has no proof')
        yield from _as_text(solver.trace())


class _Literals(dict[bytes, bytes]):
    """The text of each literal by its binary code, worked out when it is first asked for.

    Binary DRAT writes 2x for x and 2x + 1 for -x, seven bits to a byte, low bits first.
    """

    def __missing__(self, code: bytes) -> bytes:
        value = sum((byte & 127) << 7 * position for position, byte in enumerate(code))
        variable, is_negated = divmod(value, 2)
        self[code] = b"%d " % (-variable if is_negated else variable)
        return self[code]


def _as_text(trace: Iterable[bytes]) -> Iterator[bytes]:
    """Turn the chunks of a binary proof into text, up to the empty clause.

    A step is "a" for an addition or "d" for a deletion, then literals and a zero byte.
    """
    literal_text = _Literals().__getitem__
    # The start of a step that the next chunk completes.
    rest = b""
    for chunk in trace:
        *steps, rest = (rest + chunk).split(b"\0")
        text: list[bytes] = []
        for step in steps:
            if step == b"a":
                yield b"".join([*text, b"0\n"])
                return
            if step.startswith(b"d"):
                text.append(b"d ")
            text += map(literal_text, _NUMBER.findall(step, 1))
            text.append(b"0\n")
        yield b"".join(text)
    raise SolverError(
        "CaDiCaL's proof stops short of the empty clause: is the temporary disk full?"
    )

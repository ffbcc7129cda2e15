"""The constraint model as clauses alone, for a SAT solver, which knows no "at most k"."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import Protocol

from .model import Layer

# "At most one" of up to this many literals is shorter as pairs than as a counter.
_PAIRWISE = 5


class Numbering(Protocol):
    """A supply of new variables."""

    def new(self, kind: str, /) -> int: ...


def clauses(model: Numbering, constraints: Layer) -> Iterator[list[int]]:
    """Yield the clauses of a layer. Counters get new variables of the kind "aux" from the model."""
    yield from constraints.clauses
    for literals, bound in constraints.at_most:
        if bound == 0:
            yield from ([-literal] for literal in literals)
        elif bound == 1 and len(literals) <= _PAIRWISE:
            yield from ([-a, -b] for a, b in combinations(literals, 2))
        else:
            yield from _sequential_counter(model, literals, bound)


def _sequential_counter(model: Numbering, literals: list[int], bound: int) -> Iterator[list[int]]:
    """Yield clauses that allow at most `bound` true literals, by Sinz's sequential counter.

    `count[j]` holds once more than j of the literals so far are true. PySAT's encoders do the same
    in one native call, which a deadline cannot interrupt.
    """
    count: list[int] = []
    for literal in literals:
        if len(count) == bound:
            yield [-literal, -count[-1]]
        following = [model.new("aux") for _ in range(min(len(count) + 1, bound))]
        yield [-literal, following[0]]
        yield from ([-old, new] for old, new in zip(count, following, strict=False))
        yield from ([-literal, -old, new] for old, new in zip(count, following[1:], strict=False))
        count = following

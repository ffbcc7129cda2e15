"""How many isomorphism classes there are, without listing them.

This gives a census its length in advance, and an independent check that no graph was lost or
counted twice. By Burnside's lemma the number of classes is the mean, over the permutations, of the
number of DAGs that a permutation fixes. Such a DAG has no edge within a cycle of the permutation,
and is acyclic between the cycles, so inclusion and exclusion over the source cycles counts them.
The method is Robinson's. Polynomials carry the number of edges as their exponent.

>>> class_counts((0, 0, 0), max_edges=3)
[1, 1, 3, 1]
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import comb, factorial, gcd, lcm, prod

from flint import fmpz_poly

# The lengths of a permutation's cycles, in increasing order.
CycleType = tuple[int, ...]


def class_counts(colours: Sequence[int], max_edges: int) -> list[int]:
    """Count the classes of DAGs on coloured nodes, for 0, 1, ..., `max_edges` edges."""
    terms = max_edges + 1

    @cache
    def fixed(cycles: CycleType) -> fmpz_poly:
        """Count the DAGs that a permutation of this type fixes, by number of edges."""
        total = fmpz_poly([0 if cycles else 1])
        for sources, rest, ways in _splits(cycles):
            sign = 1 if len(sources) % 2 else -1
            term = fixed(rest) * (sign * ways)
            for length, orbits in _edge_orbits(sources, rest).items():
                term = (term * choices(length, orbits)).truncate(terms)
            total += term
        return total

    @cache
    def choices(length: int, orbits: int) -> fmpz_poly:
        """Count the ways to take some of `orbits` orbits of `length` edges each, by edges."""
        return fmpz_poly(
            [comb(orbits, edges // length) if edges % length == 0 else 0 for edges in range(terms)]
        )

    types = _cycle_types(colours)
    total = sum((fixed(cycles) * number for cycles, number in types.items()), fmpz_poly())
    return [int(total[edges]) // types.total() for edges in range(terms)]


def _cycle_types(colours: Sequence[int]) -> Counter[CycleType]:
    """Count the colour-preserving permutations by type."""
    types: Counter[CycleType] = Counter({(): 1})
    for size in Counter(colours).values():
        joined: Counter[CycleType] = Counter()
        for (cycles, number), more in product(types.items(), _partitions(size)):
            symmetries = prod(more) * prod(map(factorial, Counter(more).values()))
            joined[tuple(sorted(cycles + more))] += number * factorial(size) // symmetries
        types = joined
    return types


def _partitions(number: int, least: int = 1) -> Iterator[CycleType]:
    """Yield each way to write a number as a sum of parts of at least `least`, in order."""
    yield (number,)
    for first in range(least, number // 2 + 1):
        yield from ((first, *rest) for rest in _partitions(number - first, first))


def _splits(cycles: CycleType) -> Iterator[tuple[CycleType, CycleType, int]]:
    """Yield each non-empty choice of cycles, the rest, and the number of ways to make it."""
    have = Counter(cycles)
    for numbers in product(*(range(number + 1) for number in have.values())):
        if any(numbers):
            taken = Counter(dict(zip(have, numbers, strict=True)))
            ways = prod(map(comb, have.values(), numbers))
            yield tuple(taken.elements()), tuple((have - taken).elements()), ways


def _edge_orbits(tails: CycleType, heads: CycleType) -> Counter[int]:
    """Count the orbits of possible edges from some cycles to others, by length."""
    orbits: Counter[int] = Counter()
    for a, b in product(tails, heads):
        orbits[lcm(a, b)] += gcd(a, b)
    return orbits

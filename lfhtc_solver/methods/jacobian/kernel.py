"""The kernel of a sparse matrix over a prime field.

The file also runs as a script, on a pickled call, so it imports nothing from the package.
"""

from __future__ import annotations

import pickle
import sys
from collections import defaultdict
from pathlib import Path
from random import Random

from flint import nmod_mat

Row = dict[int, int]

_COPIES = 4


def projected_kernel(
    rows: list[Row], width: int, kept: int, prime: int
) -> tuple[int, list[list[int]]]:
    """The dimension of the kernel, and the supports of a basis of its first `kept` coordinates.

    The basis is in reduced echelon form, so each support is minimal.

    >>> projected_kernel([{0: 1, 1: 2}, {2: 1}], 4, 3, 7)
    (2, [[0, 1]])
    """
    basis, nullity = _kernel(rows, width, prime)
    if not nullity or not kept:
        return nullity, []
    entries = [basis[i, j] for j in range(nullity) for i in range(kept)]
    echelon, rank = nmod_mat(nullity, kept, entries, prime).rref()
    return nullity, [[i for i in range(kept) if echelon[j, i]] for j in range(rank)]


def _kernel(rows: list[Row], width: int, prime: int) -> tuple[nmod_mat, int]:
    """A matrix whose first columns span the kernel, and their number."""
    height = width + width // 8 + 32
    if len(rows) <= height:
        return _dense(rows, width, prime).nullspace()
    # A few more random sums of rows than columns nearly always have the same kernel.
    source = Random(0)
    while True:
        basis, nullity = _dense(_folded(rows, height, source, prime), width, prime).nullspace()
        mix = [source.randrange(prime) for _ in range(width)]
        sample = [int(x) for x in (basis * nmod_mat(width, 1, mix, prime)).entries()]
        if not any(sum(value * sample[j] for j, value in row.items()) % prime for row in rows):
            return basis, nullity


def _folded(rows: list[Row], height: int, source: Random, prime: int) -> list[Row]:
    sums: list[Row] = [defaultdict(int) for _ in range(height)]
    for row in rows:
        for target in source.sample(sums, _COPIES):
            factor = source.randrange(prime)
            for j, value in row.items():
                target[j] += factor * value
    return sums


def _dense(rows: list[Row], width: int, prime: int) -> nmod_mat:
    matrix = nmod_mat(max(len(rows), 1), width, prime)
    for i, row in enumerate(rows):
        for j, value in row.items():
            matrix[i, j] = value % prime
    return matrix


if __name__ == "__main__":
    exchange = Path(sys.argv[1])
    exchange.write_bytes(pickle.dumps(projected_kernel(*pickle.loads(exchange.read_bytes()))))

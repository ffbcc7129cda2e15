"""The kernel of a sparse matrix over a prime field.

A matrix is a list of rows. A row or a vector maps the columns in its *support* to their entries,
and is zero elsewhere.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from random import Random

from flint import nmod, nmod_mat

from ...support.child import call_in_child
from ...support.clock import Clock
from ...support.errors import TooLarge

Vector = dict[int, int]

WIDEST = 6000
# A larger matrix goes to a child process, because native code cannot be interrupted.
_IN_PROCESS = 400_000
# When a tall matrix is folded into fewer rows, each row goes into so many of them.
_COPIES = 4


def require_width(width: int) -> None:
    """Raise TooLarge if a matrix has too many columns for its kernel to be computed."""
    if width > WIDEST:
        raise TooLarge(f"{width:,} unknowns hang together, and the limit is {WIDEST:,}")


def null_space(rows: list[Vector], width: int, prime: int, clock: Clock) -> list[Vector]:
    """Return a basis of the kernel in reduced echelon form, so that each support is minimal.

    >>> null_space([{0: 1, 1: 2}, {2: 1}], 4, 7, Clock())
    [{0: 1, 1: 3}, {3: 1}]
    """
    require_width(width)
    if width * (width + len(rows)) <= _IN_PROCESS:
        return _reduced_basis(rows, width, prime)
    return call_in_child("the Jacobian test", clock, _reduced_basis, rows, width, prime)


def null_space_of_columns(columns: list[list[nmod]], prime: int, clock: Clock) -> list[Vector]:
    """Do the work of `null_space` for a dense matrix, which is given by its columns."""
    width, height = len(columns), max(map(len, columns), default=0)
    if width == 0 or width * (width + height) > _IN_PROCESS:
        rows = []
        for row in zip(*columns, strict=True):
            clock.check()
            rows.append(dict(enumerate(map(int, row))))
        return null_space(rows, width, prime, clock)
    basis, nullity = nmod_mat(columns, prime).transpose().nullspace()
    return _reduced_columns(basis, nullity, prime)


def echelon(vectors: Sequence[Vector], order: Iterable[int], prime: int) -> dict[int, Vector]:
    """Return a reduced basis of the span, by pivot. Pivots come as early in `order` as they can."""
    used = {key for vector in vectors for key in vector}
    keys = [key for key in dict.fromkeys(order) if key in used]
    position = {key: k for k, key in enumerate(keys)}
    rows = [{position[key]: value for key, value in vector.items()} for vector in vectors]
    reduced = _reduced_rows(_dense(rows, len(keys), prime)) if keys else []
    return {keys[min(row)]: {keys[k]: value for k, value in row.items()} for row in reduced}


def mixture(vectors: Iterable[Vector], source: Random, prime: int) -> Vector:
    """Return a random linear combination of some vectors."""
    total: Vector = defaultdict(int)
    for vector in vectors:
        factor = source.randrange(1, prime)
        for key, value in vector.items():
            total[key] = (total[key] + factor * value) % prime
    return dict(total)


def _reduced_basis(rows: list[Vector], width: int, prime: int) -> list[Vector]:
    """Do the work of `null_space`, in this process or in a child."""
    if width == 0:
        return []
    return _reduced_columns(*_kernel(rows, width, prime), prime)


def _reduced_columns(matrix: nmod_mat, count: int, prime: int) -> list[Vector]:
    """Return a reduced basis of the span of a matrix's first columns."""
    if count == 0:
        return []
    transposed = [matrix[i, j] for j in range(count) for i in range(matrix.nrows())]
    return _reduced_rows(nmod_mat(count, matrix.nrows(), transposed, prime))


def _reduced_rows(matrix: nmod_mat) -> list[Vector]:
    """List the non-zero rows of a matrix's reduced echelon form."""
    reduced, rank = matrix.rref()
    return [{k: int(x) for k, x in enumerate(row) if x} for row in reduced.tolist()[:rank]]


def _kernel(rows: list[Vector], width: int, prime: int) -> tuple[nmod_mat, int]:
    """Return a matrix whose first columns span the kernel, and the number of these columns."""
    height = width + width // 8 + 32
    if len(rows) <= height:
        return _dense(rows, width, prime).nullspace()
    # A few more random sums of rows than columns nearly always have the same kernel.
    source = Random(0)
    while True:
        basis, nullity = _dense(_folded(rows, height, source, prime), width, prime).nullspace()
        # If that kernel is too large, a random vector of it fails some original row.
        mix = [source.randrange(prime) for _ in range(width)]
        sample = [int(x) for x in (basis * nmod_mat(width, 1, mix, prime)).entries()]
        if not any(sum(value * sample[j] for j, value in row.items()) % prime for row in rows):
            return basis, nullity


def _folded(rows: list[Vector], height: int, source: Random, prime: int) -> list[Vector]:
    """Fold many rows into `height` random sums of them."""
    sums: list[Vector] = [defaultdict(int) for _ in range(height)]
    for row in rows:
        for target in source.sample(sums, _COPIES):
            factor = source.randrange(prime)
            for j, value in row.items():
                target[j] += factor * value
    return sums


def _dense(rows: list[Vector], width: int, prime: int) -> nmod_mat:
    """Return sparse rows as a dense matrix. It has at least one row."""
    matrix = nmod_mat(max(len(rows), 1), width, prime)
    for i, row in enumerate(rows):
        for j, value in row.items():
            matrix[i, j] = value % prime
    return matrix

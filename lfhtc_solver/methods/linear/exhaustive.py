"""A search for linear steps that tries every square system of a small graph, at once.

The *terms* that may be rows and columns are the residuals R_u and the variables X_u, as in
`systems`. By Cramer's rule, the unknown of the column p is det[R_v, C'] / det[p, C'] over the
chosen rows, where C' are the other columns. All minors of the terms' covariance matrix follow from
those one size smaller, by Laplace expansion.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.digraphs import Edge
from ...proof.certificates import LinearStep, Term
from ...support.clock import Clock
from .systems import Systems

# Small enough that a sum of a dozen products fits in 64 bits. Each hit is confirmed at the large
# prime, so a stray zero costs only time.
PRIME = 2**29 - 3
# The X_u join the R_u as terms only while there are at most this many in all.
MOST_TERMS = 12

Table = NDArray[np.int64]


class _Subsets(NamedTuple):
    """The k-subsets of the terms, and how they arise from the (k - 1)-subsets."""

    members: Table  # [subset, position]: the term there
    without: Table  # [subset, position]: the smaller subset left when that term is removed
    joined: Table  # [term, smaller subset]: their union
    sign: Table  # [term, smaller subset]: of sorting the term in from the front; 0 if it is inside


def find_step(
    small: Systems, exact: Systems, nodes: Sequence[str], wanted: Collection[Edge], clock: Clock
) -> LinearStep | None:
    """Find a smallest step for a wanted effect within `nodes`.

    The search runs on `small`, whose point is modulo PRIME, and `exact` confirms what it finds.
    """
    residuals = [small.residual(node) for node in nodes]
    both = list(dict.fromkeys([*residuals, *map(Term, nodes)]))
    choices = [residuals]
    if len(residuals) < len(both) <= MOST_TERMS:
        choices.append(both)
    for terms in choices:
        for node, rows, columns in _hits(small, terms, len(nodes), wanted, clock):
            if step := exact.step(node, rows, columns):
                return step
    return None


def _hits(
    systems: Systems, terms: list[Term], rank: int, wanted: Collection[Edge], clock: Clock
) -> Iterator[tuple[str, list[Term], list[Term]]]:
    """Yield the node, rows and columns of each system that gives a wanted effect its true value.

    The smallest come first, and all are smaller than `rank`, that of the terms' covariances.
    """
    matrix = np.array([systems.covariances(terms, term) for term in terms], dtype=np.int64)
    minors = np.ones((1, 1), dtype=np.int64)
    for size in range(1, rank):
        subsets = _subsets(len(terms), size)
        minors = _expand(matrix, minors, subsets)
        for tail, head in wanted:
            numerators = _with_column(minors, subsets, terms.index(systems.residual(head)))
            for column in (i for i, term in enumerate(terms) if term.node == tail):
                clock.check()
                denominators = _with_column(minors, subsets, column)
                effect = systems.point.weight[tail, head]
                agrees = (numerators - effect * denominators) % PRIME == 0
                for rest, rows in np.argwhere(agrees & (denominators != 0)):
                    others = _subsets(len(terms), size - 1).members[rest] if size > 1 else ()
                    yield (
                        head,
                        [terms[i] for i in subsets.members[rows]],
                        [terms[j] for j in (column, *others)],
                    )


def _expand(matrix: Table, smaller: Table, subsets: _Subsets) -> Table:
    """Return the minors by columns and rows, each expanded along its first row into `smaller`."""
    first = matrix[:, subsets.members[:, 0]]
    rest = smaller[:, subsets.without[:, 0]]
    count, size = subsets.members.shape
    total = np.zeros((count, count), dtype=np.int64)
    for position in range(size):
        product = first[subsets.members[:, position]] * rest[subsets.without[:, position]]
        total += -product if position % 2 else product
    return total % PRIME


def _with_column(minors: Table, subsets: _Subsets, column: int) -> Table:
    """Return det[column, C'], by the set C' of the other columns and by the set of rows."""
    table: Table = minors[subsets.joined[column]] * subsets.sign[column][:, None]
    return table


@cache
def _subsets(count: int, size: int) -> _Subsets:
    """Return the tables for the subsets of a given size among `count` terms."""
    smaller = {subset: i for i, subset in enumerate(combinations(range(count), size - 1))}
    members = list(combinations(range(count), size))
    without = [[smaller[s[:j] + s[j + 1 :]] for j in range(size)] for s in members]
    joined = np.zeros((count, len(smaller)), dtype=np.int64)
    sign = np.zeros_like(joined)
    for i, subset in enumerate(members):
        for position, term in enumerate(subset):
            joined[term, without[i][position]] = i
            sign[term, without[i][position]] = (-1) ** position
    return _Subsets(np.array(members), np.array(without), joined, sign)

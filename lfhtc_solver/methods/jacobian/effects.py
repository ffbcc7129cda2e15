"""The Jacobian test: which effects can move while Σ stays the same?

An effect is locally identifiable exactly when every null vector of the fibre's Jacobian is zero at
it. Null directions in the loadings alone, such as rotations, are harmless.

>>> from lfhtc_solver import example
>>> is_finite_to_one(example("figure-3b")), is_finite_to_one(example("figure-3c"))
(True, False)

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Lemma 2.5 and Corollary 2.7.
"""

from __future__ import annotations

import pickle
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ...model.graph import Edge, LatentFactorGraph
from ...proof.results import NOT_IDENTIFIABLE, UNDECIDED, Dimension, EdgeVerdict
from ...support.child import run_child
from ...support.clock import Clock
from ...support.errors import TooLarge
from ..point import PRIME, Point
from . import kernel
from .fibre import Fibre, independent_groups
from .kernel import Row

_IN_PROCESS = 400_000
WIDEST = 6000


class LocalAnalysis(NamedTuple):
    """A verdict on each open effect, and the dimensions of the whole model."""

    verdicts: dict[Edge, EdgeVerdict]
    dimension: Dimension


def jacobian_test(
    graph: LatentFactorGraph,
    effects: Sequence[Edge],
    source: Random,
    clock: Clock,
    prime: int = PRIME,
) -> LocalAnalysis:
    """Test `effects`. Every other effect must be known to be identifiable."""
    fibre = Fibre(Point(graph, source, prime, clock), effects, clock)
    nullity, directions = _null_directions(fibre)
    if directions:
        # The rank can only drop at a singular point, so a second point exposes one.
        again = _null_directions(Fibre(Point(graph, source, prime, clock), effects, clock))
        nullity, directions = min((nullity, directions), again, key=lambda found: found[0])
    size = len(graph.observed)
    # Two minors decide a verdict. With denominators cleared, an entry has degree at most 2d + 2.
    bound = 2 * len(fibre.unknowns) * (2 * size + 2) / prime
    verdicts = {e: EdgeVerdict(*e, UNDECIDED, "jacobian", None, bound, True) for e in effects}
    for direction in sorted(directions, key=len, reverse=True):
        moving = [effects[column] for column in direction]
        for i, edge in enumerate(moving):
            others = (*moving[:i], *moving[i + 1 :])
            verdicts[edge] = EdgeVerdict(
                *edge, NOT_IDENTIFIABLE, "jacobian", None, bound, False, others
            )
    image = size + len(fibre.free_pairs) + fibre.loadings - (nullity - len(directions))
    model = image + len(graph.effects) - len(directions)
    return LocalAnalysis(verdicts, Dimension(image, model, size * (size + 1) // 2 - model))


def is_finite_to_one(graph: LatentFactorGraph, seed: int = 0) -> bool:
    """Whether every effect is locally identifiable."""
    analysis = jacobian_test(graph, graph.effects, Random(seed), Clock())
    return all(verdict.locally_identifiable for verdict in analysis.verdicts.values())


def _null_directions(fibre: Fibre) -> tuple[int, list[list[int]]]:
    """The dimension of the kernel, and the effects that move along each of its directions."""
    rows = list(fibre.linear_parts().values())
    fixed = _drop_fixed(rows, fibre.clock)
    groups = independent_groups(len(fibre.unknowns), rows)
    rows_of: dict[int, list[Row]] = defaultdict(list)
    for row in filter(None, rows):
        rows_of[next(iter(row))].append(row)
    nullity, directions = 0, []
    for columns in groups:
        if columns[0] in fixed:
            continue
        fibre.clock.check()
        position = {column: i for i, column in enumerate(columns)}
        block = [{position[c]: x for c, x in row.items()} for c in columns for row in rows_of[c]]
        kept = sum(column < fibre.effects for column in columns)
        count, supports = _kernel(block, len(columns), kept, fibre.point.prime, fibre.clock)
        nullity += count
        directions += [[columns[i] for i in support] for support in supports]
    return nullity, directions


def _drop_fixed(rows: list[Row], clock: Clock) -> set[int]:
    """An equation in one unknown fixes it. Remove such unknowns, and return them."""
    single = [row for row in rows if len(row) == 1]
    holding: dict[int, list[Row]] = defaultdict(list)
    for row in rows if single else ():
        for column in row:
            holding[column].append(row)
    fixed = set()
    for row in single:
        for column in list(row):
            clock.check()
            fixed.add(column)
            for other in holding[column]:
                del other[column]
                if len(other) == 1:
                    single.append(other)
    return fixed


def _kernel(
    rows: list[Row], width: int, kept: int, prime: int, clock: Clock
) -> tuple[int, list[list[int]]]:
    if width > WIDEST:
        raise TooLarge(f"{width:,} unknowns hang together, and the limit is {WIDEST:,}")
    if width * (width + len(rows)) <= _IN_PROCESS:
        return kernel.projected_kernel(rows, width, kept, prime)
    with TemporaryDirectory(prefix="lfhtc-") as folder:
        exchange = Path(folder, "kernel")
        exchange.write_bytes(pickle.dumps((rows, width, kept, prime)))
        run_child(
            "the Jacobian test", [sys.executable, "-P", kernel.__file__, str(exchange)], clock
        )
        answer: tuple[int, list[list[int]]] = pickle.loads(exchange.read_bytes())
    return answer

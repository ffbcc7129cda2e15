"""The Jacobian test on a latent-factor graph: which effects can move while Σ stays the same?

An effect is locally identifiable exactly when every null vector of the fibre's Jacobian is zero at
it. Null directions in the loadings alone, such as rotations, are harmless. Unlike the test for any
linear model, this one is sparse, so it takes graphs with many thousands of nodes.

>>> from lfhtc_solver import example
>>> is_finite_to_one(example("figure-3b")), is_finite_to_one(example("figure-3c"))
(True, False)

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Lemma 2.5 and Corollary 2.7.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from random import Random

from ...model.digraphs import Edge
from ...model.graph import LatentFactorGraph
from ...model.linear import as_model
from ...model.point import PRIME, Point
from ...model.structure import Structure
from ...model.subjects import Subject
from ...proof.findings import Findings
from ...proof.motion import Motion
from ...proof.verdicts import Dimension
from ...support.clock import Clock
from .fibre import Fibre, independent_groups
from .kernel import Vector, mixture, null_space
from .parameters import derivatives


class EffectsTest:
    """Tests `effects`. Every other effect must be known to be identifiable.

    `moves_with` has the effects that are not identifiable, each with others that must move along.
    """

    def __init__(
        self,
        graph: LatentFactorGraph,
        effects: Sequence[Edge],
        source: Random,
        clock: Clock,
        prime: int = PRIME,
    ) -> None:
        self._source = source
        tests = [_test(Fibre(Point(graph, source, prime, clock), effects, clock))]
        if tests[0][2]:
            # The rank can only drop at a singular point, so a second point exposes one.
            tests.append(_test(Fibre(Point(graph, source, prime, clock), effects, clock)))
        self._fibre, nullity, self._directions = min(tests, key=lambda test: test[1])
        fibre, size, freedom = self._fibre, len(graph.observed), len(self._directions)
        # Two minors decide a verdict. Without denominators, an entry has degree at most 2d + 2.
        self.error_bound = 2 * len(fibre.unknowns) * (2 * size + 2) / prime
        self.moves_with = companions(
            [effects[column] for column in vector if column < len(effects)]
            for vector in self._directions
        )
        image = size + len(fibre.free_pairs) + fibre.loadings - (nullity - freedom)
        model = image + len(graph.effects) - freedom
        self.dimension = Dimension(image, model, size * (size + 1) // 2 - model)

    def motion(self, structure: Structure) -> Motion:
        """A random null direction, in all the parameters of the graph's own model."""
        fibre, point = self._fibre, self._fibre.point
        vector = mixture(self._directions, self._source, point.prime)
        edges = {fibre.unknowns[column]: change for column, change in vector.items()}
        noise = self._noise_changes(edges)
        values, direction = {}, {}
        for position, row in enumerate(structure.model.rows):
            if edge := row.edge:
                values[position], direction[position] = point.weight[edge], edges.get(edge, 0)
            else:
                values[position] = point.noise_covariance(row.lhs, row.rhs)
                direction[position] = noise.get(frozenset((row.lhs, row.rhs)), 0)
        return Motion(point.prime, values, direction)

    def _noise_changes(self, edges: dict[Edge, int]) -> dict[frozenset[str], int]:
        """The changes in the noise covariances that keep Σ. Where only a two-child latent joins
        a pair, the change of one of its loadings is added to `edges`."""
        fibre, point, graph = self._fibre, self._fibre.point, self._fibre.graph
        noise: dict[frozenset[str], int] = defaultdict(int)
        for (tail, head), change in edges.items():
            fibre.clock.check()
            for other, value in fibre.with_noise(tail).items():
                noise[frozenset((head, other))] -= change * value * (2 if other == head else 1)
        for latent in graph.latent:
            if len(graph.children[latent]) == 2:
                a, b = graph.children[latent]
                change = noise.pop(frozenset((a, b)), 0) * pow(
                    point.weight[latent, b], -1, point.prime
                )
                edges[latent, a] = change
                noise[frozenset((a,))] -= 2 * point.weight[latent, a] * change
        return noise


def judge_effects(findings: Findings, source: Random, clock: Clock) -> None:
    """Test the open effects of a model's graph, and total effects between observed nodes."""
    graph, effects = findings.scope.graph, findings.open_edges()
    assert graph is not None
    test = EffectsTest(graph, effects, source, clock)
    outcomes: dict[Subject, tuple[Subject, bool]] = {
        findings.subject(e): (("effect", *e), e in test.moves_with) for e in effects
    }
    totals = [
        q.expression
        for q in findings.quantities
        if q.ends and graph.parents.keys() >= set(q.ends[1:])
    ]
    structure = motion = None
    slopes = [0] * len(totals)
    if test.moves_with:
        structure = as_model(graph).structure
        motion = test.motion(structure)
        slopes = derivatives(structure, motion, totals)
    outcomes |= {total: (total, bool(slope)) for total, slope in zip(totals, slopes, strict=True)}
    findings.test(structure, motion, outcomes, test.error_bound, clock)
    findings.moves_with, findings.dimension = test.moves_with, test.dimension


def companions(supports: Iterable[Sequence[Edge]]) -> dict[Edge, tuple[Edge, ...]]:
    """For each edge in some support, the others in the smallest one."""
    return {
        edge: (*moving[:i], *moving[i + 1 :])
        for moving in sorted(supports, key=len, reverse=True)
        for i, edge in enumerate(moving)
    }


def is_finite_to_one(graph: LatentFactorGraph, seed: int = 0) -> bool:
    """Whether every effect is locally identifiable."""
    return not EffectsTest(graph, graph.effects, Random(seed), Clock()).moves_with


def _test(fibre: Fibre) -> tuple[Fibre, int, list[Vector]]:
    """With the dimension of the kernel, and those of its reduced vectors that move an effect."""
    rows = list(fibre.linear_parts().values())
    fixed = _drop_fixed(rows, fibre.clock)
    groups = independent_groups(rows, range(len(fibre.unknowns)))
    rows_of: dict[int, list[Vector]] = defaultdict(list)
    for row in filter(None, rows):
        rows_of[next(iter(row))].append(row)
    nullity, directions = 0, []
    for columns in groups:
        if columns[0] in fixed:
            continue
        fibre.clock.check()
        position = {column: i for i, column in enumerate(columns)}
        block = [{position[c]: x for c, x in row.items()} for c in columns for row in rows_of[c]]
        for vector in null_space(block, len(columns), fibre.point.prime, fibre.clock):
            nullity += 1
            if columns[min(vector)] < fibre.effects:
                directions.append({columns[i]: value for i, value in vector.items()})
    return fibre, nullity, directions


def _drop_fixed(rows: list[Vector], clock: Clock) -> set[int]:
    """An equation in one unknown fixes it. Remove such unknowns, and return them."""
    single = [row for row in rows if len(row) == 1]
    holding: dict[int, list[Vector]] = defaultdict(list)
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

"""The Jacobian test on a latent-factor graph: which effects can move while Σ stays the same?

`fibre` has the equations that keep Σ the same. An effect is locally identifiable exactly when every
null vector of their Jacobian is zero at it. Null directions in the loadings alone, such as
rotations, are harmless. Unlike the test for any linear model, this one is sparse, so it takes
graphs with many thousands of nodes.

>>> from lfhtc_solver import example
>>> is_finite_to_one(example("figure-3b")), is_finite_to_one(example("figure-3c"))
(True, False)

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Lemma 2.5 and Corollary 2.7.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from random import Random
from typing import NamedTuple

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


class _Kernel(NamedTuple):
    """The kernel of the Jacobian at one point."""

    fibre: Fibre
    nullity: int  # its dimension
    directions: list[Vector]  # the vectors of its reduced basis that move an effect


class EffectsTest:
    """The test of some `effects` of a graph. Every other effect must be known to be identifiable.

    `moves_with` has the effects that are not identifiable, each with others that must move along.
    `error_bound` bounds the chance of a wrong verdict, and `dimension` has the model's dimensions.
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
        kernel = _kernel_of(Fibre(Point(graph, source, prime, clock), effects, clock))
        if kernel.directions:
            # The rank can only drop at a singular point, so a second point exposes one.
            second = _kernel_of(Fibre(Point(graph, source, prime, clock), effects, clock))
            if second.nullity < kernel.nullity:
                kernel = second
        self._fibre, self._directions = kernel.fibre, kernel.directions
        # Two minors decide a verdict. Without denominators, an entry has at most this degree.
        degree = 2 * len(graph.observed) + 2
        self.error_bound = 2 * len(kernel.fibre.unknowns) * degree / prime
        self.moves_with = companions(
            [effects[column] for column in vector if column < len(effects)]
            for vector in self._directions
        )
        self.dimension = _dimension(kernel)

    def motion(self, structure: Structure) -> Motion:
        """Return a random null direction, in all the parameters of the graph's own model."""
        fibre, point = self._fibre, self._fibre.point
        vector = mixture(self._directions, self._source, point.prime)
        edges = {fibre.unknowns[column]: change for column, change in vector.items()}
        noise = self._noise_changes(edges)
        values, direction = {}, {}
        for position, row in enumerate(structure.model.rows):
            if edge := row.edge:
                values[position] = point.weight[edge]
                direction[position] = edges.get(edge, 0)
            else:
                values[position] = point.noise_covariance(row.lhs, row.rhs)
                direction[position] = noise.get(frozenset((row.lhs, row.rhs)), 0)
        return Motion(point.prime, values, direction)

    def _noise_changes(self, edges: dict[Edge, int]) -> dict[frozenset[str], int]:
        """Return the changes in the noise covariances that keep Σ, when the `edges` change.

        Where only a two-child latent joins a pair, the change of one of its loadings does that
        instead, and is added to `edges`.
        """
        fibre, point, graph = self._fibre, self._fibre.point, self._fibre.graph
        noise: dict[frozenset[str], int] = defaultdict(int)
        for (tail, head), change in edges.items():
            fibre.clock.check()
            for other, value in fibre.with_noise(tail).items():
                noise[frozenset((head, other))] -= change * value * (2 if other == head else 1)
        for latent in graph.latent:
            if len(graph.children[latent]) == 2:
                a, b = graph.children[latent]
                inverse_of_b = pow(point.weight[latent, b], -1, point.prime)
                change = noise.pop(frozenset((a, b)), 0) * inverse_of_b
                edges[latent, a] = change
                noise[frozenset((a,))] -= 2 * point.weight[latent, a] * change
        return noise


def judge_effects(findings: Findings, source: Random, clock: Clock) -> None:
    """Test the open effects of a model's graph, and total effects between observed nodes."""
    graph, effects = findings.scope.graph, findings.open_edges()
    assert graph is not None
    test = EffectsTest(graph, effects, source, clock)
    # For each subject, what stands for it in the graph's own model, and whether that moves.
    outcomes: dict[Subject, tuple[Subject, bool]] = {
        findings.subject(edge): (("effect", *edge), edge in test.moves_with) for edge in effects
    }
    totals = _observed_totals(findings, graph)
    structure = motion = None
    slopes = [0] * len(totals)
    if test.moves_with:
        structure = as_model(graph).structure
        motion = test.motion(structure)
        slopes = derivatives(structure, motion, totals)
    outcomes |= {total: (total, slope != 0) for total, slope in zip(totals, slopes, strict=True)}
    findings.test(structure, motion, outcomes, test.error_bound, clock)
    findings.moves_with, findings.dimension = test.moves_with, test.dimension


def _observed_totals(findings: Findings, graph: LatentFactorGraph) -> list[Subject]:
    """List the total effects that are asked about and whose two ends are observed."""
    observed = graph.parents.keys()
    totals = []
    for quantity in findings.quantities:
        if quantity.ends:
            _, tail, head = quantity.ends
            if tail in observed and head in observed:
                totals.append(quantity.expression)
    return totals


def companions(supports: Iterable[Sequence[Edge]]) -> dict[Edge, tuple[Edge, ...]]:
    """Map each edge to the others in the smallest of the supports that hold it.

    A support lists the edges that one null vector moves.
    """
    # The smaller supports come later, and so replace the larger ones.
    return {
        edge: (*moving[:i], *moving[i + 1 :])
        for moving in sorted(supports, key=len, reverse=True)
        for i, edge in enumerate(moving)
    }


def is_finite_to_one(graph: LatentFactorGraph, seed: int = 0) -> bool:
    """Tell whether every effect of a graph is locally identifiable."""
    return not EffectsTest(graph, graph.effects, Random(seed), Clock()).moves_with


def _dimension(kernel: _Kernel) -> Dimension:
    """Return the dimensions of a graph's model: its parameters, less the null directions."""
    fibre = kernel.fibre
    size = len(fibre.graph.observed)
    moving_effects = len(kernel.directions)
    moving_loadings_only = kernel.nullity - moving_effects
    latent_covariance = size + len(fibre.free_pairs) + fibre.loading_count - moving_loadings_only
    model = latent_covariance + len(fibre.graph.effects) - moving_effects
    covariances = size * (size + 1) // 2
    return Dimension(latent_covariance, model, covariances - model)


def _kernel_of(fibre: Fibre) -> _Kernel:
    """Compute the kernel of the Jacobian, for each group of unknowns that hang together."""
    rows = list(fibre.linear_parts().values())
    fixed = _drop_fixed(rows, fibre.clock)
    groups = independent_groups(rows, range(len(fibre.unknowns)))
    # Each row that is left is filed under its first column, and so under its group.
    rows_of: dict[int, list[Vector]] = defaultdict(list)
    for row in rows:
        if row:
            rows_of[next(iter(row))].append(row)
    nullity = 0
    directions = []
    for columns in groups:
        # A fixed unknown is in no row any more, so it is a group by itself.
        if columns[0] in fixed:
            continue
        fibre.clock.check()
        position = {column: i for i, column in enumerate(columns)}
        block = [
            {position[column]: value for column, value in row.items()}
            for first in columns
            for row in rows_of[first]
        ]
        for vector in null_space(block, len(columns), fibre.point.prime, fibre.clock):
            nullity += 1
            # The effects have the first columns, so a vector moves one only if its pivot is one.
            if columns[min(vector)] < fibre.effect_count:
                directions.append({columns[i]: value for i, value in vector.items()})
    return _Kernel(fibre, nullity, directions)


def _drop_fixed(rows: list[Vector], clock: Clock) -> set[int]:
    """Remove from the rows each unknown that an equation in it alone fixes, and return these."""
    single = [row for row in rows if len(row) == 1]
    if not single:
        return set()
    holding: dict[int, list[Vector]] = defaultdict(list)
    for row in rows:
        for column in row:
            holding[column].append(row)
    fixed = set()
    # The list grows meanwhile. By its turn, a row may have lost its one unknown too.
    for row in single:
        for column in list(row):
            clock.check()
            fixed.add(column)
            for other in holding[column]:
                del other[column]
                if len(other) == 1:
                    single.append(other)
    return fixed

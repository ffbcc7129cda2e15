"""The equations of the fibre through one random point, with the subjects as linear forms."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from math import inf
from random import Random

from flint import nmod

from ...model.affine import CONSTANT
from ...model.digraphs import Edge
from ...model.graph import LatentFactorGraph
from ...model.moments import Moments
from ...model.point import Point
from ...model.scales import Gauge, product_of_powers
from ...model.subjects import Subject, path_sum, value_of
from ...support.clock import Clock
from ..elimination.search import Elimination
from ..elimination.system import Budget, Polynomial, QuadraticSystem
from ..elimination.trace import LEAF, Traced, number
from ..jacobian.fibre import Fibre, Pair
from .forms import LinearForm
from .msolve import PRIME

Question = tuple[QuadraticSystem, dict[Subject, LinearForm]]


def of_graph(
    graph: LatentFactorGraph,
    effects: Sequence[Edge],
    wanted: Mapping[Subject, Edge],
    source: Random,
    clock: Clock,
) -> Question:
    """For a graph's open `effects`. This system is sparse, whatever the size of the graph."""
    fibre = Fibre(Point(graph, source, PRIME, clock), effects, clock)

    def constant(value: int) -> Traced:
        return Traced(nmod(value, PRIME), LEAF, ())

    system = QuadraticSystem(
        number(1, nmod(1, PRIME)),
        lambda u: 2 + (u < len(effects)),
        Budget(inf, clock),
        len(fibre.unknowns),
    )
    equations: dict[Pair, Polynomial] = defaultdict(dict)
    for pair, row in fibre.linear_parts().items():
        equations[pair] = {(column, CONSTANT): constant(value) for column, value in row.items()}
    for pair, i, j, value in fibre.quadratic_parts():
        equations[pair][max(i, j), min(i, j)] = constant(value)
    system.require_all(equations.values())
    change = {edge: LinearForm(system, system.form(k)) for k, edge in enumerate(effects)}
    for block in graph.blocks:
        inside = [(p, v) for v in block for p in graph.parents[v] if len(block) > 1 and p in block]
        if any(edge in change for edge in inside):
            weights = {
                e: LinearForm.constant(system, constant(fibre.point.weight[e])) for e in inside
            }
            _keep_regular(
                system, {e: w + change[e] if e in change else w for e, w in weights.items()}
            )
    return system, {subject: change[edge] for subject, edge in wanted.items()}


def of_model(
    gauge: Gauge,
    known: Collection[Edge],
    wanted: Sequence[Subject],
    source: Random,
    clock: Clock,
) -> Question:
    """For any model, where the `known` effects are identified."""
    structure = gauge.structure
    search = Elimination(Moments.random(structure, source, PRIME), gauge, Budget(inf, clock))
    search.give(known)
    equations, system = search.equations, search.equations.system
    equations.complete(search.unknowns(wanted))
    one = LinearForm.constant(system, system.one)

    @cache
    def anchor(row: int) -> LinearForm:
        return LinearForm(system, system.form(system.new_unknown()))

    # The true anchors are unknowns too, and scale each multiplier back to 1. That restores every
    # constraint that the gauge has relaxed.
    for k, weight in enumerate(gauge.multipliers):
        multiplier = LinearForm(system, system.form(equations.rows + k))
        powers = ((anchor(a), power) for a, power in weight.items())
        system.require((product_of_powers(powers, multiplier) - one).form)

    def gauged(row: int) -> LinearForm:
        return LinearForm(system, equations.entry(row))

    @cache
    def true(row: int) -> LinearForm:
        powers = ((anchor(a), power) for a, power in gauge.weights.get(row, {}).items())
        return product_of_powers(powers, gauged(row))  # type: ignore[no-any-return]

    for component in structure.components:
        inside = {
            (j, i): r
            for i in component
            for j, r in structure.effects[i].items()
            if len(component) > 1 and j in component
        }
        _keep_regular(system, {edge: gauged(row) for edge, row in inside.items()})
    return system, {
        subject: value_of(
            subject, structure, true, lambda x: LinearForm.constant(system, equations.number(x))
        )
        for subject in wanted
    }


def _keep_regular(
    system: QuadraticSystem, weights: Mapping[tuple[object, object], LinearForm]
) -> None:
    """Rule out a singular I - B on some cycles: a sum over their walks divides by each pivot."""
    for start, _ in list(weights)[:1]:
        path_sum(weights, start, start, LinearForm.constant(system, system.one))

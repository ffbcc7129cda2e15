"""The equations of the fibre through one random point, with the subjects as linear forms.

The *fibre* is the set of parameters that give the same moments as the point. A latent-factor graph
has sparse equations of its own, and any other model has those of elimination.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import inf
from random import Random
from typing import Any

from flint import nmod

from ...model.affine import CONSTANT
from ...model.digraphs import Edge
from ...model.gauge import Gauge, product_of_powers
from ...model.graph import LatentFactorGraph
from ...model.moments import Moments
from ...model.point import Point
from ...model.structure import Structure
from ...model.subjects import Subject, path_sum, value_of
from ...support.clock import Clock
from ..elimination.budget import Budget
from ..elimination.search import Elimination
from ..elimination.system import Polynomial, QuadraticSystem
from ..elimination.trace import LEAF, Traced, number
from ..jacobian.fibre import Fibre, Pair
from .forms import LinearForm
from .msolve import PRIME

# The equations, and the subjects whose values are to be counted.
Question = tuple[QuadraticSystem, dict[Subject, LinearForm]]

# Loadings are eliminated before effects, which have the higher rank.
_LOADING_RANK = 2
_EFFECT_RANK = 3


def of_graph(
    graph: LatentFactorGraph,
    effects: Sequence[Edge],
    wanted: Mapping[Subject, Edge],
    source: Random,
    clock: Clock,
) -> Question:
    """Return the question for the `wanted` ones among a graph's open `effects`.

    The unknowns are changes from the point. This system is sparse, whatever the size of the graph.
    """
    fibre = Fibre(Point(graph, source, PRIME, clock), effects, clock)
    system = _system_of(fibre)
    change = {edge: LinearForm(system, system.form(k)) for k, edge in enumerate(effects)}
    for block in graph.blocks:
        if len(block) == 1:
            continue
        on_cycles = [(p, v) for v in block for p in graph.parents[v] if p in block]
        if any(edge in change for edge in on_cycles):
            weights = {}
            for edge in on_cycles:
                weight = LinearForm.constant(system, _constant(fibre.point.weight[edge]))
                weights[edge] = weight + change[edge] if edge in change else weight
            _keep_regular(system, weights)
    return system, {subject: change[edge] for subject, edge in wanted.items()}


def _system_of(fibre: Fibre) -> QuadraticSystem:
    """Put the linear and the quadratic parts of a graph's equations together."""

    def rank(unknown: int) -> int:
        return _EFFECT_RANK if unknown < fibre.effect_count else _LOADING_RANK

    one = number(1, nmod(1, PRIME))
    system = QuadraticSystem(one, rank, Budget(inf, fibre.clock), len(fibre.unknowns))
    equations: dict[Pair, Polynomial] = defaultdict(dict)
    for pair, row in fibre.linear_parts().items():
        equations[pair] = {(column, CONSTANT): _constant(value) for column, value in row.items()}
    for pair, i, j, value in fibre.quadratic_parts():
        equations[pair][max(i, j), min(i, j)] = _constant(value)
    system.require_all(equations.values())
    return system


def _constant(value: int) -> Traced:
    """Return a residue as a traced number. Its formula is never read, so its leaf is empty."""
    return Traced(nmod(value, PRIME), LEAF, ())


def of_model(
    gauge: Gauge,
    known: Collection[Edge],
    wanted: Sequence[Subject],
    source: Random,
    clock: Clock,
) -> Question:
    """Return the question for some subjects of any model, whose `known` effects are identified."""
    structure = gauge.structure
    search = Elimination(Moments.random(structure, source, PRIME, clock), gauge, Budget(inf, clock))
    search.give(known)
    equations, system = search.equations, search.equations.system
    equations.complete(search.unknowns(wanted))
    one = LinearForm.constant(system, system.one)

    @cache
    def anchor(row: int) -> LinearForm:
        """Return a new unknown for the true value of a loading that the gauge takes to be 1."""
        return LinearForm(system, system.form(system.new_unknown()))

    # The true anchors are unknowns too, and scale each multiplier back to 1. That restores every
    # constraint that the gauge has relaxed.
    for k, weight in enumerate(gauge.multipliers):
        multiplier = LinearForm(system, system.form(equations.first_multiplier + k))
        powers = ((anchor(a), power) for a, power in weight.items())
        system.require((product_of_powers(powers, multiplier) - one).form)

    def constant(exact: Fraction) -> LinearForm:
        return LinearForm.constant(system, equations.number(exact))

    def gauged(row: int) -> LinearForm:
        return LinearForm(system, equations.entry(row))

    @cache
    def true(row: int) -> LinearForm:
        """Return the true value of a row: its gauged value times powers of the true anchors."""
        powers = ((anchor(a), power) for a, power in gauge.weights.get(row, {}).items())
        return product_of_powers(powers, gauged(row))  # type: ignore[no-any-return]

    for divisor in structure.divisors:
        total = constant(Fraction(0))
        for monomial, coefficient in divisor.items():
            factors = ((true(row), 1) for _, row in monomial)
            total += product_of_powers(factors, constant(Fraction(coefficient)))
        # The division adds the equation that the divisor has an inverse.
        _ = one / total
    for rows in _rows_on_cycles(structure):
        _keep_regular(system, {edge: gauged(row) for edge, row in rows.items()})
    return system, {subject: value_of(subject, structure, true, constant) for subject in wanted}


def _rows_on_cycles(structure: Structure) -> Iterator[dict[tuple[int, int], int]]:
    """Yield for each strongly connected component with cycles the rows of its edges, by edge."""
    for component in structure.components:
        if len(component) > 1:
            yield {
                (tail, head): row
                for head in component
                for tail, row in structure.effects[head].items()
                if tail in component
            }


def _keep_regular(system: QuadraticSystem, weights: Mapping[tuple[Any, Any], LinearForm]) -> None:
    """Rule out the solutions at which I - B is singular on one strongly connected component.

    A sum over the walks along its edges divides by each pivot of I - B, and each division adds the
    equation that its divisor has an inverse. The sum itself is not needed.
    """
    start, _ = next(iter(weights))
    path_sum(weights, start, start, LinearForm.constant(system, system.one))

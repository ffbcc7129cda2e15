"""Gröbner bases: how many values of an effect give the same Σ?

The fibre's equations are solved for the open effects and the loadings together, which avoids the
implicitization step of the paper. A locally identifiable effect has as many complex values as the
degree of its minimal polynomial, and it is rationally identifiable exactly when that is one.

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Appendix C.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from math import ceil, log
from random import Random
from typing import NamedTuple

from flint import nmod_mpoly, nmod_mpoly_ctx

from ...model.graph import Edge, LatentFactorGraph
from ...proof.results import FINITE_TO_ONE, IDENTIFIED, EdgeVerdict
from ...support.clock import Clock
from ..jacobian.fibre import Fibre, Pair, independent_groups
from ..point import Point
from .msolve import PRIME, groebner_basis

_WANTED_BOUND = 1e-9
_REPEATS = 2, 6

# A polynomial as a map from the columns of a monomial's unknowns to its coefficient.
Equation = dict[tuple[int, ...], int]


class Count(NamedTuple):
    """The verdicts on some effects, and the number of values that they can take together."""

    verdicts: dict[Edge, EdgeVerdict]
    solutions: int


class _System:
    """The fibre's equations at one point, in independent groups."""

    def __init__(
        self, graph: LatentFactorGraph, effects: Sequence[Edge], source: Random, clock: Clock
    ) -> None:
        self.source, self.clock = source, clock
        self.fibre = Fibre(Point(graph, source, PRIME, clock), effects, clock)
        equations: dict[Pair, Equation] = defaultdict(dict)
        for pair, row in self.fibre.linear_parts().items():
            equations[pair] = {(column,): value for column, value in row.items()}
        for pair, i, j, value in self.fibre.quadratic_parts():
            equations[pair][i, j] = value
        self.equations = list(equations.values())
        block_of = {node: block for block in graph.blocks for node in block}
        self.cycles: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for column, (tail, head) in enumerate(effects):
            if block_of[tail] is block_of[head]:
                self.cycles[block_of[head]].append(column)

    def groups(self) -> list[list[int]]:
        supports = [[column for term in equation for column in term] for equation in self.equations]
        return independent_groups(len(self.fibre.unknowns), [*supports, *self.cycles.values()])

    def count(self, columns: list[int], wanted: list[int]) -> tuple[int, ...]:
        """The number of values of each wanted unknown, and last of all of them together."""
        cycles = [block for block, inside in self.cycles.items() if inside[0] in columns]
        ring = nmod_mpoly_ctx.get(
            ("x", len(columns) + len(cycles)), ordering="degrevlex", modulus=PRIME
        )
        # The effects come last, where the order makes their relations simplest.
        variables = ring.gens()[::-1]
        unknown = dict(zip(columns, variables, strict=False))
        generators = [
            _polynomial(ring, equation, unknown)
            for equation in self.equations
            if next(iter(equation))[0] in unknown
        ]
        for block, inverse in zip(cycles, variables[len(columns) :], strict=True):
            generators.append(inverse * self._determinant(ring, block, unknown) - 1)
        basis = groebner_basis(ring, generators, self.clock)
        forms = [unknown[column] for column in wanted]
        forms.append(
            sum((form * self.source.randrange(1, PRIME) for form in forms), ring.constant(0))
        )
        return tuple(_minimal_degree(form, basis, self.clock) for form in forms)

    def _determinant(
        self, ring: nmod_mpoly_ctx, block: tuple[str, ...], unknown: dict[int, nmod_mpoly]
    ) -> nmod_mpoly:
        """det(I - Λ) on one block, up to sign, by Bareiss's fraction-free elimination."""
        weight = self.fibre.point.weight
        change = {self.fibre.unknowns[column]: unknown[column] for column in self.cycles[block]}
        rows = [
            [
                ring.constant(1 if a == b else -weight.get((a, b), 0) % PRIME)
                - change.get((a, b), 0)
                for b in block
            ]
            for a in block
        ]
        previous = ring.constant(1)
        while rows:
            top = rows.pop(next(i for i, row in enumerate(rows) if not row[0].is_zero()))
            for i, row in enumerate(rows):
                self.clock.check()
                rows[i] = [
                    (x * top[0] - y * row[0]) / previous
                    for x, y in zip(row[1:], top[1:], strict=True)
                ]
            previous = top[0]
        return previous


def count_solutions(
    graph: LatentFactorGraph,
    effects: Sequence[Edge],
    local: Collection[Edge],
    source: Random,
    clock: Clock,
) -> Iterator[Count]:
    """Settle the `local`ly identifiable ones among the open `effects`, a group at a time."""
    systems = [_System(graph, effects, source, clock)]
    for columns in sorted(systems[0].groups(), key=len):
        wanted = [c for c in columns if c < len(effects) and effects[c] in local]
        if not wanted:
            continue
        repeats, bound = _repeats(graph, len(columns))
        votes: Counter[tuple[int, ...]] = Counter()
        # A singular point gives a stray answer, and is outvoted by further points.
        while max(votes.values(), default=0) < repeats:
            if votes.total() == len(systems):
                systems.append(_System(graph, effects, source, clock))
            votes[systems[votes.total()].count(columns, wanted)] += 1
        *each, together = votes.most_common(1)[0][0]
        yield Count(
            {effects[c]: _verdict(effects[c], n, bound) for c, n in zip(wanted, each, strict=True)},
            together,
        )


def _repeats(graph: LatentFactorGraph, unknowns: int) -> tuple[int, float]:
    """How many points must agree, and the chance that all are singular.

    The singular points are taken to lie on a hypersurface whose degree is the system's Bézout
    number times the degree of Σ. That is an estimate, and past 25 unknowns it says nothing.
    """
    once = 2 ** min(unknowns, 40) * (2 * len(graph.observed) + 2) / PRIME
    needed = ceil(log(_WANTED_BOUND) / log(once)) if once < 1 else 0
    repeats = min(max(needed, _REPEATS[0]), _REPEATS[1]) if needed else _REPEATS[0] + 1
    return repeats, min(1.0, once) ** repeats


def _verdict(edge: Edge, values: int, bound: float) -> EdgeVerdict:
    status = IDENTIFIED if values == 1 else FINITE_TO_ONE
    return EdgeVerdict(*edge, status, "groebner", None, bound, True, (), values)


def _polynomial(
    ring: nmod_mpoly_ctx, equation: Equation, unknown: dict[int, nmod_mpoly]
) -> nmod_mpoly:
    total = ring.constant(0)
    for columns, coefficient in equation.items():
        term = ring.constant(coefficient % PRIME)
        for column in columns:
            term *= unknown[column]
        total += term
    return total


def _minimal_degree(form: nmod_mpoly, basis: list[nmod_mpoly], clock: Clock) -> int:
    """The number of linearly independent powers of `form` modulo the ideal."""
    echelon: dict[tuple[int, ...], nmod_mpoly] = {}
    power = form**0
    while True:
        rest = power
        while not rest.is_zero() and (pivot := echelon.get(rest.monomial(0))) is not None:
            rest = rest - pivot * rest.leading_coefficient()
        if rest.is_zero():
            return len(echelon)
        echelon[rest.monomial(0)] = rest * pow(int(rest.leading_coefficient()), -1, PRIME)
        power = _normal_form(power * form, basis, clock)


def _normal_form(polynomial: nmod_mpoly, basis: list[nmod_mpoly], clock: Clock) -> nmod_mpoly:
    before = None
    while before is None or polynomial != before:
        before = polynomial
        for divisor in basis:
            clock.check()
            polynomial = polynomial % divisor
    return polynomial

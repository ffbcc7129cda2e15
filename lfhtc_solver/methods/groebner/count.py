"""Gröbner bases: how many values of a subject give the same moments?

The *fibre* through a point is the set of parameters with the same moments. Its equations are shrunk
by elimination, and solved for all their unknowns together, which avoids the implicitization step of
the paper. A locally identifiable subject has as many complex values as the degree of its minimal
polynomial. A *singular* point gives a stray number, so several random points must agree.

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Appendix C.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from math import comb
from random import Random
from typing import NamedTuple

from flint import nmod_mpoly, nmod_mpoly_ctx

from ...model.affine import CONSTANT
from ...model.subjects import Subject
from ...support.clock import Clock
from ..elimination.system import Polynomial
from ..jacobian.fibre import independent_groups
from .fibres import Question
from .msolve import PRIME, groebner_basis

# As many points must agree as bring the chance of error down to this, within the two limits.
WANTED_BOUND = 1e-9
_FEWEST_POINTS = 2
_MOST_POINTS = 6


class Tally(NamedTuple):
    """The number of values of some subjects, each and together."""

    values: dict[Subject, int]
    together: int
    error_bound: float


class _Shrunk:
    """The equations at one point, once elimination has done what it can."""

    def __init__(self, question: Question) -> None:
        system, symbols = question
        # No checker follows, so only the steps that keep every solution are taken.
        while system.advance(thorough=True, cancel=False):
            pass
        self.forms = {subject: symbol.form for subject, symbol in symbols.items()}
        self.equations = system.projected({u for f in self.forms.values() for u in _unknowns(f)})
        supports = list(map(_unknowns, [*self.equations, *self.forms.values()]))
        self._group = {u: group for group in independent_groups(supports) for u in group}

    def unknowns(self, subjects: Sequence[Subject]) -> list[int]:
        """List the unknowns that hang together with the subjects."""
        own = (u for subject in subjects for u in _unknowns(self.forms[subject]))
        one_of_each_group = {self._group[u][0] for u in own}
        return sorted(u for first in one_of_each_group for u in self._group[first])

    def count(self, subjects: Sequence[Subject], source: Random, clock: Clock) -> tuple[int, ...]:
        """Count the values of each subject, and last those of all of them together."""
        unknowns = self.unknowns(subjects)
        if not unknowns:
            return (1,) * (len(subjects) + 1)
        ring = nmod_mpoly_ctx.get(("x", len(unknowns)), ordering="degrevlex", modulus=PRIME)
        # The effects come last, where the order makes their relations simplest.
        variable = dict(zip(unknowns, ring.gens()[::-1], strict=True))
        variable[CONSTANT] = ring.constant(1)
        zero = ring.constant(0)

        def converted(polynomial: Polynomial) -> nmod_mpoly:
            return sum(
                (variable[u] * variable[v] * int(c.value) for (u, v), c in polynomial.items()), zero
            )

        generators = []
        for equation in self.equations:
            # An equation lies within one group, so any one of its unknowns tells which.
            unknown, _ = max(equation)
            if unknown in variable:
                generators.append(converted(equation))
        basis = groebner_basis(ring, generators, clock)
        forms = [converted(self.forms[subject]) for subject in subjects]
        # A random combination has a value of its own for each set of values of the subjects.
        forms.append(sum((form * source.randrange(1, PRIME) for form in forms), zero))
        return tuple(_minimal_degree(form, basis, clock) for form in forms)


def count_solutions(
    ask: Callable[[], Question], variables: int, source: Random, clock: Clock
) -> Iterator[Tally]:
    """Count the values of some locally identifiable subjects, one independent group at a time.

    `ask` draws a new point, and gives its equations and the subjects. `variables` is the number of
    the model's variables.
    """
    # All groups use the same points, and a further one is drawn when a group first needs it.
    points = [_Shrunk(ask())]
    groups: dict[tuple[int, ...], list[Subject]] = {}
    for subject in points[0].forms:
        groups.setdefault(tuple(points[0].unknowns([subject])), []).append(subject)
    for unknowns in sorted(groups, key=len):
        subjects = groups[unknowns]
        agreeing, bound = points_needed(variables, len(unknowns))
        votes: Counter[tuple[int, ...]] = Counter()
        # A singular point gives a stray answer, and is outvoted by further points.
        while max(votes.values(), default=0) < agreeing:
            turn = votes.total()
            if turn == len(points):
                points.append(_Shrunk(ask()))
            votes[points[turn].count(subjects, source, clock)] += 1
        *each, together = max(votes, key=votes.__getitem__)
        yield Tally(dict(zip(subjects, each, strict=True)), together, bound)


def points_needed(variables: int, unknowns: int) -> tuple[int, float]:
    """Return how many points must agree, and the chance that they are all singular.

    The singular points are taken to lie on a hypersurface whose degree is the system's Bézout
    number, plus the number of covariances, times the degree of one. That is an estimate. A wrong
    answer wins with r votes only if r of the first 2r - 1 points are singular.

    >>> points_needed(6, 4)[0], points_needed(20, 30)
    (2, (6, 1.0))
    """
    # The cap keeps the number small. It is far above the prime already.
    bezout_number = 2 ** min(unknowns, 40)
    degree = (bezout_number + variables**2) * (2 * variables + 2)
    chance_of_one = min(1.0, degree / PRIME)
    for agreeing in range(_FEWEST_POINTS, _MOST_POINTS + 1):
        bound = comb(2 * agreeing - 1, agreeing) * chance_of_one**agreeing
        if bound <= WANTED_BOUND:
            break
    return agreeing, min(1.0, bound)


def _unknowns(polynomial: Polynomial) -> list[int]:
    return [unknown for monomial in polynomial for unknown in monomial if unknown != CONSTANT]


def _minimal_degree(form: nmod_mpoly, basis: list[nmod_mpoly], clock: Clock) -> int:
    """Return the degree of the minimal polynomial of `form`, modulo the ideal of a Gröbner basis.

    That is the number of its linearly independent powers.
    """
    # The span of the powers so far, as monic polynomials by their leading monomials.
    echelon: dict[tuple[int, ...], nmod_mpoly] = {}
    power = form**0
    while True:
        rest = power
        while not rest.is_zero():
            pivot = echelon.get(rest.monomial(0))
            if pivot is None:
                break
            rest = rest - pivot * rest.leading_coefficient()
        if rest.is_zero():
            return len(echelon)
        echelon[rest.monomial(0)] = rest * pow(int(rest.leading_coefficient()), -1, PRIME)
        power = _normal_form(power * form, basis, clock)


def _normal_form(polynomial: nmod_mpoly, basis: list[nmod_mpoly], clock: Clock) -> nmod_mpoly:
    """Reduce a polynomial by a Gröbner basis, until it changes no more."""
    before = None
    while before is None or polynomial != before:
        before = polynomial
        for divisor in basis:
            clock.check()
            polynomial = polynomial % divisor
    return polynomial

"""The equations that tie a model's parameters to its moments, each of degree at most two.

The model is X = α + B X + ε with Cov(ε) = Ψ. With S_ij = Cov(X_i, X_j), C_ij = Cov(ε_i, X_j) and
M_i the mean of X_i:

    S_ij = Σ_p B_ip S_pj + C_ij      C_ij = Σ_q B_jq C_iq + Ψ_ij      M_i = Σ_p B_ip M_p + α_i

The unknowns are the parameters, the C_ij, and the S_ij and M_i that are not observed. Equations are
added near the open parameters first. That keeps the formulas short, and a large model cheap.

The equations are *gauged*, as `Gauge` describes: in a factor that no fixed loading scales, one
loading, the *anchor*, is taken to be 1, and a constant that sets the scale gets an unknown factor,
a *multiplier*.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from copy import copy
from fractions import Fraction
from typing import Self

from flint import nmod

from ...model.affine import CONSTANT, Coefficient
from ...model.expressions import Node
from ...model.gauge import Gauge
from ...model.moments import Moments
from ...model.rows import COVARIANCE, EFFECT
from .budget import Budget
from .divisors import Divisors
from .system import UNIT, Polynomial, QuadraticSystem
from .trace import LEAF, Traced, number

# Up to this many variables, all equations are written before anything dearer than step 1 is tried.
_SMALL = 60
# In a larger model, the nearby equations are those within this distance of an open parameter.
_NEAR = 2

# The order of elimination. Effects stay longest, as they are the factors of every product.
_MOMENT_RANK = 1
_PARAMETER_RANK = 2
_EFFECT_RANK = 3


class MomentEquations:
    """The gauged system of a model's moments at a point.

    A parameter's unknown bears the number of its row. Multiplier k is `first_multiplier + k`, after
    the last row, and the unknown moments follow the multipliers.
    """

    def __init__(self, point: Moments, gauge: Gauge, budget: Budget) -> None:
        self.point, self.gauge, self.structure = point, gauge, point.structure
        self._numbers: dict[Coefficient, Traced] = {}
        self.first_multiplier = len(point.rows)
        self._first_moment = self.first_multiplier + len(gauge.multipliers)
        self.system = QuadraticSystem(
            self.number(1), self._rank, budget, self._first_moment, Divisors(point).is_safe
        )
        # The unknown of each S_ij, C_ij and M_i that has one so far.
        self._auxiliary: dict[tuple[str, int, int], int] = {}
        # The observed covariances, and the rows that are constants, as they are first needed.
        self._moments: dict[tuple[int, int], Polynomial] = {}
        self._constants: dict[int, Polynomial] = {}
        self._one = {UNIT: self.number(1)}
        self._minus_one = {UNIT: self.number(-1)}
        # For a variable i, the j for which the equations of S_ij and C_ij are written.
        self._paired: dict[int, set[int]] = {}
        for anchor in gauge.anchors:
            self.system.assume(anchor, self.number(1))

    def fork(self) -> Self:
        """Return a copy that can go on by itself."""
        other = copy(self)
        other.system = self.system.fork()
        other._paired = {i: set(partners) for i, partners in self._paired.items()}
        return other

    def number(self, exact: Coefficient | Fraction) -> Traced:
        """Return an exact number as a traced one."""
        if exact not in self._numbers:
            self._numbers[exact] = number(exact, self.point.number(exact))
        return self._numbers[exact]

    def leaf(self, leaf: Node, value: int | nmod) -> Traced:
        """Return a traced number whose formula is a leaf of a derivation."""
        return Traced(nmod(int(value), self.point.prime), LEAF, leaf)

    def _rank(self, unknown: int) -> int:
        """Return the rank of an unknown. Those of a lower rank are eliminated first."""
        if unknown >= self._first_moment:
            return _MOMENT_RANK
        if unknown >= self.first_multiplier:
            return _PARAMETER_RANK
        op, _, _ = self.structure.places[unknown]
        return _EFFECT_RANK if op == EFFECT else _PARAMETER_RANK

    def solve(self, wanted: Collection[int], thorough: bool) -> None:
        """Work until the wanted unknowns are known, or nothing more follows.

        Unless `thorough`, a large model gets the nearby equations only.
        """
        known = self.system.known
        pending = list(wanted)
        is_small = len(self.structure.variables) <= _SMALL
        may_go_far = thorough or is_small

        def done() -> bool:
            while pending and pending[-1] in known:
                pending.pop()
            return not pending

        self._add_residual_moments(u for u in wanted if u not in known)
        radius = 0
        complete = False
        while not done() and not complete and (may_go_far or radius < _NEAR):
            radius += 1 + radius // 3
            seeds = {v for u in pending if u not in known for v in self._variables_of(u)}
            with self.system.patience():
                complete, added = self._grow(sorted(seeds), radius, done)
            # A large model tries the dearer steps once it has the nearby equations, and then
            # whenever it has more. A small one waits until it has all.
            is_worth_advancing = radius == _NEAR or (radius > _NEAR and added)
            if complete or (is_worth_advancing and not is_small):
                while not done() and self.system.advance(thorough):
                    pass

    def _add_residual_moments(self, unknowns: Iterable[int]) -> None:
        """Write first the equations that give an entry of Ψ as a covariance of observed residuals.

        That is the formula of the textbooks. Others give the same entry by dividing by an effect,
        and so fail where that effect is zero.
        """
        structure = self.structure
        hidden, effects = structure.is_latent, structure.effects
        # The C_ij whose equations are written here.
        written: set[tuple[int, int]] = set()
        for unknown in unknowns:
            if unknown >= self.first_multiplier or structure.places[unknown][0] != COVARIANCE:
                continue
            _, i, j = structure.places[unknown]
            if any(hidden[v] for v in (i, j, *effects[i], *effects[j])):
                continue
            for other in (*effects[j], j):
                if other in self._paired.get(i, ()) or (i, other) in written:
                    continue
                if other == j or self._with_noise(i, other):
                    written.add((i, other))
                    self._add_covariance(i, other)
            if j not in self._paired.get(i, ()):
                self._add_with_noise(i, j)

    def complete(self, unknowns: Iterable[int]) -> None:
        """Write every equation that hangs together with these unknowns."""
        seeds = sorted({v for unknown in unknowns for v in self._variables_of(unknown)})
        self._grow(seeds, radius=len(self.structure.variables), done=lambda: False)

    def gauged_unknowns(self) -> list[int]:
        """List the unknowns of the parameters and of the multipliers, the effects first."""
        multipliers = range(self.first_multiplier, self._first_moment)
        return sorted([*self.structure.parameters, *multipliers], key=self._rank, reverse=True)

    def _variables_of(self, unknown: int) -> Iterable[int]:
        """Return the variables in the row of a parameter, or in the rows of a multiplier."""
        if unknown < self.first_multiplier:
            _, i, j = self.structure.places[unknown]
            return i, j
        multiplier = unknown - self.first_multiplier
        rows = (row for row, k in self.gauge.multiplier_of.items() if k == multiplier)
        return [v for row in rows for v in self._variables_of(row)]

    def _grow(
        self, seeds: Iterable[int], radius: int, done: Callable[[], bool]
    ) -> tuple[bool, bool]:
        """Add the equations of each pair of variables within `radius` of one seed, until `done`.

        Return whether the equations are complete, so that no larger radius would add any, and
        whether this one added any.
        """
        complete = True
        added = False
        # The variables of the connected components that a ball has covered.
        whole: set[int] = set()
        for seed in seeds:
            if seed in whole:
                continue
            ball = self._ball(seed, radius)
            members = set(ball)
            if all(members.issuperset(self.structure.neighbours[v]) for v in ball):
                whole |= members
            else:
                complete = False
            for i in ball:
                self.system.budget.spend(1 + len(ball) // 64)
                if i not in self._paired:
                    self._paired[i] = set()
                    self._add_own(i)
                fresh = members - self._paired[i]
                self._paired[i] |= fresh
                for j in sorted(fresh):
                    self._add_pair(i, j)
                if fresh:
                    added = True
                if done():
                    return True, added
        return complete, added

    def _ball(self, centre: int, radius: int) -> list[int]:
        """List the variables within `radius` of one."""
        ball, rim = {centre}, {centre}
        while rim and radius:
            rim = set().union(*(self.structure.neighbours[v] for v in rim)) - ball
            ball |= rim
            radius -= 1
        return sorted(ball)

    def _add_pair(self, i: int, j: int) -> None:
        """Add the equations of S_ij and of C_ij, if both variables are in one block."""
        variables = self.structure.variables
        if variables[i].block == variables[j].block:
            self._add_covariance(i, j)
            self._add_with_noise(i, j)

    def _add_covariance(self, i: int, j: int) -> None:
        """Add the equation of S_ij, unless i is a latent without parents, for which it is C_ij."""
        parents = self.structure.effects[i]
        if parents or not self.structure.is_latent[i]:
            terms = [(self.entry(row), self._covariance(p, j)) for p, row in parents.items()]
            self._add([*terms, (self._one, self._with_noise(i, j))], self._covariance(i, j))

    def _add_with_noise(self, i: int, j: int) -> None:
        """Add the equation of C_ij, unless that is zero, or Ψ_ij because j has no parents."""
        parents = self.structure.effects[j]
        if parents and i in self.point.with_noise(j):
            terms = [(self.entry(row), self._with_noise(i, q)) for q, row in parents.items()]
            self._add([*terms, (self._one, self._psi(i, j))], self._with_noise(i, j))

    def _add_own(self, i: int) -> None:
        """Add a variable's own equations: that of M_i, and its tie to an observed mean."""
        structure = self.structure
        if not structure.has_means:
            return
        terms = [(self.entry(row), self._mean(p)) for p, row in structure.effects[i].items()]
        if i in structure.intercepts:
            terms.append((self._one, self.entry(structure.intercepts[i])))
        self._add(terms, self._mean(i))
        block, name = structure.variables[i]
        group = structure.group_of(block)
        # What is observed is the sum of a variable's means over the levels of its group.
        if levels := structure.observed_means.get((group, name)):
            total = sum(self.point.means.get(v, 0) for v in levels) % self.point.prime
            observed = {UNIT: self.leaf(("mean", group, name), total)} if total else {}
            self._add([(self._one, self._mean(v)) for v in levels], observed)

    def _add(self, products: list[tuple[Polynomial, Polynomial]], total: Polynomial) -> None:
        """Require that the products add up to `total`."""
        system = self.system
        products.append((self._minus_one, total))
        # If each product is zero or a constant, the equation says nothing about any unknown. It is
        # then skipped, unless the numbers that cancel are being gathered.
        if system.vanished is None and _are_constants(products):
            system.budget.spend(1)
            return
        equation: Polynomial = {}
        for left, right in products:
            system.add_product(equation, left, right)
        system.require(equation)

    def entry(self, row: int) -> Polynomial:
        """Return a gauged row, as a polynomial in the open unknowns."""
        entry = self.structure.entries[row]
        if row in entry:
            return self.system.form(row)
        if row in self._constants:
            return self._constants[row]
        total: Polynomial = {}
        multiplier = self.gauge.multiplier_of.get(row)
        for parameter, coefficient in entry.items():
            if parameter != CONSTANT:
                form = self.system.form(parameter)
            elif multiplier is not None:
                form = self.system.form(self.first_multiplier + multiplier)
            else:
                form = self._one
            self.system.add_product(total, {UNIT: self.number(coefficient)}, form)
        if multiplier is None and entry.keys() <= {CONSTANT}:
            self._constants[row] = total
        return total

    def _unknown(self, kind: str, i: int, j: int) -> Polynomial:
        """Return the form of a moment that is an unknown. It gets its number on first use."""
        if (kind, i, j) not in self._auxiliary:
            self._auxiliary[kind, i, j] = self.system.new_unknown()
        return self.system.form(self._auxiliary[kind, i, j])

    def _psi(self, i: int, j: int) -> Polynomial:
        """Return Ψ_ij."""
        row = self.structure.covariances[i].get(j)
        return {} if row is None else self.entry(row)

    def _with_noise(self, i: int, j: int) -> Polynomial:
        """Return C_ij. It is Ψ_ij if j has no parents, and has no unknown if it is zero."""
        if not self.structure.effects[j]:
            return self._psi(i, j)
        return self._unknown("C", i, j) if self.point.with_noise(j).get(i) else {}

    def _covariance(self, i: int, j: int) -> Polynomial:
        """Return S_ij. It has no unknown if it is observed, equal to some C, or zero."""
        if i > j:
            i, j = j, i
        if (i, j) in self._moments:
            return self._moments[i, j]
        structure, point = self.structure, self.point
        hidden, effects = structure.is_latent, structure.effects
        if not hidden[i] and not hidden[j]:
            (block, a), (_, b) = structure.variables[i], structure.variables[j]
            value = point.covariance(i, j)
            self._moments[i, j] = {UNIT: self.leaf(("cov", block, a, b), value)} if value else {}
            return self._moments[i, j]
        if hidden[i] and not effects[i]:
            return self._with_noise(i, j)
        if hidden[j] and not effects[j]:
            return self._with_noise(j, i)
        if point.in_noise(i).keys().isdisjoint(point.with_noise(j)):
            return {}
        return self._unknown("S", i, j)

    def _mean(self, i: int) -> Polynomial:
        """Return M_i. It has no unknown if it is zero."""
        return self._unknown("M", i, i) if self.point.means.get(i) else {}


def _are_constants(products: list[tuple[Polynomial, Polynomial]]) -> bool:
    """Tell whether each product is zero or a constant. This runs for every equation."""
    for a, b in products:
        if a and b and not (len(a) == 1 and len(b) == 1 and UNIT in a and UNIT in b):
            return False
    return True

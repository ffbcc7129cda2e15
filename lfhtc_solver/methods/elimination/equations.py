"""The equations that tie a model's parameters to its moments, each of degree at most two.

With S_ij = Cov(X_i, X_j), C_ij = Cov(ε_i, X_j) and M_i the mean of X_i:

    S_ij = Σ_p B_ip S_pj + C_ij      C_ij = Σ_q B_jq C_iq + Ψ_ij      M_i = Σ_p B_ip M_p + α_i

The unknowns are the parameters, the C_ij, and the S_ij and M_i that are not observed. Equations are
added near the open parameters first. That keeps the formulas short, and a large model cheap.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from copy import copy
from fractions import Fraction

from flint import nmod

from ...model.affine import CONSTANT, Coefficient
from ...model.expressions import Node
from ...model.moments import Moments
from ...model.rows import EFFECT
from ...model.scales import Gauge
from .system import UNIT, Budget, Polynomial, QuadraticSystem
from .trace import LEAF, Traced, number

# Up to this many variables, all equations are written before anything dearer than step 1 is tried.
_SMALL = 60


class Equations:
    """The gauged system of a model at a point.

    A parameter's unknown bears its own number. The multipliers follow the rows, and then the rest.
    """

    def __init__(self, point: Moments, gauge: Gauge, budget: Budget) -> None:
        self.point, self.gauge, self.structure = point, gauge, point.structure
        self.rows = len(point.rows)
        self.system = QuadraticSystem(
            self.number(1), self._rank, budget, self.rows + len(gauge.multipliers)
        )
        self._auxiliary: dict[tuple[str, int, int], int] = {}
        self._moments: dict[tuple[int, int], Polynomial] = {}
        self._constants: dict[int, Polynomial] = {}
        self._one = {UNIT: self.number(1)}
        self._minus_one = {UNIT: self.number(-1)}
        self._paired: dict[int, set[int]] = {}
        for anchor in gauge.anchors:
            self.system.assume(anchor, self.number(1))

    def fork(self) -> Equations:
        other = copy(self)
        other.system = self.system.fork()
        other._paired = {i: set(partners) for i, partners in self._paired.items()}
        return other

    def number(self, exact: Coefficient | Fraction) -> Traced:
        return number(exact, self.point.number(exact))

    def leaf(self, leaf: Node, value: int | nmod) -> Traced:
        return Traced(nmod(int(value), self.point.prime), LEAF, leaf)

    def _rank(self, unknown: int) -> int:
        """Effects stay longest, as they are the factors of every product."""
        if unknown >= self.rows + len(self.gauge.multipliers):
            return 1
        return 3 if unknown < self.rows and self.structure.places[unknown][0] == EFFECT else 2

    def unknowns_of(self, row: int) -> Iterator[int]:
        """The unknowns from which the true value of a row follows."""
        gauge = self.gauge
        yield from self.structure.uses(row)
        if row in gauge.multiplier_of:
            yield self.rows + gauge.multiplier_of[row]
        for anchor in gauge.weights.get(row, ()):
            yield from (self.rows + k for k in gauge.sizes.get(anchor, ()))

    def solve(self, wanted: Collection[int], thorough: bool) -> None:
        """Work until the wanted unknowns are known, or nothing more follows.

        Unless `thorough`, a large model gets the nearby equations only.
        """
        known, pending = self.system.known, list(wanted)
        small = len(self.structure.variables) <= _SMALL

        def done() -> bool:
            while pending and pending[-1] in known:
                pending.pop()
            return not pending

        radius, complete = 0, False
        while not done() and not complete and (thorough or small or radius < 2):
            radius += 1 + radius // 3
            seeds = {v for u in pending if u not in known for v in self._variables_of(u)}
            complete, added = self._grow(sorted(seeds), radius, done)
            if complete or (not small and radius >= 2 and (added or radius == 2)):
                while not done() and self.system.advance(thorough):
                    pass

    def complete(self, unknowns: Iterable[int]) -> None:
        """Write every equation that hangs together with these unknowns."""
        seeds = sorted({v for unknown in unknowns for v in self._variables_of(unknown)})
        self._grow(seeds, len(self.structure.variables), bool)

    def gauged_unknowns(self) -> list[int]:
        """The parameters and the multipliers, the effects first."""
        multipliers = range(self.rows, self.rows + len(self.gauge.multipliers))
        return sorted([*self.structure.parameters, *multipliers], key=self._rank, reverse=True)

    def _variables_of(self, unknown: int) -> Iterable[int]:
        if unknown < self.rows:
            return self.structure.places[unknown][1:]
        rows = (row for row, k in self.gauge.multiplier_of.items() if k == unknown - self.rows)
        return [v for row in rows for v in self.structure.places[row][1:]]

    def _grow(
        self, seeds: Iterable[int], radius: int, done: Callable[[], bool]
    ) -> tuple[bool, bool]:
        """Add the equations of each pair near one seed. Say whether no wider ball would add more,
        and whether these did."""
        complete, added, whole = True, False, set[int]()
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
                    self._add_mean(i)
                fresh = members - self._paired[i]
                self._paired[i] |= fresh
                for j in sorted(fresh):
                    self._add_pair(i, j)
                added |= bool(fresh)
                if done():
                    return True, added
        return complete, added

    def _ball(self, centre: int, radius: int) -> list[int]:
        ball, rim = {centre}, {centre}
        while rim and radius:
            rim = set().union(*(self.structure.neighbours[v] for v in rim)) - ball
            ball |= rim
            radius -= 1
        return sorted(ball)

    def _add_pair(self, i: int, j: int) -> None:
        structure = self.structure
        effects = structure.effects
        if structure.variables[i].block != structure.variables[j].block:
            return
        if effects[i] or not structure.is_latent[i]:
            terms = [(self.entry(row), self._covariance(p, j)) for p, row in effects[i].items()]
            self._add([*terms, (self._one, self._with_noise(i, j))], self._covariance(i, j))
        if effects[j] and i in self.point.with_noise(j):
            terms = [(self.entry(row), self._with_noise(i, q)) for q, row in effects[j].items()]
            self._add([*terms, (self._one, self._psi(i, j))], self._with_noise(i, j))

    def _add_mean(self, i: int) -> None:
        structure = self.structure
        if not structure.has_means:
            return
        terms = [(self.entry(row), self._mean(p)) for p, row in structure.effects[i].items()]
        if i in structure.intercepts:
            terms.append((self._one, self.entry(structure.intercepts[i])))
        self._add(terms, self._mean(i))
        block, name = structure.variables[i]
        key = (block - 1) // structure.model.levels + 1, name
        if levels := structure.observed_means.get(key):
            total = sum(self.point.means.get(v, 0) for v in levels) % self.point.prime
            observed = {UNIT: self.leaf(("mean", *key), total)} if total else {}
            self._add([(self._one, self._mean(v)) for v in levels], observed)

    def _add(self, products: list[tuple[Polynomial, Polynomial]], total: Polynomial) -> None:
        """Require that the products add up to `total`."""
        system = self.system
        products.append((self._minus_one, total))
        if system.vanished is None and all(
            not a or not b or (len(a) == len(b) == 1 and UNIT in a and UNIT in b)
            for a, b in products
        ):
            system.budget.spend(1)
            return
        equation: Polynomial = {}
        for left, right in products:
            system.add_product(equation, left, right)
        system.require(equation)

    def entry(self, row: int) -> Polynomial:
        """A gauged row, in the open unknowns."""
        entry = self.structure.entries[row]
        if row in entry:
            return self.system.form(row)
        if row in self._constants:
            return self._constants[row]
        total: Polynomial = {}
        multiplier = self.gauge.multiplier_of.get(row)
        for p, coefficient in entry.items():
            unknown = p if p != CONSTANT or multiplier is None else self.rows + multiplier
            form = self._one if unknown == CONSTANT else self.system.form(unknown)
            self.system.add_product(total, {UNIT: self.number(coefficient)}, form)
        if multiplier is None and entry.keys() <= {CONSTANT}:
            self._constants[row] = total
        return total

    def _unknown(self, kind: str, i: int, j: int) -> Polynomial:
        if (kind, i, j) not in self._auxiliary:
            self._auxiliary[kind, i, j] = self.system.new_unknown()
        return self.system.form(self._auxiliary[kind, i, j])

    def _psi(self, i: int, j: int) -> Polynomial:
        row = self.structure.covariances[i].get(j)
        return {} if row is None else self.entry(row)

    def _with_noise(self, i: int, j: int) -> Polynomial:
        if not self.structure.effects[j]:
            return self._psi(i, j)
        return self._unknown("C", i, j) if self.point.with_noise(j).get(i) else {}

    def _covariance(self, i: int, j: int) -> Polynomial:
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
        return self._unknown("M", i, i) if self.point.means.get(i) else {}

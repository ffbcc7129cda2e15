"""What given parameters imply, in any ring. The checkers use this, and no search does.

It keeps its own arithmetic, so that one slip cannot be on both sides.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from ..model.affine import CONSTANT
from ..model.expressions import Expression, Node
from ..model.relations import Polynomial
from ..model.structure import Structure, Variable
from ..support.clock import Clock
from ..support.errors import CertificateError
from .arithmetic import polynomial_at, value_of

Vector = dict[int, Any]


class Implied:
    """A value for each parameter of a model, with the moments and effects that follow.

    `ring` turns a whole number into an element. `rows` holds the value of each row.
    """

    def __init__(
        self,
        structure: Structure,
        parameters: Mapping[int, Any],
        ring: Callable[[int], Any],
        clock: Clock,
    ) -> None:
        self.structure, self.parameters, self.ring, self.clock = structure, parameters, ring, clock
        self.zero, self.one = ring(0), ring(1)
        self.rows = [self._row(row) for row in range(len(structure.entries))]
        self._all = _Paths(self, [True] * len(structure.variables))
        self._latent: _Paths | None = None
        self._noise: dict[int, Vector] = {}
        self._weighted: dict[int, Vector] = {}

    def _row(self, row: int) -> Any:
        if row in self.parameters:
            return self.parameters[row]
        total = self.zero
        for p, coefficient in self.structure.entries[row].items():
            term = self.number(Fraction(coefficient))
            total += term if p == CONSTANT else term * self.parameters[p]
        return total

    def number(self, exact: Fraction) -> Any:
        top = self.ring(exact.numerator)
        return top if exact.denominator == 1 else top / self.ring(exact.denominator)

    def value(self, subject: Expression) -> Any:
        """Compute a subject at this point."""
        return value_of(subject, self._subject_leaf, self.number)

    def _subject_leaf(self, leaf: Node) -> Any:
        match leaf:
            case ("row", row) if 0 <= row < len(self.rows):
                return self.rows[row]
            case ("total", block, tail, head):
                noise = self._in_noise(self.variable(block, head))
                return noise.get(self.variable(block, tail), self.zero)
            case ("setting", block, tail, head):
                # A shock to the tail, so large that the tail itself moves by 1.
                on_itself = self._subject_leaf(("total", block, tail, tail))
                return self._subject_leaf(("total", block, tail, head)) / on_itself
            case ("effect", tail, head):
                self._latent = self._latent or _Paths(self, self.structure.is_latent)
                parents = self.structure.effects[self.observed(1, head)]
                start = {parent: self.rows[row] for parent, row in parents.items()}
                return self._latent.climb(start).get(self.observed(1, tail), self.zero)
        raise CertificateError(f"{list(leaf)} is nothing that the model has")

    def moment(self, leaf: Node) -> Any:
        """Compute an observed covariance, mean or threshold. Any other leaf is refused."""
        match leaf:
            case ("cov", block, a, b):
                left, right = self.observed(block, a), self.observed(block, b)
                if right not in self._weighted:
                    self._weighted[right] = self._times_psi(self._in_noise(right))
                return self._dot(self._in_noise(left), self._weighted[right])
            case ("mean", group, name) if (group, name) in self.structure.observed_means:
                levels = self.structure.observed_means[group, name]
                return self._mean(dict.fromkeys(levels, self.one))
            case ("threshold", *_) if leaf in self.structure.statistics:
                return self.polynomial(self.structure.statistics[leaf])
        raise CertificateError(f"{list(leaf)} is not an observed moment")

    def polynomial(self, polynomial: Polynomial) -> Any:
        """Compute the polynomial of a relation or of a solving step."""
        return polynomial_at(polynomial, self.factor, self.number)

    def factor(self, node: Node) -> Any:
        """Compute a factor of a monomial, from the rows as they stand."""
        match node:
            case ("expectation", variable):
                return self._mean({variable: self.one})
            case ("covariance", left, right):
                return self._dot(self._in_noise(left), self._times_psi(self._in_noise(right)))
            case ("unexplained", variable):
                given = self.structure.covariates
                rest = {v: x for v, x in self._in_noise(variable).items() if v not in given}
                return self._dot(rest, self._times_psi(rest))
        return self.rows[node[1]]

    def fingerprint(self, seed: int) -> tuple[Any, Any, Any]:
        """Compute random combinations of all observed covariances, all means and all relations."""
        source, structure = random.Random(seed), self.structure
        mix = {v: self.ring(source.getrandbits(64)) for b in structure.observed_blocks for v in b}
        noise = self._all.climb(mix)
        mix = {}
        for levels in structure.observed_means.values():
            mix |= dict.fromkeys(levels, self.ring(source.getrandbits(64)))
        relations = self.zero
        for polynomial, _ in structure.relations:
            relations += self.polynomial(polynomial) * self.ring(source.getrandbits(64))
        return self._dot(noise, self._times_psi(noise)), self._mean(mix), relations

    def variable(self, block: int, name: str) -> int:
        """Return the position of a variable, or raise CertificateError."""
        if (block, name) not in self.structure.index:
            raise CertificateError(f"block {block} has no variable {name!r}")
        return self.structure.index[Variable(block, name)]

    def observed(self, block: int, name: str) -> int:
        """Return the position of an observed variable, or raise CertificateError."""
        self.variable(block, name)
        if (block, name) not in self.structure.measured:
            raise CertificateError(f"{name!r} is not observed")
        return self.structure.measured[Variable(block, name)]

    def _in_noise(self, variable: int) -> Vector:
        if variable not in self._noise:
            self._noise[variable] = self._all.climb({variable: self.one})
        return self._noise[variable]

    def _mean(self, mix: Vector) -> Any:
        intercepts = self.structure.intercepts
        noise = self._all.climb(mix)
        return self._dot(noise, {v: self.rows[intercepts[v]] for v in noise if v in intercepts})

    def _times_psi(self, noise: Vector) -> Vector:
        result: Vector = {}
        for i, weight in noise.items():
            for j, row in self.structure.covariances[i].items():
                result[j] = result.get(j, self.zero) + weight * self.rows[row]
        return result

    def _dot(self, left: Vector, right: Vector) -> Any:
        return sum([value * right[i] for i, value in left.items() if i in right], self.zero)


class _Paths:
    """The sums over paths whose inner variables are all `open`.

    They come from substituting the equations of those variables into a combination of variables.
    """

    def __init__(self, point: Implied, open: list[bool]) -> None:
        self.zero, self.clock = point.zero, point.clock
        self.order = [v for component in reversed(point.structure.components) for v in component]
        self.position = {variable: k for k, variable in enumerate(self.order)}
        self.onward: list[Vector] = [
            {parent: point.rows[row] for parent, row in parents.items() if open[variable]}
            for variable, parents in enumerate(point.structure.effects)
        ]
        self.parents = [list(parents) for parents in self.onward]
        self.gain: Vector = {}
        self.back: list[Vector] = [{} for _ in open]
        for component in point.structure.components:
            if len(component) > 1:
                self._factorize(component, point.one)

    def _factorize(self, component: tuple[int, ...], one: Any) -> None:
        """Break the cycles of a component by Gaussian elimination.

        Afterwards `onward` points to later variables only, and `back` says what flows from those
        into each earlier one.
        """
        start = min(self.position[variable] for variable in component)
        into: dict[int, set[int]] = {variable: set() for variable in component}
        for variable in component:
            for parent in self.onward[variable].keys() & into.keys():
                into[parent].add(variable)
        for k in range(start, start + len(component)):
            variable = min(into, key=lambda v: len(into[v]) * len(self.onward[v]))
            self.order[k], self.position[variable] = variable, k
            row = self.onward[variable]
            gain = self.gain[variable] = one / (one - row.pop(variable, self.zero))
            for other in into.pop(variable) & into.keys():
                self.clock.check()
                share = self.back[variable][other] = self.onward[other].pop(variable) * gain
                for parent, effect in row.items():
                    target = self.onward[other]
                    target[parent] = target.get(parent, self.zero) + share * effect
                    if parent in into:
                        into[parent].add(other)

    def climb(self, start: Vector) -> Vector:
        """Compute the weight that each variable gathers along all paths from it into `start`."""
        self.clock.check()
        reached, seen = list(start), set(start)
        for variable in reached:
            for parent in self.parents[variable]:
                if parent not in seen:
                    seen.add(parent)
                    reached.append(parent)
        weights = dict.fromkeys(sorted(seen, key=self.position.__getitem__), self.zero) | start
        for variable in weights:
            if variable in self.gain:
                weights[variable] *= self.gain[variable]
            for parent, effect in self.onward[variable].items():
                weights[parent] += weights[variable] * effect
        for variable in reversed(weights):
            for other, share in self.back[variable].items():
                weights[variable] += weights.get(other, self.zero) * share
        return weights

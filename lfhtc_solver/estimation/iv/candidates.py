"""The systems that could give a node's effects, each with all its valid rows.

A system regresses a target on columns. A row is valid when it is uncorrelated with what is left
over. For a pair (Z, H) that is the noise of v less the combination of the noise terms of Z that
cancels the latents in H, as in the proof of Theorem 3.7.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from itertools import combinations, islice
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.digraphs import Edge
from ...model.graph import LatentFactorGraph
from ...proof.certificates import LfhtcStep, LinearStep, Step, Term
from ...proof.definitions import equations
from .point import MatrixPoint, Residues
from .systems import System, subtracted

Names = tuple[str, ...]
Pair = tuple[Names, Names]
Places = NDArray[np.intp]

_NONE: Residues = np.zeros(0, np.uint64)


class Equation(NamedTuple):
    """A regression of a target on columns, at the random point.

    `coefficients` has the value for each column, and that of a column in `effects` is the true
    effect. `hints` are rows that a certificate used.
    """

    target: Term
    coefficients: dict[Term, int]
    effects: tuple[Term, ...]
    proxies: Names
    hints: tuple[Term, ...] = ()


class Candidates:
    """The systems that can be built of the effects that are `known`, for those that are `wanted`.

    A node's `residual` is the node less its known effects, and it is `solved` once all are known.
    """

    def __init__(
        self,
        graph: LatentFactorGraph,
        point: MatrixPoint,
        known: Container[Edge],
        wanted: set[Edge],
    ) -> None:
        self.graph, self.point, self.known, self.wanted = graph, point, known, wanted
        self.residual = {
            node: Term(node, tuple(p for p in parents if (p, node) in known))
            for node, parents in graph.parents.items()
        }
        self.solved = {node for node in graph.observed if not self.open_parents(node)}
        self._plain = [Term(node) for node in self.residual]
        # The possible rows are known by their places: variables, residuals, certificates' rows.
        self._rows: list[Term] = []
        self._place: dict[Term, int] = {}
        self._add_rows([*self._plain, *self.residual.values()])
        self._residual_places = np.array([self._place[row] for row in self.residual.values()])
        self._served: Places = np.zeros(0, int)
        self._against: dict[Term, Residues] = {}
        # Each try costs about d² operations, so a small graph is searched in full.
        self.budget = min(500, max(20, 100_000 // len(graph.observed) ** 2))

    def open_parents(self, node: str) -> list[str]:
        """List the parents whose effects on a node are not known yet."""
        return [p for p in self.graph.parents[node] if (p, node) not in self.known]

    def from_step(self, step: Step) -> System | None:
        """Return the system of a certificate, once its columns are known."""
        square = equations(self.graph, step)
        if not all(map(self._available, (square.target, *square.columns))):
            return None
        left = self.point.matrix(square.rows, square.columns)
        right = self.point.matrix(square.rows, [square.target])
        values = dict(zip(square.columns, map(int, left.solve(right).entries()), strict=True))
        effects = square.columns[: len(square.parents)]
        proxies = step.Z if isinstance(step, LfhtcStep) else ()
        return self._system(Equation(square.target, values, effects, proxies, square.rows))

    def from_pair(self, node: str, proxies: Names, latents: Names) -> System | None:
        """Return the system of (Z, H). Unknown effects into Z come along as nuisance columns."""
        point = self.point
        try:
            psi = point.loadings(latents, proxies).solve(point.loadings(latents, [node]))
        except ZeroDivisionError:
            return None
        effects = {Term(p): point.weight[p, node] for p in self.open_parents(node)}
        values = dict(effects)
        for z, weight in zip(proxies, map(int, psi.entries()), strict=True):
            values[self.residual[z]] = values.get(self.residual[z], 0) + weight
            for p in self.open_parents(z):
                values[Term(p)] = values.get(Term(p), 0) - weight * point.weight[p, z]
        clean = tuple(term for term, effect in effects.items() if values[term] == effect)
        return self._system(Equation(self.residual[node], values, clean, proxies))

    def pairs_by_size(self, node: str, eligible: Container[str]) -> Iterator[list[Pair]]:
        """Yield every (Z, H) with |H| = 0, then 1, and so on, while a size fits the budget."""
        graph = self.graph
        own = set(graph.latent_parents[node])
        near = {k for h in own for child in graph.children[h] for k in graph.latent_parents[child]}
        pool = sorted(h for h in near if len(graph.children[h]) > 2)
        yield [((), ())]
        left = self.budget
        for size in range(1, len(pool) + 1):
            if comb(len(pool), size) > self.budget:
                return
            sets = (latents for latents in combinations(pool, size) if own.intersection(latents))
            pairs = (
                (proxies, latents)
                for latents in sets
                for proxies in combinations(self._children(latents, eligible), size)
            )
            found = list(islice(pairs, left + 1))
            left -= len(found)
            if left < 0:
                return
            yield found

    def pairs_near(self, step: LfhtcStep, eligible: Container[str]) -> list[Pair]:
        """List the pairs that differ from a certificate's in one member of Z."""
        others = [z for z in self._children(step.H, eligible) if z not in step.Z]
        swaps = (tuple(sorted({*step.Z, new} - {old})) for new in others for old in step.Z)
        ready = (proxies for proxies in swaps if all(z in eligible for z in proxies))
        return [(proxies, step.H) for proxies in islice(ready, self.budget)]

    def pairs_with(self, node: str, proxies: Names) -> list[Pair]:
        """List the pairs with a given Z, those whose H holds the node's own latents first."""
        latent_parents = self.graph.latent_parents
        pool = {h for z in proxies for h in latent_parents[z]}
        ordered = sorted(pool, key=lambda h: (h not in latent_parents[node], h))
        sets = islice(combinations(ordered, len(proxies)), self.budget)
        return [(proxies, latents) for latents in sets]

    def _children(self, latents: Iterable[str], eligible: Container[str]) -> list[str]:
        return sorted({c for h in latents for c in self.graph.children[h] if c in eligible})

    def _available(self, term: Term) -> bool:
        """Tell whether every effect that a term subtracts is known."""
        return all(edge in self.known for edge in subtracted(term))

    def _system(self, equation: Equation) -> System | None:
        """Give an equation its valid rows, if it has a wanted effect and they determine it."""
        node = equation.target.node
        first = [term for term in equation.effects if (term.node, node) in self.wanted]
        if not first:
            return None
        columns = first + [term for term in equation.coefficients if term not in first]
        places = self._valid_rows(equation)
        if len(places) < len(columns):
            return None
        cross = np.array([self._with_rows(column)[places] for column in columns])
        chosen = self._square(places, cross)
        if len(chosen) < len(columns):
            return None
        parents = tuple(term.node for term in first)
        square = self._terms(places[chosen])
        step = LinearStep(node, parents, equation.target, square, tuple(columns))
        linked = self._linked(places, cross)
        linked[chosen] = False
        return System(step, self._terms(places[linked]), equation.proxies)

    def _square(self, places: Places, cross: Residues) -> Places:
        """Pick independent rows, and return their positions among `places`.

        Which ones they are does not change the estimates, and those of the last system usually
        serve again.
        """
        likely = np.flatnonzero((places[:, None] == self._served).any(axis=1))
        likely = np.concatenate([likely, np.arange(len(cross))])
        chosen = likely[self.point.pivots(cross[:, likely].tolist())]
        if len(chosen) < len(cross):
            chosen = np.array(self.point.pivots(cross.tolist()), int)
        self._served = places[chosen]
        return chosen

    def _valid_rows(self, equation: Equation) -> Places:
        """Return the places of the valid rows: each variable if it is one, or else its residual.

        If some hints are not among these, the answer is an independent set from both.
        """
        point = self.point
        count = len(self._plain)
        hints = [row for row in equation.hints if self._available(row)]
        self._add_rows(hints)
        error = [(equation.target, -1), *equation.coefficients.items()]
        valid = point.vanishing([(value, self._with_rows(term)) for term, value in error])
        places = np.where(valid[:count], np.arange(count), self._residual_places)
        places = places[valid[places]]
        if hints := [row for row in hints if self._place[row] not in places]:
            rows = point.independent([*self._terms(places), *hints], self._plain)
            return np.array([self._place[row] for row in rows], int)
        return places

    def _linked(self, places: Places, cross: Residues) -> NDArray[np.bool_]:
        """Mark the rows that covary with a column, directly or through other rows.

        The rest are independent of the whole system, and would add nothing but noise.
        """
        linked = np.asarray(cross.astype(bool).any(axis=0))
        stack = places[linked].tolist()
        while stack and not linked.all():
            joined = self._with_rows(self._rows[stack.pop()])[places].astype(bool) & ~linked
            linked |= joined
            stack += places[joined].tolist()
        return linked

    def _terms(self, places: Places) -> tuple[Term, ...]:
        return tuple(map(self._rows.__getitem__, places.tolist()))

    def _add_rows(self, rows: Iterable[Term]) -> None:
        for row in rows:
            if row not in self._place:
                self._place[row] = len(self._rows)
                self._rows.append(row)

    def _with_rows(self, term: Term) -> Residues:
        """Return the covariance of `term` with each of the possible rows."""
        known = self._against.get(term, _NONE)
        if len(known) < len(self._rows):
            values = self.point.against(term)
            more = [self.point.evaluate(row, values) for row in self._rows[len(known) :]]
            known = self._against[term] = np.append(known, np.array(more, np.uint64))
        return known

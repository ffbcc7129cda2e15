"""Re-testing a linear step at a fresh random point, over a fresh random prime.

The step's solution is a rational function of Σ. If it equals the true effect at a random parameter
point, the two are the same function, except with probability degree/prime (Schwartz–Zippel).
The search keeps its own arithmetic, so that one slip cannot be on both sides.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable
from typing import NoReturn

from flint import nmod_mat

from ..model.diagram import Diagram
from ..model.digraphs import Neighbours
from ..support.clock import Clock
from ..support.errors import CertificateError
from .arithmetic import random_prime, reachable
from .certificates import LinearStep, Step, Term

_PRIME_BITS = 62
_DRAWS = 3

Vector = dict[str, int]


class LinearChecker:
    """The checker of one graph's linear steps. Its point is unknown to whoever made them."""

    def __init__(self, graph: Diagram) -> None:
        self.graph = graph
        self.clock = Clock()
        self._blocks = graph.latent_blocks + graph.blocks
        self._rank = {node: i for i, block in enumerate(self._blocks) for node in block}
        self._draw()

    def check(self, step: LinearStep, knows: Callable[[str, str], bool]) -> None:
        """Raise CertificateError unless `step` identifies its edges, given the known ones."""
        self._check_form(step, knows)
        for _ in range(_DRAWS):
            try:
                solution = self._solve(step)
                effects = [self._coefficient(parent, step.node) for parent in step.parents]
            except ZeroDivisionError:
                self._draw()
                continue
            for parent, effect, value in zip(step.parents, effects, solution, strict=False):
                if value != effect:
                    _fail(step, "equations", f"its solution is not the effect of {parent!r}")
            return
        _fail(step, "equations", "its system is singular")

    def _check_form(self, step: LinearStep, knows: Callable[[str, str], bool]) -> None:
        parents = self.graph.parents
        for node, minus in (step.target, *step.rows, *step.columns):
            if node not in parents:
                _fail(step, "form", f"{node!r} is not an observed node")
            for parent in minus:
                if parent not in parents[node] or not knows(parent, node):
                    _fail(step, "order", f"{parent!r} -> {node!r} is not an identified edge")
        if step.target.node != step.node or len(step.rows) != len(step.columns):
            _fail(step, "form", "it is not a square system for that node")
        leading = tuple(column.node for column in step.columns[: len(step.parents)])
        if not leading or leading != step.parents or not set(leading) <= set(parents[step.node]):
            _fail(step, "form", "its first columns are not the parents that it claims")

    def _draw(self) -> None:
        source = random.Random()
        prime = self._prime = random_prime(_PRIME_BITS)
        self._parameter: dict[tuple[str, ...], int] = defaultdict(lambda: source.randrange(prime))
        self._effects: dict[str, Vector] = {}
        self._inverse: dict[str, nmod_mat] = {}
        self._noise: dict[Term, Vector] = {}
        self._weighted: dict[Term, Vector] = {}

    def _solve(self, step: LinearStep) -> list[int]:
        left = [[self._covariance(row, column) for column in step.columns] for row in step.rows]
        right = [[self._covariance(row, step.target)] for row in step.rows]
        solution = nmod_mat(left, self._prime).solve(nmod_mat(right, self._prime))
        return [int(value) for value in solution.entries()]

    def _covariance(self, a: Term, b: Term) -> int:
        self.clock.check()
        if b not in self._weighted:
            self._weighted[b] = self._times_omega(self._in_noise_terms(b))
        left, right = self._in_noise_terms(a), self._weighted[b]
        return (
            sum([value * right[node] for node, value in left.items() if node in right])
            % self._prime
        )

    def _in_noise_terms(self, term: Term) -> Vector:
        """Write a term as a combination of the noise terms of all nodes, latents included."""
        if term not in self._noise:
            weights: Vector = defaultdict(int, {term.node: 1})
            for parent in term.minus:
                weights[parent] -= self._coefficient(parent, term.node)
            self._substitute(weights, self.graph.parents)
            self._climb_latents(weights)
            self._noise[term] = {node: weight for node, weight in weights.items() if weight}
        return self._noise[term]

    def _coefficient(self, tail: str, head: str) -> int:
        """Return the effect along an edge from a latent, or an observed node's semi-direct one."""
        graph = self.graph
        if not graph.relays or tail not in graph.parents:
            return self._parameter["effect", tail, head]
        if head not in self._effects:
            weights: Vector = defaultdict(int, {head: 1})
            self._climb_latents(weights)
            effects: Vector = defaultdict(int)
            for node, weight in weights.items():
                for parent in graph.direct_parents[node]:
                    effects[parent] += weight * self._parameter["effect", parent, node]
            self._effects[head] = effects
        return self._effects[head][tail] % self._prime

    def _climb_latents(self, weights: Vector) -> None:
        """Extend weights on observed nodes to their ancestors in the latent subgraph."""
        parents = self.graph.latent_parents
        latents: Vector = defaultdict(int)
        for node, weight in weights.items():
            if weight == 0:
                continue
            for latent in parents[node]:
                latents[latent] += weight * self._parameter["effect", latent, node]
        self._substitute(latents, parents)
        weights.update(latents)

    def _substitute(self, weights: Vector, parents: Neighbours) -> None:
        """Replace each variable by its equation in `parents`, children first."""
        for index in sorted(
            {self._rank[node] for node in reachable(weights, parents)}, reverse=True
        ):
            block = self._blocks[index]
            if len(block) > 1 or block[0] in parents.get(block[0], ()):
                weights.update(self._close_cycles(block, weights, parents))
            for node in block:
                weights[node] %= self._prime
                for parent in parents.get(node, ()):
                    if self._rank[parent] != index:
                        weights[parent] += weights[node] * self._coefficient(parent, node)

    def _close_cycles(self, block: tuple[str, ...], weights: Vector, parents: Neighbours) -> Vector:
        """Return the weights on a block after any number of turns around its cycles."""
        if block[0] not in self._inverse:
            position = {node: i for i, node in enumerate(block)}
            matrix = nmod_mat(len(block), len(block), self._prime)
            for node, i in position.items():
                matrix[i, i] = 1
                for parent in position.keys() & parents[node]:
                    matrix[position[parent], i] -= self._coefficient(parent, node)
            self._inverse[block[0]] = matrix.inv()
        solution = self._inverse[block[0]] * nmod_mat([[weights[n]] for n in block], self._prime)
        return dict(zip(block, map(int, solution.entries()), strict=True))

    def _times_omega(self, weights: Vector) -> Vector:
        """Multiply by the covariances of the noise terms. A latent's noise has variance 1."""
        graph, parameter = self.graph, self._parameter
        result: Vector = defaultdict(int)
        for node, weight in weights.items():
            result[node] += weight * (parameter["variance", node] if node in graph.parents else 1)
            for other in graph.siblings.get(node, ()):
                result[other] += weight * parameter["covariance", *sorted((node, other))]
        return {node: value % self._prime for node, value in result.items()}


def error_bound(graph: Diagram, step: Step) -> float:
    """Bound the chance that a wrong step passes: degree/prime, or 0 for a graphical proof.

    With denominators cleared, the covariance of two terms has degree at most 2d + 2. Cramer's rule
    multiplies one such entry a row, and the effect adds one. In a diagram, each latent adds four to
    an entry (to its two total and its two semi-direct effects), and one to the effect.
    """
    if not isinstance(step, LinearStep):
        return 0.0
    inner = len(graph.relays)
    degree = len(step.rows) * (2 * len(graph.observed) + 2 + 4 * inner) + 1 + inner
    return _DRAWS * degree / 2.0 ** (_PRIME_BITS - 1)


def _fail(step: LinearStep, condition: str, reason: str) -> NoReturn:
    raise CertificateError(f"invalid linear step for {step.node!r}: {reason}", condition)

"""The discrepancy between a model and a sample, with its first and second derivatives.

It is f = Σ_g (n_g/n) (log|Σ| - log|S| + tr(S Σ⁻¹) - p) / 2, so that 2 n f is the chi-square.
With A the inverse of I - B, the derivative of Σ in a row at (i, j) is u vᵀ + v uᵀ, where u is
column i of A. For an effect, v is column j of A Ψ Aᵀ, and for a covariance it is column j of A,
halved on the diagonal. So each second derivative is a product of a few entries of small matrices.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ..matrices import BlockMatrices, ModelMatrices
from ..sample import Array, RawSample, Sample

_SINGULAR = 1e-14


class GroupMoments:
    """A block with its sample, whose covariances have the divisor n.

    `whiten` takes the block's variables to uncorrelated ones of variance 1, centred if there are
    means. In those the sample's moments are the identity matrix, whatever the units of the data.
    """

    def __init__(self, block: BlockMatrices, sample: Sample, matrices: ModelMatrices) -> None:
        self.block, self.sample = block, sample
        position = {name: i for i, name in enumerate(sample.names)}
        self.columns = [position[name] for name in block.observed]
        count = len(self.columns)
        self.correlation = sample.correlation[np.ix_(self.columns, self.columns)]
        self.scale = sample.scale[self.columns] * np.sqrt(1 - 1 / sample.n)
        self.covariance = self.correlation * np.outer(self.scale, self.scale)
        self.mean = np.zeros(count) if sample.mean is None else sample.mean[self.columns]
        self._root = np.linalg.inv(np.linalg.cholesky(self.correlation)) / self.scale
        self.whiten = np.zeros((count + block.has_means, block.size))
        self.whiten[:count, :count] = self._root
        if block.has_means:
            self.whiten[:, -1] = [*(-self._root @ self.mean), 1]
        self.effects, self.covariances = (
            part.where(matrices.varies[part.rows]) for part in (block.effects, block.covariances)
        )
        self.halves = np.where(self.covariances.i == self.covariances.j, 0.5, 1)
        slopes = matrices.slopes[np.concatenate([self.effects.rows, self.covariances.rows])]
        self.parameters = np.unique(slopes.indices)
        self.to_parameters = csr_array(slopes[:, self.parameters].T)

    def cases(self) -> Iterator[Array]:
        """The whitened rows of data, in blocks."""
        assert isinstance(self.sample, RawSample)
        for rows in self.sample.rows():
            white = (rows[:, self.columns] - self.mean) @ self._root.T
            yield np.column_stack([white, np.ones(len(rows))]) if self.block.has_means else white


class _GroupPoint:
    """One group at one point. Least squares weights by the sample, and needs no definite Σ."""

    def __init__(self, group: GroupMoments, values: Array, least_squares: bool) -> None:
        self.group = group
        self.total, self.noise = group.block.total(values), group.block.noise(values)
        self.paths = group.whiten @ self.total
        sigma = self.paths @ self.noise @ self.paths.T
        if least_squares:
            self.weight = np.eye(len(sigma))
            self.residual = sigma - self.weight
            self.value = float((self.residual**2).sum() / 4)
            return
        roots, axes = np.linalg.eigh(sigma)
        if not roots[0] > _SINGULAR * roots[-1]:
            raise np.linalg.LinAlgError
        self.weight = axes / roots @ axes.T
        self.residual = axes * ((roots - 1) / roots**2) @ axes.T
        self.value = float((np.log(roots) + (1 - roots) / roots).sum() / 2)

    @cached_property
    def _with_variables(self) -> Array:
        return self.paths @ self.noise @ self.total.T

    @cached_property
    def _uv(self) -> tuple[Array, Array]:
        effects, covariances = self.group.effects, self.group.covariances
        u = self.paths[:, np.concatenate([effects.i, covariances.i])]
        v = self._with_variables[:, effects.j], self.paths[:, covariances.j] * self.group.halves
        return u, np.hstack(v)

    def _products(self, middle: Array) -> tuple[Array, Array, Array]:
        u, v = self._uv
        left = u.T @ middle
        return left @ u, v.T @ middle @ v, left @ v

    def gradient(self) -> Array:
        u, v = self._uv
        return np.asarray((u * (self.residual @ v)).sum(axis=0))

    def information(self) -> Array:
        uu, vv, uv = self._products(self.weight)
        return uu * vv + uv * uv.T

    def excess(self) -> Array:
        """The Hessian less the information. It vanishes where the model fits exactly."""
        (uu, vv, uv), (ruu, rvv, ruv) = map(self._products, (self.weight, self.residual))
        return self._curvature() - (uu * rvv + ruu * vv + uv * ruv.T + ruv * uv.T)

    def _curvature(self) -> Array:
        """The part that comes from the second derivatives of Σ."""
        (_, i, j), (_, a, b) = self.group.effects, self.group.covariances
        left, total, ix = self.paths.T @ self.residual, self.total, np.ix_
        inner, moments = left @ self.paths, total @ self.noise @ total.T
        chained = (left @ self._with_variables)[ix(i, j)] * total[ix(j, i)]
        effects = chained + chained.T + inner[ix(i, i)] * moments[ix(j, j)]
        mixed = inner[ix(i, a)] * total[ix(j, b)] + inner[ix(i, b)] * total[ix(j, a)]
        mixed *= self.group.halves
        return np.block([[effects, mixed], [mixed.T, np.zeros((len(a), len(a)))]])

    def score_products(self) -> Array:
        """The mean over the cases of the outer product of their gradients."""
        u, v = (self.weight @ part for part in self._uv)
        expected = (self._uv[0] * v).sum(axis=0)
        scores = ((z @ u) * (z @ v) - expected for z in self.group.cases())
        return np.asarray(sum(s.T @ s for s in scores) / self.group.sample.n)


class Likelihood:
    """A model with a sample for each of its groups."""

    def __init__(self, matrices: ModelMatrices, samples: Sequence[Sample]) -> None:
        self.matrices, self.n = matrices, sum(sample.n for sample in samples)
        pairs = zip(matrices.blocks, samples, strict=True)
        self.groups = [GroupMoments(block, sample, matrices) for block, sample in pairs]


class Discrepancy:
    """f at one point. Its `value` is infinite where I - B is singular or Σ is not definite."""

    def __init__(self, likelihood: Likelihood, at: Array, least_squares: bool = False) -> None:
        self.likelihood, self.parameters, self.least_squares = likelihood, at, least_squares
        self.rows = likelihood.matrices.rows(at)
        self._shares = [group.sample.n / likelihood.n for group in likelihood.groups]
        try:
            with np.errstate(all="ignore"):
                self._points = [_GroupPoint(g, self.rows, least_squares) for g in likelihood.groups]
                value = float(np.dot(self._shares, [point.value for point in self._points]))
        except np.linalg.LinAlgError:
            value = np.inf
        self.value = value if np.isfinite(value) else np.inf

    def moved(self, step: Array) -> Discrepancy:
        return Discrepancy(self.likelihood, self.parameters + step, self.least_squares)

    @cached_property
    def gradient(self) -> Array:
        total = np.zeros(len(self.parameters))
        for share, point in zip(self._shares, self._points, strict=True):
            total[point.group.parameters] += share * (point.group.to_parameters @ point.gradient())
        return total

    @cached_property
    def information(self) -> Array:
        """The expected information of one case."""
        return self._pooled(point.information() for point in self._points)

    @cached_property
    def hessian(self) -> Array:
        """The observed information of one case."""
        return self.information + self._pooled(point.excess() for point in self._points)

    def score_products(self) -> Array:
        return self._pooled(point.score_products() for point in self._points)

    def _pooled(self, by_group: Iterator[Array]) -> Array:
        total = np.zeros((len(self.parameters),) * 2)
        for share, group, matrix in zip(
            self._shares, self.likelihood.groups, by_group, strict=True
        ):
            chain, own = group.to_parameters, np.ix_(group.parameters, group.parameters)
            total[own] += share * (chain @ (chain @ matrix).T)
        return total

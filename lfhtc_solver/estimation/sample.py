"""The data as the estimator sees them: correlations, and the ways in which they vary by chance.

Everything is standardized here and scaled back at the very end, so units cannot matter.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.errors import DataError, require_count

Array = NDArray[np.float64]

_BLOCK_ROWS = 4096
_IN_MEMORY_BYTES = 1 << 24
_SINGULAR = 1e-12
_ASYMMETRY = 1e-6


class TooFewRows(DataError):
    """There are too few complete rows for a covariance matrix of full rank."""


class Sample(ABC):
    """The data of one group: `n` rows that were used, and `dropped` with missing values.

    `correlation`, `scale` (the standard deviations) and `mean` follow the order of `names`. `mean`
    is None for a matrix that came without means. `errors` names the kind of standard error that
    `directions` leads to.
    """

    names: tuple[str, ...]
    n: int
    correlation: Array
    scale: Array
    mean: Array | None = None
    errors: str
    dropped = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def covariance(self) -> Array:
        """The covariance matrix, with the divisor n - 1, in the units of the data."""
        return self.correlation * np.outer(self.scale, self.scale)

    @abstractmethod
    def directions(self) -> Iterator[tuple[Array, Array]]:
        """Yield the ways in which the correlations vary by chance, as blocks of columns u and v.

        A statistic's variance is the sum of the squares of its derivatives along the matrices
        (u vᵀ + v uᵀ) / 2.
        """

    @abstractmethod
    def resample(self, source: np.random.Generator) -> Array:
        """Return the covariance matrix of one bootstrap sample of the standardized variables."""

    @abstractmethod
    def close(self) -> None:
        """Give back any temporary file."""


class RawSample(Sample):
    """Rows of data, with NaN for missing values.

    Robust errors need a second pass, and standard input cannot be read twice. So the complete rows
    go to a temporary file once they outgrow a small buffer.
    """

    errors = "robust"

    def __init__(self, names: Sequence[str], blocks: Iterable[Array]) -> None:
        self.names = tuple(names)
        self._spool = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        try:
            self._check_size(self._store(blocks))
            self._standardize()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._spool.close()

    def _store(self, blocks: Iterable[Array]) -> Array:
        """Keep the complete rows, and count the missing values of each column."""
        self.n = 0
        missing = np.zeros(len(self.names))
        for block in blocks:
            gaps = np.isnan(block)
            complete = block[~gaps.any(axis=1)]
            missing += gaps.sum(axis=0)
            self.n += len(complete)
            self.dropped += len(block) - len(complete)
            try:
                self._spool.write(complete.tobytes())
            except OSError as error:
                raise DataError(f"cannot write a temporary file: {error.strerror}") from None
        return missing

    def _check_size(self, missing: Array) -> None:
        """Raise DataError if too few rows are complete. `missing` counts each column's gaps."""
        size = len(self.names)
        if self.n >= size + 2:
            return
        message = f"too few rows: {self.n} complete, and {size} variables need at least {size + 2}"
        if self.dropped:
            worst = int(missing.argmax())
            message += f"; {self.names[worst]!r} is missing in {int(missing[worst]):,} rows"
        elif self.n == size:
            message += "; give a covariance matrix with --covariance (covariance=) and its n"
        raise TooFewRows(message)

    def _standardize(self) -> None:
        """Find the means, the scales and the correlations, or raise DataError if there are none."""
        size = len(self.names)
        low, high = np.full(size, np.inf), np.full(size, -np.inf)
        for block in self.rows():
            low, high = np.minimum(low, block.min(axis=0)), np.maximum(high, block.max(axis=0))
        for name, least, most in zip(self.names, low, high, strict=True):
            if most - least <= 1e-15 * abs(most):
                raise DataError(f"the column {name!r} is constant: each complete row has {most:g}")
        # Going through the range first keeps the squares of huge and tiny values representable.
        self._centre, self.scale = low, high - low
        sums = sum(block.sum(axis=0) for block in self._scaled())
        self._centre = low + self.scale * sums / self.n
        self.mean = self._centre
        products = np.zeros((size, size))
        for block in self._scaled():
            products += block.T @ block
        self.correlation, spread = _correlation(products / (self.n - 1))
        self.scale = self.scale * spread
        if culprits := _dependent(self.names, self.correlation):
            raise DataError(f"the columns {culprits} are collinear: one follows from the rest")

    def rows(self) -> Iterator[Array]:
        """Yield the complete rows as they were given, in blocks. One pass can run at a time."""
        self._spool.seek(0)
        while data := self._spool.read(8 * len(self.names) * _BLOCK_ROWS):
            yield np.frombuffer(data).reshape(-1, len(self.names))

    def _scaled(self) -> Iterator[Array]:
        return ((block - self._centre) / self.scale for block in self.rows())

    def directions(self) -> Iterator[tuple[Array, Array]]:
        for block in self._scaled():
            u = np.ascontiguousarray(block.T) / np.sqrt(self.n - 1)
            yield u, u

    def resample(self, source: np.random.Generator) -> Array:
        size = len(self.names)
        total, products = np.zeros(size), np.zeros((size, size))
        draws = rows = self.n
        for block in self._scaled():
            # A multinomial draw, made one block at a time.
            share = int(source.binomial(draws, len(block) / rows))
            drawn = block[source.integers(len(block), size=share)]
            draws -= share
            rows -= len(block)
            total += drawn.sum(axis=0)
            products += drawn.T @ drawn
        return (products - np.outer(total, total) / self.n) / (self.n - 1)


class AllRows:
    """Rows of data in memory, as `values` with NaN for the missing ones. None is dropped."""

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __init__(self, names: Sequence[str], blocks: Iterable[Array]) -> None:
        self.names = tuple(names)
        self.values: Array = np.vstack([np.empty((0, len(self.names))), *blocks])

    def close(self) -> None:
        """Do nothing, since these rows hold no file."""


class MatrixSample(Sample):
    """A covariance or correlation matrix of `n` rows, which are taken to be normal.

    One of the two triangles may be NaN.
    """

    errors = "normal"

    def __init__(
        self, names: Sequence[str], matrix: Array, n: int | None, mean: Array | None = None
    ) -> None:
        if n is None:
            raise DataError("a covariance matrix needs its number of rows: give --n (n=)")
        require_count("n", n, 1)
        self.names, self.n, self.mean = tuple(names), int(n), mean
        if n < len(names) + 2:
            raise TooFewRows(
                f"too few rows: n is {n}, and {len(names)} variables need at least {len(names) + 2}"
            )
        self.correlation, self.scale = _correlation(_symmetric(names, matrix))
        if culprits := _dependent(names, self.correlation):
            raise DataError(f"the matrix is not positive definite: see the entries of {culprits}")
        self._root = np.linalg.cholesky(self.correlation).astype(float)
        if np.allclose(self.scale, 1, rtol=0, atol=1e-9):
            self.notes = (
                "this is a correlation matrix, so effects are in standard deviations, "
                "which the errors take as known",
            )

    def close(self) -> None:
        """Do nothing, since a matrix holds no file."""

    def directions(self) -> Iterator[tuple[Array, Array]]:
        # Whitened normal data have independent covariances of variance 1/n (2/n on the diagonal).
        first, second = np.triu_indices(len(self.names))
        for start in range(0, len(first), _BLOCK_ROWS):
            a, b = first[start : start + _BLOCK_ROWS], second[start : start + _BLOCK_ROWS]
            weight = np.sqrt(np.where(a == b, 2, 4) / self.n)
            yield self._root.take(a, axis=1), self._root.take(b, axis=1) * weight

    def resample(self, source: np.random.Generator) -> Array:
        # Bartlett's decomposition of a Wishart matrix.
        size = len(self.names)
        factor = np.tril(source.standard_normal((size, size)), -1)
        np.fill_diagonal(factor, np.sqrt(source.chisquare(self.n - 1 - np.arange(size))))
        root: Array = self._root @ factor
        return root @ root.T / (self.n - 1)


class SmallSample(NamedTuple):
    """What is known of a covariance matrix that has too few cases to be one of full rank."""

    n: int
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


# The data of one group, whether or not an estimator can use them.
GroupData = AllRows | Sample | SmallSample


def _correlation(covariance: Array) -> tuple[Array, Array]:
    """Split a covariance matrix into correlations and standard deviations."""
    scale = np.sqrt(np.diag(covariance))
    return covariance / scale / scale[:, None], scale


def _symmetric(names: Sequence[str], matrix: Array) -> Array:
    """Fill in a missing triangle, or raise DataError if this is no covariance matrix."""
    full = np.where(np.isnan(matrix), matrix.T, matrix)
    gaps = np.argwhere(~np.isfinite(full))
    if len(gaps):
        i, j = gaps[0]
        raise DataError(f"the matrix has no finite entry for {names[i]!r} and {names[j]!r}")
    for name, variance in zip(names, np.diag(full), strict=True):
        if variance <= 0:
            raise DataError(
                f"the matrix is not positive definite: the variance of {name!r} is {variance:g}"
            )
    scaled, _ = _correlation(full)
    unequal = np.argwhere(abs(scaled - scaled.T) > _ASYMMETRY)
    if len(unequal):
        i, j = unequal[0]
        raise DataError(
            f"the matrix is not symmetric: {names[i]!r} and {names[j]!r} have "
            f"{full[i, j]:g} and {full[j, i]:g}"
        )
    return np.asarray((full + full.T) / 2)


def _dependent(names: Sequence[str], correlation: Array) -> str:
    """Name a minimal set of variables whose matrix is not positive definite, or return ""."""

    def fails(kept: list[int]) -> bool:
        return bool(kept) and np.linalg.eigvalsh(correlation[np.ix_(kept, kept)])[0] < _SINGULAR

    kept = list(range(len(names)))
    if not fails(kept):
        return ""
    for index in range(len(names)):
        rest = [other for other in kept if other != index]
        if fails(rest):
            kept = rest
    return ", ".join(repr(names[index]) for index in kept)

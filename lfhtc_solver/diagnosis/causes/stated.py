"""The estimates that another program stated, and the sample that they stand for.

Estimates imply moments. On those moments the model fits exactly, and a restricted model fits about
as much worse as it does on the data. That holds even where the program gave up far from a maximum,
since estimates that run away do so along a ridge on which the moments stay.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from statistics import NormalDist, median

import numpy as np

from ...estimation.ml.likelihood import Discrepancy, Likelihood
from ...estimation.ml.optimum import Optimum
from ...estimation.sample import MatrixSample
from ...model.linear import LinearModel, rotated_blocks
from ...model.matrices import IDLE
from ...model.naming import LAVAAN
from ...model.real import Array, ModelMatrices
from ...model.real_constraints import Constraints
from ...model.rows import COVARIANCE, INTERCEPT, Row
from ...model.structure import Variable
from ...support.clock import Clock
from ...support.errors import DataError, GraphError
from .plain import plain_model
from .refits import Refits, rank_of
from .solution import Solution, Spread, spreads_at

# Mplus prints three decimals. A factor whose variance it prints as zero still has its loadings.
_BELOW_PRINTED = 0.00025
# The discrepancy that rounding may leave between estimates and their own moments.
_EXACT = 1e-8
# The size of a sample before the errors have told it.
_SOME_CASES = 1000
# One in so many rows tells it.
_PRECISE_PART = 3


class StatedFit:
    """What a model's file says of its fit.

    `solution` has the estimates. `lacking` lists the free paths and covariances without one, and
    `covariates` the variables without causes whose variances are among them.
    """

    def __init__(self, model: LinearModel) -> None:
        self.model = model
        values, errors = _stated_rows(model)
        places = model.structure.places
        self.lacking = [
            position
            for position, row in enumerate(model.rows)
            if np.isnan(values[position]) and places[position][0] != IDLE and row.op != INTERCEPT
        ]
        rows = [model.rows[position] for position in self.lacking]
        self.covariates = {Variable(r.block, r.lhs) for r in rows if self._is_of_covariate(r)}
        self._at = self._matrices_at(values)
        self.solution = Solution(model, values, errors, self._spreads())

    @property
    def has_errors(self) -> bool:
        return bool((self.solution.errors > 0).any())

    def _is_of_covariate(self, row: Row) -> bool:
        """Tell whether a row is a moment of observed variables without causes."""
        structure = self.model.structure
        variables = [structure.index[Variable(row.block, name)] for name in row.variables]
        is_given = not any(structure.is_latent[v] or structure.effects[v] for v in variables)
        return is_given and row.op == COVARIANCE

    def unknown_rows(self) -> list[int]:
        """List what is `lacking`, but for the moments of the covariates."""
        return [k for k in self.lacking if not self._is_of_covariate(self.model.rows[k])]

    def _matrices_at(self, values: Array) -> tuple[ModelMatrices, Array] | None:
        """Return the model with every row fixed at its estimate, and the values of all its rows.

        That suits rotated factors too, whose estimates do not have the model's zeros.
        """
        if self.unknown_rows():
            return None
        pairs = zip(self.model.rows, np.nan_to_num(values).tolist(), strict=True)
        rows = [row._replace(value=value, label=None) for row, value in pairs]
        try:
            fixed = self.model.with_rows(rows, equalities=(), definitions=())
            matrices = ModelMatrices(fixed.structure)
            point = np.zeros(0)
            if fixed.structure.parameters:
                point = Constraints(matrices).completed(point)
            return matrices, matrices.rows(point)
        except (GraphError, np.linalg.LinAlgError):
            return None

    def _spreads(self) -> dict[Variable, Spread]:
        """Compute the variances. They are those given the `covariates`, which have none."""
        try:
            return spreads_at(*self._at) if self._at else {}
        except np.linalg.LinAlgError:
            return {}

    def refits(self, clock: Clock) -> Refits | None:
        """Fit the model to the moments that the estimates imply, if these and their n are known."""
        if self.lacking or not self.solution.spreads:
            return None
        try:
            plain = plain_model(self.model)
            cases = self._cases()
            refits = self._on_moments(plain, cases or [_SOME_CASES] * plain.groups, clock)
            if refits is None or (refits.rank.moving and plain is not self.model):
                return None
            if self.model.responses or not self.has_errors:
                return refits if cases else None
            told = self._cases_by_errors(refits)
            if told is None:
                return refits if cases else None
            return self._on_moments(plain, list(map(min, told, self._most_cases())), clock)
        except (DataError, GraphError):
            # The moments are not those of any sample.
            return None

    def _cases(self) -> list[float]:
        """List the cases of each block, as many as continuous variables would need, if known."""
        model = self.model
        if model.levels > 1 or len(model.reading.cases) != model.groups:
            return []
        return [n * self._efficiency() for n in model.reading.cases]

    def _most_cases(self) -> list[float]:
        """List the units of each block, which no errors can make more. Unknown ones are endless."""
        model, reading = self.model, self.model.reading
        cases = reading.cases if len(reading.cases) == model.groups else [inf] * model.groups
        by_level = ((n, min(n, reading.clusters or inf)) for n in cases)
        return [units for levels in by_level for units in levels[: model.levels]]

    def _efficiency(self) -> float:
        """Return the share of the information on a correlation that is left in the categories."""
        model, values = self.model, self.solution.values
        shares = []
        for name in model.observed:
            rows = model.structure.thresholds.get((1, name), [])
            spread = self.solution.spreads.get(Variable(1, name))
            if rows and spread and spread.total > 0:
                shares.append(_information_in(np.sort(values[rows]) / spread.total**0.5))
            else:
                shares.append(1)
        return float(np.mean(shares) ** 2)

    def _cases_by_errors(self, refits: Refits) -> list[float] | None:
        """List the number of cases for which each block would have the stated errors.

        That allows for missing values, clusters and heavy tails. It rests on the most precise rows,
        since the errors of weak ones depend much on how a program computes them.
        """
        rotated = {factor for block in rotated_blocks(self.model) for factor in block}
        row_of = self.model.structure.row_of
        ratios: list[list[float]] = [[] for _ in refits.samples]
        ours = refits.solution
        known = (k for k in ours.free_rows() if ours.relative_error(k) > 0)
        for position in sorted(known, key=ours.relative_error):
            row = ours.model.rows[position]
            theirs = self.solution.errors[row_of[row.key]]
            if theirs > 0 and rotated.isdisjoint(row.variables):
                ratios[row.block - 1].append(float(ours.errors[position] / theirs) ** 2)
        if not all(ratios):
            return None
        precise = (own[: max(len(own) // _PRECISE_PART, 1)] for own in ratios)
        return [s.n * median(own) for s, own in zip(refits.samples, precise, strict=True)]

    def _on_moments(
        self, plain: LinearModel, cases: Sequence[float], clock: Clock
    ) -> Refits | None:
        matrices = ModelMatrices(plain.structure)
        samples = [
            self._sample(number, block.observed, n)
            for number, (block, n) in enumerate(zip(matrices.blocks, cases, strict=True), 1)
        ]
        first = {k: self._value(row) for k, row in enumerate(plain.rows)}
        parameters = np.array([first[p] for p in plain.structure.parameters[: matrices.shown]])
        point = Discrepancy(Likelihood(matrices, samples), parameters)
        if point.value < _EXACT:
            return Refits(Optimum(point, (), point.value), rank_of(plain, clock), clock)
        return Refits.fitted(plain, samples, first, clock)

    def _value(self, row: Row) -> float:
        """Return the estimate of a row of the plain model, where a variance may be a new one."""
        if row.is_variance and row.lhs in self.model.responses:
            return self.solution.spreads[Variable(row.block, row.lhs)].own
        return float(np.nan_to_num(self.solution.values[self.model.structure.row_of[row.key]]))

    def _sample(self, number: int, names: Sequence[str], n: float) -> MatrixSample:
        assert self._at is not None
        matrices, rows = self._at
        block = matrices.blocks[number - 1]
        covariances, means = block.moments(rows)
        # A response comes after its standardized copy.
        place = {name: k for k, name in enumerate(block.names)}
        kept = [place[name] for name in names]
        return sample_of_moments(names, covariances[np.ix_(kept, kept)], means[kept], n)


def sample_of_moments(
    names: Sequence[str], covariances: Array, means: Array, n: float
) -> MatrixSample:
    """Build the sample of about `n` cases whose moments, with the divisor n, are these."""
    cases = max(round(n), len(names) + 2)
    return MatrixSample(names, covariances * cases / (cases - 1), cases, means)


def _stated_rows(model: LinearModel) -> tuple[Array, Array]:
    """Return the value and the error of each row, with NaN for what the file does not state."""
    structure = model.structure
    values = np.array([np.nan if row.value is None else row.value for row in model.rows], float)
    errors = np.where(np.isnan(values), np.nan, 0.0)
    for block, lhs, op, rhs, estimate, error in model.reading.estimates:
        position = structure.row_of.get(Row(lhs, op, rhs, block).key)
        if position is None:
            continue
        row = model.rows[position]
        is_rounded = model.naming.program != LAVAAN and row.value is None and estimate == 0
        values[position] = _BELOW_PRINTED if is_rounded and row.is_variance else estimate
        if row.value is None and error:
            errors[position] = error
    # Tied rows may be printed once.
    for copy in map(int, np.flatnonzero(np.isnan(values))):
        for other in structure.uses(copy):
            if structure.entries[copy] == {other: 1}:
                values[copy], errors[copy] = values[other], errors[other]
    return values, errors


def _information_in(thresholds: Array) -> float:
    """Return the squared correlation of a normal response with the means of its categories."""
    normal = NormalDist()
    shares = np.diff([0, *map(normal.cdf, thresholds), 1])
    heights = np.diff([0, *map(normal.pdf, thresholds), 0])
    return float((heights[shares > 0] ** 2 / shares[shares > 0]).sum())

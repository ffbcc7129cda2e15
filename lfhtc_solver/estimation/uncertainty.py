"""Standard errors and overidentification tests that carry the uncertainty of earlier steps.

Each estimate is a smooth function of the covariances. Its derivative along each of the sample's
directions is pushed through the systems in solving order, so no table of fourth moments is needed.
For a system that uses no earlier effect this is the textbook HC0 or homoskedastic error.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.graph import Edge
from ..support.clock import Progress, ProgressCallback
from ..support.errors import DataError
from .estimates import OveridentificationTest
from .fitting import Fit, Fitter
from .sample import Array, Sample


class _Stage(NamedTuple):
    """A fit made linear. Its outputs are its effects, then its spare moments."""

    rows: Array
    error: Array
    inputs: list[int]
    sensitivity: Array
    outputs: list[int]


def delta_method(
    sample: Sample, fitter: Fitter, fits: Sequence[Fit]
) -> tuple[Array, list[OveridentificationTest | None]]:
    """The covariance matrix of `fitter.effects`, and each fit's test."""
    position = {edge: i for i, edge in enumerate(fitter.effects)}
    stages = [_linearize(fitter, fit, position) for fit in fits]
    covariance = np.zeros((len(position),) * 2)
    spare = [np.zeros((len(fit.system.spare_rows),) * 2) for fit in fits]
    for u, v in sample.directions():
        changes = np.zeros((len(position), len(u)))
        for stage, total in zip(stages, spare, strict=True):
            halves = (u * (v @ stage.error)[:, None] + v * (u @ stage.error)[:, None]) / 2
            change = stage.rows @ halves.T + stage.sensitivity @ changes[stage.inputs]
            changes[stage.outputs], moments = np.split(change, [len(stage.outputs)])
            total += moments @ moments.T
        covariance += changes @ changes.T
    parts = zip(fits, stages, spare, strict=True)
    return covariance, [_test(sample, *part) for part in parts]


def _linearize(fitter: Fitter, fit: Fit, position: dict[Edge, int]) -> _Stage:
    edges, needs = fit.system.edges, fit.system.needs
    transform = np.vstack([fit.transform[: len(edges)], fit.transform[len(fit.solution) :]])
    sensitivity = fitter.sensitivity(fit, {edge: i for i, edge in enumerate(needs)})
    inputs, outputs = ([position[edge] for edge in part] for part in (needs, edges))
    return _Stage(transform @ fit.rows.T, fit.error, inputs, transform @ sensitivity, outputs)


def _test(sample: Sample, fit: Fit, stage: _Stage, spare: Array) -> OveridentificationTest | None:
    """The Wald test that the spare moments are zero.

    An earlier step may have forced some of them to zero already. Their variance is then of order
    1/n of the usual, and they are no degrees of freedom. 1/√n separates the two kinds.
    """
    variances, axes = np.linalg.eigh(spare)
    floor = max(sample.n**-0.5 if stage.inputs else 0, 1e-10)
    free = variances * sample.n / fit.error_variance > floor
    if not free.any():
        return None
    from scipy.special import chdtrc

    moments = axes.T @ stage.rows[len(stage.outputs) :] @ (sample.correlation @ fit.error)
    statistic, freedom = float((moments[free] ** 2 / variances[free]).sum()), int(free.sum())
    return OveridentificationTest(statistic, freedom, float(chdtrc(freedom, statistic)))


def bootstrap_draws(
    sample: Sample, fits: Sequence[Fit], count: int, seed: int, progress: ProgressCallback | None
) -> Array:
    """One row of effects for each resample on which the same systems can be solved."""
    source = np.random.default_rng(seed)
    draws = []
    for done in range(count):
        if progress:
            progress(Progress("bootstrap samples", done, count))
        fitter = Fitter(sample.names, sample.resample(source))
        for original in fits:
            if not (fit := fitter.fit(original.system)):
                break
            fitter.effects.update(fit.effects)
        else:
            draws.append(list(fitter.effects.values()))
    if len(draws) < max(2, count / 2):
        raise DataError(f"only {len(draws)} of {count} bootstrap samples could be solved")
    return np.array(draws)

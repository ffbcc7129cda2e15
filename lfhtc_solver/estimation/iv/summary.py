"""From standardized fits to the result, in the users' units and order."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from statistics import NormalDist

import numpy as np

from ...model.digraphs import Edge
from ...model.graph import LatentFactorGraph
from ...proof.results import Identification
from ...proof.verdicts import GROEBNER, IDENTIFIED
from ...support.clock import Clock
from ..estimates import Effect, Estimation, FittedSystem, NotEstimated, OveridentificationTest
from ..sample import Array, Sample
from ..totals import Totals
from .certified import why_uncertified
from .fitting import WEAK_BELOW, Fit
from .planning import Planner
from .uncertainty import delta_method

_REJECTED_BELOW = 0.05
_LATE = "identified, but the time limit passed before it was estimated"
_SINGULAR = "its system, or one that it needs, is singular on these data"


class Summary:
    def __init__(
        self,
        graph: LatentFactorGraph,
        sample: Sample,
        planner: Planner,
        fits: Sequence[Fit],
        clock: Clock,
    ) -> None:
        fitter, self.stopped = planner.fitter, planner.stopped
        self.graph, self.sample, self.fits = graph, sample, fits
        self.edges, self.values = list(fitter.effects), np.array(list(fitter.effects.values()))
        self.covariance, tests = delta_method(sample, fitter, fits, clock)
        self.systems = tuple(map(self._system, fits, tests))
        self.totals = Totals(graph, self.edges)
        self.order = [fitter.index[node] for node in graph.observed]
        self.scale = dict(zip(sample.names, map(float, sample.scale), strict=True))
        self.weak: set[Edge] = set()
        for fit in fits:
            if fit.is_weak(sample.n) or not self.weak.isdisjoint(fit.system.needs):
                self.weak.update(fit.system.edges)

    def result(self, verdicts: Identification, level: float, draws: Array | None) -> Estimation:
        """`draws` holds the bootstrap's effects, if there was one."""
        sample, rank = self.sample, {node: i for i, node in enumerate(self.graph.observed)}

        def by_head(entry: Effect | NotEstimated) -> tuple[int, int]:
            return rank[entry.head], rank[entry.tail]

        return Estimation(
            self.graph,
            sample.n,
            sample.dropped,
            sample.errors if draws is None else "bootstrap",
            0 if draws is None else len(draws),
            level,
            tuple(sorted(self._direct(level, draws), key=by_head)),
            tuple(sorted(self._missing(verdicts), key=by_head)),
            tuple(self._total(level, draws)),
            self._omega() if len(self.edges) == len(self.graph.effects) else None,
            self.systems,
            sample.notes,
            (*sample.warnings, *verdicts.warnings, *self._weak(), *self._misfit()),
        )

    def _system(self, fit: Fit, test: OveridentificationTest | None) -> FittedSystem:
        system, n = fit.system, self.sample.n
        node, parents, target, _, columns = system.step
        strength = fit.strength(n), fit.is_weak(n)
        return FittedSystem(
            node, parents, system.proxies, target, system.rows, columns, *strength, test
        )

    def _direct(self, level: float, draws: Array | None) -> Iterator[Effect]:
        if draws is None:
            table = _wald(self.values, np.diag(self.covariance), level)
        else:
            table = _percentiles(self.values, draws, level)
        return self._in_units(self.edges, table, self.weak)

    def _total(self, level: float, draws: Array | None) -> Iterator[Effect]:
        totals = self.totals
        if self._radius() is None:
            return iter(())
        values = totals.values(self.values)
        if draws is None:
            table = _wald(values, totals.variances(self.values, self.covariance), level)
        else:
            table = _percentiles(values, np.array(list(map(totals.values, draws))), level)
        return self._in_units(totals.pairs, table, totals.resting_on(self.weak))

    def _in_units(self, pairs: list[Edge], table: Array, weak: Container[Edge]) -> Iterator[Effect]:
        units = np.array([self.scale[head] / self.scale[tail] for tail, head in pairs])
        rows = (table * units[:, None]).tolist()
        for (tail, head), (value, error, low, high) in zip(pairs, rows, strict=True):
            yield Effect(tail, head, value, error, low, high, (tail, head) in weak)

    def _missing(self, verdicts: Identification) -> Iterator[NotEstimated]:
        estimated = set(self.edges)
        for edge in verdicts.edges:
            if edge[:2] not in estimated:
                if edge.step is not None:
                    reason = _LATE if self.stopped else _SINGULAR
                elif edge.status == IDENTIFIED and edge.by != GROEBNER:
                    reason = f"identified by {edge.by}, which gives no linear system"
                else:
                    reason = why_uncertified(verdicts, edge)
                yield NotEstimated(edge.tail, edge.head, edge.status, reason)

    def _omega(self) -> tuple[tuple[float, ...], ...]:
        paths = np.eye(len(self.order)) - self.totals.matrix(self.values)
        paths *= self.sample.scale[self.order]
        omega = paths.T @ self.sample.correlation[np.ix_(self.order, self.order)] @ paths
        return tuple(map(tuple, ((omega + omega.T) / 2).tolist()))

    def _radius(self) -> float | None:
        """The spectral radius of Λ, or None if I − Λ has no inverse."""
        if len(self.graph.blocks) == len(self.graph.observed):
            return 0.0
        roots = np.linalg.eigvals(self.totals.matrix(self.values))
        return float(abs(roots).max()) if abs(roots - 1).min() > 1e-12 else None

    def _weak(self) -> Iterator[str]:
        for system in self.systems:
            if system.weak:
                yield (
                    f"weak identification of the effects into {system.node!r}: F is "
                    f"{system.f_statistic:.3g}, below {WEAK_BELOW:g}, so their estimates may be "
                    "biased and their intervals too short"
                )
        heirs = (s.node for s in self.systems if not s.weak and (s.parents[0], s.node) in self.weak)
        if names := ", ".join(map(repr, dict.fromkeys(heirs))):
            yield f"the effects into {names} rest on weakly identified ones"

    def _misfit(self) -> Iterator[str]:
        tests = [(s.node, test) for s in self.systems if (test := s.overidentification)]
        for node, test in tests:
            # Bonferroni, or a large model that is right would always draw a warning.
            if test.p_value < _REJECTED_BELOW / len(tests):
                yield (
                    f"the overidentification test rejects the system for {node!r} "
                    f"(p = {test.p_value:.2g}): the model may lack an edge or a latent"
                )
        radius = self._radius()
        if radius is None:
            yield "the estimated feedback loops have no equilibrium, so there are no total effects"
        elif radius >= 1:
            yield (
                f"the estimated feedback loops are unstable (spectral radius {radius:.3g}), "
                "so total effects through them describe an equilibrium that is never reached"
            )


def _wald(values: Array, variances: Array, level: float) -> Array:
    errors = np.sqrt(np.maximum(variances, 0))
    margin = NormalDist().inv_cdf((1 + level) / 2) * errors
    return np.column_stack([values, errors, values - margin, values + margin])


def _percentiles(values: Array, draws: Array, level: float) -> Array:
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return np.column_stack([values, draws.std(axis=0, ddof=1), low, high])

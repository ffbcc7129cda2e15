"""From standardized fits to the result, in the users' units and order."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence

import numpy as np

from ...model.digraphs import Edge
from ...model.graph import LatentFactorGraph
from ...model.linear import LinearModel
from ...proof.results import FAILURE, Identification
from ...support.clock import Clock
from ..entries import Effect, FittedSystem, NotEstimated, OveridentificationTest
from ..estimates import Estimation
from ..sample import Array, Sample
from ..totals import Totals
from .certified import why_uncertified
from .fitting import WEAK_BELOW, Fit
from .planning import Planner
from .uncertainty import delta_method, percentile_table, wald_table

_REJECTED_BELOW = 0.05
_LATE = "identified, but the time limit passed before it was estimated"
_SINGULAR = "its system, or one that it needs, is singular on these data"


def is_in_trouble(result: Estimation) -> bool:
    """Tell whether some system of a result is weak or singular."""
    is_singular = any(entry.reason == _SINGULAR for entry in result.not_estimated)
    return is_singular or any(system.weak for system in result.systems)


class Summary:
    """The standardized effects of some fits, with their covariance by the delta method.

    `weak` holds the effects whose system is weak, or rests on one that is.
    """

    def __init__(
        self,
        graph: LatentFactorGraph,
        sample: Sample,
        planner: Planner,
        fits: Sequence[Fit],
        clock: Clock,
    ) -> None:
        self.graph, self.sample = graph, sample
        self.stopped, self._invalid = planner.stopped, planner.invalid
        fitter = planner.fitter
        self.edges = list(fitter.effects)
        self.values = np.array(list(fitter.effects.values()))
        self.covariance, tests = delta_method(sample, fitter, fits, clock)
        self.systems = tuple(map(self._system, fits, tests))
        self.totals = Totals(graph, self.edges)
        self.order = [fitter.index[node] for node in graph.observed]
        self.scale = dict(zip(sample.names, map(float, sample.scale), strict=True))
        self.weak: set[Edge] = set()
        for fit in fits:
            if fit.is_weak(sample.n) or not self.weak.isdisjoint(fit.system.needs):
                self.weak.update(fit.system.edges)

    def result(
        self, model: LinearModel, verdicts: Identification, level: float, draws: Array | None
    ) -> Estimation:
        """Build the result. `draws` holds the bootstrap's effects, if there was one."""
        sample = self.sample
        rank = {node: i for i, node in enumerate(self.graph.observed)}

        def by_head(entry: Effect | NotEstimated) -> tuple[int, int]:
            return rank[entry.head], rank[entry.tail]

        return Estimation(
            graph=self.graph,
            n=sample.n,
            dropped=sample.dropped,
            errors=sample.errors if draws is None else "bootstrap",
            bootstrap=0 if draws is None else len(draws),
            level=level,
            effects=tuple(sorted(self._direct(level, draws), key=by_head)),
            not_estimated=tuple(sorted(self._missing(verdicts), key=by_head)),
            total_effects=tuple(self._total(level, draws)),
            omega=self._omega() if len(self.edges) == len(self.graph.effects) else None,
            systems=self.systems,
            notes=sample.notes,
            warnings=(
                *sample.warnings,
                *verdicts.warnings,
                *self._failures(),
                *self._weak(),
                *self._misfit(),
            ),
            model=model,
        )

    def unit(self, ends: Edge) -> float:
        """Return what a standardized effect of 1 comes to in the units of the data."""
        tail, head = ends
        return self.scale[head] / self.scale[tail]

    def _system(self, fit: Fit, test: OveridentificationTest | None) -> FittedSystem:
        system, step = fit.system, fit.system.step
        return FittedSystem(
            node=step.node,
            parents=step.parents,
            proxies=system.proxies,
            target=step.target,
            rows=system.rows,
            columns=step.columns,
            f_statistic=fit.strength(self.sample.n),
            weak=fit.is_weak(self.sample.n),
            overidentification=test,
        )

    def _direct(self, level: float, draws: Array | None) -> Iterator[Effect]:
        if draws is None:
            table = wald_table(self.values, np.diag(self.covariance), level)
        else:
            table = percentile_table(self.values, draws, level)
        return self._in_units(self.edges, table, self.weak)

    def _total(self, level: float, draws: Array | None) -> Iterator[Effect]:
        totals = self.totals
        if self._radius() is None:
            return iter(())
        values = totals.values(self.values)
        if draws is None:
            table = wald_table(values, totals.variances(self.values, self.covariance), level)
        else:
            table = percentile_table(values, np.array(list(map(totals.values, draws))), level)
        return self._in_units(totals.pairs, table, totals.resting_on(self.weak))

    def _in_units(self, pairs: list[Edge], table: Array, weak: Container[Edge]) -> Iterator[Effect]:
        """Yield the effects of a standardized table, in the units of the data."""
        units = np.array(list(map(self.unit, pairs)))
        rows = (table * units[:, None]).tolist()
        for (tail, head), (value, error, low, high) in zip(pairs, rows, strict=True):
            yield Effect(tail, head, value, error, low, high, (tail, head) in weak)

    def _missing(self, verdicts: Identification) -> Iterator[NotEstimated]:
        estimated = set(self.edges)
        for edge in verdicts.edges:
            if (edge.tail, edge.head) in estimated:
                continue
            if edge.step is None:
                reason = why_uncertified(verdicts, edge)
            elif (edge.tail, edge.head) in self._invalid:
                reason = self._invalid[edge.tail, edge.head]
            else:
                reason = _LATE if self.stopped else _SINGULAR
            yield NotEstimated(edge.tail, edge.head, edge.status, reason)

    def _failures(self) -> Iterator[str]:
        for (tail, head), reason in self._invalid.items():
            yield f"{FAILURE} on {tail} -> {head}: {reason}"

    def _omega(self) -> tuple[tuple[float, ...], ...]:
        """Return the covariances of the residuals, (I − Λ)ᵀ S (I − Λ)."""
        paths = np.eye(len(self.order)) - self.totals.matrix(self.values)
        paths *= self.sample.scale[self.order]
        omega = paths.T @ self.sample.correlation[np.ix_(self.order, self.order)] @ paths
        return tuple(map(tuple, ((omega + omega.T) / 2).tolist()))

    def _radius(self) -> float | None:
        """Return the spectral radius of Λ, or None if I − Λ has no inverse."""
        if len(self.graph.blocks) == len(self.graph.observed):
            # The graph has no cycle.
            return 0.0
        roots = np.linalg.eigvals(self.totals.matrix(self.values))
        return float(abs(roots).max()) if abs(roots - 1).min() > 1e-12 else None

    def _weak(self) -> Iterator[str]:
        """Yield the warnings about weak systems, and about those that rest on them."""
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
        """Yield the warnings about rejected tests and unstable feedback."""
        tests = [(s.node, s.overidentification) for s in self.systems if s.overidentification]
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

"""Choosing the systems, and the order in which they are solved.

The work goes in rounds. Each round sees only the effects of earlier rounds, so the order of the
nodes plays no part. Weak systems wait until no strong one is left, so that they spoil nothing that
can do without them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping

from ...model.digraphs import Edge
from ...proof.certificates import LfhtcStep, Step
from ...proof.results import Identification
from ...support.clock import Clock, Progress, ProgressCallback
from ...support.errors import CertificateError, OptionError
from ..sample import Sample
from .candidates import Candidates, Names, Pair
from .fitting import Fit, Fitter
from .point import MatrixPoint
from .systems import System, SystemChecker

# Scores that agree to this many digits tie, so that rounding in other units cannot decide.
_DIGITS = 7


class Planner:
    """The choice of a system for each effect that has a step.

    `wanted` holds the effects that are still without an estimate, and `stopped` says that the time
    ran out. `invalid` gives the reason for each effect whose system the checker turned down.
    """

    def __init__(
        self, result: Identification, sample: Sample, proxies: Mapping[str, Names]
    ) -> None:
        self.graph = result.graph
        self.n = sample.n
        self.proxies = proxies
        self.fitter = Fitter(sample.names, sample.correlation)
        self.wanted = {(edge.tail, edge.head) for edge in result.edges if edge.step is not None}
        self._steps: dict[str, list[Step]] = {}
        for step in result.steps:
            self._steps.setdefault(step.node, []).append(step)
        self._point, self._checker = MatrixPoint(self.graph), SystemChecker(self.graph)
        self._had_system: set[str] = set()
        self.stopped = False
        self.invalid: dict[Edge, str] = {}

    def run(self, clock: Clock, progress: ProgressCallback | None = None) -> list[Fit]:
        """Return the fits in solving order. What is singular or comes too late stays `wanted`."""
        fits: list[Fit] = []
        total = len(self.wanted)

        def report(found: int) -> None:
            if progress:
                progress(Progress("effects estimated", total - len(self.wanted) + found, total))

        while self.wanted and not self.stopped:
            chosen = self._round(clock, report)
            if not chosen:
                break
            for fit in chosen:
                self.wanted.difference_update(fit.system.edges)
                if self._passes(fit.system):
                    self.fitter.effects.update(fit.effects)
                    fits.append(fit)
            report(0)
        if not self.stopped:
            self._require_proxies()
        return fits

    def _passes(self, system: System) -> bool:
        try:
            self._checker.check_system(system, lambda *edge: edge in self.fitter.effects)
        except CertificateError as error:
            reason = f"its system did not pass its check ({error})"
            self.invalid.update(dict.fromkeys(system.edges, reason))
            return False
        return True

    def _round(self, clock: Clock, report: Callable[[int], None]) -> list[Fit]:
        """Return the best fit of each node that has a strong one, or if none has, the weak ones."""
        candidates = Candidates(self.graph, self._point, self.fitter.effects, self.wanted)
        strong: list[Fit] = []
        weak: list[Fit] = []
        for node in sorted({head for _, head in self.wanted}):
            if not clock.remaining():
                self.stopped = True
                return strong
            report(sum(len(fit.system.step.parents) for fit in strong))
            fit = self._best(candidates, node)
            if fit is None:
                continue
            if fit.is_weak(self.n):
                weak.append(fit)
            else:
                strong.append(fit)
        return strong or weak

    def _best(self, candidates: Candidates, node: str) -> Fit | None:
        """Return the most precise strong fit with the fewest proxies, or else the least weak."""
        weak: list[Fit] = []
        for group in self._groups(candidates, node):
            systems = list(dict.fromkeys(system for system in group if system))
            if systems:
                self._had_system.add(node)
            fits = [fit for fit in self.fitter.fit_each(systems) if fit]
            if strong := [fit for fit in fits if not fit.is_weak(self.n)]:
                return min(strong, key=_precision)
            weak += fits
        return min(weak, key=self._weakness, default=None)

    def _weakness(self, fit: Fit) -> tuple[float, tuple[int, float]]:
        """Rank a weak fit: the higher F comes first, and then the more precise."""
        return -float(f"{fit.strength(self.n):.{_DIGITS}g}"), _precision(fit)

    def _groups(self, candidates: Candidates, node: str) -> Iterator[Iterable[System | None]]:
        """Yield a node's rival systems in groups, those with fewer proxies first.

        The certificates' own systems come last. A Z that the user gives makes the only group.
        """

        def systems(pairs: list[Pair]) -> Iterator[System | None]:
            return (candidates.from_pair(node, *pair) for pair in pairs)

        steps = self._steps[node]
        triples = [step for step in steps if isinstance(step, LfhtcStep)]
        if node in self.proxies:
            given = self.proxies[node]
            count = sum(head == node for _, head in self.wanted)
            pairs = candidates.pairs_with(node, given)
            pairs += [(given, step.H) for step in triples if len(step.H) == len(given)]
            yield (system for system in systems(pairs) if system and len(system.edges) == count)
            return
        eligible = self._eligible(candidates, node)
        yield from map(systems, candidates.pairs_by_size(node, eligible))
        near = [pair for step in triples for pair in candidates.pairs_near(step, eligible)]
        yield [*map(candidates.from_step, steps), *systems(near)]

    def _eligible(self, candidates: Candidates, node: str) -> set[str]:
        """Return who may be in Z: as in the criterion, unless the node needs linear steps."""
        if any(step.kind == "linear" for step in self._steps[node]):
            return set(self.graph.observed) - {node}
        return candidates.solved - {node, *self.graph.parents[node]}

    def _require_proxies(self) -> None:
        """Raise OptionError if a Z that the user gave has made no valid system."""
        for node, proxies in self.proxies.items():
            if node not in self._had_system:
                raise OptionError(
                    f"no valid system gives the effects into {node!r} with Z = "
                    f"{{{', '.join(proxies)}}}: Z needs one child of each latent that it stands "
                    "in for, and must leave enough other variables to serve as rows"
                )


def _precision(fit: Fit) -> tuple[int, float]:
    """Rank a fit: the one with more effects comes first, and then the more precise."""
    return -len(fit.system.edges), round(fit.imprecision, _DIGITS)

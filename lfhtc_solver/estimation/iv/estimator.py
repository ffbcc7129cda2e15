"""The estimator `iv`: two-stage least squares on the systems that the certificates allow."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ...model.digraphs import Name
from ...model.graph import LatentFactorGraph
from ...proof.results import Identification
from ...support.clock import Clock
from ...support.errors import OptionError
from ..estimates import Estimation
from ..request import GRACE_SECONDS, Proxies, Request, identification
from ..sample import Sample
from ..threads import one_thread
from .planning import Planner
from .summary import Summary
from .uncertainty import bootstrap_draws

# Of the time that is left when each begins.
_SHARE_OF_PLANNING, _SHARE_OF_BOOTSTRAP = 0.7, 0.9


def certificates(graph: LatentFactorGraph, request: Request) -> Identification:
    """They depend on the order in which the model is written, and estimates must not."""
    arcs = sorted(sorted(pair) for pair in graph.bidirected)
    nodes = sorted(graph.observed), sorted(graph.latent)
    # Only graphical and linear steps give systems.
    method = "linear" if request.method == "auto" else request.method
    ordered = LatentFactorGraph(*nodes, sorted(graph.edges), arcs)
    return identification(ordered, replace(request, method=method))


@one_thread()
def fit_systems(
    graph: LatentFactorGraph, verdicts: Identification, sample: Sample, request: Request
) -> Estimation:
    """Estimate each effect that has a step among `verdicts`."""
    clock, progress, wanted = request.clock, request.progress, request.bootstrap
    planner = Planner(verdicts, sample, checked_proxies(graph, request.proxies or {}))
    fits = planner.run(clock.share(_SHARE_OF_PLANNING), progress)
    request.announce("standard errors")
    summary = Summary(graph, sample, planner, fits, Clock(clock.remaining() + GRACE_SECONDS))
    if not wanted:
        return summary.result(verdicts, request.level, None)
    share = clock.share(_SHARE_OF_BOOTSTRAP)
    draws, tried = bootstrap_draws(sample, fits, wanted, request.seed, share, progress)
    result = summary.result(verdicts, request.level, draws)
    warnings = list(result.warnings)
    if len(draws) < tried:
        warnings.append(f"{tried - len(draws)} bootstrap samples were singular and are left out")
    if tried < wanted:
        warnings.append(f"the time limit ended the bootstrap after {tried:,} of {wanted:,} samples")
    return replace(result, warnings=tuple(warnings))


def checked_proxies(graph: LatentFactorGraph, proxies: Proxies) -> dict[str, tuple[str, ...]]:
    if not isinstance(proxies, Mapping):
        raise OptionError(f"proxies must be a dict such as {{'y': ['z']}}, not {proxies!r}")
    chosen = {}
    for name, given in proxies.items():
        node, members = graph.observed_node(name), [given] if isinstance(given, Name) else given
        chosen[node] = tuple(sorted({graph.observed_node(member) for member in members}))
        if node in chosen[node]:
            raise OptionError(f"{node!r} cannot be its own proxy")
    return chosen

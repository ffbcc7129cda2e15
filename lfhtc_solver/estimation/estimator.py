"""`estimate`: from a model and data to effects with standard errors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from numbers import Real
from typing import Any

from ..methods.identify import identify
from ..model.graph import LatentFactorGraph, Name, require_graph
from ..proof.results import Identification
from ..support.clock import ProgressCallback
from ..support.errors import GraphError, Interrupted, OptionError, require_count
from .certified import rechecked, refuse_projection
from .estimates import Estimation
from .frames import frame_sample, matrix_sample
from .planning import Planner
from .sample import Sample
from .summary import Summary
from .uncertainty import bootstrap_draws

Model = LatentFactorGraph | Identification
Proxies = Mapping[Any, Name | Iterable[Name]]


def estimate(
    g: Model,
    data: Any = None,
    *,
    covariance: Any = None,
    n: int | None = None,
    names: Sequence[str] | None = None,
    proxies: Proxies | None = None,
    level: float = 0.95,
    bootstrap: int = 0,
    seed: int = 0,
    method: str = "auto",
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> Estimation:
    """`lfhtc_solver.estimate` for data that are in memory.

    >>> from lfhtc_solver import LatentFactorGraph
    >>> g = LatentFactorGraph(["z", "x", "y"], [], [("z", "x"), ("x", "y")], [("x", "y")])
    >>> matrix = [[2, 1, 0.5], [1, 2, 1.5], [0.5, 1.5, 3]]
    >>> round(estimate(g, covariance=matrix, n=500).effect("x", "y").estimate, 6)
    0.5
    """
    graph = graph_of(g)
    require_one_source(data, covariance, n, names)
    _check_options(level, bootstrap, seed, method)
    chosen = _proxies(graph, proxies or {})
    with closing(_sample(graph, data, covariance, n, names)) as sample:
        verdicts = _identification(g, method, seed, time_limit, progress)
        planner = Planner(verdicts, sample, chosen)
        fits = planner.run(progress)
        draws = bootstrap_draws(sample, fits, bootstrap, seed, progress) if bootstrap else None
        result = Summary(graph, sample, planner.fitter, fits).result(verdicts, float(level), draws)
    if result.bootstrap == bootstrap:
        return result
    lost = f"{bootstrap - result.bootstrap} bootstrap samples were singular and are left out"
    return replace(result, warnings=(*result.warnings, lost))


def graph_of(model: Model) -> LatentFactorGraph:
    graph = model.graph if isinstance(model, Identification) else require_graph(model)
    if not graph.observed:
        raise GraphError("the model has no observed variable")
    return graph


def variables(graph: LatentFactorGraph) -> list[str]:
    """The order of the variables in a sample. It owes nothing to the model's or the data's."""
    return sorted(graph.observed)


def require_one_source(data: object, covariance: object, n: object, names: object) -> None:
    if (data is None) == (covariance is None):
        raise OptionError("give either data, or a covariance matrix with its n")
    if data is not None and (n is not None or names is not None):
        raise OptionError("n and names belong to a matrix: give it with --covariance (covariance=)")


def _check_options(level: object, bootstrap: int, seed: int, method: str) -> None:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise OptionError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")
    if bootstrap != 0:
        require_count("bootstrap", bootstrap, 2)
    require_count("seed", seed, 0)
    refuse_projection(method)


def _sample(
    graph: LatentFactorGraph, data: Any, covariance: Any, n: int | None, names: Sequence[str] | None
) -> Sample:
    for given in (data, covariance):
        if isinstance(given, Sample):
            return given
    if data is not None:
        return frame_sample(variables(graph), data)
    return matrix_sample(
        variables(graph), covariance, n, graph.observed if names is None else names
    )


def _proxies(graph: LatentFactorGraph, proxies: Proxies) -> dict[str, tuple[str, ...]]:
    if not isinstance(proxies, Mapping):
        raise OptionError(f"proxies must be a dict such as {{'y': ['z']}}, not {proxies!r}")
    chosen = {}
    for name, given in proxies.items():
        node, members = graph.observed_node(name), [given] if isinstance(given, Name) else given
        chosen[node] = tuple(sorted({graph.observed_node(member) for member in members}))
        if node in chosen[node]:
            raise OptionError(f"{node!r} cannot be its own proxy")
    return chosen


def _identification(
    g: Model, method: str, seed: int, time_limit: float | None, progress: ProgressCallback | None
) -> Identification:
    if isinstance(g, Identification):
        return rechecked(g)
    # Certificates depend on the order in which the model is written, and estimates must not.
    arcs = sorted(sorted(pair) for pair in g.bidirected)
    ordered = LatentFactorGraph(variables(g), sorted(g.latent), sorted(g.edges), arcs)
    try:
        return identify(ordered, method, time_limit=time_limit, seed=seed, progress=progress)
    except Interrupted:
        raise Interrupted from None

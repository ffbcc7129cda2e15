"""`estimate`: read the data, choose the estimator, and run it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..estimation.estimates import Estimation, EstimationError
from ..estimation.iv.certified import rechecked
from ..estimation.iv.estimator import certificates, checked_proxies, fit_systems
from ..estimation.request import Proxies, Request, identification
from ..estimation.sample import Sample
from ..io.data import DataOptions
from ..io.data.coding import Missing
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel, as_model
from ..proof.results import Identification
from ..proof.verdicts import COUNTING, ELIMINATION, IDENTIFIED
from ..support.clock import Clock, ProgressCallback, TimeUp
from ..support.errors import GraphError, OptionError
from .as_fitted import file_warnings, for_groups, require_groups, warnings_of_order
from .data_source import DataSource, group_samples

Estimable = LinearModel | LatentFactorGraph | Identification


def estimate(
    g: Estimable,
    data: Any = None,
    estimator: str | None = None,
    group: str | None = None,
    *,
    covariance: Any = None,
    n: int | Sequence[int] | Mapping[Any, int] | None = None,
    means: Any = None,
    names: Sequence[str] | None = None,
    quantities: Iterable[str | Sequence[str]] = (),
    robust: bool = False,
    proxies: Proxies | None = None,
    level: float = 0.95,
    bootstrap: int = 0,
    seed: int = 0,
    method: str = "auto",
    time_limit: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: Missing = (),
    sheet: str | None = None,
    progress: ProgressCallback | None = None,
) -> Estimation:
    """Estimate what is identified, with standard errors and intervals, and list the rest.

    Parameters
    ----------
    g
        A model, a graph, or a result of `identify`.
    data
        A DataFrame, a dict of columns or a file.
    estimator
        "iv" is two-stage least squares for the effects of a latent-factor graph. "ml" is maximum
        likelihood for any model. The default is "iv" where that applies, and otherwise "ml".
    group
        The column that holds each row's group. Groups are numbered as they first appear, unless a
        script's call has `group.label`.
    covariance, n
        A covariance or correlation matrix in place of `data`, as a DataFrame, an array or a file,
        and its number of rows. For groups, give two lists, or two dicts with the same keys.
    means
        The means that go with `covariance`, by name, or in the order of its columns or of `names`.
        A file that names its variables takes them by name only.
    names
        The variables of a matrix or of data without names. A matrix otherwise follows the model.
    quantities
        Total effects to estimate by "ml", as "x -> y". Definitions with `:=` always are.
    robust
        Whether "ml" gives Huber-White errors and a scaled test. With rows of data, the errors of
        "iv" are always robust.
    proxies
        For "iv", the set Z of some nodes, as in {"lwage": ["IQ"]}.
    level
        The level of the intervals.
    bootstrap
        For "iv", a number of resamples to use in place of the delta method.
    seed
        The seed of the searches, of the bootstrap and of further starting values.
    method
        The method of `identify`. "htc" is refused.
    time_limit
        Seconds for the whole call.
    encoding, decimal, sheet
        How to read a file.
    missing
        Further codes for a missing value, or a dict of them by column.
    progress
        A function that is called with each `Progress`.

    Returns
    -------
    Estimation
        For "ml" it is a `ModelEstimation`, which adds `parameters`, `quantities` and `fit`.

    Raises
    ------
    DataError
        If the data cannot be used with the model.
    EstimationError
        If maximum likelihood does not converge, or the time runs out before there is a result.
    GraphError
        If the model has two levels or ordinal variables, or "iv" does not apply to it.
    OptionError
        If an argument makes no sense, or belongs to the other estimator.

    Examples
    --------
    >>> from lfhtc_solver import example, parse_model, simulate
    >>> g = example("figure-1")
    >>> data = simulate(g, 5000, effects={("T1", "O1"): 0.5}).data
    >>> effect = estimate(g, data).effect("T1", "O1")
    >>> effect.ci_low < 0.5 < effect.ci_high
    True
    >>> m = parse_model("f =~ a + b + c + d")
    >>> estimate(m, simulate(m).data).fit.df
    2
    """
    asked = [quantities] if isinstance(quantities, str) else list(quantities)
    request = Request(
        estimator,
        proxies,
        asked,
        robust,
        level,
        bootstrap,
        seed,
        method,
        Clock(time_limit),
        progress,
    )
    options = DataOptions(names, encoding, decimal, missing, sheet)
    return run_request(g, DataSource(data, covariance, n, means, group, options), request)


def run_request(
    g: Estimable,
    source: DataSource,
    request: Request,
    regroup: Callable[[int], LinearModel] | None = None,
) -> Estimation:
    """`regroup` reads the model again, once the data have told the number of groups."""
    model = g.model if isinstance(g, Identification) else as_model(g)
    _require_estimable(model, source)
    graph = _graph_for_iv(model, source, request)
    if graph is None:
        _refuse_ordinal(model)
    try:
        request.announce("reading the data")
        with group_samples(model, source) as samples:
            if graph and (result := _by_iv(g, model, graph, samples[""], request)):
                return _with_warnings(result, model, source, request)
            if source.has_groups:
                model = for_groups(model, len(samples), source, regroup)
            result = _by_ml(g, model, samples, request)
            order = warnings_of_order(model, list(samples))
            result = replace(result, warnings=(*order, *result.warnings))
            return _with_warnings(result, model, source, request)
    except TimeUp:
        raise EstimationError(
            "the time limit passed before there were estimates with errors: raise --time-limit "
            "(time_limit=)"
        ) from None


def _with_warnings(
    result: Estimation, model: LinearModel, source: DataSource, request: Request
) -> Estimation:
    first = file_warnings(model, source, result.estimator, request.robust)
    return replace(result, warnings=tuple(dict.fromkeys([*first, *result.warnings])))


def _require_estimable(model: LinearModel, source: DataSource) -> None:
    if not model.observed:
        raise GraphError("the model has no observed variable")
    if model.levels > 1:
        raise GraphError("two-level models can be identified and simulated, but not estimated")
    require_groups(model, source)


def _refuse_ordinal(model: LinearModel) -> None:
    if names := ", ".join(model.ordinal):
        raise GraphError(
            f"there is no estimator for ordinal variables ({names}). To treat them as continuous, "
            "do not declare them as ordinal"
        )


def _graph_for_iv(
    model: LinearModel, source: DataSource, request: Request
) -> LatentFactorGraph | None:
    """The graph, unless the model or the call needs maximum likelihood."""
    needs = {
        "groups": source.has_groups,
        "a model that is not a latent-factor graph": model.graph is None,
        "quantities": request.quantities,
        "means": source.means is not None,
    }
    need = next((what for what, present in needs.items() if present), None)
    if request.estimator == "iv" and need:
        raise (OptionError if model.graph else GraphError)(
            f"the estimator iv does not take {need}: use ml"
        )
    wants_ml = request.estimator == "ml" or (request.robust and request.estimator is None)
    if model.graph and not need and not wants_ml:
        if request.robust and source.data is None:
            raise OptionError("robust errors need the rows of the data, not a covariance matrix")
        checked_proxies(model.graph, request.proxies or {})
        return model.graph
    if request.proxies or request.bootstrap:
        what = "proxies belong" if request.proxies else "the bootstrap belongs"
        raise OptionError(
            f"{what} to the estimator iv" + f", which does not take {need}" * bool(need)
        )
    return None


def _by_iv(
    g: Estimable, model: LinearModel, graph: LatentFactorGraph, sample: Sample, request: Request
) -> Estimation | None:
    """None for equations of which it could estimate nothing, unless it was asked for."""
    verdicts = rechecked(g) if isinstance(g, Identification) else certificates(graph, request)
    if any(e.status == IDENTIFIED and e.by in (ELIMINATION, COUNTING) for e in verdicts.edges):
        # Elimination may have settled an effect before the search for its linear system was over.
        again = certificates(graph, replace(request, method="linear"))
        verdicts = max(verdicts, again, key=lambda r: sum(e.step is not None for e in r.edges))
    chosen = request.estimator or request.proxies or request.bootstrap or model.diagram
    if not chosen and all(edge.step is None for edge in verdicts.edges):
        return None
    result = fit_systems(graph, verdicts, sample, request)
    if names := ", ".join(model.ordinal):
        warning = f"iv takes the values of the ordinal variables as continuous numbers: {names}"
        return replace(result, warnings=(*result.warnings, warning))
    first = _unanswered(model, result, request)
    return replace(result, notes=(*first, *result.notes, *_what_ml_adds(model, verdicts)))


def _unanswered(model: LinearModel, result: Estimation, request: Request) -> Iterator[str]:
    """The total effects that the model's file asks about, and that only ml can give."""
    left = set(model.questions).difference(effect[:2] for effect in result.total_effects)
    if left:
        for quantity in identification(model, replace(request, method="auto")).quantities:
            if (quantity.tail, quantity.head) in left and quantity.status == IDENTIFIED:
                yield (
                    f"the file asks for the total effect {quantity.name}. It is identified, but "
                    "iv does not give it: --estimator ml does"
                )


def _what_ml_adds(model: LinearModel, verdicts: Identification) -> Iterator[str]:
    if model.diagram is None:
        defined = ", ".join(name for name, _ in model.definitions)
        yield (
            "iv estimates the effects between observed variables only. --estimator ml adds the "
            f"other parameters{f', the definitions ({defined})' * bool(defined)} and a test of "
            "the whole model"
        )
    left = (edge for edge in verdicts.edges if edge.step is None)
    if any(edge.status == IDENTIFIED or edge.locally_identifiable for edge in left):
        yield "--estimator ml needs no linear system, and may estimate effects that are left out"


def _by_ml(
    g: Estimable, model: LinearModel, samples: Mapping[str, Sample], request: Request
) -> Estimation:
    from ..estimation.ml.procedure import fit_model

    _refuse_ordinal(model)
    if isinstance(g, Identification):
        # A result may have come from a file, so its questions are asked again.
        totals = [(q.tail, q.head) for q in g.quantities if q.tail and q.head]
        method = g.method if (g.method, request.method) == ("algebraic", "auto") else request.method
        request = replace(request, quantities=[*request.quantities, *totals], method=method)
    return fit_model(model, samples, request)

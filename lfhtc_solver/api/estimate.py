"""`estimate`: read the data, choose the estimator, and run it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..estimation.estimates import Estimation, EstimationError
from ..estimation.iv.certified import certificates
from ..estimation.iv.estimator import checked_proxies, fit_effects
from ..estimation.iv.ordinal import fit_as_numbers
from ..estimation.iv.summary import is_in_trouble
from ..estimation.request import Proxies, Request, identification
from ..estimation.sample import Sample, TooFewRows
from ..io.data import DataOptions
from ..io.data.coding import Missing
from ..model.continuous import without_thresholds
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel, as_model
from ..proof.results import Identification
from ..support.clock import Clock, ProgressCallback, TimeUp
from ..support.errors import GraphError, OptionError
from .as_fitted import (
    estimable_reading,
    file_warnings,
    for_groups,
    require_groups,
    warnings_of_order,
)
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
        likelihood for any model of continuous variables, and imposes its equalities. The default
        is "iv" where that applies, and otherwise "ml".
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
        Total effects to estimate, as "x -> y". Definitions with `:=` always are. They make "ml" the
        default, since "iv" gives only those whose parts it has.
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
        "iv" gives the effects between observed variables, and the quantities made of them. "ml"
        gives a `ModelEstimation`, which has every identified parameter and quantity, a `fit` and
        its `indices`.

    Raises
    ------
    DataError
        If the data cannot be used with the model.
    EstimationError
        If maximum likelihood does not converge, or the time runs out before there is a result.
    GraphError
        If the model has two levels, "iv" does not apply to it, or it has ordinal variables and
        needs "ml".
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
        estimator=estimator,
        proxies=proxies,
        quantities=asked,
        robust=robust,
        level=level,
        bootstrap=bootstrap,
        seed=seed,
        method=method,
        clock=Clock(time_limit),
        progress=progress,
    )
    options = DataOptions(names, encoding, decimal, missing, sheet)
    return run_request(g, DataSource(data, covariance, n, means, group, options), request)


def run_request(
    g: Estimable,
    source: DataSource,
    request: Request,
    regroup: Callable[[int], LinearModel] | None = None,
) -> Estimation:
    """Read the data, and estimate by iv where that applies, and otherwise by ml.

    `regroup` reads the model again, once the data have told the number of groups.
    """
    model = estimable_reading(g.model if isinstance(g, Identification) else as_model(g))
    _require_estimable(model, source)
    graph = _graph_for_iv(without_thresholds(model), source, request)
    if graph is None:
        _refuse_ordinal(model)
    if isinstance(g, Identification):
        # A result may have come from a file, so its questions are asked again.
        totals = [(q.tail, q.head) for q in g.quantities if q.tail and q.head]
        request = replace(request, quantities=[*request.quantities, *totals])
    try:
        request.announce("reading the data")
        with group_samples(model, source) as samples:
            result = None
            if graph is not None:
                result = _by_iv(g, model, graph, samples[""], request)
            if result is not None and is_in_trouble(result):
                from .estimate_causes import with_cause

                result = with_cause(result, samples, request)
            if result is None:
                if source.has_groups:
                    model = for_groups(model, len(samples), source, regroup)
                result = _by_ml(g, model, samples, request)
    except TooFewRows as failure:
        from .estimate_causes import why_too_few

        raise why_too_few(failure, model, source, request) from None
    except TimeUp:
        raise EstimationError(
            "the time limit passed before there were estimates with errors: raise --time-limit "
            "(time_limit=)"
        ) from None
    first = file_warnings(model, source, result.estimator, request.robust)
    return replace(result, warnings=tuple(dict.fromkeys([*first, *result.warnings])))


def _require_estimable(model: LinearModel, source: DataSource) -> None:
    if not model.observed:
        raise GraphError("the model has no observed variable")
    if model.levels > 1:
        raise GraphError("two-level models can be identified and simulated, but not estimated")
    if model.groups > 1:
        # Groups need ml, so naming their column would not help.
        _refuse_ordinal(model)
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
    """Return the graph on which to try iv, or None if the model or the call needs ml.

    Raises an error if the call asks for something that the chosen estimator does not take.
    """
    graph = model.graph
    need = _need_for_ml(graph, source)
    if request.estimator == "iv" and need:
        error = GraphError if graph is None else OptionError
        raise error(f"the estimator iv does not take {need}: use ml")
    if graph is None or need or _prefers_ml(request):
        _refuse_options_of_iv(request, need)
        return None
    if request.robust and source.data is None:
        raise OptionError("robust errors need the rows of the data, not a covariance matrix")
    # A mistake in the proxies shows before the data are read.
    checked_proxies(graph, request.proxies or {})
    return graph


def _prefers_ml(request: Request) -> bool:
    """Tell whether a call that iv could serve goes to ml all the same."""
    if request.estimator is not None:
        return request.estimator == "ml"
    if request.robust:
        return True
    # ml also gives a total effect whose parts are not identified.
    return bool(request.quantities) and not (request.proxies or request.bootstrap)


def _need_for_ml(graph: LatentFactorGraph | None, source: DataSource) -> str | None:
    """Name the first thing in the call that iv does not take, if there is one."""
    if source.has_groups:
        return "groups"
    if graph is None:
        return "a model that is not a latent-factor graph"
    if source.means is not None:
        return "means"
    return None


def _refuse_options_of_iv(request: Request, need: str | None) -> None:
    if request.proxies or request.bootstrap:
        what = "proxies belong" if request.proxies else "the bootstrap belongs"
        why = f", which does not take {need}" if need else ""
        raise OptionError(f"{what} to the estimator iv{why}")


def _by_iv(
    g: Estimable, model: LinearModel, graph: LatentFactorGraph, sample: Sample, request: Request
) -> Estimation | None:
    """Estimate by iv, or return None to leave the model to ml.

    That is done where iv was not asked for and could estimate nothing, while the model has
    parameters that ml may give.
    """
    # Verdicts on an ordinal model say nothing of its values as plain numbers.
    given = g if isinstance(g, Identification) and not model.responses else None
    verdicts = certificates(graph, given, request)
    asked_for = request.estimator or request.proxies or request.bootstrap
    has_system = any(edge.step is not None for edge in verdicts.edges)
    if model.scope.parameters and not asked_for and not has_system:
        return None
    if model.responses:
        return fit_as_numbers(model, verdicts, sample, request)
    result = fit_effects(model, verdicts, sample, request)
    if not model.alternatives:
        return result
    # The graph is that of one reading, so its verdicts do not tell how the others differ.
    return replace(result, warnings=(*identification(model, request).warnings, *result.warnings))


def _by_ml(
    g: Estimable, model: LinearModel, samples: Mapping[str, Sample], request: Request
) -> Estimation:
    from ..estimation.ml.optimum import NoMaximum
    from ..estimation.ml.procedure import fit_model

    _refuse_ordinal(model)
    if isinstance(g, Identification) and g.method == "algebraic" and request.method == "auto":
        request = replace(request, method="algebraic")
    try:
        fitted = fit_model(model, samples, request)
    except NoMaximum as failure:
        from .estimate_causes import why_no_maximum

        raise why_no_maximum(failure, model, samples, request) from None
    result: Estimation = fitted.result
    if fitted.is_in_trouble:
        from .estimate_causes import with_cause

        result = with_cause(result, samples, request, fitted.optimum, fitted.weak_rows)
    order = warnings_of_order(model, list(samples))
    return replace(result, warnings=(*order, *result.warnings))

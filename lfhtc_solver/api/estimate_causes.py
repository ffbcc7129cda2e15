"""The cause of trouble in the warnings and errors of `estimate`. A sound fit never loads this."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from ..diagnosis.causes.coverage import never_together, pairs_apart
from ..diagnosis.causes.of_estimate import cause_of_trouble
from ..diagnosis.results import FEW_CASES, NONE, WEAK_MARKER, WEAK_SPOT, Cause
from ..estimation.estimates import Estimation, EstimationError
from ..estimation.ml.optimum import NoMaximum, Optimum
from ..estimation.request import Request
from ..estimation.sample import AllRows, Sample, TooFewRows
from ..model.continuous import without_thresholds
from ..model.linear import LinearModel
from ..support.clock import TimeUp
from ..support.errors import DataError, LfhtcError
from ..support.words import joined
from .causes import for_data
from .data_source import DataSource

_SHARE_OF_CAUSES = 0.9
_NOUNS = {WEAK_MARKER: "a weak marker", WEAK_SPOT: "a weak spot", FEW_CASES: "too few cases"}
_UNKNOWN = "The model may be wrong, or these data may say too little about that part of it"


def with_cause(
    result: Estimation,
    samples: Mapping[str, Sample],
    request: Request,
    optimum: Optimum | None = None,
    weak_rows: str | None = None,
) -> Estimation:
    """Add the cause to a result. It takes the place of the warning that lists the `weak_rows`."""
    cause = _cause(without_thresholds(result.model), samples, optimum, request)
    if cause is None:
        return result
    warnings = list(result.warnings)
    if cause.kind != NONE:
        trouble = "unreliable errors" if cause.kind == FEW_CASES else "weak identification"
        warning = f"{trouble}: the cause is {_in_words(result.model, cause)}"
        if weak_rows is None:
            warnings.append(warning)
        else:
            warnings[warnings.index(weak_rows)] = warning
    return replace(result, warnings=tuple(warnings), cause=cause.kind, involves=cause.involves)


def why_no_maximum(
    failure: NoMaximum, model: LinearModel, samples: Mapping[str, Sample], request: Request
) -> EstimationError:
    """Return the error for a fit that did not converge, with its cause if one is found."""
    if failure.best is None:
        return EstimationError(str(failure))
    cause = _cause(model, samples, failure.best, request)
    if cause is None or cause.kind == NONE:
        return EstimationError(f"{failure}. {_UNKNOWN}")
    return EstimationError(f"{failure}. The cause is {_in_words(model, cause)}")


def why_too_few(
    failure: TooFewRows, model: LinearModel, source: DataSource, request: Request
) -> DataError:
    """Return the error for too few complete rows, with the variables that are never together."""
    is_path = isinstance(source.data, (str, os.PathLike))
    # A pipe cannot be read a second time.
    if source.data is None or (is_path and (source.data == "-" or not os.path.isfile(source.data))):
        return DataError(str(failure))
    with suppress(LfhtcError, TimeUp):
        model, source = for_data(model, source)
        pairs = pairs_apart([rows for rows in source.cases.values() if isinstance(rows, AllRows)])
        if cause := never_together(model, pairs, request.clock):
            return DataError(f"{failure}. {' '.join(cause.explanation).removesuffix('.')}")
        if pairs:
            return DataError(
                f"{failure}. Some variables are never together. The model does not need them to "
                "be, but only full-information maximum likelihood can use such data"
            )
    return DataError(str(failure))


def _cause(
    model: LinearModel, samples: Mapping[str, Sample], optimum: Optimum | None, request: Request
) -> Cause | None:
    request.announce("the cause of the trouble")
    clock = request.clock.share(_SHARE_OF_CAUSES)
    return cause_of_trouble(model, list(samples.values()), optimum, clock)


def _in_words(model: LinearModel, cause: Cause) -> str:
    """Name a cause and explain it, in words that may follow "the cause is"."""
    sentences = list(cause.explanation)
    if spot := cause.weak_spot:
        lost = joined(map(model.naming.shown, (*spot.loses, *spot.loses_quantities)))
        noun = "parameter" if model.scope.asks_parameters else "effect"
        if len(spot.loses) > 3:
            lost = f"{len(spot.loses):,} {noun}s"
        sentences.append(
            f"There the model loses {lost}, and near it estimates and intervals are unreliable. "
            "lfhtc diagnose looks for a repair."
        )
    words = " ".join(sentences).removesuffix(".")
    return f"{_NOUNS[str(cause.kind)]}. {words}"

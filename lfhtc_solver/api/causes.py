"""The cause of a fit's trouble, from the data of `diagnose` or from the estimates in its file."""

from __future__ import annotations

from collections.abc import Callable

from ..diagnosis.causes.evidence import Evidence
from ..diagnosis.causes.verdict import cause_in
from ..diagnosis.results import Cause
from ..diagnosis.search import Search
from ..io.languages import fitting_of
from ..model.linear import LinearModel
from ..proof.results import Identification
from ..support.clock import Clock
from ..support.errors import GraphError
from .as_fitted import for_groups, require_groups, warnings_of_order
from .data_source import DataSource, with_all_cases


def for_data(
    model: LinearModel, source: DataSource, regroup: Callable[[int], LinearModel] | None = None
) -> tuple[LinearModel, DataSource]:
    """Read the data, and return the model for their groups with a source that holds them.

    `regroup` reads the model again, once the data have told the number of groups.
    """
    if not model.observed:
        raise GraphError("the model has no observed variable")
    require_groups(model, source)
    source = with_all_cases(model, source)
    if source.has_groups:
        model = for_groups(model, len(source.cases), source, regroup, estimable=False)
    return model, source


def cause_of(
    verdicts: Identification, source: DataSource | None, search: Search, clock: Clock
) -> Cause:
    """Name the cause of the trouble with a model whose verdict is not negative.

    The model must be the one that `for_data` gives for the source. The kind of the cause is None if
    none was found, but not all could be tested.
    """
    model = verdicts.model
    cases = with_all_cases(model, source).cases if source else {}
    drops = fitting_of(model).drops_incomplete_rows(model.reading)
    cause = cause_in(Evidence(verdicts, list(cases.values()), drops, clock), search, clock)
    told = (text for own in cases.values() for text in (*own.warnings, *own.notes))
    order = warnings_of_order(model, list(cases)) if cases else ()
    return cause._replace(notes=(*cause.notes, *order, *dict.fromkeys(told)))

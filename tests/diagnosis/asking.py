"""Ask for the cause alone, without the search for all weak spots and their repairs."""

import lfhtc_solver as lf
from lfhtc_solver.api.causes import cause_of, for_data
from lfhtc_solver.api.data_source import DataSource
from lfhtc_solver.diagnosis.search import Search
from lfhtc_solver.io.data import DataOptions
from lfhtc_solver.support.clock import Clock


def cause(model, data=None, *, covariance=None, n=None, group=None, time_limit=None):
    if isinstance(model, str):
        model = lf.parse_model(model)
    source = None
    if data is not None or covariance is not None:
        if group is None and data is not None and model.groups > 1:
            group = "group"
        model, source = for_data(model, DataSource(data, covariance, n, None, group, DataOptions()))
    clock = Clock(time_limit)
    return cause_of(lf.identify(model, draws=0), source, Search(model, clock), clock)


def told(found):
    """All the words of a cause."""
    return " ".join([*found.explanation, *found.notes])

"""The cause of the trouble that `estimate` has met.

Its estimators do not mind the units of the data, so these are no cause here.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...estimation.ml.optimum import Optimum
from ...estimation.sample import Sample
from ...estimation.threads import one_thread
from ...model.linear import LinearModel
from ...support.clock import Clock, TimeUp
from ...support.errors import GraphError, TooLarge
from ..results import NONE, Cause
from ..search import Search
from .hypotheses import Hypotheses
from .markers import weak_marker
from .refits import Refits, rank_of
from .sizes import few_cases
from .spots import Spots, weak_spots

# iv takes models that maximum likelihood would need long for. Larger ones are left to `diagnose`.
_MOST_PARAMETERS_OF_IV = 200


@one_thread()
@np.errstate(all="ignore")
def cause_of_trouble(
    model: LinearModel, samples: Sequence[Sample], optimum: Optimum | None, clock: Clock
) -> Cause | None:
    """Return the first cause that holds, or None if not all of them could be tested.

    `optimum` is where maximum likelihood ended, if it has run.
    """
    cause = None
    try:
        if optimum is not None:
            cause = _of_estimates(model, Refits(optimum, rank_of(model, clock), clock), clock)
        elif len(model.structure.parameters) <= _MOST_PARAMETERS_OF_IV:
            refits = Refits.fitted(model, samples, {}, clock)
            cause = _of_estimates(model, refits, clock) if refits else None
    except (TimeUp, TooLarge, GraphError, np.linalg.LinAlgError):
        # The estimates stand, whatever becomes of the search for their cause.
        cause = None
    if cause is not None and cause.kind != NONE:
        return cause
    dropped = sum(sample.dropped for sample in samples)
    return few_cases(model, [sample.n for sample in samples], dropped) or cause


def _of_estimates(model: LinearModel, refits: Refits, clock: Clock) -> Cause | None:
    hypotheses = Hypotheses(refits.solution, refits)
    if cause := weak_marker(model, hypotheses):
        return cause
    spots = Spots(Search(model, clock), hypotheses, wanted=1)
    return next(weak_spots(model, hypotheses, spots), Cause(NONE) if spots.is_complete else None)

"""The causes in their order: the first that holds is named, and the others go into its notes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...estimation.threads import one_thread
from ...proof.questions import whole_verdict
from ...proof.verdicts import IDENTIFIED
from ...support.clock import Clock, TimeUp
from ...support.errors import TooLarge
from ...support.words import joined
from ..results import NONE, Cause
from ..search import Search
from ..wording import clause
from .coverage import never_together
from .doubts import doubts_about
from .evidence import Evidence, Untestable
from .hypotheses import Hypotheses
from .markers import markers_of, untested_markers, weak_marker
from .sizes import few_cases, units
from .spots import Spots, weak_spots
from .words import shown_name

_MOST_SPOTS = 3
_OF_ESTIMATES = "weak markers and weak spots"


@one_thread()
@np.errstate(all="ignore")
def cause_in(evidence: Evidence, search: Search, clock: Clock) -> Cause:
    """Name the cause of a fit's trouble.

    Its kind is None if none was found, but the weak markers or the weak spots are untested.
    """
    inquiry = _Inquiry(evidence, search)
    try:
        inquiry.test_coverage(clock)
        inquiry.test_estimates()
    except TimeUp:
        inquiry.leave_open("the time limit passed")
    except np.linalg.LinAlgError:
        inquiry.leave_open("the estimates make a matrix singular")
    except (Untestable, TooLarge) as reason:
        inquiry.leave_open(str(reason))
    inquiry.test_sizes()
    return inquiry.cause()


class _Inquiry:
    """The causes that were found so far, what was ruled out, and what could not be tested."""

    def __init__(self, evidence: Evidence, search: Search) -> None:
        self._evidence, self._search, self._model = evidence, search, evidence.model
        self._found: list[Cause] = []
        self._ruled_out: list[str] = []
        self._doubts: list[str] = []
        self._untested: list[str] = []
        # What is still to be tested before `none` may be said, and why it was not.
        self._ahead = f"missing covariances, {_OF_ESTIMATES}"
        self._left_open: str | None = None

    def leave_open(self, reason: str) -> None:
        self._left_open = f"{self._ahead} were not tested, since {reason}"

    def test_coverage(self, clock: Clock) -> None:
        pairs = self._evidence.apart
        cause = never_together(self._model, pairs or (), clock)
        self._ahead = _OF_ESTIMATES
        if cause:
            self._found.append(cause)
            raise Untestable("these data do not identify the model")
        if pairs is None:
            self._untested.append("the file does not say whether some variables are never together")
        elif pairs:
            self._ruled_out.append("the covariances that no case gives are not needed")

    def test_estimates(self) -> None:
        model, hypotheses = self._model, self._evidence.hypotheses()
        self._doubts = list(doubts_about(self._evidence, hypotheses))
        if cause := weak_marker(model, hypotheses):
            self._found.append(cause)
        self._ahead = "weak spots"
        spots = Spots(self._search, hypotheses, _MOST_SPOTS, bool(self._doubts))
        self._found += list(weak_spots(model, hypotheses, spots))[:_MOST_SPOTS]
        if names := [shown_name(model, row) for row in untested_markers(hypotheses.solution)]:
            self._ahead = "some markers"
            raise Untestable(f"the estimates do not give a standardized {joined(names, 'or')}")
        if any(markers_of(model)):
            self._ruled_out.append("no marker is weak")
        self._sum_up(hypotheses, spots)

    def _sum_up(self, hypotheses: Hypotheses, spots: Spots) -> None:
        """Say what the search for weak spots has shown, and raise Untestable if not enough."""
        if hypotheses.fell_back:
            self._untested.append("some conditions were judged by the estimates, without a fit")
        self._ahead = "some weak spots"
        undecided = [c for c in self._search.conditions if c in hypotheses.undecided]
        possible = self._search.among([*spots.pool, *undecided]) if undecided else []
        for spot in possible:
            if hypotheses.undecided.intersection(spot.conditions):
                words = clause(self._model, spot.conditions)
                raise Untestable(f"the estimates do not tell whether {words}")
        if not spots.is_complete and self._doubts:
            raise Untestable("the search for them reached its limit of work")
        if spots.is_complete:
            self._ruled_out.append("no weak spot is near")
        else:
            self._ruled_out.append("the errors are too small for a weak spot to be near")
        if self._doubts and (nearest := spots.nearest):
            spot, outcome = nearest
            self._doubts.append(
                f"The nearest weak spot is that {clause(self._model, spot.conditions)}, which the "
                f"data rule out ({outcome.ratio})."
            )

    def test_sizes(self) -> None:
        evidence, model = self._evidence, self._model
        clusters = model.reading.clusters or None
        if cause := few_cases(model, evidence.cases, evidence.dropped, clusters):
            self._found.append(cause)
        elif not evidence.cases:
            self._untested.append("the file does not say how many cases there are")
        elif model.levels > 1 and clusters is None:
            self._untested.append("the number of clusters is unknown, and may be too small")
        else:
            self._ruled_out.append("there are no fewer cases than parameters")
        if cause := units(evidence.variances):
            self._found.append(cause)
        elif any(len(own) > 1 for own in evidence.variances):
            self._ruled_out.append("the variances are of similar size")
        elif len(model.observed) - len(model.responses) > 1:
            self._untested.append("the variances are unknown, so their units were not compared")

    def cause(self) -> Cause:
        notes = (*self._evidence.notes, *self._untested)
        if not self._found:
            kind = None if self._left_open else NONE
            return Cause(kind, (), tuple(self._without_cause()), None, notes)
        first, *others = self._found
        left_open = [self._left_open] if self._left_open else []
        return first._replace(notes=(*_further(others), *left_open, *notes))

    def _without_cause(self) -> Iterator[str]:
        if self._left_open:
            yield f"No cause was found, but {self._left_open}."
        elif self._doubts or whole_verdict(self._evidence.verdicts) != IDENTIFIED:
            yield "None of the known causes holds."
        else:
            source = "in these data" if self._evidence.data else "at these estimates"
            yield f"The model is identified, {source} too."
        if self._ruled_out:
            sentence = joined(self._ruled_out)
            yield f"{sentence[0].upper()}{sentence[1:]}."
        yield from self._doubts


def _further(causes: Sequence[Cause]) -> Iterator[str]:
    """Yield a note for each cause that holds beside the first."""
    for cause in causes:
        sentences = cause.explanation[:1] if cause.weak_spot else cause.explanation
        yield f"a further cause is {cause.kind}. {' '.join(sentences).removesuffix('.')}"

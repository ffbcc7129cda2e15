"""`diagnose`: where the identification of a model breaks, and why a fit of it fails."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..advice.suggestions import Change
from ..diagnosis.repairs import Repairs
from ..diagnosis.results import NOT_IDENTIFIABLE, Cause, Diagnosis, Repair, WeakSpot
from ..diagnosis.search import Search
from ..diagnosis.unidentified import names_in_trouble
from ..io.editors import Editor
from ..io.languages import editor_of
from ..methods.identify import identify
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel, as_model, open_topics, rotated_blocks
from ..proof.results import Identification
from ..support.clock import Clock, ProgressCallback, TimeUp
from ..support.errors import Interrupted, OptionError, TooLarge, require_count
from .advice_text import pasted
from .advise import advise

if TYPE_CHECKING:
    from ..io.data.coding import Missing
    from .data_source import DataSource

# The share of the remaining time for the verdicts, for the cause, and for the weak spots.
_SHARE = 0.6
_FIRST_REPAIRS = 3


def diagnose(
    m: LinearModel | LatentFactorGraph,
    data: Any = None,
    *,
    time_limit: float | None = None,
    group: str | None = None,
    covariance: Any = None,
    n: int | Sequence[int] | Mapping[Any, int] | None = None,
    means: Any = None,
    names: Sequence[str] | None = None,
    effort: int = 1,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: Missing = (),
    sheet: str | None = None,
    progress: ProgressCallback | None = None,
) -> Diagnosis:
    """List the weak spots of a model, and name the cause of the trouble with a fit.

    Parameters
    ----------
    m
        Equations, a diagram or a graph. One that was read from a saved table or an Mplus output
        brings its estimates, and needs no data.
    data
        A DataFrame, a dict of columns or a file.
    time_limit
        Seconds. What has been found by then is returned.
    group, covariance, n, means, names
        The groups, or a matrix in place of `data`, as for `estimate`.
    effort
        How many times the usual work the search for weak spots may take.
    encoding, decimal, missing, sheet
        How to read a file, as for `estimate`.
    progress
        A function that is called with each `Progress`.

    Returns
    -------
    Diagnosis
        Its `weak_spots` come most relevant first, each checked and with a repair. Its `cause` is
        None if the verdict is not negative and there are neither data nor estimates.

    Raises
    ------
    DataError
        If the data cannot be used with the model.
    OptionError
        If an argument makes no sense.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt that holds the diagnosis so far.

    Examples
    --------
    >>> from lfhtc_solver import parse_model
    >>> spot = diagnose(parse_model("f =~ a + b; g =~ c + d")).weak_spots[0]
    >>> spot.conditions[0].row.name, len(spot.loses)
    ('f ~~ g', 8)
    """
    clock = Clock(time_limit)
    source = None
    if data is not None or covariance is not None:
        from ..io.data import DataOptions
        from .data_source import DataSource

        options = DataOptions(names, encoding, decimal, missing, sheet)
        source = DataSource(data, covariance, n, means, group, options)
    elif missing or any(x is not None for x in (group, n, means, names, decimal, sheet)):
        raise OptionError("options for the data need data or a covariance matrix")
    return run_diagnosis(as_model(m), source, effort, clock, progress)


def run_diagnosis(
    model: LinearModel,
    source: DataSource | None,
    effort: int,
    clock: Clock,
    progress: ProgressCallback | None = None,
    regroup: Callable[[int], LinearModel] | None = None,
) -> Diagnosis:
    """Diagnose a model. `regroup` reads it again, once the data have told the number of groups."""
    require_count("effort", effort, 1)
    if source is not None:
        from .causes import for_data

        model, source = for_data(model, source, regroup)
    try:
        seconds = clock.remaining() * _SHARE
        verdicts = identify(model, time_limit=seconds, draws=0, progress=progress)
    except Interrupted as interrupt:
        partial: Any = interrupt.partial
        raise Interrupted(partial and Diagnosis(model, partial, stopped="interrupt")) from None
    run = _Run(model, verdicts, clock, progress)
    try:
        run.find_cause(source)
        run.find_weak_spots(effort)
    except KeyboardInterrupt:
        run.found = replace(run.found, stopped="interrupt")
        raise Interrupted(run.result()) from None
    return run.result()


class _Run:
    """One run of `diagnose`, which keeps what it has found when it is cut short."""

    def __init__(
        self,
        model: LinearModel,
        verdicts: Identification,
        clock: Clock,
        progress: ProgressCallback | None,
    ) -> None:
        self.model, self.verdicts = model, verdicts
        self.clock, self.progress = clock, progress
        self.found = Diagnosis(model, verdicts, stopped=verdicts.stopped)
        # The search has a clock of its own, so that each stage can give it a share of the time.
        self.search = Search(self.model, Clock(), progress)
        self.repairs = Repairs(self.search)
        self._repaired: dict[WeakSpot, WeakSpot] = {}
        self._pasted: dict[tuple[Change, ...], Repair] = {}

    @contextmanager
    def _stage(self, share: float) -> Iterator[Clock]:
        """Give a block a share of the time, and go on after it if that runs out."""
        clock = self.search.clock
        clock.deadline = self.clock.share(share).deadline
        try:
            yield clock
            clock.check()
        except TimeUp:
            self.found = replace(self.found, stopped="time_limit")
        except TooLarge as obstacle:
            self._note(f"the model is too large to look for weak spots: {obstacle}")

    def _note(self, *notes: str) -> None:
        self.found = replace(self.found, notes=tuple(dict.fromkeys([*self.found.notes, *notes])))

    def find_cause(self, source: DataSource | None) -> None:
        if self.found.verdict == NOT_IDENTIFIABLE:
            self._keep(Cause(NOT_IDENTIFIABLE, names_in_trouble(self.verdicts)))
            with self._stage(_SHARE) as clock:
                self._advise(clock)
        elif source is not None or self.model.reading.estimates:
            from .causes import cause_of

            with self._stage(_SHARE) as clock:
                self._keep(cause_of(self.verdicts, source, self.search, clock))

    def _keep(self, cause: Cause) -> None:
        kind, involves, explanation, spot, notes = cause
        self.found = replace(
            self.found, cause=kind, involves=involves, explanation=explanation, weak_spot=spot
        )
        self._note(*notes)

    def _advise(self, clock: Clock) -> None:
        seconds = clock.remaining()
        try:
            advice = advise(
                self.model, time_limit=seconds, most=_FIRST_REPAIRS, progress=self.progress
            )
        except Interrupted as interrupt:
            partial: Any = interrupt.partial
            self.found = replace(self.found, advice=partial)
            raise
        stopped = self.found.stopped or advice.stopped
        self.found = replace(self.found, advice=advice, stopped=stopped)

    def find_weak_spots(self, effort: int) -> None:
        with self._stage(_SHARE):
            self.search.run(effort)
        with self._stage(1):
            for spot in filter(None, [self.found.weak_spot, *self.search.spots]):
                if spot not in self._repaired:
                    self._repaired[spot] = self._with_repair(spot)

    @cached_property
    def _editor(self) -> Editor:
        return editor_of(self.model)(self.model)

    def _with_repair(self, spot: WeakSpot) -> WeakSpot:
        repair = self.repairs.of(spot)
        if repair is None:
            return spot
        if repair.changes not in self._pasted:
            changed, paste = pasted(self._editor, repair.changed, self.model)
            self._pasted[repair.changes] = Repair(repair.changes, changed, tuple(paste))
        return spot._replace(repair=self._pasted[repair.changes])

    def result(self) -> Diagnosis:
        """Return the diagnosis as far as it has come."""
        search, found = self.search, self.found
        return replace(
            found,
            weak_spots=tuple(self._repaired.get(spot, spot) for spot in search.spots),
            weak_spot=found.weak_spot and self._repaired.get(found.weak_spot, found.weak_spot),
            complete=search.is_complete,
            complete_for=tuple(search.finished),
            notes=(*found.notes, *_notes_on_scope(self.model)),
            failures=tuple(dict.fromkeys(search.failures)),
        )


def _notes_on_scope(model: LinearModel) -> Iterator[str]:
    """Yield what the list of weak spots leaves out, or takes for granted."""
    for other in open_topics(model.alternatives):
        yield (
            f"the weak spots are those of the model {other.otherwise}, since the file does not say "
            f"{other.topic}. Settle it with {other.flag}"
        )
    if rotated := [factor for block in rotated_blocks(model) for factor in block]:
        yield (
            f"no condition speaks of the exploratory factors {', '.join(rotated)}, since the "
            "values of their rows depend on the rotation"
        )

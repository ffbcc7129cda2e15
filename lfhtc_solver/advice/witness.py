"""Witnesses: two real parameter sets with the same moments and different values of an effect."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from ..model.expressions import Expression
from ..model.linear import LinearModel, open_topics
from ..model.rows import Row
from ..model.stored_names import stored_name
from ..model.table import Table
from ..proof.results import Identification
from ..proof.totals import is_of_shock, loop_notes
from ..proof.verdicts import (
    NOT_IDENTIFIABLE,
    EdgeVerdict,
    ParameterVerdict,
    QuantityVerdict,
    row_of,
)
from ..support.clock import Clock, Progress, ProgressCallback, TimeUp
from ..support.errors import Interrupted, OptionError
from ..support.views import Viewable
from .goal import AnyVerdict, goal_of
from .suggestions import place_of

if TYPE_CHECKING:
    from ..model.real import Array
    from .witness_check import PlainPoint
    from .witness_walk import Walker

# The size of the free variances at each start. Fixed covariances may need large ones.
_STARTS = 1, 1, 2, 2, 4, 1, 8, 0.3, 30, 1000
# A walk aims at the first difference. The second is clear, and so is a quarter of a small value.
_AIM, _CLEAR, _CLEAR_SHARE, _SMALLEST = 0.3, 0.1, 0.25, 1e-3
# Dense matrices of this size take about a second a step, which nothing can interrupt.
_LARGEST = 1500
# What a singular matrix raises, or a function that is unknown or outside its domain.
_NO_VALUE = ArithmeticError, ValueError, KeyError, TypeError


class Contrast(NamedTuple):
    """The two values of an "edge", a "parameter" or a "quantity"."""

    kind: str
    name: str
    first: float
    second: float


class Witness(NamedTuple):
    """Two values for each of the model's `rows`. No moment differs by more than `discrepancy`."""

    rows: tuple[Row, ...]
    first: tuple[float, ...]
    second: tuple[float, ...]
    differences: tuple[Contrast, ...]
    discrepancy: float

    def to_dict(self) -> dict[str, Any]:
        values = zip(self.rows, self.first, self.second, strict=True)
        return {
            "differences": [difference._asdict() for difference in self.differences],
            "parameters": [place_of(row) | {"first": a, "second": b} for row, a, b in values],
            "discrepancy": self.discrepancy,
        }


@dataclass(frozen=True, repr=False)
class Witnesses(Viewable, view="witnesses"):
    """The answer of `witnesses`.

    Each thing that is not identifiable is among the differences of one witness in `found`, or its
    name is in `missing`. `notes` may say why.
    """

    model: LinearModel
    found: tuple[Witness, ...] = ()
    missing: tuple[str, ...] = ()
    stopped: str | None = None
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": "lfhtc-witnesses",
            "version": 1,
            "found": [witness.to_dict() for witness in self.found],
            "missing": list(self.missing),
            "stopped": self.stopped,
            "notes": list(self.notes),
        }


class _Claim(NamedTuple):
    """Something that is said not to be identifiable."""

    kind: str
    name: str
    subject: Expression

    def value_at(self, point: PlainPoint) -> float:
        """Compute the subject as the check does. A definition is read again from its text."""
        from ..model.real import FUNCTIONS

        if self.name in dict(point.model.definitions):
            return point.formula(self.name, FUNCTIONS)
        assert isinstance(self.subject, tuple)
        leaf, *place = self.subject
        if leaf == "row":
            return float(point.values[place[0]])
        if leaf == "total":
            return point.total_effect(*place)
        if leaf == "setting":
            return point.effect_of_setting(*place)
        return point.semi_direct_effect(*place)


def witnesses(
    result: Identification,
    target: str | Sequence[str] | None = None,
    *,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> Witnesses:
    """Show a sceptic what is not identifiable, by pairs of real parameter sets.

    Both sets obey the model, and give the same observed moments to 1e-9. Their error covariances
    are positive definite, apart from variances that the model fixes at zero. Scale factors are
    positive and thresholds increase. Each pair has passed a check that is independent of the
    search.

    Parameters
    ----------
    result
        What `identify` returned.
    target
        One effect, parameter or quantity of the result, written as for `advise`. By default,
        all that are not identifiable.
    time_limit
        Seconds. What has no witness by then is listed as missing.
    progress
        A function that is called with each `Progress`.

    Returns
    -------
    Witnesses
        One pair often serves several effects.

    Raises
    ------
    OptionError
        If an argument makes no sense.
    GraphError
        If the result has no verdict on the target.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt that holds the witnesses so far.

    Examples
    --------
    >>> from lfhtc_solver import identify, parse_model
    >>> pair = witnesses(identify(parse_model("dag { x -> y; x <-> y }"))).found[0]
    >>> pair.differences[0].name, pair.discrepancy < 1e-9
    ('x -> y', True)
    """
    if not isinstance(result, Identification):
        raise OptionError(f"witnesses needs a result of identify, not a {type(result).__name__}")
    clock = Clock(time_limit)
    model = result.model
    verdicts = _all_verdicts(result) if target is None else goal_of(model, target).verdicts(result)
    verdicts = [verdict for verdict in verdicts if verdict.status == NOT_IDENTIFIABLE]
    claims = [_claim(model, verdict) for verdict in verdicts]
    meanings = loop_notes(model, (v for v in verdicts if isinstance(v, QuantityVerdict)))
    # A sceptic asks about effects first.
    claims.sort(key=lambda claim: claim.kind == "parameter")
    found: list[Witness] = []
    hindrances = tuple(_hindrances(model)) if claims else ()

    def so_far(stopped: str | None) -> Witnesses:
        shown = {difference.name for witness in found for difference in witness.differences}
        missing = tuple(claim.name for claim in claims if claim.name not in shown)
        notes = (*meanings, *_notes_on_reading(model)) if found else hindrances
        return Witnesses(model, tuple(found), missing, stopped, notes)

    if hindrances or not claims:
        return so_far(None)
    try:
        for witness in _cover(model, claims, clock, progress):
            found.append(witness)
    except TimeUp:
        return so_far("time_limit")
    except KeyboardInterrupt:
        raise Interrupted(so_far("interrupt")) from None
    return so_far(None)


def _all_verdicts(result: Identification) -> list[AnyVerdict]:
    """List each verdict once. An effect that is a row is among the parameters."""
    summed = set(result.model.scope.summed_effects)
    effects = [edge for edge in result.edges if (edge.tail, edge.head) in summed]
    return [*result.quantities, *result.parameters, *effects]


def _claim(model: LinearModel, verdict: AnyVerdict) -> _Claim:
    """Return what a verdict speaks of, under the name that a witness gives it."""
    if isinstance(verdict, EdgeVerdict):
        tail, head = verdict.tail, verdict.head
        return _Claim("edge", f"{tail} -> {head}", ("effect", tail, head))
    if not isinstance(verdict, ParameterVerdict):
        name = verdict.name
        if verdict.tail is not None:
            name = f"shock: {name}" if is_of_shock(model, verdict) else f"total: {name}"
        return _Claim("quantity", name, verdict.asked_of(model).expression)
    row = row_of(verdict)
    name = stored_name(model, row)
    kind = "edge" if row.edge and set(model.observed).issuperset(row.edge) else "parameter"
    return _Claim(kind, name, ("row", model.structure.row_of[row.key]))


def _hindrances(model: LinearModel) -> Iterator[str]:
    """List the reasons not to seek witnesses for this model."""
    structure = model.structure
    if max(len(structure.parameters), len(structure.variables)) > _LARGEST:
        yield f"witnesses are sought for up to {_LARGEST:,} parameters and variables"
    for i, covariances in enumerate(structure.covariances):
        if covariances and i not in covariances:
            name = structure.variables[i].name
            yield f"the error of {name} has a covariance but no variance, which no real model has"
            return


def _notes_on_reading(model: LinearModel) -> Iterator[str]:
    """Say which model the witnesses are of, if the file may mean several and has no default."""
    for other in open_topics(model.alternatives):
        yield f"these are for the model {other.otherwise}. {other.flag} settles {other.topic}"


def _cover(
    model: LinearModel, claims: list[_Claim], clock: Clock, progress: ProgressCallback | None
) -> Iterator[Witness]:
    """Yield witnesses until each claim has one, or has been tried in vain."""
    import numpy as np

    from .witness_walk import Walker

    walker = Walker(model.structure, np.random.default_rng(0), clock)
    left = claims
    while left:
        if progress:
            progress(Progress("witnesses", len(claims) - len(left), len(claims)))
        with np.errstate(all="ignore"):
            witness = _witness_for_first(walker, left)
        left = left[1:]
        if witness is not None:
            shown = {difference.name for difference in witness.differences}
            left = [claim for claim in left if claim.name not in shown]
            yield witness


def _witness_for_first(walker: Walker, claims: list[_Claim]) -> Witness | None:
    """Find a checked witness for the first claim, by walks from several starts, both ways."""
    model = walker.structure.model

    def table_at(point: Array) -> tuple[float, ...]:
        return tuple(walker.matrices.rows(point).tolist()[: len(model.rows)])

    for variance in _STARTS:
        walker.clock.check()
        start = walker.start(variance)
        if start is None:
            continue
        for change in (_AIM, -_AIM):
            with suppress(*_NO_VALUE):
                end = walker.walk(start, claims[0].subject, change)
                if witness := _checked(model, table_at(start), table_at(end), claims):
                    return witness
    return None


def _checked(
    model: Table, first: tuple[float, ...], second: tuple[float, ...], claims: list[_Claim]
) -> Witness | None:
    """Return two sets of rows as a witness, if they pass the check and serve the first claim.

    The witness lists the other claims that it happens to serve.
    """
    from .witness_check import PlainPoint, discrepancy

    points = PlainPoint(model, first), PlainPoint(model, second)
    gap = discrepancy(*points)
    if gap is None or _difference(claims[0], *points) is None:
        return None
    contrasts = (_difference(claim, *points) for claim in claims)
    differences = tuple(contrast for contrast in contrasts if contrast is not None)
    return Witness(model.rows, first, second, differences, gap)


def _difference(claim: _Claim, first: PlainPoint, second: PlainPoint) -> Contrast | None:
    """Return the two values of a claim, if both exist and they clearly differ."""
    try:
        a, b = claim.value_at(first), claim.value_at(second)
    except _NO_VALUE:
        return None
    clear = min(_CLEAR, max(_CLEAR_SHARE * max(abs(a), abs(b)), _SMALLEST))
    return Contrast(claim.kind, claim.name, a, b) if abs(a - b) >= clear else None

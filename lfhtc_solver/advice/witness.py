"""Witnesses: two real parameter sets with the same moments and different values of an effect."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from ..model.expressions import Expression
from ..model.linear import LinearModel
from ..model.rows import Row
from ..proof.results import Identification
from ..proof.verdicts import NOT_IDENTIFIABLE, EdgeVerdict, ParameterVerdict
from ..support.clock import Clock, Progress, ProgressCallback, TimeUp
from ..support.errors import Interrupted, OptionError
from ..support.views import Viewable
from .goal import AnyVerdict, goal_of
from .suggestions import place_of

if TYPE_CHECKING:
    from .real_model import RealModel
    from .witness_check import PlainPoint

# The size of the free variances at each start. Fixed covariances may need large ones.
_STARTS = 1, 1, 2, 2, 4, 1, 8, 0.3, 30, 1000
# A walk aims at the first difference. The second is clear, and so is a quarter of a small value.
_AIM, _CLEAR, _CLEAR_SHARE, _SMALLEST = 0.3, 0.1, 0.25, 1e-3
# Dense matrices of this size take about a second a step, which nothing can interrupt.
_LARGEST = 1500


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
    """The answer of `witnesses`. Each thing that is not identifiable is among the differences of
    one witness in `found`, or its name is in `missing`. `notes` may say why."""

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
        from .real_model import FUNCTIONS

        if self.name in dict(point.model.definitions):
            return point.formula(self.name, FUNCTIONS)
        assert isinstance(self.subject, tuple)
        leaf, *place = self.subject
        if leaf == "row":
            return float(point.values[place[0]])
        return (point.total_effect if leaf == "total" else point.semi_direct_effect)(*place)


def witnesses(
    result: Identification,
    target: str | Sequence[str] | None = None,
    *,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> Witnesses:
    """Show a sceptic what is not identifiable, by pairs of real parameter sets.

    Both sets obey the model, and give the same observed moments to 1e-9. Their error covariances
    are positive definite, apart from variances that the model fixes at zero. Each pair has passed
    a check that is independent of the search.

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
    clock, model = Clock(time_limit), result.model
    verdicts: Sequence[AnyVerdict] = [*result.quantities, *(result.parameters or result.edges)]
    if target is not None:
        verdicts = goal_of(model, target).verdicts(result)
    claims = [_claim(model, v) for v in verdicts if v.status == NOT_IDENTIFIABLE]
    # A sceptic asks about effects first.
    claims.sort(key=lambda claim: claim.kind == "parameter")
    found: list[Witness] = []
    notes = tuple(_hindrances(model)) if claims else ()

    def so_far(stopped: str | None) -> Witnesses:
        shown = {difference.name for witness in found for difference in witness.differences}
        missing = tuple(claim.name for claim in claims if claim.name not in shown)
        return Witnesses(model, tuple(found), missing, stopped, notes)

    try:
        for witness in _cover(model, claims, clock, progress) if claims and not notes else ():
            found.append(witness)
    except TimeUp:
        return so_far("time_limit")
    except KeyboardInterrupt:
        raise Interrupted(so_far("interrupt")) from None
    return so_far(None)


def _claim(model: LinearModel, verdict: AnyVerdict) -> _Claim:
    if isinstance(verdict, EdgeVerdict):
        return _Claim("edge", " -> ".join(verdict[:2]), ("effect", verdict.tail, verdict.head))
    if not isinstance(verdict, ParameterVerdict):
        name, expression = verdict.asked_of(model)
        return _Claim("quantity", f"total: {name}" if verdict.tail else name, expression)
    row = Row(verdict.lhs, verdict.op, verdict.rhs, verdict.block)
    name = f"{row.block}: " * (model.groups * model.levels > 1) + row.name
    kind = "edge" if row.edge and set(model.observed).issuperset(row.edge) else "parameter"
    return _Claim(kind, name, ("row", model.structure.row_of[row.key]))


def _hindrances(model: LinearModel) -> Iterator[str]:
    structure = model.structure
    if max(len(structure.parameters), len(structure.variables)) > _LARGEST:
        yield f"witnesses are sought for up to {_LARGEST:,} parameters and variables"
    for i, covariances in enumerate(structure.covariances):
        if covariances and i not in covariances:
            name = structure.variables[i].name
            yield f"the error of {name} has a covariance but no variance, which no real model has"
            return


def _cover(
    model: LinearModel, claims: list[_Claim], clock: Clock, progress: ProgressCallback | None
) -> Iterator[Witness]:
    import numpy as np

    from .real_model import RealModel

    real, left = RealModel(model.structure, np.random.default_rng(0), clock), claims
    while left:
        if progress:
            progress(Progress("witnesses", len(claims) - len(left), len(claims)))
        with np.errstate(all="ignore"):
            witness = next(_witnesses_for(real, left), None)
        shown = {difference.name for difference in witness.differences} if witness else set()
        left = [claim for claim in left[1:] if claim.name not in shown]
        if witness:
            yield witness


def _witnesses_for(real: RealModel, claims: list[_Claim]) -> Iterator[Witness]:
    """Checked witnesses for the first claim, with the others that they happen to serve."""
    from .witness_check import PlainPoint, discrepancy

    model = real.structure.model
    for variance in _STARTS:
        real.clock.check()
        start = real.start(variance)
        for change in (_AIM, -_AIM) if real.is_proper(start) else ():
            # A walk may meet a singular matrix, or leave the domain of a function.
            with suppress(ArithmeticError, ValueError, KeyError, TypeError):
                ends = start, real.walk(start, claims[0].subject, change)
                first, second = (tuple(real.rows(end).tolist()) for end in ends)
                points = PlainPoint(model, first), PlainPoint(model, second)
                if (gap := discrepancy(*points)) is not None and _difference(claims[0], *points):
                    found = (_difference(claim, *points) for claim in claims)
                    yield Witness(model.rows, first, second, tuple(filter(None, found)), gap)


def _difference(claim: _Claim, first: PlainPoint, second: PlainPoint) -> Contrast | None:
    try:
        a, b = claim.value_at(first), claim.value_at(second)
    except (ArithmeticError, ValueError, KeyError, TypeError):
        return None
    clear = min(_CLEAR, max(_CLEAR_SHARE * max(abs(a), abs(b)), _SMALLEST))
    return Contrast(claim.kind, claim.name, a, b) if abs(a - b) >= clear else None

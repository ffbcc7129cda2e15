"""The immutable result of `diagnose`, and its JSON form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..advice.suggestions import Advice, Change, Edit
from ..model.linear import LinearModel
from ..model.naming import Naming
from ..proof.questions import headline_verdict
from ..proof.results import Identification
from ..support.views import Viewable
from .conditions import EQUAL_GROUPS, ZERO, Condition

NOT_IDENTIFIABLE, NEVER_TOGETHER, WEAK_MARKER = "not_identifiable", "never_together", "weak_marker"
WEAK_SPOT, FEW_CASES, UNITS, NONE = "weak_spot", "few_cases", "units", "none"


class Repair(NamedTuple):
    """Some `changes` after which a weak spot's conditions lose none of what they lost.

    `changed` is the model after them, and `paste` has the edits that make it of the user's file.
    """

    changes: tuple[Change, ...]
    changed: LinearModel
    paste: tuple[Edit, ...] = ()

    def to_dict(self, naming: Naming) -> dict[str, Any]:
        return {
            "changes": [naming.annotated(change.to_dict()) for change in self.changes],
            "paste": [edit.to_dict() for edit in self.paste],
        }


def assumptions_of(repair: Repair) -> str:
    """Say what a repair assumes, with each sentence once."""
    return " ".join(dict.fromkeys(change.assumption for change in repair.changes))


class WeakSpot(NamedTuple):
    """A minimal set of `conditions` under which the Jacobian loses rank, and something with it.

    `loses` names the parameters of equations, or the effects of a diagram, that the moments then do
    not tell even locally. `loses_quantities` names the total effects and definitions that go too.
    """

    conditions: tuple[Condition, ...]
    loses: tuple[str, ...]
    repair: Repair | None = None
    loses_quantities: tuple[str, ...] = ()

    def to_dict(self, naming: Naming) -> dict[str, Any]:
        return {
            "conditions": [_record(condition, naming) for condition in self.conditions],
            "loses": list(self.loses),
            "loses_quantities": list(self.loses_quantities),
            "repair": self.repair.to_dict(naming) if self.repair else None,
        }


def _record(condition: Condition, naming: Naming) -> dict[str, Any]:
    record = condition._asdict()
    return naming.annotated(record) if condition.kind in (ZERO, EQUAL_GROUPS) else record


class Cause(NamedTuple):
    """Why a fit fails, or that nothing was found: the `kind`, and its `explanation` in sentences.

    `involves` has the stored names of the rows or variables behind it. `notes` tells of further
    causes that hold too, and of what could not be tested.
    """

    kind: str | None
    involves: tuple[str, ...] = ()
    explanation: tuple[str, ...] = ()
    weak_spot: WeakSpot | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Diagnosis(Viewable, view="diagnosis"):
    """The answer of `diagnose`. `identification` has the verdicts, for almost all values.

    `weak_spots` lists the values for which they do not, the most relevant first. The list is
    `complete`, or else `complete_for` names the parts of it that are. `cause` says why a fit fails,
    and is None if the verdict is not negative and there are no data or estimates. `involves` has
    the rows or variables behind the cause, `explanation` its sentences, and `weak_spot` the one
    that is the cause. `advice` has the first repairs of a model that is not identifiable.
    `stopped` is "time_limit" or "interrupt" when the work was cut short.
    """

    model: LinearModel
    identification: Identification
    weak_spots: tuple[WeakSpot, ...] = ()
    complete: bool = False
    complete_for: tuple[str, ...] = ()
    cause: str | None = None
    involves: tuple[str, ...] = ()
    explanation: tuple[str, ...] = ()
    weak_spot: WeakSpot | None = None
    advice: Advice | None = None
    stopped: str | None = None
    notes: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        """The verdict on every parameter of equations, or on what a diagram asks about."""
        return verdict_of(self.identification)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of the model's reader and of `identify`, and the `failures` of checks."""
        return (*self.identification.warnings, *self.failures)

    def to_dict(self) -> dict[str, Any]:
        naming = self.model.naming
        return {
            "format": "lfhtc-diagnosis",
            "version": 1,
            "model": self.model.to_dict(),
            "verdict": self.verdict,
            "cause": self.cause,
            "involves": list(self.involves),
            "explanation": list(self.explanation),
            "weak_spot": self.weak_spot.to_dict(naming) if self.weak_spot else None,
            "weak_spots": [spot.to_dict(naming) for spot in self.weak_spots],
            "complete": self.complete,
            "complete_for": list(self.complete_for),
            "suggestions": self.advice.to_dict()["suggestions"] if self.advice else [],
            "stopped": self.stopped,
            "notes": [*self.model.notes, *self.notes],
            "warnings": list(self.warnings),
        }


def verdict_of(result: Identification) -> str:
    """Return the verdict on which a fit depends. A diagram is judged by what it asks about."""
    return result.model_verdict or headline_verdict(result)

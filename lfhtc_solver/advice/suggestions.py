"""The immutable result of `advise`, and its JSON form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..model.linear import LinearModel
from ..model.rows import Row
from ..proof.verdicts import Dependence
from ..support.views import Viewable


def place_of(row: Row) -> dict[str, Any]:
    """Return the JSON object that says which row is meant."""
    return {"block": row.block, "lhs": row.lhs, "op": row.op, "rhs": row.rhs}


class Change(NamedTuple):
    """One change to one row of a model, with its `assumption` in plain words.

    `kind` is "scale", "equate", "measure", "remove" or "fix". `value` is the number that the row
    takes, which for "fix" stands in for the user's own. `other` is the row that it comes to equal.
    A measurement adds the row and the `new` variable, whose `role` is "indicator", "proxy" or
    "instrument".
    """

    kind: str
    block: int
    lhs: str
    op: str
    rhs: str
    assumption: str
    value: float | None = None
    other: Row | None = None
    new: str | None = None
    role: str | None = None

    @property
    def row(self) -> Row:
        return Row(self.lhs, self.op, self.rhs, self.block)

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"other": place_of(self.other) if self.other else None}


class Quotation(str):
    """A piece of a user's file, as the file spells it.

    It starts `at` a line and a column, both counted from 1, if these are known.
    """

    at: tuple[int, int] | None = None


class Edit(NamedTuple):
    """One edit of the model's own file: "add" the `line`, "delete" it, or "replace" `old` by it.

    `where` names the part of the file, if that matters. A line with c() speaks of all groups, and
    `by_group` then has its form for each `group:` block, should the file have those. Where the
    model was read from a text, what is to be replaced or deleted is quoted from it.
    """

    action: str
    line: str
    old: str | None = None
    where: str | None = None
    by_group: tuple[str, ...] = ()

    @property
    def at(self) -> tuple[int, int] | None:
        """The line and the column in the file of what is replaced or deleted, if they are known."""
        quoted = self.old or self.line
        return quoted.at if isinstance(quoted, Quotation) else None

    def to_dict(self) -> dict[str, Any]:
        at = {"line": self.at[0], "column": self.at[1]} if self.at else None
        return self._asdict() | {"by_group": list(self.by_group), "at": at}


class Suggestion(NamedTuple):
    """A set of `changes` under which `identify` finds the target at least locally identifiable.

    `status` is its verdict on the target in the `changed` model, whose text is `model`, written in
    `format`. `size` counts the changes but those of scale, with tied rows or a customary assumption
    as one. `proved_smallest` says that no fewer of the allowed changes identify the target, even
    locally. `testable` says whether the changed model has degrees of freedom, or is None if that is
    not known.
    """

    changes: tuple[Change, ...]
    changed: LinearModel
    status: str
    size: int
    cost: int
    up_to_sign: tuple[str, ...] = ()
    testable: bool | None = None
    proved_smallest: bool = False
    model: str = ""
    format: str = ""
    paste: tuple[Edit, ...] = ()

    @property
    def identification(self) -> str:
        """How far the target is identified: "full", or "local" if several values may still fit."""
        return "full" if self.status == "identified" else "local"

    def to_dict(self) -> dict[str, Any]:
        fields = {key: value for key, value in self._asdict().items() if key != "changed"}
        return fields | {
            "changes": [change.to_dict() for change in self.changes],
            "up_to_sign": list(self.up_to_sign),
            "paste": [edit.to_dict() for edit in self.paste],
            "identification": self.identification,
        }


@dataclass(frozen=True, repr=False)
class Advice(Viewable, view="advice"):
    """The answer of `advise`. `status` is the verdict on the `target` in the model as it stands.

    `suggestions` repair it, best first. If the target is locally identifiable, `can_free` holds
    the absent rows that could each be freed with it still so, and `rests_on` the other absent rows.
    `untested` counts those that are in neither, because `stopped` is "time_limit" or "interrupt".
    `depends_on` has what the file leaves unsaid, if that changes a verdict in a model whose target
    may need no repair. `failures` says which methods failed, on the model or on a changed one.
    """

    model: LinearModel
    target: str
    target_kind: str
    allow: tuple[str, ...]
    status: str
    locally_identifiable: bool | None = None
    suggestions: tuple[Suggestion, ...] = ()
    can_free: tuple[Row, ...] = ()
    rests_on: tuple[Row, ...] = ()
    untested: int = 0
    stopped: str | None = None
    notes: tuple[str, ...] = ()
    depends_on: tuple[Dependence, ...] = ()
    failures: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of the model's reader, and the `failures`."""
        return (*self.model.warnings, *self.failures)

    def _record(self, suggestion: Suggestion) -> dict[str, Any]:
        record = suggestion.to_dict()
        return record | {"changes": list(map(self.model.naming.annotated, record["changes"]))}

    def to_dict(self) -> dict[str, Any]:
        annotated = self.model.naming.annotated
        document = {
            "format": "lfhtc-advice",
            "version": 1,
            "model": self.model.to_dict(),
            "target": self.target,
            "target_kind": self.target_kind,
            "allow": list(self.allow),
            "status": self.status,
            "locally_identifiable": self.locally_identifiable,
            "suggestions": list(map(self._record, self.suggestions)),
            "can_free": [annotated(place_of(row)) for row in self.can_free],
            "rests_on": [annotated(place_of(row)) for row in self.rests_on],
            "untested": self.untested,
            "stopped": self.stopped,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
        if self.model.alternatives:
            document["depends_on"] = [dependence.to_dict() for dependence in self.depends_on]
        return document

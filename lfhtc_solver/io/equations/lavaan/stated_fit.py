"""What a table holds of the fit that it came from: its estimates, and what the R package adds.

The package states what the rows leave open, in further columns whose names start with `fit.`.
`fit.group.label`, `fit.nobs` and `fit.uncovered` speak of a row's group, and the others are the
same in every row.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ....model.reading import StatedEstimate
from ....model.rows import THRESHOLD, Row
from ....model.table import DELTA, THETA
from ....support.errors import OptionError
from ...drafts.draft import Draft, mistake, quoted, some
from ...drafts.versions import LavaanVersion, version_name
from .records import Record, number_in, place_of

# Under the estimator MML the residual variances count, as they do under theta.
_PARAMETERIZATIONS = {"delta": DELTA, "theta": THETA, "mml": THETA}
# The options that bear on the estimates alone.
_ARGUMENTS = "estimator", "missing", "rotation"

_NO_THRESHOLDS = "these are ordered in the data but have no thresholds, so were read as continuous"
_NEVER_TOGETHER = (
    "the verdicts take every covariance as known, but no case has both variables of these pairs"
)
_IN_STEPS = (
    "the verdicts are on the whole model, but sam() fits each measurement block by itself, which "
    "may take more constraints"
)


class StatedFit:
    """The columns `fit.*` of a table's parameters. What the table does not state is None."""

    def __init__(self, records: Sequence[Record], draft: Draft) -> None:
        self._records = records
        self._draft = draft
        self.version = _known_version(self._cell("version"))
        self.parameterization = _parameterization(self._cell("parameterization"))
        is_stated = "fit.conditional.on" in records[0]
        self.conditional_on = self._cell("conditional.on").split() if is_stated else None

    def keep(self, groups: Sequence[str], estimates: Iterable[StatedEstimate]) -> None:
        """Put what is known of the fit into the draft. `groups` has their names in the table."""
        draft = self._draft
        draft.reading = draft.reading._replace(estimates=tuple(estimates))
        if version := self._cell("version"):
            labels, cases = self._by_group("group.label", groups), self._by_group("nobs", groups)
            draft.reading = draft.reading._replace(
                call=f"the fit by lavaan {version}",
                arguments=tuple(
                    (name, self._cell(name)) for name in _ARGUMENTS if self._cell(name)
                ),
                group_labels=labels if len(labels) > 1 else (),
                block_names=() if all(map(str.isdigit, groups)) else tuple(groups),
                group_equal=tuple(self._cell("group.equal").split()),
                cases=tuple(map(_cases, cases)),
                clusters=_cases(self._cell("nclusters") or "0", "nclusters"),
                uncovered=self._uncovered(groups),
            )
            self._remark()

    def _remark(self) -> None:
        """Name the groups, and say where the fit is more than its table."""
        draft = self._draft
        if labels := draft.reading.group_labels:
            named = (f"{group} is {label}" for group, label in enumerate(labels, 1))
            draft.notes.append(f"group {some(named)}")
        modelled = {record["lhs"] for record in self._records if record["op"] == THRESHOLD}
        for name in self._cell("ordered").split():
            if name not in modelled:
                draft.warn_each(_NO_THRESHOLDS, name)
        for pair in " ".join(draft.reading.uncovered).split():
            draft.warn_each(_NEVER_TOGETHER, pair.replace("~~", " and "))
        if self._cell("sam.method"):
            draft.notes.append(_IN_STEPS)

    def _cell(self, name: str) -> str:
        return self._records[0].get(f"fit.{name}", "")

    def _cells(self, name: str) -> dict[str, str]:
        """Return a column's cell for each group, by the group's name in the table."""
        return {place_of(record)[0]: record.get(f"fit.{name}", "") for record in self._records}

    def _uncovered(self, groups: Sequence[str]) -> tuple[str, ...]:
        cells = self._cells("uncovered")
        return tuple(cells[group] for group in groups) if any(cells.values()) else ()

    def _by_group(self, name: str, groups: Sequence[str]) -> tuple[str, ...]:
        """Return a column's cell for each group, or nothing unless each has one."""
        cells = self._cells(name)
        return tuple(cells[group] for group in groups) if all(cells.values()) else ()


def _known_version(name: str) -> LavaanVersion | None:
    """Return the version of this name, or None for one of another series.

    That needs no warning, since the table itself shows what the version did.
    """
    try:
        return LavaanVersion(version_name(name))
    except OptionError:
        return None


def _parameterization(cell: str) -> str | None:
    if cell and cell.lower() not in _PARAMETERIZATIONS:
        raise mistake(0, f"the parameterization is {DELTA} or {THETA}, not {quoted(cell)}")
    return _PARAMETERIZATIONS.get(cell.lower())


def _cases(cell: str, column: str = "nobs") -> int:
    if not (cell.isascii() and cell.isdigit() and len(cell) < 19):
        raise mistake(0, f"fit.{column} is {quoted(cell)}, not a number of cases")
    return int(cell)


def estimates_in(
    rows: Sequence[Row], records: Sequence[Record], definitions: Sequence[Record]
) -> list[StatedEstimate]:
    """List the estimates of a table's rows, beside which `records` stand, and of its definitions.

    Those of a rotated table are the ones before the rotation, which belong to the echelon form.
    """
    if "est" not in records[0] or _holds_starting_values(records):
        return []
    suffix = ".unrotated" if "est.unrotated" in records[0] else ""
    defined = [Row(record["lhs"], record["op"], record["rhs"]) for record in definitions]
    found = []
    for row, record in zip([*rows, *defined], [*records, *definitions], strict=True):
        estimate = number_in(record, f"est{suffix}")
        if estimate is not None:
            # lavaan gives an error of 0 to what it did not estimate.
            error = number_in(record, f"se{suffix}") or None
            found.append(StatedEstimate(row.block, row.lhs, row.op, row.rhs, estimate, error))
    return found


def _holds_starting_values(records: Iterable[Record]) -> bool:
    """Tell whether the column `est` only repeats `start`, as it does where nothing was fitted."""
    free = (record for record in records if record["free"] != "0")
    return all(each["est"] == each.get("start") and not number_in(each, "se") for each in free)

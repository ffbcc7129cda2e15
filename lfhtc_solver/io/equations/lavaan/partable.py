"""lavaan's parameter table, as `write.csv(parTable(fit))` saves it. No default applies.

As in lavaan, what ties two rows is a row `.p2. == .p9.` or a shared number in the column `free`.
Labels alone do so only in a table without the column `plabel`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count

from ....model.linear import LinearModel
from ....model.rows import COVARIANCE, INTERCEPT, LOADING, OPERATORS, Row
from ...drafts.cells import rows as table_rows
from ...drafts.draft import Draft, mistake, quoted, require_edges
from ..statements import PLAIN, Statements, is_name, number
from .labels import ROW_NUMBER

_NEEDED = ("lhs", "op", "rhs", "free", "ustart")
_COUNTS = ("user", "block", "group", "level", "free", "exo")
_REFUSED = {"<~": "composite", ":~": "moderated"}
# The order of the data, the weights of groups, and instruments.
_NO_PARAMETERS = ("da", "%", "|~", "|~1")
_WAY = "save the table with write.csv(parTable(fit), 'model.csv')"

Record = dict[str, str]


def read(text: str, draft: Draft) -> LinearModel:
    require_edges(text.count("~") - 2 * text.count("~~") - text.count("~1"))
    table = _ParTable(draft)
    for line, record in _records(text, draft):
        table.add(record, line)
    return table.model()


def _records(text: str, draft: Draft) -> Iterator[tuple[int, Record]]:
    found = table_rows(text, draft)
    headings = ((line, [cell.lower() for cell in cells]) for line, cells in found)
    line, header = next((row for row in headings if "lhs" in row[1]), (0, list[str]()))
    if missing := [name for name in _NEEDED if name not in header]:
        raise mistake(line, f"the parameter table has no column {missing[0]!r}: {_WAY}")
    numbered = None
    for line, cells in found:
        if numbered is None:
            # R's write.table has no heading above its row numbers.
            numbered = "".join(cells[header.index("op") + 1 :][:1]) in OPERATORS
        # Row numbers may also stand under an empty last heading.
        if len(cells) > len(header) + (numbered or cells[-1].isdigit()):
            raise mistake(line, f"the row has more cells than the table has columns: {_WAY}")
        record = dict.fromkeys(header, "") | dict(zip(header, cells[numbered:], strict=False))
        yield line, {column: _plain(column, cell) for column, cell in record.items()}


def _plain(column: str, cell: str) -> str:
    """A spreadsheet may have made 1.0 of a count."""
    if cell in ("NA", "<NA>"):
        return ""
    return cell.removesuffix(".0").removesuffix(",0") if column in _COUNTS else cell


class _ParTable:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.equations = draft, Statements(draft)
        self.rows: list[Row] = []
        self.records: list[tuple[int, Record]] = []
        self.ties: list[tuple[str, str, int]] = []
        self.places: dict[tuple[str, str], int] = {}

    def add(self, record: Record, line: int) -> None:
        key = left, operator, right = record["lhs"], record["op"], record["rhs"]
        if operator == "==" and ROW_NUMBER.fullmatch(left) and ROW_NUMBER.fullmatch(right):
            self.ties.append((left, right, line))
        elif operator in ("==", "<", ">", ":="):
            self.equations.constraints.add(*key, line)
        elif operator in _REFUSED:
            self.draft.refuse(_REFUSED[operator], " ".join(key), line)
        elif record.get("efa") or record.get("rv"):
            self.draft.refuse("rotation" if record.get("efa") else "random slope", left, line)
        elif operator in ("|", "~*~"):
            self._add_ordinal(record, line)
        elif operator in OPERATORS:
            self._add_row(record, line)
        elif operator not in _NO_PARAMETERS:
            raise mistake(line, f"{quoted(operator)} is not an operator of lavaan: {_WAY}")

    def _add_ordinal(self, record: Record, line: int) -> None:
        self.equations.ordinal.setdefault(record["lhs"], line)
        self.equations.constraints.unexamined.update([record.get("label", ""), _plabel(record)])
        if record["op"] == "~*~" and _whole(record, "free", line):
            self.equations.refuse_free_response((record["lhs"], "~*~", record["rhs"]), line)

    def _add_row(self, record: Record, line: int) -> None:
        key = left, operator, right = record["lhs"], record["op"], record["rhs"]
        if bool(right) == (operator == INTERCEPT):
            raise mistake(line, f"the cells of {quoted(f'{left} {operator}')} are amiss: {_WAY}")
        place = record.get("group") or "1", record.get("level") or "1"
        if "group" not in record and "level" not in record:
            place = record.get("block") or "1", "1"
        if operator != INTERCEPT and left != right:
            self.equations.expect(1, line)
        self.equations.place = place
        self.equations.add(*key, PLAIN, line)
        block = self.places.setdefault(place, len(self.places) + 1)
        label, default = record.get("label") or None, record.get("user") == "0"
        self.rows.append(Row(*key, block, _value(record, line), label, default))
        self.records.append((line, record))
        if _is_bounded(record):
            self.equations.constraints.pass_over_bound(f"the bounds of {left} {operator}", line)

    def model(self) -> LinearModel:
        if not self.rows:
            self.draft.require_covered()
            raise mistake(0, "the parameter table has no parameters")
        groups, levels = (list(dict.fromkeys(names)) for names in zip(*self.places, strict=True))
        if len(levels) > 2 or list(self.places) != [(g, v) for g in groups for v in levels]:
            self.draft.refuse("blocks", f"{len(self.places)} blocks", 0)
        for row, (line, _) in zip(self.rows, self.records, strict=True):
            if row.value is None and self.equations.is_unobserved(row[:3]):
                self.equations.refuse_free_response(row[:3], line)
        self._tie()
        factors = [row.lhs for row in self.rows if row.op == LOADING]
        latent = dict.fromkeys([*factors, *map(self.draft.declared, self.draft.named_latent)])
        return self.equations.model(self.rows, latent, "partable", len(groups), len(levels))

    def _tie(self) -> None:
        """Leave each set of equal rows with one label, and rewrite the constraints to match."""
        constraints, rows = self.equations.constraints, self.rows
        plabels = {_plabel(record): i for i, (_, record) in enumerate(self.records)}
        leaders = self._leaders(plabels)
        mentioned = {leaders[plabels[word]] for word in constraints.words() if word in plabels}
        needed = mentioned | {leader for i, leader in enumerate(leaders) if leader != i}
        stated = {row.label for row in rows}
        spare = (f".q{n}." for n in count(1) if f".q{n}." not in stated)
        names: dict[str, str] = {}
        owners: dict[str, int] = {}
        for i, leader in enumerate(leaders):
            row, label = rows[i], rows[leader].label
            if i == leader and label and owners.setdefault(label, i) != i:
                label = label if self._same_constant(owners[label], i) else None
                if not label:
                    note = "no row with == ties these to the first row of their label"
                    self.draft.note_each(note, row.name)
            if i == leader and i in needed and not (label and is_name(label)):
                label = _plabel(self.records[i][1]) or next(spare)
            rows[i] = row._replace(label=label)
            for name in row.label, _plabel(self.records[i][1]):
                if name and label:
                    names.setdefault(name, label)
        constraints.rename(names)

    def _same_constant(self, first: int, second: int) -> bool:
        return (
            self.rows[first].value is not None and self.rows[first].value == self.rows[second].value
        )

    def _leaders(self, plabels: dict[str, int]) -> list[int]:
        """For each row, the first row that it equals."""
        leaders = list(range(len(self.rows)))

        def find(i: int) -> int:
            while leaders[i] != i:
                leaders[i] = leaders[leaders[i]]
                i = leaders[i]
            return i

        for pair in self._equal_pairs(plabels):
            first, second = sorted(map(find, pair))
            leaders[second] = first
        return [find(i) for i in range(len(leaders))]

    def _equal_pairs(self, plabels: dict[str, int]) -> Iterator[tuple[int, int]]:
        first: dict[int | str, int] = {}
        # A table that was made by hand may mark every free row with 1.
        numbered = len({record["free"] for _, record in self.records} - {"0"}) > 1
        for i, (line, record) in enumerate(self.records):
            if numbered and (position := _whole(record, "free", line)):
                yield first.setdefault(position, i), i
            if "plabel" not in record and record.get("label"):
                yield first.setdefault(record["label"], i), i
        for left, right, line in self.ties:
            if left in plabels and right in plabels:
                yield plabels[left], plabels[right]
            else:
                self.equations.constraints.add(left, "==", right, line)


def _plabel(record: Record) -> str:
    return record.get("plabel", "")


def _whole(record: Record, column: str, line: int) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", record[column]):
        raise mistake(line, f"{column} is {quoted(record[column])}, not a whole number: {_WAY}")
    return int(record[column])


def _value(record: Record, line: int) -> float | None:
    """None if the row is free, or held at its sample value as that of a covariate."""
    covariate = record["op"] in (COVARIANCE, INTERCEPT) and record.get("exo", "1") != "0"
    if _whole(record, "free", line) or (covariate and not record["ustart"]):
        return None
    cell = record["ustart"] or record.get("start", "")
    value = number(cell.replace(",", "."))
    if value is None:
        raise mistake(line, f"the row is fixed, but its ustart is {quoted(cell)}, not a number")
    return value


def _is_bounded(record: Record) -> bool:
    bounds = (number(record.get(side, "").replace(",", ".")) for side in ("lower", "upper"))
    return record["free"] != "0" and any(bound is not None for bound in bounds)

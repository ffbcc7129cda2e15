"""Rows of data from delimited text and sheets, a block at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from ...estimation.sample import Array
from ...support.errors import DataError
from ..delimited import SEPARATORS, MalformedRow, Row, split_rows, unguarded
from .cases import CaseBlock, Cases, group_label
from .coding import Coding, Missing
from .grid import HEAD_ROWS, Grid, names_found
from .misplaced import refuse_matrix
from .numbers import BadCell, Numbers, is_number, shown_mark
from .options import DataOptions
from .pattern import FOOT_ROWS, CasePattern
from .summaries import ANY_STATISTIC, STATISTIC, TOTAL, ColumnStatistics

_BLOCK_CELLS = 100_000
# Qualtrics writes the questions and their identifiers below the names.
_SUBHEADINGS = 2
_IMPORT_ID = '{"ImportId":'
# A row is a summary if a case would agree with the statistics less often than this.
_CHANCE, _CHANCE_IF_SET_APART = 1e-5, 1e-2


def data_separator(names: Sequence[str], head: list[str]) -> str:
    """The separator under which some line has the most of `names`, and then the most cells."""

    def score(separator: str) -> tuple[int, int]:
        best = 0, 0
        with suppress(MalformedRow):
            for _, cells in split_rows(head, separator):
                best = max(best, (names_found(names, cells), len(cells) * (separator != " ")))
                if best[0] == len(names) and separator != " ":
                    break
        return best

    # A title may name every variable between spaces, so a real separator comes first.
    best = max(SEPARATORS[:-1], key=score)
    return best if score(best)[0] > 1 or score(best) >= score(" ") else " "


class GridCases(Cases):
    """The rows below a header, or of a table that `options.names` heads."""

    def __init__(self, grid: Grid, coding: Coding, options: DataOptions) -> None:
        super().__init__(coding)
        self.grid, self.numbers = grid, Numbers(options.decimal, grid.usual_mark)
        self.skipped, self.first_skipped = 0, 0
        self.tally = ColumnStatistics(len(self.names))
        # The labels, such as "Average", that cases higher up have too.
        self.categories: set[str] = set()
        head = list(islice(grid.rows, HEAD_ROWS))
        if not any(cells for _, cells in head):
            raise DataError("the file is empty")
        below = (
            self._find_header(head) if options.names is None else self._name(head, options.names)
        )
        self.find_columns(list(map(unguarded, self.header)))
        refuse_matrix(self.header, [cells for _, cells in below])
        self.width = max(i for i, cell in enumerate(self.header, 1) if cell.strip())
        below = self._without_subheadings(below, options.missing)
        self.pattern = CasePattern(self.header, below, self.positions)
        self.rows = chain(below, grid.rows)

    def _find_header(self, head: list[Row]) -> list[Row]:
        """Set the header, and give the rows below it."""

        def score(index: int) -> tuple[int, int]:
            cells = head[index][1]
            words = sum(not is_number(cell) and bool(cell.strip()) for cell in cells)
            return names_found(self.wanted, cells), words

        start = max(range(len(head)), key=score)
        first = re.split(r"[\s;]+", " ".join(next(cells for _, cells in head if cells)))
        if not score(start)[0] and 2 * sum(map(is_number, first)) > len(first):
            raise DataError("there are no column names: give them in order with --names A,B,C")
        self.header, below = head[start][1], head[start + 1 :]
        if _has_spare_cell(self.header, below):
            self._place_spare_cell(below)
        return below

    def _place_spare_cell(self, rows: list[Row]) -> None:
        """It is a row name, unless it is the empty one that a last separator leaves."""
        start = "the rows have one cell more than the header"
        if any(cells[-1] for _, cells in rows if len(cells) > len(self.header)):
            self.header = ["", *self.header]
            from_r = self.grid.starts_quoted or self.grid.separator in (" ", "\t")
            (self.notes if from_r else self.warnings).append(
                f"{start}, so the first was taken as a row name"
            )
        elif self.grid.separator and (
            self.grid.starts_quoted or names_found(self.names, self.header[:1])
        ):
            self.warnings.append(
                f"{start}, and the last is empty, so it was passed over: if the first is a row "
                "name, give it a heading, or every column is misread"
            )

    def _name(self, head: list[Row], names: Sequence[str]) -> list[Row]:
        self.header = list(map(str, names))
        filled = [row for row in head if row[1]]
        number, first = next((row for row in filled if not self._is_remark(row[1])), filled[0])
        if names_found(self.header, first) and not any(map(is_number, first)):
            if list(map(str.strip, first)) != self.header:
                raise DataError(f"{self.grid.place(number)} is a header, so --names is not needed")
            return [row for row in head if row[0] > number]
        size = max((i for i, cell in enumerate(first, 1) if cell.strip()), default=0)
        if size > len(names) or (self.grid.separator and len(first) < len(names)):
            raise DataError(
                f"--names has {len(names)} names, but {self.grid.place(number)} has {size} cells: "
                "name every column, row names included"
            )
        return head

    def _without_subheadings(self, below: list[Row], missing: Missing) -> list[Row]:
        """Rows of questions or units have no numbers, and words that stand for no value."""
        identifiers = [any(_IMPORT_ID in c for c in cells) for _, cells in below[:_SUBHEADINGS]]
        known = identifiers.index(True) + 1 if any(identifiers) else 0
        coding = Coding(self.names, missing, self.group)
        for index, (number, cells) in enumerate(below[: _SUBHEADINGS + 1]):
            ours = [cells[at] for at in self.positions if at < len(cells)]
            meanings = [coding.word(j, cell) for j, cell in enumerate(ours)]
            prose = None in meanings and not {0, 1} & set(meanings)
            # A case has its number somewhere, and one code in several cells is no row of questions.
            distinct = len(set(ours)) == len(ours) > 1
            if index >= known and (
                index == _SUBHEADINGS
                or not prose
                or any(map(is_number, ours if distinct else cells))
            ):
                return below[index:]
            self.notes.append(f"{self.grid.place(number)} was passed over as part of the header")
        return []

    def blocks(self) -> Iterator[CaseBlock]:
        records, size = self._records(), max(100, _BLOCK_CELLS // len(self.header))
        held = list(islice(records, FOOT_ROWS))
        while more := list(islice(records, size)):
            held += more
            body, held = held[:-FOOT_ROWS], held[-FOOT_ROWS:]
            self._settle(body + held)
            self._refuse_subtotals(body)
            yield self._block(body, self._values(body))
        self._settle(held)
        yield from self._foot(held)
        self.notes += self.numbers.notes()
        self.warnings += self.pattern.warnings(self.grid.place)
        if self.skipped:
            more_like_it = f" and {self.skipped - 1:,} more like it" * (self.skipped > 1)
            place = self.grid.place(self.first_skipped)
            self.notes.append(f"{place}{more_like_it} was passed over: it holds no data")

    def _records(self) -> Iterator[Row]:
        """The rows of data. Empty ones count as missing, unless they only pad the end."""
        size, empty = len(self.header), 0
        for number, cells in self.rows:
            if not cells:
                empty += 1
            elif cells == self.header or (len(cells) != size and self._is_remark(cells)):
                self.skipped, self.first_skipped = self.skipped + 1, self.first_skipped or number
            else:
                for before in range(empty, 0, -1):
                    yield number - before, [""] * size
                empty = 0
                yield number, cells if len(cells) == size else self._fitted(number, cells)

    def _is_remark(self, cells: list[str]) -> bool:
        words = len(cells) == 1 and not any(map(is_number, re.split("[;,\t|]", cells[0])))
        return words or cells[0].startswith("#")

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        """A row of another length. In text, cells that may have shifted cannot be trusted."""
        size = len(self.header)
        if self.grid.separator and (len(cells) < self.width or any(map(str.strip, cells[size:]))):
            summary = f"; it starts with {cells[0]!r}: remove it if it is a summary"
            raise DataError(
                f"{self.grid.place(number)} has {len(cells)} cells, but the header has {size}"
                + summary * bool(STATISTIC.fullmatch(cells[0]))
            )
        return cells + [""] * (size - len(cells))

    def _settle(self, rows: list[Row]) -> None:
        try:
            assumed = self.numbers.settle(cells[at] for at in self.positions for _, cells in rows)
        except BadCell as error:
            column, row = divmod(error.position, len(rows))
            raise self._bad_cell(rows[row], column, error) from None
        if not assumed:
            return
        # Between commas, "1,2" is more likely a list of ticked answers than a number.
        others = {cell for _, cells in rows for cell in cells if self.grid.separator != ","}
        shown = set(map(shown_mark, others)) - {""}
        for column, at in enumerate(self.positions):
            try:
                self.numbers.require_undisputed([cells[at] for _, cells in rows], shown)
            except BadCell as error:
                raise self._bad_cell(rows[error.position], column, error) from None

    def _values(self, rows: list[Row]) -> Array:
        values, table = np.empty((len(rows), len(self.names))), [cells for _, cells in rows]
        for j, at in enumerate(self.positions):
            try:
                column = list(map(itemgetter(at), table))
                values[:, j] = self.numbers.column(column, partial(self.coding.word, j))
            except BadCell as error:
                raise self._bad_cell(rows[error.position], j, error) from None
        return values

    def _bad_cell(self, row: Row, column: int, error: BadCell) -> DataError:
        return DataError(f"{self.grid.place(row[0])}, column {self.names[column]!r}: {error}")

    def _block(self, rows: list[Row], values: Array) -> CaseBlock:
        self.tally.add(values)
        at = self.group_position
        groups = [] if at is None else [self._group(cells[at]) for _, cells in rows]
        values = self.coding.decoded(values, self.numbers.mark == ",")
        self.pattern.add(rows, values)
        return CaseBlock(values, groups)

    def _group(self, cell: str) -> str:
        number = re.fullmatch(r"\s*(-?\d+)[.,]0{1,2}\s*|(-?\d+\.\d+)e0", cell)
        return number[1] or number[2] if number else group_label(unguarded(cell))

    def _refuse_subtotals(self, rows: list[Row]) -> None:
        for row in rows:
            label = row[1][0] or _label(row[1])
            if not label[-1:].isdigit() and ANY_STATISTIC.fullmatch(label):
                among_numbers = self.pattern.is_numeric(row[1].index(label))
                if TOTAL.fullmatch(label) or (among_numbers and STATISTIC.fullmatch(label)):
                    raise self._doubtful_summary(row)
                self.categories.add(label)

    def _foot(self, rows: list[Row]) -> Iterator[CaseBlock]:
        """The last rows, one by one, up to the summaries."""
        filled = [row for row in rows if any(row[1])]
        above, done = None, 0
        for index, row in enumerate(rows):
            if not any(row[1]):
                continue
            if kind := self._summary(row, above, filled[filled.index(row) + 1 :]):
                place, rest = self.grid.place(row[0]), " and below" * (row is not filled[-1])
                self.warnings.append(
                    f"{place}{rest} was left out as a summary of the rows ({kind})"
                )
                return
            self._refuse_subtotals([row])
            part = rows[done : index + 1]
            yield self._block(part, self._values(part))
            above, done = row, index + 1

    def _summary(self, row: Row, above: Row | None, below: list[Row]) -> str:
        """What kind of summary the row is, or nothing if it is a case."""
        if above is None:
            return ""
        label = _label(row[1])
        named = bool(STATISTIC.fullmatch(label)) and label not in self.categories
        labelled = bool(ANY_STATISTIC.fullmatch(label)) and label not in self.categories
        after_gap = row[0] > above[0] + 1 and not any("\n" in cell for cell in above[1])
        set_apart = after_gap or labelled or _label(above[1]) == above[1][0] != "" == row[1][0]
        kind, chance = self.tally.match(*self._numbers_in(row))
        sure = chance < (_CHANCE_IF_SET_APART if set_apart else _CHANCE)
        labels = [label, *(_label(cells) for _, cells in below)]
        all_labelled = all(map(ANY_STATISTIC.fullmatch, labels)) and len(set(labels)) == len(labels)
        block = len(labels) > 2 and any(map(STATISTIC.fullmatch, labels))
        by_label = labelled and all_labelled and ((named and kind) or after_gap or block)
        if (sure or by_label) and not any(self._is_case(other, above) for other in below):
            return kind or label.strip()
        if sure or (named and all_labelled):
            raise self._doubtful_summary(row)
        return ""

    def _is_case(self, row: Row, case: Row) -> bool:
        """Whether a row below a summary is filled in just like a case, and is no statistic."""
        shape, usual = ([(bool(c), is_number(c)) for c in cells] for _, cells in (row, case))
        labelled = ANY_STATISTIC.fullmatch(_label(row[1]))
        return shape == usual and not labelled and not self.tally.match(*self._numbers_in(row))[0]

    def _numbers_in(self, row: Row) -> tuple[Array, Array]:
        """The numbers in the model's columns, and the units to which they are rounded."""
        values, units = np.full((2, len(self.names)), np.nan)
        for j, cell in enumerate(row[1][at] for at in self.positions):
            with suppress(BadCell):
                values[j], units[j] = self.numbers.value(cell), self.numbers.last_digit(cell)
        return values, units

    def _doubtful_summary(self, row: Row) -> DataError:
        return DataError(
            f"{self.grid.place(row[0])} starts with {_label(row[1]).strip()!r}, and looks like a "
            "summary of the rows above it: remove it, or rename it if it is a case"
        )


def _label(cells: list[str]) -> str:
    return next(filter(None, cells), "")


def _has_spare_cell(header: list[str], below: list[Row]) -> bool:
    """R's write.table gives the column of row names no heading, not even an empty one.

    The first cells must be fit to name the rows.
    """
    rows = [cells for _, cells in below if cells]
    if len(rows) < 2 or any(len(cells) != len(header) + 1 for cells in rows[:10]):
        return False
    firsts = [cells[0] for cells in rows[:10]]
    like_names = all(name.isdigit() or (name and not is_number(name)) for name in firsts)
    return like_names and len(set(firsts)) == len(firsts)

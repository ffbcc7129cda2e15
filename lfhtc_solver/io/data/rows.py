"""Rows of data from delimited text and sheets, a block at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from ...estimation.sample import Array
from ...support.errors import DataError
from ..delimited import Row, unguarded
from .cases import CaseBlock, Cases, group_label
from .coding import Coding, Missing
from .grid import HEAD_ROWS, Grid
from .header import Header, count_subheadings, filled_width, find_header, given_header, is_remark
from .misplaced import refuse_matrix
from .numbers import BadCell, Numbers, shown_mark
from .options import DataOptions
from .pattern import FOOT_ROWS, CasePattern
from .summaries import STATISTIC, Summaries

_BLOCK_CELLS = 100_000
_LEAST_BLOCK_ROWS = 100
_NUMBERED_GROUP = re.compile(
    r"""
    \s* (-?\d+) [.,]0{1,2} \s*      # 1.0 and 1,00 are the group 1
    | (-?\d+\.\d+) e0               # a fraction from a sheet, which has gained an exponent
    """,
    re.VERBOSE,
)


class GridCases(Cases):
    """The rows below a header, or of a table that `options.names` heads."""

    def __init__(self, grid: Grid, coding: Coding, options: DataOptions) -> None:
        super().__init__(coding)
        self.grid = grid
        self.numbers = Numbers(options.decimal, grid.usual_mark)
        header = self._read_header(options)
        self.header = header.cells
        self.find_columns(list(map(unguarded, self.header)))
        refuse_matrix(self.header, [cells for _, cells in header.below])
        self.width = filled_width(self.header)
        below = self._without_subheadings(header.below, options.missing)
        self.rows = chain(below, grid.rows)
        self.pattern = CasePattern(self.header, below, self.positions)
        self.summaries = Summaries(grid, self.positions, self.numbers, self.pattern)
        # How many remarks and repeated headers there were, and the line of the first.
        self.skipped = 0
        self.first_skipped = 0

    def _read_header(self, options: DataOptions) -> Header:
        head = list(islice(self.grid.rows, HEAD_ROWS))
        if not any(cells for _, cells in head):
            raise DataError("the file is empty")
        if options.names is None:
            header = find_header(self.grid, head, self.coding)
        else:
            header = given_header(self.grid, head, options.names)
        self.notes += header.notes
        self.warnings += header.warnings
        return header

    def _without_subheadings(self, below: list[Row], missing: Missing) -> list[Row]:
        count = count_subheadings(below, self.positions, Coding(self.names, missing, self.group))
        for number, _ in below[:count]:
            self.notes.append(f"{self.grid.place(number)} was passed over as part of the header")
        return below[count:]

    def blocks(self) -> Iterator[CaseBlock]:
        records = self._records()
        size = max(_LEAST_BLOCK_ROWS, _BLOCK_CELLS // len(self.header))
        # The last rows so far are held back, since they may be the foot with its summaries.
        held = list(islice(records, FOOT_ROWS))
        while more := list(islice(records, size)):
            held += more
            self._settle_mark(held)
            body, held = held[:-FOOT_ROWS], held[-FOOT_ROWS:]
            self.summaries.refuse_subtotals(body)
            yield self._block(body)
        self._settle_mark(held)
        yield from self._foot(held)
        self.notes += self.numbers.notes()
        self.warnings += self.pattern.warnings(self.grid.place)
        if self.skipped:
            place = self.grid.place(self.first_skipped)
            if self.skipped > 1:
                place += f" and {self.skipped - 1:,} more like it"
            self.notes.append(f"{place} was passed over: it holds no data")

    def _records(self) -> Iterator[Row]:
        """Yield the rows of data. Empty ones count as missing, unless they only pad the end."""
        size = len(self.header)
        empty = 0
        for number, cells in self.rows:
            if not cells:
                empty += 1
            elif cells == self.header or (len(cells) != size and is_remark(cells)):
                if not self.skipped:
                    self.first_skipped = number
                self.skipped += 1
            else:
                for before in range(empty, 0, -1):
                    yield number - before, [""] * size
                empty = 0
                yield number, cells if len(cells) == size else self._padded(number, cells)

    def _padded(self, number: int, cells: list[str]) -> list[str]:
        """Fill up a row whose length is not the header's.

        In text, cells that may have shifted cannot be trusted, so only empty ones may be lacking
        or spare.
        """
        size = len(self.header)
        if self.grid.separator and (len(cells) < self.width or any(map(str.strip, cells[size:]))):
            message = f"{self.grid.place(number)} has {len(cells)} cells, but the header has {size}"
            if STATISTIC.fullmatch(cells[0]):
                message += f"; it starts with {cells[0]!r}: remove it if it is a summary"
            raise DataError(message)
        return cells + [""] * (size - len(cells))

    def _settle_mark(self, rows: list[Row]) -> None:
        """Look for the decimal mark in the model's columns, one column after another."""
        try:
            assumed = self.numbers.settle(cells[at] for at in self.positions for _, cells in rows)
        except BadCell as error:
            column, row = divmod(error.position, len(rows))
            raise self._bad_cell(rows[row], column, error) from None
        if assumed:
            self._require_undisputed_mark(rows)

    def _require_undisputed_mark(self, rows: list[Row]) -> None:
        shown: set[str] = set()
        # Between commas, "1,2" is more likely a list of ticked answers than a number.
        if self.grid.separator != ",":
            every_cell = {cell for _, cells in rows for cell in cells}
            shown = set(map(shown_mark, every_cell)) - {""}
        for column, at in enumerate(self.positions):
            try:
                self.numbers.require_undisputed([cells[at] for _, cells in rows], shown)
            except BadCell as error:
                raise self._bad_cell(rows[error.position], column, error) from None

    def _values(self, rows: list[Row]) -> Array:
        """Read the numbers in the model's columns."""
        values = np.empty((len(rows), len(self.names)))
        table = [cells for _, cells in rows]
        for column, at in enumerate(self.positions):
            texts = list(map(itemgetter(at), table))
            try:
                values[:, column] = self.numbers.column(texts, partial(self.coding.word, column))
            except BadCell as error:
                raise self._bad_cell(rows[error.position], column, error) from None
        return values

    def _bad_cell(self, row: Row, column: int, error: BadCell) -> DataError:
        number, _ = row
        return DataError(f"{self.grid.place(number)}, column {self.names[column]!r}: {error}")

    def _block(self, rows: list[Row]) -> CaseBlock:
        """Read rows that are known to be cases."""
        values = self._values(rows)
        self.summaries.statistics.add(values)
        at = self.group_position
        groups = [] if at is None else [_group(cells[at]) for _, cells in rows]
        values = self.coding.decoded(values, self.numbers.mark == ",")
        self.pattern.add(rows, values)
        return CaseBlock(values, groups)

    def _foot(self, rows: list[Row]) -> Iterator[CaseBlock]:
        """Yield the last rows one by one, up to the summaries. Each brings the empty ones above."""
        filled = [index for index, (_, cells) in enumerate(rows) if any(cells)]
        done = 0
        for count, index in enumerate(filled, 1):
            row = rows[index]
            below = [rows[later] for later in filled[count:]]
            if done > 0 and (kind := self.summaries.kind(row, rows[done - 1], below)):
                number, _ = row
                place = self.grid.place(number) + (" and below" if below else "")
                self.warnings.append(f"{place} was left out as a summary of the rows ({kind})")
                return
            self.summaries.refuse_subtotals([row])
            yield self._block(rows[done : index + 1])
            done = index + 1


def _group(cell: str) -> str:
    """Return the name of the group in a cell."""
    if number := _NUMBERED_GROUP.fullmatch(cell):
        return number[1] or number[2]
    return group_label(unguarded(cell))

"""Rows of data from CSV, TSV and Excel files, a block at a time."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from ...estimation.columns import case_notes, locate
from ...estimation.sample import Array, RawSample
from ...support.errors import DataError
from .numbers import BadCell, Numbers, is_number
from .rows import HEAD_ROWS, SEPARATORS, Row, Table, names_found, split

_BLOCK_CELLS = 100_000
_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)


def data_separator(names: Sequence[str], head: list[str]) -> str:
    """The separator under which some line has the most of `names`, and then the most cells."""

    def score(separator: str) -> tuple[int, int]:
        best = 0, 0
        with suppress(DataError):
            for _, cells in split(head, separator):
                best = max(best, (names_found(names, cells), len(cells) * (separator != " ")))
                if best[0] == len(names) and separator != " ":
                    break
        return best

    # A title may name every variable between spaces, so a real separator comes first.
    best = max(SEPARATORS[:-1], key=score)
    return best if score(best)[0] > 1 or score(best) >= score(" ") else " "


def read_rows(
    table: Table, names: Sequence[str], decimal: str | None, missing: Collection[str]
) -> RawSample:
    """The sample in a table whose header has `names`."""
    head = list(islice(table.rows, HEAD_ROWS))
    if not any(cells for _, cells in head):
        raise DataError("the file is empty")
    start = max(range(len(head)), key=lambda i: _header_score(names, head[i][1]))
    header = _header(head[start][1], head[start + 1 : start + 3], table)
    body = _Body(table, header, names, Numbers(decimal, table.usual_mark, missing))
    sample = RawSample(names, body.blocks(chain(head[start + 1 :], table.rows)))
    sample.notes = (*case_notes(names, header), *body.notes())
    return sample


def _header_score(names: Sequence[str], cells: list[str]) -> tuple[int, int]:
    return names_found(names, cells), sum(not is_number(c) and bool(c.strip()) for c in cells)


def _header(cells: list[str], below: list[Row], table: Table) -> list[str]:
    """R's write.table gives the column of row names no heading, not even an empty one."""
    numbered = [row[:1] for _, row in below] == [["1"], ["2"]]
    longer = all(len(row) == len(cells) + 1 and row[-1] for _, row in below)
    return ["", *cells] if table.separator in (" ", "\t") and numbered and longer else cells


class _Body:
    """The rows below a header."""

    def __init__(
        self, table: Table, header: list[str], names: Sequence[str], numbers: Numbers
    ) -> None:
        self.table, self.header, self.names, self.numbers = table, header, names, numbers
        self.positions = locate(names, header)
        self.width = max(i for i, cell in enumerate(header, 1) if cell.strip())
        self.skipped, self.first_skipped = 0, 0
        self.last: Row | None = None

    def notes(self) -> Iterator[str]:
        yield from self.numbers.notes()
        if self.skipped:
            more = f" and {self.skipped - 1:,} more like it" * (self.skipped > 1)
            yield f"{self.table.place(self.first_skipped)}{more} was passed over: it holds no data"

    def blocks(self, rows: Iterator[Row]) -> Iterator[Array]:
        records = self._records(rows)
        while block := list(islice(records, max(100, _BLOCK_CELLS // len(self.header)))):
            yield self._convert(block)
            self.last = block[-1]
        self._refuse_summary()

    def _records(self, rows: Iterator[Row]) -> Iterator[Row]:
        """The rows of data. Empty ones count as missing, unless they only pad the end."""
        size, empty = len(self.header), 0
        for number, cells in rows:
            if not cells:
                empty += 1
            elif cells == self.header or (len(cells) != size and self._is_remark(cells)):
                self.skipped, self.first_skipped = self.skipped + 1, self.first_skipped or number
            else:
                for _ in range(empty):
                    yield number, [""] * size
                empty = 0
                yield number, cells if len(cells) == size else self._fitted(number, cells)

    def _is_remark(self, cells: list[str]) -> bool:
        words = len(cells) == 1 and not any(map(is_number, re.split("[;,\t|]", cells[0])))
        return words or cells[0].startswith("#")

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        """A row of another length. In text, cells that may have shifted cannot be trusted."""
        size = len(self.header)
        if self.table.separator and (len(cells) < self.width or any(map(str.strip, cells[size:]))):
            raise DataError(
                f"{self.table.place(number)} has {len(cells)} cells, but the header has {size}"
            )
        return cells + [""] * (size - len(cells))

    def _convert(self, block: list[Row]) -> Array:
        rows = [cells for _, cells in block]
        columns = [list(map(itemgetter(position), rows)) for position in self.positions]
        values = np.empty((len(block), len(columns)))
        offset = 0
        try:
            self.numbers.settle(chain.from_iterable(columns))
            for j, column in enumerate(columns):
                offset = j * len(block)
                values[:, j] = self.numbers.column(column)
        except BadCell as error:
            j, i = divmod(offset + error.position, len(block))
            place = self.table.place(block[i][0])
            raise DataError(f"{place}, column {self.names[j]!r}: {error}") from None
        return values

    def _refuse_summary(self) -> None:
        number, cells = self.last or (0, [])
        first = next((cell.strip() for cell in cells if cell.strip()), "")
        if _SUMMARY.fullmatch(first):
            raise DataError(
                f"{self.table.place(number)} starts with {first!r}, so it looks like a summary of "
                "the rows above it: remove it, or rename it if it is a case"
            )

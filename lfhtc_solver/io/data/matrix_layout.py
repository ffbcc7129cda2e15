"""A printed table taken apart into the lines of its matrix and the statistics beside it."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...estimation.columns import matches
from ...support.errors import DataError
from . import printed
from .choosing import names_found
from .numbers import is_number
from .printed import counts_up, is_word, statistic, unnumbered
from .printed_table import PrintedTable

# The last word of the heading above the names of the rows.
_CORNER = re.compile(r"(variable|measure|construct|scale|factor|name|item)s?", re.IGNORECASE)


class PrintedLine(NamedTuple):
    """A row of the matrix, or the row or column of a statistic. Messages call it `place`."""

    place: str
    name: str
    cells: list[str]


class MatrixLayout:
    """The parts of a table's body.

    `lines` hold the matrix, and `header` the headings of its columns. `margins` are the rows and
    columns beside it, such as those of the means.
    """

    def __init__(self, table: PrintedTable) -> None:
        self.table = table
        self.lines: list[PrintedLine] = []
        self.margins: list[PrintedLine] = []
        self._sort_rows()
        self._require_names()
        self.header = self._without_corner(self._spelt_as_in_rows(table.header))
        self._drop_empty_columns()
        self._take_side_columns()

    def labels(self) -> list[str]:
        """List the variables in the order of the rows, or nothing if the file names none."""
        rows = [line.name for line in self.lines]
        header = self.named_header()
        if not any(rows):
            return header
        # A triangle without its diagonal may leave out its empty row.
        if header and header[0] not in rows and header[1:] == rows[: len(header) - 1]:
            return [header[0], *rows]
        if header and header[-1] not in rows and header[:-1] == rows[-(len(header) - 1) :]:
            return [*rows, header[-1]]
        return rows

    def named_header(self) -> list[str]:
        """Return the header if it names variables of the model, and otherwise nothing."""
        return self.header if any(map(self.table.is_known, self.header)) else []

    def _sort_rows(self) -> None:
        """Put each row of the body among the lines or among the margins."""
        table = self.table
        numbers_as_names = self._has_numbers_as_names()
        for number, cells in table.body:
            name, rest = (cells[0], cells[1:]) if numbers_as_names else table.split(cells)
            line = PrintedLine(table.grid.place(number), name, rest)
            # A mediator may be called M.
            heads_a_column = name in table.header and not counts_up(table.header)
            is_variable = name in table.names or heads_a_column
            if statistic(name) and name == cells[0] and not is_variable:
                self.margins.append(line)
            else:
                self.lines.append(line)
        if not self.lines:
            raise DataError("the file holds no matrix of numbers")

    def _has_numbers_as_names(self) -> bool:
        """Tell whether the rows start with numbers, and those are the names in the model."""
        names = self.table.names
        firsts = [cells[0] for _, cells in self.table.body if not statistic(cells[0])]
        enough = names_found(names, firsts) >= max(2, len(names) - 1)
        return enough and all(map(is_number, firsts))

    def _require_names(self) -> None:
        """Raise if some line lacks a name while another names a variable."""
        nameless = next((line for line in self.lines if not line.name), None)
        if nameless is None or not any(self.table.is_known(line.name) for line in self.lines):
            return
        if nameless is self.lines[0] and not self.table.header:
            raise DataError(
                f"{nameless.place} is no header that can be read: head the columns with M, SD, and "
                "the names or the numbers 1, 2, 3 and so on"
            )
        raise DataError(
            f"{nameless.place} has numbers but no name: remove it if it holds p-values or counts, "
            "or join it to the row that it continues"
        )

    def _spelt_as_in_rows(self, header: list[str]) -> list[str]:
        """Return the header with each name spelt as in its row."""
        found = matches([line.name for line in self.lines if line.name], header)
        spellings = {at: name for name, positions in found.items() for at in positions}
        return [
            cell if statistic(cell) else spellings.get(at, cell) for at, cell in enumerate(header)
        ]

    def _without_corner(self, header: list[str]) -> list[str]:
        """Drop the words above the names of the rows, if the header has any."""
        cells = [unnumbered(cell) for cell in header if cell]
        if not any(line.name for line in self.lines):
            return cells
        headings = (at for at, cell in enumerate(cells) if self._is_heading(cell))
        leading = cells[: next(headings, len(cells))]
        corners = [at for at, word in enumerate(leading) if _CORNER.fullmatch(word)]
        if corners:
            return cells[corners[-1] + 1 :]
        # Any other word is the corner only if it stands in the very first cell.
        return cells[1:] if leading and header[0] else cells

    def _is_heading(self, cell: str) -> bool:
        return self._is_variable(cell) or bool(statistic(cell))

    def _is_variable(self, cell: str) -> bool:
        """Tell whether a heading stands for a variable, by its name or by a number."""
        in_rows = any(cell == line.name for line in self.lines)
        return in_rows or self.table.is_known(cell) or is_number(cell.strip("()"))

    def _drop_empty_columns(self) -> None:
        """Drop spacers, and columns of stars. Those at the end may be the last of a triangle."""
        used = sorted({at for line in self.lines for at, cell in enumerate(line.cells) if cell})
        for line in self.lines:
            line.cells[:] = [line.cells[at] for at in used if at < len(line.cells)]

    def _take_side_columns(self) -> None:
        """Move the columns to the left and to the right of the matrix into the margins."""
        header = self.header
        numbered = counts_up(header) or (header[-1:] == ["1"] and not self.table.is_known("1"))
        named = all(line.name for line in self.lines)
        complete = named and sum(map(self._is_variable, header)) >= len(self.lines) - 1

        def is_beside(cell: str) -> bool:
            if numbered:
                return is_word(cell)
            if complete:
                return not self._is_variable(cell)
            # Where the headings abbreviate the names, only known statistics can be told from them.
            return bool(statistic(cell)) and not self._is_variable(cell)

        while header and is_beside(header[0]):
            name = header.pop(0)
            self._add_margin(name, [self._take_first(line.cells, name) for line in self.lines])
        while header and is_beside(header[-1]):
            name = header.pop()
            self._add_margin(name, [self._take_last(line.cells, name) for line in self.lines])

    def _add_margin(self, name: str, cells: list[str]) -> None:
        self.margins.append(PrintedLine(f"the column {name!r}", name, cells))

    def _take_first(self, cells: list[str], name: str) -> str:
        """Remove from a row what it has in the first column, whose heading is `name`."""
        size = self._cells_under(name, cells)
        taken = cells[:size]
        del cells[:size]
        return " ".join(taken)

    def _take_last(self, cells: list[str], name: str) -> str:
        """Remove from a row what it has in the last column, whose heading has left the header."""
        # The rows of a triangle are either padded to the full width, or not at all.
        padded = any(not all(line.cells[:-1]) for line in self.lines)
        if padded and len(cells) < len(self.header):
            return ""
        size = self._cells_under(name, cells)
        taken = cells[-size:]
        del cells[-size:]
        return " ".join(taken)

    def _cells_under(self, heading: str, cells: list[str]) -> int:
        """Count a row's cells under one heading. Between blanks, a mean and its (SD) are two."""
        is_pair = statistic(heading) == printed.MEAN_AND_DEVIATION and "(" in heading
        if self.table.spaced and is_pair and not any(map(printed.has_second_figure, cells)):
            return 2
        return 1

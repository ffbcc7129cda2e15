"""A printed table taken apart: its header, the lines of the matrix, statistics and captions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from ...estimation.columns import matches
from ...support.errors import DataError
from ..delimited import Row
from . import printed
from .grid import Grid, names_found
from .numbers import is_number
from .printed import counts_up, is_value, is_word, statistic, unnumbered

# No paper prints a longer table, and a file of cases is refused before it is read whole.
MAX_ROWS = 20_000

_CAPTION = re.compile(r"(table|notes?|source)\b|[*†#]|\(?(n|obs) ?=", re.IGNORECASE)
_CORNER = re.compile(r"(variable|measure|construct|scale|factor|name|item)s?", re.IGNORECASE)


class PrintedLine(NamedTuple):
    """A row of the matrix, or the row or column of a statistic."""

    place: str
    name: str
    cells: list[str]


class MatrixLayout:
    """`lines` hold the matrix under `header`, and `margins` the rows and columns beside it."""

    def __init__(self, grid: Grid, names: Sequence[str]) -> None:
        self.grid, self.names = grid, names
        given = list(islice(grid.rows, MAX_ROWS + 1))
        if len(given) > MAX_ROWS:
            raise DataError(f"a matrix has at most {MAX_ROWS:,} rows: are these rows of data?")
        rows, self.spaced = printed.cleaned(given, grid.separator)
        rows, self.asides = printed.without_asides(_without_margin(rows))
        table = self._without_sections(rows)
        at = self._find_header(table)
        header = table[at][1] if at >= 0 else []
        body = self._body(_without_row_numbers(table[at + 1 :]))
        inside = {number for number, _ in body + table[at : at + 1]}
        self.captions = [row for row in rows if row[0] not in inside]
        self.margins: list[PrintedLine] = []
        self.lines = self._without_statistic_rows(body, header)
        self.header = self._without_side_columns(self._without_corner(self._as_in_rows(header)))

    def _known(self, cell: str) -> bool:
        return bool(names_found(self.names, [unnumbered(cell)]))

    def _without_sections(self, rows: list[Row]) -> list[Row]:
        """Where the variables are numbered, a lone heading such as "Controls" is none of them."""
        starts = [printed.row_number(cells) for _, cells in rows]
        if not counts_up(filter(None, starts)):
            return rows
        return [
            row
            for row, start, following in zip(rows, starts, [*starts[1:], ""], strict=True)
            if start or not following or not self._is_lone_heading(row[1])
        ]

    def _is_lone_heading(self, cells: list[str]) -> bool:
        name, values = self._split(cells)
        names_columns = self.spaced and any(self._known(c) or statistic(c) for c in cells)
        return bool(name) and not any(values) and not self._known(name) and not names_columns

    def _find_header(self, rows: list[Row]) -> int:
        """Its index, or -1. A title may name variables too, but stands higher."""
        pairs = enumerate(pairwise(cells for _, cells in rows))
        found = [i for i, (cells, below) in pairs if self._is_header(cells, below)]
        numbers_as_names = any(map(is_number, self.names))
        # Where names are numbers, a row of whole numbers can pass for a header.
        at = -1 if not found else found[0] if numbers_as_names else found[-1]
        if any(self._holds_figures(cells) for _, cells in rows[: max(at, 0)]):
            raise DataError(
                f"{self.grid.place(rows[at][0])} starts a second table, or a second part of one: "
                "keep one table, with each row on one line and any means and deviations in it"
            )
        return at

    def _holds_figures(self, cells: list[str]) -> bool:
        """Whether the row has the name of a variable, of means or of deviations, and numbers."""
        name, values = self._split(cells)
        wanted = self._known(name) or statistic(name) not in ("", printed.OTHER)
        filled = list(filter(None, values))
        return wanted and any(map(is_value, filled)) and not any(map(is_word, filled))

    def _is_header(self, cells: list[str], below: list[str]) -> bool:
        filled = [unnumbered(cell) for cell in cells if cell]
        if not self._is_row(_without_row_numbers([(0, below)], alone=True)[0][1]):
            return False
        if counts_up(filled) and any(map(is_word, below[:2])):
            first_is_row = self._known(filled[0]) or statistic(filled[0])
            return not first_is_row or is_number(filled[0]) or self._heads_statistics(cells)
        values = [cell for cell in filled if is_value(cell) and not self._known(cell)]
        enough = names_found(self.names, filled) >= min(2, len(self.names))
        beside_statistics = self._heads_statistics(cells) and values in ([], ["1"], ["1."])
        return (enough and (not values or counts_up(filled))) or beside_statistics

    def _heads_statistics(self, cells: list[str]) -> bool:
        return any(map(statistic, cells[1:])) and not _CAPTION.match(cells[0])

    def _is_row(self, cells: list[str]) -> bool:
        """Whether the row belongs to the table's body, and is no title or footnote."""
        name, values = self._split(cells)
        if self._known(name):
            return not self.spaced or not any(map(is_word, values[:1]))
        return any(map(is_value, values)) and not _CAPTION.match(name)

    def _split(self, cells: list[str]) -> tuple[str, list[str]]:
        """The name of a row, if it starts with words, and the rest."""
        if not self.spaced:
            return (unnumbered(cells[0]), cells[1:]) if is_word(cells[0]) else ("", cells)
        skip = len(cells) > 1 and unnumbered(f"{cells[0]} x") == "x" and is_word(cells[1])
        end = next((i for i in range(skip, len(cells)) if not is_word(cells[i])), len(cells))
        return unnumbered(" ".join(cells[skip:end])), cells[end:]

    def _body(self, rows: list[Row]) -> list[Row]:
        inside = [i for i, (_, cells) in enumerate(rows) if self._is_row(cells)]
        if not inside:
            raise DataError("the file holds no matrix of numbers")
        # A triangle without its diagonal begins or ends with a bare name.
        first, last = inside[0], inside[-1]
        first -= first > 0 and self._is_bare_name(rows[first - 1][1], rows[first][1])
        last += last + 1 < len(rows) and self._is_bare_name(rows[last + 1][1], rows[last][1])
        return rows[first : last + 1]

    def _is_bare_name(self, cells: list[str], neighbour: list[str]) -> bool:
        """Whether the row is a name without numbers, beside a row that has a name too."""
        name, values = self._split(cells)
        numbered = unnumbered(" ".join(cells)) != " ".join(cells)
        like_name = numbered or any(values) or bool(re.fullmatch(r"\w\S*", name))
        alone = like_name and bool(name) and not any(map(is_word, values))
        heading = re.match(r"(correlation|covariance)s?$", name, re.IGNORECASE)
        return alone and bool(self._split(neighbour)[0]) and not (_CAPTION.match(name) or heading)

    def _without_statistic_rows(self, body: list[Row], header: list[str]) -> list[PrintedLine]:
        firsts = [cells[0] for _, cells in body if not statistic(cells[0])]
        enough = names_found(self.names, firsts) >= max(2, len(self.names) - 1)
        numbers_as_names = enough and all(map(is_number, firsts))
        lines: list[PrintedLine] = []
        for number, cells in body:
            name, rest = (cells[0], cells[1:]) if numbers_as_names else self._split(cells)
            line = PrintedLine(self.grid.place(number), name, rest)
            # A mediator may be called M.
            variable = name in self.names or (name in header and not counts_up(header))
            beside = statistic(name) and name == cells[0] and not variable
            (self.margins if beside else lines).append(line)
        if not lines:
            raise DataError("the file holds no matrix of numbers")
        self._require_names(lines, header)
        return lines

    def _require_names(self, lines: list[PrintedLine], header: list[str]) -> None:
        nameless = next((line for line in lines if not line.name), None)
        if nameless is None or not any(self._known(line.name) for line in lines):
            return
        if nameless is lines[0] and not header:
            raise DataError(
                f"{nameless.place} is no header that can be read: head the columns with M, SD, and "
                "the names or the numbers 1, 2, 3 and so on"
            )
        raise DataError(
            f"{nameless.place} has numbers but no name: remove it if it holds p-values or counts, "
            "or join it to the row that it continues"
        )

    def _as_in_rows(self, header: list[str]) -> list[str]:
        """The header with each name spelt as in its row."""
        found = matches([line.name for line in self.lines if line.name], header)
        spellings = {at: name for name, positions in found.items() for at in positions}
        return [
            cell if statistic(cell) else spellings.get(at, cell) for at, cell in enumerate(header)
        ]

    def _without_corner(self, header: list[str]) -> list[str]:
        """The header less the words above the row names, which may be absent."""
        cells = [unnumbered(cell) for cell in header if cell]
        if not any(line.name for line in self.lines):
            return cells
        words = next((i for i, cell in enumerate(cells) if self._is_heading(cell)), len(cells))
        corner = max((i + 1 for i in range(words) if _CORNER.fullmatch(cells[i])), default=0)
        return cells[corner or bool(words and header[0]) :]

    def _is_heading(self, cell: str) -> bool:
        return self._is_variable(cell) or bool(statistic(cell))

    def _is_variable(self, cell: str) -> bool:
        in_rows = any(cell == line.name for line in self.lines)
        return in_rows or self._known(cell) or is_number(cell.strip("()"))

    def _without_side_columns(self, header: list[str]) -> list[str]:
        numbered = counts_up(header) or (header[-1:] == ["1"] and not self._known("1"))
        named = all(line.name for line in self.lines)
        # Where the headings abbreviate the names, only known statistics can be told from them.
        complete = named and sum(map(self._is_variable, header)) >= len(self.lines) - 1

        def is_beside(cell: str) -> bool:
            if numbered or complete:
                return is_word(cell) if numbered else not self._is_variable(cell)
            return bool(statistic(cell)) and not self._is_variable(cell)

        self._drop_empty_columns()
        while header and (is_beside(header[0]) or is_beside(header[-1])):
            first, width = is_beside(header[0]), len(header)
            name = header.pop(0 if first else -1)
            cells = [self._take(line.cells, name, first, width) for line in self.lines]
            self.margins.append(PrintedLine(f"the column {name!r}", name, cells))
        return header

    def _drop_empty_columns(self) -> None:
        """Spacers, and columns of stars. Those at the end may be the last of a triangle."""
        used = sorted({i for line in self.lines for i, cell in enumerate(line.cells) if cell})
        for line in self.lines:
            line.cells[:] = [line.cells[i] for i in used if i < len(line.cells)]

    def _take(self, cells: list[str], name: str, first: bool, width: int) -> str:
        """Remove a row's first or last cell. Between blanks, a mean and its (SD) are two."""
        size = (
            2
            if self.spaced and statistic(name) == printed.MEAN_AND_DEVIATION and "(" in name
            else 1
        )
        if not first:
            # The rows of a triangle are either padded to the full width, or not at all.
            padded = any(len(line.cells) > 1 and not all(line.cells[:-1]) for line in self.lines)
            if padded and len(cells) < width - 1:
                return ""
        span = slice(size) if first else slice(-size, None)
        if size == 2 and any(printed.parts(cell)[1] for cell in cells):
            span = slice(1) if first else slice(-1, None)
        taken, cells[span] = cells[span], []
        return " ".join(taken)

    def labels(self) -> list[str]:
        """The variables in the order of the rows, or nothing if the file names none."""
        rows, header = [line.name for line in self.lines], self.named_header()
        if not any(rows):
            return header
        # A triangle without its diagonal may leave out its empty row.
        if header and header[0] not in rows and header[1:] == rows[: len(header) - 1]:
            return [header[0], *rows]
        if header and header[-1] not in rows and header[:-1] == rows[-(len(header) - 1) :]:
            return [*rows, header[-1]]
        return rows

    def named_header(self) -> list[str]:
        return self.header if any(map(self._known, self.header)) else []


def _without_margin(rows: list[Row]) -> list[Row]:
    margin = min((next(i for i, c in enumerate(cells) if c) for _, cells in rows), default=0)
    return [(number, cells[margin:]) for number, cells in rows]


def _without_row_numbers(rows: list[Row], alone: bool = False) -> list[Row]:
    """The rows less a first cell that only counts them."""
    counted = [
        c[0] for _, c in rows if len(c) > 1 and c[0].strip("().").isdigit() and is_word(c[1])
    ]
    if not (counts_up(counted) or (alone and counted)):
        return rows
    return [
        (number, [f"{cells[0].strip('().')}. {cells[1]}", *cells[2:]])
        if len(cells) > 1 and cells[0] in counted and is_word(cells[1])
        else (number, cells[1:] if len(cells) > 1 and not cells[0] else cells)
        for number, cells in rows
    ]

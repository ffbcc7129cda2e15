"""Finding a printed table among the rows of a file: its header, its body and its captions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice, pairwise

from ...support.errors import DataError
from ..delimited import Row
from . import printed
from .choosing import names_found
from .grid import Grid
from .numbers import is_number
from .printed import counts_up, is_value, is_word, statistic, unnumbered

# No paper prints a longer table, and a file of cases is refused before it is read whole.
MAX_ROWS = 20_000

# How a title or a note starts: with one of these words, the sign of a footnote, or "N =".
_CAPTION = re.compile(r"(table|notes?|source)\b|[*†#]|\(?(n|obs) ?=", re.IGNORECASE)
_ONE_WORD_TITLE = re.compile(r"(correlation|covariance)s?$", re.IGNORECASE)


class PrintedTable:
    """The rows of a file that should hold a matrix of the variables `names`, sorted by their role.

    `header` is empty if there is none, and `body` has the rows below it. `captions` are the titles
    and notes, and `asides` the numbers of the rows of intervals or p-values. `spaced` says that
    only blanks part the cells, so that a name may take up several.
    """

    def __init__(self, grid: Grid, names: Sequence[str]) -> None:
        self.grid = grid
        self.names = names
        given = list(islice(grid.rows, MAX_ROWS + 1))
        if len(given) > MAX_ROWS:
            raise DataError(f"a matrix has at most {MAX_ROWS:,} rows: are these rows of data?")
        rows, self.spaced = printed.cleaned(given, grid.separator)
        rows, self.asides = printed.without_asides(_without_indent(rows))
        table = self._without_sections(rows)
        self.header: list[str] = []
        inside = set()
        if (at := self._find_header(table)) is not None:
            number, self.header = table[at]
            inside.add(number)
            table = table[at + 1 :]
        self.body = self._body(_with_joined_numbers(table))
        inside.update(number for number, _ in self.body)
        self.captions = [(number, cells) for number, cells in rows if number not in inside]

    def is_known(self, cell: str) -> bool:
        """Tell whether a cell names a variable of the model."""
        return names_found(self.names, [unnumbered(cell)]) > 0

    def split(self, cells: list[str]) -> tuple[str, list[str]]:
        """Return the name of a row, which is "" unless it starts with words, and the rest."""
        if not self.spaced:
            return (unnumbered(cells[0]), cells[1:]) if is_word(cells[0]) else ("", cells)
        if len(cells) > 1 and _is_numbering(cells[0]) and is_word(cells[1]):
            cells = cells[1:]
        end = next((at for at, cell in enumerate(cells) if not is_word(cell)), len(cells))
        return unnumbered(" ".join(cells[:end])), cells[end:]

    def _without_sections(self, rows: list[Row]) -> list[Row]:
        """Drop each lone heading, such as "Controls", that stands before a numbered variable."""
        starts = [printed.row_number(cells) for _, cells in rows]
        if not counts_up(filter(None, starts)):
            return rows
        kept = []
        for (number, cells), (start, following) in zip(rows, pairwise([*starts, ""]), strict=True):
            if start or not following or not self._is_lone_heading(cells):
                kept.append((number, cells))
        return kept

    def _is_lone_heading(self, cells: list[str]) -> bool:
        """Tell whether a row has nothing but a name, and that is no variable of the model."""
        name, values = self.split(cells)
        if not name or any(values) or self.is_known(name):
            return False
        # Between blanks, a whole header looks like one long name.
        return not (self.spaced and any(self.is_known(cell) or statistic(cell) for cell in cells))

    def _find_header(self, rows: list[Row]) -> int | None:
        """Return the index of the header, if there is one."""
        pairs = enumerate(pairwise(cells for _, cells in rows))
        found = [index for index, (cells, below) in pairs if self._is_header(cells, below)]
        if not found:
            return None
        # A title may name variables too, but stands higher. Where names are numbers, though, a
        # row of whole numbers further down can pass for a header.
        at = found[0] if any(map(is_number, self.names)) else found[-1]
        if any(self._holds_figures(cells) for _, cells in rows[:at]):
            number, _ = rows[at]
            raise DataError(
                f"{self.grid.place(number)} starts a second table, or a second part of one: "
                "keep one table, with each row on one line and any means and deviations in it"
            )
        return at

    def _holds_figures(self, cells: list[str]) -> bool:
        """Tell whether a row has the name of a variable, of means or of deviations, and numbers."""
        name, values = self.split(cells)
        wanted = self.is_known(name) or printed.is_used_statistic(name)
        return wanted and any(map(is_value, values)) and not any(map(is_word, values))

    def _is_header(self, cells: list[str], below: list[str]) -> bool:
        """Tell whether a row heads the row below it, with numbers, names or statistics."""
        if not self._is_row(_joined_to_count(below) if _starts_with_count(below) else below):
            return False
        filled = [unnumbered(cell) for cell in cells if cell]
        if counts_up(filled) and any(map(is_word, below[:2])):
            # The row of a variable or of a statistic may happen to hold 1, 2, 3.
            first_is_row = self.is_known(filled[0]) or statistic(filled[0])
            return not first_is_row or is_number(filled[0]) or _heads_statistics(cells)
        values = [cell for cell in filled if is_value(cell) and not self.is_known(cell)]
        enough_names = names_found(self.names, filled) >= min(2, len(self.names))
        if enough_names and (not values or counts_up(filled)):
            return True
        # The triangle of two variables has the one column "1".
        return _heads_statistics(cells) and values in ([], ["1"], ["1."])

    def _is_row(self, cells: list[str]) -> bool:
        """Tell whether a row belongs to the table's body, and is no title or footnote."""
        name, values = self.split(cells)
        if self.is_known(name):
            return not self.spaced or not any(map(is_word, values[:1]))
        return any(map(is_value, values)) and not _CAPTION.match(name)

    def _body(self, rows: list[Row]) -> list[Row]:
        """Cut off the captions above the first row of the table and below its last."""
        table = [cells for _, cells in rows]
        inside = [index for index, cells in enumerate(table) if self._is_row(cells)]
        if not inside:
            raise DataError("the file holds no matrix of numbers")
        first, last = inside[0], inside[-1]
        # A triangle without its diagonal begins or ends with a bare name.
        if first > 0 and self._is_bare_name(table[first - 1], table[first]):
            first -= 1
        if last + 1 < len(table) and self._is_bare_name(table[last + 1], table[last]):
            last += 1
        return rows[first : last + 1]

    def _is_bare_name(self, cells: list[str], neighbour: list[str]) -> bool:
        """Tell whether a row is a name without numbers, beside a row that has a name too."""
        name, values = self.split(cells)
        neighbour_name, _ = self.split(neighbour)
        if not name or not neighbour_name or any(map(is_word, values)):
            return False
        if _CAPTION.match(name) or _ONE_WORD_TITLE.match(name):
            return False
        text = " ".join(cells)
        numbered = unnumbered(text) != text
        one_word = bool(re.fullmatch(r"\w\S*", name))
        return numbered or any(values) or one_word


def _heads_statistics(cells: list[str]) -> bool:
    """Tell whether a row has the heading of a statistic after its first cell, and is no caption."""
    return any(map(statistic, cells[1:])) and not _CAPTION.match(cells[0])


def _is_numbering(cell: str) -> bool:
    """Tell whether a cell is what `unnumbered` drops before a name, such as "2."."""
    return unnumbered(f"{cell} x") == "x"


def _without_indent(rows: list[Row]) -> list[Row]:
    """Drop the empty columns on the left."""
    starts = (next(at for at, cell in enumerate(cells) if cell) for _, cells in rows)
    indent = min(starts, default=0)
    return [(number, cells[indent:]) for number, cells in rows]


def _with_joined_numbers(rows: list[Row]) -> list[Row]:
    """Join a first column that only counts the rows to the column of names."""
    if not counts_up(cells[0] for _, cells in rows if _starts_with_count(cells)):
        return rows
    joined = []
    for number, cells in rows:
        if _starts_with_count(cells):
            joined.append((number, _joined_to_count(cells)))
        elif len(cells) > 1 and not cells[0]:
            joined.append((number, cells[1:]))
        else:
            joined.append((number, cells))
    return joined


def _starts_with_count(cells: list[str]) -> bool:
    """Tell whether a row has a whole number in its first cell, and a name in its second."""
    return len(cells) > 1 and cells[0].strip("().").isdigit() and is_word(cells[1])


def _joined_to_count(cells: list[str]) -> list[str]:
    """Turn the first two cells, such as "2" and "wage", into the one cell "2. wage"."""
    count, name, *rest = cells
    return [f"{count.strip('().')}. {name}", *rest]

"""A model as a table: the cells of an edge list or an adjacency matrix."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice

from ..delimited import MalformedRow, Row, split_line, unguarded, usual_separator
from .draft import Draft, mistake, numbered_lines, require_nodes

__all__ = ["Row", "rows"]

_SAMPLE = 20
# The labels that R prints around a matrix without names.
_R_LABEL = re.compile(r"\[(?:,([0-9]++)|([0-9]++),)\]")


def rows(text: str, draft: Draft) -> Iterator[Row]:
    """Yield the trimmed cells of each row, without blank rows, comments, margins and a title."""
    found = _filled(text, draft)
    head = list(islice(found, _SAMPLE))
    while _is_title([cells for _, cells in head]):
        draft.note_each("passed over a title", " ".join(head.pop(0)[1]).strip())
    margin = min((_first_filled(cells) for _, cells in head), default=0)
    for line, cells in chain(head, found):
        if margin and any(cells[:margin]):
            raise mistake(line, "this row starts further left than those above it")
        yield line, cells[margin:] if margin else cells


def _first_filled(cells: list[str]) -> int:
    return next(position for position, cell in enumerate(cells) if cell)


def _is_title(head: list[list[str]]) -> bool:
    """Tell whether the first row is one cell above a wider table.

    Beside an empty corner, such a cell heads a matrix of one node.
    """
    if len(head) == 2 and head[0][0] == "" and head[1][1:] == ["0"]:
        return False
    return any(len(cells) > 1 for cells in head[1:]) and sum(cell != "" for cell in head[0]) == 1


def _filled(text: str, draft: Draft) -> Iterator[Row]:
    """Yield the rows that hold anything and are no comments."""
    if "[,1]" in text[:1000]:
        text = _R_LABEL.sub(r"\1\2", text)
    lines = (content for _, content in numbered_lines(text) if content[0] != "#")
    delimiter = usual_separator(islice(lines, _SAMPLE))
    for line, content in numbered_lines(text, trim=False):
        if content.lstrip().startswith("#"):
            draft.note_each("passed over comments", f"line {line}")
        elif cells := _cells(content, delimiter, line):
            yield line, cells


def _cells(content: str, delimiter: str, line: int) -> list[str]:
    """Split a line into trimmed cells, without the empty ones at its end."""
    if len(content) > 100_000:
        require_nodes(sum(map(content.count, {delimiter, "\t"})) - 1, line)
    try:
        cells = list(map(str.strip, split_line(content, delimiter)))
    except MalformedRow as error:
        cause = "a quote is not closed on its line" if "closed" in error.cause else error.cause
        raise mistake(line, cause) from None
    while cells and not cells[-1]:
        cells.pop()
    return list(map(unguarded, cells)) if "'" in content else cells

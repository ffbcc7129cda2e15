"""Rows and cells of delimited text."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from .draft import Draft, mistake, numbered_lines, require_nodes

Row = tuple[int, list[str]]

_SAMPLE = 20
_WORD = re.compile(r'"([^"]*+)"|(\S+)')
# The labels that R prints around a matrix without names.
_R_LABEL = re.compile(r"\[(?:,([0-9]++)|([0-9]++),)\]")


def rows(text: str, draft: Draft) -> Iterator[Row]:
    """The trimmed cells of each row, without blank rows, comments, margins and a title."""
    found = _filled(text, draft)
    head = list(islice(found, _SAMPLE))
    while _is_title([cells for _, cells in head]):
        draft.note_each("passed over a title", " ".join(head.pop(0)[1]).strip())
    margin = min((next(i for i, c in enumerate(cells) if c) for _, cells in head), default=0)
    for line, cells in chain(head, found):
        if margin and any(cells[:margin]):
            raise mistake(line, "this row starts further left than those above it")
        yield line, cells[margin:] if margin else cells


def _is_title(head: list[list[str]]) -> bool:
    """One cell above a wider table. Beside an empty corner, it heads a matrix of one node."""
    if len(head) == 2 and head[0][0] == "" and head[1][1:] == ["0"]:
        return False
    return any(len(cells) > 1 for cells in head[1:]) and sum(map(bool, head[0])) == 1


def _filled(text: str, draft: Draft) -> Iterator[Row]:
    if "[,1]" in text[:1000]:
        text = _R_LABEL.sub(r"\1\2", text)
    delimiter = _delimiter(text)
    for line, content in numbered_lines(text, trim=False):
        if content.lstrip().startswith("#"):
            draft.note_each("passed over comments", f"line {line}")
        elif cells := _cells(content, delimiter, line):
            yield line, cells


def _cells(content: str, delimiter: str, line: int) -> list[str]:
    if len(content) > 100_000:
        require_nodes(sum(map(content.count, {delimiter, "\t"})) - 1, line)
    if '"' not in content:
        cells = content.split(None if delimiter == " " else delimiter)
    elif delimiter == " ":
        cells = [inside or bare for inside, bare in _WORD.findall(content)]
    else:
        cells = _quoted_cells(content, delimiter, line)
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _quoted_cells(content: str, delimiter: str, line: int) -> list[str]:
    """Each line is read alone, so that a stray quote cannot swallow the rows below it."""
    try:
        cells = next(csv.reader([content + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise mistake(line, f"malformed table: {error}") from None
    if cells[-1].endswith("\n"):
        raise mistake(line, "a quote is not closed on its line")
    return cells


def _delimiter(text: str) -> str:
    """The separator that most of the first lines hold. A comma may be a decimal sign or prose."""
    lines = (content[:10_000] for _, content in numbered_lines(text) if content[0] != "#")
    sample = [re.sub(r'"[^"]*"', "x", content) for content in islice(lines, _SAMPLE)]
    counts = {sign: sum(sign in content for content in sample) for sign in "\t;,|"}
    best = max(counts, key=counts.__getitem__)
    return best if 2 * counts[best] >= len(sample) else " "

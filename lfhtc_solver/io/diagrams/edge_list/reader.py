"""Edge lists: a tail and a head on each row, with or without a header."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from ....model.diagram import MAX_NODES
from ...drafts.cells import Row, rows
from ...drafts.draft import Draft, UnknownFormat, at_line, mistake, quoted, require_edges
from ...equations.statements import number
from ..drawing import KIND_KEYS, MARKS, is_true

_ENDS = (
    ("from", "to"),
    ("source", "target"),
    ("tail", "head"),
    ("parent", "child"),
    ("cause", "effect"),
    ("src", "dst"),
    ("predictor", "outcome"),
    ("node1", "node2"),
)
_ARROWS = {mark for mark in MARKS if not mark.isalpha()}
_SAMPLE = 200
# Up to four words that are no decimal number, and do not end as a sentence does.
_NAME = re.compile(
    r"(?![-+]?\d*+[.,]\d++$|-\d)[^\s;=!?~<>{}]++(?: [^\s;=!?~<>{}]++){0,3}(?<![.,:])"
)
# What a variable is often called, and a word is not.
_SYMBOL = re.compile(r"^.$|[\d_]")
_KINDS = (*KIND_KEYS, "e", "edge", "op", "interaction")


class Columns(NamedTuple):
    """Where the two ends stand, and the heading of each column."""

    tail: int
    head: int
    headings: list[str]


def header(cells: list[str]) -> Columns | None:
    """Return the columns, if the row is the header of an edge list."""
    headings = [cell.lower().replace(" ", "") for cell in cells]
    # dagitty's edges() calls them v, w and e.
    ends = (*_ENDS, ("v", "w")) if "e" in headings else _ENDS
    for tail, head in ends:
        if tail in headings and head in headings:
            return Columns(headings.index(tail), headings.index(head), headings)
    return None


def read(text: str, draft: Draft) -> None:
    # Counting lines is far quicker than reading them. Some may be blank, or name only a node.
    require_edges(text.count("\n") - 2 * text.count("\n\n") - MAX_NODES)
    columns, body = _layout(rows(text, draft), " " in text[:10_000].strip(), draft)
    others = [i for i in range(len(columns.headings)) if i not in (columns.tail, columns.head)]
    for line, cells in body:
        if len(cells) != len(columns.headings):
            cells = _padded(cells, len(columns.headings), line)
        tail, head = draft.node(cells[columns.tail], line), cells[columns.head]
        if not head:
            draft.note_each("read rows with one name as nodes", tail)
            continue
        if cells[columns.tail].lower() == columns.headings[columns.tail] and header(cells):
            raise mistake(line, "the header is repeated: put each graph in a file of its own")
        if head in _ARROWS or tail in _ARROWS:
            raise mistake(line, "an arrow stands in a name's place: add a header like from,to,type")
        extras = [(columns.headings[i], cells[i]) for i in others if cells[i]]
        head = draft.node(head, line)
        mark = _mark(extras, draft, line) if extras else "->"
        if mark is not None:
            draft.link(tail, mark, head, line)
    draft.hint_at_latents()


def _layout(found: Iterator[Row], spaced: bool, draft: Draft) -> tuple[Columns, Iterator[Row]]:
    """Return the columns, and the rows below any title and header.

    `spaced` says that the text holds spaces, and so may be prose.
    """
    top = list(islice(found, 5))
    for i, (_, cells) in enumerate(top):
        # Only a title, which is narrower or wider than the table, may stand above the header.
        columns = header(cells)
        if columns and all(len(row) != len(cells) for _, row in top[:i]):
            for _, title in top[:i]:
                draft.note_each("passed over a title", " ".join(title))
            body = top[i + 1 :]
            first_row = body[0][1] if body else []
            if len(first_row) == len(cells) + 1 and first_row[0] == "1":
                # R's write.table has no heading above its row numbers.
                columns = Columns(columns.tail + 1, columns.head + 1, ["", *columns.headings])
            return _with_row_numbers(columns), chain(body, found)
    if not top:
        raise mistake(0, "the table has no rows")
    cells = top[0][1]
    if len(cells) == 3 and not cells[0]:
        draft.notes.append(f"read the columns as row number, {cells[1]} (tail), {cells[2]} (head)")
        return Columns(1, 2, ["row", "from", "to"]), chain(top[1:], found)
    if not draft.options.format:
        sample = list(islice(found, _SAMPLE))
        _require_edge_rows(top + sample, spaced)
        found = chain(sample, found)
    head = 2 if len(cells) == 3 and cells[1] in _ARROWS else 1
    draft.notes.append(
        f"found no header such as from,to, so the first row is an edge: {quoted(' '.join(cells))}"
    )
    return Columns(0, head, ["", "", ""]), chain(top, found)


def _require_edge_rows(sample: list[Row], spaced: bool) -> None:
    """Refuse a table without a header unless its rows look like edges.

    Nearly any text splits into cells.
    """
    ends = [[cell for cell in cells if cell not in _ARROWS][:2] for _, cells in sample]
    for (line, cells), names in zip(sample, ends, strict=True):
        if len(cells) > 3 or not all(map(_NAME.fullmatch, names)):
            raise _no_edge_list(line, f"{quoted(' '.join(cells))} is no edge")
    pairs = [names for names in ends if len(names) == 2]
    names = [name for pair in pairs for name in pair]
    if 2 * len(pairs) < len(ends):
        raise _no_edge_list(0, "most rows are no edges")
    counts = [name.isdigit() for name in names]
    if len(pairs) > 1 and not any(counts[:2]) and all(counts[2:]):
        raise _no_edge_list(sample[0][0], "these are two columns of numbers under unknown headings")
    arrows = any(cell in _ARROWS for _, cells in sample for cell in cells)
    like_words = spaced and not arrows and not all(map(_SYMBOL.search, names))
    if like_words and len(set(names)) == len(names):
        raise _no_edge_list(0, "no two rows share a name, as those of an edge list would")


def _no_edge_list(line: int, why: str) -> Exception:
    return UnknownFormat(
        f"{at_line(line)}cannot tell the format: {why}. For an edge list, add the header from,to "
        "or use --format edge-list"
    )


def _with_row_numbers(columns: Columns) -> Columns:
    """Take a first column without a heading for the numbers of the rows."""
    first, *rest = columns.headings
    return columns._replace(headings=[first or "row", *rest])


def _padded(cells: list[str], width: int, line: int) -> list[str]:
    """Fill a short row up with empty cells, and refuse a long one."""
    if len(cells) > width:
        raise mistake(
            line,
            f"the row has {len(cells)} cells, more than the edge list has columns: quote names "
            "that hold the separator, and name further columns in a header such as from,to,weight",
        )
    return cells + [""] * (width - len(cells))


def _mark(extras: list[tuple[str, str]], draft: Draft, line: int) -> str | None:
    """Return the kind of edge that the other cells of a row name, or None for no edge."""
    mark = "->"
    for heading, cell in extras:
        kind, weight = MARKS.get(cell.lower()), number(cell.replace(",", "."))
        if heading == "bidirected":
            if is_true(cell, line):
                mark = "<->"
        elif heading == "directed":
            if not is_true(cell, line):
                mark = "--"
        elif heading == "latent":
            raise mistake(line, "a column cannot say which end is latent: remove it, use --latent")
        elif kind:
            if kind != "->":
                mark = kind
        elif heading == "weight" and weight == 0:
            draft.note_each("passed over edges of weight zero", f"line {line}")
            return None
        elif heading in _KINDS or not (heading or weight or cell == "{}"):
            raise mistake(
                line,
                f"{quoted(cell)} is not a kind of edge such as -> or <->: if its column means "
                "something else, name it in a header such as from,to,weight",
            )
        elif heading != "row":
            draft.note_each("passed over columns", heading or "the third")
    return mark

"""Adjacency matrices in the convention of SEMID: a 1 in row i and column j is the edge i -> j."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from ....support.errors import suggestion
from ...drafts.cells import Row, rows
from ...drafts.draft import Draft, mistake, quoted, require_edges
from ...equations.statements import number

_TRUTH = {"0": False, "1": True, "false": False, "true": True}
NOT_BINARY = "an adjacency matrix holds 0 or 1, with 1 where the row is a parent of the column"

# A row's line, its label if it has one, and the columns in which it holds a 1.
Entries = tuple[int, str | None, list[int]]


def entry(cell: str) -> bool | None:
    """Tell whether a cell stands for an edge, or return None if it is neither 0 nor 1."""
    if (truth := _TRUTH.get(cell.lower())) is not None:
        return truth
    value = number(cell.replace(",", "."))
    return bool(value) if value in (0, 1) else None


def read(text: str, draft: Draft) -> None:
    found = _below_title(rows(text, draft), draft)
    top = list(islice(found, 2))
    if not top:
        raise mistake(0, "the table has no rows")
    (line, first), (_, below) = top[0], top[-1]
    columns = None
    if _is_header(first, below):
        labelled = len(below) > len(first) or _has_corner(first, below)
        columns = first[1:] if labelled and len(below) <= len(first) else first
        size = len(columns)
        top = top[1:]
    else:
        labelled = entry(first[0]) is None or (first[0], below[0]) == ("1", "2")
        size = len(first) - 1 if labelled else len(first)
    add_matrix(draft, columns, _body(chain(top, found), labelled, size), size, line)
    draft.hint_at_latents()


def _below_title(found: Iterator[Row], draft: Draft) -> Iterator[Row]:
    """Pass over a title in a table without separators, where its words look like cells."""
    top = list(islice(found, 3))
    if len(top) == 3:
        first, second, third = (cells for _, cells in top)
        misfit = len(second) - len(first) not in (0, 1) or entry(second[-1]) is None
        fits = len(third) - len(second) in (0, 1) and entry(third[-1]) is not None
        if misfit and fits and first[0] and entry(first[0]) is None and entry(first[-1]) is None:
            draft.note_each("passed over a title", " ".join(top.pop(0)[1]))
    return chain(top, found)


def _is_header(first: list[str], below: list[str]) -> bool:
    """Tell whether the first row names the columns."""
    if not first[0] or len(below) > len(first):
        return True
    names = first[1:] or first
    return len(set(names)) == len(names) and any(entry(cell) is None for cell in names)


def _has_corner(header: list[str], below: list[str]) -> bool:
    """Tell whether the header starts with a cell above the labels of the rows.

    Without labels, the first row would start with the 0 of the diagonal.
    """
    return not header[0] or entry(below[0]) is not False or header[1:2] == below[:1]


def _body(found: Iterable[Row], labelled: bool, size: int) -> list[Entries]:
    """List the entries of each row. `labelled` says that a row starts with its name."""
    body: list[Entries] = []
    edges = 0
    for row in found:
        if len(body) == size:
            raise mistake(row[0], f"the matrix is not square: it has {size} columns and more rows")
        body.append(_entries(row, labelled, size))
        edges += len(body[-1][2])
        require_edges(edges, row[0])
    return body


def _entries(row: Row, labelled: bool, size: int) -> Entries:
    line, cells = row
    label = cells.pop(0) if labelled else None
    if len(cells) != size:
        raise mistake(line, f"the row has {len(cells)} entries for {size} columns")
    meaning = {cell: entry(cell) for cell in set(cells)}
    if None in meaning.values():
        bad = next(cell for cell in cells if meaning[cell] is None)
        raise mistake(line, f"an entry is {quoted(bad) if bad else 'empty'}, but {NOT_BINARY}")
    return line, label, [j for j, cell in enumerate(cells) if meaning[cell]]


def add_matrix(
    draft: Draft, columns: Sequence[str] | None, body: list[Entries], size: int, line: int = 0
) -> list[str]:
    """Add the nodes and edges of a matrix, and return the name of each column."""
    if len(body) != size:
        raise mistake(line, f"the matrix is not square: {len(body)} rows and {size} columns")
    labels = [label for _, label, _ in body if label is not None]
    tails, heads = names(labels or None, columns, size)
    heads = [draft.declare(name, line) for name in heads]
    seen = set()
    for tail, (place, _, ones) in zip(tails, body, strict=True):
        if tail in seen or tail not in draft.nodes:
            fault = "is repeated" if tail in seen else f"has no column{suggestion(tail, heads)}"
            raise mistake(place, f"the row {quoted(tail)} {fault}")
        seen.add(tail)
        for j in ones:
            draft.link(tail, "->", heads[j], place)
            if (heads[j], tail) in draft.edges:
                note = "read entries in both directions as feedback, not as a covariance"
                draft.note_each(note, f"{heads[j]} and {tail}")
    return heads


def names(
    labels: Sequence[str] | None, columns: Sequence[str] | None, size: int
) -> tuple[Sequence[str], Sequence[str]]:
    """Return the nodes of the rows and of the columns. Where one only counts, the other names."""
    if labels is None or columns is None:
        only = labels or columns or [str(i + 1) for i in range(size)]
        return only, only
    if set(labels) == set(columns):
        return labels, columns
    if list(map(_r_name, labels)) == list(columns):
        return labels, labels
    rows_count = _is_counter(labels, ("",))
    in_order = rows_count and _is_counter(columns, ("V", "X"))
    prefixed = any(set(columns) == {prefix + label for label in labels} for prefix in ("V", "X"))
    if prefixed and not in_order:
        raise mistake(0, "rows 1, 2, ... and columns V1, V2, ... are out of order: sort both")
    if rows_count:
        return columns, columns
    if _is_counter(columns, ("", "V", "X")):
        return labels, labels
    return labels, columns


def _is_counter(labels: Sequence[str], prefixes: tuple[str, ...]) -> bool:
    """Tell whether the labels only count, from 0 or from 1, after one of the prefixes."""
    return any(
        all(
            label.startswith(prefix) and number(label.removeprefix(prefix)) == i
            for i, label in enumerate(labels, start)
        )
        for prefix in prefixes
        for start in (0, 1)
    )


def _r_name(label: str) -> str:
    """Return what R's data frames make of a column's name."""
    return re.sub(r"[^\w.]", ".", label if re.match(r"[^\W\d_]|\.", label) else "X" + label)

"""Pieces that every terminal report shares."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from textwrap import wrap

from ...model.diagram import Diagram
from ...model.graph import LatentFactorGraph
from ...model.reading import WARNING, warnings_among
from ...model.table import Table
from ...model.watch import WATCH_LINES, WATCH_NOTE

WIDTH, _WIDEST_COLUMN = 100, 48


def plain(text: str) -> str:
    r"""Spell out the control characters of a text, so that a name cannot steer the terminal.

    >>> print(plain("a\x1b[31m\n"))
    a\x1b[31m\n
    """
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, as in "1 row" and "2,000 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[str], most: int = 12, separator: str = ", ") -> str:
    """Join names with commas, and cut the list short after `most`."""
    items = list(names)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return separator.join(items[:most]) + rest


def arrow(tail: str, head: str) -> str:
    return f"{tail} -> {head}"


def describe(graph: LatentFactorGraph) -> list[str]:
    """Return the lines that open a report on a graph: its size, and its reader's notes."""
    return [f"Model: {', '.join(graph_counts(graph))}.", *note_lines(graph.notes)]


def graph_counts(graph: LatentFactorGraph) -> list[str]:
    """Count the variables and the edges of a graph."""
    parts = [*variable_counts(graph), counted(len(graph.effects), "direct effect")]
    if graph.bidirected:
        parts.append(counted(len(graph.bidirected), "bidirected edge"))
    return parts


def variable_counts(model: Diagram | Table) -> list[str]:
    """Count the observed variables and the latents, and name the latents."""
    latents = counted(len(model.latent), "latent")
    if model.latent:
        latents += f" ({listed(model.latent)})"
    return [counted(len(model.observed), "observed variable"), latents]


def note_lines(notes: Sequence[str]) -> list[str]:
    """List a reader's notes. Its warnings come last, next to the answer."""
    plain_notes = (note for note in notes if not note.startswith(WARNING) and note != WATCH_NOTE)
    lines = [f"Note: {note}" for note in plain_notes]
    lines += (f"Warning: {warning}" for warning in warnings_among(notes))
    return [*lines, *WATCH_LINES] if WATCH_NOTE in notes else lines


def further_warnings(warnings: Iterable[str], notes: Sequence[str]) -> list[str]:
    """List the warnings that a report has not opened with."""
    told = warnings_among(notes)
    return [warning for warning in warnings if warning not in told]


def table(rows: Sequence[Sequence[str]], right: Iterable[int] = ()) -> list[str]:
    """Indent some rows and align their columns. The columns in `right` are flush right."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [min(max(map(_width, column)), _WIDEST_COLUMN) for column in zip(*cells, strict=True)]
    flush_right = set(right)
    lines = []
    for row in cells:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (
            gaps[i] + cell if i in flush_right else cell + gaps[i] for i, cell in enumerate(row)
        )
        lines.append(("  " + "  ".join(padded)).rstrip())
    return lines


def wrapped(sentence: str, first: str = "", later: str = "") -> list[str]:
    """Break a sentence into lines, with the indents of the `first` and the `later` ones."""
    return wrap(
        plain(sentence),
        WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def page(lines: Iterable[str]) -> str:
    """Join lines into a finished report that is safe to print."""
    return "\n".join(map(plain, lines))


def _width(text: str) -> int:
    """Count the columns that a text takes in a terminal."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    combining = sum(unicodedata.combining(c) != 0 for c in text)
    return len(text) + wide - combining

"""A census as a table, and as CSV."""

from __future__ import annotations

from ...census.counts import Census, Difference
from .layout import arrow, counted, listed, note_lines, page, table


def text(result: Census) -> str:
    return page([*_heading(result), "", *_table(result), *_unknown(result), *_differences(result)])


def csv(result: Census) -> str:
    """Write a census as CSV. A column with unanswered graphs brings another, COLUMN_unknown."""
    unknown = {row["edges"]: row for row in result.unknown}
    keys = ["edges", "total", *result.columns]
    open_columns = _open_columns(result)
    lines = [[*keys, *(f"{column}_unknown" for column in open_columns)]]
    for row in result.rows:
        unanswered = unknown.get(row["edges"], {})
        numbers = [row[key] for key in keys]
        numbers += [unanswered.get(column, 0) for column in open_columns]
        lines.append([str(number) for number in numbers])
    return "".join(",".join(line) + "\n" for line in lines)


def _heading(result: Census) -> list[str]:
    graph = result.graph
    confounders = [
        f"{latent} -> {listed(graph.children[latent], 20)}"
        for latent in graph.latent
        if graph.children[latent]
    ]
    confounders += [f"{a} <-> {b}" for a, b in graph.bidirected]
    lines = [
        f"DAGs on {counted(len(graph.observed), 'observed variable')}, up to isomorphism.",
        f"Latent structure: {'; '.join(confounders) or 'none'}.",
    ]
    if result.min_children != 3:
        lines.append(f"The criterion uses latents with {result.min_children} or more children.")
    if result.max_latents is not None:
        lines.append(f"The criterion uses at most {counted(result.max_latents, 'latent')} a node.")
    if "htc" in result.columns:
        lines.append("The column htc is about the latent projection, not the factor model.")
    return [*lines, *note_lines(graph.notes)]


def _table(result: Census) -> list[str]:
    keys = ["edges", "total", *result.columns]
    rows = [[f"{row[key]:,}" for key in keys] for row in result.rows]
    sums = ["all", *(f"{number:,}" for number in result.totals.values())]
    return table([keys, *rows, sums], right=range(len(keys)))


def _open_columns(result: Census) -> list[str]:
    """List the columns in which some graph got no answer."""
    return [column for column in result.columns if any(row[column] for row in result.unknown)]


def _unknown(result: Census) -> list[str]:
    if not result.unknown:
        return []
    keys = ["edges", *_open_columns(result)]
    rows = [[f"{row[key]:,}" for key in keys] for row in result.unknown]
    return [
        "",
        "These graphs got no answer, so the counts above are lower bounds.",
        *table([keys, *rows], right=range(len(keys))),
        *(f"On {counted(count, 'graph')}, {cause}." for cause, count in result.causes.items()),
    ]


def _differences(result: Census) -> list[str]:
    if result.differ is None:
        return []
    first, second = result.differ
    lines = ["", f"{first} and {second} differ on {counted(result.differences or 0, 'graph')}."]
    if result.differing:
        rows = [_difference(difference, result.differ) for difference in result.differing]
        lines += table([[first, second, "edges"], *rows])
    return lines


def _difference(difference: Difference, columns: tuple[str, ...]) -> list[str]:
    answers = ["yes" if difference.answers[column] else "no" for column in columns]
    return [*answers, ", ".join(arrow(*edge) for edge in difference.graph.effects) or "none"]

"""Choosing among the sheets of a workbook, or the tables of a file of R."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...estimation.columns import matches, tidy
from ...support.errors import DataError, suggestion
from ..delimited import unguarded

_MOST_LISTED = 10


def names_found(names: Sequence[str], cells: Sequence[str]) -> int:
    """Count the names that are among the cells."""
    found = matches(names, list(map(unguarded, cells)))
    return sum(1 for positions in found.values() if positions)


def named_part(wanted: str, titles: Sequence[str], kind: str) -> int:
    """Return the position of the one sheet or table that the user named."""
    exact = [at for at, title in enumerate(titles) if title == wanted]
    found = exact or [at for at, title in enumerate(titles) if tidy(title) == tidy(wanted)]
    if not found:
        raise DataError(f"there is no {kind} {wanted!r}{suggestion(str(wanted), titles)}")
    if len(found) > 1:
        raise DataError(f"the {kind} {wanted!r} appears {len(found)} times")
    return found[0]


def best_fitting(titles: Sequence[str], scores: Sequence[tuple[Any, ...]], kind: str) -> int:
    """Return the position of the one best score. Each starts with a count of the model's names."""
    top = max(scores)
    best = [at for at, score in enumerate(scores) if score == top]
    if len(best) == 1:
        return best[0]
    listing = ", ".join(repr(titles[at]) for at in best[:_MOST_LISTED])
    if len(best) > _MOST_LISTED:
        listing += " and more"
    verdict = "fit the model equally well" if top[0] else "have none of the model's names"
    raise DataError(f"the {kind} {listing} {verdict}: choose with --sheet")

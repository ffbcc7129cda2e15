"""Lists of names within a sentence."""

from __future__ import annotations

from collections.abc import Iterable

_MOST_NAMED = 8


def joined(names: Iterable[str], last: str = "and") -> str:
    """Join names as a sentence does, and cut a long list short.

    >>> joined("abc"), joined("ab", "or"), joined("abcdefghi")
    ('a, b and c', 'a or b', 'a, b, c, d, e, f, g and 2 more')
    """
    items = list(names)
    if len(items) > _MOST_NAMED:
        shown = items[: _MOST_NAMED - 1]
        items = [*shown, f"{len(items) - len(shown):,} more"]
    if len(items) <= 1:
        return "".join(items)
    return f"{', '.join(items[:-1])} {last} {items[-1]}"

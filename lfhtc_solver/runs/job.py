"""What a census and a batch have in common: a fixed sequence of items, each worked on alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Part(NamedTuple):
    """The outcome of some consecutive items: counts to add up, and lines to write in order."""

    items: int
    counts: Counter[str]
    lines: list[str]


class Job(NamedTuple):
    """The items of a run, and what to do with each.

    `work` turns an item into a part, in a worker. `lost` answers for an item that kills workers.
    `identity` holds, as JSON, everything that the outcome depends on. The count called "done"
    reaches `total` at the end, and `stage` says what it counts.
    """

    identity: dict[str, Any]
    items: Iterable[Any]
    work: Callable[[Any], Part]
    lost: Callable[[Any], Part]
    stage: str
    total: int


def joined(parts: Iterable[Part]) -> Part:
    """Join consecutive parts into one."""
    items = 0
    lines: list[str] = []
    counts: Counter[str] = Counter()
    for part in parts:
        items += part.items
        counts.update(part.counts)
        lines += part.lines
    return Part(items, counts, lines)

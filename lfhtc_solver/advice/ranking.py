"""The order of suggestions: good ones first, and of several kinds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .changes import SCALE, Move
from .suggestions import Suggestion


class _Entry(NamedTuple):
    """Something to be ordered. Within one kind, a small `size` counts before a low `rank`."""

    kind: str
    size: int
    rank: tuple[int, int]


def ranked(suggestions: Sequence[Suggestion]) -> list[Suggestion]:
    """Order suggestions: the shortest of each kind by cost, then the second of each, and so on."""
    entries = [_Entry(_kind_of(each), each.size, (each.cost, each.size)) for each in suggestions]
    return [suggestions[position] for position in _taking_turns(entries)]


def varied_order(moves: Sequence[Move]) -> list[int]:
    """Order the positions of moves: the cheapest of each kind, then the second, and so on."""
    entries = [_Entry(move.kind, 1, (move.cost, i)) for i, move in enumerate(moves)]
    return _taking_turns(entries)


def _kind_of(suggestion: Suggestion) -> str:
    kinds = {change.kind for change in suggestion.changes} - {SCALE}
    return kinds.pop() if len(kinds) == 1 else "mixed"


def _taking_turns(entries: Sequence[_Entry]) -> list[int]:
    """Order positions so that no kind has its second turn before each has had its first."""
    turns: dict[int, int] = {}
    seen: Counter[str] = Counter()
    for i in sorted(range(len(entries)), key=lambda i: (entries[i].size, entries[i].rank)):
        seen[entries[i].kind] += 1
        turns[i] = seen[entries[i].kind]
    return sorted(turns, key=lambda i: (turns[i], entries[i].rank, i))

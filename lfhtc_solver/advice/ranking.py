"""The order of suggestions: good ones first, and of several kinds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from .changes import ARBITRARY, Move
from .suggestions import Suggestion


class Offer(NamedTuple):
    """A `suggestion` with the `moves` that it makes, leaving out those of scale."""

    suggestion: Suggestion
    moves: tuple[Move, ...]
    fails_elsewhere: bool

    @property
    def is_arbitrary(self) -> bool:
        return any(move.is_arbitrary for move in self.moves)


class _Entry(NamedTuple):
    """Something to be ordered. Within one kind, a small `size` counts before a low `rank`."""

    kind: Hashable
    size: int
    rank: tuple[int, int]


def are_customary(moves: Sequence[Move]) -> bool:
    """Tell whether a repair is made of customary assumptions alone."""
    return bool(moves) and all(move.is_customary for move in moves)


def ranked(offers: Sequence[Offer]) -> list[Offer]:
    """Order offers: the shortest of each kind by cost, then the second of each, and so on."""
    entries = [_entry(offer, position) for position, offer in enumerate(offers)]
    return [offers[position] for position in _taking_turns(entries)]


def _entry(offer: Offer, position: int) -> _Entry:
    """Make each customary repair a kind of its own, and cheaper than any that is arbitrary."""
    size, cost = offer.suggestion.size, offer.suggestion.cost
    if are_customary(offer.moves):
        return _Entry(position, size, (min(cost, ARBITRARY - 1), size))
    kinds = {move.kind for move in offer.moves}
    return _Entry(kinds.pop() if len(kinds) == 1 else "mixed", size, (cost, size))


def varied_order(moves: Sequence[Move]) -> list[int]:
    """Order the positions of moves: the cheapest of each kind, then the second, and so on."""
    entries = [
        _Entry(i if move.is_customary else move.kind, 1, (move.cost, i))
        for i, move in enumerate(moves)
    ]
    return _taking_turns(entries)


def _taking_turns(entries: Sequence[_Entry]) -> list[int]:
    """Order positions so that no kind has its second turn before each has had its first."""
    turns: dict[int, int] = {}
    seen: Counter[Hashable] = Counter()
    for i in sorted(range(len(entries)), key=lambda i: (entries[i].size, entries[i].rank)):
        seen[entries[i].kind] += 1
        turns[i] = seen[entries[i].kind]
    return sorted(turns, key=lambda i: (turns[i], entries[i].rank, i))

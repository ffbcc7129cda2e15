"""Vertex-disjoint paths from the sources to a growing set of targets, kept as a matching.

The *feeder* of a vertex is the one before it on its path. Every vertex but a source needs one
feeder, and every vertex feeds at most one. A vertex on no path feeds itself. A target feeds
nothing, so following the feeders back from it ends at a source. Withdrawing a source, adding a
target or banning an arc leaves one vertex unfed, and one augmenting path repairs that.
"""

from __future__ import annotations

from collections.abc import Callable

from ..criteria.bitgraph import members
from .network import TrekNetwork

# A long search for a feeder reports its work after so many visits, so that it can be stopped.
_INSTALMENT = 64


class DisjointPaths:
    """The paths in a network, at first to no target. `spend` is told of the work done.

    Each change returns whether every target can still be served. After a False, the paths are of no
    further use.
    """

    __slots__ = ("_banned", "_fed", "_free", "_network", "_spend", "_withdrawn", "feeder")

    def __init__(self, network: TrekNetwork, spend: Callable[[int], None]) -> None:
        self._network, self._spend = network, spend
        # The matching in both directions. A vertex that has always fed itself has no entry.
        self.feeder: dict[int, int] = {}
        self._fed: dict[int, int] = {}
        # For a head, the bitset of the tails that may not feed it.
        self._banned: dict[int, int] = {}
        # The vertices that feed nothing: those that still may, and those that may not.
        self._free = network.sources
        self._withdrawn = 0

    def copy(self) -> DisjointPaths:
        other = DisjointPaths(self._network, self._spend)
        other.feeder, other._fed = self.feeder.copy(), self._fed.copy()
        other._banned = self._banned.copy()
        other._free, other._withdrawn = self._free, self._withdrawn
        return other

    def withdraw(self, vertices: int) -> bool:
        """Let these feed nothing: a source is barred, and any other vertex becomes a target."""
        busy = vertices & ~self._withdrawn & ~self._free
        self._withdrawn |= vertices
        self._free &= ~vertices
        if not busy:
            return True
        unfed = [self._fed.get(x, x) for x in members(busy)]
        return all(map(self._feed, unfed))

    def ban(self, tails: int, head: int) -> bool:
        """Remove the arcs from `tails` to `head`."""
        self._banned[head] = self._banned.get(head, 0) | tails
        tail = self.feeder.get(head, head)
        if not tails >> tail & 1:
            return True
        self._free |= 1 << tail
        return self._feed(head)

    def _feed(self, start: int) -> bool:
        """Find a feeder for `start`, if need be by taking one from a vertex that finds another."""
        feeders, banned, fed = self._network.feeders, self._banned, self._fed
        seen = self._withdrawn
        queue = [start]
        # Each vertex in the queue, with its present feeder and the vertex that wants that one.
        wanted: dict[int, tuple[int, int]] = {}
        for visits, head in enumerate(queue, 1):
            if visits % _INSTALMENT == 0:
                self._spend(_INSTALMENT)
            # The head may take an arc that is not banned, or leave its path and feed itself.
            options = ((feeders[head] & ~banned.get(head, 0)) | (1 << head)) & ~seen
            if free := options & self._free:
                break
            seen |= options
            for tail in members(options):
                holder = fed.get(tail, tail)
                wanted[holder] = tail, head
                queue.append(holder)
        else:
            self._spend(visits % _INSTALMENT)
            return False
        # An observed node that can be its own source gives the plainest trek.
        own = head - self._network.size
        if own >= 0 and free >> own & 1:
            tail = own
        else:
            lowest_bit = free & -free
            tail = lowest_bit.bit_length() - 1
        self._free ^= 1 << tail
        # Each vertex takes its new feeder, and hands the old one to the vertex that wanted it.
        while True:
            self.feeder[head] = tail
            fed[tail] = head
            if head == start:
                self._spend(visits % _INSTALMENT)
                return True
            tail, head = wanted[head]

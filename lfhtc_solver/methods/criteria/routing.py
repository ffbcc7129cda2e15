"""The maximum flow that finds the half-treks of a triple, kept up to date by augmenting paths.

All capacities are one, so a flow is a set of vertex-disjoint paths from sources to targets. On a
path, the vertex before another is its *feeder*, and the vertex after it is its *user*.

A latent of H is a target in its own right, as the parents of v are. That splits condition (iii) of
the criterion in two: a flow from Y to pa(v) and H that avoids Z, and a matching of H with Z.

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Theorem 5.1.
"""

from __future__ import annotations

from collections.abc import Iterable

from .bitgraph import BitGraph, Bitsets, members

# A vertex and the feeder that it takes. One that takes itself leaves its path.
_Move = tuple[int, int]


class Routing:
    """Vertex-disjoint paths from sources to targets.

    A node y can start one path and lie on another, so as a source it is the separate vertex ~y,
    which is negative. `sources` is the bitset of the y that start a path, and `closed` that of the
    vertices that no path may pass through.
    """

    __slots__ = ("closed", "direct", "feeder", "feeders", "sources", "user")

    def __init__(self, direct: Bitsets, feeders: list[list[int]]) -> None:
        """Start with no paths, in the network that two tables like those of a BitGraph give."""
        self.direct, self.feeders = direct, feeders
        self.feeder: dict[int, int] = {}
        self.user: dict[int, int] = {}
        self.sources = self.closed = 0

    def copy(self) -> Routing:
        other = Routing(self.direct, self.feeders)
        other.feeder, other.user = self.feeder.copy(), self.user.copy()
        other.sources, other.closed = self.sources, self.closed
        return other

    def route(self, targets: int, blocked: int, allowed: int) -> bool:
        """Serve every target from the `allowed` sources, and return whether that was possible.

        No path passes through a target or a `blocked` node. From one call to the next, targets and
        blocked nodes may only grow. After a failure the routing is of no further use.
        """
        closing = (targets | blocked) & ~self.closed
        self.closed |= closing
        waiting = targets & closing
        feeder, user = self.feeder, self.user
        if user:
            # Paths from earlier calls may pass a vertex that closes, or start at a lost source.
            broken = [*members(closing), *[~y for y in members(self.sources & ~allowed)]]
            for vertex in broken:
                if vertex in user:
                    waiting |= self._release(vertex)
        # A target that is a free source itself needs no search.
        trivial = waiting & allowed & ~self.sources
        self.sources |= trivial
        for node in members(trivial):
            feeder[node] = ~node
            user[~node] = node
        for target in members(waiting ^ trivial):  # noqa: SIM110 (a generator is slower)
            if not self._augment(target, allowed):
                return False
        return True

    def _release(self, vertex: int) -> int:
        """Remove the path through a vertex, and return its target as a bitset."""
        feeder, user = self.feeder, self.user
        end = user[vertex]
        while end in user and end != vertex:
            end = user[end]
        # Augmenting in a cyclic graph can leave an idle cycle, which has no target.
        target = 0 if end == vertex else 1 << end
        while end in feeder:
            end = feeder.pop(end)
            del user[end]
        if end < 0:
            self.sources ^= 1 << ~end
        return target

    def _augment(self, target: int, allowed: int) -> bool:
        """Find a path to one more target, rerouting others if need be. Return whether there is one.

        The search runs backwards from the target, breadth first. A vertex may take the feeder of
        another, which then joins the queue to look for a new one.
        """
        direct, feeders, user, closed = self.direct, self.feeders, self.user, self.closed
        # Each vertex in the queue, with the move that leaves it without a feeder.
        taken_by: dict[int, _Move | None] = {target: None}
        queue = [target]
        for vertex in queue:
            reach = direct[vertex] & allowed
            if free := reach & ~self.sources:
                # The vertex is its own source if it can be. Otherwise the lowest free one is.
                source_bit = free & (1 << vertex)
                if not source_bit:
                    source_bit = free & -free
                self.sources |= source_bit
                source = source_bit.bit_length() - 1
                self._make_moves((vertex, ~source), taken_by)
                return True
            allowed ^= reach
            options = [x for x in feeders[vertex] if not closed >> x & 1]
            options += [~y for y in members(reach)]
            if vertex in user:
                # The vertex may also leave its path, so that its user has to find another feeder.
                options.append(vertex)
            for option in options:
                # An option that is on no path has no user to lose it, but needs a feeder itself.
                loser = user.get(option, option)
                if loser not in taken_by:
                    taken_by[loser] = vertex, option
                    queue.append(loser)
        return False

    def _make_moves(self, move: _Move | None, taken_by: dict[int, _Move | None]) -> None:
        """Make a move, and each of the moves that led to it, back to the new target."""
        while move is not None:
            vertex, feeder = move
            if feeder == vertex:
                del self.feeder[vertex], self.user[vertex]
            else:
                self.feeder[vertex] = feeder
                self.user[feeder] = vertex
            move = taken_by[vertex]


def match(graph: BitGraph, latents: Iterable[int], nodes: int) -> tuple[dict[int, int], int]:
    """Pair each latent with a child of its own among `nodes`, by augmenting paths.

    Return the pairs, and the bitset of the nodes that are wanted, which is empty on success. On
    failure it has the children of a set of latents that has too few of them among `nodes`. By
    Hall's theorem, no matching exists until one more of these joins `nodes`.
    """
    children = graph.direct
    partner: dict[int, int] = {}
    owner: dict[int, int] = {}
    free = nodes
    for latent in latents:
        # Look for a latent with a free child, among those that could give up their partner.
        queue = [latent]
        seen = 0
        wanted_by: dict[int, int] = {}
        for h in queue:
            if children[h] & free:
                break
            for z in members(children[h] & nodes & ~seen):
                wanted_by[owner[z]] = h
                queue.append(owner[z])
            seen |= children[h]
        else:
            return partner, seen
        # It takes its highest free child, and hands its old partner to the latent that wanted it.
        z = (children[h] & free).bit_length() - 1
        free ^= 1 << z
        while h != latent:
            owner[z] = h
            partner[h], z = z, partner[h]
            h = wanted_by[h]
        partner[h] = z
        owner[z] = h
    return partner, 0

"""The maximum flow of Theorem 5.1, kept up to date by augmenting paths on bitsets.

All capacities are one, so a flow is a set of vertex-disjoint paths: each vertex in use takes one
feeder and serves one user. A latent of H is a target in its own right, which splits condition (iii)
in two: a flow from Y to pa(v) and H that avoids Z, and a matching of H with Z.
"""

from __future__ import annotations

from collections.abc import Iterable

from .bitgraph import BitGraph, Bitsets, members


class Routing:
    """Paths from sources to targets. The source y is the vertex ~y, and `sources` is their set."""

    __slots__ = ("closed", "direct", "feeder", "feeders", "sources", "user")

    def __init__(self, direct: Bitsets, feeders: list[list[int]]) -> None:
        """The network is that of two tables like those of a BitGraph."""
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
        """Serve every target from the `allowed` sources, passing no target or `blocked` node.

        From one call to the next, targets and blocked nodes may only grow. After a failure the
        routing is spent.
        """
        closing = (targets | blocked) & ~self.closed
        self.closed |= closing
        waiting = targets & closing
        feeder, user = self.feeder, self.user
        if user:
            broken = [*members(closing), *[~y for y in members(self.sources & ~allowed)]]
            for vertex in broken:
                if vertex in user:
                    waiting |= self._release(vertex)
        trivial = waiting & allowed & ~self.sources
        self.sources |= trivial
        for node in members(trivial):
            feeder[node], user[~node] = ~node, node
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
        """Search backwards from the target. A vertex that loses its feeder joins the queue."""
        direct, feeders, user, closed = self.direct, self.feeders, self.user, self.closed
        taken_by: dict[int, tuple[int, int] | None] = {target: None}
        queue = [target]
        for vertex in queue:
            reach = direct[vertex] & allowed
            if free := reach & ~self.sources:
                free = free & 1 << vertex or free & -free
                self.sources |= free
                self._flip((vertex, -free.bit_length()), taken_by)
                return True
            allowed ^= reach
            options = [x for x in feeders[vertex] if not closed >> x & 1]
            options += [~y for y in members(reach)]
            if vertex in user:
                options.append(vertex)
            for option in options:
                loser = user.get(option, option)
                if loser not in taken_by:
                    taken_by[loser] = vertex, option
                    queue.append(loser)
        return False

    def _flip(
        self, move: tuple[int, int] | None, taken_by: dict[int, tuple[int, int] | None]
    ) -> None:
        while move is not None:
            vertex, feeder = move
            if feeder == vertex:
                del self.feeder[vertex], self.user[vertex]
            else:
                self.feeder[vertex], self.user[feeder] = feeder, vertex
            move = taken_by[vertex]


def match(graph: BitGraph, latents: Iterable[int], nodes: int) -> tuple[dict[int, int], int]:
    """Pair each latent with a child of its own among `nodes`.

    Returns the pairs and 0, or, on failure, the children of a set of latents that has too few of
    them among `nodes` (Hall's theorem).
    """
    children = graph.direct
    partner: dict[int, int] = {}
    owner: dict[int, int] = {}
    free = nodes
    for latent in latents:
        queue, seen = [latent], 0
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
        z = (children[h] & free).bit_length() - 1
        free ^= 1 << z
        while h != latent:
            owner[z] = h
            partner[h], z = z, partner[h]
            h = wanted_by[h]
        partner[h], owner[z] = z, h
    return partner, 0

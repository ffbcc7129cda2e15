"""Branch and bound on bitsets, which settles most queries before a solver could be loaded.

Every latent parent of v or Z is either in H or open, and an open latent bars nodes from Y. The
search keeps a flow that ignores the undecided latents, and branches only where that flow is not yet
a triple: on an undecided latent that would bar one of its sources, or on a node to pair with H.
Along a branch the sources only shrink and the targets only grow, so a failed flow refutes it.
"""

from __future__ import annotations

from ...proof.certificates import LfhtcStep
from ...support.clock import Clock
from .bitgraph import members
from .query import Query, certificate
from .routing import Routing, match

# H, Z, the undecided latents, all latent parents of v and Z, the candidates for Z, those for Y,
# and a flow to start from.
Branch = tuple[int, int, int, int, int, int, Routing | None]

_FRUGAL_BUDGET = 400
_GENEROUS_BUDGET = 30_000


class Tree:
    """A complete search that can be resumed.

    A frugal one opens a latent before it tries it in H, and finds small certificates. A generous
    one does the reverse, and finds large ones fast under dense confounding.
    """

    __slots__ = ("generous", "query", "stack", "step")

    def __init__(self, query: Query, generous: bool) -> None:
        self.query, self.generous = query, generous
        self.step: LfhtcStep | None = None
        latents = query.graph.latents[query.node]
        self.stack: list[Branch] = [(0, 0, latents, latents, query.controls, query.sources, None)]

    def explore(self, budget: int, clock: Clock) -> bool:
        """Spend about `budget` microseconds of work. Return whether `step` is now the answer.

        This is the hot loop of the package, so it is written out in one piece.
        """
        query, stack = self.query, self.stack
        graph, _, parents, unsolved, _, _, eligible, limit = query
        bars, shadow, base = graph.bars, graph.shadow, parents.bit_count()
        while stack:
            h_set, z_set, undecided, touched, controls, allowed, routing = stack.pop()

            # Y needs `need` nodes, and H can make that grow to `most`.
            need = base + h_set.bit_count()
            pool = controls | z_set
            most = base + min(limit, pool.bit_count())
            work = 20 + need + undecided.bit_count()
            before = 0
            while undecided and undecided != before:
                before = undecided
                for h in members(undecided):
                    rest = allowed & ~(bars[h] | shadow[h] & unsolved)
                    if need >= most or not (eligible >> h & 1 and bars[h] & pool):
                        allowed = rest
                    elif rest.bit_count() < need:
                        h_set |= 1 << h
                        need += 1
                    elif bars[h] & allowed:
                        continue
                    else:
                        allowed = rest
                    undecided ^= 1 << h

            if need <= most and allowed.bit_count() >= need:
                self._split((h_set, z_set, undecided, touched, controls, allowed, routing), need)
                if self.step:
                    return True
            if stack:
                budget -= work + work * graph.size // 500
                if budget < 0:
                    return False
                clock.check()
        return True

    def _split(self, branch: Branch, need: int) -> None:
        """Refute a branch, find a step in it, or push its two halves."""
        h_set, z_set, undecided, touched, controls, allowed, routing = branch
        query, push = self.query, self.stack.append
        graph = query.graph
        partners, short = match(graph, members(h_set), z_set) if h_set else ({}, 0)
        if short:
            controls, z = _best_control(query, controls, short, allowed, need, touched)
            if z < 0 or (controls | z_set).bit_count() < h_set.bit_count():
                return
        # The flow can wait until a first node of Z has narrowed the sources.
        if undecided or z_set or not short:
            routing = routing or Routing(graph)
            if not routing.route(query.parents | h_set, z_set, allowed):
                return
            h = _worst_conflict(query, undecided, routing.sources, allowed) if undecided else -1
            if h >= 0:
                undecided ^= 1 << h
                rest = allowed & ~query.barred_by(h)
                inside = (
                    h_set | 1 << h,
                    z_set,
                    undecided,
                    touched,
                    controls,
                    allowed,
                    routing.copy(),
                )
                outside = h_set, z_set, undecided, touched, controls, rest, routing
                self.stack += (outside, inside) if self.generous else (inside, outside)
                return
            if not short:
                self.step = certificate(query, routing.feeder, partners)
                return
        controls ^= 1 << z
        push((h_set, z_set, undecided, touched, controls, allowed, routing and routing.copy()))
        fresh = graph.latents[z] & ~touched
        allowed &= ~(graph.bars[z] | graph.shadow[z] & query.unsolved)
        push(
            (h_set, z_set | 1 << z, undecided | fresh, touched | fresh, controls, allowed, routing)
        )


def glance(query: Query, clock: Clock) -> Tree | None:
    """A short frugal search and then a generous one. Returns the one that finished, if any."""
    tree = Tree(query, False)
    if tree.explore(_FRUGAL_BUDGET, clock):
        return tree
    tree = Tree(query, True)
    return tree if tree.explore(_GENEROUS_BUDGET, clock) else None


def _best_control(
    query: Query, controls: int, wanted: int, allowed: int, need: int, touched: int
) -> tuple[int, int]:
    """Drop the wanted nodes that leave too few sources. Of the others, pick one that leaves many
    and brings in few new latents."""
    graph, unsolved = query.graph, query.unsolved
    bars, shadow, latents, untouched = graph.bars, graph.shadow, graph.latents, ~touched
    best, best_score = -1, 0
    for z in members(controls & wanted):
        score = (allowed & ~(bars[z] | shadow[z] & unsolved)).bit_count()
        if score < need:
            controls ^= 1 << z
        elif best < 0 or score > best_score:
            score -= (latents[z] & untouched).bit_count()
            if best < 0 or score > best_score:
                best, best_score = z, score
    return controls, best


def _worst_conflict(query: Query, undecided: int, sources: int, allowed: int) -> int:
    """Of the undecided latents that would bar a source in use, the one that bars the most."""
    bars, shadow, unsolved = query.graph.bars, query.graph.shadow, query.unsolved
    worst, worst_count = -1, 0
    for h in members(undecided):
        barred = bars[h] | shadow[h] & unsolved
        if barred & sources and (count := (barred & allowed).bit_count()) > worst_count:
            worst, worst_count = h, count
    return worst

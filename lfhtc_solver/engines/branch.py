"""Branch and bound on bitsets, which settles most queries before a solver could be loaded.

Every latent parent of v or Z is either in H or open, and an open latent bars nodes from Y. The
search keeps a flow that ignores the undecided latents, and branches only where that flow is not yet
a triple: on an undecided latent that would bar one of its sources, or on a node to pair with H.
Along a branch the sources only shrink and the targets only grow, so a failed flow refutes it.
"""

from __future__ import annotations

from ..clock import Clock
from ..criterion.certificates import LfhtcStep
from .bitgraph import members
from .query import Query, Search, certificate
from .routing import Routing, match

# H, Z, the undecided latents, all latent parents of v and Z, the candidates for Z, those for Y,
# and a flow to start from.
Branch = tuple[int, int, int, int, int, int, Routing | None]


def search(query: Query, clock: Clock, budget: int) -> Search:
    """Rounds start at `budget` units of work, each about a microsecond."""
    graph, node, parents, unsolved, allowed, controls, eligible, limit = query
    bars, shadow, latents_of = graph.bars, graph.shadow, graph.latents
    base = parents.bit_count()
    overhead = 15 + graph.size // 50
    stack: list[Branch] = [(0, 0, latents_of[node], latents_of[node], controls, allowed, None)]
    work = 0
    while stack:
        if work:
            clock.check()
            if work > budget:
                work, budget = 0, budget * 2
                yield
        h_set, z_set, undecided, touched, controls, allowed, routing = stack.pop()
        work += overhead + (undecided.bit_count() + h_set.bit_count()) * (2 + graph.size // 1000)

        # Y needs `need` nodes, and H can make that grow to `most`.
        need = base + h_set.bit_count()
        pool = controls | z_set
        most = base + min(limit, pool.bit_count())
        before = 0
        while undecided and undecided != before:
            before = undecided
            for h in members(undecided):
                rest = allowed & ~(bars[h] | shadow[h] & unsolved)
                if need >= most or not (eligible >> h & 1 and bars[h] & pool and bars[h] & allowed):
                    allowed = rest
                elif rest.bit_count() < need:
                    h_set |= 1 << h
                    need += 1
                else:
                    continue
                undecided ^= 1 << h
        if need > most or allowed.bit_count() < need:
            continue

        partners, short = match(graph, members(h_set), z_set) if h_set else ({}, 0)
        if short:
            controls, control = _viable_controls(query, controls, short, allowed, need)
            if control < 0 or (controls | z_set).bit_count() < need - base:
                continue

        routing = routing or Routing(graph)
        if not routing.route(parents | h_set, z_set, allowed):
            continue

        latent = _worst_conflict(query, undecided, routing.sources, allowed) if undecided else -1
        if latent >= 0:
            undecided ^= 1 << latent
            stack.append(
                (h_set | 1 << latent, z_set, undecided, touched, controls, allowed, routing.copy())
            )
            allowed &= ~query.barred_by(latent)
        elif short:
            controls ^= 1 << control
            stack.append((h_set, z_set, undecided, touched, controls, allowed, routing.copy()))
            z_set |= 1 << control
            undecided |= latents_of[control] & ~touched
            touched |= latents_of[control]
            allowed &= ~(bars[control] | shadow[control] & unsolved)
        else:
            return certificate(query, routing.feeder, partners)
        stack.append((h_set, z_set, undecided, touched, controls, allowed, routing))
    return None


def attempt(query: Query, clock: Clock, budget: int) -> LfhtcStep | None:
    """One round of the search, for a caller to whom a failure means nothing."""
    try:
        next(search(query, clock, budget))
    except StopIteration as finished:
        step: LfhtcStep | None = finished.value
        return step
    return None


def _viable_controls(
    query: Query, controls: int, wanted: int, allowed: int, need: int
) -> tuple[int, int]:
    """Drop the wanted nodes that leave too few sources, and pick the one that leaves the most."""
    bars, shadow, unsolved = query.graph.bars, query.graph.shadow, query.unsolved
    best, best_count = -1, 0
    for z in members(controls & wanted):
        count = (allowed & ~(bars[z] | shadow[z] & unsolved)).bit_count()
        if count < need:
            controls ^= 1 << z
        elif count > best_count:
            best, best_count = z, count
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

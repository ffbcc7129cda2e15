"""Algorithm 1: enumerate H and Z by size, with one maximum flow for each pair.

For |H| ≤ k that is at most (|L| |V|)^k flows. The first triple found has the smallest H.

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Section 5.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from ...proof.certificates import LfhtcStep
from ...support.clock import Clock
from .bitgraph import members
from .query import Query, Search, Settings, certificate
from .routing import Routing, match

# The pairs (H, Z) of the first round.
_FIRST_ROUND = 500


def search(query: Query, settings: Settings, clock: Clock, first_round: int) -> Search:
    pause = _FIRST_ROUND << first_round
    for count, (latents, controls) in enumerate(_pairs(query, clock)):
        clock.check()
        if step := _try(query, latents, controls):
            return step
        if count == pause:
            pause *= 2
            yield
    return None


def _pairs(query: Query, clock: Clock) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    candidates = members(query.latents)
    for size in range(min(query.limit, len(candidates), query.controls.bit_count()) + 1):
        for latents in combinations(candidates, size):
            clock.check()
            children = 0
            for h in latents:
                children |= query.graph.direct[h]
            for controls in combinations(members(children & query.controls), size):
                yield latents, controls


def _try(query: Query, latents: tuple[int, ...], controls: tuple[int, ...]) -> LfhtcStep | None:
    graph, allowed = query.graph, query.sources
    h_set, z_set = sum(1 << h for h in latents), sum(1 << z for z in controls)
    touching = graph.latents[query.node]
    for z in controls:
        touching |= graph.latents[z]
        allowed &= ~query.barred_by(z)
    for h in members(touching & ~h_set):
        allowed &= ~query.barred_by(h)
    routing = Routing(graph.direct, graph.feeders)
    if not routing.route(query.parents | h_set, z_set, allowed):
        return None
    partners, short = match(graph, latents, z_set)
    return None if short else certificate(query, routing.feeder, partners)

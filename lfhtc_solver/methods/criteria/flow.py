"""The engine `flow`: enumerate H and Z by size, with one maximum flow for each pair.

This is the paper's Algorithm 1. For |H| ≤ k it takes at most (|L| |V|)^k flows, where L are the
latents and V the observed nodes. The first triple found has the smallest H.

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
    """Try each pair (H, Z) in turn, and pause whenever the number of pairs tried has doubled."""
    pause = _FIRST_ROUND << first_round
    for tried, (latents, controls) in enumerate(_pairs(query, clock)):
        clock.check()
        if step := _try(query, latents, controls):
            return step
        if tried == pause:
            pause *= 2
            yield
    return None


def _pairs(query: Query, clock: Clock) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Yield each H, the smallest first, with each Z of the same size among its children."""
    candidates = members(query.latents)
    largest = min(query.limit, len(candidates), query.controls.bit_count())
    for size in range(largest + 1):
        for latents in combinations(candidates, size):
            clock.check()
            children = 0
            for h in latents:
                children |= query.graph.direct[h]
            for controls in combinations(members(children & query.controls), size):
                yield latents, controls


def _try(query: Query, latents: tuple[int, ...], controls: tuple[int, ...]) -> LfhtcStep | None:
    """Return a step with exactly these latents in H and these controls in Z, if there is one."""
    graph = query.graph
    in_h = sum(1 << h for h in latents)
    in_z = sum(1 << z for z in controls)
    allowed = query.sources
    latent_parents = graph.latents[query.node]
    for z in controls:
        latent_parents |= graph.latents[z]
        allowed &= ~query.barred_by(z)
    for h in members(latent_parents & ~in_h):
        allowed &= ~query.barred_by(h)
    routing = Routing(graph.direct, graph.feeders)
    if not routing.route(query.parents | in_h, in_z, allowed):
        return None
    partners, wanted = match(graph, latents, in_z)
    return None if wanted else certificate(query, routing.feeder, partners)

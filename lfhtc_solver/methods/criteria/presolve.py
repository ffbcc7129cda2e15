"""Rules that shrink a query, or refute it, without changing its answer.

Each rule returns the smaller query, or None for "no". The docstring of each rule is its proof, in
the terms that `query` defines. All of them keep a triple with the smallest H, if there is one.
"""

from __future__ import annotations

from collections.abc import Callable

from ...support.clock import Clock
from .bitgraph import members
from .query import Query
from .routing import Routing, match


def drop_unmatchable(query: Query) -> Query:
    """Drop the latents and the controls that can have no partner.

    Each latent of H lies on a trek y <- h -> z, so it needs a child in Y and one in Z, and each
    node of Z needs a parent in H.
    """
    latents = children = 0
    if query.limit > 0:
        for h in members(query.latents):
            below = query.graph.direct[h]
            if below & query.sources and below & query.controls:
                latents |= 1 << h
                children |= below
    return query._replace(latents=latents, controls=query.controls & children)


def open_forced_latents(query: Query) -> Query | None:
    """Drop the sources that are barred by a latent parent of v that cannot be in H.

    Such a latent is open in every triple, so it bars its nodes from Y in every triple.
    """
    sources = query.sources
    for h in members(query.graph.latents[query.node] & ~query.latents):
        sources &= ~query.barred_by(h)
    return query._replace(sources=sources)


def drop_costly_controls(query: Query) -> Query | None:
    """Drop the controls that would leave too few sources.

    With z in Z, Y has more nodes than v has parents, and none that z or an open latent of z bars.
    """
    controls = query.controls
    parent_count = query.parents.bit_count()
    for z in members(controls):
        left = query.sources & ~query.barred_by(z)
        for h in members(query.graph.latents[z] & ~query.latents):
            left &= ~query.barred_by(h)
        if left.bit_count() <= parent_count:
            controls ^= 1 << z
    return query._replace(controls=controls)


def keep_connected(query: Query) -> Query:
    """Keep only the latents and controls that a chain of latents and controls joins to v.

    The pairs (h, z) that no chain of latents and nodes of Z joins to v can leave a triple, together
    with their sources: no latent of theirs is a parent of v or of the rest of Z.
    """
    graph = query.graph
    latents = controls = 0
    fresh = graph.latents[query.node] & query.latents
    while fresh:
        latents |= fresh
        children = 0
        for h in members(fresh):
            children |= graph.direct[h] & query.controls & ~controls
        controls |= children
        for z in members(children):
            fresh |= graph.latents[z]
        fresh &= query.latents & ~latents
    return query._replace(latents=latents, controls=controls)


def bound_by_candidates(query: Query) -> Query | None:
    """Lower the limit on |H| to what the numbers of candidates allow.

    Since |H| = |Z| = |Y| - |pa(v)|, each of the three sets of candidates bounds |H|.
    """
    spare = query.sources.bit_count() - query.parents.bit_count()
    limit = min(query.limit, spare, query.controls.bit_count(), query.latents.bit_count())
    return query._replace(limit=limit) if limit >= 0 else None


def drop_demanding_sources(query: Query) -> Query | None:
    """Drop the sources that would force too many latents into H.

    With y in Y, every latent parent that y shares with v is in H, so these must not outnumber the
    limit on |H|.
    """
    latents = query.graph.latents
    of_node = latents[query.node]
    sources = query.sources
    if of_node.bit_count() > query.limit:
        for y in members(sources):
            if (latents[y] & of_node).bit_count() > query.limit:
                sources ^= 1 << y
    return query._replace(sources=sources)


def refute_by_matching_or_cut(query: Query) -> Query | None:
    """Refute a query if the latents that must be in H lack partners or paths.

    A latent parent of v is in H if opening it leaves fewer sources than v has parents. Those
    latents need distinct nodes of Z, and together with the parents they need disjoint paths.
    """
    graph = query.graph
    parent_count = query.parents.bit_count()
    forced = [
        h
        for h in members(graph.latents[query.node])
        if (query.sources & ~query.barred_by(h)).bit_count() < parent_count
    ]
    if len(forced) > query.limit:
        return None
    _, wanted = match(graph, forced, query.controls)
    if wanted:
        return None
    targets = query.parents | sum(1 << h for h in forced)
    routing = Routing(graph.direct, graph.feeders)
    return query if routing.route(targets, blocked=0, allowed=query.sources) else None


RULES: tuple[Callable[[Query], Query | None], ...] = (
    drop_unmatchable,
    open_forced_latents,
    keep_connected,
    drop_costly_controls,
    bound_by_candidates,
    drop_demanding_sources,
    refute_by_matching_or_cut,
)


def presolve(query: Query, clock: Clock) -> Query | None:
    """Apply the rules until nothing changes. Return the smaller query, or None for "no"."""
    before = None
    while query != before:
        before = query
        for rule in RULES:
            clock.check()
            smaller = rule(query)
            if smaller is None:
                return None
            query = smaller
    return query

"""Branch and bound on bitsets, which settles most queries before a solver could be loaded.

Every latent parent of v or Z is either in H or open, and an open latent bars nodes from Y. The
search keeps a flow that ignores the undecided latents, and branches only where that flow is not yet
a triple: on an undecided latent that would bar one of its sources, or on a node to pair with H.
Along a branch the sources only shrink and the targets only grow, so a failed flow refutes it.
"""

from __future__ import annotations

from dataclasses import dataclass

from ...proof.certificates import LfhtcStep
from .bitgraph import members
from .query import Query, certificate
from .routing import Routing, match
from .work import Work

# The work of a branch is this much, and one more for each target and each undecided latent.
_WORK_OF_A_BRANCH = 20
# Longer bitsets add that work again for every so many nodes.
_NODES_THAT_DOUBLE_THE_WORK = 500


@dataclass(slots=True)
class Branch:
    """The choices made so far, as bitsets."""

    in_h: int
    in_z: int
    touched: int  # the latent parents of v and Z
    undecided: int  # those of them that are neither in H nor open yet
    controls: int  # the nodes that may still join Z
    sources: int  # the nodes that may still be in Y
    routing: Routing | None  # a flow to start from

    def copy(self) -> Branch:
        routing = self.routing and self.routing.copy()
        return Branch(
            self.in_h, self.in_z, self.touched, self.undecided, self.controls, self.sources, routing
        )


def branching(query: Query, small_first: bool) -> Work:
    """A complete search.

    With `small_first` it opens a latent before it tries it in H, and finds small certificates.
    Without, it does the reverse, and finds large ones fast under dense confounding.
    """
    latents, size = query.graph.latents[query.node], query.graph.size
    parents = query.parents.bit_count()
    stack = [Branch(0, 0, latents, latents, query.controls, query.sources, None)]
    while stack:
        branch = stack.pop()
        targets = parents + branch.in_h.bit_count()
        work = _WORK_OF_A_BRANCH + targets + branch.undecided.bit_count()
        if _propagate(query, branch, targets) and (
            step := _split(query, branch, stack, small_first)
        ):
            return step
        if stack:
            yield work + work * size // _NODES_THAT_DOUBLE_THE_WORK
    return None


def _propagate(query: Query, branch: Branch, targets: int) -> bool:
    """Decide the latents that leave no choice. Return whether enough sources and controls remain.

    A latent is open if H is full, or if it lacks a child for Z or for Y. It is in H if opening it
    would leave fewer sources than targets. This is the hot loop, so `barred_by` is written out.
    """
    graph, _, parents, unsolved, _, _, eligible, limit = query
    bars, shadow = graph.bars, graph.shadow
    undecided, sources, pool = branch.undecided, branch.sources, branch.controls | branch.in_z
    most_in_h = pool.bit_count()
    most_targets = parents.bit_count() + (limit if limit < most_in_h else most_in_h)
    before = 0
    while undecided and undecided != before:
        before = undecided
        for h in members(undecided):
            if_open = sources & ~(bars[h] | shadow[h] & unsolved)
            if targets >= most_targets or not (eligible >> h & 1 and bars[h] & pool):
                sources = if_open
            elif if_open.bit_count() < targets:
                branch.in_h |= 1 << h
                targets += 1
            elif bars[h] & sources:
                continue
            else:
                sources = if_open
            undecided ^= 1 << h
    branch.undecided, branch.sources = undecided, sources
    return targets <= most_targets and sources.bit_count() >= targets


def _split(
    query: Query, branch: Branch, stack: list[Branch], small_first: bool
) -> LfhtcStep | None:
    """Refute a branch, find a step in it, or push its two halves."""
    graph, in_h, in_z = query.graph, branch.in_h, branch.in_z
    partners, wanted = match(graph, members(in_h), in_z) if in_h else ({}, 0)
    if wanted:
        z = _best_control(query, branch, wanted)
        if z < 0 or (branch.controls | in_z).bit_count() < in_h.bit_count():
            return None
    # The flow can wait until a first node of Z has narrowed the sources.
    if branch.undecided or in_z or not wanted:
        routing = branch.routing = branch.routing or Routing(graph.direct, graph.feeders)
        if not routing.route(query.parents | in_h, in_z, branch.sources):
            return None
        if branch.undecided and (h := _worst_conflict(query, branch, routing.sources)) >= 0:
            inside, outside = _split_on_latent(query, branch, h)
            stack += (inside, outside) if small_first else (outside, inside)
            return None
        if not wanted:
            return certificate(query, routing.feeder, partners)
    stack += _split_on_control(query, branch, z)
    return None


def _split_on_latent(query: Query, branch: Branch, h: int) -> tuple[Branch, Branch]:
    """The half with h in H, and the half with h open."""
    branch.undecided ^= 1 << h
    inside = branch.copy()
    inside.in_h |= 1 << h
    branch.sources &= ~query.barred_by(h)
    return inside, branch


def _split_on_control(query: Query, branch: Branch, z: int) -> tuple[Branch, Branch]:
    """The half without z in Z, and the half with it."""
    branch.controls ^= 1 << z
    without = branch.copy()
    fresh = query.graph.latents[z] & ~branch.touched
    branch.in_z |= 1 << z
    branch.touched |= fresh
    branch.undecided |= fresh
    branch.sources &= ~query.barred_by(z)
    return without, branch


def _best_control(query: Query, branch: Branch, wanted: int) -> int:
    """Drop the wanted controls that leave too few sources. Of the others, pick one that leaves many
    and brings in few new latents, or -1 if there is none."""
    graph, unsolved, sources = query.graph, query.unsolved, branch.sources
    bars, shadow, latents, untouched = graph.bars, graph.shadow, graph.latents, ~branch.touched
    targets = (query.parents | branch.in_h).bit_count()
    best, best_score = -1, 0
    for z in members(branch.controls & wanted):
        score = (sources & ~(bars[z] | shadow[z] & unsolved)).bit_count()
        if score < targets:
            branch.controls ^= 1 << z
        elif best < 0 or score > best_score:
            score -= (latents[z] & untouched).bit_count()
            if best < 0 or score > best_score:
                best, best_score = z, score
    return best


def _worst_conflict(query: Query, branch: Branch, in_use: int) -> int:
    """Of the undecided latents that would bar a source in use, the one that bars most, or -1."""
    bars, shadow, unsolved = query.graph.bars, query.graph.shadow, query.unsolved
    worst, worst_count = -1, 0
    for h in members(branch.undecided):
        barred = bars[h] | shadow[h] & unsolved
        if barred & in_use and (count := (barred & branch.sources).bit_count()) > worst_count:
            worst, worst_count = h, count
    return worst

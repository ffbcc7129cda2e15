"""Branch and bound on bitsets, which settles most queries before a solver could be loaded.

Every latent parent of v or Z is either in H or *open*, and an open latent bars nodes from Y. The
search keeps a flow that ignores the undecided latents, and branches only where that flow is not yet
a triple: on an undecided latent that would bar one of its sources, or on a node to pair with H.
Along a branch the sources only shrink and the targets only grow, so a failed flow refutes it.

`query` defines sources, controls and targets.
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
        routing = None if self.routing is None else self.routing.copy()
        return Branch(
            self.in_h, self.in_z, self.touched, self.undecided, self.controls, self.sources, routing
        )


def branching(query: Query, small_first: bool) -> Work:
    """Search all the triples, depth first.

    With `small_first` it opens a latent before it tries it in H, and finds small certificates.
    Without, it does the reverse, and finds large ones fast under dense confounding.
    """
    size = query.graph.size
    parent_count = query.parents.bit_count()
    # At the root H and Z are empty, and every latent parent of v is undecided.
    latents = query.graph.latents[query.node]
    stack = [Branch(0, 0, latents, latents, query.controls, query.sources, None)]
    while stack:
        branch = stack.pop()
        target_count = parent_count + branch.in_h.bit_count()
        work = _WORK_OF_A_BRANCH + target_count + branch.undecided.bit_count()
        if _propagate(query, branch, target_count):
            step = _split(query, branch, stack, small_first)
            if step:
                return step
        if stack:
            yield work + work * size // _NODES_THAT_DOUBLE_THE_WORK
    return None


def _propagate(query: Query, branch: Branch, target_count: int) -> bool:
    """Decide the latents that leave no choice. Return whether enough sources and controls remain.

    This is the hot loop, so `barred_by` and `min` are written out.
    """
    bars, shadow, unsolved = query.graph.bars, query.graph.shadow, query.unsolved
    eligible, limit = query.latents, query.limit
    undecided, sources = branch.undecided, branch.sources
    may_be_z = branch.controls | branch.in_z
    most_in_z = may_be_z.bit_count()
    most_targets = query.parents.bit_count() + (limit if limit < most_in_z else most_in_z)
    before = 0
    while undecided and undecided != before:
        before = undecided
        for h in members(undecided):
            left_if_open = sources & ~(bars[h] | (shadow[h] & unsolved))
            if target_count >= most_targets or not (eligible >> h & 1 and bars[h] & may_be_z):
                # It is open, because H is full, or it is no candidate, or it has no child for Z.
                sources = left_if_open
            elif left_if_open.bit_count() < target_count:
                # It is in H, because opening it would leave fewer sources than targets.
                branch.in_h |= 1 << h
                target_count += 1
            elif bars[h] & sources:
                # Both are still possible.
                continue
            else:
                # It is open, because it has no child for Y.
                sources = left_if_open
            undecided ^= 1 << h
    branch.undecided, branch.sources = undecided, sources
    return target_count <= most_targets and sources.bit_count() >= target_count


def _split(
    query: Query, branch: Branch, stack: list[Branch], small_first: bool
) -> LfhtcStep | None:
    """Refute a branch, find a step in it, or push its two halves."""
    graph, in_h, in_z = query.graph, branch.in_h, branch.in_z
    partners: dict[int, int] = {}
    # The control to add to Z, if some latent of H lacks a partner.
    z = None
    if in_h:
        partners, wanted = match(graph, members(in_h), in_z)
        if wanted:
            z = _best_control(query, branch, wanted)
            if z is None or (branch.controls | in_z).bit_count() < in_h.bit_count():
                return None
    # The flow can wait until a first node of Z has narrowed the sources.
    if branch.undecided or in_z or z is None:
        if branch.routing is None:
            branch.routing = Routing(graph.direct, graph.feeders)
        routing = branch.routing
        if not routing.route(query.parents | in_h, in_z, branch.sources):
            return None
        h = _worst_conflict(query, branch, routing.sources) if branch.undecided else None
        if h is not None:
            with_h, with_h_open = _split_on_latent(query, branch, h)
            stack += (with_h, with_h_open) if small_first else (with_h_open, with_h)
            return None
        if z is None:
            return certificate(query, routing.feeder, partners)
    stack += _split_on_control(query, branch, z)
    return None


def _split_on_latent(query: Query, branch: Branch, h: int) -> tuple[Branch, Branch]:
    """Return the half of a branch with h in H, and the half with h open."""
    branch.undecided ^= 1 << h
    inside = branch.copy()
    inside.in_h |= 1 << h
    branch.sources &= ~query.barred_by(h)
    return inside, branch


def _split_on_control(query: Query, branch: Branch, z: int) -> tuple[Branch, Branch]:
    """Return the half of a branch without z in Z, and the half with it."""
    branch.controls ^= 1 << z
    without = branch.copy()
    fresh = query.graph.latents[z] & ~branch.touched
    branch.in_z |= 1 << z
    branch.touched |= fresh
    branch.undecided |= fresh
    branch.sources &= ~query.barred_by(z)
    return without, branch


def _best_control(query: Query, branch: Branch, wanted: int) -> int | None:
    """Pick a wanted control that leaves many sources and brings in few new latents.

    Those that leave too few sources are dropped from the branch. Return None if all do.
    """
    graph, unsolved, sources = query.graph, query.unsolved, branch.sources
    bars, shadow, latents = graph.bars, graph.shadow, graph.latents
    untouched = ~branch.touched
    target_count = (query.parents | branch.in_h).bit_count()
    best, best_score = None, 0
    for z in members(branch.controls & wanted):
        sources_left = (sources & ~(bars[z] | (shadow[z] & unsolved))).bit_count()
        if sources_left < target_count:
            branch.controls ^= 1 << z
        elif best is None or sources_left > best_score:
            # New latents only lower a score, so it is worked out only if it may be the best.
            score = sources_left - (latents[z] & untouched).bit_count()
            if best is None or score > best_score:
                best, best_score = z, score
    return best


def _worst_conflict(query: Query, branch: Branch, in_use: int) -> int | None:
    """Find the undecided latent that bars most, among those that would bar a source in use."""
    bars, shadow, unsolved = query.graph.bars, query.graph.shadow, query.unsolved
    worst, worst_count = None, 0
    for h in members(branch.undecided):
        barred = bars[h] | (shadow[h] & unsolved)
        if barred & in_use:
            count = (barred & branch.sources).bit_count()
            if count > worst_count:
                worst, worst_count = h, count
    return worst

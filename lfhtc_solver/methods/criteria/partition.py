"""The partition search: branch and bound over the roles of the latents.

It is for queries in which many latents overlap, so that the question is whether enough nodes remain
for both Y and Z. SAT solvers are poor at such pigeonhole arguments.

In a triple, each latent has one of three *roles*. It is in H, or has no child in Y and bars nodes
from it (it is *open*), or has no child in Z ∪ {v} (it is *unused*). So each latent costs something:
H takes one source and one control, an open latent takes the sources that it bars, and an unused one
takes its children from the controls. The search looks for the assignments of roles that leave
enough of both, and hands each to the search with H given. It needs to keep only one triple with the
smallest H.

The two *sides* are alike, so arrays have a first axis for the side: 0 for Y and the role "open", 1
for Z and the role "unused". Their last axis runs over a batch of branches, which NumPy treats at
once. A comment beside an array names its other axes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .bitgraph import members
from .given_h import with_given_h
from .query import Query
from .work import Work

Numbers = NDArray[np.float32]
Flags = NDArray[np.bool_]

# The most branches that are treated at once.
_BATCH = 512
# The work of a batch is a fixed part, and a part that grows with the cells of its arrays.
_WORK_OF_A_BATCH = 200
_CELLS_PER_WORK = 32
# BLAS starts threads for a product with more multiplications than this.
_ONE_THREAD = 250_000

# The next five only steer the search. Any positive values keep it right.
# A unit of slack has the price 1 / (slack + this), and the slack of Y and Z together less.
_PRICE_DAMPING = 10
_JOINT_PRICE = 0.4
# A weight changes by at most this factor from a branch to its children.
_WEIGHT_STEP = 2
# A role that takes the fraction f of its side's slack leaves about exp(-this * f) of the search.
_SHRINKAGE = 6
# Putting a latent in H leaves about this much of it.
_LEFT_BY_H = 0.3

# Costs add up to at most the number of nodes, so this is far above their rounding error.
_TOLERANCE = np.float32(0.01)
# The cost of a role that is ruled out.
_IMPOSSIBLE = np.float32(1e6)
# This is added to a divisor that may be zero.
_TINY = np.float32(1e-9)
_WEIGHT_RANGE = np.float32(1e-4), np.float32(1e4)


class BranchBatch(NamedTuple):
    """A batch of branches. A latent is decided once neither side's role is `possible` for it."""

    nodes: Numbers  # side, node: 1 for the sources and the controls
    possible: Flags  # side, latent: whether it may still be open, or unused
    in_h: Flags  # latent: whether it may be in H, or once decided, is
    weights: Numbers  # side, latent: its claim on the nodes that it would take

    @property
    def size(self) -> int:
        """The number of branches."""
        return int(self.in_h.shape[-1])

    def take(self, columns: NDArray[np.intp]) -> BranchBatch:
        """Return a new batch with copies of the branches at these positions."""
        return BranchBatch._make(array.take(columns, -1) for array in self)


class Slack(NamedTuple):
    """The numbers of nodes beyond those that pa(v) and the decided part of H need."""

    sides: Numbers  # side: among the sources, and among the controls
    joint: Numbers  # among both together, since Y and Z are disjoint
    one_sided: Numbers  # side, node: 1 for the nodes that only this side has


def partition(query: Query) -> Work:
    """Search all the triples, depth first by batches."""
    roles = LatentRoles(query)
    stack = [roles.root()]
    while stack:
        batch = _next_batch(stack)
        yield _WORK_OF_A_BATCH + batch.size * roles.cells // _CELLS_PER_WORK
        leaves, children = roles.expand(batch)
        for narrowed, in_h in leaves:
            step = yield from with_given_h(narrowed, in_h)
            if step:
                return step
        if children.size:
            stack.append(children)
    return None


def _next_batch(stack: list[BranchBatch]) -> BranchBatch:
    """Take branches from the top of the stack, joining small batches and splitting a large one."""
    batch = stack.pop()
    while stack and batch.size < _BATCH // 2:
        pairs = zip(stack.pop(), batch, strict=True)
        batch = BranchBatch._make(np.concatenate(pair, -1) for pair in pairs)
    if batch.size <= _BATCH:
        return batch
    stack.append(BranchBatch._make(array[..., :-_BATCH] for array in batch))
    return BranchBatch._make(array[..., -_BATCH:].copy() for array in batch)


class LatentRoles:
    """The tables of one query, and the rules. The docstring of each rule is its proof.

    Several rules read `taken`, which has by side and latent the number of nodes that the role would
    take from a branch.
    """

    def __init__(self, query: Query) -> None:
        self.query = query
        graph = query.graph
        self.latents = members(query.latents)
        self.nodes = members(query.sources | query.controls)
        self.cells = len(self.latents) + len(self.nodes)
        # side, latent, node: 1 if the role takes the node.
        self.takes = np.stack(
            [
                _matrix(map(query.barred_by, self.latents), self.nodes),
                _matrix((graph.direct[h] for h in self.latents), self.nodes),
            ]
        )
        self.taken_by = self.takes.transpose(0, 2, 1).copy()
        # side, latent: whether v is a child on that side. Such a latent cannot be unused.
        self.has_v = _matrix([0, graph.latents[query.node]], self.latents)[..., None] > 0
        # side: the nodes that it needs even when H is empty.
        self.parents = np.array([[query.parents.bit_count()], [0]], np.float32)

    def root(self) -> BranchBatch:
        """Return the batch of one branch in which no latent is decided."""
        nodes = _matrix([self.query.sources, self.query.controls], self.nodes)[..., None]
        in_h = np.ones((len(self.latents), 1), bool)
        return BranchBatch(nodes, ~self.has_v, in_h, np.ones(self.has_v.shape, np.float32))

    def expand(self, batch: BranchBatch) -> tuple[Iterator[tuple[Query, int]], BranchBatch]:
        """Apply the rules to a batch, in place, and split the branches that survive them.

        Return those that have decided every latent, as `_leaves`, and the children of the others.
        """
        taken = _product(self.takes, batch.nodes)
        undecided = batch.possible[0] | batch.possible[1]
        decided_h = batch.in_h & ~undecided
        size = decided_h.sum(0, dtype=np.float32)
        slack = self._slack(batch, size)
        needed = self.needed_in_h(taken)

        # Refute the branches with too few nodes, a needless latent in H, or too large an H.
        alive = (slack.sides.min(0) >= 0) & (slack.joint >= 0) & ~(decided_h & ~needed).any(0)
        alive &= size <= self.query.limit

        # Rule out roles. Meanwhile `in_h` speaks of the undecided latents only.
        undecided &= self.cannot_go_free(taken)
        batch.possible[...] &= undecided & (taken <= slack.sides[:, None])
        room_in_h = (slack.sides.min(0) > 0) & (slack.joint > 1) & (size < self.query.limit)
        batch.in_h[...] &= undecided & needed & room_in_h
        spare = self.bound_by_prices(batch, undecided, slack)
        alive &= spare >= 0
        batch.in_h[...] |= decided_h

        finished = alive & ~undecided.any(0)
        leaves = self._leaves(batch.take(np.flatnonzero(finished)))
        self._apply_forced_roles(batch)
        children, origins = self._children(batch, alive & ~finished, taken, slack)
        # The last are taken first, so the first descent is a beam search for a triple.
        promise = spare / (undecided.sum(0) + 1)
        return leaves, children.take(np.argsort(promise[origins], kind="stable"))

    def _slack(self, batch: BranchBatch, size: Numbers) -> Slack:
        """Return the slacks of each branch, whose decided part of H has `size` latents."""
        sides = batch.nodes.sum(1) - size - self.parents
        one_sided = batch.nodes - batch.nodes[0] * batch.nodes[1]
        return Slack(sides, sides[0] + one_sided[1].sum(0) - size, one_sided)

    def needed_in_h(self, taken: Numbers) -> Flags:
        """Flag the latents that can be in a smallest H.

        In a triple with the smallest H, a latent of H would bar two nodes of Y if it were open, and
        has two children in Z ∪ {v}. Otherwise its half-trek y <- h -> z could leave the triple: h
        would then bar nothing in Y, or be no parent of Z ∪ {v}.
        """
        twice = taken + self.has_v >= 2
        return twice[0] & twice[1]  # type: ignore[no-any-return]

    def cannot_go_free(self, taken: Numbers) -> Flags:
        """Flag the latents that take something from either side, and so need a decision.

        A latent with a role that takes nothing is not in H, and is no constraint on Y and Z.
        """
        some = (taken > 0) | self.has_v
        return some[0] & some[1]  # type: ignore[no-any-return]

    def bound_by_prices(self, batch: BranchBatch, undecided: Flags, slack: Slack) -> Numbers:
        """Rule out the roles that the slack cannot pay for. Return what each branch has to spare.

        Put any positive prices on the three slacks, so that a node is worth what its loss uses of
        them. Split each node's worth among the latents that may take it, in any way. Whichever of
        them do take it, their parts add up to no more than its worth. So the cheapest role of each
        latent, summed, must not cost more than the slacks are worth.
        """
        price = 1 / (np.maximum(slack.sides, 0) + _PRICE_DAMPING)
        joint_price = _JOINT_PRICE / (np.maximum(slack.joint, 0) + _PRICE_DAMPING)
        # A latent in H uses one of each side's slack and two of the joint one. That is the unit.
        unit = price.sum(0) + 2 * joint_price
        price, joint_price = price / unit, joint_price / unit

        # Each node's worth is split among the roles that may take it, in the ratio of their claims.
        worth = batch.nodes * price[:, None] + slack.one_sided * joint_price
        claims = batch.weights * batch.possible
        worth_per_claim = worth / (_product(self.taken_by, claims) + _TINY)
        cost = claims * _product(self.takes, worth_per_claim)
        cost += ~batch.possible * _IMPOSSIBLE
        cost_in_h = 1 + ~batch.in_h * _IMPOSSIBLE

        cheapest = np.minimum(np.minimum(cost[0], cost[1]), cost_in_h) * undecided
        spare = (price * slack.sides).sum(0) + joint_price * slack.joint - cheapest.sum(0)
        affordable = cheapest + (spare + _TOLERANCE)
        batch.possible[...] &= cost <= affordable
        batch.in_h[...] &= cost_in_h <= affordable

        # The bound is best when a latent's roles cost the same, so the children move that way.
        cost_on_other_side = cost[::-1]
        step = np.minimum(np.minimum(cost_on_other_side, cost_in_h) / (cost + _TINY), _WEIGHT_STEP)
        np.clip(batch.weights * step, *_WEIGHT_RANGE, out=batch.weights)
        return spare + _TOLERANCE  # type: ignore[no-any-return]

    def _apply_forced_roles(self, batch: BranchBatch) -> None:
        """Decide each latent that can only be open, or only unused, and take its nodes away."""
        possible_on_other_side = batch.possible[::-1]
        forced = batch.possible & ~(possible_on_other_side | batch.in_h)
        untaken = _product(self.taken_by, forced.astype(np.float32)) == 0
        batch.nodes[...] *= untaken
        batch.possible[...] ^= forced

    def _children(
        self, batch: BranchBatch, alive: Flags, taken: Numbers, slack: Slack
    ) -> tuple[BranchBatch, NDArray[np.intp]]:
        """Split each living branch on the latent whose roles leave the least to search.

        Return the children, and the position of the branch that each comes from.
        """
        possible = batch.possible
        columns = np.arange(batch.size)
        left = possible * np.exp(taken * (-_SHRINKAGE / (np.maximum(slack.sides, 0) + 1))[:, None])
        decided = ~(possible[0] | possible[1])
        total = left[0] + left[1] + batch.in_h * np.float32(_LEFT_BY_H) + decided * _IMPOSSIBLE
        latent = total.argmin(0)

        may_be_open, may_be_unused = possible[:, latent, columns]
        # The child with the latent in H is the branch as it is. If the forced roles were the last,
        # the branch also goes on as it is, to be checked once more.
        as_it_is = batch.in_h[latent, columns] | decided[latent, columns]
        by_side = np.flatnonzero(may_be_open & alive), np.flatnonzero(may_be_unused & alive)
        origins = np.concatenate([*by_side, np.flatnonzero(as_it_is & alive)])
        possible[:, latent, columns] = False
        children = batch.take(origins)

        start = 0
        for side, group in enumerate(by_side):
            end = start + len(group)
            children.in_h[latent[group], np.arange(start, end)] = False
            children.nodes[side, :, start:end] *= 1 - self.taken_by[side].take(latent[group], 1)
            start = end
        return children, origins

    def _leaves(self, batch: BranchBatch) -> Iterator[tuple[Query, int]]:
        """Yield each branch as the query with the nodes that it has left, and its H."""
        for column in reversed(range(batch.size)):
            sources, controls = (_bitset(side, self.nodes) for side in batch.nodes[..., column])
            in_h = _bitset(batch.in_h[:, column], self.latents)
            yield self.query._replace(sources=sources, controls=controls), in_h


def _matrix(bitsets: Iterable[int], positions: Sequence[int]) -> Numbers:
    """Return a row for each bitset, with a 1 for each of the positions that it holds."""
    rows = [[bitset >> position & 1 for position in positions] for bitset in bitsets]
    return np.array(rows, np.float32).reshape(len(rows), len(positions))


def _bitset(flags: Numbers | Flags, positions: Sequence[int]) -> int:
    """Return the bitset of the positions that are flagged."""
    return sum(1 << positions[i] for i in np.flatnonzero(flags).tolist())


def _product(table: Numbers, batch: Numbers) -> Numbers:
    """Multiply two matrices for each side, in strips small enough to stay on one thread."""
    out = np.empty((*table.shape[:2], batch.shape[-1]), np.float32)
    width = max(1, _ONE_THREAD // max(1, table[0].size))
    for start in range(0, batch.shape[-1], width):
        strip = np.s_[..., start : start + width]
        np.matmul(table, batch[strip], out=out[strip])
    return out

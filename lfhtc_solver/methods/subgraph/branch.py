"""An exact branching search, which settles most queries before a solver could be set up.

It grows the exposed vertices backwards from v, and at each latent vertex either goes on or cuts.
When nothing is left to decide and the cut is larger than Z, a node behind the cut joins Z, and the
growth goes on from there. This misses no solution: the part of one that this growth reaches, up to
the first time that the cut is as large as Z, is a solution too.

Each trek into Z passes exactly one vertex of the cut, so the sources that are left must have
disjoint paths to pa(v) and the cut, and also to pa(v) and Z. Both tests are flows, and prune the
tree. They let a trek into Z use any arc, so the last branches take away the arcs that it may not.

`network` defines sources, feeders, latent arcs, the cut and the exposed vertices.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ...proof.certificates import LscStep
from ...support.clock import Clock
from ..criteria.bitgraph import members
from .network import SubgraphQuery
from .paths import DisjointPaths


class OutOfWork(Exception):
    """A search has used up its budget without an answer."""


@dataclass(slots=True)
class _Branch:
    """The choices made so far, as bitsets, and the two flows that they must leave room for."""

    to_cut: DisjointPaths  # the paths to pa(v) and the cut
    to_chosen: DisjointPaths | None  # the paths to pa(v) and Z, once Z is being chosen
    controls: int  # the nodes that may yet join Z
    chosen: int = 0  # the nodes of Z
    cut: int = 0
    exposed: int = 0
    frontier: int = 0  # the feeders of exposed vertices that are still to be exposed or cut
    barred: int = 0  # the sources that cannot be in Y

    def copy(self) -> _Branch:
        return _Branch(
            self.to_cut.copy(),
            None if self.to_chosen is None else self.to_chosen.copy(),
            self.controls,
            self.chosen,
            self.cut,
            self.exposed,
            self.frontier,
            self.barred,
        )


class BranchingSearch:
    """The search on one query. Its `budget` is in visits to vertices, so every run ends alike."""

    def __init__(
        self, query: SubgraphQuery, clock: Clock, budget: float, cut_first: bool = False
    ) -> None:
        self.query, self.network, self.clock = query, query.network, clock
        self._budget = budget
        self._cut_first = cut_first

    def without_cut(self) -> LscStep | None:
        """Search for a step with an empty cut, which the network's tables reduce to one flow."""
        query, network = self.query, self.network
        barred = network.ends[query.node] | (network.shadow[query.node] & query.unsolved)
        paths = DisjointPaths(network, self._spend)
        if not paths.withdraw(barred | (query.parents << network.size)):
            return None
        return query.certificate(controls=0, cut=0, feeder=paths.feeder)

    def run(self) -> LscStep | None:
        """Return a step, or None if there is none. Raise OutOfWork or TimeUp if cut short."""
        query, size = self.query, self.network.size
        root = _Branch(DisjointPaths(self.network, self._spend), None, query.controls)
        if not self._expose(root, 1 << (size + query.node)):
            return None
        if not root.to_cut.withdraw(query.parents << size):
            return None
        # Each level of the stack yields the children of one branch, as they are needed.
        stack = [iter([root])]
        while stack:
            branch = next(stack[-1], None)
            if branch is None:
                stack.pop()
            elif branch.frontier:
                stack.append(self._decide_vertex(branch))
            elif branch.cut.bit_count() > branch.chosen.bit_count():
                stack.append(self._choose_control(branch))
            elif detour := self._detour(branch):
                stack.append(self._ban_arc(branch, detour))
            else:
                paths = branch.to_cut if branch.to_chosen is None else branch.to_chosen
                return query.certificate(branch.chosen, branch.cut, paths.feeder)
        return None

    def _spend(self, work: int) -> None:
        """Charge some visits to the budget. Raise OutOfWork or TimeUp if either is due."""
        self.clock.check()
        self._budget -= work
        if self._budget < 0:
            raise OutOfWork

    def _expose(self, branch: _Branch, vertices: int) -> bool:
        """Expose some vertices, and all behind them that cannot be cut.

        Those that can be cut join the frontier. Return whether the flows last.
        """
        network, unsolved = self.network, self.query.unsolved
        feeders, starts, ends = network.latent_feeders, network.starts, network.ends
        cut_has_room = branch.cut.bit_count() < self.query.limit
        cuttable = network.cuttable if cut_has_room else 0
        may_be_z = branch.controls | branch.chosen
        exposed, barred = branch.exposed, branch.barred
        frontier = branch.frontier & ~vertices
        while vertices:
            self._spend(vertices.bit_count())
            exposed |= vertices
            behind = 0
            for x in members(vertices & ~network.sources):
                behind |= feeders[x]
            for u in members(vertices & network.sources):
                barred |= (1 << u) | (network.below[u] & unsolved)
            vertices = behind & ~(exposed | frontier | branch.cut)
            for x in members(vertices & cuttable):
                # A vertex of the cut lies on a trek from Y to Z.
                if ends[x] & may_be_z and starts[x] & ~barred:
                    frontier |= 1 << x
            vertices &= ~frontier
        branch.exposed, branch.frontier, branch.barred = exposed, frontier, barred
        if not branch.to_cut.withdraw(barred):
            return False
        return branch.to_chosen is None or branch.to_chosen.withdraw(barred)

    def _decide_vertex(self, branch: _Branch) -> Iterator[_Branch]:
        """Expose the frontier's vertex with the most sources behind it, or else cut it."""
        starts = self.network.starts
        unbarred = ~branch.barred
        self._spend(branch.frontier.bit_count())
        x = max(members(branch.frontier), key=lambda x: (starts[x] & unbarred).bit_count())
        first, second = (self._cut, self._expose) if self._cut_first else (self._expose, self._cut)
        child = branch.copy()
        if first(child, 1 << x):
            yield child
        if second(branch, 1 << x):
            yield branch

    def _cut(self, branch: _Branch, vertex_bit: int) -> bool:
        """Cut one vertex. Return whether Z can still grow to match, and the flow lasts."""
        branch.cut |= vertex_bit
        branch.frontier ^= vertex_bit
        size = branch.cut.bit_count()
        may_be_z = self._behind_cut(branch) & (branch.controls | branch.chosen)
        if may_be_z.bit_count() < size:
            return False
        # The vertex becomes a target, which only a latent arc may feed.
        if not branch.to_cut.ban(self.network.observed_right, vertex_bit.bit_length() - 1):
            return False
        if not branch.to_cut.withdraw(vertex_bit):
            return False
        if size < self.query.limit:
            return True
        # The cut is full, so the rest of the frontier is exposed.
        return self._expose(branch, branch.frontier)

    def _behind_cut(self, branch: _Branch) -> int:
        """Return the observed nodes where a latent trek through the cut can end."""
        nodes = 0
        for x in members(branch.cut):
            nodes |= self.network.ends[x]
        return nodes

    def _choose_control(self, branch: _Branch) -> Iterator[_Branch]:
        """Add each candidate to Z in turn, and leave it out of the later branches."""
        network = self.network
        if branch.to_chosen is None:
            branch.to_chosen = DisjointPaths(network, self._spend)
            branch.to_chosen.withdraw(branch.barred | (self.query.parents << network.size))
        for z in members(self._behind_cut(branch) & branch.controls):
            if (branch.controls | branch.chosen).bit_count() < branch.cut.bit_count():
                return
            branch.controls ^= 1 << z
            child = branch.copy()
            child.chosen |= 1 << z
            vertex = network.size + z
            assert child.to_chosen
            if (
                self._expose(child, 1 << vertex)
                and child.to_chosen.ban(network.observed_right, vertex)
                and child.to_chosen.withdraw(1 << vertex)
            ):
                yield child

    def _detour(self, branch: _Branch) -> list[int]:
        """Find a path of the flow from Z back to an arc that is not latent, or return []."""
        network = self.network
        for z in members(branch.chosen):
            assert branch.to_chosen
            path = [network.size + z]
            while path[-1] >= network.size:
                path.append(branch.to_chosen.feeder[path[-1]])
                if network.observed_right >> path[-1] & 1:
                    return path
        return []

    def _ban_arc(self, branch: _Branch, detour: list[int]) -> Iterator[_Branch]:
        """Yield a child for each way to be rid of a detour, starting at its far end.

        A solution lacks a latent arc of the detour, or feeds its first latent from a vertex that is
        not the right vertex of an observed node.
        """
        heads = detour[:-1]
        tails = [1 << tail for tail in detour[1:-1]] + [self.network.observed_right]
        for head, banned in reversed(list(zip(heads, tails, strict=True))):
            child = branch.copy()
            assert child.to_chosen
            if child.to_chosen.ban(banned, head):
                yield child

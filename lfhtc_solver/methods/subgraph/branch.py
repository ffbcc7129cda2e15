"""An exact branching search, which settles most queries before a solver could be set up.

It grows the exposed vertices backwards from v, and at each latent vertex either goes on or cuts.
When nothing is left to decide and the cut is larger than Z, a node behind the cut joins Z, and the
growth goes on from there. This misses no solution: the part of one that this growth reaches, up to
the first time that the cut is as large as Z, is a solution too.

Each trek into Z passes exactly one vertex of the cut, so the sources that are left must have
disjoint paths to pa(v) and the cut, and also to pa(v) and Z. Both tests are flows, and prune the
tree. They let a trek into Z use any arc, so the last branches take away the arcs that it may not.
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
    """`frontier` feeds exposed vertices and is undecided. `controls` may yet join Z, `chosen`."""

    to_cut: DisjointPaths
    to_chosen: DisjointPaths | None
    controls: int
    chosen: int = 0
    cut: int = 0
    exposed: int = 0
    frontier: int = 0
    barred: int = 0

    def copy(self) -> _Branch:
        return _Branch(
            self.to_cut.copy(),
            self.to_chosen and self.to_chosen.copy(),
            self.controls,
            self.chosen,
            self.cut,
            self.exposed,
            self.frontier,
            self.barred,
        )


class BranchingSearch:
    """One query. `budget` counts visits to vertices, so every run has the same answer."""

    def __init__(
        self, query: SubgraphQuery, clock: Clock, budget: float, cut_first: bool = False
    ) -> None:
        self.query, self.network, self.clock, self._budget = query, query.network, clock, budget
        self._cut_first = cut_first

    def without_cut(self) -> LscStep | None:
        """The search for an empty cut, which the network's tables reduce to one flow."""
        query, network = self.query, self.network
        barred = network.ends[query.node] | network.shadow[query.node] & query.unsolved
        paths = DisjointPaths(network, self._spend)
        found = paths.withdraw(barred | query.parents << network.size)
        return query.certificate(0, 0, paths.feeder) if found else None

    def run(self) -> LscStep | None:
        """A step, or None if there is none. Raises OutOfWork or TimeUp."""
        query, size = self.query, self.network.size
        root = _Branch(DisjointPaths(self.network, self._spend), None, query.controls)
        if not (
            self._expose(root, 1 << size + query.node)
            and root.to_cut.withdraw(query.parents << size)
        ):
            return None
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
                paths = branch.to_chosen or branch.to_cut
                return query.certificate(branch.chosen, branch.cut, paths.feeder)
        return None

    def _spend(self, work: int) -> None:
        self.clock.check()
        self._budget -= work
        if self._budget < 0:
            raise OutOfWork

    def _expose(self, branch: _Branch, vertices: int) -> bool:
        """Expose these and all behind them that cannot be cut. Return whether the flows last."""
        network, unsolved = self.network, self.query.unsolved
        feeders, starts, ends = network.latent_feeders, network.starts, network.ends
        room = branch.cut.bit_count() < self.query.limit
        cuttable, controls = network.cuttable if room else 0, branch.controls | branch.chosen
        exposed, frontier, barred = branch.exposed, branch.frontier & ~vertices, branch.barred
        while vertices:
            self._spend(vertices.bit_count())
            exposed |= vertices
            behind = 0
            for x in members(vertices & ~network.sources):
                behind |= feeders[x]
            for u in members(vertices & network.sources):
                barred |= 1 << u | network.below[u] & unsolved
            vertices = behind & ~(exposed | frontier | branch.cut)
            for x in members(vertices & cuttable):
                if ends[x] & controls and starts[x] & ~barred:
                    frontier |= 1 << x
            vertices &= ~frontier
        branch.exposed, branch.frontier, branch.barred = exposed, frontier, barred
        return branch.to_cut.withdraw(barred) and (
            not branch.to_chosen or branch.to_chosen.withdraw(barred)
        )

    def _decide_vertex(self, branch: _Branch) -> Iterator[_Branch]:
        """Expose the frontier's vertex with the most sources behind it, or else cut it."""
        starts, left = self.network.starts, ~branch.barred
        self._spend(branch.frontier.bit_count())
        x = max(members(branch.frontier), key=lambda x: (starts[x] & left).bit_count())
        first, second = (self._cut, self._expose) if self._cut_first else (self._expose, self._cut)
        if first(child := branch.copy(), 1 << x):
            yield child
        if second(branch, 1 << x):
            yield branch

    def _cut(self, branch: _Branch, vertex: int) -> bool:
        """Cut one vertex. Return whether Z can still grow to match, and the flow lasts."""
        branch.cut |= vertex
        branch.frontier ^= vertex
        size = branch.cut.bit_count()
        return (
            (self._behind_cut(branch) & (branch.controls | branch.chosen)).bit_count() >= size
            and branch.to_cut.ban(self.network.observed_right, vertex.bit_length() - 1)
            and branch.to_cut.withdraw(vertex)
            and (size < self.query.limit or self._expose(branch, branch.frontier))
        )

    def _behind_cut(self, branch: _Branch) -> int:
        nodes = 0
        for x in members(branch.cut):
            nodes |= self.network.ends[x]
        return nodes

    def _choose_control(self, branch: _Branch) -> Iterator[_Branch]:
        """Add each candidate to Z in turn, and leave it out of the later branches."""
        network = self.network
        if branch.to_chosen is None:
            branch.to_chosen = DisjointPaths(network, self._spend)
            branch.to_chosen.withdraw(branch.barred | self.query.parents << network.size)
        for z in members(self._behind_cut(branch) & branch.controls):
            if (branch.controls | branch.chosen).bit_count() < branch.cut.bit_count():
                return
            branch.controls ^= 1 << z
            child, vertex = branch.copy(), network.size + z
            child.chosen |= 1 << z
            assert child.to_chosen
            if (
                self._expose(child, 1 << vertex)
                and child.to_chosen.ban(network.observed_right, vertex)
                and child.to_chosen.withdraw(1 << vertex)
            ):
                yield child

    def _detour(self, branch: _Branch) -> list[int]:
        """A path from Z back to an arc that is not latent, if there is one."""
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
        """A solution lacks a latent arc of the detour, or feeds its first latent otherwise."""
        tails = [1 << tail for tail in detour[1:-1]] + [self.network.observed_right]
        for head, banned in reversed(list(zip(detour, tails, strict=False))):
            child = branch.copy()
            assert child.to_chosen
            if child.to_chosen.ban(banned, head):
                yield child

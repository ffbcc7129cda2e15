"""The search for Y and Z when H is given.

The open latents are then known, and so is what each control would bar from Y if it were in Z. One
flow, the *joint flow*, picks Y and Z together, as if a node of Z barred only itself. If that flow
fails, the branch has no triple. If its Z leaves room for a flow, that is a triple.

Otherwise the search bounds the number of *survivors*: the sources that no node of Z bars in the
end. Unless that refutes the branch, it splits the branch on a node of Z that is in the way.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from heapq import nlargest

from .bitgraph import members
from .query import Query, certificate
from .routing import Routing
from .work import Work

# The work of a branch, for each source or control.
_WORK_PER_NODE = 4
# Far more than the rounding error of a sum of fractions, and on the side that refutes less.
_TOLERANCE = 1e-6


@dataclass(slots=True)
class Choice:
    """A branch: the nodes chosen for Z so far, and the candidates that are left, as bitsets.

    `controls` includes `in_z`, and `sources` leaves out what `in_z` bars.
    """

    in_z: int
    controls: int
    sources: int


def with_given_h(query: Query, in_h: int) -> Work:
    """Search all the triples whose H is exactly `in_h`."""
    given = GivenH(query, in_h)
    work = _WORK_PER_NODE * (query.sources | query.controls).bit_count()
    stack = [given.root]
    while stack:
        choice = stack.pop()
        if joint := given.joint_flow(choice):
            partners = given.partners(joint)
            if routing := given.flow_beside(partners, choice.sources):
                return certificate(query, routing.feeder, partners)
            gains = given.bound_survivors(choice)
            if gains is not None:
                z = max(given.in_the_way(joint), key=gains.__getitem__)
                sources = choice.sources & ~given.bars[z]
                with_z = Choice(choice.in_z | (1 << z), choice.controls, sources)
                without_z = replace(choice, controls=choice.controls ^ (1 << z))
                stack += with_z, without_z
        yield work
    return None


class GivenH:
    """The tables and rules of the search for one H. The docstring of each rule is its proof.

    `bars[z]` has the sources that the control z and its open latents bar.
    """

    def __init__(self, query: Query, in_h: int) -> None:
        self.query, self.in_h = query, in_h
        self.targets = query.parents | in_h
        graph = query.graph
        children = 0
        for h in members(in_h):
            children |= graph.direct[h]
        sources = query.sources & ~self._barred_with_latents(query.node)
        self.root = Choice(0, query.controls & children, sources)
        self.bars = {z: self._barred_with_latents(z) & sources for z in members(self.root.controls)}
        # In the joint flow, the vertex `_offset + h` asks for the node of Z that goes with h.
        self._offset = len(graph.names)
        self._feeders = graph.feeders + [[]] * self._offset

    @cached_property
    def _barring(self) -> dict[int, int]:
        """The bitset of the controls that bar a source, for each source."""
        barring: dict[int, int] = defaultdict(int)
        for z, barred in self.bars.items():
            for y in members(barred):
                barring[y] |= 1 << z
        return barring

    def _barred_with_latents(self, node: int) -> int:
        """Return the nodes that a node of Z ∪ {v} bars, by itself or through its open latents."""
        barred = self.query.barred_by(node)
        for h in members(self.query.graph.latents[node] & ~self.in_h):
            barred |= self.query.barred_by(h)
        return barred

    def bound_survivors(self, choice: Choice) -> dict[int, float] | None:
        """Return what Y stands to gain from leaving out each control, or None if too few survive.

        Exactly t = |controls| - |H| controls stay out of Z. A source that k of them bar survives
        only if all k stay out, so it is dropped from `choice` if k > t. Otherwise each of the k
        gets 1/k for it. A survivor has then given all of its 1 to the t that stay out, so the t
        largest totals bound the number of survivors.
        """
        left_out = choice.controls.bit_count() - self.in_h.bit_count()
        gains: dict[int, float] = defaultdict(float)
        safe = 0
        for y in members(choice.sources):
            barring = self._barring[y] & choice.controls
            if not barring:
                safe += 1
                continue
            count = barring.bit_count()
            if count > left_out:
                choice.sources ^= 1 << y
            else:
                for z in members(barring):
                    gains[z] += 1 / count
        survivors = safe + sum(nlargest(left_out, gains.values())) + _TOLERANCE
        return gains if survivors >= self.targets.bit_count() else None

    def joint_flow(self, choice: Choice) -> Routing | None:
        """Return a flow that picks both Y and Z, or None, which refutes the branch.

        Y and Z are disjoint, so one flow serves the targets from Y, and H again from Z.
        """
        direct = _JointTable(self.query, choice, self._offset)
        routing = Routing(direct, self._feeders)
        targets = self.targets | (self.in_h << self._offset)
        served = routing.route(targets, choice.in_z, choice.sources | choice.controls)
        return routing if served else None

    def partners(self, joint: Routing) -> dict[int, int]:
        """Map each latent of H to the node of Z that the joint flow has picked for it."""
        return {h: ~joint.feeder[self._offset + h] for h in members(self.in_h)}

    def flow_beside(self, partners: dict[int, int], sources: int) -> Routing | None:
        """Return the flow that makes a triple with these partners as Z, if there is one."""
        in_z = 0
        for z in partners.values():
            in_z |= 1 << z
            sources &= ~self.bars[z]
        routing = Routing(self.query.graph.direct, self.query.graph.feeders)
        return routing if routing.route(self.targets, in_z, sources) else None

    def in_the_way(self, joint: Routing) -> list[int]:
        """List the nodes of the joint flow's Z that bar a node of its Y, or lie on its paths."""
        in_z = self.partners(joint).values()
        in_y = joint.sources - sum(1 << z for z in in_z)
        return [z for z in in_z if self.bars[z] & in_y or z in joint.feeder]


class _JointTable(dict[int, int]):
    """The table `direct` of the joint flow, filled as it is read.

    A vertex of the graph is fed by sources, and its copy beyond the offset by controls.
    """

    def __init__(self, query: Query, choice: Choice, offset: int) -> None:
        self._direct, self._choice, self._offset = query.graph.direct, choice, offset

    def __missing__(self, vertex: int) -> int:
        if vertex < self._offset:
            self[vertex] = self._direct[vertex] & self._choice.sources
        else:
            self[vertex] = self._direct[vertex - self._offset] & self._choice.controls
        return self[vertex]

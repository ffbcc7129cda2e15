"""The Jacobian test of one model for one goal, at a random point of its own."""

from __future__ import annotations

from functools import cached_property
from random import Random

from ..methods.jacobian.parameters import NullSpace, derivatives
from ..model.linear import LinearModel
from ..model.moments import Moments, Vector
from ..model.point import PRIME
from ..model.rows import RowKey
from ..proof.motion import Motion
from ..support.clock import Clock
from ..support.errors import GraphError
from .changes import loose_ends
from .goal import PARAMETERS, Goal

# How fast each row changes along a null vector. Rows that stay are left out.
Drift = dict[RowKey, int]


class Probe:
    def __init__(self, model: LinearModel, goal: Goal, clock: Clock) -> None:
        self.model, self.goal, self.clock = model, goal, clock
        self.source = Random("advice")
        self.point = Moments.random(model.structure, self.source)
        self.subjects = goal.subjects(model)

    @cached_property
    def basis(self) -> list[Vector]:
        """The null vectors."""
        return NullSpace(self.point, self.model.structure.parameters, self.source, self.clock).basis

    @cached_property
    def gradients(self) -> list[list[int]]:
        """For each null vector, how fast each part of the goal changes along it."""
        return [self.slopes(vector) for vector in self.basis]

    @cached_property
    def drifts(self) -> list[Drift]:
        rows = self.model.rows
        changes = (enumerate(self.point.row_values(vector, PRIME)) for vector in self.basis)
        return [{rows[i].key: rate for i, rate in rates if rate} for rates in changes]

    @cached_property
    def obstacles(self) -> list[Drift]:
        """The null vectors that move the goal. It is locally identifiable if there are none."""
        if self.goal.kind == PARAMETERS:
            return self.drifts
        return [d for d, slopes in zip(self.drifts, self.gradients, strict=True) if any(slopes)]

    @cached_property
    def moving(self) -> set[RowKey]:
        return {key for drift in self.drifts for key in drift}

    def slopes(self, vector: Vector) -> list[int]:
        self.clock.check()
        rates = self.point.row_values(vector, PRIME)
        plain = [rates[s[1]] for s in self.subjects if isinstance(s, tuple) and s[0] == "row"]
        others = [s for s in self.subjects if isinstance(s, tuple) and s[0] != "row"]
        motion = Motion(PRIME, self.point.parameters, vector)
        return plain + (derivatives(self.model.structure, motion, others) if others else [])

    def keeps_goal(self, changed: LinearModel) -> bool:
        """Whether a changed model still asks the question, and leaves no variable dangling."""
        if not loose_ends(changed) <= self._loose_ends:
            return False
        if self.goal.is_whole:
            return changed.diagram is None or bool(changed.diagram.effects)
        try:
            return _constants(changed, self.goal) == self._constants
        except (ZeroDivisionError, GraphError):
            return False

    @cached_property
    def _loose_ends(self) -> set[tuple[int, str]]:
        return loose_ends(self.model)

    @cached_property
    def _constants(self) -> list[bool]:
        return _constants(self.model, self.goal)


def _constants(model: LinearModel, goal: Goal) -> list[bool]:
    """For each part of the goal, whether the model leaves it no freedom."""
    source = Random("constants")
    first, second = (Moments.random(model.structure, source) for _ in range(2))
    return [first.value(subject) == second.value(subject) for subject in goal.subjects(model)]

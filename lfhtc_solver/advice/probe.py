"""The Jacobian test of one model for one goal, at a random point of its own.

A null vector of the Jacobian is a direction in which the parameters can move while the observed
moments stay. The goal is locally identifiable exactly when no null vector moves it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from random import Random

from flint import nmod_mat

from ..methods.jacobian.parameters import NullSpace, derivatives
from ..model.linear import LinearModel
from ..model.moments import Moments, Vector
from ..model.point import PRIME
from ..model.rows import RowKey
from ..proof.motion import Motion
from ..support.clock import Clock
from ..support.errors import GraphError
from .changes import REMOVE, Move
from .goal import Goal
from .rules import changed_model

# How fast each row changes along a null vector. Rows that stay are left out.
Drift = dict[RowKey, int]


class Probe:
    """The null vectors of one model, and what they do to the goal."""

    def __init__(self, model: LinearModel, goal: Goal, clock: Clock) -> None:
        self.model, self.goal, self.clock = model, goal, clock
        self.source = Random("advice")
        self.point = Moments.random(model.structure, self.source, clock=clock)
        self.subjects = goal.subjects(model)

    @cached_property
    def basis(self) -> list[Vector]:
        """The null vectors."""
        return NullSpace(self.point, self.model.structure.parameters, self.source, self.clock).basis

    @property
    def rank(self) -> int:
        """The dimension of the set of moments that the model can give."""
        return self.model.structure.dimension - len(self.basis)

    @cached_property
    def gradients(self) -> list[list[int]]:
        """For each null vector, how fast each part of the goal changes along it."""
        return [self.slopes(vector) for vector in self.basis]

    @cached_property
    def drifts(self) -> list[Drift]:
        """For each null vector, how fast each row changes along it."""
        return [self._drift(vector) for vector in self.basis]

    def _drift(self, vector: Vector) -> Drift:
        # The hidden rows come last. They move only if some row of the table does.
        rates = zip(self.model.rows, self.point.row_values(vector, PRIME), strict=False)
        return {row.key: rate for row, rate in rates if rate}

    @cached_property
    def obstacles(self) -> list[Drift]:
        """The null vectors that move the goal. It is locally identifiable if there are none."""
        if self.goal.is_every_parameter:
            return self.drifts
        pairs = zip(self.drifts, self.gradients, strict=True)
        return [drift for drift, slopes in pairs if any(slopes)]

    @cached_property
    def moving(self) -> set[RowKey]:
        """The rows that some null vector moves."""
        return {key for drift in self.drifts for key in drift}

    def slopes(self, vector: Vector) -> list[int]:
        """Return how fast each part of the goal changes along a vector, the plain rows first."""
        self.clock.check()
        rates = self.point.row_values(vector, PRIME)
        varying = [subject for subject in self.subjects if isinstance(subject, tuple)]
        slopes = [rates[subject[1]] for subject in varying if subject[0] == "row"]
        if others := [subject for subject in varying if subject[0] != "row"]:
            motion = Motion(PRIME, self.point.parameters, vector)
            slopes += derivatives(self.model.structure, motion, others)
        return slopes

    def allows(self, model: LinearModel, move: Move) -> bool:
        """Tell whether a model that stems from this one can take a move, and keep the goal."""
        try:
            return self.keeps_goal(changed_model(model, [move]), [move])
        except GraphError:
            return False

    def keeps_goal(self, changed: LinearModel, moves: Sequence[Move] = ()) -> bool:
        """Tell whether a changed model still asks the question, and leaves nothing dangling.

        If the `moves` that gave it drop a component, its latents may dangle.
        """
        ended = [
            row for move in moves if move.is_customary and move.kind == REMOVE for row in move.rows
        ]
        dropped = {(row.block, row.edge[0]) for row in ended if row.edge}
        dangling = _loose_ends(changed) - self._loose_ends - dropped
        # A new response stands on each level, whether or not it measures something there.
        if dangling.intersection(self.model.structure.index):
            return False
        if ended and self._is_regular and not _is_regular(changed):
            return False
        if self.goal.is_every_parameter:
            return True
        if self.goal.is_every_effect:
            return bool(changed.scope.effects)
        try:
            return _constants(changed, self.goal) == self._constants
        except (ZeroDivisionError, GraphError):
            return False

    @cached_property
    def _loose_ends(self) -> set[tuple[int, str]]:
        return _loose_ends(self.model)

    @cached_property
    def _is_regular(self) -> bool:
        return _is_regular(self.model)

    @cached_property
    def _constants(self) -> list[bool]:
        return _constants(self.model, self.goal)


def _loose_ends(model: LinearModel) -> set[tuple[int, str]]:
    """Find the latents that affect nothing, and the observed variables that touch nothing."""
    structure = model.structure
    ends: set[tuple[int, str]] = set()
    hidden = set(model.latent)
    for variable, i in structure.index.items():
        # A response's standardized copy is no part of the user's model.
        if structure.children[i].keys() - {structure.measured.get(variable)}:
            continue
        is_joined = structure.effects[i] or structure.covariances[i].keys() - {i}
        if variable.name in hidden or not is_joined:
            ends.add(variable)
    return ends


def _is_regular(model: LinearModel) -> bool:
    """Tell whether the covariances within each group have full rank, as those of data do."""
    point = Moments.random(model.structure, Random("regular"))
    for block in model.structure.observed_blocks[:: model.levels]:
        entries = [point.covariance(a, b) for a in block for b in block]
        if nmod_mat(len(block), len(block), entries, PRIME).rank() < len(block):
            return False
    return True


def _constants(model: LinearModel, goal: Goal) -> list[bool]:
    """Tell for each part of the goal whether the model leaves it no freedom."""
    source = Random("constants")
    first, second = (Moments.random(model.structure, source) for _ in range(2))
    return [first.value(subject) == second.value(subject) for subject in goal.subjects(model)]

"""The Jacobian test of one model under one set of conditions after another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from random import Random
from typing import NamedTuple

from ..methods.jacobian.columns import Jacobian
from ..methods.jacobian.kernel import mixture
from ..methods.jacobian.parameters import derivatives
from ..model.linear import LinearModel
from ..model.moments import Moments, Vector
from ..model.point import PRIME
from ..model.quantities import quantities
from ..model.stored_names import stored_name
from ..model.subjects import Subject
from ..proof.motion import Motion, check_motion
from ..support.clock import Clock
from ..support.errors import TooLarge
from .conditions import PERFECT_CORRELATION, Condition
from .points import OutOfReach, Points
from .restricted import polynomials_of

# Beyond this, each trial takes seconds.
_MOST_PARAMETERS = 1000


class Trial(NamedTuple):
    """A point under some conditions, and a `basis` of the Jacobian's null space there."""

    conditions: tuple[Condition, ...]
    point: Moments
    basis: list[Vector]


class Asset(NamedTuple):
    """Something that a model can lose: a parameter, an effect, or else a quantity."""

    name: str
    subject: Subject
    is_quantity: bool = False


class Trials:
    """The trials of one model. They use the Jacobian of all its parameters, whatever holds."""

    def __init__(self, model: LinearModel, clock: Clock) -> None:
        width = len(model.structure.parameters)
        if width > _MOST_PARAMETERS:
            raise TooLarge(f"there are {width:,} parameters, and the limit is {_MOST_PARAMETERS:,}")
        self.model, self.clock = model, clock
        self._source = Random("weak spots")
        self.points = Points(model, self._source, clock)
        self._jacobian = Jacobian(model.structure, self._source, PRIME, clock)

    def under(self, conditions: Sequence[Condition]) -> Trial:
        """Test the model under some conditions, or raise Undefined."""
        self.clock.check()
        point = self.points.under(conditions)
        # Solving for a perfect correlation may move the variances whose roots it took.
        collinear = (c for c in conditions if c.kind == PERFECT_CORRELATION)
        if not all(self.points.holds(condition, point) for condition in collinear):
            raise OutOfReach
        return Trial(tuple(conditions), point, self._jacobian.null_space(point))

    @cached_property
    def generic(self) -> Trial:
        """The trial without any condition."""
        point = Moments.random(self.model.structure, self._source, clock=self.clock)
        return Trial((), point, self._jacobian.null_space(point))

    @cached_property
    def assets(self) -> list[Asset]:
        """All that the model asks about, and that is locally identifiable for almost all values."""
        asked = list(self.asked())
        moving = set(self.moved(self.generic, asked))
        return [asset for asset in asked if asset not in moving]

    def asked(self) -> Iterator[Asset]:
        """Yield all that the model asks about."""
        model = self.model
        for position in model.scope.parameters:
            yield Asset(stored_name(model, model.rows[position]), ("row", position))
        for tail, head in model.scope.summed_effects:
            yield Asset(f"{tail} -> {head}", ("effect", tail, head))
        if model.questions or model.definitions:
            for quantity in quantities(model, ()):
                # Where a function has several parts, their changes might cancel.
                if len(quantity.parts) == 1:
                    yield Asset(quantity.name, quantity.parts[0], is_quantity=True)

    def loses_rank(self, trial: Trial) -> bool:
        return bool(trial.basis) and len(trial.basis) > len(self.generic.basis)

    def lost(self, trial: Trial) -> list[Asset]:
        """List the assets that can change under a trial's conditions while the moments stay."""
        return self.moved(trial, self.assets) if self.loses_rank(trial) else []

    def moved(self, trial: Trial, assets: Iterable[Asset]) -> list[Asset]:
        """List those of some assets that a null vector of a trial moves."""
        if not trial.basis:
            return []
        motion = self._motion(trial)
        rates = trial.point.row_values(motion.direction, PRIME)
        return [asset for asset in assets if self._rate(asset.subject, motion, rates)]

    def _rate(self, subject: Subject, motion: Motion, rates: list[int]) -> int:
        if isinstance(subject, tuple) and subject[0] == "row":
            return int(rates[subject[1]])
        self.clock.check()
        # A quotient may have no value under the conditions, and then has none to lose.
        with suppress(ZeroDivisionError):
            return derivatives(self.model.structure, motion, [subject])[0]
        return 0

    def check(self, trial: Trial, lost: Iterable[Asset]) -> None:
        """Raise CertificateError unless the checker confirms, without a Jacobian, what is lost."""
        structure = self.model.structure
        subjects = [asset.subject for asset in lost]
        conditions = polynomials_of(structure, trial.conditions)
        check_motion(structure, self._motion(trial), subjects, self.clock, conditions)

    def _motion(self, trial: Trial) -> Motion:
        return Motion(PRIME, trial.point.parameters, mixture(trial.basis, self._source, PRIME))

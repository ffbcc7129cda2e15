"""Points of a model with rational values, on which a count can be run without rounding."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import cycle, islice
from math import frexp
from random import Random
from typing import Any

from flint import fmpq, fmpq_mat

from ...model.rows import COVARIANCE, EFFECT
from ...model.structure import Structure
from ...support.clock import Clock
from ..implied import Implied
from ..points import Solving
from .defects import defect_of

# Each further bit makes the numbers in a count longer. These keep the fit of estimates as it is.
_BITS_OF_ESTIMATES = 22
_BITS_OF_DRAWS = 9
# The size of the free variances and of the effects in successive draws. Fixed covariances may need
# large variances, and standardized responses need small ones and small effects.
_SIZES = (1, 1), (1, 1), (3, 1), (0.5, 0.7), (0.3, 0.4), (20, 1)
_TRIES_FOR_EACH = 12


class _Rational(Solving):
    def _solve(self, matrix: list[list[Any]], constants: list[Any]) -> list[Any]:
        return list(fmpq_mat(matrix).solve(fmpq_mat([[c] for c in constants])).entries())


def has_rational_points(structure: Structure) -> bool:
    """Tell whether the model's constraints can be met without taking a root."""
    return not any(step.needs_root for step in structure.solving_steps)


def rational_point(
    structure: Structure, values: Mapping[int, float], clock: Clock, bits: int = _BITS_OF_ESTIMATES
) -> Implied:
    """Round each parameter, and then meet the constraints. Raises ZeroDivisionError if singular."""
    rounded = {parameter: _rounded(values[parameter], bits) for parameter in structure.parameters}
    return _Rational(structure, rounded, fmpq, clock).point()


def _rounded(value: float, bits: int) -> fmpq:
    mantissa, exponent = frexp(value)
    return fmpq(round(mantissa * 2**bits)) * fmpq(2) ** (exponent - bits)


def admissible_draws(
    structure: Structure, count: int, source: Random, clock: Clock
) -> Iterator[Implied]:
    """Yield random points that are admissible and stable, from enough tries to give `count`."""
    everything = range(len(structure.entries))
    for variance, effect in islice(cycle(_SIZES), count * _TRIES_FOR_EACH):
        clock.check()
        values = _draw(structure, source, variance, effect)
        with suppress(ZeroDivisionError):
            point = rational_point(structure, values, clock, _BITS_OF_DRAWS)
            rows = {row: float(point.rows[row]) for row in everything}
            if defect_of(structure, rows) is None:
                yield point


def _draw(structure: Structure, source: Random, variance: float, effect: float) -> dict[int, float]:
    """Draw values of the sizes that standardized data give, with random signs."""
    values = {}
    for parameter in structure.parameters:
        op, i, j = structure.places[parameter]
        sign = source.choice((-1, 1))
        if parameter in structure.positive:
            values[parameter] = source.uniform(0.6, 1.4)
        elif op == COVARIANCE and i == j:
            values[parameter] = variance * source.uniform(0.3, 1.5)
        elif op == COVARIANCE:
            crowd = max(len(structure.covariances[i]), len(structure.covariances[j]))
            values[parameter] = sign * variance * source.uniform(0.1, 0.9) / crowd
        elif op == EFFECT:
            values[parameter] = sign * effect * source.uniform(0.1, 1)
        else:
            values[parameter] = source.uniform(-1, 1)
    return values

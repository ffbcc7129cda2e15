"""Confirming "not identifiable" without a Jacobian.

The Jacobian test offers a random point θ modulo a prime p, and a direction v. Modulo p², a rational
function has f(θ + p v) = f(θ) + p f'(θ) v. So the moments are simply computed at both points. If
they agree and a subject does not, it moves along a direction that the moments cannot see.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from flint import fmpz_mod_ctx

from ..model.relations import Polynomial
from ..model.structure import Structure
from ..model.subjects import Subject
from ..support.clock import Clock
from ..support.errors import CertificateError
from .implied import Implied
from .points import require_constraints


class Motion(NamedTuple):
    """A `point` and a `direction`, both by parameter and modulo `prime`."""

    prime: int
    point: Mapping[int, int]
    direction: Mapping[int, int]


def check_motion(
    structure: Structure,
    motion: Motion,
    subjects: Iterable[Subject],
    clock: Clock,
    conditions: Iterable[Polynomial] = (),
) -> None:
    """Raise CertificateError unless the motion keeps what is known and moves every subject.

    Any `conditions` must be zero at its point.
    """
    prime, point, direction = motion
    ring = fmpz_mod_ctx(prime * prime)
    here, there = (
        Implied(
            structure,
            {p: ring(point[p] + step * direction.get(p, 0)) for p in structure.parameters},
            ring,
            clock,
        )
        for step in (0, prime)
    )
    require_constraints(here, prime)
    if any(int(here.polynomial(polynomial)) % prime for polynomial in conditions):
        raise CertificateError("the point does not meet the conditions", "equations")
    seed = random.Random().getrandbits(64)
    if here.fingerprint(seed) != there.fingerprint(seed):
        raise CertificateError("a null direction of the Jacobian changes the moments", "equations")
    if any(here.value(subject) == there.value(subject) for subject in subjects):
        raise CertificateError("what the Jacobian calls free does not move", "equations")

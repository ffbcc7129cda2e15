"""Re-testing a derivation at a fresh random point, over a fresh random prime.

A derivation reads only observed moments, so each step is a rational function of them. If a step
equals its subject at a random parameter point, the two are the same function, except with
probability degree/prime (Schwartz–Zippel). The prime is chosen to make that `ERROR_BOUND`.

A root takes the true value of its row, once its square is known. Any other point with the same
moments has that row up to sign, and a flip carries it to one with the same sign. So the subjects
are identified up to the flips. A scale factor is positive, so its root needs no flip.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..model.expressions import Expression, Node, operands
from ..model.structure import Structure
from ..model.subjects import Subject
from ..support.clock import Clock
from ..support.errors import CertificateError, TooLarge
from .arithmetic import random_prime, value_of
from .derivation import Derivation, Flip
from .implied import Implied
from .points import random_point, standardized
from .signs import check_flips

SPARE_BITS = 62
ERROR_BOUND = 2.0 ** (2 - SPARE_BITS)
_MOST_BITS = 2048
_DRAWS = 3

Knows = Callable[[str, str], bool]


def check_derivation(
    structure: Structure, derivation: Derivation, knows: Knows, clock: Clock
) -> Implied:
    """Raise CertificateError unless every claim holds. `knows` says which effects are certified.

    Returns the point of the test.
    """
    check_flips(structure, derivation.flips)
    degree = degree_bound(structure, derivation, settled=True)
    for _ in range(_DRAWS):
        try:
            point = fresh_point(structure, degree, clock)
            check_claims(point, derivation, _reader(point, derivation.flips, knows))
            if structure.free_scale_factors:
                # The data are standardized, and no divisor may vanish for that reason.
                unit = standardized(point)
                check_claims(unit, derivation, _reader(unit, derivation.flips, knows))
        except ZeroDivisionError:
            continue
        return point
    raise invalid("it divides by zero")


def fresh_point(structure: Structure, degree: int, clock: Clock) -> Implied:
    """Draw a point over a prime that is large enough to test identities of this degree."""
    bits = SPARE_BITS + degree.bit_length()
    if bits > _MOST_BITS:
        raise TooLarge("a formula is too deep to be checked with a known chance of error")
    return random_point(structure, random_prime(bits), clock)


def run(
    steps: Sequence[Expression],
    leaf: Callable[[Node, list[Any]], Any],
    number: Callable[[Any], Any],
    clock: Clock,
) -> list[Any]:
    """Compute each step. `leaf` gets every leaf but "step", with the values so far."""
    values: list[Any] = []

    def read(node: Node) -> Any:
        return earlier(values, node[1]) if node[0] == "step" else leaf(node, values)

    for step in steps:
        clock.check()
        values.append(value_of(step, read, number))
    return values


def earlier(values: list[Any], step: int) -> Any:
    """Return the value of an earlier step, or raise CertificateError if there is none yet."""
    if not 0 <= step < len(values):
        raise invalid(f"it uses step {step} before that is defined")
    return values[step]


def check_claims(
    point: Implied, derivation: Derivation, leaf: Callable[[Node, list[Any]], Any]
) -> list[Any]:
    """Compute each step, and raise CertificateError unless each claimed one equals its subject."""
    values = run(derivation.steps, leaf, point.number, point.clock)
    for subject, step in derivation.claims:
        if earlier(values, step) != point.value(subject):
            raise invalid(f"step {step} is not the value of {_words(point.structure, subject)}")
    return values


def known_value(point: Implied, leaf: Node, knows: Knows) -> Any:
    """Return an observed moment or a certified effect. Any other leaf is refused."""
    if leaf[0] != "effect":
        return point.moment(leaf)
    if not knows(*leaf[1:]):
        raise invalid(f"no step identifies {leaf[1]!r} -> {leaf[2]!r}")
    return point.value(leaf)


def _reader(
    point: Implied, flips: Sequence[Flip], knows: Knows
) -> Callable[[Node, list[Any]], Any]:
    rooted = {flip.row for flip in flips} | point.structure.positive
    seen: dict[Node, Any] = {}

    def read(leaf: Node, values: list[Any]) -> Any:
        if leaf[0] != "root":
            if leaf not in seen:
                seen[leaf] = known_value(point, leaf, knows)
            return seen[leaf]
        _, row, square = leaf
        if row not in rooted or earlier(values, square) != point.rows[row] * point.rows[row]:
            raise invalid(f"step {square} is not the square of a scale factor or a flipping row")
        return point.rows[row]

    return read


def degree_bound(structure: Structure, derivation: Derivation, settled: bool = False) -> int:
    """Bound the total degree of the identities that the steps take part in.

    When `settled`, a step that equals its subject counts from then on with the degree of the
    subject.
    """
    degrees: list[int] = []
    subjects = {step: subject for subject, step in derivation.claims if settled}

    def degree(part: Expression) -> int:
        if not isinstance(part, tuple):
            return 0
        if part[0] == "^":
            return degree(part[1]) * abs(int(part[2]))
        if part[0] in ("step", "sqrt"):
            return int(earlier(degrees, part[1]))
        inner = operands(part)
        return sum(map(degree, inner)) if inner else structure.degree

    total = 1 + sum(degree(subject) for subject, _ in derivation.claims)
    for k, step in enumerate(derivation.steps):
        own = degree(step)
        total += own
        degrees.append(min(own, degree(subjects[k])) if k in subjects else own)
        if own.bit_length() > _MOST_BITS:
            # No prime is large enough, so the exact figure does not matter.
            break
    return total


def _words(structure: Structure, subject: Subject) -> str:
    match subject:
        case ("row", row):
            return repr(structure.rows[row].name)
        case ("effect" | "total" | "setting", *_, tail, head):
            return f"{tail!r} -> {head!r}"
    return "its subject"


def invalid(reason: str) -> CertificateError:
    return CertificateError(f"invalid derivation: {reason}", "equations")

"""Counting the values of some subjects from a certificate with one unknown.

At most: the conditions and the claims are identities on the parameter space, so they hold at every
point of a generic fibre, and no divisor vanishes there. So the unknown is a common root of the
conditions at which the steps can be run, and the subjects follow from it.

At least: a root counts once its completion is seen to have the same moments. A completion is a
whole point, so it can also show several values of subjects that do not follow from the unknown.
One whose scale factors differ from the true ones only in sign is no point of the model.

The bound may take roots, as a derivation does. Its values are then counted up to its flips.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from flint import fmpz_mod_ctx, fmpz_mod_mat, fmpz_mod_poly_ctx, fq_default_ctx

from ..model.expressions import Node, leaves
from ..model.structure import Structure
from ..model.subjects import Subject
from ..support.clock import Clock
from ..support.errors import TooLarge
from .arithmetic import Quotient
from .derivation import Count
from .derivation_checker import (
    Knows,
    check_claims,
    degree_bound,
    earlier,
    fresh_point,
    invalid,
    known_value,
    run,
)
from .implied import Implied
from .signs import check_flips

# Native calls on polynomials cannot be interrupted, so their sizes are bounded.
MOST_CANDIDATES = 24
_DRAWS = 3

# A value and its conjugates over the prime field, as the lower coefficients of the monic polynomial
# whose roots they are. So there are as many coefficients as values.
Conjugates = tuple[int, ...]


class Values(NamedTuple):
    """Bounds on the number of a subject's values. `most` is None if there is no upper one."""

    least: int
    most: int | None


def check_count(
    structure: Structure, count: Count, knows: Knows, clock: Clock, others: Sequence[Subject] = ()
) -> dict[Subject, Values]:
    """Bound the number of values of each subject of a count, or raise CertificateError.

    The `others` get a lower bound, in which the sign does not count.
    """
    check_flips(structure, count.bound.flips)
    degree = degree_bound(structure, count.bound) + degree_bound(structure, count.completion)
    for _ in range(_DRAWS):
        try:
            # Two candidates coincide, or one passes by chance, where a resultant vanishes.
            return _count_at(fresh_point(structure, degree**3, clock), count, knows, others)
        except ZeroDivisionError:
            continue
    raise invalid("it divides by zero")


def _count_at(
    point: Implied, count: Count, knows: Knows, others: Sequence[Subject]
) -> dict[Subject, Values]:
    """Count the values at one point.

    The roots of an irreducible factor are conjugate, and so is all that follows from them. So one
    root of each factor serves, and a value counts with its conjugates.
    """
    true = point.value(count.unknown)
    rooted = point.structure.positive.union(flip.row for flip in count.bound.flips)

    @cache
    def known(leaf: Node) -> Any:
        if leaf[0] == "root" and leaf[1] in rooted:
            # `_common_divisor` sees to it that the square follows from the moments.
            return point.rows[leaf[1]]
        return known_value(point, leaf, knows)

    values = check_claims(point, count.bound, lambda n, _: true if n == ("unknown",) else known(n))
    if any(earlier(values, step) != 0 for step in count.conditions):
        raise invalid("a condition does not hold")
    claimed = [subject for subject, _ in count.bound.claims]
    # The values of each subject at the candidates, and at those that have a completion.
    possible: dict[Subject, set[Conjugates]] = {subject: set() for subject in claimed}
    real = {subject: {_true_value(point.value(subject))} for subject in claimed}
    squares = {subject: {_true_value(point.value(subject) ** 2)} for subject in others}
    takes_roots = any(leaf[0] == "sqrt" for step in count.completion.steps for leaf in leaves(step))
    for factor, _ in _common_divisor(point, count, known).factor()[1]:
        field, root = _field_with_root(factor, takes_roots)
        lifted = {p: field(int(value)) for p, value in point.parameters.items()}
        truth = Implied(point.structure, lifted, field, point.clock)

        def leaf(node: Node, _: object, field: Any = field, root: Any = root) -> Any:
            return root if node == ("unknown",) else field(int(known(node)))

        try:
            steps = run(count.bound.steps, leaf, truth.number, point.clock)
        except ZeroDivisionError:
            continue
        for subject, step in count.bound.claims:
            possible[subject].add(_conjugates(steps[step], field, point.clock))
        other = _completed(truth, count, leaf)
        if other is None or _mirrors(other, truth):
            continue
        for subject in claimed:
            real[subject].add(_conjugates(other.value(subject), field, point.clock))
        for subject in others:
            squares[subject].add(_conjugates(other.value(subject) ** 2, field, point.clock))
    found = {subject: Values(_total(squares[subject]), None) for subject in others}
    for subject in claimed:
        found[subject] = Values(_total(real[subject]), _total(real[subject] | possible[subject]))
    return found


def _field_with_root(factor: Any, takes_roots: bool) -> tuple[Any, Any]:
    """Return a field in which an irreducible polynomial f has a root, and that root.

    If the completion `takes_roots`, the field has twice the degree of f, so that whatever follows
    from the root has a square root. Its modulus is f(y² + c), irreducible for about half of all c.
    """
    polynomials = factor.context()
    if not takes_roots:
        field = fq_default_ctx(modulus=factor, check_prime=False)
        # A field of degree 1 has no use for its modulus, and so its generator may be anything.
        return field, field.gen() if factor.degree() > 1 else field(int(-factor[0]))
    shift = 0
    while not (modulus := factor.compose(polynomials([shift, 0, 1]))).is_irreducible():
        shift += 1
    field = fq_default_ctx(modulus=modulus, check_prime=False)
    return field, field.gen() ** 2 + shift


def _conjugates(value: Any, field: Any, clock: Clock) -> Conjugates:
    """Name a value and its conjugates, in a way that does not depend on the field.

    Their polynomial is the minimal one of the matrix that multiplies by the value.
    """
    clock.check()
    rows, generator = [], field.gen()
    for _ in range(field.degree()):
        rows.append(value.to_list())
        value = value * generator
    polynomial = fmpz_mod_mat(rows, _prime_field(field.prime())).minpoly()
    return tuple(int(coefficient) for coefficient in polynomial.coeffs()[:-1])


@lru_cache(maxsize=1)
def _prime_field(prime: Any) -> Any:
    return fmpz_mod_ctx(prime)


def _true_value(value: Any) -> Conjugates:
    return (int(-value),)


def _total(classes: set[Conjugates]) -> int:
    return sum(map(len, classes))


def _common_divisor(point: Implied, count: Count, known: Callable[[Node], Any]) -> Any:
    """Find the polynomial whose roots are the unknown's values that meet every condition."""
    polynomials = fmpz_mod_poly_ctx(point.ring)  # type: ignore[arg-type]
    one = polynomials([1])

    def leaf(node: Node, values: list[Quotient]) -> Quotient:
        if node == ("unknown",):
            return Quotient(polynomials([0, 1]), one)
        value = Quotient(polynomials([known(node)]), one)
        if node[0] == "root" and not (earlier(values, node[2]) - value * value).numerator.is_zero():
            raise invalid(f"step {node[2]} is not the square of its row for every candidate")
        return value

    functions = run(
        count.bound.steps,
        leaf,
        lambda x: Quotient(polynomials([point.number(x)]), one),
        point.clock,
    )
    common = polynomials([0])
    for step in count.conditions:
        common = common.gcd(functions[step].numerator)
    if common.degree() < 0:
        raise invalid("its conditions say nothing about the unknown")
    if common.radical().degree() > MOST_CANDIDATES:
        raise TooLarge(f"a count has more than {MOST_CANDIDATES} candidates")
    return common


def _mirrors(point: Implied, truth: Implied) -> bool:
    """Tell whether a point's scale factors are the true ones, but for the signs of some."""
    pairs = [(point.rows[row], truth.rows[row]) for row in truth.structure.positive]
    return all(a * a == b * b for a, b in pairs) and any(a != b for a, b in pairs)


def _completed(truth: Implied, count: Count, leaf: Callable[[Node, Any], Any]) -> Implied | None:
    """Return the point that the completion gives, if it has the same moments as the true one."""
    # The root of the square of a true scale factor is that factor, and not its negative.
    roots = {str(truth.rows[row] ** 2): truth.rows[row] for row in truth.structure.positive}

    def read(node: Node, values: list[Any]) -> Any:
        if node[0] == "sqrt":
            square = earlier(values, node[1])
            if not square.is_square():
                raise ZeroDivisionError
            return roots[str(square)] if str(square) in roots else square.sqrt()
        return truth.value(node) if node[0] == "row" else leaf(node, values)

    parameters, seed = dict(truth.parameters), random.Random().getrandbits(64)
    try:
        steps = run(count.completion.steps, read, truth.number, truth.clock)
        for subject, step in count.completion.claims:
            if (
                not isinstance(subject, tuple)
                or subject[0] != "row"
                or subject[1] not in parameters
            ):
                raise invalid("its completion gives something other than a parameter")
            parameters[subject[1]] = earlier(steps, step)
        other = Implied(truth.structure, parameters, truth.ring, truth.clock)
    except ZeroDivisionError:
        return None
    if any(other.polynomial(divisor) == 0 for divisor in truth.structure.divisors):
        return None
    return other if other.fingerprint(seed) == truth.fingerprint(seed) else None

"""The convenient scale on which elimination solves a model. `scales.py` defines weights."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Any

from .affine import CONSTANT, Affine, Coefficient, combination, solve, substituted
from .flips import Flips
from .relations import Monomial
from .rows import COVARIANCE, EFFECT
from .scales import free_exponents, imbalances, weight_of
from .structure import Structure

# A weight as pairs of an anchor and its whole exponent, in order.
_Powers = tuple[tuple[int, int], ...]


class Gauge:
    """A way to give elimination a foothold in factors that no fixed loading scales.

    A constant that sets a scale indirectly, as a fixed variance does, is multiplied by a new
    unknown, a `multiplier`. That frees the scale, so one loading in each free direction, an
    `anchor`, may be taken to be 1. What is found under this convention is called gauged. The true
    value of a row is its gauged value times the powers of the true anchors in `weights[row]`.

    `sizes` gives an anchor as powers of the gauged multipliers, where these fix it. With an
    exponent of a half it is a square root, and `rooted` lists the latents that change sign with it.
    Only an identifiable anchor can pass on its size, so `moving` rows are a last resort. A scale
    factor is the first choice, since its root is known to be positive.

    A relation may set a scale indirectly too. Each of its monomials that differs in weight from the
    shortest gets a multiplier, which `multiplier_in` gives by the relation's position and by the
    monomial.
    """

    def __init__(self, structure: Structure, moving: Collection[int] = ()) -> None:
        self.structure, self._moving = structure, moving
        self.anchors: list[int] = []
        self.weights: dict[int, dict[int, int]] = {}
        self.multipliers: list[dict[int, int]] = []
        self.multiplier_of: dict[int, int] = {}
        self.multiplier_in: dict[tuple[int, Monomial], int] = {}
        # Powers of the multipliers whose product is 1, because their weights cancel.
        self.identities: list[dict[int, int]] = []
        self.sizes: dict[int, Affine] = {}
        self.rooted: dict[int, list[int]] = {}
        exponents = _exponents_by_anchor(structure, moving)
        if moving and not exponents:
            exponents = _exponents_by_anchor(structure, ())
        if exponents:
            self._weigh(exponents)
            self._size(exponents)

    def _weigh(self, exponents: dict[int, Affine]) -> None:
        """Find each row's weight in the anchors, and the multipliers that its constant needs."""
        structure = self.structure
        self.anchors = sorted({anchor for exponent in exponents.values() for anchor in exponent})
        of_rows: dict[int, _Powers] = {}
        for row, entry in enumerate(structure.entries):
            if entry and (weight := weight_of(structure, row, exponents)):
                self.weights[row] = dict(_whole(weight))
                if CONSTANT in entry:
                    of_rows[row] = _whole(weight)
        of_monomials = {(k, m): _whole(lack) for k, m, lack in imbalances(structure, exponents)}
        kinds = list(dict.fromkeys([*of_rows.values(), *of_monomials.values()]))
        # Where several multipliers give one size, the first does. Low powers need no root.
        kinds.sort(key=lambda weight: max(abs(power) for _, power in weight))
        number = {weight: k for k, weight in enumerate(kinds)}
        self.multipliers = list(map(dict, kinds))
        self.multiplier_of = {row: number[weight] for row, weight in of_rows.items()}
        self.multiplier_in = {term: number[weight] for term, weight in of_monomials.items()}

    def _size(self, exponents: dict[int, Affine]) -> None:
        """Solve for the sizes of the anchors.

        The true multipliers are 1. In logarithms, that is a linear system for the anchors.
        """
        shift = len(self.multipliers)
        solved = solve(
            {k: 1, **{shift + anchor: power for anchor, power in weight.items()}}
            for k, weight in enumerate(self.multipliers)
        )
        for k in range(shift):
            if k in solved:
                powers = combination([(1, {k: 1}), (-1, solved[k])])
                scale = lcm(*(power.denominator for power in powers.values()))
                self.identities.append({m: int(power * scale) for m, power in powers.items()})
        for anchor in self.anchors:
            size = solved.get(shift + anchor)
            if size is None or any(unknown >= shift for unknown in size):
                continue
            if not _are_whole(2 * power for power in size.values()):
                continue
            if not _are_whole(size.values()):
                if any(weight.get(anchor, 0) % 2 for weight in self.multipliers):
                    continue
                if self._would_negate_a_scale_factor(anchor):
                    continue
                self.rooted[anchor] = [f for f, e in exponents.items() if e.get(anchor, 0) % 2]
            self.sizes[anchor] = size

    def _would_negate_a_scale_factor(self, anchor: int) -> bool:
        positive = self.structure.positive
        is_odd = (self.weights.get(row, {}).get(anchor, 0) % 2 == 1 for row in positive)
        return anchor not in positive and any(is_odd)

    @cached_property
    def flips(self) -> Flips:
        """All changes of signs. Each rooted anchor is the own row of one."""
        return Flips(self.structure, self.rooted, self._moving)

    def unknowns_of(self, row: int) -> Iterator[int]:
        """Yield the gauged unknowns from which the true value of a row follows.

        A parameter bears the number of its row, and the multipliers follow the last row.
        """
        first_multiplier = len(self.structure.entries)
        yield from self.structure.uses(row)
        if row in self.multiplier_of:
            yield first_multiplier + self.multiplier_of[row]
        for anchor in self.weights.get(row, ()):
            yield from (first_multiplier + k for k in self.sizes.get(anchor, ()))

    def gauged_row(
        self,
        row: int,
        parameter: Callable[[int], Any],
        multiplier: Callable[[int], Any],
        number: Callable[[Fraction], Any],
    ) -> Any:
        """Compute a row in any field, from the gauged unknowns."""
        total = number(Fraction(0))
        for p, coefficient in self.structure.entries[row].items():
            term = number(Fraction(coefficient))
            if p != CONSTANT:
                term = term * parameter(p)
            elif row in self.multiplier_of:
                term = term * multiplier(self.multiplier_of[row])
            total = total + term
        return total

    def anchor_power(
        self, anchor: int, power: int, multiplier: Callable[[int], Any], one: Any
    ) -> Any:
        """Compute a power of a true anchor in any field. It must be even for a rooted one."""
        powers = ((multiplier(k), int(power * e)) for k, e in self.sizes[anchor].items())
        return product_of_powers(powers, one)


def product_of_powers(powers: Any, start: Any) -> Any:
    """Multiply `start` by each base to its whole exponent, in any field."""
    for base, exponent in powers:
        for _ in range(abs(exponent)):
            start = start * base if exponent > 0 else start / base
    return start


def _whole(weight: Affine) -> _Powers:
    return tuple((anchor, int(power)) for anchor, power in sorted(weight.items()))


def _are_whole(powers: Iterable[Coefficient]) -> bool:
    return all(power % 1 == 0 for power in powers)


def _exponents_by_anchor(structure: Structure, moving: Collection[int]) -> dict[int, Affine]:
    """Choose the anchors, and write the relaxed exponents in their logarithms."""
    exponents = free_exponents(structure, relaxed=True)
    if not exponents:
        return {}

    def preference(parameter: int) -> tuple[bool, ...]:
        op, head, _ = structure.places[parameter]
        is_signed = parameter not in structure.positive
        return parameter in moving, is_signed, op != EFFECT, structure.is_latent[head]

    def can_anchor(parameter: int) -> bool:
        """Tell whether it is an edge or, once the Jacobian test has run, a steady non-variance."""
        op, i, j = structure.places[parameter]
        if op == EFFECT:
            return True
        is_variance = op == COVARIANCE and i == j
        return len(moving) > 0 and parameter not in moving and not is_variance

    candidates = sorted(filter(can_anchor, structure.parameters), key=preference)
    shift = len(candidates)
    # `solve` keeps the earliest unknowns free, so those candidates become the anchors.
    solved = solve(
        {k: -1, **{shift + f: power for f, power in weight.items()}}
        for k, p in enumerate(candidates)
        if (weight := weight_of(structure, p, exponents))
    )
    result = {}
    for latent, exponent in exponents.items():
        moved = substituted({shift + f: power for f, power in exponent.items()}, solved)
        if anchored := {candidates[k]: power for k, power in moved.items() if k < shift}:
            result[latent] = anchored
    whole = all(_are_whole(exponent.values()) for exponent in result.values())
    return result if whole else {}

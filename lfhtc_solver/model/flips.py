"""The changes of the signs of latents that keep a model, and so leave its moments alone.

A change of sign is a rescaling by -1, so it negates the rows of odd weight (see `scales.py`). It
keeps the model if it meets the conditions on a rescaling modulo 2. So these changes are a null
space over GF(2), which may hold joint changes of latents that cannot be reversed one at a time.

>>> from lfhtc_solver.io.models import parse_model
>>> text = "f =~ a + b; g =~ c + d; h =~ x + y; f ~~ 0.3*g + 0.3*h; g ~~ 0.3*h"
>>> structure = parse_model(text, std_lv=True).structure
>>> for row, latents in Flips(structure).latents.items():
...     print(structure.rows[row].name, [structure.variables[f].name for f in latents])
f =~ a ['f', 'g', 'h']
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction

from .expressions import OPERATORS, Expression, Node, leaves, operands
from .matrices import IDLE
from .rows import EFFECT, INTERCEPT
from .scales import conditions_on_scales, free_scales, rescaled_rows, unmarked_latents
from .structure import Structure, Variable

# The latents that a change of signs reverses.
Change = frozenset[int]

_EVEN_FUNCTIONS = "abs", "cos", "cosh", "dnorm"


class Flips:
    """A basis of the changes of signs. Each flip negates its `own row`, and no other flip does.

    So one set of flips makes all own rows positive. `latents` gives each flip by its own row.
    `known` are flips whose own rows must stay, and `moving` rows are a last resort for others. A
    change that only turns round a factor without a scale is left out.

    A flip whose own row is a scale factor only mirrors the algebra: that row is positive, so its
    sign is known. `open` has the other flips.
    """

    def __init__(
        self,
        structure: Structure,
        known: Mapping[int, list[int]] | None = None,
        moving: Collection[int] = (),
    ) -> None:
        self.structure = structure
        self.latents = dict(known or {})
        changes = _null_space(structure)
        if len(changes) > len(self.latents):
            self.latents = self._with_own_rows(changes, self._candidates(moving))
        self.open = {row: own for row, own in self.latents.items() if row not in structure.positive}
        self._reversing: dict[int, set[int]] = defaultdict(set)
        for row, latents in self.latents.items():
            for latent in latents:
                self._reversing[latent].add(row)

    def _candidates(self, moving: Collection[int]) -> list[int]:
        """List the parameters that can be own rows, the best first."""
        structure = self.structure
        unscaled = {row for way in free_scales(structure) for row in rescaled_rows(structure, way)}
        # No open flip may negate a scale factor, so each of these must have had its turn.
        unscaled -= structure.positive

        def preference(row: int) -> tuple[bool, ...]:
            op, head, _ = structure.places[row]
            is_signed, is_new = row not in structure.positive, row not in self.latents
            return is_signed, is_new, row in moving, op != EFFECT, structure.is_latent[head]

        return sorted((p for p in structure.parameters if p not in unscaled), key=preference)

    def _with_own_rows(self, changes: list[Change], rows: Iterable[int]) -> dict[int, list[int]]:
        """Combine the changes so that each negates one of the rows that no other does."""
        basis: dict[int, Change] = {}
        for row in rows:
            if not changes:
                break
            ends = self._ends(("row", row))
            pivot = next((change for change in changes if _negates(change, ends)), None)
            if pivot is not None:
                changes.remove(pivot)
                changes = [_keeping(ends, change, pivot) for change in changes]
                basis = {own: _keeping(ends, change, pivot) for own, change in basis.items()}
                basis[row] = pivot
        return {row: sorted(change) for row, change in basis.items()}

    def _ends(self, leaf: Node) -> tuple[int, ...]:
        """Return the variables whose reversal negates a row or a sum over paths."""
        if leaf[0] == "effect":
            return ()
        if leaf[0] != "row":
            _, block, *names = leaf
            return tuple(self.structure.index[Variable(block, name)] for name in names)
        op, i, j = self.structure.places[leaf[1]]
        if op == IDLE:
            return ()
        return (i,) if op == INTERCEPT else (i, j)

    def negating(self, subject: Expression) -> set[int] | None:
        """Return the own rows of the flips that negate a subject.

        The others leave it alone. If some flip may change it in another way, the result is None.
        """
        if not self.latents or not isinstance(subject, tuple):
            return set()
        if subject[0] not in OPERATORS:
            return _in_odd_many(self._reversing.get(end, set()) for end in self._ends(subject))
        parts = [self.negating(operand) for operand in operands(subject)]
        known = [part for part in parts if part is not None]
        if len(known) < len(parts):
            return None
        if subject[0] in ("*", "/", "neg"):
            return _in_odd_many(known)
        if subject[0] == "call":
            is_even = subject[1] in _EVEN_FUNCTIONS
            return set() if is_even or not any(known) else None
        if subject[0] == "^":
            return known[0] if subject[2] % 2 == 1 else set()
        return known[0] if all(part == known[0] for part in known) else None

    def proxies(self, subject: Expression) -> list[Expression]:
        """List what stands in for a subject when its values are counted, and no flip changes.

        Most subjects stand for themselves. One that flips negate has its square, and then its
        product with their own rows. One that a flip changes in another way has none.
        """
        rows = self.negating(subject)
        if rows is None:
            return []
        if not rows:
            return [subject]
        return [("^", subject, Fraction(2)), ("*", subject, *(("row", r) for r in sorted(rows)))]

    def keeps(self, subject: Expression) -> bool:
        """Tell whether every open flip is sure to leave a subject alone."""
        rows = self.negating(subject)
        return rows is not None and self.open.keys().isdisjoint(rows)

    def signs_of(self, subject: Expression) -> tuple[str, ...]:
        """List the latents that an open flip can reverse so as to change a subject."""
        if self.keeps(subject):
            return ()
        ends = [end for leaf in leaves(subject) if not self.keeps(leaf) for end in self._ends(leaf)]
        flips = {end: self._reversing.get(end, set()) & self.open.keys() for end in ends}
        if self.negating(subject) is not None:
            # In a product, an end that stands twice cancels.
            ends = [end for end in ends if ends.count(end) % 2 == 1] or ends
        names = {self.structure.variables[end].name for end in ends if flips[end]}
        return tuple(sorted(names, key=self.structure.model.latent.index))


def _negates(change: Change, ends: Iterable[int]) -> bool:
    return sum(1 for end in ends if end in change) % 2 == 1


def _keeping(ends: Iterable[int], change: Change, pivot: Change) -> Change:
    """Return a change, followed by the pivot if that is needed to keep a row with these ends."""
    return change ^ pivot if _negates(change, ends) else change


def _in_odd_many(sets: Iterable[set[int]]) -> set[int]:
    odd: set[int] = set()
    for members in sets:
        odd ^= members
    return odd


def _null_space(structure: Structure) -> list[Change]:
    """Find a basis of the changes of signs that keep the model."""
    latents = unmarked_latents(structure)
    # The changes that meet the conditions so far, and by latent the keys of those that reverse it.
    changes = {f: frozenset([f]) for f in latents}
    reversing = {f: {f} for f in latents}
    for odd in _conditions(structure, latents):
        broken = _in_odd_many(reversing[f] for f in odd)
        if not broken:
            continue
        key = min(broken, key=lambda k: (len(changes[k]), k))
        pivot = changes.pop(key)
        for other in broken - {key}:
            changes[other] ^= pivot
        for latent in pivot:
            reversing[latent] ^= broken
    return list(changes.values())


def _conditions(structure: Structure, latents: list[int]) -> Iterator[list[int]]:
    """Yield sets of latents of which a change must reverse an even number."""
    if latents:
        for condition in conditions_on_scales(structure, {f: {f: 1} for f in latents}):
            yield [f for f, power in condition.items() if power % 2 == 1]

"""Flips of the signs of latents: that they keep the model, and what they change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..model.affine import CONSTANT
from ..model.expressions import Node, leaves
from ..model.matrices import IDLE
from ..model.rows import INTERCEPT
from ..model.structure import Structure
from ..model.subjects import Subject
from ..support.errors import CertificateError
from .arithmetic import value_of
from .derivation import Flip
from .implied import Implied


class _Flips:
    """A derivation's flips, indexed by the latents that they change."""

    def __init__(self, structure: Structure, flips: Sequence[Flip]) -> None:
        self.structure = structure
        self._of: dict[tuple[int, str], set[int]] = defaultdict(set)
        for k, flip in enumerate(flips):
            for latent in flip.latents:
                if latent not in structure.index or latent in structure.measured:
                    _fail(f"{latent.name!r} is not a latent of block {latent.block}")
                self._of[latent].add(k)

    def ends(self, leaf: Node) -> list[tuple[int, str]]:
        """List the variables whose reversal negates a row, a moment or a sum over paths."""
        variables = self.structure.variables
        if leaf[0] in ("total", "setting"):
            return [(leaf[1], name) for name in leaf[2:]]
        if leaf[0] == "row":
            op, i, j = self.structure.places[leaf[1]]
            if op != IDLE:
                return [variables[i]] if op == INTERCEPT else [variables[i], variables[j]]
        if leaf[0] in ("covariance", "expectation"):
            return [variables[v] for v in leaf[1:]]
        return []

    def negating(self, leaf: Node) -> set[int]:
        """Collect the flips that negate a leaf. A flip of both its ends changes nothing."""
        odd: set[int] = set()
        for end in self.ends(leaf):
            odd ^= self._of.get(end, set())
        return odd

    def smallest_changes(self, ends: Sequence[tuple[int, str]]) -> list[set[tuple[int, str]]]:
        """Combine the flips into changes that reverse as few of these variables as they can.

        Together they give all that the flips can do to the variables: it is a reduced echelon form.
        """
        touching = sorted({k for end in ends for k in self._of.get(end, ())})
        changes = [{end for end in ends if k in self._of.get(end, ())} for k in touching]
        reduced: list[set[tuple[int, str]]] = []
        for end in ends:
            pivot = next((change for change in changes if end in change), None)
            if pivot is None:
                continue
            changes.remove(pivot)
            for change in (*changes, *reduced):
                if end in change:
                    change ^= pivot
            reduced.append(pivot)
        return reduced

    def negating_product(self, factors: Iterable[Node]) -> frozenset[int]:
        """Collect the flips that negate an odd number of some factors."""
        odd: frozenset[int] = frozenset()
        for factor in factors:
            odd = odd.symmetric_difference(self.negating(factor))
        return odd


def check_flips(structure: Structure, flips: Sequence[Flip]) -> None:
    """Check that each flip keeps every constraint, and negates its own row and no other flip's."""
    table = _Flips(structure, flips)
    for k, (row, _) in enumerate(flips):
        if not 0 <= row < len(structure.entries) or table.negating(("row", row)) != {k}:
            _fail("it must negate its own row, and no other flip's")
    if not flips:
        return
    for row, entry in enumerate(structure.entries):
        own = table.negating(("row", row))
        for parameter in entry:
            theirs = set() if parameter == CONSTANT else table.negating(("row", parameter))
            if theirs != own:
                _fail(f"it breaks the constraint on {structure.rows[row].name}")
    for polynomial, _ in structure.relations:
        if len({table.negating_product(monomial) for monomial in polynomial}) > 1:
            _fail("it breaks an equality")


def sign_dependence(
    point: Implied, flips: Sequence[Flip], subjects: Iterable[Subject]
) -> Iterator[tuple[str, ...]]:
    """Yield, for each subject, its latents that the flips can reverse so as to change it."""
    table = _Flips(point.structure, flips)

    def reversed_in(subject: Subject, change: set[tuple[int, str]]) -> set[str]:
        """Name the ends of the leaves that a change negates, if it changes the subject."""
        names: set[str] = set()

        def changed(leaf: Node) -> Any:
            hit = [end for end in table.ends(leaf) if end in change]
            if len(hit) % 2 == 0:
                return point.value(leaf)
            names.update(name for _, name in hit)
            return -point.value(leaf)

        return names if value_of(subject, changed, point.number) != point.value(subject) else set()

    for subject in subjects:
        if not flips or not any(table.negating(leaf) for leaf in leaves(subject)):
            yield ()
            continue
        ends = list(dict.fromkeys(end for leaf in leaves(subject) for end in table.ends(leaf)))
        names = {name for c in table.smallest_changes(ends) for name in reversed_in(subject, c)}
        yield tuple(sorted(names, key=point.structure.model.latent.index))


def _fail(reason: str) -> None:
    raise CertificateError(f"invalid flip of signs: {reason}", "form")

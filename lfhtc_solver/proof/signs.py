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

    def negating(self, leaf: Node) -> dict[int, str]:
        """Map each flip that negates a row, a moment or a sum over paths to the latent at fault."""
        variables = self.structure.variables
        ends: list[tuple[int, str]] = []
        if leaf[0] in ("total", "setting"):
            ends = [(leaf[1], name) for name in leaf[2:]]
        elif leaf[0] == "row":
            op, i, j = self.structure.places[leaf[1]]
            if op != IDLE:
                ends = [variables[i]] if op == INTERCEPT else [variables[i], variables[j]]
        elif leaf[0] in ("covariance", "expectation"):
            ends = [variables[v] for v in leaf[1:]]
        found: dict[int, str] = {}
        for end in ends:
            for k in self._of.get(end, ()):
                if k in found:
                    # A flip of both ends changes nothing.
                    del found[k]
                else:
                    found[k] = end[1]
        return found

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
        if not 0 <= row < len(structure.entries) or table.negating(("row", row)).keys() != {k}:
            _fail("it must negate its own row, and no other flip's")
    if not flips:
        return
    for row, entry in enumerate(structure.entries):
        own = set(table.negating(("row", row)))
        for parameter in entry:
            theirs = set() if parameter == CONSTANT else set(table.negating(("row", parameter)))
            if theirs != own:
                _fail(f"it breaks the constraint on {structure.rows[row].name}")
    for polynomial, _ in structure.relations:
        if len({table.negating_product(monomial) for monomial in polynomial}) > 1:
            _fail("it breaks an equality")


def sign_dependence(
    point: Implied, flips: Sequence[Flip], subjects: Iterable[Subject]
) -> Iterator[tuple[str, ...]]:
    """Yield, for each subject, the latents on whose signs it depends."""
    table = _Flips(point.structure, flips)

    def changes(subject: Subject, k: int) -> bool:
        def flipped(leaf: Node) -> Any:
            return -point.value(leaf) if k in table.negating(leaf) else point.value(leaf)

        return bool(value_of(subject, flipped, point.number) != point.value(subject))

    for subject in subjects:
        touching = (item for leaf in leaves(subject) for item in table.negating(leaf).items())
        names = {name for k, name in touching if changes(subject, k)} if flips else set()
        yield tuple(sorted(names, key=point.structure.model.latent.index))


def _fail(reason: str) -> None:
    raise CertificateError(f"invalid flip of signs: {reason}", "form")

"""Linear systems with rows to spare, and their exact check."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...model.digraphs import Edge
from ...proof.certificates import LinearStep, Term
from ...proof.linear_checker import LinearChecker
from ...support.errors import CertificateError


class System(NamedTuple):
    """A square step, and further rows that its solution also satisfies. `proxies` is Z."""

    step: LinearStep
    spare_rows: tuple[Term, ...]
    proxies: tuple[str, ...]

    @property
    def rows(self) -> tuple[Term, ...]:
        """All its rows, square and spare, in order."""
        return tuple(sorted(self.step.rows + self.spare_rows))

    @property
    def edges(self) -> list[Edge]:
        """The effects that it gives."""
        return [(parent, self.step.node) for parent in self.step.parents]

    @property
    def needs(self) -> list[Edge]:
        """The earlier effects that it is made of."""
        terms = self.step.target, *self.step.columns, *self.rows
        return sorted({edge for term in terms for edge in subtracted(term)})


def subtracted(term: Term) -> Iterator[Edge]:
    """Yield the edges whose effects a term takes off its node."""
    return ((parent, term.node) for parent in term.minus)


class SystemChecker(LinearChecker):
    """The checker of linear steps, extended to the spare rows."""

    def check_system(self, system: System, knows: Callable[[str, str], bool]) -> None:
        """Raise CertificateError unless every row holds at the true effects."""
        step = system.step
        self.check(step, knows)
        # What the solution leaves of the target, in the noise terms. No row may covary with it.
        left_over: dict[str, int] = defaultdict(int, self._in_noise_terms(step.target))
        for column, value in zip(step.columns, self._solve(step), strict=True):
            for node, weight in self._in_noise_terms(column).items():
                left_over[node] -= value * weight
        weighted = {node: x for node, x in self._times_omega(left_over).items() if x}
        for row in system.spare_rows:
            if not all(knows(*edge) for edge in subtracted(row)):
                raise CertificateError(f"the row {row.node!r} uses an unknown effect", "order")
            own = self._in_noise_terms(row)
            if sum(x * own.get(node, 0) for node, x in weighted.items()) % self._prime:
                raise CertificateError(
                    f"the row {row.node!r} is not valid for {step.node!r}", "equations"
                )

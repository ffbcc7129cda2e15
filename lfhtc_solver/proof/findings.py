"""What one run has found beyond its graphical and linear steps.

A formula, a count or a "not identifiable" gets in only by passing its checker.

A subject is *open* while no step identifies it, and *hopeful* while it has no verdict either.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ..model.diagram import Diagram
from ..model.digraphs import Edge
from ..model.expressions import OPERATORS
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel
from ..support.clock import Clock
from .checker import Ledger
from .verdicts import (
    COUNTING,
    ELIMINATION,
    FINITE_TO_ONE,
    IDENTIFIED,
    JACOBIAN,
    NOT_IDENTIFIABLE,
    UNDECIDED,
    Dimension,
    Finding,
    Problem,
)

if TYPE_CHECKING:
    from ..model.quantities import Quantity
    from ..model.structure import Structure
    from ..model.subjects import Subject
    from .derivation import Count, Derivation
    from .motion import Motion

_NOTHING = Finding()
# The ledger of a model without a basis is kept on this graph, and so it stays empty.
_NO_GRAPH = LatentFactorGraph()


class Findings:
    """Everything that one run has established about a model.

    `ledger` holds the steps on the `basis`, and `about` the findings on every other subject.
    """

    def __init__(
        self, model: LinearModel, basis: Diagram | None, quantities: Sequence[Quantity] = ()
    ) -> None:
        self.model, self.scope, self.quantities = model, model.scope, quantities
        self.ledger: Ledger[Diagram] = Ledger(basis or _NO_GRAPH)
        self.about: dict[Subject, Finding] = {}
        self.moves_with: dict[Edge, tuple[Edge, ...]] = {}
        self.derivation: Derivation | None = None
        self.counts: list[Count] = []
        self.dimension: Dimension | None = None
        self.rank: int | None = None
        self.problems: tuple[Problem, ...] = ()
        self.solutions: int | None = None
        # What a count has shown to have several values without bounding them.
        self._several: set[Subject] = set()
        # The latents up to whose signs a count gives a subject's values.
        self._signs: dict[Subject, tuple[str, ...]] = {}

    @property
    def graph_says_all(self) -> bool:
        """Whether the model is a latent-factor graph, with no means that could identify more."""
        return self.scope.graph is not None and self.scope.basis_says_all

    @property
    def asks_beyond_effects(self) -> bool:
        """Whether parameters or quantities are asked about, which steps alone do not answer."""
        return self.scope.asks_parameters or len(self.quantities) > 0

    def subject(self, edge: Edge) -> Subject:
        """Return what stands for an effect. Of several blocks, the first counts."""
        return self.scope.subjects_of(edge)[0]

    def knows(self, tail: str, head: str) -> bool:
        """Tell whether the ledger's steps identify this effect."""
        return tail in self.ledger.graph.parents.get(head, ()) and self.ledger.knows(tail, head)

    def open_edges(self) -> list[Edge]:
        """List the effects of the ledger's graph that its steps do not identify."""
        ledger = self.ledger
        if len(ledger.solved) == len(ledger.graph.observed):
            return []
        return [edge for edge in ledger.graph.effects if not ledger.knows(*edge)]

    def known_edges(self) -> list[Edge]:
        """List the effects that the ledger's steps identify."""
        return [edge for edge in self.ledger.graph.effects if self.ledger.knows(*edge)]

    def hopeful_edges(self) -> list[Edge]:
        """List the open edges on which there is no verdict yet."""
        return [edge for edge in self.open_edges() if self.status(self.subject(edge)) == UNDECIDED]

    def possible_edges(self) -> list[Edge]:
        """List the open edges that may have a step: the hopeful ones, and those with a formula."""
        return [
            edge
            for edge in self.open_edges()
            if self.status(self.subject(edge)) in (UNDECIDED, IDENTIFIED)
        ]

    def edge_subjects(self) -> dict[Edge, Subject]:
        """Map each of the model's effects that no step identifies to its subject."""
        known = set(self.known_edges())
        return {edge: self.subject(edge) for edge in self.scope.effects if edge not in known}

    def moving_rows(self) -> set[int]:
        """Collect the rows that are known not to be identifiable."""
        moving = (s for s, finding in self.about.items() if finding.status == NOT_IDENTIFIABLE)
        return {s[1] for s in moving if isinstance(s, tuple) and s[0] == "row"}

    def tally(self) -> tuple[int, int]:
        """Count how much is settled, and of how much: parameters, or else observed nodes."""
        if not self.scope.asks_parameters:
            return len(self.ledger.solved), len(self.model.observed)
        total = len(self.scope.parameters)
        return max(0, total - len(self.hopeful())), total

    def status(self, subject: Subject) -> str:
        return self.about.get(subject, _NOTHING).status

    def asked(self) -> list[Subject]:
        """List every subject that needs a verdict, and that no step identifies."""
        subjects = [self.subject(edge) for edge in self.open_edges()]
        for position in self.scope.parameters:
            edge = self.model.rows[position].edge
            if edge is None or not self.knows(*edge):
                subjects.append(("row", position))
        for quantity in self.quantities:
            subjects += quantity.parts
        return list(dict.fromkeys(subjects))

    def hopeful(self) -> list[Subject]:
        """List the subjects that are asked about and have no verdict yet."""
        return [subject for subject in self.asked() if self.status(subject) == UNDECIDED]

    def derive(self, derivation: Derivation, clock: Clock) -> None:
        """Accept a derivation in the place of the last one, or raise CertificateError."""
        from .derivation_checker import ERROR_BOUND, check_derivation
        from .signs import sign_dependence

        point = check_derivation(self.model.structure, derivation, self.knows, clock)
        subjects = [subject for subject, _ in derivation.claims]
        signs = sign_dependence(point, derivation.flips, subjects)
        found = {
            s: Finding(IDENTIFIED, ELIMINATION, names, ERROR_BOUND, True, 1)
            for s, names in zip(subjects, signs, strict=True)
        }
        self.derivation, self.about = derivation, self.about | found
        if self.counts:
            self._join_signs()

    def count(self, count: Count, clock: Clock) -> None:
        """Accept what a count shows, or raise CertificateError."""
        from .count_checker import check_count
        from .derivation_checker import ERROR_BOUND

        # A flip of signs can change the size of a sum, and so a definition is left out.
        others = [s for s in self.hopeful() if isinstance(s, tuple) and s[0] not in OPERATORS]
        counted = check_count(self.model.structure, count, self.knows, clock, others)
        if count.bound.flips:
            self._note_signs(count, [*counted, *self.hopeful()], clock)
        useful = False
        for subject, (least, most) in counted.items():
            if most is None and least > 1:
                if subject not in self._several:
                    useful = True
                self._several.add(subject)
            elif least > 1 or most == 1:
                status = IDENTIFIED if most == 1 else FINITE_TO_ONE
                values = most if least == most else None
                finding = Finding(status, COUNTING, (), ERROR_BOUND, True, values)
                if self.note_values(subject, finding):
                    useful = True
        if useful:
            self.counts.append(count)
        self._join_bounds()
        self._join_signs()

    def _note_signs(self, count: Count, subjects: Sequence[Subject], clock: Clock) -> None:
        from .derivation_checker import fresh_point
        from .signs import sign_dependence

        structure = self.model.structure
        point = fresh_point(structure, structure.degree, clock)
        signs = sign_dependence(point, count.bound.flips, subjects)
        self._signs.update(zip(subjects, signs, strict=True))

    def _signed(self, subject: Subject, finding: Finding) -> Finding:
        return finding._replace(up_to_sign=self._signs.get(subject, ()))

    def _join_signs(self) -> None:
        """Give a subject the count of its product with rows that are identified up to their signs.

        That product is the subject on one choice of these signs.
        """
        for product, finding in list(self.about.items()):
            match product:
                case ("*", subject, *rows) if finding.status == FINITE_TO_ONE:
                    are_known = all(self.status(row) == IDENTIFIED for row in rows)
                    are_signed = are_known and all(self.about[row].up_to_sign for row in rows)
                    if are_signed and self.status(subject) == UNDECIDED:
                        self.about[subject] = self._signed(subject, finding)

    def _join_bounds(self) -> None:
        """Call a subject finite-to-one once it is known to have several values and finitely many.

        A count shows the first and a Jacobian test the second, in either order.
        """
        from .derivation_checker import ERROR_BOUND

        for subject in self._several:
            found = self.about.get(subject, _NOTHING)
            if found.status == UNDECIDED and found.locally_identifiable:
                bound = ERROR_BOUND + (found.error_bound or 0)
                finite = Finding(FINITE_TO_ONE, COUNTING, (), bound, True)
                self.about[subject] = self._signed(subject, finite)

    def note_values(self, subject: Subject, finding: Finding) -> bool:
        """Record a subject's number of values, and return whether that is news.

        The square of a row, or of what a flip negates, counts its values apart from the sign.
        """
        subjects = [subject]
        match subject:
            case ("^", base, 2) if finding.status == FINITE_TO_ONE:
                if self._signs.get(base) or (isinstance(base, tuple) and base[0] == "row"):
                    subjects.append(base)
        news = [s for s in subjects if self.about.get(s, _NOTHING).solutions is None]
        self.about |= {s: self._signed(s, finding) for s in news}
        return bool(news)

    def test(
        self,
        structure: Structure | None,
        motion: Motion | None,
        outcomes: Mapping[Subject, tuple[Subject, bool]],
        bound: float,
        clock: Clock,
    ) -> None:
        """Accept a Jacobian test, or raise CertificateError.

        `outcomes` gives, for each subject, what it is in `structure`, which may be that of the
        graph view, and whether it moves.
        """
        from .motion import check_motion

        moving = {subject: there for subject, (there, moves) in outcomes.items() if moves}
        if moving or motion:
            assert structure is not None and motion is not None
            check_motion(structure, motion, moving.values(), clock)
        local = Finding(UNDECIDED, JACOBIAN, (), bound, True)
        self.about |= {subject: local for subject in outcomes if self.status(subject) == UNDECIDED}
        self.about |= dict.fromkeys(moving, Finding(NOT_IDENTIFIABLE, JACOBIAN, (), bound, False))
        self._join_bounds()

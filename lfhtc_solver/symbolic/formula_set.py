"""`formulas`: from the certificates of a result, checked again, to its formulas.

A graphical or linear step is a linear system, so Cramer's rule gives its effects. Elimination gives
the rest. Earlier results appear by name, which keeps the whole as short as the certificates.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ..methods.identify import identify
from ..model.expressions import leaves
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel
from ..model.quantities import Quantity
from ..model.subjects import Subject
from ..proof.definitions import equations
from ..proof.derivation import Derivation
from ..proof.findings import Findings
from ..proof.results import Identification
from ..proof.totals import loop_notes
from ..proof.verdicts import (
    COUNTING,
    GROEBNER,
    IDENTIFIED,
    EdgeVerdict,
    ParameterVerdict,
    QuantityVerdict,
    why_not_identified,
)
from ..support.clock import Clock, Progress, ProgressCallback, TimeUp
from ..support.errors import CertificateError, Interrupted, OptionError
from .atoms import DEFINED, INTERMEDIATE, LAMBDA, PARAMETER, TOTAL, Atom, Atoms
from .cases import topics_behind
from .expansion import Expansion
from .notation import Text
from .polynomials import atoms_in, augmented
from .program import Assignment, Program
from .ring import MOST_TERMS
from .written import Formulas, MissingEffect, MissingFormula, SolvedSystem, Unknown

# Writing the formulas out takes a few times as long as setting them up, and has no clock.
_SHARE = 0.25
# A search that used all the time still gets this long for the formulas of what it found.
_LEAST_SECONDS = 0.2
_KINDS = {PARAMETER: "parameter", TOTAL: "total effect", DEFINED: "definition"}
# The methods that identify without a formula.
_TOOLS = {GROEBNER: "a Groebner basis", COUNTING: "counting"}


def formulas(
    g: LinearModel | LatentFactorGraph | Identification,
    *,
    expand: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    quantities: Iterable[str | Sequence[str]] = (),
    progress: ProgressCallback | None = None,
) -> Formulas:
    """Write what is identified as a function of the observed moments.

    Parameters
    ----------
    g
        A result of `identify`, whose certificates are checked again, or a model to identify first.
    expand
        Whether to put earlier results in and cancel, wherever the outcome stays readable.
    method, seed, quantities
        As for `identify`, if `g` is a model.
    time_limit
        Seconds, for the search and the formulas together. What is left out says so.
    progress
        A function that is called with each `Progress`.

    Returns
    -------
    Formulas
        The formulas of effects, parameters and quantities, and the reason for each missing one.

    Raises
    ------
    OptionError
        If the method is "htc", or if `quantities` come with a result.
    CertificateError
        If a certificate of the result does not hold.
    Interrupted
        On Ctrl-C. It holds the result so far.

    Examples
    --------
    >>> from lfhtc_solver import example
    >>> formulas(example("figure-1")).effects[0].text
    'σ(T1,O1)/σ(T1,T1)'
    >>> formulas(example("front-door")).quantities[0].text
    'λ(smoking,tar) λ(tar,cancer)'
    """
    clock = Clock(time_limit)
    if method == "htc" or (isinstance(g, Identification) and g.method == "htc"):
        raise OptionError(
            "the method htc speaks of the latent projection, so its formulas need not hold in the "
            "factor model: choose another method"
        )
    if not isinstance(g, Identification):
        g = identify(
            g,
            method,
            time_limit=time_limit,
            seed=seed,
            quantities=quantities,
            draws=0,
            progress=progress,
        )
    elif quantities:
        raise OptionError("a result has its quantities already: give them to identify")
    writer = _Writer(g, progress)
    try:
        writer.write(Clock(max(clock.remaining() * _SHARE, _LEAST_SECONDS)))
        if expand:
            writer.expand(Clock(max(clock.remaining() / 2, _LEAST_SECONDS)))
    except TimeUp:
        writer.warnings.append("the time limit was reached before all formulas were finished")
    except KeyboardInterrupt:
        raise Interrupted(writer.formulas()) from None
    return writer.formulas()


class _Writer:
    """The formulas of one result while they are made. What is done survives a stop."""

    def __init__(self, result: Identification, progress: ProgressCallback | None) -> None:
        self.result, self.progress = result, progress
        self.atoms = Atoms(result.model)
        self.findings = Findings(result.model, result.basis)
        self.quantities = [quantity.asked_of(result.model) for quantity in result.quantities]
        # The certificates are those of the first reading, and may give what another leaves open.
        # An effect of that kind gets no formula, and nor does what is written in it.
        self.withheld: set[Atom] = set()
        if result.readings:
            left_open = (edge for edge in result.edges if edge.status != IDENTIFIED)
            self.withheld = {self.atoms.effect(edge.tail, edge.head) for edge in left_open}
        self.systems: list[SolvedSystem] = []
        self.assignments: list[Assignment] = []
        self.warnings: list[str] = []
        self.finished = False

    def write(self, clock: Clock) -> None:
        """Check the steps and the derivation, and turn each into formulas."""
        result = self.result
        for position in range(len(result.steps)):
            self._announce("formulas", position, len(result.steps))
            self._solve(position, clock)
        if result.derivation:
            self._announce("formulas", 0, None)
            self.findings.derive(result.derivation, clock)
        program = Program(self.atoms, result.derivation or Derivation(), self._written())
        for assignment in program.assignments(self._subjects(), self._quantities(), clock):
            if self.withheld and not self.withheld.isdisjoint(leaves(assignment.expression)):
                self.withheld.add(assignment.name)
            else:
                self.assignments.append(assignment)
        self.finished = True

    def _solve(self, position: int, clock: Clock) -> None:
        """Check a step, and keep its system for the effects that no earlier step has given."""
        step = self.result.steps[position]
        ledger = self.findings.ledger
        if self.result.basis is None:
            raise CertificateError("the model has no graph of which steps could speak")
        ledger.add(step, clock)
        linear = equations(ledger.graph, step)
        system = augmented(linear, self.atoms, clock)
        ratio = None
        if len(system) == 1:
            coefficient, right_side = system[0]
            ratio = right_side, coefficient
        unknowns = tuple(
            Unknown(Atom(LAMBDA, parent, step.node), column, ratio)
            for column, parent in enumerate(linear.parents)
            if self.result.edge(parent, step.node).step == position
        )
        if self.withheld and any(not self.withheld.isdisjoint(atoms_in(row)) for row in system):
            self.withheld.update(unknown.name for unknown in unknowns)
        elif unknowns:
            self.systems.append(SolvedSystem(position, system, unknowns))

    def _subjects(self) -> dict[Subject, Atom]:
        """Map each effect and parameter that may get a formula to its symbol."""
        scope, atoms = self.result.model.scope, self.atoms
        subjects: dict[Subject, Atom] = {
            ("effect", *edge): atoms.effect(*edge) for edge in scope.summed_effects
        }
        positions = list(scope.parameters)
        if self.result.readings:
            judged = zip(positions, self.result.parameters, strict=True)
            positions = [position for position, verdict in judged if verdict.status == IDENTIFIED]
        return subjects | {("row", position): atoms.row(position) for position in positions}

    def _quantities(self) -> list[Quantity]:
        """List the quantities that may get a formula."""
        if not self.result.readings:
            return self.quantities
        judged = zip(self.quantities, self.result.quantities, strict=True)
        return [quantity for quantity, verdict in judged if verdict.status == IDENTIFIED]

    def _written(self) -> set[Atom]:
        """Return the symbols that have a formula so far."""
        solved = (unknown.name for system in self.systems for unknown in system.unknowns)
        return {*solved, *(assignment.name for assignment in self.assignments)}

    def expand(self, clock: Clock) -> None:
        """Rewrite the formulas in the moments alone, one after another."""
        expansion = Expansion(clock)
        total = len(self.systems) + len(self.assignments)
        for k, solved in enumerate(self.systems):
            self._announce("expanding formulas", k, total)
            names = {unknown.column: unknown.name for unknown in solved.unknowns}
            ratios = expansion.of_system(solved.system, names)
            unknowns = (
                unknown._replace(ratio=ratios.get(unknown.name, unknown.ratio))
                for unknown in solved.unknowns
            )
            self.systems[k] = solved._replace(unknowns=tuple(unknowns))
        for k, assignment in enumerate(self.assignments):
            self._announce("expanding formulas", len(self.systems) + k, total)
            self.assignments[k] = expansion.of_assignment(assignment)
        if left := sum(name.kind != INTERMEDIATE for name in expansion.too_long):
            self.warnings.append(
                f"{left:,} of the formulas would be too long (the limit is {MOST_TERMS:,} terms), "
                "and are not expanded"
            )

    def _announce(self, stage: str, done: int, total: int | None) -> None:
        if self.progress:
            self.progress(Progress(stage, done, total))

    def formulas(self) -> Formulas:
        """Return the formulas so far, with the reason for each one that is missing."""
        written = self._written()
        return Formulas(
            self.result.graph,
            tuple(self._missing_effects(written)),
            tuple(self.warnings),
            tuple(self.systems),
            self.result.model,
            tuple(self._others_missing(written)),
            tuple(self.assignments),
            tuple(loop_notes(self.result.model, self.result.quantities)),
        )

    def _missing_effects(self, written: set[Atom]) -> Iterator[MissingEffect]:
        # With several blocks, the effects count among the parameters.
        if not self.atoms.one_block:
            return
        for edge in self.result.edges:
            if self.atoms.effect(edge.tail, edge.head) not in written:
                yield MissingEffect(edge.tail, edge.head, edge.status, self._why_not(edge))

    def _others_missing(self, written: set[Atom]) -> Iterator[MissingFormula]:
        result, atoms = self.result, self.atoms
        named: list[tuple[Atom, ParameterVerdict | QuantityVerdict]] = [
            *zip(map(atoms.quantity, self.quantities), result.quantities, strict=True),
            *zip(map(atoms.row, result.model.scope.parameters), result.parameters, strict=False),
        ]
        for name, verdict in named:
            if name not in written and name.kind != LAMBDA:
                title, why = Text().title(name), self._why_not(verdict)
                yield MissingFormula(_KINDS[name.kind], title, verdict.status, why)

    def _why_not(self, verdict: EdgeVerdict | ParameterVerdict | QuantityVerdict) -> str:
        if topics := topics_behind(self.result, verdict):
            return f"undecided: it depends on {' and on '.join(topics)}"
        if verdict.status != IDENTIFIED:
            return why_not_identified(verdict, self.result.stopped)
        if verdict.by in _TOOLS:
            return f"identified by {_TOOLS[verdict.by]}, which gives no formula"
        if self.finished:
            return "identified, but the result holds no formula for it"
        return "identified, but the writing of formulas was cut short"

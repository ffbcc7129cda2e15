"""From the findings of a run to its result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..model.graph import LatentFactorGraph
from .findings import Findings
from .results import Identification, ModelIdentification, certified_effects
from .totals import SettingVerdict
from .verdicts import (
    COUNTING,
    ELIMINATION,
    IDENTIFIED,
    JACOBIAN,
    NOT_IDENTIFIABLE,
    UNDECIDED,
    WORST_FIRST,
    EdgeVerdict,
    Finding,
    ParameterVerdict,
    QuantityVerdict,
)

if TYPE_CHECKING:
    from ..model.flips import Flips
    from ..model.quantities import Quantity
    from ..model.subjects import Subject


def assemble(findings: Findings, method: str, **fields: Any) -> Identification:
    """Build the result. `fields` are those that describe the run, and not the model."""
    model, verdicts = findings.model, _Verdicts(findings, method)
    fields.update(
        method=method,
        steps=tuple(findings.ledger.steps),
        findings=verdicts.edges(),
        dimension=findings.dimension,
        solutions=findings.solutions,
        quantities=tuple(map(verdicts.quantity, findings.quantities)),
        asked_definitions=tuple(q.name for q in findings.quantities if q.is_asked and not q.ends),
        derivation=findings.derivation,
        counts=tuple(findings.counts),
    )
    if isinstance(model.diagram, LatentFactorGraph):
        # The graph tells the whole model, so the result is stored without a table.
        return Identification(model.diagram, **fields)
    parameters = verdicts.parameters()
    return ModelIdentification(
        model.graph,
        **fields,
        linear_model=model,
        parameter_verdicts=parameters,
        rank=_rank(findings, parameters),
        problems=findings.problems,
    )


def _rank(findings: Findings, parameters: Sequence[ParameterVerdict]) -> int | None:
    """Return the Jacobian's rank. It needs no test if every parameter is locally identifiable."""
    if findings.scope.asks_parameters and all(p.locally_identifiable for p in parameters):
        return findings.model.structure.dimension
    return findings.rank


class _Verdicts:
    """The findings of a run, as verdicts on effects, parameters and quantities."""

    def __init__(self, findings: Findings, method: str) -> None:
        self.findings, self.model, self._method = findings, findings.model, method

    @cached_property
    def _by_steps(self) -> dict[Subject, Finding]:
        ledger = self.findings.ledger
        certified = certified_effects(ledger.graph, ledger.steps, self._method)
        return {
            self.findings.subject(edge): Finding(IDENTIFIED, v.by, (), v.error_bound, True, 1)
            for edge, v in certified.items()
        }

    @cached_property
    def _inherited_bound(self) -> float:
        """The chance that some linear step is wrong. A formula may rest on any of them."""
        return max((found.error_bound or 0 for found in self._by_steps.values()), default=0)

    @cached_property
    def _flips(self) -> Flips:
        from ..model.gauge import Gauge

        return Gauge(self.model.structure).flips

    def of(self, subject: Subject) -> Finding:
        """Return what is known about a subject. A step goes before any other finding."""
        found = self._by_steps.get(subject) or self.findings.about.get(subject) or Finding()
        if found.by in (ELIMINATION, COUNTING) and self._inherited_bound:
            return found._replace(error_bound=(found.error_bound or 0) + self._inherited_bound)
        return found

    def edges(self) -> tuple[EdgeVerdict, ...]:
        """Judge the effects that have a finding but no step. The worst of the blocks counts."""
        findings = self.findings
        if not findings.about:
            return ()
        verdicts = []
        for edge in findings.edge_subjects():
            found = _worst(map(self.of, findings.scope.subjects_of(edge)))
            if found.by is None:
                continue
            status, by, _, bound, local, values = found
            others = findings.moves_with.get(edge, ()) if status == NOT_IDENTIFIABLE else ()
            verdicts.append(EdgeVerdict(*edge, status, by, None, bound, local, others, values))
        return tuple(verdicts)

    def parameters(self) -> tuple[ParameterVerdict, ...]:
        verdicts = []
        for position in self.findings.scope.parameters:
            row, found = self.model.rows[position], self.of(("row", position))
            verdicts.append(
                ParameterVerdict(row.block, row.lhs, row.op, row.rhs, row.label, *found)
            )
        return tuple(verdicts)

    def quantity(self, quantity: Quantity) -> QuantityVerdict:
        """Judge a quantity.

        The method htc leaves it undecided, since it speaks of the latent projection and not of the
        model.
        """
        ends = quantity.ends or (None, None, None)
        found = Finding() if self._method == "htc" else self._of_parts(quantity)
        kind = SettingVerdict if quantity.is_of_setting else QuantityVerdict
        return kind._make((quantity.name, *ends, *found))

    def _of_parts(self, quantity: Quantity) -> Finding:
        """Judge a quantity by its rational parts.

        A function such as sqrt is identified with its parts. Where several parts vary, their
        changes might cancel, so nothing is claimed.
        """
        parts = {part: self.of(part) for part in quantity.parts}
        if not parts:
            return Finding(IDENTIFIED, ELIMINATION, (), 0, True, 1)
        worst = _worst(parts.values())
        if quantity.is_rational or worst.status == IDENTIFIED:
            signs = dict.fromkeys(name for found in parts.values() for name in found.up_to_sign)
            if signs and not quantity.is_rational and self._flips.keeps(quantity.expression):
                # The signs of the parts cancel, as in the square of a standardized path.
                signs = {}
            return worst._replace(up_to_sign=tuple(signs))
        loose = [part for part, found in parts.items() if not found.locally_identifiable]
        if not loose:
            return Finding(UNDECIDED, JACOBIAN, (), worst.error_bound, True)
        if worst.status != NOT_IDENTIFIABLE:
            return Finding()
        return worst if quantity.varies_with_one(self.model.structure, loose) else Finding()


def _worst(findings: Iterable[Finding]) -> Finding:
    def order(found: Finding) -> tuple[int, bool, float]:
        return WORST_FIRST.index(found.status), bool(found.by), -(found.error_bound or 0)

    return min(findings, key=order)

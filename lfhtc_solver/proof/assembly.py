"""From the findings of a run to its result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from .findings import Findings
from .model_results import ModelIdentification
from .results import Identification, certified_effects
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
    from ..model.quantities import Quantity
    from ..model.subjects import Subject


def assemble(findings: Findings, method: str, **run: Any) -> Identification:
    """`run` holds the fields of the result that describe the run, and not the model."""
    model = findings.model
    steps = tuple(findings.ledger.steps if findings.ledger else ())
    if model.graph and model.diagram and not (findings.about or findings.quantities):
        return Identification(model.graph, method, steps=steps, dimension=findings.dimension, **run)
    verdicts = _Verdicts(findings, method)
    shared: dict[str, Any] = {
        **run,
        "method": method,
        "steps": steps,
        "findings": tuple(verdicts.edges()),
        "dimension": findings.dimension,
        "solutions": findings.solutions,
        "quantities": tuple(map(verdicts.quantity, findings.quantities)),
        "derivation": findings.derivation,
        "counts": tuple(findings.counts),
    }
    if model.diagram and model.graph:
        return Identification(model.graph, **shared)
    parameters = () if model.diagram else tuple(verdicts.parameters())
    full = not model.diagram and all(p.locally_identifiable for p in parameters)
    return ModelIdentification(
        model.graph,
        **shared,
        linear_model=model,
        parameter_verdicts=parameters,
        rank=len(model.structure.parameters) if full else findings.rank,
        problems=findings.problems,
    )


class _Verdicts:
    def __init__(self, findings: Findings, method: str) -> None:
        self.findings, self.model, ledger = findings, findings.model, findings.ledger
        self._method = method
        needed = ledger and (findings.about or not self.model.diagram)
        certified = (
            certified_effects(ledger.graph, ledger.steps, method) if ledger and needed else {}
        )
        self._by_steps = {
            findings.subject(edge): Finding(IDENTIFIED, v.by, (), v.error_bound, True, 1)
            for edge, v in certified.items()
        }
        # A formula may rest on any linear step.
        self._inherited = max((v.error_bound or 0 for v in certified.values()), default=0)

    def of(self, subject: Subject) -> Finding:
        found = self._by_steps.get(subject) or self.findings.about.get(subject) or Finding()
        if found.by in (ELIMINATION, COUNTING) and self._inherited:
            return found._replace(error_bound=(found.error_bound or 0) + self._inherited)
        return found

    def edges(self) -> Iterator[EdgeVerdict]:
        """Those that no step identifies. Of several blocks, the worst counts."""
        findings = self.findings
        if findings.ledger is None:
            found = {
                e: _worst(self.of(("row", r)) for r in rs) for e, rs in findings.edge_rows.items()
            }
        else:
            subjects = findings.edge_subjects() if findings.about else {}
            found = {edge: self.of(s) for edge, s in subjects.items() if s in findings.about}
        for edge, (status, by, _, bound, local, values) in found.items():
            others = findings.moves_with.get(edge, ()) if status == NOT_IDENTIFIABLE else ()
            yield EdgeVerdict(*edge, status, by, None, bound, local, others, values)

    def parameters(self) -> Iterator[ParameterVerdict]:
        for position, row in enumerate(self.model.rows):
            if row.value is None:
                about = row.block, row.lhs, row.op, row.rhs, row.label
                yield ParameterVerdict._make((*about, *self.of(("row", position))))

    def quantity(self, quantity: Quantity) -> QuantityVerdict:
        """The classical criterion speaks of the latent projection, and a quantity of the model."""
        ends = quantity.ends or (None, None, None)
        found = Finding() if self._method == "htc" else self._of_parts(quantity)
        return QuantityVerdict._make((quantity.name, *ends, *found))

    def _of_parts(self, quantity: Quantity) -> Finding:
        """A function such as sqrt is identified with its parts. Where several parts vary, their
        changes might cancel, so nothing is claimed."""
        parts = {part: self.of(part) for part in quantity.parts}
        worst = (
            _worst(parts.values()) if parts else Finding(IDENTIFIED, ELIMINATION, (), 0, True, 1)
        )
        if quantity.is_rational or worst.status == IDENTIFIED:
            signs = dict.fromkeys(name for found in parts.values() for name in found.up_to_sign)
            return worst._replace(up_to_sign=tuple(signs))
        loose = [part for part, found in parts.items() if not found.locally_identifiable]
        if not loose:
            return Finding(UNDECIDED, JACOBIAN, (), worst.error_bound, True)
        return (
            worst
            if worst.status == NOT_IDENTIFIABLE
            and quantity.varies_with_one(self.model.structure, loose)
            else Finding()
        )


def _worst(findings: Iterable[Finding]) -> Finding:
    def order(found: Finding) -> tuple[int, bool, float]:
        return WORST_FIRST.index(found.status), bool(found.by), -(found.error_bound or 0)

    return min(findings, key=order)

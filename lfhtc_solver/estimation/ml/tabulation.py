"""From the maximum to the result: what is identified gets an estimate, and the rest a reason."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ...model.graph import LatentFactorGraph
from ...model.rows import COVARIANCE, INTERCEPT
from ...model.structure import Variable
from ...model.subjects import Subject, rows_in
from ...proof.results import Identification
from ...proof.verdicts import (
    FINITE_TO_ONE,
    IDENTIFIED,
    NOT_IDENTIFIABLE,
    EdgeVerdict,
    ParameterVerdict,
    QuantityVerdict,
)
from ...support.clock import Clock
from ..entries import (
    Effect,
    GroupEffect,
    NotEstimated,
    ParameterEstimate,
    QuantityEstimate,
    Withheld,
)
from ..totals import Totals
from .precision import Precision

Verdict = EdgeVerdict | ParameterVerdict | QuantityVerdict

# An instrument with F = 10 leaves a standardized effect with an error of about 0.3. A small
# sample does so too, so the error must also be several times the usual 1/√n.
WEAK_ERROR, _WEAK_INFLATION = 0.3, 3.0
_SINGULAR = "identified in theory, but not by these data: the information about it is singular"


class Interval(NamedTuple):
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    weak: bool


class Tabulation:
    """Sorts the parameters, effects and quantities into the lists of the result."""

    def __init__(
        self, verdicts: Identification, precision: Precision, level: float, clock: Clock
    ) -> None:
        self.verdicts, self.precision, self.clock = verdicts, precision, clock
        self.model, self.structure = verdicts.model, verdicts.model.structure
        self.point, self.quantile = precision.point, NormalDist().inv_cdf((1 + level) / 2)
        blocks = self.point.likelihood.matrices.blocks
        variances = [np.diag(block.moments(self.point.rows)[0]) for block in blocks]
        self.spread = np.sqrt(abs(np.concatenate(variances)))
        self.parameters: list[ParameterEstimate] = []
        self.quantities: list[QuantityEstimate] = []
        self.effects: list[Effect] = []
        self.not_estimated: list[NotEstimated] = []
        self.withheld: list[Withheld] = []
        self.weak_names: list[str] = []
        # Whether it is weak, for each row that has an estimate.
        self.estimated: dict[int, bool] = {}
        self._totals: dict[tuple[int, str, str], Interval] = {}
        if self.model.diagram:
            self._add_diagram_effects()
        else:
            self._add_parameters()
        self._add_quantities()

    def place(self, name: str, block: int | None) -> str:
        return f"{name} in group {block}" if block and self.model.groups > 1 else name

    def _add_parameters(self) -> None:
        free = (k for k, row in enumerate(self.model.rows) if row.value is None)
        observed = set(self.model.observed)
        for position, verdict in zip(free, self.verdicts.parameters, strict=True):
            row = self.model.rows[position]
            found = self._judge(("row", position), verdict, row.name, row.block)
            if isinstance(found, Interval):
                self.estimated[position] = found.weak
                entry = ParameterEstimate(row.block, row.lhs, row.op, row.rhs, *found)
                self.parameters.append(
                    entry._replace(label=row.label, up_to_sign=verdict.up_to_sign)
                )
            if row.edge and observed.issuperset(row.edge):
                self._add_effect(row.block, *row.edge, found)

    def _add_diagram_effects(self) -> None:
        for verdict in self.verdicts.edges:
            tail, head = verdict[:2]
            subject = "effect", tail, head
            found = self._judge(subject, verdict, f"{tail} -> {head}", 1)
            self._add_effect(1, tail, head, found)
            if isinstance(found, Interval):
                self.parameters.append(ParameterEstimate(1, head, "~", tail, *found))
                if len(rows := list(rows_in(subject, self.structure))) == 1:
                    self.estimated[rows[0]] = found.weak

    def _add_effect(self, block: int, tail: str, head: str, found: Interval | Withheld) -> None:
        if isinstance(found, Interval):
            self.effects.append(self._effect(block, tail, head, found))
        else:
            reason = self.place("", block).strip() + ": " if self.model.groups > 1 else ""
            self.not_estimated.append(NotEstimated(tail, head, found.status, reason + found.reason))

    def _effect(self, block: int, tail: str, head: str, found: Interval) -> Any:
        if self.model.groups > 1:
            return GroupEffect(tail, head, *found, block)
        return Effect(tail, head, *found)

    def _add_quantities(self) -> None:
        for verdict in self.verdicts.quantities:
            quantity = verdict.asked_of(self.model)
            found = self._judge(quantity.expression, verdict, verdict.name, None)
            if isinstance(found, Interval):
                self.quantities.append(QuantityEstimate(verdict.name, *found, verdict.up_to_sign))
                if quantity.ends:
                    self._totals[quantity.ends] = found

    def total_effects(self) -> Iterator[Effect]:
        """Those between observed variables that were asked for, or whose every path is known."""
        observed, found = set(self.model.observed), dict[tuple[int, str, str], Interval]()
        for block in range(1, self.model.groups + 1):
            found.update(self._along_known_paths(block))
        for (block, tail, head), interval in (found | self._totals).items():
            if tail in observed and head in observed:
                yield self._effect(block, tail, head, interval)

    def _along_known_paths(self, block: int) -> Iterator[tuple[tuple[int, str, str], Interval]]:
        matrices = self.point.likelihood.matrices
        own = matrices.blocks[block - 1]
        rows = {edge: int(k) for k in own.effects.rows if (edge := self.model.rows[k].edge)}
        known = {e: k for e, k in rows.items() if k in self.estimated or not matrices.varies[k]}
        totals = Totals(LatentFactorGraph(own.names, [], rows), list(known))
        values, root = (a[list(known.values())] for a in (self.point.rows, self.precision.root))
        errors = np.sqrt(np.maximum(totals.variances(values, root @ root.T), 0))
        weak = totals.resting_on(edge for edge, k in known.items() if self.estimated.get(k))
        for pair, value, error in zip(totals.pairs, totals.values(values), errors, strict=True):
            yield (block, *pair), self._interval(float(value), float(error), pair in weak)

    def _judge(
        self, subject: Subject, verdict: Verdict, name: str, block: int | None
    ) -> Interval | Withheld:
        self.clock.check()
        entry = Withheld(name, block, verdict.status, self._reason(verdict))
        if verdict.status in (IDENTIFIED, FINITE_TO_ONE) or verdict.locally_identifiable:
            try:
                value, error = self.precision.delta(subject)
            except (ArithmeticError, ValueError) as problem:
                entry = entry._replace(reason=f"it has no value at the estimates: {problem}")
            else:
                if error is not None and verdict.status == IDENTIFIED:
                    weak = self._is_weak(subject, error)
                    self.weak_names += [self.place(name, block)] * weak
                    return self._interval(value, error, weak)
                if error is not None:
                    entry = entry._replace(candidate=value, candidate_std_error=error)
                elif verdict.status == IDENTIFIED:
                    self.weak_names.append(self.place(name, block))
        self.withheld.append(entry)
        return entry

    def _interval(self, value: float, error: float, weak: bool) -> Interval:
        margin = self.quantile * error
        return Interval(value, error, value - margin, value + margin, weak)

    def _reason(self, verdict: Verdict) -> str:
        if verdict.status == IDENTIFIED:
            return _SINGULAR
        if verdict.status == NOT_IDENTIFIABLE:
            return "not identifiable: infinitely many values fit equally well"
        if verdict.status == FINITE_TO_ONE:
            return "finite-to-one: several values can fit equally well"
        if verdict.locally_identifiable:
            return "undecided: finitely many values fit, and it is not known whether only one does"
        return "undecided: the search was cut short" if self.verdicts.stopped else "undecided"

    def _is_weak(self, subject: Subject, error: float) -> bool:
        """Whether the error is large in standard deviations. A definition goes by its rows."""
        spread, index = self.spread, self.structure.index
        match subject:
            case ("row", row):
                op, i, j = self.structure.places[row]
            case ("effect", tail, head):
                op, i, j = "~", index[Variable(1, head)], index[Variable(1, tail)]
            case ("total", block, tail, head):
                op, i, j = "~", index[Variable(block, head)], index[Variable(block, tail)]
            case _:
                return any(self.estimated.get(row) for row in rows_in(subject, self.structure))
        if op == INTERCEPT:
            return False
        n = self.point.likelihood.groups[self.structure.variables[i].block - 1].sample.n
        limit = max(WEAK_ERROR, _WEAK_INFLATION / n**0.5)
        if op == COVARIANCE:
            return bool(error > limit * spread[i] * spread[j] * (1 + (i == j)))
        return bool(error * spread[j] > limit * spread[i])

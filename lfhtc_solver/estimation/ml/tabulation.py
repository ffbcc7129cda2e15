"""From the maximum to the result: what is identified gets an estimate, and the rest a reason."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ...model.graph import LatentFactorGraph
from ...model.quantities import Quantity
from ...model.real import real_value
from ...model.rows import COVARIANCE, EFFECT, INTERCEPT
from ...model.structure import Variable
from ...model.subjects import Subject, rows_in
from ...proof.results import Identification
from ...proof.verdicts import (
    FINITE_TO_ONE,
    IDENTIFIED,
    NOT_IDENTIFIABLE,
    STATUS_WORDS,
    UNDECIDED,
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
from .rivals import Part, RivalsOfFit

Verdict = EdgeVerdict | ParameterVerdict | QuantityVerdict
# The block, the tail and the head of a total effect.
_Ends = tuple[int, str, str]

# An instrument with F = 10 leaves a standardized effect with an error of about 0.3. A small
# sample does so too, so the error must also be several times the usual 1/√n.
WEAK_ERROR, _WEAK_INFLATION = 0.3, 3.0
_SINGULAR = "identified in theory, but not by these data: the information about it is singular"
# Values that differ by less than this share of their size and error are the same.
_SAME = 1e-6


def weak_error(n: int) -> float:
    """Return the error, in standard deviations, beyond which an estimate from n cases is weak."""
    return float(max(WEAK_ERROR, _WEAK_INFLATION / max(n, 1) ** 0.5))


class Interval(NamedTuple):
    """The numbers that every kind of estimate has."""

    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    weak: bool


class Several(NamedTuple):
    """Something with finitely many values, and the `parts` of the model in which it has them."""

    name: str
    block: int | None
    subject: Subject
    parts: list[Part]
    is_estimated: bool


class Tabulation:
    """The parameters, effects and quantities, sorted into the lists of the result.

    At the estimates, `implied` has the covariances and the means of each block, and `variances` and
    `spread` the variance and the standard deviation of each variable. `weak_names` names what these
    data identify barely or not at all. `several` lists what the rivals of the fit speak of.
    """

    def __init__(
        self, verdicts: Identification, rivals: RivalsOfFit, level: float, clock: Clock
    ) -> None:
        self.verdicts, self.rivals, self.clock = verdicts, rivals, clock
        self.precision = rivals.precision
        self.model, self.structure = verdicts.model, verdicts.model.structure
        self.point = self.precision.point
        self.quantile = NormalDist().inv_cdf((1 + level) / 2)
        blocks = self.point.likelihood.matrices.blocks
        self.implied = [block.moments(self.point.rows) for block in blocks]
        self.variances = np.concatenate([np.diag(covariances) for covariances, _ in self.implied])
        self.spread = np.sqrt(abs(self.variances))
        self.parameters: list[ParameterEstimate] = []
        self.quantities: list[QuantityEstimate] = []
        # What the parameters that are rows, and the quantities, are estimates of.
        self.row_of: dict[ParameterEstimate, int] = {}
        self.quantity_of: dict[QuantityEstimate, Quantity] = {}
        self.effects: list[Effect] = []
        self.not_estimated: list[NotEstimated] = []
        self.withheld: list[Withheld] = []
        self.weak_names: list[str] = []
        self.several: list[Several] = []
        # Whether it is weak, for each row that has an estimate.
        self.estimated: dict[int, bool] = {}
        self._totals: dict[_Ends, Interval] = {}
        self._add_parameters()
        self._add_summed_effects()
        self._add_quantities()

    def place(self, words: str, block: int | None) -> str:
        """Add their group to some words, where there are several."""
        if block and self.model.groups > 1:
            return f"{words} in group {self.model.naming.group(block)}"
        return words

    def shown(self, name: str, block: int | None) -> str:
        """Return the stored name of an entry as people read it, with its group."""
        return self.place(self.model.naming.shown(name, block), block)

    def _add_parameters(self) -> None:
        free = self.model.scope.parameters
        observed = set(self.model.observed)
        for position, verdict in zip(free, self.verdicts.parameters, strict=True):
            row = self.model.rows[position]
            found = self._judge(("row", position), verdict, row.name, row.block)
            if isinstance(found, Interval):
                self.estimated[position] = found.weak
                entry = ParameterEstimate(row.block, row.lhs, row.op, row.rhs, *found)
                entry = entry._replace(
                    label=row.label, up_to_sign=self._signs(("row", position), verdict)
                )
                self.parameters.append(entry)
                self.row_of[entry] = position
            if row.edge and observed.issuperset(row.edge):
                self._add_effect(row.block, *row.edge, found)

    def _add_summed_effects(self) -> None:
        """Add the effects that are sums over paths. They stand among the parameters too."""
        for tail, head in self.model.scope.summed_effects:
            verdict = self.verdicts.edge(tail, head)
            subject = "effect", tail, head
            found = self._judge(subject, verdict, f"{tail} -> {head}", 1)
            self._add_effect(1, tail, head, found)
            if isinstance(found, Interval):
                self.parameters.append(ParameterEstimate(1, head, EFFECT, tail, *found))
                rows = list(rows_in(subject, self.structure))
                if len(rows) == 1:
                    self.estimated[rows[0]] = found.weak

    def _add_effect(self, block: int, tail: str, head: str, found: Interval | Withheld) -> None:
        if isinstance(found, Interval):
            self.effects.append(self._effect(block, tail, head, found))
        else:
            group = self.model.naming.group(block)
            where = f"in group {group}: " if self.model.groups > 1 else ""
            self.not_estimated.append(NotEstimated(tail, head, found.status, where + found.reason))

    def _effect(self, block: int, tail: str, head: str, found: Interval) -> Any:
        if self.model.groups > 1:
            return GroupEffect(tail, head, *found, block)
        return Effect(tail, head, *found)

    def _add_quantities(self) -> None:
        for verdict in self.verdicts.quantities:
            quantity = verdict.asked_of(self.model)
            found = self._judge(quantity.expression, verdict, verdict.name, None)
            if isinstance(found, Interval):
                entry = QuantityEstimate(
                    verdict.name, *found, self._signs(quantity.expression, verdict)
                )
                self.quantities.append(entry)
                self.quantity_of[entry] = quantity
                if quantity.ends and not quantity.is_of_setting:
                    self._totals[quantity.ends] = found

    def total_effects(self) -> Iterator[Effect]:
        """Yield the totals between observed variables that were asked for, or are fully known."""
        observed = set(self.model.observed)
        found: dict[_Ends, Interval] = {}
        for block in range(1, self.model.groups + 1):
            found.update(self._along_known_paths(block))
        for (block, tail, head), interval in (found | self._totals).items():
            if tail in observed and head in observed:
                yield self._effect(block, tail, head, interval)

    def _along_known_paths(self, block: int) -> Iterator[tuple[_Ends, Interval]]:
        """Yield a block's total effects whose paths have only estimated or fixed edges."""
        matrices = self.point.likelihood.matrices
        own = matrices.blocks[block - 1]
        stated = own.effects.rows[own.effects.rows < len(self.model.rows)]
        edges = ((self.model.rows[k].edge, int(k)) for k in stated)
        rows = {edge: k for edge, k in edges if edge is not None}
        known = {e: k for e, k in rows.items() if k in self.estimated or not matrices.varies[k]}
        totals = Totals(LatentFactorGraph(own.names, [], rows), list(known))
        positions = list(known.values())
        values, root = self.point.rows[positions], self.precision.root[positions]
        errors = np.sqrt(np.maximum(totals.variances(values, root @ root.T), 0))
        weak = totals.resting_on(edge for edge, k in known.items() if self.estimated.get(k))
        for pair, value, error in zip(totals.pairs, totals.values(values), errors, strict=True):
            yield (block, *pair), self._interval(float(value), float(error), pair in weak)

    def _judge(
        self, subject: Subject, verdict: Verdict, name: str, block: int | None
    ) -> Interval | Withheld:
        """Return a subject's interval, or else add it to `withheld` and return that entry."""
        self.clock.check()
        entry = Withheld(name, block, verdict.status, self._reason(verdict))
        if verdict.status in (IDENTIFIED, FINITE_TO_ONE) or verdict.locally_identifiable:
            found = self._measure(subject, entry)
            if isinstance(found, Interval):
                return found
            entry = found
        self.withheld.append(entry)
        return entry

    def _measure(self, subject: Subject, entry: Withheld) -> Interval | Withheld:
        """Return the interval of a subject with finitely many values, or its completed `entry`."""
        try:
            value, error = self.precision.delta(subject)
        except (ArithmeticError, ValueError) as problem:
            return entry._replace(reason=f"it has no value at the estimates: {problem}")
        if entry.status != IDENTIFIED:
            if error is None:
                return entry
            if reason := self._why_several(subject, entry, _SAME * (abs(value) + error)):
                return entry._replace(reason=reason, candidate=value, candidate_std_error=error)
        weak = error is None or self._is_weak(subject, error)
        if weak:
            self.weak_names.append(self.shown(entry.name, entry.block))
        return entry if error is None else self._interval(value, error, weak)

    def _why_several(self, subject: Subject, entry: Withheld, tolerance: float) -> str | None:
        """Say why a subject is withheld, or return None if it has one value at this fit."""
        pieces = Quantity(entry.name, subject).parts
        parts = self.rivals.parts_of(pieces)
        if not parts:
            return entry.reason
        points = [rival.precision.point for part in parts for rival in part.standing]
        try:
            values = [real_value(subject, self.structure, p.rows.tolist()) for p in points]
            has_rival = max(values) - min(values) > tolerance
        except (ArithmeticError, ValueError):
            # It has a value in the fit, and none in some rival.
            has_rival = True
        is_alone = not has_rival and self.rivals.shows_all(pieces)
        self.several.append(Several(entry.name, entry.block, subject, parts, is_alone))
        if has_rival:
            return f"{STATUS_WORDS[entry.status]}: several solutions fit these data equally well"
        return None if is_alone else entry.reason

    def _signs(
        self, subject: Subject, verdict: ParameterVerdict | QuantityVerdict
    ) -> tuple[str, ...]:
        """List the latents whose signs decide an estimate. An undecided verdict names none."""
        return self.rivals.signs_of(subject) if verdict.status == UNDECIDED else verdict.up_to_sign

    def _interval(self, value: float, error: float, weak: bool) -> Interval:
        margin = self.quantile * error
        return Interval(value, error, value - margin, value + margin, weak)

    def _reason(self, verdict: Verdict) -> str:
        """Say why a subject with this verdict has no estimate, should it get none."""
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
        """Tell whether an error is large in standard deviations. A definition goes by its rows."""
        spread, index = self.spread, self.structure.index
        match subject:
            case ("row", row):
                op, i, j = self.structure.places[row]
            case ("effect", tail, head):
                op, i, j = EFFECT, index[Variable(1, head)], index[Variable(1, tail)]
            case ("total" | "setting", block, tail, head):
                op, i, j = EFFECT, index[Variable(block, head)], index[Variable(block, tail)]
            case _:
                return any(self.estimated.get(row) for row in rows_in(subject, self.structure))
        if op == INTERCEPT:
            return False
        n = self.point.likelihood.groups[self.structure.variables[i].block - 1].sample.n
        limit = weak_error(n)
        if op == COVARIANCE:
            # A variance is a square, so its relative error is twice that of its root.
            allowed = 2 * limit if i == j else limit
            return bool(error > allowed * spread[i] * spread[j])
        return bool(error * spread[j] > limit * spread[i])

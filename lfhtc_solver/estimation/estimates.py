"""The immutable result of `estimate`, its look-ups, and its JSON form."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from ..model.digraphs import Edge, Name
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel
from ..model.rows import EFFECT, Row
from ..model.table import require_free, spelled_row
from ..proof.totals import lies_on_loop
from ..proof.verdicts import FINITE_TO_ONE, IDENTIFIED, UNDECIDED, named
from ..support.errors import GraphError, LfhtcError, OptionError, suggestion
from ..support.views import Viewable
from .entries import (
    Effect,
    EqualFit,
    FittedSystem,
    GroupEffect,
    ModelFit,
    NotEstimated,
    ParameterEstimate,
    QuantityEstimate,
    Withheld,
)
from .measures import Estimate, FitIndices, FixedRow, Standardization, Statistics

if TYPE_CHECKING:
    import pandas as pd

_ONLY_EFFECTS = "iv estimates the effects between observed variables only"
_NONE = Standardization()


class EstimationError(LfhtcError):
    """There are no estimates: maximum likelihood did not converge, or the time ran out."""


@dataclass(frozen=True, repr=False)
class Estimation(Viewable, view="estimation"):
    """The answer of `estimate`, by either estimator.

    `n` rows were used and `dropped` had missing values. `errors` is "robust", "normal" or
    "bootstrap", and `bootstrap` counts the resamples used. `omega` follows `graph.observed`, and is
    None unless iv has estimated every effect.

    `model` is by default that of `graph`. `groups` gives the label and the rows of each group, in
    the order of the blocks. `parameters` and `quantities` hold what has an estimate, and `withheld`
    the rest. Under iv the parameters are the effects between observed variables, and `fit`, the
    test of the whole model, is None, as are its `indices`.

    `statistics` gives the z, the p and the standardized values of an estimate. Under ml, `fixed`
    has the standardized values of the rows that are fixed, such as the loadings of markers, and
    `equal_fits` has the real solutions of what is finite-to-one, if there are several.

    Where estimates are weak or improper, `cause` says why, in the terms of `diagnose`, and
    `involves` names the rows or variables behind it. It is None where no cause was sought, as in a
    sound fit, or where not all could be tested.
    """

    estimator: ClassVar[str] = "iv"

    graph: LatentFactorGraph
    n: int
    dropped: int
    errors: str
    bootstrap: int
    level: float
    effects: tuple[Effect, ...]
    not_estimated: tuple[NotEstimated, ...]
    total_effects: tuple[Effect, ...]
    omega: tuple[tuple[float, ...], ...] | None
    systems: tuple[FittedSystem, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    model: LinearModel = field(default=None, kw_only=True)  # type: ignore[assignment]
    groups: tuple[tuple[str, int], ...] = field(default=(), kw_only=True)
    parameters: tuple[ParameterEstimate, ...] = field(default=(), kw_only=True)
    quantities: tuple[QuantityEstimate, ...] = field(default=(), kw_only=True)
    withheld: tuple[Withheld, ...] = field(default=(), kw_only=True)
    fit: ModelFit | None = field(default=None, kw_only=True)
    # These follow from the rest and the data, so a result that was built without them is equal.
    indices: FitIndices | None = field(default=None, kw_only=True, compare=False)
    equal_fits: tuple[EqualFit, ...] = field(default=(), kw_only=True, compare=False)
    fixed: tuple[FixedRow, ...] = field(default=(), kw_only=True, compare=False)
    standardization: Standardization = field(default=_NONE, kw_only=True, compare=False)
    cause: str | None = field(default=None, kw_only=True, compare=False)
    involves: tuple[str, ...] = field(default=(), kw_only=True, compare=False)

    def __post_init__(self) -> None:
        """Fill in what a result of iv was built without, from its graph and its effects."""
        if self.estimator != "iv":
            return
        model = self.model or LinearModel.of_diagram(self.graph)
        withheld = self.withheld
        if all(entry.block is None for entry in withheld):
            withheld = (*_as_withheld(model, self.not_estimated), *withheld)
        vars(self).update(
            model=model,
            groups=self.groups or (("", self.n),),
            parameters=self.parameters or _as_parameters(model, self.effects),
            withheld=withheld,
        )

    def effect(
        self, tail: Name, head: Name, *, total: bool = False, block: int | str | None = None
    ) -> Effect:
        """Return a direct or total effect between observed variables, or raise GraphError.

        The error says why there is no estimate. Several groups need `block`. A total effect here is
        that of a shock to the tail's error. If the tail lies on a feedback loop, that is not the
        effect of setting it, which `quantity` gives.
        """
        if block is None and self.model.groups > 1:
            raise OptionError(f"the model has {self.model.groups} groups: say which with block=")
        block = self.model.naming.typed_block(block or 1)
        ends = self._variable(tail), self._variable(head)
        for effect in self._effects(total):
            if (effect.tail, effect.head) == ends and _block_of(effect) == block:
                return effect
        raise self._no_effect(ends, total, block)

    def parameter(
        self, lhs: Name, op: str = "", rhs: Name = "", block: int | str = 1
    ) -> ParameterEstimate:
        """Return the estimate of a row, such as ("f", "=~", "x2"), or raise GraphError.

        The error says why there is no estimate. A model from Mplus also takes a name as reports
        print it, such as "f BY x2", and the label of a group as the `block`.
        """
        row = spelled_row(self.model, lhs, op, rhs, block)
        for found in self.parameters:
            if Row(found.lhs, found.op, found.rhs, found.block).key == row.key:
                return found
        scope = self.model.scope
        if scope.asks_parameters:
            # An error names the row as the model writes it.
            written = next((own for own in self.model.rows if own.key == row.key), row)
            name = require_free(self.model, written).name
        elif row.edge and row.edge in scope.effects and row.block == 1:
            name = _effect_name(self.model, *row.edge)
        else:
            raise GraphError("a diagram gets estimates of its effects only: use effect()")
        shown = self.model.naming.shown(name, row.block)
        for entry in self.withheld:
            if (entry.name, entry.block) == (name, row.block):
                raise self._refusal(shown, entry.reason, entry.status)
        raise self._refusal(shown, _ONLY_EFFECTS)

    def quantity(self, name: str) -> QuantityEstimate:
        """Return the estimate of a definition or of "x -> y", or raise GraphError.

        The error says why there is no estimate.
        """
        naming = self.model.naming
        stored = naming.typed_quantity(name)
        if found := named(stored, self.quantities):
            return found
        if entry := named(stored, [entry for entry in self.withheld if entry.block is None]):
            raise self._refusal(naming.shown(entry.name), entry.reason, entry.status)
        hint = suggestion(name, (naming.shown(quantity.name) for quantity in self.quantities))
        if self.estimator == "iv" and "->" in stored:
            hint = (
                ": ask for it with quantities=. effect(tail, head, total=True) has the effect of a "
                "shock, which is the same unless the tail lies on a feedback loop"
            )
        raise GraphError(f"the result has no quantity {name!r}{hint}")

    def statistics(self, entry: Estimate) -> Statistics:
        """Return `z`, `pvalue`, `std_lv` and `std_all` for an effect, a parameter or a quantity.

        `entry` is one of this result's. A number that cannot be given is None.
        """
        return Statistics.of(entry.estimate, entry.std_error, self.standardization.of(entry))

    def to_frame(
        self,
        *,
        total: bool = False,
        parameters: bool = False,
        quantities: bool = False,
        statistics: bool = False,
    ) -> pd.DataFrame:
        """Return the direct effects, the total effects, the parameters or the quantities as rows.

        With `statistics`, the columns z, pvalue, std_lv and std_all follow the entries' own.
        """
        import pandas as pd

        entries, columns = self._listed(total, parameters, quantities)
        frame = pd.DataFrame(list(entries), columns=list(columns))
        if not statistics:
            return frame
        numbers = list(map(self.statistics, entries))
        return frame.join(pd.DataFrame(numbers, columns=list(Statistics._fields), dtype=float))

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": "lfhtc-estimate",
            "version": 1,
            "estimator": self.estimator,
            "graph": self.graph.to_dict() if self.graph else None,
            "notes": [*self.model.notes, *self.notes],
            "n": self.n,
            "dropped": self.dropped,
            "errors": self.errors,
            "bootstrap": self.bootstrap,
            "level": self.level,
            "effects": list(map(self._record, self.effects)),
            "not_estimated": [entry._asdict() for entry in self.not_estimated],
            "total_effects": list(map(self._record, self.total_effects)),
            "omega": None if self.omega is None else [list(row) for row in self.omega],
            "systems": [system.to_dict() for system in self.systems],
            "parameters": list(map(self._row_record, self.effects)),
            "quantities": list(map(self._record, self.quantities)),
            "withheld": [self._annotated(entry._asdict()) for entry in self.withheld],
            "fit": self._fit_record(),
            "cause": self.cause,
            "involves": list(self.involves),
            "warnings": list(self.warnings),
        }

    def _record(self, entry: Estimate) -> dict[str, Any]:
        record = entry._asdict() | self.statistics(entry)._asdict()
        if "up_to_sign" in record:
            record["up_to_sign"] = list(record["up_to_sign"])
        return record

    def _row_record(self, effect: Effect) -> dict[str, Any]:
        numbers = self._record(effect)
        tail, head = numbers.pop("tail"), numbers.pop("head")
        return self._annotated({"block": 1, "lhs": head, "op": EFFECT, "rhs": tail, **numbers})

    def _annotated(self, record: dict[str, Any]) -> dict[str, Any]:
        return self.model.naming.annotated(record)

    def _fit_record(self) -> dict[str, Any] | None:
        if self.fit is None:
            return None
        return self.fit._asdict() | (self.indices.to_dict() if self.indices else {})

    def _listed(
        self, total: bool, parameters: bool, quantities: bool
    ) -> tuple[Sequence[Estimate], Sequence[str]]:
        """Return the entries that `to_frame` is asked for, and their fields."""
        if parameters and quantities:
            raise OptionError("a frame has either the parameters or the quantities")
        if parameters:
            return self.parameters, ParameterEstimate._fields
        if quantities:
            return self.quantities, QuantityEstimate._fields
        columns = GroupEffect._fields if self.model.groups > 1 else Effect._fields
        return self._effects(total), columns

    def _effects(self, total: bool) -> tuple[Effect, ...]:
        return self.total_effects if total else self.effects

    def _variable(self, name: Name) -> str:
        return self.graph.observed_node(self.model.naming.typed_variable(str(name)))

    def _no_effect(self, ends: Edge, total: bool, block: int) -> GraphError:
        """Return the error that says why `effect` has found nothing."""
        if block != 1:
            return GraphError(f"the model has one group, and no block {block!r}")
        if total:
            return GraphError(_no_path(ends))
        return self._not_estimated(ends) or GraphError(f"the graph has no edge {_quoted(ends)}")

    def _not_estimated(self, ends: Edge) -> GraphError | None:
        """Return the error for an effect that is listed in `not_estimated`."""
        for entry in self.not_estimated:
            if (entry.tail, entry.head) == ends:
                return GraphError(f"{_quoted(ends)} is not estimated: {entry.reason}")
        return None

    def _refusal(self, name: str, reason: str, status: str = UNDECIDED) -> GraphError:
        """Return the error for what has no estimate. It points from iv to ml where that may help.

        `status` is the verdict. iv has one only on the effects, and only from the graph.
        """
        message = f"{name!r} is not estimated: {reason}"
        ml_is_left = self.estimator == "iv" and not self.model.ordinal
        if ml_is_left and status == IDENTIFIED:
            message += '. Use estimator="ml", which needs no linear system'
        elif ml_is_left and status == FINITE_TO_ONE:
            message += '. Use estimator="ml", which finds each solution'
        elif ml_is_left and (status == UNDECIDED or not self.model.scope.basis_says_all):
            message += '. Use estimator="ml", which gives it if the whole model identifies it'
        return GraphError(message)


@dataclass(frozen=True, repr=False, kw_only=True)
class ModelEstimation(Estimation, view="fit"):
    """An `Estimation` by maximum likelihood, which always has a `fit` and never has `systems`.

    A graph does not tell the model in full, so the JSON form stores it. `graph` is None where the
    model has no graph view.
    """

    estimator = "ml"

    graph: LatentFactorGraph | None  # type: ignore[assignment]
    # These have no default here.
    model: LinearModel = field()
    fit: ModelFit = field()

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "model": self.model.to_dict(),
            "groups": [{"label": label, "n": n} for label, n in self.groups],
            "parameters": [self._annotated(self._record(entry)) for entry in self.parameters],
            "fixed": [self._annotated(row._asdict()) for row in self.fixed],
            "equal_fits": [solution.to_dict() for solution in self.equal_fits],
        }

    def _variable(self, name: Name) -> str:
        return self.model.variable(name)

    def _no_effect(self, ends: Edge, total: bool, block: int) -> GraphError:
        if total and lies_on_loop(self.model, ends[0], block):
            return GraphError(
                f"{_no_path(ends)}. The effect of setting {ends[0]!r} needs no effect on it: ask "
                "for that with quantities=, and look it up with quantity()"
            )
        if total:
            return GraphError(
                f"{_no_path(ends)}. It may be identified all the same: ask for it with quantities="
            )
        if not self.model.scope.asks_parameters:
            absent = GraphError(f"the diagram has no effect {_quoted(ends)}")
            return self._not_estimated(ends) or absent
        # This raises the right error, unless the row has an estimate.
        tail, head = ends
        self.parameter(head, EFFECT, tail, block)
        return GraphError(f"{_quoted(ends)} involves a latent: use parameter()")


def _as_parameters(model: LinearModel, effects: Iterable[Effect]) -> tuple[ParameterEstimate, ...]:
    """Return the effects of one group as rows, with the labels that the model gives them."""
    rows = (model.rows[position] for position in model.scope.parameters)
    labels = {row.edge: row.label for row in rows if row.label}
    return tuple(
        ParameterEstimate(
            1, head, EFFECT, tail, value, error, low, high, weak, labels.get((tail, head))
        )
        for tail, head, value, error, low, high, weak in effects
    )


def _as_withheld(model: LinearModel, effects: Iterable[NotEstimated]) -> tuple[Withheld, ...]:
    return tuple(
        Withheld(_effect_name(model, tail, head), 1, status, reason)
        for tail, head, status, reason in effects
    )


def _effect_name(model: LinearModel, tail: str, head: str) -> str:
    """Return the name of an effect in `withheld`: its row in equations, its arrow in a diagram."""
    return Row(head, EFFECT, tail).name if model.scope.asks_parameters else f"{tail} -> {head}"


def _block_of(effect: Effect | GroupEffect) -> int:
    return effect.block if isinstance(effect, GroupEffect) else 1


def _quoted(ends: Edge) -> str:
    tail, head = ends
    return f"{tail!r} -> {head!r}"


def _no_path(ends: Edge) -> str:
    return f"{_quoted(ends)} has no path, or one with an effect that is not estimated"

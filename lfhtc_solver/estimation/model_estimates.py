"""The result of maximum likelihood, and its JSON form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..model.digraphs import Name
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel
from ..model.rows import INTERCEPT, OPERATORS, Row
from ..support.errors import GraphError, OptionError, require_choice, suggestion
from .estimates import Effect, Estimation, ModelFit, NotEstimated

if TYPE_CHECKING:
    import pandas as pd


class ParameterEstimate(NamedTuple):
    """The estimate of one free row. `weak` says that these data barely identify it.

    `up_to_sign` lists the latents whose signs were chosen by convention and decide its own.
    """

    block: int
    lhs: str
    op: str
    rhs: str
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    weak: bool
    label: str | None = None
    up_to_sign: tuple[str, ...] = ()


class QuantityEstimate(NamedTuple):
    """The estimate of a `:=` definition or of a total effect that was asked for."""

    name: str
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    weak: bool
    up_to_sign: tuple[str, ...] = ()


class GroupEffect(NamedTuple):
    """An `Effect` in one of several groups, which count from 1."""

    tail: str
    head: str
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    weak: bool
    block: int


class Withheld(NamedTuple):
    """A parameter, a quantity or an effect of a diagram that has no estimate, and why.

    Where only finitely many values fit, `candidate` is the one that was found, with its error.
    `block` is None for a quantity.
    """

    name: str
    block: int | None
    status: str
    reason: str
    candidate: float | None = None
    candidate_std_error: float | None = None


@dataclass(frozen=True, repr=False, kw_only=True)
class ModelEstimation(Estimation, view="fit"):
    """The answer of `estimate` by maximum likelihood.

    `parameters` and `quantities` hold what is identified, and `withheld` the rest. `fit` tests
    the whole model. `groups` gives the label and the rows of each group, in the order of the
    blocks. `graph` is None where the model has no graph view, and there are no `systems`.
    """

    estimator = "ml"

    graph: LatentFactorGraph | None  # type: ignore[assignment]
    model: LinearModel
    groups: tuple[tuple[str, int], ...]
    parameters: tuple[ParameterEstimate, ...]
    quantities: tuple[QuantityEstimate, ...]
    withheld: tuple[Withheld, ...]
    fit: ModelFit

    def parameter(self, lhs: Name, op: str, rhs: Name = "", block: int = 1) -> ParameterEstimate:
        """The estimate of a row, such as ("f", "=~", "x2"), or a GraphError that says why not."""
        model = self.model
        if (op, str(rhs)) == ("~", "1") and "1" not in model.observed + model.latent:
            op, rhs = INTERCEPT, ""
        require_choice("operator", op, OPERATORS)
        row = Row(model.variable(lhs), op, str(rhs) and model.variable(rhs), block)
        for found in self.parameters:
            if Row(found.lhs, found.op, found.rhs, found.block).key == row.key:
                return found
        if model.diagram:
            raise GraphError("a diagram gets estimates of its effects only: use effect()")
        if (position := model.structure.row_of.get(row.key)) is None:
            hint = suggestion(row.name, (r.name for r in model.free_rows if r.block == block))
            raise GraphError(f"block {block} of the model has no parameter {row.name!r}{hint}")
        row = model.rows[position]
        if row.value is not None:
            raise GraphError(f"{row.name!r} is fixed at {row.value:g}")
        raise _refusal(next(w for w in self.withheld if w[:2] == (row.name, block)))

    def quantity(self, name: str) -> QuantityEstimate:
        """The estimate of a definition or of "x -> y", or a GraphError that says why not."""
        withheld = [entry for entry in self.withheld if entry.block is None]
        if found := _named(name, list(self.quantities)):
            return found
        if entry := _named(name, withheld):
            raise _refusal(entry)
        hint = suggestion(name, (quantity.name for quantity in self.quantities))
        raise GraphError(f"the result has no quantity {name!r}{hint}")

    def effect(
        self, tail: Name, head: Name, *, total: bool = False, block: int | None = None
    ) -> Effect:
        """One direct or total effect between observed variables. Several groups need `block`."""
        if block is None and self.model.groups > 1:
            raise OptionError(f"the model has {self.model.groups} groups: say which with block=")
        key, block = (self.model.variable(tail), self.model.variable(head)), block or 1
        for effect in self.total_effects if total else self.effects:
            if effect[:2] == key and getattr(effect, "block", 1) == block:
                return effect
        pair = f"{key[0]!r} -> {key[1]!r}"
        if total:
            raise GraphError(
                f"{pair} has no path, or one with an effect that is not estimated. It may be "
                "identified all the same: ask for it with quantities="
            )
        if self.model.diagram is None:
            self.parameter(key[1], "~", key[0], block)
            raise GraphError(f"{pair} involves a latent: use parameter()")
        missing: NotEstimated | None = next((e for e in self.not_estimated if e[:2] == key), None)
        if missing:
            raise GraphError(f"{pair} is not estimated: {missing.reason}")
        raise GraphError(f"the diagram has no effect {pair}")

    def to_frame(self, *, total: bool = False, parameters: bool = False) -> pd.DataFrame:
        """The direct effects, the total effects or the parameters, one in each row."""
        import pandas as pd

        if parameters:
            return pd.DataFrame(list(self.parameters), columns=list(ParameterEstimate._fields))
        fields = GroupEffect._fields if self.model.groups > 1 else Effect._fields
        effects = self.total_effects if total else self.effects
        return pd.DataFrame(list(effects), columns=list(fields))

    def to_dict(self) -> dict[str, Any]:
        def signed(entry: ParameterEstimate | QuantityEstimate) -> dict[str, Any]:
            return {**entry._asdict(), "up_to_sign": list(entry.up_to_sign)}

        return super().to_dict() | {
            "notes": [*self.model.notes, *self.notes],
            "model": self.model.to_dict(),
            "groups": [{"label": label, "n": n} for label, n in self.groups],
            "parameters": list(map(signed, self.parameters)),
            "quantities": list(map(signed, self.quantities)),
            "withheld": [entry._asdict() for entry in self.withheld],
            "fit": self.fit._asdict(),
        }


_Named = TypeVar("_Named", QuantityEstimate, Withheld)


def _named(name: str, entries: list[_Named]) -> _Named | None:
    """Spaces count only where they tell two names apart."""
    known = {"".join(e.name.split()): e for e in entries} | {e.name: e for e in entries}
    return known.get(name) or known.get("".join(name.split()))


def _refusal(entry: Withheld) -> GraphError:
    return GraphError(f"{entry.name!r} is not estimated: {entry.reason}")

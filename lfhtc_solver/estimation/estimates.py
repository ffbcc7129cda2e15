"""The immutable result of `estimate`, and its JSON form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from ..model.digraphs import Name
from ..model.graph import LatentFactorGraph
from ..proof.certificates import Term
from ..support.errors import GraphError, LfhtcError
from ..support.views import Viewable

if TYPE_CHECKING:
    import pandas as pd


class EstimationError(LfhtcError):
    """There are no estimates: maximum likelihood did not converge, or the time ran out."""


class ModelFit(NamedTuple):
    """The likelihood-ratio test of the whole model. `p_value` is None if `df` is 0.

    The scaled test of Yuan and Bentler comes with robust errors.
    """

    chi_square: float
    df: int
    p_value: float | None
    scaled_chi_square: float | None = None
    scaled_p_value: float | None = None


class Effect(NamedTuple):
    """An estimate with its interval. `weak` says that it rests on a weakly identified system."""

    tail: str
    head: str
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    weak: bool


class NotEstimated(NamedTuple):
    """An effect without an estimate. `status` is the verdict of `identify`."""

    tail: str
    head: str
    status: str
    reason: str


class OveridentificationTest(NamedTuple):
    """A chi-square test that the rows left over agree with the others."""

    statistic: float
    df: int
    p_value: float


class FittedSystem(NamedTuple):
    """The system Cov(rows, columns) x = Cov(rows, target) that gave the effects of `parents`.

    `proxies` is the set Z. `f_statistic` is the Cragg–Donald F, or None for plain regression.
    `overidentification` is None where no row is left over to test.
    """

    node: str
    parents: tuple[str, ...]
    proxies: tuple[str, ...]
    target: Term
    rows: tuple[Term, ...]
    columns: tuple[Term, ...]
    f_statistic: float | None
    weak: bool
    overidentification: OveridentificationTest | None

    def to_dict(self) -> dict[str, Any]:
        test = self.overidentification
        return {
            **self._asdict(),
            "parents": list(self.parents),
            "proxies": list(self.proxies),
            "target": self.target.to_dict(),
            "rows": [term.to_dict() for term in self.rows],
            "columns": [term.to_dict() for term in self.columns],
            "overidentification": test._asdict() if test else None,
        }


@dataclass(frozen=True, repr=False)
class Estimation(Viewable, view="estimation"):
    """The answer of `estimate`.

    `n` rows were used and `dropped` had missing values. `errors` is "robust", "normal" or
    "bootstrap", and `bootstrap` counts the resamples used. `omega` follows `graph.observed`, and is
    None unless every effect is estimated.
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

    def effect(self, tail: Name, head: Name, *, total: bool = False) -> Effect:
        """One direct or total effect, or an error that says why there is none."""
        key = self.graph.observed_node(tail), self.graph.observed_node(head)
        for effect in self.total_effects if total else self.effects:
            if effect[:2] == key:
                return effect
        pair = f"{key[0]!r} -> {key[1]!r}"
        if total:
            raise GraphError(f"{pair} has no path, or one with an effect that is not estimated")
        for entry in self.not_estimated:
            if entry[:2] == key:
                raise GraphError(f"{pair} is not estimated: {entry.reason}")
        raise GraphError(f"the graph has no edge {pair}")

    def to_frame(self, *, total: bool = False) -> pd.DataFrame:
        """The direct or the total effects, one in each row."""
        import pandas as pd

        effects = self.total_effects if total else self.effects
        return pd.DataFrame(list(effects), columns=list(Effect._fields))

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": "lfhtc-estimate",
            "version": 1,
            "estimator": self.estimator,
            "graph": self.graph and self.graph.to_dict(),
            "notes": [*(self.graph.notes if self.graph else ()), *self.notes],
            "n": self.n,
            "dropped": self.dropped,
            "errors": self.errors,
            "bootstrap": self.bootstrap,
            "level": self.level,
            "effects": [effect._asdict() for effect in self.effects],
            "not_estimated": [entry._asdict() for entry in self.not_estimated],
            "total_effects": [effect._asdict() for effect in self.total_effects],
            "omega": None if self.omega is None else [list(row) for row in self.omega],
            "systems": [system.to_dict() for system in self.systems],
            "parameters": [_as_row(effect) for effect in self.effects],
            "fit": None,
            "warnings": list(self.warnings),
        }


def _as_row(effect: Effect) -> dict[str, Any]:
    numbers = dict(zip(Effect._fields[2:], effect[2:], strict=False))
    return {"block": 1, "lhs": effect.head, "op": "~", "rhs": effect.tail, **numbers}

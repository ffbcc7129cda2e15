"""The result of `identify` for a model that a latent-factor graph does not tell in full."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..model.diagram import Diagram
from ..model.graph import LatentFactorGraph, Name
from ..model.linear import LinearModel
from ..model.rows import OPERATORS, Row
from ..support.errors import GraphError, require_choice, suggestion
from .results import Identification
from .verdicts import CriterionOutcome, ParameterVerdict, Problem, overall_verdict


@dataclass(frozen=True, repr=False)
class ModelIdentification(Identification):
    """An `Identification` of equations, or of a diagram with any latent structure.

    `graph` and `lfhtc` are None where the model has no graph view. Equations have `parameters`,
    one for each free row, and `problems`. `rank` is that of the Jacobian, where it is known.
    """

    graph: LatentFactorGraph | None  # type: ignore[assignment]
    lfhtc: CriterionOutcome | None  # type: ignore[assignment]
    linear_model: LinearModel = field(kw_only=True)
    parameter_verdicts: tuple[ParameterVerdict, ...] = field(default=(), kw_only=True)
    rank: int | None = field(default=None, kw_only=True)
    problems: tuple[Problem, ...] = field(default=(), kw_only=True)

    @property
    def model(self) -> LinearModel:
        return self.linear_model

    @property
    def basis(self) -> LatentFactorGraph | Diagram | None:
        return self.graph or self.model.diagram

    @property
    def parameters(self) -> tuple[ParameterVerdict, ...]:
        return self.parameter_verdicts

    @cached_property
    def model_verdict(self) -> str | None:
        return None if self.model.diagram else overall_verdict(p.status for p in self.parameters)

    @cached_property
    def verdict(self) -> str:
        if self.model_verdict is None or (self.graph and self.graph.effects):
            return overall_verdict(edge.status for edge in self.edges)
        return self.model_verdict

    @property
    def free_parameters(self) -> int:
        """Their number, less one for each equality."""
        return len(self.model.structure.parameters)

    @property
    def degrees_of_freedom(self) -> int | None:
        """The number of moments less the rank."""
        return None if self.rank is None else self.model.structure.moments - self.rank

    def parameter(self, lhs: Name, op: str, rhs: Name = "", block: int = 1) -> ParameterVerdict:
        if self.model.diagram:
            return super().parameter(lhs, op, rhs, block)
        if (op, str(rhs)) == ("~", "1") and "1" not in self.model.observed + self.model.latent:
            op, rhs = "~1", ""
        require_choice("operator", op, OPERATORS)
        row = Row(self.model.variable(lhs), op, str(rhs) and self.model.variable(rhs), block)
        if row.key in self._parameters:
            return self._parameters[row.key]
        if (position := self.model.structure.row_of.get(row.key)) is not None:
            raise GraphError(f"{row.name!r} is fixed at {self.model.rows[position].value:g}")
        hint = suggestion(row.name, (r.name for r in self.model.free_rows if r.block == block))
        raise GraphError(f"block {block} of the model has no parameter {row.name!r}{hint}")

    @cached_property
    def _parameters(self) -> dict[tuple[int, str, str, str], ParameterVerdict]:
        return {Row(p.lhs, p.op, p.rhs, p.block).key: p for p in self.parameters}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            # An earlier release then says that it is too old, and not that a key is missing.
            "version": 1 if self.graph else 2,
            "model": self.model.to_dict(),
            "free_parameters": self.free_parameters,
            "rank": self.rank,
            "degrees_of_freedom": self.degrees_of_freedom,
            "problems": [problem.to_dict() for problem in self.problems],
        }

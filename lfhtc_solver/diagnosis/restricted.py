"""The model in which some conditions hold.

>>> from lfhtc_solver import parse_model
>>> from .conditions import conditions_of
>>> model = parse_model("f =~ a + b; g =~ c + d")
>>> model.structure.dimension, restricted_model(model, conditions_of(model)[:1]).structure.dimension
(9, 8)
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ..model.expressions import mentioned_in
from ..model.linear import LinearModel
from ..model.naming import unused_names
from ..model.relations import Polynomial, polynomial_of
from ..model.rows import WEIGHT
from ..model.structure import Structure
from ..support.errors import GraphError
from .conditions import Condition, ties_of


def polynomials_of(structure: Structure, conditions: Iterable[Condition]) -> Iterator[Polynomial]:
    """Yield polynomials in the rows that are all zero where the conditions hold."""
    for condition in conditions:
        ties = ties_of(structure, condition)
        for row, other, variances in ties:
            if other is None:
                yield polynomial_of((1, ("row", row)))
            elif variances is None:
                yield polynomial_of((1, ("row", row)), (-1, ("row", other)))
            elif other != variances[1]:
                # The multiple is the slope of the second factor on the first.
                variance = variances[1]
                covariance = next(tie.row for tie in ties if tie.other == variance)
                yield polynomial_of(
                    (1, ("row", variance), ("row", row)), (-1, ("row", covariance), ("row", other))
                )


def restricted_model(model: LinearModel, conditions: Iterable[Condition]) -> LinearModel:
    """Return equations with the same rows in the same order, and the conditions as equalities.

    Raises GraphError if they contradict the model, or split it into several. So it does if they set
    the weight of a composite to zero, since a table then means a composite without that indicator.
    """
    rows = list(model.rows)
    taken = {row.label or "" for row in rows}.union(
        mentioned_in(model.equalities + model.definitions), dict(model.definitions)
    )
    new_labels = unused_names("row", taken)

    def label(position: int) -> str:
        if not rows[position].label:
            rows[position] = rows[position]._replace(label=next(new_labels))
        return str(rows[position].label)

    equalities = list(model.equalities)
    for polynomial in polynomials_of(model.structure, conditions):
        sides = {1: "0", -1: "0"}
        for monomial, sign in polynomial.items():
            sides[int(sign)] = " * ".join(label(position) for _, position in monomial)
        equalities.append((sides[1], sides[-1]))
    restricted = model.with_rows(rows, equalities=equalities)
    if model.composites:
        _require_same_indicators(model, restricted)
    return restricted


def _require_same_indicators(model: LinearModel, restricted: LinearModel) -> None:
    entries = zip(model.rows, model.structure.entries, restricted.structure.entries, strict=False)
    for row, before, after in entries:
        if row.op == WEIGHT and row.lhs in model.composites and before and not after:
            raise GraphError(f"a weight of zero takes {row.rhs!r} out of the composite {row.lhs!r}")

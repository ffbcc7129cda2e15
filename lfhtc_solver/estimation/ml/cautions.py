"""What the user of a maximum-likelihood fit should be wary of."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...model.real import Array, BlockMatrices
from ...proof.verdicts import FINITE_TO_ONE
from .tabulation import Tabulation

_MOST_NAMED = 20
# A share of a variable's variance that is only rounding.
_ROUNDING = 1e-8


def settled_rows(table: Tabulation, moving: set[int]) -> list[bool]:
    """Tell of each row whether it is free of the `moving` parameters, which the fit leaves open."""
    structure = table.structure
    return [moving.isdisjoint(structure.uses(row)) for row in range(len(structure.entries))]


def cautions(table: Tabulation, settled: list[bool]) -> Iterator[str]:
    """Yield the warnings about a fit, but for those that it is `improper`."""
    if warning := weak_rows(table):
        yield warning
    several = [table.shown(e.name, e.block) for e in table.withheld if e.status == FINITE_TO_ONE]
    if several:
        yield f"finite-to-one, so that other values may fit equally well: {some(several)}"
    local = [
        table.shown(entry.name, entry.block)
        for entry in table.withheld
        if entry.candidate is not None and entry.status != FINITE_TO_ONE
    ]
    if local:
        yield f"identified locally, and other values may fit equally well: {some(local)}"
    yield from _unstable(table, settled)


def weak_rows(table: Tabulation) -> str | None:
    """Return the warning that lists what these data identify barely, if there is any."""
    if not table.weak_names:
        return None
    return (
        f"weak identification of {some(table.weak_names)}: identified in theory, but barely in "
        "these data, so estimates and intervals are unreliable"
    )


def some(names: Sequence[str]) -> str:
    """Join names with commas, cut short if they are many."""
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def improper(table: Tabulation, settled: list[bool]) -> Iterator[str]:
    """Yield warnings about negative variances, and about other blocks whose Ψ is not definite."""
    values, structure = table.point.rows, table.structure
    with_negative = set()
    blocks = table.point.likelihood.matrices.blocks
    for position in sorted(row for block in blocks for row in block.stated_covariances.rows):
        _, i, j = structure.places[position]
        if i == j and values[position] < -_ROUNDING * table.spread[i] ** 2:
            row = structure.rows[position]
            with_negative.add(row.block)
            name = table.place(table.model.naming.variance(row), row.block)
            if settled[position]:
                yield (
                    f"the {name} is negative ({values[position]:.4g}): the model may be "
                    "wrong, or the sample too small"
                )
            elif structure.is_latent[i]:
                yield (
                    f"the {name} is negative in the solution that was found. It is not "
                    "identified, so another solution may avoid that"
                )
    for number, block in enumerate(blocks, 1):
        is_settled = all(settled[row] for row in block.stated_covariances.rows)
        if number in with_negative or not is_settled:
            continue
        if names := _indefinite_among(block, values):
            yield (
                f"the estimated covariances of {table.place(some(names), number)} are not "
                "positive definite, as with a correlation above 1"
            )


def _indefinite_among(block: BlockMatrices, values: Array) -> list[str]:
    """List the variables that weigh most in the direction where Ψ is negative, if there is one."""
    noise = block.stated_noise(values)
    size = np.sqrt(np.where(np.diag(noise) > 0, np.diag(noise), 1))
    roots, axes = np.linalg.eigh(noise / size / size[:, None])
    if roots[0] >= -_ROUNDING:
        return []
    share = abs(axes[: len(block.names), 0])
    return [block.names[k] for k in np.flatnonzero(share > share.max() / 3)]


def _unstable(table: Tabulation, settled: list[bool]) -> Iterator[str]:
    """Yield a warning for each settled feedback loop whose spectral radius is 1 or more."""
    structure = table.structure
    for loop in (component for component in structure.components if len(component) > 1):
        rows = np.array([[structure.effects[i].get(j, -1) for j in loop] for i in loop])
        has_edge = rows >= 0
        if all(settled[row] for row in rows[has_edge]):
            radius = abs(np.linalg.eigvals(np.where(has_edge, table.point.rows[rows], 0))).max()
            if radius >= 1:
                names = some([structure.variables[v].name for v in loop])
                yield (
                    f"the estimated feedback among {names} is unstable (spectral radius "
                    f"{radius:.3g}), so its equilibrium is never reached"
                )

"""What an identification rests on: each absent path and covariance is freed in turn."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, combinations, islice, permutations
from typing import NamedTuple

from flint import nmod_mat

from ..methods.jacobian.parameters import gradient_row
from ..model.linear import LinearModel
from ..model.moments import residue
from ..model.point import PRIME
from ..model.rows import COVARIANCE, EFFECT, LOADING, Row
from ..support.errors import GraphError
from .changes import diagram_with
from .probe import Probe

# Two more rows than the rank make a false zero as unlikely as a false null vector.
_SPARE_ROWS = 2
# Absences are screened in batches of this many, so that the clock is read often.
_BATCH = 2000


class Absence(NamedTuple):
    """It is `harmless` if the goal stays locally identifiable once the row is freed."""

    number: int
    row: Row
    harmless: bool


def count_absences(model: LinearModel) -> int:
    sizes = [0] * (model.groups * model.levels)
    for variable in model.structure.variables:
        sizes[variable.block - 1] += 1
    present = sum(1 for row in model.rows if row.rhs not in ("", row.lhs) and _is_present(row))
    return sum(3 * n * (n - 1) // 2 for n in sizes) - present


def absent_rows(model: LinearModel) -> Iterator[Row]:
    """In each block the covariances, and then the paths, that have no row or are fixed at zero."""
    present, hidden = {row.key for row in model.rows if _is_present(row)}, set(model.latent)
    for block in range(1, model.groups * model.levels + 1):
        names = [name for there, name in model.structure.variables if there == block]
        for a, b in combinations(names, 2):
            if (row := Row(a, COVARIANCE, b, block)).key not in present:
                yield row
        for a, b in permutations(names, 2):
            is_loading = a in hidden and b not in hidden
            row = Row(a, LOADING, b, block) if is_loading else Row(b, EFFECT, a, block)
            if row.key not in present:
                yield row


def _is_present(row: Row) -> bool:
    return row.value != 0


def tested_absences(probe: Probe) -> Iterator[Absence]:
    """Those that a screening settles come first, and then those that need a test of their own."""
    absent, doubtful = enumerate(absent_rows(probe.model)), []
    can_screen = len(probe.basis) <= (len(probe.model.latent) if probe.model.diagram else 0)
    while can_screen and (batch := dict(islice(absent, _BATCH))):
        for number, safe in zip(batch, _surely_safe(probe, list(batch.values())), strict=True):
            if safe:
                yield Absence(number, batch[number], True)
            else:
                doubtful.append((number, batch[number]))
    for number, row in chain(doubtful, absent):
        probe.clock.check()
        yield Absence(number, row, _is_harmless(probe, row))


def _is_harmless(probe: Probe, row: Row) -> bool:
    try:
        return not Probe(freed(probe.model, row), probe.goal, probe.clock).obstacles
    except GraphError:
        return False


def freed(model: LinearModel, row: Row) -> LinearModel:
    if model.diagram:
        return diagram_with(model, [*model.rows, row])
    rows = {old.key: old for old in model.rows}
    rows[row.key] = rows[row.key]._replace(value=None) if row.key in rows else row
    return model.with_rows(rows.values())


def _surely_safe(probe: Probe, absent: list[Row]) -> list[bool]:
    """Whether the column of each row, at zero, lies outside the span of the Jacobian's columns.

    Rank can only rise away from zero. So if the model has no null vectors, apart from the scales
    of a diagram's latents, it then gets none.
    """
    model, structure = probe.model, probe.model.structure
    column = {p: k for k, p in enumerate(structure.parameters)}
    terms = [
        (column[p], residue(entry[p], PRIME), *structure.places[row])
        for row, entry in enumerate(structure.entries)
        for p in structure.uses(row)
    ]
    index: dict[tuple[int, str], int] = structure.index  # type: ignore[assignment]
    for k, (block, left, op, right) in enumerate((row.key for row in absent), len(column)):
        terms.append((k, 1, op, index[block, left], index[block, right]))
    rows = []
    for _ in range(len(column) + _SPARE_ROWS):
        probe.clock.check()
        gradient = gradient_row(probe.point, terms, probe.source)
        rows.append([gradient.get(k, 0) for k in range(len(column) + len(absent))])
    known = [row[k] for k in range(len(column)) for row in rows]
    kernel, _ = nmod_mat(len(column), len(rows), known, PRIME).nullspace()
    normal = [int(kernel[i, 0]) for i in range(len(rows))]
    columns = list(zip(*rows, strict=True))[len(column) :]
    zeros = {row.key for row in model.rows if row.label}
    return [
        row.key not in zeros and sum(map(int.__mul__, normal, entries)) % PRIME != 0
        for row, entries in zip(absent, columns, strict=True)
    ]

"""What an identification rests on: each plausible absence is freed in turn."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice
from operator import mul
from typing import NamedTuple

from flint import nmod_mat

from ..methods.jacobian.parameters import gradient_row
from ..model.point import PRIME
from ..model.rows import Row
from ..model.solving import residue
from ..model.structure import Variable
from ..support.errors import GraphError
from .plausible import AbsentRows
from .probe import Probe
from .rules import rules_of

# Two more rows than the rank make a false zero as unlikely as a false null vector.
_SPARE_ROWS = 2
# Absences are screened in batches of this many, so that the clock is read often.
_BATCH = 2000


class Absence(NamedTuple):
    """A path or a covariance that the model lacks, with its `number` among them.

    It is `harmless` if the goal stays locally identifiable once the row is freed.
    """

    number: int
    row: Row
    harmless: bool


def tested_absences(probe: Probe) -> Iterator[Absence]:
    """Test every absence. Those that a screening settles come first, as they take least time."""
    absent = enumerate(AbsentRows(probe.model))
    doubtful = []
    # Each latent without a scale brings a null vector. A screening needs there to be no others.
    can_screen = len(probe.basis) <= len(probe.model.scope.unscaled)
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
        return not Probe(rules_of(probe.model).freed(row), probe.goal, probe.clock).obstacles
    except GraphError:
        return False


def _surely_safe(probe: Probe, absent: list[Row]) -> list[bool]:
    """Tell for each row whether its column, at zero, lies outside the span of the Jacobian's.

    Rank can only rise away from zero. So if the model has no null vectors, apart from the scales
    of a diagram's latents, it then gets none. The relations are left out, which can only hide rank.
    """
    width = len(probe.model.structure.parameters)
    columns = _random_columns(probe, absent)
    normal = _normal_to(columns[:width], height=width + _SPARE_ROWS)
    # A zero with a label may be tied to other rows, so its own column does not tell.
    labelled = {row.key for row in probe.model.rows if row.label}
    # Nor does that of a row which changes what the responses are standardized on.
    covariates = set(probe.model.conditional_on)
    return [
        row.key not in labelled
        and covariates.isdisjoint(row.edge[1:] if row.edge else row.variables)
        and sum(map(mul, normal, column)) % PRIME != 0
        for row, column in zip(absent, columns[width:], strict=True)
    ]


def _random_columns(probe: Probe, absent: list[Row]) -> list[tuple[int, ...]]:
    """Return the Jacobian's column for each parameter, and then for each absent row.

    Their entries are the derivatives of a few random combinations of the moments.
    """
    structure = probe.model.structure
    column_of = {parameter: k for k, parameter in enumerate(structure.parameters)}
    width = len(column_of)
    terms = [
        (column_of[parameter], residue(entry[parameter], PRIME), *structure.places[row])
        for row, entry in enumerate(structure.entries)
        for parameter in structure.uses(row)
        if row not in structure.outside
    ]
    index = structure.index
    for k, (block, left, op, right) in enumerate((row.key for row in absent), width):
        terms.append((k, 1, op, index[Variable(block, left)], index[Variable(block, right)]))
    gradients = []
    for _ in range(width + _SPARE_ROWS):
        probe.clock.check()
        gradient = gradient_row(probe.point, terms, probe.source)
        gradients.append([gradient.get(k, 0) for k in range(width + len(absent))])
    return list(zip(*gradients, strict=True))


def _normal_to(columns: list[tuple[int, ...]], height: int) -> list[int]:
    """Find a vector that is orthogonal to columns with `height` entries each."""
    entries = [entry for column in columns for entry in column]
    kernel, _ = nmod_mat(len(columns), height, entries, PRIME).nullspace()
    return [int(kernel[i, 0]) for i in range(height)]

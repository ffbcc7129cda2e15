"""The conditions under which a model may lose identification: the hypotheses that people have.

A verdict speaks of almost all values of the parameters. A hypothesis is a zero or an equality, and
so lies among the few that it leaves out.

>>> from lfhtc_solver import parse_model
>>> [(c.kind, c.lhs, c.rhs) for c in conditions_of(parse_model("f =~ a + b; y ~ f"))]
[('zero', 'y', 'f'), ('equal_loadings', 'f', ''), ('zero', 'f', 'b')]
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from ..model.affine import CONSTANT, Affine, combination
from ..model.linear import LinearModel, rotated_blocks
from ..model.matrices import IDLE
from ..model.rows import COVARIANCE, LOADING, WEIGHT, Row
from ..model.structure import Structure, Variable

ZERO, EQUAL_LOADINGS, EQUAL_GROUPS = "zero", "equal_loadings", "equal_groups"
PERFECT_CORRELATION = "perfect_correlation"

# How much a condition matters, from most to least. Studies set out to test paths and covariances,
# while nobody expects a factor to work without its indicators.
NO_PATH, EQUALITY, COLLINEARITY, NO_LOADING = range(4)

# With more groups than this, each is compared with the next one only.
ALL_PAIRS_OF_GROUPS = 6


class Condition(NamedTuple):
    """Something that may be true of the values of a model's parameters.

    | `kind` | Says |
    | --- | --- |
    | "zero" | The row is zero, and so is any that is tied to it. |
    | "equal_loadings" | All loadings of the factor `lhs` are equal. |
    | "equal_groups" | The row is the same in `block` and in `other_block`. |
    | "perfect_correlation" | The factors `lhs` and `rhs` correlate perfectly. |
    """

    kind: str
    block: int
    lhs: str
    op: str
    rhs: str
    other_block: int | None = None

    @property
    def row(self) -> Row:
        return Row(self.lhs, self.op, self.rhs, self.block)


class Tie(NamedTuple):
    """The statement that a row equals an `other` row, or zero if there is none.

    With two `variances`, the other row is first multiplied by the root of their quotient.
    """

    row: int
    other: int | None = None
    variances: tuple[int, int] | None = None


def relevance(condition: Condition) -> int:
    """Return the rank of a condition, which is low for one that matters much."""
    if condition.kind == ZERO:
        return NO_LOADING if condition.op in (LOADING, WEIGHT) else NO_PATH
    return COLLINEARITY if condition.kind == PERFECT_CORRELATION else EQUALITY


def conditions_of(model: LinearModel) -> list[Condition]:
    """List the conditions that may or may not hold in a model, the most relevant first.

    Of those that say the same, as of rows that share a label, only the first is listed. A row of a
    factor that can be rotated has none, since its value belongs to one rotation.
    """
    structure = model.structure
    rotated = {factor for block in rotated_blocks(model) for factor in block}
    rows = [
        row
        for row, (op, _, _) in zip(model.rows, structure.places, strict=False)
        if op != IDLE and rotated.isdisjoint(row.variables)
    ]
    possible = [
        *(Condition(ZERO, r.block, *r[:3]) for r in rows if len(set(r.variables)) == 2),
        *dict.fromkeys(_equal_loadings(row) for row in rows if row.op == LOADING),
        *_equal_groups(model, rows),
        *_perfect_correlations(model, rows),
    ]
    found: dict[Hashable, Condition] = {}
    for condition in sorted(possible, key=relevance):
        if meaning := _meaning(structure, condition):
            found.setdefault(meaning, condition)
    return list(found.values())


def ties_of(structure: Structure, condition: Condition) -> list[Tie]:
    """Say what a condition asks of the rows of a model."""
    if condition.kind == EQUAL_LOADINGS:
        first, *others = loadings_of(structure, condition.block, condition.lhs) or [0]
        return [Tie(other, first) for other in others]
    if condition.kind == PERFECT_CORRELATION:
        return _ties_of_collinear(structure, *_ends(structure, condition))
    row = structure.row_of[condition.row.key]
    if condition.other_block is None:
        return [Tie(row)]
    return [Tie(structure.row_of[condition.row._replace(block=condition.other_block).key], row)]


def rows_of_condition(structure: Structure, condition: Condition) -> list[int]:
    """List the rows that a condition is about. For two factors that is the row that joins them."""
    if condition.kind == PERFECT_CORRELATION:
        f, g = _ends(structure, condition)
        return [structure.effects[g][f] if structure.effects[g] else structure.covariances[f][g]]
    ties = ties_of(structure, condition)
    rows = (row for tie in ties for row in (tie.other, tie.row) if row is not None)
    return list(dict.fromkeys(rows))


def redundant_pairs(
    structure: Structure, conditions: Sequence[Condition]
) -> Iterator[tuple[int, int]]:
    """Yield the positions of each zero and each other condition on its row.

    Together they are undefined, or say what further zeros would say.
    """
    zeros: dict[Hashable, list[int]] = defaultdict(list)
    others = []
    for k, condition in enumerate(conditions):
        for row in rows_of_condition(structure, condition):
            entry = frozenset(structure.entries[row].items())
            if condition.kind == ZERO:
                zeros[entry].append(k)
            else:
                others.append((k, entry))
    for k, entry in others:
        for zero in zeros[entry]:
            yield zero, k


def loadings_of(structure: Structure, block: int, factor: str) -> list[int]:
    """List the rows of a factor's loadings, but for those that are fixed at zero."""
    rows = structure.children[structure.index[Variable(block, factor)]].values()
    return sorted(row for row in rows if structure.rows[row].op == LOADING)


def difference(structure: Structure, tie: Tie) -> Affine:
    """Return the function of the parameters that a tie without variances sets to zero."""
    if tie.other is None:
        return structure.entries[tie.row]
    return combination([(1, structure.entries[tie.row]), (-1, structure.entries[tie.other])])


def _equal_loadings(row: Row) -> Condition:
    return Condition(EQUAL_LOADINGS, row.block, row.lhs, LOADING, "")


def _equal_groups(model: LinearModel, rows: list[Row]) -> Iterator[Condition]:
    if model.groups == 1:
        return
    alike: dict[Hashable, list[Row]] = defaultdict(list)
    for row in rows:
        alike[row.block % model.levels, row.key[1:]].append(row)
    for copies in alike.values():
        copies.sort(key=lambda row: row.block)
        pairs = combinations(copies, 2) if model.groups <= ALL_PAIRS_OF_GROUPS else pairwise(copies)
        for first, second in pairs:
            yield Condition(EQUAL_GROUPS, first.block, *first[:3], second.block)


def _perfect_correlations(model: LinearModel, rows: list[Row]) -> Iterator[Condition]:
    """Yield one for two factors that covary and have no cause, and for one and its only cause."""
    structure = model.structure
    factors = set(model.latent).difference(model.composites)
    for row in rows:
        if len(factors.intersection(row.variables)) < 2:
            continue
        first, second = row.edge or row.variables
        condition = Condition(PERFECT_CORRELATION, row.block, first, COVARIANCE, second)
        f, g = _ends(structure, condition)
        if f not in structure.covariances[f] or g not in structure.covariances[g]:
            continue
        if row.edge:
            if structure.effects[g].keys() == {f}:
                yield condition
        elif g in structure.covariances[f] and not structure.effects[f] | structure.effects[g]:
            yield condition


def _ends(structure: Structure, condition: Condition) -> tuple[int, int]:
    block, index = condition.block, structure.index
    return index[Variable(block, condition.lhs)], index[Variable(block, condition.rhs)]


def _ties_of_collinear(structure: Structure, f: int, g: int) -> list[Tie]:
    """Make g a multiple of f. Then each of its covariances is that multiple of the one of f."""
    of_f, of_g = structure.covariances[f], structure.covariances[g]
    if structure.effects[g]:
        return [Tie(row) for row in of_g.values()]
    variances: tuple[int, int] | None = of_g[g], of_f[f]
    if structure.entries[of_g[g]] == structure.entries[of_f[f]]:
        variances = None
    ties = []
    for other in of_f | of_g:
        if other in of_f and other in of_g:
            ties.append(Tie(of_g[other], of_f[other], variances))
        else:
            ties.append(Tie(of_f[other] if other in of_f else of_g[other]))
    return ties


def _meaning(structure: Structure, condition: Condition) -> frozenset[Hashable]:
    """Return a value that conditions share if they say the same.

    It is empty for a condition that always holds, or never.
    """
    parts: set[Hashable] = set()
    for tie in ties_of(structure, condition):
        if tie.variances:
            rows = tie.row, tie.other or 0, *tie.variances
            if not any(structure.entries[row].keys() - {CONSTANT} for row in rows):
                return frozenset()
            parts.add(tuple(frozenset(structure.entries[row].items()) for row in rows))
        elif function := difference(structure, tie):
            if function.keys() == {CONSTANT}:
                return frozenset()
            sign = 1 if function[max(function)] > 0 else -1
            parts.add(frozenset((p, sign * coefficient) for p, coefficient in function.items()))
    return frozenset(parts)

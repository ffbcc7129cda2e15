"""The equalities that a search may choose from: between rows that are alike."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from ..model.linear import LinearModel
from ..model.rows import COVARIANCE, LOADING, SCALE_FACTOR, THRESHOLD, WEIGHT, Row
from ..model.structure import Variable
from .changes import ARBITRARY, EQUATE, Move, TiedRows
from .origins import StudiedMeans
from .probe import Probe
from .repeats import series_of

# Equal loadings and invariance are common assumptions. In an ordinal model, it is invariance that
# gives later groups and waves their scales and origins, so it comes first.
_ORDINAL_INVARIANCE = 2
_USUAL_EQUALITY = 3
_INVARIANT_NOISE = 5
_OTHER_EQUALITY = ARBITRARY


class _Family(NamedTuple):
    """Rows that are alike in some `trait`, with the `cost` of equating two of them."""

    cost: int
    trait: Hashable


def equalities(probe: Probe, free: TiedRows, loose: TiedRows) -> Iterator[Move]:
    """Offer to equate each `loose` row with a `free` one that is like it, or with a fixed one.

    An ordinal model's studied means are left out, since their difference is what is asked.
    """
    model = probe.model
    means = {p for p, rows in StudiedMeans(model).rows.items() if rows[0].lhs in model.latent}
    free = {position: rows for position, rows in free.items() if position not in means}
    loose = {position: rows for position, rows in loose.items() if position not in means}
    series = series_of(model) if model.responses else {}
    yield from _with_fixed_repeats(model, loose, series)
    for (first, second), cost in _alike_pairs(probe, free, loose, series).items():
        yield Move(EQUATE, cost, free[first], others=free[second])
    yield from _with_markers(model, loose)


def _with_markers(model: LinearModel, loose: TiedRows) -> Iterator[Move]:
    """Offer to equate a loading or a weight with the first of its fellows that has a value."""
    markers: dict[tuple[int, str, str], Row] = {}
    for row in model.rows:
        if row.op in (LOADING, WEIGHT) and row.value:
            markers.setdefault((row.block, row.lhs, row.op), row)
    for rows in loose.values():
        if marker := markers.get((rows[0].block, rows[0].lhs, rows[0].op)):
            yield Move(EQUATE, _USUAL_EQUALITY, rows, marker.value, (marker,))


def _with_fixed_repeats(
    model: LinearModel, loose: TiedRows, series: dict[str, str]
) -> Iterator[Move]:
    """Offer to equate a row of one measurement with its fixed copy in another group or wave."""
    fixed: dict[_Family, Row] = {}
    for row in model.rows:
        if row.value is not None and _is_of_measurement(row, series):
            for family in _repetitions(model, row, series):
                fixed.setdefault(family, row)
    for rows in loose.values():
        for family in _repetitions(model, rows[0], series):
            if other := fixed.get(family):
                yield Move(EQUATE, family.cost, rows, other.value, (other,))
                break


def _alike_pairs(
    probe: Probe, free: TiedRows, loose: TiedRows, series: dict[str, str]
) -> dict[tuple[int, int], int]:
    """Find the pairs of rows in one family of which one is loose, each with its lowest cost."""
    members_of: dict[_Family, list[int]] = defaultdict(list)
    for position, rows in free.items():
        repetitions = _repetitions(probe.model, rows[0], series)
        for family in (*repetitions, *_neighbourhoods(probe.model, position)):
            members_of[family].append(position)
    costs: dict[tuple[int, int], int] = {}
    for family in sorted(members_of, key=lambda family: family.cost):
        members = members_of[family]
        for one in members:
            if one not in loose:
                continue
            probe.clock.check()
            for other in members:
                if other != one:
                    costs.setdefault((min(one, other), max(one, other)), family.cost)
    return costs


def _is_of_measurement(row: Row, series: dict[str, str]) -> bool:
    """Tell whether a row speaks of just one of the variables in a series."""
    return row.lhs in series and set(row.variables) == {row.lhs}


def _repetitions(model: LinearModel, row: Row, series: dict[str, str]) -> Iterator[_Family]:
    """List the families of a row's copies: across groups, and across the waves of a `series`."""
    level = (row.block - 1) % model.levels
    _, *entry = row.key
    cost = _ORDINAL_INVARIANCE if model.responses else _USUAL_EQUALITY
    if row.op in (COVARIANCE, SCALE_FACTOR):
        cost = _INVARIANT_NOISE
    yield _Family(cost, ("across groups", level, *entry))
    if _is_of_measurement(row, series):
        number = row.rhs if row.op == THRESHOLD else None
        yield _Family(cost, ("across waves", row.block, series[row.lhs], row.op, number))
    elif row.op == LOADING and row.rhs in series and (items := _items(model, row, series)):
        yield _Family(cost, ("across waves", row.block, series[row.rhs], items))


def _items(model: LinearModel, loading: Row, series: dict[str, str]) -> frozenset[str]:
    """Collect the series that measure a loading's factor, or none if the factor spans waves."""
    structure = model.structure
    children = structure.children[structure.index[Variable(loading.block, loading.lhs)]]
    names = (structure.variables[child].name for child in children)
    items = [series[name] for name in names if name in series]
    return frozenset(items if len(set(items)) == len(items) else ())


def _neighbourhoods(model: LinearModel, position: int) -> Iterator[_Family]:
    """List the families that a row belongs to by having a variable in common with others."""
    structure, row = model.structure, model.rows[position]
    op, head, tail = structure.places[position]
    if row.op == LOADING:
        yield _Family(_USUAL_EQUALITY, ("loadings", tail))
    elif row.op == WEIGHT:
        yield _Family(_USUAL_EQUALITY, ("weights", head))
    elif len(set(row.variables)) == 2:
        yield _Family(_OTHER_EQUALITY, (op, head))
        yield _Family(_OTHER_EQUALITY, (op, tail))
    else:
        number = row.rhs if row.op == THRESHOLD else None
        sort = row.op, number, row.lhs in model.latent, row.lhs in model.responses
        for parent in structure.effects[structure.index[Variable(row.block, row.lhs)]]:
            yield _Family(_OTHER_EQUALITY, ("siblings", parent, *sort))

"""The moves that a search may choose from, and what each costs the researcher."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from itertools import islice
from typing import NamedTuple

from ..model.linear import LinearModel
from ..model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row, RowKey
from ..model.structure import Variable
from .changes import EQUATE, FIX, INDICATOR, INSTRUMENT, MEASURE, PROXY, REMOVE, Move, unused_names
from .goal import Goal
from .probe import Probe

# Only the order matters much. A scale assumes nothing. Equal loadings and invariance are common
# conventions. A measurement takes work, a removal is a causal claim, and a value is seldom known.
_USUAL_EQUALITY = 3
_MEASUREMENT = 4
_LATENT_INSTRUMENT = 5
_INVARIANT_NOISE = 5
_NO_COVARIANCE = 6
_NO_EFFECT = 7
_OTHER_EQUALITY = 8
_KNOWN_VARIANCE = 10
_KNOWN_VALUE = 11
# Two proxies of a confounder are what it takes to adjust for it.
_MOST_INDICATORS = 2

# Rows that can vary and share a label, by the position of the first.
TiedRows = dict[int, tuple[Row, ...]]


class _Family(NamedTuple):
    """Rows that are alike in some `trait`, with the `cost` of equating two of them."""

    cost: int
    trait: Hashable


def tied_rows(model: LinearModel) -> TiedRows:
    """Group the rows that can vary by their labels. A row without a label stands alone."""
    first: dict[Hashable, int] = {}
    groups: dict[int, list[Row]] = defaultdict(list)
    for position, row in enumerate(model.rows):
        if list(model.structure.uses(position)):
            groups[first.setdefault(row.label or position, position)].append(row)
    return {position: tuple(rows) for position, rows in groups.items()}


def candidates(
    probe: Probe, kinds: Collection[str], kept: Collection[RowKey], anywhere: bool = False
) -> list[Move]:
    """List the moves of the given kinds that leave the `kept` rows alone, measurements first.

    Only a row that is not identified is equated or fixed, unless `anywhere` says otherwise.
    """
    free = _changeable_rows(probe.model, kept)
    loose = {
        position: rows for position, rows in free.items() if anywhere or rows[0].key in probe.moving
    }
    makers = {
        MEASURE: _measurements(probe.model),
        EQUATE: _equalities(probe, free, loose),
        REMOVE: _removals(free, probe.goal),
        FIX: _known_values(loose),
    }
    return [move for kind, moves in makers.items() if kind in kinds for move in moves]


def _changeable_rows(model: LinearModel, kept: Collection[RowKey]) -> TiedRows:
    # The variance and the mean of an ordinal variable's response are conventions of the reader.
    conventions = (
        row.key for row in model.rows if row.lhs in model.ordinal and row.rhs in ("", row.lhs)
    )
    barred = {*kept, *conventions}
    return {
        position: rows
        for position, rows in tied_rows(model).items()
        if barred.isdisjoint(row.key for row in rows)
    }


def _removals(free: TiedRows, goal: Goal) -> Iterator[Move]:
    """Offer to remove each path and covariance, but for the edges that the goal asks about."""
    for rows in free.values():
        are_links = all(row.op != INTERCEPT and row.lhs != row.rhs for row in rows)
        if are_links and all(row.edge not in goal.effects for row in rows):
            yield Move(REMOVE, _NO_EFFECT if rows[0].edge else _NO_COVARIANCE, rows, 0.0)


def _known_values(loose: TiedRows) -> Iterator[Move]:
    for position, rows in loose.items():
        cost = _KNOWN_VARIANCE if rows[0].lhs == rows[0].rhs else _KNOWN_VALUE
        yield Move(FIX, cost, rows, _stand_in_value(position))


def _stand_in_value(position: int) -> float:
    """Return a value from 0.3 to 0.88 to stand in for the user's.

    It differs from row to row, as equal values are special.
    """
    return (30 + position % 59) / 100


def _equalities(probe: Probe, free: TiedRows, loose: TiedRows) -> Iterator[Move]:
    """Offer to equate each loose row with a free one that is like it, or with a marker.

    A factor's marker is its first loading that is fixed at a value other than zero.
    """
    for (first, second), cost in _alike_pairs(probe, free, loose).items():
        yield Move(EQUATE, cost, free[first], others=free[second])
    markers: dict[tuple[int, str], Row] = {}
    for row in probe.model.rows:
        if row.op == LOADING and row.value:
            markers.setdefault((row.block, row.lhs), row)
    for rows in loose.values():
        marker = markers.get((rows[0].block, rows[0].lhs))
        if rows[0].op == LOADING and marker:
            yield Move(EQUATE, _USUAL_EQUALITY, rows, marker.value, (marker,))


def _alike_pairs(probe: Probe, free: TiedRows, loose: TiedRows) -> dict[tuple[int, int], int]:
    """Find the pairs of rows in one family of which one is loose, each with its lowest cost."""
    members_of: dict[_Family, list[int]] = defaultdict(list)
    for position in free:
        for family in _families(probe.model, position):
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


def _families(model: LinearModel, position: int) -> Iterator[_Family]:
    """List the families that a row belongs to."""
    structure, row = model.structure, model.rows[position]
    op, head, tail = structure.places[position]
    level = (row.block - 1) % model.levels
    _, *entry = row.key
    invariance = _INVARIANT_NOISE if op == COVARIANCE else _USUAL_EQUALITY
    yield _Family(invariance, ("across groups", level, *entry))
    if row.op == LOADING:
        yield _Family(_USUAL_EQUALITY, ("loadings", tail))
    elif head != tail:
        yield _Family(_OTHER_EQUALITY, (op, head))
        yield _Family(_OTHER_EQUALITY, (op, tail))
    else:
        for parent in structure.effects[head]:
            yield _Family(_OTHER_EQUALITY, ("siblings", op, parent, structure.is_latent[head]))


def _measurements(model: LinearModel) -> Iterator[Move]:
    """Offer an instrument for each cause, and then new indicators for each latent."""
    labels = (row.label for row in model.rows if row.label)
    taken = {*model.observed, *model.latent, *dict(model.definitions), *labels}
    blocks_of: dict[str, list[int]] = defaultdict(list)
    for block, name in model.structure.variables:
        blocks_of[name].append(block)
    yield from _instruments(model, blocks_of, taken)
    yield from _indicators(model, blocks_of, taken)


def _instruments(
    model: LinearModel, blocks_of: dict[str, list[int]], taken: set[str]
) -> Iterator[Move]:
    """Offer an instrument for each cause. Their names are added to `taken`."""
    hidden = set(model.latent)
    causes = set()
    for row in model.rows:
        if row.edge and row.value != 0:
            tail, head = row.edge
            # A factor is not taken for a cause of the observed variables that measure it.
            if row.op == EFFECT or head in hidden:
                causes.add(tail)
    for name, blocks in blocks_of.items():
        is_product = ":" in name
        if name in causes and not is_product:
            new = next(unused_names(f"{name}_iv", taken))
            taken.add(new)
            cost = _LATENT_INSTRUMENT if name in hidden else _MEASUREMENT
            rows = tuple(Row(name, EFFECT, new, block) for block in blocks)
            yield Move(MEASURE, cost, rows, role=INSTRUMENT, new=new)


def _indicators(
    model: LinearModel, blocks_of: dict[str, list[int]], taken: set[str]
) -> Iterator[Move]:
    """Offer new indicators for each latent, in sequence. Their names are added to `taken`."""
    hidden = set(model.latent)
    for name, blocks in blocks_of.items():
        if name not in hidden:
            continue
        role = PROXY if _confounds(model, Variable(blocks[0], name)) else INDICATOR
        previous = None
        for new in islice(unused_names(f"{name}_new", taken), _MOST_INDICATORS):
            taken.add(new)
            rows = tuple(Row(name, LOADING, new, block) for block in blocks)
            yield Move(MEASURE, _MEASUREMENT, rows, role=role, new=new, after=previous)
            previous = new


def _confounds(model: LinearModel, latent: Variable) -> bool:
    """Tell whether one of a latent's children affects another."""
    structure = model.structure
    children = structure.children[structure.index[latent]]
    return any(not children.keys().isdisjoint(structure.children[child]) for child in children)

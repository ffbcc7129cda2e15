"""The moves that a search may choose from, and what each costs the researcher."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from itertools import islice

from ..model.linear import LinearModel
from ..model.rows import (
    EFFECT,
    LOADING,
    SCALE_FACTOR,
    THRESHOLD,
    WEIGHT,
    Row,
    RowKey,
    threshold_number,
)
from .changes import (
    EQUATE,
    FIX,
    INDICATOR,
    INSTRUMENT,
    MARKER,
    MEASURE,
    PROXY,
    REMOVE,
    SCALE,
    Move,
    TiedRows,
    rows_by_key,
    tied_rows,
)
from .conventions import idle_rows_fixed, unmarked_weights
from .covariates import covariates
from .equating import equalities
from .goal import Goal
from .invariance import Invariance
from .probe import Probe
from .reserved import composite_indicators, reserved_rows, rotated_factors
from .shapes import Shapes
from .waves import Waves
from .zeros import Zeros

# Only the order matters much. A measurement takes work, a removal is a causal claim, and a value is
# seldom known. A scale assumes nothing, and equating.py has the costs of equalities.
_MARKERS = 3
_MEASUREMENT = 4
_LATENT_INSTRUMENT = 5
_NO_COVARIANCE = 6
_NO_EFFECT = 7
_KNOWN_VARIANCE = 10
_KNOWN_VALUE = 11
# Two proxies of a confounder are what it takes to adjust for it.
_MOST_INDICATORS = 2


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
    shapes = Shapes(probe.model)
    makers = {
        MEASURE: _measurements(shapes),
        EQUATE: equalities(probe, free, loose),
        REMOVE: _removals(probe.model, free, probe.goal),
        FIX: _known_values(probe.model, loose),
    }
    found = [move for kind, moves in makers.items() if kind in kinds for move in moves]
    if FIX in kinds and SCALE not in kinds:
        found += idle_rows_fixed(probe, kept, FIX)
    in_trouble = (
        rows_by_key(free) if anywhere else {key for drift in probe.obstacles for key in drift}
    )
    return _with_customary(found, _customary(shapes, kinds, free, in_trouble))


def _customary(
    shapes: Shapes, kinds: Collection[str], free: TiedRows, loose: Collection[RowKey]
) -> Iterator[Move]:
    """Offer the assumptions that people make of many rows at once."""
    if REMOVE not in kinds and EQUATE not in kinds:
        return
    waves = Waves(shapes)
    if REMOVE in kinds:
        yield from Zeros(shapes, free, loose).moves(waves)
    if EQUATE in kinds:
        yield from Invariance(shapes, free, loose).moves(waves)


def _with_customary(plain: list[Move], customary: Iterator[Move]) -> list[Move]:
    """Put the customary moves after the plain ones. Of moves that do the same, one stays."""
    found: dict[Hashable, Move] = {}
    for move in sorted(customary, key=lambda move: move.cost):
        found.setdefault(move.effects, move)
    if not found:
        return plain
    others = []
    for move in plain:
        if same := found.get(move.effects):
            found[move.effects] = same._replace(cost=min(same.cost, move.cost))
        else:
            others.append(move)
    return [*others, *found.values()]


def markers_of_composites(model: LinearModel, kept: Collection[RowKey]) -> Move | None:
    """Return the move that fixes each composite's first weight at 1, in blocks where none is 1.

    It changes how their variances are set, so no null vector of the model tells what it does.
    """
    firsts: dict[tuple[int, str], tuple[Row, ...]] = {}
    for weights in unmarked_weights(model):
        for rows in weights:
            if all(row.key not in kept for row in rows):
                firsts.setdefault((rows[0].block, rows[0].lhs), rows)
    markers = tuple(row for rows in firsts.values() for row in rows)
    return Move(FIX, _MARKERS, markers, 1.0, reason=MARKER) if markers else None


def _changeable_rows(model: LinearModel, kept: Collection[RowKey]) -> TiedRows:
    barred = reserved_rows(model).union(kept)
    return {
        position: rows
        for position, rows in tied_rows(model).items()
        if barred.isdisjoint(row.key for row in rows)
    }


def _removals(model: LinearModel, free: TiedRows, goal: Goal) -> Iterator[Move]:
    """Offer to remove each path and covariance, but for the edges that the goal asks about.

    A composite keeps its weights: an indicator with the weight zero would still belong to it.
    """

    def is_removable(row: Row) -> bool:
        is_link = len(set(row.variables)) == 2
        defines_composite = row.op == WEIGHT and row.lhs in model.composites
        return is_link and not defines_composite and row.edge not in goal.effects

    for rows in free.values():
        if all(map(is_removable, rows)):
            yield Move(REMOVE, _NO_EFFECT if rows[0].edge else _NO_COVARIANCE, rows, 0.0)


def _known_values(model: LinearModel, loose: TiedRows) -> Iterator[Move]:
    for position, rows in loose.items():
        first = rows[0]
        cost = _KNOWN_VARIANCE if first.is_variance or first.op == SCALE_FACTOR else _KNOWN_VALUE
        value = _stand_in_value(position)
        if first.op == THRESHOLD:
            value = _stand_in_threshold(model, first, value)
        yield Move(FIX, cost, rows, value)


def _stand_in_value(position: int) -> float:
    """Return a value from 0.3 to 0.88 to stand in for the user's.

    It differs from row to row, as equal values are special.
    """
    return (30 + position % 59) / 100


def _stand_in_threshold(model: LinearModel, threshold: Row, share: float) -> float:
    """Return a value for a threshold that is in order with the others, from a `share` below 1."""
    number = threshold_number(threshold)
    fixed = {
        threshold_number(row): row.value
        for row in model.rows
        if row.key[:3] == threshold.key[:3] and row.value is not None
    }
    below = max((k for k in fixed if k < number), default=0)
    above = min((k for k in fixed if k > number), default=None)
    steps = number - below - 1 + share
    if above is None:
        return round(fixed.get(below, 0) + steps, 6)
    room = above - below - 1
    lowest = fixed.get(below, fixed[above] - room)
    return round(lowest + (fixed[above] - lowest) * steps / room, 6)


def _measurements(shapes: Shapes) -> Iterator[Move]:
    """Offer an instrument for each cause, and then new indicators for each measured factor."""
    model = shapes.model
    labels = (row.label for row in model.rows if row.label)
    taken = {*model.observed, *model.latent, *dict(model.definitions), *labels}
    blocks_of: dict[str, list[int]] = defaultdict(list)
    # A covariate is unrelated to the errors already, so a cause of it would tell nothing.
    closed = {*rotated_factors(model), *composite_indicators(model), *covariates(model)}
    closed.update(model.naming.holders)
    for block, name in model.structure.index:
        if name not in closed:
            blocks_of[name].append(block)
    yield from _instruments(shapes, blocks_of, taken)
    yield from _indicators(shapes, blocks_of, taken)


def _instruments(
    shapes: Shapes, blocks_of: dict[str, list[int]], taken: set[str]
) -> Iterator[Move]:
    """Offer an instrument for each cause. Their names are added to `taken`."""
    model = shapes.model
    hidden = set(model.latent)
    causes = set()
    for row in model.rows:
        if row.edge and row.value != 0:
            tail, head = row.edge
            # A factor is not taken for a cause of the observed variables that measure it, nor a
            # constructed latent for one of the variables that it is a part of.
            is_part = tail in shapes.constructed and head in shapes.indicators[tail]
            if (row.op == EFFECT or head in hidden) and not is_part:
                causes.add(tail)
    for name, blocks in blocks_of.items():
        is_product = ":" in name
        if name not in causes or is_product:
            continue
        for own in _blocks_of_instruments(model, blocks):
            new = next(model.naming.new_names(name, "_iv", taken))
            taken.add(new)
            cost = _LATENT_INSTRUMENT if name in hidden else _MEASUREMENT
            rows = tuple(Row(name, EFFECT, new, block) for block in own)
            yield Move(MEASURE, cost, rows, role=INSTRUMENT, new=new)


def _blocks_of_instruments(model: LinearModel, blocks: list[int]) -> list[list[int]]:
    """List the blocks of each instrument for a cause. Ordinal models want one for each level."""
    if not model.responses:
        return [blocks]
    levels = dict.fromkeys(block % model.levels for block in blocks)
    return [[block for block in blocks if block % model.levels == level] for level in levels]


def _indicators(shapes: Shapes, blocks_of: dict[str, list[int]], taken: set[str]) -> Iterator[Move]:
    """Offer new indicators for each factor, in sequence. Their names are added to `taken`.

    Nothing could measure a constructed latent, such as a slope or a variance component.
    """
    model = shapes.model
    measured = set(shapes.factors).difference(shapes.constructed)
    for name, blocks in blocks_of.items():
        if name not in measured:
            continue
        role = PROXY if shapes.confounds(name) else INDICATOR
        previous = None
        for new in islice(model.naming.new_names(name, "_new", taken), _MOST_INDICATORS):
            taken.add(new)
            rows = tuple(Row(name, LOADING, new, block) for block in blocks)
            yield Move(MEASURE, _MEASUREMENT, rows, role=role, new=new, after=previous)
            previous = new

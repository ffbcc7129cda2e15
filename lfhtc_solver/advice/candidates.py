"""The moves that a search may choose from, and what each costs the researcher."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from fractions import Fraction
from itertools import islice

from ..model.linear import LinearModel
from ..model.moments import residue
from ..model.point import PRIME
from ..model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row, RowKey
from ..model.scales import free_scales, rescaled_rows
from .changes import (
    EQUATE,
    FIX,
    INDICATOR,
    INSTRUMENT,
    MEASURE,
    PROXY,
    REMOVE,
    SCALE,
    Move,
    changed_model,
    unused_names,
)
from .goal import Goal
from .probe import Probe

# Only the order matters much. A scale assumes nothing. Equal loadings and invariance are common
# conventions. A measurement takes work, a removal is a causal claim, and a value is seldom known.
_USUAL_EQUALITY, _MEASUREMENT, _LATENT_INSTRUMENT, _INVARIANT_NOISE = 3, 4, 5, 5
_NO_COVARIANCE, _NO_EFFECT, _OTHER_EQUALITY, _KNOWN_VARIANCE, _KNOWN_VALUE = 6, 7, 8, 10, 11
# Two proxies of a confounder are what it takes to adjust for it.
_MOST_INDICATORS = 2


def scalings(probe: Probe, kept: Collection[RowKey], by_variance: bool) -> list[Move]:
    """A loading or a variance of 1 for each free scale that the goal depends on."""
    moves: list[Move] = []
    model = probe.model
    while move := next(_scalings(model, probe, kept, by_variance), None):
        moves.append(move)
        model = changed_model(probe.model, moves)
    return moves


def _scalings(
    model: LinearModel, probe: Probe, kept: Collection[RowKey], by_variance: bool
) -> Iterator[Move]:
    structure, groups = model.structure, tied_rows(model)
    for direction in free_scales(structure):
        moved = rescaled_rows(structure, direction)
        vector = {p: residue(Fraction(e), PRIME) * probe.point.rows[p] for p, e in moved.items()}
        if not any(probe.slopes(vector)):
            continue
        choices = []
        for position in moved:
            op, i, j = structure.places[position]
            rows = groups.get(position, ())
            if rows and j in direction and (op == EFFECT or (op == COVARIANCE and i == j)):
                rank = (op == EFFECT) == by_variance, rows[0].op == EFFECT, position
                choices += [(rank, rows)] * all(row.key not in kept for row in rows)
        for _, rows in sorted(choices):
            move = Move(SCALE, 0, rows, 1.0)
            if probe.keeps_goal(changed_model(model, [move])):
                yield move


def tied_rows(model: LinearModel) -> dict[int, tuple[Row, ...]]:
    """The rows that can vary and share a label, by the position of the first."""
    first: dict[Hashable, int] = {}
    groups: dict[int, list[Row]] = defaultdict(list)
    for position, row in enumerate(model.rows):
        if any(True for _ in model.structure.uses(position)):
            groups[first.setdefault(row.label or position, position)].append(row)
    return {position: tuple(rows) for position, rows in groups.items()}


def candidates(
    probe: Probe, kinds: Collection[str], kept: Collection[RowKey], anywhere: bool = False
) -> list[Move]:
    """Measurements come first. Only a row that is not identified is equated or fixed, unless
    `anywhere` says otherwise."""
    model = probe.model
    # The variance and the mean of an ordinal variable's response are conventions of the reader.
    unseen = (r for r in model.rows if r.lhs in model.ordinal and r.rhs in ("", r.lhs))
    kept = {*kept, *(row.key for row in unseen)}
    free = {p: rows for p, rows in tied_rows(model).items() if all(r.key not in kept for r in rows)}
    loose = {p: rows for p, rows in free.items() if anywhere or rows[0].key in probe.moving}
    makers = {
        MEASURE: _measurements(model),
        EQUATE: _equalities(probe, free, loose),
        REMOVE: _removals(free, probe.goal),
        FIX: _known_values(loose),
    }
    return [move for kind, moves in makers.items() if kind in kinds for move in moves]


def _removals(free: dict[int, tuple[Row, ...]], goal: Goal) -> Iterator[Move]:
    for rows in free.values():
        if all(r.op != INTERCEPT and r.lhs != r.rhs and r.edge not in goal.effects for r in rows):
            yield Move(REMOVE, _NO_EFFECT if rows[0].edge else _NO_COVARIANCE, rows, 0.0)


def _known_values(loose: dict[int, tuple[Row, ...]]) -> Iterator[Move]:
    """The value stands in for the user's. It differs from row to row, as equal ones are special."""
    for position, rows in loose.items():
        cost = _KNOWN_VARIANCE if rows[0].lhs == rows[0].rhs else _KNOWN_VALUE
        yield Move(FIX, cost, rows, (30 + position % 59) / 100)


def _equalities(
    probe: Probe, free: dict[int, tuple[Row, ...]], loose: dict[int, tuple[Row, ...]]
) -> Iterator[Move]:
    model = probe.model
    families: dict[tuple[int, Hashable], list[int]] = defaultdict(list)
    for position in free:
        for family in _families(model, position):
            families[family].append(position)
    costs: dict[tuple[int, int], int] = {}
    for (cost, _), members in sorted(families.items(), key=lambda item: item[0][0]):
        for a in filter(loose.__contains__, members):
            probe.clock.check()
            for b in members:
                costs.setdefault((min(a, b), max(a, b)), cost)
    yield from (
        Move(EQUATE, cost, free[a], None, free[b]) for (a, b), cost in costs.items() if a < b
    )
    markers = {(r.block, r.lhs): r for r in reversed(model.rows) if r.op == LOADING and r.value}
    for rows in loose.values():
        if rows[0].op == LOADING and (marker := markers.get((rows[0].block, rows[0].lhs))):
            yield Move(EQUATE, _USUAL_EQUALITY, rows, marker.value, (marker,))


def _families(model: LinearModel, position: int) -> Iterator[tuple[int, Hashable]]:
    """Rows are alike if they have a family in common. Each comes with the cost of equating."""
    structure, row = model.structure, model.rows[position]
    op, i, j = structure.places[position]
    invariance = _INVARIANT_NOISE if op == COVARIANCE else _USUAL_EQUALITY
    yield invariance, ("across groups", (row.block - 1) % model.levels, row.key[1:])
    if row.op == LOADING:
        yield _USUAL_EQUALITY, ("loadings", j)
    elif i != j:
        yield from ((_OTHER_EQUALITY, (op, end)) for end in (i, j))
    else:
        for parent in structure.effects[i]:
            yield _OTHER_EQUALITY, ("siblings", op, parent, structure.is_latent[i])


def _measurements(model: LinearModel) -> Iterator[Move]:
    structure, hidden = model.structure, set(model.latent)
    taken = {
        *model.observed,
        *hidden,
        *dict(model.definitions),
        *(r.label or "" for r in model.rows),
    }
    blocks: dict[str, list[int]] = defaultdict(list)
    for block, name in structure.variables:
        blocks[name].append(block)
    causes = {
        edge[0]
        for row in model.rows
        if row.value != 0 and (edge := row.edge) and (row.op == EFFECT or edge[1] in hidden)
    }
    for name, places in blocks.items():
        if name in causes and ":" not in name:
            new = next(unused_names(f"{name}_iv", taken))
            taken.add(new)
            cost = _LATENT_INSTRUMENT if name in hidden else _MEASUREMENT
            rows = tuple(Row(name, EFFECT, new, block) for block in places)
            yield Move(MEASURE, cost, rows, role=INSTRUMENT, new=new)
    for name, places in blocks.items():
        if name in hidden:
            role, after = PROXY if _confounds(model, places[0], name) else INDICATOR, None
            for new in islice(unused_names(f"{name}_new", taken), _MOST_INDICATORS):
                taken.add(new)
                rows = tuple(Row(name, LOADING, new, block) for block in places)
                yield Move(MEASURE, _MEASUREMENT, rows, role=role, new=new, after=after)
                after = new


def _confounds(model: LinearModel, block: int, latent: str) -> bool:
    """Whether one of the latent's children affects another."""
    structure = model.structure
    children = structure.children[structure.index[block, latent]]  # type: ignore[index]
    return any(not children.keys().isdisjoint(structure.children[child]) for child in children)

"""The moves that assume nothing, since they leave the set of fitting moments as it is.

They fix a row that has no effect, or set the unit or the origin of a latent, a response or a
composite. A unit is set by a loading, a weight, a variance or a scale factor of 1.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from fractions import Fraction
from math import gcd, lcm

from ..model.affine import Affine
from ..model.linear import LinearModel
from ..model.point import PRIME
from ..model.rows import EFFECT, INTERCEPT, SCALE_FACTOR, THRESHOLD, WEIGHT, Row, RowKey
from ..model.scales import free_scales, rescaled_rows
from ..model.solving import residue
from ..model.structure import Structure
from .changes import NO_EFFECT, SCALE, Move, TiedRows, tied_rows
from .origins import Origins
from .probe import Probe
from .reserved import is_idle, labels_in_inequalities, rotated_factors
from .rules import changed_model


def conventions(
    probe: Probe,
    kept: Collection[RowKey],
    by_variance: bool = True,
    keep_means: bool = True,
    leave_compared: bool = False,
) -> list[Move]:
    """Make the conventions that the goal depends on, without changing a `kept` row.

    `by_variance` says whether a variance of 1 is preferred to a loading of 1. The last two
    arguments are those of `Origins.moves`.
    """
    rotated = rotated_factors(probe.model)
    kept = {*kept, *(row.key for row in probe.model.rows if rotated.intersection(row.variables))}
    moves = idle_rows_fixed(probe, kept, SCALE)
    moves += _first_weights(probe, moves, kept)
    model = changed_model(probe.model, moves)
    while move := _next_scaling(model, probe, kept, by_variance):
        moves.append(move)
        model = changed_model(probe.model, moves)
    return moves + Origins(probe, moves, kept).moves(keep_means, leave_compared)


def idle_rows_fixed(probe: Probe, kept: Collection[RowKey], kind: str) -> list[Move]:
    """Fix each free row that has no effect, if the goal depends on it, by a move of some `kind`."""
    model = probe.model
    moves: list[Move] = []
    for position, rows in tied_rows(probe.model).items():
        if not all(is_idle(model, row) and row.key not in kept for row in rows):
            continue
        vector = dict.fromkeys(model.structure.uses(position), 1)
        move = Move(kind, 0, rows, 0.0 if rows[0].op == INTERCEPT else 1.0, reason=NO_EFFECT)
        matters = _moves_only_idle_rows(model, vector) and any(probe.slopes(vector))
        if matters and probe.allows(model, move):
            moves.append(move)
            model = changed_model(model, [move])
    return moves


def _moves_only_idle_rows(model: LinearModel, parameters: Collection[int]) -> bool:
    """Tell whether no equality ties these parameters to a row that has an effect."""
    if model.structure.in_equalities.intersection(parameters):
        return False
    entries = zip(model.rows, model.structure.entries, strict=False)
    return all(is_idle(model, row) for row, entry in entries if entry.keys() & set(parameters))


def _first_weights(base: Probe, earlier: list[Move], kept: Collection[RowKey]) -> list[Move]:
    """Set a weight to 1 in each block whose composites have no marker, and so have unit variances.

    That does more than rescale them. It is a convention only if the Jacobian keeps its rank.
    """
    moves: list[Move] = []
    for block_weights in unmarked_weights(base.model):
        probe = Probe(changed_model(base.model, earlier + moves), base.goal, base.clock)
        moving = {key for drift in probe.obstacles for key in drift}
        for rows in block_weights:
            move = Move(SCALE, 0, rows, 1.0)
            is_allowed = all(row.key in moving and row.key not in kept for row in rows)
            if is_allowed and base.allows(probe.model, move) and _keeps_rank(probe, move):
                moves.append(move)
                break
    return moves


def _keeps_rank(probe: Probe, move: Move) -> bool:
    return Probe(changed_model(probe.model, [move]), probe.goal, probe.clock).rank == probe.rank


def unmarked_weights(model: LinearModel) -> Iterator[list[tuple[Row, ...]]]:
    """Yield, for each block in which no weight is 1, the composites' weights that can vary."""
    if not model.composites:
        return
    marked = {row.block for row in model.rows if row.op == WEIGHT and row.value == 1}
    weights: dict[int, list[tuple[Row, ...]]] = defaultdict(list)
    for rows in tied_rows(model).values():
        if rows[0].op == WEIGHT and rows[0].lhs in model.composites:
            weights[rows[0].block].append(rows)
    yield from (own for block, own in weights.items() if block not in marked)


def _next_scaling(
    model: LinearModel, probe: Probe, kept: Collection[RowKey], by_variance: bool
) -> Move | None:
    """Find the best way to set one more scale of `model`, which is the probe's with some set."""
    tied = tied_rows(model)
    structure = _with_spare_thresholds_untied(model).structure
    for direction in free_scales(structure):
        exponents = rescaled_rows(structure, direction)
        vector = {
            position: residue(Fraction(exponent), PRIME) * probe.point.rows[position]
            for position, exponent in exponents.items()
            if position < len(model.rows)
        }
        if not any(probe.slopes(vector)):
            continue
        moved = {position: tied[position] for position in exponents if position in tied}
        reversible = _reversible_rows(model, structure, direction, exponents)
        for rows in _scale_setters(structure, direction, moved, reversible, by_variance):
            move = Move(SCALE, 0, rows, 1.0)
            if all(row.key not in kept for row in rows) and probe.allows(model, move):
                return move
    return None


def _with_spare_thresholds_untied(model: LinearModel) -> LinearModel:
    """Return a model in which a threshold holds the scale of its response only if it really does.

    A response with a free intercept can be rescaled about any one threshold, and so it takes two
    to hold it. The ties of a lone one pass to the mean of a latent that affects nothing.
    """
    if not model.responses:
        return model
    structure = model.structure
    users = Counter(p for entry in structure.entries for p in entry)
    users.update(structure.in_equalities)
    held: dict[tuple[int, str], list[int]] = defaultdict(list)
    shiftable = set()
    for position, row in enumerate(model.rows):
        is_unbound = position in structure.entries[position] and users[position] == 1
        if row.op == THRESHOLD and not is_unbound:
            held[row.block, row.lhs].append(position)
        elif row.op == INTERCEPT and is_unbound:
            shiftable.add((row.block, row.lhs))
    spare = [own[0] for response, own in held.items() if len(own) == 1 and response in shiftable]
    rows = list(model.rows)
    for position in spare:
        row = rows[position]
        rows[position] = row._replace(lhs=row.name, op=INTERCEPT, rhs="")
        rows.append(row._replace(value=None, label=None))
    return model.with_rows(rows, latent=[*model.latent, *(rows[p].lhs for p in spare)])


def _scale_setters(
    structure: Structure,
    direction: Affine,
    moved: TiedRows,
    reversible: set[int],
    by_variance: bool,
) -> list[tuple[Row, ...]]:
    """List the rows that could set the scale of the variables that rescale, the best first.

    A response's own scale comes first. Then comes the preferred one of a variance and a path, and
    a loading or a weight comes before a regression. A path of 1 is positive, so it will do only
    if it is `reversible`.
    """
    responses = set(structure.model.responses)
    choices = []
    for position in moved:
        row = structure.rows[position]
        op, head, tail = structure.places[position]
        is_positive = row.is_variance or row.op == SCALE_FACTOR
        scaled = head if row.op == WEIGHT else tail
        if scaled in direction and (is_positive or (op == EFFECT and position in reversible)):
            is_of_latent = not (is_positive and row.lhs in responses)
            is_second_choice = row.op != WEIGHT and is_positive != by_variance
            choices.append((is_of_latent, is_second_choice, row.op == EFFECT, position))
    return [moved[position] for *_, position in sorted(choices)]


def _reversible_rows(
    model: LinearModel, structure: Structure, direction: Affine, exponents: Affine
) -> set[int]:
    """Find the rows whose signs change if a rescaling is by a negative number, where it can be.

    The categories of a response give it a direction, and so does an inequality on such a row.
    """
    if not set(model.responses).isdisjoint(structure.variables[i].name for i in direction):
        return set()
    powers = list(map(Fraction, direction.values()))
    unit = Fraction(gcd(*(p.numerator for p in powers)), lcm(*(p.denominator for p in powers)))
    odd = {position for position, exponent in exponents.items() if exponent / unit % 2 == 1}
    bounded = labels_in_inequalities(model) if model.reading.inequalities else {}
    return set() if any(structure.rows[position].label in bounded for position in odd) else odd

"""The cause `weak_marker`: the fixed loading that scales a factor belongs to no real indicator."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.affine import CONSTANT
from ...model.linear import LinearModel, rotated_blocks
from ...model.naming import LAVAAN
from ...model.rows import LOADING, WEIGHT, Row, RowKey
from ...model.stored_names import stored_name
from ...model.structure import Variable
from ...support.words import joined
from ..conditions import ZERO, Condition
from ..results import WEAK_MARKER, Cause
from .hypotheses import LEVEL, Hypotheses
from .solution import ChiSquare, Solution
from .words import shown_name

# A marker is in doubt below the first standardized size. It is weak below the second if nothing
# more can be tested, and another indicator must then reach the third.
_IN_DOUBT, _NEAR_ZERO, _SOUND = 0.3, 0.15, 0.3
# The levels of the test for a marker that is near zero, and for one that is only in doubt.
_LEVEL, _LEVEL_IN_DOUBT = 0.01, 0.05
# Another loading is about as many errors from zero as the marker is. This p is that of six.
_PRECISE = 2e-9
# An indicator whose weight is zero would leave its composite, which makes another model.
_NO_WEIGHT = 1e-12
# A large sample rules out a zero that is still near. So a marker is judged as if there were at most
# this many cases, which rule out a standardized loading of about 0.1.
_MOST_CASES = 1000
# A standardized loading beyond this belongs to estimates that have run away.
_IMPROPER = 1.1


class Marker(NamedTuple):
    """A fixed loading or weight, and the `best` of the free ones beside it, by their positions."""

    row: int
    best: int


class _Weak(NamedTuple):
    """A weak marker in the blocks where it is weak. The model may `need` it for more than scale."""

    copies: list[Marker]
    is_needed: bool


def weak_marker(model: LinearModel, hypotheses: Hypotheses) -> Cause | None:
    """Return the cause, with every factor whose marker is weak."""
    solution = hypotheses.solution
    rows = solution.model.rows
    copies: dict[str, list[Marker]] = defaultdict(list)
    for marker in _in_doubt(solution):
        copies[rows[marker.row].name].append(marker)
    weak = [found for own in copies.values() if (found := _judged(own, hypotheses))]
    if not weak:
        return None
    names = [stored_name(model, rows[marker.row]) for found in weak for marker in found.copies]
    sentences = [sentence for found in weak for sentence in _sentences(model, solution, found)]
    return Cause(WEAK_MARKER, tuple(names), tuple(sentences))


def markers_of(model: LinearModel) -> Iterator[tuple[int, list[int]]]:
    """Yield each fixed row that alone scales a latent, with the free ones of its kind."""
    structure = model.structure
    rotated = {factor for block in rotated_blocks(model) for factor in block}
    outward: dict[Variable, list[int]] = defaultdict(list)
    inward: dict[Variable, list[int]] = defaultdict(list)
    for position, row in enumerate(model.rows):
        if row.edge and structure.entries[position] and row.lhs not in rotated:
            if row.op == LOADING:
                outward[Variable(row.block, row.lhs)].append(position)
            elif row.op == WEIGHT or row.lhs in model.latent:
                inward[Variable(row.block, row.lhs)].append(position)

    def is_fixed(row: int) -> bool:
        return structure.entries[row].keys() == {CONSTANT}

    for latent in outward | inward:
        own = outward[latent] if any(map(is_fixed, outward[latent])) else inward[latent]
        fixed = list(filter(is_fixed, own))
        at = structure.index[latent]
        variance = structure.covariances[at].get(at)
        has_own_scale = variance is not None and is_fixed(variance)
        if len(fixed) == 1 and len(own) > 1 and not has_own_scale:
            yield fixed[0], [row for row in own if row != fixed[0]]


def untested_markers(solution: Solution) -> Iterator[Row]:
    """Yield the markers of unknown size, unless the error of another loading speaks for them.

    That loading is a multiple of the marker's, and would be imprecise if the marker were weak.
    """
    rows = solution.model.rows
    for row, others in markers_of(solution.model):
        if np.isnan(solution.standardized(row)):
            tests = (solution.wald(_zero(rows[other])) for other in others)
            if not any(test and test.p < LEVEL for test in tests):
                yield rows[row]


def _in_doubt(solution: Solution) -> Iterator[Marker]:
    """Yield the markers that are small, and at most half of another loading."""
    for row, others in markers_of(solution.model):
        size = abs(solution.standardized(row))
        sizes = np.nan_to_num([abs(solution.standardized(other)) for other in others])
        proper = np.where(sizes < _IMPROPER, sizes, 0)
        best = int((proper if proper.max() > 2 * size else sizes).argmax())
        if size < _IN_DOUBT and sizes[best] > 2 * size:
            yield Marker(row, others[best])


def _judged(copies: list[Marker], hypotheses: Hypotheses) -> _Weak | None:
    """Test a marker that is in doubt in some blocks: in all of them, and then in the worst."""
    solution = hypotheses.solution
    copies = sorted(copies, key=lambda marker: abs(solution.standardized(marker.row)))
    found = _tested(copies, hypotheses)
    if found is None and len(copies) > 1:
        return _tested(copies[:1], hypotheses)
    return found


def _tested(copies: list[Marker], hypotheses: Hypotheses) -> _Weak | None:
    """Test that a marker's loading may be zero, and that the best other one may not."""
    solution, refits = hypotheses.solution, hypotheses.refits
    rows = solution.model.rows
    pairs = [(rows[marker.row], rows[marker.best]) for marker in copies]
    ratio = hypotheses.ratio(lambda model: _unmarked(model, pairs))
    if ratio is None or refits is None:
        near = [marker for marker in copies if _is_near_zero(solution, marker)]
        return _Weak(near, False) if near else None
    n = sum(refits.samples[rows[marker.row].block - 1].n for marker in copies)
    share = min(1, _MOST_CASES * len(copies) / n)
    level = _LEVEL if abs(solution.standardized(copies[0].row)) < _NEAR_ZERO else _LEVEL_IN_DOUBT
    if ChiSquare(ratio.statistic * share, ratio.df).p <= level:
        return None
    if hypotheses.of([_zero(rows[copies[0].best])]).may_hold:
        return None
    return _Weak(sorted(copies), ratio.df > len(copies))


def _unmarked(model: LinearModel, pairs: list[tuple[Row, Row]]) -> LinearModel:
    """Fix the first row of each pair at zero.

    A factor is left without a scale, which the fit does not mind. A composite takes the second.
    """
    values: dict[RowKey, float] = {}
    for marker, best in pairs:
        values[marker.key] = 0
        if marker.lhs in model.composites:
            values |= {marker.key: _NO_WEIGHT, best.key: 1}
    return model.with_rows(
        row._replace(value=values[row.key], label=None) if row.key in values else row
        for row in model.rows
    )


def _zero(row: Row) -> Condition:
    return Condition(ZERO, row.block, row.lhs, row.op, row.rhs)


def _is_near_zero(solution: Solution, marker: Marker) -> bool:
    size, best = (abs(solution.standardized(row)) for row in marker)
    test = solution.wald(_zero(solution.model.rows[marker.best]))
    is_precise = test is not None and test.p < _PRECISE
    return size < _NEAR_ZERO and _SOUND < best < _IMPROPER and not is_precise


def _sentences(model: LinearModel, solution: Solution, weak: _Weak) -> Iterator[str]:
    rows = solution.model.rows
    first = weak.copies[0]
    marker, best = rows[first.row], rows[first.best]
    factor, noun = marker.lhs, "loading" if marker.op == LOADING else "weight"
    names = joined(shown_name(model, rows[copy.row]) for copy in weak.copies)
    sizes = joined(f"{abs(solution.standardized(copy.row)):.2f}" for copy in weak.copies)
    verb = "is" if len(weak.copies) == 1 else "are"
    yield (
        f"{names} {verb} fixed to set the scale of {factor}, but only {sizes} once standardized, "
        f"so the other {noun}s of {factor} are divided by almost zero."
    )
    size = abs(solution.standardized(first.best))
    beside = f", which has {size:.2f}" if size < _IMPROPER else ""
    remedy = f"Free it, and fix the {noun} of {best.rhs} in its place{beside}"
    if marker.op != LOADING:
        yield f"{remedy}."
    elif model.naming.program == LAVAAN:
        yield f"{remedy}, or the variance of {factor} (std.lv = TRUE)."
    else:
        yield f"{remedy}, or the variance of {factor} ({factor} BY {marker.rhs}*; {factor}@1;)."
    if weak.is_needed:
        yield (
            f"That will not be enough: the model is not identified if {marker.rhs} is unrelated to "
            f"{factor}, which then needs another indicator."
        )

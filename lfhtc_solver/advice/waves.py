"""Which variables are one thing at several waves, and which rows are then alike.

A model does not say what its waves are, so they are read from its shape and its labels.

>>> from lfhtc_solver import parse_model
>>> model = parse_model("f =~ a; g =~ b; h =~ c; g ~ f; h ~ g")
>>> Waves(Shapes(model)).series
[['a', 'b', 'c'], ['f', 'g', 'h']]
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise

from ..model.digraphs import Edge, neighbours, strong_components
from ..model.rows import COVARIANCE, INTERCEPT, THRESHOLD, Row
from .repeats import series_of
from .shapes import Shapes, connected_sets

# So many steps from layer to layer make a panel.
_STEPS_OF_PANEL = 2


class Waves:
    """The `series` of a model: the lists of variables that repeat each other, earliest first."""

    def __init__(self, shapes: Shapes) -> None:
        model = shapes.model
        self._shapes = shapes
        stated = dict.fromkeys(name for row in model.rows for name in row.variables)
        names = list(stated | dict.fromkeys(model.observed + model.latent))
        pairs = [*_by_fixed_values(shapes), *_by_labels(shapes), *_by_lasting_errors(shapes)]
        pairs += _by_layers(shapes)
        if model.responses:
            pairs += series_of(model).items()
        pairs += _of_indicators(shapes, _joined(names, pairs))
        pairs += _of_single_factors(shapes, _joined(names, pairs))
        self.series = sorted(sorted(own, key=self._depth) for own in _joined(names, pairs))
        self._places = {name: (own[0], k) for own in self.series for k, name in enumerate(own)}
        self._continued = {head for tail, head in shapes.paths if tail in self._places}

    @cached_property
    def _depths(self) -> dict[str, int]:
        loadings = [(f, name) for f, names in self._shapes.indicators.items() for name in names]
        return _depths([*loadings, *self._shapes.paths])

    def _depth(self, name: str) -> int:
        return self._depths.get(name, 0)

    def first_of(self, name: str) -> str:
        """Return the earliest variable of a series. A variable of none stands for itself."""
        return self._places[name][0] if name in self._places else name

    def precedes(self, first: str, second: str) -> bool:
        """Tell whether one variable of a series is at an earlier wave, and upstream of another."""
        is_earlier = self._places[first][1] < self._places[second][1]
        return is_earlier and self._depth(first) < self._depth(second)

    def likeness(self, row: Row) -> Hashable | None:
        """Return a value that a row shares with its copies at other waves, if it may have any.

        The variance of a first wave is no copy of the later ones, which are residual.
        """
        names = row.edge or row.variables
        if row.op == COVARIANCE:
            names = tuple(sorted(names, key=lambda name: self._places.get(name, (name, 0))))
        waves = [self._places[name][1] for name in names if name in self._places]
        if not waves:
            return None
        ends = tuple(map(self.first_of, names))
        if row.edge:
            return row.block, ends, waves[-1] - waves[0]
        number = row.rhs if row.op == THRESHOLD else None
        are_residual = tuple(name in self._continued for name in names)
        return row.block, ends, waves[-1] - waves[0], row.op, number, are_residual


def _joined(names: Sequence[str], pairs: Sequence[Edge]) -> list[list[str]]:
    """List the sets of several names that the pairs join."""
    paired = {name for a, b in pairs if a != b for name in (a, b)}
    return connected_sets(
        [name for name in names if name in paired], (p for p in pairs if p[0] != p[1])
    )


def _depths(edges: Sequence[Edge]) -> dict[str, int]:
    """Find the length of the longest path into each variable. A feedback loop counts as a point."""
    names = dict.fromkeys(name for edge in edges for name in edge)
    parents = neighbours(names, ((head, tail) for tail, head in edges))
    depths: dict[str, int] = {}
    for loop in strong_components(parents, neighbours(names, edges)):
        before = (depths[tail] for name in loop for tail in parents[name] if tail not in loop)
        depths |= dict.fromkeys(loop, max(before, default=-1) + 1)
    return depths


def _sort(shapes: Shapes, name: str) -> int | None:
    """Return what repeats have in common: their number of indicators, or None if observed."""
    return len(shapes.indicators[name]) if name in shapes.indicators else None


def _by_fixed_values(shapes: Shapes) -> Iterator[Edge]:
    """Pair what a growth factor spans, and the ends of a path of 1, as in a change score model."""
    for factor in shapes.factors:
        if factor in shapes.growth_factors:
            yield from pairwise(shapes.indicators[factor])
    for row in shapes.model.rows:
        if row.edge and row.edge in shapes.paths and row.value == 1:
            tail, head = row.edge
            if _sort(shapes, tail) == _sort(shapes, head):
                yield tail, head


def _by_labels(shapes: Shapes) -> Iterator[Edge]:
    """Pair the ends of equal edges that have no end in common, and variables with equal origins."""
    model = shapes.model
    sharing: dict[Hashable, list[Row]] = defaultdict(list)
    for row in model.free_rows:
        is_origin = row.op in (INTERCEPT, THRESHOLD) and row.lhs not in shapes.indicators
        if (row.edge or is_origin) and shapes.parameters(row):
            sharing[row.block, row.op, frozenset(shapes.entry(row).items())].append(row)
    for rows in sharing.values():
        for first, second in pairwise(rows):
            ends = list(zip(first.variables, second.variables, strict=True))
            if all(a != b and _sort(shapes, a) == _sort(shapes, b) for a, b in ends):
                yield from ends


def _by_lasting_errors(shapes: Shapes) -> Iterator[Edge]:
    """Pair the factors whose indicators covary in pairs, place by place."""
    covarying = {
        (name, other): None
        for name, rows in shapes.covariances.items()
        for row in rows
        for other in row.variables
        if other != name and name in shapes.factors_of
    }
    factors = (
        (factor, other)
        for a, b in covarying
        for factor in shapes.factors_of.get(a, ())
        for other in shapes.factors_of.get(b, ())
    )
    for factor, other in dict.fromkeys(factors):
        own, theirs = shapes.indicators[factor], shapes.indicators[other]
        are_alike = len(own) > 1 and len(own) == len(theirs)
        if are_alike and all(pair in covarying for pair in zip(own, theirs, strict=True)):
            yield factor, other


def _by_layers(shapes: Shapes) -> Iterator[Edge]:
    """Pair the variables of a panel: layers of one size, in which each affects its successor.

    A path between two variables whose errors covary may lie within a wave, so both are tried.
    """
    covarying = {frozenset(row.variables) for rows in shapes.covariances.values() for row in rows}
    hidden = shapes.indicators.keys()
    of_latents = [path for path in shapes.paths if hidden >= set(path)]
    of_observed = [path for path in shapes.paths if hidden.isdisjoint(path)]
    for paths in of_latents, of_observed:
        yield from _in_panels(shapes, paths)
        lagged = [path for path in paths if frozenset(path) not in covarying]
        if len(lagged) < len(paths):
            yield from _in_panels(shapes, lagged)


def _in_panels(shapes: Shapes, paths: list[Edge]) -> Iterator[Edge]:
    if len(paths) < _STEPS_OF_PANEL:
        return
    depths = _depths(paths)
    names = list(dict.fromkeys(name for path in paths for name in path))
    for own in map(set, connected_sets(names, paths)):
        steps = _steps(shapes, [path for path in paths if path[0] in own], depths)
        for _, run in groupby(steps, key=len):
            yield from _of_panel(shapes, list(run))


def _steps(shapes: Shapes, paths: list[Edge], depths: dict[str, int]) -> list[list[Edge]]:
    """List for each layer its variables with their successors, or nothing if they do not match.

    People write each wave in the same order, so the order of the statements pairs them off.
    """
    tails: dict[int, dict[str, None]] = defaultdict(dict)
    heads: dict[int, dict[str, None]] = defaultdict(dict)
    reach: dict[str, set[int]] = defaultdict(set)
    for tail, head in paths:
        reach[tail].add(depths[head])
        if depths[head] == depths[tail] + 1:
            tails[depths[tail]][tail] = heads[depths[head]][head] = None
    steps = []
    for depth in sorted(tails):
        earlier, later = list(heads[depth]), list(heads[depth + 1])
        if not earlier:
            earlier, later = list(tails[depth]), list(tails.get(depth + 1, ()))
        if len(earlier) > len(later):
            # A covariate affects every wave.
            earlier = [name for name in earlier if len(reach[name]) == 1]
        steps.append(_matched(shapes, earlier, later))
    return steps


def _matched(shapes: Shapes, earlier: list[str], later: list[str]) -> list[Edge]:
    if len(earlier) != len(later):
        return []
    pairs = list(zip(earlier, later, strict=True))
    are_alike = all(_sort(shapes, a) == _sort(shapes, b) for a, b in pairs)
    return pairs if are_alike and all(pair in shapes.paths for pair in pairs) else []


def _of_panel(shapes: Shapes, steps: list[list[Edge]]) -> list[Edge]:
    """Return the pairs of some steps of one width, if there are enough for a panel.

    A lone chain is taken for a mediation, unless its latents have one indicator each.
    """
    pairs = [pair for step in steps for pair in step]
    is_mediation = len(pairs) == len(steps) and pairs[0][0] not in shapes.single_factors
    return [] if is_mediation or len(steps) < _STEPS_OF_PANEL else pairs


def _of_indicators(shapes: Shapes, series: Sequence[list[str]]) -> Iterator[Edge]:
    """Pair the indicators in one place of factors that repeat each other."""
    for names in series:
        for a, b in pairwise(names):
            if _sort(shapes, a) and _sort(shapes, a) == _sort(shapes, b):
                yield from zip(shapes.indicators[a], shapes.indicators[b], strict=True)


def _of_single_factors(shapes: Shapes, series: Sequence[list[str]]) -> Iterator[Edge]:
    """Pair the factors that belong to just one of the variables of a series."""
    owned: dict[str, list[str]] = defaultdict(list)
    for factor, name in shapes.single_factors.items():
        owned[name].append(factor)
    for names in series:
        for a, b in pairwise(name for name in names if name in owned):
            if len(owned[a]) == len(owned[b]):
                yield from zip(owned[a], owned[b], strict=True)

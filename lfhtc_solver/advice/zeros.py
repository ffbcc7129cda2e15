"""The customary assumptions that set rows to zero.

A factor is unrelated to the others, a component does not exist, or variables that factors decompose
have no residual. Of two that cost the same, the one on later latents comes first, since people
write a method after the traits, and a curvature after the slope.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations

from ..model.affine import CONSTANT, Affine, solve, substituted
from ..model.digraphs import Edge, closure, neighbours
from ..model.expressions import words_in
from ..model.rows import Row, RowKey
from .changes import REMOVE, Move, TiedRows, in_words, rows_by_key
from .shapes import Shapes, connected_sets
from .waves import Waves

# A factor that cuts across the others is unrelated to them as a rule, and one of those seldom is.
_ACROSS, _CROSSING, _ALL_CROSSED, _CROSSED = 1, 2, 3, 6
_NO_COMPONENT, _NO_VARIATION, _NO_FACTOR = 2, 3, 7
# A residual beside the parts of a variable is an oversight, but an error of measurement is real.
_NO_SECOND_RESIDUAL, _NO_RESIDUAL, _NO_ERROR = 1, 2, 3


class Zeros:
    """The assumptions that change only `free` rows. A variance that they end must be `loose`."""

    def __init__(self, shapes: Shapes, free: TiedRows, loose: Collection[RowKey]) -> None:
        self._shapes, self._loose = shapes, loose
        self._tied = rows_by_key(free)

    def moves(self, waves: Waves) -> Iterator[Move]:
        """Offer each assumption that the model has a place for."""
        found = *self._unrelated(), *self._absent(), *self._without_residuals(waves)
        return filter(None, found)

    def _move(self, rows: Iterable[Row], cost: int, words: str) -> Move | None:
        """Return the move that ends just these rows, or None if one must stay or ends others."""
        own = {row.key: row for row in rows if self._shapes.entry(row)}
        if not own or not own.keys() <= self._tied.keys():
            return None
        groups = dict.fromkeys(self._tied[key] for key in own)
        if any(row.key not in own for group in groups for row in group):
            return None
        parts = tuple(Move(REMOVE, 0, group, 0.0) for group in self._independent(groups))
        return Move(REMOVE, cost, tuple(own.values()), 0.0, parts=parts, words=words)

    def _independent(self, groups: Iterable[tuple[Row, ...]]) -> Iterator[tuple[Row, ...]]:
        """Leave out the rows that an equality ends along with earlier ones."""
        if not self._shapes.model.equalities:
            yield from groups
            return
        ended: list[Affine] = []
        for group in groups:
            entry = self._shapes.entry(group[0])
            rest = substituted(entry, solve(ended))
            if rest.keys() - {CONSTANT}:
                ended.append(entry)
            if rest:
                yield group

    def _unrelated(self) -> Iterator[Move | None]:
        """Offer to make the factors that overlap unrelated: across the two sides, or to all."""
        shapes = self._shapes
        crossing, crossed = _sides(shapes)
        # The parts of variables at each wave are what the rest of such a model is about.
        specific = [f for f in crossed if f in shapes.overlays and f not in shapes.parts]
        if len(crossing) == 1:
            yield self._apart_from_all(crossing, _ACROSS)
        yield self._apart(crossing, crossed)
        yield self._apart_from_all(crossing, _CROSSING)
        yield self._apart_from_all(specific, _ALL_CROSSED)
        for factors in reversed(shapes.tied_factors):
            if factors[0] in crossing:
                yield self._apart_from_all(factors, _CROSSING)
            elif factors[0] in specific:
                yield self._apart_from_all(factors, _CROSSED)

    def _apart(self, factors: Sequence[str], others: Sequence[str]) -> Move | None:
        rows = [row for row in self._links(factors) if not set(others).isdisjoint(row.variables)]
        linked = {name for row in rows for name in row.variables}
        whom = in_words([name for name in others if name in linked])
        words = f"Assume that {_subject(factors, 'is', 'are')} unrelated to {whom}."
        return self._move(rows, _ACROSS, words)

    def _apart_from_all(self, factors: Sequence[str], cost: int) -> Move | None:
        rows = self._links(factors)
        if any(self._shapes.growth_factors.issuperset(row.variables) for row in rows):
            # How growth factors covary is what their model is fitted for.
            return None
        has_inner = any(set(factors).issuperset(row.variables) for row in rows)
        whom = "each other and to all other factors" if has_inner else "all the other factors"
        if has_inner and len({self._units[factor] for factor in factors}) < len(factors):
            whom += ", apart from those that labels or fixed correlations tie together"
        words = f"Assume that {_subject(factors, 'is', 'are')} unrelated to {whom}."
        return self._move(rows, cost, words)

    def _links(self, factors: Sequence[str]) -> list[Row]:
        """List the covariances of some factors with all others, but for those tied to them."""
        rows = (row for factor in factors for row in self._shapes.covariances[factor])
        unit = self._units
        among_factors = (row for row in rows if row.lhs in unit and row.rhs in unit)
        return [row for row in among_factors if unit[row.lhs] != unit[row.rhs]]

    @cached_property
    def _units(self) -> dict[str, int]:
        return {name: k for k, factors in enumerate(self._shapes.tied_factors) for name in factors}

    def _absent(self) -> Iterator[Move | None]:
        """Offer to drop each variance component, and the variation of each growth factor."""
        shapes = self._shapes
        for factors in reversed([*shapes.variance_components, *_alike_components(shapes)]):
            yield self._dropped(factors, _NO_COMPONENT)
        for factor in reversed(shapes.factors):
            if factor in shapes.growth_factors and not _is_level(shapes, factor):
                is_caused = any(head == factor for _, head in shapes.paths)
                what = "has no residual variance" if is_caused else "does not vary between cases"
                words = f"Assume that {factor} {what}."
                yield self._move(shapes.covariances[factor], _NO_VARIATION, words)
            elif shapes.has_paired_loadings(factor):
                yield self._dropped([factor], _NO_FACTOR)
        for rows in reversed(_shares_of_variances(shapes)):
            words = f"Assume that the component {rows[0].label} does not exist."
            yield self._move(rows, _NO_COMPONENT, words)

    def _dropped(self, factors: Sequence[str], cost: int) -> Move | None:
        """End a component by its loadings if they are free, and otherwise by its variances.

        Its other free rows go too, since nothing could tell them afterwards.
        """
        shapes, members = self._shapes, set(factors)
        loadings = [row for factor in factors for row in shapes.loadings[factor]]
        rows = [row for row in shapes.model.free_rows if not members.isdisjoint(row.variables)]
        rows = list(filter(shapes.parameters, rows))
        if any(row.value for row in loadings):
            rows += (row for factor in factors for row in shapes.covariances[factor])
        what = "the component" if len(factors) == 1 else "the component made up of"
        words = f"Assume that {what} {in_words(factors)} does not exist."
        return self._move(rows, cost, words)

    def _without_residuals(self, waves: Waves) -> Iterator[Move | None]:
        """Offer to end the residuals of each sort of variable that its factors decompose."""
        shapes = self._shapes
        sorts: dict[tuple[bool, int], list[str]] = defaultdict(list)
        for names in self._decomposed_series(waves):
            cost = min(_cost_of_no_residual(shapes, name) for name in names)
            sorts[names[0] in shapes.indicators, cost] += names
        latent = [name for (is_latent, _), names in sorts.items() if is_latent for name in names]
        yield self._without_residual(latent, _NO_SECOND_RESIDUAL)
        for (_, cost), names in sorts.items():
            yield self._without_residual(names, cost)

    def _decomposed_series(self, waves: Waves) -> list[list[str]]:
        """List the series in which some variable is decomposed, and some residual is loose."""
        shapes = self._shapes
        series: dict[str, list[str]] = defaultdict(list)
        loose = set()
        for row in shapes.model.free_rows:
            if row.is_variance and row.key in self._tied and _is_made_of_parts(shapes, row.lhs):
                series[waves.first_of(row.lhs)].append(row.lhs)
                if row.key in self._loose and _is_split(shapes, row.lhs):
                    loose.add(waves.first_of(row.lhs))
        return [list(dict.fromkeys(names)) for first, names in series.items() if first in loose]

    def _without_residual(self, names: Sequence[str], cost: int) -> Move | None:
        rows = (row for name in names for row in self._shapes.covariances[name])
        whose = "its" if len(names) == 1 else "their"
        words = f"Assume that {_subject(names, 'has', 'have')} no residual of {whose} own."
        return self._move(rows, cost, words)


def _subject(names: Sequence[str], singular: str, plural: str) -> str:
    return f"{in_words(names)} {singular if len(names) == 1 else plural}"


def _sides(shapes: Shapes) -> tuple[list[str], list[str]]:
    """Split the factors that overlap into those that cut across the others, and those others."""
    overlaps = [
        pair
        for factors in shapes.factors_of.values()
        for pair in combinations(factors, 2)
        if not shapes.overlays.isdisjoint(pair) and not shapes.growth_factors.issuperset(pair)
    ]
    involved = {factor for pair in overlaps for factor in pair}
    factors = [factor for factor in shapes.factors if factor in involved]
    crossing: set[str] = set()
    for own in connected_sets(factors, overlaps):
        crossing.update(_crossing(shapes, own, [pair for pair in overlaps if pair[0] in own]))
    return [f for f in factors if f in crossing], [f for f in factors if f not in crossing]


def _crossing(shapes: Shapes, factors: list[str], overlaps: list[Edge]) -> list[str]:
    """Return the smaller side of overlays, or all overlays if the factors have no two sides."""
    adjacent = neighbours(factors, [*overlaps, *((b, a) for a, b in overlaps)])
    beyond = {f: tuple(far for near in adjacent[f] for far in adjacent[near]) for f in factors}
    last = closure([factors[-1]], beyond)
    sides = [last, [factor for factor in factors if factor not in last]]
    of_overlays = [side for side in sides if side and shapes.overlays.issuperset(side)]
    return min(of_overlays, key=len, default=[f for f in factors if f in shapes.overlays])


def _alike_components(shapes: Shapes) -> list[list[str]]:
    """Join the components with the same fixed correlations: they are one, for several traits."""
    alike: dict[Hashable, list[list[str]]] = defaultdict(list)
    for factors in shapes.variance_components:
        rows = (row for factor in factors for row in shapes.covariances[factor])
        inner = (row for row in rows if set(factors).issuperset(row.variables))
        pattern = {(row.block, shapes.correlation(row)) for row in inner if not row.is_variance}
        if pattern:
            alike[frozenset(pattern)].append(factors)
    return [[name for factors in own for name in factors] for own in alike.values() if len(own) > 1]


def _is_level(shapes: Shapes, factor: str) -> bool:
    """Tell whether a growth factor is the intercept beside a slope. That one always varies."""

    def is_flat(name: str) -> bool:
        return len({row.value for row in shapes.loadings[name]}) == 1

    beside = {other for name in shapes.indicators[factor] for other in shapes.factors_of[name]}
    return is_flat(factor) and not all(map(is_flat, beside & shapes.growth_factors))


def _shares_of_variances(shapes: Shapes) -> list[list[Row]]:
    """List the rows of each parameter that acts only through an equality with a variance.

    Mplus has these in NEW, and in lavaan they belong to latents that affect nothing.
    """
    model = shapes.model
    if not model.equalities:
        return []
    causes = {row.edge[0] for row in model.rows if row.edge}
    idle = set(model.latent).difference(causes, model.composites)
    variances = {row.label for row in model.rows if row.is_variance and row.lhs not in idle}
    equalities = (set(words_in(*sides)) for sides in model.equalities)
    shares = {word for words in equalities if words & variances for word in words}
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in model.free_rows:
        if idle.issuperset(row.variables) and row.label and row.label in shares:
            rows[row.label].append(row)
    return list(rows.values())


def _own_factors(shapes: Shapes, name: str) -> list[str]:
    """List the factors that equations define for this variable alone."""
    factors = shapes.factors_of.get(name, ())
    return [f for f in factors if f in shapes.single_factors and shapes.has_scale_or_tie(f)]


def _is_made_of_parts(shapes: Shapes, name: str) -> bool:
    """Tell whether a variable has a factor of its own, or only constructed ones."""
    factors = shapes.factors_of.get(name)
    return bool(factors and (_own_factors(shapes, name) or shapes.constructed.issuperset(factors)))


def _is_split(shapes: Shapes, name: str) -> bool:
    """Tell whether more lies behind a variable than one factor that it shares with others."""
    is_caused = any(head == name for _, head in shapes.paths)
    return is_caused or len(shapes.factors_of[name]) > 1 or bool(_own_factors(shapes, name))


def _cost_of_no_residual(shapes: Shapes, name: str) -> int:
    own = _own_factors(shapes, name)
    if not shapes.constructed.isdisjoint(own):
        return _NO_SECOND_RESIDUAL
    return _NO_ERROR if own else _NO_RESIDUAL

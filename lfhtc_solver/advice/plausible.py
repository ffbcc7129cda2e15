"""The absent paths and covariances that a researcher might free.

>>> from lfhtc_solver import parse_model
>>> [row.name for row in AbsentRows(parse_model("f =~ a + b + c"))]
['a ~~ b', 'a ~~ c', 'b ~~ c']
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, permutations, product

from ..model.digraphs import Edge, closure
from ..model.linear import LinearModel
from ..model.rows import COVARIANCE, EFFECT, LOADING, Row, RowKey
from .reserved import composite_indicators, rotated_factors
from .shapes import Shapes
from .waves import Waves

# An item only measures factors. Any other observed variable is of interest in itself.
_ITEM, _OBSERVED, _PRODUCT = "item", "observed", "product"
# A derived latent is a growth factor, a change score or a composite.
_FACTOR, _DERIVED, _COMPONENT = "factor", "derived", "component"
_OF_INTEREST = _OBSERVED, _FACTOR, _DERIVED
# For each role of a variable, the roles of those that it might affect, and might covary with.
_MAY_AFFECT = {
    _ITEM: (),
    _OBSERVED: (*_OF_INTEREST, _ITEM),
    _PRODUCT: (*_OF_INTEREST, _ITEM),
    _FACTOR: (*_OF_INTEREST, _ITEM),
    _DERIVED: _OF_INTEREST,
    _COMPONENT: (),
}
_MAY_COVARY = {
    _ITEM: (_ITEM, _OBSERVED, _PRODUCT),
    _OBSERVED: (*_OF_INTEREST, _PRODUCT, _ITEM),
    _PRODUCT: (*_OF_INTEREST, _PRODUCT, _ITEM),
    _FACTOR: (*_OF_INTEREST, _PRODUCT),
    _DERIVED: (*_OF_INTEREST, _PRODUCT),
    _COMPONENT: (_COMPONENT,),
}


def closed_variables(model: LinearModel) -> list[str]:
    """List the variables that cannot be given one more path or covariance by itself."""
    closed = rotated_factors(model) | composite_indicators(model)
    return [name for name in model.latent + model.observed if name in closed]


class AbsentRows:
    """Each block's covariances, and then its paths, that have no row or are fixed at 0."""

    def __init__(self, model: LinearModel) -> None:
        shapes = Shapes(model)
        self._shapes = shapes
        self._roles = _roles(shapes)
        self._names = _open_variables(model)
        self._left_out = {row.key for row in model.rows if row.value != 0}
        senseless = [*_back_to_factors(shapes), *_back_in_time(shapes, self._roles)]
        for block in self._names:
            self._left_out.update(row._replace(block=block).key for row in senseless)

    def __iter__(self) -> Iterator[Row]:
        for block, names in self._names.items():
            arcs = (Row(a, COVARIANCE, b, block) for a, b in combinations(names, 2))
            yield from filter(self._is_absent, arcs)
            yield from filter(
                self._is_absent, (self._path(e, block) for e in permutations(names, 2))
            )

    def __len__(self) -> int:
        """Count the rows without listing them."""
        total = 0
        for names in self._names.values():
            sizes = Counter(self._roles[name] for name in names)
            total += _ordered_pairs(sizes, _MAY_AFFECT) + _ordered_pairs(sizes, _MAY_COVARY) // 2
        return total - sum(map(self._suits_roles, self._left_out))

    def _path(self, edge: Edge, block: int) -> Row:
        tail, head = edge
        is_loading = tail in self._shapes.indicators and self._roles[head] in (_ITEM, _OBSERVED)
        return Row(tail, LOADING, head, block) if is_loading else Row(head, EFFECT, tail, block)

    def _is_absent(self, row: Row) -> bool:
        key = row.key
        return key not in self._left_out and self._suits_roles(key)

    def _suits_roles(self, key: RowKey) -> bool:
        block, left, op, right = key
        names = self._names[block]
        if (
            op not in (EFFECT, COVARIANCE)
            or left == right
            or not (left in names and right in names)
        ):
            return False
        table = _MAY_AFFECT if op == EFFECT else _MAY_COVARY
        return self._roles[left] in table[self._roles[right]]


def _ordered_pairs(sizes: Counter[str], table: dict[str, tuple[str, ...]]) -> int:
    """Count the pairs of two variables whose roles are in a table."""
    pairs = sum(sizes[role] * sizes[other] for role, others in table.items() for other in others)
    return pairs - sum(sizes[role] for role, others in table.items() if role in others)


def _open_variables(model: LinearModel) -> dict[int, dict[str, None]]:
    """List the variables of each block that are not closed, with the observed ones first."""
    closed = {*closed_variables(model), *model.naming.holders}
    blocks = range(1, model.groups * model.levels + 1)
    names_of: dict[int, dict[str, None]] = {block: {} for block in blocks}
    order = {name: k for k, name in enumerate(model.observed + model.latent)}
    for block, name in sorted(model.structure.index, key=lambda variable: order[variable.name]):
        if name not in closed:
            names_of[block][name] = None
    return names_of


def _roles(shapes: Shapes) -> dict[str, str]:
    """Give each variable its role. A diagram does not say which of its variables are items."""
    model = shapes.model
    roles = dict.fromkeys(model.observed, _OBSERVED) | dict.fromkeys(model.latent, _FACTOR)
    if model.diagram is not None:
        return roles
    components = {factor for factors in shapes.variance_components for factor in factors}
    in_paths = {name for edge in shapes.paths for name in edge}
    measured = set(shapes.factors).difference(shapes.growth_factors, components)
    confounders = set(filter(shapes.confounds, measured))
    for name in model.observed:
        factors = shapes.factors_of.get(name, {})
        is_measure = not measured.isdisjoint(factors) and confounders.isdisjoint(factors)
        if ":" in name:
            roles[name] = _PRODUCT
        elif is_measure and name not in in_paths:
            roles[name] = _ITEM
    roles |= dict.fromkeys([*shapes.constructed, *model.composites], _DERIVED)
    return roles | dict.fromkeys(components, _COMPONENT)


def _back_to_factors(shapes: Shapes) -> Iterator[Row]:
    """Yield the rows that would join a variable once more to a factor that it stands under.

    In a diagram, only an observed child of a latent without parents is known to stand so.
    """
    below = {factor: tuple(names) for factor, names in shapes.indicators.items()}
    for factor in shapes.growth_factors:
        # A score of zero is no absence.
        below[factor] = tuple(row.edge[1] for row in shapes.loadings[factor] if row.edge)
        yield from (Row(factor, LOADING, name) for name in below[factor])
    if shapes.model.diagram is not None:
        caused = {*shapes.factors_of, *(head for _, head in shapes.paths)}
        below = {
            factor: tuple(name for name in names if name not in shapes.indicators)
            for factor, names in below.items()
            if factor not in caused
        }
    for factor, names in below.items():
        for name in closure(names, below):
            yield from (Row(factor, EFFECT, name), Row(factor, COVARIANCE, name))


def _back_in_time(shapes: Shapes, roles: dict[str, str]) -> Iterator[Row]:
    """Yield the paths from a later wave of a panel to an earlier one."""
    if shapes.model.diagram is not None or not shapes.paths:
        return
    waves = Waves(shapes)
    names = [name for own in waves.series for name in own if roles[name] != _ITEM]
    for earlier, later in product(names, repeat=2):
        if waves.precedes(earlier, later):
            yield Row(earlier, EFFECT, later)

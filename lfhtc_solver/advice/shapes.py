"""What the latents of a model stand for, as far as its shape and its labels tell.

Most latents are factors that indicators measure. Others are *constructed*: they are defined by
fixed or tied loadings, and serve to split variables into parts.

>>> from lfhtc_solver import parse_model
>>> model = parse_model("i =~ 1*a + 1*b; s =~ 0*a + 1*b; f =~ c + d")
>>> sorted(Shapes(model).constructed)
['i', 's']
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from ..model.affine import Affine, combination
from ..model.digraphs import Edge, closure, neighbours
from ..model.linear import LinearModel
from ..model.rows import COVARIANCE, EFFECT, LOADING, Row


def connected_sets(names: Sequence[str], pairs: Iterable[Edge]) -> list[list[str]]:
    """Split names into the sets that some pairs join. Each set keeps the order of the names."""
    links = list(pairs)
    adjacent = neighbours(names, [*links, *((b, a) for a, b in links)])
    first: dict[str, str] = {}
    sets: dict[str, list[str]] = defaultdict(list)
    for name in names:
        if name not in first:
            first |= dict.fromkeys(closure([name], adjacent), name)
        sets[first[name]].append(name)
    return list(sets.values())


class Shapes:
    """The roles of a model's variables. A name has one role in all blocks.

    `loadings` has the rows by which each factor makes up other variables, zeros included. For a
    latent without any `=~`, these are its effects on observed variables, or else on any.
    `indicators` has the variables that it does make up, and `factors_of` is the reverse. `paths`
    has all other edges that are not zero.
    """

    def __init__(self, model: LinearModel) -> None:
        self.model = model
        others = {*model.composites, *model.naming.holders}
        self.factors = [name for name in model.latent if name not in others]
        self.loadings: dict[str, list[Row]] = {name: [] for name in self.factors}
        self.indicators: dict[str, dict[str, None]] = {name: {} for name in self.factors}
        self.factors_of: dict[str, dict[str, None]] = {}
        self.paths: dict[Edge, None] = {}
        measured = {row.lhs for row in model.rows if row.op == LOADING}
        observed = set(model.observed)
        effects = [row for row in model.rows if row.op == EFFECT and row.rhs not in measured]
        with_observed = {row.rhs for row in effects if row.lhs in observed}
        as_loadings = {r for r in effects if r.lhs in observed or r.rhs not in with_observed}
        for row in model.rows:
            if row.edge:
                self._add_edge(row, row.edge, row.op == LOADING or row in as_loadings)

    def _add_edge(self, row: Row, edge: Edge, is_loading: bool) -> None:
        tail, head = edge
        if is_loading and tail in self.loadings:
            self.loadings[tail].append(row)
            if row.value != 0:
                self.indicators[tail][head] = None
                self.factors_of.setdefault(head, {})[tail] = None
        elif row.value != 0:
            self.paths[edge] = None

    def entry(self, row: Row) -> Affine:
        """Return a row of the model as a function of the parameters."""
        structure = self.model.structure
        return structure.entries[structure.row_of[row.key]]

    def parameters(self, row: Row) -> list[int]:
        """List the parameters on which a row of the model depends."""
        structure = self.model.structure
        return list(structure.uses(structure.row_of[row.key]))

    @cached_property
    def covariances(self) -> dict[str, list[Row]]:
        """The variance and the covariances of each variable, as far as they are not zero."""
        found: dict[str, list[Row]] = defaultdict(list)
        for row in self.model.rows:
            if row.op == COVARIANCE and self.entry(row):
                for name in dict.fromkeys(row.variables):
                    found[name].append(row)
        return found

    @cached_property
    def overlays(self) -> set[str]:
        """The factors that share most of their indicators with others, as a method factor does."""

        def shares_most(names: dict[str, None]) -> bool:
            shared = [name for name in names if len(self.factors_of[name]) > 1]
            return 2 * len(shared) > len(names)

        return {factor for factor, names in self.indicators.items() if shares_most(names)}

    @cached_property
    def growth_factors(self) -> set[str]:
        """The random intercepts and slopes: factors whose loadings are set as scores of time.

        A slope may have some free loadings, if it lies within a factor that has none.
        """
        scored = [factor for factor in self.factors if self._scores(factor) > 1]
        fixed = {f for f in scored if all(row.value is not None for row in self.loadings[f])}
        spanning = {factor for factor in fixed if len(self.indicators[factor]) > 1}
        within = (
            factor
            for factor in scored
            for other in spanning
            if self.indicators[factor].keys() <= self.indicators[other].keys()
        )
        return spanning.union(filter(self.indicators.__getitem__, within))

    def _scores(self, factor: str) -> int:
        """Count the variables on which a factor has a fixed loading, which may be zero."""
        return len({row.edge for row in self.loadings[factor] if row.value is not None})

    @cached_property
    def single_factors(self) -> dict[str, str]:
        """The variable of each factor that has just one, unless the factor is a slope."""
        return {
            factor: next(iter(names))
            for factor, names in self.indicators.items()
            if len(names) == 1 and factor not in self.growth_factors
        }

    @cached_property
    def parts(self) -> set[str]:
        """The latents that are one part of a single variable, such as a change score.

        The rest of that variable is another by a fixed path, an overlay or a growth factor.
        """
        rows = self.model.rows
        continued = {row.edge[1] for row in rows if row.edge in self.paths and row.value}
        spanning = self.overlays | self.growth_factors
        found = set()
        for factor, name in self.single_factors.items():
            others = self.factors_of[name].keys() - {factor}
            has_rest = name in continued or not spanning.isdisjoint(others)
            if has_rest and self.has_scale_or_tie(factor):
                found.add(factor)
        return found

    def has_scale_or_tie(self, factor: str) -> bool:
        """Tell whether a value or a label defines a factor. In a diagram none does."""
        rows = [*self.loadings[factor], *self.covariances[factor]]
        return any(row.value or row.label for row in rows)

    @cached_property
    def tied_factors(self) -> list[list[str]]:
        """The sets of factors that share a loading or a variance, or have a fixed correlation."""
        sharing: dict[Hashable, list[str]] = defaultdict(list)
        pairs = []
        for factor in self.factors:
            variances = (row for row in self.covariances[factor] if row.is_variance)
            for row in (*self.loadings[factor], *variances):
                for parameter in self.parameters(row):
                    sharing[parameter].append(factor)
            for row in self.covariances[factor]:
                if self.loadings.keys() >= set(row.variables) and self.correlation(row):
                    pairs.append((row.lhs, row.rhs))
        pairs += (pair for factors in sharing.values() for pair in pairwise(factors))
        return connected_sets(self.factors, pairs)

    def correlation(self, covariance: Row) -> Fraction | None:
        """Return the fixed ratio of a covariance to its two equal variances, if there is one."""
        row_of, entry = self.model.structure.row_of, self.entry(covariance)
        variances = [Row(name, COVARIANCE, name, covariance.block) for name in covariance.variables]
        if any(row.key not in row_of for row in variances):
            return None
        first, second = map(self.entry, variances)
        if not first or first != second or first.keys() != entry.keys():
            return None
        term = next(iter(first))
        ratio = Fraction(entry[term]) / first[term]
        return ratio if combination([(ratio, first)]) == entry else None

    @cached_property
    def variance_components(self) -> list[list[str]]:
        """The sets of latents that are one source of variance in several people or waves."""
        return [factors for factors in self.tied_factors if self._is_component(factors)]

    def _is_component(self, factors: list[str]) -> bool:
        if not all(map(self.is_source, factors)):
            return False
        if len(factors) == 1:
            return self.has_paired_loadings(factors[0])
        members = set(factors)
        rows = (row for factor in factors for row in self.covariances[factor])
        inner = (row for row in rows if members.issuperset(row.variables))
        return all(row.is_variance or self.correlation(row) for row in inner)

    def is_source(self, factor: str) -> bool:
        """Tell whether a factor is an overlay that stems from no latent, and affects no other."""
        is_linked = factor in self._in_latent_paths
        return factor in self.overlays and factor not in self.factors_of and not is_linked

    @cached_property
    def _in_latent_paths(self) -> set[str]:
        return {name for edge in self.paths if self.loadings.keys() >= set(edge) for name in edge}

    def has_paired_loadings(self, factor: str) -> bool:
        """Tell whether each of a factor's loadings is free, and tied to another in its block."""
        rows = [row for row in self.loadings[factor] if row.value != 0]
        uses = Counter((row.block, *self.parameters(row)) for row in rows)
        return bool(rows) and all(map(self.parameters, rows)) and min(uses.values()) > 1

    @cached_property
    def constructed(self) -> set[str]:
        """The growth factors, random intercepts, change scores and variance components."""
        components = (factor for factors in self.variance_components for factor in factors)
        return self.growth_factors.union(self.parts, components)

    def confounds(self, factor: str) -> bool:
        """Tell whether one of a factor's children affects another."""
        children = self._children[factor]
        return any(not children.isdisjoint(self._children[child]) for child in children)

    @cached_property
    def _children(self) -> dict[str, set[str]]:
        children: dict[str, set[str]] = defaultdict(set)
        for factor, names in self.indicators.items():
            children[factor].update(names)
        for tail, head in self.paths:
            children[tail].add(head)
        return children

"""The rescalings of the latents, which leave the observed moments alone.

Rescaling each latent f by t_f multiplies B_ij by t_i/t_j, Ψ_ij by t_i t_j and α_i by t_i. The
exponents of the t_f in such a factor are the row's weight. A rescaling keeps a relation if all its
monomials have one weight.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .affine import CONSTANT, Affine, combination, solve, substituted
from .expressions import Node
from .matrices import IDLE
from .relations import Monomial
from .rows import COVARIANCE, EFFECT, INTERCEPT
from .structure import Structure


def free_scales(structure: Structure) -> list[Affine]:
    """Find a basis of the rescalings that keep the model as it stands, as exponents by latent."""
    directions: dict[int, Affine] = {}
    for latent, exponent in free_exponents(structure, relaxed=False).items():
        for direction, power in exponent.items():
            directions.setdefault(direction, {})[latent] = power
    return list(directions.values())


def rescaled_rows(structure: Structure, direction: Affine) -> dict[int, Any]:
    """Map each row that one of `free_scales` moves to its exponent."""
    exponents = {latent: {0: power} for latent, power in direction.items()}
    near = structure.effects, structure.children, structure.covariances
    rows = {row for f in direction for entries in near for row in entries[f].values()}
    rows.update(structure.intercepts[f] for f in direction if f in structure.intercepts)
    rows.update(row for row in structure.outside if structure.entries[row])
    return {row: w[0] for row in sorted(rows) if (w := weight_of(structure, row, exponents))}


def weight_of(structure: Structure, row: int, exponents: dict[int, Affine]) -> Affine:
    """Return the weight of a row, given the exponent of each latent that is rescaled."""
    op, i, j = structure.places[row]
    if (i not in exponents and j not in exponents) or op == IDLE:
        return {}
    second = {EFFECT: -1, COVARIANCE: 1, INTERCEPT: 0}[op]
    return combination([(1, exponents.get(i, {})), (second, exponents.get(j, {}))])


def imbalances(
    structure: Structure, exponents: dict[int, Affine]
) -> Iterator[tuple[int, Monomial, Affine]]:
    """Yield each monomial whose weight differs from that of the shortest in its relation.

    It comes after the position of the relation, and before the weight that it lacks.
    """

    def of_factor(factor: Node) -> Affine:
        kind, *positions = factor
        if kind == "row":
            return weight_of(structure, positions[0], exponents)
        return combination((1, exponents.get(variable, {})) for variable in positions)

    for position, (polynomial, _) in enumerate(structure.relations):
        weights = {m: combination((1, of_factor(factor)) for factor in m) for m in polynomial}
        common = weights[min(weights, key=len)]
        for monomial, weight in weights.items():
            if lack := combination([(1, common), (-1, weight)]):
                yield position, monomial, lack


def unmarked_latents(structure: Structure) -> list[int]:
    """List the latents that have no fixed loading on an observed variable."""
    entries, hidden = structure.entries, structure.is_latent

    def has_fixed_loading(latent: int) -> bool:
        children = structure.children[latent].items()
        return any(
            not hidden[child] and entries[row].keys() == {CONSTANT} for child, row in children
        )

    return [f for f, is_latent in enumerate(hidden) if is_latent and not has_fixed_loading(f)]


def conditions_on_scales(structure: Structure, exponents: dict[int, Affine]) -> Iterator[Affine]:
    """Yield the weights that must be zero for a rescaling to keep the model as it stands."""
    yield from _of_ties(structure, exponents)
    for row, entry in enumerate(structure.entries):
        if CONSTANT in entry:
            yield weight_of(structure, row, exponents)
    for _, _, lack in imbalances(structure, exponents):
        yield lack


def _of_ties(structure: Structure, exponents: dict[int, Affine]) -> Iterator[Affine]:
    """Yield the differences in weight between each row and the parameters that it uses."""
    for row, entry in enumerate(structure.entries):
        if row in entry:
            continue
        for parameter in structure.uses(row):
            own, theirs = (weight_of(structure, r, exponents) for r in (row, parameter))
            yield combination([(1, own), (-1, theirs)])


def free_exponents(structure: Structure, relaxed: bool) -> dict[int, Affine]:
    """Write log t_f, for each latent f that can be rescaled, in those that are free to choose.

    When `relaxed`, a constant that sets a scale only indirectly does not hold it.
    """
    own: dict[int, Affine] = {f: {f: 1} for f in unmarked_latents(structure)}
    if not own:
        return {}
    solved = _relaxed(structure, own) if relaxed else solve(conditions_on_scales(structure, own))
    return {f: e for f in own if (e := substituted(own[f], solved))}


def _relaxed(structure: Structure, own: dict[int, Affine]) -> dict[int, Affine]:
    """Solve the conditions of the ties, and of the constants that set a scale directly.

    A fixed covariance sets it indirectly if its latents can only be rescaled alike, as twins can.
    """
    conditions = list(_of_ties(structure, own))
    # The weight of each fixed covariance, and how far the exponents of its two ends differ.
    covariances: list[tuple[Affine, Affine]] = []
    for row, entry in enumerate(structure.entries):
        if CONSTANT not in entry or len(entry) > 1:
            continue
        weight = weight_of(structure, row, own)
        op, i, j = structure.places[row]
        if op == COVARIANCE:
            covariances.append((weight, combination([(1, own.get(i, {})), (-1, own.get(j, {}))])))
        else:
            conditions.append(weight)
    solved = solve(conditions)
    holding = [weight for weight, gap in covariances if substituted(gap, solved)]
    return solve([*conditions, *holding]) if holding else solved

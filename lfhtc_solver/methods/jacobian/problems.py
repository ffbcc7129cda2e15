"""A null space as a researcher would put it: factors without a scale, and groups that trade off."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ...model.digraphs import Edge
from ...model.moments import Vector, residue
from ...model.scales import free_scales, rescaled_rows
from ...model.structure import Structure
from ...model.subjects import Subject
from ...proof.verdicts import Problem
from ...support.clock import Clock
from .effects import companions
from .fibre import independent_groups
from .kernel import echelon
from .parameters import NullSpace, derivatives, effects_first


def problems(space: NullSpace) -> Iterator[Problem]:
    point, structure = space.point, space.point.structure
    rescalings: list[Vector] = []
    for direction in free_scales(structure):
        if moved := rescaled_rows(structure, direction):
            parameters = (p for p in moved if p in point.parameters)
            rescalings.append(
                {p: residue(moved[p], point.prime) * point.rows[p] for p in parameters}
            )
            latents = tuple(structure.variables[f] for f in sorted(direction))
            yield Problem("scale", tuple(moved), 1, latents)
    order = effects_first(structure, space.columns)
    anchors = echelon(rescalings, order, point.prime)
    reduced = echelon(space.basis, [*anchors, *order], point.prime)
    yield from _trade_offs(structure, [v for pivot, v in reduced.items() if pivot not in anchors])


def moving_together(
    space: NullSpace, edges: Mapping[Edge, Subject], clock: Clock
) -> dict[Edge, tuple[Edge, ...]]:
    """For each edge that moves, a minimal set of others that must move along."""
    point, slopes, order = space.point, [], list(edges)
    for vector in space.basis if edges else ():
        clock.check()
        found = derivatives(
            point.structure, space.motion._replace(direction=vector), edges.values()
        )
        slopes.append({k: slope for k, slope in enumerate(found) if slope})
    reduced = echelon(slopes, range(len(order)), point.prime)
    return companions([order[k] for k in vector] for vector in reduced.values())


def _trade_offs(structure: Structure, vectors: Sequence[Vector]) -> Iterator[Problem]:
    """Reduced vectors have minimal supports, so those that overlap make up one problem."""
    for group in independent_groups(vectors):
        members = set(group)
        if inside := [vector for vector in vectors if next(iter(vector)) in members]:
            rows = (r for r, entry in enumerate(structure.entries) if not members.isdisjoint(entry))
            yield Problem("trade_off", tuple(rows), len(inside))

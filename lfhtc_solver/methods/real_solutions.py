"""How many of the values of a finite-to-one result anybody would report.

A verdict counts complex values. How many are real, admissible and stable can change with the true
values, so it is evidence and no verdict. It is found at random admissible points.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import prod
from random import Random

from ..model.gauge import Gauge
from ..model.moments import Moments
from ..model.subjects import Subject
from ..proof.results import Identification
from ..proof.rivals.rational import admissible_draws, has_rational_points
from ..proof.rivals.roots import Work
from ..proof.rivals.search import Rivals
from ..proof.verdicts import IDENTIFIED, RealSolutions
from ..support.clock import Clock, TimeUp
from ..support.errors import TooLarge
from .jacobian.parameters import NullSpace

# The bits that exact arithmetic may write for all draws together, which takes a second or less.
_WORK = 60_000_000


def real_solutions(
    result: Identification, draws: int, source: Random, clock: Clock
) -> RealSolutions | None:
    """Count the admissible solutions at some draws, or at as many as work and time allow."""
    found: list[int] = []
    with suppress(TimeUp, TooLarge):
        rivals = rivals_of(result, source, clock)
        if rivals is None:
            return None
        complete, work = rivals.covered == rivals.wanted.keys(), Work(_WORK)
        for point in admissible_draws(rivals.structure, draws, source, clock):
            families = list(rivals.at(point, work))
            if all(family.solutions for family in families):
                sound = (sum(not s.defect for s in family.solutions) for family in families)
                found.append(prod(sound))
                complete = complete and all(family.complete for family in families)
            if len(found) == draws or work.left < 0:
                break
    return RealSolutions(tuple(found), complete) if found else None


def rivals_of(result: Identification, source: Random, clock: Clock) -> Rivals | None:
    """Prepare the search for the rivals of any point, if the result has counts that can be run."""
    structure = result.model.structure
    if not result.counts:
        return None
    subjects = list(_with_several_values(result))
    if not subjects or not has_rational_points(structure):
        return None
    point = Moments.random(structure, source, clock=clock)
    space = NullSpace(point, open_parameters(result), source, clock)
    gauge = Gauge(structure, space.moving)
    _, moving = space.gauged(gauge)
    rows = range(len(structure.entries))
    steady = {row for row in rows if moving.isdisjoint(gauge.unknowns_of(row))}
    return Rivals(result.model, result.counts, subjects, gauge.flips, steady)


def open_parameters(result: Identification) -> list[int]:
    """List the parameters of the structure that a result does not call identified."""
    pairs = zip(result.model.scope.parameters, result.parameters, strict=True)
    closed = {row for row, verdict in pairs if verdict.status == IDENTIFIED}
    return [p for p in result.model.structure.parameters if p not in closed]


def _with_several_values(result: Identification) -> Iterator[Subject]:
    """Yield each subject that has finitely many values, and may have more than one."""
    model = result.model
    for row, verdict in zip(model.scope.parameters, result.parameters, strict=True):
        if verdict.status != IDENTIFIED and verdict.locally_identifiable:
            yield "row", row
    for tail, head in model.scope.summed_effects:
        edge = result.edge(tail, head)
        if edge.status != IDENTIFIED and edge.locally_identifiable:
            yield "effect", tail, head
    for quantity in result.quantities:
        if quantity.status != IDENTIFIED and quantity.locally_identifiable:
            # A row among the parts has a verdict of its own.
            parts = quantity.asked_of(model).parts
            yield from (part for part in parts if isinstance(part, tuple) and part[0] != "row")

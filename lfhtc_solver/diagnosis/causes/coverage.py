"""The cause `never_together`: the verdict needs a covariance that no case gives.

Each such covariance becomes one more unknown of the Jacobian test. If something that was identified
can then move, the covariances that move with it are those that the verdict needs.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from copy import copy
from random import Random

import numpy as np

from ...estimation.sample import AllRows
from ...methods.jacobian.parameters import NullSpace, derivatives
from ...model.affine import Affine
from ...model.expressions import Node
from ...model.linear import LinearModel
from ...model.moments import Moments
from ...model.relations import Relation, polynomial_of
from ...model.rows import COVARIANCE
from ...model.structure import Structure, Variable
from ...model.subjects import Subject
from ...support.clock import Clock
from ...support.words import joined
from ..results import NEVER_TOGETHER, Cause

# A group, and two variables that none of its cases has both of. They are the same variable if no
# case has that one.
Pair = tuple[int, str, str]


def pairs_apart(groups: Sequence[AllRows]) -> list[Pair]:
    """List the pairs of variables that no row of their group has together."""
    found = []
    for group, rows in enumerate(groups, 1):
        present = ~np.isnan(rows.values)
        if not present.all(axis=1).any():
            together = present.T.astype(float) @ present
            for i, j in zip(*np.nonzero(np.triu(together == 0)), strict=True):
                found.append((group, rows.names[i], rows.names[j]))
    return found


def never_together(model: LinearModel, pairs: Collection[Pair], clock: Clock) -> Cause | None:
    """Return the cause, if the model loses something without the covariances of these pairs."""
    structure = model.structure
    absent = {ends: pair for pair in pairs if (ends := _ends(structure, pair))}
    if not absent:
        return None
    reduced = _without(structure, list(absent))
    asked = _asked(model)
    before, _ = _moving(structure, asked, clock)
    after, unknowns = _moving(reduced, asked, clock)
    lost = [name for name in after if name not in before]
    if not lost:
        return None
    first = len(structure.entries)
    needed = [pair for k, pair in enumerate(absent.values(), first) if k in unknowns]
    return _cause(model, needed or list(absent.values()), lost)


def _ends(structure: Structure, pair: Pair) -> tuple[int, int] | None:
    """Find two variables in the first level of their group that has both."""
    group, *names = pair
    levels = structure.model.levels
    for block in range((group - 1) * levels + 1, group * levels + 1):
        found = [structure.measured.get(Variable(block, name)) for name in names]
        if found[0] is not None and found[1] is not None:
            return min(found[0], found[1]), max(found[0], found[1])
    return None


def _without(structure: Structure, absent: list[tuple[int, int]]) -> Structure:
    """Return a structure in which each absent covariance equals a new parameter, in their order.

    The other covariances of their variables are known through relations.
    """
    involved = {variable for ends in absent for variable in ends}
    unseen = {i for i, j in absent if i == j}
    new = {ends: k for k, ends in enumerate(absent, len(structure.entries))}
    other = copy(structure)
    entries: list[Affine] = [{k: 1} for k in new.values()]
    other.entries = structure.entries + entries
    other.places = [*structure.places, *((COVARIANCE, *ends) for ends in new)]
    other.outside = structure.outside | set(new.values())
    other.parameters = [*structure.parameters, *new.values()]
    other.relations = list(structure.relations)
    for block in structure.observed_blocks:
        for i, j in ((i, j) for i in block for j in block if i <= j):
            if i in involved or j in involved:
                terms: list[tuple[int, Node]] = [(1, ("covariance", i, j))]
                if (i, j) in new:
                    terms.append((-1, ("row", new[i, j])))
                other.relations.append(Relation(polynomial_of(*terms)))
    other.observed_blocks = [[v for v in b if v not in involved] for b in structure.observed_blocks]
    means = structure.observed_means.items()
    other.observed_means = {key: levels for key, levels in means if unseen.isdisjoint(levels)}
    return other


def _asked(model: LinearModel) -> dict[str, Subject]:
    """Map the name of each parameter of equations, or each effect of a diagram, to its subject."""
    naming, scope = model.naming, model.scope
    rows = {naming.prefixed(model.rows[k]): ("row", k) for k in scope.parameters}
    return {**rows, **{naming.effect(*ends): ("effect", *ends) for ends in scope.summed_effects}}


def _moving(
    structure: Structure, asked: dict[str, Subject], clock: Clock
) -> tuple[list[str], set[int]]:
    """Return the names of what is asked and can move, and all parameters that can."""
    source = Random("never together")
    point = Moments.random(structure, source, clock=clock)
    space = NullSpace(point, structure.parameters, source, clock)
    if not space.basis:
        return [], set()
    rates = derivatives(structure, space.motion, asked.values())
    return [name for name, rate in zip(asked, rates, strict=True) if rate], space.moving


def _cause(model: LinearModel, needed: list[Pair], lost: list[str]) -> Cause:
    def words(pair: Pair) -> str:
        group, left, right = pair
        names = left if left == right else f"both {left} and {right}"
        return f"{names} in group {model.naming.group(group)}" if model.groups > 1 else names

    unseen = {(group, left) for group, left, right in needed if left == right}
    shown = [
        (group, left, right)
        for group, left, right in needed
        if left == right or unseen.isdisjoint([(group, left), (group, right)])
    ]
    those = "that covariance" if len(needed) == 1 else "some of those covariances"
    verb = "is" if len(lost) == 1 else "are"
    explanation = (
        f"No case has {joined(map(words, shown), 'or')}, and the verdict needs {those}.",
        f"So {joined(lost)} {verb} not identified in these data, however missing values are "
        "treated.",
        "Get cases that have these variables together, or fix or remove what is lost.",
    )
    names = dict.fromkeys(name for _, *ends in shown for name in ends)
    return Cause(NEVER_TOGETHER, tuple(names), explanation)

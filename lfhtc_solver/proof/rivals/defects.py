"""Why nobody would report a real solution: it is no distribution, or its loop never settles."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from flint import arb_mat

from ...model.structure import Structure

IMPROPER, UNSTABLE = "improper", "unstable"

# A correlation matrix counts as semidefinite if adding this much to its diagonal makes it definite.
_SLACK = 1e-7
# Feedback counts as stable if it has died down after 2 to this power of rounds.
_SQUARINGS = 24


def defect_of(structure: Structure, rows: Mapping[int, float]) -> str | None:
    """Return the defect that some rows show, whatever the values of the others may be.

    A solution is improper if its errors have no covariance matrix, or a scale factor is negative.
    It is unstable if the effects on a feedback loop have an eigenvalue outside the unit circle.
    """
    if any(rows[row] <= 0 for row in structure.positive if row in rows):
        return IMPROPER
    if not all(map(_is_semidefinite, _known_parts_of_psi(structure, rows))):
        return IMPROPER
    if not all(map(_dies_down, _known_loops(structure, rows))):
        return UNSTABLE
    return None


def _known_parts_of_psi(
    structure: Structure, rows: Mapping[int, float]
) -> Iterator[list[list[float]]]:
    """Yield principal submatrices of Ψ whose entries are all known: one for each connected part."""
    covariances = structure.covariances

    def is_known(i: int, j: int) -> bool:
        return j not in covariances[i] or covariances[i][j] in rows

    def entry(i: int, j: int) -> float:
        return rows[covariances[i][j]] if j in covariances[i] else 0.0

    left = {i: None for i, own in enumerate(covariances) if own and is_known(i, i)}
    while left:
        part = [left.popitem()[0]]
        for i in part:
            for j in covariances[i]:
                if j in left and all(is_known(j, k) for k in part):
                    del left[j]
                    part.append(j)
        yield [[entry(i, j) for j in part] for i in part]


def _is_semidefinite(matrix: list[list[float]]) -> bool:
    """Tell by Gaussian elimination, which overwrites the matrix."""
    for i, row in enumerate(matrix):
        row[i] *= 1 + _SLACK
    for i, row in enumerate(matrix):
        if row[i] < 0 or (row[i] == 0 and any(row[i:])):
            return False
        for later in matrix[i + 1 :]:
            if later[i]:
                factor = later[i] / row[i]
                later[i:] = [x - factor * y for x, y in zip(later[i:], row[i:], strict=True)]
    return True


def _known_loops(structure: Structure, rows: Mapping[int, float]) -> Iterator[list[list[float]]]:
    """Yield the part of B on each set of common cycles, if all its entries are known."""
    for component in structure.components:
        if len(component) == 1:
            continue
        table = [[structure.effects[i].get(j) for j in component] for i in component]
        if all(row is None or row in rows for line in table for row in line):
            yield [[0.0 if row is None else rows[row] for row in line] for line in table]


def _dies_down(effects: list[list[float]]) -> bool:
    """Tell whether the powers of a matrix go to zero. Once one has a norm below 1, they do."""
    power = arb_mat(effects)
    for _ in range(_SQUARINGS):
        if sum(abs(entry) for entry in power.entries()) < 1:
            return True
        power = (power * power).mid()
    return False

"""The causes `few_cases` and `units`, which need no fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import log10

from ...estimation.ml.baseline import covariates
from ...model.linear import LinearModel
from ...model.rows import COVARIANCE, INTERCEPT
from ...support.words import joined
from ..results import FEW_CASES, UNITS, Cause

# The ratio of two variances from about which on lavaan 0.6 begins to fail.
_FAR_APART = 50_000
_ROBUST = "which makes robust standard errors singular, and all others doubtful"


def few_cases(
    model: LinearModel, cases: Sequence[int], dropped: int = 0, clusters: int | None = None
) -> Cause | None:
    """Return the cause, if a model has more parameters than cases. `cases` has each group's.

    `dropped` more cases have missing values.
    """
    sentence = next(_shortfalls(model, cases, clusters), None)
    if sentence is None:
        return None
    if dropped:
        remedy = (
            f"Another {dropped:,} have missing values and are dropped: full-information maximum "
            'likelihood (missing = "fiml") would keep them.'
        )
    else:
        remedy = "Get more of them, or fit a model with fewer parameters."
    return Cause(FEW_CASES, (), (sentence, remedy))


def _shortfalls(model: LinearModel, cases: Sequence[int], clusters: int | None) -> Iterator[str]:
    users = _groups_by_parameter(model)
    total = len(users) - len(model.structure.equalities) - len(model.scope.unscaled)
    if cases and sum(cases) < total:
        yield f"There are {_cases(sum(cases))} for {total:,} free parameters, {_ROBUST}."
    for group, n in enumerate(cases, 1):
        where = f"Group {model.naming.group(group)} has" if model.groups > 1 else "There are"
        own = sum(groups == {group} for groups in users.values())
        if model.groups > 1 and n < own:
            yield f"{where} {_cases(n)} for {own:,} free parameters of its own, {_ROBUST}."
        variables = len(model.structure.observed_blocks[(group - 1) * model.levels])
        if n < variables + 2:
            yield f"{where} {_cases(n)} for {variables:,} variables, too few for their covariances."
    if clusters is not None and clusters < total:
        yield f"There are {clusters:,} clusters for {total:,} free parameters, {_ROBUST}."


def _cases(n: int) -> str:
    return "1 case" if n == 1 else f"{n:,} cases"


def _groups_by_parameter(model: LinearModel) -> dict[int, set[int]]:
    """Find the groups that use each parameter. The moments of covariates are none, as in lavaan."""
    structure = model.structure
    as_groups = model
    if model.levels > 1:
        blocks = model.groups * model.levels
        rows = [row for row in model.rows if row.edge or row.op in (COVARIANCE, INTERCEPT)]
        as_groups = LinearModel(rows, model.latent, groups=blocks)
    given = list(map(set, covariates(as_groups)))
    users: dict[int, set[int]] = {}
    for position, row in enumerate(model.rows):
        if not given[row.block - 1].issuperset(row.variables):
            for parameter in structure.uses(position):
                users.setdefault(parameter, set()).add(structure.group_of(row.block))
    return users


def units(variances: Sequence[Mapping[str, float]]) -> Cause | None:
    """Return the cause, if the variances of some group are far apart."""
    for own in variances:
        known = {name: variance for name, variance in own.items() if variance > 0}
        if known and max(known.values()) >= _FAR_APART * min(known.values()):
            return _units(known)
    return None


def _units(variances: Mapping[str, float]) -> Cause:
    order = sorted(variances, key=variances.__getitem__)
    smallest, largest = order[0], order[-1]
    powers = {name: log10(variances[name]) for name in order}
    # The unit to keep is a middle one, and of two middle ones that nearer to 1.
    middle = order[(len(order) - 1) // 2 : len(order) // 2 + 1]
    usual = min((powers[name] for name in middle), key=abs)
    shifts: dict[int, list[str]] = {}
    for name in variances:
        if abs(powers[name] - usual) >= 2:
            shifts.setdefault(round((powers[name] - usual) / 2), []).append(name)
    steps = [
        f"{'divide' if shift > 0 else 'multiply'} {joined(names)} by {_power(abs(shift))}"
        for shift, names in sorted(shifts.items(), reverse=True)
    ]
    explanation = (
        f"The variance of {largest} is {variances[largest]:.3g}, and that of {smallest} is "
        f"{variances[smallest]:.3g}. Programs that work in such units can fail to converge, or "
        "take the information matrix for singular.",
        f"Rescale the data: {'; '.join(steps)}.",
    )
    return Cause(UNITS, tuple(name for names in shifts.values() for name in names), explanation)


def _power(exponent: int) -> str:
    return f"{10**exponent:,}" if exponent < 10 else f"1e{exponent}"

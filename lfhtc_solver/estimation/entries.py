"""The entries of the lists in a result of `estimate`."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..proof.certificates import Term


class Effect(NamedTuple):
    """An estimate with its interval. `weak` says that it rests on a weakly identified system."""

    tail: str
    head: str
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    weak: bool


class GroupEffect(NamedTuple):
    """An `Effect` in one of several groups, which count from 1."""

    tail: str
    head: str
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    weak: bool
    block: int


class NotEstimated(NamedTuple):
    """An effect without an estimate. `status` is the verdict of `identify`."""

    tail: str
    head: str
    status: str
    reason: str


class ParameterEstimate(NamedTuple):
    """The estimate of one free row. `weak` says that these data barely identify it.

    `up_to_sign` lists the latents whose signs were chosen by convention and decide its own.
    """

    block: int
    lhs: str
    op: str
    rhs: str
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    weak: bool
    label: str | None = None
    up_to_sign: tuple[str, ...] = ()


class QuantityEstimate(NamedTuple):
    """The estimate of a `:=` definition or of a total effect that was asked for."""

    name: str
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    weak: bool
    up_to_sign: tuple[str, ...] = ()


class Withheld(NamedTuple):
    """A parameter, a quantity or an effect of a diagram that has no estimate, and why.

    Where only finitely many values fit, `candidate` is the one that was found, with its error.
    `block` is None for a quantity.
    """

    name: str
    block: int | None
    status: str
    reason: str
    candidate: float | None = None
    candidate_std_error: float | None = None


class FittedValue(NamedTuple):
    """The value of a parameter, a quantity or an effect in one solution, named as in `Withheld`.

    It has no error or interval where the information about it is singular.
    """

    name: str
    block: int | None
    estimate: float
    std_error: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None


class EqualFit(NamedTuple):
    """One of several real solutions that imply the very same moments.

    Independent parts of a model have their own, which combine freely, and `part` numbers them. A
    `defect` is "improper" or "unstable". It `stands` unless it has one and another has none.
    """

    part: int
    stands: bool
    defect: str | None
    values: tuple[FittedValue, ...]

    def to_dict(self) -> dict[str, Any]:
        return {**self._asdict(), "values": [value._asdict() for value in self.values]}


class ModelFit(NamedTuple):
    """The likelihood-ratio test of the whole model. `p_value` is None if `df` is 0.

    The scaled test of Yuan and Bentler comes with robust errors.
    """

    chi_square: float
    df: int
    p_value: float | None
    scaled_chi_square: float | None = None
    scaled_p_value: float | None = None


class OveridentificationTest(NamedTuple):
    """A chi-square test that the rows left over agree with the others."""

    statistic: float
    df: int
    p_value: float


class FittedSystem(NamedTuple):
    """The system Cov(rows, columns) x = Cov(rows, target) that gave the effects of `parents`.

    `proxies` is the set Z. `f_statistic` is the Cragg–Donald F, or None for plain regression.
    `overidentification` is None where no row is left over to test.
    """

    node: str
    parents: tuple[str, ...]
    proxies: tuple[str, ...]
    target: Term
    rows: tuple[Term, ...]
    columns: tuple[Term, ...]
    f_statistic: float | None
    weak: bool
    overidentification: OveridentificationTest | None

    def to_dict(self) -> dict[str, Any]:
        test = self.overidentification
        return {
            **self._asdict(),
            "parents": list(self.parents),
            "proxies": list(self.proxies),
            "target": self.target.to_dict(),
            "rows": [term.to_dict() for term in self.rows],
            "columns": [term.to_dict() for term in self.columns],
            "overidentification": test._asdict() if test else None,
        }

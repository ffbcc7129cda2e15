"""What a result tells beside its estimates: z and p, standardized values, and fit indices.

The names are lavaan's, with `_` in the place of its dots.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .entries import Effect, GroupEffect, ParameterEstimate, QuantityEstimate

Estimate = Effect | GroupEffect | ParameterEstimate | QuantityEstimate

# An error below this share of its estimate is what rounding leaves of a constant's.
_ROUNDING = 1e-12


class Standardized(NamedTuple):
    """A value once the latents have the variance 1, and once all variables have.

    Either is None where it needs a variance that has no estimate or is not positive.
    """

    std_lv: float | None = None
    std_all: float | None = None


class Statistics(NamedTuple):
    """The two-sided Wald test that something is zero, and its `Standardized` values.

    `z` and `pvalue` are None for a constant, which has no error.
    """

    z: float | None
    pvalue: float | None
    std_lv: float | None
    std_all: float | None

    @classmethod
    def of(cls, estimate: float, error: float, standardized: Standardized) -> Statistics:
        """Compute the test from an estimate and its standard error."""
        if error <= _ROUNDING * abs(estimate):
            return cls(None, None, *standardized)
        z = estimate / error
        return cls(z, math.erfc(abs(z) / math.sqrt(2)), *standardized)


class FixedRow(NamedTuple):
    """A row that is fixed at a value other than zero, such as a marker's loading, standardized."""

    block: int
    lhs: str
    op: str
    rhs: str
    value: float
    label: str | None
    std_lv: float | None
    std_all: float | None


@dataclass(frozen=True, eq=False)
class Standardization:
    """The standardized values of a result's entries.

    `values` has those of the parameters and the quantities. Effects can be very many, so theirs
    follow on request from `deviations`, the standard deviations by block and observed variable.
    """

    values: Mapping[Estimate, Standardized] = field(default_factory=dict)
    deviations: Mapping[tuple[int, str], float] = field(default_factory=dict)

    def of(self, entry: Estimate) -> Standardized:
        """Return the standardized values of an entry."""
        if entry in self.values:
            return self.values[entry]
        match entry:
            case Effect(tail, head):
                block = 1
            case GroupEffect(tail, head, block=block) | ParameterEstimate(block, head, "~", tail):
                pass
            case _:
                return Standardized()
        if (block, tail) not in self.deviations or (block, head) not in self.deviations:
            return Standardized()
        ratio = self.deviations[block, tail] / self.deviations[block, head]
        return Standardized(entry.estimate, entry.estimate * ratio)


@dataclass(frozen=True, kw_only=True)
class FitIndices:
    """The fit indices of maximum likelihood, and the test of the baseline model that they use.

    In the baseline model only the `baseline_covariates` covary. RMSEA has a 90% interval. The
    scaled and the robust forms come with robust errors, unless a test cannot be scaled.
    """

    cfi: float
    tli: float
    rmsea: float
    rmsea_ci_lower: float
    rmsea_ci_upper: float
    srmr: float
    baseline_chisq: float
    baseline_df: int
    baseline_pvalue: float | None
    baseline_covariates: tuple[str, ...]
    baseline_chisq_scaled: float | None = None
    baseline_pvalue_scaled: float | None = None
    cfi_scaled: float | None = None
    tli_scaled: float | None = None
    rmsea_scaled: float | None = None
    rmsea_ci_lower_scaled: float | None = None
    rmsea_ci_upper_scaled: float | None = None
    cfi_robust: float | None = None
    tli_robust: float | None = None
    rmsea_robust: float | None = None
    rmsea_ci_lower_robust: float | None = None
    rmsea_ci_upper_robust: float | None = None

    def to_dict(self) -> dict[str, object]:
        return vars(self) | {"baseline_covariates": list(self.baseline_covariates)}

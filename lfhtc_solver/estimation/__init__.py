"""From certificates to formulas and to estimates, and sample data to try them on."""

from ..symbolic.formula_set import Formula, Formulas, formulas
from .estimates import Effect, Estimation, FittedSystem, NotEstimated, OveridentificationTest
from .estimator import estimate
from .simulation import Simulation, simulate

__all__ = [
    "Effect",
    "Estimation",
    "FittedSystem",
    "Formula",
    "Formulas",
    "NotEstimated",
    "OveridentificationTest",
    "Simulation",
    "estimate",
    "formulas",
    "simulate",
]

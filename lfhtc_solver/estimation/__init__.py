"""From certificates to formulas and to estimates, and sample data to try them on."""

from .estimator import estimate
from .formula_set import Formula, Formulas, formulas
from .results import Effect, Estimation, FittedSystem, NotEstimated, OveridentificationTest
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

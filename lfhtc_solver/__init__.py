"""Which direct effects of a latent-factor model can be recovered from the covariances, and how?

>>> import lfhtc_solver as lf
>>> lf.identify(lf.example("figure-1-clinical-trial")).verdict
'identified'

The names in `__all__` are the public interface, together with `lfhtc_solver.testing`.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import report
from .clock import Progress
from .criterion.certificates import HalfTrek, LfhtcStep, LinearStep, Term
from .criterion.results import CriterionOutcome, Decision, Dimension, EdgeVerdict, Identification
from .criterion.triple import TripleCheck, check_triple
from .decide import decide
from .errors import (
    CertificateError,
    DataError,
    FormatError,
    GraphError,
    Interrupted,
    LfhtcError,
    LimitError,
    MissingDependencyError,
    OptionError,
    SolverError,
)
from .examples import example, example_file, example_files
from .formats import format_graph, from_adjacency, parse_graph, read_graph, write_graph
from .formats.results import read_result
from .graph import LatentFactorGraph
from .identify import dimension, identify
from .verify import Verification, verify
from .views import Viewable

if TYPE_CHECKING:
    from .encoding import Encoding, encode
    from .estimation import Effect, Estimation, Formula, Formulas, Simulation, formulas, simulate
    from .formats.data_api import estimate
    from .formats.dimacs import read_dimacs
    from .formats.proofs import ProofFiles, write_proof
    from .formats.solutions import read_solution
    from .formula import Cnf
    from .reduction import FormulaAnswer, Reduction, reduce
    from .report.html_page import html_page
    from .report.picture import Picture, draw
    from .runs import Batch, Census, run_batch, run_census

__version__ = "0.1.0"

Viewable._render = report.render

from_networkx = LatentFactorGraph.from_networkx
to_networkx = LatentFactorGraph.to_networkx
latent_projection = LatentFactorGraph.latent_projection

# Names whose modules are slow to import load on first use.
_LAZY = {
    "encoding": ("encode", "Encoding"),
    "estimation": (
        "simulate",
        "formulas",
        "Effect",
        "Estimation",
        "Formula",
        "Formulas",
        "Simulation",
    ),
    "formats.data_api": ("estimate",),
    "formats.dimacs": ("read_dimacs",),
    "formats.proofs": ("write_proof", "ProofFiles"),
    "formats.solutions": ("read_solution",),
    "formula": ("Cnf",),
    "reduction": ("reduce", "Reduction", "FormulaAnswer"),
    "report.html_page": ("html_page",),
    "report.picture": ("draw", "Picture"),
    "runs": ("run_census", "run_batch", "Census", "Batch"),
}

__all__ = [
    "Batch",
    "Census",
    "CertificateError",
    "Cnf",
    "CriterionOutcome",
    "DataError",
    "Decision",
    "Dimension",
    "EdgeVerdict",
    "Effect",
    "Encoding",
    "Estimation",
    "FormatError",
    "Formula",
    "FormulaAnswer",
    "Formulas",
    "GraphError",
    "HalfTrek",
    "Identification",
    "Interrupted",
    "LatentFactorGraph",
    "LfhtcError",
    "LfhtcStep",
    "LimitError",
    "LinearStep",
    "MissingDependencyError",
    "OptionError",
    "Picture",
    "Progress",
    "ProofFiles",
    "Reduction",
    "Simulation",
    "SolverError",
    "Term",
    "TripleCheck",
    "Verification",
    "check_triple",
    "decide",
    "dimension",
    "draw",
    "encode",
    "estimate",
    "example",
    "example_file",
    "example_files",
    "format_graph",
    "formulas",
    "from_adjacency",
    "from_networkx",
    "html_page",
    "identify",
    "latent_projection",
    "parse_graph",
    "read_dimacs",
    "read_graph",
    "read_result",
    "read_solution",
    "reduce",
    "run_batch",
    "run_census",
    "simulate",
    "to_networkx",
    "verify",
    "write_graph",
    "write_proof",
]


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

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
from .api.examples import example, example_file, example_files
from .io.models import format_graph, from_adjacency, parse_graph, read_graph, write_graph
from .io.saved_results import read_result
from .methods.criteria.decide import decide
from .methods.identify import dimension, identify
from .methods.verify import Verification, verify
from .model.graph import LatentFactorGraph
from .proof.certificates import HalfTrek, LfhtcStep, LinearStep, Term
from .proof.results import CriterionOutcome, Decision, Dimension, EdgeVerdict, Identification
from .proof.triple import TripleCheck, check_triple
from .support.clock import Progress
from .support.errors import (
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
from .support.views import Viewable

if TYPE_CHECKING:
    from .api.estimate import estimate
    from .estimation import Effect, Estimation, Formula, Formulas, Simulation, formulas, simulate
    from .hardness.cnf import Cnf
    from .hardness.encoding import Encoding, encode
    from .hardness.reduction import FormulaAnswer, Reduction, reduce
    from .io.cnf.dimacs import read_dimacs
    from .io.cnf.proofs import ProofFiles, write_proof
    from .io.cnf.solutions import read_solution
    from .report.page.html_page import html_page
    from .report.pictures.picture import Picture, draw
    from .runs import Batch, Census, run_batch, run_census

__version__ = "0.1.0"

Viewable._render = report.render

from_networkx = LatentFactorGraph.from_networkx
to_networkx = LatentFactorGraph.to_networkx
latent_projection = LatentFactorGraph.latent_projection

# Names whose modules are slow to import load on first use.
_LAZY = {
    "hardness.encoding": ("encode", "Encoding"),
    "estimation": (
        "simulate",
        "formulas",
        "Effect",
        "Estimation",
        "Formula",
        "Formulas",
        "Simulation",
    ),
    "api.estimate": ("estimate",),
    "io.cnf.dimacs": ("read_dimacs",),
    "io.cnf.proofs": ("write_proof", "ProofFiles"),
    "io.cnf.solutions": ("read_solution",),
    "hardness.cnf": ("Cnf",),
    "hardness.reduction": ("reduce", "Reduction", "FormulaAnswer"),
    "report.page.html_page": ("html_page",),
    "report.pictures.picture": ("draw", "Picture"),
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

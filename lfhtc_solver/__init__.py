"""Which direct effects of a latent-factor model can be recovered from the covariances, and how?

>>> import lfhtc_solver as lf
>>> lf.identify(lf.example("figure-1-clinical-trial")).verdict
'identified'

The names in `__all__` are the public interface, together with `lfhtc_solver.testing`.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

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
from .formats import read_graph, write_graph
from .formats.results import read_result
from .graph import LatentFactorGraph
from .identify import dimension, identify
from .verify import Verification, verify
from .views import Viewable

__version__ = "0.1.0"

Viewable._render = report.render

from_networkx = LatentFactorGraph.from_networkx
to_networkx = LatentFactorGraph.to_networkx
latent_projection = LatentFactorGraph.latent_projection

# Names whose modules are slow to import load on first use.
_LAZY = {
    "parse_graph": "formats",
    "format_graph": "formats",
    "from_adjacency": "formats",
    "estimate": "estimation",
    "simulate": "estimation",
    "formulas": "estimation",
    "run_census": "census",
    "run_batch": "census",
    "reduce": "reduction",
    "read_dimacs": "formats.dimacs",
    "encode": "encoding",
    "draw": "report.picture",
}

__all__ = [
    "CertificateError",
    "CriterionOutcome",
    "DataError",
    "Decision",
    "Dimension",
    "EdgeVerdict",
    "FormatError",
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
    "Progress",
    "SolverError",
    "Term",
    "TripleCheck",
    "Verification",
    "check_triple",
    "decide",
    "dimension",
    "example",
    "example_file",
    "example_files",
    "from_networkx",
    "identify",
    "latent_projection",
    "read_graph",
    "read_result",
    "to_networkx",
    "verify",
    "write_graph",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY[name]}", __name__), name)

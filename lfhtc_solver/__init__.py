"""Which parameters of a linear model can be recovered from the covariances, and how?

>>> import lfhtc_solver as lf
>>> lf.identify(lf.example("figure-1-clinical-trial")).verdict
'identified'

The names in `__all__` are the public interface, together with `lfhtc_solver.testing`.
"""

# Each name loads on first use. The command `lfhtc` runs this file before it can catch a Ctrl-C, so
# not even `typing` is imported.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from .advice.suggestions import Advice, Change, Edit, Suggestion
    from .advice.witness import Witness, Witnesses, witnesses
    from .api.advise import advise
    from .api.diagnose import diagnose
    from .api.estimate import estimate
    from .api.examples import example, example_file, example_files
    from .api.simulate import simulate
    from .api.verify import verify
    from .diagnosis.conditions import Condition
    from .diagnosis.results import Diagnosis, Repair, WeakSpot
    from .estimation.entries import Effect, ModelFit, ParameterEstimate, QuantityEstimate
    from .estimation.estimates import Estimation, EstimationError, ModelEstimation
    from .estimation.simulation import ModelSimulation, Simulation
    from .hardness.cnf import Cnf
    from .hardness.encoding import Encoding, encode
    from .hardness.reduction import FormulaAnswer, Reduction, reduce
    from .io.cnf.dimacs import read_dimacs
    from .io.cnf.proofs import ProofFiles, write_proof
    from .io.cnf.solutions import read_solution
    from .io.models import (
        format_graph,
        format_model,
        from_adjacency,
        model_from_adjacency,
        model_from_networkx,
        parse_graph,
        parse_model,
        read_graph,
        read_model,
        read_models,
        write_graph,
        write_model,
    )
    from .io.saved_results import read_result
    from .methods.criteria.decide import decide
    from .methods.identify import dimension, identify
    from .model.graph import LatentFactorGraph
    from .model.linear import Alternative, LinearModel
    from .model.rows import Row
    from .proof.certificates import HalfTrek, LfhtcStep, LinearStep, LscStep, Term, Trek
    from .proof.results import Decision, Identification, ModelIdentification
    from .proof.triple import TripleCheck, check_triple
    from .proof.verdicts import (
        CriterionOutcome,
        Dependence,
        Dimension,
        EdgeVerdict,
        ParameterVerdict,
        Problem,
        QuantityVerdict,
    )
    from .proof.verification import Verification
    from .report.page.html_page import html_page
    from .report.pictures.picture import Picture, draw
    from .runs import Batch, Census, run_batch, run_census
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
    from .symbolic.formula_set import formulas
    from .symbolic.written import Formula, Formulas

    from_networkx = LatentFactorGraph.from_networkx
    to_networkx = LatentFactorGraph.to_networkx
    latent_projection = LatentFactorGraph.latent_projection

__version__ = "0.2.0"

_GRAPH_METHODS = ("from_networkx", "to_networkx", "latent_projection")
_LAZY = {
    "advice.suggestions": ("Advice", "Change", "Edit", "Suggestion"),
    "advice.witness": ("Witness", "Witnesses", "witnesses"),
    "api.advise": ("advise",),
    "api.diagnose": ("diagnose",),
    "api.estimate": ("estimate",),
    "api.examples": ("example", "example_file", "example_files"),
    "api.simulate": ("simulate",),
    "api.verify": ("verify",),
    "diagnosis.conditions": ("Condition",),
    "diagnosis.results": ("Diagnosis", "Repair", "WeakSpot"),
    "estimation.entries": ("Effect", "ModelFit", "ParameterEstimate", "QuantityEstimate"),
    "estimation.estimates": ("Estimation", "EstimationError", "ModelEstimation"),
    "estimation.simulation": ("ModelSimulation", "Simulation"),
    "hardness.cnf": ("Cnf",),
    "hardness.encoding": ("Encoding", "encode"),
    "hardness.reduction": ("FormulaAnswer", "Reduction", "reduce"),
    "io.cnf.dimacs": ("read_dimacs",),
    "io.cnf.proofs": ("ProofFiles", "write_proof"),
    "io.cnf.solutions": ("read_solution",),
    "io.models": (
        "format_graph",
        "format_model",
        "from_adjacency",
        "model_from_adjacency",
        "model_from_networkx",
        "parse_graph",
        "parse_model",
        "read_graph",
        "read_model",
        "read_models",
        "write_graph",
        "write_model",
    ),
    "io.saved_results": ("read_result",),
    "methods.criteria.decide": ("decide",),
    "methods.identify": ("dimension", "identify"),
    "model.graph": ("LatentFactorGraph",),
    "model.linear": ("Alternative", "LinearModel"),
    "model.rows": ("Row",),
    "proof.certificates": ("HalfTrek", "LfhtcStep", "LinearStep", "LscStep", "Term", "Trek"),
    "proof.results": ("Decision", "Identification", "ModelIdentification"),
    "proof.triple": ("TripleCheck", "check_triple"),
    "proof.verdicts": (
        "CriterionOutcome",
        "Dependence",
        "Dimension",
        "EdgeVerdict",
        "ParameterVerdict",
        "Problem",
        "QuantityVerdict",
    ),
    "proof.verification": ("Verification",),
    "report.page.html_page": ("html_page",),
    "report.pictures.picture": ("Picture", "draw"),
    "runs": ("Batch", "Census", "run_batch", "run_census"),
    "support.clock": ("Progress",),
    "support.errors": (
        "CertificateError",
        "DataError",
        "FormatError",
        "GraphError",
        "Interrupted",
        "LfhtcError",
        "LimitError",
        "MissingDependencyError",
        "OptionError",
        "SolverError",
    ),
    "symbolic.formula_set": ("formulas",),
    "symbolic.written": ("Formula", "Formulas"),
}

__all__ = [
    "Advice",
    "Alternative",
    "Batch",
    "Census",
    "CertificateError",
    "Change",
    "Cnf",
    "Condition",
    "CriterionOutcome",
    "DataError",
    "Decision",
    "Dependence",
    "Diagnosis",
    "Dimension",
    "EdgeVerdict",
    "Edit",
    "Effect",
    "Encoding",
    "Estimation",
    "EstimationError",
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
    "LinearModel",
    "LinearStep",
    "LscStep",
    "MissingDependencyError",
    "ModelEstimation",
    "ModelFit",
    "ModelIdentification",
    "ModelSimulation",
    "OptionError",
    "ParameterEstimate",
    "ParameterVerdict",
    "Picture",
    "Problem",
    "Progress",
    "ProofFiles",
    "QuantityEstimate",
    "QuantityVerdict",
    "Reduction",
    "Repair",
    "Row",
    "Simulation",
    "SolverError",
    "Suggestion",
    "Term",
    "Trek",
    "TripleCheck",
    "Verification",
    "WeakSpot",
    "Witness",
    "Witnesses",
    "advise",
    "check_triple",
    "decide",
    "diagnose",
    "dimension",
    "draw",
    "encode",
    "estimate",
    "example",
    "example_file",
    "example_files",
    "format_graph",
    "format_model",
    "formulas",
    "from_adjacency",
    "from_networkx",
    "html_page",
    "identify",
    "latent_projection",
    "model_from_adjacency",
    "model_from_networkx",
    "parse_graph",
    "parse_model",
    "read_dimacs",
    "read_graph",
    "read_model",
    "read_models",
    "read_result",
    "read_solution",
    "reduce",
    "run_batch",
    "run_census",
    "simulate",
    "to_networkx",
    "verify",
    "witnesses",
    "write_graph",
    "write_model",
    "write_proof",
]


def __getattr__(name: str) -> object:
    globals()[name] = value = _load(name)
    return value


def _load(name: str) -> object:
    from importlib import import_module

    if name in _GRAPH_METHODS:
        return getattr(_load("LatentFactorGraph"), name)
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Imports point down the layers, checkers stand apart, and public names are documented."""

import ast
import inspect
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import pytest

import lfhtc_solver as lf

PACKAGE = Path(lf.__file__).parent
LAYERS = [
    "__init__ __main__",
    "cli",
    "r",
    "api",
    "runs",
    "report",
    "io",
    "advice diagnosis estimation symbolic census hardness",
    "methods",
    "proof testing",
    "model",
    "support",
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}


# What the checkers may take from the model: the objects that a certificate speaks of, and the
# grammar of its expressions. Nothing here computes with a point, a polynomial or a path.
VOCABULARY = {
    "model.affine": "CONSTANT",
    "model.diagram": "Diagram Term",
    "model.digraphs": "Edge Name Neighbours",
    "model.expressions": "DEEPEST LARGEST_POWER OPERATORS Expression Node leaves operands",
    "model.graph": "GraphT_co LatentFactorGraph require_graph",
    "model.matrices": "IDLE",
    "model.relations": "Polynomial SolvingStep",
    "model.rows": "INTERCEPT",
    "model.structure": "Structure Variable",
    "model.subjects": "Subject",
}
# What a search may take from the checkers: the forms of certificates, and ways to hand one in.
FORMS = "proof.certificates", "proof.derivation"
ENTRANCES = {
    ("proof.checker", "Ledger"),
    ("proof.checker", "check_step"),
    ("proof.motion", "Motion"),
}


def module_name(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def imports_in(path):
    """Each module of the package that a file imports, wherever in the file, with the name."""
    folders = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*folders[: len(folders) - node.level + 1], *filter(None, [node.module])]
            for alias in node.names:
                submodule = ".".join([*base, alias.name])
                if submodule in MODULES:
                    yield submodule, "*"
                elif alias.name != "__version__":
                    yield ".".join(base) or "__init__", alias.name
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert "lfhtc_solver" not in ast.unparse(node), "use relative imports"


IMPORTS = {name: set(imports_in(path)) for name, path in MODULES.items()}
GRAPH = nx.DiGraph((name, other) for name, found in IMPORTS.items() for other, _ in found)


def part(module):
    return module.partition(".")[0]


def checkers():
    """The modules that define a check, and all that they use in proof/."""
    roots = {name for name in MODULES if name.startswith("proof.") and "checker" in name}
    roots |= {"proof.motion", "proof.signs"}
    used = {other for root in roots for other in nx.descendants(GRAPH, root)}
    return roots | {name for name in used if part(name) == "proof"}


def test_imports_point_down():
    assert [(a, b) for a, b in GRAPH.edges if DEPTH[part(b)] < DEPTH[part(a)]] == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports within functions, and those for the type checker, count too."""
    assert [group for group in nx.strongly_connected_components(GRAPH) if len(group) > 1] == []


def test_checkers_take_only_their_vocabulary_from_the_model():
    assert {"proof.count_checker", "proof.implied", "proof.arithmetic"} <= checkers()
    borrowed = [
        (checker, module, name)
        for checker in sorted(checkers())
        for module, name in IMPORTS[checker]
        if part(module) not in ("proof", "support")
        and name not in VOCABULARY.get(module, "").split()
    ]
    assert borrowed == []


def test_searches_take_nothing_from_the_checkers_but_a_way_in():
    closed = checkers().difference(FORMS)
    borrowed = [
        (search, module, name)
        for search in MODULES
        if part(search) == "methods"
        for module, name in IMPORTS[search]
        if module in closed and (module, name) not in ENTRANCES
    ]
    assert borrowed == []


def written_docstring(value):
    """The docstring in the source. Python makes one up for a dataclass or a named tuple, and
    `inspect.getdoc` falls back on that of a base class."""
    source = textwrap.dedent(inspect.getsource(value))
    return ast.get_docstring(ast.parse(source).body[0])


def test_a_docstring_that_nobody_wrote_does_not_count():
    @dataclass
    class Record:
        size: int

    class Pair(NamedTuple):
        first: int

    class Failure(lf.LfhtcError):
        pass

    for cls in Record, Pair, Failure:
        assert inspect.getdoc(cls) and written_docstring(cls) is None


@pytest.mark.parametrize("name", lf.__all__)
def test_a_public_name_exists_and_is_in_the_reference(name):
    assert written_docstring(getattr(lf, name))
    reference = (PACKAGE.parent / "docs" / "api.md").read_text("utf-8")
    assert f"`{name}`" in reference or f"`{name}(" in reference


@pytest.mark.parametrize("name", [n for n in lf.__all__ if inspect.isroutine(getattr(lf, n))])
def test_a_public_function_documents_its_parameters_its_result_and_its_errors(name):
    function = getattr(lf, name)
    text, signature = inspect.getdoc(function), inspect.signature(function)
    described = {
        word
        for line in re.findall(r"(?m)^(\w+(?:, \w+)*)(?: : .*)?$", text)
        for word in line.split(", ")
    }
    assert signature.parameters.keys() - {"self"} <= described
    assert "Returns" in described or signature.return_annotation == "None"
    assert "Raises" in described or not signature.parameters.keys() - {"self"}


def test_a_subclass_of_a_result_shows_itself():
    class Mine(lf.Decision):
        pass

    decision = lf.decide(lf.example("figure-3a"), "4")
    assert repr(Mine(**vars(decision))) == repr(decision)

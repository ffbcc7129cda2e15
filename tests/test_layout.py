"""Imports point down the layers, and the public names are documented."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import lfhtc_solver as lf

PACKAGE = Path(lf.__file__).parent
LAYERS = [
    "__init__ __main__",
    "cli",
    "api",
    "runs",
    "report",
    "io",
    "advice estimation symbolic census hardness",
    "methods",
    "proof testing",
    "model",
    "support",
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}


def imported_parts(path):
    """The top-level parts of the package that a file imports, wherever in the file."""
    folders = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*folders[: len(folders) - node.level + 1], *filter(None, [node.module])]
            names = [base[0].partition(".")[0]] if base else [alias.name for alias in node.names]
            yield from (name for name in names if name != "__version__")
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert "lfhtc_solver" not in ast.unparse(node), "use relative imports"


def test_imports_point_down():
    upward = [
        (str(path.relative_to(PACKAGE)), part)
        for path in PACKAGE.rglob("*.py")
        for part in imported_parts(path)
        if DEPTH[part] < DEPTH[path.relative_to(PACKAGE).parts[0].removesuffix(".py")]
    ]
    assert upward == []


@pytest.mark.parametrize("name", lf.__all__)
def test_a_public_name_exists_and_is_in_the_reference(name):
    assert inspect.getdoc(getattr(lf, name))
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

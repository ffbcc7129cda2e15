"""Formulas, evaluated at exact covariances."""

from itertools import pairwise

import numpy as np
import pytest
import sympy
from hypothesis import given

import lfhtc_solver as lf
from lfhtc_solver import LatentFactorGraph, formulas, simulate
from lfhtc_solver.report.page.html_page import html_page
from lfhtc_solver.testing import graphs

from ..families import random_graph
from ..wage_models import ability


def evaluate(expression, values):
    for determinant in expression.atoms(sympy.Determinant):
        matrix = np.array(determinant.arg.xreplace(values).tolist(), float)
        values = {**values, determinant: sympy.Float(np.linalg.det(matrix))}
    return sympy.Float(expression.xreplace(values))


def assert_true_effects(graph, expand):
    verdicts, truth = lf.identify(graph), simulate(graph)
    found = formulas(verdicts, expand=expand)
    values = {
        found.covariance_symbol(*pair): sympy.Float(value)
        for pair, value in truth.covariance.stack().items()
    }
    for symbol, expression in found.to_sympy().items():
        values[symbol] = evaluate(expression, values)
    assert {f[:2] for f in found.effects} == {
        e[:2] for e in verdicts.edges if e.step is not None or e.by == "elimination"
    }
    assert len(found.effects) + len(found.missing) == len(graph.effects)
    for formula in found.effects:
        value = float(values[found.effect_symbol(*formula[:2])])
        assert value == pytest.approx(truth.effects[formula[:2]], abs=1e-6)
    return found


@given(graphs(max_observed=6))
def test_formulas_give_the_true_effects(graph):
    assert_true_effects(graph, expand=False)


@pytest.mark.parametrize("name", ["figure-1", "figure-3a", "figure-4a", "three-children"])
def test_expanded_formulas_hold_covariances_alone(name):
    found = assert_true_effects(lf.example(name), expand=True)
    assert found.effects
    assert not any("λ" in f.text or "det" in f.text for f in found.effects)


@pytest.mark.parametrize("expand", [False, True])
def test_linear_steps(expand):
    graph = random_graph(1, 8, 2, 1.2, (6, 8))
    assert any(step.kind == "linear" for step in lf.identify(graph).steps)
    assert_true_effects(graph, expand)


def test_figure_1():
    first = formulas(lf.example("figure-1")).effects[0]
    assert first[:2] == ("T1", "O1")
    assert first.text == "σ(T1,O1)/σ(T1,T1)"
    assert first.latex == r"\frac{\sigma_{\text{T1},\text{O1}}}{\sigma_{\text{T1},\text{T1}}}"


def test_size_is_linear_along_a_chain():
    def length(size):
        nodes = [f"x{i:03}" for i in range(size)]
        arcs = [(nodes[0], node) for node in nodes[2:]]
        found = formulas(LatentFactorGraph(nodes, [], pairwise(nodes), arcs))
        assert len(found.effects) == size - 1
        assert "λ" in found.effects[-1].text
        return len(found.to_text())

    assert length(80) < 2.2 * length(40)


def test_what_is_too_long_stays_short(monkeypatch):
    monkeypatch.setattr("lfhtc_solver.symbolic.ring._MOST_WORK", 100_000)
    found = formulas(ability(), expand=True)
    assert "not expanded" in found.warnings[0]
    assert len(found.effects) == len(ability().effects)


@pytest.mark.parametrize("options", [[], ["--expand"]])
def test_the_sympy_script_builds_the_same_expressions(cli, options):
    scope = {}
    exec(cli("identify", "example:figure-3a", "--formula-format", "sympy", *options).out, scope)
    assert scope["effects"] == formulas(lf.example("figure-3a"), expand=bool(options)).to_sympy()


def test_names_stay_names():
    a, b = "a,b') + 1\n", r"\x_%{}"
    found, scope = formulas(LatentFactorGraph([a, b], [], [(a, b)])), {}
    exec(found.to_python(), scope)
    ratio = found.covariance_symbol(b, a) / found.covariance_symbol(a, a)
    assert scope["effects"] == {found.effect_symbol(a, b): ratio}
    assert r"\textbackslash{}x\_\%\{\}" in found.to_latex()
    assert "\n" not in found.to_text()


def test_control_characters_in_a_name_are_escaped():
    name = "a\u202e\x9b"
    found = lf.formulas(lf.LatentFactorGraph([name, "y"], [], [(name, "y")]))
    assert found.to_text().isprintable()


def test_the_command(cli):
    found = formulas(lf.example("figure-1"))
    assert cli("identify", "example:figure-1", "--formulas").out.endswith(f"{found}\n")
    saved = cli("identify", "example:figure-1", "--formulas", "--json")
    assert saved.json["formulas"] == found.to_dict()
    assert cli("verify", "-", stdin=saved.out).status == 0
    assert "no formula for" in cli("identify", "example:figure-3c", "--formula-format", "latex").err


def test_the_command_writes_the_page_as_well(cli, tmp_path):
    run = cli("identify", "example:figure-1", "--html", tmp_path / "page.html")
    result = lf.identify(lf.example("figure-1"))
    assert run.out == f"{result}\n"
    assert (tmp_path / "page.html").read_text("utf-8") == html_page(result)


def test_the_projection_has_no_formulas(cli):
    run = cli("identify", "example:figure-5", "--method", "htc", "--formulas")
    assert run[:2] == (2, "")
    assert "latent projection" in run.err

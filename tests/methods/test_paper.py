"""The paper's examples, and two corner cases."""

import json
from pathlib import Path

import pytest

import lfhtc_solver as lf

EXPECTED = json.loads((Path(__file__).parents[1] / "data" / "expected.json").read_text())


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("engine", ["auto", "flow", "sat", "cpsat"])
@pytest.mark.parametrize("name", EXPECTED)
def test_solved_nodes(name, engine, presolve):
    def solved(method, children):
        result = lf.identify(lf.example(name), method, engine, None, children, presolve=presolve)
        return sorted(result.lfhtc.solved)

    assert solved("lfhtc", 3) == EXPECTED[name]["lfhtc_solved"]
    assert solved("lfhtc", 4) == EXPECTED[name]["lfhtc_solved_min_children_4"]
    assert solved("htc", 3) == EXPECTED[name]["htc_solved"]


@pytest.mark.parametrize("name", EXPECTED)
def test_verdict(name):
    result = lf.identify(lf.example(name), "algebraic")
    assert result.verdict == EXPECTED[name]["verdict"]
    assert lf.verify(result).valid


@pytest.mark.parametrize("name", EXPECTED)
def test_the_criterion_alone_never_says_not_identifiable(name):
    result = lf.identify(lf.example(name), "lfhtc")
    assert {edge.status for edge in result.edges} <= {"identified", "undecided"}
    assert "not identifiable" not in str(result).lower()


def test_figure_2_has_more_parameters_than_covariances():
    assert lf.dimension(lf.example("figure-2")).latent_covariance == 10


def test_figure_3b_has_two_solutions():
    result = lf.identify(lf.example("figure-3b"), "algebraic")
    assert result.solutions == 2 and {edge.solutions for edge in result.edges} == {2}
    assert {edge.solutions for edge in lf.identify(lf.example("figure-3b")).edges} == {2}


def test_figure_5_passes_the_htc_only_as_a_projection():
    g = lf.example("figure-5")
    result, projected = lf.identify(g), lf.identify(g, "htc")
    assert result.dimension == (11, 12, 3)
    assert result.edge(3, 5).moves_with == (("4", "5"),)
    assert projected.verdict == "identified" and "latent projection" in str(projected)
    assert lf.dimension(g.latent_projection()).latent_covariance == 13


def test_h_need_not_be_among_the_parents_of_v():
    assert sorted(lf.decide(lf.example("latent-not-a-parent"), 3, smallest=True).step.H) == [
        "h1",
        "h2",
    ]

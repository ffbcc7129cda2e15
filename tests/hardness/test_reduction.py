"""Appendix B: the graph, the translations, and `lfhtc reduce`."""

import json
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pysat.formula import CNF, WCNF

import lfhtc_solver as lf
from lfhtc_solver.hardness import reduction as module
from lfhtc_solver.hardness.cnf import Cnf
from lfhtc_solver.hardness.reduction import graph_size
from lfhtc_solver.methods.criteria.dispatch import ENGINES

from ..families import shuffled
from ..formulas import FOLDER, INSTANCES, first_3sat, formulas, instance_text, is_satisfiable

PAPER = INSTANCES["appendix-b"][1]


def satisfies(literals, clauses):
    return all(set(clause) & set(literals) for clause in clauses)


def test_the_graph_is_that_of_the_figure_in_appendix_b():
    g = lf.reduce(PAPER).graph
    assert {c: set(g.parents[c]) for c in g.parents["v"]} == {
        "c1": {"x1_in_c1", "not_x1_in_c1"},
        "c2": {"x1_in_c2", "x2_in_c2"},
        "c3": {"not_x1_in_c3", "x2_in_c3"},
    }
    assert len(g.effects) == 9 and not g.bidirected
    triangles = [
        ("x1", "x1_in_c1", "x1_in_c2"),
        ("not_x1", "not_x1_in_c1", "not_x1_in_c3"),
        ("x2", "x2_in_c2", "x2_in_c3"),
    ]
    expected = [{*t, f"q{t[0][-1]}", "v"} for t in triangles] + [{"not_x2", "q2", "v"}]
    expected += [set(t) - {node} for t in triangles for node in t]
    expected += [{c, "v"} for c in ("c1", "c2", "c3")]
    assert sorted(sorted(g.children[h]) for h in g.latent) == sorted(map(sorted, expected))


@pytest.mark.parametrize("engine", ENGINES)
@given(formula=formulas(), seed=st.integers(0, 999), presolve=st.booleans())
@example(formula=Cnf.of([]), seed=0, presolve=False)
@example(formula=Cnf.of([[]]), seed=0, presolve=False)
@example(formula=Cnf.of([[1], []]), seed=0, presolve=True)
@example(formula=Cnf.of([[1, -1]]), seed=0, presolve=False)
@example(formula=Cnf.of([[1, 1], [-1, -1]]), seed=0, presolve=False)
@example(formula=Cnf.of([[2, 2]], 3), seed=0, presolve=False)
def test_each_engine_says_yes_exactly_for_satisfiable_formulas(engine, formula, seed, presolve):
    expected = is_satisfiable(formula.clauses)
    built = lf.reduce(formula)
    answer = built.solve(engine, presolve=presolve)
    assert answer.satisfiable is expected
    assert not expected or satisfies(answer.assignment, formula.clauses)
    disguised, new = shuffled(built.graph, seed)
    decision = lf.decide(disguised, new[built.node], engine=engine, presolve=presolve)
    assert decision.answer == ("yes" if expected else "no")
    if expected:
        old = {name: original for original, name in new.items()}
        sets = ([old[name] for name in names] for names in decision.step[1:4])
        step = lf.check_triple(built.graph, built.node, *sets).step
        assert satisfies(built.assignment(step), formula.clauses)


@given(formulas())
def test_exactly_the_satisfying_assignments_give_triples(formula):
    built = lf.reduce(formula)
    for literals in product(*((x, -x) for x in range(1, formula.variables + 1))):
        if satisfies(literals, formula.clauses):
            step = built.triple(literals)
            assert lf.check_triple(built.graph, built.node, step.Y, step.Z, step.H)
            assert built.assignment(step) == literals
        else:
            with pytest.raises(lf.CertificateError, match="no literal of clause"):
                built.triple(literals)


@given(formulas())
def test_the_whole_graph_is_identifiable_exactly_for_satisfiable_formulas(formula):
    verdict = lf.identify(lf.reduce(formula).graph, method="lfhtc").verdict
    assert (verdict == "identified") == is_satisfiable(formula.clauses)


@given(formulas(6, 12))
def test_the_size_is_known_in_advance(formula):
    g = lf.reduce(formula).graph
    assert graph_size(formula) == (len(g.observed), len(g.latent), len(g.edges))


@pytest.mark.parametrize("satisfiable", [True, False])
def test_random_3sat_with_100_variables(satisfiable):
    clauses = first_3sat(100, satisfiable)
    assert len(clauses) == 426
    built = lf.reduce(clauses)
    answer = built.solve()
    assert answer.satisfiable is satisfiable
    if satisfiable:
        assert satisfies(answer.assignment, clauses)
        assert built.assignment(built.triple(answer.assignment)) == answer.assignment


def test_partial_assignments_and_mappings():
    built = lf.reduce([[1, 2], [-3, 1]])
    assert built.triple([1]).H == ("h_x1",)
    assert built.triple({2: True, 3: False}).H == ("h_x2", "h_not_x3")
    for bad, message in [([1, -1], "both"), ([1, 4], "last variable"), ([1, 0], "other than 0")]:
        with pytest.raises(lf.OptionError, match=message):
            built.triple(bad)


def test_a_forged_triple_gives_no_assignment():
    built = lf.reduce(PAPER)
    step = built.triple([1, 2])
    with pytest.raises(lf.CertificateError):
        built.assignment(step._replace(H=("h_not_x1", "h_x2")))
    with pytest.raises(lf.OptionError):
        built.assignment(None)


def test_formulas_come_in_several_forms():
    expected = lf.reduce([[1, -2], [2, 1]]).graph
    assert lf.reduce(CNF(from_clauses=[[1, -2], [2, 1]])).graph == expected
    assert lf.reduce(np.array([[1, -2], [2, 1]])).graph == expected
    assert "q5" in lf.reduce([[1]], variables=5).graph.observed


@pytest.mark.parametrize("bad", ["f.cnf", None, [1, 2], [[0]], [[1.0]], [[True]], ["12"], WCNF()])
def test_what_is_not_a_formula_is_refused(bad):
    with pytest.raises(lf.OptionError):
        lf.reduce(bad)


def test_a_graph_past_the_limit_is_never_built(monkeypatch):
    monkeypatch.delattr(module, "_gadgets")
    with pytest.raises(lf.LimitError, match="the literal 1 occurs 5,000 times"):
        lf.reduce([[1]] * 5000)
    with pytest.raises(lf.LimitError, match="5,000,000,001 nodes"):
        lf.reduce([], variables=10**9)


@pytest.mark.parametrize("name", INSTANCES)
def test_the_instances_are_generated_and_have_their_stated_answer(name, cli):
    text = (FOLDER / f"{name}.cnf").read_text()
    assert text == instance_text(name)
    document = cli("reduce", f"example:{name}", "--solve", "--json").json
    assert document["satisfiable"] is ("Satisfiable." in text)


def test_the_written_graph_carries_its_query(cli, tmp_path):
    path = tmp_path / "graph.json"
    assert "query node is v" in cli("reduce", "example:appendix-b", "-o", path).out
    assert json.loads(path.read_text())["query"] == "v"
    assert lf.read_graph(path) == lf.reduce(PAPER).graph
    assert cli("decide", path, "--json").json["node"] == "v"
    assert cli("decide", path, "--json", "c1").json["node"] == "c1"
    piped = cli("reduce", "example:pigeonhole").out
    assert cli("decide", "-", "--json", stdin=piped).json["answer"] == "no"
    missing = cli("decide", "example:figure-3a")
    assert missing.status == 2 and "give a NODE" in missing.err


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("p cnf 2 2\n-1 0\n1 2 0\n", [], "s SATISFIABLE\nv -1 2 0\n"),
        ("p cnf 0 0\n", [], "s SATISFIABLE\nv 0\n"),
        ("p cnf 1 2\n1 0\n-1 0\n", [], "s UNSATISFIABLE\n"),
        ("p cnf 1 2\n1 0\n-1 0\n", ["--time-limit", 0], "s UNKNOWN\n"),
    ],
)
def test_competition_lines(cli, text, options, expected):
    assert cli("reduce", "-", "--competition", *options, stdin=text) == (0, expected, "")


def test_a_time_out_is_not_a_no(cli):
    document = cli("reduce", "example:pigeonhole", "--solve", "--json", "--time-limit", 0).json
    assert (document["satisfiable"], document["assignment"]) == (None, None)


def test_ctrl_c_prints_unknown(cli, monkeypatch):
    def interrupted(*_, **__):
        raise lf.Interrupted

    monkeypatch.setattr(module, "decide", interrupted)
    assert cli("reduce", "example:pigeonhole", "--competition")[:2] == (130, "s UNKNOWN\n")


def test_the_explanation_follows_the_formula(cli):
    out = " ".join(cli("reduce", "-", "--explain", stdin="p cnf 3 2\n-1 0 1 2 0").out.split())
    assert "c2 x1 or x2 x1_in_c2, x2_in_c2" in out
    assert "x1 false q is taken by" in out and "<- h_x2 -> q2" in out
    assert "c1 not x1 " in out.partition("true literal")[2]
    long = cli("reduce", "example:unsatisfiable", "--explain").out
    assert "UNSATISFIABLE" in long and "... and 61 more" in long and "4. The triple" not in long

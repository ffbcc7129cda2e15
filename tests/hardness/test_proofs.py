"""Queries as DIMACS, models read back, and refutations under a checker that is not ours."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Cadical195, Glucose4

import lfhtc_solver as lf
from lfhtc_solver.hardness import refutation as module
from lfhtc_solver.hardness.cnf import Cnf
from lfhtc_solver.io.cnf.dimacs import parse_dimacs
from lfhtc_solver.io.cnf.proofs import write_proof
from lfhtc_solver.support.clock import Clock

from ..families import random_graph
from ..formulas import pigeonhole

ROOT = Path(__file__).parents[2]
NO = "example:figure-3a", "4", "--max-latents", 0


@pytest.fixture(scope="module")
def drup():
    return pytest.importorskip("drup")


def accepted(drup, files):
    return drup.check_proof_from_files(*map(str, files)).outcome == drup.Outcome.VALID


def model_of(text):
    with Glucose4(bootstrap_with=CNF(from_string=text).clauses) as solver:
        return solver.get_model() if solver.solve() else None


@st.composite
def queries(draw):
    shape = draw(st.integers(4, 7)), draw(st.integers(1, 3)), 1.3, (2, 6), draw(st.booleans())
    g = random_graph(draw(st.integers(0, 10**6)), *shape)
    nodes = st.sampled_from(g.observed)
    options = {
        "solved": draw(st.none() | st.lists(nodes)),
        "max_latents": draw(st.none() | st.integers(0, 2)),
        "min_children": draw(st.integers(2, 4)),
    }
    return g, draw(nodes), options


@given(queries())
def test_another_solver_agrees_with_algorithm_1(query):
    g, node, options = query
    encoding = lf.encode(g, node, **options)
    assert parse_dimacs(encoding.to_dimacs()) == encoding.formula
    model = model_of(encoding.to_dimacs())
    assert (model is not None) == (lf.decide(g, node, engine="flow", **options).answer == "yes")
    if model is not None:
        decision = encoding.decode(model)
        assert lf.verify(decision)
        true = [entry for entry in encoding.variable_map if entry.number in model]
        assert {e.nodes[0] for e in true if e.kind == "H"} == set(decision.step.H)
        assert {e.nodes[0] for e in true if e.kind == "Z"} >= set(decision.step.Z)
        assert {e.nodes[0] for e in true if e.kind == "allowed"} >= set(decision.step.Y)


@given(query=queries())
def test_every_no_has_a_proof(drup, tmp_path_factory, query):
    g, node, options = query
    decision = lf.decide(g, node, **options)
    path = tmp_path_factory.getbasetemp() / "every-no"
    if decision.answer == "no":
        files = write_proof(decision, path)
        assert Path(files.cnf).read_text() == lf.encode(g, node, **options).to_dimacs()
        assert Path(files.drat).read_text().splitlines()[-1] == "0"
        assert accepted(drup, files)
    else:
        with pytest.raises(lf.SolverError, match="has a solution"):
            write_proof(replace(decision, answer="no", step=None), path)


def test_a_trivial_refutation(drup, tmp_path):
    bow = lf.LatentFactorGraph(["x", "y"], [], [("x", "y")], [("x", "y")])
    files = write_proof(lf.decide(bow, "y"), tmp_path / "bow")
    assert () not in lf.read_dimacs(files.cnf).clauses
    assert accepted(drup, files)


def test_a_damaged_proof_is_rejected(drup, tmp_path, monkeypatch):
    # Small pieces and slices, so that steps cross the former and the search resumes many times.
    monkeypatch.setattr("lfhtc_solver.methods.criteria.native._CHUNK", 7)
    monkeypatch.setattr("lfhtc_solver.methods.criteria.cadical._SLICE", 5)
    built = lf.reduce(pigeonhole(2))
    files = write_proof(lf.decide(built.graph, built.node), tmp_path / "holes")
    assert accepted(drup, files)
    lemmas = [line for line in Path(files.drat).read_text().splitlines() if line[0] != "d"]
    damaged = tmp_path / "damaged.drat"
    for lines in (["0"], [*lemmas[: len(lemmas) // 4], "0"], lemmas[-2:]):
        damaged.write_text("\n".join(lines) + "\n")
        assert not accepted(drup, (files.cnf, damaged))
    easier = lf.reduce(pigeonhole(2)[:-1])
    (tmp_path / "yes.cnf").write_text(lf.encode(easier.graph, easier.node).to_dimacs())
    assert not accepted(drup, (tmp_path / "yes.cnf", files.drat))


def test_the_text_is_the_whole_of_what_pysat_reports():
    formula = Cnf.of([[x * 50 for x in clause] for clause in pigeonhole(5)])
    ours = b"".join(module.refutation(formula, Clock())).decode().splitlines()
    with Cadical195(bootstrap_with=formula.clauses, with_proof=True) as solver:
        assert not solver.solve()
        theirs = solver.get_proof()
    assert len(ours) > 100 and ours == theirs[: theirs.index("0") + 1]


def test_a_proof_that_stops_short_is_never_written(tmp_path, monkeypatch):
    as_text, cut = module._as_text, [b"a\x02\x00a\x04"]
    monkeypatch.setattr(module, "_as_text", lambda _: as_text(cut))
    with pytest.raises(lf.SolverError, match="stops short"):
        write_proof(lf.decide(lf.example("figure-3a"), "4", max_latents=0), tmp_path / "no")
    assert os.listdir(tmp_path) == []


def test_names_cannot_become_clauses(drup, tmp_path):
    names = ["a 0 1 0 -1 0 ", "b\n1 0\n-1 0", '"é\\']
    g = lf.LatentFactorGraph(names, [], [names[:2], names[1:]])
    text = lf.encode(g, names[2]).to_dimacs()
    entries = [line.split() for line in text.splitlines() if line.startswith("c")][:-1]
    assert {name for entry in entries for name in json.loads(entry[3])} == set(names[:2])
    assert model_of(text)
    (tmp_path / "f.cnf").write_text(text)
    (tmp_path / "f.drat").write_text("0\n")
    assert not accepted(drup, (tmp_path / "f.cnf", tmp_path / "f.drat"))


def test_the_files_do_not_depend_on_string_hashes(tmp_path):
    lf.write_graph(lf.reduce(pigeonhole(2)).graph, tmp_path / "g.json")
    for seed in "12":
        words = "decide", tmp_path / "g.json", "v", "--proof", tmp_path / seed
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        command = [sys.executable, "-m", "lfhtc_solver", *words]
        subprocess.run(command, cwd=ROOT, env=environment, check=True, capture_output=True)
    for suffix in ("cnf", "drat"):
        assert (tmp_path / f"1.{suffix}").read_bytes() == (tmp_path / f"2.{suffix}").read_bytes()


def test_a_model_comes_back_as_a_certificate(cli):
    model = model_of(cli("encode", "example:figure-3a", "4").out)
    output = f"c some solver\ns SATISFIABLE\nv {' '.join(map(str, model))} 0\n"
    saved = cli("encode", "example:figure-3a", "4", "--solution", "-", "--json", stdin=output)
    assert saved.json["step"]["H"] == ["h1"]
    assert cli("verify", "-", stdin=saved.out).status == 0
    for words, text in [(NO, output), (NO[:2], "v -1 0"), (NO[:2], "v 999 0")]:
        run = cli("encode", *words, "--solution", "-", stdin=text)
        assert run.status == 2 and "that the CNF was written for" in run.err


def test_the_json_form_equals_the_library(cli):
    expected = lf.encode(lf.example("figure-3a"), 4, max_latents=0).to_dict()
    assert cli("encode", *NO, "--json").json == expected


def test_the_command_writes_both_files(cli, drup, tmp_path):
    run = cli("decide", *NO, "--proof", tmp_path / "no.drat", "--json")
    assert run.json["proof"] == {"cnf": str(tmp_path / "no.cnf"), "drat": str(tmp_path / "no.drat")}
    assert accepted(drup, run.json["proof"].values())
    assert cli("verify", "-", stdin=run.out).status == 0
    assert "no.drat refutes" in cli("decide", *NO, "--proof", tmp_path / "no").out


def test_a_yes_writes_nothing(cli, tmp_path):
    run = cli("decide", *NO[:2], "--proof", tmp_path / "yes", "--json")
    assert (run.status, run.json["proof"], os.listdir(tmp_path)) == (0, None, [])
    assert "no proof was written" in run.err


def test_the_users_formula_is_not_overwritten(cli, tmp_path):
    (tmp_path / "mine.cnf").write_text("p cnf 0 0\n")
    for name in (tmp_path / "mine", tmp_path / "absent" / "proof", "-", ""):
        assert cli("decide", *NO, "--proof", name)[:2] == (2, "")
    assert (tmp_path / "mine.cnf").read_text() == "p cnf 0 0\n"


@pytest.fixture(scope="module")
def out_of_reach():
    """Resolution needs exponentially many steps for the pigeonhole principle."""
    built = lf.reduce(pigeonhole(12))
    return lf.Decision(built.graph, built.node, "no", None)


def test_the_time_limit_leaves_no_file(out_of_reach, tmp_path):
    assert write_proof(out_of_reach, tmp_path / "late", time_limit=1) is None
    assert os.listdir(tmp_path) == []


def test_ctrl_c_leaves_no_file(out_of_reach, tmp_path):
    def press_ctrl_c(progress):
        if progress.done:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_proof(out_of_reach, tmp_path / "stopped", 60, progress=press_ctrl_c)
    finally:
        signal.signal(signal.SIGINT, before)
    assert os.listdir(tmp_path) == []


def test_a_proof_from_a_child_process_is_accepted(drup, tmp_path, monkeypatch):
    monkeypatch.setattr("lfhtc_solver.methods.criteria.cadical._CLAUSES_IN_PROCESS", 0)
    reduction = lf.reduce(pigeonhole(2))
    assert accepted(drup, write_proof(lf.decide(reduction.graph, reduction.node), tmp_path / "no"))

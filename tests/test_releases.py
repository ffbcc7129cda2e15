"""What was written against a release keeps working, and what it stored opens whole."""

import json
import runpy
from pathlib import Path

import pytest

import lfhtc_solver as lf

from .interface import interface

RELEASES = sorted((Path(__file__).parent / "data").glob("release-*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def documents(path):
    text = path.read_text("utf-8")
    return list(map(json.loads, text.splitlines())) if path.suffix == ".jsonl" else json.loads(text)


def assert_holds(old, new, where):
    """Keys may be added, and a message or a note may be reworded."""
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{where} has lost {key}"
            if key not in ("message", "notes", "unchecked", "sympy"):
                assert_holds(old[key], new[key], f"{where}/{key}")
    elif isinstance(old, list):
        assert len(old) == len(new), where
        for i, pair in enumerate(zip(old, new, strict=True)):
            assert_holds(*pair, f"{where}/{i}")
    else:
        assert new == (pytest.approx(old, rel=1e-8) if isinstance(old, float) else old), where


@each_release
def test_its_program_runs_and_writes_the_same_documents(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(release / "program.py"), run_name="__main__")
    stored = sorted((release / "written").iterdir())
    assert len(stored) >= 13
    for path in stored:
        assert_holds(documents(path), documents(tmp_path / path.name), path.name)


@each_release
def test_its_results_and_graphs_open_whole(release):
    for name in "result", "decision", "command-identify":
        path = release / "written" / f"{name}.json"
        assert documents(path).items() <= lf.read_result(path).to_dict().items()
        assert lf.verify(documents(path)).valid
    graph = release / "written" / "graph.json"
    assert (
        lf.read_graph(graph).to_dict() == lf.read_model(graph).graph.to_dict() == documents(graph)
    )


@each_release
def test_its_names_arguments_and_flags_remain(release):
    old, new = documents(release / "interface.json"), interface()
    for name, before in old["functions"].items():
        now = {parameter[0]: parameter for parameter in new["functions"][name]}
        positional = [p[0] for p in before if not p[1]]
        assert [p[0] for p in now.values() if not p[1]][: len(positional)] == positional, name
        required = {p[0] for p in now.values() if not p[2]}
        assert {p[0] for p in before} <= now.keys(), name
        assert required <= {p[0] for p in before if not p[2]}, name
    for part in "classes", "flags":
        for name, before in old[part].items():
            assert set(before) <= set(new[part][name]), name
    assert old["tuples"].items() <= new["tuples"].items()

"""What was written against a release keeps working, and what it stored opens whole."""

import json
import runpy
import shutil
from functools import partial
from pathlib import Path

import pytest

import lfhtc_solver as lf

from .interface import interface

RELEASES = sorted((Path(__file__).parent / "data").glob("release-*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
WITHOUT_THRESHOLDS = Path(__file__).parent / "data" / "ordinal-without-thresholds"
each_ordinal_file = pytest.mark.parametrize("name", ["items", "path", "groups"])


def each_stored(*patterns):
    paths = [
        path
        for release in RELEASES
        for pattern in patterns
        for path in sorted(release.glob(f"written/{pattern}"))
    ]
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parents[1].name}/{p.name}")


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


def without_steps(part):
    """A new run may find other formulas, as long as they are for the same subjects."""
    if isinstance(part, list):
        return list(map(without_steps, part))
    if not isinstance(part, dict):
        return part
    if "claims" in part:
        subjects = sorted(str(claim["subject"]) for claim in part["claims"])
        return part | {"steps": [], "claims": subjects}
    if part.get("format") == "lfhtc-formulas" and part.get("parameters"):
        blank = {"text": "", "latex": ""}
        return part | blank | {"parameters": [entry | blank for entry in part["parameters"]]}
    return {key: without_steps(value) for key, value in part.items()}


def assert_written_again(old, new):
    assert_holds(without_steps(documents(old)), without_steps(documents(new)), old.name)


@each_release
def test_its_program_runs_and_writes_the_same_documents(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(release / "program.py"), run_name="__main__")
    stored = sorted(release.glob("written/*.json*"))
    assert len(stored) >= 13
    for path in stored:
        assert_written_again(path, tmp_path / path.name)


@each_stored("result*.json", "decision.json", "command-identify.json")
def test_a_stored_result_opens_whole(path):
    stored = documents(path)
    assert lf.verify(stored).valid
    # The command adds these to a result on request. They follow from it, and are not read back.
    result = {key: value for key, value in stored.items() if key not in ("formulas", "witness")}
    assert result.items() <= lf.read_result(path).to_dict().items()


@each_stored("graph.json")
def test_a_stored_graph_opens_whole(path):
    assert lf.read_graph(path).to_dict() == lf.read_model(path).graph.to_dict() == documents(path)


@each_stored("graph.dag", "graph.dot", "graph.lav")
def test_a_graph_in_another_format_opens_as_the_same_graph(path):
    assert lf.read_graph(path) == lf.read_graph(path.with_suffix(".json"))


@each_stored("model-*.json")
def test_a_stored_model_opens_whole(path):
    assert documents(path).items() <= lf.read_model(path).to_dict().items()


@each_ordinal_file
def test_a_stored_result_without_thresholds_opens_whole_and_verifies(name):
    path = WITHOUT_THRESHOLDS / f"result-{name}.json"
    assert documents(path)["model"]["ordinal"]
    assert lf.verify(documents(path)).valid
    assert_holds(documents(path), lf.read_result(path).to_dict(), name)


@each_ordinal_file
def test_a_stored_model_without_thresholds_keeps_its_verdicts_with_a_warning(name):
    path = WITHOUT_THRESHOLDS / f"model-{name}.json"
    model = lf.read_model(path)
    assert model.to_dict() == documents(path)
    result, stored = lf.identify(model), lf.read_result(path.with_name(f"result-{name}.json"))
    assert [p.status for p in result.parameters] == [p.status for p in stored.parameters]
    (warning,) = model.warnings
    assert warning.endswith("judged as continuous. Read its source file again")
    assert warning in result.warnings


@each_stored("model-*.dag", "model-*.dot", "model-*.lav")
def test_a_model_in_another_format_opens_with_the_same_links(path):
    def links(model):
        return {row.key for row in model.rows if row.value != 0}

    assert links(lf.read_model(path)) == links(lf.read_model(path.with_suffix(".json")))


@pytest.mark.filterwarnings("ignore:.*answers of another release")
@each_stored("batch.checkpoint", "census.checkpoint")
def test_a_stored_checkpoint_resumes_with_all_its_work(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(path, tmp_path)
    program = runpy.run_path(str(path.parents[1] / "program.py"))
    verb, events = f"run_{path.stem}", []
    monkeypatch.setattr(lf, verb, partial(getattr(lf, verb), progress=events.append), raising=False)
    program["long_runs"](lf.parse_model(program["SURVEY"]))
    assert events[0].done == events[0].total > 0
    for name in "batch-lines.jsonl", "census-of-checkpoint.json":
        assert_written_again(path.parent / name, tmp_path / name)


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

"""The commands `identify`, `decide` and `examples`, and what all commands share."""

import json
import os
import subprocess
import sys

import pytest

import lfhtc_solver as lf
from lfhtc_solver.cli.main import COMMANDS
from lfhtc_solver.io.files import atomic_file

from ..families import random_graph


def test_json_output_equals_to_dict(cli):
    g = lf.example("figure-3c")
    assert cli("identify", "example:figure-3c", "--json").json == lf.identify(g).to_dict()
    run = cli("decide", "-", "4", "--solved", "2", "--json", stdin=json.dumps(g.to_dict()))
    assert run.json == lf.decide(g, "4", ["2"]).to_dict()


def test_the_report_gives_the_model_the_verdict_and_the_edges(cli):
    lines = cli("identify", "example:figure-1", "--steps").out.splitlines()
    assert lines[0] == "Model: 6 observed variables, 1 latent (L), 8 direct effects."
    assert lines[1].startswith("Verdict: IDENTIFIED.")
    assert lines[3].split()[:4] == ["T1", "->", "O1", "identified"]
    assert any("<- L -> Z" in line for line in lines)


def test_exit_statuses(cli):
    assert cli("identify", "example:figure-3c").status == 0
    assert cli("identify", "example:figure-3c", "--require-identified").status == 1
    assert cli("identify", "example:figure-3a", "--require-identified").status == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("identify missing.json", "missing.json"),
        ("identify example:figure-9", "no example 'figure-9'"),
        ("identify example:figure-1 --max-latents -1", "max_latents must be"),
        ("identify example:figure-1 --time-limit -1", "time_limit must be"),
        ("identify example:figure-1 --time-limit soon", "neither seconds nor none"),
        ("identify example:figure-1 --engine magic", "invalid choice"),
        ("decide example:figure-1 o1", "did you mean 'O1'"),
        ("decide example:figure-1 L", "'L' is latent"),
        ("decide example:figure-1 O1 --solved Q", "no node 'Q'"),
    ],
)
def test_bad_usage_is_named(cli, words, message):
    run = cli(*words.split())
    assert (run.status, run.out) == (2, "") and message in run.err


def test_malformed_json_is_placed(cli):
    run = cli("identify", "-", stdin='{"observed": ["a"],\n "edges": [}')
    assert run.status == 2 and "line 2, column 12" in run.err


def test_names_cannot_steer_the_terminal(cli):
    g = lf.LatentFactorGraph(["a\x1b[2J", "b\nVerdict"], ["h\u202e"], [("a\x1b[2J", "b\nVerdict")])
    out = cli("identify", "-", "--steps", stdin=json.dumps(g.to_dict())).out
    assert r"a\x1b[2J -> b\nVerdict" in out
    assert all(line.isprintable() for line in out.split("\n"))


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    run = cli(command, "--help")
    assert run.status == 0 and run.out.startswith(f"usage: lfhtc {command}")
    assert command in cli().out


def test_examples_are_listed_and_printed(cli):
    assert "example:figure-3a" in cli("examples").out
    assert cli("examples", "figure-3a").json == lf.example("figure-3a").to_dict()


def test_a_decision_is_not_a_boolean():
    with pytest.raises(TypeError, match="three values"):
        bool(lf.decide(lf.example("figure-1"), "O1"))


def test_output_does_not_depend_on_string_hashes(tmp_path):
    lf.write_graph(random_graph(3, 14, 4, 1.6, (2, 12), cyclic=True), tmp_path / "g.json")
    code = (
        "import json, sys, lfhtc_solver as lf; g = lf.read_graph(sys.argv[1]);"
        "print([lf.identify(g, engine=e).to_dict() for e in ('auto', 'flow', 'sat', 'cpsat')]);"
        "print(lf.check_triple(lf.example('figure-3a'), 5, [2, 3, 4], [1], ['h1']))"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", code, tmp_path / "g.json"],
            env=os.environ | {"PYTHONHASHSEED": seed},
        )
        for seed in "123"
    }
    assert len(outputs) == 1


def test_a_failed_write_loses_nothing(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_file(path) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
    with pytest.raises(lf.FormatError, match="cannot write"):
        lf.write_graph(lf.example("figure-1"), tmp_path / "missing" / "g.json")


def test_advice_aims_at_an_edge_when_the_files_question_is_answered(cli):
    text = "dag { x [exposure] y [outcome] x -> m -> y; x -> y; m <-> y }"
    target = cli("identify", "-", stdin=text).out.rstrip().rpartition("--target ")[2].strip("'")
    assert target.startswith("direct: ") and lf.advise(lf.parse_model(text), target).suggestions

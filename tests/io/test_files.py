"""No command destroys a file, and a failing standard output is an ordinary error."""

import errno
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lfhtc_solver as lf
from lfhtc_solver.cli.main import main

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))
    Path("models").mkdir()
    for name in "m.json", "models/a.json", "models/b.partial", "models/c.checkpoint":
        lf.write_graph(lf.example("figure-3a"), name, "json")
    Path("lines").write_text('{"observed": ["x"]}\n')
    shutil.copy("lines", "out.partial")
    shutil.copy(ROOT / "instances" / "appendix-b.cnf", "f.cnf")
    Path("empty").touch()
    os.symlink("m.json", "soft")
    os.link("m.json", "hard")
    os.link("models/a.json", "hard-a")
    os.link("lines", "hard-lines")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("[!.]*") if path.is_file()}


@pytest.mark.parametrize(
    "words",
    [
        "convert m.json -o m.json",
        "convert m.json -o models/../m.json",
        "convert m.json -o soft",
        "convert soft -o m.json",
        "convert m.json -o hard",
        "simulate m.json -o m.json",
        "encode m.json 4 -o hard",
        "reduce f.cnf -o f.cnf",
        "census m.json --differ lfhtc,htc --differ-output soft",
        "census m.json --checkpoint hard --restart",
        "batch lines -o hard-lines",
        "batch out.partial -o out",
        "batch empty --checkpoint empty",
        "batch models -o models/a.json",
        "batch models -o hard-a",
        "batch models -o models/b",
        "batch models -o models/c --restart",
    ],
)
def test_an_input_is_never_overwritten(cli, words):
    before = contents()
    run = cli(*words.split())
    assert run.status == 2 and "cannot be both the input and" in " ".join(run.err.split())
    assert contents() == before


def test_redirected_streams_count_as_files(monkeypatch, capsys):
    before = contents()
    with open("m.json") as model, monkeypatch.context() as patch:
        patch.setattr(sys, "stdin", model)
        assert main(["convert", "-", "-o", "m.json"]) == 2
    with open("m.json", "a") as model, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", model)
        assert main(["convert", "m.json"]) == 2
    assert capsys.readouterr().err.count("cannot be both the input and") == 2
    assert contents() == before


def test_one_output_does_not_replace_another(cli):
    assert cli("simulate", "m.json", "-n", 5, "-o", "d.csv", "--truth", "./d.csv").status == 2
    assert Path("d.csv").read_text().startswith("1,2,3,4,5\n")


def test_the_library_may_write_what_it_has_read(cli):
    assert cli("identify", "m.json").status == 0
    lf.write_graph(lf.read_graph("m.json"), "m.json", "dot")
    assert "digraph" in Path("m.json").read_text()


@pytest.mark.parametrize(
    "words", ["convert m.json -o empty", "batch lines -o empty", "batch lines --checkpoint empty"]
)
def test_a_read_only_file_is_left_alone(cli, words):
    Path("empty").chmod(0o444)
    before = contents()
    run = cli(*words.split())
    assert run.status == 2 and "cannot write empty: the file is read-only" in run.err
    assert contents() == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is full")
@pytest.mark.parametrize("words", ["identify m.json", "simulate m.json", "batch lines", "--help"])
def test_a_full_disk_gives_one_line(words):
    command = [sys.executable, "-m", "lfhtc_solver", *words.split()]
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, env=environment)
    message = f"lfhtc: error: cannot write standard output: {os.strerror(errno.ENOSPC)}\n"
    assert (done.returncode, done.stderr.decode()) == (2, message)


def test_pipes_get_utf8_under_a_legacy_code_page(monkeypatch):
    lf.write_graph(lf.LatentFactorGraph(["λ", "größe"], [], [("λ", "größe")]), "greek.json")
    streams = {name: io.TextIOWrapper(io.BytesIO(), "cp1252") for name in ("stdout", "stderr")}
    for name, stream in streams.items():
        monkeypatch.setattr(sys, name, stream)
    assert main(["simulate", "greek.json", "-n", "1"]) == 0
    streams["stderr"].flush()
    assert streams["stdout"].buffer.getvalue().decode().startswith("λ,größe\n")
    assert "λ -> größe" in streams["stderr"].buffer.getvalue().decode()

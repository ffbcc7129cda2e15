"""Files with the quirks of public ones give their listed reading or refusal."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest

import lfhtc_solver as lf

FOLDER = Path(__file__).parents[1] / "data" / "user-files"
CASES = [c for c in json.loads((FOLDER / "index.json").read_text()) if c["format"] != "dimacs"]
READINGS = [case for case in CASES if "reading" in case]
# What the message must hold, for each refusal that the index describes.
REFUSALS = {
    "11": ["line 2: factors are correlated by default: taste, service, decor", "--orthogonal"],
    "12": ["line 8: latents have parents", "-> qualA", "-> qualB", "line 5: ", "equality"],
    "15": ["line 2: the model has several groups or levels", "latents have parents"],
    "16": ["-> C", "-> D", "correlated by default: A, B", "line 14: a latent covaries"],
    "18": ["line 1", "unquoted hyphen", '"crop-yield"'],
    "19": ["line 9", "equivalence class", "load o-> use"],
    "20": ["line 11: latents have parents", "-> DriveA", "-> DriveB"],
}
SAVED_AS = {
    "utf-16": lambda text: text.encode("utf-16"),
    "bom and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "stray spaces": lambda text: ("\n\n  " + text.replace("\n", " \t\n  ") + "\n\n").encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
}


def name_of(case):
    return case["file"]


@pytest.mark.parametrize("named", [False, True], ids=["detected", "named"])
@pytest.mark.parametrize("case", READINGS, ids=name_of)
def test_reading(case, named):
    text = (FOLDER / case["file"]).read_text()
    graph = lf.parse_graph(text, case["format"] if named else None, **case.get("needs_option", {}))
    assert graph == lf.LatentFactorGraph(**case["reading"])
    assert list(graph.observed) == case["reading"]["observed"]


@pytest.mark.parametrize("case", [case for case in CASES if "refuse" in case], ids=name_of)
def test_refusal(case):
    with pytest.raises(lf.LfhtcError) as caught:
        lf.read_graph(FOLDER / case["file"])
    parts = [case["file"], *REFUSALS[case["file"][:2]]]
    assert [part for part in parts if part not in str(caught.value)] == []
    if case["file"][:2] not in ("18", "19"):
        assert "read_model" in str(caught.value)
        assert lf.read_model(FOLDER / case["file"]).graph is None


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("case", READINGS, ids=name_of)
def test_the_way_a_file_was_saved_does_not_matter(case, saved, cli):
    data = SAVED_AS[saved]((FOLDER / case["file"]).read_text())
    flags = [f"--latent={name}" for name in case.get("needs_option", {}).get("latent", ())]
    graph = lf.LatentFactorGraph.from_dict(cli("convert", "-", *flags, stdin=data).json)
    assert graph == lf.LatentFactorGraph(**case["reading"])


def test_a_formula_is_sent_to_reduce():
    with pytest.raises(lf.FormatError, match="lfhtc reduce"):
        lf.read_graph(FOLDER / "21_satlib.cnf")


def test_reports_start_with_what_was_read(cli):
    run = cli("convert", FOLDER / "11_correlated_factors.lav", "--orthogonal")
    assert run.err.splitlines()[:2] == [
        "Model: 9 observed variables, 3 latents (taste, service, decor), 0 direct effects.",
        "Note: --orthogonal makes factors independent: taste, service, decor",
    ]


def test_a_mistyped_latent_gets_a_suggestion(cli):
    run = cli("convert", FOLDER / "09_latents.tetrad.txt", "--latent", "shfit")
    assert run.status == 2
    assert "no node 'shfit' (did you mean 'shift'?)" in run.err


def test_a_code_page_matters_only_in_names(cli):
    assert cli("convert", "-", stdin="# für\ny ~ x".encode("cp1252")).json["edges"] == [["x", "y"]]
    data = "y ~ größe".encode("cp1252")
    assert "--encoding cp1252" in cli("convert", "-", stdin=data).err
    assert cli("convert", "-", "--encoding=cp1252", stdin=data).json["edges"] == [["größe", "y"]]


def test_the_suffix_tells_semopy_from_lavaan(tmp_path):
    for name, arcs in ("m.semopy", ()), ("m.txt", (("a", "b"),)):
        (tmp_path / name).write_text("a ~ x\nb ~ x")
        assert lf.read_graph(tmp_path / name).bidirected == arcs


def test_json_and_lavaan_need_no_heavy_import():
    code = (
        "import sys, lfhtc_solver as lf; lf.example('figure-1'); lf.parse_graph('y ~ x');"
        "print({'lark', 'numpy', 'pandas', 'networkx'} & set(sys.modules))"
    )
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True) == "set()\n"


def test_curly_quotes_in_a_code_page_are_read_or_refused(cli):
    text = "digraph { node [shape=box]; U [shape=“oval”]; U -> x // and so on… U -> y\n}"
    graph = cli("convert", "-", stdin=text.encode("cp1252")).json
    assert (graph["latent"], graph["edges"]) == (["U"], [["U", "x"]])
    assert "--encoding" in cli("convert", "-", stdin=text.encode("mac_roman")).err

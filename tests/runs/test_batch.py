"""One line for each model, in order, whatever the model."""

import gzip
import io
import json
import os

import pytest

import lfhtc_solver as lf
from lfhtc_solver.runs import batch, run_batch

from .. import long_runs
from ..long_runs import parsed, write_models

cache, here = long_runs.cache, long_runs.here

GOOD = json.dumps(lf.example("figure-3a").to_dict())


def outcomes(lines):
    return [(line["name"], line.get("verdict") or line["kind"]) for line in lines]


def test_a_line_is_the_result_of_identify(cli, tmp_path, cache):
    run = cli("batch", write_models(tmp_path / "models.jsonl", 3), "--seed", 5)
    for index, (line, letter) in enumerate(zip(parsed(run.out), "abc", strict=True)):
        result = lf.identify(lf.example(f"figure-3{letter}"), seed=5).to_dict()
        assert line == {"index": index, "name": f"m{index}", **result}
        assert cli("verify", "-", stdin=json.dumps(line)).status == 0
    assert (run.status, run.err) == (
        0,
        "3 models: 1 identified, 1 finite_to_one, 1 not_identifiable.\n",
    )
    assert list(cache.iterdir()) == []


def test_bad_lines_get_error_lines(cli):
    bad = [
        b"{oops",
        b"[1]",
        b'{"id": 7, "observed": ["x"], "edges": [["x", "y"]]}',
        b'{"a": "\xe9"}',
    ]
    run = cli("batch", "-", stdin=b"\r\n".join([GOOD.encode(), *bad, b"", GOOD.encode()]))
    lines = parsed(run.out)
    assert outcomes(lines) == [
        ("line 1", "identified"),
        *((name, "bad_model") for name in ("line 2", "line 3", "7", "line 5")),
        ("line 7", "identified"),
    ]
    assert "unknown node 'y'" in lines[3]["error"]
    assert "--encoding" in lines[4]["error"]
    assert run.status == 0


@pytest.mark.parametrize(
    "save", [lambda t: t.encode("utf-16"), lambda t: gzip.compress(t.encode())]
)
def test_encodings_and_compression(save, tmp_path, here):
    (tmp_path / "models").write_bytes(save(f"{GOOD}\n{GOOD}\n"))
    assert run_batch(tmp_path / "models", executor=here).verdicts["identified"] == 2


def test_a_folder(tmp_path, here):
    (tmp_path / "b").mkdir()
    for name in "c.json", "b/inner.json", "a.json", ".hidden":
        (tmp_path / name).write_text(GOOD)
    (tmp_path / "d.json").write_text("{")
    (tmp_path / "e").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "f")
    # The second run finds the output and the checkpoint of the first among the models.
    for _ in range(2):
        run_batch(tmp_path, tmp_path / "out", executor=here, checkpoint=tmp_path / "saved")
        assert outcomes(parsed((tmp_path / "out").read_text())) == [
            *((name, "identified") for name in ("a.json", "b/inner.json", "c.json")),
            *((name, "bad_model") for name in ("d.json", "e", "f")),
        ]


def test_files_mean_what_they_mean_to_identify(tmp_path, here):
    text = "f =~ a + b + c\ng =~ d + e + y\ny ~ a\n"
    files = {"a.lav": text.encode(), "b.semopy": text.encode(), "c.lav.gz": gzip.compress(b"y ~ x")}
    files["d.dot"] = b"// caf\xe9\ndigraph { x -> y }"
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    lines = run_batch(tmp_path, orthogonal=True, executor=here).results
    for line, name in zip(lines, files, strict=True):
        result = lf.identify(lf.read_model(tmp_path / name, orthogonal=True)).to_dict()
        assert line == {"index": line["index"], "name": name, **result}


def test_equations_get_their_full_result(cli, tmp_path):
    texts = ["f =~ a + b + c", "f =~ a + b", "y ~ x; f =~ a + b", "f =~ a + b + c; g =~ d; g ~ f"]
    lines = "\n".join(json.dumps({"model": text}) for text in texts)
    run = cli("batch", "-", "--std-lv", "--groups", 2, "--workers", 1, stdin=lines)
    for index, (line, text) in enumerate(zip(parsed(run.out), texts, strict=True)):
        result = lf.identify(lf.parse_model(text, std_lv=True, groups=2)).to_dict()
        assert line == {"index": index, "name": f"line {index + 1}", **result}


def test_models_in_memory_and_as_json(tmp_path, here):
    models = [lf.parse_model(text) for text in ("f =~ a + b + c", "y ~ x; f =~ a + b; f ~~ 0*x")]
    (tmp_path / "models").write_text("\n".join(json.dumps(m.to_dict()) for m in models))
    for source in models, tmp_path / "models":
        result = run_batch(source, executor=here)
        verdicts = [(line["verdict"], line["model_verdict"]) for line in result.results]
        assert verdicts == [("identified", "identified"), ("identified", "not_identifiable")]
        assert result.identified_in_part == 1 and "see model_verdict" in str(result)


def test_the_projection_alone_does_not_pass_the_check(cli):
    line = json.dumps(lf.example("figure-5").to_dict())
    run = cli("batch", "-", "--method", "htc", "--require-identified", "--workers", 1, stdin=line)
    assert (run.status, run.json["verdict"]) == (1, "identified")
    assert "only on the latent projection" in run.err


def test_a_crash_is_not_a_time_out(monkeypatch, here):
    def crash(*_, **__):
        raise lf.SolverError("the solver died")

    monkeypatch.setattr("lfhtc_solver.methods.jacobian.effects.judge_effects", crash)
    (line,) = run_batch([lf.example("figure-3c")], None, "linear", executor=here).results
    assert line["kind"] == "failure" and "the solver died" in line["error"]
    census = lf.run_census(lf.example("two-factor"), 1, "linear_steps", executor=here)
    assert census.causes == {"a method failed: the solver died": 2}
    assert "the solver died" in str(census) and "time limit" not in str(census)


def test_lines_with_model_text_and_marked_latents(cli):
    edges = [["h", "x"], ["h", "y"], ["x", "y"]]
    documents = [
        {"name": "text", "model": "dag { h -> x; h -> y; x -> y }"},
        {"name": "graph", "observed": ["h", "x", "y"], "edges": edges},
        {"name": "both", "model": "y ~ x + h", "latent": ["x"]},
    ]
    run = cli("batch", "-", "--latent", "h", stdin="\n".join(map(json.dumps, documents)))
    assert outcomes(parsed(run.out)) == [
        ("text", "not_identifiable"),
        ("graph", "not_identifiable"),
        ("both", "bad_model"),
    ]


def test_a_timed_out_model_has_no_verdict(here):
    graphs = [lf.example("figure-3c"), lf.LatentFactorGraph(["x"])]
    late, trivial = run_batch(graphs, time_limit=0, executor=here).results
    assert "verdict" not in late
    assert (late["kind"], late["partial"]["stopped"]) == ("time_limit", "time_limit")
    assert trivial["verdict"] == "identified"


def test_a_fault_costs_one_model(monkeypatch, here):
    def identify(graph, **options):
        return lf.identify(graph, **options) if graph.latent else 1 / 0

    monkeypatch.setattr(batch, "identify", identify)
    result = run_batch([lf.LatentFactorGraph(), "text", lf.example("figure-3a")], executor=here)
    assert [kind for _, kind in outcomes(result.results)] == ["failure", "bad_model", "identified"]
    assert str(result) == "3 models: 1 identified, 1 unreadable, 1 failed."


def test_a_missing_extra_stops_the_run(monkeypatch, here):
    def identify(graph, **options):
        raise lf.MissingDependencyError("install it")

    monkeypatch.setattr(batch, "identify", identify)
    with pytest.raises(lf.MissingDependencyError):
        run_batch([lf.example("figure-3a")], executor=here)


def test_streams_and_empty_input(here):
    stream = io.StringIO()
    assert run_batch([lf.example("figure-3a")], stream, executor=here).results is None
    assert outcomes(parsed(stream.getvalue())) == [("graph 1", "identified")]
    assert run_batch([]).to_dict()["results"] == []


def test_require_identified(cli, tmp_path):
    for count, status in (0, 1), (1, 0), (2, 1):
        models = write_models(tmp_path / "models.jsonl", count)
        assert cli("batch", models, "--require-identified", "-o", os.devnull).status == status


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing", "cannot read missing"),
        ("single.json", "is not JSON Lines"),
        ("models -o models", "both the input and the output"),
        ("models -o out --checkpoint out", "both the output and the checkpoint"),
        ("models --checkpoint single.json --restart", "is not a checkpoint"),
        ("models --checkpoint .", "must be a file"),
        ("models -o no/folder", "cannot write no/folder"),
        ("models --format lisrel", "unknown format"),
        (". --encoding klingon", "unknown encoding"),
        ("models --max-latents -1", "max_latents must be"),
    ],
)
def test_refusals_touch_nothing(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    write_models("models", 1)
    (tmp_path / "single.json").write_text(json.dumps(json.loads(GOOD), indent=1))
    before = {path: path.read_bytes() for path in tmp_path.glob("[!.]*")}
    run = cli("batch", *words.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert {path: path.read_bytes() for path in tmp_path.glob("[!.]*")} == before

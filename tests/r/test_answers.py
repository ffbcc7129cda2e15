"""What the R package asks, and what it gets. The package's own tests are in its folder."""

import json
import re
from pathlib import Path

import pytest

import lfhtc_solver as lf
from lfhtc_solver.r import FOLDER, answers
from lfhtc_solver.r.answers import answer
from lfhtc_solver.r.literals import Column, literal
from lfhtc_solver.r.wording import in_r
from lfhtc_solver.support.errors import Interrupted

from ..r_server import running_r

CONFOUNDED = ["y ~ x", "y ~~ x", "y ~~ y", "x ~~ x"]
SOUND = ["y ~ x", "y ~~ y", "x ~~ x"]


def request(verb, rows, **options):
    """A request on a table in which each of these rows is free, but for the definitions."""
    lhs, op, rhs = map(list, zip(*map(str.split, rows), strict=True))
    free = ["0" if operator == ":=" else str(at) for at, operator in enumerate(op, 1)]
    table = {"lhs": lhs, "op": op, "rhs": rhs, "free": free, "ustart": [""] * len(rows)}
    table["label"] = ["a"] + [""] * (len(rows) - 1)
    table["fit.version"] = ["0.7-2"] * len(rows)
    return {"version": lf.__version__, "verb": verb, "table": table, "options": options}


def test_the_command_prints_the_folder_of_a_package_of_its_own_version(cli):
    folder = Path(cli("r-package").out.removesuffix("\n"))
    assert folder == FOLDER
    assert f"\nVersion: {lf.__version__}\n" in (folder / "DESCRIPTION").read_text()


def test_a_diagnosis_without_estimates_has_weak_spots_and_no_cause():
    rows = ["y ~ x", "x ~ z", "y ~~ x", "y ~~ y", "x ~~ x", "z ~~ z"]
    found = answer(request("diagnose", rows))
    assert (found["frame"]["row"].values, found["frame"]["kind"].values) == ([2], ["zero"])
    assert found["attributes"]["cause"].values == [None]
    assert "y ~ x" in found["attributes"]["loses"][0].values
    assert "Run lfhtc::diagnose() for" in " ".join(answer(request("check", rows))["report"].split())


def test_a_diagnosis_speaks_of_arguments_and_functions():
    assert "lfhtc::advise() gives" in answer(request("diagnose", CONFOUNDED))["report"]
    assert "effort" in answer(request("diagnose", SOUND, effort=0))["error"]
    assert in_r("--effort 10 looks further.") == "effort = 10 looks further."
    assert in_r("  and 3 more, which --json has") == "  and 3 more, which the result has"


def test_the_package_installs_with_nothing_but_lavaan():
    """From a folder, R fetches no dependencies."""
    imports = re.search("Imports: (.*)", (FOLDER / "DESCRIPTION").read_text())[1]
    assert set(imports.split(", ")) <= {"lavaan", "methods", "utils"}


def test_a_package_of_another_version_gets_only_the_version(cli):
    run = cli("r-package", "--answer", stdin=json.dumps({"version": "0.0.1"}))
    assert (run.status, run.out) == (0, f'list(version = "{lf.__version__}")\n')


@pytest.mark.parametrize(
    "text", ["", "[]", json.dumps(request("guess", SOUND)), '{"version": 1}', "\x00"]
)
def test_what_is_no_request_is_an_error(cli, text):
    run = cli("r-package", "--answer", stdin=text)
    assert run.status == 2 and run.err.startswith("lfhtc: error:")


def test_verdicts_point_to_the_rows_of_the_table():
    rows = [*CONFOUNDED, "d := 2*a", "e := 2*unknown"]
    found = answer(request("check", rows, quantity=["x -> y"], subject="m"))
    frame = {name: column.values for name, column in found["frame"].items()}
    assert frame["row"] == [1, 2, 3, 4, 5, 6, None]
    bad = "not_identifiable"
    assert frame["status"] == [bad, bad, bad, "identified", bad, "undecided", bad]
    assert frame["problem"][:4] == [1, 1, 1, None]
    assert found["report"].endswith('lfhtc::advise(m, target = "total: x -> y")')


def test_watch_has_nothing_to_say_on_a_sound_model():
    assert answer(request("watch", SOUND))["report"] == ""
    assert "NOT IDENTIFIABLE" in answer(request("watch", CONFOUNDED))["report"]


def test_watch_does_not_take_a_time_out_for_a_pass():
    assert "UNDECIDED" in answer(request("watch", CONFOUNDED, time_limit=1e-9))["report"]


@pytest.mark.parametrize(
    ("verb", "options", "words"),
    [
        ("check", {"all": "yes"}, '"all" of the call must be true or false'),
        ("check", {"method": "guess"}, "guess"),
        ("advise", {"apply": 99}, "there is no suggestion 99"),
        ("advise", {"target": "y ~ z"}, "z"),
    ],
)
def test_a_wrong_argument_comes_back_as_an_error(verb, options, words):
    assert words in answer(request(verb, CONFOUNDED, **options))["error"]


def test_ctrl_c_keeps_what_was_found(monkeypatch):
    def interrupted(model, *_, **__):
        raise Interrupted(lf.identify(model))

    monkeypatch.setattr(answers, "identify", interrupted)
    found = answer(request("check", SOUND))
    assert found["interrupted"] and "IDENTIFIED" in found["report"]


def test_no_flag_of_a_report_on_verdicts_or_advice_reaches_r():
    views = Path(lf.__file__).parent / "report" / "text"
    names = "identification", "problems", "remarks", "advice", "formulas", "witnesses"
    sources = "".join((views / f"{name}.py").read_text("utf-8") for name in names)
    sentences = re.findall(r'"([^"\n]*(?<=[ "])--[a-z][^"\n]*)"', sources)
    assert len(sentences) > 5
    worded = [in_r(sentence.replace("{number}", "1")) for sentence in sentences]
    assert [sentence for sentence in worded if "--" in sentence] == []


def test_r_reads_a_literal_back():
    texts = ['a"b\\c\n\t', "größe σ 😀", "σ" * 20_000, ""]
    code = literal({"texts": Column("character", texts), "numbers": Column("double", [-1e-300])})
    script = (
        "x <- eval(parse(file('stdin'))); cat(sapply(lapply(x$texts, utf8ToInt), sum), x$numbers)"
    )
    with running_r(script) as r:
        if r is None:
            pytest.skip("R is not installed")
        printed, _ = r.communicate(code)
    assert printed.split() == [*(str(sum(map(ord, text))) for text in texts), "-1e-300"]

"""The report of `identify`, for any model."""

import shlex
from dataclasses import replace

import pytest

import lfhtc_solver as lf

from ..drawings import LATENT_CHAIN
from ..sem_families import factor_model


def report(text, quantities=(), method="auto", **options):
    return repr(lf.identify(lf.parse_model(text, **options), method, quantities=quantities))


def test_a_sound_model_takes_a_few_lines_and_a_flag_lists_it_all(cli):
    short = cli("identify", "-", stdin=factor_model(6)).out
    assert len(short.splitlines()) <= 6 and "advise" not in short
    assert "Verdict: IDENTIFIED. 75 of 75 parameters" in short and "390 degrees of freedom" in short
    listing = cli("identify", "-", "--all", stdin=factor_model(6)).out
    assert listing.count("  identified  ") == 75


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("f =~ a + b", {}, "these 4 can trade off against each other: f =~ b,"),
        ("f =~ NA*a + b + c", {}, "f has no scale"),
        ("f =~ NA*a + b + c\ng =~ NA*d + e + h", {}, "f, g have no scale"),
        ("f =~ a + b + c\nf ~ 1", {}, "f has no origin"),
        ("f =~ a + b", {"groups": 2}, "(in groups 1, 2). A repair takes 2 constraints."),
        ("level: 1\nf =~ a + b + c\nlevel: 2\ng =~ NA*a + b + c", {}, "g (between level) has no"),
    ],
)
def test_each_problem_is_told_once(text, options, words):
    shown = report(text, **options)
    assert words in shown and shown.count("Problem:") == 1
    assert "Verdict: NOT IDENTIFIABLE" in shown and shown.endswith("lf.advise(model)")


def test_both_verdicts_are_stated_when_they_differ():
    shown = report("f =~ a + b\ny ~ x")
    assert "\n  The direct effects alone are identified." in shown
    assert "Verdict on the whole model: NOT IDENTIFIABLE" in shown
    assert "Verdict: " not in shown and "step 1, LF-HTC" in shown


def test_signs_are_named():
    assert "up to the sign of f: 3 parameters" in report("f =~ a + b + c", std_lv=True)


def test_the_question_is_answered_first(cli):
    lines = cli("identify", "example:front-door").out.splitlines()
    assert lines[1].startswith("Total effect of smoking on cancer: IDENTIFIED")
    assert "i := a*b: IDENTIFIED" in report("m ~ a*x\ny ~ b*m\ni := a*b", ["i"])


def test_a_diagram_with_any_latents_shows_its_steps(cli):
    shown = cli("identify", "-", "--method", "lsc", "--steps", stdin=LATENT_CHAIN).out
    assert "LSC: Y = {z}" in shown and "trek: z -> x" in shown
    saved = cli("identify", "-", "--json", stdin=LATENT_CHAIN).out
    assert cli("verify", "-", stdin=saved).out.startswith("Model: 4 observed variables, 1 latent")


def test_a_verdict_without_an_error_bound_says_so_itself():
    result = lf.identify(lf.example("figure-3b"))
    unbounded = (edge._replace(by="groebner", error_bound=1.0) for edge in result.findings)
    assert "no error bound" not in repr(result)
    assert "no error bound" in repr(replace(result, findings=tuple(unbounded))).splitlines()[1]


def test_an_unfinished_search_is_told_by_its_cause():
    result = lf.identify(lf.example("figure-3b"), "lfhtc")
    assert "only sufficient" in repr(result)
    result = replace(result, lfhtc=lf.CriterionOutcome((), (), result.graph.observed))
    assert "not needed to the end" in repr(result)
    failed = repr(replace(result, warnings=("a method failed: it died",)))
    assert "only sufficient" not in failed and "did not finish for" in failed


def test_a_negative_report_ends_with_the_command_for_advice(cli, tmp_path):
    path = tmp_path / "my model's.lav"
    path.write_text("f =~ a + b")
    flags = ["--std-lv", "--groups", "2", "--no-meanstructure"]
    last = cli("identify", path, *flags, "--formulas").out.splitlines()[-1]
    assert shlex.split(last) == ["lfhtc", "advise", str(path), *flags]


@pytest.mark.parametrize(
    ("arguments", "text", "status"),
    [
        (["example:figure-5", "--method", "htc"], "", 1),
        (["example:front-door", "--quantity", "smoking->cancer"], "", 0),
        (["-", "--method", "htc"], "y ~ x", 0),
        (["-"], "f =~ a + b", 1),
        (["-"], "f =~ a + b\ny ~ x", 0),
        (["-", "--quantity", "f -> b"], "f =~ a + b\ny ~ x", 1),
    ],
)
def test_require_identified(cli, arguments, text, status):
    assert cli("identify", *arguments, "--require-identified", stdin=text).status == status


def test_a_witness_follows_the_report(cli):
    shown = cli("identify", "-", "--witness", "--quantity", "x->y", stdin="y ~ x\nx ~~ y").out
    assert shown.endswith("lfhtc advise - --target 'total: x -> y'\n")
    saved = cli("identify", "-", "--witness", "--json", stdin="y ~ x\nx ~~ y")
    found = saved.json["witness"]["found"][0]
    assert found["discrepancy"] < 1e-9 and found["differences"][0]["name"] in shown
    assert "'witness'" in cli("verify", "-", stdin=saved.out).out

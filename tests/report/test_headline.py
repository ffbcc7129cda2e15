"""One report gives one headline, in every view, and `--strict` demands the rest too."""

import json
import re
from functools import partial

import pytest

import lfhtc_solver as lf

from .. import long_runs
from ..drawings import words
from ..long_runs import parsed
from ..methods.test_loops import DATA, MARKET

MEDIATION = "m ~ a*x; y ~ b*m + c*x; m ~~ y; indirect := a*b; total := a*b + c"
EFFECTS_ALONE = "f =~ a + b; y ~ x"
DOUBTED = "m <- 'f =~ a + b + c'\ncfa(m, d, std.lv = how)"
IN_CAPITALS = re.compile("NOT IDENTIFIABLE|IDENTIFIED|FINITE-TO-ONE|UNDECIDED")


cache, here = long_runs.cache, long_runs.here


@pytest.fixture(autouse=True)
def batches_in_this_process(monkeypatch, cache, here):
    run_here = partial(lf.run_batch, executor=here)
    monkeypatch.setattr("lfhtc_solver.cli.commands.batch.run_batch", run_here)


def identify(text, *quantities, **options):
    return lf.identify(lf.parse_model(text, **options), quantities=quantities)


CASES = {
    "exposure": (
        lambda: lf.identify(lf.read_model(MARKET)),
        "Total effect of price on demand: IDENTIFIED",
        "its total effect is that of setting it",
    ),
    "total effect": (
        lambda: identify(MEDIATION, "x -> y"),
        "Total effect of x on y: IDENTIFIED",
        "Beyond that question, the whole model is not identifiable.",
    ),
    "asked definition": (
        lambda: identify(MEDIATION, "total"),
        "Definition total := a*b + c: IDENTIFIED",
        "Definition indirect := a*b: not identifiable",
    ),
    "definitions of the file": (
        lambda: identify(MEDIATION),
        "Verdict on the whole model: NOT IDENTIFIABLE",
        "Definition total := a*b + c: identified",
    ),
    "several questions": (
        lambda: identify(MEDIATION, "x -> y", "indirect", groups=2),
        "Verdict on the 3 quantities asked about: NOT IDENTIFIABLE",
        "Total effect of x on y (group 2): identified",
    ),
    "stored shock": (
        lambda: lf.read_result(DATA / "shocks-in-loops" / "open.json"),
        "Effect on demand of a shock to price: NOT IDENTIFIABLE",
        "is not that of setting it",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_every_view_has_the_one_headline(case):
    make, headline, subordinate = CASES[case]
    result = make()
    text, page, cell = repr(result), lf.html_page(result), result._repr_html_()
    assert text.splitlines()[1].startswith(headline)
    assert re.search(f"\n  .*{re.escape(subordinate)}", text)
    for view, tag in (page, "h1"), (cell, "b"):
        (prominent,) = re.findall(f"<{tag}>(.*?)</{tag}>", view)
        assert prominent.startswith(headline) and subordinate not in prominent
        assert subordinate in view
    picture = " ".join(words(lf.draw(result)))
    assert headline in picture
    for view in text, page, cell, picture:
        assert len(IN_CAPITALS.findall(view)) == 1


def test_the_title_of_a_page_is_its_headline():
    market = lf.html_page(lf.identify(lf.read_model(MARKET)))
    assert "<title>Identifiability: identified (the total effect of price on demand)<" in market
    assert "<title>Identifiability: not identifiable<" in lf.html_page(identify(EFFECTS_ALONE))
    marked_up = identify('dag { "</title>" [exposure] y [outcome] "</title>" -> y }')
    assert "of &lt;/title&gt; on y)</title>" in lf.html_page(marked_up)


def test_a_stored_result_keeps_its_question(tmp_path):
    result = identify(MEDIATION, "total")
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    assert repr(lf.read_result(tmp_path / "result.json")) == repr(result)
    assert lf.verify(result).valid


def test_advice_follows_the_headline(cli, tmp_path):
    assert cli("identify", "-", stdin=MEDIATION).out.endswith("lfhtc advise -\n")
    asked = cli("identify", "-", "--quantity", "indirect", stdin=MEDIATION).out
    assert asked.endswith("lfhtc advise - --target indirect\n")
    answered = cli("identify", MARKET, "--html", tmp_path / "page.html").out
    assert "What was asked needs no change" in answered
    assert "What would identify the direct effect" in (tmp_path / "page.html").read_text("utf-8")


def test_a_batch_counts_headlines_and_keeps_its_keys(cli):
    texts = [MARKET.read_text("utf-8"), EFFECTS_ALONE, EFFECTS_ALONE, "y ~ x"]
    lines = "\n".join(json.dumps({"model": text}) for text in texts)
    run = cli("batch", "-", stdin=lines)
    market, alone, _, plain = parsed(run.out)
    assert (market["verdict"], alone["verdict"]) == ("not_identifiable", "identified")
    about = "the total effect of price on demand"
    assert market["headline"] == {"about": about, "status": "identified"}
    assert alone["headline"] == {"about": "the whole model", "status": "not_identifiable"}
    assert "headline" not in plain and lf.verify(market).valid
    first, *others = run.err.splitlines()
    assert first == "4 models: 2 identified, 2 not_identifiable."
    assert len(others) == 3 and all(line.startswith("  ") for line in others)


@pytest.mark.parametrize(
    ("text", "lenient", "reason"),
    [
        ("y ~ x", 0, None),
        ("dag { x [exposure] y [outcome] z -> x -> y; x <-> y }", 0, None),
        (EFFECTS_ALONE, 0, "not identifiable, because of 4 parameters: f =~ b,"),
        (MARKET.read_text("utf-8"), 1, "because of 2 direct effects: cost -> price,"),
        ("dag { x [exposure] y [outcome] x -> y; x <-> y }", 1, "the total effect of x on y is"),
        ("a ~ c; b ~ a; c ~ b", 1, "the whole model is finite-to-one"),
        (DOUBTED, 0, "there is a warning: "),
    ],
)
def test_strict_demands_more_and_says_why(cli, text, lenient, reason):
    line = json.dumps({"model": text})
    for command, stdin in (["identify", "-"], text), (["batch", "-"], line):
        assert cli(*command, "--require-identified", stdin=stdin).status == lenient
        run = cli(*command, "--strict", stdin=stdin)
        if reason is None:
            assert run.status == 0 and "--strict" not in run.err
        else:
            assert run.status == 1 and "--strict fails: " in run.err
            assert reason in run.err + run.out


def test_strict_implies_the_other_flag(cli):
    projected = cli("identify", "example:figure-5", "--method", "htc", "--strict")
    assert projected.status == 1 and "on the factor model itself" in projected.err
    line = json.dumps(lf.example("figure-5").to_dict())
    batch = cli("batch", "-", "--method", "htc", "--strict", stdin=line)
    assert batch.status == 1 and "latent projection" in batch.json["strict"][0]
    for stdin, reason in ("", "there is no model"), ('{"model": "y ~~~ x"}', "no verdict"):
        run = cli("batch", "-", "--strict", stdin=stdin)
        assert run.status == 1 and reason in run.err


def test_a_checkpoint_without_the_strict_check_cannot_pass_for_one_with_it(cli, tmp_path):
    command = "batch", "-", "--checkpoint", tmp_path / "saved"
    line = json.dumps({"model": DOUBTED})
    assert cli(*command, stdin=line).status == 0
    assert "a run with strict null" in cli(*command, "--strict", stdin=line).err
    assert cli(*command, "--strict", "--restart", stdin=line).status == 1
    assert cli(*command, "--strict", stdin=line).status == 1

"""For an identified model, only the absences that a researcher might free are listed."""

import pytest

import lfhtc_solver as lf
from lfhtc_solver.advice.plausible import AbsentRows
from tests.advice import textbook


def absent(text, **options):
    return {row.name for row in AbsentRows(lf.parse_model(text, **options))}


def test_two_factors_rest_on_what_is_debated():
    advice = lf.advise(lf.parse_model("f =~ a + b; g =~ c + d"))
    assert {row.name for row in advice.rests_on} == {
        *("a ~~ b", "c ~~ d", "f =~ c", "f =~ d", "g =~ a", "g =~ b", "f ~ g", "g ~ f")
    }
    assert {row.name for row in advice.can_free} == {"a ~~ c", "a ~~ d", "b ~~ c", "b ~~ d"}


@pytest.mark.parametrize(
    ("text", "options", "listed", "left_out"),
    [
        (
            "f =~ a + b + c; f ~ x; y ~ f",
            {},
            "a ~ x, y ~ x, a ~~ y, y ~~ f",
            "f ~ a, y ~ a, a ~~ f",
        ),
        ("f =~ a + b; h =~ c + d; g =~ f + h", {}, "f ~~ h, h ~ f, g =~ a", "g ~ f, f ~~ g, g ~ a"),
        (textbook.growth(4, 1), {"defaults": "growth"}, "mid ~ pre", "slope =~ pre, pre ~~ level"),
        (textbook.simplex(), {}, "true_post ~ true_pre", "true_pre ~ true_mid"),
        (textbook.twins_by_paths("ACE"), textbook.TWINS, "Ah1 ~~ Ch1, h1 ~ h2", "Ah1 =~ h2"),
        ("y ~ x + w + x:w", {}, "y ~~ x:w", "x:w ~ y"),
        ("u =~ x + y + w; y ~ x", {}, "y ~ w, w ~ x", "u ~ x"),
    ],
)
def test_the_rules(text, options, listed, left_out):
    found = absent(text, **options)
    assert found >= set(listed.split(", ")) and found.isdisjoint(left_out.split(", "))
    rows = AbsentRows(lf.parse_model(text, **options))
    assert len(rows) == len(set(rows))


def test_a_diagram_keeps_the_exclusions_of_its_instruments_and_proxies():
    def rests_on(text):
        return {row.name for row in lf.advise(lf.parse_model(text)).rests_on}

    start = "dag { x [exposure] y [outcome] u [latent] u -> {x y} x -> y"
    assert rests_on(f"{start} z -> x }}") >= {"y ~ z", "y ~~ z", "u =~ z", "u ~ z", "z ~~ u"}
    proxies = rests_on(f"{start} u -> {{v w}} }}")
    assert {"v ~~ w", "w ~ v"} <= proxies and "u ~ w" not in proxies

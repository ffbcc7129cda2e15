"""`diagnose` as users meet it: the repairs, the report, the limits, and the line of identify."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfhtc_solver as lf
from lfhtc_solver.diagnosis.search import Search
from lfhtc_solver.support.clock import Clock
from tests.sem_families import factor_model, random_sem

HARD = Path(__file__).parents[1] / "data" / "hard-models"
PAIRS = "f =~ a + b\ng =~ c + d\n"
INSTRUMENT = "dag { x [exposure]  y [outcome]  z -> x  x -> y  x <-> y }"
BIFACTOR = """
g =~ a1 + a2 + a3 + b1 + b2 + b3 + c1 + c2 + c3
A =~ a1 + a2 + a3
B =~ b1 + b2 + b3
C =~ c1 + c2 + c3
y ~ g + A + B + C
g ~~ 0*A + 0*B + 0*C
A ~~ 0*B + 0*C
B ~~ 0*C
"""
OF_ONE_READING = "the weak spots are those of the model with 2 categories"
MPLUS_PAIRS = "VARIABLE: NAMES = a b c d;\nMODEL: f BY a b;\n g BY c d;\n"


def names(spot):
    return [(c.kind, c.row.name) for c in spot.conditions]


def assert_removed(spot):
    """In the repaired model, a fresh search among the same conditions loses none of it."""
    assert spot.repair is not None
    for other in Search(spot.repair.changed, Clock()).among(spot.conditions):
        assert set(other.loses).isdisjoint(spot.loses)


def test_two_factors_of_two_items_hang_on_their_correlation():
    diagnosis = lf.diagnose(lf.parse_model(PAIRS))
    first, *rest = diagnosis.weak_spots
    assert names(first) == [("zero", "f ~~ g")] and len(first.loses) == 8
    assert [names(spot) for spot in rest] == [[("zero", "f =~ b")], [("zero", "g =~ d")]]
    assert (diagnosis.cause, diagnosis.involves, diagnosis.complete) == (None, (), True)


def test_the_pasted_repair_identifies_the_model_in_which_the_condition_holds():
    spot = lf.diagnose(lf.parse_model(PAIRS)).weak_spots[0]
    text = PAIRS + "f ~~ 0*g\n"
    assert lf.identify(lf.parse_model(text)).model_verdict == "not_identifiable"
    for edit in spot.repair.paste:
        text = text.replace(edit.old, edit.line)
    assert lf.identify(lf.parse_model(text)).model_verdict == "identified"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PAIRS, {}),
        (PAIRS, {"std_lv": True}),
        (PAIRS, {"groups": 2}),
        (PAIRS, {"ordered": {"a": 3, "b": 3, "c": 3, "d": 3}}),
        (MPLUS_PAIRS, {}),
        (INSTRUMENT, {}),
        (BIFACTOR, {}),
        ("y ~ x; x ~ z1 + z2; x ~~ y", {}),
        ("y1 ~ y2 + x1; y2 ~ y1 + x2; y1 ~~ y2", {}),
        ("dag { u [latent]  u -> {x y p q}  x -> y }", {}),
    ],
)
def test_each_weak_spot_has_a_repair_that_removes_it(text, options):
    spots = lf.diagnose(lf.parse_model(text, **options)).weak_spots
    assert spots
    for spot in spots:
        assert_removed(spot)
        assert spot.repair.paste


@settings(max_examples=settings().max_examples // 5)
@given(st.integers(0, 10**6), st.booleans())
def test_a_repair_removes_its_weak_spot_in_random_models(seed, unit_variance):
    model = lf.parse_model(random_sem(seed, 2, 2, unit_variance))
    diagnosis = lf.diagnose(model)
    assert not diagnosis.failures
    for spot in diagnosis.weak_spots:
        if spot.repair:
            assert_removed(spot)


def test_a_component_that_enters_squared_can_only_be_dropped():
    shared = lf.diagnose(lf.read_model(HARD / "ace.R")).weak_spots[1]
    assert names(shared) == [("zero", "Ch1 =~ h1")]
    assert {(c.kind, c.lhs) for c in shared.repair.changes} == {
        ("remove", "Ch1"),
        ("remove", "Ch2"),
    }


def test_a_diagram_keeps_its_question_and_its_language():
    (spot,) = lf.diagnose(lf.parse_model(INSTRUMENT)).weak_spots
    assert spot.loses == spot.loses_quantities == ("x -> y",)
    dot = lf.parse_model("digraph { z -> x; x -> y; x -> y [dir=both] }")
    assert "x -> y, the total effect x -> y" in str(lf.diagnose(lf.parse_model(INSTRUMENT)))
    assert lf.diagnose(dot).weak_spots[0].repair.paste[0].line.endswith(";")


def test_a_graph_is_taken_too():
    spots = lf.diagnose(lf.example("figure-1")).weak_spots
    assert [spot.conditions[0].row.edge for spot in spots] == [("L", "Z"), ("L", "O3")]


def test_a_model_that_is_not_identifiable_gets_the_problem_and_the_first_repairs():
    diagnosis = lf.diagnose(lf.parse_model(PAIRS + "a ~~ b"))
    assert diagnosis.cause == "not_identifiable"
    assert set(diagnosis.involves) == {"a ~~ b", "a ~~ a", "b ~~ b", "f ~~ f"}
    assert len(diagnosis.to_dict()["suggestions"]) == 3
    assert "can trade off" in str(diagnosis) and "3. " in str(diagnosis)
    assert all(set(spot.loses).isdisjoint(diagnosis.involves) for spot in diagnosis.weak_spots)


def test_a_diagram_is_judged_by_its_question():
    text = INSTRUMENT.replace("}", "a -> b  a <-> b }")
    assert lf.diagnose(lf.parse_model(text)).cause is None
    unasked = lf.diagnose(lf.parse_model(text.replace("[exposure]", "").replace("[outcome]", "")))
    assert (unasked.cause, unasked.involves) == ("not_identifiable", ("a -> b",))


def test_the_json_has_the_promised_keys(cli):
    document = cli("diagnose", "-", "--json", stdin=PAIRS).json
    assert (document["format"], document["cause"]) == ("lfhtc-diagnosis", None)
    condition = document["weak_spots"][0]["conditions"][0]
    expected = {"kind": "zero", "block": 1, "lhs": "f", "op": "~~", "rhs": "g"}
    assert expected.items() <= condition.items()
    assert document == json.loads(json.dumps(lf.diagnose(lf.parse_model(PAIRS)).to_dict()))


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (PAIRS, {"groups": 2}, "If f and g are uncorrelated in group 2, these 8 parameters"),
        (MPLUS_PAIRS, {}, "f BY b, g BY d, residual variance of a"),
        (BIFACTOR, {}, "each have equal loadings"),
        ("y ~ x; x ~ z1 + z2; x ~~ y", {}, "If z1 and z2 have no direct effect on x"),
        (PAIRS + "y ~ f + g", {}, "If f and g correlate perfectly"),
        (PAIRS + "f ~ x; g ~ 0*x; f ~~ g", {}, "If g and the error of f are uncorrelated"),
        (PAIRS, {"groups": 2, "group_equal": "loadings"}, "uncorrelated in every group"),
        ("y ~ x", {}, "There is no weak spot, and the search is complete."),
        (factor_model(4), {}, "None is missing that needs no zero loading"),
        (PAIRS, {"ordered": True, "groups": 2, "group_equal": "thresholds"}, OF_ONE_READING),
    ],
)
def test_the_report_has_plain_words(text, options, words):
    assert words in " ".join(str(lf.diagnose(lf.parse_model(text, **options))).split())


def test_more_effort_completes_the_list():
    model = lf.parse_model(factor_model(2, 3))
    quick, thorough = lf.diagnose(model), lf.diagnose(model, effort=20)
    larger = lf.diagnose(lf.parse_model(factor_model(3, 3)))
    assert thorough.complete and not larger.complete
    assert {s.conditions for s in quick.weak_spots} <= {s.conditions for s in thorough.weak_spots}
    assert lf.diagnose(larger.model, effort=50).complete


def test_without_time_nothing_is_claimed():
    diagnosis = lf.diagnose(lf.parse_model(PAIRS), time_limit=0)
    assert (diagnosis.stopped, diagnosis.complete, diagnosis.weak_spots) == (
        "time_limit",
        False,
        (),
    )
    assert "incomplete" in str(diagnosis) and "time limit" in str(diagnosis)


def test_ctrl_c_keeps_the_weak_spots_so_far():
    def interrupt(progress):
        if progress.stage == "looking for weak spots" and progress.done >= 2:
            raise KeyboardInterrupt

    with pytest.raises(lf.Interrupted) as caught:
        lf.diagnose(lf.parse_model(PAIRS), progress=interrupt)
    partial = caught.value.partial
    assert (partial.stopped, partial.complete) == ("interrupt", False)
    assert names(partial.weak_spots[0]) == [("zero", "f ~~ g")]
    assert "Interrupted." in str(partial) and "No repair was found in time" in str(partial)


def test_options_for_data_need_data(cli):
    run = cli("diagnose", "-", "--group", "sex", stdin=PAIRS)
    assert run.status == 2 and "--group needs DATA" in run.err
    with pytest.raises(lf.OptionError, match="need data"):
        lf.diagnose(lf.parse_model(PAIRS), n=100)
    with pytest.raises(lf.OptionError, match="effort"):
        lf.diagnose(lf.parse_model(PAIRS), effort=0)


def test_without_data_numpy_is_not_loaded():
    code = (
        f"import sys, lfhtc_solver as lf; print(lf.diagnose(lf.parse_model({PAIRS!r})));"
        "assert 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (PAIRS, "if f and g are uncorrelated, 8 parameters are lost"),
        (INSTRUMENT, "if z has no direct effect on x, x -> y is lost"),
        (factor_model(3), None),
        ("f =~ a + b + c", None),
    ],
)
def test_the_report_of_identify_has_one_line_for_a_path_or_a_covariance(text, line):
    report = str(lf.identify(lf.parse_model(text))).splitlines()
    lines = [each for each in report if each.startswith("Weak spot")]
    assert lines == ([f"Weak spot: {line}. Run diagnose for more."] if line else [])


def test_the_function_identify_seeks_no_weak_spot(monkeypatch):
    monkeypatch.delattr(Search, "__init__")
    result = lf.identify(lf.parse_model(PAIRS))
    assert result.to_dict()["model_verdict"] == "identified"
    with pytest.raises(TypeError):
        str(result)


def test_sound_data_do_not_make_a_model_identified():
    text = INSTRUMENT.replace("}", "a -> b  a <-> b }")
    random = np.random.default_rng(0)
    z, u, a, *errors = random.normal(size=(6, 400))
    x = z + u + errors[0]
    data = {"z": z, "x": x, "y": x + u + errors[1], "a": a, "b": a + errors[2]}
    partly, wholly = (lf.diagnose(lf.parse_model(each), data) for each in (text, INSTRUMENT))
    assert partly.cause == wholly.cause == "none"
    assert "is identified" in wholly.explanation[0] and "identified" not in partly.explanation[0]


def test_the_weak_spot_that_is_the_cause_has_its_repair(cli):
    run = cli("diagnose", str(HARD / "two_by_two.lav"), str(HARD / "unrelated.csv"))
    assert run.out.count("If f and g are uncorrelated") == 1
    assert run.out.index("Cause: a weak spot.") < run.out.index("f =~ a + 1*b")

"""Reports and pictures of ordinal variables, composites, rotations and unclear files."""

import json
import re

import pytest

import lfhtc_solver as lf
from lfhtc_solver.model.linear import Alternative
from lfhtc_solver.model.rows import Row

from ..drawings import SVG, groups, words

FACTOR = "f =~ a + b + c"
FIVE = dict.fromkeys("abc", 5)
EFA = 'efa("e")*f + efa("e")*g =~ a + b + c + d + e\ny ~ p*f + g\ntwice := 2*p'
COMPOSITE = "c <~ 1*a + b\ny + z ~ c"
# Equal thresholds set the origin and the scale of b only if there are two of them.
TWO_GROUPS = "f =~ a + b + c\nb ~ c(0, NA)*1\nb ~*~ c(1, NA)*b"
UNCLEAR = "--ordered", "all", "--groups", "2", "--group-equal", "thresholds"


def identified(text, **options):
    return lf.identify(lf.parse_model(text, **options))


def unclear(first, second, has_default=False):
    """Identify a file that may mean either of two models."""
    model = lf.parse_model(first)
    other = Alternative(
        lf.parse_model(second), "the day", "on Monday", "on Sunday", "--day", has_default
    )
    return lf.identify(model.with_rows(model.rows, alternatives=[other]))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (FACTOR, {"ordered": FIVE}, "(f). Ordinal (delta parameterization): a, b, c.\n"),
        (FACTOR, {"ordered": FIVE}, "15 free parameters, 15 observed moments, 0 degrees of"),
        (f"{FACTOR}\ny ~ f", {"ordered": FIVE}, "from the thresholds, means and covariances."),
        (COMPOSITE, {}, "1 latent (c). Composite: c.\n"),
        ("f =~ NA*a + p*a + q*b + c\np*q == 1", {}, ". 1 nonlinear equality.\n"),
        ("f =~ NA*a + p*a + q*b + c\np*q == 1", {}, "6 free parameters after the equalities, 6"),
        (
            f"{FACTOR}\na ~ NA*1\nb ~ NA*1",
            {"ordered": FIVE},
            "the responses behind a, b have no origin: these intercepts and thresholds can shift: ",
        ),
        (f"{FACTOR}\nf ~ NA*1", {"ordered": FIVE}, "f has no origin"),
        (f"{FACTOR}\nf ~ NA*1", {"ordered": FIVE}, "a | t1..t4, b | t1..t4, c | t1..t4"),
        (
            f"{FACTOR}\nb ~*~ NA*b",
            {"ordered": FIVE},
            "the response behind b has no scale: no fixed scale factor sets its unit",
        ),
        (
            f"{FACTOR}\na ~~ NA*a",
            {"ordered": FIVE, "parameterization": "theta"},
            "f and the response behind a have no scale",
        ),
    ],
)
def test_a_report_says_what_the_model_is_and_what_is_amiss(text, options, expected):
    assert expected in repr(identified(text, **options))


@pytest.mark.parametrize(("parameterization", "op"), [("delta", "~~"), ("theta", "~*~")])
def test_a_free_row_without_an_effect_is_called_so(parameterization, op):
    model = lf.parse_model(FACTOR, ordered=FIVE, parameterization=parameterization)
    idle = Row("b", op, "b")
    result = lf.identify(model.with_rows([*(r for r in model.rows if r.key != idle.key), idle]))
    assert f"b {op} b has no effect under the {parameterization} parameterization" in repr(result)


def test_thresholds_share_a_line_only_with_those_that_share_their_verdict(cli):
    text = f"{FACTOR}\nb ~*~ NA*b\nb | t1 + t2 + 0*t3 + t4 + t5"
    listing = cli("identify", "-", "--ordered", "all=6", "--all", stdin=text).out
    rows = re.findall(r"^  (\w \| \S+) +(identified|not identifiable)", listing, re.MULTILINE)
    assert sorted(rows) == [
        ("a | t1..t5", "identified"),
        ("b | t1..t2", "not identifiable"),
        ("b | t4..t5", "not identifiable"),
        ("c | t1..t5", "identified"),
    ]


def test_the_headline_says_what_a_verdict_depends_on():
    result = unclear("f =~ a + b + c\nc ~~ 0*a", "f =~ a + b + c\nc ~~ a")
    headline = (
        "Verdict: UNDECIDED. It depends on the day: the model is identified on Sunday, and not "
        "identifiable on Monday. --day settles it."
    )
    for view in repr(result), result._repr_html_(), lf.html_page(result):
        assert headline in view
        assert "Warning" not in view and "no formula" not in view and "may still be" not in view
        assert "on Monday" in view.partition("can trade off")[0][-40:]
    assert "\nDepending on the day: " in repr(result)
    assert "\nOn Monday: 7 free parameters, 6 observed moments" in repr(result)
    reason = "depends on the day: identified on Sunday, not identifiable on Monday"
    assert reason in lf.html_page(result)
    assert "It depends on the day" in " ".join(words(lf.draw(result)))


def test_parameters_may_depend_on_what_the_whole_does_not():
    result = unclear(
        "f =~ a + b\ng =~ c + d + e\nf ~~ 0*g", "f =~ a + b\ng =~ c + d + e\nc ~~ d\nf ~~ 0*g"
    )
    assert "NOT IDENTIFIABLE. The model is not identifiable on Sunday or on Monday, but" in repr(
        result
    )
    assert repr(result).count("Problem: ") == repr(result).count("Problem on Monday: ") == 1


def test_readings_that_agree_go_unmentioned():
    report = repr(unclear(f"{FACTOR} + d", f"{FACTOR} + d\na ~~ b"))
    assert "Verdict: IDENTIFIED." in report
    assert not re.search("day|freedom|Warning", report)


def test_a_departure_from_a_default_is_a_warning():
    report = repr(unclear(FACTOR, f"{FACTOR}\na ~~ b", has_default=True))
    assert "Verdict: IDENTIFIED." in report and "see the warning" in report
    assert "Warning: the verdict depends on the day" in report


def test_the_commands_cope_with_an_unknown_number_of_categories(cli, tmp_path):
    (tmp_path / "models").mkdir()
    path = tmp_path / "models" / "model.lav"
    path.write_text(TWO_GROUPS)
    run = cli("identify", path, *UNCLEAR, "--require-identified")
    assert run.status == 1 and "It depends on the number of categories" in run.out
    assert "--ordered settles it" in cli("draw", path, *UNCLEAR, "--to", "dot").err
    assert (
        "hold with 2 categories" in cli("identify", path, *UNCLEAR, "--formula-format", "latex").err
    )
    batch = cli("batch", path.parent, *UNCLEAR, "--workers", "1")
    assert "1 undecided" in batch.err and batch.json["depends_on"]
    stored = cli("identify", path, *UNCLEAR, "--json").json
    assert "readings of the file, and" in cli("verify", "-", stdin=json.dumps(stored)).out
    stored["readings"][1]["derivation"]["steps"][0] = 7
    assert "Reading 2 is the model with 3" in cli("verify", "-", stdin=json.dumps(stored)).out


def test_identified_effects_pass_the_check_and_a_batch_says_that_the_rest_depends(cli, tmp_path):
    text = f"{FACTOR}\ny ~ x"
    result = unclear(text, f"{text}\na ~~ b")
    assert result.verdict == "identified"
    (tmp_path / "model.json").write_text(json.dumps(result.model.to_dict()))
    assert cli("identify", tmp_path / "model.json", "--require-identified").status == 0
    assert lf.run_batch([result.model], workers=1).doubted == 1


def test_a_rotation_takes_the_place_of_the_signs(cli):
    report = cli("identify", "-", "--all", stdin=EFA).out
    assert "Verdict: IDENTIFIED up to rotation. " in report and "sign" not in report
    assert "twice := 2*p: identified up to rotation of f, g (" in report
    assert re.search(r"y ~ g .*, up to rotation of f, g\n", report)
    assert not re.search(r"a ~~ a .*rotation", report)
    beside = cli("identify", "-", "--std-lv", stdin=f"{EFA}\nh =~ u + v + w").out
    assert "Identified up to the sign of h: " in beside


def test_an_ordinal_variable_is_one_node_with_thresholds_and_its_faults():
    text = "f =~ a + b + c + y\nb ~~ NA*b"
    result = identified(text, ordered=FIVE, parameterization="theta")
    picture = lf.draw(result)
    nodes = groups(picture, "node")
    assert sorted(nodes) == ["a", "b", "c", "f", "y"]
    assert len(nodes["a"].findall(f"{SVG}polygon")) > len(nodes["y"].findall(f"{SVG}polygon")) == 1
    assert nodes["a"].find(f"{SVG}polygon").get("fill") == "none"
    assert words(nodes["a"]) == ["a"]
    assert sorted(words(nodes["b"])) == ["b", "not identifiable:", "threshold", "variance"]
    assert len(groups(picture, "link")) == 4 and "ordinal" in words(picture)
    assert 'data-roles="1:threshold"' in lf.html_page(result)


def test_a_composite_is_a_hexagon_that_its_weights_point_into():
    picture = lf.draw(lf.parse_model(COMPOSITE))
    corners = groups(picture, "node")["c"].find(f"{SVG}polygon").get("points").split()
    assert len(set(corners)) == 6
    assert {"a -> c: fixed value (1)", "b -> c: weight"} <= groups(picture, "link").keys()


def test_an_exploratory_block_has_a_frame_and_no_missing_loading():
    picture = lf.draw(identified(EFA, groups=2))
    assert words(picture).count("up to rotation") == 2
    links = groups(picture, "link")
    assert "g (group 2) -> a (group 2): set by rotation" in links
    assert "f (group 1) <-> g (group 1): set by rotation" in links


def test_parameters_that_only_another_reading_has_are_not_passed_over():
    report = repr(unclear(FACTOR, f"{FACTOR}\ng =~ d + e\nf ~~ 0*g"))
    assert "UNDECIDED" in report and "Another reading of the file has further ones" in report


def test_thresholds_without_a_formula_share_a_line():
    missing = repr(lf.formulas(lf.parse_model(f"{FACTOR}\nf ~ NA*1", ordered=FIVE)))
    assert re.findall(r"parameter (\w \| \S+)", missing) == [f"{u} | t1..t4" for u in "abc"]

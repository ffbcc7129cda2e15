"""Outputs. Those here are made up, in the layout that Mplus prints."""

import json

import numpy as np
import pytest

import lfhtc_solver as lf
from lfhtc_solver.cli.main import main

from .inputs import TWO_GROUPS, input_of, row_of


def output_of(text, body):
    echo = "".join(f"  {line}"[:92] + "\n" for line in text.split("\n"))
    return f"Mplus VERSION 8.11\n\nINPUT INSTRUCTIONS\n\n{echo}\n{body}"


def fitted(free, results, summary="Number of observations      500"):
    return (
        f"INPUT READING TERMINATED NORMALLY\n\nSUMMARY OF ANALYSIS\n\n{summary}\n\n"
        f"MODEL FIT INFORMATION\n\nNumber of Free Parameters      {free}\n\nMODEL RESULTS\n\n"
        f"              Estimate    S.E.  Est./S.E.  P-Value\n{results}\n"
        "STANDARDIZED MODEL RESULTS\n\n F        BY\n    Y2    0.111   0.222   0.5   0.617\n"
    )


def estimates(model):
    return {
        (value.block, f"{value.lhs} {value.op} {value.rhs}".strip()): (value.estimate, value.error)
        for value in model.reading.estimates
    }


INPUT = input_of(
    "y1 y2 vocabulary x",
    "f BY y1-vocabulary; f ON x (b);\nMODEL CONSTRAINT: NEW(twice); twice = 2*b;",
)
RESULTS = """
 F        BY
    Y1          1.000   0.000  999.000  999.000
    Y2          0.850   0.050   17.000    0.000  ! the best item
    VOCABULA   -1.200   0.100  -12.000    0.000

 F        ON
    X           0.400   0.080    5.000    0.000

 Intercepts
    VOCABULARY  3.000   0.200   15.000    0.000

 Residual Variances
    Y1      *********   0.100    1.000    0.317
    F           0.700 *******    0.000    1.000

New/Additional Parameters
    TWICE       0.800   0.160    5.000    0.000
"""


def test_an_output_tells_its_clusters():
    summary = "Number of observations  500\n\nSUMMARY OF DATA\n\n     Number of clusters   25"
    assert lf.parse_model(output_of(INPUT, fitted(10, RESULTS, summary))).reading.clusters == 25
    assert lf.parse_model(output_of(INPUT, fitted(10, RESULTS))).reading.clusters == 0


def test_an_output_is_its_input_with_estimates():
    model = lf.parse_model(output_of(INPUT, fitted(10, RESULTS)))
    assert model == lf.parse_model(INPUT) and not model.warnings
    assert estimates(model) == {
        (1, "f =~ y1"): (1, None),
        (1, "f =~ y2"): (0.85, 0.05),
        (1, "f =~ vocabulary"): (-1.2, 0.1),
        (1, "f ~ x"): (0.4, 0.08),
        (1, "vocabulary ~1"): (3, 0.2),
        (1, "f ~~ f"): (0.7, None),
        (1, "twice :="): (0.8, 0.16),
    }
    assert model.reading.cases == (500,)
    assert any("Mplus counted 10 free parameters, and so do we" in note for note in model.notes)
    assert lf.parse_model(lf.format_model(model, "json")).reading == model.reading


def test_another_count_is_a_warning_that_fails_the_strict_check(tmp_path, capsys):
    path = tmp_path / "study.out"
    path.write_text(output_of(INPUT, fitted(11, RESULTS)), newline="\r\n")
    assert main(["identify", str(path), "--json", "--strict"]) == 1
    (warning,) = json.loads(capsys.readouterr().out)["warnings"]
    assert warning.startswith("Mplus counted 11 free parameters, and we count 10")


def test_an_estimate_of_a_parameter_that_we_lack_is_a_warning():
    more = (
        "\n Y1       WITH\n    Y2   0.3  0.1  3.0  0.003\n    X   0.000  0.000  999.000  999.000\n"
    )
    (warning,) = lf.parse_model(output_of(INPUT, fitted(10, RESULTS + more))).warnings
    assert warning.endswith("this reading lacks: Y1 WITH Y2")


def test_a_fit_without_errors_keeps_its_estimates():
    body = "INPUT READING TERMINATED NORMALLY\n\nMODEL RESULTS\n\n F   BY\n    Y2    0.850\n"
    assert estimates(lf.parse_model(output_of(INPUT, body))) == {(1, "f =~ y2"): (0.85, None)}


def test_a_name_that_is_cut_to_that_of_another_gets_no_estimate():
    text = input_of("wellbeing1 wellbeing2 x", "wellbeing1 wellbeing2 ON x;")
    results = (
        "\n WELLBEIN ON\n    X  0.1  0.1  1.0  0.3\n\n Intercepts\n    WELLBEING2  2.0  0.1  9  0"
    )
    model = lf.parse_model(output_of(text, fitted(7, results)))
    assert estimates(model) == {(1, "wellbeing2 ~1"): (2, 0.1)} and not model.warnings


def test_an_output_tells_the_groups_and_the_categories():
    text = input_of("u1 u2", "u1 WITH u2;", "CATEGORICAL = u1 u2; GROUPING = g;")
    categories = "".join(
        f"    {name}\n" + "".join(f"      Category {k}  0.2  20.000\n" for k in range(1, count + 1))
        for name, count in (("U1", 2), ("U2", 4))
    )
    summary = (
        "Number of observations\n   Group G1 (4)   100\n   Group G2 (7)   120\n"
        "   Group G3 (9)   90\n"
        f"\nUNIVARIATE PROPORTIONS AND COUNTS FOR CATEGORICAL VARIABLES\n\n  Group G1\n{categories}"
    )
    results = "\nGroup G3 (9)\n\n Thresholds\n    U2$3   1.5  0.1  15.0  0.0\n"
    model = lf.parse_model(output_of(text, fitted(15, results, summary)))
    assert (model.groups, model.reading.cases) == (3, (100, 120, 90))
    assert row_of(model, "u2 | t3", 3) and not row_of(model, "u1 | t2")
    assert not model.alternatives and not model.warnings
    assert estimates(model) == {(3, "u2 | t3"): (1.5, 0.1)}


def test_each_level_has_its_estimates():
    text = input_of("y", "%WITHIN% y;", "", "TYPE = TWOLEVEL;")
    line = "\n\n Variances\n    Y   {}  0.1  5.0  0.0\n\n"
    results = f"\nWithin Level{line.format(0.5)}Between Level{line.format(0.2)}"
    model = lf.parse_model(output_of(text, fitted(3, results)))
    assert estimates(model) == {(1, "y ~~ y"): (0.5, 0.1), (2, "y ~~ y"): (0.2, 0.1)}


def test_each_step_of_invariance_has_its_own_count_and_estimates(tmp_path):
    text = input_of("y1-y3", "f BY y1-y3;", TWO_GROUPS, "MODEL = CONFIGURAL SCALAR;")
    body = "INPUT READING TERMINATED NORMALLY\n"
    for step, free in ("CONFIGURAL", 18), ("SCALAR", 15):
        body += (
            f"\nMODEL FIT INFORMATION FOR THE {step} MODEL\n\nNumber of Free Parameters  {free}\n"
        )
    for step, value in ("CONFIGURAL", 0.5), ("SCALAR", 0.6):
        body += f"\nMODEL RESULTS FOR THE {step} MODEL\n\nGroup B\n\n F  BY\n    Y2  {value}  0.1\n"
    path = tmp_path / "steps.out"
    path.write_text(output_of(text, body))
    configural, scalar = lf.read_models(path).values()
    assert (
        not configural.warnings
        and "counted 15 free parameters, and we count 14" in scalar.warnings[0]
    )
    assert estimates(scalar) == {(2, "f =~ y2"): (0.6, 0.1)}


def test_an_exploratory_analysis_counts_no_thresholds_and_nothing_for_a_failed_fit(tmp_path):
    text = input_of("u1-u6", "", "CATEGORICAL = u1-u6;", "TYPE = EFA 1 3;")
    body = "INPUT READING TERMINATED NORMALLY\n"
    for factors, free in (1, 6), (2, None), (3, 15):
        body += f"\nEXPLORATORY FACTOR ANALYSIS WITH {factors} FACTOR(S):\n"
        body += f"Number of Free Parameters  {free}\n" if free else "  NO CONVERGENCE.\n"
    path = tmp_path / "efa.out"
    path.write_text(output_of(text, body))
    models = lf.read_models(path).values()
    assert ["and so do we" in " ".join(model.notes) for model in models] == [True, False, True]
    assert not any(model.warnings for model in models)


def test_a_line_that_the_output_cuts_is_taken_from_its_warning():
    line = "y1 ON".ljust(89) + "y2"
    body = f"*** WARNING\n  Input line exceeded 90 characters. Some may be lost.\n  {line}\n"
    model = lf.parse_model(output_of(input_of("y1 y2", f"{line}\n;"), body))
    assert row_of(model, "y1 ~ y2") and "past column 90" in model.warnings[0]


def test_an_error_of_mplus_is_passed_on_and_a_mistake_has_its_line_in_the_output():
    body = "*** ERROR in DATA command\n  The file specified cannot be found.\n"
    (warning,) = lf.parse_model(output_of(INPUT, body)).warnings
    assert warning.endswith("did not fit this model: The file specified cannot be found.")
    with pytest.raises(lf.FormatError, match="line 10: 'y9'"):
        lf.parse_model(output_of(input_of("y1 y2", "y1 ON y9;"), body))


def test_estimate_follows_the_groups_and_warns_of_what_it_does_not_follow():
    variable = "GROUPING = g (2 = b 1 = a); USEOBS = x GT 0;"
    model = lf.parse_model(input_of("y x", "y ON x;\nMODEL b: y ON x@0;", variable))
    data = {"g": [2, 1] * 20, "x": list(range(40)), "y": [k * k % 7 for k in range(40)]}
    result = lf.estimate(model, data, group="g", estimator="ml")
    first = np.polyfit(data["x"][1::2], data["y"][1::2], 1)[0]
    assert result.parameter("y", "~", "x", 1).estimate == pytest.approx(first, rel=1e-4)
    assert any("not followed" in w and "USEOBSERVATIONS = x GT 0" in w for w in result.warnings)

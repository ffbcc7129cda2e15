"""`estimate` names the cause of its trouble."""

import subprocess
import sys

import pytest

import lfhtc_solver as lf
from lfhtc_solver.diagnosis.causes import of_estimate
from lfhtc_solver.support.clock import TimeUp

from ..troubled_models import Kind, factors, kind_named

TWO_BY_TWO = kind_named("Two factors of two")


def estimated(kind, planted=True, n=400, **options):
    return lf.estimate(kind.model(), kind.data(0, planted, n), **options)


def test_the_cause_takes_the_place_of_the_weak_rows():
    result = estimated(TWO_BY_TWO)
    (warning,) = (text for text in result.warnings if "weak identification" in text)
    assert "f and g are uncorrelated" in warning and "loses 8 parameters" in warning
    assert "f =~ b" not in warning and result.parameter("f", "=~", "b").weak
    document = result.to_dict()
    assert (document["cause"], document["involves"]) == ("weak_spot", ["f ~~ g"])


def test_a_weak_marker():
    result = estimated(kind_named("Marker of one factor"))
    assert (result.cause, result.involves) == ("weak_marker", ("f =~ f1",))


def test_iv_keeps_its_statistic_and_names_the_instrument():
    result = estimated(kind_named("A diagram with an instrument"))
    assert (result.estimator, result.cause, result.involves) == ("iv", "weak_spot", ("x ~ z",))
    statistic, cause = result.warnings
    assert "F is" in statistic
    assert "z has no direct effect on x" in cause and "loses x -> y" in cause


def test_robust_errors_from_few_cases():
    kind = Kind("", factors("f", size=12), {}, {"f =~": 0.9})
    result = estimated(kind, n=20, robust=True)
    assert result.cause == "few_cases"
    assert any("20 cases for 24 free parameters" in warning for warning in result.warnings)


def test_trouble_without_a_cause_keeps_its_warning():
    matrix = [[1, 0.8, 0.8], [0.8, 1, 0.5], [0.8, 0.5, 1]]
    result = lf.estimate(lf.parse_model("f =~ a + b + c"), covariance=matrix, n=400)
    assert result.cause == "none"
    assert "is negative" in result.warnings[0] and len(result.warnings) == 1


def test_the_weak_rows_are_listed_if_time_is_up(monkeypatch):
    def late(*_):
        raise TimeUp

    monkeypatch.setattr(of_estimate, "rank_of", late)
    result = estimated(TWO_BY_TWO)
    assert result.cause is None
    assert any("weak identification of f =~ b" in warning for warning in result.warnings)


def test_a_sound_fit_does_not_load_the_search():
    code = """
import sys, lfhtc_solver as lf
model = lf.parse_model("f =~ a + b + c + d")
document = lf.estimate(model, lf.simulate(model).data).to_dict()
print(document["cause"], document["involves"], "lfhtc_solver.diagnosis.causes" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "None [] False\n"


def test_the_error_for_few_rows_is_a_plain_data_error():
    with pytest.raises(lf.DataError, match="too few rows: 3 complete") as raised:
        estimated(TWO_BY_TWO, n=3)
    assert type(raised.value) is lf.DataError

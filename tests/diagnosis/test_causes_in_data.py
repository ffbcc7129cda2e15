"""The cause of a fit's trouble, from rows of data or from a matrix."""

import numpy as np
import pandas as pd
import pytest

import lfhtc_solver as lf
from lfhtc_solver.diagnosis.causes import refits
from lfhtc_solver.diagnosis.causes.incomplete import IncompleteSample
from lfhtc_solver.support.clock import Clock

from ..troubled_models import KINDS, Kind, factors, kind_named
from .asking import cause, told

TWO_BY_TWO = kind_named("Two factors of two")
FIVE_ITEMS = kind_named("Marker of one factor")
# The benchmark has the one that takes seconds.
QUICK = [kind for kind in KINDS if "traits" not in kind.name]


def by_name(kind):
    return kind.name


def script(text, arguments=""):
    return lf.parse_model(f"m <- '{text}'\nfit <- sem(m, d{arguments})")


def in_turns(data, *names):
    """Remove each of the variables, or lists of them, from its own share of the rows."""
    data = data.copy()
    for turn, name in enumerate(names):
        data.loc[data.index % len(names) == turn, name] = np.nan
    return data


@pytest.mark.parametrize("kind", [kind for kind in QUICK if kind.planted], ids=by_name)
def test_a_planted_cause_is_named(kind):
    found = cause(kind.model(), kind.data(2, planted=True))
    assert kind.is_named(found.kind, found.involves), found


@pytest.mark.parametrize("kind", QUICK, ids=by_name)
def test_a_sound_model_has_no_cause(kind):
    found = cause(kind.model(), kind.data(2, planted=False))
    assert (found.kind, found.involves) == ("none", ())


def test_the_test_of_a_weak_spot_is_the_likelihood_ratio_with_the_drop_in_rank():
    data = TWO_BY_TWO.data(0, planted=True)
    free, apart = (
        lf.estimate(lf.parse_model(TWO_BY_TWO.text + more), data).fit for more in ("", "; f ~~ 0*g")
    )
    found = cause(TWO_BY_TWO.model(), data)
    assert apart.df - free.df == 3
    assert f"chi-square(3) = {apart.chi_square - free.chi_square:.2f}" in found.explanation[0]
    assert len(found.weak_spot.loses) == 8


@pytest.mark.parametrize(("n", "expected"), [(200, "weak_spot"), (20_000, "none")])
def test_the_same_matrix_rules_out_more_with_more_cases(n, expected):
    matrix = np.kron([[1, 0], [0, 1]], [[0.92, 0.42], [0.42, 0.92]]) + 0.08
    assert cause(TWO_BY_TWO.model(), covariance=matrix, n=n).kind == expected


def test_matrices_in_groups():
    kind = kind_named("Two-item factors in one of two")
    data = kind.data(0, planted=True)
    matrices = [rows[list("abcd")].cov() for _, rows in data.groupby("group")]
    found = cause(kind.model(), covariance=matrices, n=[400, 400])
    assert (found.kind, found.involves) == ("weak_spot", ("2: f ~~ g",))


def test_the_data_tell_the_number_of_groups():
    kind = kind_named("Two-item factors in one of two")
    found = cause(kind.text, kind.data(0, planted=True), group="group")
    assert found.involves == ("2: f ~~ g",)


def test_a_fit_that_does_not_converge_gets_its_cause():
    matrix = np.kron([[1, 0], [0, 1]], [[1, 0.5], [0.5, 1]])
    matrix[0, 2] = matrix[2, 0] = 0.05
    with pytest.raises(lf.EstimationError, match=r"cause is a weak spot.*f and g are uncorrelated"):
        lf.estimate(TWO_BY_TWO.model(), covariance=matrix, n=400)
    assert cause(TWO_BY_TWO.model(), covariance=matrix, n=400).involves == ("f ~~ g",)


def test_no_cause_does_not_hide_a_negative_variance():
    matrix = [[1, 0.8, 0.8], [0.8, 1, 0.5], [0.8, 0.5, 1]]
    found = cause("f =~ a + b + c", covariance=matrix, n=400)
    assert found.kind == "none"
    assert "a ~~ a is negative" in told(found) and "is identified" not in told(found)


def test_a_weak_marker_comes_with_a_better_one():
    kind = FIVE_ITEMS._replace(sound={"f =~": 0.5, "f =~ f4": 0.9})
    found = cause(kind.model(), kind.data(0, planted=True))
    assert "loading of f4 in its place" in told(found) and "std.lv" in told(found)
    assert "not be enough" not in told(found)


def test_a_marker_that_the_model_cannot_spare():
    kind = Kind("", factors("f"), {"f =~ f1": 0})
    found = cause(kind.model(), kind.data(0, planted=True))
    assert found.kind == "weak_marker" and "not be enough" in told(found)


@pytest.mark.parametrize(("loading", "expected"), [(0.05, "weak_marker"), (0.2, "none")])
def test_a_marker_near_zero_is_weak_however_many_cases_there_are(loading, expected):
    loadings = np.array([loading, 0.7, 0.7, 0.7, 0.7])
    matrix = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    assert cause(FIVE_ITEMS.model(), covariance=matrix, n=100_000).kind == expected


@pytest.mark.parametrize("kind", [FIVE_ITEMS, TWO_BY_TWO], ids=by_name)
def test_units_do_not_change_a_weak_cause_and_are_noted(kind):
    data = kind.data(0, planted=True)
    plain = cause(kind.model(), data)
    data[data.columns[0]] *= 1e4
    scaled = cause(kind.model(), data)
    assert scaled[:2] == plain[:2]
    assert "a further cause is units" in scaled.notes[0]


def test_units_say_what_to_rescale():
    data = FIVE_ITEMS.data(0, planted=False)
    assert cause(FIVE_ITEMS.model(), data.assign(f2=data.f2 * 30)).kind == "none"
    found = cause(FIVE_ITEMS.model(), data.assign(f2=data.f2 * 1000, f5=data.f5 / 100))
    assert (found.kind, found.involves) == ("units", ("f2", "f5"))
    assert "divide f2 by 1,000; multiply f5 by 100" in told(found)


@pytest.mark.filterwarnings("error")
def test_units_that_overflow_invent_no_other_cause():
    data = FIVE_ITEMS.data(0, planted=False)
    assert cause(FIVE_ITEMS.model(), data.assign(f2=data.f2 * 1e-120)).kind == "units"


def strong_items(count):
    return Kind("", factors("f", size=count), {}, {"f =~": 0.9})


@pytest.mark.parametrize("n", [3, 12, 20])
def test_few_cases_have_both_numbers(n):
    kind = strong_items(12)
    found = cause(kind.model(), kind.data(0, planted=False, n=n))
    assert found.kind == "few_cases"
    assert f"{n} cases for 24 free parameters" in told(found)
    assert ("were not tested" in told(found)) == (n < 14)


def test_a_matrix_of_fewer_cases_than_variables():
    kind = strong_items(12)
    matrix = kind.data(0, planted=False, n=8).drop(columns="group").cov()
    assert cause(kind.model(), covariance=matrix, n=8).kind == "few_cases"


def test_one_small_group_is_enough():
    kind = strong_items(12)._replace(options={"groups": 2})
    found = cause(kind.model(), kind.data(0, planted=False).iloc[:430])
    assert found.kind == "few_cases" and "Group 2 has 30 cases" in told(found)


def test_the_moments_of_covariates_are_no_parameters():
    kind = Kind("", "y ~ " + " + ".join(f"x{k}" for k in range(8)), {}, {"y ~": 0.1})
    assert cause(kind.model(), kind.data(0, planted=False, n=20)).kind == "none"


def test_a_weak_spot_in_a_small_sample_does_not_hide_that_it_is_small():
    found = cause(TWO_BY_TWO.model(), TWO_BY_TWO.data(0, planted=True, n=8))
    assert found.kind == "weak_spot" and "8 cases for 9 free parameters" in told(found)


def test_a_covariance_that_the_verdict_needs():
    text = FIVE_ITEMS.text + "f1 ~~ f2"
    data = in_turns(FIVE_ITEMS.data(0, planted=False), ["f1", "f3"], ["f2", "f3"], "f1")
    found = cause(script(text, ', missing = "fiml"'), data)
    assert (found.kind, set(found.involves)) == ("never_together", {"f1", "f2"})
    with pytest.raises(lf.DataError, match=r"too few rows.*No case has both f1 and f2"):
        lf.estimate(lf.parse_model(text), data)


def test_only_the_needed_pairs_are_named():
    data = in_turns(FIVE_ITEMS.data(0, planted=False), ["f1", "f3"], ["f2", "f4"], ["f1", "f4"])
    found = cause(FIVE_ITEMS.text + "f1 ~~ f2", data)
    assert data[["f3", "f4"]].dropna().empty
    assert (found.kind, set(found.involves)) == ("never_together", {"f1", "f2"})


def test_an_instrument_that_never_meets_the_outcome():
    kind = kind_named("A diagram with an instrument")
    found = cause(kind.model(), in_turns(kind.data(0, planted=False), "z", "y"))
    assert (found.kind, set(found.involves)) == ("never_together", {"z", "y"})
    assert "So x -> y is not identified" in told(found)


@pytest.mark.parametrize(("tie", "expected"), [("", "never_together"), ("c(r, r)*", "none")])
def test_another_group_may_give_the_covariance(tie, expected):
    data = FIVE_ITEMS._replace(options={"groups": 2}).data(0, planted=False)
    data = pd.concat([data[:400], in_turns(data[400:], "f1", "f2")])
    found = cause(lf.parse_model(f"{FIVE_ITEMS.text}f1 ~~ {tie}f2", groups=2), data)
    assert found.kind == expected
    assert ("f2 in group 2" in told(found)) == (expected == "never_together")


def test_a_variable_that_one_group_lacks():
    data = FIVE_ITEMS._replace(options={"groups": 2}).data(0, planted=False)
    data.loc[400:, "f5"] = np.nan
    found = cause(FIVE_ITEMS.text, data, group="group")
    assert (found.kind, found.involves) == ("never_together", ("f5",))


@pytest.mark.parametrize(("planted", "expected"), [(False, "none"), (True, "weak_marker")])
def test_planned_missingness_that_does_no_harm_is_no_cause(planted, expected):
    data = in_turns(FIVE_ITEMS.data(0, planted), "f2", "f3")
    for model in FIVE_ITEMS.model(), script(FIVE_ITEMS.text, ', missing = "fiml"'):
        assert cause(model, data).kind == expected
    with pytest.raises(lf.DataError, match="The model does not need them"):
        lf.estimate(FIVE_ITEMS.model(), data)


def test_rows_that_the_script_drops_are_the_cause_only_if_it_drops_them():
    data = in_turns(FIVE_ITEMS.data(0, planted=False), "f1", "f2", "f3", "f4", "f5")
    found = cause(script(FIVE_ITEMS.text), data)
    assert found.kind == "few_cases" and "Another 400 have missing values" in told(found)
    assert cause(script(FIVE_ITEMS.text, ', missing = "ml"'), data).kind == "none"


def test_em_recovers_moments_that_the_complete_rows_distort():
    source = np.random.default_rng(0)
    values = source.multivariate_normal([1, 2], [[1, 1.2], [1.2, 4]], 20_000)
    values[values[:, 0] > 1, 1] = np.nan
    part = IncompleteSample(["x", "y"], values)
    part.saturate(Clock())
    assert part.sample().covariance == pytest.approx(np.array([[1, 1.2], [1.2, 4]]), abs=0.12)
    assert part.sample().mean == pytest.approx([1, 2], abs=0.06)


@pytest.mark.parametrize(("planted", "expected"), [(False, "none"), (True, "weak_spot")])
def test_ordinal_rows_are_tested_as_numbers_and_that_is_said(planted, expected):
    data = TWO_BY_TWO.data(0, planted, n=1000).gt(0).astype(int)
    found = cause(lf.parse_model(TWO_BY_TWO.text, ordered=dict.fromkeys("abcd", 2)), data)
    assert found.kind == expected and "as plain numbers" in told(found)


def test_rows_of_two_levels_are_not_called_sound():
    model = lf.parse_model("level: 1\nf =~ a + b + c\nlevel: 2\ng =~ a + b + c")
    data = lf.simulate(model, 200).data
    found = cause(model, data)
    assert found.kind is None and "no estimator for two levels" in told(found)
    assert cause(model, data.assign(a=data.a * 1e4)).kind == "units"


def test_the_time_limit_leaves_the_cause_open():
    found = cause(TWO_BY_TWO.model(), TWO_BY_TWO.data(0, planted=False), time_limit=0)
    assert found.kind is None and "the time limit passed" in told(found)


def test_without_work_left_for_fits_the_estimates_decide(monkeypatch):
    monkeypatch.setattr(refits, "_MOST_FITS", 0)
    found = cause(TWO_BY_TWO.model(), TWO_BY_TWO.data(0, planted=True))
    assert found.involves == ("f ~~ g",) and "without a fit" in told(found)


def test_a_column_that_no_fit_could_use_is_an_error():
    data = FIVE_ITEMS.data(0, planted=False)
    with pytest.raises(lf.DataError, match="'f2' is constant"):
        cause(FIVE_ITEMS.model(), data.assign(f2=1))

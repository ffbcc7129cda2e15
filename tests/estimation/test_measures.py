"""z and p, standardized estimates and fit indices: as lavaan has them, or left out with a note."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lfhtc_solver as lf
from lfhtc_solver import estimate, parse_model, simulate
from lfhtc_solver.estimation.ml import indices

from ..lavaan_fits import lavaan_fits
from ..sem_families import random_sem
from .as_lavaan import differences
from .test_maximum_likelihood import GROWTH, INVARIANT, MEDIATION, STUDIES, TWO_FACTORS

STORED = Path(__file__).parents[1] / "data" / "lavaan-fits" / "standardized.jsonl"
REPORTS = {report["name"]: report for report in map(json.loads, STORED.read_text().splitlines())}
COVARIATES = TWO_FACTORS + "f + g ~ x + w + v\n"
# The correlations that give the first indicator of one factor a negative residual variance.
HEYWOOD = [[1, 0.8, 0.8, 0.3], [0.8, 1, 0.5, 0.1], [0.8, 0.5, 1, 0.2], [0.3, 0.1, 0.2, 1]]


def fitted(text, estimator="ml", **options):
    model = parse_model(text, **options)
    truth = simulate(model, 500, 1)
    return estimate(model, truth.data, estimator, truth.group_column)


def of_matrix(text, matrix, names):
    return estimate(parse_model(text), None, "ml", covariance=np.array(matrix), names=names, n=200)


def numbers(result, *row):
    return result.statistics(result.parameter(*row))


def with_covariance(matrix, names):
    """Rows of data that have exactly these covariances."""
    rows = np.random.default_rng(0).normal(size=(200, len(names)))
    white = np.linalg.solve(np.linalg.cholesky(np.cov(rows.T)), rows.T)
    return pd.DataFrame((np.linalg.cholesky(matrix) @ white).T, columns=list(names))


@pytest.mark.parametrize("study", list(map(json.loads, STUDIES)), ids=lambda study: study["name"])
def test_published_studies_get_the_numbers_of_the_current_lavaan(study):
    matrix = {"covariance": np.array(study["covariance"]), "names": study["variables"]}
    result = estimate(parse_model(study["model"]), estimator="ml", n=study["n"], **matrix)
    report = REPORTS[study["name"]]
    assert differences(result, report, within=1e-4) == []
    assert len(result.parameters) + len(result.fixed) == len(report["rows"])
    assert differences(replace(result, indices=replace(result.indices, srmr=1)), report)


def test_real_lavaan_agrees():
    by_group = "m ~ c(a1, a2)*x + w\ny ~ c(b, b)*m\ngap := (a1 - a2)*b\nalone := b\nof := 2*gap"
    cases = [
        (random_sem(0), {}, False),
        (random_sem(3, unit_variance=True), {"meanstructure": True}, False),
        (COVARIATES, INVARIANT | {"std_lv": True}, True),
        (COVARIATES + "x ~~ x", {}, True),
        (COVARIATES + "a ~~ d\nf ~~ h", {"fixed_x": False}, False),
        (GROWTH, {"defaults": "growth"}, False),
        (by_group, {"groups": 2}, False),
        (MEDIATION + "\ny ~ w", {}, False),
        ("y ~ a*x + b*w\nv ~ y\na + b == 1\nsum := a + b", {}, False),
    ]
    jobs, results = [], []
    for text, options, robust in cases:
        model = parse_model(text, **{k: v for k, v in options.items() if k != "fixed_x"})
        truth = simulate(model, 400, 1)
        # Skewed data with a gap, in groups of unequal size.
        data, columns = truth.data.iloc[:-90].copy(), list(model.observed)
        data[columns] += data[columns] ** 2 / 8
        data.loc[3, columns[0]] = np.nan
        results.append(estimate(model, data, "ml", truth.group_column, robust=robust))
        extra = {"group": truth.group_column, "estimator": "MLR" if robust else "ML"}
        jobs.append((text, data, options | extra))
    heywood = "f =~ a + b + c + d\na ~~ d"
    results.append(of_matrix(heywood, HEYWOOD, list("abcd")))
    assert results[-1].parameter("a", "~~", "a").estimate < 0
    jobs.append((heywood, with_covariance(HEYWOOD, "abcd"), {"matrix": True}))
    if (reports := lavaan_fits(jobs, report=True)) is None:
        pytest.skip("lavaan is not installed")
    for job, result, report in zip(jobs, results, reports, strict=True):
        assert differences(result, report) == [], job[0]


def test_nothing_is_standardized_by_a_variance_that_is_not_identified():
    # Only the product of the variance of g and the square of its effect shows.
    result = fitted("f =~ a + b + c\ng =~ d + e\ny ~ f + p*g\nf ~~ 0*g\nd ~~ e\nq := p")
    assert numbers(result, "f", "=~", "b").std_all is not None
    assert {row.lhs: row.std_all is None for row in result.fixed} == {"f": False, "g": True}
    result = fitted("f =~ a + p*b + c\nf ~~ NA*f\na ~~ b + c\nb ~~ c\ny ~ f\nq := 2*p\ny ~~ y")
    assert numbers(result, "f", "=~", "b")[2:] == (None, None)
    assert numbers(result, "f", "=~", "b").z is not None
    assert result.statistics(result.quantity("q"))[2:] == (None, None)
    note = "the variance of f has no estimate, so there is no standardized estimate of f =~ b"
    assert any(told.startswith(note) and told.endswith(", q") for told in result.notes)


def test_a_variance_that_shows_in_an_indicator_is_used_although_its_parts_are_open():
    partly, whole = (
        estimate(parse_model(TWO_FACTORS + more), simulate(parse_model(TWO_FACTORS)).data)
        for more in ("top =~ f + g", "")
    )
    assert "top ~~ top" in [entry.name for entry in partly.withheld]
    assert numbers(partly, "g", "=~", "e") == pytest.approx(numbers(whole, "g", "=~", "e"))
    assert partly.indices.cfi == pytest.approx(whole.indices.cfi)
    assert any("the degrees of freedom are 8" in n and "has 7" in n for n in partly.notes)


def test_a_negative_variance_of_a_latent_standardizes_nothing_of_it():
    result = of_matrix("f =~ a + b + c", [[1, 0.3, 0.3], [0.3, 1, -0.3], [0.3, -0.3, 1]], [*"abc"])
    assert numbers(result, "f", "=~", "b")[2:] == numbers(result, "f", "~~", "f")[2:] == (None,) * 2
    assert numbers(result, "a", "~~", "a").std_all == pytest.approx(1.3)
    assert any(note.startswith("the variance of f is not positive") for note in result.notes)
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_covariance_with_a_residual_variance_of_zero_is_no_correlation():
    result = of_matrix("f =~ d\ng =~ a + b + c\nd ~~ b", HEYWOOD, list("abcd"))
    assert numbers(result, "d", "~~", "b").std_all is None
    assert "d ~~ d is zero, so there is no standardized estimate of" in str(result)


def test_a_definition_takes_a_fixed_loading_standardized():
    result = fitted("f =~ l*a + b + c\nf ~~ v*f\na ~~ e*a\nshare := l^2*v / (l^2*v + e)")
    share = result.quantity("share")
    assert result.statistics(share).std_all == pytest.approx(share.estimate)
    assert result.fixed[0].std_all ** 2 == pytest.approx(share.estimate)


def test_a_constant_has_no_test():
    result = fitted("y ~ a*x + b*w\na + 3*b == 1\none := a + 3*b\nnil := a + 3*b - 1\nk := 2")
    assert [result.statistics(q)[:2] for q in result.quantities] == [(None, None)] * 3


def test_the_units_change_nothing_and_a_note_tells_what_they_change_in_lavaan():
    model = parse_model("m ~ x\ny ~ m")
    data = simulate(parse_model(MEDIATION)).data
    plain, small = (estimate(model, data * unit, "ml") for unit in (1, 1e-3))
    assert small.indices.srmr == pytest.approx(plain.indices.srmr)
    assert numbers(small, "y", "~~", "y").std_all == pytest.approx(
        numbers(plain, "y", "~~", "y")[3]
    )
    assert plain.notes == ()
    assert small.notes[0].startswith("lavaan's SRMR is 0.000 in these units")


def test_a_marker_that_lavaan_replaces_gets_a_note():
    matrix = np.outer(*[[0.1, 0.7, 0.8, 0.7]] * 2)
    np.fill_diagonal(matrix, 1)
    assert "may take c instead" in str(of_matrix("f =~ a + b + c + d", matrix, list("abcd")).notes)
    assert "marker" not in str(of_matrix("f =~ b + a + c + d", matrix, list("abcd")).notes)


@pytest.mark.parametrize(
    ("text", "covariates", "df"),
    [
        ("m ~ x + w; y ~ m", ("x", "w"), 5),
        ("m ~ x + w; y ~ m; x ~~ w", (), 6),
        ("dag { x -> m -> y; w -> m; x <-> w }", ("x", "w"), 5),
        ("dag { x -> m -> y; w -> m }", (), 6),
        ("dag { x -> m -> y; w -> m; x <-> w; w <-> y }", (), 6),
    ],
)
def test_the_covariates_of_the_baseline_model(text, covariates, df):
    found = fitted(text).indices
    assert (set(found.baseline_covariates), found.baseline_df) == (set(covariates), df)


@pytest.mark.parametrize("chance", [0.05, 0.95])
def test_the_interval_of_rmsea_does_not_jump_where_it_becomes_normal(chance):
    exact, normal = (indices._noncentrality(indices._Test(x, 20), chance) for x in (1e6 - 1, 1e6))
    assert normal == pytest.approx(exact + 1, rel=2e-6)


def test_the_report_has_the_indices_unless_the_model_is_saturated():
    result = fitted(COVARIATES)
    assert f"CFI = {result.indices.cfi:.3f}, TLI" in str(result)
    assert "chi-square(33) = " in str(result) and "where only x, w, v covary" in str(result)
    saturated = fitted("y ~ x + w")
    assert "CFI" not in str(saturated) and "Fit indices are left out" in str(saturated)
    assert (saturated.indices.cfi, saturated.indices.tli, saturated.indices.rmsea) == (1, 1, 0)


@pytest.mark.parametrize("estimator", ["iv", "ml"])
def test_the_table_keeps_to_100_columns(estimator):
    long = "household_income_before_taxes"
    model = parse_model(f"y ~ {long} + x")
    data = simulate(model).data * pd.Series({"y": 1e-9, long: 1e5, "x": 1})
    (table,) = (
        part for part in str(estimate(model, data, estimator)).split("\n\n") if "Std.all" in part
    )
    assert long in table
    assert max(map(len, table.splitlines())) <= 100


@pytest.mark.parametrize("estimator", ["iv", "ml"])
def test_every_view_has_the_same_numbers(estimator):
    result = fitted(MEDIATION, estimator)
    names, document = ["z", "pvalue", "std_lv", "std_all"], result.to_dict()
    lists = {"effects": {}, "total_effects": {"total": True}}
    lists |= {key: {key: True} for key in ("parameters", "quantities")}
    for key, which in lists.items():
        expected = [list(result.statistics(entry)) for entry in getattr(result, key)]
        assert [[entry[name] for name in names] for entry in document[key]] == expected
        frame = result.to_frame(statistics=True, **which)
        assert frame[names].values.tolist() == expected
        assert list(frame) == [*result.to_frame(**which), *names]
    assert result.statistics(result.effect("x", "m")) == pytest.approx(
        numbers(result, "m", "~", "x")
    )
    assert "Std.all" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)).to_dict() == document
    with pytest.raises(lf.OptionError, match="either"):
        result.to_frame(parameters=True, quantities=True)


def test_an_effect_is_standardized_within_its_group():
    result = fitted("y ~ c(b, b)*x", groups=2)
    found = [result.statistics(result.effect("x", "y", block=b)).std_all for b in (1, 2)]
    assert found == pytest.approx([numbers(result, "y", "~", "x", b).std_all for b in (1, 2)])
    assert found[0] != pytest.approx(found[1])


@pytest.mark.parametrize("estimator", ["iv", "ml"])
def test_a_result_that_was_stored_without_the_measures_still_shows(estimator):
    result = fitted("m ~ x; y ~ m", estimator)
    for name in "indices", "fixed", "standardization":
        del vars(result)[name]
    opened = pickle.loads(pickle.dumps(result))
    assert "CFI" not in str(opened)
    effect = opened.to_dict()["effects"][0]
    assert (effect["z"], effect["std_all"]) == (effect["estimate"] / effect["std_error"], None)

"""The cause of a fit's trouble, from the estimates that another program stated."""

import pytest

import lfhtc_solver as lf
from lfhtc_solver.model.reading import StatedEstimate

from ..benchmarks.causes import lavaan_tables
from ..io.mplus.inputs import input_of
from ..io.mplus.test_outputs import fitted, output_of
from ..lavaan_fits import lavaan_version
from ..troubled_models import kind_named
from .asking import cause, told

TWO_BY_TWO = kind_named("Two factors of two")
FIVE_ITEMS = kind_named("Marker of one factor")


def stating(model, values, error=None, **facts):
    """The model with estimates. `values` go by name, and any other free row is 0.5."""
    estimates = [
        StatedEstimate(
            row.block,
            *row[:3],
            values.get(f"{row.block}: {row.name}", values.get(row.name, 0.5)),
            error,
        )
        for row in model.free_rows
    ]
    reading = model.reading._replace(estimates=tuple(estimates), **facts)
    return model.with_rows(model.rows, reading=reading)


def as_fitted(kind, data, **facts):
    """The model with the estimates and errors of our own fit."""
    result = lf.estimate(kind.model(), data, "ml")
    estimates = tuple(StatedEstimate(*entry[:6]) for entry in result.parameters)
    reading = result.model.reading._replace(estimates=estimates, **facts)
    return result.model.with_rows(result.model.rows, reading=reading)


@pytest.mark.parametrize("facts", [{}, {"cases": (400,)}])
def test_estimates_give_about_the_ratio_of_their_data(facts):
    kind = kind_named("Two items predict")
    data = kind.data(1, planted=True)
    ours, theirs = cause(kind.model(), data), cause(as_fitted(kind, data, **facts))
    assert ours.kind == "weak_spot" and ours.explanation == theirs.explanation
    assert ("how many cases" in told(theirs)) == (not facts)


def test_larger_errors_rule_out_less():
    model = TWO_BY_TWO.model()
    values = {"f =~ b": 1, "g =~ d": 1, "f ~~ g": 0.15}
    assert cause(stating(model, values, 0.02, cases=(5000,))).kind == "none"
    assert cause(stating(model, values, 0.3, cases=(5000,))).kind == "weak_spot"


@pytest.mark.parametrize("facts", [{}, {"cases": (400,)}])
def test_estimates_that_ran_away_show_the_weak_spot_and_no_marker(facts):
    values = {"f =~ b": 900, "f ~~ f": 0.0005, "b ~~ b": -404, "g =~ d": 1, "f ~~ g": 0.00005}
    found = cause(stating(TWO_BY_TWO.model(), values, **facts))
    assert (found.kind, found.involves) == ("weak_spot", ("f ~~ g",))
    assert ("standardized sizes alone" in told(found)) == (not facts)


def test_a_fit_without_errors_is_not_called_sound():
    found = cause(stating(TWO_BY_TWO.model(), {"f =~ b": 1, "g =~ d": 1, "f ~~ g": 0.3}))
    assert found.kind == "none" and "has no standard errors" in told(found)


def test_an_error_of_zero_does_not_rule_out_an_estimate_of_zero():
    kind = kind_named("Twins")
    values = {"C =~ p1": 1e-7, "C =~ p2": 1e-7}
    model = stating(kind.model(), values, 0.02, cases=(400, 400))
    estimates = [e._replace(error=1e-9) if e.lhs == "C" else e for e in model.reading.estimates]
    model = model.with_rows(model.rows, reading=model.reading._replace(estimates=tuple(estimates)))
    assert kind.is_named(*cause(model)[:2])


@pytest.mark.parametrize(("error", "expected"), [(None, None), (0.05, "none")])
def test_a_missing_estimate_leaves_the_cause_open_unless_the_errors_tell(error, expected):
    model = stating(FIVE_ITEMS.model(), {}, error)
    reading = model.reading._replace(estimates=model.reading.estimates[1:])
    found = cause(model.with_rows(model.rows, reading=reading))
    assert found.kind == expected and "no estimate of f =~ f2" in told(found)


@pytest.mark.parametrize("parameterization", ["delta", "theta"])
@pytest.mark.parametrize(("covariance", "expected"), [(0.01, "weak_spot"), (0.3, "none")])
def test_an_ordinal_fit(parameterization, covariance, expected):
    ordered = dict.fromkeys("abcd", 2)
    model = lf.parse_model(TWO_BY_TWO.text, ordered=ordered, parameterization=parameterization)
    values = {"f =~ b": 1, "g =~ d": 1, "f ~~ g": covariance}
    found = cause(stating(model, values, cases=(3000,)))
    assert found.kind == expected and "moments that the estimates imply" in told(found)


TWO_LEVELS = "level: 1\nf =~ a + b\ng =~ c + d\nlevel: 2\nf =~ a + b\ng =~ c + d"


@pytest.mark.parametrize("error", [None, 0.05])
def test_a_fit_of_two_levels(error):
    values = {"f =~ b": 1, "g =~ d": 1, "1: f ~~ g": 0.3, "2: f ~~ g": 0.01}
    found = cause(stating(lf.parse_model(TWO_LEVELS), values, error, cases=(2000,), clusters=90))
    assert (found.kind, found.involves) == ("weak_spot", ("2: f ~~ g",))


def test_few_clusters():
    values = {"f =~ b": 1, "g =~ d": 1, "f ~~ g": 0.3}
    model = lf.parse_model(TWO_LEVELS)
    found = cause(stating(model, values, 0.05, cases=(2000,), clusters=15))
    assert "15 clusters for 18 free parameters" in told(found)
    assert "clusters is unknown" in told(cause(stating(model, values, 0.05, cases=(2000,))))


def test_units_show_in_the_estimates():
    values = {"f =~ f2": 1000, "f2 ~~ f2": 500_000}
    found = cause(stating(FIVE_ITEMS.model(), values, cases=(400,)))
    assert (found.kind, found.involves) == ("units", ("f2",))


def test_the_pairs_that_the_r_package_states_go_by_group():
    text = FIVE_ITEMS.text + "f1 ~~ c(NA, 0)*f2"
    model = stating(lf.parse_model(text, groups=2), {"f1 ~~ f2": 0.1}, 0.05)

    def with_pairs(*uncovered):
        return model.with_rows(model.rows, reading=model.reading._replace(uncovered=uncovered))

    assert cause(with_pairs("f1~~f2", "")).kind == "never_together"
    assert cause(with_pairs("", "f1~~f2")).kind == "none"


def test_the_data_of_a_saved_fit_add_what_it_does_not_say():
    data = FIVE_ITEMS.data(0, planted=False)
    model = stating(lf.parse_model(FIVE_ITEMS.text + "f1 ~~ f2"), {"f1 ~~ f2": 0}, 0.05)
    assert "never together" in told(cause(model))
    data.loc[:199, "f1"] = data.loc[200:, "f2"] = float("nan")
    assert cause(model, data).kind == "never_together"


def mplus_output(names, text, results):
    lines = []
    for heading, entries in results.items():
        lines += ["", f" {heading}"]
        for name, (estimate, error) in entries.items():
            tail = f"{estimate / error:.3f}  0.500" if error else "999.000  999.000"
            lines.append(f"    {name}   {estimate:.3f}   {error:.3f}   {tail}")
    return lf.parse_model(output_of(input_of(names, text), fitted(0, "\n".join(lines))))


def test_a_weak_marker_in_the_words_of_mplus():
    """Its variance is printed as zero."""
    loadings = {"Y1": (1, 0), "Y2": (44, 90), "Y3": (40, 80), "Y4": (42, 85)}
    results = {
        "F BY": loadings,
        "Intercepts": dict.fromkeys(loadings, (0, 0.05)),
        "Variances": {"F": (0, 0.001)},
        "Residual Variances": dict.fromkeys(loadings, (0.5, 0.04)),
    }
    found = cause(mplus_output("y1-y4", "f BY y1-y4;", results))
    assert (found.kind, found.involves) == ("weak_marker", ("f =~ y1",))
    assert "f BY y1 is fixed" in told(found) and "f BY y1*; f@1;" in told(found)


@pytest.mark.parametrize(("slope", "expected"), [(0.03, "weak_spot"), (0.5, "none")])
def test_mplus_prints_no_moments_of_covariates(slope, expected):
    results = {
        "X ON": {"Z": (slope, 0.05)},
        "Y ON": {"X": (0.4, 0.1)},
        "X WITH": {"Y": (0.4, 0.1)},
        "Residual Variances": {"X": (1, 0.07), "Y": (1, 0.1)},
    }
    found = cause(mplus_output("x y z", "x ON z; y ON x; x WITH y;", results))
    assert found.kind == expected and "no variance of z" in told(found)


def test_rotated_factors_are_no_weak_markers():
    first = [0.02, 0.05, 0.01, 0.7, 0.6, 0.8]
    names = [f"Y{k}" for k in range(1, 7)]
    results = {
        "F1 BY": {name: (x, 0.05) for name, x in zip(names, first, strict=True)},
        "F2 BY": {name: (x, 0.05) for name, x in zip(names, first[::-1], strict=True)},
        "F2 WITH": {"F1": (0.3, 0.05)},
        "Intercepts": dict.fromkeys(names, (0, 0.05)),
        "Variances": {"F1": (1, 0), "F2": (1, 0)},
        "Residual Variances": dict.fromkeys(names, (0.5, 0.05)),
    }
    found = cause(mplus_output("y1-y6", "f1-f2 BY y1-y6 (*1);", results))
    assert found.kind == "none" and "moments that the estimates imply" in told(found)


@pytest.mark.skipif(lavaan_version() is None, reason="needs lavaan")
@pytest.mark.parametrize(
    ("name", "ordinal"), [("Two factors of two", False), ("Marker of one factor", True)]
)
def test_the_saved_tables_of_lavaan(name, ordinal):
    kind = kind_named(name)
    samples = [kind.data(0, planted=False), kind.data(0, planted=True), kind.data(1, planted=True)]
    sound, *planted = map(cause, lavaan_tables(kind, samples, ordinal))
    assert sound.kind == "none"
    assert all(kind.is_named(found.kind, found.involves) for found in planted)

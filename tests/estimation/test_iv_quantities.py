"""Definitions and total effects under iv."""

import numpy as np
import pytest

import lfhtc_solver as lf
from lfhtc_solver import estimate, parse_model, simulate

MEDIATION = "m ~ a*x\ny ~ b*m + c*x\nab := a*b\ntotal := ab + c\nshare := ab / total\n"
# The instrument z serves both equations, so their estimates are correlated.
CHAIN = "m ~ a*z\ny ~ b*m\nm ~~ y\nab := a*b\n"
LOOP = "x ~ p*y + u\ny ~ q*x + v\nx ~~ y\ngain := p*q"


def sample(text, n=400):
    model = parse_model(text)
    data = simulate(model, n, 1).data
    # Heteroskedastic, and in unlike units.
    data = data * (1 + abs(data.iloc[:, [0]].values) / 2) * 10.0 ** np.arange(data.shape[1])
    return model, data


def table(result, names):
    entries = map(result.quantity, names)
    return np.array([[*entry[1:5], *result.statistics(entry)] for entry in entries])


def test_a_saturated_model_gets_the_numbers_of_maximum_likelihood():
    model, data = sample(MEDIATION + "size := sqrt(a^2 + exp(-c^2)) / max(1, b)")
    names = ["ab", "total", "share", "size"]
    for given, robust in ({"data": data}, True), ({"covariance": data.cov(), "n": 400}, False):
        iv, ml = estimate(model, **given), estimate(model, estimator="ml", robust=robust, **given)
        assert iv.estimator == "iv"
        assert table(iv, names) == pytest.approx(table(ml, names), rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("bootstrap", [0, 50])
def test_the_error_allows_for_the_covariance_across_equations(bootstrap):
    model, data = sample(CHAIN)
    result = estimate(model, data, bootstrap=bootstrap)
    # The product of the two effects is the slope of the reduced form.
    reduced = estimate(parse_model("y ~ z; m ~ z"), data[list(model.observed)], bootstrap=bootstrap)
    product = result.quantity("ab")
    assert product[1:5] == pytest.approx(reduced.effect("z", "y")[2:6], rel=1e-6)
    a, b = result.effect("z", "m"), result.effect("m", "y")
    apart = np.hypot(a.estimate * b.std_error, b.estimate * a.std_error)
    assert product.std_error != pytest.approx(apart, rel=0.05)


def test_a_total_effect_is_estimated_on_request():
    model, data = sample(MEDIATION)
    for options in {"estimator": "iv"}, {"bootstrap": 20}:
        result = estimate(model, data, quantities=["x -> y", "ab"], **options)
        asked = result.quantity("x->y")
        assert result.estimator == "iv"
        assert asked[1:5] == pytest.approx(result.quantity("total")[1:5])
        assert result.statistics(asked) == pytest.approx(
            result.statistics(result.effect("x", "y", total=True))
        )
    again = estimate(lf.identify(model, quantities=["x -> y"]), data)
    assert (again.estimator, again.quantity("x -> y").estimate) == ("iv", asked.estimate)


def test_a_total_effect_in_a_loop_is_that_of_setting_the_cause():
    model, data = sample(LOOP)
    result = estimate(model, data, "iv", quantities="x -> y")
    direct = result.effect("x", "y")
    assert result.quantity("x -> y")[1:5] == pytest.approx(direct[2:6])
    assert result.quantity("gain").estimate == pytest.approx(
        direct.estimate * result.effect("y", "x").estimate
    )


def test_the_question_of_a_diagram_is_answered_or_its_missing_part_named():
    marks = "x [exposure]; y [outcome]; x -> m -> y"
    result = estimate(*sample(f"dag {{ {marks} }}"))
    assert result.quantity("x -> y")[1:5] == pytest.approx(result.effect("x", "y", total=True)[2:6])
    assert str(result).count("x -> y") == 1
    result = estimate(*sample(f"dag {{ {marks}; x <-> m }}"), "iv")
    assert result.withheld[-1][:4] == ("x -> y", None, "undecided", "iv has no estimate of x -> m")


def test_what_lacks_a_part_or_a_value_says_so():
    text = "m ~ a*x\ny ~ b*m + 0*x + nil*x\nw ~ d*y\nw ~~ y + m + x\nm ~~ v*m\n"
    text += "good := a*b + nil\nbad := good*d*v\nroot := sqrt(-a^2)"
    result = estimate(*sample(text), "iv")
    assert [q.name for q in result.quantities] == ["good"]
    assert result.statistics(result.quantity("good")).std_all is not None
    reasons = {entry["name"]: entry["reason"] for entry in result.to_dict()["withheld"]}
    assert reasons["bad"] == "iv has no estimate of w ~ y (d), m ~~ m (v)"
    assert reasons["root"].startswith("it has no value at the estimates")
    assert reasons["bad"] in str(result)
    with pytest.raises(lf.GraphError, match=r'w ~ y \(d\).*estimator="ml"'):
        result.quantity("bad")


def test_a_definition_that_some_resamples_leave_undefined_is_withheld():
    model, data = sample("y ~ a*x")
    slope = estimate(model, data).effect("x", "y")
    edge = parse_model(f"y ~ a*x\nroot := sqrt(a - ({slope.estimate - slope.std_error / 9:.12f}))")
    assert estimate(edge, data).quantity("root").std_error > 0
    (entry,) = estimate(edge, data, bootstrap=40).withheld
    assert entry.reason.endswith("of the 40 bootstrap samples")


def test_a_definition_is_weak_if_a_part_is():
    model, data = sample(CHAIN + "twice := 2*a")
    data["z"] = np.random.default_rng(0).normal(size=len(data))
    assert [q.weak for q in estimate(model, data).quantities] == [True, False]


def test_an_ordinal_model_lists_the_definitions_that_need_its_thresholds():
    model = parse_model("m ~ a*x\ny ~ b*m\ny | k*t1\nab := a*b\ncut := k/b")
    result = estimate(model, simulate(model).data)
    assert [q.name for q in result.quantities] == ["ab"]
    with pytest.raises(lf.GraphError, match="needs a threshold"):
        result.quantity("cut")


def test_a_question_in_a_loop_needs_no_effect_on_the_way_back():
    edges = "z -> x -> y -> x; x <-> y"
    result = estimate(*sample(f"dag {{ x [exposure]; y [outcome]; {edges} }}"))
    assert [(e.tail, e.head) for e in result.effects] == [("x", "y")]
    assert result.quantity("x -> y").estimate == pytest.approx(result.effects[0].estimate)
    assert "iv does not give it" not in str(result.notes)

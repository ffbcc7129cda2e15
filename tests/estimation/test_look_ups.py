"""A result of either estimator answers the same look-ups, or says why it cannot."""

from dataclasses import fields, replace

import pytest

import lfhtc_solver as lf
from lfhtc_solver import estimate, parse_model, simulate

MEDIATION = parse_model("m ~ a*x; y ~ b*m + c*x; ind := a*b")
PROXIED = "h =~ a + b + c + x + y; y ~ x"
CONFOUNDED = "y ~ x; x ~~ y; v ~ u"


def fitted(text, **options):
    model = parse_model(text)
    return estimate(model, simulate(model, 300).data, **options)


def refusal(look_up, *arguments, **options):
    with pytest.raises(lf.GraphError) as caught:
        look_up(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize("estimator", [None, "ml"])
def test_a_mediation_model_gives_its_effects_as_parameters(estimator):
    result = estimate(MEDIATION, simulate(MEDIATION, 300).data, estimator)
    assert type(result) is (lf.ModelEstimation if estimator else lf.Estimation)
    assert result.model is MEDIATION
    assert result.groups == (("", 300),)
    for head, tail, label in ("mxa", "ymb", "yxc"):
        effect = result.effect(tail, head, block=1)
        assert result.parameter(head, "~", tail) == (1, head, "~", tail, *effect[2:], label, ())
    assert list(result.to_frame(parameters=True).label[:3].sort_values()) == ["a", "b", "c"]
    assert "no parameter 'x ~ y'" in refusal(result.parameter, "x", "~", "y")
    assert "no variable 'q'" in refusal(result.parameter, "y", "~", "q")
    assert "no quantity 'other'" in refusal(result.quantity, "other")
    assert "block 2" in refusal(result.effect, "x", "m", block=2)


def test_iv_points_to_ml_for_what_is_no_effect():
    iv, ml = (
        fitted(PROXIED.replace("~ x", "~ p*x") + "; y ~~ v*y; q := v*p", estimator=e)
        for e in ("iv", "ml")
    )
    assert (len(iv.parameters), iv.quantities, iv.fit, iv.indices) == (1, (), None, None)
    assert iv.withheld == (
        ("q", None, "undecided", "iv has no estimate of y ~~ y (v)", None, None),
    )
    assert 'estimator="ml"' in refusal(iv.quantity, "q")
    assert ml.quantity("q").std_error > 0
    for look_up, *arguments in (
        ("parameter", "y", "~~", "y"),
        ("parameter", "h", "=~", "b"),
    ):
        message = refusal(getattr(iv, look_up), *arguments)
        assert "between observed variables only" in message and 'estimator="ml"' in message
        assert getattr(ml, look_up)(*arguments).std_error > 0
    assert refusal(iv.parameter, "h", "=~", "a") == "'h =~ a' is fixed at 1"
    assert "total=True" in refusal(iv.quantity, "x -> y")


@pytest.mark.parametrize("estimator", ["iv", "ml"])
@pytest.mark.parametrize(
    ("text", "name"), [(CONFOUNDED, "y ~ x"), ("dag { x -> y; x <-> y; u -> v }", "x -> y")]
)
def test_nothing_points_to_ml_for_what_is_not_identifiable(text, name, estimator):
    result = fitted(text, estimator=estimator)
    assert (name, 1, "not_identifiable") in [entry[:3] for entry in result.withheld]
    message = refusal(result.parameter, "y", "~", "x")
    assert message.startswith(f"{name!r} is not estimated: not identifiable")
    assert "ml" not in message


def test_iv_points_to_ml_for_an_effect_that_means_identify():
    text = "y ~ x + 0*1; x ~~ y; x ~ 1; v ~ u"
    assert 'estimator="ml"' in refusal(fitted(text, estimator="iv").parameter, "y", "~", "x")
    assert fitted(text, estimator="ml").parameter("y", "~", "x").std_error > 0


def test_iv_points_to_ml_for_an_identified_effect_without_a_system():
    graph = lf.parse_graph("y ~ x")
    findings = (lf.EdgeVerdict("x", "y", "identified", "groebner"),)
    result = estimate(
        replace(lf.identify(graph), steps=(), findings=findings), simulate(graph).data
    )
    message = refusal(result.parameter, "y", "~", "x")
    assert "Groebner" in message and 'estimator="ml"' in message


def test_nothing_points_to_ml_where_it_refuses_the_model():
    result = fitted("y ~ x; x ~ z", estimator="iv")
    ordinal = result.model.with_rows(result.model.rows, ordinal=["y"])
    result = estimate(ordinal, simulate(ordinal, 100).data)
    assert refusal(result.parameter, "x", "~~", "x").endswith("observed variables only")


def test_a_result_that_is_built_from_a_graph_and_its_effects_is_whole():
    graph = lf.parse_graph(CONFOUNDED)
    result = estimate(graph, simulate(graph).data)
    built = lf.Estimation(*(getattr(result, f.name) for f in fields(result) if not f.kw_only))
    assert built == result
    assert built.model.graph is graph
    assert built.parameter("v", "~", "u").estimate == result.effect("u", "v").estimate
    assert "use effect()" in refusal(built.parameter, "v", "~~", "v")

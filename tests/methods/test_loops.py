"""The total effect of a cause on a feedback loop is that of setting it."""

import json
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfhtc_solver as lf
from lfhtc_solver.testing import linear_models

from .test_any_model import assert_exact, some_pair

DATA = Path(__file__).parents[1] / "data"
MARKET = DATA / "hard-models" / "cyclic_total.dag"
BOTH_CURVES = "price ~ demand + cost; demand ~ price + income; price ~~ demand"


@st.composite
def looped_diagrams(draw):
    """Draw a diagram in which x lies on a cycle, which may pass through the latents g and h."""
    nodes = ["x", "y", "a", "b", "g", "h"]
    ring = ["x", *draw(st.lists(st.sampled_from(nodes[1:]), min_size=1, max_size=3, unique=True))]
    pairs = st.sampled_from(list(permutations(nodes, 2)))
    edges = {*zip(ring, [*ring[1:], "x"], strict=True), *draw(st.lists(pairs, max_size=5))}
    edges |= {(draw(st.sampled_from(ring)), "y"), ("z", draw(st.sampled_from(ring)))}
    links = [f"{tail} -> {head}" for tail, head in sorted(edges) if tail != head]
    confounded = st.sampled_from(list(combinations([*nodes[:4], "z"], 2)))
    links += [f"{a} <-> {b}" for a, b in draw(st.lists(confounded, min_size=2, unique=True))]
    return lf.parse_model(f"dag {{ g [latent] h [latent] {'; '.join(links)} }}")


@settings(max_examples=60)
@given(looped_diagrams())
def test_diagrams_agree_with_the_model_in_which_the_cause_is_cut_off(model):
    result = lf.identify(model, quantities=["x -> y"])
    assert result.to_dict()["quantities"][0]["of_setting"]
    assert_exact(result.model, result)


@settings(max_examples=40)
@given(st.data(), linear_models(max_observed=5))
def test_equations_agree_with_the_model_in_which_the_cause_is_cut_off(data, model):
    cause, outcome = some_pair(data, model)
    stated = {row.edge for row in model.rows if row.block == 1}
    loop = [edge for edge in permutations((cause, outcome)) if edge not in stated]
    model = model.with_rows([*model.rows, *(lf.Row(head, "~", tail) for tail, head in loop)])
    assert_exact(model, lf.identify(model, quantities=[(cause, outcome)]))


@pytest.mark.parametrize("method", ["lfhtc", "lsc", "linear", "auto"])
def test_an_instrument_identifies_the_demand_curve_without_the_supply_curve(method):
    result = lf.identify(lf.read_model(MARKET), method)
    assert result.quantity("price -> demand").status == "identified"
    assert result.edge("demand", "price").status != "identified"
    found = lf.formulas(result)
    assert found.quantities[0].text == "λ(price,demand)"
    assert "that of setting it" in found.notes[0]


def test_a_loop_beyond_the_cause_still_counts():
    model = lf.parse_model("dag { z -> x -> y -> m -> y; y -> x; w -> m; v -> y }")
    (formula,) = lf.formulas(model, quantities=["x -> y"]).quantities
    assert "λ(m,y)" in formula.text and "λ(y,x)" not in formula.text


def test_only_the_group_with_the_loop_speaks_of_setting():
    model = lf.parse_model("y ~ x; x ~ c(NA, 0)*y + z; x ~~ y", groups=2)
    document = lf.identify(model, quantities=["x -> y"]).to_dict()
    assert [(q["status"], "of_setting" in q) for q in document["quantities"]] == [
        ("identified", True),
        ("identified", False),
    ]


def test_the_effect_of_a_latent_on_a_loop_is_open_in_sign():
    text = "f =~ a + b + c; y ~ f; f ~ y + z; f ~~ y"
    result = lf.identify(lf.parse_model(text, std_lv=True), quantities=["f -> y"])
    total = result.quantity("f -> y")
    assert total.status == result.parameter("y", "~", "f").status
    result = lf.identify(lf.parse_model(f"{text}; y ~ w", std_lv=True), quantities=["f -> y"])
    assert result.quantity("f -> y")[4:7:2] == ("identified", ("f",))


def test_values_are_counted():
    result = lf.identify(lf.parse_model("a ~ c; b ~ a; c ~ b"), quantities=["a -> b", "a -> c"])
    assert [(q.status, q.solutions) for q in result.quantities] == [("finite_to_one", 2)] * 2
    assert lf.verify(result).valid


def test_a_cause_that_cannot_be_set_is_refused():
    model = lf.parse_model("a ~ 1*b + x; b ~ 1*a; x ~ b + z")
    with pytest.raises(lf.GraphError, match="'x' has no total effects: once it is set"):
        lf.identify(model, quantities=["x -> b"])


def test_a_witness_shows_two_effects_of_setting():
    model = lf.parse_model("dag { x [exposure] y [outcome] z -> y -> x -> y; x <-> y }")
    found = lf.witnesses(lf.identify(model), "total: x -> y")
    (witness,) = found.found
    position = [row.edge for row in witness.rows].index(("x", "y"))
    slopes = witness.first[position], witness.second[position]
    assert witness.differences[0][2:] == pytest.approx(slopes)
    assert "that of setting it" in found.notes[0]


def test_advice_needs_only_an_instrument_for_the_cause():
    assert lf.advise(lf.read_model(MARKET)).status == "identified"
    advice = lf.advise(lf.read_model(MARKET), "total: demand -> price", most=1)
    assert advice.status == "not_identifiable" and "that of setting it" in advice.notes[0]
    assert [change.role for change in advice.suggestions[0].changes] == ["instrument"]


@pytest.mark.parametrize("estimator", ["iv", "ml"])
def test_an_estimate_keeps_the_effect_of_a_shock_apart_from_that_of_setting(estimator):
    model = lf.parse_model(BOTH_CURVES)
    data = lf.simulate(model, 500).data
    fit = lf.estimate(model, data, estimator, quantities=["price -> demand"])
    slope, back = fit.effect("price", "demand"), fit.effect("demand", "price")
    assert np.allclose(fit.quantity("price -> demand")[1:5], slope[2:6])
    shock = slope.estimate / (1 - slope.estimate * back.estimate)
    assert fit.effect("price", "demand", total=True).estimate == pytest.approx(shock)
    assert "its total effect is that of setting it" in repr(fit)


@pytest.mark.parametrize("estimator", ["iv", "ml"])
def test_a_report_calls_no_effect_of_a_shock_a_total_effect(estimator):
    model = lf.parse_model("dag { cost -> price -> demand -> price; income -> demand }")
    report = repr(lf.estimate(model, lf.simulate(model, 500).data, estimator))
    totals, _, shocks = report.partition("Total effect")[2].partition("Effect of a shock")
    assert "cost -> demand" in totals and "price -> demand" not in totals
    assert "price -> demand" in shocks and "cost -> demand" not in shocks


def test_a_missing_effect_of_a_shock_points_to_that_of_setting():
    model = lf.read_model(MARKET)
    fit = lf.estimate(model, lf.simulate(model, 500).data, "ml")
    with pytest.raises(lf.GraphError, match="The effect of setting 'price'"):
        fit.effect("price", "demand", total=True)


@pytest.mark.parametrize("name", ["open", "identified"])
def test_a_stored_verdict_on_a_shock_opens_whole_and_is_not_taken_for_one_on_setting(name):
    path = DATA / "shocks-in-loops" / f"{name}.json"
    stored, result = json.loads(path.read_text("utf-8")), lf.read_result(path)
    assert result.to_dict() == stored
    verification = lf.verify(stored)
    assert verification.valid
    assert any("effect of setting the cause" in claim for claim in verification.unchecked)
    assert "a shock to its error" in lf.formulas(result).notes[0]
    stored["quantities"][0]["of_setting"] = True
    assert not lf.verify(stored).valid


def test_a_verdict_on_setting_is_stored_as_one(tmp_path):
    result = lf.identify(lf.read_model(MARKET))
    document = result.to_dict()
    (tmp_path / "result.json").write_text(json.dumps(document))
    assert lf.read_result(tmp_path / "result.json").to_dict() == document
    assert document["version"] == 3 and lf.verify(document).valid
    del document["quantities"][0]["of_setting"]
    assert not lf.verify(document).valid
    acyclic = lf.identify(lf.example("front-door")).to_dict()
    acyclic["quantities"][0]["of_setting"] = True
    assert "no cause on a feedback loop" in lf.verify(acyclic).problems[0]

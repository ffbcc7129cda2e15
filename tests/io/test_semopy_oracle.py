"""A semopy file is read as the model that semopy itself builds."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given, settings

import lfhtc_solver as lf
from lfhtc_solver.model.expressions import evaluate, parse_expression
from tests.advice.by_hand import pasted
from tests.io.semopy_models import calls, loaded, random_point, script

semopy = pytest.importorskip("semopy")

THETA = (Path(__file__).parents[1] / "data/hard-models/theta.semopy").read_text()
FAILS = "semopy itself stops with an error"


def value_at(point, row):
    if row.edge:
        return point.paths.loc[row.edge[::-1]]
    return point.alpha[row.lhs] if row.op == "~1" else point.psi.loc[row.lhs, row.rhs]


def implied(model, point):
    """Compute the moments from our rows alone, at the values that the point gives them."""
    names = [*model.observed, *model.latent]
    paths, psi = pd.DataFrame(0.0, names, names), pd.DataFrame(0.0, names, names)
    alpha = pd.Series(0.0, names)
    for row in model.rows:
        value = value_at(point, row) if row.value is None else row.value
        if row.edge:
            paths.loc[row.edge[::-1]] = value
        elif row.op == "~1":
            alpha[row.lhs] = value
        else:
            psi.loc[row.lhs, row.rhs] = psi.loc[row.rhs, row.lhs] = value
    totals = pd.DataFrame(np.linalg.inv(np.eye(len(names)) - paths), names, names)
    totals = totals.loc[point.covariances.index]
    return totals @ psi @ totals.T, totals @ alpha


def assert_same_model(model, theirs):
    """Hold that semopy's points are ours, with the same moments, and that we have no more."""
    point = random_point(theirs)
    assert set(model.observed) == set(point.covariances.index)
    assert set(model.latent) == theirs.vars["latent"]
    covariances, means = implied(model, point)
    np.testing.assert_allclose(covariances, point.covariances, atol=1e-9)
    assert model.structure.has_means == (point.means is not None)
    if point.means is not None:
        np.testing.assert_allclose(means, point.means, atol=1e-9)
    assert_on_constraints(model, point)
    assert model.structure.dimension == point.dimension


def assert_on_constraints(model, point):
    """Hold that the point meets our labels and equalities, and that each label has its value."""
    values = dict(point.labels)

    def computed(text):
        return evaluate(parse_expression(text), lambda leaf: values[leaf[1]], float)

    for row in model.rows:
        if row.label:
            value = value_at(point, row)
            assert values.setdefault(row.label, value) == pytest.approx(value)
    for left, right in (*model.definitions, *model.equalities):
        assert computed(left) == pytest.approx(computed(right))


def is_regular(theirs):
    """Tell whether the equations have a solution. A loop of fixed paths may leave none."""
    try:
        random_point(theirs)
    except np.linalg.LinAlgError:
        return False
    return True


@settings(max_examples=settings().max_examples * 3 // 5)
@given(calls())
@example((THETA, "Model", {}))
@example(("b ~ a\nc ~ b\nd ~ x\na ~~ d\nb ~~ d", "Model", {}))
@example(("b ~ a\nc ~ b\nd ~ x\na ~~ p*d\nb ~~ p*d", "Model", {}))
@example(("y ~ x\nx ~ z\nx ~~ y\ny ~~ p*y\nx ~~ p*x", "Model", {}))
@example(("y ~ x\nx ~ z\nx ~~ y\ny ~~ p*y", "Model", {}))
@example(("y ~ -0.5*x\nx ~ z\nx ~~ 0.25*y\ny ~~ 2*y", "Model", {}))
@example(("f =~ a + b + c\nf ~ x\ny ~ z\nx ~~ y", "Model", {}))
@example(("y, w ~ x\nx ~ z\nx ~~ y + w", "Model", {"mimic_lavaan": True}))
@example(("y ~ a + b + c\na ~~ b", "ModelMeans", {}))
@example(("y ~ a + b\na ~ 1", "ModelMeans", {}))
@example(("f =~ a + b\ng =~ c + d\nf ~ 0*1", "ModelMeans", {}))
def test_a_random_model_is_semopys(call):
    theirs = loaded(*call)
    try:
        model = lf.parse_model(script(*call))
    except lf.GraphError as error:
        assert "each variable of a feedback loop" in str(error)
        return
    assert any(FAILS in warning for warning in model.warnings) == (theirs is None)
    if theirs is not None:
        assume(is_regular(theirs))
        assert_same_model(model, theirs)


@pytest.mark.parametrize("name", ["ModelEffects", "ModelGeneralizedEffects"])
def test_random_effects_are_left_out_with_a_warning(name):
    text = "y, w ~ a + b\na ~~ a"
    effects = "" if name == "ModelEffects" else "effects, "
    model = lf.parse_model(f"import semopy\nsemopy.{name}({text!r}, {effects}True)")
    assert ["adds random effects" in warning for warning in model.warnings] == [True]
    arguments = [] if name == "ModelEffects" else [semopy.effects.EffectStatic("group", None)]
    theirs = getattr(semopy, name)(text, *arguments, True)
    assert_same_model(model, loaded(text, "ModelMeans", {"mimic_lavaan": theirs.mimic_lavaan}))


def test_the_degrees_of_freedom_and_the_estimates_are_semopys():
    model = lf.parse_model(THETA, "semopy")
    data = lf.simulate(model, 2000, seed=1).data
    theirs = semopy.Model(THETA)
    theirs.fit(data, tol=1e-12)
    assert lf.identify(model).to_dict()["degrees_of_freedom"] == semopy.stats.calc_dof(theirs) == 1
    ours = {
        lf.Row(entry["lhs"], entry["op"], entry["rhs"]).key: entry["estimate"]
        for entry in lf.estimate(model, data, estimator="ml").to_dict()["parameters"]
    }
    table = theirs.inspect()
    free = table[table["Std. Err"] != "-"]
    assert len(free) == 9
    for lhs, op, rhs, estimate in free[["lval", "op", "rval", "Estimate"]].to_numpy():
        assert ours[lf.Row(lhs, op, rhs).key] == pytest.approx(estimate, abs=2e-3)


@pytest.mark.parametrize(
    "call",
    [
        ("f =~ a + b\na ~~ b\ny ~ a", "Model", {}),
        ("y ~ x + v\nw ~ x\nx ~~ y + w\nv ~~ y", "Model", {}),
        ("y ~ x + v\nw ~ x\nx ~~ y + w", "Model", {"mimic_lavaan": True}),
        ("y ~ x + v + w\nx ~~ y + v", "ModelMeans", {}),
    ],
)
def test_advice_gives_the_changed_model_in_semopy(call):
    text, *options = call
    suggestions = lf.advise(lf.parse_model(script(*call)), most=4).suggestions
    editable = [suggestion for suggestion in suggestions if suggestion.paste]
    assert editable
    for suggestion in editable:
        assert not any(".with." in edit.line or ".on." in edit.line for edit in suggestion.paste)
        assert_same_model(suggestion.changed, loaded(pasted(text, suggestion.paste), *options))

"""Formulas are those of the textbooks, which hold where a path or a covariance is zero."""

import pytest

import lfhtc_solver as lf
from lfhtc_solver.model.affine import CONSTANT

from ..exact_model import ExactModel, identity

THREE_FACTORS = "f =~ a + b + c; g =~ d + e + h; k =~ i + j + l;"
DEMOCRACY = """ind =~ x1 + x2 + x3; early =~ y1 + y2 + y3 + y4; late =~ y5 + y6 + y7 + y8
early ~ ind; late ~ ind + early; y1 ~~ y5; y2 ~~ y4 + y6; y3 ~~ y7; y4 ~~ y8; y6 ~~ y8"""


def zeroed(model, row):
    """The model at an exact point, where one parameter is zero."""
    exact = ExactModel(model)
    exact.rows = exact.row_values(
        {p: int(exact.rows[p].p) for p in exact.parameters} | {row: 0, CONSTANT: 1}
    )
    exact.B, psi, alpha = exact.matrices(exact.rows)
    exact.A = (identity(len(exact.index)) - exact.B).inv()
    exact.S, exact.M = exact.A * psi * exact.A.transpose(), exact.A * alpha
    return exact


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("y ~ x1 + x2", {}),
        ("y ~ x1 + x2 + x3 + 1", {}),
        ("y ~ x1 + x2", {"groups": 2, "group_equal": ["regressions"]}),
        ("y ~ a*x1 + a*x2", {}),
        ("m ~ x; y ~ m + x", {}),
        ("m1 ~ x; m2 ~ x + m1; y ~ m1 + m2 + x + w", {}),
        ("x2 ~ x1 + y1; y2 ~ x1 + y1", {}),
        ("x ~ z + w; y ~ x + w; x ~~ y", {}),
        ("y1 ~ y2 + x1; y2 ~ y1 + x2; y1 ~~ y2", {}),
        ("f =~ a + b + c; f ~ x1 + x2", {}),
        ("f =~ a + b + c; y ~ f + w; f ~ w", {}),
        (THREE_FACTORS, {}),
        (THREE_FACTORS + "k ~ f + g; g ~ f", {}),
        (THREE_FACTORS + "k ~ f + g; g ~ f", {"std_lv": True}),
        ("level: 1\ny ~ w\nlevel: 2\nm ~ x; y ~ m + x", {}),
        (DEMOCRACY, {}),
    ],
)
def test_formulas_hold_where_a_path_or_a_covariance_is_zero(text, options):
    model = lf.parse_model(text, **options)
    result = lf.identify(model)
    assert result.model_verdict == "identified"
    tried = 0
    for position in model.structure.parameters:
        row = model.rows[position]
        if row.op not in ("~", "~~") or row.is_variance:
            continue
        exact = zeroed(model, position)
        # Where an instrument does nothing, no formula can hold.
        if exact.local_analysis()[0] == result.rank:
            tried += 1
            for subject, value in exact.recover(result.derivation).items():
                assert value == exact.value(subject)
    assert tried > 0


def test_the_covariance_of_two_predictors_is_their_covariance():
    found = lf.formulas(lf.parse_model("y ~ x1 + x2"))
    assert "[x1 ~~ x2] = σ(x1,x2)\n" in str(found) and "[x2 ~~ x2] = σ(x2,x2)" in str(found)


def test_a_variance_is_not_written_as_the_negative_of_a_step():
    assert "[x ~~ x] = σ(x,x) - λ(z,x) σ(x,z)" in str(
        lf.formulas(lf.parse_model("x ~ z; y ~ x; x ~~ y"))
    )

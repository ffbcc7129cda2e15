"""A point off the constraints gives wrong verdicts, and the checkers do not let it."""

import pytest

import lfhtc_solver as lf
from lfhtc_solver.model import moments
from lfhtc_solver.proof import points
from lfhtc_solver.support.clock import Clock

from ..planting import planted

# Off the unit variances, the two slopes seem to follow from Var(x1) - Var(x2), which is 1 - 1.
ORDINAL = "y1 ~ b*x1; y2 ~ b*x2; y1 ~~ r*x1; y2 ~~ r*x2; y1 ~~ 0*y2", {"ordered": True}
# Off the equality, the last two waves seem to differ in variance.
STATIONARY = (
    """stable =~ 1*y1 + 1*y2 + 1*y3; a1 =~ 1*y1; a2 =~ 1*y2; a3 =~ 1*y3
    a2 ~ b*a1; a3 ~ b*a2; stable ~~ stable; a1 ~~ v*a1; a2 ~~ u*a2; a3 ~~ u*a3
    y1 ~~ s*y1; y2 ~~ s*y2; y3 ~~ s*y3; u == v*(1 - b^2)""",
    {"defaults": "lavaan"},
)


@pytest.mark.parametrize(("text", "options"), [ORDINAL, STATIONARY])
def test_a_search_that_draws_its_point_off_the_constraints_is_caught(monkeypatch, text, options):
    model = lf.parse_model(text, **options)
    assert lf.identify(model).model_verdict == "not_identifiable"
    monkeypatch.setattr(moments, "take_steps", lambda *arguments: None)
    result = lf.identify(model)
    assert result.model_verdict == "undecided"
    assert any("did not pass its check" in warning for warning in result.warnings)


@pytest.mark.parametrize(("text", "options"), [ORDINAL, STATIONARY])
def test_a_checker_that_draws_its_point_off_the_constraints_says_so(monkeypatch, text, options):
    model = lf.parse_model(text, **options)
    bug = planted(points._Draw, "_linear", "= found", "= found + 1")
    monkeypatch.setattr(points._Draw, "_linear", bug)
    with pytest.raises(lf.CertificateError, match="does not meet the constraints"):
        points.random_point(model.structure, 2**61 - 1, Clock())


def with_last_step(document, change):
    """Let the first claim rest on a new step, which is `change` of its old one."""
    derivation = document["derivation"]
    claim = derivation["claims"][0]
    derivation["steps"].append(change(["step", claim["step"]]))
    claim["step"] = len(derivation["steps"]) - 1
    return document


@pytest.mark.parametrize("parameterization", ["delta", "theta"])
def test_a_formula_that_divides_by_one_less_one_is_invalid(parameterization):
    model = lf.parse_model("f =~ a + b + c", ordered=True, parameterization=parameterization)
    result = lf.identify(model)

    def problems(divisor):
        document = with_last_step(result.to_dict(), lambda x: ["+", x, ["/", 0, divisor]])
        return lf.verify(document).problems

    assert problems(["-", ["cov", 1, "a", "a"], ["cov", 1, "a", "b"]]) == ()
    (problem,) = problems(["-", ["cov", 1, "a", "a"], ["cov", 1, "b", "b"]])
    assert "divides by zero" in problem


@pytest.mark.parametrize(
    "leaf", [["mean", 1, "a"], ["threshold", 1, "a", 2], ["threshold", 1, "y", 1]]
)
def test_a_formula_cannot_read_what_ordinal_data_do_not_show(leaf):
    result = lf.identify(lf.parse_model("f =~ a + b + y", ordered={"a": 2, "b": 2}))
    document = with_last_step(result.to_dict(), lambda x: ["+", x, ["*", 0, leaf]])
    (problem,) = lf.verify(document).problems
    assert "is not an observed moment" in problem


def test_a_flip_that_breaks_an_equality_is_invalid():
    text = "f =~ a*x1 + x2 + x3 + x4; x1 ~~ u*x1; x2 ~~ v*x2; u == v*a"
    document = lf.identify(lf.parse_model(text, std_lv=True)).to_dict()
    assert lf.verify(document).valid
    document["derivation"]["flips"] = [{"row": 0, "latents": [[1, "f"]]}]
    (problem,) = lf.verify(document).problems
    assert "breaks an equality" in problem

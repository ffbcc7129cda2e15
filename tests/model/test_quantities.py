"""Verdicts on definitions that hold a function."""

import pytest

import lfhtc_solver as lf

# Only a and v are identified.
MEDIATION = "m ~ a*x; y ~ b*m + c*x; m ~~ y; x ~~ v*x"


def status(definition):
    return lf.identify(lf.parse_model(f"{MEDIATION}; d := {definition}")).quantity("d").status


@pytest.mark.parametrize(
    "definition",
    ["a + b*log(1)", "1^b", "pow(b, 0)", "b*(sqrt(4) - 2)", "b*(abs(a) - sqrt(a^2))", "sign(b)"],
)
def test_a_part_that_has_no_influence_does_not_make_it_not_identifiable(definition):
    assert status(definition) == "undecided"


@pytest.mark.parametrize(
    "definition",
    ["a + b*log(2)", "b*sqrt(v)", "sqrt(1 - b^2)", "log(-b)", "qnorm(b)", "b*sign(a)", "2^b"],
)
def test_a_part_that_has_influence_does(definition):
    assert status(definition) == "not_identifiable"

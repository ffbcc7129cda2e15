"""Bugs planted in what the checkers of any linear model are given. Each must be caught."""

import random
from fractions import Fraction

import pytest

import lfhtc_solver as lf
from lfhtc_solver.methods.jacobian import parameters
from lfhtc_solver.model.expressions import leaves
from lfhtc_solver.model.moments import Moments
from lfhtc_solver.model.structure import Variable
from lfhtc_solver.proof.count_checker import check_count
from lfhtc_solver.proof.derivation import Claim, Derivation, Flip
from lfhtc_solver.proof.derivation_checker import check_derivation
from lfhtc_solver.proof.motion import check_motion
from lfhtc_solver.support.clock import Clock

MODEL = lf.parse_model("f =~ a + b + c; g =~ d + e + h; g ~ f; a ~~ d", std_lv=True)
GOOD = lf.identify(MODEL).derivation


def check(derivation, model=MODEL):
    check_derivation(model.structure, derivation, lambda *_: False, Clock())


def with_step(derivation, k, step):
    return derivation._replace(steps=(*derivation.steps[:k], step, *derivation.steps[k + 1 :]))


def test_a_change_of_any_step_is_caught():
    check(GOOD)
    for k, step in enumerate(GOOD.steps):
        with pytest.raises(lf.CertificateError):
            check(with_step(GOOD, k, ("+", step, Fraction(1))))


def test_a_formula_holds_for_no_other_model():
    other = MODEL.with_rows([*MODEL.rows, lf.Row("b", "~~", "c")])
    with pytest.raises(lf.CertificateError, match="is not the"):
        check(GOOD, other)


@pytest.mark.parametrize(
    ("cheat", "message"),
    [
        (("row", 0), "not an observed moment"),
        (("total", 1, "f", "a"), "not an observed moment"),
        (("cov", 1, "f", "a"), "not observed"),
        (("cov", 2, "a", "a"), "no variable"),
        (("mean", 1, "a"), "not an observed moment"),
        (("effect", "a", "b"), "no step identifies"),
        (("step", 0), "before that is defined"),
        (("step", -1), "before that is defined"),
        (("root", 0, 0), "not the square"),
        (("/", Fraction(1), ("-", ("cov", 1, "a", "b"), ("cov", 1, "b", "a"))), "divides by zero"),
    ],
)
def test_a_derivation_can_read_nothing_but_the_moments(cheat, message):
    with pytest.raises(lf.CertificateError, match=message):
        check(Derivation((cheat,), (Claim(("row", 0), 0),)))


@pytest.mark.parametrize(
    "flips",
    [
        (),
        (Flip(0, (Variable(1, "a"),)), GOOD.flips[1]),
        (Flip(0, (Variable(1, "f"), Variable(1, "g"))), GOOD.flips[1]),
    ],
)
def test_a_root_needs_a_flip_of_its_own(flips):
    with pytest.raises(lf.CertificateError):
        check(GOOD._replace(flips=flips))


def test_a_flip_must_keep_the_constraints():
    model = lf.parse_model("f =~ NA*a + 2*b + c; f ~~ 1*f")
    with pytest.raises(lf.CertificateError, match="breaks the constraint on f =~ b"):
        check(Derivation(flips=(Flip(0, (Variable(1, "f"),)),)), model)


def counted(change=lambda count: count):
    result = lf.identify(lf.parse_model("a ~ c; b ~ a; c ~ b"))
    count = change(result.counts[0])
    return set(check_count(result.model.structure, count, lambda *_: False, Clock()).values())


def test_a_count_claims_no_more_values_than_it_can_complete():
    assert counted() == {(2, 2)}
    assert counted(lambda c: c._replace(completion=Derivation())) == {(1, 2)}


def test_a_count_cannot_hide_a_value():
    def pinned(count):
        cheat = ("-", ("unknown",), count.unknown)
        steps = (*count.bound.steps, cheat)
        return count._replace(bound=count.bound._replace(steps=steps), conditions=(len(steps) - 1,))

    def false(count):
        return count._replace(conditions=(count.bound.claims[0].step,))

    for change in (pinned, false, lambda count: count._replace(conditions=())):
        with pytest.raises(lf.CertificateError):
            counted(change)


def test_the_second_computation_refuses_a_false_motion():
    structure, source = lf.parse_model("f =~ a + b; c ~~ c").structure, random.Random(0)
    point = Moments.random(structure, source)
    motion = parameters.NullSpace(point, structure.parameters, source, Clock()).motion
    moving, still = ("row", 1), ("row", 2)
    check_motion(structure, motion, [moving], Clock())
    with pytest.raises(lf.CertificateError, match="does not move"):
        check_motion(structure, motion, [still], Clock())
    wrong = motion._replace(direction=motion.direction | {2: 1})
    with pytest.raises(lf.CertificateError, match="changes the moments"):
        check_motion(structure, wrong, [still], Clock())


@pytest.mark.parametrize("subject", ["equations", "graph"])
def test_a_bug_in_a_jacobian_never_reaches_a_verdict(subject, monkeypatch):
    if subject == "graph":
        model = lf.example("figure-3b")
        monkeypatch.setattr("lfhtc_solver.methods.jacobian.fibre.Fibre.linear_parts", lambda _: {})
    else:
        model = lf.parse_model(
            "f =~ a + b + c; g =~ d + e + h; k =~ i + j + l; g ~ f; k ~ g; f ~ k"
        )
        monkeypatch.setattr(parameters, "SPARE_ROWS", -1)
    result = lf.identify(model)
    assert "not_identifiable" not in {each.status for each in (*result.edges, *result.parameters)}
    assert any("changes the moments" in warning for warning in result.warnings)


def test_formulas_are_pruned_to_what_the_claims_need():
    used = {leaf[-1] for step in GOOD.steps for leaf in leaves(step) if leaf[0] in ("step", "root")}
    assert used | {step for _, step in GOOD.claims} == set(range(len(GOOD.steps)))

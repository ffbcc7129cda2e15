"""A certificate that fails its check costs its own verdict, with a warning, and nothing else."""

from pathlib import Path

import pytest

import lfhtc_solver as lf
from lfhtc_solver.estimation.iv.systems import SystemChecker
from lfhtc_solver.methods.elimination.search import Elimination
from lfhtc_solver.proof import count_checker, motion
from lfhtc_solver.proof.checker import Ledger

THIRTEEN = Path(__file__).parents[1] / "data" / "hard-models" / "thirteen_values.lav"
TWO_LOOPS = "a ~ c; b ~ a; c ~ b; x ~ z; y ~ x; z ~ y"


def warned(result):
    return any("did not pass its check" in warning for warning in result.warnings)


def refuse(*_):
    raise lf.CertificateError("planted")


def refusing_steps_into(node, monkeypatch):
    add = Ledger.add

    def patched(ledger, step, *rest):
        return refuse() if step.node == node else add(ledger, step, *rest)

    monkeypatch.setattr(Ledger, "add", patched)


def test_a_wrong_formula_leaves_the_others_standing(monkeypatch):
    model = lf.parse_model("f =~ a + b + c; g =~ d + e + h")
    spoilt = ("row", model.structure.row_of[1, "f", "~~", "g"])
    derivation = Elimination.derivation

    def with_a_slip(search, subjects):
        found = derivation(search, subjects)
        claims = [c._replace(step=0) if c.subject == spoilt else c for c in found.claims]
        return found._replace(claims=tuple(claims))

    monkeypatch.setattr(Elimination, "derivation", with_a_slip)
    result = lf.identify(model)
    others = [p.status for p in result.parameters if (p.lhs, p.rhs) != ("f", "g")]
    assert set(others) == {"identified"} and result.parameter("f", "~~", "g").status == "undecided"
    assert warned(result) and lf.verify(result).valid


def test_a_wrong_count_leaves_the_others_standing(monkeypatch):
    model = lf.parse_model(TWO_LOOPS)
    check = count_checker.check_count

    def patched(structure, count, *rest):
        is_of_first_loop = structure.rows[count.unknown[1]].lhs in "abc"
        return refuse() if is_of_first_loop else check(structure, count, *rest)

    monkeypatch.setattr(count_checker, "check_count", patched)
    result = lf.identify(model)
    assert [edge.status for edge in result.edges] == ["undecided"] * 3 + ["finite_to_one"] * 3
    assert warned(result)
    advice = lf.advise(model)
    assert warned(advice) and "did not pass" in str(advice)


@pytest.mark.parametrize(
    "options",
    [{"method": "lfhtc", "engine": engine} for engine in ("auto", "flow", "sat")]
    + [{"method": "lsc"}, {"method": "linear"}],
    ids=str,
)
def test_a_wrong_step_leaves_the_others_standing(monkeypatch, options):
    refusing_steps_into("x", monkeypatch)
    result = lf.identify(lf.parse_model("dag { z -> x; x <-> y; w -> y; y -> v }"), **options)
    assert [(e.tail, e.head) for e in result.edges if e.status != "identified"] == [("z", "x")]
    assert warned(result)


def test_a_wrong_null_vector_gives_no_verdict(monkeypatch, cli, tmp_path):
    monkeypatch.setattr(motion, "check_motion", refuse)
    path = tmp_path / "two.lav"
    path.write_text("f =~ a + b; y ~ x; f ~~ 0*y")
    document = cli("identify", path, "--json").json
    assert {p["status"] for p in document["parameters"]} == {"identified", "undecided"}
    assert any("did not pass its check" in warning for warning in document["warnings"])


def test_a_wrong_system_leaves_the_other_estimates_standing(monkeypatch):
    check = SystemChecker.check_system

    def patched(checker, system, knows):
        return refuse() if system.step.node == "x" else check(checker, system, knows)

    monkeypatch.setattr(SystemChecker, "check_system", patched)
    model = lf.parse_model("dag { z -> x; x <-> y; w -> y }")
    result = lf.estimate(model, lf.simulate(model).data)
    assert [(e.tail, e.head) for e in result.effects] == [("w", "y")]
    assert warned(result) and "did not pass" in result.not_estimated[0].reason


def test_a_count_does_not_depend_on_the_checkers_draw():
    """How the polynomial of degree 13 factors differs from one draw to the next."""
    result = lf.identify(lf.read_model(THIRTEEN))
    assert {p.solutions for p in result.parameters} == {1, 13} and not result.warnings
    assert all(lf.verify(result).valid for _ in range(4))

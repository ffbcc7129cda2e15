"""Values are counted up to every change of signs, the joint ones too."""

import json
from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lfhtc_solver as lf
from lfhtc_solver.methods import algebra
from lfhtc_solver.methods.elimination.search import Elimination

from .. import twin_models as twins
from ..exact_model import ExactModel
from .test_any_model import assert_exact, identify

STORED = Path(__file__).parents[1] / "data" / "signs-of-0.2.0"
THREE = "f =~ a + b + c; g =~ d + e + h; k =~ i + j + l;"


@pytest.mark.parametrize("kinds", ["AE", "ACE", "ADE"])
@pytest.mark.parametrize(
    "design",
    [
        lambda kinds: twins.cholesky(kinds, 1),
        lambda kinds: twins.cholesky(kinds, 3),
        lambda kinds: twins.cholesky(kinds, 2, twins=3),
        lambda kinds: twins.independent_pathway(kinds, 3),
        lambda kinds: twins.common_pathway(kinds, 3, by_marker=True),
        lambda kinds: twins.common_pathway(kinds, 3, by_marker=False),
    ],
    ids=["one trait", "cholesky", "triplets", "independent", "common", "common, unit variance"],
)
def test_twin_models_are_identified_up_to_sign_and_their_heritability_outright(kinds, design):
    result = lf.identify(twins.read(design(kinds)))
    assert result.model_verdict == "identified" and lf.verify(result).valid
    assert any(parameter.up_to_sign for parameter in result.parameters)
    heritability = result.quantity("h2")
    assert (heritability.status, heritability.up_to_sign) == ("identified", ())


def test_a_heritability_is_identified_where_its_parts_are_not():
    result = lf.identify(twins.read(twins.independent_pathway("ACE", 2)))
    assert {parameter.status for parameter in result.parameters} == {"not_identifiable"}
    assert result.quantity("h2").status == "identified"
    assert_exact(result.model, result)


@pytest.mark.parametrize("only_groebner", [False, True])
def test_factors_that_can_only_be_reversed_together(only_groebner, monkeypatch):
    if only_groebner:
        monkeypatch.setattr(Elimination, "harvest", lambda *_: None)
        monkeypatch.setattr(algebra.Algebra, "counting", lambda *_: None)
    text = THREE + "f ~~ 0.3*g + 0.3*k; g ~~ 0.3*k"
    result = identify(text, "algebraic", std_lv=True)
    assert result.model_verdict == "identified" and lf.verify(result).valid
    assert result.parameter("g", "=~", "e").up_to_sign == ("g",)


def test_both_factors_decide_the_sign_of_a_second_order_loading():
    result = identify(
        THREE + "top =~ f + u*g + k; f =~ v*b; g =~ w*e; p := u*w; q := u^2*v", std_lv=True
    )
    assert result.parameter("top", "=~", "f").up_to_sign == ("f", "top")
    assert result.parameter("f", "=~", "b").up_to_sign == ("f",)
    assert [quantity.up_to_sign for quantity in result.quantities] == [("top",), ("f",)]


def test_a_definition_is_counted_up_to_signs():
    text = "f =~ x + y + z; g =~ u + v + w; h =~ a*f + a*g; share := a^2/(1 + a^2); twice := 2*a"
    result = identify(text, std_lv=True)
    found = [(q.status, q.solutions, q.up_to_sign) for q in result.quantities]
    assert found == [("finite_to_one", 2, ()), ("finite_to_one", 2, ("f", "h"))]
    assert "with 2 values apart from the signs of factors" in str(result)
    assert lf.verify(result).valid


def test_a_stored_result_that_omits_a_factor_is_valid_and_says_so():
    document = json.loads((STORED / "second-order.json").read_text())
    verification = lf.verify(document)
    assert verification.valid and any("up_to_sign" in line for line in verification.unchecked)
    document["parameters"][0]["up_to_sign"] = []
    assert not lf.verify(document).valid
    fresh = lf.verify(lf.identify(verification.model))
    assert not any("up_to_sign" in line for line in fresh.unchecked)


def test_a_stored_result_that_counts_joint_signs_is_valid_and_says_so():
    verification = lf.verify(json.loads((STORED / "twins.json").read_text()))
    assert verification.valid and any("joint signs" in line for line in verification.unchecked)


def test_the_signs_of_a_definitions_parts_may_cancel():
    definitions = ["path := a00/sqrt(a00^2 + e00^2)", "share := path^2", "size := abs(a00)"]
    result = lf.identify(twins.read([*twins.cholesky("AE", 1), *definitions]))
    found = [result.quantity(name).up_to_sign for name in ("path", "share", "size")]
    assert found == [("A0_1",), (), ()] and lf.verify(result).valid


@pytest.mark.parametrize("method", ["auto", "algebraic"])
def test_no_flip_reverses_a_response_without_a_scale(method):
    text = "f =~ a + b + c; a ~~ v*a; b ~~ v*b"
    result = identify(text, method, ordered=dict.fromkeys("abc", 3), parameterization="theta")
    assert not result.warnings and not any(p.up_to_sign for p in result.parameters)
    assert result.parameter("c", "|", "t1").status == "identified"


def test_groebner_bases_name_the_same_signs_as_a_count():
    text = "f =~ a + l*b + c; g =~ d + e + l*h; g ~ p*y + q*f; y ~ x; f ~~ g; both := p*q"
    counted, solved = (identify(text, method, std_lv=True) for method in ("auto", "algebraic"))
    assert counted.quantities[0].up_to_sign == solved.quantities[0].up_to_sign == ("g",)


@st.composite
def tied_factors(draw):
    """Standardized factors, tied by fixed and equal covariances, paths and loadings."""
    names = "fghk"[: draw(st.integers(2, 4))]
    firsts = st.sampled_from(["", "", "", "u*", "0.7*"])
    lines = [f"{f} =~ {draw(firsts)}{f}1 + {f}2 + {f}3" for f in names]
    for a, b in combinations(names, 2):
        op, modifier = draw(
            st.sampled_from(
                [("~~", m) for m in ("", "0*", "0.3*", "0.2*", "r*", "s*")]
                + [("~", m) for m in ("", "0.4*", "p*")]
            )
        )
        lines.append(f"{b} {op} {modifier}{a}")
    return lf.parse_model("\n".join(lines), std_lv=True)


def changes_by_brute_force(model):
    """Each set of latents whose reversal keeps every fixed value and every label."""
    values = ExactModel(model).rows
    for size in range(1, len(model.latent) + 1):
        for latents in map(set, combinations(model.latent, size)):
            signs = [-1 if (r.lhs in latents) != (r.rhs in latents) else 1 for r in model.rows]
            pairs = list(zip(model.rows, signs, values, strict=True))
            keeps_values = all(r.value is None or s * v == v for r, s, v in pairs)
            labelled = {(r.label, s) for r, s, _ in pairs if r.label}
            if keeps_values and len(labelled) == len({label for label, _ in labelled}):
                yield latents


@given(tied_factors())
def test_up_to_sign_lists_what_a_brute_force_over_the_signs_finds(model):
    changes = list(changes_by_brute_force(model))
    result = lf.identify(model)
    assert_exact(model, result)
    for p in result.parameters:
        if p.status in ("identified", "finite_to_one"):
            ends = {p.lhs, p.rhs}
            alone = (ends & change for change in changes if p.lhs != p.rhs)
            assert set(p.up_to_sign) == {name for hit in alone if len(hit) == 1 for name in hit}
    if all(row.op != "~" for row in model.rows):
        # Each factor gives the squares of its own loadings, so nothing but signs can be open.
        assert result.model_verdict == "identified"

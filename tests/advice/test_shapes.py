"""The roles of latents, and which of them can get a new indicator."""

import pytest

import lfhtc_solver as lf
from lfhtc_solver.advice.candidates import candidates
from tests.advice import textbook
from tests.advice.ordinal_texts import probe_of
from tests.advice.textbook import TWINS, WAVES

TRUE_SCORES = {f"true_{wave}" for wave in WAVES[:4]}


@pytest.mark.parametrize(
    ("text", "options", "measurable"),
    [
        (textbook.growth(2, 1), {"defaults": "growth"}, set()),
        (textbook.growth(3, 2), {"defaults": "growth"}, set()),
        ("i =~ 1*a + 1*b + 1*c; s =~ 0*a + b + 1*c", {"defaults": "growth"}, set()),
        ("f =~ a + b; g =~ c + d; i =~ 1*f + 1*g; s =~ 1*g", {}, {"f", "g"}),
        ("b ~ 1*a; d =~ 1*b; d ~ a; b ~~ b", {}, set()),
        (textbook.change_scores(), {"defaults": "lavaan"}, TRUE_SCORES),
        (textbook.ri_clpm(), {"defaults": "lavaan"}, set()),
        (textbook.twins_by_paths(), TWINS, set()),
        (textbook.twins_by_paths(traits="hw"), TWINS, set()),
        (textbook.twins_by_variances(traits="hw"), TWINS, set()),
        (textbook.MPLUS_ACDE, {}, set()),
        ("A =~ a*x + a*y; C =~ c*x + c*y", {"std_lv": True, "orthogonal": True}, set()),
        (textbook.simplex(), {}, TRUE_SCORES),
        (textbook.bifactor(), {}, {"g", "verbal", "speed", "space"}),
        ("f =~ a + l*b; g =~ c + l*d", {}, {"f", "g"}),
        ("f =~ a; g =~ b + c + a", {}, {"f", "g"}),
        ("dag { u [latent] v [latent] u -> x v -> {x y} u -> y x -> y }", {}, {"u", "v"}),
    ],
)
def test_only_a_measured_factor_gets_a_new_indicator(text, options, measurable):
    moves = candidates(probe_of(lf.parse_model(text, **options)), ["measure"], ())
    assert {move.rows[0].lhs for move in moves if move.role != "instrument"} == measurable

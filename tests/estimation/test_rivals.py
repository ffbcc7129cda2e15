"""The real solutions of finite-to-one models, held to a numerical search for them."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import least_squares

import lfhtc_solver as lf
from lfhtc_solver.advice.witness_walk import Forms
from lfhtc_solver.estimation.threads import one_thread
from lfhtc_solver.model.real import ModelMatrices

from ..sem_families import random_sem

HARD = Path(__file__).parents[1] / "data" / "hard-models"
FITS = Path(__file__).parents[1] / "data" / "rivals"
MANY = 10**10
LOOP = "a ~ c; b ~ a; c ~ b"
# The effect of w and its covariance with the disturbance are the two roots of a quadratic.
QUADRATIC = "f =~ a + b + c; f ~ p*w; f ~~ r*w; f ~~ 1*f; size := abs(r); twice := 2*p"
TWO_QUADRATICS = "f =~ a + b + c; g =~ d + e + h; f + g ~ w; f + g ~~ w; f ~~ 1*f; g ~~ 1*g"
SECOND_ORDER = (HARD / "second_order_two.lav").read_text()


def fitted(model, **options):
    truth = lf.simulate(model, **options)
    return truth, lf.estimate(model, estimator="ml", covariance=truth.covariance, n=MANY)


@one_thread()
def solutions_by_search(model, truth, starts):
    """The admissible and stable points that least squares finds, as the squares of their rows."""
    matrices, source = ModelMatrices(model.structure), np.random.default_rng(0)
    (block,) = matrices.blocks
    values = {p[:4]: p.value for p in truth.parameters}
    rows = (model.rows[p] for p in model.structure.parameters)
    true = np.array([values[row.block, row.lhs, row.op, row.rhs] for row in rows])
    forms = Forms(matrices, source)
    target, _ = forms.at(true)
    found = []
    for _ in range(starts):
        start = true + source.normal(0, 1.5, len(true)) * (source.random(len(true)) < 0.4)
        fit = least_squares(
            lambda x: forms.at(x)[0] - target, start, lambda x: forms.at(x)[1], max_nfev=60
        )
        rows = matrices.rows(fit.x)
        is_proper = np.linalg.eigvalsh(block.noise(rows)).min() > -1e-9
        is_stable = abs(np.linalg.eigvals(block.direct(rows))).max() < 1
        is_new = not any(np.allclose(rows**2, other, atol=1e-4) for other in found)
        if fit.cost < 1e-14 and is_proper and is_stable and is_new:
            found.append(rows**2)
    return found


def standing_solutions(result):
    """The squares of the free rows in each solution that stands, for a model with one part."""
    shared = {lf.Row(p.lhs, p.op, p.rhs).name: p.estimate for p in result.parameters}
    own = [{v.name: v.estimate for v in s.values} for s in result.equal_fits if s.stands]
    return [{name: value**2 for name, value in (shared | s).items()} for s in own or [{}]]


@pytest.mark.parametrize(
    ("text", "options", "seed"),
    [
        (LOOP, {}, 0),
        (QUADRATIC, {}, 0),
        (TWO_QUADRATICS, {}, 1),
        (SECOND_ORDER, {"std_lv": True}, 0),
        (random_sem(130), {}, 0),
        (random_sem(248), {}, 2),
    ],
    ids=["loop", "quadratic", "two quadratics", "second order", "random", "random with a rival"],
)
def test_the_solutions_that_stand_are_those_that_a_numerical_search_finds(text, options, seed):
    model = lf.parse_model(text, **options)
    truth, result = fitted(model, seed=seed)
    ours, theirs = standing_solutions(result), solutions_by_search(model, truth, starts=30)
    assert len(ours) == len(theirs)
    free = [(k, row.name) for k, row in enumerate(model.rows) if row.value is None]
    for rows in theirs:
        expected = pytest.approx([rows[k] for k, _ in free], abs=1e-4)
        assert any([solution[name] for _, name in free] == expected for solution in ours)
    assert bool(result.withheld) == (len(theirs) > 1)


def test_an_imaginary_second_value_costs_no_estimate():
    model = lf.parse_model(SECOND_ORDER, std_lv=True)
    result = lf.estimate(model, HARD / "six_items.csv")
    loading = result.parameter("visual", "=~", "x2")
    assert (loading.estimate, loading.up_to_sign) == (pytest.approx(0.5805, abs=1e-4), ("visual",))
    assert loading.ci_low < loading.estimate < loading.ci_high
    assert not result.withheld and not result.warnings and not result.equal_fits
    assert any("every real solution" in note for note in result.notes)


def test_a_fit_at_an_unstable_solution_moves_to_the_stable_one():
    model = lf.parse_model(LOOP)
    _, result = fitted(model, effects={("c", "a"): 2, ("a", "b"): 1.5, ("b", "c"): -1.2})
    assert abs(np.prod([effect.estimate for effect in result.effects])) < 1
    assert result.fit.chi_square < 1e-3
    (aside,) = (solution for solution in result.equal_fits if not solution.stands)
    assert aside.defect == "unstable"
    assert [value.estimate for value in aside.values[:3]] == pytest.approx([2, 1.5, -1.2])
    assert "Set aside as unstable: 1 other real solution" in str(result)


def test_a_rival_that_is_barely_unstable_gets_a_warning():
    model = lf.parse_model(LOOP)
    truth = lf.simulate(model, effects={("c", "a"): 1, ("a", "b"): 1, ("b", "c"): -0.9})
    small, large = (lf.estimate(model, covariance=truth.covariance, n=n) for n in (200, MANY))
    assert any("less than its sampling error" in warning for warning in small.warnings)
    assert not large.warnings


def test_rivals_are_shown_each_with_its_interval_and_what_they_share_is_estimated():
    _, result = fitted(lf.parse_model(QUADRATIC))
    assert {entry.name for entry in result.withheld} == {"f ~ w", "f ~~ w", "twice"}
    first, second = ({value.name: value for value in s.values} for s in result.equal_fits)
    assert first["f ~~ w"].estimate == pytest.approx(-second["f ~~ w"].estimate)
    assert result.quantity("size").estimate == pytest.approx(abs(first["f ~~ w"].estimate))
    assert all(v.ci_low < v.estimate < v.ci_high for v in (*first.values(), *second.values()))
    assert "Solution 2 of 2" in str(result)
    document = json.loads(json.dumps(result.to_dict()))
    assert [solution["stands"] for solution in document["equal_fits"]] == [True, True]


def test_a_function_of_an_identified_row_costs_no_estimate():
    _, result = fitted(lf.parse_model("x ~ a*y; y ~ z; z ~ x; w ~ d*x; s := d*sqrt(a^2 + d^2)"))
    assert not result.withheld and result.quantity("s")


def test_a_standardized_path_is_estimated_up_to_its_sign():
    model = lf.parse_model(f"{SECOND_ORDER}\npath := a/sqrt(1 + a^2)", std_lv=True)
    path = lf.estimate(model, HARD / "six_items.csv").quantity("path")
    assert (path.estimate, path.up_to_sign) == (pytest.approx(0.727, abs=1e-3), ("visual", "g"))


def test_a_definition_without_a_value_in_a_rival_is_withheld():
    """A moving average has the coefficients t and 1/t."""
    text = "e0 =~ t*x; e1 =~ 1*x + t*y; e2 =~ 1*y; e0 ~~ v*e0; e1 ~~ v*e1; e2 ~~ v*e2"
    model = lf.parse_model(f"{text}; s := sqrt(1 - t^2); u := sqrt(t^2 - 1)", defaults="lavaan")
    result = lf.estimate(model, covariance=[[1.25, 0.5], [0.5, 1.25]], n=500)
    assert not result.quantities and len(result.equal_fits) == 2


def test_a_rival_that_only_rounding_makes_complex_is_shown():
    """The fit has a = 0, where the sign of f is open. Rounding gives the rival a negative a²."""
    model = lf.parse_model("f =~ x1 + x2 + x3; f ~ z; z ~ w; g =~ a*z + a*f", std_lv=True)
    result = lf.estimate(model, covariance=FITS / "on-the-boundary.csv", n=300)
    paths = [v.estimate for s in result.equal_fits for v in s.values if v.name == "f ~ z"]
    assert sorted(paths) == pytest.approx([-0.786, 0.786], abs=1e-3)


def test_a_rival_from_which_the_likelihood_rises_gives_the_fit():
    text = """f0 =~ x00 + x01 + x02; f1 =~ x10 + x11 + x12; y2 ~ f1; f0 ~ -0.4*y2; f0 ~~ y2
    g =~ a*f1 + a*f0 + y2"""
    model = lf.parse_model(text, std_lv=True)
    result = lf.estimate(model, covariance=FITS / "on-a-fold.csv", n=60)
    assert result.fit.chi_square == pytest.approx(9.669, abs=1e-3)


def test_independent_parts_have_their_own_solutions():
    model = lf.parse_model("f =~ a + b + c; f ~ w; f ~~ w; f ~~ 1*f", groups=2)
    result = lf.estimate(model, lf.simulate(model, 2000).data, group="group")
    assert [solution.part for solution in result.equal_fits] == [1, 1, 2, 2]
    assert "Solution 1 of 2 for part 2" in str(result)


def test_a_graph_gets_the_true_effects_among_its_solutions():
    graph = lf.example("figure-3b")
    sizes = set()
    for seed in range(4, 8):
        truth, result = fitted(graph, seed=seed)
        expected = pytest.approx([truth.effects[edge] for edge in graph.effects], abs=1e-4)
        standing = [[value.estimate for value in s.values] for s in result.equal_fits if s.stands]
        assert expected in (standing or [[effect.estimate for effect in result.effects]])
        assert bool(result.not_estimated) == (len(standing) > 1)
        sizes.add(max(1, len(standing)))
    assert sizes == {1, 2}


@pytest.mark.parametrize(
    ("text", "options", "number"),
    [(LOOP, {}, 1), (SECOND_ORDER, {"std_lv": True}, 1), (TWO_QUADRATICS, {}, 4)],
    ids=["one is unstable", "one is imaginary", "all are admissible"],
)
def test_identify_says_how_many_solutions_it_found_at_admissible_draws(text, options, number):
    model = lf.parse_model(text, **options)
    result = lf.identify(model)
    assert result.model_verdict == "finite_to_one"
    assert result.real_solutions == ((number,) * 10, True)
    assert f"admissible and stable solutions was {number} each time" in str(result)
    verification = lf.verify(json.loads(json.dumps(result.to_dict())))
    assert verification.valid and any("real_solutions" in line for line in verification.unchecked)
    assert "real_solutions" not in lf.identify(model, draws=0).to_dict()


def test_the_number_of_admissible_solutions_can_change_with_the_true_values():
    result = lf.identify(lf.example("figure-3b"), draws=30)
    assert set(result.real_solutions.found) == {1, 2}
    assert result == lf.identify(lf.example("figure-3b"), draws=30)


def test_no_rival_is_ruled_out_where_the_counts_cannot_be_run():
    model = lf.parse_model(f"{LOOP}; y ~ p*x; y ~~ v*y; p^2 + v^2 == 1")
    assert "was not counted" in str(lf.identify(model))
    _, result = fitted(model)
    assert all(entry.candidate for entry in result.withheld) and len(result.withheld) == 6

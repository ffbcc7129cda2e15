"""The search for weak spots, against a brute force and on models with known answers."""

from random import Random

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from lfhtc_solver import LinearModel, parse_model
from lfhtc_solver.diagnosis.conditions import EQUALITY, NO_PATH, ZERO, relevance
from lfhtc_solver.diagnosis.restricted import restricted_model
from lfhtc_solver.diagnosis.search import EQUALITIES, PATHS, SINGLE, Search
from lfhtc_solver.methods.jacobian.columns import Jacobian
from lfhtc_solver.support.clock import Clock
from lfhtc_solver.support.errors import GraphError, TooLarge
from lfhtc_solver.testing import graphs, linear_models
from tests.diagnosis.brute_force import BruteForce, NoRationalPoint, subsets

# The brute force tries all subsets of this many conditions. Of a model with more it takes a sample.
POOL = 7
fewer = settings(max_examples=settings().max_examples // 3)


@st.composite
def diagrams(draw):
    graph = draw(graphs(max_observed=5, max_latent=1))
    pairs = st.permutations(graph.observed).map(lambda names: tuple(names[:2]))
    return LinearModel.of_diagram(graph, draw(st.lists(pairs, max_size=1)))


@st.composite
def factor_models(draw):
    """Draw models that are mostly identified, by more than one route."""
    source = Random(draw(st.integers(0, 2**32)))
    if source.random() < 1 / 4:
        ties = source.sample(["a ~~ c(e,e)*a", "b ~~ c(v,v)*b", "f ~ c(0,NA)*1; a ~ c(i,i)*1"], 2)
        return parse_model("; ".join(["f =~ a + c(l,l)*b", *ties]), groups=2)
    lines = [
        source.choice(["f =~ a + b", "f =~ a + b + e", "f =~ a + l*b + l*e"]),
        source.choice(["g =~ c + d", "g =~ c + d + b"]),
        source.choice(["f ~~ g", "g ~ f", "g ~ f + x; f ~ x", "y ~ f + g", "f ~ g + x; g ~ f + z"]),
    ]
    return parse_model("; ".join(lines), std_lv=source.random() < 1 / 3)


models = st.one_of(
    factor_models(),
    linear_models(5, 2, max_groups=1, two_levels=False),
    linear_models(4, 2, two_levels=False),
    diagrams(),
)
seeds = st.integers(0, 2**16)


def sample(conditions, seed):
    return Random(seed).sample(conditions, min(POOL, len(conditions)))


def assert_true_and_minimal(brute, spots):
    for spot in spots:
        lost = brute.loses(frozenset(spot.conditions))
        assert lost
        assert {name for name in lost if isinstance(name, str)} == set(spot.loses)
        for part in subsets(spot.conditions):
            assert len(part) == len(spot.conditions) or not brute.loses(part)


def assert_listed(brute, losing, spots):
    for chosen in losing:
        assert any(brute.holds(spot.conditions, brute.point(chosen)) for spot in spots), chosen


def hold_to_brute_force(check, model, *arguments):
    try:
        check(Search(model, Clock()), BruteForce(model), *arguments)
    except (NoRationalPoint, GraphError):
        reject()


def check_run(search, brute, seed, trials=None):
    with pytest.MonkeyPatch.context() as patch:
        if trials:
            patch.setattr(Search, "_affordable", lambda self, usual: trials)
        search.run()
    spots, conditions = search.spots, search.conditions
    assert not search.failures
    assert_true_and_minimal(brute, spots)
    for part, rank in (PATHS, NO_PATH), (EQUALITIES, EQUALITY):
        if part in search.finished:
            pool = sample([c for c in conditions if relevance(c) <= rank], seed)
            assert_listed(brute, brute.minimal_sets(pool), spots)
    if SINGLE in search.finished:
        assert_listed(brute, [s for c in conditions for s in brute.minimal_sets([c])], spots)
    if search.is_complete:
        assert_listed(brute, brute.minimal_sets(sample(conditions, seed)), spots)


def check_among(search, brute, seed):
    pool = sample(search.conditions, seed)
    spots = search.among(pool)
    assert all(set(spot.conditions) <= set(pool) for spot in spots)
    assert_true_and_minimal(brute, spots)
    if search.has_settled(pool):
        zeros = [c for c in search.conditions if c.kind == ZERO and c not in pool]
        losing = [
            chosen
            for chosen in brute.minimal_sets(pool)
            if not any(brute.holds([zero], brute.point(chosen)) for zero in zeros)
        ]
        assert_listed(brute, losing, spots)


def check_first(search, brute, seed):
    paths = [c for c in search.conditions if relevance(c) == NO_PATH]
    if spot := search.first_among_paths(1000):
        assert set(spot.conditions) <= set(paths)
        assert_true_and_minimal(brute, [spot])
    else:
        assert not brute.minimal_sets(sample(paths, seed))


@fewer
@given(models, seeds, st.sampled_from([None, None, 2, 3, 5, 8, 13]))
def test_the_list_and_its_claims_are_true_with_any_effort(model, seed, trials):
    hold_to_brute_force(check_run, model, seed, trials)


@settings(max_examples=settings().max_examples // 5)
@given(factor_models(), seeds)
def test_the_list_of_a_factor_model_is_that_of_the_brute_force(model, seed):
    hold_to_brute_force(check_run, model, seed)


@fewer
@given(models, seeds)
def test_the_spots_among_some_conditions_are_those_of_the_brute_force(model, seed):
    hold_to_brute_force(check_among, model, seed)


@fewer
@given(models, seeds)
def test_a_first_spot_is_found_if_there_is_one(model, seed):
    hold_to_brute_force(check_first, model, seed)


def searched(text, **options):
    search = Search(parse_model(text, **options), Clock())
    search.run()
    return search


def words(condition):
    if condition.kind == ZERO:
        return condition.row._replace(block=1).name
    return f"{condition.kind} {condition.lhs} {condition.rhs}".strip()


def listed(search):
    return {", ".join(map(words, spot.conditions)): len(spot.loses) for spot in search.spots}


TWO_BY_TWO = "f =~ a + b; g =~ c + d"
BINARY = TWO_BY_TWO + "; a | t1; b | t1; c | t1; d | t1"
PREDICTORS = "f =~ a + b + c; g =~ d + e + h; y ~ f + g"
PROXIES = "dag { z -> x; x -> y; u [latent]; u -> x; u -> y; u -> p; u -> q }"
BY_GROUPS = "f =~ a + c(l,l)*b; a ~~ c(e,e)*a"
TWINS = """
    A1 =~ NA*t1 + c(a,a)*t1; A2 =~ NA*t2 + c(a,a)*t2; C =~ NA*t1 + c(c,c)*t1 + c(c,c)*t2
    A1 ~~ 1*A1; A2 ~~ 1*A2; C ~~ 1*C; A1 ~~ c(1,.5)*A2; C ~~ 0*A1 + 0*A2
    t1 ~~ c(e,e)*t1; t2 ~~ c(e,e)*t2
"""


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (TWO_BY_TWO, {}, {"f ~~ g": 8, "f =~ b": 2, "g =~ d": 2}),
        ("f =~ a + b + c", {}, {"f =~ b": 4, "f =~ c": 4}),
        ("y1 ~ y2 + x1; y2 ~ y1 + x2; y1 ~~ y2", {}, {"y1 ~ x1": 4, "y2 ~ x2": 4}),
        ("dag { z -> x; x -> y; x <-> y }", {}, {"x ~ z": 1}),
        (TWINS, {"groups": 2}, {"A1 =~ t1": 4, "C =~ t1": 4}),
        (BINARY, {}, {"f ~~ g": 4, "f =~ b": 1, "g =~ d": 1}),
        (BINARY, {"parameterization": "theta"}, {"f ~~ g": 8, "f =~ b": 3, "g =~ d": 3}),
        ("f <~ 1*x1 + x2 + x3; y1 ~ f; y2 ~ f", {}, {"y1 ~ f, y2 ~ f": 2}),
        ("y ~ a*x; z ~ b*y + c*x; y ~~ z; c == a*b", {}, {"y ~ x": 3}),
        ('efa("e")*f + efa("e")*g =~ a + b + c + d + e + h; y ~ f + g', {}, {}),
    ],
)
def test_the_complete_list_of_a_textbook_model(text, options, expected):
    search = searched(text, **options)
    assert listed(search) == expected
    assert search.is_complete


@pytest.mark.parametrize(
    ("text", "options", "first"),
    [
        (PREDICTORS, {}, "perfect_correlation f g"),
        (PREDICTORS, {"std_lv": True}, "perfect_correlation f g"),
        (PROXIES, {}, "x ~ z, u =~ p"),
        (BY_GROUPS, {"groups": 2}, "equal_groups f f"),
    ],
)
def test_the_first_spot_of_a_textbook_model(text, options, first):
    search = searched(text, **options)
    assert next(iter(listed(search))) == first
    assert_true_and_minimal(BruteForce(search.model), search.spots)


def test_a_bifactor_model_with_equal_loadings_loses_the_paths_to_a_criterion():
    text = "g =~ a+b+c+d+e+f+h+i+j; s =~ a+b+c; t =~ d+e+f; u =~ h+i+j; y ~ g + s + t + u"
    search = Search(parse_model(text, orthogonal=True), Clock())
    (spot,) = search.among(c for c in search.conditions if c.kind == "equal_loadings")
    assert {condition.lhs for condition in spot.conditions} == set("gstu")
    assert {"y ~ g", "y ~ s", "y ~ t", "y ~ u"} <= set(spot.loses)
    assert_true_and_minimal(BruteForce(search.model), [spot])


def test_a_nonlinear_equality_leaves_the_list_of_paths_complete():
    search = searched("f =~ a + p*b; g =~ c + q*d; p*q == 1")
    assert listed(search) == {"f ~~ g": 8}
    assert PATHS in search.finished


def test_a_model_with_very_many_parameters_is_refused():
    with pytest.raises(TooLarge, match="1,200 parameters"):
        searched("f =~ a + b + c", groups=200)


def test_many_groups_are_compared_with_their_neighbours_and_no_more_is_claimed():
    search = searched("f =~ a + b; a ~~ c(e,e,e,e,e,e,e)*a", groups=7, group_equal=["loadings"])
    assert [words(condition) for condition in search.spots[0].conditions] == 6 * [
        "equal_groups f f"
    ]
    assert EQUALITIES not in search.finished
    assert not search.is_complete


def test_a_wrong_jacobian_ends_in_failures(monkeypatch):
    right = Jacobian.null_space

    def wrong(self, point):
        return [{p: x + p for p, x in vector.items()} for vector in right(self, point)]

    monkeypatch.setattr(Jacobian, "null_space", wrong)
    search = searched(TWO_BY_TWO)
    assert search.failures
    assert (search.spots, search.finished, search.is_complete) == ([], [], False)
    assert not search.has_settled(search.conditions)


def test_a_condition_without_a_point_is_not_called_settled():
    # With q at zero the equality splits the model in two.
    search = Search(parse_model("f =~ a + p*b; g =~ c + q*d; p^2 + q^2 == 1"), Clock())
    alone = [c for c in search.conditions if words(c) == "g =~ d"]
    assert search.among(alone) or not search.has_settled(alone)


@pytest.mark.parametrize("trials", range(2, 12))
def test_the_claims_about_a_diagram_hold_wherever_the_trials_run_out(trials):
    model = parse_model("dag { z -> x; w -> x; v -> x; z -> w; x -> y; x <-> y; a -> b; a <-> b }")
    check_run(Search(model, Clock()), BruteForce(model), 0, trials)


def test_a_restricted_model_keeps_the_indicators_of_a_composite():
    search = Search(parse_model("f <~ 1*x1 + x2 + x3; y1 ~ f; y2 ~ f"), Clock())
    zero = [c for c in search.conditions if words(c) == "f <~ x3"]
    with pytest.raises(GraphError, match="takes 'x3' out"):
        restricted_model(search.model, zero)
    assert search.trials.under(zero).basis == []

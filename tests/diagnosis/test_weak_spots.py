"""The search for weak spots, against a brute force and on models with known answers."""

from random import Random

import pytest
from hypothesis import event, given, reject, settings
from hypothesis import strategies as st

from lfhtc_solver import LinearModel, parse_model
from lfhtc_solver.diagnosis.conditions import EQUALITY, NO_PATH, ZERO, relevance
from lfhtc_solver.diagnosis.search import EQUALITIES, PATHS, SINGLE, Search
from lfhtc_solver.support.clock import Clock
from lfhtc_solver.support.errors import GraphError
from lfhtc_solver.testing import graphs, linear_models
from tests.diagnosis.brute_force import BruteForce, NoRationalPoint, subsets

# The brute force tries all subsets of this many conditions. Of a model with more it takes a sample.
POOL = 7
fewer = settings(max_examples=settings().max_examples // 2)


@st.composite
def diagrams(draw):
    graph = draw(graphs(max_observed=5, max_latent=1))
    pairs = st.permutations(graph.observed).map(lambda names: tuple(names[:2]))
    return LinearModel.of_diagram(graph, draw(st.lists(pairs, max_size=1)))


models = st.one_of(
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
    event(f"largest spot: {max((len(spot.conditions) for spot in spots), default=0)}")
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


@fewer
@given(models, seeds)
def test_the_spots_among_some_conditions_are_those_of_the_brute_force(model, seed):
    hold_to_brute_force(check_among, model, seed)


@fewer
@given(models, seeds)
def test_a_first_spot_is_found_if_there_is_one(model, seed):
    hold_to_brute_force(check_first, model, seed)

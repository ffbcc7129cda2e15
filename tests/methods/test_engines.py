"""The engines, held to each other and to the brute force."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.solvers import Cadical195

import lfhtc_solver as lf
from lfhtc_solver.methods.criteria import cnf, dispatch, lazy, portfolio, presolve, recursion
from lfhtc_solver.methods.criteria.bitgraph import BitGraph
from lfhtc_solver.methods.criteria.model import ConstraintModel, Layer
from lfhtc_solver.methods.criteria.query import Settings, query_for
from lfhtc_solver.proof.checker import check_step
from lfhtc_solver.proof.triple import solved_nodes
from lfhtc_solver.support.clock import Clock
from lfhtc_solver.testing import graphs, queries, relabellings

from ..brute_force import BruteForce
from ..effort import more
from ..families import random_graph, with_bows

ENGINES = ["flow", "sat", "cpsat", "auto"]
bounds = st.sampled_from([None, None, 0, 1, 2])


# Drawing a case costs more than most engines do, so each case goes to several of them.
def smallest_h(case):
    return BruteForce(case.graph).smallest(*case[1:])


def agrees(case, size, engine, **options):
    result = lf.decide(*case[:3], engine, *case[3:], **options)
    assert result.answer == ("no" if size is None else "yes"), (engine, options)
    if result.step and options.get("smallest"):
        assert len(result.step.H) == size and result.smallest, (engine, options)


@more(3)
@given(queries(max_observed=8), st.booleans())
def test_decide_agrees_with_brute_force(case, smallest):
    size = smallest_h(case)
    for engine, presolved in product(["flow", "sat", "auto"], [True, False]):
        agrees(case, size, engine, presolve=presolved, smallest=smallest)


@more(2)
@given(queries(max_observed=8), st.booleans(), st.booleans())
def test_cpsat_agrees_with_brute_force(case, presolved, smallest):
    agrees(case, smallest_h(case), "cpsat", presolve=presolved, smallest=smallest)


@given(graphs(), bounds, st.sampled_from([3, 3, 4]), st.booleans(), st.booleans())
def test_identify_agrees_with_brute_force(g, k, children, presolve, smallest):
    solved = BruteForce(g).solved(k, children)
    for engine in ENGINES:
        result = lf.identify(g, "lfhtc", engine, k, children, presolve=presolve, smallest=smallest)
        assert set(result.lfhtc.solved) == solved, engine
        assert not result.lfhtc.timed_out
        assert lf.verify(result).valid


@more(3)
@given(queries(max_observed=16, max_latent=6))
def test_engines_agree_beyond_the_reach_of_brute_force(case):
    runs = [("auto", True), ("sat", True), ("sat", False)]
    results = [lf.decide(*case[:3], e, *case[3:], presolve=p, smallest=True) for e, p in runs]
    assert len({result.step and len(result.step.H) for result in results}) == 1


def agrees_alone(case, size, member):
    """Switch off everything that comes before one member of the portfolio."""
    members = portfolio.Portfolio
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Settings, "searches_briefly", False)
        patch.setattr(dispatch, "presolve", lambda query, _: query)
        patch.setattr(portfolio, "_LEAST_OVERLAP", 0)
        if member != "partition":
            patch.setattr(members, "_partition", None)
        if member != "branching":
            patch.setattr(members, "_trees", ())
        if member == "routing":
            patch.setattr(members, "_complete", lambda *_: None)
        if member in ("cpsat", "race"):
            patch.setattr(members, "_cadical", lambda *_: None)
            patch.setattr(portfolio, "_CPSAT_FROM_ROUND", 0)
        agrees(case, size, "auto", workers=2 if member == "race" else 1)


@more(2)
@given(queries(max_observed=8), st.sampled_from(["cpsat", "race"]))
def test_each_member_of_the_portfolio_agrees_with_brute_force(case, slow_member):
    size = smallest_h(case)
    for member in ("partition", "branching", "relaxation", "routing", slow_member):
        agrees_alone(case, size, member)


@more(3)
@given(queries(max_observed=8), st.integers(0, len(presolve.RULES)))
def test_each_presolve_rule_keeps_the_answer_and_the_smallest_h(case, earlier):
    settings = Settings("flow", case.max_latents, case.min_children, presolve=False)
    solved, size = solved_nodes(*case[:3]), smallest_h(case)
    start = query_for(case.graph, case.node, solved, settings, Clock())
    for rule in presolve.RULES[:earlier]:
        start = start and rule(start)
    for rule in presolve.RULES:
        query = start and rule(start)
        step = query and dispatch.solve(query, settings, Clock())
        assert (len(step.H) if step else None) == size, rule.__name__
        if step:
            check_step(case.graph, step, solved)


@more(3)
@given(graphs(max_observed=30, max_latent=6), bounds, st.integers(1, 8))
def test_windows_change_nothing(g, k, size):
    expected = lf.identify(g, "lfhtc", max_latents=k).lfhtc
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recursion.LfhtcRecursion, "_suits_windows", lambda _: True)
        patch.setattr(recursion, "_WINDOW_SIZES", (size, 2 * size))
        assert lf.identify(g, "lfhtc", max_latents=k).lfhtc == expected


@given(graphs(max_observed=20, max_latent=6), st.integers(1, 5), st.sampled_from([0, 30, 10**6]))
def test_tables_filled_on_demand_equal_the_full_ones(g, min_children, work):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lazy, "_WORK_PER_NODE", work)
        patch.setattr(lazy, "_ENTRIES_KEPT", 3)
        full, filled = (kind(g, min_children, Clock()) for kind in (BitGraph, lazy.LazyBitGraph))
        for key in ("names", "feeders", "eligible"):
            assert getattr(filled, key) == getattr(full, key)
        for key in ("shadow", "direct", "bars", "latents"):
            expected = getattr(full, key)
            assert [getattr(filled, key)[x] for x in range(len(expected))] == expected


@given(st.data(), graphs(max_observed=12), st.sampled_from(["auto", "sat"]))
def test_relabelling_changes_nothing(data, g, engine):
    other, new = data.draw(relabellings(g))
    solved = {new[node] for node in lf.identify(g, "lfhtc").lfhtc.solved}
    assert set(lf.identify(other, "lfhtc", engine).lfhtc.solved) == solved


@given(graphs(max_observed=12, max_latent=4))
def test_a_larger_bound_never_loses_a_node(g):
    solved = [set(lf.identify(g, "lfhtc", max_latents=k).lfhtc.solved) for k in (0, 1, 2, None)]
    assert solved[0] <= solved[1] <= solved[2] <= solved[3]


@given(st.data(), queries(max_observed=12))
def test_a_larger_solved_set_never_loses_a_node(data, case):
    g, node = case[:2]
    order = data.draw(st.permutations(g.observed))
    answers = [lf.decide(g, node, order[:size]).answer for size in range(len(order) + 1)]
    assert answers == sorted(answers)
    assert answers[-1] == lf.decide(g, node).answer


@given(graphs(cyclic=False, bow_free=True), st.sampled_from(ENGINES))
def test_bow_free_acyclic_graphs_are_solved(g, engine):
    assert lf.identify(g, "lfhtc", engine, presolve=False).verdict == "identified"


@given(graphs())
def test_a_bidirected_edge_is_a_latent_with_two_children(g):
    private = {f"b{i}": pair for i, pair in enumerate(g.bidirected)}
    loadings = [(h, child) for h, pair in private.items() for child in pair]
    other = lf.LatentFactorGraph(g.observed, [*g.latent, *private], [*g.edges, *loadings])
    assert lf.identify(other, "lfhtc").lfhtc == lf.identify(g, "lfhtc").lfhtc


@given(graphs(max_observed=6))
def test_htc_is_the_criterion_on_the_projection(g):
    solved = BruteForce(g.latent_projection()).solved(max_latents=0)
    assert set(lf.identify(g, "htc").lfhtc.solved) == solved


@pytest.mark.parametrize(("count", "bound"), [(3, 0), (4, 1), (7, 1), (6, 2), (6, 5)])
def test_the_clauses_of_a_counter_allow_exactly_the_bound(count, bound):
    query = query_for(lf.example("figure-3a"), "4", set(), Settings(), Clock())
    model = ConstraintModel(query, Clock())
    literals = [model.new("aux") for _ in range(count)]
    with Cadical195(list(cnf.clauses(model, Layer([], [(literals, bound)])))) as solver:
        for signs in product((1, -1), repeat=count):
            assumptions = [sign * literal for sign, literal in zip(signs, literals, strict=True)]
            assert solver.solve(assumptions) == (signs.count(1) <= bound)


@pytest.mark.parametrize("cyclic", [False, True])
def test_a_large_sparse_graph_has_the_same_answer_without_windows(cyclic, monkeypatch):
    g = with_bows(random_graph(0, 600, 100, 1.2, (3, 20), cyclic), 5)
    result = lf.identify(g, "lfhtc")
    monkeypatch.setattr(recursion, "_WINDOWS_FROM", 1000)
    assert result.lfhtc.no_triple and result.lfhtc == lf.identify(g, "lfhtc").lfhtc

"""The partition search and the search with H given, held to the brute force.

The graphs are small and crowded. For each rule, one test shows that it fires on them, and another
that a slightly stronger rule would be caught.
"""

from collections import Counter
from functools import cache
from itertools import combinations

import pytest
from hypothesis import settings

import lfhtc_solver as lf
from lfhtc_solver.methods.criteria import partition, portfolio
from lfhtc_solver.methods.criteria.given_h import GivenH, with_given_h
from lfhtc_solver.methods.criteria.partition import LatentRoles
from lfhtc_solver.methods.criteria.query import Settings, query_for
from lfhtc_solver.methods.criteria.work import Resumable
from lfhtc_solver.proof.checker import check_step
from lfhtc_solver.support.clock import Clock

from ..brute_force import BruteForce
from ..families import crowded_query, family_graph, random_graph
from ..planting import planted

SEEDS = range(3 * settings().max_examples)


@cache
def case(seed):
    """Return a query, its solved nodes, and by brute force whether each H has a triple."""
    g, node, solved = crowded_query(seed, 8 + seed % 2, 2 + seed % 3)
    brute = BruteForce(g)
    subsets = (hs for size in range(len(g.latent) + 1) for hs in combinations(g.latent, size))
    answers = {hs: brute.has_triple(node, hs, solved) for hs in subsets}
    return query_for(g, node, solved, Settings(), Clock()), solved, answers


def finds(work, query, solved):
    search = Resumable(work)
    assert search.advance(10**9, Clock())
    if search.step:
        check_step(query.graph.source, search.step, solved)
        assert len(search.step.H) <= query.limit
    return search.step is not None


def given_h_is_right(seed):
    query, solved, answers = case(seed)
    bitsets = (sum(1 << query.graph.number[h] for h in hs) for hs in answers)
    return [finds(with_given_h(query, h), query, solved) for h in bitsets] == [*answers.values()]


def partition_is_right(seed):
    """Check the search without a bound on H, with the tightest, and with one that is too tight."""
    query, solved, answers = case(seed)
    sizes = [len(hs) for hs, answer in answers.items() if answer]
    expected = {query.limit: bool(sizes)}
    if sizes:
        smallest = sizes[0]
        expected[smallest] = True
        if smallest > 0:
            expected[smallest - 1] = False
    bounded = {limit: query._replace(limit=limit) for limit in expected}
    return {k: finds(partition.partition(q), q, solved) for k, q in bounded.items()} == expected


def count_firing(monkeypatch, owner, rules):
    """Count how often each rule fires. `rules` has a test of each method's result and arguments."""
    fired = Counter()

    def spy(name, method):
        def spied(*arguments):
            result = method(*arguments)
            if rules[name](result, *arguments):
                fired[name] += 1
            return result

        return spied

    for name in rules:
        monkeypatch.setattr(owner, name, spy(name, getattr(owner, name)))
    return fired


def test_the_search_with_h_given_agrees_with_brute_force(monkeypatch):
    rules = {
        "bound_survivors": lambda gains, *_: gains is None,
        "joint_flow": lambda flow, *_: flow is None,
        "in_the_way": lambda nodes, *_: nodes,
    }
    fired = count_firing(monkeypatch, GivenH, rules)
    assert [seed for seed in SEEDS if not given_h_is_right(seed)] == []
    assert min(fired[name] for name in rules) >= 20


def test_the_partition_search_agrees_with_brute_force(monkeypatch):
    def only_the_prices_refute(spare, _, batch, undecided, slack):
        return ((spare < 0) & (slack.sides.min(0) >= 0) & (slack.joint >= 0)).any()

    rules = {
        "needed_in_h": lambda needed, roles, taken: (~needed & (taken > 0).all(0)).any(),
        "cannot_go_free": lambda costly, *_: not costly.all(),
        "bound_by_prices": only_the_prices_refute,
    }
    fired = count_firing(monkeypatch, LatentRoles, rules)
    assert [seed for seed in SEEDS if not partition_is_right(seed)] == []
    assert min(fired[name] for name in rules) >= 20


BUGS = {
    "a source falls to as many as stay out": (GivenH, "bound_survivors", "> left_", ">= left_"),
    "a shared source counts too little": (GivenH, "bound_survivors", "1 / count", "1 / count**3"),
    "one total too few": (GivenH, "bound_survivors", "nlargest(left_out", "nlargest(left_out - 1"),
    "every control blocks paths": (GivenH, "joint_flow", "choice.in_z", "choice.controls"),
    "the latents of Z bar nothing": (GivenH, "_barred_with_latents", "[node]", "[self.query.node]"),
    "H needs a third node of Y": (LatentRoles, "needed_in_h", "twice[0] &", "(taken[0] > 2) &"),
    "H needs a third child in Z": (LatentRoles, "needed_in_h", "taken + self.has_v", "taken"),
    "a role that takes two is free": (LatentRoles, "cannot_go_free", "taken > 0", "taken > 2"),
    "the joint slack is one less": (LatentRoles, "_slack", "sum(0) - size", "sum(0) - size - 1"),
    "each claim gets a whole node": (
        LatentRoles,
        "bound_by_prices",
        "_product(self.taken_by, claims)",
        "1",
    ),
    "H costs more": (LatentRoles, "bound_by_prices", "cost_in_h = 1 +", "cost_in_h = 2 +"),
    "roles cost more": (LatentRoles, "bound_by_prices", "cost = claims", "cost = 1.2 * claims"),
}


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught(bug, monkeypatch):
    owner, name, *_ = BUGS[bug]
    monkeypatch.setattr(owner, name, planted(*BUGS[bug]))
    is_right = given_h_is_right if owner is GivenH else partition_is_right
    try:
        assert not all(map(is_right, SEEDS))
    except lf.CertificateError:
        assert bug == "the latents of Z bar nothing"


@pytest.mark.parametrize("seed", range(settings().max_examples // 5))
def test_small_batches_on_larger_graphs_agree_with_the_solver(seed, monkeypatch):
    monkeypatch.setattr(partition, "_BATCH", 8)
    monkeypatch.setattr(partition, "_ONE_THREAD", 500)
    g, node, solved = crowded_query(seed, 18, 7)
    step = lf.decide(g, node, solved, "sat", smallest=True).step
    tightest = len(step.H) if step else None
    query = query_for(g, node, solved, Settings(max_latents=tightest), Clock())
    assert finds(partition.partition(query), query, solved) == bool(step)


def test_a_graph_near_the_threshold_is_refuted_without_a_solver(monkeypatch):
    monkeypatch.delattr(portfolio.Portfolio, "_cadical")
    outcome = lf.identify(family_graph("threshold-20", 4), "lfhtc").lfhtc
    assert [len(nodes) for nodes in outcome] == [22, 38, 0]


def test_many_overlapping_latents_need_only_the_brief_search(monkeypatch):
    monkeypatch.delattr(portfolio, "search")
    monkeypatch.setattr("lfhtc_solver.methods.criteria.brief._BUDGET", 1000)
    result = lf.identify(random_graph(0, 150, 30, 1, (30, 80)), "lfhtc")
    assert result.verdict == "identified" and len(result.steps[-1].H) == 30

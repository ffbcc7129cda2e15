"""Every engine of the latent-subgraph criterion answers as its definition does."""

import random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import lfhtc_solver as lf
from lfhtc_solver.methods.criteria.query import Settings
from lfhtc_solver.methods.linear.search import LinearSearch
from lfhtc_solver.methods.subgraph import engines, network
from lfhtc_solver.methods.subgraph.network import SubgraphQuery, TrekNetwork
from lfhtc_solver.methods.subgraph.recursion import SubgraphRecursion
from lfhtc_solver.model.diagram import Diagram
from lfhtc_solver.model.point import PRIME, Point
from lfhtc_solver.proof.checker import Ledger
from lfhtc_solver.proof.definitions import equations
from lfhtc_solver.proof.subgraph_checker import check_subgraph_step
from lfhtc_solver.support.clock import Clock, TimeUp
from lfhtc_solver.support.errors import TooLarge
from lfhtc_solver.testing import graphs

from ..subgraph_oracle import RationalDiagramPoint, SubgraphOracle, diagrams, random_diagram

ENGINES = ["flow", "sat", "cpsat"]


def drawn(edges, bidirected=""):
    """Build a diagram from edges written as "a>b b>H". Capital letters are latent."""
    arrows, arcs = ([word.split(">") for word in text.split()] for text in (edges, bidirected))
    names = sorted({name for pair in arrows + arcs for name in pair})
    return Diagram(filter(str.islower, names), filter(str.isupper, names), arrows, arcs)


def finished(graph, **options):
    recursion = SubgraphRecursion(Ledger(graph), Settings(**options))
    recursion.run(Clock())
    return recursion


def answer(graph, node, solved, engine, limit=None):
    treks = TrekNetwork(graph, Clock())
    query = SubgraphQuery.of(treks, node, treks.bitset(set(graph.observed) - solved), limit)
    step = engines.attempt(query, Settings(engine), Clock(), 6)
    if step:
        check_subgraph_step(graph, step, solved)
        assert limit is None or len(step.Z) <= limit
    return step


@given(diagrams(), st.integers(0, 2**16))
def test_the_engines_agree_with_brute_force(g, seed):
    oracle, r = SubgraphOracle(g), random.Random(seed)
    heads = [node for node in g.observed if oracle.parents(node)]
    slow = r.choice(heads or [None])
    for node in heads:
        solved = {u for u in g.observed if u != node and (u not in heads or r.random() < 0.8)}
        least = oracle.smallest(node, solved)
        chosen = ENGINES if least or node == slow else ["flow"]
        for engine in chosen:
            assert bool(answer(g, node, solved, engine)) == (least is not None)
            if least:
                assert answer(g, node, solved, engine, least)
                assert not answer(g, node, solved, engine, least - 1)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("seed", "node"), [(389, "x1"), (435, "x3"), (401, "x6"), (673, "x2")])
def test_a_plain_flow_may_lead_into_z_through_an_observed_node(engine, seed, node):
    g = random_diagram(seed, 7, 4, seed % 2, seed % 3)
    solved = set(g.observed) - {node}
    expected = SubgraphOracle(g).smallest(node, solved) is not None
    assert bool(answer(g, node, solved, engine)) == expected


@settings(max_examples=settings().max_examples // 3)
@given(diagrams(12, 5), st.sampled_from([None, None, 1, 2]))
def test_the_branching_search_agrees_with_sat_on_larger_diagrams(g, limit):
    outcomes = [finished(g, engine=e, max_latents=limit).outcome() for e in ("flow", "sat")]
    assert outcomes[0] == outcomes[1] and not outcomes[0].timed_out


# Here a linear step identifies the effect of a node on itself, and later steps subtract it.
@example(random_diagram(218, 7, 2, True, 2), False)
@given(diagrams(8, 4), st.booleans())
def test_every_step_recovers_the_semi_direct_effects_over_the_rationals(g, criterion):
    ledger = finished(g).ledger if criterion else Ledger(g)
    LinearSearch(ledger, random.Random(0), Clock(), lambda: None).run(g.effects, thorough=True)
    point = RationalDiagramPoint(g)
    assert set(g.effects) == set(point.effect)
    found = point.recover(equations(g, step) for step in ledger.steps)
    assert found == {edge: value for edge, value in point.effect.items() if ledger.knows(*edge)}


@given(diagrams())
def test_a_point_leaves_exactly_the_latent_subgraph_in_the_residuals(g):
    point, oracle = Point(g, random.Random(0)), SubgraphOracle(g)
    residual = {node: lf.Term(node, g.parents[node]) for node in g.observed}
    for a in g.observed:
        column = point.with_observed(residual[a])
        correlated = {b for b in g.observed if point.evaluate(residual[b], column)}
        assert correlated == {left[-1] for left, _ in oracle.treks(a, True)}
        assert all((x - point.sigma(b).get(a, 0)) % PRIME == 0 for b, x in point.sigma(a).items())


@given(graphs(), st.sampled_from([None, 0, 1]))
def test_in_a_latent_factor_graph_it_is_the_lf_htc(g, limit):
    recursion = finished(g, max_latents=limit)
    assert recursion.outcome() == lf.identify(g, "lfhtc", max_latents=limit).lfhtc
    point = RationalDiagramPoint(g)
    found = point.recover(equations(g, step) for step in recursion.ledger.steps)
    assert found == {e: x for e, x in point.effect.items() if e[1] in recursion.ledger.solved}


@pytest.mark.parametrize("engine", ["auto", *ENGINES])
@pytest.mark.parametrize(
    ("edges", "bidirected", "unsolved"),
    [
        # The next two are examples of Sturma and Drton.
        ("a>H H>K K>b K>c K>d K>e c>d", "", ""),
        ("a>H H>K K>b K>c K>d K>e c>d H>c H>d", "", "d"),
        ("a>H H>K K>H K>L L>H H>b K>c L>d", "", ""),
        ("a>H H>a H>b H>c H>d", "", "abcd"),
        ("x>H H>y", "x>H", "y"),
        ("z>x x>H H>y", "x>H", ""),
        ("H>x H>w x>y K>y K>z", "H>K", ""),
        ("H>x H>w x>y K>y", "H>K", "y"),
    ],
)
def test_examples(engine, edges, bidirected, unsolved):
    outcome = finished(drawn(edges, bidirected), engine=engine).outcome()
    assert (outcome.no_triple, outcome.timed_out) == (tuple(unsolved), ())


def test_smallest_gives_each_step_the_fewest_latents():
    sizes = []
    for seed in range(25):
        g = random_diagram(seed, 9, 3, cyclic=False)
        solved = set(Ledger(g).solved)
        for step in finished(g, engine="sat", smallest=True).ledger.steps:
            sizes.append(len(step.Z))
            assert not step.Z or not answer(g, step.node, solved, "flow", len(step.Z) - 1)
            solved.add(step.node)
    assert any(sizes)


@pytest.mark.parametrize("engine", ["auto", "flow"])
def test_a_brief_run_leaves_open_what_a_full_run_settles(monkeypatch, engine):
    g = drawn("H>x H>w x>y K>y K>z", "H>K")
    monkeypatch.setattr(engines, "_VISITS", 0.1)
    monkeypatch.setattr(engines, "_VISITS_PER_PARENT", 0)
    recursion = SubgraphRecursion(Ledger(g), Settings(engine))
    recursion.run_briefly(Clock())
    recursion.run(Clock(), nodes=["x"])
    assert recursion.outcome().timed_out == ("y",)
    recursion.run(Clock())
    assert recursion.outcome().solved == g.observed


@pytest.mark.parametrize("stop", [TimeUp, KeyboardInterrupt])
def test_a_stopped_run_keeps_its_steps_and_can_go_on(stop):
    def progress(event):
        if stop is KeyboardInterrupt and event.done == 2:
            raise stop
        clock.deadline = 0

    g, clock = drawn("a>H H>b b>c c>d"), Clock()
    recursion = SubgraphRecursion(Ledger(g), Settings(), progress)
    with pytest.raises(stop):
        recursion.run(clock)
    assert recursion.outcome() == (("a", "b"), (), ("c", "d"))
    recursion.run(Clock())
    assert recursion.outcome().solved == g.observed


def test_a_refutation_lapses_when_another_method_solves_a_node():
    g = drawn("a>b b>c", "a>b a>c")
    recursion = finished(g)
    assert recursion.outcome().no_triple == ("b", "c")
    recursion.ledger.solved.add("b")
    assert not recursion.refutes("c")
    recursion.run(Clock())
    assert recursion.outcome().solved == g.observed


def test_too_many_nodes_are_refused(monkeypatch):
    monkeypatch.setattr(network, "MOST_NODES", 2)
    with pytest.raises(TooLarge, match="at most 2 nodes"):
        finished(drawn("a>H H>b"))

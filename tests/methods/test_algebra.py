"""Linear steps, the Jacobian test and Gröbner bases, held to each other and to plain oracles."""

import random
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lfhtc_solver as lf
from lfhtc_solver.methods.groebner import count as groebner
from lfhtc_solver.methods.groebner import fibres, msolve
from lfhtc_solver.methods.jacobian import effects as jacobian
from lfhtc_solver.methods.jacobian import kernel
from lfhtc_solver.model import point
from lfhtc_solver.proof.definitions import equations
from lfhtc_solver.support.clock import Clock
from lfhtc_solver.testing import graphs, relabellings

from ..effort import more
from ..exact import RationalPoint
from ..families import random_graph


def with_status(result, *statuses):
    return {(e.tail, e.head) for e in result.edges if e.status in statuses}


def unrestricted_jacobian(g, effects=None):
    return jacobian.EffectsTest(g, effects or g.effects, random.Random(1), Clock())


def groebner_counts(g, wanted):
    """With nothing substituted, so that they do not lean on the weaker methods."""
    source, clock = random.Random(2), Clock()
    ask = partial(fibres.of_graph, g, g.effects, {e: e for e in wanted}, source, clock)
    tallies = groebner.count_solutions(ask, len(g.observed), source, clock)
    return {edge: values for tally in tallies for edge, values in tally.values.items()}


@more(2)
@given(graphs(max_observed=6, max_latent=2))
def test_no_method_contradicts_a_stronger_one(g):
    criterion, auto, algebraic = (lf.identify(g, m) for m in ("lfhtc", "auto", "algebraic"))
    identified = [with_status(result, "identified") for result in (criterion, auto, algebraic)]
    assert identified[0] <= identified[1] <= identified[2]
    assert criterion.lfhtc == auto.lfhtc == algebraic.lfhtc
    assert not with_status(algebraic, "undecided")
    local = [e for e in g.effects if e not in unrestricted_jacobian(g).moves_with]
    assert with_status(auto, "not_identifiable") == set(g.effects) - set(local)
    for edge, values in groebner_counts(g, local).items():
        assert algebraic.edge(*edge).solutions == values
        assert auto.edge(*edge).solutions in (values, None)


@more(2)
@given(graphs(max_observed=14, max_latent=4), st.integers(0, 9))
def test_every_step_recovers_its_effects_over_the_rationals(g, seed):
    result, at = lf.identify(g, seed=seed), RationalPoint(g)
    found = at.recover(equations(g, step) for step in result.steps)
    assert found == {e[:2]: at.effect[e[:2]] for e in result.edges if e.step is not None}
    assert lf.verify(result.to_dict()).valid


def numerical_ranks(g):
    """Ranks of the derivative of Σ, by complex steps: whole, without Λ, without each effect."""
    index = {node: i for i, node in enumerate(g.observed)}
    groups = [*(g.children[h] for h in g.latent), *g.bidirected, *((u,) for u in g.observed)]
    loadings = [(row, index[child]) for row, group in enumerate(groups) for child in group]

    def sigma(values):
        mixing, gamma = (
            np.eye(len(index), dtype=complex),
            np.zeros((len(groups), len(index)), complex),
        )
        for (tail, head), value in zip(g.effects, values, strict=False):
            mixing[index[tail], index[head]] = -value / 2
        gamma[tuple(zip(*loadings, strict=True))] = values[len(g.effects) :]
        root = gamma @ np.linalg.inv(mixing)
        return (root.T @ root).ravel()

    values = np.random.default_rng(0).uniform(0.3, 1.2, len(g.effects) + len(loadings))
    columns = np.array([sigma(values + 1e-30j * unit).imag * 1e30 for unit in np.eye(len(values))])
    parts = [
        columns,
        columns[len(g.effects) :],
        *(np.delete(columns, i, 0) for i in range(len(g.effects))),
    ]
    return [np.linalg.matrix_rank(part, rtol=1e-12) for part in parts]


@more(2)
@given(graphs())
def test_the_jacobian_test_agrees_with_differentiating_the_parametrization(g):
    model, image, *without = numerical_ranks(g)
    size = len(g.observed)
    assert lf.dimension(g) == (image, model, size * (size + 1) // 2 - model)
    moving = {edge for edge, rank in zip(g.effects, without, strict=True) if rank == model}
    assert with_status(lf.identify(g), "not_identifiable") == moving


@given(graphs())
def test_moves_with_is_a_minimal_set(g):
    def moves(edge, allowed):
        return edge in unrestricted_jacobian(g, [edge, *allowed]).moves_with

    for verdict in lf.identify(g).edges:
        if verdict.status == "not_identifiable":
            edge, others = verdict[:2], verdict.moves_with
            assert moves(edge, others)
            assert not any(moves(edge, [e for e in others if e != gone]) for gone in others)


@given(st.data(), graphs(max_observed=6))
def test_relabelling_and_the_seed_change_no_verdict_on_small_graphs(data, g):
    other, new = data.draw(relabellings(g))
    relabelled = lf.identify(other, seed=7)
    for edge in lf.identify(g).edges:
        assert relabelled.edge(new[edge.tail], new[edge.head]).status == edge.status


@pytest.mark.parametrize(
    ("arguments", "least"),
    [
        ((20, 5, 2, (12, 20)), 304),
        ((30, 4, 3, (20, 30)), 684),
        ((30, 8, 3, (20, 30)), 360),
        ((60, 6, 3, (40, 60)), 1368),
    ],
)
def test_linear_steps_scale(arguments, least):
    results = [lf.identify(random_graph(seed, *arguments), "linear") for seed in range(4)]
    assert sum(len(with_status(result, "identified")) for result in results) >= least / 2


def test_a_linear_step_unlocks_the_criterion_and_is_marked_as_randomized():
    result = lf.identify(random_graph(0, 20, 5, 2, (12, 20)))
    later = [e for e in result.edges if e.by == "lfhtc" and e.head in result.lfhtc.no_triple]
    assert later and all(0 < e.error_bound < 1e-12 for e in later)
    assert {e.evidence for e in later} == {"randomized exact test"}


def test_an_effect_without_a_linear_step_gets_a_formula():
    result = lf.identify(lf.example("groebner-only"))
    assert result.verdict == "identified" and "elimination" in {edge.by for edge in result.edges}


def test_a_three_cycle_has_two_solutions():
    cycle = lf.LatentFactorGraph([1, 2, 3], [], [(1, 2), (2, 3), (3, 1)])
    result = lf.identify(cycle, "algebraic")
    assert (result.verdict, result.solutions) == ("finite_to_one", 2)


def test_a_singular_point_is_redrawn():
    loop = lf.LatentFactorGraph(["a", "b"], [], [("a", "b"), ("b", "a")])
    for seed in range(20):
        weight = point.Point(loop, random.Random(seed), 3).weight
        assert weight["a", "b"] * weight["b", "a"] % 3 != 1


def test_a_second_point_overrules_an_unlucky_first(monkeypatch):
    g = lf.example("figure-3b")
    primes = [point.PRIME, 2]
    monkeypatch.setattr(
        jacobian, "Point", lambda g, source, *_: point.Point(g, source, primes.pop())
    )
    assert jacobian.is_finite_to_one(g) and not primes


def test_a_stray_groebner_answer_is_outvoted(monkeypatch):
    strays, count = [(1, 1, 1, 1, 1)], groebner._Shrunk.count
    monkeypatch.setattr(groebner._Shrunk, "count", lambda *a: strays.pop() if strays else count(*a))
    g = lf.example("figure-3b")
    assert set(groebner_counts(g, g.effects).values()) == {2} and not strays


def test_the_weakest_evidence_gets_the_most_points_and_an_honest_bound():
    points, bounds = zip(*(groebner.points_needed(10, n) for n in range(2, 40)), strict=True)
    assert list(points) == sorted(points) and (points[-1], bounds[-1]) == (6, 1)
    once = (2**20 + 100) * 22 / msolve.PRIME
    assert groebner.points_needed(10, 20) == (6, pytest.approx(462 * once**6))


@given(st.integers(0, 10**6), st.integers(1, 30))
def test_folding_rows_keeps_the_kernel(seed, width):
    r = random.Random(seed)
    rare = [
        {j: r.randrange(1, 5) for j in r.sample(range(width), min(width, 3))}
        for _ in range(width - 1)
    ]
    sizes = width, point.PRIME, Clock()
    assert kernel.null_space(rare + rare[:1] * 200, *sizes) == kernel.null_space(rare, *sizes)


def test_a_large_jacobian_gives_the_same_answer_from_a_child_process(monkeypatch):
    g = lf.example("figure-3c")
    expected = unrestricted_jacobian(g).moves_with
    monkeypatch.setattr(kernel, "_IN_PROCESS", 0)
    assert unrestricted_jacobian(g).moves_with == expected


def test_a_method_that_does_not_apply_says_why(monkeypatch):
    monkeypatch.setattr(kernel, "WIDEST", 3)
    result = lf.identify(lf.example("figure-3c"))
    assert result.verdict == "undecided" and "the limit is 3" in str(result)


def test_without_msolve_the_error_says_how_to_install_it(monkeypatch, cli):
    monkeypatch.setattr(msolve, "program", msolve.program.__wrapped__)
    monkeypatch.setattr(msolve.shutil, "which", lambda *_, **__: None)
    run = cli("identify", "example:figure-3b", "--method", "algebraic")
    assert run.status == 2 and "[algebra]" in run.err


def test_a_graph_that_the_criterion_solves_loads_nothing_heavy():
    code = (
        "import sys; from lfhtc_solver.cli.main import main;"
        "heavy = {'flint', 'numpy', 'networkx', 'pysat', 'ortools', 'lark'};"
        "main(['identify', 'example:figure-1', '--json']);"
        "assert not heavy & set(sys.modules);"
        # The report looks for a weak spot, which takes exact matrices.
        "main(['identify', 'example:figure-1']);"
        "assert heavy & set(sys.modules) == {'flint'}"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0

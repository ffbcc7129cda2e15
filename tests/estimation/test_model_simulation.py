"""Simulated data follow the model, and the values that are reported are the true ones."""

import numpy as np
import pytest

import lfhtc_solver as lf
from lfhtc_solver import parse_model, simulate

from ..sem_families import random_sem


def values(truth):
    return {f"{p.block} {p.lhs}{p.op}{p.rhs}": p.value for p in truth.parameters}


def test_fixed_values_equalities_and_means_hold_in_each_group():
    model = parse_model("y ~ c(a, a)*x + 0.3*z + c(2, NA)*1\nx ~~ c(4, 9)*x")
    truth = simulate(model, 40_000, effects={("x", "y"): -0.7})
    for group, frame in truth.data.groupby("group"):
        design = np.column_stack([frame.x, frame.z, np.ones(len(frame))])
        intercept = values(truth).get(f"{group} y~1", 2)
        assert np.linalg.lstsq(design, frame.y)[0] == pytest.approx(
            [-0.7, 0.3, intercept], abs=0.03
        )
        assert frame.x.std() == pytest.approx(group + 1, rel=0.02)


def test_equations_with_a_view_get_the_data_of_their_graph():
    model = parse_model("f =~ 2*a + b + c\ny ~ a\nb ~~ y")
    truth = simulate(model, 50)
    assert truth.data.equals(simulate(model.graph, 50).data)
    assert np.allclose(truth.covariance, simulate(model.graph).covariance)
    true = values(truth)
    assert truth.covariance.a.b == pytest.approx(2 * true["1 f=~b"] * true["1 f~~f"])


@pytest.mark.parametrize("text", ["h =~ x; y ~ x", "h =~ 2*x; g =~ a+x+y; g ~~ 0*h; x ~~ 0.1*x"])
def test_a_factor_with_one_indicator_keeps_the_graph_and_its_covariances(text):
    truth = simulate(parse_model(text), 5)
    drawn = simulate(truth.graph, 5)
    assert truth.to_dict()["omega"] == drawn.to_dict()["omega"]
    assert np.allclose(truth.covariance, drawn.covariance)


def test_two_levels_get_a_cluster_column():
    truth = simulate(parse_model("level: 1\ny ~ x\nlevel: 2\ny ~ w"), 30_005)
    (within, between), clusters = truth.covariances, truth.data.groupby("cluster")
    assert (clusters.w.nunique() == 1).all()
    assert clusters.y.var().mean() == pytest.approx(within.y.y, rel=0.05)
    assert clusters.y.mean().var() == pytest.approx(between.y.y + within.y.y / 10, rel=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_the_noise_is_definite_and_loops_are_stable(seed):
    model = parse_model(random_sem(seed, extra=14) + "f0 ~ f3\nf3 ~ f0\n")
    index = {name: i for i, name in enumerate(model.observed + model.latent)}
    effects, noise = np.zeros((2, len(index), len(index)))
    drawn = iter(simulate(model, seed=seed).parameters)
    for row in model.rows:
        value = next(drawn).value if row.value is None else row.value
        if row.edge:
            effects[index[row.edge[0]], index[row.edge[1]]] = value
        else:
            noise[index[row.lhs], index[row.rhs]] = noise[index[row.rhs], index[row.lhs]] = value
    assert np.linalg.eigvalsh(noise)[0] > 0
    assert abs(np.linalg.eigvals(effects)).max() < 1


def test_the_simulation_of_a_graph_has_what_that_of_equations_has():
    graph = lf.example("figure-1")
    truth = simulate(graph, 20)
    assert type(truth) is lf.Simulation and truth.model.graph is graph
    assert (truth.columns, truth.group_column) == (list(graph.observed), None)
    assert np.array_equal(np.vstack(list(truth.blocks(1))), truth.data)
    assert truth.covariances[0].equals(truth.covariance)
    assert truth.means[0].to_dict() == dict.fromkeys(graph.observed, 0)
    built = lf.Simulation(graph, 20, 0, truth.effects, truth.loadings, truth.omega)
    assert built == truth and built.data.equals(truth.data) and str(built) == str(truth)


def test_impossible_requests_are_named():
    with pytest.raises(lf.GraphError, match="positive definite"):
        simulate(parse_model("x ~~ 1*x + 2*y\ny ~~ 1*y"))
    with pytest.raises(lf.OptionError, match="fixes or constrains 'f' -> 'a'"):
        simulate(parse_model("f =~ a + b"), effects={("f", "a"): 2})

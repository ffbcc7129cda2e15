"""A witness convinces someone who has only its JSON and a matrix library."""

import json
from itertools import islice

import networkx as nx
import numpy as np
import pytest

import lfhtc_solver as lf
from lfhtc_solver.advice.witness_check import PlainPoint, discrepancy
from lfhtc_solver.advice.witness_walk import Forms
from lfhtc_solver.model.real import ModelMatrices
from tests.advice.by_hand import broken_models
from tests.test_layout import GRAPH, IMPORTS


def matrices(model, parameters, which, block):
    """The observed covariances and means, and the error covariances, of one block."""
    at = {name: i for i, name in enumerate(model.observed + model.latent)}
    b, psi, alpha = np.zeros((len(at), len(at))), np.zeros((len(at), len(at))), np.zeros(len(at))
    for row in (row for row in parameters if row["block"] == block):
        i, j = at[row["lhs"]], at.get(row["rhs"])
        if row["op"] == "~~":
            psi[i, j] = psi[j, i] = row[which]
        elif row["op"] == "~1":
            alpha[i] = row[which]
        else:
            b[(i, j) if row["op"] == "~" else (j, i)] = row[which]
    a = np.linalg.inv(np.eye(len(at)) - b)[: len(model.observed)]
    return np.append(a @ psi @ a.T, a @ alpha), psi


@pytest.mark.parametrize(
    "text",
    [
        "dag { x -> y x <-> y }",
        "dag { h [latent] x [exposure] y [outcome] x -> h h -> y x <-> y }",
        "x ~ y; y ~ x; x ~~ y",
        "y ~ a*x + b*m; m ~ c*x; m ~~ y; indirect := b*c; root := sqrt(b^2 + 1)",
        "f =~ a + c(p, p)*b; f ~~ c(v, v)*f; f ~ c(NA, NA)*1; a ~ 1",
        "f =~ NA*a + p*a + q*b; p + q == 2",
        "y ~ x; x ~~ 3*y; z ~ y; z ~~ y + x",
        *islice(broken_models(), 4),
    ],
)
def test_all_that_is_not_identifiable_gets_a_witness(text):
    result = lf.identify(model := lf.parse_model(text))
    document = json.loads(json.dumps(lf.witnesses(result).to_dict()))
    verdicts = [*(result.parameters or result.edges), *result.quantities]
    differences = [d for witness in document["found"] for d in witness["differences"]]
    assert len(differences) == sum(v.status == "not_identifiable" for v in verdicts) > 0
    assert all(abs(d["first"] - d["second"]) >= 0.02 for d in differences)
    for witness in document["found"]:
        for block in range(1, model.groups + 1):
            one, two = (
                matrices(model, witness["parameters"], w, block) for w in ("first", "second")
            )
            assert np.abs(one[0] - two[0]).max() < 1e-9
            assert min(np.linalg.eigvalsh(psi).min() for _, psi in (one, two)) > 0


def test_a_target_a_zero_variance_and_a_limit():
    result = lf.identify(lf.parse_model("f =~ a; y ~ f; y ~~ f"))
    (witness,) = lf.witnesses(result, "y ~ f").found
    position = [row.name for row in witness.rows].index("y ~ f")
    assert witness.differences == (
        ("parameter", "y ~ f", witness.first[position], witness.second[position]),
    )
    assert lf.witnesses(result, "f ~~ f").found == ()
    assert "y ~ f" in lf.witnesses(result, time_limit=0).missing


def test_a_model_without_real_parameters_has_no_witness():
    found = lf.witnesses(lf.identify(lf.parse_model("y ~ x; x ~~ y; y ~~ 0*y; z ~ y; z ~~ y + x")))
    assert found.missing and not found.found and "covariance but no variance" in str(found)


def test_the_check_refuses_false_witnesses():
    model = lf.parse_model("y ~ x; y ~~ x; y ~~ y; x ~~ 1*x")

    def gap(*values):
        return discrepancy(PlainPoint(model, (0, 0.5, 1, 1)), PlainPoint(model, values))

    assert gap(0.5, 0, 0.75, 1) < 1e-12
    assert gap(0.5, 0, 0.75 + 1e-8, 1) is None
    for improper in ((0, 2, 1, 1), (0, 0, 1, 2)):
        assert not PlainPoint(model, improper).obeys_model()


def test_the_check_shares_no_arithmetic_with_the_search():
    search = {"advice.witness_walk", "model.real", "model.structure", "model.subjects"}
    assert search <= set(GRAPH)
    assert search.isdisjoint(nx.descendants(GRAPH, "advice.witness_check"))
    assert ("model.expressions", "evaluate") not in IMPORTS["advice.witness_check"]


@pytest.mark.parametrize(
    "text",
    [
        "x ~ y + 1; y ~ x + 1; x ~~ y",
        "f =~ NA*a + p*a + q*b; p + q == 2; f ~ c(0, NA)*1; a ~ 1",
        "level: 1\ny ~ x + 1\nlevel: 2\ny ~ w + 1",
    ],
)
def test_the_gradients_of_the_walk_are_those_of_its_forms(text):
    structure, source = lf.parse_model(text).structure, np.random.default_rng(0)
    forms = Forms(ModelMatrices(structure), source)
    point = source.uniform(0.2, 0.6, len(structure.parameters))
    steps = 1e-6 * np.eye(len(point))
    slopes = [(forms.at(point + step)[0] - forms.at(point - step)[0]) / 2e-6 for step in steps]
    assert np.allclose(np.transpose(slopes), forms.at(point)[1], atol=1e-6)

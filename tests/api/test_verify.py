"""Saved results: they open whole, and no tampering gets past `verify`."""

import json
from pathlib import Path

import pytest

import lfhtc_solver as lf

STORED = Path(__file__).parents[1] / "data" / "stored"


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text())


@pytest.mark.parametrize("path", sorted(STORED.glob("[rd]e*.json")), ids=lambda path: path.stem)
def test_released_results_open_whole_and_verify(path, cli):
    assert json.loads(path.read_text()).items() <= lf.read_result(path).to_dict().items()
    assert cli("verify", path).status == 0


def test_a_released_graph_opens_whole():
    assert lf.read_graph(STORED / "graph-1.json").to_dict() == stored("graph-1")


def claim_all(document, **claim):
    for edge in document["edges"]:
        edge.update(claim)
    document["verdict"] = claim["status"]


TAMPERING = {
    "a step is dropped": ("result-1-criterion", lambda d: d["steps"].pop()),
    "steps are reordered": ("result-1-criterion", lambda d: d["steps"].reverse()),
    "a confounder is added": (
        "result-1-criterion",
        lambda d: d["graph"].update(bidirected=[["1", "2"]]),
    ),
    "an effect is added": ("result-1-criterion", lambda d: d["graph"]["edges"].append(["4", "6"])),
    "the bound is lowered": ("result-1-criterion", lambda d: d.update(max_latents=0)),
    "four children are claimed": ("result-1-criterion", lambda d: d.update(min_children=4)),
    "the method is unknown": ("result-1-criterion", lambda d: d.update(method="oracle")),
    "an edge is hidden": ("result-1-jacobian", lambda d: d.update(edges=[], verdict="identified")),
    "the verdict is raised": ("result-1-jacobian", lambda d: d.update(verdict="identified")),
    "the criterion is credited": (
        "result-1-jacobian",
        lambda d: claim_all(d, status="identified", by="lfhtc"),
    ),
    "the Jacobian is credited": ("result-1-jacobian", lambda d: claim_all(d, status="identified")),
    "local identifiability is claimed": (
        "result-1-jacobian",
        lambda d: claim_all(d, status="undecided", locally_identifiable=True),
    ),
    "a node is marked solved": (
        "result-1-jacobian",
        lambda d: d["lfhtc"].update(solved=list("12345"), no_triple=[]),
    ),
    "the dimension is changed": ("result-1-jacobian", lambda d: d["dimension"].update(model=13)),
    "two solutions become one": (
        "result-1-groebner",
        lambda d: claim_all(d, status="identified", solutions=1),
    ),
    "finite becomes infinite": (
        "result-1-groebner",
        lambda d: claim_all(d, status="not_identifiable", by="jacobian"),
    ),
    "linear steps pass as the criterion": (
        "result-1-linear",
        lambda d: d["lfhtc"].update(solved=list("123456"), no_triple=[]),
    ),
    "a test passes as a proof": ("result-1-linear", lambda d: d["edges"][0].update(error_bound=0)),
    "a yes has no step": ("decision-1", lambda d: d.update(step=None)),
    "the step is for another node": ("decision-1", lambda d: d.update(node="3")),
    "a half-trek is dropped": ("decision-1", lambda d: d["step"]["half_treks"].pop()),
}


@pytest.mark.parametrize("case", TAMPERING)
def test_tampering_is_caught(case, cli):
    name, tamper = TAMPERING[case]
    document = stored(name)
    tamper(document)
    run = cli("verify", "-", "--json", stdin=json.dumps(document))
    assert run.status == 1 and run.json["problems"]


def test_an_htc_result_cannot_pass_for_the_factor_model():
    document = lf.identify(lf.example("figure-5"), "htc").to_dict()
    assert lf.verify(document).valid and "latent projection" in str(lf.verify(document))
    assert not lf.verify(document | {"about": "factor model"}).valid
    assert not lf.verify(document | {"about": "factor model", "method": "lfhtc"}).valid


def test_tests_that_cannot_be_repeated_do_not_pass():
    assert "time ran out" in lf.verify(stored("result-1-groebner"), time_limit=0).problems[0]


def replacements(value):
    """The value with each one of its parts in turn replaced by something of another type."""
    yield from (other for other in (None, "x", 7, [[]], {"a": 1}) if type(other) is not type(value))
    if isinstance(value, dict):
        yield from (value | {key: new} for key in value for new in replacements(value[key]))
    elif isinstance(value, list) and value:
        yield from ([new, *value[1:]] for new in replacements(value[0]))


@pytest.mark.parametrize("name", ["result-1-linear", "result-1-jacobian", "decision-1"])
def test_malformed_results_give_our_own_errors(name):
    refused = 0
    for document in replacements(stored(name)):
        try:
            str(lf.verify(document))
        except lf.LfhtcError:
            refused += 1
    assert refused > 50


def test_claims_without_a_certificate_are_named(cli):
    saved = cli("identify", "example:figure-5", "--formulas", "--json").out
    unchecked = " ".join(cli("verify", "-", "--json", stdin=saved).json["unchecked"])
    assert all(claim in unchecked for claim in ("formulas", "no_triple", "moves with"))

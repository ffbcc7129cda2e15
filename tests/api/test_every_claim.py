"""Change each field of a result in turn: `verify` objects, or lists the field as unchecked."""

import json

import pytest

import lfhtc_solver as lf

BOW = lf.LatentFactorGraph(["x", "m", "y"], [], [("x", "m"), ("m", "y"), ("x", "y")], [("m", "y")])
RESULTS = {
    "criterion": lambda: lf.identify(lf.example("figure-3a")),
    "linear": lambda: lf.identify(lf.example("linear-step")),
    "total": lambda: lf.identify(BOW, quantities=["x -> y"]),
    "equations": lambda: lf.identify(
        lf.parse_model("f =~ NA*a + b + c; f ~~ 1*f; g =~ d + e; f ~~ 0*g; d ~ 0.5*a")
    ),
    "diagram": lambda: lf.identify(
        lf.parse_model("dag { h [latent] x -> h -> y; y -> z; y <-> z }")
    ),
    "count": lambda: lf.identify(lf.parse_model("a ~ c; b ~ a; c ~ b")),
    "decision": lambda: lf.decide(lf.example("figure-3a"), "4", smallest=True),
}
# The question, where another value asks another question that the certificates may answer too,
# and the certificates, which other tests tamper with.
NO_CLAIMS = {"graph", "model", "method", "version", "max_latents", "min_children", "solved"}
CERTIFICATES = {"steps", "step", "derivation", "counts"}
STATUSES = "identified", "finite_to_one", "not_identifiable", "undecided"


def others(value, key):
    """Other values of the same kind. Null and empty claim nothing, so they are not among them."""
    if isinstance(value, dict):
        # A filled `moves_with` is always listed as unchecked.
        keys = [k for k in value if k != "moves_with" or not value[k]]
        yield from (value | {k: new} for k in keys for new in others(value[k], k))
    elif isinstance(value, list):
        for i in {0, len(value) - 1} if value else ():
            yield from ([*value[:i], new, *value[i + 1 :]] for new in others(value[i], key))
        yield from [] if value else [[["x", "y"]] if key == "moves_with" else ["x"]]
    elif key == "error_bound":
        yield from [1e-300] * (value != 0) + [0] * (value != 0)
    elif isinstance(value, bool):
        yield not value
    elif isinstance(value, int):
        yield from (value + 1, 99)
    elif value in STATUSES:
        yield from (status for status in STATUSES if status != value)
    else:
        yield from (new for new in ("x", "jacobian", "elimination", 99, True) if new != value)


@pytest.mark.parametrize("case", RESULTS)
def test_every_claim_is_checked_or_listed(case):
    document = json.loads(json.dumps(RESULTS[case]().to_dict()))
    assert lf.verify(document).valid
    for key in document.keys() - NO_CLAIMS - CERTIFICATES:
        for new in others(document[key], key):
            try:
                verification = lf.verify(document | {key: new})
            except lf.LfhtcError:
                continue
            retracted = key == "smallest" and not new
            listed = f'"{key}"' in " ".join(verification.unchecked)
            assert verification.problems or listed or retracted, (key, new)


def test_a_false_smallest_is_listed():
    saved = lf.decide(lf.example("figure-3a"), "4").to_dict() | {"smallest": True}
    assert '"smallest"' in lf.verify(saved).unchecked[0]


@pytest.mark.parametrize("case", RESULTS)
def test_a_result_opens_whole(case, tmp_path):
    result = RESULTS[case]()
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    assert lf.read_result(tmp_path / "result.json").to_dict() == result.to_dict()


def test_a_graph_cannot_stand_in_for_another_model():
    saved = lf.identify(lf.parse_model("y ~ x; x ~~ y")).to_dict()
    sound = lf.identify(lf.parse_model("y ~ x")).to_dict()
    assert "graph view" in lf.verify(sound | {"model": saved["model"]}).problems[0]


@pytest.mark.parametrize("name", ["criterion", "total", "diagram"])
def test_a_step_for_an_unknown_node_is_invalid(name):
    document = RESULTS[name]().to_dict()
    document["steps"][0]["node"] = "unknown"
    assert "'unknown'" in lf.verify(document).problems[0]

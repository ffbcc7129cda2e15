"""The checker of the latent-subgraph criterion accepts exactly what the definition accepts."""

import json
import random

import pytest
from hypothesis import given, settings

import lfhtc_solver as lf
from lfhtc_solver.proof.certificates import LscStep, Trek, step_from_dict
from lfhtc_solver.proof.checker import Ledger
from lfhtc_solver.proof.subgraph_checker import check_subgraph_step

from ..methods.test_subgraph import answer, drawn
from ..subgraph_oracle import SubgraphOracle, diagrams


def damaged(step, names):
    """Every step that differs from `step` by one name, or by one missing or added item."""

    def edits(items):
        for i in range(len(items) + 1):
            yield items[:i] + items[i + 1 :]
            for name in names:
                yield (*items[:i], name, *items[i + 1 :])
                yield (*items[:i], name, *items[i:])

    for key in ("Y", "Z", "H1", "H2"):
        yield from (step._replace(**{key: new}) for new in edits(getattr(step, key)))
    yield from (step._replace(node=name) for name in names)
    yield step._replace(H1=step.H2, H2=step.H1)
    for i, trek in enumerate(step.treks):
        others = step.treks[:i] + step.treks[i + 1 :]
        yield step._replace(treks=others)
        changed = [Trek(left, trek.right) for left in edits(trek.left)]
        changed += [Trek(trek.left, right) for right in edits(trek.right)]
        changed += [Trek((name, *trek.left), (name, *trek.right)) for name in names]
        for new in changed:
            ys = tuple(y for t in (*others, new) for y in t.left[-1:])
            yield step._replace(Y=ys, treks=(*others, new))


@settings(max_examples=settings().max_examples // 2)
@given(diagrams(7))
def test_a_damaged_certificate_is_rejected_unless_it_is_still_valid(g):
    oracle, r = SubgraphOracle(g), random.Random(0)
    for node in g.observed:
        solved = {other for other in g.observed if other != node and r.random() < 0.8}
        step = g.parents[node] and answer(g, node, solved, "flow")
        for other in damaged(step, g.observed + g.latent) if step else ():
            try:
                check_subgraph_step(g, other, solved)
            except lf.CertificateError:
                assert not oracle.accepts(other, solved)
            else:
                assert oracle.accepts(other, solved)


PLAIN = drawn("H>x H>w x>y K>y K>z", "H>K")
TREKS = Trek(("x",), ("x",)), Trek(("H", "w"), ("K", "z"))
GOOD = LscStep("y", ("x", "w"), ("z",), (), ("K",), TREKS)


def test_a_step_survives_json_and_enters_the_ledger():
    ledger = Ledger(PLAIN)
    ledger.add(step_from_dict(json.loads(json.dumps(GOOD.to_dict()))))
    assert ledger.steps == [GOOD] and ledger.knows("x", "y")


@pytest.mark.parametrize(
    ("change", "solved", "condition"),
    [
        ({"H2": ("x",)}, "xwz", "form"),
        ({"H1": ("H",)}, "xwz", "i"),
        ({"H1": ("K",), "H2": ()}, "xwz", "ii"),
        ({"treks": TREKS[:1]}, "xwz", "iii"),
        ({}, "xw", "order"),
    ],
)
def test_the_failing_condition_is_named(change, solved, condition):
    with pytest.raises(lf.CertificateError) as error:
        check_subgraph_step(PLAIN, GOOD._replace(**change), set(solved))
    assert error.value.condition == condition


def test_a_trek_into_z_may_not_pass_an_observed_node():
    g = drawn("x>y K>y K>z w>z")
    step = GOOD._replace(treks=(TREKS[0], Trek(("w",), ("w", "z"))))
    with pytest.raises(lf.CertificateError, match="leaves the latent subgraph at 'w'"):
        check_subgraph_step(g, step, set("xwz"))


def test_a_diagram_takes_no_lf_htc_step():
    step = lf.LfhtcStep("y", ("x",), (), (), (lf.HalfTrek("x", None, ("x",)),))
    with pytest.raises(lf.CertificateError, match="latent-factor graphs only"):
        Ledger(PLAIN).add(step)


@pytest.mark.parametrize(
    ("edges", "bidirected", "valid"),
    [
        ("x>H H>K K>H K>y x>y", "", True),
        ("x>H H>y", "x>H", False),
        ("K>x x>H H>y", "K>H", False),
        ("x>H H>y y>K K>y", "", False),
    ],
)
def test_a_linear_step_must_give_the_semi_direct_effect(edges, bidirected, valid):
    ledger = Ledger(drawn(edges, bidirected))
    regression = lf.LinearStep("y", ("x",), lf.Term("y"), (lf.Term("x"),), (lf.Term("x"),))
    if valid:
        ledger.add(regression)
    else:
        with pytest.raises(lf.CertificateError, match="not the effect of 'x'"):
            ledger.add(regression)
    assert ledger.knows("x", "y") == valid

"""The checker accepts exactly what the definitions accept."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import lfhtc_solver as lf
from lfhtc_solver import HalfTrek, LfhtcStep, Term
from lfhtc_solver.proof.checker import Ledger, check_step
from lfhtc_solver.proof.definitions import equations, half_trek_reachable
from lfhtc_solver.proof.triple import solved_nodes
from lfhtc_solver.testing import graphs, queries

from ..brute_force import BruteForce
from ..effort import more
from ..exact import RationalPoint


@pytest.mark.parametrize("engine", ["auto", "flow", "sat", "cpsat"])
@given(graphs(max_observed=9), st.booleans())
def test_the_equations_of_theorem_3_7_recover_the_effects(engine, g, presolve):
    result = lf.identify(g, "lfhtc", engine, presolve=presolve)
    point = RationalPoint(g)
    found = point.recover(equations(g, step) for step in result.steps)
    assert found == {e: x for e, x in point.effect.items() if e[1] in result.lfhtc.solved}


@more(6)
@given(st.data(), queries())
def test_bare_triples_agree_with_brute_force(data, case):
    g, node = case[:2]
    step = lf.decide(g, node).step
    others = [u for u in g.observed if u != node]
    if step and data.draw(st.booleans()):
        # A near miss says more than a random triple does.
        ys, zs, hs = list(step.Y), step.Z, step.H
        ys[data.draw(st.integers(0, len(ys) - 1))] = data.draw(st.sampled_from(others))
        assume(len(set(ys)) == len(ys))
    else:
        size = data.draw(st.integers(0, min(2, len(g.latent))))
        order = data.draw(st.permutations(others))
        zs, ys = order[:size], order[size:][: size + len(g.parents[node])]
        hs = data.draw(st.permutations(g.latent))[:size]
    expected = BruteForce(g).satisfies(node, ys, zs, hs, solved_nodes(*case[:3]))
    assert bool(lf.check_triple(g, node, ys, zs, hs, case.solved)) == expected


@given(graphs(), st.data())
def test_half_trek_reachability_agrees_with_brute_force(g, data):
    nodes, avoiding = g.observed[:2], data.draw(st.permutations(g.latent))[:1]
    assert half_trek_reachable(g, nodes, avoiding) == BruteForce(g).htr(nodes, avoiding)


@pytest.mark.parametrize(
    ("name", "node", "triple", "solved", "condition"),
    [
        ("figure-3a", "4", (["2", "3"], ["1"], ["h1"]), [], None),
        ("figure-3a", "4", (["2", "9"], ["1"], ["h1"]), None, "form"),
        ("figure-3a", "4", (["2", "3"], ["1"], ["5"]), None, "form"),
        ("figure-3a", "4", (["3"], ["1"], ["h1"]), None, "i"),
        ("figure-3a", "4", (["1", "2"], ["3"], ["h1"]), None, "i"),
        ("figure-3a", "4", (["1", "3"], ["1"], ["h1"]), None, "ii"),
        ("figure-3a", "4", (["3"], [], []), None, "ii"),
        ("figure-3a", "3", (["4", "5"], ["1"], ["h1"]), None, "iii"),
        ("figure-3a", "3", (["2", "4"], ["1"], ["h1"]), [], "order"),
        ("figure-3a", "4", (["2", "3"], ["5"], ["h1"]), [], "order"),
        ("figure-5", "5", (["1", "2"], [], []), None, "iii"),
    ],
)
def test_the_failing_condition_is_named(name, node, triple, solved, condition):
    assert lf.check_triple(lf.example(name), node, *triple, solved).condition == condition


def damaged(step, g):
    """Every step that differs from `step` by one name, or by one missing item."""
    names = g.observed + g.latent

    def edits(items):
        for i in range(len(items)):
            yield items[:i] + items[i + 1 :]
            yield from ((*items[:i], name, *items[i + 1 :]) for name in names)

    for key in "YZH":
        yield from (step._replace(**{key: new}) for new in edits(getattr(step, key)))
    yield from (step._replace(node=name) for name in names)
    for i, trek in enumerate(step.half_treks):
        others = step.half_treks[:i] + step.half_treks[i + 1 :]
        changed = [trek._replace(path=path) for path in edits(trek.path)]
        changed += [trek._replace(latent=name) for name in (None, *names)]
        yield step._replace(half_treks=others)
        yield from (step._replace(half_treks=(*others, new)) for new in changed)
        for name in names:
            ys = tuple(name if y == trek.source else y for y in step.Y)
            yield step._replace(Y=ys, half_treks=(*others, trek._replace(source=name)))


def is_valid(brute, step, solved):
    """The definition, for the step's own half-treks."""
    if step.node not in brute.observed or not {*step.Y, *step.Z} <= set(brute.observed):
        return False
    sides = []
    for source, latent, path in step.half_treks:
        if latent is None and path and path[0] != source:
            latent = next(
                (h for h in brute.latent if isinstance(h, tuple) and {*h} == {source, path[0]}), ""
            )
        sides.append(((source,), path) if latent is None else ((source, latent), (latent, *path)))
    lefts, rights = ([x for side in sides for x in side[i]] for i in (0, 1))
    return (
        all(side in brute.treks.get(side[0][0], ()) for side in sides)
        and sorted(left[0] for left, _ in sides) == sorted(step.Y)
        and sorted(right[-1] for _, right in sides) == sorted([*step.Z, *brute.parents(step.node)])
        and all(len(r) == 2 and r[0] in step.H for _, r in sides if r[-1] in step.Z)
        and (len(lefts), len(rights)) == (len(set(lefts)), len(set(rights)))
        and brute.satisfies(step.node, step.Y, step.Z, step.H, solved)
    )


@more(2)
@given(queries(), st.sampled_from(["auto", "sat"]))
def test_a_damaged_certificate_is_rejected_unless_it_is_still_valid(case, engine):
    step = lf.decide(*case[:3], engine, presolve=False).step
    assume(step)
    brute, solved = BruteForce(case.graph), solved_nodes(*case[:3])
    for other in damaged(step, case.graph):
        try:
            check_step(case.graph, other, solved)
        except lf.CertificateError:
            assert not is_valid(brute, other, solved)
        else:
            assert is_valid(brute, other, solved)


def test_two_half_treks_may_not_share_a_latent():
    treks = HalfTrek("1", "h1", ("3",)), HalfTrek("2", "h1", ("4",))
    with pytest.raises(lf.CertificateError, match="sided intersection"):
        check_step(lf.example("figure-5"), LfhtcStep("5", ("1", "2"), (), (), treks), set("1234"))


def test_a_wrong_engine_is_caught_before_anything_is_returned(monkeypatch):
    wrong = LfhtcStep("4", ("3",), (), (), (HalfTrek("3", None, ("3",)),))
    monkeypatch.setattr("lfhtc_solver.methods.criteria.branch.certificate", lambda *_: wrong)
    result = lf.identify(lf.example("figure-3a"), "lfhtc")
    assert wrong not in result.steps and "did not pass its check" in result.warnings[0]
    with pytest.raises(lf.CertificateError):
        lf.decide(lf.example("figure-3a"), "4")


INSTRUMENT = lf.LatentFactorGraph(["z", "x", "y", "w"], [], [("z", "x"), ("x", "y")], [("x", "y")])
GOOD = lf.LinearStep("y", ("x",), Term("y"), (Term("z"),), (Term("x"),))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rows": (Term("x"),)}, "not the effect of 'x'"),
        ({"rows": (Term("w"),)}, "singular"),
        ({"rows": (Term("z"), Term("w"))}, "square"),
        ({"rows": (Term("q"),)}, "not an observed node"),
        ({"rows": (Term("x", ("z",)),)}, "not an identified edge"),
        ({"rows": (Term("z", ("w",)),)}, "not an identified edge"),
        ({"target": Term("x")}, "for that node"),
        ({"parents": ("z",), "columns": (Term("z"),)}, "first columns"),
        ({"parents": ()}, "first columns"),
    ],
)
def test_a_damaged_linear_step_is_rejected(change, message):
    ledger = Ledger(INSTRUMENT)
    with pytest.raises(lf.CertificateError, match=message):
        ledger.add(GOOD._replace(**change))
    assert not ledger.knows("x", "y")
    ledger.add(GOOD)
    assert "y" in ledger.solved

"""Elimination, counting and the general Jacobian test, held to exact oracles and to each other."""

import json
import random
from collections import Counter

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import lfhtc_solver as lf
from lfhtc_solver.methods import algebra
from lfhtc_solver.methods.counting.search import Counting
from lfhtc_solver.methods.elimination.equations import Equations
from lfhtc_solver.methods.elimination.search import Elimination
from lfhtc_solver.methods.groebner import count
from lfhtc_solver.proof.findings import Findings
from lfhtc_solver.support.clock import Clock
from lfhtc_solver.testing import graphs, linear_models

from ..exact_model import ExactModel
from ..sem_families import factor_chain, random_sem


def identify(text, *arguments, quantities=(), **options):
    return lf.identify(lf.parse_model(text, **options), *arguments, quantities=quantities)


def named(result, status):
    return {f"{p.lhs} {p.op} {p.rhs}".strip() for p in result.parameters if p.status == status}


def assert_exact(model, result):
    """No verdict contradicts the exact Jacobian, and every formula gives the exact value."""
    exact = ExactModel(model)
    totals = [q[1:4] for q in result.quantities if q.tail]
    rank, rows, moving = exact.local_analysis(totals)
    assert {
        q[1:4] for q in result.quantities if q.tail and q.status == "not_identifiable"
    } == moving
    if model.diagram is None:
        assert result.rank == rank
        free = [k for k, row in enumerate(model.rows) if row.value is None]
        verdicts = zip(free, result.parameters, strict=True)
        assert {k for k, p in verdicts if p.status == "not_identifiable"} == rows
        assert {k for problem in result.problems for k in problem.rows} == rows
        assert sum(problem.freedom for problem in result.problems) == len(exact.parameters) - rank
    if result.derivation:
        for subject, value in exact.recover(result.derivation).items():
            assert value == exact.value(subject)
    assert lf.verify(json.loads(json.dumps(result.to_dict()))).problems == ()


def some_pair(data, model):
    names = sorted({n for row in model.rows if row.block == 1 for n in (row.lhs, row.rhs) if n})
    assume(len(names) > 1)
    return tuple(data.draw(st.permutations(names))[:2])


@given(st.data(), linear_models())
def test_verdicts_agree_with_the_exact_jacobian_and_formulas_recover_the_parameters(data, model):
    assert_exact(model, lf.identify(model, quantities=[some_pair(data, model)]))


@given(st.data(), graphs(max_observed=6, max_latent=2))
def test_total_effects_in_graphs(data, g):
    result = lf.identify(g, quantities=[some_pair(data, lf.LinearModel.of_diagram(g))])
    assert_exact(result.model, result)


@pytest.mark.parametrize("unit_variance", [False, True])
def test_nearly_every_random_model_gets_all_its_formulas(unit_variance):
    complete = 0
    for seed in range(40):
        result = identify(random_sem(seed, unit_variance=unit_variance))
        if not named(result, "undecided"):
            complete += 1
        if seed < 4:
            assert_exact(result.model, result)
    assert complete >= 39


TWO_VALUED = [
    "a ~ c; b ~ a; c ~ b",
    "f =~ a + b + c; g =~ d + e + h; k =~ i + j + l; g ~ f; k ~ g; f ~ k",
    random_sem(130),
    random_sem(130, unit_variance=True),
]


@pytest.mark.parametrize("text", TWO_VALUED)
def test_counts_agree_with_groebner_bases(text, monkeypatch):
    counted = identify(text)
    monkeypatch.setattr(algebra.Algebra, "counting", lambda *_: None)
    solved = identify(text, "algebraic")
    assert {p.by for p in solved.parameters} >= {"groebner"} and lf.verify(solved).valid
    assert counted.model_verdict == "finite_to_one" and lf.verify(counted).valid
    assert [p.solutions for p in counted.parameters] == [p.solutions for p in solved.parameters]


def test_a_parameter_that_rests_on_two_counts_has_several_values():
    """Each factor's regression on w has two solutions, and f ~~ g depends on both choices."""
    text = "f =~ a + b + c; g =~ d + e + h; f + g ~ w; f + g ~~ w; f ~~ 1*f; g ~~ 1*g"
    result = identify(text)
    joint = result.parameter("f", "~~", "g")
    assert (joint.status, joint.by, joint.solutions) == ("finite_to_one", "counting", None)
    assert result.parameter("f", "~", "w").solutions == 2 and lf.verify(result).valid
    assert identify(text, "algebraic").parameter("f", "~~", "g").solutions > 1
    # The counts alone show several values, but not that they are finitely many.
    findings = Findings(result.model, None)
    for certificate in result.counts:
        findings.count(certificate, Clock())
    assert findings.status(("row", result.model.structure.row_of[1, "f", "~~", "g"])) == "undecided"


@given(linear_models(max_observed=4, max_latent=1, max_groups=1))
def test_groebner_bases_alone_contradict_no_formula(model):
    default = lf.identify(model)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Elimination, "harvest", lambda *_: None)
        patch.setattr(algebra.Algebra, "counting", lambda *_: None)
        alone = lf.identify(model, "algebraic", time_limit=20)
    assert alone.stopped is None
    for ours, theirs in zip(default.parameters, alone.parameters, strict=True):
        if "undecided" not in (ours.status, theirs.status):
            assert (ours.status, ours.up_to_sign) == (theirs.status, theirs.up_to_sign)


def test_groebner_bases_keep_both_constraints_on_one_scale():
    """The sum of the loadings and their product are known, so they can change places."""
    result = identify("f =~ NA*x + a*x + b*y; f ~~ 1*f; a + 2*b == 1", "algebraic")
    assert {(p.status, p.solutions) for p in result.parameters} == {("finite_to_one", 2)}


def test_a_factor_with_two_indicators_is_not_identified():
    result = identify("f =~ a + b")
    assert (result.verdict, result.rank, result.degrees_of_freedom) == ("not_identifiable", 3, 0)
    assert [(p.kind, len(p.rows), p.freedom) for p in result.problems] == [("trade_off", 4, 1)]


def test_a_factor_without_a_scale_is_one_problem_and_spares_the_rest():
    result = identify("f =~ NA*a + b + c; g =~ d + e + h")
    assert named(result, "not_identifiable") == {"f =~ a", "f =~ b", "f =~ c", "f ~~ f", "f ~~ g"}
    assert [(p.kind, p.latents) for p in result.problems] == [("scale", ((1, "f"),))]
    assert not named(result, "undecided")


def test_a_fixed_variance_leaves_only_the_sign_open():
    result = identify("f =~ a + b + c; g =~ d + e + h; g ~ f", std_lv=True)
    assert result.model_verdict == "identified"
    rows = ("f", "=~", "b"), ("g", "~", "f"), ("a", "~~", "a")
    assert [result.parameter(*row).up_to_sign for row in rows] == [("f",), ("f", "g"), ()]


def test_a_first_loading_that_is_not_identifiable_does_not_hide_the_others():
    result = identify("f =~ a + b + c; f ~~ a", std_lv=True)
    assert named(result, "identified") == {"f =~ b", "f =~ c", "b ~~ b", "c ~~ c"}


def cross_lagged_panel(waves):
    lines = [f"r{v} =~ {' + '.join(f'{v}{t}' for t in range(waves))}" for v in "xy"]
    for t in range(waves):
        lines += [f"w{v}{t} =~ {v}{t}; {v}{t} ~~ 0*{v}{t}" for v in "xy"]
        lines.append(f"wx{t} ~~ wy{t}")
        if t > 0:
            lines.append(f"wx{t} + wy{t} ~ wx{t - 1} + wy{t - 1}")
    return "\n".join([*lines, "rx + ry ~~ 0*wx0 + 0*wy0"])


MISSES_OF_PLAIN_ELIMINATION = {
    "effects coding": "f =~ NA*a + p*a + q*b + r*c; p + q + r == 3",
    "a bifactor model with correlated specific factors": """
        g =~ a1 + a2 + a3 + b1 + b2 + b3 + c1 + c2 + c3
        a =~ a1 + a2 + a3; b =~ b1 + b2 + b3; c =~ c1 + c2 + c3; g ~~ 0*a + 0*b + 0*c""",
    "correlated traits and correlated methods": """
        a =~ a1 + a2 + a3; b =~ b1 + b2 + b3; c =~ c1 + c2 + c3
        m1 =~ a1 + b1 + c1; m2 =~ a2 + b2 + c2; m3 =~ a3 + b3 + c3
        a + b + c ~~ 0*m1 + 0*m2 + 0*m3""",
    "a cross-lagged panel whose random intercepts have free loadings": cross_lagged_panel(5),
    "a chain that only nearby equations solve": factor_chain(20),
}


@pytest.mark.parametrize("case", MISSES_OF_PLAIN_ELIMINATION)
def test_harder_models_get_every_formula(case):
    result = identify(MISSES_OF_PLAIN_ELIMINATION[case])
    exact = ExactModel(result.model)
    found = exact.recover(result.derivation)
    assert len(found) == len(result.parameters) and result.model_verdict == "identified"
    assert all(value == exact.value(subject) for subject, value in found.items())


def test_fixed_means_identify_what_the_graph_view_cannot():
    assert identify("y ~ x; x ~~ y").verdict == "not_identifiable"
    result = identify("y ~ 0*1 + x; x ~~ y; x ~ 1")
    assert result.graph and result.verdict == "identified" and lf.verify(result).valid


def test_only_the_sum_of_the_means_of_two_levels_is_observed():
    rows = [lf.Row("y", *rest, block) for rest in [("~~", "y"), ("~1", "")] for block in (1, 2)]
    result = lf.identify(lf.LinearModel(rows, levels=2))
    assert Counter(p.status for p in result.parameters) == {"identified": 2, "not_identifiable": 2}


def test_a_total_effect_can_be_identified_when_its_edges_are_not():
    g = lf.LatentFactorGraph(
        ["x", "m", "y"], [], [("x", "m"), ("m", "y"), ("x", "y")], [("m", "y")]
    )
    result = lf.identify(g, quantities=["x -> y", "m->y"])
    assert result.edge("x", "y").status == result.quantity("m -> y").status == "not_identifiable"
    total = result.quantity("x -> y")
    assert (total.status, total.by) == ("identified", "elimination")
    assert_exact(result.model, result)


def test_definitions():
    result = identify(
        """m ~ a*x; y ~ b*m + c*x; m ~~ y; x ~~ v*x
        indirect := a*b; total := indirect + c; scaled := a*sqrt(v)
        one := exp(b); both := exp(a*b)*exp(c); flat := sign(b); none := 0*sqrt(b)"""
    )
    assert {q.name: q.status for q in result.quantities} == {
        "indirect": "not_identifiable",
        "total": "identified",
        "scaled": "identified",
        "one": "not_identifiable",
        "both": "undecided",
        "flat": "undecided",
        "none": "undecided",
    }
    assert lf.verify(result).valid


@pytest.mark.parametrize(
    ("question", "message"),
    [("x", "neither"), ("x -> yy", "did you mean 'y'"), ("x -> x", "named twice")],
)
def test_a_bad_question_is_named(question, message):
    with pytest.raises(lf.LfhtcError, match=message):
        identify("y ~ x", quantities=[question])


def test_a_definition_that_divides_by_zero_is_named():
    with pytest.raises(lf.GraphError, match="'d' divides by zero"):
        identify("y ~ a*x + a*z; d := sign(1/(a - a))")


@pytest.mark.parametrize("method", ["lfhtc", "lsc", "linear"])
def test_a_criterion_answers_a_total_effect_whose_edges_it_identifies(method):
    result = lf.identify(lf.example("front-door"), method)
    assert result.quantities[0].status == "identified" and lf.verify(result).valid


def test_trees_are_decided_with_their_numbers_of_values():
    statuses = Counter()
    for seed in range(40):
        source = random.Random(seed)
        tree = [(source.randrange(v), v) for v in range(1, 6)]
        absent = source.sample([(a, b) for b in range(1, 6) for a in range(1, b)], 5)
        arcs = [(a, b) for b in range(6) for a in range(b) if (a, b) not in absent]
        statuses.update(
            e.status for e in lf.identify(lf.LatentFactorGraph(range(6), [], tree, arcs)).edges
        )
    assert set(statuses) == {"identified", "finite_to_one", "not_identifiable"}


def test_the_latent_projection_settles_no_definition():
    text = "h1 =~ x1 + x2 + x3 + x4; h2 =~ x4 + x5; h3 =~ x3 + x5; x5 ~ a*x4 + x3; d := a"
    model = lf.parse_model(text, orthogonal=True)
    projected = lf.identify(model, "htc")
    assert lf.identify(model).quantity("d").status == "not_identifiable"
    assert (projected.verdict, projected.quantity("d").status) == ("identified", "undecided")
    assert "whole model on the latent projection" in repr(projected) and lf.verify(projected).valid


def test_a_graph_says_when_it_leaves_out_means_that_inform():
    notes = (lf.parse_graph(f"y ~ x; x ~~ y; x ~ 1; y ~ {mean}").notes for mean in ("0*1", "1"))
    assert ["may identify more" in " ".join(told) for told in notes] == [True, False]


def test_a_graphical_method_says_when_it_does_not_apply():
    with pytest.raises(lf.GraphError, match="needs the method auto"):
        identify("f =~ a + b; g =~ c + d", "lfhtc")


def test_what_elimination_has_found_survives_ctrl_c(monkeypatch):
    calls, add = iter(range(60)), Equations._add_pair

    def interrupted(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        add(*arguments)

    monkeypatch.setattr(Equations, "_add_pair", interrupted)
    with pytest.raises(lf.Interrupted) as caught:
        identify("f =~ a + b + c; g =~ d + e + h; k =~ i + j + l")
    partial = caught.value.partial
    assert named(partial, "identified") and named(partial, "undecided")
    assert partial.stopped == "interrupt" and lf.verify(partial).valid


def test_what_counting_has_found_is_checked_past_the_time_limit(monkeypatch):
    run = Counting.run

    def use_up_the_time(self, hopeful, pairs):
        yield from run(self, hopeful, pairs)
        if pairs:
            self.search.budget.clock.deadline = 0

    monkeypatch.setattr(Counting, "run", use_up_the_time)
    assert identify(cross_lagged_panel(5)).model_verdict == "identified"


def test_no_time_gives_no_verdict():
    result = lf.identify(lf.parse_model("f =~ a + b; g =~ c + d"), time_limit=0)
    assert (result.verdict, result.stopped, result.rank) == ("undecided", "time_limit", None)


def test_a_count_without_a_bound_does_not_replace_a_checked_one(monkeypatch):
    monkeypatch.setattr(count, "points_needed", lambda *_: (2, 1.0))
    assert {e.by for e in lf.identify(lf.example("figure-3b"), "algebraic").edges} == {"counting"}

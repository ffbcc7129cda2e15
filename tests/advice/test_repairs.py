"""The suggestions are the textbook's, they work, and they are as short as they claim."""

import json
from itertools import combinations, islice
from random import Random

import pytest

import lfhtc_solver as lf
from lfhtc_solver.advice import campaign, hitting
from lfhtc_solver.advice.candidates import candidates
from lfhtc_solver.advice.hitting import Clause, HittingSet
from lfhtc_solver.advice.repair import Workshop
from lfhtc_solver.advice.search import RepairSearch
from lfhtc_solver.cli.main import main
from lfhtc_solver.support.clock import Clock
from tests.advice.by_hand import broken_models, fewest_removals, works
from tests.advice.ordinal_texts import probe_of

BIFACTOR = "g =~ a + b + c + d + e + h; s =~ a + b; t =~ c + d; u =~ e + h"
EQUAL_LOADINGS = {"equate =~ s", "equate =~ t", "equate =~ u"}
MEDIATION = "y ~ a*x + b*m; m ~ c*x; m ~~ y; indirect := b*c; ratio := a/b"


def summary(suggestion):
    return {f"{c.role or c.kind} {c.op} {c.lhs}" for c in suggestion.changes}


def advice_on(text, *target, **options):
    return lf.advise(lf.parse_model(text), *target, **options)


@pytest.mark.parametrize(
    ("text", "options", "remedies"),
    [
        ("f =~ NA*a + b + c", {}, [{"scale =~ f"}, {"scale ~~ f"}]),
        ("f =~ a + b + c; f ~~ NA*f", {"std_lv": True}, [{"scale =~ f"}, {"scale ~~ f"}]),
        ("dag { f [latent] f -> {a b c} }", {"target": "f -> a"}, [{"scale ~~ f"}]),
        ("f =~ a + b", {}, [{"equate =~ f"}, {"indicator =~ f"}]),
        ("f =~ a + b", {"std_lv": True}, [{"equate =~ f"}, {"indicator =~ f"}]),
        ("f =~ NA*a + b", {}, [{"scale ~~ f", "equate =~ f"}, {"scale ~~ f", "indicator =~ f"}]),
        ("dag { f [latent] f -> {a b} }", {"target": "f -> a"}, [{"scale ~~ f", "equate =~ f"}]),
        (BIFACTOR, {"orthogonal": True}, [EQUAL_LOADINGS]),
        (BIFACTOR, {"orthogonal": True, "std_lv": True}, [EQUAL_LOADINGS]),
        ("x ~ y; y ~ x; x ~~ y", {}, [{"instrument ~ x", "instrument ~ y"}]),
        ("x ~ y + w; y ~ x + w; x ~~ y", {}, [{"instrument ~ x", "instrument ~ y"}]),
        ("dag { x -> y y -> x x <-> y }", {}, [{"instrument ~ x", "instrument ~ y"}]),
        ("y ~ x; x ~~ y", {}, [{"instrument ~ x"}]),
        ("y ~ x; u =~ x + y", {}, [{"instrument ~ x", "proxy =~ u"}]),
        ("dag { x -> y x <-> y }", {}, [{"instrument ~ x"}]),
        ("dag { u [latent] u -> {x y} x -> y }", {}, [{"instrument ~ x"}, {"proxy =~ u"}]),
    ],
)
def test_the_textbook_remedy_is_among_the_first_three(text, options, remedies):
    reading = {name: value for name, value in options.items() if name != "target"}
    advice = lf.advise(lf.parse_model(text, **reading), options.get("target"))
    first = {frozenset(summary(s)): s for s in advice.suggestions[:3]}
    for remedy in remedies:
        assert first[frozenset(remedy)].identification == "full"
    assert all(lf.parse_model(s.model) == s.changed for s in advice.suggestions)


def test_removals_work_and_are_as_few_as_by_brute_force():
    for text in islice(broken_models(factors=2), 6):
        model = lf.parse_model(text)
        open_row = next(p for p in lf.identify(model).parameters if p.status != "identified")
        for target in (None, lf.Row(*open_row[1:4])):
            name = target.name if target else None
            found = lf.advise(model, name, allow="remove", most=2).suggestions
            assert all(works(lf.parse_model(s.model), target) for s in found)
            assert fewest_removals(model, target, 2) == (found[0].size if found else None)
            assert all(s.proved_smallest == (s.size == found[0].size) for s in found)


def test_a_zero_can_identify_what_no_known_value_does():
    # z -> w is identified as it stands, so no null vector points to it.
    text = "x ~ z; w ~ z; y ~ x + w; x ~~ y; w ~~ y"
    advice = advice_on(text, "y ~ x", allow="remove", keep=["x ~~ y", "w ~~ y", "y ~ w"])
    assert [[c.row.name for c in s.changes] for s in advice.suggestions] == [["w ~ z"]]


def test_a_proof_that_runs_out_of_tests_is_not_claimed(monkeypatch):
    text = "dag { a -> b a <-> b c -> d c <-> d }"
    assert advice_on(text, allow="measure").suggestions[0].proved_smallest
    monkeypatch.setattr(campaign, "_LONE_PROOF_TESTS", 0)
    assert not advice_on(text, allow="measure").suggestions[0].proved_smallest


@pytest.mark.parametrize(
    ("text", "target", "protected"),
    [
        ("f =~ a + b", "f =~ b", {"f =~ b"}),
        ("f =~ NA*a + b + c", "f ~~ f", {"f ~~ f"}),
        (MEDIATION, "b", {"y ~ m"}),
        (MEDIATION, "indirect", {"y ~ m", "m ~ x"}),
        (MEDIATION, "ratio", {"y ~ m", "y ~ x"}),
        ("dag { x -> m m -> y x <-> m }", "x -> y", {"m ~ x", "y ~ m"}),
    ],
)
def test_the_target_is_never_assumed_away(text, target, protected):
    found = advice_on(text, target, allow="scale,remove,equate,measure", most=9).suggestions
    valued = {c.row.name for s in found for c in s.changes if c.value is not None}
    assert found and not valued & protected


def test_the_target_is_never_fixed_and_nothing_is_left_dangling():
    found = advice_on("y ~ x; x ~~ y", "x -> y", allow="fix").suggestions
    assert {s.changes[0].row.name for s in found} == {"y ~~ x", "y ~~ y"}
    assert advice_on("f =~ a + b", "b ~~ b", allow="remove").suggestions == ()


def test_an_arrow_is_the_edge_unless_the_total_is_asked_for():
    edge, total = (advice_on(MEDIATION, t, most=1) for t in ("x -> y", "total: x -> y"))
    assert (edge.target_kind, edge.status) == ("edge", "not_identifiable")
    assert "total: x -> y" in edge.notes[0]
    assert (total.target_kind, total.status) == ("total_effect", "identified")


def test_a_diagram_has_a_place_only_for_measurements_and_removals():
    advice = advice_on("dag { x -> y x <-> y }", allow="equate,remove,fix")
    assert (advice.target_kind, advice.allow) == ("effects", ("equate", "remove", "fix"))
    assert {c.kind for s in advice.suggestions for c in s.changes} == {"remove"}
    assert advice.notes[0].startswith("a diagram has no place for equate or fix")


@pytest.mark.parametrize(
    ("target", "kind", "note"),
    [
        (None, "effects", "the diagram has no such effects"),
        ("a <-> a", "parameter", "a <-> a is not an effect"),
        ("f =~ a", "parameter", "f -> a depends on the scale of f"),
    ],
)
def test_a_diagram_says_what_it_cannot_be_asked(target, kind, note):
    advice = advice_on("dag { f [latent] f -> {a b c} }", target)
    assert advice.target_kind == kind
    assert advice.notes[0].startswith(note)


def test_groups():
    model = lf.parse_model("f =~ a + c(1, NA)*b")
    assert lf.advise(model, "1: a ~~ a", allow="equate").status == "identified"
    changes = lf.advise(model, "a ~~ a").suggestions[0].changes
    assert [(c.kind, c.block) for c in changes] == [("equate", 2)]


@pytest.mark.parametrize("options", [{}, {"meanstructure": True}, {"groups": 2}])
def test_one_new_indicator_serves_both_levels(options):
    model = lf.parse_model("level: 1\nf =~ a + b\nlevel: 2\nf =~ a + b", **options)
    first = lf.advise(model, allow=["measure"], most=1).suggestions[0]
    assert {change.rhs for change in first.changes} == {"f_new1"}
    assert lf.identify(lf.parse_model(first.model)).model_verdict == "identified"


def test_several_values_get_advice_too():
    advice = lf.advise(lf.example("figure-3b"), most=1)
    assert advice.status == "finite_to_one"
    assert lf.identify(lf.parse_model(advice.suggestions[0].model)).verdict == "identified"


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("y ~ x + w; x ~ z; x ~~ y", None),
        ("y ~ x; x ~ z; x ~~ y; w ~ y; w ~~ y", lf.Row("y", "~", "x")),
    ],
)
def test_the_converse_agrees_with_identify(text, target):
    model = lf.parse_model(text)
    advice = lf.advise(model, target.name if target else None)
    n, links = len(model.observed + model.latent), sum(r.lhs != r.rhs for r in model.rows)
    assert len(advice.can_free + advice.rests_on) == 3 * n * (n - 1) // 2 - links
    assert advice.can_free and advice.rests_on and not advice.suggestions
    for row in advice.can_free + advice.rests_on:
        assert works(model.with_rows([*model.rows, row]), target) == (row in advice.can_free)


def test_an_instrument_rests_on_its_exclusion():
    advice = advice_on("dag { x [exposure] y [outcome] z -> x x -> y x <-> y }")
    assert {"y ~ z", "y ~~ z"} <= {" ".join(row.key[1:]) for row in advice.rests_on}
    assert "z -> y" in str(advice)


@pytest.mark.parametrize("nodes", [hitting.PLAIN_NODES, 0], ids=["branching", "CP-SAT"])
def test_the_hitting_set_is_the_lightest(nodes, monkeypatch):
    monkeypatch.setattr(hitting, "PLAIN_NODES", nodes)
    subsets = [frozenset(c) for size in range(8) for c in combinations(range(7), size)]
    for source in map(Random, range(20)):
        problem = HittingSet([source.randint(1, 9) for _ in range(7)])
        for _ in range(8):
            items, given = source.sample(range(7), source.randint(1, 3)), source.randint(0, 1)
            problem.clauses.append(Clause(frozenset(items[:given]), frozenset(items[given:])))
        valid = [s for s in subsets if not any(c.rejects(s) for c in problem.clauses)]
        found = problem.solve(Clock())
        assert found in (valid or [None])
        assert not valid or problem.weight(found) == min(map(problem.weight, valid))


def test_a_search_keeps_to_its_pool_when_other_repairs_are_excluded(monkeypatch):
    monkeypatch.setattr(hitting, "PLAIN_NODES", 0)
    probe = probe_of(lf.parse_model("f =~ a + b", groups=3))
    shop = Workshop(probe, candidates(probe, ["equate", "fix"], ()), None)
    pool = frozenset(item for item, move in enumerate(shop.moves) if move.kind == "fix")
    search = RepairSearch(shop, pool)
    search.exclude(frozenset(range(len(shop.moves))) - pool)
    assert search.problem.solve(Clock()) <= pool
    assert all(clause.given <= pool for clause in search.problem.clauses)


def test_a_stop_keeps_what_was_found():
    assert advice_on("f =~ a + b", time_limit=0).stopped == "time_limit"

    def interrupt(progress):
        if progress.done == 2:
            raise KeyboardInterrupt

    with pytest.raises(lf.Interrupted) as caught:
        advice_on("f =~ a + b", progress=interrupt)
    partial = caught.value.partial
    assert partial.stopped == "interrupt" and works(lf.parse_model(partial.suggestions[0].model))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "f =~ bb"}, "no variable 'bb'.*did you mean"),
        ({"target": "f =~ a"}, "fixed at 1"),
        ({"target": "a ~~ b"}, "no parameter or edge"),
        ({"target": "direct: a -> b"}, "no edge"),
        ({"target": "3: f =~ b"}, "no block 3"),
        ({"target": 3}, "names nothing"),
        ({"allow": ["delete"]}, "unknown kind of change"),
        ({"allow": []}, "no kind"),
        ({"keep": "g"}, "no parameter or edge 'g'"),
        ({"most": 0}, "most must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(lf.LfhtcError, match=message):
        advice_on("f =~ a + b", **options)


def test_the_command(tmp_path, capsys):
    path = tmp_path / "model.lav"
    path.write_text("y ~ x\nx ~~ y\n")
    words = ["advise", str(path), "--allow", "remove", "--keep", "y ~ x"]
    assert main([*words, "--json"]) == 0
    (suggestion,) = json.loads(capsys.readouterr().out)["suggestions"]
    assert [(c["kind"], c["block"], c["op"]) for c in suggestion["changes"]] == [
        ("remove", 1, "~~")
    ]
    assert main([*words, "--apply", "1"]) == 0
    assert capsys.readouterr().out == suggestion["model"]
    assert main([*words, "--apply", "2"]) == 2
    assert "no suggestion 2" in capsys.readouterr().err

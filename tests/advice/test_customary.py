"""The repairs that people make: each is one change, comes early, and can be pasted."""

from itertools import combinations

import pytest

import lfhtc_solver as lf
from lfhtc_solver.advice.candidates import candidates
from lfhtc_solver.advice.repair import Workshop
from tests.advice import mplus_inputs, textbook
from tests.advice.by_hand import pasted, works
from tests.advice.ordinal_texts import probe_of
from tests.advice.test_ordinal import lavaan_tables, ties
from tests.advice.textbook import METHODS, TRAITS, TWINS, WAVES
from tests.io.lavaan_designs import Design

LAVAAN, GROWTH = {"defaults": "lavaan"}, {"defaults": "growth"}
WORDING = "esteem =~ a + b + c + d + e + h + i; negative =~ e + h + i"
BIFACTOR = textbook.bifactor(specific=("verbal", "speed"))
MPLUS_SIMPLEX = """VARIABLE: NAMES = pre mid post;
MODEL: f BY pre; g BY mid; h BY post; pre mid post; g ON f; h ON g;
"""
MPLUS_GROWTH = "VARIABLE: NAMES = pre mid post;\nMODEL: i s q | pre@0 mid@1 post@2;\n"
MPLUS_WORDING = "VARIABLE: NAMES = a b c d e h i;\nMODEL: esteem BY a-i; neg BY e-i;\n"
BY_EQUALITIES = textbook.lines(
    "p ~~ c(v, v)*p; q ~~ c(v, v)*q; p ~~ c(mz, dz)*q",
    [f"{part} =~ 0; {part} ~~ c(v{part}, v{part})*{part}" for part in "ACDE"],
    "v == vA + vC + vD + vE; mz == vA + vC + vD; dz == 0.5*vA + vC + 0.25*vD",
)
STATES = "o1 =~ a; o2 =~ b; o3 =~ c; trait =~ a + b + c; a ~~ a; b ~~ b; c ~~ c"


def variances(*names):
    return {f"{name} ~~ {name}" for name in names}


def between(these, those):
    return {" ~~ ".join(sorted([a, b])) for a in these for b in those}


def name_of(change):
    return " ~~ ".join(sorted(change.row.variables)) if change.op == "~~" else change.row.name


def touched(suggestion):
    kinds = {change.kind for change in suggestion.changes}
    return " and ".join(sorted(kinds)), set(map(name_of, suggestion.changes))


def of_twins(*rows):
    return {row.replace("#", twin) for row in rows for twin in "12"}


PANEL = [variable + wave for variable in "xy" for wave in WAVES[:3]]
LATER = WAVES[1:4]
CASES = {
    "mtmm": (textbook.mtmm(), {}, "remove", between(TRAITS, METHODS)),
    "one method": (WORDING, {}, "remove", {"esteem ~~ negative"}),
    "one method, semopy": (
        WORDING.replace("; ", "\n"),
        {"format": "semopy"},
        "remove",
        {"esteem ~~ negative"},
    ),
    "one method, Mplus": (MPLUS_WORDING, {}, "remove", {"esteem ~~ neg"}),
    "bifactor": (BIFACTOR, {}, "remove", between(["g"], ["verbal", "speed"])),
    "bifactor, orthogonal": (
        textbook.bifactor(False, ("verbal", "speed")),
        {"std_lv": True},
        "remove",
        between(["g"], ["verbal", "speed"]) | {"speed ~~ verbal"},
    ),
    "ACDE": (textbook.twins_by_paths(), TWINS, "remove", of_twins("Dh# =~ h#")),
    "ADCE": (textbook.twins_by_paths("EDCA"), TWINS, "remove", of_twins("Dh# =~ h#")),
    "ACDE, bivariate": (
        textbook.twins_by_paths(traits="hw"),
        TWINS,
        "remove",
        of_twins("Dh# =~ h#", "Dh# =~ w#", "Dw# =~ w#"),
    ),
    "ACDE by variances": (
        textbook.twins_by_variances(),
        TWINS,
        "remove",
        variances("Dh1", "Dh2") | {"Dh1 ~~ Dh2"},
    ),
    "ACDE by variances, bivariate": (
        textbook.twins_by_variances(traits="hw"),
        TWINS,
        "remove",
        between(*[["Dh1", "Dh2", "Dw1", "Dw2"]] * 2),
    ),
    "ACDE, Mplus": (textbook.MPLUS_ACDE, {}, "remove", of_twins("d# =~ y#")),
    "ACDE, Mplus constraints": (textbook.MPLUS_ACDE_BY_CONSTRAINTS, {}, "remove", {"d ~1"}),
    "RI-CLPM": (textbook.ri_clpm(), LAVAAN, "remove", variances(*PANEL)),
    "change scores": (
        textbook.change_scores(),
        LAVAAN,
        "remove",
        variances(*(f"{sort}_{wave}" for sort in ("true", "change") for wave in LATER)),
    ),
    "two change scores": (
        "b ~ 1*a; d =~ 1*b; d ~ a; b ~~ b; d ~~ d; a ~~ a",
        LAVAAN,
        "remove",
        variances("b"),
    ),
    "STARTS": (textbook.starts(), {}, "equate", variances(*WAVES[:4])),
    "state and trait": (STATES, {"orthogonal": True}, "remove", variances(*"abc")),
    "simplex": (textbook.simplex(), {}, "equate", variances(*WAVES[:4])),
    "simplex, semopy": (textbook.simplex(3), {"format": "semopy"}, "equate", variances(*WAVES[:3])),
    "simplex, Mplus": (MPLUS_SIMPLEX, {}, "equate", variances(*WAVES[:3])),
    "cross-lagged": (
        textbook.cross_lagged(),
        {},
        "equate",
        {f"{a}mid ~ {b}pre" for a in "xy" for b in "xy"}
        | {f"{a}post ~ {b}mid" for a in "xy" for b in "xy"}
        | {f"{a}{wave} ~ {b}{wave}" for a, b in ("xy", "yx") for wave in ("mid", "post")},
    ),
    "cross-lagged, one way": (
        "x2 ~ x + y; y2 ~ x + y + x2; x3 ~ x2 + y2; y3 ~ x2 + y2 + x3; x2 ~~ y2; x3 ~~ y3",
        {},
        "equate",
        {"y2 ~ x", "y2 ~ y", "y2 ~ x2", "y3 ~ x2", "y3 ~ y2", "y3 ~ x3"},
    ),
    "simplex by regressions": (
        "DEFINE(latent) a b c\nx ~ 1*a\ny ~ 1*b\nz ~ 1*c\nb ~ a\nc ~ b",
        {},
        "equate",
        variances(*"xyz"),
    ),
    "ACDE by equalities": (BY_EQUALITIES, TWINS, "remove", variances("D")),
    "two items, waves": (
        textbook.two_items(),
        {},
        "equate",
        variances("a_pre", "b_pre", "a_mid", "b_mid"),
    ),
    "two items, groups": ("f =~ a + b", {"groups": 3}, "equate", variances("a", "b") | {"f =~ b"}),
    "line, no residuals": (textbook.growth(2, 1), GROWTH, "remove", variances("pre", "mid")),
    "line, fixed slope": (
        textbook.growth(2, 1),
        GROWTH,
        "remove",
        between(["slope"], ["level", "slope"]),
    ),
    "curve, Mplus": (MPLUS_GROWTH, {}, "remove", between("q", "isq")),
}


@pytest.mark.parametrize(("text", "options", "kind", "rows"), CASES.values(), ids=CASES)
def test_the_customary_repair_is_one_change_among_the_first_three(text, options, kind, rows):
    model = lf.parse_model(text, **options)
    advice = lf.advise(model, most=3)
    (found,) = [each for each in advice.suggestions if touched(each) == (kind, rows)]
    assert (found.size, found.proved_smallest) == (1, True)
    (sentence,) = {change.assumption for change in found.changes}
    assert " ".join(str(advice).split()).count(sentence) == 1
    paste = mplus_inputs.pasted if model.source == "mplus" else pasted
    for suggestion in advice.suggestions:
        edited = lf.parse_model(paste(text, suggestion.paste), **options)
        assert ties(edited) == ties(suggestion.changed)
        assert not probe_of(edited).obstacles


def test_lavaan_reads_the_pasted_lines_as_the_changed_model():
    designs = [
        Design(WORDING, "cfa", {}, 1, {}),
        Design(textbook.twins_by_paths(traits="hw"), "lavaan", {}, 2, {}),
        Design(textbook.twins_by_variances(), "lavaan", {}, 2, {}),
        Design(textbook.ri_clpm(), "lavaan", {}, 1, {}),
        Design(textbook.starts(3), "sem", {}, 1, {}),
        Design(textbook.growth(3, 2), "growth", {}, 1, {}),
        Design("f =~ a + b", "cfa", {}, 2, {}),
    ]
    version, _ = lavaan_tables([])
    edited, expected = [], []
    for design in designs:
        model = lf.parse_model(design.script, **design.options, lavaan_version=version)
        for suggestion in lf.advise(model, allow="remove,equate", most=2).suggestions:
            edited.append(design._replace(text=pasted(design.text, suggestion.paste) + "\n"))
            expected.append(suggestion.changed)
    for design, table, changed in zip(edited, lavaan_tables(edited)[1], expected, strict=True):
        assert ties(lf.parse_model(table)) == ties(changed), design.text


def test_removals_alone_drop_a_component():
    model = lf.parse_model(textbook.twins_by_paths(), **TWINS)
    dropped = [{c.lhs[0] for c in s.changes} for s in lf.advise(model, allow="remove").suggestions]
    assert dropped == [{"D"}, {"C"}, {"A"}]
    kept = lf.advise(model, "Dh1 =~ h1", allow="remove", keep="Ch1").suggestions
    assert [{c.lhs[0] for c in s.changes} for s in kept] == [{"A"}]


def test_a_zero_lists_the_rows_of_all_groups_and_those_that_an_equality_ends():
    best = lf.advise(lf.parse_model(textbook.twins_by_variances(), **TWINS)).suggestions[0]
    assert sorted(change.block for change in best.changes) == [1, 1, 1, 2, 2, 2]
    assert {change.value for change in best.changes} == {0}
    assert [edit.line for edit in best.paste] == ["vDhh == 0"]


def test_no_repair_leaves_covariances_that_no_data_have():
    text = textbook.growth(3, 1) + "pre ~~ mid\nmid ~~ post\npre ~~ post"
    found = lf.advise(lf.parse_model(text, **GROWTH), allow="remove", most=20).suggestions
    assert found and not any(variances(*WAVES[:3]) <= touched(each)[1] for each in found)


@pytest.mark.parametrize(
    "text",
    [
        "m ~ x; y ~ m; z ~ y; x ~~ m; m ~~ y; y ~~ z",
        "f1 =~ x1_1 + x1_2; f2 =~ x2_1 + x2_2; f3 =~ x3_1 + x3_2; f2 ~ f1; f3 ~ f2; x1_1 ~~ x1_2",
    ],
)
def test_neither_a_mediation_nor_numbered_names_make_waves(text):
    moves = candidates(probe_of(lf.parse_model(text)), ["equate"], (), anywhere=True)
    assert moves and not any(move.is_customary for move in moves)


@pytest.mark.parametrize("name", ["STARTS", "simplex", "ACDE by variances, bivariate"])
def test_every_customary_repair_ranks_above_the_arbitrary_ones(name):
    text, options, *_ = CASES[name]
    found = lf.advise(lf.parse_model(text, **options), most=14).suggestions
    words = [[change.assumption for change in each.changes] for each in found]
    customary = ("wave to wave", "does not", "of their own")
    usual = [k for k, own in enumerate(words) if all(any(c in w for c in customary) for w in own)]
    arbitrary = [k for k, own in enumerate(words) if " equals " in own[0] or "known" in own[0]]
    assert len(usual) >= 3 and max(usual) < min(arbitrary)


@pytest.mark.parametrize(
    ("text", "options", "allow"),
    [
        (textbook.starts(3), {}, "equate"),
        (textbook.growth(3, 2) + "f =~ a + b + c; a ~~ b; f ~~ 0*level", GROWTH, "remove"),
        (textbook.growth(3, 2) + "x ~ z; z ~~ x", GROWTH, "remove"),
        (textbook.simplex(3) + "f =~ a + b; f ~~ 0*true_pre + 0*true_post", {}, "equate,remove"),
        (textbook.twins_by_paths(traits="h") + "x ~ z; z ~~ x + z; x ~~ x", TWINS, "remove"),
    ],
)
def test_proved_smallest_is_as_by_brute_force(text, options, allow):
    model = lf.parse_model(text, **options)
    probe = probe_of(model)
    shop = Workshop(probe, candidates(probe, allow.split(","), ()), None)
    assert max(len(move.steps) for move in shop.moves) > 1 or options is TWINS

    def is_enough(size):
        probes = (shop.probe(frozenset(own)) for own in combinations(range(len(shop.moves)), size))
        return any(each and not each.obstacles for each in probes)

    fewest = next(size for size in (1, 2, 3) if is_enough(size))
    found = lf.advise(model, allow=allow).suggestions
    assert {each.size for each in found if each.proved_smallest} == {fewest}
    assert all(works(each.changed) for each in found)
    assert shop.least(frozenset(range(len(shop.moves)))) <= fewest

"""The lines to paste give the changed model, under the defaults of the user's own file."""

import pytest

import lfhtc_solver as lf
from tests.advice.by_hand import meaning, pasted

PATHS = "y ~ x + v + w; q ~ v + y; u =~ y + q"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PATHS, {}),
        (PATHS, {"format": "semopy"}),
        (PATHS, {"meanstructure": True, "std_lv": True}),
        ("y ~ x + v + w; x ~~ y + v", {"format": "semopy"}),
        ("f =~ a + b; g =~ c + d + a; a ~~ c", {"format": "semopy"}),
        ("f =~ a; g =~ b + c; f ~ g; a ~~ b; b ~~ c", {}),
        ("p ~ x; q ~ x; q ~ 0*z; u =~ a + b; u ~~ 0*p", {"orthogonal": True}),
        ("f =~ 1*a + b; a ~~ a; b ~~ b; f ~~ f", {"defaults": "lavaan"}),
        ("i =~ 1*a + 1*b; s =~ 0*a + 1*b", {"defaults": "growth"}),
        ("f =~ NA*a + p*a + q*b; p + q == 2", {}),
        ("f =~ a + b; a | t1; b | t1", {}),
        ("f =~ a + b", {"groups": 2}),
        ("f =~ a + c(1, NA)*b", {"groups": 2}),
        ("f =~ a + b", {"groups": 2, "group_equal": "loadings,intercepts,means"}),
    ],
)
def test_equations(text, options):
    text = text.replace("; ", "\n")
    suggestions = lf.advise(lf.parse_model(text, **options), most=4).suggestions
    assert suggestions
    for suggestion in suggestions:
        edited = lf.parse_model(pasted(text, suggestion.paste), **options)
        assert (
            meaning(edited)
            == meaning(suggestion.changed)
            == meaning(lf.parse_model(suggestion.model))
        )


def test_a_product_term_stands_on_the_right():
    best = lf.advise(lf.parse_model("y ~ x + w + x:w; x ~~ y")).suggestions[0]
    assert "x_iv1 ~~ x:w" in [edit.line for edit in best.paste]


def test_a_default_covariance_is_removed_by_a_new_line():
    model = lf.parse_model("f =~ a + b + c; g =~ d + e + h; k =~ a + b + c + d + e + h")
    found = lf.advise(model, allow="remove", keep=model.observed).suggestions[0]
    assert {edit.action for edit in found.paste} == {"add"}
    assert all("~~ 0*" in edit.line for edit in found.paste)


@pytest.mark.parametrize(
    "text",
    [
        'dag {\nu [latent]\nu -> "x 1"\nu -> y\n"x 1" -> y\n}',
        "dag {\nx <-> y\nx -> y\n}",
        'digraph {\n"x" [shape=box]; "y" [shape=box];\n"u" -> "x";\n"u" -> "y";\n"x" -> "y";\n}',
        'digraph {\n"u" [latent=true];\n"u" -> "x";\n"u" -> "y";\n"x" -> "y";\n}',
        'digraph {\n"x" -> "y" [dir=both];\n"x" -> "y";\n}',
    ],
)
def test_diagrams(text):
    suggestions = lf.advise(lf.parse_model(text)).suggestions
    assert len(suggestions) > 1
    for suggestion in suggestions:
        lines = text.split("\n")
        for edit in suggestion.paste:
            if edit.action == "add":
                lines.insert(-1, edit.line)
            else:
                lines.remove(edit.line)
        assert lf.parse_model("\n".join(lines)) == lf.parse_model(suggestion.model)
        assert suggestion.model.split()[0] == text.split()[0]


@pytest.mark.parametrize(
    ("text", "call"),
    [
        ("f =~ a + b", "effect.coding = 'loadings'"),
        ("f =~ a + b + c\na ~~ b", "effect.coding = TRUE, meanstructure = TRUE"),
        ("y ~ p*x\nx ~~ q*y\nboth := p + q", ""),
        ("y ~ p*x\nx ~~ q*y\ntwice := 2*q\ntwice > 1", ""),
        ("y ~ p*x\nx ~~ q*y\nq > 0", ""),
    ],
)
def test_labels_that_the_file_computes_with_stay_free(text, call):
    def read(syntax):
        return lf.parse_model(f"m <- '{syntax}'\nsem(m, d, {call})")

    model = read(text)
    suggestions = lf.advise(model, allow="equate,remove,fix", most=9).suggestions
    assert suggestions
    for suggestion in suggestions:
        edited = read(pasted(text, suggestion.paste))
        assert meaning(edited) == meaning(suggestion.changed)
        assert suggestion.format == "lavaan"
        assert lf.identify(edited).model_verdict == suggestion.status
        assert all(row.value is None for row in edited.rows if row.label)
        assert suggestion.changed.reading.inequalities == model.reading.inequalities
        assert ">" not in text or all(
            change.op != "~~" or change.lhs == change.rhs for change in suggestion.changes
        )


@pytest.mark.parametrize(
    ("text", "options", "lines"),
    [
        ("f =~ a + b + c; f ~ 1", {}, ["f ~ 0*1"]),
        ("f =~ NA*a + b + c; f ~ 1", {}, ["f =~ 1*a", "f ~ 0*1"]),
        (
            "f =~ a + b + c; f ~ 1",
            {"groups": 2, "group_equal": "loadings,intercepts"},
            ["f ~ c(0, NA)*1"],
        ),
    ],
)
def test_a_free_latent_mean_gets_an_origin(text, options, lines):
    best = lf.advise(lf.parse_model(text, **options)).suggestions[0]
    assert ([edit.line for edit in best.paste], best.size, best.cost) == (lines, 0, 0)
    assert {change.kind for change in best.changes} == {"scale"}


def test_a_mean_that_is_asked_for_or_that_means_something_is_no_origin():
    asked = lf.advise(lf.parse_model("f =~ a + b + c; f ~ 1"), "f ~ 1")
    growth = lf.advise(lf.parse_model("i =~ 1*a + 1*b; s =~ 0*a + 1*b", defaults="growth"))
    assert all(s.size for s in (*asked.suggestions, *growth.suggestions))


@pytest.mark.parametrize(
    "text",
    [
        "f =~ a + b; a | t1; b | t1",
        "f =~ a + b + c; a | t1 + t2; c ~ 1; a ~~ b",
        "y ~ a + b; a | t1; b | t1",
        "y ~ a + b; a | t1; b | t1; a ~~ 1*a; b ~~ 1*b",
        "f =~ a + c(1, NA)*b; b | t1",
    ],
)
def test_written_syntax_keeps_variables_ordinal(text):
    model = lf.parse_model(text)
    written = lf.parse_model(lf.format_model(model, "lavaan"))
    assert (written.ordinal, meaning(written)) == (model.ordinal, meaning(model))
    for suggestion in lf.advise(model, most=2).suggestions:
        assert suggestion.format == "lavaan"
        assert set(suggestion.changed.ordinal).intersection(model.observed) == set(model.ordinal)


def test_a_zero_that_an_equality_passes_on_is_written_as_a_fixed_value():
    model = lf.parse_model("y ~ p*x + z; x ~~ c*y; z ~~ w*y; x ~~ z; w == -p*c")
    suggestions = lf.advise(model, allow=["remove"]).suggestions
    assert suggestions and all(suggestion.paste for suggestion in suggestions)
    assert lf.identify(suggestions[0].changed).model_verdict == "identified"


def test_a_covariance_that_semopy_ties_is_never_changed():
    model = lf.parse_model("f =~ a + b + c\na ~~ b\na ~~ c\nb ~~ c\ny ~ a", "semopy")
    tied = {row[:3] for row in model.rows if row.label in dict(model.equalities)}
    suggestions = lf.advise(model, most=30).suggestions
    assert suggestions and all(suggestion.paste for suggestion in suggestions)
    changed = {(c.lhs, c.op, c.rhs) for suggestion in suggestions for c in suggestion.changes}
    assert tied and tied.isdisjoint(changed)

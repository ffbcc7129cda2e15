"""What is to be replaced or deleted is quoted as the file spells it, with its place."""

import json
import pickle

import pytest

import lfhtc_solver as lf
from lfhtc_solver.cli.main import main
from tests.advice.by_hand import meaning, replaced_in_place

NOTEBOOK = "Some prose on y ~~ x.\n\n```{r}\nm <- '\n  y ~ x\n  y~~x\n'\nsem(m, d)\n```\n"
TWO_MODELS = "one <- 'y ~ x\n y ~~ x'\ntwo <- 'y ~ x\n y ~~ x'\nsem(one, d)\nsem(two, d)"
GRAPHML = """<graphml><graph edgedefault="directed">
<node id="x"/><node id="y"/>
<edge id="e1"  source="x" target="y"/>
<edge source="y" target="x">
</edge></graph></graphml>"""


def first_edits(text, allow="remove", **options):
    best = lf.advise(lf.parse_model(text, **options), allow=allow, most=1).suggestions[0]
    return [(edit.old, edit.line, edit.at) for edit in best.paste]


@pytest.mark.parametrize(
    ("text", "options", "edits"),
    [
        ("y ~ x\n  x~~y", {}, [("x~~y", "x~~0*y", (2, 3))]),
        ("y ~ x; y ~~ start(1)*x # y ~~ x", {}, [("y ~~ start(1)*x", "y ~~ 0*x", (1, 8))]),
        ("y ∼ x\ny ∼∼ x", {}, [("y ∼∼ x", "y ∼∼ 0*x", (2, 1))]),
        ("y ~ e\u0301\ne\u0301 ~~ y", {}, [("e\u0301 ~~ y", "e\u0301 ~~ 0*y", (2, 1))]),
        (
            "f =~ NA * a + b + c; f ~~ v*f; v > 0",
            {"allow": "scale"},
            [("f =~ NA * a", "f =~ 1*a", (1, 1))],
        ),
        ("f=~a+b", {"allow": "equate"}, [("f=~a+b", "f=~a+1*b", (1, 1))]),
        ("f =~ a + # one\n  l*b", {"allow": "equate"}, [("l*b", "1*b", (2, 3))]),
        ("y ~ x\ny ~~ c(r, r)*x", {}, [("y ~~ c(r, r)*x", "y ~~ c(0, 0)*x", (2, 1))]),
        ("y ~ x\ny ~~ NA*x + r*x", {}, [("y ~~ NA*x + r*x", "y ~~ 0*x", (2, 1))]),
        (NOTEBOOK, {}, [("y~~x", "y~~0*x", (6, 3))]),
        (TWO_MODELS, {"model_name": "two"}, [("y ~~ x", "y ~~ 0*x", (4, 2))]),
        ("m <- 'y ~ x\\ny~~x'\nsem(m, d)", {}, [("y~~x", "y~~0*x", (1, 14))]),
        ("m <- paste('y ~ x\\ny ~~', 'x')\nsem(m, d)", {}, [("y ~~ x", "y ~~ 0*x", None)]),
    ],
)
def test_the_quotation(text, options, edits):
    assert first_edits(text, **options) == edits


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a + b ~ x + y\na ~~ y", {}),
        ("a + b ~ x + # first\n\ty\nx + y ~~ a + b", {}),
        ("a, b ~ x\nx ~ a + b", {"format": "semopy"}),
        ("import semopy\nm = '''\nf =~ a +b\n'''\nsemopy.Model(m)", {}),
        ("f =~ x1 + x10\nf =~ l*x10", {}),
        ("y ~ x + 1\ny ~~ x\nx ~ m*1", {}),
        ('m <- "y ~ c(\\"p\\", \\"q\\")*x\ny~~x"\nsem(m, d, group = "g")', {}),
        ("group: A\ny ~ x\ny ~~ x\ngroup: B\ny~x\nx~~y", {}),
        ("level: 1\ny ~ x\ny ~~ x\nlevel: 2\ny~x\nx~~y", {}),
        ("dag { y <- x [beta=1]; z -> {x y} y<->x }", {}),
        ("dag { a -> b -> c  a<->b ; b <-> c // a -> b\n}", {}),
        (
            'digraph { node [shape=box]; a->"x"->y [color=red];\nedge [dir=both]\nx -> y; a -> y }',
            {},
        ),
        ("g <- dagify(y ~ x + w,\n  x ~ w, x ~~ y)", {}),
        ("Graph Nodes:\nx;y\n\nGraph Edges: 1. x --> y\n2. y  --> x\n", {}),
        ("from,to,type\nx,y,->\ny,x,<->\n", {}),
        (GRAPHML, {}),
    ],
)
def test_replacing_the_quotations_gives_the_changed_model(text, options):
    model = lf.parse_model(text, **options)
    found = lf.advise(model, allow="remove,equate,fix", most=12).suggestions
    in_place = [s for s in found if all(edit.action != "add" for edit in s.paste)]
    assert in_place
    for suggestion in in_place:
        edited = lf.parse_model(replaced_in_place(text, suggestion.paste), **options)
        assert meaning(edited) == meaning(suggestion.changed)


def test_entries_of_json_and_options_of_mplus():
    graph = '{"observed": ["x", "y"], "edges": [["x","y"]],\n "bidirected": [[ "y", "x" ]]}'
    assert first_edits(graph) == [(None, '[ "y", "x" ]', (2, 17))]
    text = (
        "VARIABLE: NAMES = a b g; GROUPING = g (1 = m 2 = f);\n"
        "ANALYSIS: MODEL  =  CONFIGURAL METRIC;\nMODEL: f BY a b;"
    )
    deletion, *_ = first_edits(text, "fix", model_name="configural")
    assert deletion == (None, "MODEL  =  CONFIGURAL METRIC;", (2, 11))


def test_an_instrument_for_dagify_is_a_formula():
    assert first_edits("dagify(y ~ x, x ~~ y)", "measure") == [(None, "x ~ x_iv1", None)]


def test_the_text_is_no_part_of_the_model():
    model, plain = lf.parse_model("y~x # secret\nx~~y"), lf.parse_model("y ~ x; x ~~ y")
    assert model == plain and model.to_dict() == plain.to_dict()
    stored = lf.parse_model(lf.format_model(model))
    (edit,) = lf.advise(stored, allow="remove", most=1).suggestions[0].paste
    assert (edit.old, edit.at) == ("y ~~ x", None)
    advice = pickle.loads(pickle.dumps(lf.advise(model, allow="remove")))
    assert advice.suggestions[0].paste[0].at == (2, 1)


def test_the_command_gives_the_line(tmp_path, capsys):
    path = tmp_path / "model.R"
    path.write_bytes(b"m <- '\r\n y ~ x\r\n x~~y\r\n'\r\nsem(m, d, group = 'g')\r\n")
    words = ["advise", str(path), "--allow", "remove", "--most", "1"]
    assert main(words) == 0
    report = capsys.readouterr().out
    assert "on line 3, replace x~~y by:  x~~c(0, 0)*y" in report and "group: blocks" not in report
    assert main([*words, "--json"]) == 0
    (edit,) = json.loads(capsys.readouterr().out)["suggestions"][0]["paste"]
    assert (edit["old"], edit["at"]) == ("x~~y", {"line": 3, "column": 2})

"""What is said of a semopy file that is not read as it looks."""

import pytest

import lfhtc_solver as lf
from lfhtc_solver.io.equations.semopy.edits import SemopyEditor
from tests.io.semopy_models import script

THETA = "f =~ x1 + x2 + x3\nx1 ~~ x2\ny ~ x1"
LOOP = "a ~ b + u\nb ~ a + v\nt ~ a\na, b ~~ t"


def test_a_covariance_with_a_terminal_variable_stays_in_the_users_names():
    model = lf.parse_model(THETA, "semopy")
    assert (set(model.observed), model.latent) == ({"x1", "x2", "x3", "y"}, ("f",))
    assert model.notes[0].endswith("cancel it there: y ~~ x2 for x1 ~~ x2")
    assert lf.identify(model).to_dict()["degrees_of_freedom"] == 1
    for format in "lavaan", "json":
        assert lf.parse_model(lf.format_model(model, format)) == model


def test_a_free_row_absorbs_the_difference_and_leaves_a_graph():
    text = "y ~ x\nx ~ z\nx ~~ y"
    graph = lf.parse_graph(text, "semopy")
    assert graph == lf.parse_graph(text, "lavaan")
    assert graph.notes[0].endswith("larger by: 2*(y ~ x)*(x ~~ y) in y ~~ y")
    assert lf.parse_model(LOOP, "semopy").equalities == ()


def test_a_path_that_a_constraint_removes_needs_no_offset():
    model = lf.parse_model("w ~ p*x\ny ~ z\nx ~~ y\nCONSTRAINT(p = 0)")
    assert model.equalities == (("p", "0"),)


def test_a_known_residual_variance_is_a_constraint_on_semopys_parameter():
    model = lf.parse_model("y ~ b*x\nx ~~ c*y", "semopy")
    [found] = lf.advise(model, allow="fix", keep=["b", "c"]).suggestions
    lines = [edit.line for edit in found.paste]
    assert lines == ["y ~~ eq1*y", f"CONSTRAINT(eq1 - 2*b*c = {found.changes[0].value})"]


def test_a_path_that_an_offset_uses_can_be_removed():
    model = lf.parse_model(THETA.replace("y ~ x1", "y ~ p*x1 + x3"), "semopy")
    editor = SemopyEditor(model)
    rows = (row._replace(value=0.0) if row.label == "p" else row for row in model.rows)
    changed = editor.for_this_file(model.with_rows(rows))
    assert [edit.line for edit in editor.edits(changed)] == ["y ~ 0*x1"]


def test_a_graph_cannot_hold_a_tied_covariance():
    with pytest.raises(lf.GraphError, match=r"line 2: .*semopy keeps x1 ~~ x2 from y"):
        lf.parse_graph(THETA, "semopy")


def test_a_made_up_label_ties_nothing_of_the_users():
    model = lf.parse_model(f"{THETA}\nw ~ y.on.x1*x3", "semopy")
    labels = [row.label for row in model.rows if row.label]
    assert len(set(labels)) == len(labels) == 4


def test_no_edit_ties_a_row_to_one_that_semopy_does_not_have():
    def tied_to(label):
        rows = (row._replace(label=label) if row.name == "x3 ~~ y" else row for row in model.rows)
        return [edit.line for edit in SemopyEditor(model).edits(model.with_rows(rows))]

    model = lf.parse_model(f"{THETA}\nx3 ~~ y", "semopy")
    assert tied_to("y.with.x2") == []
    assert tied_to("x1.with.x2") == ["x1 ~~ eq1*x2", "x3 ~~ eq1*y"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("f =~ a + NA*b + NA*c", "NA is a label"),
        ("y ~ A*a + E*e\nCONSTRAINT(A + E = 1)", "for numbers, so rename them: E"),
        ("y, w ~ x\ny ~~ w\nw ~~ y", "both ways round"),
        ("y ~ x\ny ~~ w", "in no ~ or =~: w"),
        ("f =~ a + b\ny ~ x\nf ~~ y", "with a terminal variable: f ~~ y"),
        ("DEFINE(latent) h\nh ~ x", "causes nothing: h"),
        ("y ~ 1 + x", "~ 1, unless the class is ModelMeans"),
    ],
)
def test_warning(text, warning):
    [found] = lf.parse_model(script(text)).warnings
    assert warning in found


def test_an_argument_that_is_not_known_gets_no_advice_on_lavaan():
    [found] = lf.parse_model(script("y ~ x", "Model", {"cov_diag": "flag"})).warnings
    assert "cov_diag" in found and "parTable" not in found


def test_a_call_that_is_not_followed_gets_no_advice_on_lavaan():
    [found] = lf.parse_model("from semopy import ModelMeans as M\nm = 'y ~ x'\nM(m)").warnings
    assert "line 3" in found and "--defaults" not in found


@pytest.mark.parametrize("command", ["start 0.5: p", "bound -1 1: p", 'constraint "p > 0"'])
def test_a_command_in_lower_case_shows_the_format(command):
    assert lf.parse_model(f"y ~ p*x\n{command}").source == "semopy"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{LOOP}\nw ~ a", "line 4: each variable of a feedback loop"),
        ("y ~ x\ny ~R~ y", "line 2: .* random effects"),
        ("y ~ x\nSTART(2) _b1", "line 2: .* semopy's own number"),
        ("y ~ inf*x", "line 1: semopy takes 'inf' for a number"),
        ("w ~ 2a*x\ny ~ z\nx ~~ y", "line 1: the label '2a' starts with a digit"),
    ],
)
def test_refusal(text, message):
    with pytest.raises(lf.LfhtcError, match=message):
        lf.parse_model(text, "semopy")

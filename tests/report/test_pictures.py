"""`draw`: what the pictures hold, their formats and their limits."""

import sys
from xml.etree import ElementTree

import pygraphviz
import pytest

import lfhtc_solver as lf
from lfhtc_solver.report.pictures import figure
from lfhtc_solver.report.pictures import picture as module

from ..drawings import (
    AWKWARD_NAMES,
    LATENT_CHAIN,
    SVG,
    awkward,
    banded,
    crash,
    every_verdict,
    groups,
    hang,
    words,
)

FIGURE_3A = lf.example("figure-3a")


def roles(picture):
    lines = {name: words(group) for name, group in groups(picture, "node").items()}
    return {name: shown[-1] for name, shown in lines.items() if shown[-1].startswith(("in ", "a "))}


def test_verdicts_differ_without_colour_and_are_in_the_legend():
    result = every_verdict()
    picture = lf.draw(result)
    looks = {}
    for title, group in groups(picture, "link").items():
        paths = [p for p in group.iter(f"{SVG}path") if p.get("stroke") not in (None, "none")]
        look = len(paths), paths[0].get("stroke-width"), paths[0].get("stroke-dasharray")
        looks.setdefault(title.split(": ")[1], set()).add(look)
    verdicts = {"identified", "finite-to-one", "not identifiable", "undecided"}
    assert set(looks) == {*verdicts, "latent's effect"}
    assert set(looks) <= set(words(picture))
    assert sum(map(len, looks.values())) == len(set.union(*looks.values())) == 5
    assert looks["latent's effect"].pop()[2]
    assert {"a3 -> a4: identified", "c3 -> c5: not identifiable"} <= set(groups(picture, "link"))
    assert groups(picture, "node")["ah1"].find(f"{SVG}ellipse").get("fill") == "#d9d9d9"


def test_a_node_shows_its_triple_and_half_treks():
    result = lf.identify(FIGURE_3A)
    step = next(step for step in result.steps if step.node == "4")
    picture = lf.draw(result, node=4)
    assert roles(picture) == {**dict.fromkeys(step.Y, "in Y"), step.Z[0]: "in Z", "h1": "in H"}
    source = next(trek.source for trek in step.half_treks if trek.latent)
    assert banded(picture) == {f"h1 -> {source}", f"h1 -> {step.Z[0]}"}


def test_a_half_trek_along_a_bidirected_edge_leaves_the_effect_beside_it_alone():
    pairs = [("x", "z"), ("x", "y")]
    g = lf.LatentFactorGraph(["x", "y", "z"], [], pairs, pairs)
    assert banded(lf.draw(g, node="y")) == {"x <-> z"}


def test_a_linear_step_shows_its_rows_and_columns():
    result = lf.identify(lf.example("three-children"), min_children=4)
    step = next(step for step in result.steps if step.kind == "linear")
    shown = roles(lf.draw(result, node=step.node))
    assert all("a row" in shown[term.node] for term in step.rows)
    assert all("a column" in shown[term.node] for term in step.columns)


def test_captions_say_what_is_not_there():
    assert "No step identifies an effect on 5." in words(
        lf.draw(lf.identify(lf.example("figure-5")), node=5)
    )
    projected = lf.draw(lf.identify(FIGURE_3A, method="htc"))
    assert any("latent projection" in line for line in words(projected))
    assert "h1" not in groups(projected, "node")


def test_gadgets():
    answer = lf.reduce([[1, -1], [1, 2], [-1, 2]]).solve()
    picture = lf.draw(answer)
    assert {"variable x1", "variable x2", "clauses", "not x1 or x2"} <= set(words(picture))
    assert len(groups(picture, "node")) == 16 + 4
    assert sum("<->" in title for title in groups(picture, "link")) == 12
    assert {name for name, role in roles(picture).items() if role == "in H"} == set(answer.step.H)
    assert len(banded(picture)) >= 3 + 2 * len(answer.step.H)


@pytest.mark.parametrize(
    "subject", [lf.LatentFactorGraph(), lf.reduce([]), lf.reduce([[]]).solve()]
)
def test_next_to_nothing_can_be_drawn(subject):
    assert ElementTree.fromstring(lf.draw(subject).data).tag == f"{SVG}svg"


def test_names_stay_text_in_svg():
    picture = lf.draw(awkward(), node=AWKWARD_NAMES[3])
    nodes = groups(picture, "node")
    assert {name: words(group)[0] for name, group in nodes.items()} == {n: n for n in AWKWARD_NAMES}
    tags = {
        element.tag.removeprefix(SVG) for element in ElementTree.fromstring(picture.data).iter()
    }
    assert tags <= {"svg", "g", "title", "text", "path", "polygon", "polyline", "ellipse"}


def test_names_stay_text_in_dot():
    graph = pygraphviz.AGraph(string=lf.draw(awkward(), format="dot").data.decode())
    assert len(graph) == len(AWKWARD_NAMES)
    shown = words(ElementTree.fromstring(graph.draw(format="svg", prog="dot")))
    assert sorted(shown) == sorted(AWKWARD_NAMES)


def test_control_characters_and_long_names():
    names = ["a\x00\x1b\n\ud800", "x" * 20_000 + "_end"]
    first, second = groups(lf.draw(lf.LatentFactorGraph(names)), "node").values()
    assert words(first) == [r"a\x00\x1b\n\ud800"]
    assert words(second)[0].endswith("_end") and len(words(second)[0]) < 50


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", b"<svg"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")]
)
def test_formats_need_nothing_on_the_path(name, start, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    run = cli("draw", "example:figure-1", "-o", tmp_path / name)
    assert (run.status, run.err) == (0, "") and run.out.startswith("Model: 6 observed")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_command_takes_formulas_reduced_graphs_and_saved_results(cli):
    def dot(text, *options):
        return cli("draw", "-", "--to", "dot", *options, stdin=text)

    assert "variable x1" in dot("c\np cnf 1 1\n1 0\n").out
    assert "in Y" not in dot("p cnf 1 1\n1 0\n", "--no-verdicts").out
    assert r"h_x2\nin H" in dot(cli("reduce", "example:appendix-b").out).out
    assert dot("p cnf 1 1\n1 0\n", "--max-latents", 0).status == 2
    bare = cli("examples", "figure-3a").out
    assert "in H" in dot(bare, "--no-verdicts", "--node", 4).out
    assert "in H" not in dot(bare, "--no-verdicts", "--node", 4, "--max-latents", 0).out
    saved = cli("identify", "example:figure-3a", "--json").out
    assert r"h1\nin H" in dot(saved, "--node", 4).out
    forged = dot(saved.replace('"H": ["h1"]', '"H": []'))
    assert forged.status == 2 and "not a valid result" in forged.err


def test_bad_requests(cli, tmp_path, monkeypatch):
    assert "did you mean 'O3'" in cli("draw", "example:figure-1", "--node", "o3").err
    assert "choose from svg" in cli("draw", "example:figure-1", "-o", tmp_path / "a.jpg").err
    with pytest.raises(lf.OptionError, match="not a str"):
        lf.draw("model.json")
    with pytest.raises(lf.OptionError, match="about '4'"):
        lf.draw(lf.decide(FIGURE_3A, 4), node=3)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "add -o" in cli("draw", "example:figure-1").err


def test_past_the_limit_a_step_is_drawn_alone(monkeypatch):
    monkeypatch.setattr(module, "MAX_NODES", 6)
    result = every_verdict()
    with pytest.raises(lf.LimitError, match="choose a node"):
        lf.draw(result)
    picture = lf.draw(result, node="a4")
    assert all(name.startswith("a") for name in groups(picture, "node"))
    assert "a3 -> a4: identified" in groups(picture, "link")
    assert any(line.startswith("Only 5 of the 26 nodes") for line in words(picture))


@pytest.mark.parametrize(
    ("child", "limit", "error"),
    [(hang, 0.2, lf.LimitError), (crash, 60, lf.SolverError)],
)
def test_a_layout_that_hangs_or_fails_leaves_the_old_file(
    child, limit, error, tmp_path, monkeypatch
):
    monkeypatch.setattr(figure, "_drawn", child)
    (tmp_path / "a.svg").write_text("old")
    with pytest.raises(error):
        lf.draw(FIGURE_3A, tmp_path / "a.svg", time_limit=limit)
    assert (tmp_path / "a.svg").read_text() == "old"


def test_equations_show_verdicts_fixed_values_labels_groups_and_problems():
    model = lf.parse_model("f =~ a + b\ng =~ c + c(l, l)*d + e\na ~~ b\ng ~~ f", groups=2)
    picture = lf.draw(lf.identify(model))
    assert {
        "f (group 1) -> a (group 1): fixed value (1)",
        "g (group 2) -> d (group 2): identified (l)",
        "a (group 2) <-> b (group 2): not identifiable",
    } <= set(groups(picture, "link"))
    assert {"group 1", "group 2", "fixed value"} <= set(words(picture))
    assert any(line.startswith("Problem: these 4") for line in words(picture))
    with pytest.raises(lf.OptionError, match="no node has a step"):
        lf.draw(model, node="a")


def test_an_effect_through_latents_has_its_own_link_and_its_treks(cli):
    picture = lf.draw(lf.identify(lf.parse_model(LATENT_CHAIN), "lsc"), node="y")
    links = set(groups(picture, "link"))
    assert {"x -> y: identified (via latents)", "x -> h: into a latent"} <= links
    assert banded(picture) == {"z -> x"} and "trek" in words(picture)
    bare = cli("draw", "-", "--to", "dot", "--no-verdicts", stdin=LATENT_CHAIN)
    assert bare.out.count(" -> ") == 5

"""What we write reads back as the same graph, and any bytes give a graph or our own error."""

import contextlib
import json
import re
from itertools import pairwise
from xml.etree import ElementTree

import pygraphviz
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lfhtc_solver as lf
from lfhtc_solver.io.models import READ_FORMATS, WRITE_FORMATS
from lfhtc_solver.testing import graphs, linear_models

from . import test_models, test_scripts
from .test_formats import READINGS, REFUSALS

HOSTILE = [
    *('say "x"', "<script>alert(1)</script>", "a\\", '\\"', "\\N", "\\\\", "=1+1", "[red]x[/red]"),
    *("a -> b", "y ~ x", "a&amp;b", "%1", "größe", "#", "/*", "dag", "edge", "{", " ", "'", "1"),
]
NAMES = st.one_of(
    st.sampled_from([*HOSTILE, "node", "graph", "NA", "intercept", "x0:x1", "Graph Nodes:"]),
    st.text('"\\\n\t <->~=#;{}[]+a', min_size=1, max_size=5),
    st.text(min_size=1, max_size=5),
)
R_NAMES = st.from_regex(r"[a-zA-Zäβ][a-z0-9._]{0,4}|level|group|latent|efa|dag|c", fullmatch=True)
SAMPLES = [
    *(row[0] for row in READINGS + REFUSALS + test_models.REFUSALS + test_scripts.REFUSALS),
    *(text for texts in test_scripts.SAME_AS.values() for text in texts),
    test_models.TABLE,
]
PIECES = sorted({piece for text in SAMPLES for piece in re.findall(r"\w+|[^\w\s]{1,3}|\s", text)})


@st.composite
def named_graphs(draw, names):
    g = draw(graphs())
    old = g.observed + g.latent
    new = draw(st.lists(names, min_size=len(old), max_size=len(old), unique=True))
    rename = dict(zip(old, new, strict=True)).get
    pairs = ([tuple(map(rename, pair)) for pair in part] for part in (g.edges, g.bidirected))
    return lf.LatentFactorGraph(map(rename, g.observed), map(rename, g.latent), *pairs)


@st.composite
def damaged_texts(draw):
    text = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(text)))
        piece = draw(st.sampled_from(["", *PIECES]) | st.characters())
        text = text[:at] + piece + text[at + draw(st.integers(0, 4)) :]
    return text


def test_a_string_over_two_lines_or_a_quote_in_a_comment_changes_no_later_name():
    text = 'digraph {\n"two\nlines" -> "a–b" // 5" wide\n/* " */ c → "a–b"\n}'
    assert lf.parse_graph(text).edges == (("two\nlines", "a–b"), ("c", "a–b"))


@pytest.mark.parametrize("format", WRITE_FORMATS)
@given(g=named_graphs(R_NAMES) | named_graphs(NAMES))
def test_a_graph_reads_back_or_its_names_are_refused(format, g):
    try:
        text = lf.format_graph(g, format)
    except lf.FormatError as error:
        assert format != "json"
        assert "cannot spell" in str(error)
    else:
        assert lf.parse_graph(text) == g


@pytest.mark.parametrize("format", WRITE_FORMATS)
@given(g=graphs())
def test_ordinary_graphs_read_back_with_nothing_added(format, g):
    found = lf.parse_graph(lf.format_graph(g, format))
    assert found == g
    assert [note for note in found.notes if "no edge touches" not in note] == []


@given(linear_models())
def test_a_model_reads_back(model):
    assert lf.parse_model(lf.format_model(model)) == model
    found = lf.parse_model(lf.format_model(model, "lavaan"))
    stated = {(row.key, row.value, row.label) for row in model.rows}
    assert stated <= {(row.key, row.value, row.label) for row in found.rows}
    assert all(
        row.value == 0 for row in found.rows if (row.key, row.value, row.label) not in stated
    )
    assert (found.equalities, found.definitions) == (model.equalities, model.definitions)


@pytest.mark.parametrize("format", ["json", "dagitty", "dot"])
def test_hostile_names_stay_text(format):
    g = lf.LatentFactorGraph(HOSTILE[1:], HOSTILE[:1], pairwise(HOSTILE))
    assert lf.parse_graph(lf.format_graph(g, format)) == g
    assert lf.parse_graph(lf.format_graph(lf.LatentFactorGraph(), format)).observed == ()


def test_graphviz_shows_our_names_as_they_are():
    names = [name for name in HOSTILE if name.strip()]
    dot = lf.format_graph(lf.LatentFactorGraph(names), "dot")
    svg = ElementTree.fromstring(pygraphviz.AGraph(string=dot).draw(format="svg", prog="dot"))
    assert sorted(text.text for text in svg.findall(".//{*}text")) == sorted(names)


def dot_statements(inner):
    node = st.sampled_from(["a", "b", "c", "d", '"e f"', "1", "-2.5", '"g" + "h"', "i:p", "j, k"])
    group = st.tuples(st.sampled_from(["", "subgraph ", "subgraph s "]), inner)
    end = node | node | group.map(lambda pair: f"{pair[0]}{{{pair[1]}}}")
    brackets = st.sampled_from(["", "", " [dir=both]", " [dir=back, w=1]", '[w="]"][dir=forward]'])
    chain = st.tuples(st.lists(end, min_size=2, max_size=3).map(" -> ".join), brackets).map("".join)
    other = st.sampled_from(["edge [dir=both]", "rank = same", "node [color=red]"])
    ending = st.sampled_from([" ", ";", "\n", " /* -> */ ", " // ->\n"])
    statement = st.tuples(chain | node | other, ending).map("".join)
    return st.lists(statement, max_size=3).map("".join)


@given(st.recursive(st.just("z"), dot_statements, max_leaves=4))
def test_dot_is_read_as_graphviz_reads_it(body):
    text = f"digraph {{ {body} }}"
    theirs = pygraphviz.AGraph(string=text)
    edges, arcs = [], []
    for edge in theirs.edges():
        direction = edge.attr.get("dir")
        (arcs if direction == "both" else edges).append(edge[:: -1 if direction == "back" else 1])
    if any(tail == head for tail, head in edges):
        with pytest.raises(lf.GraphError, match="self-loop"):
            lf.parse_graph(text)
    else:
        arcs = [(a, b) for a, b in arcs if a != b]
        assert lf.parse_graph(text) == lf.LatentFactorGraph(theirs.nodes(), [], edges, arcs)


@given(damaged_texts() | st.lists(st.sampled_from(PIECES)).map("".join))
def test_any_text_gives_a_graph_or_our_error(text):
    for format in (None, *READ_FORMATS):
        with contextlib.suppress(lf.FormatError, lf.GraphError):
            g = lf.parse_graph(text, format)
            assert lf.parse_graph(lf.format_graph(g)) == g
        with contextlib.suppress(lf.FormatError, lf.GraphError):
            model = lf.parse_model(text, format)
            assert lf.parse_model(lf.format_model(model)) == model


@given(
    start=st.sampled_from([b"", b"\x1f\x8b\x08", b"\xff\xfe", b"\xfd7zXZ\0", b"BZh91AY&SY"]),
    data=st.binary() | st.builds(str.encode, damaged_texts(), st.just("cp1252"), st.just("ignore")),
)
def test_any_bytes_give_a_graph_or_our_error(tmp_path_factory, start, data):
    path = tmp_path_factory.getbasetemp() / "bytes"
    path.write_bytes(start + data)
    try:
        assert isinstance(lf.read_graph(path), lf.LatentFactorGraph)
    except (lf.FormatError, lf.GraphError) as error:
        assert str(path) in str(error)


def test_convert_chooses_by_flag_or_suffix(cli, tmp_path):
    expected = lf.example("figure-1")
    run = cli("convert", "example:figure-1", "--to", "dagitty")
    assert run.out.startswith("dag {")
    assert run.err.startswith("Model: ")
    assert cli("convert", "example:figure-1", "-o", tmp_path / "m.gv").out == ""
    assert lf.read_graph(tmp_path / "m.gv", "dot") == expected
    lf.write_graph(expected, tmp_path / "m")
    assert json.loads((tmp_path / "m").read_text()) == expected.to_dict()
    assert "cannot write .csv" in cli("convert", "example:figure-1", "-o", tmp_path / "m.csv").err


def test_a_refused_conversion_leaves_the_old_file(cli, tmp_path):
    (tmp_path / "m.lav").write_text("old")
    run = cli("convert", "example:figure-2", "-o", tmp_path / "m.lav")
    assert run.status == 2
    assert "lavaan cannot spell '1', '2'" in run.err
    assert (tmp_path / "m.lav").read_text() == "old"


def test_names_cannot_steer_the_terminal(cli):
    for text in ('digraph { "\x1b[2J" [latent=true] }', 'digraph { "\x1b[2J" -> "\x1b[2J" }'):
        assert r"\x1b[2J" in cli("convert", "-", stdin=text).err

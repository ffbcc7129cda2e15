"""Each reader stops at the limits, and expands nothing that is too large."""

import pytest

import lfhtc_solver as lf
from lfhtc_solver.io.drafts import draft
from lfhtc_solver.io.models import READ_FORMATS

from ..benchmarks.reading import TOO_MUCH, band, words, written

GRAPH = band(30, width=3)


def text_in(format):
    if format != "adjacency":
        return written(GRAPH, format)
    names = GRAPH.observed
    rows = [names, *(["01"[b in GRAPH.children[a]] for b in names] for a in names)]
    return "\n".join(map(",".join, rows))


@pytest.mark.parametrize(("limit", "size"), [("MAX_NODES", 30), ("MAX_EDGES", 90)])
@pytest.mark.parametrize("format", READ_FORMATS)
def test_a_graph_at_the_limit_loads_and_one_past_it_does_not(monkeypatch, format, limit, size):
    text = text_in(format)
    monkeypatch.setattr(draft, limit, size)
    assert lf.parse_graph(text) == GRAPH
    monkeypatch.setattr(draft, limit, size - 1)
    with pytest.raises(lf.LimitError, match=f"limit of {size - 1} "):
        lf.parse_graph(text)


@pytest.mark.parametrize(
    "make",
    [
        TOO_MUCH["groups of 50,000"],
        TOO_MUCH["50,000 covariates"],
        lambda: f"{words('y', 5000, '+')} ~ {words('x', 5000, '+')}",
        lambda: f"{words('y', 5000, ',')} ~ {words('x', 5000, '+')}",
        lambda: f"{words('y', 5000, '+')} ~ x",
    ],
)
def test_groups_and_cliques_count_as_expanded(make):
    with pytest.raises(lf.LimitError, match="2,000,000 edges"):
        lf.parse_graph(make())


@pytest.mark.parametrize(
    ("start", "opening"), [("dag {", "{"), ("digraph {", "{"), ("<graphml>", "<a>")]
)
def test_nesting(start, opening):
    with pytest.raises(lf.LimitError, match="nesting"):
        lf.parse_graph(start + opening * 100_000)


def test_deep_json():
    with pytest.raises(lf.FormatError, match="nested too deeply"):
        lf.parse_graph("[" * 100_000)


def test_the_lavaan_writer_is_linear():
    def size(count):
        outcomes, factors = words("y", count).split(), words("h", count).split()
        g = lf.LatentFactorGraph(["x", *outcomes], factors, [("x", y) for y in outcomes])
        text = lf.format_graph(g, "lavaan")
        assert lf.parse_graph(text) == g
        return len(text)

    assert size(4000) < 5 * size(1000)

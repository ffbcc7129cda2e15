"""Graphs: what they refuse, and their round trips."""

import json
import pickle

import networkx as nx
import pytest
from hypothesis import given

import lfhtc_solver as lf
from lfhtc_solver.testing import graphs


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ((["a"], [], [("a", "a")]), "'a' -> 'a' is a self-loop"),
        ((["a"], [], [], [("a", "a")]), "'a' <-> 'a' is a self-loop"),
        ((["a"], ["h"], [("a", "h")]), "latent 'h' has the parent 'a'"),
        ((["a"], ["h"], [], [("a", "h")]), "touches the latent 'h'"),
        ((["age", "b"], [], [("agee", "b")]), "unknown node 'agee' .did you mean 'age'"),
        ((["a", "a"],), "'a' is repeated"),
        (([1, "1"],), "'1' is repeated"),
        ((["a"], ["a"]), "both observed and latent"),
        ((["a", ""],), "not a name"),
        ((["a", None],), "not a name"),
        (("abc",), "must be a list"),
        ((["a", "b"], [], ["ab"]), "entry 1 of edges"),
        ((["a", "b"], [], [("a", "b"), ("a", "b", "a")]), "entry 2 of edges"),
    ],
)
def test_bad_graphs_are_named(parts, message):
    with pytest.raises(lf.GraphError, match=message):
        lf.LatentFactorGraph(*parts)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ([], "must be a JSON object"),
        ({"edges": []}, 'no "observed"'),
        ({"observed": "a", "edges": []}, "must be a list"),
        ({"observed": [], "edges": [], "bidirect": []}, "did you mean 'bidirected'"),
        ({"observed": [], "edges": [], "version": 2}, "upgrade"),
        ({"observed": [], "edges": [], "format": "lfhtc-result"}, "'lfhtc-graph' is expected"),
    ],
)
def test_bad_documents_are_named(document, message):
    with pytest.raises(lf.FormatError, match=message):
        lf.LatentFactorGraph.from_dict(document)


@given(graphs())
def test_round_trips(g):
    assert lf.LatentFactorGraph.from_dict(json.loads(json.dumps(g.to_dict()))) == g
    assert lf.from_networkx(lf.to_networkx(g)) == g
    assert pickle.loads(pickle.dumps(g)).to_dict() == g.to_dict()


@given(graphs())
def test_blocks_are_the_strong_components_in_order(g):
    observed = g.to_networkx().subgraph(g.observed)
    assert set(map(frozenset, g.blocks)) == set(
        map(frozenset, nx.strongly_connected_components(observed))
    )
    rank = {node: i for i, block in enumerate(g.blocks) for node in block}
    assert all(rank[tail] <= rank[head] for tail, head in g.effects)


def test_networkx_nodes_may_be_numbers_and_be_marked_latent():
    g = lf.from_networkx(nx.DiGraph([(0, 1), (0, 2), (1, 2)]), latent=[0])
    assert (g.latent, g.effects) == (("0",), (("1", "2"),))
    with pytest.raises(lf.GraphError, match="directed"):
        lf.from_networkx(nx.Graph([(0, 1)]))


def test_figure_4a_projection():
    projection = lf.latent_projection(lf.example("figure-4a"))
    assert set(projection.bidirected) == {("1", "3"), ("1", "4"), ("3", "4")}
    assert not projection.latent and len(projection.edges) == 4


def test_repeated_edges_count_once_and_graphs_are_immutable():
    g = lf.LatentFactorGraph(["a", "b"], [], [("a", "b")] * 2, [("a", "b"), ("b", "a")])
    assert len(g.edges) == len(g.bidirected) == 1
    with pytest.raises(AttributeError):
        g.edges = ()


@pytest.mark.parametrize("method", ["auto", "lfhtc", "htc"])
def test_the_empty_graph_is_identified(method):
    assert lf.identify(lf.LatentFactorGraph(), method).verdict == "identified"


def test_a_huge_projection_is_refused():
    g = lf.LatentFactorGraph(range(2001), ["h"], [("h", child) for child in range(2001)])
    with pytest.raises(lf.LimitError, match="2,001,000 pairs"):
        lf.identify(g, "htc")

"""The default method runs the cheap methods first, and the long search only where it can help."""

import pytest

import lfhtc_solver as lf
from lfhtc_solver.methods.algebra import Algebra
from lfhtc_solver.methods.criteria import brief, dispatch
from lfhtc_solver.methods.elimination.search import Elimination


@pytest.fixture
def searched(monkeypatch):
    """Make every query too hard for the brief search. List the nodes that get the long one."""
    nodes, search = [], dispatch.search

    def recorded(query, *arguments):
        nodes.append(query.graph.names[query.node])
        return search(query, *arguments)

    monkeypatch.setattr(brief.BriefSearch, "settle", lambda *_: None)
    monkeypatch.setattr(dispatch, "search", recorded)
    return nodes


@pytest.fixture
def no_linear_steps(monkeypatch):
    monkeypatch.setattr("lfhtc_solver.methods.linear.search.LinearSearch.run", lambda *_: None)


@pytest.mark.parametrize(
    ("name", "verdict"), [("figure-3a", "identified"), ("figure-3c", "not_identifiable")]
)
def test_no_long_search_once_every_edge_has_a_verdict(searched, name, verdict):
    result = lf.identify(lf.example(name))
    assert (result.verdict, result.stopped, searched) == (verdict, None, [])
    assert result.lfhtc.timed_out and not result.lfhtc.no_triple
    assert "time limit" not in str(result) and lf.verify(result).valid


def test_the_criterion_alone_goes_to_the_end(searched):
    result = lf.identify(lf.example("figure-3c"), "lfhtc")
    assert result.lfhtc[1:] == (("2", "4", "5"), ()) and set(searched) == {"2", "4", "5"}


def test_the_long_search_gets_the_hopeful_nodes_only(searched, no_linear_steps):
    g, bow = lf.example("figure-3a"), ("a", "b")
    g = lf.LatentFactorGraph([*g.observed, "a", "b"], g.latent, [*g.edges, bow], [bow])
    result = lf.identify(g, "linear")
    assert set(searched) == {"3", "4", "5"}
    assert result.lfhtc == (("1", "2", "3", "4", "5", "a"), (), ("b",))
    assert result.stopped is None and lf.verify(result).valid


@pytest.mark.parametrize("method", ["lfhtc", "linear"])
def test_a_crash_of_the_solver_is_not_a_time_out(searched, no_linear_steps, method, monkeypatch):
    def crash(*_):
        raise lf.SolverError("the solver's process died")

    monkeypatch.setattr(dispatch, "search", crash)
    result = lf.identify(lf.example("figure-3a"), method, time_limit=100)
    assert (result.verdict, result.stopped, result.lfhtc.no_triple) == ("undecided", None, ())
    assert "process died" in str(result) and "time limit" not in str(result)


def test_the_long_search_also_solves_the_nodes_that_elimination_has_settled(
    searched, no_linear_steps, monkeypatch
):
    g, harvest = lf.example("figure-3a"), Elimination.harvest
    first = [("effect", "3", "4")]
    monkeypatch.setattr(Elimination, "harvest", lambda self, found, _: harvest(self, found, first))
    monkeypatch.setattr(Algebra, "counting", lambda *_: None)
    result = lf.identify(g)
    assert "4" in searched and {edge.by for edge in result.edges} == {"lfhtc"}

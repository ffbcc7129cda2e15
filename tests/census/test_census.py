"""Enumeration, the columns, and the paper's tables."""

import json
from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations, product
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfhtc_solver as lf
from lfhtc_solver.census import columns
from lfhtc_solver.census.burnside import class_counts
from lfhtc_solver.census.latent_structure import LatentStructure
from lfhtc_solver.census.orderly import arrows, dags
from lfhtc_solver.runs import census, run_census

from .. import long_runs

cache, here = long_runs.cache, long_runs.here

TABLES = json.loads((Path(__file__).parents[1] / "data" / "tables.json").read_text())


def column(result, name):
    return [row[name] for row in result.rows]


def smallest_copy(edges, colours):
    nodes = range(len(colours))
    moves = (p for p in permutations(nodes) if all(colours[p[v]] == colours[v] for v in nodes))
    return min(tuple(sorted((p[a], p[b]) for a, b in edges)) for p in moves)


@pytest.mark.parametrize("colours", [(0,), (0, 0, 0, 0), (0, 1, 1, 1), (0, 0, 1, 1), (0, 1, 2, 3)])
def test_each_class_is_met_once(colours):
    choices = [([], [(a, b)], [(b, a)]) for a, b in combinations(range(len(colours)), 2)]
    graphs = ([edge for part in parts for edge in part] for parts in product(*choices))
    acyclic = (edges for edges in graphs if nx.is_directed_acyclic_graph(nx.DiGraph(edges)))
    expected = {smallest_copy(edges, colours) for edges in acyclic}
    found = [smallest_copy(list(arrows(code)), colours) for code in dags(colours, 6)]
    assert sorted(found) == sorted(expected)


@settings(max_examples=30)
@given(st.lists(st.integers(0, 2), min_size=1, max_size=7).map(sorted), st.integers(0, 3))
def test_listing_agrees_with_counting(colours, max_edges):
    found = Counter(len(list(arrows(code))) for code in dags(colours, max_edges))
    assert [found[edges] for edges in range(max_edges + 1)] == class_counts(colours, max_edges)


def test_numbers_of_unlabelled_dags():
    codes = list(dags((0,) * 6, 15))
    assert codes == sorted(codes)
    assert len(codes) == sum(class_counts((0,) * 6, 15)) == 5984
    assert sum(class_counts((0,) * 7, 21)) == 243668


def test_isomorphisms_fix_each_latent():
    nodes = ["a", "b", "c", "d"]
    factors = lf.LatentFactorGraph(nodes, ["g", "h"], zip("gghh", nodes, strict=True))
    arcs = lf.LatentFactorGraph(nodes, bidirected=[("a", "b"), ("c", "d")])
    # One edge lies within either pair, or runs between them in either direction.
    for graph in factors, arcs:
        assert class_counts(LatentStructure(graph).colours, 1) == [1, 4]


@pytest.mark.parametrize("name", ["one-factor", "two-factor"])
def test_graphical_columns_of_the_tables(name):
    table, graph = TABLES[name], lf.example(name)
    names = [c for c in ("lfhtc", "htc") if c in table]
    result = run_census(graph, table["max_edges"], names)
    assert {c: column(result, c) for c in ["total", *names]} == {
        c: table[c] for c in ["total", *names]
    }
    printed = run_census(graph, table["max_edges"], "lfhtc", min_children=4)
    assert column(printed, "lfhtc") == table["lfhtc_min_children_4"]
    assert result.unknown == printed.unknown == ()


@pytest.mark.parametrize(("name", "edges"), [("one-factor", 5), ("two-factor", 2)])
def test_first_rows_of_the_algebraic_columns(name, edges, here):
    names = ["linear_steps", "finite_to_one", "rational"]
    result = run_census(lf.example(name), edges, names, executor=here)
    assert [column(result, c) for c in names] == [TABLES[name][c][: edges + 1] for c in names]


def test_shared_work_changes_no_answer():
    structure, seen = LatentStructure(lf.example("two-factor")), set()
    for code in dags(structure.colours, 2):
        graph = structure.with_dag(code)
        alone = {c: columns.Questions((c,)).answers(graph)[c] for c in columns.COLUMNS}
        assert columns.Questions(columns.COLUMNS).answers(graph) == alone
        seen.add(tuple(alone.values()))
    assert len(seen) == 4


def test_htc_says_nothing_of_the_factor_model():
    answers = columns.Questions(("htc", "lfhtc", "finite_to_one")).answers(lf.example("figure-5"))
    assert answers == {"htc": True, "lfhtc": False, "finite_to_one": False}


def test_a_time_out_is_not_a_no(cli):
    words = "census example:one-factor --max-edges 2 --time-limit 0 --columns lfhtc,rational"
    document = cli(*words.split(), "--json", "--differ", "lfhtc,finite_to_one").json
    assert document["unknown"][-1] == {"edges": 2, "lfhtc": 4, "rational": 4, "finite_to_one": 0}
    assert document["differing"] == []
    assert "lower bounds" in cli(*words.split()).out
    lines = cli(*words.split(), "--csv").out.splitlines()
    assert lines[0] == "edges,total,lfhtc,rational,lfhtc_unknown,rational_unknown"
    assert lines[-1] == "2,4,0,0,4,4"


def test_a_skipped_method_is_not_a_no(monkeypatch):
    graph = lf.example("figure-3b")
    assert columns.Questions(("linear_steps",)).answers(graph) == {"linear_steps": False}
    skipped = replace(lf.identify(graph, "linear"), warnings=("a method was skipped",))
    monkeypatch.setattr(columns, "identify", lambda *_, **__: skipped)
    assert columns.Questions(("linear_steps",)).answers(graph) == {"linear_steps": None}


def test_a_lost_graph_is_noticed(monkeypatch, here):
    monkeypatch.setattr(census, "dags", lambda *given: list(dags(*given))[1:])
    with pytest.raises(lf.SolverError, match="met 0 graphs with 0 edges, of 1"):
        run_census(lf.example("one-factor"), 2, (), executor=here)


def test_differing_graphs_are_listed(cli, tmp_path, here):
    words = ["census", "example:two-factor", "--max-edges", 2, "--columns", "lfhtc"]
    result = run_census(lf.example("two-factor"), 2, "lfhtc", 3, here, differ="lfhtc,linear_steps")
    assert result.differences == len(result.differing) == 2
    for graph, answers in result.differing:
        assert answers == {"lfhtc": False, "linear_steps": True}
        assert lf.identify(graph, "lfhtc").verdict != lf.identify(graph).verdict
    words += ["--differ", "lfhtc,linear_steps"]
    assert cli(*words, "--json").json == result.to_dict()
    assert cli(*words).out == f"{result}\n"
    listing = tmp_path / "differ.jsonl"
    document = cli(*words, "--json", "--differ-output", listing).json
    assert (document["differences"], document["differing"]) == (2, None)
    lines = listing.read_text().splitlines()
    assert list(map(json.loads, lines)) == result.to_dict()["differing"]


def test_effects_of_the_structure_are_set_aside(here):
    result = run_census(lf.example("figure-2"), 1, (), executor=here)
    assert column(result, "total") == [1, 1]
    assert "set aside" in str(result)


def test_no_edge_limit_and_one_node(here):
    assert run_census(lf.LatentFactorGraph(["x"]), executor=here).totals["lfhtc"] == 1
    result = run_census(lf.LatentFactorGraph(["x", "y", "z"]), 10**9, "lfhtc", executor=here)
    assert column(result, "lfhtc") == [1, 1, 3, 1]


def test_names_cannot_steer_the_terminal(here):
    graph = lf.LatentFactorGraph(["\x1b[31m", "<b>"], ["h"], [("h", "\x1b[31m"), ("h", "<b>")])
    result = run_census(graph, executor=here)
    assert "\x1b" not in str(result)
    assert "<b>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--columns lfhct", "did you mean 'lfhtc'"),
        ("--max-edges -1", "max_edges must be"),
        ("--min-children 0", "min_children must be"),
        ("--time-limit -1", "time_limit must be"),
        ("--workers 0", "workers must be"),
        ("--differ lfhtc,lfhtc", "two different columns"),
        ("--differ-output out", "two columns to compare"),
        ("--differ lfhtc,htc --csv", "add --differ-output"),
        ("--csv --json", "choose one"),
    ],
)
def test_bad_options(cli, options, message):
    run = cli("census", "example:one-factor", *options.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_bad_structures():
    with pytest.raises(lf.GraphError, match="at least one observed"):
        run_census(lf.LatentFactorGraph())
    with pytest.raises(lf.LimitError, match="up to 20"):
        run_census(lf.LatentFactorGraph(range(21)), 1)

"""The folders of report/ depend on each other one way, and a notebook can show any result."""

from html import escape

import lfhtc_solver as lf

from ..test_layout import GRAPH

FOLDERS = ["report.text", "report.pictures", "report.page"]


def folder_of(module):
    return ".".join(module.split(".")[:2])


def test_pages_use_pictures_and_both_use_text_but_never_the_other_way():
    pairs = {(folder_of(user), folder_of(used)) for user, used in GRAPH.edges}
    between = {(a, b) for a, b in pairs if a in FOLDERS and b in FOLDERS and a != b}
    assert between == {
        ("report.pictures", "report.text"),
        ("report.page", "report.text"),
        ("report.page", "report.pictures"),
    }


def test_a_notebook_shows_the_text_of_a_result_that_has_no_view_of_its_own():
    graph = lf.LatentFactorGraph(["x", "<y>"], [], [("x", "<y>")])
    encoding = lf.encode(graph, "<y>")
    assert "The query for <y> as CNF" in repr(encoding)
    assert encoding._repr_html_() == f"<pre>{escape(repr(encoding))}</pre>"

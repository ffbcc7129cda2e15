"""Tetrad's text format: a list of nodes, numbered edges, and perhaps further sections."""

from __future__ import annotations

import re

from ...drafts.draft import Draft, mistake, numbered_lines, quoted, require_edges, require_nodes
from ..drawing import MARKS

_HEADING = re.compile(r"graph\s++(nodes|edges)\s*+:(.*)", re.IGNORECASE)
_MARK = re.compile(r"\s([<o-]-[>o-])\s")
_NUMBER = re.compile(r"[0-9]++\.\s++")


def read(text: str, draft: Draft) -> None:
    require_edges(text.count("-->"))
    section = ""
    seen: set[str] = set()
    for line, content in numbered_lines(text):
        if heading := _HEADING.match(content):
            section, content = heading[1].lower(), heading[2].strip()
            if section in seen:
                raise mistake(line, "a second graph starts here: put each in a file of its own")
            seen.add(section)
        if section == "nodes":
            _add_nodes(content, draft, line)
        elif section == "edges" and content:
            section = _add_edge(content, draft, line)
        elif content:
            _pass_over(content, section, draft, line)
    if len(seen) < 2:
        raise mistake(0, "a Tetrad graph has the headings 'Graph Nodes:' and 'Graph Edges:'")


def _add_nodes(content: str, draft: Draft, line: int) -> None:
    """Add the nodes that a line lists. A name in brackets is latent."""
    if _MARK.search(content):
        raise mistake(line, "the heading 'Graph Edges:' is missing before this edge")
    require_nodes(content.count(";") + content.count(","), line)
    for entry in filter(None, map(str.strip, re.split("[;,]", content))):
        if entry.startswith("(") and entry.endswith(")"):
            draft.latent.add(draft.declare(entry[1:-1].strip(), line))
        else:
            draft.declare(entry, line)


def _add_edge(content: str, draft: Draft, line: int) -> str:
    """Add an edge, or find the next heading. Return the section that the line is in."""
    numbered, mark = _NUMBER.match(content), _MARK.search(content)
    if not mark:
        if numbered or ":" not in content:
            raise mistake(line, f"{quoted(content)} is not an edge such as '1. a --> b'")
        draft.note_each("passed over further sections", content.partition(":")[0])
        return "other"
    tail = content[numbered.end() if numbered else 0 : mark.start()].strip()
    head = content[mark.end() :].strip()
    if head not in draft.nodes:
        if _MARK.search(head.partition("[")[0]):
            raise mistake(line, f"{quoted(content)} holds two edges: put each on its line")
        head, *annotations = head.split(None, 1)
        for annotation in annotations:
            draft.note_each("passed over annotations of edges", annotation)
    kind = MARKS.get(mark[1], mark[1])
    draft.link(draft.declared(tail, line), kind, draft.declared(head, line), line)
    return "edges"


def _pass_over(content: str, section: str, draft: Draft, line: int) -> None:
    """Note a line that stands outside the sections of nodes and edges."""
    if _NUMBER.match(content) and _MARK.search(content):
        draft.note_each("passed over edges outside the section 'Graph Edges'", f"line {line}")
    elif not section:
        draft.note_each("passed over a title", content)
    elif content.endswith(":"):
        draft.note_each("passed over further sections", content[:-1])

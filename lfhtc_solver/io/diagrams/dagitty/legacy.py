"""dagitty's first format: a node and its status on each line, a blank line, then the children."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from urllib.parse import unquote

from ...drafts.draft import Draft, mistake, numbered_lines, quoted

_NODE = re.compile(r"(\S++)(?:\s++([0-9EOAUS]++))?(?:\s++@\S++)?")
_ROLES = {"E": "exposure", "O": "outcome", "A": "adjusted"}

Line = tuple[int, str]


def read(text: str, draft: Draft) -> None:
    adjacency = _read_nodes(numbered_lines(text), draft)
    links: dict[tuple[str, str], int] = {}
    for line, tail, heads in _children(adjacency, draft):
        draft.expect(len(links) + len(heads), line)
        links.update(((tail, head), line) for head in heads)
    for (tail, head), line in links.items():
        both = tail != head and (head, tail) in links
        draft.link(tail, "<->" if both else "->", head, line)
        if both and tail < head:
            draft.note_each("read reciprocal entries as covariances", f"{tail} <-> {head}")


def _read_nodes(lines: Iterator[Line], draft: Draft) -> Iterable[Line]:
    """Read the first block and return the rest. A stray blank line does not end the block."""
    previous = 0
    for line, content in lines:
        node = _NODE.fullmatch(content)
        name, status = (_decoded(node[1], line), node[2] or "") if node else ("", "")
        after_blank = bool(draft.nodes) and line > previous + 1
        if after_blank and (not status or name in draft.nodes or name in ("0", "1")):
            return chain([(line, content)], lines)
        if not node:
            raise mistake(
                line,
                f"{quoted(content)} is not a name and a status such as 1, E, O, A or U; a blank "
                "line must come before the edges, and %20 stands for a space",
            )
        draft.declare(name, line)
        if "U" in status:
            draft.latent.add(name)
        if "S" in status:
            draft.refuse("selection", name, line)
        for letter in status:
            if letter in _ROLES:
                draft.give_role(name, _ROLES[letter])
        previous = line
    return ()


def _children(lines: Iterable[Line], draft: Draft) -> Iterator[tuple[int, str, list[str]]]:
    """Yield each line of the second block with its node and that node's children.

    The block is a list of children, or a matrix of zeros and ones.
    """
    names = list(draft.nodes)
    entries = {"0", "1"} - draft.nodes.keys()
    rows = 0
    for line, content in lines:
        words = [word for word in content.split(None, 2 * len(names)) if word[0] != "@"]
        is_matrix_row = len(words) == len(names) and entries.issuperset(words)
        if is_matrix_row and rows < len(names):
            yield line, names[rows], [v for v, on in zip(names, words, strict=True) if on == "1"]
            rows += 1
        elif words:
            tail, *heads = (draft.declared(_decoded(word, line), line) for word in words)
            yield line, tail, heads
    if 0 < rows < len(names):
        raise mistake(0, f"the matrix has {rows} rows for {len(names)} nodes")


def _decoded(word: str, line: int) -> str:
    """Return a name without its %-escapes."""
    try:
        return unquote(word, errors="strict")
    except UnicodeDecodeError:
        raise mistake(line, f"the %-escapes of {quoted(word)} are not UTF-8") from None

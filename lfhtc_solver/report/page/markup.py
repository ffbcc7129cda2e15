"""HTML pieces that the page and the notebook views share. Every name passes through `text`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from html import escape

from ...model.graph import LatentFactorGraph
from ...model.linear import LinearModel
from ...support.clock import Clock, TimeUp
from ...support.errors import LfhtcError
from ..pictures.picture import render
from ..pictures.scene import Scene
from ..text.layout import plain

# A notebook draws each result that is displayed, so it must not wait for a large layout.
_NOTEBOOK_ITEMS, _NOTEBOOK_SECONDS = 300, 5
_NOTEBOOK_ROWS = 200
_WARNING = ' style="border-left:4px solid #b04d00;padding-left:0.6em;font-weight:600"'
_LEFT = ' style="text-align:left"'


def text(words: str) -> str:
    return escape(plain(words))


def paragraphs(lines: Iterable[str]) -> str:
    return "".join(
        f"<p{_WARNING * line.startswith('Warning: ')}>{text(line)}</p>\n" for line in lines
    )


def figure(scene: Scene, seconds: float) -> str:
    """The picture, or the reason why there is none. The verdicts never depend on it."""
    try:
        return render(scene, "svg", Clock(seconds)).decode()
    except TimeUp:
        return paragraphs(["There is no picture: its layout took too long."])
    except LfhtcError as error:
        return paragraphs([f"There is no picture: {error}."])


def notebook_figure(model: LinearModel | LatentFactorGraph, scene: Callable[[], Scene]) -> str:
    shown = model if isinstance(model, LatentFactorGraph) else model.diagram or model
    # A table has a row for each node's variance, and one for each link.
    if isinstance(shown, LinearModel):
        items = sum(bool(row.rhs) for row in shown.rows)
    else:
        items = len(shown.children) + len(shown.edges) + len(shown.bidirected)
    if items > _NOTEBOOK_ITEMS:
        return paragraphs(["The graph is large, so it is drawn only on request: see draw."])
    svg = figure(scene(), _NOTEBOOK_SECONDS)
    return svg.replace("<svg ", '<svg style="max-width:100%;height:auto" ', 1)


def notebook_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    head = "".join(f"<th{_LEFT}>{text(cell)}</th>" for cell in header)
    cells = ("".join(f"<td{_LEFT}>{text(c)}</td>" for c in row) for row in rows[:_NOTEBOOK_ROWS])
    body = "".join(f"<tr>{row}</tr>\n" for row in cells)
    left_out = len(rows) - _NOTEBOOK_ROWS
    more = paragraphs([f"... and {left_out:,} more."] * (left_out > 0))
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>\n{more}"


def notebook(*parts: str) -> str:
    """The classes keep MathJax away from names such as \\(a\\)."""
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{"".join(parts)}</div>'

"""The views of results in notebooks, which run no scripts: a picture and tables."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...model.linear import LinearModel
from ...proof.results import Decision, Identification
from ..pictures.models import drawing_of, verdict_scene
from ..pictures.scene import Scene, decision_scene
from ..text.headlines import effect_noun, leading_lines
from ..text.identification import ADVISE_IN_PYTHON, closing_lines, edge_rows, parameter_rows
from ..text.model_words import describe_model
from ..text.problems import findings
from ..text.query import decision_text
from ..text.remarks import remarks
from .markup import figure, paragraphs, text

# A notebook draws each result that is displayed, so it must not wait for a large layout.
_MOST_NODES_AND_LINKS = 300
_LAYOUT_SECONDS = 5
_MOST_ROWS = 200
_LEFT = ' style="text-align:left"'


def identification_html(result: Identification) -> str:
    headline, *below = map(str.lstrip, leading_lines(result))
    return _cell(
        paragraphs(describe_model(result.model)),
        f"<p><b>{text(headline)}</b></p>",
        paragraphs([*below, *findings(result)]),
        _small_figure(result.model, lambda: verdict_scene(result)),
        _table((effect_noun(result).capitalize(), "Verdict", "Why"), edge_rows(result)),
        _table(("Parameter", "Verdict", "Why"), parameter_rows(result)),
        paragraphs([*remarks(result), *closing_lines(result, ADVISE_IN_PYTHON)]),
    )


def decision_html(result: Decision) -> str:
    return _cell(
        paragraphs(decision_text(result).split("\n")),
        _small_figure(LinearModel.of_diagram(result.graph), lambda: decision_scene(result)),
    )


def _cell(*parts: str) -> str:
    r"""Join the parts of one output. The classes keep MathJax away from names such as \(a\)."""
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{"".join(parts)}</div>'


def _small_figure(model: LinearModel, make_scene: Callable[[], Scene]) -> str:
    """Draw a scene of a model, unless the model is large."""
    if drawing_of(model).size() > _MOST_NODES_AND_LINKS:
        return paragraphs(["The graph is large, so it is drawn only on request: see draw."])
    svg = figure(make_scene(), _LAYOUT_SECONDS)
    return svg.replace("<svg ", '<svg style="max-width:100%;height:auto" ', 1)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    body = "".join(f"{_row('td', row)}\n" for row in rows[:_MOST_ROWS])
    table = f"<table><thead>{_row('th', header)}</thead><tbody>\n{body}</tbody></table>\n"
    if len(rows) > _MOST_ROWS:
        table += paragraphs([f"... and {len(rows) - _MOST_ROWS:,} more."])
    return table


def _row(tag: str, cells: Sequence[str]) -> str:
    content = "".join(f"<{tag}{_LEFT}>{text(cell)}</{tag}>" for cell in cells)
    return f"<tr>{content}</tr>"

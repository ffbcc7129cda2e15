"""Views of results: text for the terminal, pictures, and HTML.

The folders depend on each other in one direction: `page/` uses `pictures/`, and both use `text/`.
A result class names its view, and the tables here say which function writes that view. Its module
is imported when a result is first shown.
"""

from __future__ import annotations

from functools import partial
from importlib import import_module

from ..support import views

_TEXT = {
    "advice": "text.advice.text",
    "batch": "text.batch.text",
    "census": "text.census.text",
    "cnf_answer": "text.reduction.answer_text",
    "decision": "text.query.decision_text",
    "diagnosis": "text.diagnosis.text",
    "encoding": "text.query.encoding_text",
    "estimation": "text.estimation.text",
    "fit": "text.fit.text",
    "fits": "text.fits.text",
    "formulas": "text.formulas.text",
    "identification": "text.identification.text",
    "reduction": "text.reduction.reduction_text",
    "simulation": "text.simulation.text",
    "verification": "text.verification.text",
    "witnesses": "text.witnesses.text",
}
# For any other view, a notebook shows the text.
_HTML = {
    "decision": "page.notebook.decision_html",
    "identification": "page.notebook.identification_html",
}


def _render(view: str, result: object, medium: str) -> str:
    if medium == "text":
        return _call(_TEXT[view], result)
    if view in _HTML:
        return _call(_HTML[view], result)
    from html import escape

    return f"<pre>{escape(_call(_TEXT[view], result))}</pre>"


def _call(path: str, result: object) -> str:
    module, _, function = path.rpartition(".")
    return str(getattr(import_module(f".{module}", __name__), function)(result))


for _view in _TEXT:
    views.register(_view, partial(_render, _view))

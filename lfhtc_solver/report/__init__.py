"""Views of results.

Each view is a module of `text/`, which is imported when it is first shown. It defines
`text(result)`, and may define `html(result)` for notebooks.
"""

from __future__ import annotations

from functools import partial
from importlib import import_module

from ..support import views

VIEWS = (
    "advice",
    "batch",
    "census",
    "decision",
    "encoding",
    "estimation",
    "fit",
    "cnf_answer",
    "formulas",
    "identification",
    "reduction",
    "simulation",
    "verification",
    "witnesses",
)


def _render(name: str, result: object, medium: str) -> str:
    view = import_module(f".text.{name}", __name__)
    if hasattr(view, medium):
        return str(getattr(view, medium)(result))
    from html import escape

    return f"<pre>{escape(view.text(result))}</pre>"


for _name in VIEWS:
    views.register(_name, partial(_render, _name))

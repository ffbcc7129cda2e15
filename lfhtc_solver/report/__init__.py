"""Views of results.

The view of a result class `SomeResult` is the module `some_result` of `text`. It defines
`text(result)`, and may define `html(result)` for notebooks.
"""

from __future__ import annotations

import re
from importlib import import_module


def render(result: object, medium: str) -> str:
    """A result as "text" or as "html"."""
    name = re.sub(r"(?<!^)(?=[A-Z])", "_", type(result).__name__).lower()
    view = import_module(f".text.{name}", __name__)
    if hasattr(view, medium):
        return str(getattr(view, medium)(result))
    from html import escape

    return f"<pre>{escape(view.text(result))}</pre>"

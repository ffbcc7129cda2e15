"""How a result shows itself.

Results live below the reports that draw them. So a result class only names its view, and `report`
registers a renderer under each name.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any, ClassVar

# From a result and a medium, "text" or "html", to what is shown.
Renderer = Callable[[Any, str], str]

_RENDERERS: dict[str, Renderer] = {}


def register(view: str, renderer: Renderer) -> None:
    """Name the function that shows the results with this view."""
    _RENDERERS[view] = renderer


def _renderer(view: str) -> Renderer:
    if view not in _RENDERERS:
        # The package loads nothing by itself, and a result may come straight from a pickle.
        import_module("..report", __package__)
    return _RENDERERS[view]


class Viewable:
    """A result that reads well in a terminal and in a notebook. A subclass inherits the view."""

    _view: ClassVar[str]

    def __init_subclass__(cls, view: str | None = None) -> None:
        if view is not None:
            cls._view = view

    def __repr__(self) -> str:
        return _renderer(self._view)(self, "text")

    def _repr_html_(self) -> str:
        return _renderer(self._view)(self, "html")

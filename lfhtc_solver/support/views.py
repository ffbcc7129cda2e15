"""How a result shows itself.

Results live below the reports that draw them, so the package root hands the renderer down.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar


class Viewable:
    """A result that reads well in a terminal and in a notebook."""

    _render: ClassVar[Callable[[Any, str], str]]

    def __repr__(self) -> str:
        return Viewable._render(self, "text")

    def _repr_html_(self) -> str:
        return Viewable._render(self, "html")

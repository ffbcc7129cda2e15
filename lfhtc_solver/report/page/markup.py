"""HTML pieces that the page and the notebook views share. Every name passes through `text`."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from ...support.clock import Clock, TimeUp
from ...support.errors import LfhtcError
from ..pictures.picture import render
from ..pictures.scene import Scene
from ..text.layout import plain

_WARNING = ' style="border-left:4px solid #b04d00;padding-left:0.6em;font-weight:600"'


def text(words: str) -> str:
    """Escape words, so that they show as they are in an element or an attribute."""
    return escape(plain(words))


def paragraphs(lines: Iterable[str]) -> str:
    """Make a paragraph of each line. A warning stands out."""
    return "".join(map(_paragraph, lines))


def _paragraph(line: str) -> str:
    style = _WARNING if line.startswith("Warning: ") else ""
    return f"<p{style}>{text(line)}</p>\n"


def figure(scene: Scene, seconds: float) -> str:
    """Return the picture, or the reason why there is none. The verdicts never depend on it."""
    try:
        return render(scene, "svg", Clock(seconds)).decode()
    except TimeUp:
        return paragraphs(["There is no picture: its layout took too long."])
    except LfhtcError as error:
        return paragraphs([f"There is no picture: {error}."])

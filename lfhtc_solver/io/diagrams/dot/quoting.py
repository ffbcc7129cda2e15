"""Users' names as DOT strings."""

from __future__ import annotations


def quote(name: str) -> str:
    r"""Return a name as a DOT identifier. Different names give different identifiers.

    >>> print(quote('say "a\\b"'))
    "say \"a\\b\""
    """
    return '"' + name.replace("\\", r"\\").replace('"', r"\"") + '"'


def quote_label(text: str) -> str:
    r"""Return a label or tooltip that Graphviz shows as `text`, with no escape or entity at work.

    >>> print(quote_label(r"<b>&lt;\N"))
    "<b>&amp;lt;\\N"
    """
    return quote(text.replace("&", "&amp;"))

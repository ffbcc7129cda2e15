r"""Values as R code, in ASCII, so that they read the same in any locale.

>>> print(literal({"lhs": Column("character", ["größe", None]), "free": 2}))
list(lhs = as.character(c("gr\U{f6}\U{df}e", NA)), free = 2L)
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

# R's parser takes at most 10,000 characters in a string that has escapes.
_PIECE = 2000
_ESCAPED = re.compile(r'[^ -~]|["\\]')


class Column(NamedTuple):
    """A vector of R's `type`, such as "character". None is a missing value."""

    type: str
    values: Sequence[str | float | None]


def literal(value: object) -> str:
    """Return the code of a value. A mapping becomes a list, and its keys must be names in R."""
    match value:
        case None:
            return "NA"
        case bool():
            return "TRUE" if value else "FALSE"
        case int():
            return f"{value}L"
        case float():
            return repr(value)
        case str():
            return _string(value)
        case Column():
            return f"as.{value.type}(c({', '.join(map(literal, value.values))}))"
        case list():
            return f"list({', '.join(map(literal, value))})"
        case Mapping():
            return f"list({', '.join(f'{key} = {literal(item)}' for key, item in value.items())})"
    raise TypeError(f"R has no literal for a {type(value).__name__}")


def _string(text: str) -> str:
    if len(text) > _PIECE:
        pieces = (_string(text[start : start + _PIECE]) for start in range(0, len(text), _PIECE))
        return f"paste0({', '.join(pieces)})"
    return '"' + _ESCAPED.sub(lambda found: rf"\U{{{ord(found[0]):x}}}", text) + '"'

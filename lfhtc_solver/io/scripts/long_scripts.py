"""What can be told of a long script in R or Python without parsing it.

A parser takes a hundred times the memory of its text, and most of a long script is data.
"""

from __future__ import annotations

import re

# A script up to this long is parsed whole.
LONG_SCRIPT = 2**18
# A list of literals is data if it is longer than this.
_LONG_LIST = 10_000

_COMMENT_OR_STRING = r"""
    \#[^\n]*+
    | \'\'\' [\s\S]*? (?: \'\'\' | \Z ) | \"\"\" [\s\S]*? (?: \"\"\" | \Z )
    | (?<![^\WrRfFbB]) ' (?: [^'\\]++ | \\[\s\S] )*+ '?     # a quote within a word opens nothing
    | " (?: [^"\\]++ | \\[\s\S] )*+ "?
"""
_LITERAL = r"""
    (?: [-+]?[\d.][\w.]*+ (?:[-+]\d++)?
      | (?:NA\w*+|NaN|Inf|TRUE|FALSE|NULL|None|True|False|nan) \b
      | ' [^'\\\n~˜∼<>{]*+ ' | " [^"\\\n~˜∼<>{]*+ "         # a string that is no model
    )
"""
_ROW = rf"(?: c?\( | [\[{{] ) (?: [\s,:]++ | {_LITERAL} )*+ [)\]}}]"
_ITEM = rf"(?: {_LITERAL} | {_ROW} ) \s*+ , \s*+"
# What stands in the place of a list's items, and of a dictionary's.
_STAND_INS = {"items": "unread_data,", "pairs": "**unread_data,"}
_LISTS = re.compile(
    rf"""
    (?<![\w.)\]])
    (?: (?P<items> (?: {_ITEM} )++ ) | (?P<pairs> (?: {_LITERAL} : [ ] {_ITEM} )++ ) )
    | {_COMMENT_OR_STRING}
    """,
    re.VERBOSE,
)
_OPAQUE = re.compile(_COMMENT_OR_STRING, re.VERBOSE)
_MODEL_STRING = re.compile(
    r"""
    [-=(\[:] \s*+ [rRfF]?
    (?: '++ [^']*? | "++ [^"]*? | [‘’“”„] [^‘’“”„]*? )  # a string that is assigned or passed on,
    (?: [~˜∼{] | -> | <- | graph )                      # as far as a mark of a model;
    | ['"] \s*+ (?: -> \s*+ \w | \|> | %>% )            # or one that goes to the right;
    | ['"] [ ]*+ =?~~? [ ]*+ ['"] \s*+ ,                # or an operator that is pasted in
    | dagify \s*+ \(
    """,
    re.VERBOSE,
)


def has_model_string(text: str) -> bool:
    """Tell whether some string of the text may be a model, or a part of one."""
    return bool(_MODEL_STRING.search(text))


def without_data(text: str) -> str:
    """Put an unknown name in the place of each long list of literals, if the script is long.

    Everything else stays on its line.
    """

    def shortened(found: re.Match[str]) -> str:
        if found.lastgroup is None or len(found[0]) <= _LONG_LIST:
            return found[0]
        return _STAND_INS[found.lastgroup] + "\n" * found[0].count("\n")

    return text if len(text) <= LONG_SCRIPT else _LISTS.sub(shortened, text)


def code_length(text: str) -> int:
    """Count the characters outside comments and strings, but for line ends."""
    code = _OPAQUE.sub("", text)
    return len(code) - code.count("\n")

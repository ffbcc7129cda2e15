"""R's tokens, with each pair of brackets and its content as one token.

People paste prose and parts of scripts. So any text has tokens, and strings may stand in a word
processor's curly quotes or in Python's triple ones.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..drafts.draft import require_nesting
from .tree import Code, Constant, Identifier, StringLiteral

# Each opening bracket with its closing one.
BRACKETS = {"(": ")", "[": "]", "{": "}"}
# Round brackets follow these keywords, and then their body. The backslash is short for `function`.
WITH_HEAD = ("if", "for", "while", "function", "\\")
KEYWORDS = (*WITH_HEAD, "else", "repeat")

# Every string may run to the end of the text, so that a stray quote costs only one pass.
_TOKEN = re.compile(
    r"""
    (?P<skip>
        [^\S\n]++
      | \#[^\n]*+
      | (?<![^\n]) (?:!|//) [^\n]*+     # lavaan's ! starts a comment, and no statement of R does so
    )
    | (?P<raw>                          # r"(...)", perhaps with dashes or other brackets
        [rR] (?P<q>["']) (?P<dashes>-{0,20}) [(\[{]
        (?P<exact>[\s\S]*?)
        (?: [)\]}] (?P=dashes) (?P=q) | \Z )
    )
    | (?P<triple> [rR]? (?P<qqq>'''|\"\"\") (?P<long>[\s\S]*?) (?: (?P=qqq) | \Z ) )
    | (?P<string>
        [rR]? (?<![^\WrR]) (?<!\w[rR])  # a quote after any word but a lone r is an apostrophe
        (?P<quote>["'])
        (?P<body> (?: (?!(?P=quote))[^\\] | \\[\s\S]? )*+ )
        (?P<close>(?P=quote))?
    )
    | (?P<curly>
        (?<!\w)
        (?: [‘’‚] (?P<single>[\s\S]*?) (?: [‘’'](?!\w) | \Z )
          | [“”„] (?P<double>[\s\S]*?) (?: [“”"] | \Z )
        )
    )
    | (?P<number> (?: [0-9]++\.?[0-9]*+ | \.[0-9]++ ) (?:[eE][-+]?[0-9]++)? L? (?![\w.]) )
    | (?P<name> [\w.]++ | `[^`\n]*+` )
    | (?P<sign> <<?- | ->>? | \|> | %[^%\s]{0,20}% | :::? | [=<>!:]= | [\s\S] )
    """,
    re.VERBOSE,
)
_ESCAPES = {"n": "\n", "t": "\t", "r": "", "\n": "\n", "'": "'", '"': '"', "\\": "\\"}
# In Python, a backslash joins two lines.
_PYTHON_ESCAPES = _ESCAPES | {"\n": ""}


class Token(NamedTuple):
    """A piece of the text from `start` to `end`, which has either a `code` or a `sign`.

    `code` is a name, a string or a number. `sign` is an operator, a keyword or an opening bracket,
    whose content is `inner`.
    """

    sign: str
    code: Code | None
    line: int
    start: int
    end: int
    inner: tuple[Token, ...] = ()


def nested_tokens(text: str) -> Iterator[Token]:
    """Yield the outermost tokens. Within round and square brackets, line ends do not count."""
    return _nested(_tokens(text), closing="", depth=0)


def _nested(tokens: Iterator[Token], closing: str, depth: int) -> Iterator[Token]:
    """Yield the tokens up to the bracket `closing`, which is empty outside all brackets."""
    for token in tokens:
        if closing and token.sign == closing:
            return
        if token.sign in BRACKETS:
            require_nesting(depth + 1, token.line)
            inner = tuple(_nested(tokens, BRACKETS[token.sign], depth + 1))
            yield token._replace(inner=inner, end=inner[-1].end + 1 if inner else token.end)
        elif token.sign != "\n" or closing in ("", "}"):
            yield token


def _tokens(text: str) -> Iterator[Token]:
    line = 1
    for match in _TOKEN.finditer(text):
        if match.lastgroup != "skip":
            code = _code(match, line)
            yield Token("" if code else match[0], code, line, *match.span())
        line += match[0].count("\n")


def _code(match: re.Match[str], line: int) -> Code | None:
    """Return the string, the number or the name that was matched, or None for a sign."""
    match match.lastgroup:
        case "string":
            return StringLiteral(_unescaped(match["body"]), line, closed=bool(match["close"]))
        case "triple":
            body = _unescaped(match["long"], _PYTHON_ESCAPES)
            return StringLiteral(body, line, _is_closed(match, "long"))
        case "raw":
            return StringLiteral(match["exact"], line, _is_closed(match, "exact"))
        case "curly":
            group = "single" if match["single"] is not None else "double"
            return StringLiteral(_unescaped(match[group]), line, _is_closed(match, group))
        case "number":
            return Constant(float(match[0].removesuffix("L")))
        case "name" if match[0] not in KEYWORDS:
            return Identifier(match[0].strip("`"))
    return None


def _is_closed(match: re.Match[str], body: str) -> bool:
    """Tell whether a closing quote follows the group `body` of a string."""
    return match.end(body) < match.end()


def _unescaped(body: str, escapes: dict[str, str] = _ESCAPES) -> str:
    return re.sub(r"\\([\s\S])", lambda escape: escapes.get(escape[1], escape[0]), body)

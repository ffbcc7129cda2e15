"""R's tokens, and as much of its grammar as it takes to follow assignments, pipes and calls.

The parser accepts anything, because people paste prose and parts of scripts. For the same reason it
takes a word processor's curly quotes, and Python's triple ones.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..drafts.draft import require_nesting
from .tree import (
    ASSIGN,
    ASSIGN_OUTSIDE,
    BLOCK,
    BRANCH,
    FUNCTION,
    LOOP,
    OTHER,
    RANGE,
    Argument,
    Call,
    Code,
    Constant,
    Identifier,
    RFormula,
    StringLiteral,
    call_of,
    unknown_name,
)

# Every string may run to the end of the text, so that a stray quote costs only one pass. A quote
# between letters is an apostrophe. lavaan's ! starts a comment, and no statement of R starts so.
_TOKEN = re.compile(
    r"""(?P<skip>[^\S\n]++|\#[^\n]*+|(?<![^\n])(?:!|//)[^\n]*+)
    |(?P<raw>[rR](?P<q>["'])(?P<dashes>-{0,20})[(\[{](?P<exact>[\s\S]*?)(?:[)\]}](?P=dashes)(?P=q)|\Z))
    |(?P<triple>[rR]?(?P<qqq>'''|\"\"\")(?P<long>[\s\S]*?)(?:(?P=qqq)|\Z))
    |(?P<string>[rR]?(?<![^\WrR])(?<!\w[rR])(?P<quote>["'])
        (?P<body>(?:(?!(?P=quote))[^\\]|\\[\s\S]?)*+)(?P<close>(?P=quote))?)
    |(?P<curly>(?<!\w)(?:[‘’‚](?P<single>[\s\S]*?)(?:[‘’'](?!\w)|\Z)|[“”„](?P<double>[\s\S]*?)(?:[“”"]|\Z)))
    |(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?L?(?![\w.]))
    |(?P<name>[\w.]++|`[^`\n]*+`)
    |(?P<sign><<?-|->>?|\|>|%[^%\s]{0,20}%|:::?|[=<>!:]=|[\s\S])""",
    re.VERBOSE,
)
_ESCAPES = {"n": "\n", "t": "\t", "r": "", "\n": "\n", "'": "'", '"': '"', "\\": "\\"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_CONTROL = ("if", "for", "while", "function", "\\")
_ASSIGNING = {"<-": ASSIGN, "=": ASSIGN, "->": ASSIGN, "<<-": ASSIGN_OUTSIDE, "->>": ASSIGN_OUTSIDE}
_PIPES = ("|>", "%>%", "%<>%")
_CONTINUING = (*_ASSIGNING, *_PIPES, "+", "~", "$", "else")


class Token(NamedTuple):
    """`sign` is an operator, a keyword or an opening bracket, whose content is `inner`."""

    sign: str
    code: Code | None
    line: int
    start: int
    end: int
    inner: tuple[Token, ...] = ()


def statements(text: str) -> Iterator[Code]:
    """One statement at a time, so that a text that is no script need not be read to its end."""
    parser = _Parser(text)
    for tokens in _split_statements(_nested(_tokens(text), "", 0)):
        yield parser.expression(tokens)


def _tokens(text: str) -> Iterator[Token]:
    line = 1
    for match in _TOKEN.finditer(text):
        if match.lastgroup != "skip":
            code = _code(match, line)
            yield Token("" if code else match[0], code, line, *match.span())
        line += match[0].count("\n")


def _code(match: re.Match[str], line: int) -> Code | None:
    match match.lastgroup:
        case "string":
            return StringLiteral(_unescaped(match["body"]), line, bool(match["close"]))
        case "triple":
            # In Python, a backslash joins two lines.
            body = _unescaped(match["long"], _ESCAPES | {"\n": ""})
            return StringLiteral(body, line, match.end("long") < match.end())
        case "raw":
            return StringLiteral(match["exact"], line, match.end("exact") < match.end())
        case "curly":
            body = "single" if match["single"] is not None else "double"
            return StringLiteral(_unescaped(match[body]), line, match.end(body) < match.end())
        case "number":
            return Constant(float(match[0].removesuffix("L")))
        case "name" if match[0] not in (*_CONTROL, "else", "repeat"):
            return Identifier(match[0].strip("`"))
    return None


def _unescaped(body: str, escapes: dict[str, str] = _ESCAPES) -> str:
    return re.sub(r"\\([\s\S])", lambda escape: escapes.get(escape[1], escape[0]), body)


def _nested(tokens: Iterator[Token], closing: str, depth: int) -> Iterator[Token]:
    """Each bracket becomes one token. Within round and square ones, line ends do not count."""
    for token in tokens:
        if closing and token.sign == closing:
            return
        if token.sign in _CLOSING:
            require_nesting(depth + 1, token.line)
            inner = tuple(_nested(tokens, _CLOSING[token.sign], depth + 1))
            yield token._replace(inner=inner, end=inner[-1].end + 1 if inner else token.end)
        elif token.sign != "\n" or closing in ("", "}"):
            yield token


def _split_statements(tokens: Iterator[Token]) -> Iterator[list[Token]]:
    current: list[Token] = []
    for token in tokens:
        if token.sign not in ("\n", ";"):
            current.append(token)
        elif current and not (token.sign == "\n" and _is_unfinished(current)):
            yield current
            current = []
    if current:
        yield current


def _is_unfinished(tokens: list[Token]) -> bool:
    return tokens[-1].sign in _CONTINUING or (len(tokens) > 1 and tokens[-2].sign in _CONTROL)


def _split(tokens: list[Token], *signs: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.sign in signs:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text

    def expression(self, tokens: list[Token]) -> Code:
        """The operators are tried from the loosest to the tightest."""
        if not tokens:
            return Constant(None)
        line, signs = tokens[0].line, [token.sign for token in tokens]
        if signs[0] in (*_CONTROL, "else", "repeat"):
            return self._control(tokens)
        for i, sign in enumerate(signs):
            if sign in ("~", "˜", "∼") or signs[i : i + 2] == ["=", "~"]:
                return RFormula(self._text[tokens[0].start : tokens[-1].end], line)
            if sign in _ASSIGNING:
                sides = [self.expression(tokens[:i]), self.expression(tokens[i + 1 :])]
                return call_of(_ASSIGNING[sign], sides[::-1] if ">" in sign else sides, line)
        first, *stages = map(self._operands, _split(tokens, *_PIPES))
        last = first
        for stage in stages:
            last = _piped(last, stage, line)
        return call_of(ASSIGN, [first, last], line) if "%<>%" in signs else last

    def _control(self, tokens: list[Token]) -> Code:
        word, line = tokens[0].sign, tokens[0].line
        head = list(tokens[1].inner) if word in _CONTROL and len(tokens) > 1 else []
        body = tokens[2:] if word in _CONTROL else tokens[1:]
        if word in ("if", "else"):
            cut = next((i for i, token in enumerate(body) if token.sign == "else"), len(body))
            arms = [self.expression(body[:cut]), self.expression(body[cut + 1 :])]
            return call_of(BLOCK, [self.expression(head), call_of(BRANCH, arms, line)], line)
        if word in ("while", "repeat"):
            return call_of(LOOP, [self.expression(head), self.expression(body)], line)
        names = [unknown_name(_word(part[0].code), line) for part in _split(head, ",") if part]
        return call_of(LOOP if word == "for" else FUNCTION, [*names, self.expression(body)], line)

    def _operands(self, tokens: list[Token]) -> Code:
        parts: list[Code] = []
        previous = ""
        for token in tokens:
            last = parts[-1] if parts else None
            if previous in ("::", ":::", "$") and isinstance(last, Identifier) and token.code:
                parts[-1] = _member(last, token.code) if previous == "$" else token.code
            elif token.sign == "(" and isinstance(last, Identifier) and not previous:
                parts[-1] = Call(last.name, self._arguments(token), token.line)
            elif token.sign == "[" and isinstance(last, Identifier) and (key := _index(token)):
                parts[-1] = _member(last, key)
            elif token.code or token.sign in _CLOSING:
                parts.append(token.code or self._bracket(token))
            elif token.sign not in ("::", ":::", "$"):
                parts.append(Identifier(token.sign))
            previous = token.sign
        if len(parts) == 3 and parts[1] == Identifier(":"):
            return call_of(RANGE, parts[::2], tokens[0].line)
        return (
            parts[0] if len(parts) == 1 else call_of(OTHER, parts, tokens[0].line if tokens else 0)
        )

    def _bracket(self, token: Token) -> Code:
        if token.sign == "{":
            body = map(self.expression, _split_statements(iter(token.inner)))
            return call_of(BLOCK, list(body), token.line)
        arguments = self._arguments(token)
        if token.sign == "(" and len(arguments) == 1:
            return arguments[0].value
        return Call(OTHER, arguments, token.line)

    def _arguments(self, token: Token) -> list[Argument]:
        arguments = []
        for part in filter(None, _split(list(token.inner), ",")):
            key = _word(part[0].code) if len(part) > 1 and part[1].sign == "=" else ""
            arguments.append(Argument(key, self._argument(part[2:] if key else part)))
        return arguments

    def _argument(self, tokens: list[Token]) -> Code:
        """To purrr, a formula without a left side is a function."""
        if tokens and tokens[0].sign == "~":
            return call_of(FUNCTION, [self.expression(tokens[1:])], tokens[0].line)
        return self.expression(tokens)


def _word(code: Code | None) -> str:
    return (
        code.name
        if isinstance(code, Identifier)
        else code.value
        if isinstance(code, StringLiteral)
        else ""
    )


def _member(owner: Identifier, key: Code) -> Identifier:
    return Identifier(f"{owner.name}${_word(key)}")


def _index(token: Token) -> StringLiteral | None:
    """The key of `["a"]` or `[["a"]]`."""
    while token.sign == "[" and len(token.inner) == 1:
        token = token.inner[0]
    return token.code if isinstance(token.code, StringLiteral) else None


def _piped(value: Code, stage: Code, line: int) -> Code:
    if isinstance(stage, Identifier):
        return call_of(stage.name, [value], line)
    if not isinstance(stage, Call) or stage.function.startswith("`"):
        return call_of(OTHER, [value, stage], line)
    filled = [
        Argument(key, value if isinstance(code, Identifier) and code.name in (".", "_") else code)
        for key, code in stage.arguments
    ]
    first = [] if any(code is value for _, code in filled) else [Argument("", value)]
    return stage._replace(arguments=first + filled)

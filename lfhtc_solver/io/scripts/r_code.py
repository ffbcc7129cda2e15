"""As much of R's grammar as it takes to follow assignments, pipes and calls.

The parser accepts anything, because people paste prose and parts of scripts.
"""

from __future__ import annotations

from collections.abc import Iterator

from .r_tokens import BRACKETS, KEYWORDS, WITH_HEAD, Token, nested_tokens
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

_ASSIGNING = {"<-": ASSIGN, "=": ASSIGN, "->": ASSIGN, "<<-": ASSIGN_OUTSIDE, "->>": ASSIGN_OUTSIDE}
_RIGHTWARD = ("->", "->>")
# A word processor has two more forms of the tilde.
_TILDES = ("~", "˜", "∼")
# `a$b` is a member, and `a::b` is the `b` of a package.
_QUALIFYING = ("::", ":::", "$")
_PIPES = ("|>", "%>%", "%<>%")
# After these, a statement goes on in the next line.
_CONTINUING = (*_ASSIGNING, *_PIPES, "+", "~", "$", "else")


def statements(text: str) -> Iterator[Code]:
    """Yield one statement at a time, so that what is no script need not be read to its end."""
    parser = _Parser(text)
    for tokens in _split_statements(nested_tokens(text)):
        yield parser.expression(tokens)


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
    """Tell whether a line ends in an operator, or in a head such as `if (a)`."""
    return tokens[-1].sign in _CONTINUING or (len(tokens) > 1 and tokens[-2].sign in WITH_HEAD)


def _split(tokens: list[Token], *signs: str) -> list[list[Token]]:
    """Cut the tokens at each of these signs."""
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.sign in signs:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


class _Parser:
    """A parser of lists of tokens. It keeps the text, from which a formula takes its source."""

    def __init__(self, text: str) -> None:
        self._text = text

    def expression(self, tokens: list[Token]) -> Code:
        """Parse an expression, trying the operators from the loosest to the tightest."""
        if not tokens:
            return Constant(None)
        line = tokens[0].line
        signs = [token.sign for token in tokens]
        if signs[0] in KEYWORDS:
            return self._control(tokens)
        for at, sign in enumerate(signs):
            if sign in _TILDES or signs[at : at + 2] == ["=", "~"]:
                return RFormula(self._text[tokens[0].start : tokens[-1].end], line)
            if sign in _ASSIGNING:
                left, right = self.expression(tokens[:at]), self.expression(tokens[at + 1 :])
                sides = [right, left] if sign in _RIGHTWARD else [left, right]
                return call_of(_ASSIGNING[sign], sides, line)
        first, *stages = map(self._operands, _split(tokens, *_PIPES))
        last = first
        for stage in stages:
            last = _piped(last, stage, line)
        # This pipe of magrittr also assigns its result to what it starts with.
        return call_of(ASSIGN, [first, last], line) if "%<>%" in signs else last

    def _control(self, tokens: list[Token]) -> Code:
        """Parse a branch, a loop or a function, from its keyword on."""
        word, line = tokens[0].sign, tokens[0].line
        if word in WITH_HEAD and len(tokens) > 1:
            head, body = list(tokens[1].inner), tokens[2:]
        else:
            head, body = [], tokens[1:]
        if word in ("if", "else"):
            cut = next((at for at, token in enumerate(body) if token.sign == "else"), len(body))
            arms = [self.expression(body[:cut]), self.expression(body[cut + 1 :])]
            return call_of(BLOCK, [self.expression(head), call_of(BRANCH, arms, line)], line)
        if word in ("while", "repeat"):
            return call_of(LOOP, [self.expression(head), self.expression(body)], line)
        # The head names the variable of a loop, or the parameters of a function.
        names = [unknown_name(_word(part[0].code), line) for part in _split(head, ",") if part]
        return call_of(LOOP if word == "for" else FUNCTION, [*names, self.expression(body)], line)

    def _operands(self, tokens: list[Token]) -> Code:
        """Parse names, members and calls. Any operator between them but `:` is not followed."""
        parts: list[Code] = []
        previous = ""
        for token in tokens:
            last = parts[-1] if parts else None
            if previous in _QUALIFYING and isinstance(last, Identifier) and token.code:
                parts[-1] = _member(last, token.code) if previous == "$" else token.code
            elif token.sign == "(" and isinstance(last, Identifier) and not previous:
                parts[-1] = Call(last.name, self._arguments(token), token.line)
            elif token.sign == "[" and isinstance(last, Identifier) and (key := _index(token)):
                parts[-1] = _member(last, key)
            elif token.code:
                parts.append(token.code)
            elif token.sign in BRACKETS:
                parts.append(self._bracket(token))
            elif token.sign not in _QUALIFYING:
                parts.append(Identifier(token.sign))
            previous = token.sign
        if len(parts) == 1:
            return parts[0]
        line = tokens[0].line if tokens else 0
        if len(parts) == 3 and parts[1] == Identifier(":"):
            start, _, end = parts
            return call_of(RANGE, [start, end], line)
        return call_of(OTHER, parts, line)

    def _bracket(self, token: Token) -> Code:
        """Parse brackets that belong to no call: a block, an index, or mere grouping."""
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
        """Parse the value of an argument. To purrr, a formula without a left side is a function."""
        if tokens and tokens[0].sign == "~":
            return call_of(FUNCTION, [self.expression(tokens[1:])], tokens[0].line)
        return self.expression(tokens)


def _word(code: Code | None) -> str:
    """Return the text of a name or of a string, or "" for anything else."""
    if isinstance(code, Identifier):
        return code.name
    if isinstance(code, StringLiteral):
        return code.value
    return ""


def _member(owner: Identifier, key: Code) -> Identifier:
    return Identifier(f"{owner.name}${_word(key)}")


def _index(token: Token) -> StringLiteral | None:
    """Return the key of `["a"]` or `[["a"]]`."""
    while token.sign == "[" and len(token.inner) == 1:
        token = token.inner[0]
    return token.code if isinstance(token.code, StringLiteral) else None


def _piped(value: Code, stage: Code, line: int) -> Code:
    """Call the next stage of a pipe, with `value` in the place of `.` or `_`, or else first."""
    if isinstance(stage, Identifier):
        return call_of(stage.name, [value], line)
    # A backtick marks a construct such as a block, which takes no arguments.
    if not isinstance(stage, Call) or stage.function.startswith("`"):
        return call_of(OTHER, [value, stage], line)
    filled = [
        Argument(key, value if isinstance(code, Identifier) and code.name in (".", "_") else code)
        for key, code in stage.arguments
    ]
    if not any(code is value for _, code in filled):
        filled.insert(0, Argument("", value))
    return stage._replace(arguments=filled)

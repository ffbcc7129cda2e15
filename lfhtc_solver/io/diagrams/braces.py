"""What DOT and dagitty share: chains of edges, groups in braces, and attributes in brackets.

Lark parses both, and its reductions go straight into the draft, so no tree is built. It is slow
for a million statements, so the terminal RUN takes up to a thousand of the simplest at once.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from itertools import product
from types import SimpleNamespace
from typing import Any, ClassVar

from lark import Lark, Token, UnexpectedInput
from lark.lexer import PatternRE, TerminalDef

from ..drafts.draft import Draft, mistake, quoted, require_edges, require_nesting

Attributes = Mapping[str, str]

# \w leaves out the combining marks, which Indic scripts and decomposed accents need.
LETTERS = r"\w\u0300-\u036f\u0900-\u0eff"
COMMENT = r"(?://|#)[^\n]*+|/\*[\s\S]*?\*/"
# Bounded repeats keep the memory of the matcher small.
HTML = r"<(?!-)(?>(?:[^<>]++|<[^<>]*+>){0,50000})>"

_RULES = """
body: | body statement
?statement: RUN -> run | chain attributes -> close_chain | extra
chain: end -> open_chain | chain ARROW end -> extend_chain
attributes: ATTRIBUTES~0..10
group: open_group body "}" -> close_group
%ignore SPACE
"""
_reader: ContextVar[Reader] = ContextVar("reader")


@dataclass
class Chain:
    """A chain of edges such as `a -> {b c} <- d`, which waits for any attributes after it."""

    ends: list[Collection[str]]
    arrows: list[Token] = field(default_factory=list)
    size: int = 0


class Reader:
    """One parse of a text.

    A dialect supplies the rules `end`, `extra` and `open_group`, the terminals and the meaning. A
    method that bears the name of a rule is called when the parser reduces that rule.
    """

    grammar: ClassVar[str]
    terminals: ClassVar[dict[str, str]]
    string: ClassVar[str]
    syntax_hint: ClassVar[str]

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._dialect: Any = type(self)
        self.groups: list[dict[str, None]] = []
        self._simple = re.compile(_simple_statement(self.terminals, "("))

    @staticmethod
    def unquote(string: str) -> str:
        """Return the text that a string in double quotes stands for."""
        raise NotImplementedError

    def describe(self, name: str, attributes: Attributes, line: int) -> None:
        """Take in the attributes of a node."""
        raise NotImplementedError

    def mark(self, arrow: str, attributes: Attributes, line: int) -> str | None:
        """Return the mark that `Draft.link` takes, or None for what is no edge."""
        raise NotImplementedError

    def read(self, text: str) -> None:
        require_edges(text.count("->"))
        token = _reader.set(self)
        try:
            _parser(self._dialect).parse(text)
        except UnexpectedInput as error:
            raise self._syntax_error(text, error) from None
        finally:
            _reader.reset(token)

    @classmethod
    def text_of(cls, word: str) -> str:
        """Return the text of a bare word, of strings joined by +, or of an HTML string."""
        if word[0] == '"':
            if "\\" not in word and word.count('"') == 2:
                return word[1:-1]
            return "".join(map(cls.unquote, re.findall(cls.string, word)))
        return word[1:-1] if word[0] == "<" else str(word)

    def mention(self, word: str, line: int) -> str:
        """Add the node that a word names to the draft and the open group, and return its name."""
        name = self.draft.node(self.text_of(word), line)
        if self.groups:
            self.groups[-1][name] = None
        return name

    def link(self, left: str, mark: str, right: str, line: int) -> None:
        self.draft.link(left, mark, right, line)

    def run(self, token: Token) -> None:
        """Take in a run of simple statements, each a node or a single edge."""
        line = token.line or 0
        position = 0
        for match in self._simple.finditer(token):
            line += token.count("\n", position, match.start())
            position = match.start()
            first, arrow, second, brackets = match.groups()
            name = self.mention(first, line)
            attributes = _attributes(self._dialect, brackets) if brackets else {}
            if not arrow:
                self.describe(name, attributes, line)
                continue
            other = self.mention(second, line)
            if mark := self.mark(arrow, attributes, line):
                self.link(name, mark, other, line)

    def node(self, token: Token, *port: Token) -> list[str]:
        return [self.mention(token, token.line or 0)]

    def attributes(self, *lists: Token) -> tuple[Attributes, int]:
        """Return the attributes in any number of brackets, and the line of the first."""
        line = lists[0].line if lists else None
        return _attributes(self._dialect, "".join(lists)), line or 0

    def open_group(self, *tokens: Token) -> None:
        self.groups.append({})
        require_nesting(len(self.groups), tokens[-1].line or 0)

    def close_group(self, *_: object) -> dict[str, None]:
        members = self.groups.pop()
        if self.groups:
            self.groups[-1].update(members)
        return members

    def body(self, *_: object) -> None:
        """Keep nothing, so that statements leave nothing behind on the parser's stack."""

    def open_chain(self, end: Collection[str]) -> Chain:
        return Chain([end])

    def extend_chain(self, chain: Chain, arrow: Token, end: Collection[str]) -> Chain:
        chain.size += max(1, len(chain.ends[-1]) * len(end))
        self.draft.expect(chain.size, arrow.line or 0)
        chain.ends.append(end)
        chain.arrows.append(arrow)
        return chain

    def close_chain(self, chain: Chain, brackets: tuple[Attributes, int]) -> None:
        """Add the edges of a chain, or give the attributes to its nodes if it has no arrow."""
        attributes, line = brackets
        if attributes and not chain.arrows:
            if isinstance(chain.ends[0], dict):
                raise mistake(line, "a group takes no attributes: put them after each node")
            for name in chain.ends[0]:
                self.describe(name, attributes, line)
        for lefts, arrow, rights in zip(chain.ends, chain.arrows, chain.ends[1:], strict=False):
            if mark := self.mark(str(arrow), attributes, arrow.line or 0):
                for left, right in product(lefts, rights):
                    self.link(left, mark, right, arrow.line or 0)

    def _syntax_error(self, text: str, error: UnexpectedInput) -> Exception:
        """Return the error that says in a user's terms where the parser stopped."""
        if getattr(getattr(error, "token", None), "type", "") == "$END":
            line = text.rstrip().count("\n") + 1
            return mistake(line, "the text ends too early: a closing } or a name is missing")
        at = error.pos_in_stream or 0
        found = text[at : at + 30].partition("\n")[0]
        before = re.split(rf"[^{LETTERS}]", text[max(0, at - 60) : at])[-1]
        rest = re.match(rf"[-.{LETTERS}]+", found)
        if rest and (before or found[0].isdigit()):
            name = before + rest[0]
            what = "an unquoted hyphen" if "-" in name else "a form that needs quotes"
            return mistake(error.line, f'the name {quoted(name)} has {what}: write "{name}"')
        hint = f"{found[0]} is never closed" if found[0] in '"[' else self.syntax_hint
        return mistake(error.line, f"cannot read {quoted(found)}: {hint}")


def name_pattern(bare: str, string: str) -> str:
    """Return the pattern of a name: a bare word, or strings joined by +."""
    return rf"{bare}|(?>{string}(?:\s*+\+\s*+{string}){{0,1000}})"


def attributes_pattern(string: str) -> str:
    """Return the pattern of one list of attributes in brackets."""
    return rf"\[(?>(?:[^][\"</#{{}}]{{1,200}}+|{string}|{HTML}|(?>{COMMENT})){{0,10000}})\]"


def _simple_statement(terminals: dict[str, str], group: str) -> str:
    """Return the pattern of a node or one edge that only the next statement can follow.

    `group` opens each of its parts, and so decides whether they are captured.
    """
    name, arrow, brackets = (f"{group}{terminals[k]})" for k in ("NAME", "ARROW", "ATTRIBUTES"))
    follows = rf'(?=[{LETTERS}"}}]|\Z)'
    return rf"{name}(?:\s*+{arrow}\s*+{name})?(?:\s*+{brackets})?[\s;]*+{follows}"


@lru_cache(maxsize=256)
def _attributes(dialect: type[Reader], brackets: str) -> Attributes:
    """Return the attributes within brackets. A key without a value is "true"."""
    words = [found for found in _words(dialect.string).findall(brackets) if found]
    attributes: dict[str, str] = {}
    key = ""
    for previous, current in zip(["", *words], words, strict=False):
        if previous == "=":
            # Single quotes are no quotes here, but whoever writes shape='box' means box.
            attributes[key] = dialect.text_of(current).strip("'")
        elif current != "=":
            key = dialect.text_of(current)
            attributes[key] = "true"
    return attributes


@cache
def _words(string: str) -> re.Pattern[str]:
    """Return the pattern that captures the keys, the values and the = signs within brackets."""
    word = name_pattern(rf'{HTML}|=|[^][\s,;="</#]++', string)
    return re.compile(rf"{COMMENT}|({word})")


@cache
def _parser(dialect: type[Reader]) -> Lark:
    """Build the parser of a dialect, whose reductions call the methods of the current reader."""
    run = rf"(?>(?:{_simple_statement(dialect.terminals, '(?:')}){{1,1000}})"
    patterns = {**dialect.terminals, "RUN": run}

    def set_pattern(terminal: TerminalDef) -> None:
        if terminal.name in patterns:
            terminal.pattern = PatternRE(f"(?:{patterns[terminal.name]})")

    # Regular expressions go in afterwards, which spares them a second level of escapes.
    priority = {"HEADER": 3, "RUN": 2, "NAME": 0}
    declared = "".join(f'{name}.{priority.get(name, 1)}: "{name}"\n' for name in patterns)
    grammar = dialect.grammar + _RULES + declared
    rules = {word for word in re.findall(r"[a-z_]+", grammar) if hasattr(dialect, word)}
    actions: Any = SimpleNamespace(**{rule: partial(_reduce, rule) for rule in rules})
    return Lark(
        grammar,
        parser="lalr",
        transformer=actions,
        edit_terminals=set_pattern,
        maybe_placeholders=False,
    )


def _reduce(rule: str, children: list[Any]) -> Any:
    """Call the method of a rule.

    The parser is built once, so it finds the reader of this parse through a context variable.
    """
    return getattr(_reader.get(), rule)(*children)

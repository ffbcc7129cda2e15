"""The formulas and commands of a semopy file."""

from __future__ import annotations

import re

from ....model.expressions import words_in
from ....model.rows import COVARIANCE, EFFECT, INTERCEPT
from ...drafts.draft import Key, mistake, numbered_lines, quoted, require_edges
from ...drafts.pasted import plain_equations
from ..statements import (
    PLAIN,
    Modifier,
    StatedBlock,
    Statements,
    bad_name,
    count_terms,
    is_name,
    number,
    spelled,
)

_OPERATOR = re.compile(r"=\s?~|~\s?~|~")
_NAMES = re.compile(r"[^\s,]+")
_COMMAND = re.compile(
    r"(?P<function>[A-Z_]++)\s*+\((?P<argument>.*)\)(?P<rest>.*)"
    r"|(?P<word>[a-z_]++)(?:[^:~\"'`]*+:(?P<listed>.*)|\s*+[\"'`](?P<quoted>.*)[\"'`])"
)
_RANDOM_EFFECT = re.compile(r"~(?:R|\d++)~")
_ENDS = re.compile(r"(?:BOUND\s*+\(|bound)\s*+([^\s,]++)[\s,]++([^\s):]++)")
# The names that semopy gives to parameters without a label.
_NUMBERED = re.compile(r"(?<![\w.])_[bc]\d++(?![\w.])")
# What Python's float() takes besides decimals.
_OTHER_NUMBER = re.compile(r"(?i)nan|inf|infinity|\d++(?:_\d++)++")
# semopy hands a constraint to SymPy, which has a meaning of its own for these.
_CONSTANTS = ("E", "I")


def add_statements(text: str, equations: Statements) -> dict[str, int]:
    """Take in a file, and return the names that it declares ordinal, with their lines."""
    count_terms(text)
    equations.blocks[equations.place] = StatedBlock()
    ordinal: dict[str, int] = {}
    for line, content in numbered_lines(plain_equations(text)):
        if statement := content.partition("#")[0].strip():
            require_edges(statement.count(","), line)
            _add_statement(equations, statement, line, ordinal)
    return ordinal


def _add_statement(
    equations: Statements, statement: str, line: int, ordinal: dict[str, int]
) -> None:
    """Take in a command, a formula or a title. `ordinal` gains the lines of such variables."""
    if command := _COMMAND.fullmatch(statement):
        word, operands = _command_parts(command)
        if _NUMBERED.search(operands):
            problem = "names a parameter by semopy's own number: give it a label"
            raise mistake(line, f"{quoted(statement)} {problem}")
        if word.lower() == "ordinal":
            ordinal.update(dict.fromkeys(_NAMES.findall(operands), line))
        else:
            _run_command(equations, word.lower(), operands, statement, line)
    elif _RANDOM_EFFECT.search(statement):
        problem = "is a covariance of random effects, which are not covered: remove it"
        raise mistake(line, f"{quoted(statement)} {problem}")
    elif found := _OPERATOR.search(statement):
        operator = re.sub(r"\s", "", found[0])
        lefts = [_name(name, line) for name in statement[: found.start()].split(",")]
        terms = [_term(term, operator, line) for term in statement[found.end() :].split("+")]
        equations.expect(len(lefts) * len(terms), line)
        for left in lefts:
            for name, modifier in terms:
                _add_term(equations, (left, operator if name else INTERCEPT, name), modifier, line)
    elif equations.draft.nodes or "+" in statement:
        raise mistake(line, f"{quoted(statement)} is neither a formula nor a command of semopy")
    else:
        equations.draft.note_each("passed over a title", statement)


def _command_parts(command: re.Match[str]) -> tuple[str, str]:
    """Return the word and the operands of `DEFINE(latent) f`, `START(1) a` or `latent: f`."""
    if command["word"]:
        return command["word"], command["listed"] or command["quoted"] or ""
    word = command["function"]
    if word == "DEFINE":
        word = command["argument"].strip()
    return word, command["argument"] if word == "CONSTRAINT" else command["rest"]


def _add_term(equations: Statements, key: Key, modifier: Modifier, line: int) -> None:
    """Add a term, and refuse one that was stated differently before.

    Where lavaan merges a repeated term, semopy forgets the first.
    """
    block = equations.blocks[equations.place]
    spellings = (key, key[::-1]) if key[1] == COVARIANCE else (key,)
    for same in spellings:
        if same in block.lines and block.modifiers.get(same, PLAIN) != modifier:
            problem = f"is stated differently on line {block.lines[same]}: keep one"
            raise mistake(line, f"{quoted(spelled(same))} {problem}")
    if key[1] == COVARIANCE and key not in block.lines and key[::-1] in block.lines:
        doubt = "a covariance that is stated both ways round is read once, but semopy counts two"
        equations.draft.warn_each(doubt, spelled(key))
    equations.add(*key, modifier, line)


def _run_command(
    equations: Statements, word: str, operands: str, statement: str, line: int
) -> None:
    """Apply a command such as `latent`, or note that it is passed over."""
    draft = equations.draft
    names = (name[0] for name in _NAMES.finditer(operands))
    if word == "latent":
        draft.latent.update(draft.node(_name(name, line), line) for name in names)
    elif word == "start":
        draft.note_each("passed over starting values", statement)
    elif word == "bound" and (value := _only_value(statement)):
        for name in names:
            equations.constraints.add(name, "==", value, line)
    elif word == "bound" or (word == "constraint" and re.search("[<>]", operands)):
        equations.constraints.pass_over_bound(statement, line)
    elif word == "constraint" and len(re.findall("==?", operands)) == 1:
        left, right = re.split("==?", operands)
        equations.constraints.add(left, "==", right, line)
        for name in words_in(operands):
            if name in _CONSTANTS:
                doubt = "in a constraint, semopy takes these labels for numbers, so rename them"
                draft.warn_each(doubt, name)
    else:
        raise mistake(line, f"the command {quoted(statement)} is not supported: remove it")


def _only_value(bound: str) -> str | None:
    """Return the value of a bound whose two ends are the same."""
    ends = _ENDS.match(bound)
    if ends and number(ends[1]) is not None and number(ends[1]) == number(ends[2]):
        return ends[1]
    return None


def _name(text: str, line: int) -> str:
    name = text.strip()
    # Unlike R, semopy lets a name start with a digit.
    if not name or not is_name("_" + name):
        raise bad_name(name, line)
    return name


def _term(text: str, operator: str, line: int) -> tuple[str, Modifier]:
    """Return the variable of a term and its modifier. The intercept has an empty name."""
    prefix, star, rest = (part.strip() for part in text.rpartition("*"))
    name = "" if rest == "1" and operator == EFFECT else _name(rest, line)
    if not star:
        return name, PLAIN
    if prefix == "START":
        what = "variance or covariance" if operator == COVARIANCE else "effect"
        raise mistake(line, f"START* fixes the {what} at its starting value: remove it")
    value = number(prefix)
    if value is None and _OTHER_NUMBER.fullmatch(prefix):
        raise mistake(line, f"semopy takes {quoted(prefix)} for a number: choose another label")
    return name, Modifier(labels=(_name(prefix, line),)) if value is None else Modifier((value,))

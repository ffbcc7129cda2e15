"""lavaan's statements, as the terms and constraints that the file states.

Like lavaan, this goes line by line: a line with an operator starts a statement. Unlike lavaan, it
never runs a modifier, and never glues two names together for want of a +.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from ....model.rows import INTERCEPT, LOADING, SCALE_FACTOR, THRESHOLD
from ...drafts.draft import Draft, Key, mistake, numbered_lines, quoted, require_edges
from ...drafts.ordered import MAX_CATEGORIES
from ...drafts.pasted import plain_equations
from ..statements import Modifier, Statements, count_terms, spelled
from .terms import STRING, terms, variable

_OPERATOR = re.compile(r"[=<|:] ?~|~ ?\* ?~|~ ?~|~|: ?=|= ?=|[<>|%]")
_BLOCK = re.compile(r"(group|level|block|class) ?:([^~=]*)", re.IGNORECASE)
_EFA = re.compile(rf"efa ?\( ?({STRING}|[\w.]++) ?\) ?\*(.*)")
_THRESHOLD = re.compile(r"t([1-9][0-9]{0,5})")


def parse(text: str, draft: Draft) -> Statements:
    """Return the terms and constraints that a text states, and a script's call adds."""
    count_terms(text)
    equations = Statements(draft)
    for line, statement in _statements(plain_equations(text), draft):
        if heading := _BLOCK.fullmatch(statement):
            _open_block(equations, heading[1].lower(), heading[2].strip(), line)
        else:
            _add_statement(equations, statement, line)
    in_call = plain_equations("\n".join(draft.call.get("constraints", ())))
    for _, statement in _statements(in_call, draft):
        _add_statement(equations, statement, draft.call_line)
    return equations


def statements_in(text: str) -> Iterator[str]:
    """Yield the statements and headings of a text that has been read, without their comments."""
    return (statement for _, statement in _statements(plain_equations(text), Draft()))


def _open_block(equations: Statements, kind: str, name: str, line: int) -> None:
    """Start the block of a heading such as `group: 2`."""
    name = name.strip("\"'")
    if not name:
        raise mistake(line, f"{kind}: needs a number or a name after it")
    if ("", "") in equations.blocks:
        raise mistake(
            line, f"formulas stand above the first {kind}: line, where they have no block"
        )
    group, level = equations.place
    equations.draft.refuse("groups", f"{kind}: {name}", line)
    between_first = kind == "level" and not level and name.lower() in ("2", "between")
    group_in_level = kind == "group" and level != "" and group == ""
    if kind not in ("group", "level") or between_first or group_in_level:
        equations.draft.refuse("blocks", f"{kind}: {name}", line)
    equations.place = (group, name) if kind == "level" else (name, "")


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """Yield the text between line ends and semicolons, without comments and with single spaces."""
    for line, content in numbered_lines(text):
        code = content.partition("#")[0].partition("!")[0]
        require_edges(code.count(";"), line)
        for piece in code.split(";"):
            if piece := re.sub(r"\s\s+|[^\S ]", " ", piece).strip():
                yield line, piece


def _statements(text: str, draft: Draft) -> Iterator[tuple[int, str]]:
    """Yield each statement, joined from its pieces, with the line on which it starts."""
    start = 0
    parts: list[str] = []
    operator = ""
    for line, piece in _pieces(text):
        found = _operator(piece)
        unfinished = bool(parts) and (parts[-1][-1] in "+*~?" or piece[0] in "+*")
        if parts and not operator and (unfinished or piece.startswith(("~", "=~"))):
            operator = found
        elif found or not (unfinished or operator in (":=", "==", "<", ">")):
            if operator:
                yield start, " ".join(parts)
            elif parts:
                _title(parts, start, draft)
            start = line
            parts = []
            operator = found
        parts.append(piece)
        require_edges(len(parts), line)
    if parts:
        yield start, " ".join(parts)


def _operator(piece: str) -> str:
    """Return the first operator of a piece outside its strings, ":" for a heading, or nothing."""
    if _BLOCK.fullmatch(piece):
        return ":"
    found = _OPERATOR.search(re.sub(STRING, "", piece))
    return found[0].replace(" ", "") if found else ""


def _title(parts: list[str], line: int, draft: Draft) -> None:
    """Pass over lines without an operator before the first statement, as lavaan does."""
    text = " ".join(parts)
    if draft.nodes or "+" in text:
        raise _no_operator(text, line)
    draft.note_each("passed over a title", text)


def _no_operator(text: str, line: int) -> Exception:
    return mistake(
        line, f"{quoted(text)} has no operator such as ~, =~ or ~~, and no + joins it to a formula"
    )


def _add_statement(equations: Statements, statement: str, line: int) -> None:
    """Take in one statement, as what its operator makes it."""
    found = _OPERATOR.search(statement)
    if not found:
        raise _no_operator(statement, line)
    draft = equations.draft
    operator = found[0].replace(" ", "")
    left, right = statement[: found.start()].strip(), statement[found.end() :].strip()
    if operator == "<" and right.startswith("-") and ("'" in right or '"' in right):
        raise mistake(line, "the quotes around the model do not match")
    if operator == ":~":
        draft.refuse("moderated", statement, line)
    elif "~" in re.sub(STRING, "", right):
        raise mistake(line, f"{quoted(statement)} has two operators: put each formula on its line")
    elif operator in ("==", "<", ">", ":="):
        equations.constraints.add(left, operator, right, line)
    elif operator == "%":
        if left != "group":
            raise _no_operator(statement, line)
        draft.note_each("passed over the weights of groups", statement)
    elif operator == "|~":
        note = "passed over instruments, which guide an estimator and add nothing to the model"
        draft.note_each(note, statement)
    else:
        lefts = _left_side(left, operator, line)
        _add_formula(equations, list(lefts), operator, right, line)
        _mark_exploratory(equations, lefts, line)


def _left_side(text: str, operator: str, line: int) -> dict[str, str]:
    """Return the variables to the left of an operator, each with its efa() block if it has one."""
    if "," in text:
        raise mistake(line, "lavaan joins left-hand sides with +; for commas, use --format semopy")
    lefts = {}
    for term in text.split("+"):
        efa = _EFA.fullmatch(term.strip())
        if efa and operator != LOADING:
            raise mistake(line, f"efa() marks the factors to the left of =~, not of {operator}")
        if efa:
            lefts[variable(efa[2], line)] = efa[1].strip("\"'")
        else:
            lefts[variable(term, line)] = ""
    return lefts


def _mark_exploratory(equations: Statements, lefts: dict[str, str], line: int) -> None:
    """Put each factor that has an efa() into its block."""
    for factor, name in lefts.items():
        if name and equations.blocks[equations.place].efa.setdefault(factor, name) != name:
            raise mistake(line, f"{quoted(factor)} is in two efa() blocks: keep it in one")


def _add_formula(
    equations: Statements, lefts: list[str], operator: str, right: str, line: int
) -> None:
    """Add each term on the right for each variable on the left."""
    declares = operator == LOADING and right == "0"
    found = {"": Modifier((0.0,))} if declares else terms(right, operator, equations, line)
    equations.expect(len(lefts) * len(found), line)
    for left in lefts:
        for name, modifier in found.items():
            if operator in (THRESHOLD, SCALE_FACTOR):
                require_ordinal_term((left, operator, name), line)
            if declares:
                equations.add(left, LOADING, left, modifier, line)
            else:
                equations.add(left, operator if name else INTERCEPT, name, modifier, line)


def require_ordinal_term(key: Key, line: int) -> None:
    """Raise FormatError unless a threshold or a scale factor has the right side that it needs."""
    left, operator, right = key
    if operator == SCALE_FACTOR:
        if left != right:
            raise mistake(line, f"{quoted(spelled(key))} needs the same variable on both sides")
        return
    found = _THRESHOLD.fullmatch(right)
    if not found or int(found[1]) >= MAX_CATEGORIES:
        way = f"their names are t1 to t{MAX_CATEGORIES - 1}, and a label goes in front, as in a*t1"
        raise mistake(line, f"{quoted(spelled(key))} is no threshold: {way}")

"""lavaan's statements and terms, as a table of the parameters that the file states.

Like lavaan, this goes line by line: a line with an operator starts a statement. Unlike lavaan, it
never evaluates a modifier, and never glues two names together for want of a +.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from .draft import Draft, mistake, numbered_lines, quoted, require_edges
from .statements import (
    EFFECT,
    INTERCEPT,
    LOADING,
    ORDINAL,
    PLAIN,
    Modifier,
    Table,
    bad_name,
    count_terms,
    is_name,
    number,
    with_ascii_tildes,
)

_STRING = r'"[^"\n]*+"|' r"'[^'\n]*+'"
_OPERATOR = re.compile(r"[=<] ?~|~ ?\* ?~|~ ?~|~|: ?=|= ?=|[<>|%]")
_BLOCK = re.compile(r"(?:group|level|block|class) ?:[^~=]*", re.IGNORECASE)
# The + of an exponent, or one in a string or in brackets, does not end a term.
_PLUS = re.compile(rf"{_STRING}|\([^()]*+\)|(?<![\w.])[0-9.]++[eE]\+|(\+)")
_CALL = re.compile(r"(\w*+) ?\((.*)\)")
_RESERVED = (
    "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA "
    "NA_integer_ NA_real_ NA_character_ NA_complex_"
)
RESERVED = frozenset(_RESERVED.split())


def parse(text: str, draft: Draft) -> list[Table]:
    """A table for each block. Blocks are refused, but the first two are still checked."""
    count_terms(text)
    tables = [Table(draft)]
    for line, statement in _statements(with_ascii_tildes(text), draft):
        if _BLOCK.fullmatch(statement):
            draft.refuse("groups", statement, line)
            if len(tables) > 2:
                break
            tables.append(Table(draft))
        else:
            _add_statement(tables[-1], statement, line)
    return [table for table in tables if table.lines] or tables[:1]


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """The text between line ends and semicolons, without comments and with single spaces."""
    for line, content in numbered_lines(text):
        code = content.partition("#")[0].partition("!")[0]
        require_edges(code.count(";"), line)
        for piece in code.split(";"):
            if piece := re.sub(r"\s\s+|[^\S ]", " ", piece).strip():
                yield line, piece


def _statements(text: str, draft: Draft) -> Iterator[tuple[int, str]]:
    start, parts, operator = 0, list[str](), ""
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
            start, parts, operator = line, [], found
        parts.append(piece)
        require_edges(len(parts), line)
    if parts:
        yield start, " ".join(parts)


def _operator(piece: str) -> str:
    if _BLOCK.fullmatch(piece):
        return ":"
    found = _OPERATOR.search(re.sub(_STRING, "", piece))
    return found[0].replace(" ", "") if found else ""


def _title(parts: list[str], line: int, draft: Draft) -> None:
    """lavaan, too, passes over lines without an operator before the first statement."""
    text = " ".join(parts)
    if draft.nodes or "+" in text:
        raise _no_operator(text, line)
    draft.note_each("passed over a title", text)


def _no_operator(text: str, line: int) -> Exception:
    return mistake(
        line, f"{quoted(text)} has no operator such as ~, =~ or ~~, and no + joins it to a formula"
    )


def _add_statement(table: Table, statement: str, line: int) -> None:
    found = _OPERATOR.search(statement)
    if not found:
        raise _no_operator(statement, line)
    draft, operator = table.draft, found[0].replace(" ", "")
    left, right = statement[: found.start()].strip(), statement[found.end() :].strip()
    if operator in ("==", "<", ">"):
        if right.startswith("-") and ("'" in right or '"' in right):
            raise mistake(line, "the quotes around the model do not match")
        draft.refuse("constraint", statement, line)
    elif operator in ("<~", "%"):
        draft.refuse("composite" if operator == "<~" else "groups", statement, line)
    elif left.replace(" ", "").startswith("efa("):
        draft.refuse("rotation", left, line)
    elif "~" in re.sub(_STRING, "", right):
        raise mistake(line, f"{quoted(statement)} has two operators: put each formula on its line")
    elif operator == ":=":
        draft.note_each("passed over defined parameters", left)
    elif operator in ("|", "~*~"):
        for name in _left_side(left, line):
            draft.note_each(ORDINAL, draft.node(name, line))
    else:
        _add_formula(table, _left_side(left, line), operator, right, line)


def _left_side(text: str, line: int) -> list[str]:
    if "," in text:
        raise mistake(line, "lavaan joins left-hand sides with +; for commas, use --format semopy")
    return list(dict.fromkeys(_variable(name, line) for name in text.split("+")))


def _add_formula(table: Table, lefts: list[str], operator: str, right: str, line: int) -> None:
    if operator == LOADING and right == "0":
        table.expect(len(lefts), line)
        for left in lefts:
            table.add(left, LOADING, left, Modifier(0.0), line)
        return
    terms = _terms(right.removeprefix("+"), operator, table.draft, line)
    table.expect(len(lefts) * len(terms), line)
    for left in lefts:
        for name, modifier in terms.items():
            table.add(left, operator if name else INTERCEPT, name, modifier, line)


def _terms(text: str, operator: str, draft: Draft, line: int) -> dict[str, Modifier]:
    """Each variable with its modifier. The intercept has an empty name."""
    terms: dict[str, Modifier] = {}
    for term in _split(text):
        cut = max(term.rfind("*"), term.rfind("?"))
        name = term[cut + 1 :].strip()
        if name not in draft.nodes or name == "intercept":
            name = _right_name(name, operator, line)
        modifier = PLAIN
        if cut >= 0:
            prefix = term[:cut].strip()
            written = f"start({prefix})" if term[cut] == "?" else prefix
            modifier = _modifier(written, term.strip(), draft, line)
        terms[name] = _merged(terms[name], modifier, name, line) if name in terms else modifier
    return terms


def _split(text: str) -> list[str]:
    if "*" not in text and "?" not in text:
        return text.split("+")
    cuts = [-1, *(match.start() for match in _PLUS.finditer(text) if match[1]), len(text)]
    return [text[cuts[i] + 1 : cuts[i + 1]] for i in range(len(cuts) - 1)]


def _right_name(text: str, operator: str, line: int) -> str:
    if operator == EFFECT and number(text) is not None:
        return ""
    if operator == EFFECT and text == "intercept":
        raise mistake(line, "lavaan may read 'intercept' as 1: write 1, or rename the variable")
    return _variable(text, line)


def _variable(text: str, line: int) -> str:
    """A name, or the product of two."""
    parts = [part.strip() for part in text.split(":", 1)]
    for part in parts:
        if not is_name(part):
            raise bad_name(text.strip(), line)
        if part in RESERVED:
            raise mistake(line, f"{part!r} is a reserved word of R: rename the variable")
    return ":".join(parts)


def _merged(first: Modifier, second: Modifier, name: str, line: int) -> Modifier:
    """`NA*x + a*x` gives one term two modifiers."""
    pairs = list(zip(first[:3], second[:3], strict=True))
    freed = first.freed or second.freed
    value, label, start = (b if a is None else a for a, b in pairs)
    if any(None not in pair and pair[0] != pair[1] for pair in pairs) or (
        freed and value is not None
    ):
        raise mistake(line, f"{quoted(name or '1')} has modifiers that contradict each other")
    return Modifier(value, label, start, freed)  # type: ignore[arg-type]


def _modifier(text: str, term: str, draft: Draft, line: int) -> Modifier:
    call = _CALL.fullmatch(text)
    function, argument = (call[1], call[2].strip()) if call else ("", text)
    if "," in re.sub(_STRING, "", argument):
        draft.refuse("groups", term, line)
    elif function in ("equal", "lower", "upper", "rv"):
        draft.refuse("nonlinear" if function == "rv" else "constraint", term, line)
    elif function == "prior":
        draft.note_each("passed over priors", term)
    elif function == "start" and (start := _value(argument.strip("() "))) is not None:
        return Modifier(start=start)
    elif function in ("", "c", "label") and (simple := _simple_modifier(argument)):
        # A label that is another parameter's own name ties the two together.
        if re.search(r"~|^\.p[0-9]+\.$", simple.label or ""):
            draft.refuse("constraint", term, line)
        return simple
    else:
        raise mistake(
            line,
            f"cannot read the modifier of {quoted(term)}: use a number, NA, a label or start(), "
            "and repeat the term to give it several",
        )
    return PLAIN


def _simple_modifier(text: str) -> Modifier | None:
    if text in ("NA", "NA_real_"):
        return Modifier(freed=True)
    if (value := _value(text)) is not None:
        return Modifier(value)
    if re.fullmatch(_STRING, text):
        return Modifier(label=text[1:-1].replace(" ", ""))
    return Modifier(label=text) if is_name(text) and text not in RESERVED else None


def _value(text: str) -> float | None:
    return number(text.replace("- ", "-").removesuffix("L"))

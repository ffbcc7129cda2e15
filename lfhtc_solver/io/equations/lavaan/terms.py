"""The right side of a lavaan formula: terms, each with any number of modifiers.

lavaan has R evaluate a modifier. Here it must be a number, arithmetic on numbers, NA, a label,
c() or rep() of these, or one of lavaan's own functions of them.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

from ....model.expressions import Node, evaluate, parse_expression
from ....model.rows import EFFECT, LOADING, MAX_GROUPS
from ...drafts.draft import mistake, quoted, require_nesting
from ...drafts.versions import Change
from ..statements import PLAIN, Modifier, Statements, bad_name, is_name, number

STRING = r'"[^"\n]*+"|' r"'[^'\n]*+'"
_RESERVED = (
    "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA "
    "NA_integer_ NA_real_ NA_character_ NA_complex_"
)
RESERVED = frozenset(_RESERVED.split())

# The + of an exponent is no sign of its own.
_SIGN = re.compile(rf"{STRING}|(?<![\w.])[0-9.]++[eE]\+|([()+*?,])")
_CALL = re.compile(r"(\w++) ?\((.*)\)")
# The functions of lavaan that say what kind of modifier their argument is.
_NAMED_KINDS = ("start", "fixed", "label", "equal")
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "abs": abs,
    "pow": math.pow,
}

_MIXED = (
    "one c() takes either numbers or labels. Of both, lavaan does not fix the numbers, and may "
    'equate the groups. Give each kind its own term, as in c(NA, 0)*x + c("a", NA)*x'
)

# A number, a label, or None for NA.
Entry = float | str | None


def terms(text: str, operator: str, equations: Statements, line: int) -> dict[str, Modifier]:
    """Return each variable of a right side with its modifier. The intercept has an empty name."""
    found: dict[str, Modifier] = {}
    nodes = equations.draft.nodes
    pieces = split_outside(text, "+") if "*" in text or "?" in text else text.split("+")
    # To R, the second + of `a + + b` is a sign.
    for term in [*filter(str.strip, pieces[:-1]), pieces[-1]]:
        name, modifier = term.strip(), PLAIN
        if name not in nodes or name == "intercept":
            name, modifier = _term(name, operator, equations, line)
        found[name] = _merged(found[name], modifier, name, line) if name in found else modifier
    return found


def variable(text: str, line: int) -> str:
    """Return the name, or the product of two, that a text spells, or raise FormatError."""
    parts = [part.strip() for part in text.split(":", 1)]
    for part in parts:
        if not is_name(part):
            raise bad_name(text.strip(), line)
        if part in RESERVED:
            raise mistake(line, f"{part!r} is a reserved word of R: rename the variable")
    return ":".join(parts)


def split_outside(text: str, signs: str) -> list[str]:
    """Split a text at those of the signs that stand outside strings and brackets."""
    cuts = [-1]
    depth = 0
    for match in _SIGN.finditer(text):
        sign = match[1]
        if sign == "(":
            depth += 1
        elif sign == ")":
            depth -= 1
        elif sign and depth == 0 and sign in signs:
            cuts.append(match.start())
    cuts.append(len(text))
    return [text[start + 1 : end] for start, end in pairwise(cuts)]


def _term(term: str, operator: str, equations: Statements, line: int) -> tuple[str, Modifier]:
    """Return the variable of one term, and what its modifiers come to."""
    *prefixes, last = split_outside(term, "*?")
    name, modifier = last.strip(), PLAIN
    # Where the * or the ? after the prefix stands.
    position = -1
    for prefix in prefixes:
        position += len(prefix) + 1
        written = f"start({prefix})" if term[position] == "?" else prefix.strip()
        modifier = _merged(modifier, _modifier(written, term, equations, line), name, line)
    if len(prefixes) > 1:
        # A starting value counts only on a fixed parameter, such as a first loading.
        has_number = bool(modifier.values) or (bool(modifier.starts) and operator == LOADING)
        if not equations.draft.lavaan.has(Change.NEW_PARSER, has_number):
            modifier = _bare_labels(modifier, term[:position], term, line)
    constant = number(name) if operator == EFFECT else None
    if constant is not None:
        return "", modifier if prefixes or constant == 1 else Modifier((0.0,))
    if operator == EFFECT and name == "intercept":
        raise mistake(line, "lavaan may read 'intercept' as 1: write 1, or rename the variable")
    return variable(name, line), modifier


def _merged(first: Modifier, second: Modifier, name: str, line: int) -> Modifier:
    """Return two modifiers of a variable as one, or raise FormatError."""
    merged = first.merged(second)
    if merged is None:
        raise mistake(line, f"{quoted(name or '1')} has modifiers that contradict each other")
    return merged


def _modifier(text: str, term: str, equations: Statements, line: int) -> Modifier:
    """Read one modifier of a term. Those that are no value, label or start are set aside."""
    call = _CALL.fullmatch(text)
    function, arguments = call.groups() if call else ("", "")
    if function in ("lower", "upper"):
        equations.constraints.pass_over_bound(term, line)
    elif function == "rv":
        equations.draft.refuse("random slope", term, line)
    elif function == "prior":
        equations.draft.note_each("passed over priors", term)
    else:
        vector = f"c({arguments})" if function in _NAMED_KINDS else text
        modifier = _evaluated(vector, function, term, line)
        count = len(modifier.labels)
        is_mixed = count > 1 and 0 < len(_bare(modifier, text)) < count
        if is_mixed and not equations.draft.lavaan.has(Change.NEW_PARSER):
            return _bare_labels(modifier, text, term, line)
        return modifier
    return PLAIN


def _evaluated(vector: str, function: str, term: str, line: int) -> Modifier:
    """Return the modifier that a vector gives within `function`, or raise FormatError."""
    entries: list[Entry] = []
    try:
        entries = _entries(vector, line)
        return _of_kind(function, entries)
    except ValueError:
        is_mixed = function not in _NAMED_KINDS and {str, float} <= set(map(type, entries))
        way = _MIXED if is_mixed else "use a number, NA, a label or start()"
        raise mistake(line, f"cannot read the modifier of {quoted(term)}: {way}") from None


def _bare(modifier: Modifier, text: str) -> tuple[str, ...]:
    """Return the labels of a modifier that its `text` does not quote."""
    in_quotes = re.findall(r"""["'](\S+?)["']""", text)
    return tuple(label for label in modifier.labels if label and label not in in_quotes)


def _bare_labels(modifier: Modifier, text: str, term: str, line: int) -> Modifier:
    """Return what lavaan's old parser keeps of a modifier, which is only its bare labels."""
    bare = _bare(modifier, text)
    if len(bare) == 1:
        return Modifier(labels=bare * len(modifier.labels))
    if not bare or bare != modifier.labels:
        way = "give each modifier its own term, and quote the labels in a c() with blanks"
        raise mistake(line, f"lavaan before 0.6-18 cannot read {quoted(term.strip())}: {way}")
    return Modifier(labels=bare)


def _of_kind(function: str, entries: list[Entry]) -> Modifier:
    """Return the entries as values, starts or labels, or raise ValueError if they mix kinds."""
    numbers = tuple(entry for entry in entries if not isinstance(entry, str))
    labels = tuple(entry or None for entry in entries if not isinstance(entry, float))
    if function not in ("label", "equal") and len(numbers) == len(entries):
        return Modifier(starts=numbers) if function == "start" else Modifier(numbers)
    if function not in ("start", "fixed") and len(labels) == len(entries):
        return Modifier(labels=labels)
    raise ValueError


def _entries(text: str, line: int, depth: int = 0) -> list[Entry]:
    """Return the vector that R would make of the text, or raise ValueError."""
    require_nesting(depth, line)
    text = text.strip()
    call = _CALL.fullmatch(text)
    if not call or call[1] not in ("c", "rep"):
        return [_entry(text)]
    parts = [_entries(part, line, depth + 1) for part in split_outside(call[2], ",")]
    match call[1], parts:
        case "c", _:
            entries = [entry for part in parts for entry in part]
        case "rep", [repeated, [float(times)]] if 1 <= times <= MAX_GROUPS:
            entries = repeated * int(times)
        case _:
            raise ValueError
    if len(entries) > MAX_GROUPS:
        raise ValueError
    return entries


def _entry(text: str) -> Entry:
    """Return the number, the label or the NA that a text spells, or raise ValueError."""
    if re.fullmatch(STRING, text):
        return text[1:-1].replace(" ", "")
    bare = text.strip("() ")
    if bare in ("NA", "NA_real_", "NA_character_", "as.numeric(NA"):
        return None
    if is_name(bare) and bare not in RESERVED and bare != "pi":
        return bare
    with suppress(ArithmeticError, LookupError, TypeError):
        value = number(text.removesuffix("L"))
        if value is None:
            value = evaluate(parse_expression(text), _constant, float)
        if abs(value) < 1e300:
            return value
    raise ValueError


def _constant(leaf: Node) -> float:
    """Return the value of pi, or of a call of a function on constants."""
    if leaf[0] == "call":
        return float(_FUNCTIONS[leaf[1]](*(evaluate(e, _constant, float) for e in leaf[2:])))
    return {"pi": math.pi}[leaf[1]]

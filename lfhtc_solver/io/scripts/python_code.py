"""Python's syntax tree, in the terms that R's is read in. Nothing is compiled or run."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Iterator

from .long_scripts import LONG_SCRIPT, code_length
from .tree import (
    ASSIGN,
    ASSIGN_OUTSIDE,
    BLOCK,
    BRANCH,
    FUNCTION,
    LOOP,
    OTHER,
    PLUS,
    UNKNOWN,
    Argument,
    Call,
    Code,
    Constant,
    Identifier,
    StringLiteral,
    call_of,
    unknown_name,
)

# The most code in a piece that cannot be cut.
_MOST_CODE = 2**21
# A line that may start a statement outside all blocks.
_OUTERMOST = re.compile(r"\n(?!(?:else|elif|except|finally)\b)(?=[^\s#)\]}])")
# The start of a line such as `!pip install` or `%matplotlib` in a notebook.
_SHELL_COMMAND = re.compile(r"(?m)^[%!](?=\w|%\w)")
# The methods that change a list: by adding to its end, or in a way that is not followed.
_EXTENDING = ("append", "extend")
_CHANGING = ("insert", "remove", "pop", "clear", "sort", "reverse")


def statements(text: str) -> list[Code] | None:
    """Parse a script, or return None if the text is not Python.

    The commands of a notebook's shell are passed over.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            trees = _trees(_SHELL_COMMAND.sub("#", text))
            return [_code(statement) for tree in trees for statement in tree.body]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _trees(text: str) -> Iterator[ast.Module]:
    """Parse a script in pieces, since a tree takes a hundred times the memory of its code."""
    start, lines_above, length = 0, 0, LONG_SCRIPT
    while start < len(text):
        cut = _OUTERMOST.search(text, start + length)
        end = cut.end() if cut else len(text)
        piece = text[start:end]
        if len(piece) > _MOST_CODE and code_length(piece) > _MOST_CODE:
            raise MemoryError
        try:
            tree = ast.parse(piece)
        except SyntaxError:
            if end == len(text):
                raise
            # The cut may lie within a string or a bracket.
            length = 2 * len(piece)
            continue
        yield ast.increment_lineno(tree, lines_above) if lines_above else tree
        start, lines_above, length = end, lines_above + piece.count("\n"), LONG_SCRIPT


def _code(node: ast.AST) -> Code:
    """Translate a node. One without a case of its own becomes a call on its children."""
    line = getattr(node, "lineno", 0)
    match node:
        case ast.Expr(value=inner):
            return _code(inner)
        case ast.Constant(value=str(text)):
            return StringLiteral(text, line)
        case ast.Constant(value=bool() | int() | float() | None as value):
            return Constant(value)
        case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name):
            return unknown_name(name, line)
        case ast.Name(id=name):
            return Identifier(name)
        case (
            ast.Attribute(value=ast.Name(id=owner), attr=key)
            | ast.Subscript(value=ast.Name(id=owner), slice=ast.Constant(value=str(key)))
        ):
            return Identifier(f"{owner}${key}")
        case ast.Assign(targets=targets, value=inner):
            code = _code(inner)
            for target in targets:
                code = _assignment(target, code, line)
            return code
        case ast.AnnAssign(target=target, value=ast.expr() as inner):
            return _assignment(target, _code(inner), line)
        case ast.AugAssign(target=target, op=op, value=inner):
            function = _counterpart(ast.BinOp(target, op, inner))
            result = call_of(function, [_place(target), _code(inner)], line)
            return _assignment(target, result, line)
        case ast.Delete(targets=targets):
            return call_of(BLOCK, [_assignment(target, UNKNOWN, line) for target in targets], line)
        case ast.Global(names=outer) | ast.Nonlocal(names=outer):
            # The function may give these names any value.
            changes: list[Code] = [
                call_of(ASSIGN_OUTSIDE, [Identifier(name), UNKNOWN], line) for name in outer
            ]
            return call_of(BLOCK, changes, line)
        case ast.If(test=test, body=body, orelse=other):
            arms: list[Code] = [
                call_of(BLOCK, list(map(_code, arm)), line) for arm in (body, other)
            ]
            return call_of(BLOCK, [_code(test), call_of(BRANCH, arms, line)], line)
        case ast.IfExp(body=first, orelse=second):
            return call_of(BRANCH, [_code(first), _code(second)], line)
        case ast.Call():
            return _call(node)
        case ast.Dict(keys=keys, values=values):
            names = (str(key.value) if isinstance(key, ast.Constant) else "?" for key in keys)
            return Call("list", list(map(Argument, names, map(_code, values))), line)
    parts = [_code(part) for part in ast.iter_child_nodes(node) if not _is_mark(part)]
    code = call_of(_counterpart(node), parts, line)
    if isinstance(node, ast.ExceptHandler | ast.match_case):
        # It may run or not.
        return call_of(BRANCH, [code, UNKNOWN], line)
    # The variables of a comprehension are its own.
    return call_of(FUNCTION, [code], line) if hasattr(node, "generators") else code


def _place(target: ast.expr) -> Code:
    """Translate the left side of an assignment."""
    return Identifier(target.id) if isinstance(target, ast.Name) else _code(target)


def _assignment(target: ast.expr, value: Code, line: int) -> Call:
    """Assign to a target. The names in a tuple are all left unknown."""
    if isinstance(target, ast.Tuple | ast.List):
        return call_of(OTHER, [value, _code(target)], line)
    return call_of(ASSIGN, [_place(target), value], line)


def _is_mark(node: ast.AST) -> bool:
    """Tell whether a node only qualifies its parent, and has no value."""
    return isinstance(node, ast.operator | ast.expr_context)


def _counterpart(node: ast.AST) -> str:
    """Return the function of R that does the same."""
    match node:
        case ast.BinOp(op=ast.Add()):
            return PLUS
        case ast.JoinedStr() | ast.FormattedValue(conversion=-1, format_spec=None):
            return "paste0"
        case ast.BinOp(op=ast.Mod()):
            return "sprintf"
        case ast.List() | ast.Tuple():
            return "c"
        case (
            ast.For()
            | ast.While()
            | ast.ListComp()
            | ast.SetComp()
            | ast.DictComp()
            | ast.GeneratorExp()
        ):
            return LOOP
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.Lambda():
            return FUNCTION
    return OTHER


def _call(node: ast.Call) -> Call:
    """Translate a call. That of a method gets its object as an argument."""
    arguments = [Argument("", _code(value)) for value in node.args]
    arguments += (Argument(named.arg or "...", _code(named.value)) for named in node.keywords)
    match node.func:
        case ast.Name(id=name):
            return Call(name, arguments, node.lineno)
        case ast.Attribute(value=owner, attr="join"):
            return Call("paste", [*arguments, Argument("collapse", _code(owner))], node.lineno)
        case ast.Attribute(
            value=ast.Name() | ast.Attribute() | ast.Subscript() as owner, attr=name
        ) if name in (*_EXTENDING, *_CHANGING):
            # R would write `items.append(x)` as `items <- c(items, x)`.
            function = "c" if name in _EXTENDING else name
            changed = Call(function, [Argument("", _code(owner)), *arguments], node.lineno)
            return _assignment(owner, changed, node.lineno)
        case ast.Attribute(value=owner, attr=name):
            return Call(name, [Argument("self", _code(owner)), *arguments], node.lineno)
    return Call(OTHER, arguments, node.lineno)

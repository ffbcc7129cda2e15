"""Python's syntax tree, in the terms that R's is read in. Nothing is compiled or run."""

from __future__ import annotations

import ast
import re
import warnings

from .tree import (
    ASSIGN,
    BRANCH,
    OTHER,
    Argument,
    Call,
    Code,
    Constant,
    Identifier,
    StringLiteral,
    call_of,
)

# The tree takes a hundred times the memory of its text.
_LONGEST = 2**20
_BRANCHES = ast.If, ast.For, ast.While, ast.FunctionDef, ast.Try, ast.Match


def statements(text: str) -> list[Code] | None:
    """None if the text is not Python. The commands of a notebook's shell are passed over."""
    if len(text) > _LONGEST:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(re.sub(r"(?m)^[%!](?=\w|%\w)", "#", text))
        return list(map(_code, tree.body))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _code(node: ast.AST) -> Code:
    line = getattr(node, "lineno", 0)
    match node:
        case ast.Expr(value=inner):
            return _code(inner)
        case ast.Constant(value=str(text)):
            return StringLiteral(text, line)
        case ast.Constant(value=bool() | int() | float() | None as value):
            return Constant(value)
        case ast.Name(id=name):
            return Identifier(name)
        case (
            ast.Attribute(value=ast.Name(id=owner), attr=key)
            | ast.Subscript(value=ast.Name(id=owner), slice=ast.Constant(value=str(key)))
        ):
            return Identifier(f"{owner}${key}")
        case (
            ast.Assign(targets=[target, *_], value=inner)
            | ast.AnnAssign(target=target, value=ast.expr() as inner)
        ):
            return call_of(ASSIGN, [_code(target), _code(inner)], line)
        case ast.AugAssign(target=target, op=op, value=inner):
            changed = _code(ast.BinOp(target, op, inner, lineno=line, col_offset=0))
            return call_of(ASSIGN, [_code(target), changed], line)
        case ast.Call():
            return _call(node)
        case ast.Dict(keys=keys, values=values):
            names = (str(key.value) if isinstance(key, ast.Constant) else "?" for key in keys)
            return Call("list", list(map(Argument, names, map(_code, values))), line)
    parts = [_code(part) for part in ast.iter_child_nodes(node) if not _is_mark(part)]
    return call_of(_counterpart(node), parts, line)


def _is_mark(node: ast.AST) -> bool:
    return isinstance(node, ast.operator | ast.expr_context)


def _counterpart(node: ast.AST) -> str:
    """The function of R that does the same."""
    match node:
        case ast.JoinedStr() | ast.BinOp(op=ast.Add()):
            return "paste0"
        case ast.FormattedValue(conversion=-1, format_spec=None):
            return "paste0"
        case ast.BinOp(op=ast.Mod()):
            return "sprintf"
        case ast.List() | ast.Tuple():
            return "c"
    return BRANCH if isinstance(node, _BRANCHES) else OTHER


def _call(node: ast.Call) -> Call:
    arguments = [Argument("", _code(value)) for value in node.args]
    arguments += (Argument(k.arg or "...", _code(k.value)) for k in node.keywords)
    match node.func:
        case ast.Name(id=name):
            return Call(name, arguments, node.lineno)
        case ast.Attribute(value=owner, attr="join"):
            return Call("paste", [*arguments, Argument("collapse", _code(owner))], node.lineno)
        case ast.Attribute(value=owner, attr=name):
            return Call(name, [Argument("self", _code(owner)), *arguments], node.lineno)
    return Call(OTHER, arguments, node.lineno)

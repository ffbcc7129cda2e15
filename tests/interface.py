"""The public interface as plain data, to keep with each release and to hold later ones to."""

import inspect

import lfhtc_solver as lf
from lfhtc_solver.cli.main import build_parser


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [[p.name, p.kind == p.KEYWORD_ONLY, p.default is not p.empty] for p in listed]


def attributes(cls):
    annotated = {name for base in cls.__mro__ for name in vars(base).get("__annotations__", ())}
    own = {name for base in cls.__mro__ if "lfhtc" in base.__module__ for name in vars(base)}
    return sorted(name for name in annotated | own if not name.startswith("_"))


def methods(name, cls):
    """The constructor under the class's name, and each public method under Class.method."""
    if not issubclass(cls, BaseException):
        yield name, cls
    for attribute in attributes(cls):
        if inspect.isroutine(method := getattr(cls, attribute, None)) and callable(method):
            yield f"{name}.{attribute}", method


def interface():
    """Each parameter is its name, whether it is keyword-only, and whether it has a default."""
    public = {name: getattr(lf, name) for name in lf.__all__}
    classes = {name: value for name, value in public.items() if inspect.isclass(value)}
    commands = build_parser()._subparsers._group_actions[0].choices
    functions = {name: value for name, value in public.items() if name not in classes}
    for name, cls in classes.items():
        functions.update(methods(name, cls))
    return {
        "functions": {name: parameters(function) for name, function in functions.items()},
        "classes": {name: attributes(cls) for name, cls in classes.items()},
        "tuples": {n: list(cls._fields) for n, cls in classes.items() if hasattr(cls, "_fields")},
        "flags": {name: sorted(parser._option_string_actions) for name, parser in commands.items()},
    }

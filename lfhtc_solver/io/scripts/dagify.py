"""ggdag's `dagify(y ~ x + u, a ~~ b, latent = "u")`, as the text that it hands to dagitty."""

from __future__ import annotations

import re

from ..drafts.draft import mistake, quoted
from .tree import Call, RFormula
from .values import Use, Value

# The function of dagitty that does what each argument does.
_STATUSES = {"latent": "latents", "exposure": "exposures", "outcome": "outcomes"}
# A name: bare, in backticks or in quotes.
_NAME = re.compile(r'\s*+(?:([\w.]++)|`([^`"\\\n]++)`|"([^"\\\n]++)")\s*+')


def dagify(call: Call, named: dict[str, Value]) -> Value:
    """Return the graph of a call, with each formula on its line.

    Its text is unknown if a positional argument is no formula.
    """
    text = "dag {"
    line = call.line
    for key, code in call.arguments:
        if isinstance(code, RFormula) and key not in ("labels", "coords"):
            text += "\n" * (code.line - line) + f" {_edges(code)};"
            line = code.line
        elif not key:
            return Value(line=call.line)
    text += " }"
    graph = Value((text,), call.line, sketch=text)
    graph.edits += (
        Use(function, {"value": named[key]}, call.line)
        for key, function in _STATUSES.items()
        if key in named
    )
    return graph


def _edges(formula: RFormula) -> str:
    """Write `y ~ a + b` as `"y" <- {"a" "b"}`, and `~~` likewise as `<->`."""
    left, _, right = re.sub(r"#.*", "", formula.source).partition("~")
    right = right.strip()
    found = [_NAME.fullmatch(name) for name in (left, *right.removeprefix("~").split("+"))]
    names = [f'"{name[1] or name[2] or name[3]}"' for name in found if name]
    if len(names) < len(found):
        problem = "is not a formula of dagify(), such as y ~ a + b or a ~~ b"
        raise mistake(formula.line, f"{quoted(formula.source)} {problem}")
    target, *others = names
    arrow = "<->" if right.startswith("~") else "<-"
    return f"{target} {arrow} {{{' '.join(others)}}}"

"""The functions that take a model, and how their arguments get their names."""

from __future__ import annotations

from ..drafts.options import DEFAULTS
from .values import Value

# The function of lavaan behind each function of lavaan, blavaan, lavaan.mi and semTools.
LAVAAN = {
    form.format(function): function
    for function in ("sem", "cfa", "growth", "lavaan")
    for form in ("{}", "b{}", "{}.mi", "{}.auxiliary", "{}.2stage", "{}List")
}
SEMOPY_WITH_RANDOM_EFFECTS = ("ModelEffects", "ModelGeneralizedEffects")
SEMOPY_WITH_MEANS = ("ModelMeans", *SEMOPY_WITH_RANDOM_EFFECTS)
SEMOPY = ("Model", *SEMOPY_WITH_MEANS)
DAGITTY = ("dagitty", "as.dagitty")
# The name of the argument that takes the model.
MODEL_ARGUMENT = {
    **dict.fromkeys(LAVAAN, "model"),
    **dict.fromkeys(SEMOPY, "description"),
    **dict.fromkeys(DAGITTY, "x"),
    "grViz": "diagram",
    "CausalModel": "graph",
}
# The arguments of each class of semopy, in their order.
_OF_MODEL = ("description", "mimic_lavaan", "baseline", "cov_diag")
_OF_SEMOPY = {
    "Model": _OF_MODEL,
    "ModelMeans": (*_OF_MODEL, "intercepts"),
    "ModelEffects": (*_OF_MODEL, "intercepts", "d_mode", "effects"),
    "ModelGeneralizedEffects": ("description", "effects", *_OF_MODEL[1:], "intercepts"),
}
# R completes the names of these arguments of lavaan. The first two may be given by position.
_FORMALS = ("model", "data", "ordered", "group", "cluster", "constraints")


def matched(function: str, named: dict[str, Value], positional: list[Value]) -> dict[str, Value]:
    """Return the arguments by their full names. Those that have no known place count as `...`."""
    # lavaan takes std_lv for std.lv.
    if function in LAVAAN:
        named = {key.replace("_", "."): value for key, value in named.items()}
    # A wrapper has arguments of its own, such as the `m` of cfa.mi(), which abbreviate nothing.
    if function in DEFAULTS:
        arguments = {_completed(key): value for key, value in named.items()}
    else:
        arguments = dict(named)
    by_position = _OF_SEMOPY.get(function, (MODEL_ARGUMENT[function],))
    if function in LAVAAN:
        by_position = _FORMALS[:2]
    places = [formal for formal in by_position if formal not in arguments]
    if len(positional) > len(places) and (function in LAVAAN or function in SEMOPY):
        arguments["..."] = Value()
    return arguments | dict(zip(places, positional, strict=False))


def _completed(key: str) -> str:
    full = [formal for formal in _FORMALS if formal.startswith(key)]
    return full[0] if len(full) == 1 else key

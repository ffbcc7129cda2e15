"""What each argument of a fitting call sets, taken by itself."""

from __future__ import annotations

import re
from typing import Any

from ...model.table import PARAMETERIZATIONS
from ..drafts.options import EVERY_KIND, GROUP_EQUAL
from ..equations.lavaan.options import SWITCHES
from .values import Value

Settings = dict[str, Any]

# These take TRUE or FALSE.
_FLAGS = (
    *SWITCHES,
    *("std_lv", "orthogonal", "orthogonal_x", "orthogonal_y", "meanstructure", "fixed_x"),
    *("conditional_x", "composites", "orthogonal_efa", "mimic_lavaan", "cov_diag", "intercepts"),
)
# These take a vector of strings.
_LISTS = ("group_equal", "group_partial", "constraints", "effect_coding")
_EFFECT_CODED = ("loadings", "intercepts")
# The only strings that some of them may hold.
_ALLOWED = {"group_equal": GROUP_EQUAL, "effect_coding": _EFFECT_CODED}
# These change the model in ways that are not followed, unless they have the value given here.
_NOT_FOLLOWED = {
    **dict.fromkeys(("auto_cov_x", "marker_int_zero", "correlation", "baseline"), False),
    "add": None,
    "model_type": "lavaan",
    "___": None,  # The `setting_name` of R's `...`.
}
# All of the above state something about the model itself.
SHAPING = (*_FLAGS, *_LISTS, *_NOT_FOLLOWED, "ordered", "parameterization")
# These say something else, which implies that the model has means or groups.
IMPLYING = (
    "group",
    "cluster",
    "missing",
    "mimic",
    "sample_mean",
    "sample_cov",
    "sample_nobs",
    "group_label",
)
# These settings apply nothing, and only tell the reader what it cannot be sure of.
DOUBTS = {"unknown_ordered", "unknown_parameterization", "ordinal_hint", "doubtful_rotation"}
# The values with which an argument is as good as absent.
UNSET = ((), ("",), ("default",), ("none",))
# How the values of `missing` start under which lavaan estimates means.
_MISSING_WITH_MEANS = re.compile(r"(?i)(?:fi)?ml|direct|(?:robust.)?two.?(?:stage|step)|ts$")
# The estimators that lavaan keeps for ordinal data.
_FOR_ORDINAL = re.compile(r"(?i)wlsm|wlsmv|dwls|pml|fml|mml")
_ORTHOGONAL_ROTATIONS = ("varimax", "entropy", "mccammon", "tandem1", "tandem2")


def setting_name(key: str) -> str:
    """Spell the name of an argument as Python would: `std.lv` is `std_lv`."""
    return key.replace(".", "_")


def settings_of(name: str, value: Value) -> Settings | None:
    """Return what one argument sets, or None if it matters and cannot be applied."""
    items = value.items
    if name in IMPLYING:
        return _implied(name, value)
    if name in _NOT_FOLLOWED:
        return {} if items == (_NOT_FOLLOWED[name],) else None
    if name in _FLAGS:
        return {name: bool(items[0])} if items in ((True,), (False,)) else None
    if name in _LISTS:
        return _listed(name, value)
    if name in ("rotation", "rotation_args"):
        return _rotation(name, value)
    return _about_ordinal(name, value)


def _about_ordinal(name: str, value: Value) -> Settings | None:
    """Return what an argument says or hints about ordinal variables.

    What is not known of these needs no warning here, since the reader tries each possibility.
    """
    if name == "ordered":
        if value.items in ((True,), (False,)):
            return {name: True if value.items == (True,) else ()}
        return {"unknown_ordered": True} if value.strings is None else {name: value.strings}
    text = value.strings[0] if value.strings else ""
    if name == "parameterization":
        if text and text.lower() not in PARAMETERIZATIONS:
            return None
        known: Settings = {name: text.lower()} if text else {"unknown_parameterization": True}
        return known | {"ordinal_hint": "the call has a parameterization"}
    if name == "estimator" and _FOR_ORDINAL.fullmatch(text):
        marginal = {"parameterization": "mml"} if text.lower() == "mml" else {}
        return marginal | {"ordinal_hint": f"the estimator is {text}"}
    return {"ordinal_hint": "the call has sample.th"} if name == "sample_th" else {}


def _rotation(name: str, value: Value) -> Settings:
    """Tell whether a rotation is orthogonal, by its name or by an option in its list."""
    is_list = value.items is None and value.size is not None
    method = value.parts[0] if is_list and value.parts else value
    if method.strings and method.strings[0].lower() in _ORTHOGONAL_ROTATIONS:
        return {"orthogonal_efa": True}
    orthogonal = value.members.get("orthogonal", Value((False,))).items
    if orthogonal == (True,):
        return {"orthogonal_efa": True}
    is_known = is_list if name == "rotation_args" else method.items is not None
    return {} if is_known and orthogonal == (False,) else {"doubtful_rotation": True}


def _listed(name: str, value: Value) -> Settings | None:
    """Read a vector of strings. FALSE stands for none, and TRUE may stand for all."""
    if value.items == (False,):
        return {}
    if value.items == (True,) and name == "effect_coding":
        return {name: _EFFECT_CODED}
    if value.items == ("all",) and name == "group_equal":
        return {name: EVERY_KIND}
    strings = value.strings
    if strings is None:
        return None
    if name in _ALLOWED and not set(strings).issubset(_ALLOWED[name]):
        return None
    if name == "group_partial":
        return {name: tuple("".join(text.split()) for text in strings)}
    return {name: strings}


def _implied(name: str, value: Value) -> Settings | None:
    """Return what one of the `IMPLYING` says about means and groups, or None if that is unknown."""
    if name in ("missing", "mimic"):
        if not value.strings:
            return None
        if value.strings[0].lower() == "mplus":
            return {"mplus": True, "meanstructure": True}
        return {"meanstructure": True} if _MISSING_WITH_MEANS.match(value.strings[0]) else {}
    if name == "group":
        return {"group": True, "meanstructure": True}
    if name in ("cluster", "sample_mean"):
        return {"meanstructure": True}
    if name == "group_label" and value.items:
        return {"group": True, "groups": len(value.items)}
    # A list of matrices, of counts or of labels has one for each group.
    several = value.size is not None and value.size > 1
    return {"group": True, "groups": value.size} if several else {}

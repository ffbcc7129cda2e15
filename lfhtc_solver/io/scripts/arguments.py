"""What each argument of a fitting call sets, taken by itself."""

from __future__ import annotations

import re
from typing import Any

from ..drafts.options import GROUP_EQUAL
from ..equations.lavaan.options import SWITCHES
from .values import Value

Settings = dict[str, Any]

# These take TRUE or FALSE.
_FLAGS = (
    *SWITCHES,
    *("std_lv", "orthogonal", "orthogonal_x", "orthogonal_y", "meanstructure", "fixed_x"),
    *("conditional_x", "mimic_lavaan", "cov_diag"),
)
# These take a vector of strings.
_LISTS = ("group_equal", "group_partial", "constraints", "effect_coding", "ordered")
_EFFECT_CODED = ("loadings", "intercepts")
# The only strings that some of them may hold.
_ALLOWED = {"group_equal": GROUP_EQUAL, "effect_coding": _EFFECT_CODED}
# These change the model in ways that are not followed, unless they have the value given here.
_NOT_FOLLOWED = {
    **dict.fromkeys(("auto_cov_x", "marker_int_zero", "correlation", "baseline"), False),
    "add": None,
    "model_type": "lavaan",
    "parameterization": "delta",
    "___": None,  # The `setting_name` of R's `...`.
}
# All of the above state something about the model itself.
SHAPING = (*_FLAGS, *_LISTS, *_NOT_FOLLOWED)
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
# The values with which an argument is as good as absent.
UNSET = ((), ("",), ("default",), ("none",))
# How the values of `missing` start under which lavaan estimates means.
_MISSING_WITH_MEANS = re.compile(r"(?i)(?:fi)?ml|direct|(?:robust.)?two.?(?:stage|step)|ts$")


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
    return {}


def _listed(name: str, value: Value) -> Settings | None:
    """Read a vector of strings. FALSE stands for none, and TRUE may stand for all."""
    if value.items == (False,):
        return {}
    if value.items == (True,) and name == "effect_coding":
        return {name: _EFFECT_CODED}
    if value.items == (True,) and name == "ordered":
        return {name: True}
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

"""The options of lavaan that shape a parameter table, from the user and from a script's call."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...drafts.draft import Draft


class LavaanOptions(NamedTuple):
    """The options that shape a table.

    Each field but the fitting `function` is lavaan's option of that name, with sem()'s value.
    """

    function: str = "sem"
    int_ov_free: bool = True
    int_lv_free: bool = False
    auto_fix_first: bool = True
    auto_fix_single: bool = True
    auto_var: bool = True
    auto_cov_lv_x: bool = True
    auto_cov_y: bool = True
    std_lv: bool = False
    orthogonal: bool = False
    orthogonal_x: bool = False
    orthogonal_y: bool = False
    meanstructure: bool = False
    fixed_x: bool = True
    group_equal: tuple[str, ...] = ()
    group_partial: tuple[str, ...] = ()
    effect_coding: tuple[str, ...] = ()


# What tells the fitting functions apart.
SWITCHES = (
    "int_ov_free",
    "int_lv_free",
    "auto_fix_first",
    "auto_fix_single",
    "auto_var",
    "auto_cov_lv_x",
    "auto_cov_y",
)

SAVED_TABLE = "read the table that write.csv(parTable(fit), 'model.csv') saves"

PRESETS: dict[str, dict[str, Any]] = {
    "growth": {"int_ov_free": False, "int_lv_free": True},
    "lavaan": dict.fromkeys(SWITCHES, False),
}


def lavaan_options(draft: Draft) -> LavaanOptions:
    """Return the options in force: the user's over the call's, and those over the function's."""
    given = {name: value for name, value in draft.options._asdict().items() if value is not None}
    function = given.get("defaults") or draft.call.get("function", "sem")
    chosen = PRESETS.get(function, {}) | draft.call | given | {"function": function}
    options = LavaanOptions(
        **{name: chosen[name] for name in LavaanOptions._fields if name in chosen}
    )
    if options.std_lv or "loadings" in options.effect_coding:
        options = options._replace(auto_fix_first=False)
    if function == "growth" or {"intercepts", "means"} & set(options.group_equal):
        options = options._replace(meanstructure=True)
    return options

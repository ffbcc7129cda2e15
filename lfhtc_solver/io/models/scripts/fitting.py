"""The arguments of the call that fits a model, as far as they are literal and shape the model."""

from __future__ import annotations

import re
from typing import Any

from ..draft import Draft, some
from ..lavaan_options import PRESETS, SWITCHES, LavaanOptions
from ..options import DEFAULTS, GROUP_EQUAL
from .values import Use, Value

# The function of lavaan behind each function of lavaan, blavaan, lavaan.mi and semTools.
_LAVAAN = {
    form.format(function): function
    for function in ("sem", "cfa", "growth", "lavaan")
    for form in ("{}", "b{}", "{}.mi", "{}.auxiliary", "{}.2stage", "{}List")
}
SEMOPY = ("Model", "ModelMeans", "ModelEffects", "ModelGeneralizedEffects")
# The name of the argument that takes the model.
MODEL_ARGUMENT = {
    **dict.fromkeys(_LAVAAN, "model"),
    **dict.fromkeys(SEMOPY, "description"),
    **dict.fromkeys(("dagitty", "as.dagitty"), "x"),
    "grViz": "diagram",
    "CausalModel": "graph",
}
# R completes the names of these arguments of lavaan.
_FORMALS = ("model", "data", "ordered", "group", "cluster", "constraints")

_FLAGS = (
    *SWITCHES,
    *("std_lv", "orthogonal", "orthogonal_x", "orthogonal_y", "meanstructure", "fixed_x"),
    *("mimic_lavaan", "cov_diag"),
)
_LISTS = ("group_equal", "group_partial", "constraints", "effect_coding", "ordered")
# These change the model in ways that are not followed, unless they have the value given here.
_NOT_FOLLOWED = {
    **dict.fromkeys(("auto_cov_x", "marker_int_zero", "correlation", "baseline"), False),
    "add": None,
    "model_type": "lavaan",
    "parameterization": "delta",
    "___": None,
}
_IMPLYING = (
    "group",
    "cluster",
    "missing",
    "mimic",
    "sample_mean",
    "sample_cov",
    "sample_nobs",
    "group_label",
)
_MISSING_WITH_MEANS = re.compile(r"(?i)(?:fi)?ml|direct|(?:robust.)?two.?(?:stage|step)|ts$")
STATUSES = {"latents": "latent", "exposures": "exposure", "outcomes": "outcome"}
LAYOUT = ("coordinates", "adjustedNodes", "label", "names")

Settings = dict[str, Any]


def matched(function: str, named: dict[str, Value], positional: list[Value]) -> dict[str, Value]:
    """The arguments by their full names. Those that have no known place count as `...`."""
    formals = _FORMALS if function in _LAVAAN else (MODEL_ARGUMENT[function],)
    arguments = {}
    for key, value in named.items():
        # A wrapper has arguments of its own, such as the `m` of cfa.mi().
        full = [formal for formal in formals if formal.startswith(key) and function in DEFAULTS]
        arguments[full[0] if len(full) == 1 else key] = value
    places = [formal for formal in formals[:2] if formal not in arguments]
    if len(positional) > len(places) and function in (*_LAVAAN, *SEMOPY):
        arguments["..."] = Value()
    return arguments | dict(zip(places, positional, strict=False))


def apply_fits(fits: list[Use], draft: Draft) -> None:
    """The first call counts. The others are named if they would give another model."""
    readings = [_CallReading(fit) for fit in fits if fit.function not in ("dagitty", "as.dagitty")]
    if not readings:
        return
    readings[0].apply(draft)
    others = [r.fit for r in readings if r.outcome != readings[0].outcome]
    if others:
        places = some(f"{fit.name or fit.function + '()'} on line {fit.line}" for fit in others)
        draft.notes.append(
            f"the model is also fitted with other options, which --model-name picks: {places}"
        )


def apply_edits(edits: list[Use], draft: Draft) -> None:
    """As in dagitty, `latents(g) <- ...` replaces the latents that the graph had."""
    for edit in edits:
        names, place = edit.arguments["value"].strings, f"on line {edit.line}"
        if edit.function in STATUSES and names is not None:
            draft.statuses[STATUSES[edit.function]] = names, edit.line
            draft.notes.append(f"set the {edit.function} as {place}: {some(names) or 'none'}")
        elif edit.function not in LAYOUT:
            what = f"the {edit.function}" if edit.function else "the change to the model"
            way = ": name them with --latent" if edit.function == "latents" else ""
            draft.notes.append(f"warning: could not apply {what} {place}, as no code is run{way}")


class _CallReading:
    """`settings` has the names of `LavaanOptions`, and a few that the readers look up."""

    def __init__(self, fit: Use) -> None:
        self.fit = fit
        self.settings: Settings = {}
        self._applied: dict[str, str] = {}
        self._unknown: list[str] = []
        if fit.function in _LAVAAN:
            self.settings["function"] = _LAVAAN[fit.function]
        elif fit.function in SEMOPY[1:]:
            self.settings["meanstructure"] = True
        # What an argument only implies gives way to what another states.
        for key in sorted(fit.arguments, key=lambda key: key.replace(".", "_") not in _IMPLYING):
            self._read(key, fit.arguments[key])
        self._complete_groups()
        self.outcome = self.settings, set(self._unknown)

    def apply(self, draft: Draft) -> None:
        fit, chosen = self.fit, draft.options._asdict()
        place = f"{fit.function}() on line {fit.line}"
        draft.call.update(self.settings)
        applied = [text for name, text in self._applied.items() if chosen.get(name) is None]
        if self.settings.get("function") in ("growth", "lavaan") and not draft.options.defaults:
            applied.insert(0, "its defaults")
        if applied:
            draft.notes.append(f"applied from {place}: {some(applied)}")
        if unknown := [key for key in self._unknown if chosen.get(key.replace(".", "_")) is None]:
            draft.notes.append(
                f"warning: could not apply from {place}, so the model that it fits may be "
                f"another: {some(unknown)}"
            )
        if switches := self._changed_switches():
            draft.notes.append(
                f"warning: lavaan before 0.6-17 ignores these in {place}, and then fits another "
                f"model: {some(switches)}"
            )
        if "group" in self.settings and draft.options.groups != 1:
            draft.refuse("groups", place, fit.line)
        for key, role in (("treatment", "exposure"), ("outcome", "outcome")):
            if key in fit.arguments and (names := fit.arguments[key].strings):
                draft.statuses[role] = names, fit.line

    def _changed_switches(self) -> list[str]:
        """The arguments that overrule the defaults of sem(), cfa() or growth()."""
        function = self.settings.get("function", "lavaan")
        preset = LavaanOptions(**PRESETS.get(function, {}))._asdict()
        changed = [s for s in SWITCHES if self.settings.get(s, preset[s]) != preset[s]]
        return [] if function == "lavaan" else [self._applied[s] for s in changed]

    def _complete_groups(self) -> None:
        """Equalities show that `sample.cov` is a list. Mplus has some unless they are stated."""
        settings = self.settings
        arguments = {key.replace(".", "_"): value for key, value in self.fit.arguments.items()}
        if "group_equal" in settings and "sample_cov" in arguments:
            settings["group"] = True
        stated = arguments.get("group_equal", Value(())).items not in ((), ("",))
        if settings.get("mplus") and "group" in settings and not stated:
            settings["group_equal"] = (
                ("loadings", "intercepts") if settings["meanstructure"] else ("loadings",)
            )
            self._applied["group_equal"] = f"its group.equal = {' '.join(settings['group_equal'])}"

    def _read(self, key: str, value: Value) -> None:
        name = key.replace(".", "_")
        if value.items in ((), ("",), ("default",), ("none",)):
            return
        settings = _settings(name, value)
        if settings is None:
            self._unknown.append(key)
        elif settings:
            self.settings.update(settings)
            shown = some(map(_shown, value.items or ()), 5).replace(", ", " ")
            self._applied[name] = f"{key} = {shown}" if shown else key


def _settings(name: str, value: Value) -> Settings | None:
    """What one argument sets, or None if it matters and cannot be applied."""
    items, strings = value.items, value.strings
    if name in _IMPLYING:
        return _implied(name, value)
    if name in _NOT_FOLLOWED:
        return {} if items == (_NOT_FOLLOWED[name],) else None
    if name in _FLAGS:
        return {name: bool(items[0])} if items in ((True,), (False,)) else None
    if name not in _LISTS or items == (False,):
        return {}
    if items == (True,) and name in ("effect_coding", "ordered"):
        return {name: ("loadings", "intercepts") if name == "effect_coding" else True}
    allowed = {"group_equal": GROUP_EQUAL, "effect_coding": GROUP_EQUAL[:2]}.get(name, strings)
    if strings is None or not set(strings) <= set(allowed or ()):
        return None
    return {
        name: tuple("".join(s.split()) for s in strings) if name == "group_partial" else strings
    }


def _implied(name: str, value: Value) -> Settings | None:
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
    several = value.size is not None and value.size > 1
    return {"group": True, "groups": value.size} if several else {}


def _shown(item: str | bool | float) -> str:
    return str(item).upper() if isinstance(item, bool) else " ".join(str(item).split())

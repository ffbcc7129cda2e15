"""The arguments of the call that fits a model, as far as they are literal and shape the model."""

from __future__ import annotations

import re
from typing import Any

from ...model.reading import Reading
from ..drafts.draft import Draft, some
from ..drafts.options import DEFAULTS, GROUP_EQUAL
from ..equations.lavaan.options import PRESETS, SAVED_TABLE, SWITCHES, LavaanOptions
from .values import Use, Value, as_text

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
    *("conditional_x", "mimic_lavaan", "cov_diag"),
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
# Of these, the reader takes only that the model has means.
_ONLY_MEANS = ("missing", "cluster")
# These are the model and its data, or are all that the table says.
_NOT_FOR_ESTIMATES = {
    *("model", "data", "sample_cov", "sample_mean", "sample_nobs"),
    *(*_FLAGS, *_LISTS, *_NOT_FOLLOWED),
} - {"meanstructure"}
# The option of ours that makes an argument's value irrelevant.
_SETTLED_BY = {
    **{name: name for name in ("std_lv", "orthogonal", "meanstructure", "group_equal")},
    **dict.fromkeys(("missing", "conditional_x"), "meanstructure"),
}
# The values under which lavaan's default is fixed.x = TRUE. Any start but "simple" is one.
_FIXING_X = {
    "estimator": re.compile(r"(?i)m?ml|ml[rmf]|mlmvs?"),
    "mimic": re.compile(r"(?i)lavaan|mplus"),
    "start": re.compile(r"(?!simple).*", re.DOTALL),
}
_UNSET = ((), ("",), ("default",), ("none",))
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
            _doubt_edit(edit, draft)


def _doubt_edit(edit: Use, draft: Draft) -> None:
    """Exposures and outcomes change the question only."""
    what = f"the {edit.function}" if edit.function else "the change to the model"
    doubt = f"could not apply {what} on line {edit.line}, as no code is run"
    if edit.function == "latents" and not draft.named_latent:
        draft.warn(f"{doubt}: name them with --latent")
    elif edit.function in STATUSES:
        draft.notes.append(doubt)
    else:
        draft.warn(f"{doubt}. No flag settles it: save the finished model by itself")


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
        self._complete_covariates()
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
        self._warn(draft, place)
        if fit.function in _LAVAAN:
            draft.reading = Reading(place, self._for_estimates(), self._group_labels())
        if "group" in self.settings and draft.options.groups != 1:
            draft.refuse("groups", place, fit.line)
        for key, role in (("treatment", "exposure"), ("outcome", "outcome")):
            if key in fit.arguments and (names := fit.arguments[key].strings):
                draft.statuses[role] = names, fit.line

    def _warn(self, draft: Draft, place: str) -> None:
        chosen = draft.options._asdict()
        options = {key: _SETTLED_BY.get(key.replace(".", "_"), "") for key in self._unknown}
        if unknown := {key: name for key, name in options.items() if chosen.get(name) is None}:
            draft.warn(
                f"could not apply from {place}, so the model that it fits may be another: "
                f"{some(unknown)}. {_way_to_settle(list(unknown.values()))}"
            )
        if switches := self._changed_switches():
            draft.warn(
                f"lavaan before 0.6-17 ignores these in {place}, and then fits another model: "
                f"{some(switches)}. No flag settles it: {SAVED_TABLE}"
            )

    def _for_estimates(self) -> tuple[tuple[str, str], ...]:
        """A wrapper such as bcfa() or cfa.mi() is an estimator of its own."""
        function = self.fit.function
        arguments = [
            (key, " ".join(map(_shown, value.items or ())))
            for key, value in self.fit.arguments.items()
            if key.replace(".", "_") not in _NOT_FOR_ESTIMATES and value.items not in _UNSET
        ]
        return (*[(f"{function}()", "")] * (function not in DEFAULTS), *arguments)

    def _group_labels(self) -> tuple[str, ...]:
        labels = self.fit.arguments.get("group.label", Value()).items or ()
        return tuple(map(_shown, labels)) if "group_label" in self._applied else ()

    def _complete_covariates(self) -> None:
        """`random_x` is an argument that implies fixed.x = FALSE, and `doubtful_x` one that may."""
        for key, fixing in _FIXING_X.items() if self.fit.function in _LAVAAN else ():
            value = self.fit.arguments.get(key, Value(()))
            if value.items is None and key != "start":
                self.settings["doubtful_x"] = key
            elif (
                value.strings
                and value.items not in _UNSET
                and not fixing.fullmatch(value.strings[0])
            ):
                self.settings["random_x"] = f"{key} = {value.strings[0]}"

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
        if value.items in _UNSET or self._is_idle(name, value):
            return
        settings = _settings(name, value)
        if settings is None:
            self._unknown.append(key)
        elif settings:
            self.settings.update(settings)
            shown = some(map(_shown, value.items or ()), 5).replace(", ", " ")
            text = f"{key} = {shown}" if shown else key
            if name in _ONLY_MEANS:
                name, text = "meanstructure", f"means (which {text} implies)"
            self._applied[name] = text

    def _is_idle(self, name: str, value: Value) -> bool:
        """Whether an argument leaves the model alone in this call, whatever its value."""
        function, given = self.settings.get("function"), self.fit.arguments
        if name == "group_label":
            return given.keys().isdisjoint(("group", "sample.cov", "..."))
        if name in ("missing", "conditional_x") and value.items is None:
            # They may add means, which only lavaan() restricts unless it is told otherwise.
            return function != "lavaan"
        return name == "baseline" and function is not None


def _way_to_settle(options: list[str]) -> str:
    """An argument that no option of ours overrides has an empty one."""
    if not all(options):
        return f"No flag settles {'all of ' * any(options)}it: {SAVED_TABLE}"
    flags = dict.fromkeys(option.replace("_", "-") for option in options)
    ways = (f"--{f} KINDS" if f == "group-equal" else f"--{f} or --no-{f}" for f in flags)
    return f"Settle it with {', and '.join(ways)}"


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
    if name == "group_label" and value.items:
        return {"group": True, "groups": len(value.items)}
    several = value.size is not None and value.size > 1
    return {"group": True, "groups": value.size} if several else {}


def _shown(item: str | bool | float) -> str:
    return " ".join(as_text(item).split())

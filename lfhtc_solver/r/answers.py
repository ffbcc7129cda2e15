"""The answer to a request of the R package.

A request has the package's `version`, a `verb` of `_VERBS`, the `table` and the `options`. An
answer has our `version`, and then an `error`, or what the verb gives. It is `interrupted` if
Ctrl-C cut the work short.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from .. import __version__
from ..advice.suggestions import Advice
from ..methods.identify import identify
from ..proof.results import Identification
from ..proof.verdicts import IDENTIFIED
from ..report.text.dependences import reading_warnings
from ..report.text.headlines import verdict_lines
from ..report.text.identification import closing_lines, text
from ..report.text.layout import page
from ..report.text.model_words import describe_model
from ..report.text.problems import findings
from ..report.text.remarks import advice_target, is_negative
from ..support.clock import Clock
from ..support.documents import field, strings
from ..support.errors import Interrupted, LfhtcError, OptionError, require_choice, require_count
from .frames import change_frame, row_frame, verdict_frame
from .literals import Column, literal
from .tables import SentTable
from .wording import in_r

Answer = dict[str, Any]
Options = Mapping[str, Any]

_REQUEST, _CALL = "the request", "the call"


def answer(request: object) -> Answer:
    """Return the answer. A package of another version gets only ours, and reports that itself."""
    found: Answer = {"version": __version__}
    if field(request, "version", str, _REQUEST) != __version__:
        return found
    verb = field(request, "verb", str, _REQUEST)
    require_choice("verb", verb, tuple(_VERBS))
    try:
        table = SentTable(field(request, "table", dict, _REQUEST))
        return found | _VERBS[verb](table, field(request, "options", dict, _REQUEST, {}))
    except LfhtcError as error:
        return found | {"error": in_r(page(str(error).split("\n")))}


def _check(table: SentTable, options: Options) -> Answer:
    clock = _clock(options)
    try:
        result = identify(
            table.model,
            field(options, "method", str, _CALL, "auto"),
            time_limit=clock.remaining(),
            seed=field(options, "seed", int, _CALL, 0),
            quantities=strings(options, "quantity", _CALL, ()),
        )
    except Interrupted as interrupt:
        return _interrupted(interrupt, lambda partial: text(partial, advise=None))
    parts = [text(result, _flag(options, "steps"), _flag(options, "all"), advise=None)]
    parts += _additions(result, options, clock)
    parts.append(page(closing_lines(result, _advise_call(result, options))))
    return {
        "report": in_r("\n\n".join(filter(None, parts))),
        "frame": verdict_frame(result, table),
        "attributes": {
            "verdict": result.model_verdict,
            "free_parameters": result.free_parameters,
            "degrees_of_freedom": result.degrees_of_freedom,
            "warnings": Column("character", list(map(in_r, result.warnings))),
        },
    }


def _additions(result: Identification, options: Options, clock: Clock) -> Iterator[str]:
    """Yield the formulas and the witnesses, if they were asked for."""
    expand = _flag(options, "expand")
    if _flag(options, "formulas") or expand:
        from ..symbolic.formula_set import formulas

        yield str(formulas(result, expand=expand, time_limit=clock.remaining()))
    if _flag(options, "witness"):
        from ..advice.witness import witnesses

        yield str(witnesses(result, time_limit=clock.remaining()))


def _advise_call(result: Identification, options: Options) -> str:
    """Return the call that gives advice on the same model. What was asked about is the target."""
    arguments = [field(options, "subject", str, _CALL, "fit")]
    if target := advice_target(result):
        arguments.append(f"target = {literal(target)}")
    return f"lfhtc::advise({', '.join(arguments)})"


def _watch(table: SentTable, options: Options) -> Answer:
    """Give a short report if something is wrong, or if it stays open whether anything is."""
    result = identify(table.model, time_limit=_clock(options).remaining())
    is_local = all(parameter.locally_identifiable for parameter in result.parameters)
    is_sound = (result.model_verdict == IDENTIFIED or is_local) and not is_negative(result)
    warnings = [f"Warning: {warning}" for warning in reading_warnings(result)]
    if is_sound and not warnings:
        return {"report": ""}
    # The first line tells the fits of a loop apart.
    sizes, *_ = describe_model(result.model)
    lines = [sizes, *verdict_lines(result), *warnings, *findings(result)]
    if is_negative(result):
        lines.append("lfhtc::check(fit) tells more, and lfhtc::advise(fit) suggests repairs.")
    else:
        lines.append("lfhtc::check(fit) tells more. If the fit fails, try lfhtc::diagnose(fit).")
    return {"report": in_r(page(lines))}


def _advise(table: SentTable, options: Options) -> Answer:
    from ..api.advise import advise

    try:
        advice = advise(
            table.model,
            field(options, "target", str, _CALL, None),
            allow=strings(options, "allow", _CALL, ()) or None,
            keep=strings(options, "keep", _CALL, ()),
            time_limit=_clock(options).remaining(),
            most=field(options, "most", int, _CALL, 5),
        )
    except Interrupted as interrupt:
        return _interrupted(interrupt, str)
    if (number := field(options, "apply", int, _CALL, None)) is not None:
        return {"syntax": _changed_syntax(advice, number)}
    return {
        "report": in_r(str(advice)),
        "frame": change_frame(advice, table),
        "frames": {
            "rests_on": row_frame(advice.rests_on, table),
            "can_free": row_frame(advice.can_free, table),
        },
        "attributes": {
            "verdict": advice.status,
            "warnings": Column("character", list(map(in_r, advice.warnings))),
        },
    }


def _diagnose(table: SentTable, options: Options) -> Answer:
    from ..api.diagnose import diagnose
    from .weak_spots import condition_frame, losses

    try:
        diagnosis = diagnose(
            table.model,
            effort=field(options, "effort", int, _CALL, 1),
            time_limit=_clock(options).remaining(),
        )
    except Interrupted as interrupt:
        return _interrupted(interrupt, str)
    return {
        "report": in_r(str(diagnosis)),
        "frame": condition_frame(diagnosis, table),
        "attributes": {
            "cause": Column("character", [diagnosis.cause]),
            "involves": Column("character", diagnosis.involves),
            "verdict": diagnosis.verdict,
            "complete": diagnosis.complete,
            "loses": losses(diagnosis),
            "warnings": Column("character", list(map(in_r, diagnosis.warnings))),
        },
    }


def _changed_syntax(advice: Advice, number: int) -> str:
    """Return the whole model as a suggestion changes it, without the comments for the command."""
    require_count("apply", number, 1)
    if number > len(advice.suggestions):
        raise OptionError(f"there is no suggestion {number}, of {len(advice.suggestions)} in all")
    suggestion = advice.suggestions[number - 1]
    if suggestion.format != "lavaan":
        raise OptionError(f"lavaan's syntax cannot state the whole model of suggestion {number}")
    lines = suggestion.model.splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith("# lfhtc: read this with"))


def _interrupted(interrupt: Interrupted, report: Callable[[Any], str]) -> Answer:
    """Return the report on what was found before Ctrl-C."""
    partial = interrupt.partial
    return {"interrupted": True, "report": "" if partial is None else in_r(report(partial))}


def _clock(options: Options) -> Clock:
    return Clock(field(options, "time_limit", float, _CALL, None))


def _flag(options: Options, name: str) -> bool:
    return bool(field(options, name, bool, _CALL, False))


_VERBS: dict[str, Callable[[SentTable, Options], Answer]] = {
    "check": _check,
    "watch": _watch,
    "advise": _advise,
    "diagnose": _diagnose,
}

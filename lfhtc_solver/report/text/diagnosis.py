"""The report of `diagnose`: the verdict, the cause if there is one, and then the weak spots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...diagnosis.conditions import NO_LOADING, relevance
from ...diagnosis.results import NONE, NOT_IDENTIFIABLE, Diagnosis, Repair, WeakSpot, assumptions_of
from ...diagnosis.search import EQUALITIES, PATHS, SINGLE
from ...diagnosis.wording import clause
from ...io.languages import editor_of
from .advice import STOPS, edit_lines, suggestion_lines
from .headlines import verdict_lines
from .layout import WIDTH, counted, further_warnings, note_lines, page, wrapped
from .model_words import describe_model
from .problems import findings
from .spelling import spelling_of
from .weak_spots import loss, lost_names

_MOST_IN_FULL, _MOST_IN_BRIEF, _MOST_NAMES = 5, 4, 16
_INDENT = " " * 5
_NO_SPOT = "There is no weak spot, and the search is complete."
_TITLES = {
    NOT_IDENTIFIABLE: "the model is not identifiable",
    "never_together": "variables that were never observed together",
    "weak_marker": "a weak marker",
    "weak_spot": "a weak spot",
    "few_cases": "too few cases",
    "units": "the units of the variables",
    NONE: "none",
}


def text(diagnosis: Diagnosis) -> str:
    """Return the whole report."""
    model = diagnosis.model
    warnings = further_warnings(diagnosis.warnings, model.notes)
    remarks = [*note_lines(diagnosis.notes), *(f"Warning: {warning}" for warning in warnings)]
    sections = [
        [*describe_model(model), *verdict_lines(diagnosis.identification)],
        list(_cause(diagnosis)),
        list(_weak_spots(diagnosis)),
        wrapped(_completeness(diagnosis)),
        [line for remark in remarks for line in wrapped(remark)],
        [STOPS[diagnosis.stopped]] if diagnosis.stopped else [],
    ]
    return "\n\n".join(page(section) for section in sections if section)


def _cause(diagnosis: Diagnosis) -> Iterator[str]:
    if diagnosis.cause:
        yield f"Cause: {_TITLES[diagnosis.cause]}."
    yield from wrapped(" ".join(diagnosis.explanation))
    if diagnosis.weak_spot:
        yield from _in_full(diagnosis.weak_spot, diagnosis, "")
    if diagnosis.cause == NOT_IDENTIFIABLE:
        yield from findings(diagnosis.identification)
    if advice := diagnosis.advice:
        for number, suggestion in enumerate(advice.suggestions, 1):
            yield ""
            if number == 1:
                yield "The first repairs, of those that advise gives:"
            yield from suggestion_lines(number, suggestion, advice)


def _weak_spots(diagnosis: Diagnosis) -> Iterator[str]:
    """Yield the weak spots that are not the cause. Those that need a zero loading get a line."""
    spots = [spot for spot in diagnosis.weak_spots if spot != diagnosis.weak_spot]
    minor = [spot for spot in spots if relevance(spot.conditions[-1]) == NO_LOADING]
    major = [spot for spot in spots if spot not in minor]
    if major:
        yield _heading(diagnosis)
    for number, spot in enumerate(major[:_MOST_IN_FULL], 1):
        yield ""
        yield from _in_full(spot, diagnosis, f"{number}. ")
    if rest := major[_MOST_IN_FULL:]:
        yield from ("", "Further ones:", *_in_brief(rest, diagnosis))
    if major and minor:
        yield ""
    if minor:
        yield "Weak spots that need a zero loading:"
        yield from _in_brief(minor, diagnosis)


def _heading(diagnosis: Diagnosis) -> str:
    if diagnosis.cause == NOT_IDENTIFIABLE:
        return "Weak spots of what is identified:"
    if diagnosis.weak_spot:
        return "Other weak spots:"
    return "Weak spots, near which standard errors cannot be trusted:"


def _in_full(spot: WeakSpot, diagnosis: Diagnosis, number: str) -> Iterator[str]:
    model, indent = diagnosis.model, " " * len(number)
    names = lost_names(model, spot)
    what = "this is" if len(names) == 1 else f"these {len(names):,} are"
    if len(names) > 1 and not spot.loses_quantities:
        what = f"these {len(names):,} {spelling_of(model).noun}s are"
    yield from wrapped(f"If {clause(model, spot.conditions)}, {what} lost:", number, indent)
    yield from _lines_of_names(names)
    if spot.repair is None:
        yield indent + _without_repair(diagnosis)
        return
    yield from wrapped(f"Repair: {assumptions_of(spot.repair)}", indent, indent)
    for edit in spot.repair.paste:
        yield from edit_lines(edit, editor_of(model))


def _lines_of_names(names: Sequence[str]) -> list[str]:
    """List names on indented lines, without a break in any of them."""
    items = [f"{name}," for name in names[:_MOST_NAMES]]
    items[-1] = items[-1].removesuffix(",")
    if rest := names[_MOST_NAMES:]:
        items.append(f"and {len(rest):,} more")
    lines = [_INDENT + items[0]]
    for item in items[1:]:
        if len(lines[-1]) + len(item) < WIDTH:
            lines[-1] += f" {item}"
        else:
            lines.append(_INDENT + item)
    return lines


def _in_brief(spots: Sequence[WeakSpot], diagnosis: Diagnosis) -> Iterator[str]:
    model = diagnosis.model
    for spot in spots[:_MOST_IN_BRIEF]:
        sentence = f"If {clause(model, spot.conditions)}, {loss(model, spot)}."
        repair = _in_short(spot.repair) if spot.repair else _without_repair(diagnosis)
        yield from wrapped(f"{sentence} {repair}", "  ", "    ")
    if rest := spots[_MOST_IN_BRIEF:]:
        yield f"  and {len(rest):,} more, which --json has"


def _without_repair(diagnosis: Diagnosis) -> str:
    return "No repair was found in time." if diagnosis.stopped else "No repair was found."


def _in_short(repair: Repair) -> str:
    """Word a repair in brief, if it only adds indicators to one factor."""
    factors = {change.lhs for change in repair.changes}
    roles = {change.role for change in repair.changes}
    if len(factors) > 1 or roles != {"indicator"}:
        return f"Repair: {assumptions_of(repair)}"
    count = len({change.new for change in repair.changes})
    return f"Repair: {counted(count, 'more indicator')} of {factors.pop()}."


def _completeness(diagnosis: Diagnosis) -> str:
    """Say which weak spots the list is sure to have."""
    if diagnosis.complete:
        return "The list of weak spots is complete." if diagnosis.weak_spots else _NO_SPOT
    parts = []
    if EQUALITIES in diagnosis.complete_for:
        parts.append("needs no zero loading and no perfect correlation")
    elif PATHS in diagnosis.complete_for:
        parts.append("needs only zero paths and covariances")
    if SINGLE in diagnosis.complete_for:
        parts.append("has just one condition")
    words = "The list of weak spots may be incomplete."
    if not diagnosis.weak_spots:
        words = "No weak spot was found, but the search is incomplete."
    if parts:
        words += f" None is missing that {', or that '.join(parts)}."
    return words if diagnosis.stopped else f"{words} --effort 10 looks further."

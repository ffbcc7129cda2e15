"""The report of `advise`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from textwrap import wrap

from ...advice.suggestions import Advice, Edit, Suggestion
from ...model.rows import Row
from ...proof.verdicts import FINITE_TO_ONE, IDENTIFIED
from .layout import counted, listed, note_lines, page, plain

_WIDTH = 100
_MOST_LINES = 25
_TARGETS = {
    "parameter": "the parameter ",
    "edge": "the direct effect ",
    "total_effect": "the total effect ",
    "definition": "the defined quantity ",
}
_STOPS = {"time_limit": "The time limit cut the work short.", "interrupt": "Interrupted."}
CAUTION = (
    "Choose by what you know of the subject. Data may be unable to test these assumptions: a model "
    "can fit perfectly although one of them is false, and its estimates are then wrong."
)


def text(advice: Advice) -> str:
    lines = [f"Target: {_TARGETS.get(advice.target_kind, '')}{advice.target}.", _status(advice)]
    for line in note_lines([*advice.model.notes, *advice.notes]):
        lines += _wrapped(line)
    for number, suggestion in enumerate(advice.suggestions, 1):
        lines += ["", *_suggestion(number, suggestion, advice)]
    if any(suggestion.size for suggestion in advice.suggestions):
        lines += ["", *_wrapped(CAUTION)]
    if advice.locally_identifiable is False and not advice.suggestions:
        lines += ["", f"No repair was found among the allowed changes: {', '.join(advice.allow)}."]
    lines += _absences(advice)
    return page(lines + (["", _STOPS[advice.stopped]] if advice.stopped else []))


def _status(advice: Advice) -> str:
    if advice.status == IDENTIFIED:
        return "It is identified."
    if advice.status == FINITE_TO_ONE:
        return "It is only locally identified: several values fit equally well."
    if advice.locally_identifiable:
        return "It is locally identified. Whether only one value fits is undecided."
    return "It is undecided." if advice.locally_identifiable is None else "It is not identifiable."


def outcome(suggestion: Suggestion, advice: Advice) -> str:
    """What a suggestion achieves, in a sentence or two."""
    words = "Gives only local identification: several values may fit"
    if suggestion.status == IDENTIFIED:
        signs = suggestion.up_to_sign
        words = "Gives full identification" + f", up to the sign of {listed(signs)}" * bool(signs)
    if not suggestion.size:
        return f"{words}, and assumes nothing."
    if suggestion.proved_smallest:
        size = "proved smallest"
    elif any(other.size < suggestion.size for other in advice.suggestions):
        size = "not the smallest"
    else:
        size = "not proved smallest"
    untestable = " The changed model has no degrees of freedom, so data cannot test it."
    scaled = any(change.kind == "scale" for change in suggestion.changes)
    changes = counted(suggestion.size, "change") + " besides the scale" * scaled
    return f"{words}. {changes}, {size}." + untestable * (suggestion.testable is False)


def instruction(edit: Edit) -> str:
    """What to do with the line of an edit."""
    if edit.action == "replace":
        return f"replace the term {edit.old}{f' in {edit.where}' if edit.where else ''} by"
    preposition = "to" if edit.action == "add" else "from"
    return f"{edit.action} {preposition} {edit.where}" if edit.where else edit.action


def _suggestion(number: int, suggestion: Suggestion, advice: Advice) -> Iterator[str]:
    sentences = dict.fromkeys(change.assumption for change in suggestion.changes)
    for i, sentence in enumerate(sentences):
        yield from _wrapped(sentence, "   " if i else f"{number}. ", "   ")
    for edit in suggestion.paste:
        yield f"     {instruction(edit)}:  {edit.line}"
    if not suggestion.paste:
        yield f"     (the file's format cannot say this: --apply {number} prints the changed model)"
    if any(edit.by_group for edit in suggestion.paste):
        yield "     (in a file with group: blocks, give each block its own entry of c())"
    yield from _wrapped(outcome(suggestion, advice), "   ", "   ")


def _absences(advice: Advice) -> Iterator[str]:
    parts = (
        (advice.rests_on, "Identification rests on {}. Freeing any one of these loses it:"),
        (advice.can_free, "{} could be freed, one at a time, and local identification would stay:"),
    )
    for rows, heading in parts:
        if rows:
            yield ""
            yield heading.format(counted(len(rows), "absence"))
            yield from _rows(rows, advice)
    if advice.untested:
        yield from ("", f"Not tested: {counted(advice.untested, 'absence')}.")


def _rows(rows: Sequence[Row], advice: Advice) -> Iterator[str]:
    """Rows with the same left side share a line."""
    model, rights = advice.model, defaultdict(list)
    for row in rows:
        left, op, right = row[:3]
        if model.diagram:
            (left, right), op = row.edge or (left, right), "->" if row.edge else "<->"
        rights[f"{row.block}: " * (model.groups * model.levels > 1) + f"{left} {op}"].append(right)
    for left, names in list(rights.items())[:_MOST_LINES]:
        yield f"  {left} {listed(names)}"
    if len(rights) > _MOST_LINES:
        yield f"  and {len(rights) - _MOST_LINES:,} more lines, which --json has"


def _wrapped(sentence: str, first: str = "", later: str = "") -> list[str]:
    return wrap(
        plain(sentence),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )

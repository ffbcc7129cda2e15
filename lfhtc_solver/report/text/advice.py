"""The report of `advise`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...advice.suggestions import Advice, Edit, Suggestion
from ...io.editors import Editor
from ...io.languages import editor_of
from ...model.rows import INTERCEPT, THRESHOLD, Row
from ...proof.verdicts import FINITE_TO_ONE, IDENTIFIED
from .layout import counted, listed, note_lines, page, wrapped
from .spelling import spelling_of

_MOST_LINES = 25
_TARGETS = {
    "parameter": "the parameter ",
    "edge": "the direct effect ",
    "total_effect": "the total effect ",
    "definition": "the defined quantity ",
}
STOPS = {"time_limit": "The time limit cut the work short.", "interrupt": "Interrupted."}
CAUTION = (
    "Choose by what you know of the subject. Data may be unable to test these assumptions: a model "
    "can fit perfectly although one of them is false, and its estimates are then wrong."
)


def text(advice: Advice) -> str:
    """Return the whole report."""
    lines = [f"Target: {target_words(advice)}."]
    lines += wrapped(" ".join([_status(advice), *_dependences(advice)]))
    for line in note_lines([*advice.model.notes, *advice.notes]):
        lines += wrapped(line)
    for number, suggestion in enumerate(advice.suggestions, 1):
        lines += ["", *suggestion_lines(number, suggestion, advice)]
    if any(suggestion.size for suggestion in advice.suggestions):
        lines += ["", *wrapped(CAUTION)]
    if advice.locally_identifiable is False and not advice.suggestions:
        lines += ["", f"No repair was found among the allowed changes: {', '.join(advice.allow)}."]
    lines += _absences(advice)
    for failure in advice.failures:
        lines += ["", *wrapped(f"Warning: {failure}")]
    if advice.stopped:
        lines += ["", STOPS[advice.stopped]]
    return page(lines)


def target_words(advice: Advice) -> str:
    """Name the target with its kind, since "x -> y" may be an edge or a total effect."""
    return _TARGETS.get(advice.target_kind, "") + advice.model.naming.after_noun(advice.target)


def _status(advice: Advice) -> str:
    if advice.depends_on and advice.locally_identifiable is None:
        return "Whether it is identifiable depends on what the file does not say."
    if advice.depends_on and advice.status == IDENTIFIED:
        return "It is identified, but other verdicts depend on what the file does not say."
    if advice.status == IDENTIFIED:
        return "It is identified."
    if advice.status == FINITE_TO_ONE:
        return "It is only locally identified: several values fit equally well."
    if advice.locally_identifiable:
        return "It is locally identified. Whether only one value fits is undecided."
    return "It is undecided." if advice.locally_identifiable is None else "It is not identifiable."


def _dependences(advice: Advice) -> list[str]:
    return [f"Settle {each.topic} with {each.flag}." for each in advice.depends_on]


def outcome(suggestion: Suggestion, advice: Advice) -> str:
    """Say what a suggestion achieves, in a sentence or two."""
    if suggestion.status != IDENTIFIED:
        words = "Gives only local identification: several values may fit"
    elif suggestion.up_to_sign:
        words = f"Gives full identification, up to the sign of {listed(suggestion.up_to_sign)}"
    else:
        words = "Gives full identification"
    # The origin of an ordinal model can be free of restrictions and still decide what a mean means.
    sets_origin = any(change.op in (INTERCEPT, THRESHOLD) for change in suggestion.changes)
    if not suggestion.size and sets_origin and advice.model.responses:
        return f"{words}, and leaves the fit as it is."
    if not suggestion.size:
        return f"{words}, and assumes nothing."
    changes = counted(suggestion.size, "change")
    if any(change.kind == "scale" for change in suggestion.changes):
        changes += " besides the scale"
    words = f"{words}. {changes}{_smallness(suggestion, advice)}."
    if suggestion.testable is False:
        words += " The changed model has no degrees of freedom, so data cannot test it."
    return words


def _smallness(suggestion: Suggestion, advice: Advice) -> str:
    """Say how a suggestion's size compares. That is beside the point where conventions suffice."""
    sizes = [other.size for other in advice.suggestions]
    if suggestion.proved_smallest:
        return ", proved smallest"
    if any(0 < size < suggestion.size for size in sizes):
        return ", not the smallest"
    return "" if 0 in sizes else ", not proved smallest"


def instruction(edit: Edit, editor: type[Editor]) -> str:
    """Say what to do with the line of an edit, in the words of the file's language."""
    if edit.at:
        what = f"replace {edit.old} by" if edit.old else edit.action
        return f"on line {edit.at[0]}, {what}"
    if edit.action == "replace":
        where = f" in {edit.where}" if edit.where else ""
        return f"replace {editor.replaced} {edit.old}{where} by"
    preposition = "to" if edit.action == "add" else "from"
    return f"{edit.action} {preposition} {edit.where}" if edit.where else edit.action


def suggestion_lines(number: int, suggestion: Suggestion, advice: Advice) -> Iterator[str]:
    """Yield the lines of one suggestion: what it assumes, its edits, and what it achieves."""
    editor = editor_of(advice.model)
    sentences = dict.fromkeys(change.assumption for change in suggestion.changes)
    for i, sentence in enumerate(sentences):
        yield from wrapped(sentence, "   " if i else f"{number}. ", "   ")
    for edit in suggestion.paste:
        yield from edit_lines(edit, editor)
    if not suggestion.paste:
        yield f"     (the file's format cannot say this: --apply {number} prints the changed model)"
    if any(edit.by_group for edit in suggestion.paste) and not _shows_blocks(advice):
        yield f"     ({editor.by_group_hint})"
    yield from wrapped(outcome(suggestion, advice), "   ", "   ")


def edit_lines(edit: Edit, editor: type[Editor]) -> list[str]:
    """Return the lines of an edit. What it quotes of the file may have tabs and line ends."""
    words = f"     {instruction(edit, editor)}:  {edit.line}"
    if not edit.at:
        return [words]
    return words.replace("\t", " ").replace("\n", "\n       ").split("\n")


def _shows_blocks(advice: Advice) -> bool:
    """Tell whether the file is at hand, so that the edits suit its blocks already."""
    source = advice.model.source_text
    return source is not None and source.format == "lavaan"


def _absences(advice: Advice) -> Iterator[str]:
    """Yield the lines about the paths and covariances that an identified model lacks."""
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
    """Yield the lines that list rows. Rows with the same left side and operator share a line."""
    model, rights = advice.model, defaultdict(list)
    for row in rows:
        left, operator, right = spelling_of(model).parts(model, row)
        rights[f"{model.naming.prefix(row.block)}{left} {operator}"].append(right)
    for left, names in list(rights.items())[:_MOST_LINES]:
        yield f"  {left} {listed(names, separator=model.naming.separator)}"
    if len(rights) > _MOST_LINES:
        yield f"  and {len(rights) - _MOST_LINES:,} more lines, which --json has"

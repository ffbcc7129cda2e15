"""What stands under the page's picture. It points into the picture by the numbers of its elements.

`data-marks` lists links, and `data-roles` nodes. Either may have a colon and fixed words to show.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ...advice.changes import FIX, MEASURE, SCALE
from ...advice.suggestions import Advice, Suggestion
from ...model.rows import INTERCEPT, Row
from ...proof.certificates import LfhtcStep, Step
from ...proof.results import Identification, ModelIdentification
from ...proof.verdicts import EdgeVerdict, ParameterVerdict
from ..pictures.models import node_name, row_link
from ..pictures.scene import ARC, STRAIGHT, SUM, LinkKey, Scene, link_key, step_links, step_roles
from ..pictures.styles import ROLES
from ..text.advice import CAUTION, instruction, outcome
from ..text.headlines import effect_noun
from ..text.identification import by_head, parameter_name
from ..text.layout import arrow
from ..text.problems import parameter_lines, row_of, told_problems
from ..text.reasons import STATUS_WORDS, Judged, lacks_bound, parameter_reason, reason, step_lines
from ..text.remarks import remarks
from .markup import paragraphs, text

_TRIPLE = (
    "The covariances of the variables in Y give one linear equation each, and the half-treks show "
    "that these can be solved for the effects."
)
_CONTROLS = "The variables in Z stand in for the latents in H."


class PageBody:
    def __init__(self, result: Identification, scene: Scene) -> None:
        self.result, self.model = result, result.model
        self.nodes = {node.name: i for i, node in enumerate(scene.nodes)}
        self.links = {link_key(link): i for i, link in enumerate(scene.links)}
        self.links |= {(b, a, ARC): i for (a, b, form), i in self.links.items() if form == ARC}

    def parts(self, advice: Advice | None) -> Iterator[str]:
        result, edges = self.result, by_head(self.result)
        if isinstance(result, ModelIdentification):
            yield from self._problems(result)
        if advice:
            yield from self._advice(advice)
        title = f"{effect_noun(result).capitalize()}s"
        yield from _table(title, "Effect", [self._edge(edge) for edge in edges])
        listed = {(edge.tail, edge.head) for edge in edges}
        others = [self._parameter(p) for p in result.parameters if row_of(p).edge not in listed]
        yield from _table("Other parameters" if edges else "Parameters", "Parameter", others)
        yield paragraphs(remarks(result))
        if result.steps:
            yield "<details><summary>Every step, in solving order</summary>\n"
            yield from map(self._step, range(len(result.steps)), result.steps)
            yield "</details>\n"

    def _problems(self, result: ModelIdentification) -> Iterator[str]:
        for number, (words, rows) in enumerate(told_problems(result), 1):
            marks = self._pointing((self.model.rows[position], "") for position in rows)
            yield _choice(f"Problem {number}", marks, paragraphs([f"In this model, {words}"]))
        yield paragraphs(parameter_lines(result))

    def _advice(self, advice: Advice) -> Iterator[str]:
        yield f"<h2>What would identify {text(advice.target)}</h2>\n"
        for number, suggestion in enumerate(advice.suggestions, 1):
            marks = self._pointing(_changed_rows(suggestion), self._measured(suggestion))
            yield _choice(f"Suggestion {number}", marks, _suggestion(suggestion, advice))
        lines = [f"Note: {note}" for note in advice.notes]
        if not advice.suggestions:
            lines.append("No change is suggested.")
        lines += ["The search for changes was cut short."] * bool(advice.stopped)
        yield paragraphs(lines + [CAUTION] * any(s.size for s in advice.suggestions))

    def _measured(self, suggestion: Suggestion) -> Iterator[tuple[str, str]]:
        for change in suggestion.changes:
            if change.kind == MEASURE:
                old = change.rhs if change.lhs == change.new else change.lhs
                yield node_name(self.model, change.block, old), f"new {change.role}"

    def _pointing(
        self, rows: Iterable[tuple[Row, str]], nodes: Iterable[tuple[str, str]] = ()
    ) -> str:
        """The attributes that mark rows, each with its words. A row without a link marks a node."""
        marks, roles = [], list(nodes)
        for row, words in rows:
            if (key := row_link(self.model, row)) is None:
                what = "intercept" if row.op == INTERCEPT else "variance"
                roles.append((node_name(self.model, row.block, row.lhs), f"{words} {what}".strip()))
            elif key in self.links:
                marks.append(f"{self.links[key]}:{words}")
        return f'data-marks="{",".join(marks)}" data-roles="{self._roles(roles)}"'

    def _roles(self, roles: Iterable[tuple[str, str]]) -> str:
        shown = (f"{self.nodes[n]}:{w}" for n, w in dict.fromkeys(roles) if n in self.nodes)
        return text(",".join(shown))

    def _edge_key(self, tail: str, head: str) -> LinkKey:
        return tail, head, SUM if (tail, head, SUM) in self.links else STRAIGHT

    def _edge(self, edge: EdgeVerdict) -> str:
        moving = self._numbers(self._edge_key(*other) for other in edge.moves_with)
        link = self.links[self._edge_key(edge.tail, edge.head)]
        step = "" if edge.step is None else f' data-step="{edge.step}"'
        attributes = f'data-link="{link}" data-marks="{moving}"{step}'
        return _row(attributes, arrow(edge.tail, edge.head), edge, reason(self.result, edge))

    def _parameter(self, parameter: ParameterVerdict) -> str:
        row = row_of(parameter)
        key = row_link(self.model, row)
        own = f'data-link="{self.links[key]}"' if key in self.links else self._pointing([(row, "")])
        name, why = parameter_name(self.result, parameter), parameter_reason(self.result, parameter)
        return _row(own, name, parameter, why)

    def _step(self, position: int, step: Step) -> str:
        roles = self._roles((name, ROLES[role].words) for name, role in step_roles(step))
        lines = "".join(f"<li>{text(line)}</li>" for line in step_lines(step))
        gloss = [_TRIPLE, *[_CONTROLS] * bool(step.H)] if isinstance(step, LfhtcStep) else []
        return (
            f'<section id="step-{position}" data-roles="{roles}"'
            f' data-marks="{self._numbers(step_links(step))}">'
            f"<h3>Step {position + 1}, into {text(step.node)}</h3><ul>{lines}</ul>"
            f"{paragraphs([' '.join(gloss)] * bool(gloss))}</section>\n"
        )

    def _numbers(self, keys: Iterable[LinkKey]) -> str:
        return ",".join(map(str, sorted({self.links[key] for key in keys if key in self.links})))


def _changed_rows(suggestion: Suggestion) -> Iterator[tuple[Row, str]]:
    for change in suggestion.changes:
        if change.kind != MEASURE:
            words = FIX if change.kind == SCALE else change.kind
            yield from ((row, words) for row in (change.row, change.other) if row)


def _suggestion(suggestion: Suggestion, advice: Advice) -> str:
    sentences = dict.fromkeys(change.assumption for change in suggestion.changes)
    edits = "".join(
        f"<li>{text(instruction(edit))}: <code>{text(edit.line)}</code></li>"
        for edit in suggestion.paste
    )
    return f"{paragraphs(sentences)}<ul>{edits}</ul>{paragraphs([outcome(suggestion, advice)])}"


def _choice(title: str, attributes: str, content: str) -> str:
    heading = f"<h3><button>{title}</button></h3>"
    return f'<section class="choice" {attributes}>{heading}{content}</section>\n'


def _table(title: str, subject: str, rows: Sequence[str]) -> Iterator[str]:
    if rows:
        yield f"<h2>{title}</h2>\n<table>\n"
        yield f"<thead><tr><th>{subject}</th><th>Verdict</th><th>Why</th></tr></thead>\n<tbody>\n"
        yield from rows
        yield "</tbody>\n</table>\n"


def _row(attributes: str, name: str, verdict: Judged, why: str) -> str:
    return (
        f'<tr class="choice" {attributes} data-evidence="{_evidence(verdict)}">'
        f"<td><button>{text(name)}</button></td>"
        f'<td class="{verdict.status}">{STATUS_WORDS[verdict.status]}</td>'
        f"<td>{text(why)}</td></tr>\n"
    )


def _evidence(verdict: Judged) -> str:
    if verdict.by is None:
        return "Undecided is not a no."
    if not verdict.error_bound:
        return "Evidence: a graphical proof."
    chance = f"a chance of error of at most {verdict.error_bound:.1g}"
    bound = "no error bound" if lacks_bound(verdict) else chance
    return f"Evidence: a randomized exact test, with {bound}."

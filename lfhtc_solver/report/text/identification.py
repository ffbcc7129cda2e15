"""The terminal view of `identify`: the answers and verdicts first, then what to make of them."""

from __future__ import annotations

from collections.abc import Iterator

from ...proof.results import Identification
from ...proof.verdicts import EdgeVerdict, ParameterVerdict
from .headlines import about_edges, leading_lines
from .layout import arrow, page, table
from .model_words import describe_model, row_name
from .problems import findings, row_of
from .reasons import STATUS_WORDS, parameter_reason, reason, step_lines
from .remarks import is_negative, remarks

_IN_PYTHON = "lf.advise(model)"


def text(
    result: Identification,
    steps: bool = False,
    everything: bool = False,
    advise: str | None = _IN_PYTHON,
) -> str:
    """`everything` lists each parameter. A negative verdict ends with the command `advise`."""
    sections = [
        [*describe_model(result.model), *leading_lines(result)],
        findings(result, everything),
        table(_edge_rows(result)),
        table(_parameter_rows(result)) if everything else [],
        list(remarks(result)),
        list(_steps(result)) if steps else [],
        closing_lines(result, advise),
    ]
    return "\n\n".join(page(section) for section in sections if section)


def html(result: Identification) -> str:
    """For notebooks, which run no scripts: the picture and the tables."""
    from ..page import markup
    from ..pictures.models import verdict_scene

    return markup.notebook(
        markup.paragraphs(describe_model(result.model)),
        *(f"<p><b>{markup.text(line)}</b></p>" for line in leading_lines(result)),
        markup.paragraphs(findings(result)),
        markup.notebook_figure(result.model, lambda: verdict_scene(result)),
        markup.notebook_table(("Effect", "Verdict", "Why"), _edge_rows(result)),
        markup.notebook_table(("Parameter", "Verdict", "Why"), _parameter_rows(result)),
        markup.paragraphs([*remarks(result), *closing_lines(result, _IN_PYTHON)]),
    )


def closing_lines(result: Identification, advise: str | None) -> list[str]:
    negative = advise and is_negative(result)
    return ["To see which changes to the model would help, run:", f"  {advise}"] if negative else []


def _edge_rows(result: Identification) -> list[tuple[str, str, str]]:
    edges = by_head(result)
    return [(arrow(e.tail, e.head), STATUS_WORDS[e.status], reason(result, e)) for e in edges]


def _parameter_rows(result: Identification) -> list[tuple[str, str, str]]:
    return [
        (parameter_name(result, p), STATUS_WORDS[p.status], parameter_reason(result, p))
        for p in result.parameters
    ]


def parameter_name(result: Identification, parameter: ParameterVerdict) -> str:
    label = f" [{parameter.label}]" * bool(parameter.label)
    return row_name(result.model, row_of(parameter)) + label


def by_head(result: Identification) -> list[EdgeVerdict]:
    """The edges that `verdict` is about, equation by equation."""
    if not about_edges(result):
        return []
    position = {node: i for i, node in enumerate((result.basis or result.model).observed)}
    return sorted(result.edges, key=lambda edge: (position[edge.head], position[edge.tail]))


def _steps(result: Identification) -> Iterator[str]:
    for number, step in enumerate(result.steps, 1):
        first, *rest = step_lines(step)
        yield f"Step {number}, into {step.node}: {first}"
        yield from (f"  {line}" for line in rest)
    if result.derivation:
        yield "--formulas prints the steps of elimination."

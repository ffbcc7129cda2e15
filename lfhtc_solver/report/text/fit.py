"""The terminal view of maximum likelihood: the test, the estimates, and what is left out."""

from __future__ import annotations

from collections.abc import Sequence

from ...estimation.model_estimates import ModelEstimation, ParameterEstimate, QuantityEstimate
from .estimation import figure, total_effects
from .layout import arrow, counted, further_warnings, page, table
from .model_words import describe_model

_ERRORS = {"robust": "robust (Huber-White)", "normal": "normal theory, expected information"}

_Entry = ParameterEstimate | QuantityEstimate


def text(result: ModelEstimation, full: bool = False) -> str:
    """`full` prints every list whole, however long."""
    sections = [
        _opening(result),
        *(_parameters(result, block) for block in range(1, len(result.groups) + 1)),
        _estimates("Quantity", [(q.name, q) for q in result.quantities], result.level),
        total_effects(result, full, {q.name for q in result.quantities})
        if result.model.diagram
        else [],
        _withheld(result),
        [f"Warning: {w}." for w in further_warnings(result.warnings, result.model.notes)],
    ]
    return "\n\n".join(page(section) for section in sections if section)


def _opening(result: ModelEstimation) -> list[str]:
    dropped = f" ({result.dropped:,} more dropped for missing values)" if result.dropped else ""
    asked = len(result.parameters) + sum(entry.block is not None for entry in result.withheld)
    total = counted(asked, "effect" if result.model.diagram else "free parameter")
    return [
        *describe_model(result.model),
        f"Data: {counted(result.n, 'row')}{dropped}. Standard errors: {_ERRORS[result.errors]}.",
        *(f"Note: {note}" for note in result.notes),
        f"Estimated {len(result.parameters):,} of {total} by maximum likelihood.",
        *_tests(result),
    ]


def _tests(result: ModelEstimation) -> list[str]:
    statistic, df, p_value, scaled, scaled_p = result.fit
    if not df:
        return [f"The model has no degrees of freedom to test (chi-square = {statistic:.3f})."]
    lines = [f"Test of the model: chi-square({df}) = {statistic:.3f}, p = {p_value:.3g}."]
    if scaled is not None:
        lines.append(f"Scaled (Yuan-Bentler): chi-square({df}) = {scaled:.3f}, p = {scaled_p:.3g}.")
    return lines


def _parameters(result: ModelEstimation, block: int) -> list[str]:
    def name(p: ParameterEstimate) -> str:
        if result.model.diagram:
            return arrow(p.rhs, p.lhs)
        return f"{p.lhs} {p.op} {p.rhs}".strip() + (f" ({p.label})" if p.label else "")

    entries = [(name(p), p) for p in result.parameters if p.block == block]
    lines = _estimates("Effect" if result.model.diagram else "Parameter", entries, result.level)
    label, n = result.groups[block - 1]
    return [f"Group {block} ({label}), {counted(n, 'row')}:", *lines] if label else lines


def _estimates(title: str, entries: Sequence[tuple[str, _Entry]], level: float) -> list[str]:
    header = (title, "Estimate", "Std. error", f"{100 * level:g}% from", "to", "")
    rows = [
        (name, *map(figure, (e.estimate, e.std_error, e.ci_low, e.ci_high)), "weak" * e.weak)
        for name, e in entries
    ]
    return table([header, *rows], range(1, 5)) if rows else []


def _withheld(result: ModelEstimation) -> list[str]:
    rows = []
    for name, block, _, reason, value, error in result.withheld:
        if value is not None and error is not None:
            reason += f"; the one found is {figure(value)}, with error {figure(error)}"
        if any(quantity.name == name for quantity in result.quantities):
            name += " (direct)"
        rows.append((f"{block}: {name}" if block and len(result.groups) > 1 else name, reason))
    return ["Not estimated:", *table(rows)] if rows else []

"""The terminal view of maximum likelihood: the test, the estimates, and what is left out."""

from __future__ import annotations

from ...estimation.entries import ModelFit, ParameterEstimate
from ...estimation.estimates import Estimation
from ...model.rows import Row
from .estimation import data_lines, estimates_table, figure, total_effects
from .layout import counted, further_warnings, page, table
from .model_words import describe_model
from .spelling import spelling_of

_ERRORS = {"robust": "robust (Huber-White)", "normal": "normal theory, expected information"}


def text(result: Estimation, full: bool = False) -> str:
    """Write the report. `full` prints every list whole, however long."""
    sections = [
        _opening(result),
        *(_parameters(result, block) for block in range(1, len(result.groups) + 1)),
        estimates_table("Quantity", [(q.name, q) for q in result.quantities], result.level),
        _total_effects(result, full),
        _withheld(result),
        [f"Warning: {w}." for w in further_warnings(result.warnings, result.model.notes)],
    ]
    return "\n\n".join(page(section) for section in sections if section)


def _opening(result: Estimation) -> list[str]:
    asked = len(result.parameters) + sum(entry.block is not None for entry in result.withheld)
    total = counted(asked, spelling_of(result.model).counted_noun)
    return [
        *describe_model(result.model),
        *data_lines(result, _ERRORS[result.errors]),
        f"Estimated {len(result.parameters):,} of {total} by maximum likelihood.",
        *_tests(result.fit),
    ]


def _tests(fit: ModelFit | None) -> list[str]:
    if fit is None:
        return []
    statistic, df, p_value, scaled, scaled_p = fit
    if not df:
        return [f"The model has no degrees of freedom to test (chi-square = {statistic:.3f})."]
    lines = [f"Test of the model: chi-square({df}) = {statistic:.3f}, p = {p_value:.3g}."]
    if scaled is not None:
        lines.append(f"Scaled (Yuan-Bentler): chi-square({df}) = {scaled:.3f}, p = {scaled_p:.3g}.")
    return lines


def _parameters(result: Estimation, block: int) -> list[str]:
    """List the estimates of one group, under its label if it has one."""
    spelling = spelling_of(result.model)

    def name(parameter: ParameterEstimate) -> str:
        row = spelling.name(Row(parameter.lhs, parameter.op, parameter.rhs))
        return f"{row} ({parameter.label})" if parameter.label else row

    entries = [(name(p), p) for p in result.parameters if p.block == block]
    lines = estimates_table(spelling.noun.capitalize(), entries, result.level)
    label, n = result.groups[block - 1]
    return [f"Group {block} ({label}), {counted(n, 'row')}:", *lines] if label else lines


def _total_effects(result: Estimation, full: bool) -> list[str]:
    """List a diagram's total effects. Equations show only those asked for, as quantities."""
    if result.model.scope.asks_parameters:
        return []
    return total_effects(result, full, {quantity.name for quantity in result.quantities})


def _withheld(result: Estimation) -> list[str]:
    rows = []
    for entry in result.withheld:
        name, reason = entry.name, entry.reason
        if entry.candidate is not None and entry.candidate_std_error is not None:
            value, error = figure(entry.candidate), figure(entry.candidate_std_error)
            reason += f"; the one found is {value}, with error {error}"
        # A diagram's effect and the total effect between the same ends have one name.
        if any(quantity.name == name for quantity in result.quantities):
            name += " (direct)"
        if entry.block and len(result.groups) > 1:
            name = f"{entry.block}: {name}"
        rows.append((name, reason))
    return ["Not estimated:", *table(rows)] if rows else []

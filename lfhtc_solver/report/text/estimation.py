"""The terminal view of `estimate`: the effects, how each was found, and what to be wary of."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence

from ...estimation.estimates import Effect, Estimation, FittedSystem
from ...proof.certificates import Term
from .layout import arrow, counted, describe, further_warnings, listed, page, table

_ERRORS = {"robust": "robust (HC0), delta method", "normal": "normal theory, delta method"}
_MOST_TOTALS = 40
_WIDEST_OMEGA = 8


def text(result: Estimation, full: bool = False) -> str:
    """`full` prints every list whole, however long."""
    sections = [
        _opening(result),
        _effects("Direct effect", result.effects, result.level),
        _not_estimated(result),
        total_effects(result, full),
        _systems(result, full),
        _omega(result, full),
        [f"Warning: {w}." for w in further_warnings(result.warnings, result.graph.notes)],
    ]
    return "\n\n".join(page(section) for section in sections if section)


def _opening(result: Estimation) -> list[str]:
    dropped = f" ({result.dropped:,} more dropped for missing values)" if result.dropped else ""
    errors = _ERRORS.get(result.errors, f"{result.bootstrap:,} bootstrap samples")
    total = counted(len(result.graph.effects), "direct effect")
    return [
        *describe(result.graph),
        f"Data: {counted(result.n, 'row')}{dropped}. Standard errors: {errors}.",
        *(f"Note: {note}" for note in result.notes),
        f"Estimated {len(result.effects):,} of {total}.",
    ]


def figure(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:#.4g}"


def _effects(title: str, effects: Sequence[Effect], level: float) -> list[str]:
    header = (title, "Estimate", "Std. error", f"{100 * level:g}% from", "to", "")
    rows = [(arrow(e.tail, e.head), *map(figure, e[2:6]), "weak" * e.weak) for e in effects]
    return table([header, *rows], range(1, 5)) if rows else []


def _not_estimated(result: Estimation) -> list[str]:
    rows = [(arrow(entry.tail, entry.head), entry.reason) for entry in result.not_estimated]
    return ["Not estimated:", *table(rows)] if rows else []


def total_effects(result: Estimation, full: bool, shown: Container[str] = ()) -> list[str]:
    """The total effects that say more than the direct ones, and are not `shown` as quantities."""
    direct = {effect[:2]: effect.estimate for effect in result.effects}
    totals = [
        e
        for e in result.total_effects
        if arrow(e.tail, e.head) not in shown
        and (e[:2] not in direct or abs(direct[e[:2]] - e.estimate) > 1e-10 * e.std_error)
    ]
    if len(totals) > _MOST_TOTALS and not full:
        return [f"--full lists the {len(totals):,} total effects."]
    return _effects("Total effect", totals, result.level)


def _systems(result: Estimation, full: bool) -> list[str]:
    lines = [line for system in result.systems for line in _system(system, full)]
    terms = (term for s in result.systems for term in (*s.rows, *s.columns))
    legend = " (x* is x less its estimated direct effects)" * any(term.minus for term in terms)
    return [f"Systems, in solving order{legend}:", *lines] if lines else []


def _system(system: FittedSystem, full: bool) -> Iterator[str]:
    def terms(items: Sequence[Term]) -> str:
        names = [term.node + "*" * bool(term.minus) for term in items]
        return listed(names, len(names) if full else 12)

    if system.f_statistic is None:
        parts = ["least squares"]
    else:
        parts = ["two-stage least squares", f"F = {figure(system.f_statistic)}"]
    if system.proxies:
        parts.append(f"Z = {{{', '.join(system.proxies)}}}")
    yield f"  Into {system.node}: {', '.join(parts)}"
    yield f"    columns: {terms(system.columns)}"
    yield f"    rows: {terms(system.rows)}"
    if test := system.overidentification:
        statistic = f"chi-square({test.df}) = {test.statistic:.3f}"
        yield f"    overidentification: {statistic}, p = {test.p_value:.3g}"
    elif len(system.rows) > len(system.columns):
        yield "    no overidentification test: earlier steps use up the rows left over"


def _omega(result: Estimation, full: bool) -> list[str]:
    names = result.graph.observed
    if result.omega is None:
        return []
    if len(names) > _WIDEST_OMEGA and not full:
        return ["--full prints Omega, the covariances of the residuals."]
    omega = result.omega

    def cell(i: int, j: int) -> str:
        rounding = abs(omega[i][j]) < 1e-12 * omega[i][i] ** 0.5 * omega[j][j] ** 0.5
        return "" if j > i else "0" if rounding else figure(omega[i][j])

    rows = [(name, *(cell(i, j) for j in range(len(names)))) for i, name in enumerate(names)]
    lines = table([("", *names), *rows], range(1, len(names) + 1))
    return ["Omega, the covariances of the residuals:", *lines]

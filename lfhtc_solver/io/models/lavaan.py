"""lavaan's model syntax, read with the defaults of sem()."""

from __future__ import annotations

from collections import Counter

from .draft import Draft
from .lavaan_syntax import parse
from .statements import COVARIANCE, EFFECT, INTERCEPT, LOADING, PLAIN, Table


def read(text: str, draft: Draft) -> None:
    for table in parse(text, draft):
        _apply_defaults(table, draft)


def _apply_defaults(table: Table, draft: Draft) -> None:
    factors, indicators = table.sides(LOADING)
    outcomes, predictors = table.sides(EFFECT)
    draft.latent.update(factors, map(draft.declared, draft.named_latent))
    _fix_first_loadings(table)
    _fix_single_indicators(table)
    _refuse_latent_products(table, indicators | predictors)
    table.draw([*indicators, *outcomes, *predictors])

    # A term fixed at zero is no edge, but it still counts in these roles. `f =~ 0` makes f its
    # own indicator, so sem() leaves such a factor uncorrelated.
    dependent = indicators | outcomes
    table.correlate_factors({f: line for f, line in factors.items() if f not in dependent})
    table.correlate(
        _covariates(table, [x for x in predictors if x not in dependent], outcomes),
        "lavaan's sem() adds covariances among exogenous covariates",
    )
    _correlate_outcomes(
        table, {y: n for y, n in outcomes.items() if y not in indicators and y not in predictors}
    )


def _fix_first_loadings(table: Table) -> None:
    for first, *_ in table.loadings().values():
        if not table.modifiers.get(first, PLAIN).freed:
            table.fixed.setdefault(first, 1.0)
    # lavaan keeps a fixed value and a starting value in one slot, and the latter wins.
    for key, modifier in table.modifiers.items():
        if key in table.fixed and modifier.start is not None:
            table.fixed[key] = modifier.start
            if modifier.start == 0:
                note = "lavaan holds a fixed parameter at its starting value, here zero"
                table.draft.note_each(note, " ".join(key))


def _fix_single_indicators(table: Table) -> None:
    loadings = table.loadings().values()
    uses = Counter(key[2] for keys in loadings for key in keys)
    for (factor, _, indicator), *others in loadings:
        variance = indicator, COVARIANCE, indicator
        alone = not others and indicator != factor and uses[indicator] == 1
        if alone and variance not in table.lines:
            table.lines[variance] = table.lines[factor, LOADING, indicator]
            table.fixed[variance] = 0.0
            table.defaults[variance] = f"the default for the only indicator of {factor}"


def _refuse_latent_products(table: Table, terms: dict[str, int]) -> None:
    for name, line in terms.items():
        if ":" in name and not table.draft.latent.isdisjoint(name.split(":")):
            table.draft.refuse("nonlinear", name, line)


def _covariates(table: Table, exogenous: list[str], outcomes: dict[str, int]) -> list[str]:
    """The block that sem() correlates. It leaves out products that hold an outcome."""
    lefts, rights = table.sides(COVARIANCE)
    modelled = {*lefts, *rights, *table.sides(INTERCEPT)[0], *table.draft.latent}
    return [
        name
        for name in exogenous
        if name not in modelled and not any(part in outcomes for part in name.split(":"))
    ]


def _correlate_outcomes(table: Table, terminal: dict[str, int]) -> None:
    draft = table.draft
    observed = [name for name in terminal if name not in draft.latent]
    table.correlate(observed, "lavaan's sem() adds covariances among terminal outcomes")
    # Latents get here without a parent only through terms fixed at zero.
    heads = {head for _, head in draft.edges}
    latent = {f: line for f, line in terminal.items() if f in draft.latent and f not in heads}
    table.correlate_factors(latent)
    for factor, line in latent.items():
        other = next((name for name in observed if not table.states(factor, name)), None)
        if other:
            draft.refuse("covaries", f"{factor} ~~ {other}, which sem() adds", line)

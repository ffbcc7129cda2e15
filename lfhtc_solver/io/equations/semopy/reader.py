"""semopy's model syntax, read as its classes `Model` and `ModelMeans` read it."""

from __future__ import annotations

from collections.abc import Collection

from ....model.linear import LinearModel
from ....model.rows import COVARIANCE, INTERCEPT, Row
from ...drafts.draft import Draft, mistake, some
from ..statements import StatedBlock, Statements, spelled
from .defaults import Defaults, Roles, stated_rows
from .options import SemopyOptions
from .syntax import add_statements
from .theta import as_residual_covariances

_FAILS = "read as written, though semopy itself stops with an error at "


def read(text: str, draft: Draft, as_residuals: bool = True) -> LinearModel:
    """Read a model. Unless it is `as_residuals`, each `~~` keeps the value that semopy has."""
    equations = Statements(draft)
    ordinal = add_statements(text, equations)
    block = equations.blocks[equations.place]
    options = _options(block, draft)
    roles = Roles(block, options)
    draft.latent.update(roles.measured)
    factors = set(draft.latent)
    draft.latent.update(map(draft.declared, draft.named_latent))
    latent = [name for name in draft.nodes if name in draft.latent]
    in_order = *roles.indicators, *roles.outcomes, *roles.predictors, *draft.nodes
    draft.nodes = {name: name for name in in_order}
    draft.reading = draft.reading._replace(arguments=options.as_arguments())
    rows = [*stated_rows(block), *Defaults(equations, roles, options, factors).rows()]
    _warn_of_failures(block, roles, factors, draft)
    _warn_of_na(block, draft)
    ordinal_names = _ordinal(equations, ordinal, rows)
    if as_residuals:
        rows = as_residual_covariances(rows, roles.terminal, equations)
    return equations.model(rows, latent, "semopy", ordinal=ordinal_names)


def _options(block: StatedBlock, draft: Draft) -> SemopyOptions:
    """Return the options of the call. An intercept shows that the class is one with means."""
    options = SemopyOptions.of_call(draft.call)
    if INTERCEPT not in block.operators:
        return options
    if draft.call_line and not (options.meanstructure and options.intercepts):
        draft.warn(f"{_FAILS}~ 1, unless the class is ModelMeans with its intercepts")
    return options._replace(meanstructure=True)


def _warn_of_failures(
    block: StatedBlock, roles: Roles, factors: Collection[str], draft: Draft
) -> None:
    """Warn of the terms for which semopy's matrices have no place."""
    for name in draft.nodes:
        if name not in roles.in_formulas:
            draft.warn_each(f"{_FAILS}a variable that is in no ~ or =~", name)
        elif name in factors and name in roles.terminal:
            draft.warn_each(f"{_FAILS}a latent that causes nothing", name)
    for key in block.terms(COVARIANCE):
        pair = key[0], key[2]
        if any(a in factors and b in roles.terminal and a != b for a, b in (pair, pair[::-1])):
            doubt = f"{_FAILS}a ~~ of a latent with a terminal variable"
            draft.warn_each(doubt, spelled(key))


def _warn_of_na(block: StatedBlock, draft: Draft) -> None:
    labels = [label for modifier in block.modifiers.values() for label in modifier.labels]
    if labels.count("NA") > 1:
        draft.warn("to semopy NA is a label like any other, so all terms with NA* are equal")


def _ordinal(equations: Statements, lines: dict[str, int], rows: list[Row]) -> list[str]:
    """List the observed variables among those declared ordinal, and say what semopy does then.

    It has no thresholds. It fits the same model to a matrix of polychoric, polyserial and plain
    correlations, whose diagonal of ones counts as data.
    """
    draft = equations.draft
    names = [name for name in lines if name in draft.nodes and name not in draft.latent]
    if not names:
        return []
    if draft.call.get("meanstructure"):
        raise mistake(lines[names[0]], "semopy fits no ordinal variables in a model with means")
    draft.notes.append(
        "semopy has no thresholds, and fits correlations as if they were covariances, so these "
        f"ordinal variables were read as continuous: {some(names)}"
    )
    labels = [row.label for row in rows if row.label]
    if len(set(labels)) < len(labels) or equations.constraints.stated:
        draft.warn(
            "with ordinal variables, semopy makes every observed variance 1, so an equality may "
            "identify less than it does here. In lavaan's syntax with --ordered, that is examined"
        )
    return names

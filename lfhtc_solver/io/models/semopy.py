"""semopy's model syntax, read with the defaults of its Model class."""

from __future__ import annotations

import re

from .draft import Draft, mistake, numbered_lines, quoted, require_edges
from .statements import (
    COVARIANCE,
    EFFECT,
    INTERCEPT,
    LOADING,
    ORDINAL,
    PLAIN,
    Modifier,
    Table,
    bad_name,
    count_terms,
    is_name,
    number,
    with_ascii_tildes,
)

_OPERATOR = re.compile(r"=\s?~|~\s?~|~")
_COMMAND = re.compile(r"([A-Z_]++)\s*+\((.*)\)(.*)|([a-z_]++)[^:~]*+:(.*)")


def read(text: str, draft: Draft) -> None:
    count_terms(text)
    table = Table(draft)
    for line, content in numbered_lines(with_ascii_tildes(text)):
        if statement := content.partition("#")[0].strip():
            require_edges(statement.count(","), line)
            _add_statement(table, statement, line)
    factors, indicators = table.sides(LOADING)
    outcomes, predictors = table.sides(EFFECT)
    dependent = indicators | outcomes
    draft.latent.update(factors)
    sources = {v: line for v, line in (predictors | factors).items() if v not in dependent}
    table.correlate_factors({v: line for v, line in sources.items() if v in draft.latent})
    draft.latent.update(map(draft.declared, draft.named_latent))
    _fix_one_loading_each(table)
    table.draw([*dependent, *predictors])
    covariates = [name for name in sources if name not in draft.latent]
    table.correlate(covariates, "semopy adds covariances among exogenous covariates")


def _add_statement(table: Table, statement: str, line: int) -> None:
    if command := _COMMAND.fullmatch(statement):
        word = command[4] or (command[2].strip() if command[1] == "DEFINE" else command[1])
        _run_command(table.draft, word.lower(), command[3] or command[5] or "", statement, line)
    elif found := _OPERATOR.search(statement):
        operator = re.sub(r"\s", "", found[0])
        lefts = [_name(name, line) for name in statement[: found.start()].split(",")]
        terms = [_term(term, operator, line) for term in statement[found.end() :].split("+")]
        table.expect(len(lefts) * len(terms), line)
        for left in lefts:
            for name, modifier in terms:
                table.add(left, operator if name else INTERCEPT, name, modifier, line)
    elif table.draft.nodes or "+" in statement:
        raise mistake(line, f"{quoted(statement)} is neither a formula nor a command of semopy")
    else:
        table.draft.note_each("passed over a title", statement)


def _run_command(draft: Draft, word: str, operands: str, statement: str, line: int) -> None:
    if word == "latent":
        names = re.finditer(r"[^\s,]+", operands)
        draft.latent.update(draft.node(_name(name[0], line), line) for name in names)
    elif word == "ordinal":
        draft.note_each(ORDINAL, operands.strip())
    elif word == "start":
        draft.note_each("passed over starting values", statement)
    elif word in ("bound", "constraint"):
        draft.refuse("constraint", statement, line)
    else:
        raise mistake(line, f"the command {quoted(statement)} is not supported: remove it")


def _name(text: str, line: int) -> str:
    name = text.strip()
    # Unlike R, semopy lets a name start with a digit.
    if not name or not is_name("_" + name):
        raise bad_name(name, line)
    return name


def _term(text: str, operator: str, line: int) -> tuple[str, Modifier]:
    prefix, star, rest = (part.strip() for part in text.rpartition("*"))
    name = "" if rest == "1" and operator == EFFECT else _name(rest, line)
    if not star:
        return name, PLAIN
    if prefix == "START":
        what = "variance or covariance" if operator == COVARIANCE else "effect"
        raise mistake(line, f"START* fixes the {what} at its starting value: remove it")
    value = number(prefix)
    return name, Modifier(label=_name(prefix, line)) if value is None else Modifier(value)


def _fix_one_loading_each(table: Table) -> None:
    """Unless the file fixes a loading, semopy fixes the first one that has no label."""
    for keys in table.loadings().values():
        unlabelled = [key for key in keys if key not in table.modifiers]
        if unlabelled and not any(key in table.fixed for key in keys):
            table.fixed[unlabelled[0]] = 1.0

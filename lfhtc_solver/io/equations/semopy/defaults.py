"""The roles that semopy gives to variables, and the rows that it adds by them."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from ....model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row
from ...drafts.draft import Key
from ..statements import PLAIN, StatedBlock, Statements
from .options import SemopyOptions


class Roles:
    """What the formulas make of each variable. A term counts even if it is fixed at zero.

    `sources` have no cause, and to semopy a stated intercept is one. `ends` have a cause and no
    effect. `terminal` holds those of them that semopy keeps out of its matrix Psi.
    """

    def __init__(self, block: StatedBlock, options: SemopyOptions) -> None:
        self.measured, self.indicators = block.sides(LOADING)
        self.outcomes, self.predictors = block.sides(EFFECT)
        self.with_intercept, _ = block.sides(INTERCEPT)
        senders = self.predictors | self.measured
        receivers = self.outcomes | self.indicators | self.with_intercept
        self.in_formulas = senders | receivers
        self.sources = [name for name in senders if name not in receivers]
        self.ends = [name for name in receivers if name not in senders]
        self.terminal = set(self.ends)
        if options.mimic_lavaan:
            self.terminal.intersection_update(self.indicators)


def stated_rows(block: StatedBlock) -> Iterator[Row]:
    """Yield the rows that the file states.

    Unless the file fixes a loading, semopy fixes the first one that has no label.
    """
    markers: set[Key] = set()
    for keys in block.loadings().values():
        if not any(block.modifiers.get(key, PLAIN).values for key in keys):
            markers.update([key for key in keys if key not in block.modifiers][:1])
    for key in block.lines:
        values, labels, _ = block.modifiers.get(key, PLAIN)
        value = values[0] if values else None
        if key in markers:
            value = 1.0
        yield Row(*key, 1, value, labels[0] if labels else None)


class Defaults:
    """The rows that semopy adds to a file. `factors` are the latents of which it knows."""

    def __init__(
        self, equations: Statements, roles: Roles, options: SemopyOptions, factors: Collection[str]
    ) -> None:
        self._equations, self._roles, self._options = equations, roles, options
        self._factors = factors
        self._draft = equations.draft
        self._block = equations.blocks[equations.place]

    def rows(self) -> Iterator[Row]:
        for name in self._draft.nodes:
            if not self._block.states(name, name):
                yield Row(name, COVARIANCE, name, default=True)
        given, modelled = self._covariates()
        yield from self._correlated(given, "exogenous covariates")
        yield from self._correlated(modelled, "the covariates that a ~~ names")
        if not self._options.cov_diag:
            yield from self._other_covariances()
        if self._options.meanstructure:
            yield from self._intercepts(set(given))

    def _covariates(self) -> tuple[list[str], list[str]]:
        """Divide the observed sources into those that are taken as given, and the others.

        A class with means models each one that a `~~` names, as independent of those it is given.
        """
        draft = self._draft
        names = [name for name in self._roles.sources if name not in draft.latent]
        if not self._options.meanstructure:
            return names, []
        lefts, rights = self._block.sides(COVARIANCE)
        given = [name for name in names if name not in lefts and name not in rights]
        modelled = [name for name in names if name in lefts or name in rights]
        for name in modelled:
            if given:
                note = "with means, semopy keeps the covariates in a ~~ independent of the others"
                draft.note_each(note, name)
        return given, modelled

    def _other_covariances(self) -> Iterator[Row]:
        roles = self._roles
        exogenous = [name for name in roles.sources if name in self._factors]
        if self._draft.options.orthogonal:
            for key in self._equations.keep_apart(self._block, exogenous):
                yield Row(*key, value=0.0, default=True)
        else:
            yield from self._correlated(exogenous, "exogenous factors")
        outcomes = [name for name in roles.ends if name not in roles.terminal]
        yield from self._correlated(outcomes, "terminal outcomes")

    def _correlated(self, names: list[str], whom: str) -> Iterator[Row]:
        for key in self._equations.correlate(self._block, names, "semopy", whom):
            yield Row(*key, default=True)

    def _intercepts(self, given: set[str]) -> Iterator[Row]:
        """Yield the intercepts that are not stated. The covariates that are given have any mean."""
        for name in self._draft.nodes:
            if name in self._roles.with_intercept:
                continue
            has_own = self._options.intercepts and name not in self._draft.latent
            value = None if has_own or name in given else 0.0
            yield Row(name, INTERCEPT, value=value, default=True)

"""The rows of one block: those that the file states, and those that lavaan's defaults add.

The rules and the order of the rows are those of lavaan 0.6-14, except that the variances,
covariances and means of exogenous covariates are free. lavaan holds them at their sample values,
which comes to the same.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import combinations_with_replacement, product
from typing import TypeVar

from ....model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row
from ...drafts.draft import Key
from ..statements import Modifier, Sides, StatedBlock, Statements
from .options import LavaanOptions
from .syntax import THRESHOLD

T = TypeVar("T")


class VariableRoles:
    """The part that each variable plays in a block. A term that is fixed at zero still counts.

    `sides` gives the names on each side of an operator. `declared` are the block's latents without
    loadings. Like `f =~ 0`, which makes f its own indicator, they are correlated with nothing by
    default. An outcome is terminal if it neither predicts nor indicates anything.
    """

    def __init__(self, sides: Callable[[str], Sides], declared: Iterable[str]) -> None:
        self.factors, self.indicators = sides(LOADING)
        self.outcomes, self.predictors = sides(EFFECT)
        self.latent = self.factors | dict.fromkeys(declared)
        dependent = self.indicators | self.outcomes
        self.exogenous_factors = [f for f in self.factors if f not in dependent]
        terminal = [y for y in self.outcomes if not (y in self.indicators or y in self.predictors)]
        ends = set(terminal)
        self.terminal_factors = [f for f in self.factors if f in ends]
        self.terminal_observed = [y for y in terminal if y not in self.latent]
        # A product that holds an outcome is not exogenous.
        products = [x for x in self.predictors if ":" in x and self._holds_outcome(x)]
        self._regressed = dependent | dict.fromkeys(products) | self.predictors
        lefts, rights = sides(COVARIANCE)
        modelled = {*dependent, *products, *self.latent, *lefts, *rights}
        modelled.update(sides(INTERCEPT)[0])
        self.covariates = [x for x in self.predictors if x not in modelled]

    def _holds_outcome(self, name: str) -> bool:
        return any(part in self.outcomes for part in name.split(":"))

    def observed(self, keys: Collection[Key]) -> list[str]:
        """List the observed variables in lavaan's order, which depends on how `keys` are turned."""
        pairs = [key for key in keys if key[1] == COVARIANCE]
        others = [key[0] for key in pairs] + [key[2] for key in pairs]
        others += [key[0] for key in keys if key[1] in (INTERCEPT, THRESHOLD)]
        return self.observed_in_order(others)

    def observed_in_order(self, others: Iterable[str]) -> list[str]:
        """List the observed variables of paths, as lavaan orders them, and then the `others`."""
        return [name for name in self._regressed | dict.fromkeys(others) if name not in self.latent]


class BlockRows:
    """The rows of one block, stated and added.

    `rank` orders the two sides of a covariance. `means` says that the model has means.
    """

    def __init__(
        self,
        equations: Statements,
        block: StatedBlock,
        roles: VariableRoles,
        options: LavaanOptions,
        rank: dict[str, int],
        means: bool,
    ) -> None:
        self._equations = equations
        self._block = block
        self._roles = roles
        self._options = options
        self._who = f"lavaan's {options.function}()"
        self._stated = {_turned(key, rank): key for key in block.lines}
        self.observed = roles.observed(self._stated)
        self.modifiers = {
            key: block.modifiers[written]
            for key, written in self._stated.items()
            if written in block.modifiers
        }
        # The rows that a default fixes. The modifiers have the last word.
        self.fixed: dict[Key, float] = {}
        self._added = [*self._variances(), *self._covariances(), *self._intercepts(means)]
        self._set_scales()
        self._fix_single_indicators()

    def __len__(self) -> int:
        return len(self._stated) + len(self._added)

    def rows(self, block: int, group: int, freed: Collection[Key] = ()) -> Iterator[Row]:
        """Yield the rows as block `block`, with the modifiers of group `group`, which counts from
        0.

        The added rows in `freed` lose the value that a default gave them.
        """
        for key in self._stated:
            if key in self.modifiers:
                yield self._modified(key, self.modifiers[key], block, group)
            elif key[1] != THRESHOLD:
                yield Row(*key, block, self.fixed.get(key))
        for key in self._added:
            yield Row(*key, block, None if key in freed else self.fixed.get(key), None, True)

    def _modified(self, key: Key, modifier: Modifier, block: int, group: int) -> Row:
        """Return a stated row with the value and the label that it has in a group."""
        value = _pick(modifier.values, group) if modifier.values else self.fixed.get(key)
        start = _pick(modifier.starts, group)
        # lavaan keeps a fixed value and a starting value in one slot, and the latter wins.
        if value is not None and start is not None:
            value = start
            if start == 0:
                note = "lavaan holds a fixed parameter at its starting value, here zero"
                self._equations.draft.note_each(note, " ".join(key))
        return Row(*key, block, value, _pick(modifier.labels, group))

    def _unstated(self, keys: Iterable[Key], value: float | None = None) -> list[Key]:
        """List the keys that the file does not state, and fix them at `value` if there is one."""
        added = [key for key in keys if key not in self._stated]
        if value is not None:
            self.fixed.update(dict.fromkeys(added, value))
        return added

    def _variances(self) -> list[Key]:
        """List the variances that are added, and fix them at zero unless `auto.var` is set."""
        covariates = set(self._roles.covariates)
        names = [name for name in self.observed if name not in covariates]
        keys = [(name, COVARIANCE, name) for name in (*names, *self._roles.latent)]
        added = self._unstated(keys)
        if self._options.auto_var:
            return added
        # The rows of covariates stand among their covariances.
        modelled = [] if self._options.fixed_x else self._roles.covariates
        zeros = self._unstated([*added, *((x, COVARIANCE, x) for x in modelled)], 0.0)
        for name, _, _ in zeros:
            if not (self._options.std_lv and name in self._roles.latent):
                note = f"{self._who} fixes at zero the variances that the model does not state"
                self._equations.draft.note_each(note, name)
        return added

    def _covariances(self) -> list[Key]:
        """List the covariances that are added, and last the whole block of covariates."""
        roles, options = self._roles, self._options
        self._equations.correlate(self._block, roles.covariates, self._who, "exogenous covariates")
        keys = []
        if options.auto_cov_lv_x:
            apart = options.orthogonal or options.orthogonal_x
            keys += self._among(roles.exogenous_factors, apart, "exogenous factors")
        if options.auto_cov_y:
            keys += self._among_outcomes(options.orthogonal or options.orthogonal_y)
        pairs = combinations_with_replacement(roles.covariates, 2)
        return keys + [(a, COVARIANCE, b) for a, b in pairs]

    def _among(self, names: list[str], apart: bool, whom: str) -> list[Key]:
        """List the covariances that are added among `names`. They are zero if `apart` is set."""
        if apart:
            return self._unstated(self._equations.keep_apart(self._block, names), 0.0)
        return self._equations.correlate(self._block, names, self._who, whom)

    def _among_outcomes(self, apart: bool) -> list[Key]:
        """List the covariances added among terminal outcomes. `apart` concerns only two factors."""
        factors, observed = self._roles.terminal_factors, self._roles.terminal_observed
        if not apart or len(factors) < 2:
            return self._among(factors + observed, False, "terminal outcomes")
        self._equations.draft.expect(len(factors) * len(observed))
        pairs = product(factors, observed)
        mixed = [(f, COVARIANCE, y) for f, y in pairs if not self._block.states(f, y)]
        for key in mixed:
            note = f"{self._who} adds covariances of latent with observed outcomes"
            self._equations.draft.note_each(note, " ".join(key))
        place = {name: i for i, name in enumerate(factors + observed)}
        keys = self._among(factors, True, "") + mixed
        keys += self._among(observed, False, "terminal outcomes")
        return sorted(keys, key=lambda key: (place[key[0]], place[key[2]]))

    def _intercepts(self, means: bool) -> list[Key]:
        """List the intercepts that are added, and fix at zero those that no option frees."""
        if not means:
            return []
        options, latent = self._options, self._roles.latent
        added = self._unstated((name, INTERCEPT, "") for name in (*self.observed, *latent))
        covariates = set(self._roles.covariates if options.fixed_x else ())
        for key in added:
            free = options.int_lv_free if key[0] in latent else options.int_ov_free
            if not free and key[0] not in covariates:
                self.fixed[key] = 0.0
        return added

    def _set_scales(self) -> None:
        """Fix each factor's variance or its first loading at 1, as the options ask."""
        if self._options.std_lv:
            self.fixed.update(((f, COVARIANCE, f), 1.0) for f in self._roles.latent)
        if self._options.auto_fix_first:
            self.fixed.update((keys[0], 1.0) for keys in self._block.loadings().values())

    def _fix_single_indicators(self) -> None:
        """Fix at zero the residual variance of a factor's only indicator, if no other has it."""
        if not (self._options.auto_var and self._options.auto_fix_single):
            return
        loadings = self._block.loadings().values()
        uses = Counter(key[2] for keys in loadings for key in keys)
        for (factor, _, indicator), *others in loadings:
            alone = not others and indicator != factor and uses[indicator] == 1
            if alone and self._unstated([(indicator, COVARIANCE, indicator)], 0.0):
                self._equations.draft.note_each(
                    f"{self._who} fixes residual variances at zero",
                    f"{indicator} (the only indicator of {factor})",
                )


def _turned(key: Key, rank: dict[str, int]) -> Key:
    """Return a key with the sides of a covariance in the order of `rank`."""
    return key[::-1] if key[1] == COVARIANCE and rank[key[0]] > rank[key[2]] else key


def _pick(entries: tuple[T | None, ...], group: int) -> T | None:
    """Return a modifier's entry for a group. A single entry serves all groups."""
    if not entries:
        return None
    return entries[group] if len(entries) > 1 else entries[0]

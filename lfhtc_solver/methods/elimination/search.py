"""From the solved unknowns of the gauged system to formulas for the subjects."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import count, repeat

from ...model.digraphs import Edge
from ...model.expressions import Expression, Node, evaluate
from ...model.moments import Moments
from ...model.scales import Gauge, product_of_powers
from ...model.subjects import Subject, path_sum, paths, rows_in, value_of
from ...proof.derivation import Derivation, Flip
from .equations import Equations
from .system import Budget
from .trace import Traced
from .transcript import transcribe


class Elimination:
    """`found` holds a formula for each subject so far. It is right at the point of the search.

    `summed_effects` are those of the model's scope. A total effect is written in them if it can be.
    """

    def __init__(
        self, point: Moments, gauge: Gauge, budget: Budget, summed_effects: Sequence[Edge] = ()
    ) -> None:
        self.point, self.structure, self.budget = point, point.structure, budget
        self.gauge, self._summed_effects = gauge, summed_effects
        self.equations = Equations(point, self.gauge, budget)
        self.found: dict[Subject, Traced] = {}
        self._given: dict[Subject, Traced] = {}
        self.roots: dict[int, Traced] = {}

    def give(self, effects: Iterable[Edge]) -> None:
        """Take effects as known, because other steps identify them."""
        for edge in effects:
            leaf = ("effect", *edge)
            if leaf not in self._given:
                self.budget.spend(4)
                value = self._given[leaf] = self.equations.leaf(leaf, self.point.value(leaf))
                rows = list(rows_in(leaf, self.structure))
                if len(rows) == 1:
                    self.equations.system.equate(self.equations.entry(rows[0]), value)

    def derive(self, subjects: Sequence[Subject], thorough: bool) -> None:
        """Find what formulas it can. Those found so far are kept when it is cut short."""
        self._solve(self.equations, subjects, thorough)

    def derive_on_slices(self, subjects: Sequence[Subject], free: Sequence[int]) -> None:
        """Set the `free` unknowns, which the moments leave open, to constants, and go on.

        An identifiable subject has the same value whatever they are. Zero gives the shortest
        formula, but it is a special value, and may fail.
        """
        for constants in (repeat(0), count(2)):
            if subjects := [subject for subject in subjects if subject not in self.found]:
                trial = self.equations.fork()
                for unknown, constant in zip(free, constants, strict=False):
                    if unknown not in trial.system.known:
                        trial.system.assume(unknown, trial.number(constant))
                self._solve(trial, subjects, thorough=True)

    def _solve(self, equations: Equations, subjects: Sequence[Subject], thorough: bool) -> None:
        try:
            if self._given:
                self.harvest(equations, subjects)
            equations.solve(self.unknowns(s for s in subjects if s not in self.found), thorough)
        finally:
            self.harvest(equations, subjects)

    def unknowns(self, subjects: Iterable[Subject]) -> list[int]:
        rows = dict.fromkeys(row for s in subjects for row in rows_in(s, self.structure))
        return list(dict.fromkeys(u for row in rows for u in self.equations.unknowns_of(row)))

    def harvest(self, equations: Equations, subjects: Iterable[Subject]) -> None:
        formula = self.formulas(equations)
        for subject in subjects:
            if subject not in self.found and (value := formula(subject)):
                self.found[subject] = value

    def formulas(
        self, equations: Equations, roots: bool = True
    ) -> Callable[[Subject], Traced | None]:
        """A function that gives a subject's formula, if the known unknowns make a right one."""
        gauge, known, one = self.gauge, equations.system.known, equations.number(1)

        def multiplier(k: int) -> Traced:
            return known[equations.rows + k]

        @cache
        def gauged(row: int) -> Traced:
            return gauge.gauged_row(row, known.__getitem__, multiplier, equations.number)  # type: ignore[no-any-return]

        @cache
        def scale(anchor: int, power: int) -> Traced:
            """A power of an anchor, or 1 where it cannot be had, in the hope that it cancels."""
            try:
                square: Traced = gauge.anchor_power(anchor, 2, multiplier, one)
            except (KeyError, ZeroDivisionError):
                return one
            true = self.point.value(("row", anchor))
            if square.value != true * true:
                return one
            if anchor in gauge.flips and power % 2:
                if not roots:
                    return one
                root = self.roots.setdefault(anchor, Traced(true, "root", square, anchor))
                return product_of_powers([(root, power)], one)  # type: ignore[no-any-return]
            return square if power == 2 else gauge.anchor_power(anchor, power, multiplier, one)

        @cache
        def true_row(row: int, times: int = 1) -> Traced:
            value = gauged(row) if times == 1 else gauged(row) * gauged(row)
            for anchor, power in gauge.weights.get(row, {}).items():
                factor = scale(anchor, abs(power) * times)
                value = value * factor if power > 0 else value / factor
            return value

        def leaf(node: Node) -> Traced:
            if found := self._given.get(node) or (
                roots and (self.found.get(node) or self._by_effects(node))
            ):
                return found
            if node[0] == "row":
                return true_row(node[1])
            # Rescaling a latent changes no sum over paths between observed variables.
            hidden = any(name in self.structure.model.latent for name in node[-2:])
            return value_of(node, self.structure, true_row if hidden else gauged, equations.number)  # type: ignore[no-any-return]

        def formula(subject: Subject) -> Traced | None:
            try:
                match subject:
                    case ("^", ("row", row), 2):
                        value = true_row(row, 2)
                    case _:
                        value = evaluate(subject, leaf, equations.number)
                return value if value.value == self.point.value(subject) else None
            except (KeyError, ZeroDivisionError):
                return None

        return formula

    def _by_effects(self, leaf: Node) -> Traced | None:
        """Write a total effect between observed variables in the summed effects along it."""
        if leaf[0] != "total" or not self._summed_effects:
            return None
        if any(name in self.structure.model.latent for name in leaf[2:]):
            return None
        names = self.structure.variables
        along = {names[v].name for edge in paths(self.structure, leaf)[2] for v in edge}
        weights: dict[Edge, Traced] = {}
        for edge in self._summed_effects:
            if along.issuperset(edge):
                value = self._given.get(("effect", *edge)) or self.found.get(("effect", *edge))
                if value is None:
                    return None
                weights[edge] = value
        total: Traced = path_sum(weights, leaf[2], leaf[3], self.equations.number(1))
        return total

    def gauged_truth(self, unknown: int) -> Expression:
        """What an unknown of the gauged system stands for, in the model's own rows."""
        rows, gauge = self.equations.rows, self.gauge
        weight = (
            gauge.weights.get(unknown, {}) if unknown < rows else gauge.multipliers[unknown - rows]
        )
        value: Expression = ("row", unknown) if unknown < rows else Fraction(1)
        for anchor, power in weight.items():
            value = ("*", value, ("^", ("row", anchor), Fraction(-power)))
        return value

    def derivation(self) -> Derivation:
        variables = self.structure.variables
        flips = (Flip(a, tuple(variables[f] for f in fs)) for a, fs in self.gauge.flips.items())
        return transcribe(self.found)[0]._replace(flips=tuple(flips))

    def countable(self, subject: Subject) -> Subject | None:
        """The subject itself, or for a row that a flip negates, its square. None if neither is
        free of the signs of the latents."""
        if not self.gauge.signs_of(subject):
            return subject
        return (
            ("^", subject, Fraction(2))
            if isinstance(subject, tuple) and subject[0] == "row"
            else None
        )

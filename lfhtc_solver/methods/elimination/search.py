"""The search for formulas by elimination, over the rungs of one run.

A *subject* is anything that gets a verdict: a row of the model, an effect, a total effect, or an
expression in these. The search solves the `equations` for the unknowns on which the subjects
depend, and then gathers their `formulas`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count, repeat

from ...model.digraphs import Edge
from ...model.expressions import Expression
from ...model.gauge import Gauge, product_of_powers
from ...model.moments import Moments
from ...model.structure import Structure
from ...model.subjects import Subject, rows_in
from ...proof.derivation import Derivation, Flip
from .budget import Budget, Exhausted
from .equations import Equations
from .formulas import Formulas, Reusable
from .root_free import RootFree
from .trace import Traced, history
from .transcript import transcribe

# The share of the allowed work that a search in a larger model may add.
_SHARE_FOR_LARGER = 0.1


class Elimination:
    """The state of the search: its equations, and the formulas that it has `found` so far.

    Each formula is right at the random `point`. `roots` has the square root that they use for a
    row that is known only up to its sign. `summed_effects` are those of the model's scope. A
    total effect is written in them if it can be.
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
        """Find as many formulas for the subjects as possible. A time-out loses none of them."""
        self._solve(self.equations, subjects, thorough)

    def derive_on_slices(self, subjects: Sequence[Subject], free: Sequence[int]) -> None:
        """Set the `free` unknowns, which the moments leave open, to constants, and go on.

        An identifiable subject has the same value whatever they are. Zero gives the shortest
        formula, but it is a special value, and may fail.
        """
        for constants in (repeat(0), count(2)):
            subjects = [subject for subject in subjects if subject not in self.found]
            if not subjects:
                return
            trial = self.equations.fork()
            for unknown, constant in zip(free, constants, strict=False):
                if unknown not in trial.system.known:
                    trial.system.assume(unknown, trial.number(constant))
            self._solve(trial, subjects, thorough=True)

    def _solve(self, equations: Equations, subjects: Sequence[Subject], thorough: bool) -> None:
        """Solve `equations` for the subjects that the given effects leave open, and harvest."""
        try:
            if self._given:
                self.harvest(equations, subjects)
            equations.solve(self.unknowns(s for s in subjects if s not in self.found), thorough)
        finally:
            self.harvest(equations, subjects)

    def unknowns(self, subjects: Iterable[Subject]) -> list[int]:
        """List the unknowns from which the subjects follow."""
        rows = dict.fromkeys(row for s in subjects for row in rows_in(s, self.structure))
        return list(dict.fromkeys(u for row in rows for u in self.gauge.unknowns_of(row)))

    def harvest(self, equations: Equations, subjects: Iterable[Subject]) -> None:
        """Add to `found` each subject that has a formula in the known unknowns of `equations`."""
        reusable = Reusable(self.found, self.roots, self._summed_effects)
        formulas = Formulas(equations, self._given, reusable)
        for subject in subjects:
            if subject not in self.found:
                formula = formulas.of(subject)
                if formula:
                    self.found[subject] = formula

    def derive_in_larger_models(self, subjects: Sequence[Subject]) -> None:
        """Solve what can be solved without the constraints, since it holds with them too.

        A nonlinear equality can obscure a formula that does not need it. Equal rows keep the scale
        factors of the theta parameterization from being anchors, and only an anchor gets a root.
        """
        if self.structure.equalities:
            larger = self.structure.without_equalities()
            for model in larger, larger.untied():
                wanted = [subject for subject in subjects if subject not in self.found]
                found = self._found_in(model, wanted, thorough=True)
                self.found |= found
                self.take_rows(found)
        known = self.equations.system.known
        if rows := [row for row in self.structure.free_scale_factors if row not in known]:
            untied = self.structure.without_equalities().untied()
            self.take_rows(self._found_in(untied, [("row", row) for row in rows], thorough=False))

    def _found_in(
        self, larger: Structure, subjects: Sequence[Subject], thorough: bool
    ) -> dict[Subject, Traced]:
        """Find formulas in a model that holds this one. Those that rest on a flip are of no use."""
        point = Moments(
            larger, {p: self.point.rows[p] for p in larger.parameters}, self.point.prime
        )
        budget = Budget(self.budget.left * _SHARE_FOR_LARGER, self.budget.clock)
        search = Elimination(point, Gauge(larger), budget)
        with suppress(Exhausted):
            search.derive(subjects, thorough)
        signed = {root for anchor, root in search.roots.items() if anchor not in larger.positive}
        for node in history(search.found.values()):
            if not signed.isdisjoint(node.inputs):
                signed.add(node)
        return {subject: value for subject, value in search.found.items() if value not in signed}

    def take_rows(self, found: dict[Subject, Traced]) -> bool:
        """Go on with equations that know the parameters among these formulas.

        Return whether there are such equations. A row is gauged, so it needs its anchors too.
        """
        reusable = Reusable(self.found | found, self.roots, self._summed_effects)
        formulas = Formulas(self.equations, self._given, reusable)
        rows = (row for row in self.structure.parameters if ("row", row) in found)
        gauged = {row: value for row in rows if (value := formulas.of(self.gauged_truth(row)))}
        if not gauged:
            return False
        equations = self.equations.fork()
        for row, value in gauged.items():
            if row not in equations.system.known:
                equations.system.assume(row, value)
        self.equations = equations
        return True

    def take_proxy(self, subject: Subject, formula: Traced) -> bool:
        """Give a subject a formula from that of its last proxy. Return whether that is possible."""
        rows = sorted(self.gauge.flips.negating(subject) or ())
        if not all(row in self.roots for row in rows):
            return False
        if rows and subject == ("row", rows[0]):
            self.found[subject] = self.roots[rows[0]]
        else:
            self.found[subject] = product_of_powers([(self.roots[r], -1) for r in rows], formula)
        return True

    def rational_formulas(self, equations: Equations) -> RootFree:
        """Return the formulas in the known unknowns of `equations` that add no square root."""
        return RootFree(equations, self._given)

    def gauged_truth(self, unknown: int) -> Expression:
        """Return what an unknown of the gauged system stands for, in the model's own rows."""
        first_multiplier = self.equations.first_multiplier
        value: Expression
        if unknown < first_multiplier:
            value = ("row", unknown)
            weight = self.gauge.weights.get(unknown, {})
        else:
            value = Fraction(1)
            weight = self.gauge.multipliers[unknown - first_multiplier]
        for anchor, power in weight.items():
            value = ("*", value, ("^", ("row", anchor), Fraction(-power)))
        return value

    def derivation(self, subjects: Iterable[Subject]) -> Derivation:
        """Write the formulas that are found for some subjects as a certificate."""
        derivation, _ = transcribe({subject: self.found[subject] for subject in subjects})
        return derivation._replace(flips=self.flips())

    def flips(self) -> tuple[Flip, ...]:
        """Write the changes of signs up to which the formulas and the counts hold."""
        variables = self.structure.variables
        return tuple(
            Flip(row, tuple(variables[latent] for latent in latents))
            for row, latents in self.gauge.flips.open.items()
        )

"""When elimination stalls, call one unknown t and go on.

If the others follow, the equations that are left over are polynomials in t. One common root gives
a formula for t, and several give a certificate of their number.

Where one unknown is not enough, a second joins it. With t taken as known, the same method gives the
second a formula in t. Putting that in leaves polynomials in t alone, as a resultant would.

Reference: van der Zander, Wienöbst, Bläser and Liśkiewicz, AISTATS 2022, where this solves trees.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain, islice

from ...model.expressions import evaluate
from ...model.rows import EFFECT
from ...model.scales import product_of_powers
from ...model.subjects import Subject
from ...proof.derivation import Count, Derivation
from ..elimination.equations import Equations
from ..elimination.search import Elimination
from ..elimination.trace import Traced, history
from ..elimination.transcript import transcribe
from .condition import Condition

# How many pairs are tried before the search gives up, and with how many partners each unknown is.
_MOST_PAIRS, _MOST_PARTNERS = 60, 2

Choice = tuple[int, ...]


class Counting:
    """`free` are unknowns that parametrize the fibre, and `moving` all that vary along it."""

    def __init__(self, search: Elimination, free: Sequence[int], moving: set[int]) -> None:
        self.search, self.free, self.moving = search, free, moving
        self.unknowns = search.equations.gauged_unknowns()
        self._tried: set[Choice] = set()

    def run(self, hopeful: Callable[[], list[Subject]], pairs: bool) -> Iterator[Count]:
        """Add formulas to the search, and yield counts, while some subject is `hopeful`."""
        search, tried = self.search, self._tried

        def wanted() -> list[Subject]:
            return [subject for subject in hopeful() if subject not in search.found]

        while subjects := wanted():
            choice = next((c for c in self._choices(subjects, pairs) if c not in tried), None)
            if choice is None:
                return
            tried.add(choice)
            before = search.equations
            yield from self._try(choice, subjects)
            if search.equations is not before:
                tried.clear()
                search.derive(wanted(), thorough=True)

    def _choices(self, subjects: list[Subject], pairs: bool) -> Iterator[Choice]:
        """Single unknowns, those of the subjects first, and then pairs."""
        system = self.search.equations.system
        order = (
            sorted(self.search.unknowns(subjects), key=system.rank, reverse=True) + self.unknowns
        )
        usable = [u for u in dict.fromkeys(order) if u not in system.known and u not in self.moving]
        return chain(zip(usable), islice(self._pairs(usable), _MOST_PAIRS if pairs else 0))

    def _pairs(self, unknowns: list[int]) -> Iterator[Choice]:
        """Effects with a common end, such as two loadings of a factor, meet in many equations."""
        places = self.search.structure.places
        ends = {u: places[u][1:] for u in unknowns if u < len(places) and places[u][0] == EFFECT}
        for first in list(ends):
            own = set(ends.pop(first))
            partners = (u for u, others in ends.items() if own.intersection(others))
            yield from ((first, second) for second in islice(partners, _MOST_PARTNERS))

    def _condition(self, trial: Equations, choice: Choice) -> Condition | None:
        """Go on as if the choice were known, and see what that says about its first unknown."""
        search, system, leaves = self.search, trial.system, []
        vanished = system.vanished = []
        for unknown in choice:
            if unknown in system.known:
                return None
            leaves.append(
                trial.leaf(("unknown",), search.point.value(search.gauged_truth(unknown)))
            )
            system.assume(unknown, leaves[-1])
            while system.advance(thorough=True):
                pass
        system.vanished = None
        while True:
            condition = Condition(leaves.pop(), trial.number(1), vanished, search.budget)
            if condition.polynomial.degree() < 1:
                return None
            if not leaves:
                return condition
            if not condition.solve():
                return None

    def _try(self, choice: Choice, subjects: list[Subject]) -> Iterator[Count]:
        search = self.search
        search.equations.complete(search.unknowns(subjects))
        trial = search.equations.fork()
        if not (condition := self._condition(trial, choice)):
            return
        if condition.solve():
            search.equations = trial
            return
        t, meaning = condition.unknown, search.gauged_truth(choice[0])
        values = self._values(trial, subjects, t)
        fixed = [s for s in subjects if s in values and condition.fixes(values[s])]
        for subject, formula in zip(
            fixed, condition.formulas([values[s] for s in fixed]), strict=False
        ):
            search.found[subject] = formula
            del values[subject]
        if values:
            bound, steps = transcribe(values, [*condition.vanished, *condition.quotients])
            yield Count(
                meaning, bound, steps[: len(condition.vanished)], self._completion(trial, t)
            )

    def _values(
        self, trial: Equations, subjects: list[Subject], t: Traced
    ) -> dict[Subject, Traced]:
        """The subjects that follow from the unknown without a square root."""
        search = self.search
        formula = search.formulas(trial, roots=False)
        countable = (subject for subject in map(search.countable, subjects) if subject)
        return {subject: value for subject in countable if (value := formula(subject))}

    def _completion(self, trial: Equations, t: Traced) -> Derivation:
        """The parameters as functions of the unknown. Those that it leaves open stay true."""
        search, gauge, known = self.search, self.search.gauge, trial.system.known

        def truth(subject: Subject) -> Traced:
            return evaluate(
                subject, lambda leaf: trial.leaf(leaf, search.point.value(leaf)), trial.number
            )

        for batch in [self.free, *([u] for u in self.unknowns)]:
            for unknown in (fresh := [u for u in batch if u not in known]):
                trial.system.assume(unknown, truth(search.gauged_truth(unknown)))
            while fresh and trial.system.advance(thorough=True):
                pass
        varying = {t}
        for node in history(known[u] for u in self.unknowns):
            if not varying.isdisjoint(node.inputs):
                varying.add(node)

        @cache
        def anchor(row: int) -> Traced:
            true = truth(("row", row))
            if varying.isdisjoint(known[trial.rows + k] for k in gauge.sizes.get(row, ())):
                return true
            flips = row in gauge.flips
            size = gauge.anchor_power(
                row, 1 + flips, lambda k: known[trial.rows + k], trial.number(1)
            )
            value = Traced(true.value, "sqrt", size) if flips else size
            varying.add(value)
            return value

        changed: dict[Subject, Traced] = {}
        for p in search.structure.parameters:
            powers = [(anchor(a), power) for a, power in gauge.weights.get(p, {}).items()]
            if known[p] in varying or any(base in varying for base, _ in powers):
                changed["row", p] = product_of_powers(powers, known[p])
        return transcribe(changed)[0]

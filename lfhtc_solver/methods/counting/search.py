"""The search for one unknown in which the solutions can be counted.

When elimination stalls, one unknown is called t and treated as known. If the others then follow,
the equations that are left over are polynomials in t. One common root gives a formula for t, and
several give a certificate of their number.

Where one unknown is not enough, a second joins it. With t taken as known, the same method gives the
second a formula in t. Putting that in leaves polynomials in t alone, as a resultant would.

A scale factor is positive, and a change of signs makes the own row of a flip so. If the square of
such a row is the same for every root, it has a formula too.

Reference: van der Zander, Wienöbst, Bläser and Liśkiewicz, AISTATS 2022, where this solves trees.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice

from ...model.expressions import evaluate
from ...model.gauge import product_of_powers
from ...model.rows import EFFECT
from ...model.subjects import Subject
from ...proof.derivation import Count, Derivation
from ..elimination.equations import Equations
from ..elimination.search import Elimination
from ..elimination.trace import Traced, history
from ..elimination.transcript import transcribe
from .condition import Condition

# The search gives up after so many pairs, and tries each unknown with only so many partners.
_MOST_PAIRS = 60
_MOST_PARTNERS = 2

# The one or two unknowns that are treated as known. The first is t.
Choice = tuple[int, ...]


class Counting:
    """The search that goes on where the elimination `search` has stalled.

    The fibre is the set of parameter values with the same moments. `moving` are all the unknowns
    that vary along it, and `free` are enough of them to parametrize it.
    """

    def __init__(self, search: Elimination, free: Sequence[int], moving: set[int]) -> None:
        self.search, self.free, self.moving = search, free, moving
        self.unknowns = search.equations.gauged_unknowns()
        self._tried: set[Choice] = set()

    def run(self, hopeful: Callable[[], list[Subject]], pairs: bool) -> Iterator[Count]:
        """Add formulas to the search, and yield counts, while some subject is `hopeful`.

        It tries single unknowns, and then, if `pairs` says so, pairs of them.
        """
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
                # The choice got a formula, so elimination goes on and old choices may work.
                tried.clear()
                search.derive(wanted(), thorough=True)

    def _choices(self, subjects: list[Subject], pairs: bool) -> Iterator[Choice]:
        """Yield single unknowns, those of the subjects first, and then pairs if they are wanted."""
        system = self.search.equations.system
        own = sorted(self.search.unknowns(subjects), key=system.rank, reverse=True)
        order = dict.fromkeys(own + self.unknowns)
        usable = [u for u in order if u not in system.known and u not in self.moving]
        for unknown in usable:
            yield (unknown,)
        if pairs:
            yield from islice(self._pairs(usable), _MOST_PAIRS)

    def _pairs(self, unknowns: list[int]) -> Iterator[Choice]:
        """Yield pairs of effects with a common end, such as two loadings of a factor.

        Such effects meet in many equations.
        """
        ends: dict[int, set[int]] = {}
        for unknown in unknowns:
            if unknown < self.search.equations.first_multiplier:
                op, head, tail = self.search.structure.places[unknown]
                if op == EFFECT:
                    ends[unknown] = {head, tail}
        for first in list(ends):
            own = ends.pop(first)
            partners = (u for u, others in ends.items() if not own.isdisjoint(others))
            for second in islice(partners, _MOST_PARTNERS):
                yield first, second

    def _condition(self, trial: Equations, choice: Choice) -> Condition | None:
        """Go on as if the choice were known, and return what that says about its first unknown."""
        search, system = self.search, trial.system
        vanished: list[Traced] = []
        system.vanished = vanished
        leaves = []
        for unknown in choice:
            if unknown in system.known:
                return None
            leaf = trial.leaf(("unknown",), search.point.value(search.gauged_truth(unknown)))
            leaves.append(leaf)
            system.assume(unknown, leaf)
            while system.advance(thorough=True):
                pass
        system.vanished = None
        # The second of a pair must get a formula in the first, before that gets its condition.
        while True:
            condition = Condition(leaves.pop(), trial.number(1), vanished, search.budget)
            if condition.polynomial.degree() < 1:
                return None
            if not leaves:
                return condition
            if not condition.solve():
                return None

    def _try(self, choice: Choice, subjects: list[Subject]) -> Iterator[Count]:
        """Try a choice on a copy of the equations, which replaces them if t gets a formula.

        If t has several candidates, the subjects that are the same for all get formulas. The others
        that follow from t get a count.
        """
        search = self.search
        search.equations.complete(search.unknowns(subjects))
        trial = search.equations.fork()
        condition = self._condition(trial, choice)
        if condition is None:
            return
        if condition.solve():
            search.equations = trial
            return
        if self._take_roots(trial, condition):
            return
        values = self._values(trial, subjects, condition)
        if values:
            bound, steps = transcribe(values, [*condition.vanished, *condition.quotients])
            bound = bound._replace(flips=search.flips())
            zero_steps = steps[: len(condition.vanished)]
            completion = self._completion(trial, condition.unknown)
            yield Count(search.gauged_truth(choice[0]), bound, zero_steps, completion)

    def _take_roots(self, trial: Equations, condition: Condition) -> bool:
        """Solve for each row of known sign whose square the condition fixes.

        Return whether elimination can go on with one. An anchor gives it nothing new.
        """
        search = self.search
        formulas = search.rational_formulas(trial)
        rows = search.structure.positive.union(search.gauge.flips.open).intersection(self.unknowns)
        squares = {}
        for row in sorted(rows):
            is_rooted = row in search.gauge.rooted
            if row in (search.roots if is_rooted else search.equations.system.known):
                continue
            square = formulas.of(("^", ("row", row), Fraction(2)))
            if square and condition.fixes(square):
                squares[row] = square
        roots: dict[Subject, Traced] = {}
        for row, square in zip(squares, condition.formulas(squares.values()), strict=False):
            search.roots[row] = Traced(search.point.value(("row", row)), "root", square, row)
            if row not in search.gauge.rooted:
                roots["row", row] = search.roots[row]
        return search.take_rows(roots)

    def _values(
        self, trial: Equations, subjects: list[Subject], condition: Condition
    ) -> dict[Subject, Traced]:
        """Find the proxies of the subjects that follow from t, less those that get a formula.

        Where a square has one value, the subject may still change its sign while the own rows of
        its flips do not. So its second proxy counts too.
        """
        search = self.search
        formulas = search.rational_formulas(trial)
        values: dict[Subject, Traced] = {}
        fixed: dict[Subject, Traced] = {}
        for subject in subjects:
            proxies = search.gauge.flips.proxies(subject)
            for proxy in proxies:
                value = formulas.of(proxy)
                if value is None:
                    break
                values[proxy] = value
                if not condition.fixes(value):
                    break
                if proxy == proxies[-1]:
                    fixed[subject] = value
        for subject, formula in zip(fixed, condition.formulas(fixed.values()), strict=False):
            if search.take_proxy(subject, formula):
                for proxy in search.gauge.flips.proxies(subject):
                    values.pop(proxy, None)
        return values

    def _completion(self, trial: Equations, t: Traced) -> Derivation:
        """Write the parameters that vary with t as functions of it.

        With these, the checker completes each candidate for t to a whole set of parameters.
        """
        gauge, known = self.search.gauge, trial.system.known
        self._solve_the_rest(trial)
        varying = {t}
        for node in history(known[u] for u in self.unknowns):
            if not varying.isdisjoint(node.inputs):
                varying.add(node)

        def multiplier(k: int) -> Traced:
            return known[trial.first_multiplier + k]

        @cache
        def anchor(row: int) -> Traced:
            """Return an anchor: its true value, unless the multipliers that size it vary."""
            true = self._truth(trial, ("row", row))
            if varying.isdisjoint(map(multiplier, gauge.sizes.get(row, ()))):
                return true
            if row in gauge.rooted:
                square = gauge.anchor_power(row, 2, multiplier, trial.number(1))
                value = Traced(true.value, "sqrt", square)
            else:
                value = gauge.anchor_power(row, 1, multiplier, trial.number(1))
            varying.add(value)
            return value

        changed: dict[Subject, Traced] = {}
        for p in self.search.structure.parameters:
            powers = [(anchor(row), power) for row, power in gauge.weights.get(p, {}).items()]
            if known[p] in varying or any(base in varying for base, _ in powers):
                changed["row", p] = product_of_powers(powers, known[p])
        derivation, _ = transcribe(changed)
        return derivation

    def _solve_the_rest(self, trial: Equations) -> None:
        """Give the unknowns that t leaves open their true values, the free ones first.

        The others go one at a time, since each may determine some of the rest.
        """
        system = trial.system
        for batch in [self.free, *([u] for u in self.unknowns)]:
            still_open = [u for u in batch if u not in system.known]
            if not still_open:
                continue
            for unknown in still_open:
                system.assume(unknown, self._truth(trial, self.search.gauged_truth(unknown)))
            while system.advance(thorough=True):
                pass

    def _truth(self, trial: Equations, subject: Subject) -> Traced:
        """Return a subject as a formula whose leaves are the true values of the rows."""
        point = self.search.point
        return evaluate(subject, lambda leaf: trial.leaf(leaf, point.value(leaf)), trial.number)

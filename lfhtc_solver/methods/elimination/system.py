"""A system of equations of degree at most two, solved as far as linear algebra goes.

1. An equation that is linear in its one unknown solves it.
2. Each product of two unknowns counts as one more unknown, and is eliminated first.
3. The linear relations that step 2 leaves are substituted (ElimLin, to cryptanalysts).
4. Where an unknown divides a combination of equations, it is cancelled.

Steps 1 to 3 keep every solution. Step 4 keeps the generic ones, at which no unknown is zero.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from heapq import heapify, heappop, heappush
from itertools import count

from ...model.affine import CONSTANT
from ...support.clock import Clock
from .trace import Traced

# Two unknowns, the larger first. CONSTANT fills the places that a lower degree leaves.
Monomial = tuple[int, int]
Polynomial = dict[Monomial, Traced]
UNIT = CONSTANT, CONSTANT

_POLL_EVERY = 2000


class Exhausted(Exception):
    """The allowed work is used up. Unlike time, work is the same on every machine."""


class Budget:
    """Counts operations on terms, and polls the clock."""

    def __init__(self, operations: float, clock: Clock) -> None:
        self.renew(operations, clock)

    def renew(self, operations: float, clock: Clock) -> None:
        self.left, self.clock, self._until_poll = operations, clock, 0

    def spend(self, operations: int) -> None:
        self._until_poll -= operations
        if self._until_poll < 0:
            self.left -= _POLL_EVERY - self._until_poll
            self._until_poll = _POLL_EVERY
            self.clock.check()
            if self.left < 0:
                raise Exhausted


class QuadraticSystem:
    """`forms` gives each eliminated unknown in terms of the others, and `known` those it solves.

    An unknown of a lower `rank` is eliminated first. While `vanished` is a list, it gathers every
    coefficient that cancels.
    """

    def __init__(
        self, one: Traced, rank: Callable[[int], int], budget: Budget, unknowns: int
    ) -> None:
        self.one, self.rank, self.budget = one, rank, budget
        # Forks share the numbering.
        self.new_unknown = count(unknowns).__next__
        self.equations: dict[int, Polynomial] = {}
        self.forms: dict[int, Polynomial] = {}
        self.known: dict[int, Traced] = {}
        self.vanished: list[Traced] | None = None
        # By unknown: the equations that may hold it, and as ~u the forms.
        self._holders: dict[int, list[int]] = defaultdict(list)
        self._ready: deque[int] = deque()
        self._count = 0

    def fork(self) -> QuadraticSystem:
        other = copy(self)
        other.equations = {key: dict(equation) for key, equation in self.equations.items()}
        other.forms = {u: form if u in self.known else dict(form) for u, form in self.forms.items()}
        other.known, other._ready = dict(self.known), deque(self._ready)
        other._holders = defaultdict(list, {u: list(keys) for u, keys in self._holders.items()})
        self.budget.spend(sum(map(len, self.equations.values())) // 4)
        return other

    def form(self, unknown: int) -> Polynomial:
        found = self.forms.get(unknown)
        return {(unknown, CONSTANT): self.one} if found is None else found

    def add_product(self, total: Polynomial, left: Polynomial, right: Polynomial) -> None:
        """Add the product of two linear polynomials to `total`."""
        for (u, _), a in left.items():
            for (v, _), b in right.items():
                self._add_term(total, (u, v) if u > v else (v, u), a * b)

    def _add_term(self, total: Polynomial, monomial: Monomial, term: Traced) -> None:
        old = total.get(monomial)
        if old is not None:
            term = old + term
            if not term.value:
                del total[monomial]
                if self.vanished is not None:
                    self.vanished.append(term)
                return
        total[monomial] = term

    def require(self, equation: Polynomial) -> None:
        """Set a polynomial in the open unknowns to zero, and draw what follows by step 1."""
        self.require_all([equation])

    def require_all(self, equations: Iterable[Polynomial]) -> None:
        for equation in equations:
            if equation:
                key = self._count = self._count + 1
                self.equations[key] = equation
                self._index(key, equation)
                if len(equation) <= 2:
                    self._ready.append(key)
            self.budget.spend(len(equation) + 1)
        self._propagate()

    def assume(self, unknown: int, value: Traced) -> None:
        self.equate(self.form(unknown), value)

    def equate(self, form: Polynomial, value: Traced) -> None:
        equation = dict(form)
        if value.value:
            self._add_term(equation, UNIT, -value)
        self.require(equation)

    def _index(self, key: int, polynomial: Polynomial) -> None:
        holders = self._holders
        for u, v in polynomial:
            if u != CONSTANT:
                holders[u].append(key)
                if v != CONSTANT:
                    holders[v].append(key)

    def _propagate(self) -> None:
        while self._ready:
            key = self._ready.popleft()
            equation = self.equations.get(key, {})
            if len(equation) - (UNIT in equation) == 1 and (top := max(equation))[1] == CONSTANT:
                del self.equations[key]
                self._eliminate(top[0], _solved_for(equation, top))
            elif equation.keys() <= {UNIT}:
                self.equations.pop(key, None)

    def _eliminate(self, unknown: int, form: Polynomial) -> None:
        self.forms[unknown] = form
        self._index(~unknown, form)
        self._note(unknown)
        linear, work = unknown not in self.known, 0
        for key in dict.fromkeys(self._holders.pop(unknown, ())):
            target = self.forms[~key] if key < 0 else self.equations.get(key)
            if target is None:
                continue
            work += self._substitute(target, unknown, form)
            if linear:
                self._index(key, form)
            if key < 0:
                self._note(~key)
            elif len(target) <= 2:
                self._ready.append(key)
        # Only now is the system whole again, so that a later rung can go on with it.
        self.budget.spend(work)

    def _note(self, unknown: int) -> None:
        form = self.forms[unknown]
        if len(form) == (UNIT in form):
            self.known[unknown] = form[UNIT] if form else self.one - self.one

    def _substitute(self, target: Polynomial, unknown: int, form: Polynomial) -> int:
        """Return the work that it took."""
        found = [(m, target.pop(m)) for m in [m for m in target if unknown in m]]
        for (u, v), coefficient in found:
            if u == v:
                other = {m: c * coefficient for m, c in form.items()}
            else:
                other = {(u + v - unknown, CONSTANT): coefficient}
            self.add_product(target, other, form)
        return len(found) * len(form) + 1 + len(target) // 8

    def advance(self, thorough: bool, cancel: bool = True) -> bool:
        """One round of step 2, or else of steps 3 and 4. Return whether anything changed."""
        rows = {key: dict(equation) for key, equation in self.equations.items()}
        quadratic = [row for _, row in self._triangulate(rows, lambda m: m[1] != CONSTANT)]
        relations = self._relations(rows)
        if not relations and thorough and cancel:
            factored = self._cancelled([*self.equations.values(), *quadratic])
            relations = self._relations(dict(enumerate(factored)))
        solved = {u: form for u, form in relations.items() if form.keys() <= {UNIT}}
        chosen = solved or (relations if thorough else {})
        for unknown, form in chosen.items():
            self._eliminate(unknown, form)
        self._propagate()
        return bool(chosen)

    def projected(self, kept: set[int]) -> list[Polynomial]:
        """Independent equations, without the unknowns that are in no product and not `kept`."""
        rows = {key: dict(equation) for key, equation in self.equations.items()}
        while True:
            held = kept.union(*(m for row in rows.values() for m in row if m[1] != CONSTANT))
            spare = {m for row in rows.values() for m in row if m[0] not in held} - {UNIT}
            if not self._triangulate(rows, spare.__contains__):
                return [row for _, row in self._triangulate(rows, UNIT.__ne__)]

    def _triangulate(
        self, rows: dict[int, Polynomial], wanted: Callable[[Monomial], bool]
    ) -> list[tuple[Monomial, Polynomial]]:
        """Clear the wanted monomials from `rows`, rarest first, and return the pivot rows."""
        holders: dict[Monomial, dict[int, None]] = defaultdict(dict)
        for key, row in rows.items():
            self.budget.spend(len(row) // 2)
            for monomial in filter(wanted, row):
                holders[monomial][key] = None
        heap = [(self._rank(m), len(keys), m) for m, keys in holders.items()]
        heapify(heap)
        pivots = []
        while heap:
            _, size, monomial = heappop(heap)
            if len(keys := holders.get(monomial, {})) != size or not keys:
                continue
            chosen = min(keys, key=lambda key: len(rows[key]))
            pivot = rows.pop(chosen)
            pivots.append((monomial, pivot))
            del holders[monomial], keys[chosen]
            form = _solved_for(pivot, monomial) if keys else pivot
            for key in keys:
                self._add_multiple(rows[key], rows[key].pop(monomial), form)
            for other in filter(holders.__contains__, pivot):
                users = holders[other]
                del users[chosen]
                for key in keys:
                    if other in rows[key]:
                        users[key] = None
                    else:
                        users.pop(key, None)
                heappush(heap, (self._rank(other), len(users), other))
        return pivots

    def _rank(self, monomial: Monomial) -> int:
        return self.rank(monomial[0]) if monomial[1] == CONSTANT else 0

    def _add_multiple(self, total: Polynomial, factor: Traced, polynomial: Polynomial) -> None:
        self.budget.spend(len(polynomial) + 1)
        for monomial, coefficient in polynomial.items():
            self._add_term(total, monomial, factor * coefficient)

    def _relations(self, rows: dict[int, Polynomial]) -> dict[int, Polynomial]:
        """Linear equations in reduced form: some unknowns in terms of the rest."""
        forms: dict[int, Polynomial] = {}
        for monomial, pivot in reversed(self._triangulate(rows, UNIT.__ne__)):
            form = _solved_for(pivot, monomial)
            for later in [m for m in form if m[0] in forms]:
                self._add_multiple(form, form.pop(later), forms[later[0]])
            forms[monomial[0]] = form
        return forms

    def _cancelled(self, equations: Iterable[Polynomial]) -> Iterator[Polynomial]:
        """From x L + c = 0 and x M + d = 0 follows d L = c M."""
        first: dict[int, tuple[Polynomial, Traced]] = {}
        for equation in equations:
            self.budget.spend(1 + len(equation) // 8)
            terms = [monomial for monomial in equation if monomial != UNIT]
            for x in sorted(set(terms[0] if terms else ()).intersection(*terms) - {CONSTANT}):
                rest = {(u + v - x, CONSTANT): equation[u, v] for u, v in terms}
                if UNIT not in equation:
                    yield rest
                elif x in first:
                    self._add_multiple(rest, -equation[UNIT] / first[x][1], first[x][0])
                    yield rest
                else:
                    first[x] = rest, equation[UNIT]


def _solved_for(equation: Polynomial, monomial: Monomial) -> Polynomial:
    divisor = -equation[monomial]
    return {m: coefficient / divisor for m, coefficient in equation.items() if m != monomial}
